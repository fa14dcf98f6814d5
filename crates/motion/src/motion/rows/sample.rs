//! Rows at other times.

use std::borrow::Cow;

use super::{MAX_SAMPLED, MAX_SAMPLED_ROWS, NEAR, Rows, Stored};
use crate::motion::{Error, ResampleOptions, Result};
use quatrack_core::internal::{ROUNDING, check_room, double::TrackArray};
use quatrack_core::{FrameRate, Interpolation, Notation, Wrap};

/// The rows on each side of a step that a spline looks at, and one for rounding.
const MARGIN: usize = 2;

impl Rows {
    /// How many frames at `rate` lie from `skipped` ticks after the first row to the last row.
    fn frame_count_at(&self, rate: FrameRate, skipped: f64) -> Result<usize> {
        let step = self.clock.ticks_of(1, self.rate);
        let frame = self.clock.ticks_of(1, rate);
        let frames = (self.span() - skipped + NEAR * step.min(frame)) / frame;
        Ok(FrameRate::checked_frame_count((frames as u128).saturating_add(1))?)
    }

    /// With a row at each frame of `rate`, from so many seconds after the first row on.
    pub(super) fn at_rate(
        &self,
        rate: FrameRate,
        seconds: f64,
        options: &ResampleOptions,
    ) -> Result<Self> {
        let skipped = seconds * self.clock.ticks.fps();
        let count = self.frame_count_at(rate, skipped)?;
        self.check_sampled(count)?;
        check_room(count as u128 * size_of::<f64>() as u128)?;
        let start = self.times()[0] + skipped;
        let times =
            (0..count).map(|frame| self.clock.rounded(start + self.clock.ticks_of(frame, rate)));
        self.at_times(times.collect(), rate, options)
    }

    /// With rows at these ticks, which come at about `rate`. Outside the old rows, all is missing.
    pub fn at_times(
        &self,
        mut times: Vec<f64>,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        self.check_sampled(times.len())?;
        // A time that misses a row's only by rounding is that row's, and is written as it was.
        let mut own = self.times().iter().peekable();
        for time in &mut times {
            let slack = ROUNDING * time.abs();
            while own.next_if(|&&own| own < *time - slack).is_some() {}
            *time =
                own.peek().map(|&&own| own).filter(|&own| own <= *time + slack).unwrap_or(*time);
        }
        if !times.is_sorted_by(|a, b| a < b) {
            return Err(Error::argument(format!("its times cannot tell rows at {rate} fps apart")));
        }
        let mut rows = self.clone();
        if rows.sampled.is_some() {
            rows.settled()?;
        }
        let has_reference_pose = options.has_reference_pose && rows.times().len() > 2;
        rows.has_reference_pose = has_reference_pose;
        if let Some(cutoff) = options.lowpass.cutoff(self.rate, rate) {
            rows.lowpass(cutoff, options.interpolation)?;
        }
        let sampled = Some((times.into(), options.interpolation));
        Ok(Self { rate, is_resampled: true, sampled, has_reference_pose, ..rows })
    }

    fn check_sampled(&self, count: usize) -> Result<()> {
        Error::check_limit(count as u128, MAX_SAMPLED_ROWS, "resampled rows")?;
        Error::check_limit(
            count as u128 * self.plan.width as u128,
            MAX_SAMPLED,
            "resampled numbers",
        )
    }

    /// From the stored rows, at times that are in order.
    pub fn sample(&self, times: &[f64], interpolation: Interpolation) -> Result<Vec<f64>> {
        let keys = &self.stored.times;
        let width = self.plan.width;
        let size = self.plan.window_size();
        let count_up_to = |time: f64| keys.partition_point(|&key| key <= time);
        let mut values = Vec::new();
        values.try_reserve_exact(times.len() * width).map_err(std::io::Error::from)?;
        let mut rest = times;
        // The first row that is interpolated from.
        let second = usize::from(self.has_reference_pose && keys.len() > 1);
        while let Some((&time, later)) =
            rest.split_first().filter(|(time, _)| second > 0 && **time < keys[1])
        {
            let row = usize::from(time > keys[0]);
            values.extend(&self.stored.values[row * width..][..width]);
            if time < keys[0] - NEAR * self.stored.step {
                values.iter_mut().rev().take(width).for_each(|number| *number = f64::NAN);
            }
            rest = later;
        }
        while let Some(&start) = rest.first() {
            let first = count_up_to(start).saturating_sub(MARGIN + 1).max(second);
            let done = values.len();
            let horizon = keys.get(first + size).copied().unwrap_or(f64::INFINITY);
            let count = rest.partition_point(|&time| time < horizon).clamp(1, size);
            let rows = first..keys.len().min(count_up_to(rest[count - 1]) + MARGIN + 1);
            let window = Window {
                times: &keys[rows.clone()],
                values: &self.stored.values[rows.start * width..rows.end * width],
                new_times: &rest[..count],
                interpolation,
            };
            values.resize(done + count * width, 0.0);
            self.interpolate(&window, &mut values[done..])?;
            self.copy_known(&window, &mut values[done..]);
            rest = &rest[count..];
        }
        Ok(values)
    }

    fn interpolate(&self, window: &Window, out: &mut [f64]) -> Result<()> {
        let run = |tracks: TrackArray, out: &mut [f64]| {
            let Window { times, new_times, interpolation, .. } = *window;
            tracks.with_wrap(Wrap::Nan).with_max_gap(self.longest_step)?.interpolate(
                times,
                new_times,
                interpolation,
                out,
            )
        };
        // Taking the rotations along costs less than gathering the rest.
        let mut numbers = Cow::Borrowed(window.values);
        if !self.plan.cycles.is_empty() {
            self.plan.unwrap_cycles(numbers.to_mut());
        }
        run(tracks(&numbers, None, self.plan.width)?, out)?;
        self.plan.wrap_cycles(out);
        for (notation, columns) in self.plan.rotation_runs() {
            let numbers = self.plan.gather(window.values, &columns);
            let mut results = vec![0.0; window.new_times.len() * columns.len()];
            run(tracks(&numbers, Some(notation), columns.len())?, &mut results)?;
            self.plan.scatter(&results, &columns, out);
        }
        Ok(())
    }

    /// Copies what is held, and the file's own numbers wherever a time is that of a row.
    fn copy_known(&self, window: &Window, out: &mut [f64]) {
        let Stored { step, .. } = &*self.stored;
        let width = self.plan.width;
        let near = NEAR * step;
        let mut count = 0;
        for (&time, out) in window.new_times.iter().zip(out.chunks_exact_mut(width)) {
            let is_reached = |count: usize, reach: f64| {
                window.times.get(count).is_some_and(|&key| key <= time + reach)
            };
            while is_reached(count, 0.0) {
                count += 1;
            }
            let is_on_row = count > 0 && window.times[count - 1] == time;
            let reached = count + usize::from(!is_on_row && is_reached(count, near));
            let since = reached.checked_sub(1).map(|row| time - window.times[row]);
            let has_next = || {
                window
                    .times
                    .get(reached)
                    .is_some_and(|next| next - window.times[reached - 1] <= self.longest_step)
            };
            let Some(since) = since.filter(|&since| since <= near || has_next()) else {
                out.fill(f64::NAN);
                continue;
            };
            let row = &window.values[(reached - 1) * width..][..width];
            if is_on_row || window.interpolation == Interpolation::Step {
                out.copy_from_slice(row);
                continue;
            }
            if since <= near {
                // A gap or an end on the far side must not spread to it.
                out.iter_mut()
                    .zip(row)
                    .filter(|own| own.0.is_nan())
                    .for_each(|own| *own.0 = *own.1);
            }
            self.plan.held.iter().for_each(|&column| out[column] = row[column]);
        }
    }
}

/// Some stored rows, and the times that lie among them.
#[derive(Clone, Copy)]
struct Window<'a> {
    times: &'a [f64],
    values: &'a [f64],
    new_times: &'a [f64],
    interpolation: Interpolation,
}

/// Rows of `width` numbers, which are rotations if they have a notation.
pub(super) fn tracks(
    numbers: &[f64],
    notation: Option<Notation>,
    width: usize,
) -> quatrack_core::Result<TrackArray<'_>> {
    match notation {
        Some(notation) => TrackArray::rotations(numbers, notation, width / notation.width()),
        None => TrackArray::numbers(numbers, width),
    }
}
