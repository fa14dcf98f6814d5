//! Resamples columns that contain increments, such as the change of velocity or orientation that an
//! inertial sensor reports for the interval since its previous row.
//!
//! Increments cannot be interpolated. Each resampled row instead gets the total change since the
//! resampled row before it: scalars are summed and rotations are composed.
//!
//! The *stored* rows are those before resampling, and a *step* is the time from one row to the
//! next. A tick is the file's unit of time, such as a millisecond or a packet.

use super::TimedRows;
use quatrack_core::internal::double::Quat;

/// If a step exceeds the usual step by this factor, a row is missing, and its increment is lost.
const MISSING_ROW_STEP_FACTOR: f64 = 1.5;

/// The contribution of one stored row's increment to a resampled row.
struct IncrementShare {
    /// The index of the stored row.
    row: usize,
    /// The factor to apply to the stored increment. It is NaN across a dropout, which is a step too
    /// long to interpolate across.
    weight: f64,
}

impl TimedRows {
    /// Overwrites the increment columns in `values`, which are resampled rows that start at index
    /// `first_row`. An increment that is missing stays missing.
    pub(super) fn accumulate_increments(&self, first_row: usize, values: &mut [f64]) {
        let plan = &self.plan;
        let times = self.times();
        if plan.scalar_increments.is_empty() && plan.rotation_increments.is_empty() {
            return;
        }

        let stored_value =
            |row: usize, column: usize| self.stored.values[row * plan.width + column];
        for (index, new_row) in (first_row..).zip(values.chunks_exact_mut(plan.width)) {
            // The first row has no predecessor, so its interval is one frame at the new rate.
            let nominal_start = times[index] - self.time_base.frames_to_ticks(1, self.rate);
            let start = index.checked_sub(1).map_or(nominal_start, |previous| times[previous]);
            let shares = self.shares_between(start, times[index]);

            for &column in &plan.scalar_increments {
                if !new_row[column].is_nan() {
                    new_row[column] = shares
                        .iter()
                        .map(|share| share.weight * stored_value(share.row, column))
                        .sum();
                }
            }

            for columns in &plan.rotation_increments {
                let partial_rotation = |share: &IncrementShare| {
                    let xyzw = columns.map(|column| stored_value(share.row, column));
                    let increment = Quat::from_xyzw(xyzw).normalize().ok()?;
                    Some(Quat::from_rotation_vector(increment.to_rotation_vector() * share.weight))
                };
                let product = shares.iter().try_fold(Quat::IDENTITY, |product, share| {
                    Some(product * partial_rotation(share)?)
                });
                let xyzw = product
                    .filter(|_| !new_row[columns[0]].is_nan())
                    .map_or([f64::NAN; 4], Quat::to_xyzw);
                for (&column, component) in columns.iter().zip(xyzw) {
                    new_row[column] = component;
                }
            }
        }
    }

    /// Returns a share for each stored row whose step overlaps the ticks from `start` to `end`.
    ///
    /// There are no increments for the time before the first row, or for missing rows. The quantity
    /// is assumed to have changed there at the same speed as in the next stored row.
    fn shares_between(&self, start: f64, end: f64) -> Vec<IncrementShare> {
        let times = &self.stored.times;
        let usual_step = self.stored.usual_step;
        let first_row = times.partition_point(|&time| time <= start);
        let end_row = times.len().min(times.partition_point(|&time| time < end) + 1);

        let share_of = |row: usize| {
            let step_start = row.checked_sub(1).map_or(f64::NEG_INFINITY, |before| times[before]);
            let step = times[row] - step_start;
            let measured_ticks =
                if step > MISSING_ROW_STEP_FACTOR * usual_step { usual_step } else { step };
            let overlap = end.min(times[row]) - start.max(step_start);
            let is_dropout = row > 0 && step > self.dropout_threshold;
            IncrementShare {
                row,
                weight: if is_dropout { f64::NAN } else { overlap / measured_ticks },
            }
        };
        (first_row..end_row).map(share_of).collect()
    }
}
