//! `quatrack info`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use serde_json::Value;

use crate::folders::{self, SearchArgs};
use crate::global::Global;
use crate::input::Reader;
use crate::messages::{self, spell};
use crate::reading::ReadArgs;

/// Describe files: joints, frames, rate, channels or columns, gaps and anything odd
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quatrack info walk.bvh
  quatrack info character.glb --animation Wave --json
  quatrack info takes/ --json")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print JSON, which also lists every joint; an array for several inputs or a folder
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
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
            |path, formats| describe(path, reader.among(formats), args.json),
            |all| {
                let (texts, objects): (Vec<_>, Vec<_>) = all.into_iter().unzip();
                print(texts.join("\n"), objects.into())
            },
        ),
    }
}

/// Describes a file as text, and as JSON if that is wanted.
fn describe(path: &Path, reader: Reader, wants_json: bool) -> Result<(String, Value)> {
    let motion = reader.open(path)?;
    reader.report(std::slice::from_ref(&motion))?;
    let description = motion.describe()?;
    let json = if wants_json { description.to_json(&spell) } else { Value::Null };
    Ok((description.to_text(&spell), json))
}
