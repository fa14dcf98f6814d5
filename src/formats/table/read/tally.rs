//! Where in a block something is wrong, or odd.

/// What is wrong with a row. Lines count from the block's first, which is 0.
pub struct Fault {
    pub line: usize,
    pub column: Option<String>,
    pub cause: String,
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
