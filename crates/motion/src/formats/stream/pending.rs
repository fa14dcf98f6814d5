//! Temporary files, which take their names when they are whole and are removed otherwise.
//!
//! A writer locks its temporary file. One that nobody has locked was left by a killed process.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::{cell::RefCell, collections::HashSet, io};

use tempfile::NamedTempFile;

use super::links::{folder_of, real_file};

const PREFIX: &str = ".quatrack-";
const SUFFIX: &str = ".tmp";

/// The temporary files to remove if the program is interrupted.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Raised by a signal's handler. Only the program has one, and only then is the list kept: a lock could
/// be held for ever in a child that a library's user forks.
static INTERRUPTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// A temporary file and the name that it will take.
pub struct Pending {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl Pending {
    /// Creates the file in the target's folder, and returns a handle to write it with.
    pub fn beside(target: PathBuf) -> io::Result<(File, Self)> {
        fs::create_dir_all(folder_of(&target))?;
        remove_stale_files(&target);
        let mut unfinished = unfinished();
        let temporary = tempfile::Builder::new()
            .prefix(PREFIX)
            .suffix(SUFFIX)
            .make_in(folder_of(&target), create_locked)?;
        if let Some(list) = &mut unfinished {
            list.retain(|path| path.exists());
            list.push(temporary.path().to_owned());
        }
        Ok((temporary.as_file().try_clone()?, Self { temporary, target }))
    }

    /// Gives the file its name. Without `may_replace`, a name that is taken is an error.
    pub fn publish(self, may_replace: bool) -> io::Result<()> {
        // Ctrl-C also ends whatever feeds a pipe, and its part must not pass for the whole.
        while INTERRUPTED.get().is_some_and(|flag| flag.load(Ordering::SeqCst)) {
            std::thread::park();
        }
        match may_replace {
            true => self.temporary.persist(self.target)?,
            false => self.temporary.persist_noclobber(self.target)?,
        };
        Ok(())
    }
}

fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Where a file system has no locks, no file there is taken to be stale.
    let _ = file.lock();
    // Another run may have removed it before it was locked. This error asks for a new name.
    if path.exists() { Ok(file) } else { Err(io::ErrorKind::AlreadyExists.into()) }
}

/// Removes the temporary files that killed processes left in the folder of `output`. Saving does
/// this itself. Each thread looks through a folder only once.
pub fn remove_stale_files(output: &Path) {
    thread_local! {
        static SEARCHED: RefCell<HashSet<PathBuf>> = RefCell::default();
    }
    let Ok(output) = real_file(output) else { return };
    if !SEARCHED.with_borrow_mut(|searched| searched.insert(folder_of(&output).to_owned())) {
        return;
    }
    for entry in fs::read_dir(folder_of(&output)).into_iter().flatten().flatten() {
        let is_temporary = |name: &str| name.starts_with(PREFIX) && name.ends_with(SUFFIX);
        if entry.file_name().to_str().is_some_and(is_temporary)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn unfinished() -> Option<MutexGuard<'static, Vec<PathBuf>>> {
    INTERRUPTED.get().map(|_| UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Returns the flag for a signal's handler to raise. Once it is raised no file takes its name, and
/// the caller must end the process with [`clean_up_and`].
pub fn interrupt_flag() -> Arc<AtomicBool> {
    INTERRUPTED.get_or_init(Arc::default).clone()
}

/// Removes the files that are being written, and calls `end` before any other can be begun.
pub fn clean_up_and(end: impl FnOnce()) {
    let unfinished = unfinished();
    for path in unfinished.iter().flat_map(|list| list.iter()) {
        let _ = fs::remove_file(path);
    }
    end();
}
