//! Handles tables in which each row describes one tracked body, and a column such as `sensor` says
//! which body that is.
//!
//! [`find_name_column`] detects that column and groups the rows by name. After each group has been
//! sorted, [`merge_bodies`] combines the groups into wide rows that contain all bodies at one time.
//!
//! A parsed row is a list of `f64` values, and a *slot* is an index into that list. A text cell is
//! stored as a NaN whose payload locates the text in a [`TextPool`].

use std::borrow::Cow;
use std::collections::HashMap;

use crate::formats::table::layout::{ColumnKind, FileColumn, SplitLayout, SplitPart, TableLayout};
use crate::formats::table::read::header::split_words;
use crate::formats::table::read::rows::RawRows;
use crate::formats::table::text_pool::TextPool;
use crate::motion::Result;
use crate::motion::rows::{TimedRows, check_rows_fit_in_memory};
use quatrack_core::Interpolation;

/// Words that suggest a column of body names. Earlier words are stronger evidence.
const NAME_COLUMN_WORDS: [&str; 17] = [
    "child", "sensor", "body", "device", "imu", "tracker", "joint", "bone", "segment", "link",
    "object", "marker", "node", "tag", "mac", "name", "id",
];

/// A column with more distinct values than this is not treated as a column of body names.
const MAX_BODIES: usize = 1024;

/// A body's first and last values are repeated for up to this many frames before and after its
/// rows. If a device reads its bodies one after another, their times differ slightly. The
/// repetition keeps that from leaving gaps at the start and end of the merged table.
const MAX_EXTENSION_FRAMES: f64 = 1.5;

/// The margin for rounding errors before a body's first time and after its last, in frames.
const RANGE_MARGIN_FRAMES: f64 = 1e-3;

/// The column that names the body of each row.
pub struct BodyNameColumn {
    pub column: usize,
    /// The bodies, in order of first appearance.
    pub bodies: Vec<BodyRowIndices>,
}

/// One value of the name column, and the rows that have it.
pub struct BodyRowIndices {
    pub name: String,
    /// The indices of the rows, in file order.
    pub row_indices: Vec<usize>,
}

/// One value of the name column, and its rows sorted by time.
pub struct SortedBody {
    pub name: String,
    pub rows: TimedRows,
}

/// The earliest and latest time of one body's rows.
struct BodyTimeRange {
    start: f64,
    end: f64,
}

/// Finds the column that names the body of each row, if the table has one.
///
/// `snapshot_bodies` has the saved body names if the table is being restored from a snapshot. The
/// column must then match those names, and needs no other evidence.
pub fn find_name_column(
    layout: &TableLayout,
    texts: &TextPool,
    rows: &RawRows,
    snapshot_bodies: Option<&[String]>,
) -> Option<BodyNameColumn> {
    // Any text column is a candidate. A numeric column must have one of the `NAME_COLUMN_WORDS` in
    // its name and no unit, and must not be part of the time or of a pose.
    let is_candidate = |column: &FileColumn| {
        column.kind == ColumnKind::Text
            || (column.kind.is_auxiliary() && name_rank(column).is_some() && column.unit.is_none())
    };
    let mut candidates = Vec::from_iter(
        layout.columns.iter().enumerate().filter(|(_, column)| is_candidate(column)),
    );
    candidates.sort_by_key(|(_, column)| name_rank(column).unwrap_or(usize::MAX));

    candidates.into_iter().find_map(|(index, column)| {
        if snapshot_bodies.is_none() && !has_multi_body_order(column, rows) {
            return None;
        }
        let bodies = group_rows_by_name(rows.slot_values(column.slot), texts)?;
        let is_name_column = match snapshot_bodies {
            Some(saved_names) => {
                // A saved name may have a suffix from `combine_names`, so it is matched by prefix.
                let is_saved = |body: &BodyRowIndices| {
                    saved_names.iter().any(|saved_name| saved_name.starts_with(&body.name))
                };
                saved_names.len() > 1 && bodies.iter().all(is_saved)
            }
            None => are_separate_bodies(layout, column, &bodies, rows),
        };
        is_name_column.then_some(BodyNameColumn { column: index, bodies })
    })
}

/// Returns the index of the first of the [`NAME_COLUMN_WORDS`] that is in the column's name.
fn name_rank(column: &FileColumn) -> Option<usize> {
    let words = split_words(&column.name);
    NAME_COLUMN_WORDS.iter().position(|keyword| words.iter().any(|word| word == keyword))
}

/// Returns whether the rows are ordered as they would be if `column` named several bodies.
///
/// Either the bodies alternate, so the value changes in at least a quarter of the rows, or they are
/// listed one after another, so the time restarts. In the second case, the column's name must also
/// contain one of the [`NAME_COLUMN_WORDS`].
fn has_multi_body_order(column: &FileColumn, rows: &RawRows) -> bool {
    // Text cells are NaNs that differ only in their payload, so the bits are compared.
    let cells = || rows.slot_values(column.slot).map(f64::to_bits);
    let change_count = cells().zip(cells().skip(1)).filter(|(cell, next)| cell != next).count();
    let alternates = 4 * change_count >= rows.times.len();
    alternates || (name_rank(column).is_some() && !rows.is_strictly_increasing())
}

/// Returns whether the groups of rows are separate bodies, and not merely labels for the states of
/// one body, such as "walking" and "standing".
fn are_separate_bodies(
    layout: &TableLayout,
    column: &FileColumn,
    bodies: &[BodyRowIndices],
    rows: &RawRows,
) -> bool {
    // The names repeat if each has at least two rows on average.
    let names_repeat = 2 * bodies.len() <= rows.times.len();
    bodies.len() > 1
        && time_ranges_overlap(bodies, rows)
        && (has_convincing_name(column) || (names_repeat && poses_differ(layout, bodies, rows)))
        && (names_repeat || column.kind == ColumnKind::Text)
}

/// Returns whether a column's name is enough evidence that its values identify bodies.
///
/// For a column of text or of integer states (`Flag`), the name need only contain one of the
/// [`NAME_COLUMN_WORDS`]. For any other column that word must be the whole name, which rules out
/// `sensor_temperature`.
fn has_convincing_name(column: &FileColumn) -> bool {
    name_rank(column).is_some()
        && (matches!(column.kind, ColumnKind::Text | ColumnKind::Flag)
            || split_words(&column.name).len() == 1)
}

/// Groups the rows by their cell in the name column, which must be text or a whole number.
///
/// Returns `None` if a row has no such name, or if there are more than [`MAX_BODIES`] names.
fn group_rows_by_name(
    name_cells: impl Iterator<Item = f64>,
    texts: &TextPool,
) -> Option<Vec<BodyRowIndices>> {
    let mut body_indices = HashMap::new();
    let mut bodies = Vec::new();
    for (row, cell) in name_cells.enumerate() {
        let name = match texts.get(cell) {
            Some(text) => Cow::Borrowed(text),
            None if cell.fract() == 0.0 => cell.to_string().into_bytes().into(),
            None => return None,
        };
        let body_index = *body_indices.entry(name).or_insert_with_key(|name| {
            let name = String::from_utf8_lossy(name).into_owned();
            bodies.push(BodyRowIndices { name, row_indices: Vec::new() });
            bodies.len() - 1
        });
        if body_index >= MAX_BODIES {
            return None;
        }
        bodies[body_index].row_indices.push(row);
    }
    Some(bodies)
}

/// Returns whether any body has a row between the first and last rows of another body.
fn time_ranges_overlap(bodies: &[BodyRowIndices], rows: &RawRows) -> bool {
    let range_of = |body: &BodyRowIndices| {
        let times = || body.row_indices.iter().map(|&row| rows.times[row]);
        BodyTimeRange {
            start: times().fold(f64::MAX, f64::min),
            end: times().fold(f64::MIN, f64::max),
        }
    };
    let mut ranges = Vec::from_iter(bodies.iter().map(range_of));
    ranges.sort_by(|left, right| left.start.total_cmp(&right.start));

    // Ranges that only touch do not overlap, unless one of them is a single instant.
    ranges.iter().zip(ranges.iter().skip(1)).any(|(earlier, later)| {
        later.start < earlier.end
            || later.start == earlier.start
            || (later.start == earlier.end && later.end == earlier.end)
    })
}

/// Returns whether the groups of rows have clearly different poses.
///
/// The total change of the rotations and positions is measured twice: from row to row within each
/// group, and from row to row in file order. The first total must be less than half of the second.
fn poses_differ(layout: &TableLayout, bodies: &[BodyRowIndices], rows: &RawRows) -> bool {
    let pose_columns =
        layout.columns.iter().filter(|column| column.kind == ColumnKind::BodyComponent);
    let pose_slots = Vec::from_iter(pose_columns.map(|column| column.slot));
    let distance = |from: &[f64], to: &[f64]| {
        let differences = pose_slots.iter().map(|&slot| (from[slot] - to[slot]).abs());
        differences.filter(|difference| !difference.is_nan()).sum::<f64>()
    };

    let change_within_bodies: f64 = bodies
        .iter()
        .flat_map(|body| body.row_indices.windows(2))
        .map(|pair| distance(rows.row(pair[0]), rows.row(pair[1])))
        .sum();
    let change_in_file_order: f64 =
        (1..rows.times.len()).map(|row| distance(rows.row(row - 1), rows.row(row))).sum();
    2.0 * change_within_bodies < change_in_file_order
}

/// Merges the bodies into wide rows, with one row for each time that any body has.
///
/// Each body is interpolated at the times of the other bodies. The returned [`SplitLayout`] lets
/// the writer restore the original rows. `name_slot` is the slot of the name in an original row,
/// and `bodies_per_line` is the number of bodies that the header defines for such a row.
pub fn merge_bodies(
    bodies: &[SortedBody],
    name_slot: usize,
    bodies_per_line: usize,
) -> Result<(TimedRows, SplitLayout)> {
    let mut times = Vec::from_iter(bodies.iter().flat_map(|body| body.rows.times()).copied());
    times.sort_by(f64::total_cmp);
    times.dedup();

    // The body with the most rows provides the frame rate of the merged table.
    let longest_body = bodies
        .iter()
        .map(|body| &body.rows)
        .max_by_key(|rows| rows.times().len())
        .expect("there is at least one body");
    let merged_plan = longest_body.plan.repeated(bodies.len(), bodies_per_line);
    let body_width = longest_body.plan.width;
    check_rows_fit_in_memory(times.len(), merged_plan.width)?;

    let mut values = vec![f64::NAN; times.len() * merged_plan.width];
    let mut split = SplitLayout { name_slot, line_width: body_width, parts: Vec::new() };
    for (body_index, SortedBody { name, rows }) in bodies.iter().enumerate() {
        let first_time = rows.times()[0];
        let last_time = rows.times()[rows.times().len() - 1];
        let frame_period = rows.time_base.frames_to_ticks(1, rows.rate);
        let sample_times = Vec::from_iter(times.iter().map(|&time| {
            let clamped = time.clamp(first_time, last_time);
            if (clamped - time).abs() <= MAX_EXTENSION_FRAMES * frame_period {
                clamped
            } else {
                time
            }
        }));
        let samples = rows.sample(&sample_times, Interpolation::Slerp)?;

        // The name is stored only at the body's original times. The writer uses it to tell the
        // original rows from the interpolated ones. `encoded_name` is the name's cell as an `f64`.
        let encoded_name = rows.values(0..1)?[name_slot];
        let mut original_times = rows.times().iter().peekable();
        let merged_rows = values.chunks_mut(merged_plan.width);
        for ((merged_row, sample), time) in merged_rows.zip(samples.chunks(body_width)).zip(&times)
        {
            let body_values = &mut merged_row[body_index * body_width..][..body_width];
            body_values.copy_from_slice(sample);
            let is_original = original_times.next_if_eq(&time).is_some();
            body_values[name_slot] = if is_original { encoded_name } else { f64::NAN };
        }

        let margin = RANGE_MARGIN_FRAMES * frame_period;
        split.parts.push(SplitPart {
            name: name.clone(),
            encoded_name,
            time_range: first_time - margin..=last_time + margin,
        });
    }

    let mut merged =
        TimedRows::new(merged_plan, longest_body.time_base, longest_body.rate, times, values);
    merged.dropout_threshold = longest_body.dropout_threshold;
    Ok((merged, split))
}

/// Returns the body names of the merged table.
///
/// If the header defines one body, these are the values of the name column. If it defines several,
/// each value is combined with each of `header_body_names`, as in `left.wrist`.
pub fn combine_names(bodies: &[SortedBody], header_body_names: &[String]) -> Vec<String> {
    let mut names = Vec::new();
    for SortedBody { name, .. } in bodies {
        match header_body_names {
            [_] => names.push(name.clone()),
            _ => names.extend(header_body_names.iter().map(|suffix| format!("{name}.{suffix}"))),
        }
    }
    names
}
