//! Output that is whole or absent, and never replaces an input.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    process,
    sync::atomic::{AtomicUsize, Ordering},
    sync::{Mutex, MutexGuard, PoisonError},
};

/// The temporary files to remove if the program is interrupted.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A path's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Files that must not be replaced, however their paths are spelt or linked.
#[derive(Clone, Debug, Default)]
pub struct Inputs(HashSet<PathBuf>);

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(paths.into_iter().flat_map(fs::canonicalize).collect())
    }

    /// Fails if writing `output` would replace one of the inputs.
    pub fn check(&self, output: &Path) -> io::Result<()> {
        if fs::canonicalize(output).is_ok_and(|path| path.is_file() && self.0.contains(&path)) {
            let cause = "this is an input, and an input is never overwritten";
            return Err(io::Error::other(format!("{}: {cause}", output.display())));
        }
        Ok(())
    }
}

/// A file being written. It appears under its name at [`finish`](Self::finish); dropped before
/// that, it leaves nothing behind and an earlier file of that name whole. Errors name the file.
pub struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    name: String,
    pending: Option<Pending>,
}

impl Output {
    /// Starts writing to `path`, and creates its folder if need be.
    pub fn create(path: &Path) -> io::Result<Self> {
        let name = path.display().to_string();
        let (writer, pending) = open(path).map_err(|error| named(&name, error))?;
        Ok(Self { pending, ..Self::stream(writer, name) })
    }

    /// Writes to what has no place to be put in, such as standard output.
    pub fn stream(writer: Box<dyn Write + Send>, name: String) -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, writer), name, pending: None }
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

    /// Writes several files. None takes its name until all are whole.
    pub fn write_together<'a>(files: impl Iterator<Item = (&'a Path, &'a [u8])>) -> io::Result<()> {
        let mut whole = Vec::new();
        for (path, bytes) in files {
            let mut output = Self::create(path)?;
            output.write_all(bytes)?;
            whole.push(output.close()?);
        }
        whole.into_iter().try_for_each(|put_in_place| put_in_place())
    }

    /// Puts the finished file in its place.
    pub fn finish(self) -> io::Result<()> {
        self.close()?()
    }

    fn close(mut self) -> io::Result<impl FnOnce() -> io::Result<()>> {
        self.flush()?;
        let Self { name, pending, .. } = self;
        Ok(move || pending.map_or(Ok(()), Pending::rename).map_err(|error| named(&name, error)))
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

fn open(path: &Path) -> io::Result<(Box<dyn Write + Send>, Option<Pending>)> {
    let earlier = fs::metadata(path).ok();
    match &earlier {
        Some(found) if found.is_dir() => return Err(io::Error::other("it is a folder")),
        // A rename would replace a device or a pipe with a plain file.
        Some(found) if !found.is_file() => return Ok((Box::new(File::create(path)?), None)),
        Some(found) if found.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        _ => {}
    }
    // Write through a symbolic link rather than over it.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let (file, pending) = Pending::beside(target)?;
    if let Some(earlier) = earlier {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(earlier.permissions());
    }
    Ok((Box::new(file), Some(pending)))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."))
}

/// A temporary file and the name that it will take.
struct Pending {
    temporary: PathBuf,
    target: PathBuf,
}

impl Pending {
    fn beside(target: PathBuf) -> io::Result<(File, Self)> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        fs::create_dir_all(folder_of(&target))?;
        let mut unfinished = unfinished();
        loop {
            let count = COUNT.fetch_add(1, Ordering::Relaxed);
            let temporary =
                folder_of(&target).join(format!(".quatrack-{}-{count}.tmp", process::id()));
            match File::create_new(&temporary) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
                Ok(file) => {
                    unfinished.push(temporary.clone());
                    return Ok((file, Self { temporary, target }));
                }
            }
        }
    }

    fn rename(self) -> io::Result<()> {
        fs::rename(&self.temporary, &self.target)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.temporary);
        unfinished().retain(|path| *path != self.temporary);
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the files that are being written, and ends the process.
pub fn clean_up_and_exit(code: i32) {
    // Held to the end, so that no other file is begun.
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    process::exit(code);
}
