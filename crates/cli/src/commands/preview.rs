//! The subcommand `quatrack preview`, which draws motions as stick figures in an animated SVG.

use std::{path::PathBuf, time::Instant};

use anyhow::Result;

use crate::messages::usage_error_if;
use crate::options::edits::EditArgs;
use crate::options::global::GlobalArgs;
use crate::options::reading::ReadArgs;
use crate::{input, messages, output};
use quatrack_core::FrameRate;
use quatrack_motion::{Motion, preview::Preview, text::counted};

/// Draw motions as stick figures in one animated SVG
#[derive(clap::Args)]
#[command(after_help = "\
Each figure is drawn with its up axis pointing up. `quatrack info` shows that axis, and --up overrides it.

Example:
  quatrack preview walk.bvh walk30.bvh -o walk.svg")]
pub struct Args {
    /// Files to overlay; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The SVG file to write; `-` is standard output
    #[arg(long, short, value_name = "OUT.svg")]
    output: PathBuf,
    /// Frames per second to draw [default: up to 30, and fewer for a long animation]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    let start = Instant::now();
    input::check_standard_input_used_once(&args.files)?;
    let is_svg = output::extension(&args.output) == "svg"
        || output::is_stream_without_extension(&args.output);
    usage_error_if(!is_svg, "the output of preview must end in .svg, or be `-`")?;
    let reader = args.edits.reader(&args.reading, global);
    let motions = reader.motions(&args.files)?.into_iter().map(|motion| {
        let motion = args.edits.keep_animations(motion, global)?;
        // Only one animation of each file is drawn: the one that `--animation` names, if given.
        messages::warn_about_default_animation(&motion);
        args.edits.apply(motion.keep_chosen_animation(), global)
    });
    let motions = motions.collect::<Result<Vec<_>>>()?;

    let picture = Preview::new(&motions, args.fps)?;
    motions.iter().for_each(|motion| messages::warn_about_rate(motion, picture.rate()));
    let protected_files =
        output::protected_inputs(motions.iter().flat_map(Motion::source_files).chain(&args.files));
    output::write(&args.output, &protected_files, picture.svg().as_bytes())?;
    messages::summary(format_args!(
        "{}: {}, {} at {} fps ({})",
        output::name_of(&args.output),
        counted(motions.len(), "motion"),
        counted(picture.frame_count(), "frame"),
        picture.rate(),
        messages::format_duration(start.elapsed()),
    ));
    Ok(())
}
