//! The subcommand `quatrack export`, which writes joint positions or rotations as `.npy` or CSV.

use std::path::PathBuf;

use anyhow::Result;

use crate::folders::{FolderArgs, Job};
use crate::messages::usage_error_if;
use crate::options::arrays::{DataKind, QuaternionOrder};
use crate::options::edits::EditArgs;
use crate::options::global::GlobalArgs;
use crate::options::method::MethodArgs;
use crate::options::reading::ReadArgs;
use crate::{folders, messages, save};
use quatrack_core::FrameRate;
use quatrack_motion::array::{self, Options};
use quatrack_motion::{Motion, file::Format, text::counted};

/// Write joint positions or rotations as a NumPy array or a CSV table
#[derive(clap::Args)]
#[command(after_help = "\
Joints are in the order of the input file. Arrays are little-endian f32. If the input is a table, the array is
f64 instead. It then has one frame for each row, and NaN where values are missing.

Examples:
  quatrack export walk.bvh --data positions -o walk.npy
  quatrack export walk.bvh --data quaternions --order wxyz --fps 30 -o walk.csv
  quatrack export captures -o set --to npy --data 6d --fps 30 --drop-reference-pose --scale 0.01")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .npy or .csv file, or a folder for several inputs; `-` is CSV on standard output
    #[arg(long, short)]
    output: PathBuf,
    /// What to write for each joint
    #[arg(long)]
    data: DataKind,
    /// The order of a quaternion's components [default: xyzw]
    #[arg(long)]
    order: Option<QuaternionOrder>,
    /// Write rotations relative to the world, not to each joint's parent
    #[arg(long)]
    world: bool,
    /// Also write the position of each End Site, directly after its joint
    #[arg(long)]
    end_sites: bool,
    /// Resample to this frame rate [default: the rate of the input]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    let data = args.data.with_order(args.order)?;
    usage_error_if(
        args.end_sites && args.data != DataKind::Positions,
        "--end-sites applies only to --data positions",
    )?;
    let command = folders::FileCommand {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "exported",
        input_extensions: &Format::searched_extensions(),
        output_extensions: &["csv", "npy"],
        default_extension: Some("npy"),
        method: None,
        shared_inputs: Vec::from_iter(args.reading.skeleton.clone()),
    };
    let outcome = command.run_jobs(global, |job| export_file(job, data, args, global));
    let mut joint_counts = outcome.results.concat();
    joint_counts.sort_unstable();
    joint_counts.dedup();
    if let [fewest, .., most] = joint_counts[..] {
        messages::warn(format_args!(
            "the exported files have different numbers of joints, from {fewest} to {most}; use `quatrack retarget` to give them one skeleton"
        ));
    }
    outcome.status
}

/// Exports each animation of an input file, and returns the number of joints in each result.
fn export_file(
    job: &Job,
    data: array::Data,
    args: &Args,
    global: &GlobalArgs,
) -> Result<Vec<usize>> {
    usage_error_if(
        !matches!(job.extension.as_deref(), None | Some("csv" | "npy")),
        "the output file must end in .npy or .csv, or be `-` for standard output",
    )?;
    let reader =
        args.edits.reader(&args.reading, global).with_all_input_formats(&job.all_input_formats);
    let motion = args.edits.keep_animations(reader.motion(&job.input)?, global)?;
    job.for_each_animation(motion, |job, motion| export(motion, job, data, args, global))
}

/// Edits, resamples and writes one animation, and returns its number of joints.
fn export(
    motion: Motion,
    job: &Job,
    data: array::Data,
    args: &Args,
    global: &GlobalArgs,
) -> Result<usize> {
    let is_csv = job.extension.as_deref() != Some("npy");
    // This suffix for the summary names the unit and the up axis, if they had to be inferred.
    let unit_and_up_suffix = args.edits.detected_unit_and_up_suffix(&motion);
    let motion = args.edits.apply(motion, global)?;
    let rate = args.fps.unwrap_or(motion.rate());

    // A table is exported row by row, unless the user asked for resampling.
    let keeps_rows = motion.row_count().is_some() && args.fps.is_none() && !args.method.is_given();
    let motion = if keeps_rows {
        motion
    } else {
        messages::print_warnings(motion.at_rate(rate, &args.method.options())?)
    };

    let mut array =
        motion.export(&Options::new(data).world(args.world).end_sites(args.end_sites))?;
    let frame_count = array.shape()[0];
    let joint_and_end_site_count = array.shape()[1];
    // A job has a relative path only if its output goes into a folder. In that case, one progress
    // bar covers all files instead.
    if job.relative_path.is_none() {
        let bar = messages::progress_bar(frame_count);
        array = array.with_progress(move |done| bar.set_position(done as u64));
    }
    let destination = job.destination(&motion)?;
    destination.write(|out| if is_csv { array.write_csv(out) } else { array.write_npy(out) })?;
    // The array owns the progress bar, so this removes the bar before the summary is printed.
    drop(array);

    let end_site_count = joint_and_end_site_count - motion.joints().len();
    let summary = format!(
        "{} {data} of {}{}, {}",
        if args.world || args.data == DataKind::Positions { "world" } else { "local" },
        counted(motion.joints().len(), "joint"),
        if args.end_sites {
            format!(" and {}", counted(end_site_count, "End Site"))
        } else {
            String::new()
        },
        save::describe_rows_or_frames(&motion)?,
    );
    job.summarize(summary + &unit_and_up_suffix);
    Ok(motion.joints().len())
}
