//! `quatrack info`.

mod model;
mod take;

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::{
    Global,
    input::{self, Input, TakeArgs},
    messages::{self, Safe},
};

/// Describe a file: joints, frames, rate, channel orders and anything odd
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quatrack info walk.bvh
  quatrack info character.glb --animation Wave --json")]
pub struct Args {
    /// A BVH or glTF file; `-` is standard input
    file: PathBuf,
    /// Print JSON, which also lists every joint
    #[arg(long)]
    json: bool,
    /// The true rate of BVH input, in place of its Frame Time
    #[arg(long, value_name = "RATE")]
    input_fps: Option<quatrack::FrameRate>,
}

/// The same facts for people and for programs.
struct Report {
    /// Labels and their texts.
    lines: Vec<(&'static str, String)>,
    /// A JSON object.
    fields: Value,
    /// What is valid but may surprise.
    notes: Vec<String>,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let take_args = TakeArgs { input_fps: args.input_fps, ..TakeArgs::default() };
    let input = input::open(&args.file, &take_args, global)?;
    let (name, warnings) = (input::name_of(&args.file), input.warnings());
    let report = match &input {
        Input::Take(take) => take::describe(take),
        Input::Model(model) => model::describe(model, global),
    };
    let Report { lines, fields, notes } = report.with_context(|| name.clone())?;

    if args.json {
        let parts = [
            json!({ "version": 1, "file": name }),
            fields,
            json!({ "warnings": warnings, "notes": notes }),
        ];
        let members = parts.into_iter().filter_map(|part| part.as_object().cloned()).flatten();
        return messages::print_json(&Value::Object(members.collect()));
    }
    let notes = notes.into_iter().map(|note| ("note", note));
    let lines = [("file", name)].into_iter().chain(lines).chain(notes);
    messages::print(
        &lines.map(|(label, text)| format!("{label:<11}{}\n", Safe(text))).collect::<String>(),
    )
}
