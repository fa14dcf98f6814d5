//! The subcommand `quatrack info`, which prints the library's description of each input file.

use std::path::{Path, PathBuf};

use anyhow::Result;

use serde_json::Value;

use crate::folders::{self, SearchArgs};
use crate::input::Reader;
use crate::messages::{self, remedy_flag};
use crate::options::global::GlobalArgs;
use crate::options::reading::ReadArgs;

/// Describe files: joints, frames, rate, channels or columns, gaps and anything unusual
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quatrack info walk.bvh
  quatrack info character.glb --animation Wave --json
  quatrack info captures/ --json")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print JSON, which also lists every joint; for several inputs or a folder, print a JSON array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    let reader = Reader::new(&args.reading, global);
    let print = |text: String, json: Value| {
        if args.json { messages::print_json(&json) } else { messages::print(&text) }
    };
    match &args.inputs[..] {
        [path] if !folders::is_folder(path) => {
            describe(path, reader, args.json).and_then(|(text, json)| print(text, json))
        }
        inputs => folders::read_each(
            inputs,
            &args.search,
            // The reader needs the formats of all the inputs, to tell whether an option that one
            // file does not use may be meant for another.
            |path, formats| describe(path, reader.with_all_input_formats(formats), args.json),
            |descriptions| {
                let (texts, objects): (Vec<_>, Vec<_>) = descriptions.into_iter().unzip();
                print(texts.join("\n"), objects.into())
            },
        ),
    }
}

/// Returns the description of a file as text and as JSON. The JSON is `null` unless `wants_json`.
fn describe(path: &Path, reader: Reader, wants_json: bool) -> Result<(String, Value)> {
    let motion = reader.open(path)?;
    reader.print_warnings_and_check_options(std::slice::from_ref(&motion))?;
    let description = motion.describe()?;
    // `remedy_flag` names the command-line option in the advice of each warning.
    let json = if wants_json { description.to_json(&remedy_flag) } else { Value::Null };
    Ok((description.to_text(&remedy_flag), json))
}
