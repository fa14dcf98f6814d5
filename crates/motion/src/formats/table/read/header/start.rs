//! Locates the header and the first data row among the first lines of a table.
//!
//! Titles, comments and settings can come before the header, and the header itself is optional. The
//! cell separator is detected at the same time, by trying each possible separator in turn.

use super::body_names::{NameSource, find_named_bodies};
use super::column_names::split_header_line;
use super::header_line::find_best_header;
use crate::formats::table::dialect::{Dialect, PLAIN};
use crate::formats::table::syntax::cells::{self, Cells, Record, SEPARATORS};

/// The largest number of non-empty lines before the first row.
pub const MAX_LEADING_LINES: usize = 1000;

/// The first line that looks like a row could be a numeric setting above the real header. The
/// search for the header therefore continues for this many further lines, not counting comments.
const MAX_SETTING_LINES: usize = 10;

/// The largest number of following lines that are searched for the end of a quoted cell.
const MAX_QUOTED_LINES: usize = 8;

/// The dialect and separator of a table, with the locations of its header and first row.
pub struct TableStart<'a> {
    /// The conventions of the program or device that wrote the table.
    pub dialect: &'static Dialect,
    pub separator: u8,
    pub header: Option<HeaderLine<'a>>,
    /// The first data row. Its text is empty if nothing follows the header.
    pub first_row: Record<'a>,
}

/// The line that names a table's columns.
pub struct HeaderLine<'a> {
    pub record: Record<'a>,
    /// The name of each column.
    pub names: Vec<String>,
}

/// A line that looks like a data row.
#[derive(Clone, Copy)]
struct RowCandidate {
    /// The line's index in the result of [`leading_lines`].
    index: usize,
    separator: u8,
}

/// Finds the header and the first row in `head`, the first bytes of a table's text.
///
/// `user_names` are the user's names for the leftmost columns. They replace those of any header.
pub fn find_start<'a>(head: &'a [u8], user_names: Option<&[String]>) -> Option<TableStart<'a>> {
    let lines = leading_lines(head);
    let user_row = user_names.and_then(|names| find_row_matching_names(&lines, names));
    let first_row = user_row.or_else(|| find_numeric_row(&lines));

    let search_end = first_row.and_then(|row| {
        (row.index..lines.len())
            .filter(|&index| cells::comment_text(lines[index].text).is_none())
            .nth(MAX_SETTING_LINES)
    });
    let detected_start = find_best_header(&lines, search_end.unwrap_or(lines.len()));

    // A row that matches the user's names is better evidence than a guessed header.
    let agrees_with_user_row = |start: &TableStart| {
        let Some(RowCandidate { index, separator }) = user_row else { return true };
        let width = Cells::new(lines[index].text, separator).count();
        start.separator == separator
            && start.first_row.line <= lines[index].line
            && start.header.as_ref().is_some_and(|header| header.names.len() == width)
    };
    detected_start.filter(agrees_with_user_row).or_else(|| Some(start_at_row(&lines, first_row?)))
}

/// Returns the start of a table whose first row is `row`, and that has no particular dialect.
///
/// The line above is treated as the header if it has a non-numeric name for each cell of the row,
/// even if no name is recognised. This does not apply if cells are separated by spaces.
fn start_at_row<'a>(lines: &[Record<'a>], row: RowCandidate) -> TableStart<'a> {
    let RowCandidate { index, separator } = row;
    let width = Cells::new(lines[index].text, separator).count();
    let is_name = |name: &String| !name.is_empty() && !cells::is_number(name.as_bytes());
    let header = lines[..index]
        .last()
        .map(|&record| HeaderLine { record, names: split_header_line(record.text, separator) })
        .filter(|header| {
            separator != b' ' && header.names.len() == width && header.names.iter().all(is_name)
        });
    TableStart { dialect: &PLAIN, separator, header, first_row: lines[index] }
}

/// Returns the first non-empty lines of `head`, at most one more than [`MAX_LEADING_LINES`].
///
/// The separator is not known yet, so a quote may be ordinary text. A quote therefore joins several
/// lines only if it is closed within [`MAX_QUOTED_LINES`].
pub fn leading_lines(head: &[u8]) -> Vec<Record<'_>> {
    let has_unpaired_quote = |line: &Record| memchr::memchr_iter(b'"', line.text).count() % 2 == 1;
    let has_quoted_cell = |line: &Record| {
        line.text.starts_with(b"\"")
            || line.text.windows(2).any(|pair| pair[1] == b'"' && b",;\t|".contains(&pair[0]))
    };

    let mut remaining = cells::records(head, None);
    let mut lines = Vec::new();
    while let Some(mut line) = remaining.next().filter(|_| lines.len() <= MAX_LEADING_LINES) {
        while has_unpaired_quote(&line) && has_quoted_cell(&line) {
            let mut following = remaining.clone().take(MAX_QUOTED_LINES);
            let Some(offset) = following.position(|later| has_unpaired_quote(&later)) else {
                break;
            };
            let Some(closing_line) = remaining.nth(offset) else { break };
            line = Record {
                text: &head[line.start..closing_line.start + closing_line.text.len()],
                end: closing_line.end,
                is_terminated: closing_line.is_terminated,
                ..line
            };
        }
        if !cells::is_empty_row(line.text) {
            lines.push(line);
        }
    }
    lines
}

/// Finds the first line that has a cell for each of the user's names, and has numbers or gaps in
/// most of the rotation columns. Returns `None` if the names define no rotation.
///
/// A majority is enough, so that a row with one bad cell is reported later instead of being skipped
/// as a title.
fn find_row_matching_names(lines: &[Record], user_names: &[String]) -> Option<RowCandidate> {
    let bodies = find_named_bodies(user_names, &PLAIN, NameSource::User).ok()?;
    let rotations = bodies.iter().flat_map(|body| &body.rotations);
    let rotation_columns = Vec::from_iter(rotations.flat_map(|rotation| &rotation.columns));
    if rotation_columns.is_empty() {
        return None;
    }

    find_first_row(lines, |index, separator| {
        let row = Vec::from_iter(Cells::new(lines[index].text, separator));
        let is_title = || row[1..].iter().all(|cell| cell.is_empty()) && !cells::is_number(&row[0]);
        if row.len() < user_names.len() || is_title() {
            return false;
        }
        let valid_count = rotation_columns
            .iter()
            .map(|&&column| &row[column])
            .filter(|cell| cells::is_number(cell) || cells::is_missing(cell))
            .count();
        2 * valid_count > rotation_columns.len()
    })
}

/// Finds the first line that looks like a data row without the help of column names.
///
/// The line must consist mostly of numbers, consist only of gaps, or start with a Unix timestamp. A
/// line with up to three values could be a setting, so it must also have as many cells as the next
/// line.
fn find_numeric_row(lines: &[Record]) -> Option<RowCandidate> {
    find_first_row(lines, |index, separator| {
        let line = &lines[index];
        let values = || Cells::new(line.text, separator).filter(|cell| !cells::is_missing(cell));
        let value_count = values().count();
        let number_count = values().filter(|cell| cells::is_number(cell)).count();
        let is_data = 2 * number_count > value_count
            || has_only_gaps(line.text, separator)
            || values().next().is_some_and(|cell| is_unix_timestamp(&cell));

        let width = |line: &Record| Cells::new(line.text, separator).count();
        // A line of one cell fits every separator. It is accepted only with the space, which is
        // tried last, so that a separator that really splits the line takes priority.
        is_data
            && (width(line) > 1 || separator == b' ')
            && lines.get(index + 1).is_none_or(|next| width(next) == width(line) || value_count > 3)
    })
}

/// Finds the first line that is not a comment and for which `is_row(index, separator)` is true with
/// some separator.
fn find_first_row(lines: &[Record], is_row: impl Fn(usize, u8) -> bool) -> Option<RowCandidate> {
    (0..lines.len()).filter(|&index| cells::comment_text(lines[index].text).is_none()).find_map(
        |index| {
            let separator = SEPARATORS.into_iter().find(|&separator| is_row(index, separator))?;
            Some(RowCandidate { index, separator })
        },
    )
}

/// Returns whether a cell is a number with at least ten leading digits, like a time since 1970.
/// Camera data sets list their images with such a timestamp before each file name.
fn is_unix_timestamp(cell: &[u8]) -> bool {
    cells::is_number(cell) && cell.iter().take_while(|byte| byte.is_ascii_digit()).count() >= 10
}

/// Returns whether every cell of a line is empty or marks a missing value, as `NaN` does.
pub fn has_only_gaps(line: &[u8], separator: u8) -> bool {
    Cells::new(line, separator).all(|cell| cells::is_missing(&cell))
}
