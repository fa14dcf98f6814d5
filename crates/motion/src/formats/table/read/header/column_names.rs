//! Determines the name and the unit of each column of a table.
//!
//! Names come from the header or from the user's `columns` option. A table that has neither gets
//! default names if it is a list of times.
//!
//! A [`RowSample`] is the first few data rows. A [`Dialect`] is the conventions of the program that
//! wrote the table.

use std::collections::HashMap;

use super::name_syntax::{is_flag_name, normalise_name, parse_unit_text, split_unit};
use super::sample::RowSample;
use super::start::TableStart;
use super::unnamed_rotation::UnnamedRotationSearch;
use crate::formats::table::dialect::{Dialect, HeaderStyle, find_value_after_key};
use crate::formats::table::read::ReadPurpose;
use crate::formats::table::syntax::cells::{self, Cells};
use crate::motion::rows::TimeBase;
use crate::motion::{Error, Result, Setting};
use crate::text::{counted, printable};

/// Splits a header line into trimmed names, ignoring a leading comment marker.
///
/// If spaces separate the names, a unit in brackets stays with the name before it: `time [s]`.
pub fn split_header_line(line: &[u8], separator: u8) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for cell in Cells::new(cells::comment_text(line).unwrap_or(line), separator) {
        let text = String::from_utf8_lossy(&cell);
        let is_unit = separator == b' ' && text.starts_with(['[', '(']);
        match names.last_mut() {
            Some(previous) if is_unit => *previous += &format!(" {text}"),
            _ => names.push(text.trim().to_owned()),
        }
    }
    names
}

/// Returns the header's name for each column, or no names if the table has no header.
/// `above_header` is the text before the header line.
pub fn read_header_names(start: &TableStart, above_header: &str) -> Result<Vec<String>> {
    let names = start.header.as_ref().map(|header| header.names.clone()).unwrap_or_default();
    if start.dialect.header_style == HeaderStyle::Stacked {
        flatten_stacked_header(names, above_header, start.separator)
    } else {
        Ok(names)
    }
}

/// Combines the several header rows of OptiTrack Motive into one name per column, like `Hips.qx`.
///
/// `axes` is the lowest of those rows. The rows above it have each column's type, body and
/// property.
fn flatten_stacked_header(
    axes: Vec<String>,
    above_header: &str,
    separator: u8,
) -> Result<Vec<String>> {
    if let Some(rotation_type) =
        find_value_after_key(above_header, Some("rotation type")).map(|range| &above_header[range])
        && !rotation_type.eq_ignore_ascii_case("quaternion")
    {
        let rotation_type = printable(rotation_type);
        return Err(Error::invalid(format!(
            "the rotations are {rotation_type} angles; export quaternions from OptiTrack Motive"
        )));
    }

    // The upper header rows are the lines whose first cell is empty.
    let upper_rows = Vec::from_iter(
        cells::records(above_header.as_bytes(), None)
            .filter(|line| !cells::is_empty_row(line.text))
            .map(|line| split_header_line(line.text, separator))
            .filter(|row| row[0].is_empty()),
    );
    let [types, bodies, .., properties] = &upper_rows[..] else {
        return Err(Error::invalid(
            "the header rows that name the bodies are missing; \
             include them when you export from OptiTrack Motive",
        ));
    };

    // Two bodies can share a name, as can a marker's measured and computed positions. A repeated
    // name gets the suffix `#2`, `#3` and so on.
    let mut name_counts = HashMap::<String, usize>::new();
    let full_name = |(column, axis): (usize, String)| {
        let [object_type, body, property] =
            [types, bodies, properties].map(|row| row.get(column).map_or("", String::as_str));
        let is_body = ["rigid body", "bone"].contains(&object_type.to_lowercase().as_str());
        let suffix = match property.to_lowercase().as_str() {
            "" => return axis,
            "rotation" if is_body => format!(".q{}", axis.to_lowercase()),
            "position" => format!(".p{}", axis.to_lowercase()),
            _ => format!(" {}", format!("{property} {axis}").trim_end()),
        };

        let count = name_counts.entry(format!("{}{suffix}", body.to_lowercase())).or_insert(0);
        *count += 1;
        if *count == 1 { format!("{body}{suffix}") } else { format!("{body}#{count}{suffix}") }
    };
    Ok(axes.into_iter().enumerate().map(full_name).collect())
}

/// Inserts an empty first name if each row starts with a row number that the header does not name.
pub fn insert_row_number_column(names: &mut Vec<String>, dialect: &Dialect, sample: &RowSample) {
    // If the header's first name is one such as `Frame`, the row numbers already have a name. An
    // extra cell in the rows is then an error, which the row parser reports. A flag is a column of
    // integers that must not be interpolated, and is recognised by a word in its name.
    let is_counter =
        |name: &String| is_flag_name(name) || dialect.counter_column == Some(&normalise_name(name));
    if names.first().is_some_and(|name| !is_counter(name))
        && sample.has_unnamed_row_numbers(names.len())
    {
        names.insert(0, String::new());
    }
}

/// Names the first columns with `user_names`. Any further columns keep their names from the header.
///
/// A column that has no name, or that the user named `_`, is called `column N`. `row_width` is the
/// number of columns if there is no header.
pub fn apply_user_names(
    user_names: &[String],
    header_names: &[String],
    row_width: usize,
) -> Result<Vec<String>> {
    let width = if header_names.is_empty() { row_width } else { header_names.len() };
    if user_names.len() > width {
        let cause = format!(
            "the table has {}, but {} are given",
            counted(width, "column"),
            counted(user_names.len(), "name")
        );
        // The front end replaces `{}` in a remedy with its name for the option.
        return Err(Error::argument(cause).remedy(Setting::Columns, "check the names in {}"));
    }

    let name_of = |column: usize| {
        let name = match user_names.get(column) {
            Some(name) if matches!(name.trim(), "" | "_") => None,
            Some(name) => Some(name),
            None => header_names.get(column),
        };
        name.map_or_else(|| format!("column {}", column + 1), |name| name.trim().to_owned())
    };
    Ok((0..width).map(name_of).collect())
}

/// Returns names for a table that has neither a header nor names from the user.
///
/// A single column is a list of times. A first column of Unix timestamps is also accepted, if the
/// second column is text or if only the times are needed. Any other table is an error.
pub fn default_names(sample: &RowSample, purpose: ReadPurpose) -> Result<Vec<String>> {
    let time_name = ["time".to_owned()];
    if sample.width() == 1 {
        return Ok(time_name.into());
    }

    // A timestamp can count seconds, milliseconds, microseconds or nanoseconds.
    let is_unix_timestamp = |number: f64| {
        [1.0, 1e3, 1e6, 1e9]
            .iter()
            .any(|ticks_per_second| TimeBase::CALENDAR_YEARS.contains(&(number / ticks_per_second)))
    };
    let starts_with_timestamps =
        sample.numbers(&[0]).first().is_some_and(|row| is_unix_timestamp(row[0]));
    let needs_only_times = purpose == ReadPurpose::Times;
    if starts_with_timestamps && (needs_only_times || !sample.cells(1).any(cells::is_number)) {
        apply_user_names(&time_name, &[], sample.width())
    } else if needs_only_times {
        Err(Error::argument("the table has no header to identify the time column")
            .remedy(Setting::Columns.with_text("time"), "if the times come first, give {}"))
    } else {
        // This error suggests column names if some columns look like a rotation.
        Err(UnnamedRotationSearch { sample, names: &[], units: &[] }.error())
    }
}

/// Returns the unit of each column.
///
/// The unit is looked for in the column's final name, then in its name in the header, and then in a
/// line of units below the header.
pub fn find_units(
    names: &[String],
    header_names: &[String],
    below_header: &str,
    separator: u8,
) -> Vec<Option<String>> {
    let line =
        cells::records(below_header.as_bytes(), None).find(|line| !cells::is_empty_row(line.text));
    let line_cells = line.map(|line| split_header_line(line.text, separator)).unwrap_or_default();
    // A line of units covers most of the columns, whereas a comment has few cells.
    let is_unit_line = 2 * line_cells.len() > names.len() && line_cells.len() > 1;
    let unit_cells = if is_unit_line { &line_cells[..] } else { &[] };

    let unit_of = |column: usize| {
        let unit_in = |names: &[String]| parse_unit_text(split_unit(names.get(column)?).unit?);
        unit_in(names)
            .or_else(|| unit_in(header_names))
            .or_else(|| parse_unit_text(unit_cells.get(column)?))
    };
    (0..names.len()).map(unit_of).collect()
}
