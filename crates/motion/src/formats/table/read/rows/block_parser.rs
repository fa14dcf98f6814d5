//! Parses one block of a table's text, which consists of complete rows, into times and values.
//!
//! Blocks do not depend on each other, so they can be parsed in parallel. Rows of plain numbers
//! take a fast path. Rows with quotes, gaps, dates or text take a general path, cell by cell.
//!
//! A parsed row is a fixed number of `f64` values, and a *slot* is an index into those values.
//!
//! A *tick* is the file's unit of time, such as a millisecond or one packet of a sensor. Times are
//! stored relative to an *origin* near the first row, so that large timestamps keep their digits.

use super::problems::{BlockError, ProblemCount, check_decoded};
use super::rotations::{RotationRepairs, check_and_repair_rotations};
use super::time_cell::{self, MIN_TICKS_CHECKED_FOR_ROUNDING, ParsedTime};
use crate::formats::stream::encoding::TextDecoding;
use crate::formats::table::layout::{ColumnKind, FileColumn, TableLayout};
use crate::formats::table::syntax::cells::{self, CellSyntax, Cells, MAX_EXACT_INTEGER, Record};
use crate::formats::table::syntax::timestamps::{NANOSECONDS_PER_SECOND, TimestampFormat};
use crate::formats::table::{syntax::short_decimal, text_pool::TextPool};
use crate::motion::Error;
use crate::motion::rows::{ColumnPlan, MAX_COMPONENT, TickKind, TimeBase};
use crate::text::{counted, printable};

/// The estimated size of a cell, which is used to reserve memory for the values.
const TYPICAL_CELL_BYTES: usize = 8;

/// The parsed rows of one block. Line numbers are relative to the block and start at 0.
#[derive(Default)]
pub struct ParsedBlock {
    /// The time of each row, in ticks since the time base's origin. In a table without a time
    /// column it is 0, or NaN for a row of empty cells.
    pub times: Vec<f64>,
    /// The line on which each row starts.
    pub row_lines: Vec<u32>,
    /// The values of all rows, one row after another. A gap is NaN.
    pub values: Vec<f64>,
    /// The number of lines in the block, including comments and empty lines.
    pub line_count: usize,
    /// The contents of the text cells. In `values`, such a cell is a NaN whose payload locates its
    /// text in this pool.
    pub texts: TextPool,
    /// For each slot of a numeric column, a count of the cells that contained text instead.
    pub unexpected_texts: Vec<ProblemCount>,
    /// The notation of the block's first missing value, such as `NaN`.
    pub gap_text: Option<String>,
    pub rotation_repairs: RotationRepairs,
    /// A last row that was dropped because the file ends in the middle of it.
    pub truncated_rows: ProblemCount,
    /// The NaN that stands for the most recent text cell, indexed by slot.
    previous_texts: Vec<f64>,
    /// Whether the previous time looked as if a spreadsheet had rounded it.
    previous_time_looked_rounded: bool,
}

/// A parser for the blocks of one table, which all threads share.
pub struct BlockParser<'a> {
    layout: &'a TableLayout,
    /// The meaning of each slot of a parsed row. Its `width` is the number of slots.
    plan: &'a ColumnPlan,
    time_base: &'a TimeBase,
    /// The smallest number of cells that a valid row can have.
    min_cells: usize,
    /// The magnitude below which a plain number needs no further checks, indexed by column. It is 0
    /// for a column that must always take the general path.
    fast_path_limits: Vec<f64>,
    /// The text encoding that was determined for the file.
    decoding: TextDecoding,
}

/// A row that the fast path has parsed.
struct PlainRow {
    time: f64,
    /// The length of the row's text, including its line ending.
    byte_length: usize,
}

impl<'a> BlockParser<'a> {
    pub fn new(
        layout: &'a TableLayout,
        plan: &'a ColumnPlan,
        time_base: &'a TimeBase,
        min_cells: usize,
        decoding: TextDecoding,
    ) -> Self {
        let fast_path_limit = |column: &FileColumn| match column.kind {
            _ if layout.syntax.has_decimal_comma => 0.0,
            ColumnKind::Time if time_base.origin == 0 => MIN_TICKS_CHECKED_FOR_ROUNDING,
            ColumnKind::Time
            | ColumnKind::FormattedTime(_)
            | ColumnKind::SecondaryTimestamp { .. }
            | ColumnKind::Quaternion
            | ColumnKind::Text => 0.0,
            _ => MAX_EXACT_INTEGER,
        };
        let fast_path_limits = layout.columns.iter().map(fast_path_limit).collect();
        Self { layout, plan, time_base, min_cells, fast_path_limits, decoding }
    }

    /// Parses all the rows in `text`, and checks their rotations.
    pub fn parse(&self, text: &[u8]) -> Result<ParsedBlock, BlockError> {
        check_decoded(self.decoding, text)?;
        let mut block = ParsedBlock {
            previous_texts: vec![f64::NAN; self.plan.width],
            unexpected_texts: vec![ProblemCount::default(); self.plan.width],
            ..ParsedBlock::default()
        };
        block.values.reserve(text.len() / TYPICAL_CELL_BYTES);

        let can_use_fast_path = self.fast_path_limits.iter().all(|&limit| limit > 0.0)
            && self.layout.columns.iter().any(|column| column.kind != ColumnKind::Time);
        let mut offset = 0;
        let mut line = 0;
        loop {
            while can_use_fast_path
                && let Some(byte_length) = self.try_push_plain_row(&text[offset..], &mut block)
            {
                block.row_lines.push(line as u32);
                offset += byte_length;
                line += 1;
            }

            let Some(record) =
                cells::record_at(text, offset, &mut line, Some(self.layout.syntax.separator))
            else {
                break;
            };
            offset = record.end;

            if cells::is_empty_row(record.text) || self.is_comment(record.text) {
                if self.is_gap_row(record.text) {
                    block.values.resize(block.values.len() + self.plan.width, f64::NAN);
                    block.times.push(f64::NAN);
                    block.row_lines.push(record.line as u32);
                }
                continue;
            }

            let row_start = block.values.len();
            block.values.resize(row_start + self.plan.width, f64::NAN);
            match self.parse_row(record, &mut block) {
                Ok(time) => {
                    block.times.push(time);
                    block.row_lines.push(record.line as u32);
                }
                Err(_) if !record.is_terminated && self.is_truncated(record.text) => {
                    block.values.truncate(row_start);
                    block.truncated_rows.add(1, record.line);
                }
                Err(error) => return Err(error),
            }
        }

        block.line_count = line;
        block.rotation_repairs = check_and_repair_rotations(
            self.layout,
            self.plan,
            &mut block.values,
            &block.row_lines,
        )?;
        Ok(block)
    }

    /// Appends the first row of `text` if it contains only plain numbers, and returns its length in
    /// bytes. For any other row, it returns `None` and leaves `block` unchanged.
    #[inline(always)]
    fn try_push_plain_row(&self, text: &[u8], block: &mut ParsedBlock) -> Option<usize> {
        let row_start = block.values.len();
        block.values.resize(row_start + self.plan.width, 0.0);
        let Some(row) = self.parse_plain_row(text, &mut block.values[row_start..]) else {
            block.values.truncate(row_start);
            return None;
        };
        block.times.push(row.time);
        Some(row.byte_length)
    }

    /// Parses the first row of `text` into `values`, if it has one plain number for each column and
    /// ends in LF or CRLF.
    #[inline(always)]
    fn parse_plain_row(&self, text: &[u8], values: &mut [f64]) -> Option<PlainRow> {
        let mut time = 0.0;
        let mut offset = 0;
        let mut byte_after_number = self.layout.syntax.separator;
        for (column, &limit) in self.layout.columns.iter().zip(&self.fast_path_limits) {
            if byte_after_number != self.layout.syntax.separator {
                return None;
            }
            let (number, length) = short_decimal::parse_leading_number(text.get(offset..)?)
                .filter(|(number, _)| number.abs() < limit)?;
            match column.kind {
                ColumnKind::Time => time = number,
                _ => values[column.slot] = number,
            }
            byte_after_number = *text.get(offset + length)?;
            offset += length + 1;
        }

        match (byte_after_number, text.get(offset)) {
            (b'\n', _) => Some(PlainRow { time, byte_length: offset }),
            (b'\r', Some(b'\n')) => Some(PlainRow { time, byte_length: offset + 1 }),
            _ => None,
        }
    }

    fn count_cells(&self, text: &[u8]) -> usize {
        Cells::new(text, self.layout.syntax.separator).count()
    }

    /// Returns whether a non-empty line is a comment. If the first column is text, a line with
    /// enough cells is a row even if it starts with a comment marker.
    fn is_comment(&self, text: &[u8]) -> bool {
        let is_row_of_text = || {
            self.layout.columns[0].kind == ColumnKind::Text
                && self.count_cells(text) >= self.min_cells
        };
        !text[0].is_ascii_digit() && cells::comment_text(text).is_some() && !is_row_of_text()
    }

    /// Returns whether a line is a row of empty cells in a table that is timed by its row numbers.
    /// Such a row is kept as a gap, because skipping it would change the times of later rows.
    fn is_gap_row(&self, text: &[u8]) -> bool {
        // A row of `n` empty cells has `n - 1` separators. A blank line is not a row.
        self.time_base.tick_kind == TickKind::Rows
            && cells::is_empty_row(text)
            && text.len() + 1 >= self.min_cells.max(2)
    }

    /// Returns whether the text of the file's last line ends before the row is complete.
    fn is_truncated(&self, text: &[u8]) -> bool {
        let ends_in_quaternion =
            self.layout.columns.last().is_some_and(|column| column.kind == ColumnKind::Quaternion);
        let last_cell = Cells::new(text, self.layout.syntax.separator).last().unwrap_or_default();
        let is_last_cell_partial = last_cell.ends_with(b"-")
            || (ends_in_quaternion && last_cell.split(|&byte| byte == b',').count() < 4);
        let complete_cells = self.count_cells(text) - usize::from(is_last_cell_partial);
        complete_cells < self.min_cells && !text.contains(&b'\n')
    }

    /// Parses a row of any form into the last row of `block.values`, and returns its time.
    fn parse_row(&self, record: Record, block: &mut ParsedBlock) -> Result<f64, BlockError> {
        let error_in = |column: Option<&FileColumn>, error: Error| BlockError {
            line: record.line,
            column_name: column.map(|column| column.name.clone()),
            error,
        };
        let width_error = || error_in(None, Error::invalid(self.describe_wrong_width(record)));

        let mut row_cells = Cells::new(record.text, self.layout.syntax.separator);
        let row_start = block.values.len() - self.plan.width;
        let mut time = 0.0;
        // The parts of a timestamp, such as a date and a time of day, are added to this.
        let mut nanoseconds_since_origin =
            -i128::from(self.time_base.origin) * NANOSECONDS_PER_SECOND;

        let columns_with_limits = self.layout.columns.iter().zip(&self.fast_path_limits);
        for (index, (column, &limit)) in columns_with_limits.enumerate() {
            if limit > 0.0
                && let Some(number) = row_cells.next_number(limit)
            {
                match column.kind {
                    ColumnKind::Time => time = number,
                    _ => block.values[row_start + column.slot] = number,
                }
                continue;
            }

            let Some(cell) = row_cells.next() else {
                return if index < self.min_cells { Err(width_error()) } else { Ok(time) };
            };
            let result = match column.kind {
                ColumnKind::Time => self.parse_time(&cell, block).map(|ticks| time = ticks),
                ColumnKind::FormattedTime(format) => match format.parse(&cell) {
                    Some(nanoseconds) => {
                        nanoseconds_since_origin += nanoseconds;
                        time = nanoseconds_since_origin as f64;
                        Ok(())
                    }
                    None => Err(invalid_timestamp_error(format, &cell)),
                },
                _ => self.parse_value(&cell, column, record.line, block).map_err(Error::invalid),
            };

            // If the row has the wrong number of cells, that is the likely cause of a bad cell.
            if let Err(error) = result {
                let valid_widths = self.min_cells..=self.layout.columns.len();
                return Err(if valid_widths.contains(&self.count_cells(record.text)) {
                    error_in(Some(column), error)
                } else {
                    width_error()
                });
            }
        }

        let has_unclosed_quote =
            !record.is_terminated && record.text.contains(&b'\n') && !record.text.ends_with(b"\"");
        if has_unclosed_quote || row_cells.any(|extra_cell| !extra_cell.is_empty()) {
            return Err(width_error());
        }
        Ok(time)
    }

    /// Returns the error message for a row whose cells do not line up with the columns.
    fn describe_wrong_width(&self, record: Record) -> String {
        if !record.is_terminated && record.text.contains(&b'\n') {
            return "a quote is not closed".to_owned();
        }

        let cell_count = self.count_cells(record.text);
        let column_count = self.layout.columns.len();
        let hint = if self.layout.syntax.separator == b',' && cell_count > column_count {
            "; decimal commas need quotes, or semicolons between the cells"
        } else {
            ""
        };
        format!(
            "the row has {}, but the table has {}{hint}",
            counted(cell_count, "cell"),
            counted(column_count, "column")
        )
    }

    /// Parses a numeric time into ticks since the time base's origin.
    ///
    /// One time that looks rounded by a spreadsheet can be a coincidence, but two consecutive ones
    /// are an error.
    fn parse_time(&self, cell: &[u8], block: &mut ParsedBlock) -> Result<f64, Error> {
        let ParsedTime { ticks, looks_rounded } =
            time_cell::parse_time(cell, self.time_base, self.layout.syntax)?;
        if looks_rounded && block.previous_time_looked_rounded {
            return Err(time_cell::rounded_time_error(cell));
        }
        block.previous_time_looked_rounded = looks_rounded;
        Ok(ticks)
    }

    /// Parses a cell that is not part of the row's time into the last row of `block.values`. On
    /// failure, it returns the error message.
    fn parse_value(
        &self,
        cell: &[u8],
        column: &FileColumn,
        line: usize,
        block: &mut ParsedBlock,
    ) -> Result<(), String> {
        let syntax = self.layout.syntax;
        let value_index = block.values.len() - self.plan.width + column.slot;
        match column.kind {
            ColumnKind::Text if cell.is_empty() => {}
            ColumnKind::Text => block.values[value_index] = block.store_text(cell, column.slot),
            // The value is already NaN. The first cell of this kind is remembered, so that the
            // writer can mark gaps in the same way. The sign of a cell such as `-nan` is dropped.
            _ if cells::is_missing(cell) => {
                block
                    .gap_text
                    .get_or_insert_with(|| String::from_utf8_lossy(cell).trim().replace('-', ""));
            }
            ColumnKind::BodyComponent => block.values[value_index] = parse_component(cell, syntax)?,
            ColumnKind::Quaternion => {
                let components = || cell.split(|&byte| byte == b',');
                if components().count() != 4 {
                    let text = printable(&String::from_utf8_lossy(cell));
                    return Err(format!("`{text}` is not the four numbers of w,x,y,z"));
                }
                // Commas separate the components, so they cannot be decimal marks in this cell.
                let component_syntax = CellSyntax { has_decimal_comma: false, ..syntax };
                for (value, component) in block.values[value_index..].iter_mut().zip(components()) {
                    *value = parse_component(component, component_syntax)?;
                }
            }
            kind => {
                let number = match kind {
                    ColumnKind::SecondaryTimestamp { format, origin_ns } => {
                        format.parse(cell).map(|time| (time - i128::from(origin_ns)) as f64)
                    }
                    ColumnKind::Number => syntax.parse_number(cell),
                    _ => syntax.parse_exact_number(cell),
                };
                // Text in a numeric column is treated as a gap. A number with the wrong decimal
                // mark or with thousands separators is an error instead, so that it is not lost.
                if number.is_none()
                    && kind == ColumnKind::Number
                    && (cells::is_number(cell) || cells::has_thousands_separators(cell))
                {
                    return Err(syntax.not_a_number_message(cell));
                }
                block.unexpected_texts[column.slot].add(number.is_none().into(), line);
                block.values[value_index] =
                    number.unwrap_or_else(|| block.store_text(cell, column.slot));
            }
        }
        Ok(())
    }
}

impl ParsedBlock {
    /// Stores a text cell in the pool, and returns the NaN that stands for it. A text that repeats
    /// in consecutive rows is stored only once.
    fn store_text(&mut self, cell: &[u8], slot: usize) -> f64 {
        let previous = &mut self.previous_texts[slot];
        if self.texts.get(*previous) != Some(cell) {
            *previous = self.texts.push(cell);
        }
        *previous
    }
}

/// Parses one component of a rotation or a position. A missing value becomes NaN.
fn parse_component(cell: &[u8], syntax: CellSyntax) -> Result<f64, String> {
    match syntax.parse_number(cell) {
        Some(number) if number.abs() < MAX_COMPONENT => Ok(number),
        Some(_) => Err(format!("`{}` is too large", printable(&String::from_utf8_lossy(cell)))),
        None if cells::is_missing(cell) => Ok(f64::NAN),
        None => Err(syntax.not_a_number_message(cell)),
    }
}

/// Creates the error for a cell that does not match the timestamp format of its column.
fn invalid_timestamp_error(format: TimestampFormat, cell: &[u8]) -> Error {
    match format {
        TimestampFormat::Calendar(_) => time_cell::unreadable_time_error(cell),
        _ => Error::invalid(format!(
            "`{}` is not a valid whole number of seconds, microseconds or nanoseconds",
            printable(&String::from_utf8_lossy(cell))
        )),
    }
}
