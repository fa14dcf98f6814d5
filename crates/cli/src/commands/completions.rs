//! The subcommand `quatrack completions`, which prints a completion script for a shell.

use anyhow::Result;
use clap_complete::Shell;

use crate::messages;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  quatrack completions bash > ~/.local/share/bash-completion/completions/quatrack")]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: &Args, mut program: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "quatrack", &mut script);
    messages::print(&String::from_utf8_lossy(&script))
}
