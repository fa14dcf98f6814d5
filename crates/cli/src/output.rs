//! Decides where a subcommand's result goes: to a file, or to standard output.
//!
//! It checks that the file's folder exists, and that the file is not one of the inputs.

use std::{io, path::Path};

use anyhow::{Result, bail};

use super::messages;
pub use super::protected_files::ProtectedFiles;
use quatrack_motion::file::{Destination, is_stream, real_file};
pub use quatrack_motion::file::{extension, remove_stale_files, unpacked as without_gz_suffix};

/// Returns whether `path` is `-`, which stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Returns whether `path` is a stream whose name does not tell its format. That is the case for
/// `-`, and for a pipe or a device without an extension.
pub fn is_stream_without_extension(path: &Path) -> bool {
    is_standard_stream(path) || (extension(path).is_empty() && is_stream(path))
}

/// Returns whether `path` is standard output, either as `-` or by a name such as `/dev/stdout`.
fn is_stdout(path: &Path) -> bool {
    is_standard_stream(path) || is_same_file_as_stdout(path)
}

#[cfg(unix)]
fn is_same_file_as_stdout(path: &Path) -> bool {
    use std::os::{
        fd::AsFd,
        unix::fs::{FileTypeExt, MetadataExt},
    };

    let Ok(file) = path.metadata() else { return false };
    let stdout = io::stdout()
        .as_fd()
        .try_clone_to_owned()
        .and_then(|descriptor| std::fs::File::from(descriptor).metadata());
    // A character device such as /dev/null does not count. The purpose of this test is to keep the
    // program's summary lines out of an output file, and a device stores no file to corrupt.
    stdout.is_ok_and(|stdout| (stdout.dev(), stdout.ino()) == (file.dev(), file.ino()))
        && !file.file_type().is_char_device()
}

#[cfg(not(unix))]
fn is_same_file_as_stdout(_: &Path) -> bool {
    false
}

/// Returns the name of an output in messages: its path, or `standard output`.
pub fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard output".to_owned() } else { path.display().to_string() }
}

/// Returns the set of these input files, which must not be overwritten. For `-`, the set contains
/// the file that standard input is redirected from, if there is one.
pub fn protected_inputs(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> ProtectedFiles {
    let resolve =
        |path: &Path| if is_standard_stream(path) { "/dev/stdin".into() } else { path.to_owned() };
    ProtectedFiles::new(paths.into_iter().map(|path| resolve(path.as_ref())))
}

/// Fails if `path` is a protected file, or is standard output redirected to a protected file.
pub fn check_not_input(path: &Path, inputs: &ProtectedFiles) -> io::Result<()> {
    inputs.check(if is_standard_stream(path) { "/dev/stdout".as_ref() } else { path })
}

/// Fails if the folder of `path` does not exist. A missing folder usually means that the path was
/// mistyped, so the folder is not created.
pub fn check_folder_exists(path: &Path) -> Result<()> {
    // If `path` is a link to a file that does not exist yet, the folder of that file is checked.
    let file = real_file(path).ok().filter(|_| !path.exists()).unwrap_or(path.to_owned());
    match file.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => {
            bail!("cannot write {}: there is no folder {}", path.display(), folder.display())
        }
        None => Ok(()),
    }
}

/// Returns the destination for `path`, or standard output for `-`. This does not create the file.
///
/// If the result goes to standard output, the program's later summary lines are sent to standard
/// error, so that they do not mix with the result.
pub fn destination<'a>(path: &'a Path, inputs: &ProtectedFiles) -> Result<Destination<'a>> {
    check_not_input(path, inputs)?;
    let writes_to_stdout = is_stdout(path);
    if writes_to_stdout {
        messages::reserve_stdout();
    }

    // A stream whose name ends in `.gz` is opened like a file, so that the data is compressed.
    let is_uncompressed_stream =
        is_standard_stream(path) || (is_stream(path) && without_gz_suffix(path) == path);
    Ok(match writes_to_stdout && is_uncompressed_stream {
        true => Destination::stream(io::stdout(), name_of(path)),
        false => Destination::file(path),
    })
}

/// Writes a whole file at once.
pub fn write(path: &Path, inputs: &ProtectedFiles, bytes: &[u8]) -> Result<()> {
    check_folder_exists(path)?;
    Ok(destination(path, inputs)?.write(|out| Ok(out.write_all(bytes)?))?)
}
