//! Reads the rest of the rows from the first line that is not one plain row: wrapped rows, other
//! blanks, comments, a last row that is cut off, and faults.

use std::io::Read;

use super::{
    blanks,
    lines::{Lines, is_comment},
    number,
    row::RowReader,
    rows::{Format, append},
};
use crate::formats::bvh::{Cause, Error, Result, Warning};

/// Appends to `values`, which holds the rows so far.
pub fn read<R: Read>(
    mut lines: Lines<R>,
    mut values: Vec<f32>,
    format: Format,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f32>> {
    let (width, mut reader, mut own) =
        (format.width, RowReader::new(format.keeps_gaps), Vec::new());
    let mut wrapping = None::<Wrapping>;
    while let Some(original) = lines.next_line()? {
        let (mut text, grouped) = (blanks::as_spaces(original), grouped_digits(original));
        let (line, end) = (lines.count, text.trim_ascii_end().len());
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
            warnings.push(Warning::CutOffRow { line });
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
            wrapping = Some(Wrapping::new(cause.at(line), values.is_empty().then_some(own.len())));
        }
        wrapping = wrapping.map(|state| state.with_line(line, own.len(), width)).transpose()?;
        append(&mut values, &own)?;
    }
    let declared = format.declared.and_then(|count| count.checked_mul(width as u64));
    wrapping
        .filter(|_| declared != Some(values.len() as u64))
        .map_or(Ok(values), |state| Err(state.first))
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
/// up to `Frames:`, and either each ends with a line or all lines but the last are equally long.
struct Wrapping {
    /// The fault of the first such line, were it a row.
    first: Error,
    /// The first line of the row that is being read, and its values so far.
    row: (usize, usize),
    has_whole_row: bool,
    rows_end_with_lines: bool,
    /// The values in the first line and in the latest, while no other has differed.
    even_lengths: Option<[usize; 2]>,
}

impl Wrapping {
    fn new(first: Error, length: Option<usize>) -> Self {
        let even_lengths = length.map(|length| [length; 2]);
        Self { first, row: (0, 0), has_whole_row: false, rows_end_with_lines: true, even_lengths }
    }

    fn with_line(mut self, line: usize, length: usize, width: usize) -> Result<Self> {
        let (start, found) = (if self.row.1 == 0 { line } else { self.row.0 }, self.row.1 + length);
        let lengths =
            self.even_lengths.filter(|&[first, latest]| latest == first && length <= first);
        self.even_lengths = lengths.map(|[first, _]| [first, length]);
        self.rows_end_with_lines &= found <= width;
        if width == 0 || !(self.rows_end_with_lines || self.even_lengths.is_some()) {
            let own = Cause::RowWidth { expected: width, found }.at(start);
            return Err(if self.has_whole_row { own } else { self.first });
        }
        self.has_whole_row |= self.rows_end_with_lines && found == width;
        self.row = (start, found % width);
        Ok(self)
    }
}
