//! Sorts a table's rows by time and removes rows with duplicate times.
//!
//! Small problems are repaired and counted. Times that sorting cannot fix are errors: a clock that
//! restarts, a single outlying time, and timestamps that are too coarse to tell the rows apart.

use crate::formats::table::read::rows::{ProblemCount, RawRows};
use crate::motion::rows::{LONG_STEP_FACTOR, TimeBase};
use crate::motion::{Error, ErrorKind, Result, Setting};
use quatrack_core::FrameRate;

/// The timestamps are too coarse if more than this fraction of the rows share their time with a row
/// that has different values.
const MAX_CONFLICT_FRACTION: f64 = 0.02;

/// If the time decreases in more than this fraction of the rows, the file was sorted by another
/// column. The decreases are then not treated as restarts of the clock.
const SHUFFLED_FRACTION: f64 = 0.25;

/// The smallest number of decreases for which a file can count as sorted by another column.
const MIN_SHUFFLED_DECREASES: usize = 3;

/// The first or last row is an outlier if two conditions hold. It is more than this many seconds
/// from the nearest row, and that gap exceeds [`OUTLIER_DURATION_RATIO`] times the duration of all
/// the other rows.
const OUTLIER_SECONDS: f64 = 60.0;
const OUTLIER_DURATION_RATIO: f64 = 10.0;

/// A table with fewer rows than this is not checked for an outlying first or last row.
const MIN_ROWS_FOR_OUTLIER: usize = 11;

/// The settings of [`RawRows::sort_by_time`].
pub struct SortSettings<'a> {
    pub time_base: &'a TimeBase,
    /// The user's frame rate, which replaces the timestamps if they are too coarse.
    pub fallback_rate: Option<FrameRate>,
    /// Whether `Motion::from_snapshot` is restoring the rows from saved state. They passed the
    /// checks for restarts and outliers when the file was first read, so those checks are skipped.
    pub is_from_snapshot: bool,
}

/// The changes that were needed to make the times strictly increasing.
#[derive(Default)]
pub struct OrderRepairs {
    /// Rows whose time was earlier than that of the row before.
    pub out_of_order: ProblemCount,
    /// Rows that were dropped because a later row has the same time.
    pub duplicates: ProblemCount,
    /// Whether the timestamps were too coarse, and were replaced by evenly spaced times.
    pub replaced_times: bool,
}

/// The indices of two rows that have the same time.
struct DuplicatePair {
    earlier_row: usize,
    later_row: usize,
}

impl RawRows {
    /// Makes the times strictly increasing. If several rows have the same time, the last is kept.
    ///
    /// `line_of` maps a row's index before sorting to its line in the file.
    pub fn sort_by_time(
        &mut self,
        settings: &SortSettings,
        line_of: &dyn Fn(usize) -> usize,
        repairs: &mut OrderRepairs,
    ) -> Result<()> {
        if !self.is_strictly_increasing() {
            return self.repair_order(settings, line_of, repairs);
        }
        if !settings.is_from_snapshot
            && let Some(row) = self.find_outlying_end(settings.time_base)
        {
            let cause = "the row's time is far from those of all other rows; \
                         correct it, or remove the row";
            return Err(Error::invalid(cause).at_line(line_of(row)));
        }
        Ok(())
    }

    pub fn is_strictly_increasing(&self) -> bool {
        self.times.is_sorted_by(|earlier, later| earlier < later)
    }

    /// Sorts the rows and drops duplicates, or replaces the timestamps if they are too coarse.
    fn repair_order(
        &mut self,
        settings: &SortSettings,
        line_of: &dyn Fn(usize) -> usize,
        repairs: &mut OrderRepairs,
    ) -> Result<()> {
        let row_count = self.times.len();
        let decreasing_rows =
            Vec::from_iter((1..row_count).filter(|&row| self.times[row] < self.times[row - 1]));
        let is_shuffled = decreasing_rows.len() >= MIN_SHUFFLED_DECREASES
            && decreasing_rows.len() as f64 > SHUFFLED_FRACTION * row_count as f64;
        if !settings.is_from_snapshot && !is_shuffled {
            self.check_no_restart(settings.time_base, line_of)?;
        }

        // Adding 0.0 converts -0.0 to 0.0, which `total_cmp` would otherwise tell apart.
        let sort_key = |row: u32| self.times[row as usize] + 0.0;
        let mut sorted_rows = Vec::from_iter(0..row_count as u32);
        sorted_rows.sort_by(|&left, &right| sort_key(left).total_cmp(&sort_key(right)));

        let duplicates = sorted_rows
            .windows(2)
            .map(|rows| DuplicatePair {
                earlier_row: rows[0] as usize,
                later_row: rows[1] as usize,
            })
            .filter(|pair| self.times[pair.earlier_row] == self.times[pair.later_row]);

        // A conflict is a duplicate time with different values, so dropping a row would lose data.
        let conflicts = duplicates.clone().filter(|pair| self.values_differ(pair));
        let conflict_count = conflicts.clone().count();
        let is_too_coarse =
            conflict_count > 1 && conflict_count as f64 > MAX_CONFLICT_FRACTION * row_count as f64;
        if is_too_coarse && let Some(first_conflict) = conflicts.map(|pair| pair.later_row).min() {
            let Some(rate) = settings.fallback_rate else {
                let cause = format!(
                    "the timestamps are too coarse: {conflict_count} of {row_count} rows \
                     have the same time as another row"
                );
                // The front end replaces `{}` in a remedy with its name for the option.
                let advice = "if the rows are evenly spaced, give their rate with {}";
                return Err(Error::new(ErrorKind::MissingRate, cause)
                    .at_line(line_of(first_conflict))
                    .remedy(Setting::InputFps, advice));
            };
            repairs.replaced_times = true;
            return self.space_evenly(settings.time_base, rate);
        }

        let first_decrease_line = decreasing_rows.first().map_or(0, |&row| line_of(row));
        repairs.out_of_order.add(decreasing_rows.len(), first_decrease_line);
        let first_duplicate = duplicates.clone().map(|pair| pair.later_row).min();
        repairs.duplicates.add(duplicates.count(), first_duplicate.map_or(0, line_of));

        self.permute(sorted_rows);
        self.drop_duplicates();
        Ok(())
    }

    /// Replaces the times with evenly spaced ones at `rate`, starting at the first row's time.
    fn space_evenly(&mut self, time_base: &TimeBase, rate: FrameRate) -> Result<()> {
        let start = self.times[0];
        for (row, time) in self.times.iter_mut().enumerate() {
            *time = start + time_base.frames_to_ticks(row, rate);
        }
        if !self.is_strictly_increasing() {
            let cause =
                format!("the table's timestamps are too coarse to tell rows at {rate} fps apart");
            return Err(Error::argument(cause));
        }
        Ok(())
    }

    /// Returns whether two rows have different values. Two NaNs count as equal.
    fn values_differ(&self, pair: &DuplicatePair) -> bool {
        let mut value_pairs = self.row(pair.earlier_row).iter().zip(self.row(pair.later_row));
        value_pairs.any(|(left, right)| left != right && !(left.is_nan() && right.is_nan()))
    }

    /// Checks that the time never goes back by more than a few times the median interval between
    /// rows.
    ///
    /// A small backward jump is a row that arrived late. A larger jump means that another recording
    /// starts, or that one time is wrong.
    fn check_no_restart(
        &self,
        time_base: &TimeBase,
        line_of: &dyn Fn(usize) -> usize,
    ) -> Result<()> {
        let mut forward_steps = Vec::from_iter(
            self.times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0),
        );
        if forward_steps.is_empty() {
            return Ok(());
        }
        let middle = (forward_steps.len() - 1) / 2;
        let (_, median_step, _) = forward_steps.select_nth_unstable_by(middle, f64::total_cmp);
        // A jump of `LONG_STEP_FACTOR` steps is accepted. Another half step allows for jitter.
        let max_jump = (LONG_STEP_FACTOR + 0.5) * *median_step;

        let backward_jump = |row: usize| self.times[row - 1] - self.times[row];
        let Some(jump_row) = (1..self.times.len()).find(|&row| backward_jump(row) > max_jump)
        else {
            return Ok(());
        };

        // If the two neighbours of a row are close to each other, only that row's time is wrong.
        let is_outlier = |row: usize| {
            let neighbours = self.times.get(row.wrapping_sub(1)).zip(self.times.get(row + 1));
            neighbours.is_some_and(|(before, after)| (0.0..=max_jump).contains(&(after - before)))
        };
        if let Some(row) = [jump_row - 1, jump_row].into_iter().find(|&row| is_outlier(row)) {
            let cause = "the row's time is far from those of the rows around it; \
                         correct it, or remove the row";
            return Err(Error::invalid(cause).at_line(line_of(row)));
        }

        let seconds = time_base.ticks_to_seconds(backward_jump(jump_row));
        let cause = format!(
            "the clock goes back by {seconds:.3} s; if another trial starts here, split the table"
        );
        Err(Error::invalid(cause).at_line(line_of(jump_row)))
    }

    /// Returns the index of the first or last row if its time is far from all the others. The rows
    /// must be sorted.
    fn find_outlying_end(&self, time_base: &TimeBase) -> Option<usize> {
        let times = &self.times;
        if times.len() < MIN_ROWS_FOR_OUTLIER {
            return None;
        }

        let last = times.len() - 1;
        let duration = times[last] - times[0];
        let is_outlying_step = |step: f64| {
            time_base.ticks_to_seconds(step) > OUTLIER_SECONDS
                && step > OUTLIER_DURATION_RATIO * (duration - step)
        };
        if is_outlying_step(times[1] - times[0]) {
            Some(0)
        } else if is_outlying_step(times[last] - times[last - 1]) {
            Some(last)
        } else {
            None
        }
    }

    /// Reorders the rows in place, so that row `i` becomes the row that was at `source_rows[i]`.
    fn permute(&mut self, mut source_rows: Vec<u32>) {
        let width = self.width;
        // Follow each cycle of the permutation. A finished entry is marked by pointing to itself.
        for cycle_start in 0..source_rows.len() {
            let mut row = cycle_start;
            loop {
                let source = std::mem::replace(&mut source_rows[row], row as u32) as usize;
                if source == cycle_start || source == row {
                    break;
                }
                self.times.swap(row, source);
                for index in 0..width {
                    self.values.swap(row * width + index, source * width + index);
                }
                row = source;
            }
        }
    }

    /// Removes each row that has the same time as the next row.
    fn drop_duplicates(&mut self) {
        let width = self.width;
        let mut kept_count = 0;
        for row in 0..self.times.len() {
            if self.times.get(row + 1) != Some(&self.times[row]) {
                self.times[kept_count] = self.times[row];
                self.values.copy_within(row * width..(row + 1) * width, kept_count * width);
                kept_count += 1;
            }
        }
        self.times.truncate(kept_count);
        self.values.truncate(kept_count * width);
    }
}
