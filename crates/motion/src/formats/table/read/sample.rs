//! What a table's first rows show of its columns.

use std::borrow::Cow;

use super::names;
use crate::formats::table::cells::{self, Cells, Syntax};
use crate::formats::table::stamps::{Calendar, Days, Stamp};
use crate::formats::table::{dialect::Dialect, layout::Kind};

/// The rows that show what a column holds.
const SAMPLED_ROWS: usize = 100;

/// The cells of the first rows.
pub struct Sample<'a> {
    rows: Vec<Vec<Cow<'a, [u8]>>>,
    /// Those rows and many more.
    text: &'a [u8],
    separator: u8,
}

impl<'a> Sample<'a> {
    pub fn of(text: &'a [u8], separator: u8) -> Self {
        let rows = rows_in(text, separator).take(SAMPLED_ROWS).map(Iterator::collect).collect();
        Self { rows, text, separator }
    }

    pub fn width(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    /// Those that are not missing.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.rows
            .iter()
            .filter_map(move |row| row.get(column))
            .map(|cell| &**cell)
            .filter(|cell| !cells::is_missing(cell))
    }

    /// How many cells a row must have. It may end before columns that have no name, and before
    /// those of text or of nothing, as editors drop the separators at the end of a line.
    pub fn needed(&self, names: &[String], kinds: &[Kind]) -> usize {
        let is_optional = |column: usize| match kinds[column] {
            Kind::Time | Kind::Clock(_) | Kind::Body | Kind::Quaternion => false,
            kind => {
                kind == Kind::Text
                    || names[column].is_empty()
                    || self.cells(column).next().is_none()
            }
        };
        (0..names.len()).rfind(|&column| !is_optional(column)).map_or(0, |last| last + 1)
    }

    /// The first decimal mark in the bodies' columns decides, or else the first in any.
    pub fn has_decimal_comma(&self, kinds: &[Kind]) -> bool {
        let first_mark = |is_wanted: fn(Kind) -> bool| {
            let all = rows_in(self.text, self.separator).flat_map(|row| row.zip(kinds));
            let mut numbers =
                all.filter(|(cell, kind)| is_wanted(**kind) && cells::is_number(cell));
            numbers
                .find_map(|(cell, _)| cell.iter().copied().find(|byte| matches!(byte, b'.' | b',')))
        };
        let of_bodies = kinds.contains(&Kind::Body).then(|| first_mark(|kind| kind == Kind::Body));
        of_bodies.flatten().or_else(|| first_mark(|kind| kind != Kind::Quaternion)) == Some(b',')
    }

    /// Of a column that belongs to no body. `is_measured` if its name says that it holds numbers.
    pub fn kind_of(
        &self,
        column: usize,
        name: &str,
        is_measured: bool,
        dialect: &Dialect,
        syntax: Syntax,
    ) -> Kind {
        let cells = self.cells(column);
        let says = |list: &[&str]| names::has_word(names::split_unit(name).0, list);
        let is_too_large =
            |cell: &[u8]| syntax.number(cell).is_some() && syntax.exact_number(cell).is_none();
        let stamp = match Calendar::of(cells.clone()) {
            Some(calendar) => Some(Stamp::Calendar(calendar))
                .filter(|_| calendar.has_time && calendar.days != Days::None),
            None => Some(Stamp::Whole)
                .filter(|_| says(&names::CLOCK_WORDS) && cells.clone().any(is_too_large)),
        };
        let origin =
            stamp.and_then(|stamp| i64::try_from(stamp.parse(cells.clone().next()?)?).ok());
        let is_word = |cell: &&[u8]| !cells::is_number(cell) && !cells::has_thousands(cell);
        let word_count = cells.clone().filter(is_word).count();
        let is_flag = !is_measured && (names::is_flag(name) || (column == 0 && name.is_empty()));
        if let Some((stamp, origin)) = stamp.zip(origin) {
            Kind::Stamp(stamp, origin)
        } else if dialect.counter == Some(&names::key(name))
            && cells.clone().all(|cell| syntax.number(cell).is_some())
        {
            Kind::Counter
        } else if 2 * word_count > cells.clone().count()
            || (is_flag && word_count > 0)
            || cells.clone().any(|cell| {
                is_too_large(cell) || (!is_measured && matches!(cell, [b'0', b'0'..=b'9', ..]))
            })
        {
            Kind::Text
        } else if dialect.dates.iter().any(|start| names::key(name).starts_with(start))
            || (says(&["stamp"]) && says(&["sec", "secs", "nsec", "nsecs", "nanosec"]))
        {
            Kind::Held
        } else if is_flag {
            Kind::Flag
        } else if !is_measured
            && cells.clone().count() > 2
            && cells.clone().all(|cell| matches!(cell, b"0" | b"1"))
        {
            Kind::Switch
        } else {
            Kind::Number
        }
    }

    /// The numbers of these columns, for each row that has them all, with either decimal mark.
    pub fn numbers(&self, columns: &[usize]) -> Vec<Vec<f64>> {
        let of_row = |row: &Vec<Cow<[u8]>>| {
            columns.iter().map(|&column| cells::number(row.get(column)?)).collect()
        };
        self.rows.iter().filter_map(of_row).collect()
    }

    /// Whether there are several rows, and each has a larger number in this column than the one before.
    pub fn rises(&self, column: usize) -> bool {
        let numbers = self.numbers(&[column]);
        numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b)
    }

    /// Whether these columns have the length 1 in every row that has them.
    pub fn has_unit_length(&self, columns: &[usize]) -> bool {
        let rows = self.numbers(columns);
        !rows.is_empty()
            && rows
                .iter()
                .all(|row| (row.iter().map(|part| part * part).sum::<f64>() - 1.0).abs() < 0.01)
    }

    /// Whether each row starts with its own number, for which a header of `count` names has none. R writes that.
    pub fn has_row_names(&self, count: usize) -> bool {
        let numbers = self.numbers(&[0]);
        let is_wider = |row: &Vec<Cow<[u8]>>| row.len() == count + 1;
        numbers.len() > 1
            && self.rows.iter().all(is_wider)
            && self.cells(count).next().is_some()
            && numbers.windows(2).all(|pair| pair[1][0] - pair[0][0] == 1.0)
    }
}

fn rows_in(text: &[u8], separator: u8) -> impl Iterator<Item = Cells<'_>> {
    let is_row = |text: &&[u8]| !cells::is_empty(text) && cells::comment(text).is_none();
    let rows = cells::records(text, Some(separator)).map(|row| row.text).filter(is_row);
    rows.map(move |row| Cells::new(row, separator))
}
