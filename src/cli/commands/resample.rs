//! `quatrack resample`.

use std::{path::PathBuf, time::Instant};

use anyhow::{Context, Result};

use crate::cli::{
    edits::EditArgs,
    folders::{self, FolderArgs, Job},
    global::Global,
    input::{self, TakeArgs},
    messages::{self, refuse},
    method::MethodArgs,
    output::{self, Inputs},
    save::{self, SaveArgs},
};
use crate::file::{Contents, Format};
use crate::text::counted;
use crate::{Backend, FrameRate};

/// Change the frame rate of BVH and glTF files, keeping their speed
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh
  quatrack resample takes/ --fps 29.97 --drop-reference-pose --lowpass auto --unwrap -o takes30/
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
    #[command(flatten)]
    take: TakeArgs,
    /// Remove the jumps that a BVH file's Euler angles already have, such as 179 to -179
    #[arg(long)]
    unwrap: bool,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    args.folders.format().map_or(Ok(()), |format| args.save.check(format))?;
    let picks_clip = args.folders.format() == Some(Format::Bvh);
    if global.animation.is_some() && !picks_clip {
        messages::warn(
            "resample changes every animation of a model, so --animation is ignored; see --keep-animation",
        );
    }
    let global =
        &Global { animation: global.animation.clone().filter(|_| picks_clip), ..global.clone() };
    let run = folders::Run {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "resampled",
        reads: folders::MOTION,
        writes: save::EXTENSIONS,
        usual: None,
        shared_inputs: Vec::new(),
    };
    run.each(global, |job, inputs| {
        let start = Instant::now();
        let change = resample(job, inputs, args, global)?;
        messages::summary(format_args!(
            "{} -> {}: {change} ({}, {}, {})",
            input::name_of(&job.input),
            output::name_of(&job.output),
            args.method.interpolation(),
            Backend::current(),
            messages::elapsed(start.elapsed()),
        ));
        Ok(())
    })
}

fn resample(job: &Job, inputs: &Inputs, args: &Args, global: &Global) -> Result<String> {
    let (name, format) = (input::name_of(&job.input), job.format().unwrap_or(Format::Bvh));
    args.save.check(format)?;
    let reader = args.edits.reader(args.take, global);
    let contents = reader.contents(&job.input)?;
    let reason = "resample keeps the format; for another, give --to or use `quatrack convert`";
    refuse(contents.format() != format && args.folders.to.is_none(), &format!("{name}: {reason}"))?;

    if let (Contents::Model(model), Format::Gltf) = (&contents, format) {
        if model.animation_count() == 0 {
            messages::warn(format_args!(
                "{name}: the model has no animation, so there is nothing to resample"
            ));
        }
        // This needs no skeleton, so it suits a model whose nodes are flawed or absent.
        if args.edits.is_empty() && !model.has_skeleton() {
            let result = model.resample(args.fps, &args.method.options()).context(name)?;
            let change = format!(
                "{} to {} fps",
                save::describe_model(model.node_count(), model.animation_count()),
                args.fps
            );
            return args.save.write_model(result, job, inputs).map(|()| change);
        }
    }
    let motion = args.edits.apply(
        reader.to_motion(contents, &job.input)?,
        save::clips_of(format),
        global,
    )?;
    let is_model = format == Format::Gltf && motion.rig.model.is_some();
    let before = match is_model {
        true => save::describe_model(motion.skeleton().joint_count(), motion.clip_names().len()),
        false => format!(
            "{}, {}",
            counted(motion.joints().len(), "joint"),
            save::describe_frames(&motion)?
        ),
    };
    let motion = messages::report(motion.resample(args.fps, &args.method.options())?);
    let after =
        if is_model { format!("{} fps", args.fps) } else { save::describe_frames(&motion)? };
    args.save.write_motion(
        motion,
        format,
        args.take.position_channels,
        args.unwrap,
        job,
        inputs,
    )?;
    Ok(format!("{before} to {after}"))
}
