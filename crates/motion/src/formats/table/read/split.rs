//! Tables in which each row is about one body, and a column names it. Each name becomes a body of its own.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{names, order::Log};
use crate::formats::table::layout::{Column, Kind, Layout, Part, Split};
use crate::formats::table::texts::Texts;
use crate::motion::Result;
use crate::motion::rows::{Rows, check_held};
use quatrack_core::Interpolation;

/// A column with one of these words in its name may name bodies. The first word is the surest.
const BODY_WORDS: [&str; 17] = [
    "child", "sensor", "body", "device", "imu", "tracker", "joint", "bone", "segment", "link",
    "object", "marker", "node", "tag", "mac", "name", "id",
];

const MAX_BODIES: usize = 1024;

/// A body's first and last rows hold for this many of its steps, so that bodies which take turns start together.
const HELD_STEPS: f64 = 1.5;

/// The column of names, and each name with its rows.
pub struct Groups {
    pub column: usize,
    pub members: Vec<(String, Vec<usize>)>,
}

/// `stored` are the names that a snapshot has for the table's bodies.
pub fn find(
    layout: &Layout,
    texts: &Texts,
    log: &Log,
    stored: Option<&[String]>,
) -> Option<Groups> {
    let rank = |column: &Column| {
        let words = names::words(&column.name);
        BODY_WORDS.iter().position(|word| words.iter().any(|other| other == word))
    };
    let may_name = |column: &Column| {
        column.kind == Kind::Text
            || (column.kind.is_other() && rank(column).is_some() && column.unit.is_none())
    };
    let mut candidates = Vec::from_iter(
        (0..layout.columns.len()).filter(|&column| may_name(&layout.columns[column])),
    );
    candidates.sort_by_key(|&column| rank(&layout.columns[column]).unwrap_or(usize::MAX));
    candidates.into_iter().find_map(|index| {
        let column = &layout.columns[index];
        let cells = || log.cells(column.slot);
        let changes =
            || cells().zip(cells().skip(1)).filter(|(a, b)| a.to_bits() != b.to_bits()).count();
        // Bodies take turns from row to row, or else each has the whole time for itself, one after another.
        let takes_turns = 4 * changes() >= log.times.len();
        let starts_again = || rank(column).is_some() && !log.times.is_sorted_by(|a, b| a < b);
        if stored.is_none() && !takes_turns && !starts_again() {
            return None;
        }
        let members = members_of(cells(), texts)?;
        let is_split = match stored {
            Some(stored) => {
                stored.len() > 1
                    && members
                        .iter()
                        .all(|(name, _)| stored.iter().any(|body| body.starts_with(name)))
            }
            None => {
                let repeats = 2 * members.len() <= log.times.len();
                let is_named = names_bodies(column, rank(column));
                members.len() > 1
                    && overlap(&members, log)
                    && (is_named || (repeats && differ(layout, &members, log)))
                    && (repeats || column.kind == Kind::Text)
            }
        };
        is_split.then_some(Groups { column: index, members })
    })
}

/// Words or flags under such a name do. Other numbers, as under `sensor_temperature`, and other words need evidence.
fn names_bodies(column: &Column, rank: Option<usize>) -> bool {
    let is_whole_name = || names::words(&column.name).len() == 1;
    rank.is_some() && (matches!(column.kind, Kind::Text | Kind::Flag) || is_whole_name())
}

/// `None` if a row has no name, or there are too many.
fn members_of(
    cells: impl Iterator<Item = f64>,
    texts: &Texts,
) -> Option<Vec<(String, Vec<usize>)>> {
    let mut places = HashMap::new();
    let mut members = Vec::new();
    for (row, cell) in cells.enumerate() {
        let name = match texts.get(cell) {
            Some(text) => Cow::Borrowed(text),
            None if cell.fract() == 0.0 => cell.to_string().into_bytes().into(),
            None => return None,
        };
        let place = *places.entry(name).or_insert_with_key(|name| {
            members.push((String::from_utf8_lossy(name).into_owned(), Vec::new()));
            members.len() - 1
        });
        members.get_mut(place).filter(|_| place < MAX_BODIES)?.1.push(row);
    }
    Some(members)
}

/// Whether some name has a row within the time of another.
fn overlap(members: &[(String, Vec<usize>)], log: &Log) -> bool {
    let span = |rows: &Vec<usize>| {
        rows.iter().fold([f64::MAX, f64::MIN], |[first, last], &row| {
            [first.min(log.times[row]), last.max(log.times[row])]
        })
    };
    let mut spans = Vec::from_iter(members.iter().map(|(_, rows)| span(rows)));
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    spans.windows(2).any(|pair| {
        pair[1][0] < pair[0][1] || pair[1][0] == pair[0][0] || pair[1] == [pair[0][1]; 2]
    })
}

/// Whether a row is much more like the last of its own name than like the row before it.
fn differ(layout: &Layout, members: &[(String, Vec<usize>)], log: &Log) -> bool {
    let of_bodies = layout.columns.iter().filter(|column| column.kind == Kind::Body);
    let slots = Vec::from_iter(of_bodies.map(|column| column.slot));
    let distance = |a: usize, b: usize| {
        let differences = slots.iter().map(|slot| {
            (log.values[a * log.width + slot] - log.values[b * log.width + slot]).abs()
        });
        differences.filter(|difference| !difference.is_nan()).sum::<f64>()
    };
    let within: f64 = members
        .iter()
        .flat_map(|(_, rows)| rows.windows(2))
        .map(|pair| distance(pair[0], pair[1]))
        .sum();
    2.0 * within < (1..log.times.len()).map(|row| distance(row - 1, row)).sum::<f64>()
}

impl Log {
    pub fn with_only(&self, rows: &[usize]) -> Self {
        let values = rows
            .iter()
            .flat_map(|row| &self.values[row * self.width..][..self.width])
            .copied()
            .collect();
        Self { times: rows.iter().map(|&row| self.times[row]).collect(), values, width: self.width }
    }
}

/// Puts the rows of each name side by side, at all the times that any of them has. `slot` is that of the names.
pub fn join(parts: Vec<(String, Rows)>, slot: usize, node_count: usize) -> Result<(Rows, Split)> {
    let mut times = Vec::from_iter(parts.iter().flat_map(|(_, rows)| rows.times()).copied());
    times.sort_by(f64::total_cmp);
    times.dedup();
    let (_, fullest) = parts.iter().max_by_key(|(_, rows)| rows.times().len()).expect("a body");
    let plan = fullest.plan.repeated(parts.len(), node_count);
    let width = fullest.plan.width;
    check_held(times.len(), plan.width)?;

    let mut values = vec![f64::NAN; times.len() * plan.width];
    let mut split = Split { slot, width, parts: Vec::new() };
    for (place, (name, rows)) in parts.iter().enumerate() {
        let first = rows.times()[0];
        let last = rows.times()[rows.times().len() - 1];
        let step = rows.clock.ticks_of(1, rows.rate);
        let held = |&time: &f64| {
            Some(time.clamp(first, last))
                .filter(|end| (end - time).abs() <= HELD_STEPS * step)
                .unwrap_or(time)
        };
        let sampled = rows.sample(&Vec::from_iter(times.iter().map(held)), Interpolation::Slerp)?;
        let cell = rows.values(0..1)?[slot];
        let mut own_times = rows.times().iter().peekable();
        for ((row, part), time) in
            values.chunks_mut(plan.width).zip(sampled.chunks(width)).zip(&times)
        {
            let row = &mut row[place * width..][..width];
            row.copy_from_slice(part);
            row[slot] = if own_times.next_if_eq(&time).is_some() { cell } else { f64::NAN };
        }
        split.parts.push(Part {
            name: name.clone(),
            cell,
            span: first - 1e-3 * step..=last + 1e-3 * step,
        });
    }
    let mut rows = Rows::new(plan, (fullest.clock, fullest.rate), (times, values));
    rows.longest_step = fullest.longest_step;
    Ok((rows, split))
}
