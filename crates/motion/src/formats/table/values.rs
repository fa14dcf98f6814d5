//! Extracts the columns of a table, and the rotations and positions of its bodies, as arrays for
//! the public [`Table`](super::Table) type.
//!
//! A *body* is one tracked object or sensor. In memory, each row is a list of `f64` values, and a
//! *slot* is an index into that list. A tick is the file's unit of time, such as a millisecond or a
//! packet.

use quatrack_core::internal::simd::Engine;
use rayon::prelude::*;

use super::Role;
use super::contents::{CellValue, FileLine, TableContents};
use super::layout::{self, ColumnKind, TableLayout};
use super::syntax::timestamps::TimestampFormat;
use crate::motion::Result;
use crate::motion::rows::{TickKind, TimedRows, check_rows_fit_in_memory};

/// One column of a [`Table`](super::Table).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The name in the header. If the file has a separate line for each body, the name is prefixed
    /// with the body's name and a dot.
    pub name: String,
    /// The meaning of the column.
    pub role: Role,
    /// The unit that is stated in the column's name or in a line below the header.
    pub unit: Option<String>,
    /// The value in each row.
    pub values: Values,
}

/// The values of a [`Column`].
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Floating-point numbers. A missing value is NaN.
    Numbers(Vec<f64>),
    /// Integer timestamps, counters or flags. This is only used if no value is missing.
    Integers(Vec<i64>),
    /// Dates with times, in nanoseconds since 1970. They are converted to UTC if they state a time
    /// zone. A missing value is `i64::MIN`.
    Dates(Vec<i64>),
    /// Text. A missing value is an empty string.
    Texts(Vec<String>),
}

/// Returns the columns that `is_wanted` accepts, in the file's order.
///
/// In a *split* table, the file has a separate line for each body at each time. All the lines of
/// one body are called a *part*. The time column is then returned once, and the other columns once
/// for each part.
pub fn columns(
    rows: &TimedRows,
    layout: &TableLayout,
    is_wanted: impl Fn(&layout::FileColumn) -> bool,
) -> Result<Vec<Column>> {
    check_rows_fit_in_memory(rows.times().len(), rows.plan.width)?;
    let contents = TableContents::new(rows, layout);
    let contents = &contents;
    let values = rows.values(0..rows.times().len())?;

    // Most columns are plain numbers. Extracting these together is much faster than cell by cell.
    let is_plain = |column: &layout::FileColumn| {
        matches!(column.kind, ColumnKind::Number | ColumnKind::BodyComponent)
            && layout.split.is_none()
    };
    let plain_columns =
        layout.columns.iter().filter(|column| is_wanted(column) && is_plain(column));
    let plain_slots = Vec::from_iter(plain_columns.map(|column| column.slot));
    let mut plain_values = extract_columns(&values, rows.plan.width, &plain_slots).into_iter();

    let mut columns = Vec::new();
    for part in 0..contents.part_count() {
        let part_name = layout.split.as_ref().map(|split| &split.parts[part].name);
        for column in &layout.columns {
            let is_time = column.kind.is_row_time();
            if !is_wanted(column) || column.role == Role::BodyName || (is_time && part > 0) {
                continue;
            }

            let cell_in_row = |(&time, row)| {
                let line = if is_time {
                    Some(FileLine { time, row, offset: 0 })
                } else {
                    contents.line(time, row, part)
                };
                line.map_or(CellValue::Number(f64::NAN), |line| contents.cell(column, line))
            };
            let cells =
                rows.times().iter().zip(values.chunks_exact(rows.plan.width)).map(cell_in_row);
            let name = match part_name {
                Some(part_name) if !is_time => prefixed_name(part_name, column),
                _ => column.name.clone(),
            };
            let unit = super::write::unit_after_edits(column, rows);
            let mut push_column = |name: String, values| {
                columns.push(Column { name, role: column.role, unit: unit.clone(), values })
            };

            if is_plain(column) {
                push_column(name, Values::Numbers(plain_values.next().unwrap_or_default()));
            } else if column.kind == ColumnKind::Quaternion {
                // A quaternion in a single cell becomes four columns.
                for (index, suffix) in ["qw", "qx", "qy", "qz"].into_iter().enumerate() {
                    let component = |cell| match cell {
                        CellValue::Quaternion(wxyz) => wxyz[index],
                        _ => f64::NAN,
                    };
                    let numbers = cells.clone().map(component).collect();
                    push_column(format!("{name}.{suffix}"), Values::Numbers(numbers));
                }
            } else {
                push_column(name, typed_values(column.kind, cells, rows));
            }
        }
    }
    Ok(columns)
}

/// Returns the name of a column within one part of a split table, such as `left_foot.qx`.
fn prefixed_name(part_name: &str, column: &layout::FileColumn) -> String {
    // pandas appends `.1` to a name that occurs a second time.
    match column.name.trim_end_matches(".1").to_lowercase().as_str() {
        // A quaternion's bare `x` becomes `qx`, to distinguish it from the `x` of a position.
        axis @ ("x" | "y" | "z" | "w") if column.role == Role::Rotation => {
            format!("{part_name}.q{axis}")
        }
        axis @ ("x" | "y" | "z") if column.kind == ColumnKind::BodyComponent => {
            format!("{part_name}.{axis}")
        }
        _ => format!("{part_name}.{}", column.name),
    }
}

/// Returns a vector for each of `slots`, with the number at that index in each row of `values`.
///
/// Each thread copies all its columns out of one block of rows before it moves to the next block,
/// so that it loads the rows from memory only once.
fn extract_columns(values: &[f64], width: usize, slots: &[usize]) -> Vec<Vec<f64>> {
    const ROWS_PER_BLOCK: usize = 256;
    let extract_slots = |slots: &[usize]| {
        let mut columns =
            Vec::from_iter(slots.iter().map(|_| Vec::with_capacity(values.len() / width)));
        for rows in values.chunks(ROWS_PER_BLOCK * width) {
            for (column, &slot) in columns.iter_mut().zip(slots) {
                column.extend(rows.chunks_exact(width).map(|row| clear_nan_payload(row[slot])));
            }
        }
        columns
    };
    slots
        .par_chunks(slots.len().div_ceil(rayon::current_num_threads()).max(1))
        .flat_map_iter(extract_slots)
        .collect()
}

/// Replaces every NaN with a plain NaN. A text cell is stored as a NaN with a payload, which
/// callers must not see.
fn clear_nan_payload(number: f64) -> f64 {
    if number.is_nan() { f64::NAN } else { number }
}

/// Collects the cells of a column as the most specific type of [`Values`] that fits all of them.
fn typed_values<'a>(
    kind: ColumnKind,
    cells: impl Iterator<Item = CellValue<'a>> + Clone,
    rows: &TimedRows,
) -> Values {
    let origin = rows.time_base.origin_ticks();
    // The bound only excludes numbers that are certainly too large for an `i64`.
    let as_integer =
        |number: f64| (number.fract() == 0.0 && number.abs() < 1e19).then_some(number as i128);
    let integer_of = |cell: CellValue| {
        let integer = match cell {
            CellValue::Number(number) => as_integer(number)?,
            CellValue::Ticks(ticks) => as_integer(ticks)? + origin,
            CellValue::Timestamp(format, nanoseconds) => format.to_integer(nanoseconds)?,
            // An integer is stored as text if it has leading zeros, or too many digits (over 15) to
            // be exact in an `f64`. Only the second kind is returned as an integer.
            CellValue::Text(text)
                if kind == ColumnKind::Text && text.len() > 15 && text[0] != b'0' =>
            {
                str::from_utf8(text).ok()?.parse().ok()?
            }
            CellValue::Text(_) | CellValue::Quaternion(_) => return None,
        };
        i64::try_from(integer).ok()
    };
    let number_of = |cell: CellValue| match cell {
        CellValue::Number(number) => clear_nan_payload(number),
        CellValue::Ticks(ticks) => origin as f64 + ticks,
        CellValue::Timestamp(format, nanoseconds) => {
            format.to_integer(nanoseconds).map_or(f64::NAN, |integer| integer as f64)
        }
        _ => f64::NAN,
    };
    let date_of = |cell: CellValue| match cell {
        CellValue::Timestamp(_, nanoseconds) => i64::try_from(nanoseconds).unwrap_or(i64::MIN),
        _ => i64::MIN,
    };

    // Times in seconds or a longer unit are returned as floats even if they are all whole.
    let is_in_seconds =
        rows.time_base.tick_kind == TickKind::Time && rows.time_base.tick_rate.fps() <= 1.0;
    let may_be_integers = match kind {
        ColumnKind::Number | ColumnKind::BodyComponent => false,
        ColumnKind::Time => !is_in_seconds,
        _ => true,
    };
    if let Some(integers) =
        may_be_integers.then(|| cells.clone().map(integer_of).collect()).flatten()
    {
        return Values::Integers(integers);
    }
    match kind {
        ColumnKind::FormattedTime(format) | ColumnKind::SecondaryTimestamp { format, .. }
            if format.is_date_and_time() =>
        {
            Values::Dates(cells.map(date_of).collect())
        }
        ColumnKind::Text
        | ColumnKind::FormattedTime(TimestampFormat::Calendar(_))
        | ColumnKind::SecondaryTimestamp { format: TimestampFormat::Calendar(_), .. } => {
            Values::Texts(cells.map(format_cell).collect())
        }
        _ => Values::Numbers(cells.map(number_of).collect()),
    }
}

/// Returns a cell as text. A gap becomes an empty string.
fn format_cell(cell: CellValue) -> String {
    let mut text = Vec::new();
    match cell {
        CellValue::Text(bytes) => text.extend(bytes),
        CellValue::Timestamp(format, nanoseconds) => format.write(nanoseconds, &mut text),
        CellValue::Number(number) if !number.is_nan() => return number.to_string(),
        _ => {}
    }
    String::from_utf8_lossy(&text).into_owned()
}

/// Returns `N` numbers for each body in each row, row after row.
///
/// `fill_rows` is called in parallel with the numbers of a range of rows and with the output for
/// these rows, which is initialised to NaN.
pub fn body_values<const N: usize>(
    rows: &TimedRows,
    layout: &TableLayout,
    body_count: usize,
    fill_rows: impl Fn(&[f64], &mut [[f64; N]]) -> Result<()> + Sync,
) -> Result<Vec<[f64; N]>> {
    check_rows_fit_in_memory(rows.times().len(), N * body_count)?;
    let contents = TableContents::new(rows, layout);
    let rows_per_task = rows.plan.rows_per_window();
    let engine = Engine::current();

    // The system allocates zeroed memory lazily. Starting from zeros instead of NaN therefore lets
    // the threads share the cost of the page faults.
    let mut body_values = vec![[0.0; N]; rows.times().len() * body_count];
    body_values.par_chunks_mut(rows_per_task * body_count.max(1)).enumerate().try_for_each(
        |(index, out)| {
            let row_range = index * rows_per_task..index * rows_per_task + out.len() / body_count;
            out.fill([f64::NAN; N]);
            let values = engine.install(|| rows.values(row_range.clone()))?;
            engine.install(|| fill_rows(&values, out))?;
            if layout.split.is_none() {
                return Ok(());
            }

            // In a split table, a body that has no line of its own in a row is reported as missing.
            let bodies_per_part = body_count / contents.part_count();
            let timed_rows = rows.times()[row_range].iter().zip(values.chunks(rows.plan.width));
            for ((&time, row), row_out) in timed_rows.zip(out.chunks_mut(body_count)) {
                for (part, part_out) in row_out.chunks_mut(bodies_per_part).enumerate() {
                    if contents.line(time, row, part).is_none() {
                        part_out.fill([f64::NAN; N]);
                    }
                }
            }
            Ok::<_, crate::motion::Error>(())
        },
    )?;
    Ok(body_values)
}
