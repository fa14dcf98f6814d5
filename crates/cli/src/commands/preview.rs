//! `quatrack preview`.

use std::{path::PathBuf, time::Instant};

use anyhow::Result;

use crate::edits::EditArgs;
use crate::global::Global;
use crate::messages::refuse;
use crate::reading::ReadArgs;
use crate::{input, messages, output};
use quatrack_core::FrameRate;
use quatrack_motion::{Motion, preview::Preview, text::counted};

/// Draw takes as stick figures in one animated SVG
#[derive(clap::Args)]
#[command(after_help = "\
Each take is drawn upright, by the up axis that `quatrack info` shows or that --up names.

Example:
  quatrack preview walk.bvh walk30.bvh -o walk.svg")]
pub struct Args {
    /// Files to overlay; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The picture; `-` is standard output
    #[arg(long, short, value_name = "OUT.svg")]
    output: PathBuf,
    /// Frames a second to draw [default: up to 30, fewer for a long take]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let start = Instant::now();
    input::check_one_stream(&args.files)?;
    let is_svg = output::extension(&args.output) == "svg" || output::is_nameless(&args.output);
    refuse(!is_svg, "the output of preview must end in .svg, or be `-`")?;
    let reader = args.edits.reader(&args.reading, global);
    let motions = reader.motions(&args.files)?.into_iter().map(|motion| {
        let motion = args.edits.keep_animations(motion, global)?;
        messages::report_choice(&motion);
        args.edits.apply(motion.keep_chosen_animation(), global)
    });
    let motions = motions.collect::<Result<Vec<_>>>()?;

    let picture = Preview::new(&motions, args.fps)?;
    motions.iter().for_each(|motion| messages::report_rate(motion, picture.rate()));
    let inputs = output::inputs(motions.iter().flat_map(Motion::source_files).chain(&args.files));
    output::write(&args.output, &inputs, picture.svg().as_bytes())?;
    messages::summary(format_args!(
        "{}: {}, {} at {} fps ({})",
        output::name_of(&args.output),
        counted(motions.len(), "take"),
        counted(picture.frame_count(), "frame"),
        picture.rate(),
        messages::elapsed(start.elapsed()),
    ));
    Ok(())
}
