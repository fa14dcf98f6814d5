//! Output that is whole or absent.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::{Compression, write::GzEncoder};

use super::{links, names, pending::Pending};
use crate::motion::{Error, ErrorKind, Result};

/// A file or a stream to write to, and the extension that chooses its format.
pub struct Destination<'a> {
    sink: Sink<'a>,
    name: String,
    pub(crate) extension: String,
}

enum Sink<'a> {
    File(&'a Path),
    Stream(Box<dyn Write + 'a>),
}

impl<'a> Destination<'a> {
    /// A file, which is packed if its name ends in `.gz`. Its folder is created if need be.
    ///
    /// It has a temporary name until it is whole, so a failure leaves an earlier file as it was.
    pub fn file(path: &'a Path) -> Self {
        let name = path.display().to_string();
        Self { sink: Sink::File(path), name, extension: names::extension(path) }
    }

    /// A stream, which needs no buffering. `name` is what errors call it.
    pub fn stream(stream: impl Write + 'a, name: impl Into<String>) -> Self {
        Self { sink: Sink::Stream(Box::new(stream)), name: name.into(), extension: String::new() }
    }

    /// Chooses the format by this extension, such as `glb`, and not by the name.
    #[must_use]
    pub fn with_extension(self, extension: &str) -> Self {
        Self { extension: extension.trim_start_matches('.').to_lowercase(), ..self }
    }

    /// The path, if it is that of a file beside which others can be put.
    #[cfg(feature = "gltf")]
    pub(crate) fn path(&self) -> Option<&'a Path> {
        match self.sink {
            Sink::File(path) if !links::is_stream(path) => Some(path),
            _ => None,
        }
    }

    /// Names the destination in an error that names no file yet.
    pub(crate) fn named(&self, error: Error) -> Error {
        error.in_file(&self.name)
    }

    /// Writes all of it with `fill`, through a buffer.
    pub fn write(self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let written = match self.sink {
            Sink::Stream(stream) => buffered(stream, fill),
            Sink::File(path) => write_file(path, fill),
        };
        written.map_err(|error| match error.kind() {
            ErrorKind::Io(_) => error.during(format_args!("cannot write {}", self.name)),
            _ => error,
        })
    }
}

impl std::fmt::Debug for Destination<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Destination({:?}, as {:?})", self.name, self.extension)
    }
}

fn write_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let (file, pending) = open(path)?;
    if names::unpacked(path) == path {
        buffered(file, fill)?;
    } else {
        let mut packed = GzEncoder::new(file, Compression::default());
        buffered(&mut packed, fill)?;
        packed.try_finish()?;
    }
    Ok(pending.map_or(Ok(()), |pending| pending.publish(true))?)
}

fn buffered(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    fill(&mut out)?;
    Ok(out.flush()?)
}

/// Writes a file that does not exist yet. Returns false, and leaves it, if another writer made it first.
#[cfg(feature = "gltf")]
pub fn write_new(path: &Path, bytes: &[u8]) -> Result<bool> {
    let written = Pending::beside(path.to_owned()).and_then(|(mut file, pending)| {
        file.write_all(bytes)?;
        pending.publish(false)
    });
    match written {
        Ok(()) => Ok(true),
        Err(_) if path.symlink_metadata().is_ok() => Ok(false),
        Err(error) => Err(Error::from(error).during(crate::text::Safe(path.display()))),
    }
}

fn open(path: &Path) -> io::Result<(File, Option<Pending>)> {
    let earlier = fs::metadata(path).ok();
    match &earlier {
        Some(found) if found.is_dir() => return Err(io::Error::other("it is a folder")),
        // A rename would replace a device or a pipe with a plain file.
        Some(found) if !found.is_file() => return Ok((File::create(path)?, None)),
        // Whoever holds it open would not see a new file, and may have written to it already.
        Some(_) if links::is_descriptor(path) => {
            return Ok((File::options().append(true).open(path)?, None));
        }
        Some(found) if found.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        _ => {}
    }
    let (file, pending) = Pending::beside(links::real_file(path)?)?;
    // Some file systems have no owners or permissions to keep, and only root may give a file away.
    if let Some(earlier) = earlier {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(&file, Some(earlier.uid()), Some(earlier.gid()))
                .or_else(|_| fchown(&file, None, Some(earlier.gid())));
        }
        let _ = file.set_permissions(earlier.permissions());
    }
    Ok((file, Some(pending)))
}
