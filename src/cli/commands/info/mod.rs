//! `quatrack info`.

#[cfg(feature = "fbx")]
mod fbx;
mod model;
mod report;
mod smpl;
mod table;
mod take;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::cli::{
    folders::{self, SearchArgs},
    global::Global,
    input::{self, Reader, TakeArgs},
    messages,
    reading::FormatArgs,
};
use crate::formats::{json::Json, rows::Rows};
use crate::{FrameRate, Motion, file::Contents, text::Safe};
use report::Report;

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
    /// The true rate of input that states none, or a wrong one
    #[arg(long, value_name = "RATE")]
    input_fps: Option<FrameRate>,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    search: SearchArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let reader = Reader::new(TakeArgs { input_fps: args.input_fps, ..TakeArgs::default() }, global)
        .with(&args.formats);
    let print = |text: String, json: Json| {
        if args.json { messages::print_json(json) } else { messages::print(&text) }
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
                print(texts.join("\n"), Json::Array(objects.into()))
            },
        ),
    }
}

/// For people, and for programs.
fn describe(path: &Path, reader: Reader, lists_joints: bool) -> Result<(String, Json)> {
    let (name, contents) = (input::name_of(path), reader.contents(path)?);
    let warnings = Vec::from_iter(contents.warnings().iter().map(ToString::to_string));
    let report = match &contents {
        Contents::Take(take) => Ok(take::describe(take)),
        Contents::Model(model) => model::describe(model, reader.global),
        Contents::Other(format, motion) => {
            describe_other(&reader.to_motion(Contents::Other(*format, motion.clone()), path)?)
        }
    };
    let Report { lines, fields, mut notes } = report.with_context(|| name.clone())?;

    let (is_take, mut skeleton) = (matches!(contents, Contents::Take(_)), None);
    if fields["joints"] != 0 {
        let motion = reader.to_motion(contents, path)?;
        skeleton = (!is_take && lists_joints).then(|| model::skeleton(&motion));
        // Keys that cannot be read have a note of their own.
        notes.extend(motion.first_leap().ok().flatten().map(|leap| {
            format!(
                "the first frame looks like a reference pose: a joint {leap} from it to the next"
            )
        }));
    }

    let parts = [
        json!({ "version": 1, "file": name }),
        fields,
        json!({ "warnings": warnings, "notes": notes }),
    ];
    let members = parts.into_iter().filter_map(|part| part.as_object().cloned()).flatten();
    let mut json = Json::from(Value::Object(members.collect()));
    skeleton.into_iter().for_each(|skeleton| *json.member("skeleton") = skeleton);
    let lines = [("file", name)]
        .into_iter()
        .chain(lines)
        .chain(notes.into_iter().map(|note| ("note", note)));
    Ok((lines.map(|(label, text)| format!("{label:<11}{}\n", Safe(text))).collect(), json))
}

fn describe_other(motion: &Motion) -> Result<Report> {
    #[cfg(feature = "fbx")]
    if let Some(facts) = motion.origin.as_deref().and_then(|origin| origin.downcast_ref()) {
        return Ok(fbx::describe(motion, facts));
    }
    match Rows::of(motion) {
        Some((rows, layout)) => table::describe(motion, rows, layout),
        None => {
            let (rows, archive) = Rows::of(motion).context("its format has no description")?;
            smpl::describe(motion, rows, archive)
        }
    }
}
