//! An input is never overwritten.

use std::{
    collections::HashSet,
    fs, io,
    path::{Path, PathBuf},
};

/// Files that must not be replaced, however their paths are spelt or linked.
#[derive(Clone, Debug, Default)]
pub struct Inputs(HashSet<PathBuf>);

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(paths.into_iter().flat_map(fs::canonicalize).collect())
    }

    /// Fails if writing `output` would replace one of the inputs.
    pub fn check(&self, output: &Path) -> io::Result<()> {
        if fs::canonicalize(output).is_ok_and(|path| path.is_file() && self.0.contains(&path)) {
            let cause = "this is an input, and an input is never overwritten";
            return Err(io::Error::other(format!("{}: {cause}", output.display())));
        }
        Ok(())
    }
}
