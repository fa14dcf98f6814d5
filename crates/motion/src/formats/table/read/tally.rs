//! Where in a block something is wrong, or odd.

use crate::formats::{stream::encoding::Decoding, table::cells};
use crate::motion::Error;
use crate::text::printable;

/// What is wrong with a row. Lines count from the block's first, which is 0.
pub struct Fault {
    pub line: usize,
    pub column: Option<String>,
    pub error: Error,
}

impl Fault {
    /// Places it in the file, where the block starts at `first_line`.
    pub fn into_error(self, first_line: usize) -> Error {
        let column = self.column.map(|name| format!(", column `{}`", printable(&name)));
        self.error.at(format!("line {}{}", first_line + self.line, column.unwrap_or_default()))
    }
}

/// Fails at the first line whose bytes did not decode.
pub fn check_decoded(decoding: Decoding, text: &[u8]) -> Result<(), Fault> {
    decoding.check(text).map_err(|length| Fault {
        line: cells::line_count(&text[..length]),
        column: None,
        error: decoding.error("the text"),
    })
}

/// How often something happened, and the line where it first did.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub count: usize,
    pub line: usize,
}

impl Tally {
    pub fn add(&mut self, count: usize, line: usize) {
        self.line = if self.count == 0 { line } else { self.line };
        self.count += count;
    }
}
