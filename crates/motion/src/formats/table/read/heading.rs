//! Finds the header and the first row among a table's first lines.

use std::collections::HashMap;

use super::{bodies, names};
use crate::formats::table::cells::{self, Cells, Record, SEPARATORS};
use crate::formats::table::dialect::{DIALECTS, Dialect, Heading, PLAIN, ROS, value_after};
use crate::formats::table::stamps::Calendar;
use crate::motion::{Error, Result};
use crate::text::printable;

/// The most lines that hold something before the first row.
pub const MAX_LINES: usize = 1000;

/// Settings may look like rows, so a header is looked for this many lines past the first that does.
const MAX_SETTINGS: usize = 10;

/// How a table starts.
pub struct Start<'a> {
    pub dialect: &'static Dialect,
    pub separator: u8,
    /// With a name for each column.
    pub header: Option<(Record<'a>, Vec<String>)>,
    pub first_row: Record<'a>,
}

/// `given` are names for the first columns, in place of any header.
pub fn find<'a>(head: &'a [u8], given: Option<&[String]>) -> Option<Start<'a>> {
    let lines = first_lines(head);
    let first = |separator_at: &dyn Fn(usize) -> Option<u8>| {
        (0..lines.len()).find_map(|index| Some((index, separator_at(index)?)))
    };
    let named = given.and_then(|given| Some((given.len(), body_columns(given)?)));
    let by_names = named.and_then(|(width, columns)| {
        first(&|index| separator_with(lines[index].text, width, &columns))
    });
    let first_row = by_names.or_else(|| first(&|index| separator_of(&lines[index..])));
    let is_late = |index: &usize| first_row.is_some_and(|own| *index >= own.0);
    let mut late =
        (0..lines.len()).filter(is_late).filter(|&own| cells::comment(lines[own].text).is_none());
    let header = best_header(&lines, late.nth(MAX_SETTINGS).unwrap_or(lines.len()));
    // Given names know a row better than any guess at a header does.
    let agrees = |start: &Start| {
        let Some((row, separator)) = by_names else { return true };
        let width = Cells::new(lines[row].text, separator).count();
        (start.separator, start.first_row.line <= lines[row].line) == (separator, true)
            && start.header.as_ref().is_some_and(|own| own.1.len() == width)
    };
    header.filter(agrees).or_else(|| {
        let (index, separator) = first_row?;
        // A line of words that is as wide as the rows is their header, even if none of its names is known.
        let header = index
            .checked_sub(1)
            .map(|above| (lines[above], names_in(lines[above].text, separator)));
        let width = Cells::new(lines[index].text, separator).count();
        let are_names = |names: &[String]| {
            names.len() == width
                && names.iter().all(|name| !name.is_empty() && !cells::is_number(name.as_bytes()))
        };
        let header = header.filter(|(_, names)| separator != b' ' && are_names(names));
        Some(Start { dialect: &PLAIN, separator, header, first_row: lines[index] })
    })
}

/// The lines that hold something. The separator is not yet known, so a quote joins lines only if one soon closes it.
pub fn first_lines(head: &[u8]) -> Vec<Record<'_>> {
    const MAX_JOINED: usize = 8;
    let is_open = |line: &Record| memchr::memchr_iter(b'"', line.text).count() % 2 == 1;
    let starts_cell = |line: &Record| {
        line.text.starts_with(b"\"")
            || line.text.windows(2).any(|pair| pair[1] == b'"' && b",;\t|".contains(&pair[0]))
    };
    let mut all = cells::records(head, None);
    let mut lines = Vec::new();
    while let Some(mut line) = all.next().filter(|_| lines.len() <= MAX_LINES) {
        while is_open(&line) && starts_cell(&line) {
            let Some(count) = all.clone().take(MAX_JOINED).position(|later| is_open(&later)) else {
                break;
            };
            let Some(last) = all.nth(count) else { break };
            line = Record {
                text: &head[line.start..last.start + last.text.len()],
                end: last.end,
                is_whole: last.is_whole,
                ..line
            };
        }
        lines.extend((!cells::is_empty(line.text)).then_some(line));
    }
    lines
}

/// Among the first `count` lines, the first that most speaks for.
fn best_header<'a>(lines: &[Record<'a>], count: usize) -> Option<Start<'a>> {
    let mut titles = Vec::new();
    let mut best = None::<(u8, Start)>;
    for (index, line) in lines[..count].iter().enumerate() {
        for separator in SEPARATORS {
            let found = as_header(&lines[index..], separator, &titles);
            let is_better = |(rank, _): &(u8, Start)| {
                best.as_ref().is_none_or(|(best_rank, best)| {
                    rank > best_rank || (rank == best_rank && is_under_comment(line, best))
                })
            };
            best = found.filter(is_better).or(best);
        }
        let start =
            String::from_utf8_lossy(&line.text[..line.text.len().min(32)]).to_ascii_lowercase();
        let own = DIALECTS.iter().filter_map(|dialect| dialect.title);
        titles.extend(own.filter(|title| start.trim_start_matches(['"', ' ']).starts_with(title)));
    }
    best.map(|best| best.1)
}

/// Whether a line that is no comment stands between a header that is one and its first row.
/// The comment then only describes the table.
fn is_under_comment(line: &Record, start: &Start) -> bool {
    cells::comment(line.text).is_none()
        && line.line < start.first_row.line
        && start.header.as_ref().is_some_and(|(header, _)| cells::comment(header.text).is_some())
}

fn body_columns(names: &[String]) -> Option<Vec<usize>> {
    let bodies = bodies::find(names, &PLAIN, true).ok()?;
    let rotations = bodies.iter().flat_map(|body| &body.rotations).flat_map(|own| &own.1);
    Some(Vec::from_iter(rotations.copied())).filter(|columns| !columns.is_empty())
}

/// That by which a line is wide enough, and has numbers or gaps in most of these columns. A row with
/// one slip is still a row, to be refused rather than taken for a title.
fn separator_with(line: &[u8], width: usize, columns: &[usize]) -> Option<u8> {
    let is_row = |&separator: &u8| {
        let row = Vec::from_iter(Cells::new(line, separator));
        let is_title = || row[1..].iter().all(|cell| cell.is_empty()) && !cells::is_number(&row[0]);
        let fits =
            |&&column: &&usize| cells::is_number(&row[column]) || cells::is_missing(&row[column]);
        row.len() >= width && !is_title() && 2 * columns.iter().filter(fits).count() > columns.len()
    };
    SEPARATORS.into_iter().find(is_row).filter(|_| cells::comment(line).is_none())
}

/// That by which the first of these lines is mostly numbers, and as wide as the next.
fn separator_of(lines: &[Record]) -> Option<u8> {
    let is_row = |&separator: &u8| {
        let cells = || Cells::new(lines[0].text, separator).filter(|cell| !cells::is_missing(cell));
        let width = cells().count();
        let numbers = cells().filter(|own| cells::is_number(own)).count();
        let count = |line: &Record| Cells::new(line.text, separator).count();
        (2 * numbers > width
            || is_gap(lines[0].text, separator)
            || cells().next().is_some_and(|cell| is_stamp(&cell)))
            && (count(&lines[0]) > 1 || separator == b' ')
            && lines.get(1).is_none_or(|next| count(next) == count(&lines[0]) || width > 3)
    };
    SEPARATORS.into_iter().find(is_row).filter(|_| cells::comment(lines[0].text).is_none())
}

/// Whether a cell has the digits of a time since 1970, as in a list of images.
fn is_stamp(cell: &[u8]) -> bool {
    cells::is_number(cell) && cell.iter().take_while(|byte| byte.is_ascii_digit()).count() >= 10
}

/// Whether a line that is not empty holds nothing but the likes of `NaN`.
fn is_gap(line: &[u8], separator: u8) -> bool {
    Cells::new(line, separator).all(|cell| cells::is_missing(&cell))
}

/// The first of these lines as a header, and how much speaks for it.
fn as_header<'a>(lines: &[Record<'a>], separator: u8, titles: &[&str]) -> Option<(u8, Start<'a>)> {
    let names = names_in(lines[0].text, separator);
    let numbers = || names.iter().filter(|name| cells::is_number(name.as_bytes()));
    // A row stays a row, whatever words its text holds.
    if 2 * numbers().count() > names.len() && numbers().any(|number| number.contains('.')) {
        return None;
    }
    let keys = Vec::from_iter(names.iter().map(|name| names::key(name)));
    let fits = |dialect: &&Dialect| {
        let has_all = |mark: &&[&str]| mark.iter().all(|name| keys.iter().any(|key| key == name));
        dialect.title.is_none_or(|title| titles.contains(&title))
            && dialect.marks.iter().any(has_all)
    };
    let dialect = DIALECTS.iter().find(fits)?;
    let is_ros = *dialect == PLAIN && names.iter().any(|name| names::is_header_stamp(name));
    let dialect = if is_ros { &ROS } else { dialect };
    let bodies = bodies::find(&names, dialect, false);
    let has =
        |part: fn(&bodies::Body) -> bool| bodies.as_ref().is_ok_and(|all| all.iter().any(part));
    let is_sure = *dialect != PLAIN || bodies.is_err() || has(|body| !body.rotations.is_empty());
    let is_likely = names::find_time(&names).is_some() || has(|body| body.position.is_some());
    if !is_sure && (!is_likely || numbers().next().is_some()) {
        return None;
    }

    // A header that is a comment need not be separated as the rows are.
    let others = SEPARATORS.into_iter().filter(|_| cells::comment(lines[0].text).is_some());
    let named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let row_by = |separator: u8| {
        let has_number = |line: &&Record| {
            is_gap(line.text, separator)
                || Cells::new(line.text, separator).any(|cell| {
                    cells::is_number(&cell) || Calendar::of([&*cell].into_iter()).is_some()
                })
        };
        let rows = lines[1..].iter().filter(|line| cells::comment(line.text).is_none());
        // A line of units may come first.
        let row = *rows.take(2).find(has_number)?;
        let filled = Cells::new(row.text, separator).enumerate().filter(|own| !own.1.is_empty());
        let is_as_wide = filled.last().is_some_and(|own| own.0 < names.len())
            && Cells::new(row.text, separator).count() >= named;
        Some((is_as_wide, separator, row))
    };
    let rows = Vec::from_iter([separator].into_iter().chain(others).filter_map(row_by));
    let found = rows.iter().find(|own| own.0).or(rows.first()).copied();
    let (is_as_wide, separator, first_row) = match found {
        Some(found) => found,
        None if lines.len() > 1 => (false, separator, lines[1]),
        None => (
            false,
            separator,
            Record { start: lines[0].end, line: lines[0].line + 1, text: b"", ..lines[0] },
        ),
    };
    let rank = 2 * u8::from(is_sure) + u8::from(is_as_wide);
    // R writes a number before each row, and gives that column no name.
    let has_row_number = found.is_some()
        && has(|body| body.position.is_some())
        && Cells::new(first_row.text, separator).count() == names.len() + 1;
    let start = Start { dialect, separator, header: Some((lines[0], names)), first_row };
    (rank > 0 || has_row_number).then_some((rank, start))
}

pub fn names_in(line: &[u8], separator: u8) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for cell in Cells::new(cells::comment(line).unwrap_or(line), separator) {
        match (names.last_mut(), String::from_utf8_lossy(&cell)) {
            (Some(last), unit) if separator == b' ' && unit.starts_with(['[', '(']) => {
                *last += &format!(" {unit}")
            }
            (_, name) => names.push(name.trim().to_owned()),
        }
    }
    names
}

impl Start<'_> {
    /// Each column's name. Under a stacked header, those of the bodies get the usual spellings.
    pub fn names(&self, above: &str) -> Result<Vec<String>> {
        let names = self.header.as_ref().map(|header| header.1.clone()).unwrap_or_default();
        if self.dialect.heading != Heading::Stacked {
            return Ok(names);
        }
        if let Some(kind) = value_after(above, Some("rotation type")).map(|place| &above[place])
            && !kind.eq_ignore_ascii_case("quaternion")
        {
            let kind = printable(kind);
            return Err(Error::invalid(format!(
                "its rotations are {kind} angles; export quaternions"
            )));
        }
        let lines = cells::records(above.as_bytes(), None).filter(|own| !cells::is_empty(own.text));
        let rows = lines.map(|line| names_in(line.text, self.separator));
        let rows = Vec::from_iter(rows.filter(|row| row[0].is_empty()));
        let [types, bodies, .., properties] = &rows[..] else {
            return Err(Error::invalid(
                "the rows that name its bodies are missing; export with them",
            ));
        };
        // Two bodies, or a marker and its solved place, may have one name.
        let mut counts = HashMap::<String, usize>::new();
        let name = |(column, axis): (usize, String)| {
            let [kind, body, property] =
                [types, bodies, properties].map(|row| row.get(column).map_or("", String::as_str));
            let is_body = ["rigid body", "bone"].contains(&kind.to_lowercase().as_str());
            let ending = match property.to_lowercase().as_str() {
                "" => return axis,
                "rotation" if is_body => format!(".q{}", axis.to_lowercase()),
                "position" => format!(".p{}", axis.to_lowercase()),
                _ => format!(" {}", format!("{property} {axis}").trim_end()),
            };
            match counts
                .entry(format!("{}{ending}", body.to_lowercase()))
                .and_modify(|count| *count += 1)
                .or_insert(1)
            {
                1 => format!("{body}{ending}"),
                count => format!("{body}#{count}{ending}"),
            }
        };
        Ok(names.into_iter().enumerate().map(name).collect())
    }
}
