//! Everything the program says: results, summaries, warnings, errors and progress.
//!
//! Names in files are not trusted, so text is made safe for a terminal here.

use std::io::{self, Write as _};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::{fmt::Display, time::Duration};

use anyhow::{Context, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use quatrack_motion::motion::{self, Motion, Remedy, Warning};
use quatrack_motion::text::{Safe, is_unsafe, printable};

use crate::flags;

static HAS_EDITS: AtomicBool = AtomicBool::new(false);
static QUIET: AtomicBool = AtomicBool::new(false);
static STDOUT_HOLDS_DATA: AtomicBool = AtomicBool::new(false);
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Arguments that parse but do not fit together. The program exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(String);

/// An error that makes the program exit with 2.
pub fn usage(text: impl Display) -> anyhow::Error {
    UsageError(text.to_string()).into()
}

/// Fails with `reason` as bad usage if an option is given where it cannot apply.
pub fn refuse(is_given: bool, reason: &str) -> Result<()> {
    if is_given { Err(usage(reason)) } else { Ok(()) }
}

/// Starts a run. The flags are its own until the result is dropped.
pub fn start(quiet: bool, has_edits: bool) -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    STDOUT_HOLDS_DATA.store(false, Ordering::Relaxed);
    HAS_EDITS.store(has_edits, Ordering::Relaxed);
    QUIET.store(quiet, Ordering::Relaxed);
    turn
}

fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// Spells a remedy for the command that is running.
pub fn spell(remedy: &Remedy) -> String {
    if HAS_EDITS.load(Ordering::Relaxed) {
        flags::spell(remedy)
    } else {
        flags::spell_without_edits(remedy)
    }
}

/// Sends later summaries to standard error, because a file is going to standard output.
pub fn reserve_stdout() {
    STDOUT_HOLDS_DATA.store(true, Ordering::Relaxed);
}

/// Writes a result to standard output as it is. Pass names through [`Safe`] first.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).context("standard output")
}

/// Writes a result as JSON. What could steer a terminal becomes a JSON escape.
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

/// Says in one line what a command did, unless it is quiet.
pub fn summary(text: impl Display) {
    if is_quiet() {
        return;
    }
    if STDOUT_HOLDS_DATA.load(Ordering::Relaxed) {
        to_stderr(text);
    } else {
        // The work is done and saved: a closed pipe must not turn it into a failure.
        let _ = BARS.suspend(|| print(&format!("{}\n", Safe(text))));
    }
}

pub fn warn(text: impl Display) {
    if !is_quiet() {
        to_stderr(format_args!("warning: {text}"));
    }
}

/// Prints the first few of a file's warnings, and counts the rest.
pub fn warn_about(file: &str, warnings: &[Warning]) {
    const SHOWN: usize = 20;
    for warning in warnings.iter().take(SHOWN) {
        warn(format_args!("{file}: {}", warning.to_text(&spell)));
    }
    if let rest @ 1.. = warnings.len().saturating_sub(SHOWN) {
        warn(format_args!("{file}: and {rest} more"));
    }
}

/// Prints a motion's warnings, and returns it without them.
pub fn report(mut motion: Motion) -> Motion {
    let warnings = motion.take_warnings();
    warn_about(motion.name(), &warnings);
    motion
}

/// Warns of what showing a motion's chosen animation at this rate will spoil.
pub fn report_rate(motion: &Motion, rate: quatrack_core::FrameRate) {
    // Keys that cannot be read are for the job itself to refuse.
    warn_about(motion.name(), &motion.rate_warnings(rate).unwrap_or_default());
}

/// Names the animation that a picture or a mesh shows, where the model has several and none was chosen.
pub fn report_choice(motion: &Motion) {
    if motion.check_one_animation().is_err() {
        let first = motion.animation_names()[0]
            .map(|name| format!(", `{}`", printable(name)))
            .unwrap_or_default();
        warn(format_args!(
            "{}: this shows its first animation{first}; see --animation",
            motion.name()
        ));
    }
}

pub fn error(error: &anyhow::Error) {
    let causes = error.chain().map(|cause| match cause.downcast_ref::<motion::Error>() {
        Some(error) => error.to_text(&spell),
        None => cause.to_string(),
    });
    to_stderr(format_args!("error: {}", Vec::from_iter(causes).join(": ")));
}

fn to_stderr(text: impl Display) {
    let line = format!("{}\n", Safe(text));
    // With standard error gone there is nowhere left to complain.
    let _ = BARS.suspend(|| io::stderr().write_all(line.as_bytes()));
}

/// A bar of `steps` steps on standard error. It shows only on a terminal and clears when dropped.
pub fn progress_bar(steps: usize) -> ProgressBar {
    if is_quiet() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{bar:32} {pos}/{len}  {eta} left  {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    BARS.add(ProgressBar::new(steps as u64)).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// `4.2 ms` or `1.35 s`.
pub fn elapsed(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}
