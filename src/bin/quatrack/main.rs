//! The `quatrack` program: arguments, messages and plots around the library.

mod bench;
mod compare;
mod completions;
mod convert;
mod export;
mod info;
mod input;
mod messages;
mod method;
mod motion;
mod output;
mod plot;
mod preview;
mod reference_pose;
mod resample;
mod skin;
mod threads;

use std::{io, path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{Args, Parser, Subcommand, builder::PossibleValuesParser};
use quatrack::Backend;

use messages::UsageError;

/// Resample, inspect, compare and convert motion capture and skinned animation.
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
    Resample(resample::Args),
    Info(info::Args),
    Compare(compare::Args),
    Export(export::Args),
    Preview(preview::Args),
    Convert(convert::Args),
    Skin(skin::Args),
    Bench(bench::Args),
    Completions(completions::Args),
}

/// The options that every command takes.
#[derive(Args)]
#[command(next_help_heading = "Global options")]
struct Global {
    /// Threads to use [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The instruction set to compute with
    #[arg(long, global = true, default_value = "auto", value_parser = backend_names(), ignore_case = true)]
    backend: String,
    /// Print only results and errors: no progress, summary or warnings
    #[arg(long, short, global = true)]
    quiet: bool,
    /// The glTF animation to read, where one is read [default: the first]
    #[arg(long, global = true, value_name = "NAME|INDEX")]
    animation: Option<String>,
    /// Let a glTF model refer to files anywhere under this folder, not only under its own
    #[arg(long, global = true, value_name = "DIR")]
    asset_root: Option<PathBuf>,
}

fn backend_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        ["auto"].into_iter().chain(Backend::ALL.iter().map(|backend| backend.name())),
    )
}

impl Global {
    /// The back end that `--backend` names, unless it is `auto`.
    fn backend(&self) -> Option<Backend> {
        self.backend.parse().ok()
    }
}

fn run(Cli { command, global }: Cli) -> Result<()> {
    messages::set_quiet(global.quiet);
    if let Some(backend) = global.backend() {
        backend.set_default()?;
    }
    global.threads.map_or(Ok(()), threads::start)?;
    match command {
        Command::Resample(args) => resample::run(&args, &global),
        Command::Info(args) => info::run(&args, &global),
        Command::Compare(args) => compare::run(&args, &global),
        Command::Export(args) => export::run(&args, &global),
        Command::Preview(args) => preview::run(&args, &global),
        Command::Convert(args) => convert::run(&args, &global),
        Command::Skin(args) => skin::run(&args, &global),
        Command::Bench(args) => bench::run(&args, &global),
        Command::Completions(args) => completions::run(&args),
    }
}

/// Whether the reader of a pipe left early, as `head` does. That is no failure of ours.
fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let mut io_errors = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    io_errors.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            messages::error(&error);
            ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
        }
    }
}
