//! Output that is whole or absent.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use flate2::{Compression, write::GzEncoder};

#[cfg(feature = "cli")]
pub use super::pending::{clean_up_and, interrupt_flag, remove_stale_files};
use super::{links, names::unpacked, pending::Pending};

/// A file being written. It appears under its name at [`finish`](Self::finish); dropped before
/// that, it leaves nothing behind and an earlier file of that name whole. Errors name the file.
pub struct Output {
    writer: BufWriter<Sink>,
    name: String,
    pending: Option<Pending>,
}

enum Sink {
    Plain(Box<dyn Write + Send>),
    Gzip(Box<GzEncoder<File>>),
}

impl Output {
    /// Starts writing to `path`, in gzip if it ends in `.gz`, and creates its folder if need be.
    pub fn create(path: &Path) -> io::Result<Self> {
        let name = path.display().to_string();
        let (file, pending) = open(path).map_err(|error| named(&name, error))?;
        let sink = match unpacked(path) == path {
            true => Sink::Plain(Box::new(file)),
            false => Sink::Gzip(GzEncoder::new(file, Compression::default()).into()),
        };
        Ok(Self::new(sink, name, pending))
    }

    /// Writes to what has no place to be put in, such as standard output.
    pub fn stream(writer: Box<dyn Write + Send>, name: String) -> Self {
        Self::new(Sink::Plain(writer), name, None)
    }

    fn new(sink: Sink, name: String, pending: Option<Pending>) -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, sink), name, pending }
    }

    /// Writes a whole file with `fill`.
    pub fn write<E: From<io::Error>>(
        path: &Path,
        fill: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut output = Self::create(path)?;
        fill(&mut output)?;
        Ok(output.finish()?)
    }

    /// Writes a file that does not exist yet. If one appears meanwhile it stays, and the error's
    /// kind is `AlreadyExists`.
    pub fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
        let written = Pending::beside(path.to_owned()).and_then(|(mut file, pending)| {
            file.write_all(bytes)?;
            pending.publish(false)
        });
        written.map_err(|error| named(&path.display().to_string(), error))
    }

    /// Puts the finished file in its place.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        if let Sink::Gzip(encoder) = self.writer.get_mut() {
            encoder.try_finish().map_err(|error| named(&self.name, error))?;
        }
        let published = self.pending.map_or(Ok(()), |pending| pending.publish(true));
        published.map_err(|error| named(&self.name, error))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(out) => out.write(bytes),
            Self::Gzip(out) => out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(out) => out.flush(),
            Self::Gzip(out) => out.flush(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| named(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| named(&self.name, error))
    }
}

fn named(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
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
