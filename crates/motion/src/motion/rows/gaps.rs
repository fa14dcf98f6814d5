//! Finds and fills the gaps in an animation that is stored as timed rows.
//!
//! A gap is a range of consecutive rows in which a track is NaN. A dropout is a step between two
//! rows that is too long to interpolate across, and it is reported as a gap too.
//!
//! A tick is the file's unit of time, such as a millisecond or a packet. A [`ColumnPlan`] says what
//! each column of the rows contains.

use std::ops::Range;

use super::{ColumnPlan, ROW_TIME_TOLERANCE, TimedRows, sample::track_array};
use crate::motion::{KeyGap, Result};
use quatrack_core::internal::double::Quat;
use quatrack_core::{Interpolation, Notation};

/// The columns of one rotation or one scalar. A track is missing from a row if any of its columns
/// is NaN there.
pub(super) struct RowTrack {
    /// The node that the track animates, or `None` if it belongs to no joint.
    pub node: Option<usize>,
    /// The notation of a rotation, or `None` for a scalar.
    pub notation: Option<Notation>,
    /// The indices of the track's numbers in a row.
    pub columns: Vec<usize>,
}

impl ColumnPlan {
    /// Returns a track for each rotation of a joint, and for each component of a joint's position.
    fn joint_tracks(&self) -> impl Iterator<Item = RowTrack> {
        let rotations = self.rotations.iter().map(|rotation| RowTrack {
            node: Some(rotation.node),
            notation: Some(rotation.notation),
            columns: rotation.columns.clone(),
        });
        let positions = self.positions.iter().flat_map(|position| {
            position.columns.map(|column| RowTrack::scalar(Some(position.node), column))
        });
        rotations.chain(positions)
    }

    /// Returns the tracks of all columns that are interpolated. This leaves out
    /// [`ColumnPlan::stepped_columns`], such as flags and text.
    pub(super) fn interpolated_tracks(&self) -> impl Iterator<Item = RowTrack> {
        let other_scalars = self
            .non_joint_scalar_columns()
            .into_iter()
            .map(|column| RowTrack::scalar(None, column));
        let non_joint_rotations = self.non_joint_rotations.iter().map(|rotation| RowTrack {
            node: None,
            notation: Some(rotation.notation),
            columns: rotation.columns.clone(),
        });
        self.joint_tracks().chain(non_joint_rotations).chain(other_scalars)
    }

    /// Returns, for each column, whether it is NaN in any row of `values`.
    pub(super) fn columns_with_gaps(&self, values: &[f64]) -> Vec<bool> {
        let mut column_has_gap = vec![false; self.width];
        for row in values.chunks_exact(self.width) {
            for (has_gap, number) in column_has_gap.iter_mut().zip(row) {
                *has_gap |= number.is_nan();
            }
        }
        column_has_gap
    }
}

impl RowTrack {
    fn scalar(node: Option<usize>, column: usize) -> Self {
        Self { node, notation: None, columns: vec![column] }
    }

    /// Returns whether the track has a gap, given the result of [`ColumnPlan::columns_with_gaps`].
    pub fn has_gap(&self, column_has_gap: &[bool]) -> bool {
        self.columns.iter().any(|&column| column_has_gap[column])
    }

    /// Returns the ranges of consecutive rows in which the track has a value.
    pub fn rows_with_values(&self, plan: &ColumnPlan, values: &[f64]) -> Vec<Range<usize>> {
        self.row_ranges_where(plan, values, |is_missing| !is_missing)
    }

    /// Returns the ranges of consecutive rows in which the track is missing.
    fn missing_rows(&self, plan: &ColumnPlan, values: &[f64]) -> Vec<Range<usize>> {
        self.row_ranges_where(plan, values, |is_missing| is_missing)
    }

    /// Returns the ranges of consecutive rows that `includes` accepts. Its argument says whether
    /// the track is missing from the row.
    fn row_ranges_where(
        &self,
        plan: &ColumnPlan,
        values: &[f64],
        includes: impl Fn(bool) -> bool,
    ) -> Vec<Range<usize>> {
        let mut ranges = Vec::<Range<usize>>::new();
        for (index, row) in values.chunks_exact(plan.width).enumerate() {
            if includes(self.columns.iter().any(|&column| row[column].is_nan())) {
                match ranges.last_mut() {
                    Some(range) if range.end == index => range.end += 1,
                    _ => ranges.push(index..index + 1),
                }
            }
        }
        ranges
    }
}

impl TimedRows {
    /// Returns whether there is a dropout, or a gap in the rotation or position of any joint.
    pub(super) fn has_joint_gaps(&self) -> bool {
        let columns = Vec::from_iter(self.plan.joint_tracks().flat_map(|track| track.columns));
        let row_has_gap = |row: &[f64]| columns.iter().any(|&column| row[column].is_nan());
        // Most tables contain no NaN at all, which this scan without branches shows quickly.
        let has_nan =
            |values: &[f64]| values.iter().fold(false, |has_nan, number| has_nan | number.is_nan());

        self.dropouts().next().is_some()
            || self.windows().any(|window| {
                self.values(window).is_ok_and(|values| {
                    has_nan(&values) && values.chunks_exact(self.plan.width).any(row_has_gap)
                })
            })
    }

    /// Returns the steps that are too long to interpolate across. Such a step affects every node,
    /// but is reported once, as a gap of node 0.
    fn dropouts(&self) -> impl Iterator<Item = KeyGap> {
        let times = self.times();
        // If the rows are being resampled, the new rows inside a dropout are NaN. They count as an
        // ordinary gap, so no dropout is reported.
        let steps = times.windows(2).filter(|pair| {
            self.pending_resample.is_none() && pair[1] - pair[0] > self.dropout_threshold
        });
        steps.map(|pair| {
            let [start, end] =
                [pair[0], pair[1]].map(|time| self.time_base.ticks_to_seconds(time - times[0]));
            KeyGap { node: Some(0), start, end, track_has_keys: true }
        })
    }

    /// Returns the gaps of the joints without duplicates, sorted by joint and then by time.
    pub fn joint_gaps(&self) -> Result<Vec<KeyGap>> {
        let values = self.values(0..self.times().len())?;
        let column_has_gap = self.plan.columns_with_gaps(&values);
        let mut gaps = Vec::from_iter(self.dropouts());
        for track in self.plan.joint_tracks().filter(|track| track.has_gap(&column_has_gap)) {
            let ranges = track.missing_rows(&self.plan, &values);
            gaps.extend(ranges.iter().map(|gap_rows| self.describe_gap(&track, gap_rows)));
        }
        gaps.sort_by(|a, b| a.node.cmp(&b.node).then(a.start.total_cmp(&b.start)));
        gaps.dedup_by_key(|gap| (gap.node, gap.start, gap.end));
        Ok(gaps)
    }

    /// Returns the gap that the missing rows `gap_rows` make in a track.
    fn describe_gap(&self, track: &RowTrack, gap_rows: &Range<usize>) -> KeyGap {
        let times = self.times();
        let [start, end] = bounding_rows(gap_rows, times.len())
            .map(|row| self.time_base.ticks_to_seconds(times[row] - times[0]));
        KeyGap { node: track.node, start, end, track_has_keys: gap_rows.len() < times.len() }
    }

    /// Fills every gap and dropout of up to `max_seconds`, and returns the first gap that remains
    /// in a joint.
    pub(super) fn fill_short_gaps(&mut self, max_seconds: f64) -> Result<Option<KeyGap>> {
        let plan = self.plan.clone();
        let column_has_gap = plan.columns_with_gaps(&self.materialise()?.values);
        let max_seconds = max_seconds + ROW_TIME_TOLERANCE / self.rate.fps();

        // Raising the threshold lets the short dropouts be interpolated across. They get new rows
        // at the end of this function.
        let old_threshold = self.dropout_threshold;
        self.dropout_threshold = old_threshold.max(max_seconds * self.time_base.tick_rate.fps());

        let mut first_unfilled = None;
        for track in plan.interpolated_tracks().filter(|track| track.has_gap(&column_has_gap)) {
            for gap_rows in track.missing_rows(&plan, &self.stored.values) {
                let gap = self.describe_gap(&track, &gap_rows);
                if gap.track_has_keys && gap.end - gap.start <= max_seconds {
                    self.interpolate_gap(&track, gap_rows)?;
                } else if gap.node.is_some() {
                    first_unfilled = first_unfilled.or(Some(gap));
                }
            }
        }

        self.subdivide_steps_longer_than(old_threshold)?;
        Ok(first_unfilled.or(self.dropouts().next()))
    }

    /// Inserts rows at the nominal rate into each step that is longer than `ticks`, unless the step
    /// is a dropout.
    fn subdivide_steps_longer_than(&mut self, ticks: f64) -> Result<()> {
        let times = self.times();
        let ticks_per_frame = self.time_base.frames_to_ticks(1, self.rate);
        let rows_in_step = |step: f64| {
            if step > ticks && step <= self.dropout_threshold {
                (step / ticks_per_frame).round().max(1.0) as usize
            } else {
                1
            }
        };
        let new_row_count = times
            .windows(2)
            .fold(1_usize, |count, pair| count.saturating_add(rows_in_step(pair[1] - pair[0])));
        if new_row_count == times.len() {
            return Ok(());
        }
        super::check_rows_fit_in_memory(new_row_count, self.plan.width)?;

        let mut new_times = Vec::with_capacity(new_row_count);
        for pair in times.windows(2) {
            new_times.push(pair[0]);
            for row in 1..rows_in_step(pair[1] - pair[0]) {
                let time = pair[0] + self.time_base.frames_to_ticks(row, self.rate);
                new_times.push(self.time_base.round_to_precision(time));
            }
        }
        new_times.extend(times.last());
        *self = self.resampled_at_times(new_times, self.rate, &Default::default())?;
        Ok(())
    }

    /// Fills the missing rows `gap_rows` of `track` by interpolating between the rows on either
    /// side. At the start or the end of the animation, the nearest value is repeated.
    fn interpolate_gap(&mut self, track: &RowTrack, gap_rows: Range<usize>) -> Result<()> {
        let plan = self.plan.clone();
        let width = self.plan.width;
        let stored = self.materialise()?;

        let known_rows = bounding_rows(&gap_rows, stored.times.len())
            .into_iter()
            .filter(|row| !gap_rows.contains(row));
        let mut times = Vec::new();
        let mut keys = Vec::new();
        for row in known_rows {
            times.push(stored.times[row]);
            keys.extend(plan.gather(&stored.values[row * width..][..width], &track.columns));
        }

        // A cyclic column, such as a heading, wraps around. Its jumps are removed before the
        // interpolation, and the results are wrapped again.
        let cyclic = plan.cyclic_columns.iter().find(|cyclic| track.columns == [cyclic.column]);
        if let Some(cyclic) = cyclic {
            cyclic.unwrap(keys.iter_mut());
        }
        let mut filled = vec![0.0; gap_rows.len() * track.columns.len()];
        let gap_times = &stored.times[gap_rows.clone()];
        track_array(&keys, track.notation, track.columns.len())?.interpolate(
            &times,
            gap_times,
            Interpolation::Slerp,
            &mut filled,
        )?;
        if let Some(cyclic) = cyclic {
            cyclic.wrap(filled.iter_mut());
        }

        plan.scatter(&filled, &track.columns, &mut stored.values[gap_rows.start * width..]);
        Ok(())
    }

    /// Finds the joints' tracks that have no value in any row, and fills them from the rest pose.
    /// Returns the node of each such track, in sorted order. A node can occur more than once.
    pub(super) fn set_empty_tracks_to_rest(&mut self) -> Result<Vec<usize>> {
        let plan = self.plan.clone();
        let mut nodes = Vec::new();
        let values = &mut self.materialise()?.values;
        let is_always_missing = |values: &[f64], columns: &[usize]| {
            values
                .chunks_exact(plan.width)
                .all(|row| columns.iter().any(|&column| row[column].is_nan()))
        };

        for rotation in &plan.rotations {
            if is_always_missing(values, &rotation.columns) {
                rotation.write(&plan, &vec![Quat::IDENTITY; values.len() / plan.width], values)?;
                nodes.push(rotation.node);
            }
        }
        for position in &plan.positions {
            for column in position.columns {
                if is_always_missing(values, &[column]) {
                    values[column..]
                        .iter_mut()
                        .step_by(plan.width)
                        .for_each(|number| *number = 0.0);
                    nodes.push(position.node);
                }
            }
        }
        nodes.sort_unstable();
        Ok(nodes)
    }
}

/// Returns the row before `gap_rows` and the row after it. If the gap is at the start or the end of
/// the animation, the gap's own first or last row is returned instead.
fn bounding_rows(gap_rows: &Range<usize>, row_count: usize) -> [usize; 2] {
    [gap_rows.start.saturating_sub(1), gap_rows.end.min(row_count - 1)]
}
