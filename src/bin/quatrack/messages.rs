//! Everything the program says: results, summaries, warnings, errors and progress.
//!
//! Names in files are not trusted, so text is made safe for a terminal here.

use std::{
    fmt::{self, Display, Write as _},
    io::{self, Write as _},
    sync::{
        LazyLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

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

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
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
pub fn print_json(value: &serde_json::Value) -> Result<()> {
    let mut text = String::new();
    for character in serde_json::to_string_pretty(value)?.chars() {
        if character != '\n' && is_unsafe(character) {
            write!(text, "\\u{:04x}", u32::from(character))?;
        } else {
            text.push(character);
        }
    }
    print(&(text + "\n"))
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

pub fn error(error: &anyhow::Error) {
    to_stderr(format_args!("error: {error:#}"));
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

/// `1 frame` or `2 frames`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few names in quotes, and a count of the rest.
pub fn listed(names: &[impl Display]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// `4.2 ms` or `1.35 s`.
pub fn elapsed(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}

/// Shows a value on one line, with control characters spelt out as `\u{1b}`.
pub struct Safe<T>(pub T);

impl<T: Display> Display for Safe<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for character in self.0.to_string().chars() {
            if is_unsafe(character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        f.pad(&text)
    }
}

/// Controls, the marks that reorder or break a line, and the two characters that XML forbids.
fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}
