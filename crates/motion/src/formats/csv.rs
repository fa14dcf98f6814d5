//! CSV tables with one row for each frame, written as a stream.

use std::io::{self, Write};

use super::decimal;
use crate::formats::spreadsheet::distinct;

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
        quatrack_core::Error::check_length("values", values.len(), self.column_count)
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
