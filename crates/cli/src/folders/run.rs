//! Works on many files at once, and sums up.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::{Result, bail};

use crate::messages;
use quatrack_motion::motion::{self, ErrorKind};
use quatrack_motion::text::{Safe, counted};

/// What became of the files of one run.
pub struct Tally<'a> {
    pub start: Instant,
    pub failures: Vec<anyhow::Error>,
    pub skipped: usize,
    pub passed_over: usize,
    /// The inputs as the user gave them.
    pub named: &'a [PathBuf],
}

impl Tally<'_> {
    /// Runs `work` on each item, and returns the results of those that succeed, in order.
    pub fn run<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        path_of: fn(&T) -> &Path,
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Vec<R> {
        let bar = messages::progress_bar(items.len());
        let next = AtomicUsize::new(0);
        // One loop for each thread bounds the files in memory. In a parallel iterator, a thread that
        // waits for part of one file would open another.
        let per_thread = rayon::broadcast(|_| {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            Vec::from_iter(indices.take_while(|&index| index < items.len()).map(|index| {
                bar.set_message(Safe(path_of(&items[index]).display()).to_string());
                let result =
                    work(&items[index]).map_err(|error| naming(path_of(&items[index]), error));
                bar.inc(1);
                (index, result)
            }))
        });
        let mut results = Vec::from_iter(per_thread.into_iter().flatten());
        results.sort_by_key(|result| result.0);
        let mut done = Vec::new();
        for (index, result) in results {
            let is_named = self.named.iter().any(|input| input == path_of(&items[index]));
            match result {
                Ok(result) => done.push(result),
                // A folder's `.npz` files may hold any arrays.
                Err(error) if !is_named && holds_no_motion(&error) => {
                    messages::summary(format_args!(
                        "{}: skipped, as it holds no motion",
                        path_of(&items[index]).display()
                    ));
                }
                Err(error) => self.failures.push(error),
            }
        }
        done
    }

    /// Says what was `verb`, lists the failures, and fails if there are any.
    pub fn report(self, verb: &str, done: usize) -> Result<()> {
        let files = counted(done + self.skipped + self.failures.len(), "file");
        let mut summary =
            format!("{verb} {done} of {files} in {}", messages::elapsed(self.start.elapsed()));
        if self.skipped > 0 {
            summary += &format!("; skipped {} whose output exists", self.skipped);
        }
        if self.passed_over > 0 {
            summary += &format!(
                "; passed over {} (see --include)",
                counted(self.passed_over, "other motion file")
            );
        }
        messages::summary(summary);
        self.failures.iter().for_each(messages::error);
        if !self.failures.is_empty() {
            bail!("{} of {files} failed", self.failures.len());
        }
        Ok(())
    }
}

fn holds_no_motion(error: &anyhow::Error) -> bool {
    error.downcast_ref::<motion::Error>().is_some_and(|error| error.kind() == ErrorKind::NoMotion)
}

/// Among many, even an error about an option or an output must say which input it is for.
fn naming(input: &Path, error: anyhow::Error) -> anyhow::Error {
    let name = input.display().to_string();
    if error.to_string().starts_with(&Safe(&name).to_string()) {
        error
    } else {
        error.context(name)
    }
}
