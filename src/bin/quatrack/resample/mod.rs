//! `quatrack resample`.

mod jobs;

use std::{
    fs,
    path::PathBuf,
    sync::atomic::{AtomicUsize, Ordering},
    time::Instant,
};

use anyhow::{Context, Result, bail};
use quatrack::{Backend, FrameRate, bvh::Take, gltf::Document};

use crate::{
    Global,
    input::{self, Input, TakeArgs},
    messages::{self, counted},
    method::MethodArgs,
    output::{self, Inputs, Output},
};
use jobs::{Job, Plan};

/// Change the frame rate of BVH and glTF files, keeping their speed
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh
  quatrack resample takes/ --fps 29.97 --lowpass auto --unwrap -o takes30/
  quatrack resample character.glb --fps 60 -o character60.glb")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A file, or a folder for several inputs; `-` is standard output
    #[arg(long, short)]
    output: PathBuf,
    /// The new rate, such as 30, 12.5, 29.97 or 30000/1001
    #[arg(long, value_name = "RATE")]
    fps: FrameRate,
    #[command(flatten)]
    method: MethodArgs,
    /// The true rate of BVH input, in place of its Frame Time
    #[arg(long, value_name = "RATE")]
    input_fps: Option<FrameRate>,
    /// Remove the jumps that a BVH file's Euler angles already have, such as 179 to -179
    #[arg(long)]
    unwrap: bool,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    if global.animation.is_some() {
        messages::warn("resample changes every animation of a model, so --animation is ignored");
    }
    match jobs::plan(&args.inputs, &args.output)? {
        Plan::One(job) => resample(&job, &Inputs::new([&job.input]), args, global),
        Plan::Many { jobs, failures } => resample_all(&jobs, failures, args, global),
    }
}

fn resample_all(
    jobs: &[Job],
    mut failures: Vec<anyhow::Error>,
    args: &Args,
    global: &Global,
) -> Result<()> {
    let (start, total) = (Instant::now(), jobs.len() + failures.len());
    let inputs = files_to_keep(jobs, args, global);
    let (bar, next) = (messages::progress_bar(jobs.len()), AtomicUsize::new(0));
    // One loop for each thread bounds the files in memory. In a parallel iterator, a thread that
    // waits for part of one file would open another.
    let per_thread = rayon::broadcast(|_| {
        let mut failed = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else { return failed };
            bar.set_message(messages::Safe(job.input.display()).to_string());
            failed.extend(resample(job, &inputs, args, global).err().map(|error| (index, error)));
            bar.inc(1);
        }
    });
    drop(bar);
    let mut failed: Vec<_> = per_thread.into_iter().flatten().collect();
    failed.sort_by_key(|failure| failure.0);
    failures.extend(failed.into_iter().map(|failure| failure.1));

    let (done, files) = (total - failures.len(), counted(total, "file"));
    messages::summary(format_args!(
        "resampled {done} of {files} in {}",
        messages::elapsed(start.elapsed())
    ));
    failures.iter().for_each(messages::error);
    if !failures.is_empty() {
        bail!("{} of {files} failed", failures.len());
    }
    Ok(())
}

/// The inputs, and the buffers and images of those models that can reach where results will go.
fn files_to_keep(jobs: &[Job], args: &Args, global: &Global) -> Inputs {
    let mut files: Vec<PathBuf> =
        jobs.iter().map(|job| &job.input).chain(&args.inputs).cloned().collect();
    let Ok(folder) = fs::canonicalize(&args.output) else { return Inputs::new(files) };
    for job in jobs.iter().filter(|job| input::is_model_name(&job.input)) {
        let overlaps = |path: PathBuf| {
            path.starts_with(&folder) || path.parent().is_some_and(|own| folder.starts_with(own))
        };
        if (global.asset_root.is_some() || fs::canonicalize(&job.input).is_ok_and(overlaps))
            && let Ok(Input::Model(model)) =
                input::open_silently(&job.input, &TakeArgs::default(), global)
        {
            files.extend(model.source_files());
        }
    }
    Inputs::new(files)
}

fn resample(job: &Job, inputs: &Inputs, args: &Args, global: &Global) -> Result<()> {
    let start = Instant::now();
    inputs.check(&job.output)?;
    let take_args = TakeArgs { input_fps: args.input_fps, ..TakeArgs::default() };
    let change = match input::open(&job.input, &take_args, global)? {
        Input::Take(take) => resample_take(take, job, inputs, args),
        Input::Model(model) => resample_model(&model, job, inputs, args),
    };
    let name = input::name_of(&job.input);
    let change = change.with_context(|| name.clone())?;
    messages::summary(format_args!(
        "{name} -> {}: {change} ({}, {}, {})",
        output::name_of(&job.output),
        args.method.interpolation(),
        Backend::current(),
        messages::elapsed(start.elapsed()),
    ));
    Ok(())
}

fn resample_take(take: Take, job: &Job, inputs: &Inputs, args: &Args) -> Result<String> {
    if input::is_model_name(&job.output) {
        return Err(messages::usage("resample writes BVH from BVH; `quatrack convert` makes glTF"));
    }
    args.method.warn_about_filter(&take, args.fps, &input::name_of(&job.input))?;
    let mut result = take.resample(args.fps, &args.method.options())?;
    let frames =
        |take: &Take| format!("{} at {} fps", counted(take.frame_count(), "frame"), take.rate());
    let change = format!(
        "{}, {} to {}",
        counted(take.joints().len(), "joint"),
        frames(&take),
        frames(&result)
    );
    drop(take);
    if args.unwrap {
        result.unwrap_angles();
    }
    job.make_folder()?;
    let mut out = Output::create(&job.output, inputs)?;
    result.write_to(&mut out)?;
    out.finish()?;
    Ok(change)
}

fn resample_model(model: &Document, job: &Job, inputs: &Inputs, args: &Args) -> Result<String> {
    if !input::is_model_name(&job.output) {
        return Err(messages::usage(
            "resample writes .gltf or .glb from glTF; `quatrack convert` makes BVH",
        ));
    }
    if model.animation_count() == 0 {
        let name = input::name_of(&job.input);
        messages::warn(format_args!(
            "{name}: the model has no animation, so it is written as it is"
        ));
    }
    let result = model.resample(args.fps, &args.method.options())?;
    job.make_folder()?;
    output::write_model(&result, &job.output, inputs)?;
    let (nodes, animations) =
        (counted(model.node_count(), "node"), counted(model.animation_count(), "animation"));
    Ok(format!("{nodes}, {animations} to {} fps", args.fps))
}
