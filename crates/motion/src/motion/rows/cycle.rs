//! Handles columns whose values wrap around after a period, such as angles and a sensor's counters.
//!
//! Such a column is unwrapped before it is interpolated or filtered, and wrapped again afterwards.
//! A heading that goes from 359° to 1° thus passes through 0° and not through 180°.

/// A column whose values wrap around within the range from `lowest` to `lowest + period`.
#[derive(Clone, Copy, Debug)]
pub struct CyclicColumn {
    /// The index of the column in a row.
    pub column: usize,
    pub lowest: f64,
    pub period: f64,
    /// Whether the column is a counter, whose values are integers that start from zero.
    pub is_integer: bool,
}

impl CyclicColumn {
    /// Removes the jumps from consecutive values of the column by adding whole periods.
    pub(super) fn unwrap<'a>(&self, numbers: impl Iterator<Item = &'a mut f64>) {
        let mut previous = None;
        for number in numbers.filter(|number| !number.is_nan()) {
            let periods =
                previous.map_or(0.0, |previous: f64| ((previous - *number) / self.period).round());
            *number += periods * self.period;
            previous = Some(*number);
        }
    }

    /// Brings values back into the column's range. The values of a counter are rounded too.
    pub(super) fn wrap<'a>(&self, numbers: impl Iterator<Item = &'a mut f64>) {
        for number in numbers {
            if self.is_integer {
                *number = number.round().rem_euclid(self.period);
            } else if !(self.lowest..=self.lowest + self.period).contains(number) {
                *number = (*number - self.lowest).rem_euclid(self.period) + self.lowest;
            }
        }
    }
}
