//! Processes many files in parallel, and prints how many succeeded, were skipped or failed.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::{Result, bail};

use crate::messages;
use quatrack_motion::motion::{self, ErrorKind};
use quatrack_motion::text::{Safe, counted};

/// The counts and errors of a command that processes several files.
pub struct BatchSummary<'a> {
    pub start: Instant,
    pub failures: Vec<anyhow::Error>,
    /// The number of files that `--skip-existing` skipped.
    pub skipped_count: usize,
    /// The number of motion files in the input folders that were left out because of their
    /// extension or `--include`.
    pub excluded_count: usize,
    /// The input paths as the user gave them on the command line.
    pub arguments: &'a [PathBuf],
}

impl BatchSummary<'_> {
    /// Runs `work` on each item, and returns the results of those that succeed, in order. Errors
    /// are added to `failures`. `path_of` returns an item's input file, for messages.
    pub fn run<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        path_of: fn(&T) -> &Path,
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Vec<R> {
        let bar = messages::progress_bar(items.len());
        let next_index = AtomicUsize::new(0);
        // Each thread takes files one by one in a plain loop, so it has only one file in memory. A
        // parallel iterator would not guarantee that: while a thread waits for subtasks of one
        // file, rayon may start another file on the same thread.
        let results_by_thread = rayon::broadcast(|_| {
            let indices = std::iter::repeat_with(|| next_index.fetch_add(1, Ordering::Relaxed));
            Vec::from_iter(indices.take_while(|&index| index < items.len()).map(|index| {
                bar.set_message(Safe(path_of(&items[index]).display()).to_string());
                let result = work(&items[index])
                    .map_err(|error| with_input_name(path_of(&items[index]), error));
                bar.inc(1);
                (index, result)
            }))
        });
        let mut results = Vec::from_iter(results_by_thread.into_iter().flatten());
        results.sort_by_key(|&(index, _)| index);
        let mut successes = Vec::new();
        for (index, result) in results {
            let is_named_on_command_line =
                self.arguments.iter().any(|input| input == path_of(&items[index]));
            match result {
                Ok(result) => successes.push(result),
                // An `.npz` file in a folder may contain unrelated arrays. That is a failure only
                // if the user named the file directly.
                Err(error) if !is_named_on_command_line && is_no_motion_error(&error) => {
                    messages::summary(format_args!(
                        "{}: skipped, because it contains no motion",
                        path_of(&items[index]).display()
                    ));
                }
                Err(error) => self.failures.push(error),
            }
        }
        successes
    }

    /// Prints the summary line, such as `resampled 3 of 4 files`, and then each failure.
    /// Fails if any file failed.
    pub fn print(self, verb: &str, success_count: usize) -> Result<()> {
        let files = counted(success_count + self.skipped_count + self.failures.len(), "file");
        let mut summary = format!(
            "{verb} {success_count} of {files} in {}",
            messages::format_duration(self.start.elapsed())
        );
        if self.skipped_count > 0 {
            summary += &format!("; skipped {} whose output exists", self.skipped_count);
        }
        if self.excluded_count > 0 {
            summary += &format!(
                "; ignored {} (see --include)",
                counted(self.excluded_count, "other motion file")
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

fn is_no_motion_error(error: &anyhow::Error) -> bool {
    error.downcast_ref::<motion::Error>().is_some_and(|error| error.kind() == ErrorKind::NoMotion)
}

/// Adds the input's name to an error that lacks it, so that the user can tell which file failed.
fn with_input_name(input: &Path, error: anyhow::Error) -> anyhow::Error {
    let name = input.display().to_string();
    if error.to_string().starts_with(&Safe(&name).to_string()) {
        error
    } else {
        error.context(name)
    }
}
