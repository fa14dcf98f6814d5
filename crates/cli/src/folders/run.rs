//! Works on many files at once, and sums up.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{path::Path, time::Instant};

use anyhow::{Result, bail};

use crate::messages;
use quatrack_motion::text::{Safe, counted};

/// What became of the files of one run.
pub struct Tally {
    pub start: Instant,
    pub failures: Vec<anyhow::Error>,
    pub skipped: usize,
    pub passed_over: usize,
}

impl Tally {
    /// Runs `work` on each item, and returns the results of those that succeed, in order.
    pub fn run<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        path_of: fn(&T) -> &Path,
        work: impl Fn(&T) -> Result<R> + Sync,
    ) -> Vec<R> {
        let (bar, next) = (messages::progress_bar(items.len()), AtomicUsize::new(0));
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
        results
            .into_iter()
            .filter_map(|result| result.1.map_err(|error| self.failures.push(error)).ok())
            .collect()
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

/// Among many, even an error about an option or an output must say which input it is for.
fn naming(input: &Path, error: anyhow::Error) -> anyhow::Error {
    let name = input.display().to_string();
    if error.to_string().starts_with(&Safe(&name).to_string()) {
        error
    } else {
        error.context(name)
    }
}
