//! Decides where a subcommand's result goes: to a file, or to standard output.
//!
//! It checks that the file's folder exists, and that the file is not one of the inputs.

use std::{io, path::Path};

use anyhow::{Result, bail};

use super::messages;
pub use super::protected_files::ProtectedFiles;
use quatrack_motion::file::{Destination, is_stream, real_file};
pub use quatrack_motion::file::{extension, remove_stale_files, unpacked};

/// Returns whether `path` is `-`, which stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Returns whether `path` is `-` or a stream such as a pipe, and has no extension to choose a format.
pub fn is_nameless(path: &Path) -> bool {
    is_standard_stream(path) || (extension(path).is_empty() && is_stream(path))
}

/// Returns whether `path` is standard output under any name. If so, summaries go to standard error.
fn claim_stdout(path: &Path) -> bool {
    let is_stdout = is_standard_stream(path) || is_same_file_as_stdout(path);
    if is_stdout {
        messages::reserve_stdout();
    }
    is_stdout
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
    // If both are a device such as /dev/null, the summary should still go to standard output.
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

/// Marks input paths as protected. This includes a file that standard input is redirected from.
pub fn protect(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> ProtectedFiles {
    let resolve =
        |path: &Path| if is_standard_stream(path) { "/dev/stdin".into() } else { path.to_owned() };
    ProtectedFiles::new(paths.into_iter().map(|path| resolve(path.as_ref())))
}

/// Fails if `path` is a protected file, or is standard output redirected to a protected file.
pub fn check_not_input(path: &Path, inputs: &ProtectedFiles) -> io::Result<()> {
    inputs.check(if is_standard_stream(path) { "/dev/stdout".as_ref() } else { path })
}

/// Fails if the folder of `path` does not exist. It is not created, because that is usually a typo.
pub fn check_folder(path: &Path) -> Result<()> {
    let real = real_file(path).ok().filter(|_| !path.exists()).unwrap_or(path.to_owned());
    match real.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => {
            bail!("cannot write {}: there is no folder {}", path.display(), folder.display())
        }
        None => Ok(()),
    }
}

/// Returns the destination for `path`, or standard output for `-`. This does not create the file.
pub fn destination<'a>(path: &'a Path, inputs: &ProtectedFiles) -> Result<Destination<'a>> {
    check_not_input(path, inputs)?;
    let is_plain_stream = is_standard_stream(path) || (is_stream(path) && unpacked(path) == path);
    Ok(match claim_stdout(path) && is_plain_stream {
        true => Destination::stream(io::stdout(), name_of(path)),
        false => Destination::file(path),
    })
}

/// Writes a whole file at once.
pub fn write(path: &Path, inputs: &ProtectedFiles, bytes: &[u8]) -> Result<()> {
    check_folder(path)?;
    Ok(destination(path, inputs)?.write(|out| Ok(out.write_all(bytes)?))?)
}
