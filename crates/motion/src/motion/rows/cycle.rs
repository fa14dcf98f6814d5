//! Numbers that start again after a period, as angles and a sensor's counters do.

/// A column whose numbers lie from `lowest` to `lowest + period`, and go the short way round between two rows.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    pub column: usize,
    pub lowest: f64,
    pub period: f64,
    pub is_whole: bool,
}

impl Cycle {
    /// Adds whole periods to a run of the column's numbers, so that none jumps.
    pub(super) fn unwrap<'a>(&self, numbers: impl Iterator<Item = &'a mut f64>) {
        let mut previous = None;
        for number in numbers.filter(|number| !number.is_nan()) {
            let periods =
                previous.map_or(0.0, |previous: f64| ((previous - *number) / self.period).round());
            *number += periods * self.period;
            previous = Some(*number);
        }
    }

    /// Brings numbers back into the column's range.
    pub(super) fn wrap<'a>(&self, numbers: impl Iterator<Item = &'a mut f64>) {
        for number in numbers {
            if self.is_whole {
                *number = number.round().rem_euclid(self.period);
            } else if !(self.lowest..=self.lowest + self.period).contains(number) {
                *number = (*number - self.lowest).rem_euclid(self.period) + self.lowest;
            }
        }
    }
}
