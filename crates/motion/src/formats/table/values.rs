//! A table's columns and bodies as arrays.

use quatrack_core::internal::simd::Engine;
use rayon::prelude::*;

use super::Role;
use super::contents::{Cell, Contents, Line};
use super::layout::{self, Kind, Layout};
use super::stamps::Stamp;
use crate::motion::Result;
use crate::motion::rows::{Counts, Rows, check_held};

/// One column of a [`Table`](super::Table).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// As in the header. Where a column names the body of each row, it starts with that name and a dot.
    pub name: String,
    /// What it holds.
    pub role: Role,
    /// As its name or a line below the header states it.
    pub unit: Option<String>,
    /// One for each row.
    pub values: Values,
}

/// The values of a [`Column`].
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// NaN is a gap.
    Numbers(Vec<f64>),
    /// Whole stamps, counters and flags, in a column without gaps.
    Integers(Vec<i64>),
    /// Dates with times, as nanoseconds since 1970: in UTC, if they state a zone. `i64::MIN` is a gap.
    Dates(Vec<i64>),
    /// An empty one is a gap.
    Texts(Vec<String>),
}

/// The columns that are wanted, in the file's order. The clock comes once, and the others for each part of a split table.
pub fn columns(
    rows: &Rows,
    layout: &Layout,
    is_wanted: impl Fn(&layout::Column) -> bool,
) -> Result<Vec<Column>> {
    check_held(rows.times().len(), rows.plan.width)?;
    let contents = Contents::new(rows, layout);
    let values = rows.values(0..rows.times().len())?;
    let contents = &contents;
    let mut all = Vec::new();
    let is_plain = |column: &layout::Column| {
        matches!(column.kind, Kind::Number | Kind::Body) && layout.split.is_none()
    };
    let plain = layout.columns.iter().filter(|column| is_wanted(column) && is_plain(column));
    let mut plain =
        transposed(&values, rows.plan.width, &Vec::from_iter(plain.map(|column| column.slot)))
            .into_iter();
    for part in 0..contents.part_count() {
        let prefix = layout
            .split
            .as_ref()
            .map(|split| format!("{}.", split.parts[part].name))
            .unwrap_or_default();
        for column in layout
            .columns
            .iter()
            .filter(|column| is_wanted(column) && column.role != Role::BodyName)
        {
            let is_clock = column.kind.is_clock();
            if is_clock && part > 0 {
                continue;
            }
            let cells = rows.times().iter().zip(values.chunks_exact(rows.plan.width)).map(
                |(&time, row)| {
                    let line = if is_clock {
                        Some(Line { time, row, offset: 0 })
                    } else {
                        contents.line(time, row, part)
                    };
                    line.map_or(Cell::Number(f64::NAN), |line| contents.cell(column, line))
                },
            );
            let name = match column.name.trim_end_matches(".1").to_lowercase().as_str() {
                _ if is_clock || prefix.is_empty() => column.name.clone(),
                // Beside a bare position, a bare quaternion could not be told apart once both have a prefix.
                axis @ ("x" | "y" | "z" | "w") if column.role == Role::Rotation => {
                    format!("{prefix}q{axis}")
                }
                axis @ ("x" | "y" | "z") if column.kind == Kind::Body => format!("{prefix}{axis}"),
                _ => format!("{prefix}{}", column.name),
            };
            let unit = super::restate::unit_of(column, rows);
            let mut push = |name: String, values| {
                all.push(Column { name, role: column.role, unit: unit.clone(), values })
            };
            if is_plain(column) {
                push(name, Values::Numbers(plain.next().unwrap_or_default()));
            } else if column.kind == Kind::Quaternion {
                for (place, ending) in ["qw", "qx", "qy", "qz"].into_iter().enumerate() {
                    let number = |cell| {
                        if let Cell::Quaternion(parts) = cell { parts[place] } else { f64::NAN }
                    };
                    push(
                        format!("{name}.{ending}"),
                        Values::Numbers(cells.clone().map(number).collect()),
                    );
                }
            } else {
                push(name, values_of(column.kind, cells, rows));
            }
        }
    }
    Ok(all)
}

/// The numbers of each slot. Taking a few rows at a time for all slots reads the rows from memory only once.
fn transposed(values: &[f64], width: usize, slots: &[usize]) -> Vec<Vec<f64>> {
    const ROWS_AT_ONCE: usize = 256;
    let of_slots = |slots: &[usize]| {
        let mut columns =
            Vec::from_iter(slots.iter().map(|_| Vec::with_capacity(values.len() / width)));
        for rows in values.chunks(ROWS_AT_ONCE * width) {
            for (column, &slot) in columns.iter_mut().zip(slots) {
                column.extend(rows.chunks_exact(width).map(|row| without_text(row[slot])));
            }
        }
        columns
    };
    slots
        .par_chunks(slots.len().div_ceil(rayon::current_num_threads()).max(1))
        .flat_map_iter(of_slots)
        .collect()
}

/// A text's NaN has its place in its spare bits.
fn without_text(number: f64) -> f64 {
    if number.is_nan() { f64::NAN } else { number }
}

fn values_of<'a>(kind: Kind, cells: impl Iterator<Item = Cell<'a>> + Clone, rows: &Rows) -> Values {
    let origin = rows.clock.origin_ticks();
    let whole =
        |number: f64| (number.fract() == 0.0 && number.abs() < 1e19).then_some(number as i128);
    let integer = |cell: Cell| {
        let whole = match cell {
            Cell::Number(number) => whole(number)?,
            Cell::Ticks(ticks) => whole(ticks)? + origin,
            Cell::Stamp(stamp, nanoseconds) => stamp.whole_number(nanoseconds)?,
            // Only its size makes text of a whole number without leading zeros.
            Cell::Text(text) if kind == Kind::Text && text.len() > 15 && text[0] != b'0' => {
                str::from_utf8(text).ok()?.parse().ok()?
            }
            Cell::Text(_) | Cell::Quaternion(_) => return None,
        };
        i64::try_from(whole).ok()
    };
    let number = |cell: Cell| match cell {
        Cell::Number(number) => without_text(number),
        Cell::Ticks(ticks) => origin as f64 + ticks,
        Cell::Stamp(stamp, nanoseconds) => {
            stamp.whole_number(nanoseconds).map_or(f64::NAN, |whole| whole as f64)
        }
        _ => f64::NAN,
    };
    let date = |cell: Cell| match cell {
        Cell::Stamp(_, nanoseconds) => i64::try_from(nanoseconds).unwrap_or(i64::MIN),
        _ => i64::MIN,
    };
    let is_in_seconds = rows.clock.counts == Counts::Time && rows.clock.ticks.fps() <= 1.0;
    let may_be_whole = match kind {
        Kind::Number | Kind::Body => false,
        Kind::Time => !is_in_seconds,
        _ => true,
    };
    if let Some(integers) = may_be_whole.then(|| cells.clone().map(integer).collect()).flatten() {
        return Values::Integers(integers);
    }
    match kind {
        Kind::Clock(stamp) | Kind::Stamp(stamp, _) if stamp.is_date_and_time() => {
            Values::Dates(cells.map(date).collect())
        }
        Kind::Text | Kind::Clock(Stamp::Calendar(_)) | Kind::Stamp(Stamp::Calendar(_), _) => {
            Values::Texts(cells.map(text_of).collect())
        }
        _ => Values::Numbers(cells.map(number).collect()),
    }
}

fn text_of(cell: Cell) -> String {
    let mut text = Vec::new();
    match cell {
        Cell::Text(bytes) => text.extend(bytes),
        Cell::Stamp(stamp, nanoseconds) => stamp.write(nanoseconds, &mut text),
        Cell::Number(number) if !number.is_nan() => return number.to_string(),
        _ => {}
    }
    String::from_utf8_lossy(&text).into_owned()
}

/// A value for each body in each row. `of_window` fills those of some rows, which start as gaps.
pub fn per_body<const N: usize>(
    rows: &Rows,
    layout: &Layout,
    body_count: usize,
    of_window: impl Fn(&[f64], &mut [[f64; N]]) -> Result<()> + Sync,
) -> Result<Vec<[f64; N]>> {
    check_held(rows.times().len(), N * body_count)?;
    let contents = Contents::new(rows, layout);
    let size = rows.plan.window_size();
    let engine = Engine::current();
    // Zeros cost nothing until they are touched, which each thread then does for its own part.
    let mut all = vec![[0.0; N]; rows.times().len() * body_count];
    all.par_chunks_mut(size * body_count.max(1)).enumerate().try_for_each(|(index, out)| {
        let window = index * size..index * size + out.len() / body_count;
        out.fill([f64::NAN; N]);
        let values = engine.install(|| rows.values(window.clone()))?;
        engine.install(|| of_window(&values, out))?;
        let each_row = rows.times()[window]
            .iter()
            .zip(values.chunks(rows.plan.width))
            .zip(out.chunks_mut(body_count));
        for ((&time, row), out) in each_row.take_while(|_| layout.split.is_some()) {
            let parts = out.chunks_mut(body_count / contents.part_count()).enumerate();
            parts
                .filter(|(part, _)| contents.line(time, row, *part).is_none())
                .for_each(|(_, out)| out.fill([f64::NAN; N]));
        }
        Ok::<_, crate::motion::Error>(())
    })?;
    Ok(all)
}
