//! The subcommand `quatrack reduce`, which shrinks animations within an error tolerance.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use crate::folders::{CommandOutcome, FolderArgs, Job};
use crate::messages::usage_error_if;
use crate::options::edits::EditArgs;
use crate::options::global::GlobalArgs;
use crate::options::reading::ReadArgs;
use crate::{folders, input, messages, output, save};

use quatrack_motion::file::{Format, SaveOptions};
use quatrack_motion::gltf::{AnimationSize, ReduceOptions, Reduction};
use quatrack_motion::text::{printable, widen};

/// Write glTF whose animations are as small as possible within an error tolerance
#[derive(clap::Args)]
#[command(after_help = "\
No joint or vertex moves by more than the tolerance, and neither does a point at the distance --shell from a
joint. This is checked at the input's keys and halfway between them. Lengths are in metres, unless you give
--scale. Only the keys are changed.

Examples:
  quatrack reduce dance.bvh -o dance.glb --tolerance 0.001
  quatrack reduce character.glb -o web.glb --tolerance 0.005 --meshopt
  quatrack reduce captures/ -o small/ --json")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .glb or .gltf file, or a folder for several inputs
    #[arg(long, short)]
    output: PathBuf,
    /// The largest distance that any point may move
    #[arg(long, value_name = "LENGTH", default_value_t = 0.001, value_parser = parse_tolerance, allow_negative_numbers = true)]
    tolerance: f32,
    /// Also measure the error at this distance from each joint, where a character's surface would be
    #[arg(long, value_name = "LENGTH", default_value_t = 0.03, value_parser = parse_length, allow_negative_numbers = true)]
    shell: f32,
    /// Compress the keys with EXT_meshopt_compression, for the web; Blender 5.0 cannot read such files
    #[arg(long)]
    meshopt: bool,
    /// Store only floats, for programs that cannot read integer keys
    #[arg(long)]
    no_quantize: bool,
    /// Store a model's images and buffers inside the output file, instead of in separate files
    #[arg(long)]
    embed: bool,
    /// The name of the animation that is written [default: its name in the input]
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

fn parse_tolerance(text: &str) -> Result<f32, &'static str> {
    let length = parse_length(text).ok().filter(|&length| length > 0.0);
    length.ok_or("expected a number above zero, in the output's unit; for metres, 0.001 is 1 mm")
}

fn parse_length(text: &str) -> Result<f32, &'static str> {
    let length = text.parse().ok().filter(|length: &f32| length.is_finite() && *length >= 0.0);
    length.ok_or("expected a number, zero or more, in the output's unit; for metres, 0.03 is 3 cm")
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    usage_error_if(
        global.animation.is_some(),
        "--animation does not apply to reduce; to reduce only some animations, use --keep-animation",
    )?;
    usage_error_if(
        output::is_standard_stream(&args.output),
        "the output of reduce must be a file or a folder",
    )?;
    if args.json {
        messages::reserve_stdout();
    }
    let command = folders::FileCommand {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "reduced",
        input_extensions: &Format::searched_extensions(),
        output_extensions: Format::Gltf.extensions(),
        default_extension: Some("glb"),
        method: None,
        shared_inputs: Vec::from_iter(args.reading.skeleton.clone()),
    };
    let CommandOutcome { results: mut reports, status } =
        command.run_jobs(global, |job| Ok(to_json(&reduce(job, args, global)?, job, args)));
    if !args.json || (command.writes_single_file() && status.is_err()) {
        return status;
    }
    let json = if command.writes_single_file() {
        reports.pop().unwrap_or_default()
    } else {
        reports.into()
    };
    status.and(messages::print_json(&json))
}

/// Reduces the animations of a job's one input file, writes the output, and returns the report.
fn reduce(job: &Job, args: &Args, global: &GlobalArgs) -> Result<Reduction> {
    let wrong_format_message =
        "the output of reduce must end in .glb or .gltf, or for VRM in .vrm or .vrma";
    let extension = job.extension.as_deref().unwrap_or("glb");
    usage_error_if(Format::of_extension(extension) != Some(Format::Gltf), wrong_format_message)?;
    job.check_folder_exists()?;
    let reader =
        args.edits.reader(&args.reading, global).with_all_input_formats(&job.all_input_formats);
    let motion = args.edits.keep_animations(reader.motion(&job.input)?, global)?;
    let unit_and_up_suffix = args.edits.detected_unit_and_up_suffix(&motion);
    let motion = args.edits.apply(motion, global)?;
    let mut options = ReduceOptions::default().tolerance(args.tolerance).shell(args.shell);
    options = options.quantize(!args.no_quantize).meshopt(args.meshopt);
    // Only a single output file gets its own progress bar. A job with a `relative_path` writes to
    // an output folder, and there one bar covers all files.
    if job.relative_path.is_none() {
        let bar = messages::progress_bar(1);
        options = options.progress(move |done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        });
    }
    let (motion, report) = motion.reduce(&options)?;
    // The options own the progress bar, so dropping them removes it before anything is printed.
    drop(options);
    let motion = messages::print_warnings(motion);
    save::write(
        &motion,
        extension,
        &SaveOptions::default().embed(args.embed).animation_name(args.name.clone()),
        job,
    )?;
    job.summarize(describe(&report) + &unit_and_up_suffix);
    Ok(report)
}

/// Returns the sizes and the largest error, for the summary line.
fn describe(report: &Reduction) -> String {
    let Reduction { before, after, error, worst_time, worst_animation, .. } = report;
    let sizes = format!(
        "{} -> {} bytes of animation, {} -> {} keys",
        before.bytes, after.bytes, before.keys, after.keys
    );
    match &report.worst_joint {
        None => format!("{sizes}, no error"),
        Some(joint) => {
            // This shows the error with three significant digits.
            let decimals = (2.0 - error.log10().floor()).clamp(0.0, 20.0) as usize;
            let location =
                format!("`{}`, {worst_time:.3} s of animation {worst_animation}", printable(joint));
            format!("{sizes}, largest error {error:.decimals$} at {location}")
        }
    }
}

/// Converts a report to JSON. `widen` turns an `f32` into the `f64` that prints the same digits.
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
