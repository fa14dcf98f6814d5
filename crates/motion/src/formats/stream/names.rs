//! Finds the extension of a file name that may also end in `.gz`.

use std::path::{Path, PathBuf};

/// Returns the path without its final `.gz`, or unchanged if it has none.
pub fn unpacked(path: &Path) -> PathBuf {
    let is_gzip = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if is_gzip { path.with_extension("") } else { path.to_owned() }
}

/// Returns the path's extension in lower case, or an empty string if it has none.
///
/// A final `.gz` is ignored, so the extension of `walk.bvh.gz` is `bvh`.
pub fn extension(path: &Path) -> String {
    unpacked(path).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
