//! Brings up to date what the lines before a table's rows say about them.

use std::ops::Range;

use super::cells::{self, SEPARATORS};
use super::dialect::{RENUMBERED, TURNED, value_after};
use super::layout::{Column, Layout};
use super::read::{names_in, up_axis};
use super::{stamps::StartTime, unit};
use crate::motion::Direction;
use crate::motion::rows::{Counts, Rows};

/// With the rate, the start, the number of rows, the units and the axis that is up as they now are.
pub fn heading(rows: &Rows, layout: &Layout, up: Option<Direction>) -> String {
    let Layout { dialect, syntax, .. } = layout;
    let [mut above, header, below] = layout.heading.clone();
    let ending = String::from_utf8_lossy(layout.line_ending());
    let clock = rows.clock;
    let rate = rows.rate.fps().to_string();
    let is_counted = clock.counts == Counts::Packets && dialect.rate_key.is_some();
    match value_after(&above, dialect.rate_key) {
        Some(place) if rows.is_resampled || is_counted => {
            let has_comma = syntax.separator != b',' && above[place.clone()].contains(',');
            above.replace_range(place, &rate.replace('.', if has_comma { "," } else { "." }))
        }
        // Its packets are numbered at this rate, which nothing else would tell.
        None if is_counted => above += &format!("// Update Rate: {rate}Hz{ending}"),
        _ => {}
    }
    if is_counted && clock.is_shared && (rows.rate != clock.ticks || rows.times()[0].fract() != 0.0)
    {
        above += &format!("{RENUMBERED}{ending}");
    }
    if let Some(place) = value_after(&above, dialect.count_key) {
        above.replace_range(place, &rows.times().len().to_string());
    }
    if let Some((start, origin)) = StartTime::find(&above).zip(clock.stated_origin) {
        start.restate(origin.saturating_add(clock.nanoseconds(rows.times()[0])), &mut above);
    }
    if let Some(place) = value_after(&above, dialect.length_key)
        && let Some(unit) =
            unit::rescaled(&above[place.clone()], rows.scale).filter(|_| rows.scale != 1.0)
    {
        above.replace_range(place, &unit);
    }
    // A table that says nothing of its axes needs no correction.
    if let Some(up) =
        up.filter(|up| rows.is_moved && up_axis(layout).is_some_and(|stated| stated != *up))
    {
        match value_after(&above, Some(&TURNED.to_ascii_lowercase())) {
            Some(place) => above.replace_range(place, &up.to_string()),
            None => {
                above +=
                    &format!("{} {TURNED} {up}{ending}", if dialect.is_sensor { "//" } else { "#" })
            }
        }
    }
    let header = with_first_name(with_new_units(header, rows, layout), rows, layout);
    [above, header, with_new_units(below, rows, layout)].concat()
}

/// A header may lack a name for the numbers of the rows only as long as those count by one.
fn with_first_name(header: String, rows: &Rows, layout: &Layout) -> String {
    let separator = layout.syntax.separator;
    let lacks_name = layout.columns[0].name.is_empty()
        && names_in(header.trim_end_matches(['\r', '\n']).as_bytes(), separator).len() + 1
            == layout.columns.len();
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
    let start = header.len() - cells::comment(header.as_bytes()).map_or(header.len(), <[u8]>::len);
    format!("{}\"\"{}{}", &header[..start], char::from(separator), &header[start..])
}

/// A column's unit after the edits. A factor that leads to no other unit has changed the size, and not the unit.
pub fn unit_of(column: &Column, rows: &Rows) -> Option<String> {
    let plan = &rows.plan;
    let stated = column.unit.as_ref()?;
    let mut places = plan.positions.iter().map(|position| &position.columns).chain(&plan.points);
    let is_scaled = rows.scale != 1.0
        && (plan.lengths.contains(&column.slot)
            || places.any(|slots| slots.contains(&column.slot)));
    Some(unit::rescaled(stated, rows.scale).filter(|_| is_scaled).unwrap_or_else(|| stated.clone()))
}

/// `line` has a cell for each column, which may end in its unit.
fn with_new_units(mut line: String, rows: &Rows, layout: &Layout) -> String {
    if rows.scale == 1.0 {
        return line;
    }
    let places = places_of_cells(&line, layout.syntax.separator);
    // A header may lack the name of a first column that numbers the rows.
    let unnamed =
        usize::from(places.len() + 1 == layout.columns.len() && layout.columns[0].name.is_empty());
    for (place, column) in places.into_iter().zip(&layout.columns[unnamed..]).rev() {
        let Some((old, new)) = column.unit.as_ref().zip(unit_of(column, rows)) else { continue };
        let before =
            line[place.clone()].trim_end_matches([']', ')', ' ']).strip_suffix(old.as_str());
        if let Some(before) = before.filter(|before| !before.ends_with(char::is_alphanumeric)) {
            let start = place.start + before.len();
            line.replace_range(start..start + old.len(), &new);
        }
    }
    line
}

/// Where the cells of the first line that holds something stand. A comment need not be separated as the rows are.
fn places_of_cells(text: &str, separator: u8) -> Vec<Range<usize>> {
    let Some(line) =
        cells::records(text.as_bytes(), Some(separator)).find(|line| !cells::is_empty(line.text))
    else {
        return Vec::new();
    };
    let mut by_separator =
        [separator].into_iter().chain(SEPARATORS).map(|separator| names_in(line.text, separator));
    let mut end = line.start;
    let place = |name: String| {
        let start = end;
        for word in name.split([' ', '"']) {
            end += text[end..].find(word).map_or(0, |found| found + word.len());
        }
        start..end
    };
    by_separator.find(|names| names.len() > 1).unwrap_or_default().into_iter().map(place).collect()
}
