//! Records the errors and the recoverable problems that are found while parsing a table's rows.
//!
//! A table is parsed in parallel, in blocks of consecutive rows. A parser therefore knows only line
//! numbers within its block. They become line numbers in the file when the blocks are joined.

use crate::formats::{stream::encoding::TextDecoding, table::syntax::cells};
use crate::motion::Error;
use crate::text::printable;

/// An error in one row of a block.
pub struct BlockError {
    /// The line within the block, counted from 0.
    pub line: usize,
    /// The name of the column, if the error concerns one cell.
    pub column_name: Option<String>,
    pub error: Error,
}

impl BlockError {
    /// Returns the error with its location in the file. The block starts at line `first_line`.
    pub fn into_error(self, first_line: usize) -> Error {
        let line = first_line + self.line;
        self.error.at(match self.column_name {
            Some(name) => format!("line {line}, column `{}`", printable(&name)),
            None => format!("line {line}"),
        })
    }
}

/// Checks that `text` was converted from the file's character encoding without errors. Otherwise
/// reports the first line that has an invalid character.
pub fn check_decoded(decoding: TextDecoding, text: &[u8]) -> Result<(), BlockError> {
    decoding.check(text).map_err(|valid_length| BlockError {
        line: cells::count_line_endings(&text[..valid_length]),
        column_name: None,
        error: decoding.error("the text"),
    })
}

/// The number of times that one recoverable problem occurred. It is reported as a single warning.
#[derive(Clone, Copy, Default)]
pub struct ProblemCount {
    pub count: usize,
    /// The line of the first recorded occurrence. It is meaningless while `count` is 0.
    pub first_line: usize,
}

impl ProblemCount {
    /// Records `count` more occurrences, of which the first is at `line`.
    pub fn add(&mut self, count: usize, line: usize) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += count;
    }

    /// Adds the occurrences in a block that starts at line `block_start_line` of the file.
    pub fn add_block(&mut self, in_block: Self, block_start_line: usize) {
        self.add(in_block.count, block_start_line + in_block.first_line);
    }
}
