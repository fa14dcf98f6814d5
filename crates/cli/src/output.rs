//! Where a command's result goes: a file in a folder that exists, or standard output.

use std::{io, path::Path};

use anyhow::{Result, bail};

use super::messages;
pub use super::protected::Inputs;
use quatrack_motion::file::{Destination, is_stream, real_file};
pub use quatrack_motion::file::{extension, remove_stale_files, unpacked};

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether `path` is `-`, a pipe or the like, and so has no name to tell a format by.
pub fn is_nameless(path: &Path) -> bool {
    is_standard_stream(path) || (extension(path).is_empty() && is_stream(path))
}

/// Whether `path` is standard output by any name. If so, summaries keep out of it.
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

    let Ok(own) = path.metadata() else { return false };
    let stdout = io::stdout()
        .as_fd()
        .try_clone_to_owned()
        .and_then(|own| std::fs::File::from(own).metadata());
    // Both may be /dev/null, where the summary is meant to go too.
    stdout.is_ok_and(|stdout| (stdout.dev(), stdout.ino()) == (own.dev(), own.ino()))
        && !own.file_type().is_char_device()
}

#[cfg(not(unix))]
fn is_same_file_as_stdout(_: &Path) -> bool {
    false
}

/// What messages call an output path.
pub fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard output".to_owned() } else { path.display().to_string() }
}

/// The files that a command reads. Standard input may be a redirected file.
pub fn inputs(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Inputs {
    let real =
        |path: &Path| if is_standard_stream(path) { "/dev/stdin".into() } else { path.to_owned() };
    Inputs::new(paths.into_iter().map(|path| real(path.as_ref())))
}

/// Standard output may be redirected to one.
pub fn check_not_input(path: &Path, inputs: &Inputs) -> io::Result<()> {
    inputs.check(if is_standard_stream(path) { "/dev/stdout".as_ref() } else { path })
}

/// A folder that is missing is more likely a slip than a wish.
pub fn check_folder(path: &Path) -> Result<()> {
    let real = real_file(path).ok().filter(|_| !path.exists()).unwrap_or(path.to_owned());
    match real.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => {
            bail!("cannot write {}: there is no folder {}", path.display(), folder.display())
        }
        None => Ok(()),
    }
}

/// The file at `path`, or standard output for `-`. Nothing is created until it is written.
pub fn destination<'a>(path: &'a Path, inputs: &Inputs) -> Result<Destination<'a>> {
    check_not_input(path, inputs)?;
    let is_plain_stream = is_standard_stream(path) || (is_stream(path) && unpacked(path) == path);
    Ok(match claim_stdout(path) && is_plain_stream {
        true => Destination::stream(io::stdout(), name_of(path)),
        false => Destination::file(path),
    })
}

/// Writes a whole file at once.
pub fn write(path: &Path, inputs: &Inputs, bytes: &[u8]) -> Result<()> {
    check_folder(path)?;
    Ok(destination(path, inputs)?.write(|out| Ok(out.write_all(bytes)?))?)
}
