//! Parses the data rows of a table into numbers, in parallel.
//!
//! A [`BlockReader`] cuts the text into blocks that end at row boundaries. A [`BlockParser`] parses
//! each block independently on the thread pool. A [`RowCollector`] appends the parsed blocks in
//! file order, and finally returns them as [`RawRows`], which have not been sorted by time yet.

mod block_parser;
mod block_reader;
mod collector;
mod problems;
mod rotations;
mod time_cell;

pub use block_parser::BlockParser;
pub use block_reader::{BlockReader, MAX_ROW_BYTES};
pub use collector::RowCollector;
pub use problems::{ProblemCount, check_decoded};

/// The times and values of a table's rows. The rows are in file order until they are sorted.
pub struct RawRows {
    /// The time of each row, in the file's unit of time. It is relative to the origin of the
    /// table's `TimeBase`, which is the time that counts as zero.
    pub times: Vec<f64>,
    /// The values of all rows, one row after another.
    pub values: Vec<f64>,
    /// The number of values in one row.
    pub width: usize,
}

impl RawRows {
    /// Returns the values of one row.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    /// Returns the value at index `slot` of every row.
    pub fn slot_values(&self, slot: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().skip(slot).step_by(self.width).copied()
    }

    /// Returns a copy that contains only the rows with the listed indices.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            times: rows.iter().map(|&row| self.times[row]).collect(),
            values: rows.iter().flat_map(|&row| self.row(row)).copied().collect(),
            width: self.width,
        }
    }
}
