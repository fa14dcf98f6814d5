//! The `quatrack` program: it parses arguments, calls the library, and prints messages and
//! progress.
//!
//! `Cli` is the parsed command line, and each module in `commands` implements one subcommand. A
//! subcommand opens a `Motion` with an `input::Reader`, calls the library, and writes the result
//! through `output`. The groups of options that several subcommands share are in `options`.
//! `folders::FileCommand` runs a subcommand on many files, with one `Job` for each. Everything
//! that the program prints goes through `messages`.

mod array_input;
mod commands;
mod folders;
mod input;
mod messages;
mod options;
mod output;
mod plot;
mod process;
mod protected_files;
mod remedies;
mod save;

use std::{ffi::OsString, io};

use anyhow::Result;
use clap::{ArgGroup, CommandFactory, Parser, Subcommand};

use commands::{
    bench, compare, completions, convert, export, info, preview, reduce, retarget, skin,
};
use messages::UsageError;
use options::global::GlobalArgs;
use quatrack_motion::motion;

/// Resample, edit, inspect, compare and convert motion capture and skinned animation.
#[derive(Parser)]
#[command(name = "quatrack", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArgs,
}

const AFTER_HELP: &str = "\
Example:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh

The exit status is 0 on success, 1 for bad input or an exceeded tolerance, and 2 for a wrong command line.";

#[derive(Subcommand)]
enum Command {
    /// Change the frame rate of motion files and tables, without changing their speed
    #[command(after_help = convert::RESAMPLE_HELP)]
    #[command(group = ArgGroup::new("rate").args(["fps", "like"]).required(true))]
    Resample(convert::Args),
    Info(info::Args),
    Compare(compare::Args),
    Export(export::Args),
    Preview(preview::Args),
    /// Convert a motion file or an array to another format, and optionally edit it
    #[command(after_help = convert::CONVERT_HELP)]
    Convert(convert::Args),
    Reduce(reduce::Args),
    Retarget(retarget::Args),
    Skin(skin::Args),
    Bench(bench::Args),
    Completions(completions::Args),
}

/// Runs the program as the main function of this process, and returns its exit status.
///
/// The first of the `arguments` is the program's name. This function configures the whole process:
/// it sets up rayon's global pool and the default back end, and installs signal handlers.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    run_with(arguments.into_iter(), |Cli { command, global }| {
        let writes_files = !matches!(command, Command::Info(_) | Command::Completions(_));
        process::configure(&global, writes_files)?;
        command.run(&global)
    })
}

/// Runs the `quatrack` program from within another program, and returns its exit status.
///
/// The `arguments` do not include the program's name. The command runs on a private thread pool,
/// and prints to the standard streams. Unlike [`main`], it leaves the settings of the process
/// alone. If several threads call this function, their calls run one at a time.
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// assert_eq!(quatrack::cli::run(["info", "data/walk.bvh", "--threads", "1"]), 0);
/// assert_eq!(quatrack::cli::run(["info", "absent.bvh"]), 1);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments = ["quatrack".into()].into_iter().chain(arguments.into_iter().map(Into::into));
    run_with(arguments, |Cli { command, global }| {
        process::run_on_private_pool(&global, || command.run(&global))
    })
}

/// Parses the arguments, calls `run`, prints any error, and returns the exit status.
fn run_with(arguments: impl Iterator<Item = OsString>, run: impl FnOnce(Cli) -> Result<()>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(help_or_error) => {
            // If printing fails, there is nowhere to report that.
            let _ = help_or_error.print();
            return help_or_error.exit_code() as u8;
        }
    };
    // Only some subcommands have edit options, such as `--fill-gaps`. Messages need to know, so
    // that they do not suggest an option that this subcommand lacks.
    let accepts_edits =
        !matches!(cli.command, Command::Info(_) | Command::Compare(_) | Command::Skin(_));
    let _run_lock = messages::start_run(cli.global.quiet, accepts_edits);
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
    /// Runs the subcommand. `resample` and `convert` share their code, and pass it the verb for
    /// their summary.
    fn run(&self, global: &GlobalArgs) -> Result<()> {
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

/// Returns whether the reader of a pipe closed it early, as `head` does. That is not a failure.
fn is_broken_pipe(error: &anyhow::Error) -> bool {
    const BROKEN_PIPE: io::ErrorKind = io::ErrorKind::BrokenPipe;
    error.chain().any(|cause| {
        cause.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == BROKEN_PIPE)
            || cause
                .downcast_ref::<motion::Error>()
                .is_some_and(|error| error.kind() == motion::ErrorKind::Io(BROKEN_PIPE))
    })
}
