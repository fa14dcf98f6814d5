//! An input is never overwritten.

use std::path::{Path, PathBuf};
use std::{collections::HashSet, fs, io};

use quatrack_motion::file::Format;

/// Files that must not be replaced, however their paths are spelt or linked.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    files: HashSet<PathBuf>,
    /// Folders whose motion files are the user's own material, whether or not this run reads them.
    folders: HashSet<PathBuf>,
}

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self { files: paths.into_iter().flat_map(fs::canonicalize).collect(), ..Self::default() }
    }

    /// Also protects every motion file that lies in one of these folders.
    pub fn with_folders(self, folders: &[PathBuf]) -> Self {
        Self { folders: folders.iter().flat_map(fs::canonicalize).collect(), ..self }
    }

    /// Fails if writing `output` would replace one of the inputs.
    pub fn check(&self, output: &Path) -> io::Result<()> {
        let Some(real) = fs::canonicalize(output).ok().filter(|path| path.is_file()) else {
            return Ok(());
        };
        let is_among_inputs = real.parent().is_some_and(|folder| self.folders.contains(folder));
        let cause = if self.files.contains(&real) {
            "this is an input, and an input is never overwritten"
        } else if is_among_inputs && Format::of(&real).is_some() {
            "a motion file beside the inputs is never overwritten; \
             write to another folder, or give --skip-existing"
        } else {
            return Ok(());
        };
        Err(io::Error::other(format!("{}: {cause}", output.display())))
    }
}
