//! Where a command's result goes: a file in a folder that exists, or standard output.

use std::{io, path::Path};

use anyhow::{Result, bail};

use super::messages;
use crate::formats::output::folder_of;
pub use crate::formats::output::{Inputs, Output, extension};

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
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

/// A folder that is missing is more likely a slip than a wish.
pub fn check_folder(path: &Path) -> Result<()> {
    if !folder_of(path).is_dir() {
        bail!("cannot write {}: there is no folder {}", path.display(), folder_of(path).display());
    }
    Ok(())
}

/// Starts writing to `path`, or to standard output for `-`.
pub fn create(path: &Path, inputs: &Inputs) -> Result<Output> {
    check_folder(path)?;
    create_with_folder(path, inputs)
}

pub fn create_with_folder(path: &Path, inputs: &Inputs) -> Result<Output> {
    if !is_standard_stream(path) {
        inputs.check(path)?;
    }
    if is_standard_stream(path) || path == Path::new("/dev/stdout") {
        messages::reserve_stdout();
        return Ok(Output::stream(Box::new(io::stdout()), name_of(path)));
    }
    Ok(Output::create(path)?)
}

/// Writes a whole file at once.
pub fn write(path: &Path, inputs: &Inputs, bytes: &[u8]) -> Result<()> {
    let mut output = create(path, inputs)?;
    io::Write::write_all(&mut output, bytes)?;
    Ok(output.finish()?)
}
