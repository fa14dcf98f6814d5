//! Manages the temporary files that output is written to.
//!
//! A temporary file is renamed to its target when it is complete, and is removed otherwise. The
//! process that writes it keeps it locked, and the lock ends with that process. An unlocked
//! temporary file was therefore left behind by a killed process, and is called stale.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::{cell::RefCell, collections::HashSet, io};

use tempfile::NamedTempFile;

use super::links::{folder_of, real_file};

const NAME_PREFIX: &str = ".quatrack-";
const NAME_SUFFIX: &str = ".tmp";

/// The temporary files to remove if the program is interrupted.
static UNFINISHED_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The flag that a signal handler sets when the program is interrupted.
///
/// Only the command-line program creates the flag, and [`UNFINISHED_FILES`] is used only if the
/// flag exists. Any other program that uses the library may fork. If another thread held that mutex
/// during the fork, the child process would find it locked for ever.
static INTERRUPTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// A temporary file, and the path that it is renamed to when it is complete.
pub struct TemporaryFile {
    file: NamedTempFile,
    target: PathBuf,
}

impl TemporaryFile {
    /// Creates a temporary file in the target's folder. Also returns a handle for writing to it.
    pub fn create_beside(target: PathBuf) -> io::Result<(File, Self)> {
        fs::create_dir_all(folder_of(&target))?;
        remove_stale_files(&target);

        let mut unfinished = lock_unfinished_files();
        let file = tempfile::Builder::new()
            .prefix(NAME_PREFIX)
            .suffix(NAME_SUFFIX)
            .make_in(folder_of(&target), create_locked)?;
        if let Some(paths) = &mut unfinished {
            paths.retain(|path| path.exists());
            paths.push(file.path().to_owned());
        }
        Ok((file.as_file().try_clone()?, Self { file, target }))
    }

    /// Renames the file to its target, replacing any existing file.
    pub fn replace_target(self) -> io::Result<()> {
        block_if_interrupted();
        self.file.persist(self.target)?;
        Ok(())
    }

    /// Renames the file to its target. Fails if the target already exists.
    #[cfg(feature = "gltf")]
    pub fn rename_to_new_target(self) -> io::Result<()> {
        block_if_interrupted();
        self.file.persist_noclobber(self.target)?;
        Ok(())
    }
}

/// Blocks until the process ends if the program has been interrupted.
///
/// Ctrl-C also stops any program that feeds the input through a pipe, so the input may have ended
/// early. Blocking before the rename keeps the incomplete output from appearing as a finished file.
fn block_if_interrupted() {
    while INTERRUPTED.get().is_some_and(|flag| flag.load(Ordering::SeqCst)) {
        std::thread::park();
    }
}

/// Creates a new file and locks it, so that other processes do not remove it as stale.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // A failure is harmless: on a file system without locks, no file is ever considered stale.
    let _ = file.lock();
    // Another process may have removed the file before it was locked. `AlreadyExists` makes
    // `tempfile` try again with a new name.
    if path.exists() { Ok(file) } else { Err(io::ErrorKind::AlreadyExists.into()) }
}

/// Removes the temporary files that killed processes left in the folder of `output`.
///
/// Saving does this automatically. Each thread searches a folder only once.
pub fn remove_stale_files(output: &Path) {
    thread_local! {
        static CLEANED_FOLDERS: RefCell<HashSet<PathBuf>> = RefCell::default();
    }
    let Ok(output) = real_file(output) else { return };
    if !CLEANED_FOLDERS.with_borrow_mut(|folders| folders.insert(folder_of(&output).to_owned())) {
        return;
    }

    for entry in fs::read_dir(folder_of(&output)).into_iter().flatten().flatten() {
        let is_temporary =
            |name: &str| name.starts_with(NAME_PREFIX) && name.ends_with(NAME_SUFFIX);
        if entry.file_name().to_str().is_some_and(is_temporary)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Locks the list of unfinished files. Returns `None` if no interrupt flag has been created.
fn lock_unfinished_files() -> Option<MutexGuard<'static, Vec<PathBuf>>> {
    INTERRUPTED.get().map(|_| UNFINISHED_FILES.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Returns the flag that a signal handler should set when the program is interrupted.
///
/// Once the flag is set, no temporary file is renamed to its target, and the caller must end the
/// process with [`clean_up_and`].
pub fn interrupt_flag() -> Arc<AtomicBool> {
    INTERRUPTED.get_or_init(Arc::default).clone()
}

/// Removes the temporary files that are being written, and then calls `end_process`.
///
/// No new temporary file can be created until `end_process` returns.
pub fn clean_up_and(end_process: impl FnOnce()) {
    let unfinished = lock_unfinished_files();
    for path in unfinished.iter().flat_map(|paths| paths.iter()) {
        let _ = fs::remove_file(path);
    }
    end_process();
}
