//! Resamples a [`Take`], a BVH file in memory, to another frame rate, with optional low-pass
//! filtering.
//!
//! The output is computed in *windows*, which are short ranges of consecutive frames. For each
//! window the Euler angles are converted to quaternions, interpolated and converted back. This
//! keeps the working copies small, and lets the windows run in parallel.

use std::{borrow::Cow, ops::Range};

use rayon::prelude::*;

use super::columns::{self, RotationGroup, ScalarColumn};
use super::{BvhProblem, Error, Limit, MAX_SINGLE_THREADED_VALUES, Result, Take};
use crate::motion::{Lowpass, ResampleOptions};
use quatrack_core::internal::{Resampling, try_to_vec};
use quatrack_core::{Backend, Error as CoreError, Fault, FrameRate, Interpolation, Place, Tracks};

/// The number of source values in a window: few enough for the working copies to stay in cache.
const VALUES_PER_WINDOW: usize = 1 << 14;

impl Take {
    /// Returns the take at another frame rate, with the same joints and the same playback speed.
    /// The work runs on the current rayon pool.
    ///
    /// Unless the take is filtered, a frame that lands on a source frame keeps that frame's values.
    /// For other frames, many sets of Euler angles describe the interpolated rotation. The set that
    /// is closest to the nearest source frame's is used, so the angles gain no jumps. A joint with
    /// two rotation channels is interpolated about each axis separately, so that it never needs a
    /// third axis.
    pub(super) fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        if options.has_reference_pose {
            return self.resample_after_reference_pose(rate, options);
        }
        let values = if self.values.is_empty() {
            Vec::new()
        } else {
            TakeResampler::new(self, rate, options)?.run()?
        };
        Ok(self.with_rows(rate, values))
    }

    /// Resamples a take whose first frame is a reference pose, such as a T-pose.
    ///
    /// The first frame is copied, and is not blended or filtered into any other frame.
    fn resample_after_reference_pose(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        /// The number of source frames at the start that are resampled a second time. They include
        /// every frame that cubic interpolation reads together with the reference pose.
        const OPENING_FRAME_COUNT: usize = 5;

        let width = self.channel_count;
        let unfiltered = ResampleOptions::default().interpolation(options.interpolation);

        // Filter the frames after the reference pose on their own, at the source's rate.
        let mut source = Cow::Borrowed(self);
        if let Some(cutoff_hz) = options.lowpass.cutoff(self.rate, rate) {
            let animated_frames = self.with_rows(self.rate, try_to_vec(&self.values[width..])?);
            let filtered = animated_frames
                .resample(self.rate, &unfiltered.clone().lowpass(Lowpass::Hz(cutoff_hz)))?;
            let mut values = try_to_vec(&self.values)?;
            values[width..].copy_from_slice(&filtered.values);
            source = Cow::Owned(self.with_rows(self.rate, values));
        }
        let mut result = source.resample(rate, &unfiltered)?;

        // Only the output frames before source frame 2 depend on the reference pose. Compute them
        // again, with the reference pose replaced by a row that continues the animation.
        let mut opening_rows = source.extrapolate_first_row();
        opening_rows.extend_from_slice(&source.values[width..OPENING_FRAME_COUNT * width]);
        let opening = self.with_rows(self.rate, opening_rows).resample(rate, &unfiltered)?;

        let first_animated_row = &source.values[width..2 * width];
        // `source_frames` frames of the source last as long as `output_frames` of the output.
        let (source_frames, output_frames) = self.rate.ratio_to(rate);
        let rows = result.values.chunks_mut(width).zip(opening.values.chunks(width));
        for (frame, (row, recomputed_row)) in rows.enumerate().skip(1) {
            let preceding_source_frame =
                frame as u128 * u128::from(source_frames) / u128::from(output_frames);
            // An output frame between the reference pose and source frame 1 is a copy of frame 1.
            match preceding_source_frame {
                0 => row.copy_from_slice(first_animated_row),
                1 => row.copy_from_slice(recomputed_row),
                _ => break,
            }
        }
        Ok(result)
    }

    /// Returns the row that frame 0 would have if frames 1 and 2 were extended backwards in a
    /// straight line. A value that would not be finite is copied from frame 1.
    fn extrapolate_first_row(&self) -> Vec<f32> {
        let width = self.channel_count;
        let mut two_frames = self.with_rows(self.rate, self.values[width..3 * width].to_vec());
        two_frames.unwrap_angles();

        let (row_1, row_2) = two_frames.values.split_at(width);
        let extrapolate = |(&value_1, &value_2): (&f32, &f32)| {
            let value_0 = 2.0 * value_1 - value_2;
            if value_0.is_finite() { value_0 } else { value_1 }
        };
        row_1.iter().zip(row_2).map(extrapolate).collect()
    }
}

/// Computes the rows of a resampled take.
struct TakeResampler<'a> {
    /// The source take.
    take: &'a Take,
    /// The mapping from output frames to source frames, with the interpolation and the filter.
    resampling: Resampling,
    /// Whether each source frame is repeated until the next one, rather than interpolated.
    is_step: bool,
    /// The number of output frames for each source frame.
    rate_ratio: f64,
    /// The rotation channels. Those with the same Euler order form a group, and are converted in
    /// one batch.
    rotation_groups: Vec<RotationGroup>,
    /// The columns of the position and scale channels.
    scalar_columns: Vec<ScalarColumn>,
}

/// A range of output frames that are computed together.
struct ResampleWindow {
    output_frames: Range<usize>,
    /// The source frames that the output frames depend on.
    source_frames: Range<usize>,
    /// The output rows that are not plain copies of a source row.
    computed_rows: Vec<ComputedRow>,
}

/// An output row that has to be interpolated or filtered.
struct ComputedRow {
    /// The row's index within its window.
    index: usize,
    /// The nearest source frame, whose angles the row stays close to.
    nearest_frame: usize,
}

impl<'a> TakeResampler<'a> {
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
            rate_ratio: rate.fps() / take.rate.fps(),
            rotation_groups: columns::group_by_order(columns::interpolated_rotations(&take.joints)),
            scalar_columns: columns::scalar_columns(&take.joints).collect(),
        })
    }

    /// Returns all output rows, one after another.
    fn run(&self) -> Result<Vec<f32>> {
        let width = self.take.channel_count;
        let window_length = self.frames_per_window();
        let value_count = self.resampling.frame_count() * width;
        let mut values = bytemuck::allocation::try_zeroed_vec(value_count)
            .map_err(|()| CoreError::TooLarge { count: value_count as u128, unit: "values" })?;

        if value_count.max(self.take.values.len()) <= MAX_SINGLE_THREADED_VALUES {
            for (index, rows) in values.chunks_mut(window_length * width).enumerate() {
                self.fill_window(index * window_length, rows)?;
            }
            return Ok(values);
        }

        // The worker threads must use the same SIMD back end as the calling thread.
        let backend = Backend::current();
        let windows = values.par_chunks_mut(window_length * width).enumerate();
        let first_error = windows.find_map_first(|(index, rows)| {
            backend
                .install(|| self.fill_window(index * window_length, rows))
                .unwrap_or_else(|error| Err(error.into()))
                .err()
        });
        first_error.map_or(Ok(values), Err)
    }

    /// Returns the number of output frames in a window.
    fn frames_per_window(&self) -> usize {
        /// Neighbouring windows read some of the same source frames. A window is at least this many
        /// times as long as that overlap, so that little work is repeated.
        const MIN_LENGTH_IN_OVERLAPS: usize = 6;

        let middle_frame = self.resampling.frame_count() / 2;
        let overlap = self.resampling.source_range(middle_frame..middle_frame + 1).len();
        let source_frame_count =
            (VALUES_PER_WINDOW / self.take.channel_count).max(MIN_LENGTH_IN_OVERLAPS * overlap);
        ((source_frame_count as f64 * self.rate_ratio.min(1.0)) as usize).max(1)
    }

    /// Computes `rows`, which are the output rows that start at `first_frame`.
    fn fill_window(&self, first_frame: usize, rows: &mut [f32]) -> Result<()> {
        let width = self.take.channel_count;
        let output_frames = first_frame..first_frame + rows.len() / width;
        let mut window = ResampleWindow {
            source_frames: self.resampling.source_range(output_frames.clone()),
            output_frames,
            computed_rows: Vec::new(),
        };

        // Start each row as a copy of a source row, and list the rows that need more than that.
        for (index, row) in rows.chunks_mut(width).enumerate() {
            let (preceding_frame, fraction) = self.resampling.position(first_frame + index);
            let nearest_frame = preceding_frame + usize::from(fraction > 0.5 && !self.is_step);
            row.copy_from_slice(&self.take.values[nearest_frame * width..][..width]);
            if self.resampling.is_filtered() || (fraction != 0.0 && !self.is_step) {
                window.computed_rows.push(ComputedRow { index, nearest_frame });
            }
        }
        if window.computed_rows.is_empty() {
            return Ok(());
        }

        for group in &self.rotation_groups {
            self.fill_angles(group, &window, rows)
                .map_err(|error| self.joint_error(error, |track| group.members[track].joint))?;
        }
        self.fill_scalars(&window, rows)
            .map_err(|error| self.joint_error(error, |track| self.scalar_columns[track].joint))
    }

    /// Computes the rotation channels of `group` in the window's `rows`.
    fn fill_angles(
        &self,
        group: &RotationGroup,
        window: &ResampleWindow,
        rows: &mut [f32],
    ) -> Result<(), CoreError> {
        let track_count = group.members.len();
        let width = self.take.channel_count;
        let mut source = Tracks::new(self.take.rate, track_count, window.source_frames.len())?;
        group.read_rotations(self.take.rows(window.source_frames.clone()), &mut source)?;
        let resampled = source.resample_window(&self.resampling, window.output_frames.clone())?;

        // At this point `rows` still contains the angles of the nearest source frames.
        let mut degrees = group.read_degrees(rows.chunks(width));
        // Replace them with the equivalent angles of the resampled rotations that are closest.
        group.encode_near(&resampled, &mut degrees)?;

        let mut matches_source = vec![false; track_count];
        for &ComputedRow { index, nearest_frame } in &window.computed_rows {
            let row = &mut rows[index * width..][..width];
            let source_index = nearest_frame - window.source_frames.start;
            resampled.match_frames(index, (&source, source_index), &mut matches_source);
            let results = degrees[index * track_count..].iter().zip(&matches_source);
            for (member, (angles, is_unchanged)) in group.members.iter().zip(results) {
                // A joint that does not rotate keeps its exact angles, even at gimbal lock.
                if !is_unchanged {
                    let columns = member.columns.iter().flatten();
                    columns.zip(angles).for_each(|(&column, &angle)| row[column] = angle);
                }
            }
        }
        Ok(())
    }

    /// Computes the position and scale channels in the window's `rows`.
    fn fill_scalars(&self, window: &ResampleWindow, rows: &mut [f32]) -> Result<(), CoreError> {
        let track_count = self.scalar_columns.len();
        let width = self.take.channel_count;
        if track_count == 0 {
            return Ok(());
        }

        let mut keys = Vec::with_capacity(window.source_frames.len() * track_count);
        for row in self.take.rows(window.source_frames.clone()) {
            keys.extend(self.scalar_columns.iter().map(|scalar| row[scalar.column]));
        }
        let source = Tracks::from_frames(self.take.rate, track_count, &keys)?;
        let values =
            source.resample_window(&self.resampling, window.output_frames.clone())?.to_frames();

        for &ComputedRow { index, .. } in &window.computed_rows {
            for (track, &value) in values[index * track_count..][..track_count].iter().enumerate() {
                if !value.is_finite() {
                    return Err(CoreError::invalid(Place::Track(track), Fault::NotFinite));
                }
                rows[index * width + self.scalar_columns[track].column] = value;
            }
        }
        Ok(())
    }

    /// Converts an error about one of a window's tracks into an error that names the joint, because
    /// the track's index means nothing to the caller.
    fn joint_error(&self, error: CoreError, joint_of_track: impl Fn(usize) -> usize) -> Error {
        match error {
            CoreError::Invalid { place: Place::Track(track) | Place::Key { track, .. }, fault } => {
                BvhProblem::InvalidAnimation(fault)
                    .in_joint(joint_of_track(track), &self.take.joints)
            }
            other => other.into(),
        }
    }
}
