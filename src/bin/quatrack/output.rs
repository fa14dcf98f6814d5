//! Output that is whole or absent, and never replaces an input.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    process,
    sync::{Mutex, MutexGuard, Once, PoisonError},
};

use anyhow::{Context, Result, bail};
use quatrack::gltf::Document;
use tempfile::TempPath;

use crate::messages;

/// The temporary files to remove if the program is interrupted.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// A path's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The files that a command reads, however their paths are spelt or linked.
#[derive(Default)]
pub struct Inputs(HashSet<PathBuf>);

impl Inputs {
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let resolved = paths.into_iter().filter_map(|path| {
            let path = path.as_ref();
            // Standard input may be a redirected file.
            fs::canonicalize(if is_standard_stream(path) { Path::new("/dev/stdin") } else { path })
                .ok()
        });
        Self(resolved.collect())
    }

    /// Fails if writing `output` would replace one of the inputs.
    pub fn check(&self, output: &Path) -> Result<()> {
        let is_input = |path: PathBuf| path.is_file() && self.0.contains(&path);
        if !is_standard_stream(output) && fs::canonicalize(output).is_ok_and(is_input) {
            bail!("{}: this is an input, and an input is never overwritten", output.display());
        }
        Ok(())
    }
}

/// A file being written. It appears under its name at [`finish`](Self::finish); dropped before
/// that, it leaves nothing behind and an earlier file of that name whole.
pub struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    name: String,
    pending: Option<Pending>,
}

impl Output {
    /// Starts writing to `path`, or to standard output for `-`.
    pub fn create(path: &Path, inputs: &Inputs) -> Result<Self> {
        inputs.check(path)?;
        let name = name_of(path);
        let (writer, pending) = open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, writer), name, pending })
    }

    /// Puts the finished file in its place.
    pub fn finish(self) -> Result<()> {
        let context = format!("cannot write {}", self.name);
        self.close()?.map_or(Ok(()), Pending::rename).context(context)
    }

    fn close(mut self) -> Result<Option<Pending>> {
        self.flush()?;
        Ok(self.pending)
    }

    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

/// Errors name the file.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}

/// Writes a whole file at once.
pub fn write(path: &Path, inputs: &Inputs, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path, inputs)?;
    output.write_all(bytes)?;
    output.finish()
}

/// Writes a model and the files beside it. None takes its name until all are whole.
pub fn write_model(model: &Document, path: &Path, inputs: &Inputs) -> Result<()> {
    // A model chooses the names of its images by what is already there.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _guard = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);

    let (files, own) = (model.to_files(path)?, Inputs::new(model.source_files()));
    files.iter().try_for_each(|file| inputs.check(file.path()).and(own.check(file.path())))?;
    check_folder(path).with_context(|| format!("cannot write {}", path.display()))?;
    let mut staged = Vec::new();
    for file in &files {
        let name = || format!("cannot write {}", file.path().display());
        fs::create_dir_all(folder_of(file.path())).with_context(name)?;
        let mut output = Output::create(file.path(), inputs)?;
        output.write_all(file.bytes())?;
        staged.push((output.close()?, name()));
    }
    staged
        .into_iter()
        .try_for_each(|(pending, name)| pending.map_or(Ok(()), Pending::rename).context(name))
}

/// What messages call an output path.
pub fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard output".to_owned() } else { path.display().to_string() }
}

fn open(path: &Path) -> io::Result<(Box<dyn Write + Send>, Option<Pending>)> {
    if is_standard_stream(path) || path == Path::new("/dev/stdout") {
        messages::reserve_stdout();
        return Ok((Box::new(io::stdout()), None));
    }
    let earlier = fs::metadata(path).ok();
    match &earlier {
        Some(found) if found.is_dir() => return Err(io::Error::other("it is a folder")),
        // A rename would replace a device or a pipe with a plain file.
        Some(found) if !found.is_file() => return Ok((Box::new(File::create(path)?), None)),
        Some(found) if found.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."))
}

fn check_folder(path: &Path) -> io::Result<()> {
    match folder_of(path) {
        folder if folder.is_dir() => Ok(()),
        folder => Err(io::Error::other(format!("there is no folder {}", folder.display()))),
    }
}

/// A temporary file and the name that it will take.
struct Pending {
    temporary: TempPath,
    target: PathBuf,
    _listed: Listed,
}

impl Pending {
    fn beside(target: PathBuf) -> io::Result<(File, Self)> {
        check_folder(&target)?;
        clean_up_on_interrupt();
        let mut unfinished = unfinished();
        // Created like any other file, so that the umask decides who may read it.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".quatrack-")
            .suffix(".tmp")
            .make_in(folder_of(&target), |path| File::create_new(path))?
            .into_parts();
        unfinished.push(temporary.to_path_buf());
        Ok((file, Self { _listed: Listed(temporary.to_path_buf()), temporary, target }))
    }

    fn rename(self) -> io::Result<()> {
        Ok(self.temporary.persist(&self.target)?)
    }
}

/// Keeps a path in [`UNFINISHED`] while it lives.
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clean_up_on_interrupt() {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        // This fails where the parent has chosen to ignore the signal, and that choice stands.
        let _ = ctrlc::try_set_handler(|| clean_up_and_exit(130));
        #[cfg(unix)]
        if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTERM])
        {
            std::thread::spawn(move || {
                signals.forever().next().map(|signal| clean_up_and_exit(128 + signal))
            });
        }
    });
}

fn clean_up_and_exit(code: i32) {
    // Held to the end, so that no other file is begun.
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    process::exit(code);
}
