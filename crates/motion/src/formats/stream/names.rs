//! What the name of a file says.

use std::path::{Path, PathBuf};

/// A path without its `.gz`, if it has one.
pub fn unpacked(path: &Path) -> PathBuf {
    let is_packed = path.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz"));
    if is_packed { path.with_extension("") } else { path.to_owned() }
}

/// A path's extension in lower case, or nothing. That of `walk.bvh.gz` is `bvh`.
pub fn extension(path: &Path) -> String {
    unpacked(path).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
