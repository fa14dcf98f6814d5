//! Where a path really leads.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."))
}

/// The path and each that its links lead to. The last may not exist.
fn chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(folder_of(path).join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS)
}

/// Whether a path is a pipe, a device or a descriptor such as `/dev/stdout`, and not a file in a folder.
pub fn is_stream(path: &Path) -> bool {
    is_descriptor(path) || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The file that writing to `path` should replace or make.
pub fn real_file(path: &Path) -> io::Result<PathBuf> {
    let last = chain(path).last().filter(|last| !last.is_symlink());
    last.ok_or_else(|| io::Error::other("its links lead in a circle"))
}

/// Whether a path names a file that the process has open, as `/dev/fd/3` and `/dev/stdout` do.
pub fn is_descriptor(path: &Path) -> bool {
    let lists_them = |folder: PathBuf| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    };
    // Only a number can name one, which spares other paths the look at their folder.
    let is_number = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().iter().all(u8::is_ascii_digit))
    };
    chain(path)
        .any(|path| is_number(&path) && fs::canonicalize(folder_of(&path)).is_ok_and(lists_them))
}
