//! Everything the program says: results, summaries, warnings, errors and progress.
//!
//! Names in files are not trusted, so text is made safe for a terminal here.

use std::{
    fmt::Display,
    io::{self, Write as _},
    sync::{
        LazyLock, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::{Safe, is_unsafe};
use crate::{FrameRate, Motion, formats::json::Json, motion};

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
pub fn start(quiet: bool) -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    STDOUT_HOLDS_DATA.store(false, Ordering::Relaxed);
    QUIET.store(quiet, Ordering::Relaxed);
    turn
}

fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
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
pub fn print_json(json: impl Into<Json>) -> Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    let printed = json.into().write_indented(&mut |text| {
        text.split_inclusive(|character| character != '\n' && is_unsafe(character)).try_for_each(
            |run| match run.char_indices().next_back() {
                Some((end, last)) if last != '\n' && is_unsafe(last) => {
                    write!(stdout, "{}\\u{:04x}", &run[..end], u32::from(last))
                }
                _ => stdout.write_all(run.as_bytes()),
            },
        )
    });
    printed.and_then(|()| stdout.flush()).context("standard output")
}

/// An `f32` for JSON, without the noise digits that widening it would add.
pub fn json_number(value: f32) -> serde_json::Value {
    value.to_string().parse::<f64>().ok().into()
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
pub fn warn_about(file: &str, warnings: &[impl Display]) {
    const SHOWN: usize = 20;
    warnings.iter().take(SHOWN).for_each(|warning| warn(format_args!("{file}: {warning}")));
    if let rest @ 1.. = warnings.len().saturating_sub(SHOWN) {
        warn(format_args!("{file}: and {rest} more"));
    }
}

/// Prints a motion's warnings, and returns it without them.
pub fn report(mut motion: Motion) -> Motion {
    warn_about(motion.name(), motion.warnings());
    motion.warnings.clear();
    motion
}

/// Warns of what showing a motion's chosen clip at this rate will spoil.
pub fn report_rate(motion: Motion, rate: FrameRate) {
    // Keys that cannot be read are for the job itself to refuse.
    let _ = motion.keep_chosen_clip().with_cautions(rate, &Default::default()).map(report);
}

pub fn error(error: &anyhow::Error) {
    let text = format!("{error:#}");
    // A table's gaps are refused only by the step that cannot do with them.
    let is_gap = error
        .downcast_ref::<motion::Error>()
        .is_some_and(|own| own.kind() == motion::ErrorKind::Gap);
    let remedy = if is_gap && text.ends_with("filled first") { "; see --fill-gaps" } else { "" };
    to_stderr(format_args!("error: {text}{remedy}"));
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
