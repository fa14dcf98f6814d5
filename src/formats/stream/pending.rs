//! Temporary files, which take their names when they are whole and are removed otherwise.

use std::{
    fs::{self, File},
    io,
    path::PathBuf,
    process,
    sync::atomic::{AtomicUsize, Ordering},
    sync::{Mutex, MutexGuard, PoisonError},
};

use super::links::folder_of;

/// The temporary files to remove if the program is interrupted.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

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
                    unfinished.push(temporary.clone());
                    return Ok((file, Self { temporary, target }));
                }
            }
        }
    }

    /// Puts files in their places, with no interruption between them. An error names its file.
    pub fn rename_all(files: &[(Self, String)]) -> Result<(), (&str, io::Error)> {
        let _uninterrupted = unfinished();
        files.iter().try_for_each(|(file, name)| {
            fs::rename(&file.temporary, &file.target).map_err(|error| (name.as_str(), error))
        })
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

/// Removes the files that are being written, and calls `end` before any other can be begun.
pub fn clean_up_and(end: impl FnOnce()) {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    end();
}
