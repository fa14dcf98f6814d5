//! Defines the set of files that a command must not overwrite: its inputs, and the other motion
//! files in the same folders.

use std::path::{Path, PathBuf};
use std::{collections::HashSet, fs, io};

use quatrack_motion::file::Format;

/// Files that must not be replaced. Paths are compared after resolving links and `..`.
#[derive(Clone, Debug, Default)]
pub struct ProtectedFiles {
    files: HashSet<PathBuf>,
    /// Folders in which every motion file is protected, even if the command does not read it.
    folders: HashSet<PathBuf>,
}

impl ProtectedFiles {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self { files: paths.into_iter().flat_map(fs::canonicalize).collect(), ..Self::default() }
    }

    /// Also protects every motion file that lies in one of these folders.
    pub fn with_folders(self, folders: &[PathBuf]) -> Self {
        Self { folders: folders.iter().flat_map(fs::canonicalize).collect(), ..self }
    }

    /// Fails if writing `output` would replace one of the inputs.
    pub fn check(&self, output: &Path) -> io::Result<()> {
        let Some(real_path) = fs::canonicalize(output).ok().filter(|path| path.is_file()) else {
            return Ok(());
        };
        let is_in_input_folder =
            real_path.parent().is_some_and(|folder| self.folders.contains(folder));
        let cause = if self.files.contains(&real_path) {
            "this output path is also an input, and an input is never overwritten"
        } else if is_in_input_folder && Format::of(&real_path).is_some() {
            "an existing motion file in an input folder is never overwritten; \
             write to another folder, or give --skip-existing"
        } else {
            return Ok(());
        };
        Err(io::Error::other(format!("{}: {cause}", output.display())))
    }
}
