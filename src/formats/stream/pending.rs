//! Temporary files, which take their names when they are whole and are removed otherwise.

use std::{
    fs::{self, File},
    io,
    path::PathBuf,
    process,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
};

use super::links::folder_of;

/// The temporary files to remove if the program is interrupted.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Raised by a signal's handler. Only the program has one, and only then is the list kept: a lock could
/// be held for ever in a child that a library's user forks.
static INTERRUPTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// A temporary file and the name that it will take.
pub struct Pending {
    temporary: PathBuf,
    target: PathBuf,
}

impl Pending {
    pub fn beside(target: PathBuf) -> io::Result<(File, Self)> {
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
                    unfinished.iter_mut().for_each(|list| list.push(temporary.clone()));
                    return Ok((file, Self { temporary, target }));
                }
            }
        }
    }

    /// Puts files in their places, with no interruption between them. An error names its file.
    pub fn rename_all(files: &[(Self, String)]) -> Result<(), (&str, io::Error)> {
        // Ctrl-C also ends whatever feeds a pipe, and its part must not pass for the whole.
        while INTERRUPTED.get().is_some_and(|flag| flag.load(Ordering::SeqCst)) {
            std::thread::park();
        }
        let _uninterrupted = unfinished();
        files.iter().try_for_each(|(file, name)| {
            fs::rename(&file.temporary, &file.target).map_err(|error| (name.as_str(), error))
        })
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.temporary);
        unfinished().iter_mut().for_each(|list| list.retain(|path| *path != self.temporary));
    }
}

fn unfinished() -> Option<MutexGuard<'static, Vec<PathBuf>>> {
    INTERRUPTED.get().map(|_| UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Once this flag is raised no file takes its name, and the caller must end the process with
/// [`clean_up_and`].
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
