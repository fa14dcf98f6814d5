//! Chooses which of a table's first lines is its header, and detects the dialect from that line.
//!
//! A dialect is the style of table that one program writes, such as Xsens MT or EuRoC. Each line is
//! split with each possible separator and given a score, and the highest score wins.
//!
//! A *record* is the text of one row, which is usually one line. The dialect `PLAIN` applies if no
//! particular program is recognised.

use super::body_names::{BodyPoseColumns, NameSource, find_named_bodies};
use super::column_names::split_header_line;
use super::name_syntax::{find_time_column, is_ros_header_stamp, normalise_name};
use super::start::{HeaderLine, TableStart, has_only_gaps};
use crate::formats::table::dialect::{DIALECTS, Dialect, PLAIN, ROS};
use crate::formats::table::syntax::cells::{self, Cells, Record, SEPARATORS};
use crate::formats::table::syntax::timestamps::CalendarFormat;

/// The number of bytes at the start of a line that are compared with each dialect's `signature`.
const MAX_SIGNATURE_BYTES: usize = 32;

/// A line that could be the header.
struct HeaderCandidate<'a> {
    /// Two points if the names identify a dialect or a rotation, plus one point if the first row
    /// has a matching number of cells.
    score: u8,
    start: TableStart<'a>,
}

/// The first data row below a possible header.
#[derive(Clone, Copy)]
struct RowBelowHeader<'a> {
    record: Record<'a>,
    separator: u8,
    /// Whether the number of cells fits the header's names.
    matches_width: bool,
}

/// Returns the most likely header among the first `line_count` lines. The earlier line wins a tie,
/// except as described at [`replaces_comment`].
pub fn find_best_header<'a>(lines: &[Record<'a>], line_count: usize) -> Option<TableStart<'a>> {
    let mut signatures_seen = Vec::new();
    let mut best = None::<HeaderCandidate>;
    for (index, line) in lines[..line_count].iter().enumerate() {
        for separator in SEPARATORS {
            let Some(candidate) = score_header(&lines[index..], separator, &signatures_seen) else {
                continue;
            };
            let is_better = best.as_ref().is_none_or(|best| {
                candidate.score > best.score
                    || (candidate.score == best.score && replaces_comment(line, &best.start))
            });
            if is_better {
                best = Some(candidate);
            }
        }

        // Some dialects apply only if a line above the header starts with their signature, such as
        // `Format Version`.
        let prefix = &line.text[..line.text.len().min(MAX_SIGNATURE_BYTES)];
        let prefix = String::from_utf8_lossy(prefix).to_ascii_lowercase();
        let prefix = prefix.trim_start_matches(['"', ' ']);
        let known_signatures = DIALECTS.iter().filter_map(|dialect| dialect.signature);
        signatures_seen.extend(known_signatures.filter(|signature| prefix.starts_with(signature)));
    }
    best.map(|best| best.start)
}

/// Returns whether `line` is a better header than the one in `start`, which has the same score.
///
/// This is so if that header is a comment, and `line` is an ordinary line between the comment and
/// the first row. The comment then only describes the table.
fn replaces_comment(line: &Record, start: &TableStart) -> bool {
    cells::comment_text(line.text).is_none()
        && line.line < start.first_row.line
        && start
            .header
            .as_ref()
            .is_some_and(|header| cells::comment_text(header.record.text).is_some())
}

/// Scores `lines[0]` as a header, or returns `None` if it cannot be one.
fn score_header<'a>(
    lines: &[Record<'a>],
    separator: u8,
    signatures_seen: &[&str],
) -> Option<HeaderCandidate<'a>> {
    let record = lines[0];
    let names = split_header_line(record.text, separator);

    // A line of mostly numbers, some with decimals, is a data row even if it also contains words.
    let numbers = || names.iter().filter(|name| cells::is_number(name.as_bytes()));
    if 2 * numbers().count() > names.len() && numbers().any(|number| number.contains('.')) {
        return None;
    }

    let dialect = detect_dialect(&names, signatures_seen)?;
    let bodies = find_named_bodies(&names, dialect, NameSource::Header);
    let has_rotation =
        bodies.as_ref().is_ok_and(|bodies| bodies.iter().any(BodyPoseColumns::has_rotation));
    let has_position =
        bodies.as_ref().is_ok_and(|bodies| bodies.iter().any(|body| body.position.is_some()));
    // An error means that body columns were recognised, but are duplicated or incomplete. That is
    // still proof that the line is a header.
    let is_certain_header = *dialect != PLAIN || bodies.is_err() || has_rotation;
    let is_likely_header =
        (find_time_column(&names).is_some() || has_position) && numbers().next().is_none();
    if !is_certain_header && !is_likely_header {
        return None;
    }

    let numeric_row = find_row_below(lines, &names, separator);
    let row = numeric_row.unwrap_or_else(|| {
        let end_of_text = Record { start: record.end, line: record.line + 1, text: b"", ..record };
        let next_line = lines.get(1).copied().unwrap_or(end_of_text);
        RowBelowHeader { record: next_line, separator, matches_width: false }
    });
    let score = 2 * u8::from(is_certain_header) + u8::from(row.matches_width);

    // The R language writes a row number before each row, and does not name that column. Such a
    // header is accepted although it has one name too few.
    let has_row_number = numeric_row.is_some()
        && has_position
        && Cells::new(row.record.text, row.separator).count() == names.len() + 1;
    let start = TableStart {
        dialect,
        separator: row.separator,
        header: Some(HeaderLine { record, names }),
        first_row: row.record,
    };
    (score > 0 || has_row_number).then_some(HeaderCandidate { score, start })
}

/// Returns the first dialect whose signature and identifying columns are present.
fn detect_dialect(names: &[String], signatures_seen: &[&str]) -> Option<&'static Dialect> {
    let normalised_names = Vec::from_iter(names.iter().map(|name| normalise_name(name)));
    let has_column = |required: &&str| normalised_names.iter().any(|name| name == required);
    let dialect = DIALECTS.iter().find(|dialect| {
        dialect.signature.is_none_or(|signature| signatures_seen.contains(&signature))
            && dialect
                .identifying_columns
                .iter()
                .any(|required_names| required_names.iter().all(has_column))
    })?;

    let is_ros = *dialect == PLAIN && names.iter().any(|name| is_ros_header_stamp(name));
    Some(if is_ros { &ROS } else { dialect })
}

/// Finds the first data row below the header `lines[0]`. It prefers a separator that splits the row
/// into one cell for each of `names`.
fn find_row_below<'a>(
    lines: &[Record<'a>],
    names: &[String],
    header_separator: u8,
) -> Option<RowBelowHeader<'a>> {
    // This is the number of columns, without any unnamed columns at the end.
    let named_width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let try_separator = |separator: u8| {
        let is_number_or_date = |cell: &[u8]| {
            cells::is_number(cell) || CalendarFormat::detect([cell].into_iter()).is_some()
        };
        let is_data = |line: &&Record| {
            has_only_gaps(line.text, separator)
                || Cells::new(line.text, separator).any(|cell| is_number_or_date(&cell))
        };
        // Two lines are examined, because a line of units can come before the first row.
        let following = lines[1..].iter().filter(|line| cells::comment_text(line.text).is_none());
        let record = *following.take(2).find(is_data)?;

        let row_cells = Cells::new(record.text, separator);
        let last_filled = row_cells.clone().enumerate().filter(|(_, cell)| !cell.is_empty()).last();
        let matches_width = last_filled.is_some_and(|(column, _)| column < names.len())
            && row_cells.count() >= named_width;
        Some(RowBelowHeader { record, separator, matches_width })
    };

    // A header in a comment can use a different separator from the rows.
    let is_comment = cells::comment_text(lines[0].text).is_some();
    let other_separators = SEPARATORS.into_iter().filter(|_| is_comment);
    let separators = [header_separator].into_iter().chain(other_separators);
    let rows = Vec::from_iter(separators.filter_map(try_separator));
    rows.iter().find(|row| row.matches_width).or(rows.first()).copied()
}
