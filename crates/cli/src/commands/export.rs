//! `quatrack export`.

use std::path::PathBuf;

use anyhow::Result;

use crate::arrays::{Data, Order};
use crate::edits::EditArgs;
use crate::folders::{FolderArgs, Job};
use crate::global::Global;
use crate::messages::refuse;
use crate::method::MethodArgs;
use crate::reading::ReadArgs;
use crate::{folders, messages, save};
use quatrack_core::FrameRate;
use quatrack_motion::array::{self, Options};
use quatrack_motion::{Motion, file::Format, text::counted};

/// Write joint positions or rotations as a NumPy array or a CSV table
#[derive(clap::Args)]
#[command(after_help = "\
Joints come in file order. Arrays are little-endian f32; those of a table are f64, with its own rows and NaN for gaps.

Examples:
  quatrack export walk.bvh --data positions -o walk.npy
  quatrack export walk.bvh --data quaternions --order wxyz --fps 30 -o walk.csv
  quatrack export takes -o set --to npy --data 6d --fps 30 --drop-reference-pose --scale 0.01")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .npy or .csv file, or a folder for several inputs; `-` is CSV on standard output
    #[arg(long, short)]
    output: PathBuf,
    /// What to write for each joint
    #[arg(long)]
    data: Data,
    /// The order of a quaternion's components [default: xyzw]
    #[arg(long)]
    order: Option<Order>,
    /// Write rotations relative to the world, not to each joint's parent
    #[arg(long)]
    world: bool,
    /// Write the positions of End Sites too, each straight after its joint
    #[arg(long)]
    end_sites: bool,
    /// Resample to this rate [default: the file's own]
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

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let data = args.data.with_order(args.order)?;
    refuse(
        args.end_sites && args.data != Data::Positions,
        "--end-sites applies only to --data positions",
    )?;
    let run = folders::Run {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "exported",
        reads: &Format::searched_extensions(),
        writes: &["csv", "npy"],
        usual: Some("npy"),
        method: None,
        shared_inputs: Vec::from_iter(args.reading.skeleton.clone()),
    };
    let (counts, outcome) = run.each(global, |job| export_file(job, data, args, global));
    let mut counts = counts.concat();
    counts.sort_unstable();
    counts.dedup();
    if let [fewest, .., most] = counts[..] {
        messages::warn(format_args!(
            "the results have {fewest} to {most} joints; `quatrack retarget` puts takes on one skeleton"
        ));
    }
    outcome
}

/// Returns the number of joints in each result.
fn export_file(job: &Job, data: array::Data, args: &Args, global: &Global) -> Result<Vec<usize>> {
    refuse(
        !matches!(job.extension.as_deref(), None | Some("csv" | "npy")),
        "the output of export must end in .npy or .csv, or be `-`",
    )?;
    let reader = args.edits.reader(&args.reading, global).among(&job.formats);
    let motion = args.edits.keep_animations(reader.motion(&job.input)?, global)?;
    job.for_each_animation(motion, |job, motion| export(motion, job, data, args, global))
}

fn export(
    motion: Motion,
    job: &Job,
    data: array::Data,
    args: &Args,
    global: &Global,
) -> Result<usize> {
    let is_csv = job.extension.as_deref() != Some("npy");
    let findings = args.edits.findings(&motion);
    let motion = args.edits.apply(motion, global)?;
    let rate = args.fps.unwrap_or(motion.rate());

    let keeps_rows = motion.row_count().is_some() && args.fps.is_none() && !args.method.is_given();
    let motion = if keeps_rows {
        motion
    } else {
        messages::report(motion.at_rate(rate, &args.method.options())?)
    };

    let mut array =
        motion.export(&Options::new(data).world(args.world).end_sites(args.end_sites))?;
    let shape = array.shape();
    if job.relative.is_none() {
        let bar = messages::progress_bar(shape[0]);
        array = array.with_progress(move |done| bar.set_position(done as u64));
    }
    let destination = job.destination(&motion)?;
    destination.write(|out| if is_csv { array.write_csv(out) } else { array.write_npy(out) })?;
    drop(array);

    let sites = shape[1] - motion.joints().len();
    let summary = format!(
        "{} {data} of {}{}, {}",
        if args.world || args.data == Data::Positions { "world" } else { "local" },
        counted(motion.joints().len(), "joint"),
        if args.end_sites { format!(" and {}", counted(sites, "End Site")) } else { String::new() },
        save::describe_rows(&motion)?,
    );
    job.summarize(summary + &findings);
    Ok(motion.joints().len())
}
