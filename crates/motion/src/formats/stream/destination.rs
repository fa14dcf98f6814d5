//! Writes output to a file or a stream.
//!
//! A file is written under a temporary name and renamed when it is complete, so a failure never
//! leaves a partial file behind.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::{Compression, write::GzEncoder};

use super::{links, names, temporary_file::TemporaryFile};
use crate::motion::{Error, ErrorKind, Result};

/// The size of the buffer that output is collected in.
const BUFFER_BYTES: usize = 1 << 16;

/// A file or a stream to write to, together with the extension that selects the output format.
pub struct Destination<'a> {
    target: OutputTarget<'a>,
    /// The name of the destination in error messages.
    name: String,
    /// The extension that selects the format, in lower case and without its dot.
    pub(crate) extension: String,
}

/// The file or stream that receives the bytes.
enum OutputTarget<'a> {
    File(&'a Path),
    Stream(Box<dyn Write + 'a>),
}

impl<'a> Destination<'a> {
    /// Creates a destination for a file, which is compressed if its name ends in `.gz`.
    ///
    /// Writing creates the file's folder if necessary. The file has a temporary name until it is
    /// complete, so a failure leaves an existing file unchanged.
    pub fn file(path: &'a Path) -> Self {
        let name = path.display().to_string();
        Self { target: OutputTarget::File(path), name, extension: names::extension(path) }
    }

    /// Creates a destination for a stream, which does not need to be buffered. `name` identifies
    /// the stream in error messages.
    pub fn stream(stream: impl Write + 'a, name: impl Into<String>) -> Self {
        Self {
            target: OutputTarget::Stream(Box::new(stream)),
            name: name.into(),
            extension: String::new(),
        }
    }

    /// Selects the format by this extension, such as `glb`, instead of by the file's name.
    #[must_use]
    pub fn with_extension(self, extension: &str) -> Self {
        Self { extension: extension.trim_start_matches('.').to_lowercase(), ..self }
    }

    /// Returns the path if the destination is a regular file. Only then can other files, such as a
    /// model's images, be written next to it.
    #[cfg(feature = "gltf")]
    pub(crate) fn path(&self) -> Option<&'a Path> {
        match self.target {
            OutputTarget::File(path) if !links::is_stream(path) => Some(path),
            _ => None,
        }
    }

    /// Adds the destination's name to an error, unless the error already names a file.
    pub(crate) fn add_name_to(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }

    /// Writes the whole output by calling `write_content` with a buffered writer.
    ///
    /// # Errors
    ///
    /// Returns any error from `write_content`. Fails with [`ErrorKind::Io`] if the destination
    /// cannot be written, for example because it is a folder or a read-only file.
    pub fn write(self, write_content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let result = match self.target {
            OutputTarget::Stream(stream) => write_buffered(stream, write_content),
            OutputTarget::File(path) => write_file(path, write_content),
        };
        result.map_err(|error| match error.kind() {
            ErrorKind::Io(_) => error.with_context(format_args!("cannot write {}", self.name)),
            _ => error,
        })
    }
}

impl std::fmt::Debug for Destination<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Destination({:?}, as {:?})", self.name, self.extension)
    }
}

/// Writes a file, compressing it if its name ends in `.gz`.
fn write_file(path: &Path, write_content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let (file, temporary_file) = open_for_writing(path)?;
    if names::has_gz_suffix(path) {
        let mut encoder = GzEncoder::new(file, Compression::default());
        write_buffered(&mut encoder, write_content)?;
        encoder.try_finish()?;
    } else {
        write_buffered(file, write_content)?;
    }
    if let Some(temporary_file) = temporary_file {
        temporary_file.replace_target()?;
    }
    Ok(())
}

fn write_buffered(
    out: impl Write,
    write_content: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    write_content(&mut out)?;
    Ok(out.flush()?)
}

/// Writes a file that does not exist yet, and returns `true`.
///
/// If another writer creates the file first, leaves that file unchanged and returns `false`.
#[cfg(feature = "gltf")]
pub fn write_if_absent(path: &Path, bytes: &[u8]) -> Result<bool> {
    let result =
        TemporaryFile::create_beside(path.to_owned()).and_then(|(mut file, temporary_file)| {
            file.write_all(bytes)?;
            temporary_file.rename_to_new_target()
        });
    match result {
        Ok(()) => Ok(true),
        Err(_) if path.symlink_metadata().is_ok() => Ok(false),
        Err(error) => Err(Error::from(error).with_context(crate::text::Safe(path.display()))),
    }
}

/// Opens the output for `path`.
///
/// This is normally a temporary file, which the caller must rename once it is complete. Devices,
/// pipes and open file descriptors are written directly, and have no [`TemporaryFile`].
fn open_for_writing(path: &Path) -> io::Result<(File, Option<TemporaryFile>)> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(io::Error::other("it is a folder")),
        // A device or a pipe is written directly, because renaming would replace it with a file.
        Some(metadata) if !metadata.is_file() => return Ok((File::create(path)?, None)),
        // A path such as `/dev/stdout` names an open file descriptor, and is appended to. The
        // process that opened the descriptor would not see a replacement file, and may already have
        // written to the existing file.
        Some(_) if links::is_descriptor(path) => {
            return Ok((File::options().append(true).open(path)?, None));
        }
        Some(metadata) if metadata.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        _ => {}
    }

    let (file, temporary_file) = TemporaryFile::create_beside(links::real_file(path)?)?;
    // Copy the owner and permissions of the file that is being replaced. Failures are ignored: some
    // file systems have neither, and only root may change a file's owner.
    if let Some(existing) = existing {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(&file, Some(existing.uid()), Some(existing.gid()))
                .or_else(|_| fchown(&file, None, Some(existing.gid())));
        }
        let _ = file.set_permissions(existing.permissions());
    }
    Ok((file, Some(temporary_file)))
}
