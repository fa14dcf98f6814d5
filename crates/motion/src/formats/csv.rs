//! Writes CSV tables of numbers, with one row for each frame, to a stream.

use std::io::{self, Write};

use super::decimal;
use crate::formats::spreadsheet::unique_column_names;

/// A CSV writer for a `time` column in seconds, followed by columns of numbers.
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
    /// The number of columns, not counting `time`.
    column_count: usize,
    /// The text of the current row. The buffer is reused for every row.
    line: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Writes the header row, and returns a writer for the remaining rows.
    ///
    /// Column names are escaped so that a spreadsheet cannot run them as formulas, whichever
    /// separator it assumes. A `'` is inserted where a formula could start. Semicolons, control
    /// characters and characters that reorder text become `_`. If the resulting name is already in
    /// use, the column's index is appended, as in `Hips.x#7`.
    ///
    /// # Errors
    ///
    /// Fails if writing to `out` fails.
    pub fn new(columns: &[impl AsRef<str>], mut out: W) -> io::Result<Self> {
        let names =
            unique_column_names(["time"].into_iter().chain(columns.iter().map(AsRef::as_ref)));
        let mut header = csv::Writer::from_writer(Vec::new());
        header.write_record(names)?;
        header.flush()?;
        out.write_all(header.get_ref())?;
        Ok(Self { out, column_count: columns.len(), line: Vec::new() })
    }

    /// Writes one row.
    ///
    /// # Errors
    ///
    /// Fails with [`io::ErrorKind::InvalidInput`] unless there is one value for each column. Also
    /// fails if writing to the stream fails.
    pub fn write_row(&mut self, time: f64, values: &[f32]) -> io::Result<()> {
        quatrack_core::Error::check_length("values", values.len(), self.column_count)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        self.line.clear();
        write!(self.line, "{time}{}", if values.is_empty() { "" } else { "," })?;
        decimal::append_decimals(values, b',', &mut self.line);
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    /// Returns the underlying stream, without flushing it.
    pub fn finish(self) -> W {
        self.out
    }
}
