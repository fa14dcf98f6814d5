//! Columns that hold the change since the row before. A new row gets the change since the new row before it.

use super::Rows;
use quatrack_core::internal::double::Quat;

/// A step of more than this many usual ones has lost a row, and that row's increment with it.
const LOST_ROW: f64 = 1.5;

impl Rows {
    /// Sets the increments of new rows, which start at `first` among the rows' times.
    pub(super) fn accumulate(&self, first: usize, values: &mut [f64]) {
        let plan = &self.plan;
        let times = self.times();
        if plan.summed.is_empty() && plan.composed.is_empty() {
            return;
        }
        let stored = |row: usize, column: usize| self.stored.values[row * plan.width + column];
        for (index, new) in (first..).zip(values.chunks_exact_mut(plan.width)) {
            let usual_start = times[index] - self.clock.ticks_of(1, self.rate);
            let start = index.checked_sub(1).map_or(usual_start, |before| times[before]);
            let shares = self.shares_between(start, times[index]);
            for &column in &plan.summed {
                if !new[column].is_nan() {
                    new[column] =
                        shares.iter().map(|&(row, share)| share * stored(row, column)).sum();
                }
            }
            for columns in &plan.composed {
                let turn = |&(row, share): &(usize, f64)| {
                    let whole = Quat::from_xyzw(columns.map(|column| stored(row, column)))
                        .normalize()
                        .ok()?;
                    Some(Quat::from_rotation_vector(whole.to_rotation_vector() * share))
                };
                let product = shares
                    .iter()
                    .try_fold(Quat::IDENTITY, |product, share| Some(product * turn(share)?));
                let product = product
                    .filter(|_| !new[columns[0]].is_nan())
                    .map_or([f64::NAN; 4], Quat::to_xyzw);
                columns.iter().zip(product).for_each(|(&column, part)| new[column] = part);
            }
        }
    }

    /// Returns each stored row whose step overlaps these ticks, with the share of its increment that falls within them.
    /// Before the first row, and where rows were lost, the change goes on at the next row's speed.
    fn shares_between(&self, start: f64, end: f64) -> Vec<(usize, f64)> {
        let keys = &self.stored.times;
        let usual = self.stored.step;
        let rows = keys.partition_point(|&key| key <= start)
            ..keys.len().min(keys.partition_point(|&key| key < end) + 1);
        let share = |row: usize| {
            let before = row.checked_sub(1).map_or(f64::NEG_INFINITY, |before| keys[before]);
            let step = keys[row] - before;
            let length = if step > LOST_ROW * usual { usual } else { step };
            let is_dropout = row > 0 && step > self.longest_step;
            (
                row,
                if is_dropout {
                    f64::NAN
                } else {
                    (end.min(keys[row]) - start.max(before)) / length
                },
            )
        };
        rows.map(share).collect()
    }
}
