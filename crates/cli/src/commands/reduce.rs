//! `quatrack reduce`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use crate::edits::EditArgs;
use crate::folders::{FolderArgs, Job};
use crate::global::Global;
use crate::messages::refuse;
use crate::reading::ReadArgs;
use crate::{folders, input, messages, output, save};

use quatrack_motion::file::{Format, SaveOptions};
use quatrack_motion::gltf::{AnimationSize, ReduceOptions, Reduction};
use quatrack_motion::text::{printable, widen};

/// Make animation as small as it can be within an error in the world, as glTF
#[derive(clap::Args)]
#[command(after_help = "\
No joint, point of its shell or vertex moves further than the tolerance, at the input's keys and half
way between them. Lengths are in metres, unless --scale chooses others. Everything but the keys is kept.

Examples:
  quatrack reduce dance.bvh -o dance.glb --tolerance 0.001
  quatrack reduce character.glb -o web.glb --tolerance 0.005 --meshopt
  quatrack reduce takes/ -o small/ --json")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .glb or .gltf file, or a folder for several inputs
    #[arg(long, short)]
    output: PathBuf,
    /// The furthest that anything may move
    #[arg(long, value_name = "LENGTH", default_value_t = 0.001, value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: f32,
    /// How far from each joint points are watched, in place of a skin
    #[arg(long, value_name = "LENGTH", default_value_t = 0.03, value_parser = shell, allow_negative_numbers = true)]
    shell: f32,
    /// Compress the keys with EXT_meshopt_compression, for the web; Blender 5.0 cannot read that
    #[arg(long)]
    meshopt: bool,
    /// Store only floats, for readers that take no integer keys
    #[arg(long)]
    no_quantize: bool,
    /// Put a model's images and buffers inside it, so that it is one file
    #[arg(long)]
    embed: bool,
    /// The name of the animation that is written [default: its own]
    #[arg(long)]
    name: Option<String>,
    /// Print the report as JSON: an object, or an array for several inputs
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

fn tolerance(text: &str) -> Result<f32, &'static str> {
    let length = shell(text).ok().filter(|&length| length > 0.0);
    length.ok_or("expected a number above zero, in the output's units: 0.001 is 1 mm in metres")
}

fn shell(text: &str) -> Result<f32, &'static str> {
    let length = text.parse().ok().filter(|length: &f32| length.is_finite() && *length >= 0.0);
    length.ok_or("expected a number, zero or more, in the output's units: 0.03 is 3 cm in metres")
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    refuse(
        global.animation.is_some(),
        "reduce keeps all animations, or those of --keep-animation",
    )?;
    refuse(
        output::is_standard_stream(&args.output),
        "the output of reduce must be a file or a folder",
    )?;
    if args.json {
        messages::reserve_stdout();
    }
    let run = folders::Run {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "reduced",
        reads: &Format::searched_extensions(),
        writes: Format::Gltf.extensions(),
        usual: Some("glb"),
        method: None,
        shared_inputs: Vec::from_iter(args.reading.skeleton.clone()),
    };
    let (mut reports, outcome) =
        run.each(global, |job| Ok(to_json(&reduce(job, args, global)?, job, args)));
    let json = match run.is_single() {
        _ if !args.json => return outcome,
        true if outcome.is_err() => return outcome,
        true => reports.pop().unwrap_or_default(),
        false => reports.into(),
    };
    outcome.and(messages::print_json(&json))
}

fn reduce(job: &Job, args: &Args, global: &Global) -> Result<Reduction> {
    let reason = "the output of reduce must end in .glb or .gltf, or for VRM in .vrm or .vrma";
    let extension = job.extension.as_deref().unwrap_or("glb");
    refuse(Format::of_extension(extension) != Some(Format::Gltf), reason)?;
    job.check_folder()?;
    let reader = args.edits.reader(&args.reading, global).among(&job.formats);
    let motion = args.edits.keep_animations(reader.motion(&job.input)?, global)?;
    let findings = args.edits.findings(&motion);
    let motion = args.edits.apply(motion, global)?;
    let mut options = ReduceOptions::default().tolerance(args.tolerance).shell(args.shell);
    options = options.quantize(!args.no_quantize).meshopt(args.meshopt);
    // A folder has a bar of its own.
    if job.relative.is_none() {
        let bar = messages::progress_bar(1);
        options = options.progress(move |done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        });
    }
    let (motion, report) = motion.reduce(&options)?;
    drop(options);
    let motion = messages::report(motion);
    save::write(
        &motion,
        extension,
        &SaveOptions::default().embed(args.embed).animation_name(args.name.clone()),
        job,
    )?;
    job.summarize(describe(&report) + &findings);
    Ok(report)
}

fn describe(report: &Reduction) -> String {
    let Reduction { before, after, error, worst_time, worst_animation, .. } = report;
    let sizes = format!(
        "{} -> {} bytes of animation, {} -> {} keys",
        before.bytes, after.bytes, before.keys, after.keys
    );
    match &report.worst_joint {
        None => format!("{sizes}, no error"),
        Some(joint) => {
            let decimals = (2.0 - error.log10().floor()).clamp(0.0, 20.0) as usize;
            let place =
                format!("`{}`, {worst_time:.3} s of animation {worst_animation}", printable(joint));
            format!("{sizes}, largest error {error:.decimals$} at {place}")
        }
    }
}

fn to_json(report: &Reduction, job: &Job, args: &Args) -> Value {
    let size = |size: AnimationSize| json!({ "bytes": size.bytes, "keys": size.keys });
    json!({
        "version": 1,
        "file": input::name_of(&job.input),
        "output": output::name_of(&job.output),
        "tolerance": widen(args.tolerance),
        "before": size(report.before),
        "after": size(report.after),
        "error": widen(report.error),
        "worst_joint": report.worst_joint,
        "worst_animation": report.worst_animation,
        "worst_time": widen(report.worst_time as f32),
    })
}
