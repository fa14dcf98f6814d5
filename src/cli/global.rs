//! The options that every command takes.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use crate::{Backend, file::Encoding};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Threads to use [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The instruction set to compute with
    #[arg(long, global = true, default_value = "auto", value_parser = backend_names(), ignore_case = true)]
    pub backend: String,
    /// Print only results and errors: no progress, summary or warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// The glTF animation or FBX take to read, where one is read [default: the first]
    #[arg(long, global = true, value_name = "NAME|INDEX")]
    pub animation: Option<String>,
    /// Let a glTF model refer to files anywhere under this folder, not only under its own
    #[arg(long, global = true, value_name = "DIR")]
    pub asset_root: Option<PathBuf>,
    /// The encoding of text input that is neither UTF-8 nor UTF-16, such as shift_jis or gbk
    #[arg(long, global = true, value_name = "NAME")]
    pub encoding: Option<Encoding>,
}

fn backend_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        ["auto"].into_iter().chain(Backend::ALL.iter().map(|backend| backend.name())),
    )
}

impl Global {
    /// The back end that `--backend` names, unless it is `auto`.
    pub fn backend(&self) -> Option<Backend> {
        self.backend.parse().ok()
    }
}
