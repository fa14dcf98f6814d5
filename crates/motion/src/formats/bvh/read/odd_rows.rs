//! Reads the rest of the rows from the first line that is not one plain row: wrapped rows, other
//! blanks, comments, a last row that is cut off, and faults.

use std::io::Read;

use super::lines::{Lines, is_comment};
use super::table::{Format, append};
use super::{blanks, number, row::RowReader};
use crate::formats::bvh::{Cause, Error, Result, Warning};

/// Appends to `values`, which holds the rows so far.
pub fn read<R: Read>(
    mut lines: Lines<R>,
    mut values: Vec<f32>,
    format: Format,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f32>> {
    let width = format.width;
    let mut reader = RowReader::new(format.keeps_gaps);
    let mut own = Vec::new();
    let mut wrapping = None::<Wrapping>;
    while let Some(original) = lines.next_line()? {
        let mut text = blanks::as_spaces(original);
        let grouped = grouped_digits(original);
        let line = lines.count;
        let end = text.trim_ascii_end().len();
        if end == 0 || is_comment(text.trim_ascii_start()) {
            continue;
        }
        text.extend([0; 64]);
        own.clear();
        let outcome = reader.read(&text, 0..end, &mut own);

        // With no whole row before it, nothing says that the width is right.
        let is_short = wrapping.is_none() && own.len() < width && !values.is_empty();
        let ends_early =
            outcome.as_ref().err().is_none_or(|fault| number::is_unfinished(&text[fault.0..end]));
        if is_short && ends_early && lines.peek_text()?.is_none() {
            warnings.push(Warning::oddity("the last row is cut off and is dropped").at_line(line));
            return Ok(values);
        }
        if let Err((_, cause)) = outcome {
            let error =
                cause.at_column(line, (values.len() + own.len()) % width.max(1), format.joints);
            return Err(wrapping
                .filter(|state| !state.has_whole_row)
                .map_or(error, |state| state.first));
        }
        if own.len() != width && wrapping.is_none() {
            let cause = grouped
                .filter(|_| own.len() > width)
                .unwrap_or(Cause::RowWidth { expected: width, found: own.len() });
            wrapping = Some(Wrapping::new(cause.at(line), values.is_empty()));
        }
        wrapping = wrapping.map(|state| state.with_line(line, own.len(), width)).transpose()?;
        append(&mut values, &own)?;
    }
    wrapping.map_or(Ok(()), |state| state.check(format, values.len()))?;
    Ok(values)
}

/// The fault of a word with an odd blank in it, which may be one number with grouped digits.
fn grouped_digits(text: &[u8]) -> Option<Cause> {
    let word = text
        .split(u8::is_ascii_whitespace)
        .map(blanks::trim_start)
        .find(|word| !word.is_ascii())?;
    number::parse(word).err()
}

/// Rows that are not lines could as well be lines of the wrong width. So they count only if they add
/// up to `Frames:`, and either each ends with a line or the values flow on from the very first line.
struct Wrapping {
    /// The fault of the first such line, were it a row.
    first: Error,
    is_from_start: bool,
    /// The first line of the row that is being read, and its values so far.
    row: (usize, usize),
    has_whole_row: bool,
    /// The fault of the first row that does not end with a line.
    misfit: Option<Error>,
    line_count: usize,
    /// Those that are as long as a row.
    full_line_count: usize,
}

impl Wrapping {
    fn new(first: Error, is_from_start: bool) -> Self {
        Self {
            first,
            is_from_start,
            row: (0, 0),
            has_whole_row: false,
            misfit: None,
            line_count: 0,
            full_line_count: 0,
        }
    }

    fn with_line(mut self, line: usize, length: usize, width: usize) -> Result<Self> {
        let start = if self.row.1 == 0 { line } else { self.row.0 };
        let found = self.row.1 + length;
        if found > width && self.misfit.is_none() {
            self.misfit = Some(Cause::RowWidth { expected: width, found }.at(start));
        }
        if width == 0 || (self.misfit.is_some() && !self.is_from_start) {
            return Err(self.misfit.filter(|_| self.has_whole_row).unwrap_or(self.first));
        }
        self.has_whole_row |= self.misfit.is_none() && found == width;
        self.row = (start, found % width);
        self.line_count += 1;
        self.full_line_count += usize::from(length == width);
        Ok(self)
    }

    fn check(self, Format { width, declared, .. }: Format, value_count: usize) -> Result<()> {
        let adds_up =
            declared.and_then(|count| count.checked_mul(width as u64)) == Some(value_count as u64);
        let seem_rows =
            declared == Some(self.line_count as u64) || 2 * self.full_line_count > self.line_count;
        match self.misfit {
            None if adds_up => Ok(()),
            Some(_) if adds_up && !seem_rows => Ok(()),
            _ if seem_rows || !self.has_whole_row => Err(self.first),
            Some(misfit) => Err(misfit),
            None => Err(Cause::WrappedRows { width, value_count }.at(self.row.0)),
        }
    }
}
