//! Splits delimited text, such as CSV, into records and cells. It also parses the numbers in cells,
//! and quotes cells for writing.
//!
//! The `csv` crate is not used because it cannot treat several spaces as one separator, and because
//! it copies each cell before the number in it can be parsed.

use std::borrow::Cow;

use memchr::{memchr, memchr3};

use crate::text::printable;

/// The limit up to which an `f64` represents every integer exactly.
pub const MAX_EXACT_INTEGER: f64 = (1_u64 << 53) as f64;

/// The cell separators, in the order in which they are tried when a file is read. A space stands
/// for any sequence of spaces and tabs.
pub const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

/// The separator and the decimal mark of a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellSyntax {
    /// One of [`SEPARATORS`].
    pub separator: u8,
    pub has_decimal_comma: bool,
}

/// One row of delimited text. It is a single line, unless a quoted cell contains line endings.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    /// The text of the record, without its line ending.
    pub text: &'a [u8],
    /// The byte offset at which the record starts.
    pub start: usize,
    /// The byte offset at which the next record starts.
    pub end: usize,
    /// The zero-based index of the record's first line.
    pub line: usize,
    /// Whether the record is terminated by a line ending that is outside any quotes.
    pub is_terminated: bool,
}

/// Splits `text` into records. If `separator` is `None`, quotes are ignored and each line is a
/// record.
pub fn records(text: &[u8], separator: Option<u8>) -> impl Iterator<Item = Record<'_>> + Clone {
    let mut start = 0;
    let mut line = 0;
    std::iter::from_fn(move || {
        let record = record_at(text, start, &mut line, separator)?;
        start = record.end;
        Some(record)
    })
}

/// Returns the record that starts at byte `start`, or `None` at the end of the text.
///
/// `line` is the index of the line at `start`. It is advanced to the line of the next record.
#[inline]
pub fn record_at<'a>(
    text: &'a [u8],
    start: usize,
    line: &mut usize,
    separator: Option<u8>,
) -> Option<Record<'a>> {
    let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
    let (text_length, inner_line_count) = record_length(rest, separator);
    let ending_length = match rest[text_length..] {
        [] => 0,
        [b'\r', b'\n', ..] => 2,
        _ => 1,
    };
    let record = Record {
        text: &rest[..text_length],
        start,
        end: start + text_length + ending_length,
        line: *line,
        is_terminated: ending_length > 0,
    };
    *line += 1 + inner_line_count;
    Some(record)
}

/// Returns the length of the first record in bytes, and the number of line endings inside its
/// quoted cells.
fn record_length(text: &[u8], separator: Option<u8>) -> (usize, usize) {
    let mut cursor = 0;
    let mut inner_line_count = 0;
    while let Some(distance) = memchr3(b'\n', b'\r', b'"', &text[cursor..]) {
        let quote_or_ending = cursor + distance;
        if text[quote_or_ending] != b'"' {
            return (quote_or_ending, inner_line_count);
        }
        cursor = quote_or_ending + 1;

        // A quote only opens a quoted cell if it is the first character of that cell.
        let is_at_cell_start = |separator: u8| {
            let previous_byte =
                text[..quote_or_ending].iter().rfind(|&&byte| !is_padding(byte, separator));
            previous_byte.is_none_or(|&byte| is_separator(byte, separator))
        };
        if separator.is_some_and(is_at_cell_start) {
            cursor +=
                quoted_length(&text[cursor..]).map_or(text.len() - cursor, |length| length + 1);
            inner_line_count +=
                text[quote_or_ending..cursor].iter().filter(|&&byte| byte == b'\n').count();
        }
    }
    (text.len(), inner_line_count)
}

/// Returns the number of bytes before the closing quote, or `None` if there is none. `text` starts
/// after the opening quote, and a doubled quote does not close the cell.
fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut cursor = memchr(b'"', text)?;
    while text.get(cursor + 1) == Some(&b'"') {
        cursor += 2 + memchr(b'"', &text[cursor + 2..])?;
    }
    Some(cursor)
}

/// Returns whether `byte` separates cells. In a space-separated table, tabs do so too.
fn is_separator(byte: u8, separator: u8) -> bool {
    byte == separator || (separator == b' ' && byte == b'\t')
}

/// Returns whether `byte` is a space or a tab that does not separate cells.
fn is_padding(byte: u8, separator: u8) -> bool {
    matches!(byte, b' ' | b'\t') && !is_separator(byte, separator)
}

/// An iterator over the cells of a record, with their quotes and surrounding spaces removed.
#[derive(Clone)]
pub struct Cells<'a> {
    /// The text that remains to be split, or `None` after the last cell.
    rest: Option<&'a [u8]>,
    separator: u8,
}

impl<'a> Cells<'a> {
    /// Starts at the first cell of `text`, which is one record without its line ending.
    pub fn new(text: &'a [u8], separator: u8) -> Self {
        Self { rest: Some(if separator == b' ' { text.trim_ascii() } else { text }), separator }
    }

    /// Parses and consumes the next cell if it is an unquoted number whose magnitude is below
    /// `limit`. Otherwise nothing is consumed. This fast path does not accept a decimal comma.
    #[inline(always)]
    pub fn next_number(&mut self, limit: f64) -> Option<f64> {
        let rest = self.rest?.trim_ascii_start();
        // If tabs separate cells, the trimming may have skipped an empty cell, so give up.
        if self.separator == b'\t' && rest.len() < self.rest?.len() {
            return None;
        }
        let (number, length) = super::short_decimal::parse_leading_number(rest)?;
        let next_byte = rest.get(length);
        let is_accepted =
            next_byte.is_none_or(|&byte| byte == self.separator) && number.abs() < limit;
        is_accepted.then(|| {
            self.rest = rest.get(length + 1..);
            number
        })
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cow<'a, [u8]>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest?;
        let separator = self.separator;
        let is_blank = |byte: &&u8| **byte == b' ' || (**byte == b'\t' && separator != b'\t');
        let rest = &rest[rest.iter().take_while(is_blank).count()..];

        // A separator inside quotes does not end the cell, so the search starts after them.
        let inner_length = rest.strip_prefix(b"\"").and_then(quoted_length);
        // The two quotes add two bytes.
        let quotes_end = inner_length.map_or(0, |length| length + 2);
        let unquoted_length =
            rest[quotes_end..].iter().take_while(|&&byte| !is_separator(byte, separator)).count();
        let cell_end = quotes_end + unquoted_length;
        self.rest = rest.get(cell_end + 1..);
        let cell = rest[..cell_end].trim_ascii_end();

        // The quotes are only removed if they enclose the whole cell.
        let is_quoted = inner_length.is_some() && cell.len() == quotes_end;
        if !is_quoted {
            return Some(cell.into());
        }
        let inner = &cell[1..quotes_end - 1];
        if !inner.contains(&b'"') {
            return Some(inner.into());
        }

        // A doubled quote stands for one quote, so the first of each pair is dropped.
        let mut is_first_of_pair = false;
        let is_kept = |&byte: &u8| {
            is_first_of_pair ^= byte == b'"';
            byte != b'"' || !is_first_of_pair
        };
        Some(Vec::from_iter(inner.iter().copied().filter(is_kept)).into())
    }
}

impl CellSyntax {
    /// Parses a cell as a finite number with this table's decimal mark.
    pub fn parse_number(self, cell: &[u8]) -> Option<f64> {
        fast_float2::parse(self.with_decimal_point(cell)?)
            .ok()
            .filter(|number: &f64| number.is_finite())
    }

    /// Parses a cell like [`parse_number`](Self::parse_number), but rejects an integer that is too
    /// large for an `f64` to represent exactly.
    pub fn parse_exact_number(self, cell: &[u8]) -> Option<f64> {
        let is_integer = cell.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-');
        self.parse_number(cell).filter(|number| number.abs() < MAX_EXACT_INTEGER || !is_integer)
    }

    /// Returns a message that explains why a cell cannot be parsed as a number.
    pub fn not_a_number_message(self, cell: &[u8]) -> String {
        let mark_count = cell.iter().filter(|byte| matches!(byte, b'.' | b',')).count();
        let looks_numeric =
            cell.iter().all(|byte| byte.is_ascii_digit() || b".,-+ '".contains(byte));
        let cause = match (is_number(cell), self.has_decimal_comma) {
            (true, true) => "has a decimal point, but other numbers have a decimal comma",
            (true, false) => "has a decimal comma, but other numbers have a decimal point",
            _ if looks_numeric && (mark_count > 1 || has_thousands_separators(cell)) => {
                "is not a number; save it without thousands separators"
            }
            _ => "is not a number",
        };
        format!("`{}` {cause}", printable(&String::from_utf8_lossy(cell)))
    }

    /// Returns a cell in the form that a float parser expects: trimmed, with a decimal point and an
    /// ASCII minus sign. Returns `None` if the table has decimal commas and the cell has a point.
    pub fn with_decimal_point(self, cell: &[u8]) -> Option<Cow<'_, [u8]>> {
        let cell = cell.trim_ascii();
        // Some spreadsheets write the Unicode minus sign.
        let mut cell = cell
            .strip_prefix("\u{2212}".as_bytes())
            .map_or(Cow::from(cell), |rest| [b"-", rest].concat().into());
        if self.has_decimal_comma {
            if cell.contains(&b'.') {
                return None;
            }
            cell.to_mut().iter_mut().filter(|byte| **byte == b',').for_each(|byte| *byte = b'.');
        }
        Some(cell)
    }
}

/// Parses a cell as a finite number with either a decimal point or a decimal comma.
pub fn parse_number_with_either_mark(cell: &[u8]) -> Option<f64> {
    // The separator has no effect on how a number is parsed.
    let syntax = |has_decimal_comma| CellSyntax { separator: b';', has_decimal_comma };
    syntax(false).parse_number(cell).or_else(|| syntax(true).parse_number(cell))
}

/// Returns whether a cell is a finite number with either a decimal point or a decimal comma.
pub fn is_number(cell: &[u8]) -> bool {
    parse_number_with_either_mark(cell).is_some()
}

/// Returns whether a cell is a number with thousands separators, such as `1,200.5`.
pub fn has_thousands_separators(cell: &[u8]) -> bool {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    let groups = Vec::from_iter(digits.split(|byte| b".,' ".contains(byte)));
    let [first, middle @ .., last] = &groups[..] else { return false };
    let is_ip_address =
        middle.len() > 1 && cell.iter().all(|&byte| byte == b'.' || byte.is_ascii_digit());
    groups.iter().all(|group| !group.is_empty() && group.iter().all(u8::is_ascii_digit))
        && first.len() <= 3
        && middle.iter().all(|group| group.len() == 3)
        && (!middle.is_empty() || last.len() == 3)
        && !is_ip_address
}

/// Returns whether a cell is empty or marks a missing value, such as `NaN` or `#N/A`.
pub fn is_missing(cell: &[u8]) -> bool {
    const MISSING_MARKERS: [&str; 11] =
        ["", "nat", "nan", "-nan", "nan(ind)", "-nan(ind)", "na", "n/a", "#n/a", "null", "none"];
    MISSING_MARKERS.iter().any(|marker| cell.trim_ascii().eq_ignore_ascii_case(marker.as_bytes()))
}

/// Returns whether a row contains nothing but separators, quotes and DOS end-of-file markers.
pub fn is_empty_row(text: &[u8]) -> bool {
    const DOS_END_OF_FILE: u8 = 0x1a;
    text.iter().all(|byte| SEPARATORS.contains(byte) || matches!(*byte, b'"' | DOS_END_OF_FILE))
}

/// Returns the text after the `#`, `%` or `//` that starts a comment line, or `None` if the line is
/// not a comment. A spreadsheet error such as `#N/A` does not start a comment.
pub fn comment_text(text: &[u8]) -> Option<&[u8]> {
    const SPREADSHEET_ERRORS: [&[u8]; 6] =
        [b"#N/A", b"#DIV/", b"#VALUE", b"#NUM!", b"#REF!", b"#NAME?"];
    let text = text.trim_ascii_start();
    let rest = [&b"#"[..], b"%", b"//"].iter().find_map(|mark| text.strip_prefix(*mark))?;
    (!SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))).then_some(rest)
}

/// Appends a row of one or more cells, without its line ending.
pub fn push_row(row: impl Iterator<Item = impl AsRef<[u8]>>, separator: u8, out: &mut Vec<u8>) {
    for cell in row {
        push_cell(cell.as_ref(), separator, out);
        out.push(separator);
    }
    out.pop();
}

/// Appends a cell. It is quoted if it would otherwise be read back differently.
pub fn push_cell(text: &[u8], separator: u8, out: &mut Vec<u8>) {
    let needs_quotes = |&byte: &u8| is_separator(byte, separator) || b"\"\r\n".contains(&byte);
    if !text.iter().any(needs_quotes) && text.trim_ascii() == text && comment_text(text).is_none() {
        return out.extend_from_slice(text);
    }
    out.push(b'"');
    for &byte in text {
        // A quote inside the cell is doubled.
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    out.push(b'"');
}

/// Counts the line endings in `text`, which may be `\n`, `\r\n` or `\r`.
pub fn count_line_endings(text: &[u8]) -> usize {
    let lone_carriage_returns =
        memchr::memchr_iter(b'\r', text).filter(|&index| text.get(index + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', text).count() + lone_carriage_returns.count()
}
