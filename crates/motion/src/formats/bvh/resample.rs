//! Resampling a take, a window of frames at a time.

use std::{borrow::Cow, ops::Range};

use rayon::prelude::*;

use super::columns::{self, TurnGroup};
use super::{Cause, Error, Limit, PARALLEL_VALUES, Result, Take};
use crate::motion::{Lowpass, ResampleOptions};
use quatrack_core::internal::{Resampling, copy_of};
use quatrack_core::{Backend, Error as CoreError, Fault, FrameRate, Interpolation, Place, Tracks};

/// Values of the source in one window: few enough for its working copies to stay in cache.
const WINDOW_VALUES: usize = 1 << 14;

impl Take {
    /// The same joints and the same speed at another rate, on the current rayon pool.
    ///
    /// Unless it is filtered, a frame that lands on a source frame keeps that frame's numbers.
    /// Between frames, angles are the equivalent ones nearest the nearer source frame's, so no
    /// jump appears that the source lacks. A joint with two rotation channels turns about each
    /// axis on its own, and so stays on them.
    pub(super) fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        if options.has_reference_pose {
            return self.resample_after_reference_pose(rate, options);
        }
        let values = if self.values.is_empty() {
            Vec::new()
        } else {
            Plan::new(self, rate, options)?.run()?
        };
        Ok(self.with_rows(rate, values))
    }

    /// Copies the first frame, and resamples as if the motion began at the second.
    fn resample_after_reference_pose(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        /// More frames than a spline reaches, from the frames that depend on the first.
        const SPLINE_FRAMES: usize = 5;
        let width = self.channel_count;
        let unfiltered = ResampleOptions::default().interpolation(options.interpolation);
        let mut source = Cow::Borrowed(self);
        if let Some(hz) = options.lowpass.cutoff(self.rate, rate) {
            let motion = self.with_rows(self.rate, copy_of(&self.values[width..])?);
            let filtered =
                motion.resample(self.rate, &unfiltered.clone().lowpass(Lowpass::Hz(hz)))?;
            let mut values = copy_of(&self.values)?;
            values[width..].copy_from_slice(&filtered.values);
            source = Cow::Owned(self.with_rows(self.rate, values));
        }
        let mut result = source.resample(rate, &unfiltered)?;

        // Only the frames before the source's third depend on its first, so they are made again. In place of the
        // first, the motion runs on backwards in a straight line.
        let second = &source.values[width..2 * width];
        let mut first_step = self.with_rows(self.rate, source.values[width..3 * width].to_vec());
        first_step.unwrap_angles();
        let before = second
            .iter()
            .zip(&first_step.values[width..])
            .map(|(second, third)| 2.0 * second - third);
        let before = before
            .zip(second)
            .map(|(before, &second)| if before.is_finite() { before } else { second });
        let opening =
            before.chain(source.values[width..SPLINE_FRAMES * width].iter().copied()).collect();
        let opening = self.with_rows(self.rate, opening).resample(rate, &unfiltered)?;
        let (source_frames, frames) = self.rate.ratio_to(rate);
        let rows = result.values.chunks_mut(width).zip(opening.values.chunks(width));
        for (frame, (row, again)) in rows.enumerate().skip(1) {
            match frame as u128 * u128::from(source_frames) / u128::from(frames) {
                0 => row.copy_from_slice(second),
                1 => row.copy_from_slice(again),
                _ => break,
            }
        }
        Ok(result)
    }
}

struct Plan<'a> {
    take: &'a Take,
    resampling: Resampling,
    is_step: bool,
    /// Frames of the result for each frame of the source.
    ratio: f64,
    groups: Vec<TurnGroup>,
    /// The joint and column of each position and scale channel.
    plain: Vec<(usize, usize)>,
}

impl<'a> Plan<'a> {
    fn new(take: &'a Take, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        let frame_count = take.rate.resampled_frame_count(take.frame_count(), rate);
        Limit::Values
            .check(frame_count.unwrap_or(usize::MAX).saturating_mul(take.channel_count))?;
        let cutoff = options.lowpass.cutoff(take.rate, rate);
        let interpolation = options.interpolation;
        let resampling =
            Resampling::new(take.rate, take.frame_count(), rate, interpolation, cutoff)?;

        Ok(Self {
            take,
            resampling,
            is_step: interpolation == Interpolation::Step,
            ratio: rate.fps() / take.rate.fps(),
            groups: columns::group(columns::turns(&take.joints)),
            plain: columns::plain(&take.joints).collect(),
        })
    }

    fn run(&self) -> Result<Vec<f32>> {
        let width = self.take.channel_count;
        let window = self.window_frames();
        let count = self.resampling.frame_count() * width;
        let mut values = bytemuck::allocation::try_zeroed_vec(count)
            .map_err(|()| CoreError::TooLarge { count: count as u128, unit: "values" })?;
        if count.max(self.take.values.len()) <= PARALLEL_VALUES {
            let mut windows = values.chunks_mut(window * width).enumerate();
            windows.try_for_each(|(index, rows)| self.fill(index * window, rows))?;
            return Ok(values);
        }
        let backend = Backend::current();
        let windows = values.par_chunks_mut(window * width).enumerate();
        let failure = windows.find_map_first(|(index, rows)| {
            backend
                .install(|| self.fill(index * window, rows))
                .unwrap_or_else(|e| Err(e.into()))
                .err()
        });
        failure.map_or(Ok(values), Err)
    }

    /// A window is long enough that the frames it shares with its neighbours are a small part.
    fn window_frames(&self) -> usize {
        let middle = self.resampling.frame_count() / 2;
        let reach = self.resampling.source_range(middle..middle + 1).len();
        let source_frames = (WINDOW_VALUES / self.take.channel_count).max(6 * reach);
        ((source_frames as f64 * self.ratio.min(1.0)) as usize).max(1)
    }

    /// Computes the rows from frame `first` on.
    fn fill(&self, first: usize, rows: &mut [f32]) -> Result<()> {
        let width = self.take.channel_count;
        let frames = first..first + rows.len() / width;
        let mut window = Window {
            source: self.resampling.source_range(frames.clone()),
            frames,
            open: Vec::new(),
        };
        for (index, row) in rows.chunks_mut(width).enumerate() {
            let (before, t) = self.resampling.position(first + index);
            let nearer = before + usize::from(t > 0.5 && !self.is_step);
            row.copy_from_slice(&self.take.values[nearer * width..][..width]);
            if self.resampling.is_filtered() || (t != 0.0 && !self.is_step) {
                window.open.push(OpenRow { index, nearer });
            }
        }
        if window.open.is_empty() {
            return Ok(());
        }
        for group in &self.groups {
            self.fill_angles(group, &window, rows)
                .map_err(|error| self.at_joint(error, |track| group.turns[track].joint))?;
        }
        self.fill_plain(&window, rows)
            .map_err(|error| self.at_joint(error, |track| self.plain[track].0))
    }

    fn fill_angles(
        &self,
        group: &TurnGroup,
        window: &Window,
        rows: &mut [f32],
    ) -> Result<(), CoreError> {
        let count = group.turns.len();
        let width = self.take.channel_count;
        let mut keys = Tracks::new(self.take.rate, count, window.source.len())?;
        group.rotations(self.take.rows(window.source.clone()), &mut keys)?;
        let rotations = keys.resample_window(&self.resampling, window.frames.clone())?;
        let mut degrees = group.degrees(rows.chunks(width));
        group.respell(&rotations, &mut degrees)?;

        let mut is_same = vec![false; count];
        for &OpenRow { index, nearer } in &window.open {
            let row = &mut rows[index * width..][..width];
            rotations.match_frames(index, (&keys, nearer - window.source.start), &mut is_same);
            let results = degrees[index * count..].iter().zip(&is_same);
            for (turn, (angles, is_same)) in group.turns.iter().zip(results) {
                // A joint that holds still keeps its numbers, even at gimbal lock.
                if !is_same {
                    let columns = turn.columns.iter().flatten();
                    columns.zip(angles).for_each(|(&column, &angle)| row[column] = angle);
                }
            }
        }
        Ok(())
    }

    fn fill_plain(&self, window: &Window, rows: &mut [f32]) -> Result<(), CoreError> {
        let count = self.plain.len();
        let width = self.take.channel_count;
        if count == 0 {
            return Ok(());
        }
        let mut keys = Vec::with_capacity(window.source.len() * count);
        for row in self.take.rows(window.source.clone()) {
            keys.extend(self.plain.iter().map(|&(_, column)| row[column]));
        }
        let tracks = Tracks::from_frames(self.take.rate, count, &keys)?;
        let values = tracks.resample_window(&self.resampling, window.frames.clone())?.to_frames();
        for &OpenRow { index, .. } in &window.open {
            for (track, &value) in values[index * count..][..count].iter().enumerate() {
                if !value.is_finite() {
                    return Err(CoreError::invalid(Place::Track(track), Fault::NotFinite));
                }
                rows[index * width + self.plain[track].1] = value;
            }
        }
        Ok(())
    }

    /// A window's track numbers mean nothing to the caller, so the error names the joint.
    fn at_joint(&self, error: CoreError, joint_of: impl Fn(usize) -> usize) -> Error {
        match error {
            CoreError::Invalid { place: Place::Track(track) | Place::Key { track, .. }, fault } => {
                Cause::Motion(fault).in_joint(joint_of(track), &self.take.joints)
            }
            other => other.into(),
        }
    }
}

/// Some frames of the result, and the source frames that they depend on.
struct Window {
    frames: Range<usize>,
    source: Range<usize>,
    open: Vec<OpenRow>,
}

/// A row that is not simply a copy of a source row.
struct OpenRow {
    /// Its place in the window.
    index: usize,
    /// The source frame whose angles it follows.
    nearer: usize,
}
