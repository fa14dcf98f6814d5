//! Prints the program's results, summaries, warnings, errors and progress bars.
//!
//! Names from input files may contain control characters. They are escaped here, so that they
//! cannot affect the terminal.

use std::io::{self, Write as _};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::{fmt::Display, time::Duration};

use anyhow::{Context, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use quatrack_motion::motion::{self, Motion, Remedy, Warning};
use quatrack_motion::text::{Safe, is_unsafe, printable};

use crate::remedies;

/// Whether the running subcommand has the options that edit a motion, such as `--fill-gaps`.
static ACCEPTS_EDITS: AtomicBool = AtomicBool::new(false);
/// Whether `--quiet` was given.
static QUIET: AtomicBool = AtomicBool::new(false);
/// Whether a file or JSON is written to standard output. Summaries then go to standard error.
static STDOUT_IS_RESERVED: AtomicBool = AtomicBool::new(false);
static PROGRESS_BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// An error for arguments that are valid one by one but not together. The exit status is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(String);

/// Creates a [`UsageError`].
pub fn usage_error(text: impl Display) -> anyhow::Error {
    UsageError(text.to_string()).into()
}

/// Returns a [`UsageError`] with this message if `is_misused` is true.
pub fn usage_error_if(is_misused: bool, message: &str) -> Result<()> {
    if is_misused { Err(usage_error(message)) } else { Ok(()) }
}

/// Sets this module's global state for one run of the program. Runs on other threads of the same
/// process wait until the returned guard is dropped.
pub fn start_run(quiet: bool, accepts_edits: bool) -> MutexGuard<'static, ()> {
    static RUN_LOCK: Mutex<()> = Mutex::new(());
    let guard = RUN_LOCK.lock().unwrap_or_else(PoisonError::into_inner);
    STDOUT_IS_RESERVED.store(false, Ordering::Relaxed);
    ACCEPTS_EDITS.store(accepts_edits, Ordering::Relaxed);
    QUIET.store(quiet, Ordering::Relaxed);
    guard
}

fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// Returns the command-line option that a remedy stands for, as the running subcommand accepts it.
pub fn remedy_flag(remedy: &Remedy) -> String {
    if ACCEPTS_EDITS.load(Ordering::Relaxed) {
        remedies::to_flag(remedy)
    } else {
        remedies::to_flag_without_edits(remedy)
    }
}

/// Sends all later summaries to standard error. Call this before writing a file or JSON to standard
/// output.
pub fn reserve_stdout() {
    STDOUT_IS_RESERVED.store(true, Ordering::Relaxed);
}

/// Writes text to standard output without escaping it. The caller must wrap any name from a file in
/// [`Safe`], which escapes control characters.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).context("standard output")
}

/// Writes JSON to standard output. Control characters are written as JSON escapes.
pub fn print_json(json: &serde_json::Value) -> Result<()> {
    let mut text = String::new();
    for character in format!("{json:#}\n").chars() {
        match character != '\n' && is_unsafe(character) {
            true => text += &format!("\\u{:04x}", u32::from(character)),
            false => text.push(character),
        }
    }
    print(&text)
}

/// Prints one line that says what a command did, unless `--quiet` was given.
pub fn summary(text: impl Display) {
    if is_quiet() {
        return;
    }
    if STDOUT_IS_RESERVED.load(Ordering::Relaxed) {
        to_stderr(text);
    } else {
        // The result is already saved, so an error from printing, such as a closed pipe, is
        // ignored.
        let _ = PROGRESS_BARS.suspend(|| print(&format!("{}\n", Safe(text))));
    }
}

/// Prints a warning, unless `--quiet` was given.
pub fn warn(text: impl Display) {
    if !is_quiet() {
        to_stderr(format_args!("warning: {text}"));
    }
}

/// Prints the first 20 warnings about a file, and the number of any others.
pub fn warn_about(file: &str, warnings: &[Warning]) {
    const MAX_SHOWN: usize = 20;
    for warning in warnings.iter().take(MAX_SHOWN) {
        warn(format_args!("{file}: {}", warning.to_text(&remedy_flag)));
    }
    if let omitted_count @ 1.. = warnings.len().saturating_sub(MAX_SHOWN) {
        warn(format_args!("{file}: and {omitted_count} more"));
    }
}

/// Prints a motion's warnings, and returns the motion with its warnings removed.
pub fn print_warnings(mut motion: Motion) -> Motion {
    let warnings = motion.take_warnings();
    warn_about(motion.name(), &warnings);
    motion
}

/// Warns if a joint rotates so fast that it would seem to go backwards in frames at `rate`.
pub fn warn_about_rate(motion: &Motion, rate: quatrack_core::FrameRate) {
    // An error from reading the keys is ignored here. The subcommand reports it when it uses them.
    warn_about(motion.name(), &motion.rate_warnings(rate).unwrap_or_default());
}

/// Warns that the first animation is used, if the model has several and the user selected none.
pub fn warn_about_default_animation(motion: &Motion) {
    if motion.check_one_animation().is_err() {
        let first = motion.animation_names()[0]
            .map(|name| format!(", `{}`", printable(name)))
            .unwrap_or_default();
        warn(format_args!(
            "{}: the output shows only the model's first animation{first}; choose another with --animation",
            motion.name()
        ));
    }
}

/// Prints an error with its chain of causes.
pub fn error(error: &anyhow::Error) {
    let causes = error.chain().map(|cause| match cause.downcast_ref::<motion::Error>() {
        Some(error) => error.to_text(&remedy_flag),
        None => cause.to_string(),
    });
    to_stderr(format_args!("error: {}", Vec::from_iter(causes).join(": ")));
}

fn to_stderr(text: impl Display) {
    let line = format!("{}\n", Safe(text));
    // If standard error is closed, there is nowhere to report that.
    let _ = PROGRESS_BARS.suspend(|| io::stderr().write_all(line.as_bytes()));
}

/// Creates a progress bar on standard error. The bar appears only on a terminal, and is erased when
/// it is dropped.
pub fn progress_bar(steps: usize) -> ProgressBar {
    if is_quiet() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{bar:32} {pos}/{len}  {eta} left  {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    PROGRESS_BARS
        .add(ProgressBar::new(steps as u64))
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// Formats a duration, as in `4.2 ms` or `1.35 s`.
pub fn format_duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}
