//! `quatrack convert`.

use std::{path::PathBuf, time::Instant};

use anyhow::Result;

use crate::cli::{
    edits::EditArgs,
    folders::{self, FolderArgs, Job},
    global::Global,
    import::{ImportArgs, Importer},
    input::{self, PositionRule, Reader, TakeArgs},
    messages::{self, refuse},
    output::{self, Inputs},
    reading::FormatArgs,
    save::{self, SaveArgs},
};
use crate::file::{Contents, EXTENSIONS, Format, WRITTEN};
use crate::{FrameRate, ResampleOptions};

/// Edit motion and write it in any format, from any or from an array of rotations
#[derive(clap::Args)]
#[command(after_help = "\
The joints keep their world positions. Within one format, all that no edit touches stays.

Examples:
  quatrack convert walk.bvh --scale 0.01 -o walk.glb
  quatrack convert character.glb --animation Wave --scale 100 -o wave.bvh
  quatrack convert dance.fbx -o dance.glb
  quatrack convert takes/ --frames 1: --mirror --rotation-order ZYX -o mirrored/
  quatrack convert guess.npy --skeleton walk.bvh --data 6d --input-fps 30 -o guess.bvh")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A .bvh, .glb, .gltf, .npz, .csv or .sto file, or a folder for several inputs; `-` is BVH on standard output
    #[arg(long, short)]
    output: PathBuf,
    /// The rate of output other than glTF [default: that of the input's keys]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// The rate of an array, or the true rate of input that states none or a wrong one
    #[arg(long, value_name = "RATE")]
    input_fps: Option<FrameRate>,
    /// What a position channel does to its joint's OFFSET: in BVH output, or else in BVH input
    #[arg(long, value_name = "RULE", default_value = "replace")]
    position_channels: PositionRule,
    /// The same for BVH input, where the output is BVH too [default: replace]
    #[arg(long, value_name = "RULE")]
    input_position_channels: Option<PositionRule>,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    import: ImportArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

impl Args {
    /// Fails if an option is given that `format` has no use for.
    fn check(&self, format: Format, global: &Global) -> Result<()> {
        self.save.check(format)?;
        if format == Format::Gltf {
            refuse(
                self.fps.is_some(),
                "--fps is for BVH output, tables and SMPL; use resample to change the rate of glTF",
            )?;
            let picks_clip = global.animation.is_some() && !self.import.is_given();
            refuse(
                picks_clip,
                "--animation is for BVH output, tables and SMPL; glTF keeps them all, or those of --keep-animation",
            )?;
        }
        Ok(())
    }

    fn reader<'a>(&'a self, format: Option<Format>, global: &'a Global) -> Reader<'a> {
        let usual = if format == Some(Format::Bvh) {
            PositionRule::Replace
        } else {
            self.position_channels
        };
        let position_channels = self.input_position_channels.unwrap_or(usual);
        self.edits
            .reader(TakeArgs { input_fps: self.input_fps, position_channels }, global)
            .with(&self.formats)
    }
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    args.folders.format().map_or(Ok(()), |format| args.check(format, global))?;
    let usual = args.import.is_given().then_some("bvh");
    let format =
        Format::of(&args.output).or(args.folders.format()).or(usual.and(Some(Format::Bvh)));
    let importer = args.import.importer(args.reader(format, global), &args.inputs)?;
    let run = folders::Run {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "converted",
        reads: if importer.is_some() { &["npy"] } else { folders::MOTION },
        writes: EXTENSIONS,
        usual,
        shared_inputs: importer.as_ref().map(Importer::shared_inputs).unwrap_or_default(),
    };
    run.each(global, |job, inputs| {
        let start = Instant::now();
        let contents = convert(job, inputs, args, importer.as_ref(), global)?;
        let (from, to) = (input::name_of(&job.input), output::name_of(&job.output));
        messages::summary(format_args!(
            "{from} -> {to}: {contents}, {}",
            messages::elapsed(start.elapsed())
        ));
        Ok(())
    })
}

fn convert(
    job: &Job,
    inputs: &Inputs,
    args: &Args,
    importer: Option<&Importer>,
    global: &Global,
) -> Result<String> {
    let format = job.format().ok_or_else(|| {
        messages::usage(format_args!(
            "the output of convert must end in {WRITTEN}; for a folder, give --to"
        ))
    })?;
    args.check(format, global)?;
    let reader = args.reader(Some(format), global).among(&job.formats);
    let motion = match importer {
        Some(importer) => importer.motion(job, reader.fills_gaps == Some(true))?,
        None if output::extension(&job.input) == "npy" => {
            return Err(messages::usage(
                "an array needs --skeleton FILE, --data KIND and --input-fps RATE",
            ));
        }
        None => match reader.contents(&job.input)? {
            // This needs no skeleton, so it suits any model.
            Contents::Model(model) if format == Format::Gltf && args.edits.is_empty() => {
                let contents = save::describe_model(model.node_count(), model.animation_count());
                return args.save.write_model(*model, job, inputs).map(|()| contents);
            }
            contents => reader.to_motion(contents, &job.input)?,
        },
    };
    let mut motion = args.edits.apply(motion, save::clips_of(format), global)?;
    if format == Format::Bvh || args.fps.is_some() {
        let rate = args.fps.unwrap_or(motion.rate());
        motion = messages::report(motion.at_rate(rate, &ResampleOptions::default())?);
    }
    let contents = save::describe(&motion, format)?;
    args.save.write_motion(motion, format, args.position_channels, false, job, inputs)?;
    Ok(contents)
}
