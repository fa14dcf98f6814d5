//! Reads the rest of a BVH file's rows, line by line, from the first line that is not exactly one
//! row of numbers.
//!
//! This is the slow path. It handles rows that are wrapped over several lines, Unicode spaces,
//! comments and a last row that is cut off, and it reports all errors in the rows.

use std::io::Read;

use super::lines::{LineReader, PADDING_BYTES, is_comment};
use super::row::{InvalidWord, RowParser};
use super::row_format::{RowFormat, append_values};
use super::{number, whitespace};
use crate::formats::bvh::{BvhProblem, Error, Result, Warning};

/// Reads the remaining rows. `values` contains the rows read so far, and is returned with the
/// remaining rows appended.
pub fn read<R: Read>(
    mut lines: LineReader<R>,
    mut values: Vec<f32>,
    format: RowFormat,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f32>> {
    let width = format.width;
    let mut parser = RowParser::new(format.keeps_gaps);
    let mut line_values = Vec::new();
    // This is set from the first line that has the wrong number of values.
    let mut wrapped_rows = None::<WrappedRows>;
    while let Some(original_text) = lines.next_line()? {
        let mut text = whitespace::to_ascii_spaces(original_text);
        let grouping_problem = digit_grouping_problem(original_text);
        let line = lines.line_count;
        let end = text.trim_ascii_end().len();
        if end == 0 || is_comment(text.trim_ascii_start()) {
            continue;
        }

        // The parser's SIMD loads reach past the end of the row, so the row is padded.
        text.extend([0; PADDING_BYTES]);
        line_values.clear();
        let result = parser.parse(&text, 0..end, &mut line_values);

        // A short last line is treated as cut off, but only if an earlier complete row has shown
        // that the expected width is right.
        let is_short = wrapped_rows.is_none() && line_values.len() < width && !values.is_empty();
        let could_be_cut_off = match &result {
            Ok(()) => true,
            Err(word) => number::is_truncated(&text[word.start..end]),
        };
        if is_short && could_be_cut_off && lines.peek_content_line()?.is_none() {
            warnings.push(Warning::oddity("the last row is cut off and is dropped").at_line(line));
            return Ok(values);
        }

        if let Err(InvalidWord { problem, .. }) = result {
            let column = (values.len() + line_values.len()) % width.max(1);
            return Err(match wrapped_rows {
                // Nothing has confirmed that rows are wrapped, so the earlier line of the wrong
                // width is reported instead of this word.
                Some(wrapped) if !wrapped.has_complete_row => wrapped.first_line_error,
                _ => problem.at_column(line, column, format.joints),
            });
        }

        if line_values.len() != width && wrapped_rows.is_none() {
            let problem = grouping_problem
                .filter(|_| line_values.len() > width)
                .unwrap_or(BvhProblem::RowWidth { expected: width, found: line_values.len() });
            wrapped_rows = Some(WrappedRows::new(problem.at_line(line), values.is_empty()));
        }
        if let Some(wrapped) = wrapped_rows {
            wrapped_rows = Some(wrapped.record_line(line, line_values.len(), width)?);
        }
        append_values(&mut values, &line_values)?;
    }

    if let Some(wrapped) = wrapped_rows {
        wrapped.finish(format, values.len())?;
    }
    Ok(values)
}

/// Parses the first non-ASCII word of a line as one number, and returns the problem if that fails.
///
/// Such a word may be a number whose thousands are separated by Unicode spaces. The row parser
/// reads it as several values, so the line seems too long. The error "not a number" is then more
/// helpful than "too many values".
fn digit_grouping_problem(text: &[u8]) -> Option<BvhProblem> {
    let word = text
        .split(u8::is_ascii_whitespace)
        .map(whitespace::trim_start)
        .find(|word| !word.is_ascii())?;
    number::parse(word).err()
}

/// Decides whether lines with the wrong number of values are wrapped rows or errors.
///
/// The lines are accepted only if the total number of values agrees with the header's `Frames:`. In
/// addition, either every row must end at the end of a line, or the wrapping must begin on the
/// first line of values.
struct WrappedRows {
    /// The error for the first line of the wrong width, in case the rows are not wrapped after all.
    first_line_error: Error,
    /// Whether the first line of the wrong width is also the first line of values in the file.
    starts_at_first_row: bool,
    /// The number of the line on which the current row starts.
    row_start_line: usize,
    /// The number of values of the current row that have been read.
    row_value_count: usize,
    /// Whether a wrapped row has ended exactly at the end of a line, which suggests that the rows
    /// really are wrapped. Rows after the first misaligned row do not count.
    has_complete_row: bool,
    /// The error for the first *misaligned* row, which is one that ends in the middle of a line.
    misaligned_row_error: Option<Error>,
    /// The number of lines of values, starting with the first line of the wrong width.
    line_count: usize,
    /// The number of those lines that have exactly as many values as a row.
    full_line_count: usize,
}

impl WrappedRows {
    fn new(first_line_error: Error, starts_at_first_row: bool) -> Self {
        Self {
            first_line_error,
            starts_at_first_row,
            row_start_line: 0,
            row_value_count: 0,
            has_complete_row: false,
            misaligned_row_error: None,
            line_count: 0,
            full_line_count: 0,
        }
    }

    /// Records that line number `line` has `value_count` values, where a row has `width`.
    ///
    /// Fails as soon as the lines cannot be wrapped rows.
    fn record_line(mut self, line: usize, value_count: usize, width: usize) -> Result<Self> {
        if self.row_value_count == 0 {
            self.row_start_line = line;
        }
        let row_length = self.row_value_count + value_count;
        if row_length > width && self.misaligned_row_error.is_none() {
            let problem = BvhProblem::RowWidth { expected: width, found: row_length };
            self.misaligned_row_error = Some(problem.at_line(self.row_start_line));
        }
        if width == 0 || (self.misaligned_row_error.is_some() && !self.starts_at_first_row) {
            return Err(match self.misaligned_row_error {
                Some(error) if self.has_complete_row => error,
                _ => self.first_line_error,
            });
        }

        self.has_complete_row |= self.misaligned_row_error.is_none() && row_length == width;
        self.row_value_count = row_length % width;
        self.line_count += 1;
        self.full_line_count += usize::from(value_count == width);
        Ok(self)
    }

    /// Accepts or refuses the rows at the end of a file that has `value_count` values in total.
    fn finish(self, format: RowFormat, value_count: usize) -> Result<()> {
        let RowFormat { width, declared_frame_count, .. } = format;
        let declared_value_count =
            declared_frame_count.and_then(|frame_count| frame_count.checked_mul(width as u64));
        let matches_header = declared_value_count == Some(value_count as u64);
        // Each line was probably meant as a row if there is one line for each declared frame, or if
        // most lines have the width of a row.
        let lines_look_like_rows = declared_frame_count == Some(self.line_count as u64)
            || 2 * self.full_line_count > self.line_count;

        match self.misaligned_row_error {
            None if matches_header => Ok(()),
            Some(_) if matches_header && !lines_look_like_rows => Ok(()),
            _ if lines_look_like_rows || !self.has_complete_row => Err(self.first_line_error),
            Some(error) => Err(error),
            None => {
                Err(BvhProblem::WrappedRows { width, value_count }.at_line(self.row_start_line))
            }
        }
    }
}
