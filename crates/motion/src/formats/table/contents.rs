//! What each cell of a table holds after resampling and edits, for the writer and for arrays alike.

use super::layout::{Column, Kind, Layout};
use super::stamps::Stamp;
use crate::motion::rows::{Change, Counts, Rows};
use crate::motion::{Error, ErrorKind, Result, Setting};
use crate::text::printable;

pub enum Cell<'a> {
    /// NaN is a gap.
    Number(f64),
    /// The table's clock, in ticks since its origin.
    Ticks(f64),
    /// With its nanoseconds.
    Stamp(Stamp, i128),
    /// `w x y z`.
    Quaternion(&'a [f64]),
    /// It may be empty.
    Text(&'a [u8]),
}

/// One line of the file: its time, and the numbers that start at `offset` in a row.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub time: f64,
    pub row: &'a [f64],
    pub offset: usize,
}

pub struct Contents<'a> {
    rows: &'a Rows,
    layout: &'a Layout,
    /// Counters go on from here.
    first_row: &'a [f64],
    ticks_per_frame: f64,
}

impl<'a> Contents<'a> {
    pub fn new(rows: &'a Rows, layout: &'a Layout) -> Self {
        Self {
            rows,
            layout,
            first_row: rows.row_at_start(),
            ticks_per_frame: rows.clock.ticks_of(1, rows.rate),
        }
    }

    pub fn part_count(&self) -> usize {
        self.layout.split.as_ref().map_or(1, |split| split.parts.len())
    }

    /// The line that a row has for one part of a split table, or for the whole of any other.
    #[inline(always)]
    pub fn line<'r>(&self, time: f64, row: &'r [f64], part: usize) -> Option<Line<'r>> {
        match &self.layout.split {
            None => Some(Line { time, row, offset: 0 }),
            Some(split) => split.has(part, time, row, self.rows.is_resampled).then_some(Line {
                time,
                row,
                offset: part * split.width,
            }),
        }
    }

    #[inline(always)]
    pub fn cell<'r>(&self, column: &Column, Line { time, row, offset }: Line<'r>) -> Cell<'r>
    where
        'a: 'r,
    {
        let rows = self.rows;
        let slot = offset + column.slot;
        let frames = || ((time - rows.times()[0]) / self.ticks_per_frame).round();
        let wrapped = |ticks: f64| rows.clock.wrap.map_or(ticks, |wrap| ticks.rem_euclid(wrap));
        let number = match column.kind {
            Kind::Body => return Cell::Number(row[slot]),
            Kind::Time if rows.clock.counts == Counts::Packets && rows.is_resampled => {
                return Cell::Ticks(wrapped(rows.times()[0].round() + frames()));
            }
            Kind::Time => return Cell::Ticks(wrapped(time)),
            Kind::Clock(stamp) => return Cell::Stamp(stamp, rows.clock.nanoseconds(wrapped(time))),
            Kind::Quaternion => return Cell::Quaternion(&row[slot..][..4]),
            Kind::Stamp(stamp, origin) if row[slot].is_finite() => {
                return Cell::Stamp(
                    stamp,
                    i128::from(origin).saturating_add(row[slot].round() as i128),
                );
            }
            Kind::Counter if rows.is_resampled && self.first_row[slot].is_nan() => frames(),
            Kind::Counter if rows.is_resampled => self.first_row[slot] + frames(),
            _ => match &self.layout.split {
                Some(split) if split.slot == column.slot => split.parts[offset / split.width].cell,
                _ => row[slot],
            },
        };
        // Text among numbers stays as long as its row does.
        match self
            .layout
            .texts
            .get(number)
            .filter(|_| column.kind == Kind::Text || !rows.is_resampled)
        {
            Some(text) => Cell::Text(text),
            None if column.kind == Kind::Text && number.is_nan() => Cell::Text(b""),
            None => Cell::Number(number),
        }
    }

    /// Fails if an edit has left a column behind, as it did not know what that is.
    pub fn check_edits(&self) -> Result<()> {
        let Some((slot, change)) = self.rows.stale else { return Ok(()) };
        let (doubt, advice) = match change {
            Change::Turn => (
                "how it turns with the axes is not known",
                "in {}, add `world` or `sensor` to the names of a vector, or name it `_` to carry it as it is",
            ),
            Change::Scale => (
                "how it grows with the lengths is not known",
                "in {}, add its unit to its name, as in `[m/s]`, or name it `_` to carry it as it is",
            ),
            Change::Travel => (
                "what it would be without the travel is not known",
                "in {}, name it `_` to carry it as it is",
            ),
        };
        let name = printable(&self.layout.column_of(slot).name);
        Err(Error::new(
            ErrorKind::Ambiguous,
            format!("column `{name}` cannot follow the edit: {doubt}"),
        )
        .remedy(Setting::Columns, advice))
    }
}
