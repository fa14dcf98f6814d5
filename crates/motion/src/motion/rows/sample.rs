//! Resamples an animation that is stored as timed rows.
//!
//! [`TimedRows::resampled_at_times`] applies any low-pass filter and records the new times.
//! [`TimedRows::sample`] computes the new rows later, from the *stored* rows. It works on one
//! *window* at a time: a range of rows that fits in the processor's cache.
//!
//! A tick is the file's unit of time, such as a millisecond or a packet.

use std::borrow::Cow;

use super::{
    MAX_RESAMPLED_NUMBERS, MAX_RESAMPLED_ROWS, PendingResample, ROW_TIME_TOLERANCE,
    RotationGroupColumns, TimedRows,
};
use crate::motion::{Error, ResampleOptions, Result};
use quatrack_core::internal::{TIME_TOLERANCE, check_available_memory, double::TrackArray};
use quatrack_core::{FrameRate, Interpolation, Notation, Wrap};

/// The number of extra stored rows on each side of a window. A spline needs one row beyond the step
/// that it interpolates, and a second row allows for rounding.
const MARGIN_ROWS: usize = 2;

impl TimedRows {
    /// Returns the number of frames at `rate` that fit into the rows' duration, if the first frame
    /// is `skipped_ticks` after the first row.
    fn frame_count_at(&self, rate: FrameRate, skipped_ticks: f64) -> Result<usize> {
        let old_step = self.time_base.frames_to_ticks(1, self.rate);
        let new_step = self.time_base.frames_to_ticks(1, rate);
        let frames = (self.duration_in_ticks() - skipped_ticks
            + ROW_TIME_TOLERANCE * old_step.min(new_step))
            / new_step;
        Ok(FrameRate::checked_frame_count((frames as u128).saturating_add(1))?)
    }

    /// Returns rows at each frame of `rate`, starting `skipped_seconds` after the first row.
    pub(super) fn resampled_at_rate(
        &self,
        rate: FrameRate,
        skipped_seconds: f64,
        options: &ResampleOptions,
    ) -> Result<Self> {
        let skipped_ticks = skipped_seconds * self.time_base.tick_rate.fps();
        let count = self.frame_count_at(rate, skipped_ticks)?;
        self.check_resampled_size(count)?;
        check_available_memory(count as u128 * size_of::<f64>() as u128)?;

        let start = self.times()[0] + skipped_ticks;
        let times = (0..count).map(|frame| {
            self.time_base.round_to_precision(start + self.time_base.frames_to_ticks(frame, rate))
        });
        self.resampled_at_times(times.collect(), rate, options)
    }

    /// Returns rows at `times`, which are in ticks and have the nominal rate `rate`. A new row
    /// before the first or after the last old row is all NaN.
    pub fn resampled_at_times(
        &self,
        mut times: Vec<f64>,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        self.check_resampled_size(times.len())?;

        // A new time that differs from an old one only by rounding snaps to the old time, so that
        // it is written with the same digits.
        let mut old_times = self.times().iter().copied().peekable();
        for time in &mut times {
            let tolerance = TIME_TOLERANCE * time.abs();
            while old_times.next_if(|&old_time| old_time < *time - tolerance).is_some() {}
            if let Some(&old_time) = old_times.peek()
                && old_time <= *time + tolerance
            {
                *time = old_time;
            }
        }
        if !times.is_sorted_by(|a, b| a < b) {
            return Err(Error::argument(format!(
                "the file's timestamps are too coarse to tell rows at {rate} fps apart"
            )));
        }

        let mut rows = self.clone();
        // Carry out an earlier resampling first, so that its result becomes the stored rows.
        if rows.pending_resample.is_some() {
            rows.materialise()?;
        }
        let has_reference_pose = options.has_reference_pose && rows.times().len() > 2;
        rows.has_reference_pose = has_reference_pose;
        if let Some(cutoff) = options.lowpass.cutoff(self.rate, rate) {
            rows.lowpass(cutoff, options.interpolation)?;
        }
        let pending_resample =
            Some(PendingResample { times: times.into(), interpolation: options.interpolation });
        Ok(Self { rate, is_resampled: true, pending_resample, has_reference_pose, ..rows })
    }

    /// Checks that a resampled result of `count` rows is within the limits.
    fn check_resampled_size(&self, count: usize) -> Result<()> {
        Error::check_limit(count as u128, MAX_RESAMPLED_ROWS, "resampled rows")?;
        Error::check_limit(
            count as u128 * self.plan.width as u128,
            MAX_RESAMPLED_NUMBERS,
            "resampled numbers",
        )
    }

    /// Interpolates the stored rows at `times`, which are in ticks and must be sorted. Returns the
    /// new rows in row-major order.
    pub fn sample(&self, times: &[f64], interpolation: Interpolation) -> Result<Vec<f64>> {
        let stored_times = &self.stored.times;
        let width = self.plan.width;
        let mut values = Vec::new();
        values.try_reserve_exact(times.len() * width).map_err(std::io::Error::from)?;
        let mut remaining_times = times;

        // A first row that is a reference pose is never used for interpolation. A new row at its
        // time is a copy of it, and an earlier row is NaN. The times between the reference pose and
        // the second row get a copy of the second row.
        let skips_first_row = self.has_reference_pose && stored_times.len() > 1;
        while skips_first_row
            && let Some((&time, later_times)) = remaining_times.split_first()
            && time < stored_times[1]
        {
            let row = usize::from(time > stored_times[0]);
            values.extend(&self.stored.values[row * width..][..width]);
            if time < stored_times[0] - ROW_TIME_TOLERANCE * self.stored.usual_step {
                values.iter_mut().rev().take(width).for_each(|number| *number = f64::NAN);
            }
            remaining_times = later_times;
        }

        // A window has at most `window_size` new rows. It ends early if it would need more than
        // about `window_size` stored rows.
        let window_size = self.plan.rows_per_window();
        let rows_up_to = |time: f64| stored_times.partition_point(|&stored| stored <= time);
        while let Some(&start_time) = remaining_times.first() {
            let first_row = rows_up_to(start_time)
                .saturating_sub(MARGIN_ROWS + 1)
                .max(usize::from(skips_first_row));
            let time_limit =
                stored_times.get(first_row + window_size).copied().unwrap_or(f64::INFINITY);
            let new_row_count =
                remaining_times.partition_point(|&time| time < time_limit).clamp(1, window_size);
            let (new_times, later_times) = remaining_times.split_at(new_row_count);
            let end_row =
                stored_times.len().min(rows_up_to(new_times[new_row_count - 1]) + MARGIN_ROWS + 1);
            let window = SampleWindow {
                times: &stored_times[first_row..end_row],
                values: &self.stored.values[first_row * width..end_row * width],
                new_times,
                interpolation,
            };

            let window_start = values.len();
            values.resize(window_start + new_row_count * width, 0.0);
            self.interpolate(&window, &mut values[window_start..])?;
            self.copy_stored_values(&window, &mut values[window_start..]);
            remaining_times = later_times;
        }
        Ok(values)
    }

    /// Interpolates every column at the new times of `window`, and writes the rows to `out`.
    fn interpolate(&self, window: &SampleWindow, out: &mut [f64]) -> Result<()> {
        let interpolate_tracks = |tracks: TrackArray, out: &mut [f64]| {
            let SampleWindow { times, new_times, interpolation, .. } = *window;
            tracks.with_wrap(Wrap::Nan).with_max_gap(self.dropout_threshold)?.interpolate(
                times,
                new_times,
                interpolation,
                out,
            )
        };

        // All columns are first interpolated as scalars. Including the rotations here, and
        // overwriting them below, is cheaper than gathering the other columns. A cyclic column,
        // such as a heading that wraps at 360°, has its jumps removed first and is wrapped
        // afterwards.
        let mut numbers = Cow::Borrowed(window.values);
        if !self.plan.cyclic_columns.is_empty() {
            self.plan.unwrap_cycles(numbers.to_mut());
        }
        interpolate_tracks(track_array(&numbers, None, self.plan.width)?, out)?;
        self.plan.wrap_cycles(out);

        for RotationGroupColumns { notation, columns } in self.plan.rotation_groups() {
            let numbers = self.plan.gather(window.values, &columns);
            let mut rotations = vec![0.0; window.new_times.len() * columns.len()];
            interpolate_tracks(
                track_array(&numbers, Some(notation), columns.len())?,
                &mut rotations,
            )?;
            self.plan.scatter(&rotations, &columns, out);
        }
        Ok(())
    }

    /// Overwrites the interpolated values in `out` wherever a stored value must be used as it is.
    ///
    /// A new row at the time of a stored row becomes an exact copy of it. Elsewhere, only the
    /// columns that are never interpolated are copied. A new row outside the stored rows or inside
    /// a dropout becomes NaN.
    fn copy_stored_values(&self, window: &SampleWindow, out: &mut [f64]) {
        let width = self.plan.width;
        let tolerance = ROW_TIME_TOLERANCE * self.stored.usual_step;
        // The number of stored rows at or before the current new time.
        let mut rows_passed = 0;
        for (&time, new_row) in window.new_times.iter().zip(out.chunks_exact_mut(width)) {
            let is_reached = |row: usize, tolerance: f64| {
                window.times.get(row).is_some_and(|&stored_time| stored_time <= time + tolerance)
            };
            while is_reached(rows_passed, 0.0) {
                rows_passed += 1;
            }

            // The row to copy from is the last stored row at or before the new time. If the next
            // stored row is later by no more than the tolerance, that row is used instead.
            let is_on_row = rows_passed > 0 && window.times[rows_passed - 1] == time;
            let next_row =
                rows_passed + usize::from(!is_on_row && is_reached(rows_passed, tolerance));
            let Some(source_row) = next_row.checked_sub(1) else {
                new_row.fill(f64::NAN);
                continue;
            };
            let source_time = window.times[source_row];
            let is_near_source = time - source_time <= tolerance;
            let can_interpolate = || {
                let next_time = window.times.get(next_row);
                next_time.is_some_and(|next_time| next_time - source_time <= self.dropout_threshold)
            };
            if !is_near_source && !can_interpolate() {
                new_row.fill(f64::NAN);
                continue;
            }

            let source = &window.values[source_row * width..][..width];
            if is_on_row || window.interpolation == Interpolation::Step {
                new_row.copy_from_slice(source);
                continue;
            }
            if is_near_source {
                // The new row is practically the source row, so it must not lose a value to a gap
                // in the neighbouring row or to the end of the table.
                for (number, &source_number) in new_row.iter_mut().zip(source) {
                    if number.is_nan() {
                        *number = source_number;
                    }
                }
            }
            self.plan.stepped_columns.iter().for_each(|&column| new_row[column] = source[column]);
        }
    }
}

/// A range of stored rows, with the new times that are interpolated from them.
#[derive(Clone, Copy)]
struct SampleWindow<'a> {
    /// The times of the stored rows, in ticks.
    times: &'a [f64],
    /// The numbers of the stored rows, in row-major order.
    values: &'a [f64],
    /// The times of the new rows, in ticks.
    new_times: &'a [f64],
    interpolation: Interpolation,
}

/// Wraps rows of `width` numbers for interpolation: as rotations if there is a notation, and
/// otherwise as scalars.
pub(super) fn track_array(
    numbers: &[f64],
    notation: Option<Notation>,
    width: usize,
) -> quatrack_core::Result<TrackArray<'_>> {
    match notation {
        Some(notation) => TrackArray::rotations(numbers, notation, width / notation.width()),
        None => TrackArray::numbers(numbers, width),
    }
}
