//! Finds and fills the gaps in an animation that is stored as timed rows.
//!
//! A gap is a run of rows in which a track is NaN. A dropout is a step between two rows that is too
//! long to interpolate across, and it is reported as a gap too.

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

    /// Returns the tracks of all columns except [`ColumnPlan::held_columns`], which are never
    /// interpolated.
    pub(super) fn interpolated_tracks(&self) -> impl Iterator<Item = RowTrack> {
        let carried =
            self.carried_scalar_columns().into_iter().map(|column| RowTrack::scalar(None, column));
        let non_joint_rotations = self.non_joint_rotations.iter().map(|rotation| RowTrack {
            node: None,
            notation: Some(rotation.notation),
            columns: rotation.columns.clone(),
        });
        self.joint_tracks().chain(non_joint_rotations).chain(carried)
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
    pub fn known_runs(&self, plan: &ColumnPlan, values: &[f64]) -> Vec<Range<usize>> {
        self.runs(plan, values, false)
    }

    /// Returns the ranges of consecutive rows in which the track is missing.
    fn missing_runs(&self, plan: &ColumnPlan, values: &[f64]) -> Vec<Range<usize>> {
        self.runs(plan, values, true)
    }

    /// Returns the ranges of consecutive rows in which the track is missing if `is_missing` is set,
    /// and otherwise those in which it has a value.
    fn runs(&self, plan: &ColumnPlan, values: &[f64], is_missing: bool) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        for (index, row) in values.chunks_exact(plan.width).enumerate() {
            if self.columns.iter().any(|&column| row[column].is_nan()) == is_missing {
                match runs.last_mut() {
                    Some(run) if run.end == index => run.end += 1,
                    _ => runs.push(index..index + 1),
                }
            }
        }
        runs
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

    /// Returns the steps that are too long to interpolate across, each as a gap of the first node.
    fn dropouts(&self) -> impl Iterator<Item = KeyGap> {
        let times = self.times();
        // Resampled rows have no dropouts, because the rows that fall into one are NaN.
        let steps = times.windows(2).filter(|pair| {
            self.pending_resample.is_none() && pair[1] - pair[0] > self.dropout_threshold
        });
        steps.map(|pair| {
            let [start, end] =
                [pair[0], pair[1]].map(|time| self.time_base.seconds(time - times[0]));
            KeyGap { node: Some(0), start, end, track_has_keys: true }
        })
    }

    /// Returns the gaps of the joints without duplicates, sorted by joint and then by time.
    pub fn joint_gaps(&self) -> Result<Vec<KeyGap>> {
        let values = self.values(0..self.times().len())?;
        let column_has_gap = self.plan.columns_with_gaps(&values);
        let mut gaps = Vec::from_iter(self.dropouts());
        for track in self.plan.joint_tracks().filter(|track| track.has_gap(&column_has_gap)) {
            let runs = track.missing_runs(&self.plan, &values);
            gaps.extend(runs.iter().map(|run| self.describe_gap(&track, run)));
        }
        gaps.sort_by(|a, b| a.node.cmp(&b.node).then(a.start.total_cmp(&b.start)));
        gaps.dedup_by_key(|gap| (gap.node, gap.start, gap.end));
        Ok(gaps)
    }

    /// Returns the gap that a run of missing rows makes in a track.
    fn describe_gap(&self, track: &RowTrack, run: &Range<usize>) -> KeyGap {
        let times = self.times();
        let [start, end] = bounding_rows(run, times.len())
            .map(|row| self.time_base.seconds(times[row] - times[0]));
        KeyGap { node: track.node, start, end, track_has_keys: run.len() < times.len() }
    }

    /// Fills every gap and dropout of up to `max_seconds`, and returns the first gap that remains
    /// in a joint.
    pub(super) fn fill_short_gaps(&mut self, max_seconds: f64) -> Result<Option<KeyGap>> {
        let plan = self.plan.clone();
        let column_has_gap = plan.columns_with_gaps(&self.materialise()?.values);
        let max_seconds = max_seconds + ROW_TIME_TOLERANCE / self.rate.fps();

        // Raising the limit lets the short dropouts be interpolated across.
        let old_threshold = self.dropout_threshold;
        self.dropout_threshold = old_threshold.max(max_seconds * self.time_base.tick_rate.fps());

        let mut first_unfilled = None;
        for track in plan.interpolated_tracks().filter(|track| track.has_gap(&column_has_gap)) {
            for run in track.missing_runs(&plan, &self.stored.values) {
                let gap = self.describe_gap(&track, &run);
                if gap.track_has_keys && gap.end - gap.start <= max_seconds {
                    self.interpolate_gap(&track, run)?;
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

    /// Fills a run of missing rows in `track` by interpolating between the rows on either side. At
    /// the start or the end of the animation, the nearest value is repeated.
    fn interpolate_gap(&mut self, track: &RowTrack, run: Range<usize>) -> Result<()> {
        let plan = self.plan.clone();
        let width = self.plan.width;
        let stored = self.materialise()?;

        let known_rows =
            bounding_rows(&run, stored.times.len()).into_iter().filter(|row| !run.contains(row));
        let mut times = Vec::new();
        let mut keys = Vec::new();
        for row in known_rows {
            times.push(stored.times[row]);
            keys.extend(plan.gather(&stored.values[row * width..][..width], &track.columns));
        }

        let cyclic = plan.cyclic_columns.iter().find(|cyclic| track.columns == [cyclic.column]);
        if let Some(cyclic) = cyclic {
            cyclic.unwrap(keys.iter_mut());
        }
        let mut filled = vec![0.0; run.len() * track.columns.len()];
        let gap_times = &stored.times[run.clone()];
        track_array(&keys, track.notation, track.columns.len())?.interpolate(
            &times,
            gap_times,
            Interpolation::Slerp,
            &mut filled,
        )?;
        if let Some(cyclic) = cyclic {
            cyclic.wrap(filled.iter_mut());
        }

        plan.scatter(&filled, &track.columns, &mut stored.values[run.start * width..]);
        Ok(())
    }

    /// Sets each track of a joint that is missing from every row to its value in the rest pose.
    /// Returns the nodes of these tracks, sorted and with repetitions.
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

/// Returns the row before `run` and the row after it. If the run touches the start or the end of
/// the animation, its own first or last row stands in.
fn bounding_rows(run: &Range<usize>, row_count: usize) -> [usize; 2] {
    [run.start.saturating_sub(1), run.end.min(row_count - 1)]
}
