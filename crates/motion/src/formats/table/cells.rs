//! Rows and cells in delimited text.
//!
//! The `csv` crate knows no runs of spaces, and copies each cell before its number can be read.

use std::borrow::Cow;

use memchr::{memchr, memchr3};

use crate::text::printable;

/// Up to here, an `f64` holds every whole number.
pub const MAX_EXACT: f64 = (1_u64 << 53) as f64;

/// In the order in which they are tried. A space stands for any run of spaces and tabs.
pub const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Syntax {
    pub separator: u8,
    pub has_decimal_comma: bool,
}

/// A line, or several if quotes span them.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub text: &'a [u8],
    /// Where it starts, and where the next does.
    pub start: usize,
    pub end: usize,
    /// How many lines come before it.
    pub line: usize,
    /// Whether it has a line ending, outside any quotes.
    pub is_whole: bool,
}

/// Without a separator, quotes mean nothing.
pub fn records(text: &[u8], separator: Option<u8>) -> impl Iterator<Item = Record<'_>> + Clone {
    let mut start = 0;
    let mut line = 0;
    std::iter::from_fn(move || {
        let record = record_at(text, start, &mut line, separator)?;
        start = record.end;
        Some(record)
    })
}

/// The record that starts at this byte and line. `line` becomes that of the next.
#[inline]
pub fn record_at<'a>(
    text: &'a [u8],
    start: usize,
    line: &mut usize,
    separator: Option<u8>,
) -> Option<Record<'a>> {
    let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
    let (length, inner_lines) = record_length(rest, separator);
    let ending = match rest[length..] {
        [] => 0,
        [b'\r', b'\n', ..] => 2,
        _ => 1,
    };
    let record = Record {
        text: &rest[..length],
        start,
        end: start + length + ending,
        line: *line,
        is_whole: ending > 0,
    };
    *line += 1 + inner_lines;
    Some(record)
}

/// Also the number of line endings within it.
fn record_length(text: &[u8], separator: Option<u8>) -> (usize, usize) {
    let mut at = 0;
    let mut lines = 0;
    while let Some(found) = memchr3(b'\n', b'\r', b'"', &text[at..]).map(|found| at + found) {
        if text[found] != b'"' {
            return (found, lines);
        }
        at = found + 1;
        let starts_cell = |separator: u8| {
            let before = text[..found].iter().rfind(|&&byte| !is_padding(byte, separator));
            before.is_none_or(|&byte| is_separator(byte, separator))
        };
        if separator.is_some_and(starts_cell) {
            at += quoted_length(&text[at..]).map_or(text.len() - at, |length| length + 1);
            lines += text[found..at].iter().filter(|&&byte| byte == b'\n').count();
        }
    }
    (text.len(), lines)
}

/// The bytes before the closing quote, if there is one.
fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut at = memchr(b'"', text)?;
    while text.get(at + 1) == Some(&b'"') {
        at += 2 + memchr(b'"', &text[at + 2..])?;
    }
    Some(at)
}

fn is_separator(byte: u8, separator: u8) -> bool {
    byte == separator || (separator, byte) == (b' ', b'\t')
}

fn is_padding(byte: u8, separator: u8) -> bool {
    matches!(byte, b' ' | b'\t') && !is_separator(byte, separator)
}

/// The cells of a record, without their quotes and the spaces around them.
#[derive(Clone)]
pub struct Cells<'a> {
    /// `None` after the last.
    rest: Option<&'a [u8]>,
    separator: u8,
}

impl<'a> Cells<'a> {
    pub fn new(text: &'a [u8], separator: u8) -> Self {
        Self { rest: Some(if separator == b' ' { text.trim_ascii() } else { text }), separator }
    }

    /// Takes the next cell only if it is a plain number with a point, of less than `limit`.
    #[inline(always)]
    pub fn next_number(&mut self, limit: f64) -> Option<f64> {
        let rest = self.rest?.trim_ascii_start();
        if self.separator == b'\t' && rest.len() < self.rest?.len() {
            return None;
        }
        let (number, length) = super::short::leading_number(rest)?;
        let after = rest.get(length);
        let is_plain = after.is_none_or(|&byte| byte == self.separator) && number.abs() < limit;
        is_plain.then(|| {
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
        let quoted = rest.strip_prefix(b"\"").and_then(quoted_length);
        let from = quoted.map_or(0, |length| length + 2);
        let length =
            rest[from..].iter().take_while(|&&byte| !is_separator(byte, separator)).count();
        self.rest = rest.get(from + length + 1..);
        let cell = rest[..from + length].trim_ascii_end();
        Some(match cell.get(1..from.max(2) - 1).filter(|_| cell.len() == from) {
            None => cell.into(),
            Some(inner) if !inner.contains(&b'"') => inner.into(),
            Some(inner) => {
                let mut is_second = true;
                let is_kept = |&byte: &u8| {
                    is_second ^= byte == b'"';
                    byte != b'"' || is_second
                };
                Vec::from_iter(inner.iter().copied().filter(is_kept)).into()
            }
        })
    }
}

impl Syntax {
    /// A finite number.
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        fast_float2::parse(self.with_point(cell)?).ok().filter(|number: &f64| number.is_finite())
    }

    /// As [`number`](Self::number), but not a whole one that an `f64` would round.
    pub fn exact_number(self, cell: &[u8]) -> Option<f64> {
        let is_whole = cell.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-');
        self.number(cell).filter(|number| number.abs() < MAX_EXACT || !is_whole)
    }

    /// Why a cell is no number.
    pub fn refusal(self, cell: &[u8]) -> String {
        let marks = cell.iter().filter(|byte| matches!(byte, b'.' | b',')).count();
        let is_digits = cell.iter().all(|byte| byte.is_ascii_digit() || b".,-+ '".contains(byte));
        let cause = match (is_number(cell), self.has_decimal_comma) {
            (true, true) => "has a point, but other numbers have a decimal comma",
            (true, false) => "has a comma, but other numbers have a decimal point",
            _ if is_digits && (marks > 1 || has_thousands(cell)) => {
                "is not a number; save it without thousands separators"
            }
            _ => "is not a number",
        };
        format!("`{}` {cause}", printable(&String::from_utf8_lossy(cell)))
    }

    /// A cell with its decimal mark as a point. `None` if it has the other mark.
    pub fn with_point(self, cell: &[u8]) -> Option<Cow<'_, [u8]>> {
        let cell = cell.trim_ascii();
        // Some spreadsheets write a true minus sign.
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

/// A finite number with either decimal mark.
pub fn number(cell: &[u8]) -> Option<f64> {
    let syntax = |has_decimal_comma| Syntax { separator: b';', has_decimal_comma };
    syntax(false).number(cell).or_else(|| syntax(true).number(cell))
}

pub fn is_number(cell: &[u8]) -> bool {
    number(cell).is_some()
}

/// Whether a cell is a number with marks between its thousands, as `1,200.5` is.
pub fn has_thousands(cell: &[u8]) -> bool {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    let groups = Vec::from_iter(digits.split(|byte| b".,' ".contains(byte)));
    let [first, middle @ .., last] = &groups[..] else { return false };
    let is_address =
        middle.len() > 1 && cell.iter().all(|&byte| byte == b'.' || byte.is_ascii_digit());
    groups.iter().all(|group| !group.is_empty() && group.iter().all(u8::is_ascii_digit))
        && first.len() <= 3
        && middle.iter().all(|group| group.len() == 3)
        && (!middle.is_empty() || last.len() == 3)
        && !is_address
}

pub fn is_missing(cell: &[u8]) -> bool {
    const SPELLINGS: [&str; 11] =
        ["", "nat", "nan", "-nan", "nan(ind)", "-nan(ind)", "na", "n/a", "#n/a", "null", "none"];
    SPELLINGS.iter().any(|own| cell.trim_ascii().eq_ignore_ascii_case(own.as_bytes()))
}

/// Whether a row holds nothing but separators and quotes.
pub fn is_empty(text: &[u8]) -> bool {
    text.iter().all(|byte| SEPARATORS.contains(byte) || matches!(byte, b'"' | 0x1a))
}

/// A line without the mark that makes it a comment, if it has one. A spreadsheet's errors are none.
pub fn comment(text: &[u8]) -> Option<&[u8]> {
    const ERRORS: [&[u8]; 6] = [b"#N/A", b"#DIV/", b"#VALUE", b"#NUM!", b"#REF!", b"#NAME?"];
    let text = text.trim_ascii_start();
    let rest = [&b"#"[..], b"%", b"//"].iter().find_map(|mark| text.strip_prefix(*mark))?;
    (!ERRORS.iter().any(|error| text.starts_with(error))).then_some(rest)
}

/// Appends a row of one or more cells, without its line ending.
pub fn push_row(row: impl Iterator<Item = impl AsRef<[u8]>>, separator: u8, out: &mut Vec<u8>) {
    for cell in row {
        push_cell(cell.as_ref(), separator, out);
        out.push(separator);
    }
    out.pop();
}

/// Appends a cell, in quotes if it would not read back without.
pub fn push_cell(text: &[u8], separator: u8, out: &mut Vec<u8>) {
    let is_special = |&byte: &u8| is_separator(byte, separator) || b"\"\r\n".contains(&byte);
    if !text.iter().any(is_special) && text.trim_ascii() == text && comment(text).is_none() {
        return out.extend_from_slice(text);
    }
    out.push(b'"');
    for &byte in text {
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    out.push(b'"');
}

/// The line endings in a text, of any of the three kinds.
pub fn line_count(text: &[u8]) -> usize {
    let returns = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', text).count() + returns.count()
}
