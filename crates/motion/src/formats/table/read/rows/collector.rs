//! Joins the blocks of a table into one list of rows, in file order. A block is a range of lines
//! that is parsed independently of the other lines.
//!
//! The collector also does the work that depends on earlier blocks. It numbers the lines. If the
//! time column is a counter that restarts from zero, it adds whole periods so that times rise.
//!
//! A tick is the file's unit of time, such as a millisecond or a packet.

use super::problems::{BlockError, ProblemCount};
use super::{RawRows, block_parser::ParsedBlock, rotations::RotationRepairs};
use crate::formats::table::text_pool::TextPool;
use crate::motion::rows::{ColumnPlan, TimeBase, check_rows_fit_in_memory};
use crate::motion::{Error, Result};

/// If a wrapping counter decreases by at most this fraction of its period, the row is treated as
/// out of order. A larger decrease means that the counter has wrapped.
const MAX_BACKWARD_FRACTION: f64 = 1.0 / 16.0;

/// The fraction of a day, about 9 seconds, within which a time counts as close to midnight.
const MIDNIGHT_MARGIN: f64 = 1e-4;

const SECONDS_PER_DAY: f64 = 86_400.0;

/// The start of a sequence of rows that are on consecutive lines of the file.
struct ConsecutiveLines {
    first_row: usize,
    first_line: usize,
}

impl ConsecutiveLines {
    fn line_of(&self, row: usize) -> usize {
        self.first_line + row - self.first_row
    }
}

/// The rows that have been parsed so far. Line numbers refer to the file and start at 1.
pub struct RowCollector {
    rows: RawRows,
    /// The number of rows up to and including the last one that is not empty.
    used_row_count: usize,
    has_time_column: bool,
    /// The number of ticks after which the time column restarts from zero, if it does.
    pub wrap_period: Option<f64>,
    ticks_per_day: f64,
    /// The line at which the next block starts.
    next_line: usize,
    /// A compact map from rows to lines. A new entry starts wherever lines are skipped, as after a
    /// comment.
    line_map: Vec<ConsecutiveLines>,
    /// The contents of the text cells. The rows store only numbers, so a text cell is stored there
    /// as a NaN whose spare bits locate its text in this pool.
    pub texts: TextPool,
    /// For each value of a row, the cells that contained text where a number was expected.
    pub unexpected_texts: Vec<ProblemCount>,
    /// The text of the first missing value, such as `NaN`. The writer reuses it for gaps.
    pub gap_text: Option<String>,
    pub rotation_repairs: RotationRepairs,
    /// The file's last row, if it was dropped because the file ends in the middle of it.
    pub truncated_rows: ProblemCount,
}

impl RowCollector {
    /// Creates an empty collector for a table whose first row is on line `first_line`.
    pub fn new(
        plan: &ColumnPlan,
        time_base: &TimeBase,
        has_time_column: bool,
        first_line: usize,
    ) -> Self {
        Self {
            rows: RawRows { times: Vec::new(), values: Vec::new(), width: plan.width },
            used_row_count: 0,
            has_time_column,
            wrap_period: time_base.wrap_period,
            ticks_per_day: SECONDS_PER_DAY * time_base.tick_rate.fps(),
            next_line: first_line,
            line_map: Vec::new(),
            texts: TextPool::default(),
            unexpected_texts: vec![ProblemCount::default(); plan.width],
            gap_text: None,
            rotation_repairs: RotationRepairs::default(),
            truncated_rows: ProblemCount::default(),
        }
    }

    /// Appends the next block, or returns the block's error with its line in the file.
    ///
    /// The outer `Result` comes from reading the block, and the inner one from parsing it.
    pub fn push_block(&mut self, block: Result<Result<ParsedBlock, BlockError>>) -> Result<()> {
        let start_line = self.next_line;
        let at_start_line = |error: Error| error.at_line(start_line);
        let mut block =
            block.map_err(at_start_line)?.map_err(|error| error.into_error(start_line))?;

        let row_count = self.rows.times.len() + block.times.len();
        check_rows_fit_in_memory(row_count, self.rows.width).map_err(at_start_line)?;
        self.rows.values.try_reserve(block.values.len()).map_err(std::io::Error::from)?;

        if !block.texts.is_empty() {
            self.texts.append(&block.texts, block.values.iter_mut());
        }
        self.rows.values.extend_from_slice(&block.values);
        for (time, line) in block.times.into_iter().zip(block.row_lines) {
            self.push_time(time, start_line + line as usize);
        }
        self.gap_text = self.gap_text.take().or(block.gap_text);

        let RotationRepairs { all_zeros, normalised } = block.rotation_repairs;
        self.rotation_repairs.all_zeros.add_block(all_zeros, start_line);
        self.rotation_repairs.normalised.add_block(normalised, start_line);
        self.truncated_rows.add_block(block.truncated_rows, start_line);
        for (total, in_block) in self.unexpected_texts.iter_mut().zip(block.unexpected_texts) {
            total.add_block(in_block, start_line);
        }

        self.next_line += block.line_count;
        Ok(())
    }

    /// Appends the time of the row on `line`. A time of NaN marks an empty row.
    fn push_time(&mut self, mut time: f64, line: usize) {
        let row = self.rows.times.len();
        if self.line_map.last().is_none_or(|lines| lines.line_of(row) != line) {
            self.line_map.push(ConsecutiveLines { first_row: row, first_line: line });
        }
        if !time.is_nan() {
            self.used_row_count = row + 1;
        }
        if !self.has_time_column {
            time = row as f64;
        }

        if let Some(&previous_time) = self.rows.times.last() {
            // Some sensors restart their counter after a day, before it would overflow. If the time
            // drops from almost a day to almost zero, the period is therefore shortened to a day.
            let day = self.ticks_per_day;
            let margin = day * MIDNIGHT_MARGIN;
            if self.wrap_period > Some(day)
                && (day - margin..day).contains(&previous_time)
                && time < margin
            {
                self.wrap_period = Some(day);
            }

            // Shift the time by whole periods, so that it continues from the previous time.
            if let Some(period) = self.wrap_period {
                time -= ((time - previous_time) / period + MAX_BACKWARD_FRACTION).floor() * period;
            }
        }
        self.rows.times.push(time);
    }

    /// Moves the rows out of the collector, without any empty rows at the end.
    pub fn take_rows(&mut self) -> RawRows {
        let rows = &mut self.rows;
        rows.times.truncate(self.used_row_count);
        rows.values.truncate(self.used_row_count * rows.width);
        RawRows {
            times: std::mem::take(&mut rows.times),
            values: std::mem::take(&mut rows.values),
            width: rows.width,
        }
    }

    /// Returns the line on which a row starts. `row` is an index in file order.
    pub fn line_of(&self, row: usize) -> usize {
        let entry = self.line_map.partition_point(|lines| lines.first_row <= row) - 1;
        self.line_map[entry].line_of(row)
    }
}
