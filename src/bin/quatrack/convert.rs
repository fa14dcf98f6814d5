//! `quatrack convert`.

use std::{path::PathBuf, time::Instant};

use anyhow::{Context, Result};
use quatrack::{
    FrameRate,
    bvh::Take,
    gltf::{ConvertOptions, Document},
};

use crate::{
    Global,
    input::{self, Input, TakeArgs},
    messages::{self, counted},
    output::{self, Inputs, Output},
};

/// Turn BVH into an animated glTF skeleton, or a glTF animation into BVH
#[derive(clap::Args)]
#[command(after_help = "\
The joints keep their world positions. Between .glb and .gltf only the container changes.

Examples:
  quatrack convert walk.bvh --scale 0.01 -o walk.glb
  quatrack convert character.glb --animation Wave --scale 100 -o wave.bvh")]
pub struct Args {
    /// A .bvh, .glb or .gltf file, or - for standard input
    input: PathBuf,
    /// A .bvh, .glb or .gltf file, or - for BVH on standard output
    #[arg(long, short)]
    output: PathBuf,
    /// Multiply lengths by this: 0.01 turns centimetres into glTF's metres [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = factor, allow_negative_numbers = true)]
    scale: Option<f32>,
    /// The rate of BVH output [default: that of the animation's keys]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// Make zero angles in BVH output the model's rest pose, as retargeting tools expect
    #[arg(long)]
    align_to_rest: bool,
    #[command(flatten)]
    take: TakeArgs,
}

fn factor(text: &str) -> Result<f32, &'static str> {
    let is_usable = |factor: &f32| factor.is_finite() && *factor > 0.0;
    text.parse().ok().filter(is_usable).ok_or("expected a number above zero")
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let start = Instant::now();
    let to_bvh =
        output::is_standard_stream(&args.output) || output::extension(&args.output) == "bvh";
    if !to_bvh {
        if !input::is_model_name(&args.output) {
            return Err(messages::usage("the output of convert must end in .bvh, .glb or .gltf"));
        }
        refuse(args.fps.is_some(), "--fps is for BVH output; use resample to change a rate")?;
        refuse(args.align_to_rest, "--align-to-rest is for BVH output")?;
        refuse(global.animation.is_some(), "--animation is for BVH output; glTF keeps them all")?;
    }
    let contents = match (input::open(&args.input, &args.take, global)?, to_bvh) {
        (Input::Take(take), false) => take_to_model(&take, args)?,
        (Input::Model(model), true) => model_to_take(&model, args, global)?,
        (Input::Model(model), false) => {
            refuse(args.scale.is_some(), "--scale is for conversion to or from BVH")?;
            output::write_model(&model, &args.output, &Inputs::new([&args.input]))?;
            format!(
                "{}, {}",
                counted(model.node_count(), "node"),
                counted(model.animation_count(), "animation")
            )
        }
        (Input::Take(_), true) => {
            return Err(messages::usage(
                "both files are BVH; write .glb or .gltf, or use resample",
            ));
        }
    };
    let (from, to) = (input::name_of(&args.input), output::name_of(&args.output));
    messages::summary(format_args!(
        "{from} -> {to}: {contents}, {}",
        messages::elapsed(start.elapsed())
    ));
    Ok(())
}

fn refuse(is_given: bool, reason: &str) -> Result<()> {
    if is_given { Err(messages::usage(reason)) } else { Ok(()) }
}

impl Args {
    fn options(&self) -> ConvertOptions {
        ConvertOptions::default()
            .scale(self.scale.unwrap_or(1.0))
            .rate(self.fps)
            .align_to_rest(self.align_to_rest)
    }
}

fn take_to_model(take: &Take, args: &Args) -> Result<String> {
    let name = input::name_of(&args.input);
    let (model, warnings) = Document::from_take(take, &args.options()).context(name.clone())?;
    messages::warn_about(&name, &warnings);
    output::write_model(&model, &args.output, &Inputs::new([&args.input]))?;
    Ok(describe(take))
}

fn model_to_take(model: &Document, args: &Args, global: &Global) -> Result<String> {
    let name = input::name_of(&args.input);
    let animation = input::choose_animation(model, global).context(name.clone())?;
    let (take, warnings) = model.to_take(&animation, &args.options()).context(name.clone())?;
    messages::warn_about(&name, &warnings);
    let inputs = Inputs::new(model.source_files().iter().chain([&args.input]));
    let mut out = Output::create(&args.output, &inputs)?;
    take.write_to(&mut out)?;
    out.finish()?;
    Ok(describe(&take))
}

fn describe(take: &Take) -> String {
    let (joints, frames) =
        (counted(take.joints().len(), "joint"), counted(take.frame_count(), "frame"));
    format!("{joints}, {frames} at {} fps", take.rate())
}
