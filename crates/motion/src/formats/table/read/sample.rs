//! What a table's first rows show of its columns.

use std::borrow::Cow;

use super::names;
use crate::formats::table::cells::{self, Cells, Syntax};
use crate::formats::table::{dialect::Dialect, layout::Kind};
use crate::motion::Error;
use crate::motion::Setting;
use crate::text::{listed, printable};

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
            Kind::Time | Kind::Body | Kind::Quaternion => false,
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

    /// Of a column that belongs to no body.
    pub fn kind_of(&self, column: usize, name: &str, dialect: &Dialect, syntax: Syntax) -> Kind {
        let is_text = |cell: &[u8]| {
            let is_infinity = cell.to_ascii_lowercase().ends_with(b"inf");
            matches!(cell, [b'0', b'0'..=b'9', ..])
                || (syntax.exact_number(cell).is_none() && !is_infinity)
        };
        let own = self.cells(column);
        if dialect.counter == Some(&names::key(name))
            && own.clone().all(|own| syntax.number(own).is_some())
        {
            Kind::Counter
        } else if own.clone().any(is_text)
            || dialect.dates.iter().any(|start| names::key(name).starts_with(start))
        {
            Kind::Text
        } else if names::is_flag(name) || (column == 0 && name.is_empty()) {
            Kind::Flag
        } else if own.clone().count() > 2 && own.into_iter().all(|cell| matches!(cell, b"0" | b"1"))
        {
            Kind::Switch
        } else {
            Kind::Number
        }
    }

    /// The error for a table without a rotation, with the column names that its numbers suggest.
    pub fn unnamed(&self, names: &[String]) -> Error {
        let syntax = Syntax {
            separator: b';',
            has_decimal_comma: self.has_decimal_comma(&vec![Kind::Number; self.width()]),
        };
        let numbers =
            |column: usize| self.cells(column).filter_map(move |cell| syntax.number(cell));
        let is_unit = |&first: &usize| {
            let length = |row: &Vec<Cow<[u8]>>| -> Option<f64> {
                row.get(first..first + 4)?
                    .iter()
                    .map(|cell| Some(syntax.number(cell)?.powi(2)))
                    .sum()
            };
            let mut lengths = self.rows.iter().filter_map(length).peekable();
            lengths.peek().is_some() && lengths.all(|squared| (squared - 1.0).abs() < 0.01)
        };
        let cause = match names {
            [] => "it has no header, and the order of a quaternion is never guessed".to_owned(),
            _ => format!(
                "no rotation is among its columns, {}",
                listed(&Vec::from_iter(names.iter().map(|own| printable(own))))
            ),
        };
        let has_time = numbers(0).is_sorted_by(|a, b| a < b) && self.rows.len() > 1;
        let first = [usize::from(has_time) + 3].into_iter().chain(0..self.width()).find(is_unit);
        let before = match first {
            _ if names.iter().any(|name| names::key(name).ends_with("yaw")) => {
                let advice = "for angles about the fixed x, y and z, name the columns, as in {} for \
                              degrees, or with `roll[rad]` and so on";
                return Error::argument(cause)
                    .remedy(Setting::Columns.word("time,roll,pitch,yaw"), advice);
            }
            None | Some(4) => "time,x,y,z,".to_owned(),
            Some(3) => "x,y,z,".to_owned(),
            Some(first @ 1..) if has_time => format!("time,{}", "_,".repeat(first - 1)),
            Some(first) => "_,".repeat(first),
        };
        let named = |parts: &str| Setting::Columns.word(format!("{before}{parts}"));
        let error = Error::argument(cause)
            .remedy(named("qx,qy,qz,qw"), "name the columns, as in {} if the real part is last")
            .remedy(named("qw,qx,qy,qz"), "or {} if it is first");
        match before.starts_with("time") {
            true => error,
            false => error.remedy(Setting::InputFps, "give the rate with {}"),
        }
    }
}

fn rows_in(text: &[u8], separator: u8) -> impl Iterator<Item = Cells<'_>> {
    let is_row = |text: &&[u8]| !cells::is_empty(text) && cells::comment(text).is_none();
    let rows = cells::records(text, Some(separator)).map(|row| row.text).filter(is_row);
    rows.map(move |row| Cells::new(row, separator))
}
