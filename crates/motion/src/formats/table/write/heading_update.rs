//! Updates the heading of a table before it is written. The heading is all text before the first
//! row: the header with the column names, and any lines above and below it.
//!
//! The heading may state the rate, the start time, the number of rows, the units and the up axis.
//! Resampling and edits can change each of these.
//!
//! A slot is an index into the `f64` values of one row in memory. A dialect is the set of
//! conventions of the program that wrote the table, such as the text that precedes the rate. Some
//! sensors log no times, but only number the *packets* that they send at a fixed rate.

use std::ops::Range;

use crate::formats::table::dialect::{RENUMBERED_COMMENT, UP_AXIS_COMMENT, find_value_after_key};
use crate::formats::table::layout::{FileColumn, TableHeading, TableLayout};
use crate::formats::table::read::{split_header_line, up_axis};
use crate::formats::table::syntax::cells::{self, SEPARATORS};
use crate::formats::table::syntax::{timestamps::HeaderStartTime, unit};
use crate::motion::Direction;
use crate::motion::rows::{TickKind, TimedRows};

/// Returns the heading with its metadata updated to match `rows`. `up` is the motion's up axis.
pub fn updated_heading(rows: &TimedRows, layout: &TableLayout, up: Option<Direction>) -> String {
    let TableLayout { dialect, syntax, .. } = layout;
    let TableHeading { mut above_header, header, below_header } = layout.heading.clone();
    let line_ending = String::from_utf8_lossy(layout.line_ending());
    let time_base = rows.time_base;

    let rate = rows.rate.fps().to_string();
    let counts_packets = time_base.tick_kind == TickKind::Packets && dialect.rate_key.is_some();
    match find_value_after_key(&above_header, dialect.rate_key) {
        Some(range) if rows.is_resampled || counts_packets => {
            let has_comma = syntax.separator != b',' && above_header[range.clone()].contains(',');
            above_header.replace_range(range, &rate.replace('.', if has_comma { "," } else { "." }))
        }
        // Packet numbers cannot be converted to times without the rate, so a line is added for it.
        None if counts_packets => above_header += &format!("// Update Rate: {rate}Hz{line_ending}"),
        _ => {}
    }

    // If the rows are no longer at the times of the sensor's packets, their packet numbers are new.
    // A comment records this, so that a later reader does not use the numbers to synchronise this
    // table with those of other sensors.
    let is_off_packet_grid = rows.rate != time_base.tick_rate || rows.times()[0].fract() != 0.0;
    if counts_packets && time_base.may_share_clock && is_off_packet_grid {
        above_header += &format!("{RENUMBERED_COMMENT}{line_ending}");
    }

    if let Some(range) = find_value_after_key(&above_header, dialect.row_count_key) {
        above_header.replace_range(range, &rows.times().len().to_string());
    }

    if let Some((start_time, origin)) =
        HeaderStartTime::find(&above_header).zip(time_base.stated_origin_ns)
    {
        start_time.overwrite(
            origin.saturating_add(time_base.nanoseconds_from_zero(rows.times()[0])),
            &mut above_header,
        );
    }

    if rows.length_scale != 1.0
        && let Some(range) = find_value_after_key(&above_header, dialect.length_unit_key)
        && let Some(unit) =
            unit::unit_after_scaling(&above_header[range.clone()], rows.length_scale)
    {
        above_header.replace_range(range, &unit);
    }

    // The up axis only needs a correction if the table states or implies a different one.
    if rows.has_spatial_edits
        && let Some(up) = up
        && up_axis(layout).is_some_and(|stated_up| stated_up != up)
    {
        match find_value_after_key(&above_header, Some(&UP_AXIS_COMMENT.to_ascii_lowercase())) {
            Some(range) => above_header.replace_range(range, &up.to_string()),
            None => {
                let comment_marker = if dialect.is_sensor_log { "//" } else { "#" };
                above_header += &format!("{comment_marker} {UP_AXIS_COMMENT} {up}{line_ending}");
            }
        }
    }

    let header = with_updated_units(header, rows, layout);
    let header = with_row_number_column_named(header, rows, layout);
    [above_header, header, with_updated_units(below_header, rows, layout)].concat()
}

/// Inserts an empty name at the start of a header that has no cell for its first column.
///
/// The reader accepts a first column without a header cell only if its values increase by one from
/// row to row, as row numbers do. If they still do after the edits, the header is left unchanged.
fn with_row_number_column_named(header: String, rows: &TimedRows, layout: &TableLayout) -> String {
    let separator = layout.syntax.separator;
    let name_count =
        || split_header_line(header.trim_end_matches(['\r', '\n']).as_bytes(), separator).len();
    let lacks_name = layout.columns[0].name.is_empty() && name_count() + 1 == layout.columns.len();
    let counts_by_one = || {
        rows.times().len() > 1
            && !rows.is_resampled
            && layout.split.is_none()
            && rows.values(0..rows.times().len()).is_ok_and(|values| {
                let numbers = values.iter().step_by(rows.plan.width);
                numbers.clone().zip(numbers.skip(1)).all(|(number, next)| next - number == 1.0)
            })
    };
    if !lacks_name || counts_by_one() {
        return header;
    }

    // If the header is a comment, the name goes after the comment marker.
    let start =
        header.len() - cells::comment_text(header.as_bytes()).map_or(header.len(), <[u8]>::len);
    format!("{}\"\"{}{}", &header[..start], char::from(separator), &header[start..])
}

/// Returns the unit of a column after any scaling, or `None` if the column states no unit.
///
/// Scaling by 1000 turns `m` into `mm`. A factor such as 2 does not convert to any known unit. It
/// is treated as a change in the size of the motion, so the unit stays the same.
pub fn unit_after_edits(column: &FileColumn, rows: &TimedRows) -> Option<String> {
    let plan = &rows.plan;
    let stated_unit = column.unit.as_ref()?;
    let mut position_slots =
        plan.positions.iter().map(|position| &position.columns).chain(&plan.points);
    let is_scaled = rows.length_scale != 1.0
        && (plan.length_columns.contains(&column.slot)
            || position_slots.any(|slots| slots.contains(&column.slot)));
    let new_unit = unit::unit_after_scaling(stated_unit, rows.length_scale).filter(|_| is_scaled);
    Some(new_unit.unwrap_or_else(|| stated_unit.clone()))
}

/// Replaces the units of the scaled columns in `line`, which is the header or a line of units. Each
/// of its cells belongs to one column, and may end in that column's unit.
fn with_updated_units(mut line: String, rows: &TimedRows, layout: &TableLayout) -> String {
    if rows.length_scale == 1.0 {
        return line;
    }
    let ranges = cell_ranges(&line, layout.syntax.separator);
    // A header may have no cell for a first column that numbers the rows.
    let first_named_column =
        usize::from(ranges.len() + 1 == layout.columns.len() && layout.columns[0].name.is_empty());

    // The cells are edited from right to left, so that the remaining ranges stay valid.
    for (range, column) in ranges.into_iter().zip(&layout.columns[first_named_column..]).rev() {
        let Some((old_unit, new_unit)) = column.unit.as_ref().zip(unit_after_edits(column, rows))
        else {
            continue;
        };
        let before_unit =
            line[range.clone()].trim_end_matches([']', ')', ' ']).strip_suffix(old_unit.as_str());
        // The unit must be a word by itself, and not the end of a longer one.
        if let Some(before_unit) = before_unit
            && !before_unit.ends_with(char::is_alphanumeric)
        {
            let start = range.start + before_unit.len();
            line.replace_range(start..start + old_unit.len(), &new_unit);
        }
    }
    line
}

/// Returns the byte range of each cell in the first line of `text` that is not empty. A range
/// includes the separator before its cell.
fn cell_ranges(text: &str, separator: u8) -> Vec<Range<usize>> {
    let Some(line) = cells::records(text.as_bytes(), Some(separator))
        .find(|line| !cells::is_empty_row(line.text))
    else {
        return Vec::new();
    };

    // A header that is a comment may use another separator than the rows do.
    let names = [separator]
        .into_iter()
        .chain(SEPARATORS)
        .map(|separator| split_header_line(line.text, separator))
        .find(|names| names.len() > 1)
        .unwrap_or_default();

    // The parsed names lack the original quotes and spacing, so they are located word by word.
    let mut end = line.start;
    let range_of = |name: String| {
        let start = end;
        for word in name.split([' ', '"']) {
            end += text[end..].find(word).map_or(0, |offset| offset + word.len());
        }
        start..end
    };
    names.into_iter().map(range_of).collect()
}
