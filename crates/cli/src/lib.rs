//! The `quatrack` program: arguments, messages and progress around the library.
//!
//! Each module of `commands` parses its options, opens a `Motion` through `input`, calls the library, and
//! writes through `output`. `folders` runs a command on many files, and `messages` prints all that is said.

mod arrays;
mod commands;
mod edits;
mod flags;
mod folders;
mod global;
mod import;
mod input;
mod messages;
mod method;
mod output;
mod plot;
mod process;
mod protected;
mod reading;
mod save;

use std::{ffi::OsString, io};

use anyhow::Result;
use clap::{ArgGroup, CommandFactory, Parser, Subcommand};

use commands::{
    bench, compare, completions, convert, export, info, preview, reduce, retarget, skin,
};
use global::Global;
use messages::UsageError;
use quatrack_motion::motion;

/// Resample, edit, inspect, compare and convert motion capture and skinned animation.
#[derive(Parser)]
#[command(name = "quatrack", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

const AFTER_HELP: &str = "\
Example:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh

Exit status: 0 on success, 1 on bad input or an exceeded tolerance, 2 on bad usage.";

#[derive(Subcommand)]
enum Command {
    /// Change the frame rate of takes, models and tables, keeping their speed
    #[command(after_help = convert::RESAMPLE_HELP)]
    #[command(group = ArgGroup::new("rate").args(["fps", "like"]).required(true))]
    Resample(convert::Args),
    Info(info::Args),
    Compare(compare::Args),
    Export(export::Args),
    Preview(preview::Args),
    /// Edit motion and write it in any format, from any or from an array of rotations
    #[command(after_help = convert::CONVERT_HELP)]
    Convert(convert::Args),
    Reduce(reduce::Args),
    Retarget(retarget::Args),
    Skin(skin::Args),
    Bench(bench::Args),
    Completions(completions::Args),
}

/// Runs the program as this process, and returns its exit status. `arguments` start with its name.
///
/// It takes over rayon's global pool, the default back end, and the signals that end the process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    run_with(arguments.into_iter(), |Cli { command, global }| {
        process::take_over(
            &global,
            !matches!(command, Command::Info(_) | Command::Completions(_)),
        )?;
        command.run(&global)
    })
}

/// Runs the program as a function, and returns its exit status. `arguments` leave out its name.
///
/// It prints to the process's standard streams, on threads of its own, and changes nothing else of
/// the process. Calls take turns.
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// assert_eq!(quatrack::cli::run(["info", "data/walk.bvh", "--threads", "1"]), 0);
/// assert_eq!(quatrack::cli::run(["info", "absent.bvh"]), 1);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments = ["quatrack".into()].into_iter().chain(arguments.into_iter().map(Into::into));
    run_with(arguments, |Cli { command, global }| {
        process::on_own_threads(&global, || command.run(&global))
    })
}

fn run_with(arguments: impl Iterator<Item = OsString>, run: impl FnOnce(Cli) -> Result<()>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(help_or_error) => {
            // With the stream gone there is nowhere left to complain.
            let _ = help_or_error.print();
            return help_or_error.exit_code() as u8;
        }
    };
    let has_edits =
        !matches!(cli.command, Command::Info(_) | Command::Compare(_) | Command::Skin(_));
    let _turn = messages::start(cli.global.quiet, has_edits);
    match run(cli) {
        Ok(()) => 0,
        Err(error) if is_broken_pipe(&error) => 0,
        Err(error) => {
            messages::error(&error);
            if error.is::<UsageError>() { 2 } else { 1 }
        }
    }
}

impl Command {
    fn run(&self, global: &Global) -> Result<()> {
        match self {
            Self::Resample(args) => convert::run(args, "resampled", global),
            Self::Info(args) => info::run(args, global),
            Self::Compare(args) => compare::run(args, global),
            Self::Export(args) => export::run(args, global),
            Self::Preview(args) => preview::run(args, global),
            Self::Convert(args) => convert::run(args, "converted", global),
            Self::Reduce(args) => reduce::run(args, global),
            Self::Retarget(args) => retarget::run(args, global),
            Self::Skin(args) => skin::run(args, global),
            Self::Bench(args) => bench::run(args, global),
            Self::Completions(args) => completions::run(args, Cli::command()),
        }
    }
}

/// Whether the reader of a pipe left early, as `head` does. That is no failure of ours.
fn is_broken_pipe(error: &anyhow::Error) -> bool {
    const KIND: io::ErrorKind = io::ErrorKind::BrokenPipe;
    error.chain().any(|cause| {
        cause.downcast_ref::<io::Error>().is_some_and(|own| own.kind() == KIND)
            || cause
                .downcast_ref::<motion::Error>()
                .is_some_and(|own| own.kind() == motion::ErrorKind::Io(KIND))
    })
}
