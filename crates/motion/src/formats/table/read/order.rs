//! Puts rows in the order of their times, and refuses a clock that cannot say when its rows are.

use super::tally::Tally;
use crate::motion::rows::{Clock, LONG_STEP};
use crate::motion::{Error, ErrorKind, Result, Setting};
use quatrack_core::FrameRate;

/// If more than this share of the rows have other numbers than a row of the same time, the clock is too coarse.
const COARSE: f64 = 0.02;

/// If the time falls in more than this share of the rows, they were sorted by something else.
const SHUFFLED: f64 = 0.25;

/// A first or last row is astray if it is this many seconds, and this many times the rest's length, from the rest.
const ASTRAY: f64 = 60.0;
const ASTRAY_LENGTHS: f64 = 10.0;

/// Rows, at first in the file's order.
pub struct Log {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    pub width: usize,
}

pub struct Rules<'a> {
    pub clock: &'a Clock,
    /// The rate that replaces times which are too coarse.
    pub rate: Option<FrameRate>,
    /// Whether the rows were accepted before.
    pub trusts_rows: bool,
}

/// What had to be done to the rows.
#[derive(Default)]
pub struct Repairs {
    pub unsorted: Tally,
    pub repeated: Tally,
    pub is_retimed: bool,
}

impl Log {
    /// The cell of one slot in each row.
    pub fn cells(&self, slot: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().skip(slot).step_by(self.width).copied()
    }

    /// Afterwards each time is later than the one before. Of rows with one time, the last stays.
    pub fn put_in_order(
        &mut self,
        rules: &Rules,
        line_of: &dyn Fn(usize) -> usize,
        repairs: &mut Repairs,
    ) -> Result<()> {
        if !self.times.is_sorted_by(|a, b| a < b) {
            self.repair(rules, line_of, repairs)?;
        } else if let Some(row) = self.stray_end(rules.clock).filter(|_| !rules.trusts_rows) {
            let cause =
                "its time is far from those of all other rows; correct it, or remove the row";
            return Err(Error::invalid(cause).at_line(line_of(row)));
        }
        Ok(())
    }

    fn repair(
        &mut self,
        rules: &Rules,
        line_of: &dyn Fn(usize) -> usize,
        repairs: &mut Repairs,
    ) -> Result<()> {
        let count = self.times.len();
        let falls = Vec::from_iter((1..count).filter(|&row| self.times[row] < self.times[row - 1]));
        if !rules.trusts_rows && (falls.len() < 3 || falls.len() as f64 <= SHUFFLED * count as f64)
        {
            self.check_no_restart(rules.clock, line_of)?;
        }
        let mut order = Vec::from_iter(0..count as u32);
        order.sort_by(|&a, &b| {
            (self.times[a as usize] + 0.0).total_cmp(&(self.times[b as usize] + 0.0))
        });
        let repeats = order
            .windows(2)
            .map(|pair| [pair[0] as usize, pair[1] as usize])
            .filter(|&[a, b]| self.times[a] == self.times[b]);
        let differing = repeats.clone().filter(|&[a, b]| self.differ(a, b));
        let lost = differing.clone().count();
        let first_lost = differing.map(|[_, later]| later).min();
        if let Some(row) = first_lost.filter(|_| lost > 1 && lost as f64 > COARSE * count as f64) {
            let Some(rate) = rules.rate else {
                let cause = format!(
                    "its times are too coarse for its rows: {lost} of {count} have the time of another"
                );
                let error = Error::new(ErrorKind::MissingRate, cause).at_line(line_of(row));
                return Err(error.remedy(
                    Setting::InputFps,
                    "if the rows are evenly spaced, give their rate with {}",
                ));
            };
            let start = self.times[0];
            self.times
                .iter_mut()
                .enumerate()
                .for_each(|(row, time)| *time = start + rules.clock.ticks_of(row, rate));
            repairs.is_retimed = true;
            return match self.times.is_sorted_by(|a, b| a < b) {
                true => Ok(()),
                false => {
                    Err(Error::argument(format!("its times cannot tell rows at {rate} fps apart")))
                }
            };
        }
        repairs.unsorted.add(falls.len(), falls.first().map_or(0, |&row| line_of(row)));
        repairs
            .repeated
            .add(repeats.clone().count(), repeats.map(|[_, later]| later).min().map_or(0, line_of));
        self.rearrange(order);
        self.drop_repeats();
        Ok(())
    }

    fn differ(&self, a: usize, b: usize) -> bool {
        let row = |row: usize| &self.values[row * self.width..][..self.width];
        row(a).iter().zip(row(b)).any(|(a, b)| a != b && !(a.is_nan() && b.is_nan()))
    }

    /// A row may come a few places late. One that goes back further belongs to another trial, or follows a wrong time.
    fn check_no_restart(&self, clock: &Clock, line_of: &dyn Fn(usize) -> usize) -> Result<()> {
        let mut steps = Vec::from_iter(
            self.times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0),
        );
        if steps.is_empty() {
            return Ok(());
        }
        let middle = (steps.len() - 1) / 2;
        let reach = (LONG_STEP + 0.5) * *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
        let Some(row) =
            (1..self.times.len()).find(|&row| self.times[row - 1] - self.times[row] > reach)
        else {
            return Ok(());
        };
        let is_between = |row: usize| {
            let neighbours = self.times.get(row.wrapping_sub(1)).zip(self.times.get(row + 1));
            neighbours.is_some_and(|(before, after)| (0.0..=reach).contains(&(after - before)))
        };
        let (row, cause) = match [row - 1, row].into_iter().find(|&row| is_between(row)) {
            Some(stray) => (
                stray,
                "its time is far from those of the rows around it; correct it, or remove the row"
                    .to_owned(),
            ),
            None => {
                let seconds = clock.seconds(self.times[row - 1] - self.times[row]);
                (
                    row,
                    format!(
                        "the clock goes back by {seconds:.3} s; if another trial starts here, split the table"
                    ),
                )
            }
        };
        Err(Error::invalid(cause).at_line(line_of(row)))
    }

    fn stray_end(&self, clock: &Clock) -> Option<usize> {
        let times = &self.times;
        let last = self.times.len() - 1;
        let is_astray = |step: f64| {
            clock.seconds(step) > ASTRAY && step > ASTRAY_LENGTHS * (times[last] - times[0] - step)
        };
        let ends = (last >= 10)
            .then(|| [(0, times[1] - times[0]), (last, times[last] - times[last - 1])])?;
        ends.into_iter().find(|&(_, step)| is_astray(step)).map(|(row, _)| row)
    }

    /// Moves the rows where they lie, so that place `k` gets row `order[k]`.
    fn rearrange(&mut self, mut order: Vec<u32>) {
        let width = self.width;
        for start in 0..order.len() {
            let mut row = start;
            loop {
                let source = std::mem::replace(&mut order[row], row as u32) as usize;
                if source == start || source == row {
                    break;
                }
                self.times.swap(row, source);
                (0..width)
                    .for_each(|slot| self.values.swap(row * width + slot, source * width + slot));
                row = source;
            }
        }
    }

    fn drop_repeats(&mut self) {
        let width = self.width;
        let mut kept = 0;
        for row in 0..self.times.len() {
            if self.times.get(row + 1) != Some(&self.times[row]) {
                self.times[kept] = self.times[row];
                self.values.copy_within(row * width..(row + 1) * width, kept * width);
                kept += 1;
            }
        }
        self.times.truncate(kept);
        self.values.truncate(kept * width);
    }
}
