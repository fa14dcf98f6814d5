//! The options that every subcommand accepts, such as `--threads` and `--quiet`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use quatrack_core::Backend;
use quatrack_motion::file::Encoding;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Global options")]
pub struct GlobalArgs {
    /// Threads to use [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The SIMD instruction set to compute with
    #[arg(long, global = true, default_value = "auto", value_parser = backend_names(), ignore_case = true)]
    pub backend: String,
    /// Print only results and errors: no progress, summary or warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// The animation to use from a glTF or FBX file; glTF output keeps the others unedited [default: all animations; for an output format that stores just one, the only animation that moves]
    #[arg(long, global = true, value_name = "NAME|INDEX")]
    pub animation: Option<String>,
    /// Let a glTF model refer to files anywhere under this folder, not only under the model's folder
    #[arg(long, global = true, value_name = "DIR")]
    pub asset_root: Option<PathBuf>,
    /// The encoding of text files, such as shift_jis or windows-1252; a byte-order mark in a file overrides it [default: utf-8]
    #[arg(long, global = true, value_name = "NAME")]
    pub encoding: Option<Encoding>,
}

fn backend_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        ["auto"].into_iter().chain(Backend::ALL.iter().map(|backend| backend.name())),
    )
}

impl GlobalArgs {
    /// Returns a copy without `--animation`, for reading a secondary file such as a retargeting
    /// target.
    pub fn without_animation(&self) -> Self {
        Self { animation: None, ..self.clone() }
    }

    /// Returns the back end that `--backend` names, or `None` for `auto`.
    pub fn backend(&self) -> Option<Backend> {
        self.backend.parse().ok()
    }
}
