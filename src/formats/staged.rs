//! A file that appears whole or not at all.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io, path::Path, path::PathBuf, process};

/// A file written under a temporary name. Dropped before it is renamed, it leaves nothing behind.
pub struct Staged<'a> {
    temporary: PathBuf,
    path: &'a Path,
}

impl<'a> Staged<'a> {
    /// Creates the folder of `path` if need be, and has `fill` write the file.
    pub fn write(
        path: &'a Path,
        fill: impl FnOnce(fs::File) -> io::Result<()>,
    ) -> io::Result<Self> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let folder = path.parent().unwrap_or(Path::new(""));
        let name =
            format!(".quatrack-{}-{}.tmp", process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        fs::create_dir_all(folder)?;
        let staged = Self { temporary: folder.join(name), path };
        fill(fs::File::create(&staged.temporary)?)?;
        Ok(staged)
    }

    /// Puts the file in its place.
    pub fn rename(self) -> io::Result<()> {
        fs::rename(&self.temporary, self.path)
    }
}

impl Drop for Staged<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.temporary);
    }
}
