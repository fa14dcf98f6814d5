//! CSV tables with one row for each frame, written as a stream.

use std::{
    collections::HashSet,
    io::{self, Write},
};

use super::decimal;

/// Writes a `time` column in seconds, then columns of numbers.
///
/// ```
/// let mut writer = quatrack::csv::Writer::new(&["Hips.x", "=1+1"], Vec::new())?;
/// writer.write_row(0.5, &[1.25, -3.0])?;
/// assert_eq!(writer.finish(), b"time,Hips.x,'=1+1\n0.5,1.25,-3\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    column_count: usize,
    line: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Writes the header. No name can become a formula, whatever separator a spreadsheet takes: one
    /// that would gets a `'`, and semicolons and characters that control or reorder text become `_`.
    /// A name that is then taken gains its column's index, as in `Hips.x#7`.
    pub fn new(columns: &[impl AsRef<str>], mut out: W) -> io::Result<Self> {
        let names = distinct(["time"].into_iter().chain(columns.iter().map(AsRef::as_ref)));
        let mut header = csv::Writer::from_writer(Vec::new());
        header.write_record(names)?;
        header.flush()?;
        out.write_all(header.get_ref())?;
        Ok(Self { out, column_count: columns.len(), line: Vec::new() })
    }

    /// Writes one row. Fails unless there is one value for each column.
    pub fn write_row(&mut self, time: f64, values: &[f32]) -> io::Result<()> {
        crate::error::Error::check_length("values", values.len(), self.column_count)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        self.line.clear();
        write!(self.line, "{time}{}", if values.is_empty() { "" } else { "," })?;
        decimal::push_values(values, b',', &mut self.line);
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    /// Returns the destination.
    pub fn finish(self) -> W {
        self.out
    }
}

/// Names as they are written. One that is taken gains its index.
pub(crate) fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let claim = |(index, name): (usize, &str)| {
        let mut name = as_text(name);
        while !taken.insert(name.clone()) {
            name = format!("{name}#{index}");
        }
        name
    };
    names.enumerate().map(claim).collect()
}

/// A spreadsheet that splits at another character than the comma sees no quotes around a name.
fn as_text(name: &str) -> String {
    let (mut text, mut may_start_cell, mut is_first) = (String::new(), true, true);
    let mut characters = name
        .chars()
        .map(|own| if own == ';' || crate::text::is_unsafe(own) { '_' } else { own })
        .peekable();
    while let Some(character) = characters.next() {
        let is_dash =
            matches!(character, '+' | '-') && !is_first && characters.peek() == Some(&' ');
        if may_start_cell && "=+-@＝＋－＠".contains(character) && !is_dash {
            text.push('\'');
        }
        text.push(character);
        is_first &= character.is_whitespace();
        may_start_cell = character.is_whitespace()
            || matches!(character, ',' | '|' | ':')
            || (may_start_cell && character == '"');
    }
    text
}
