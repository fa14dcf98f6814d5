//! Follows symbolic links, and tells regular files from pipes, devices and file descriptors.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The longest chain of symbolic links that is followed. Linux has the same limit.
const MAX_LINKS: usize = 40;

/// Returns the folder that contains `path`, which is `.` for a bare file name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."))
}

/// Returns `path`, and then the target of each symbolic link in turn. The last path may name a file
/// that does not exist.
fn follow_links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let link_target = |path: &PathBuf| Some(folder_of(path).join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), link_target).take(MAX_LINKS)
}

/// Returns whether `path` is a pipe, a device or a file descriptor such as `/dev/stdout`, rather
/// than a file in a folder.
pub fn is_stream(path: &Path) -> bool {
    is_descriptor(path)
        || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Follows symbolic links, and returns the file that writing to `path` should replace or create.
///
/// # Errors
///
/// Fails if the links form a loop, or a chain of 40 or more.
pub fn real_file(path: &Path) -> io::Result<PathBuf> {
    let target = follow_links(path).last().filter(|target| !target.is_symlink());
    target.ok_or_else(|| io::Error::other("the path's symbolic links form a loop"))
}

/// Returns whether `path` names an open file descriptor, as `/dev/fd/3` and `/dev/stdout` do.
pub fn is_descriptor(path: &Path) -> bool {
    let is_descriptor_folder = |folder: PathBuf| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    };
    // Descriptors are named by numbers. Checking that first avoids resolving the folder of most
    // other paths.
    let has_numeric_name = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().iter().all(u8::is_ascii_digit))
    };
    follow_links(path).any(|path| {
        has_numeric_name(&path)
            && fs::canonicalize(folder_of(&path)).is_ok_and(is_descriptor_folder)
    })
}
