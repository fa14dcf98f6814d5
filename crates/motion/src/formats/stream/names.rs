//! Finds the extension of a file name that may also end in `.gz`.

use std::path::{Path, PathBuf};

/// Returns whether the file name ends in `.gz`, in any letter case.
pub(super) fn has_gz_suffix(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// Returns the path without its final `.gz`, which is the name that the file would have after it is
/// unpacked: `walk.bvh.gz` becomes `walk.bvh`.
///
/// A path without `.gz` is returned unchanged. No file is opened.
pub fn unpacked(path: &Path) -> PathBuf {
    if has_gz_suffix(path) { path.with_extension("") } else { path.to_owned() }
}

/// Returns the path's extension in lower case, or an empty string if it has none.
///
/// A final `.gz` is ignored, so the extension of `walk.bvh.gz` is `bvh`.
pub fn extension(path: &Path) -> String {
    let path_without_gz = unpacked(path);
    path_without_gz.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
