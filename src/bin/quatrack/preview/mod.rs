//! `quatrack preview`.

mod figure;
mod svg;
mod view;

use std::{path::PathBuf, time::Instant};

use anyhow::{Result, bail};
use quatrack::{Axis, FrameRate};

use crate::{
    Global,
    input::{self, TakeArgs},
    messages::{self, counted},
    method::MethodArgs,
    motion::Motion,
    output::{self, Inputs},
};
use figure::Figure;
use view::View;

/// Browsers interpolate between frames, so more a second only make the file larger.
const USUAL_FPS: u32 = 30;

/// Points over all frames that the default rate keeps to: about 5 MB, which browsers play smoothly.
const USUAL_POINTS: f64 = 4e5;
const MAX_POINTS: f64 = 2e7;

/// Draw takes as stick figures in one animated SVG
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  quatrack preview walk.bvh walk30.bvh -o walk.svg")]
pub struct Args {
    /// BVH or glTF files to overlay; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The picture; `-` is standard output
    #[arg(long, short, value_name = "OUT.svg")]
    output: PathBuf,
    /// Frames a second to draw [default: up to 30, fewer for a long take]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// The axis that points up [default: y, or z for BVH that stands along z]
    #[arg(long, value_name = "AXIS")]
    up: Option<Up>,
    #[command(flatten)]
    take: TakeArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Up {
    X,
    Y,
    Z,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let start = Instant::now();
    input::check_one_stream(&args.files)?;
    if output::extension(&args.output) != "svg" && !output::is_standard_stream(&args.output) {
        return Err(messages::usage("the output of preview must end in .svg, or be `-`"));
    }
    let motions = args.files.iter().map(|path| Motion::open(path, &args.take, global));
    let motions = motions.collect::<Result<Vec<_>>>()?;
    let inputs = Inputs::new(motions.iter().flat_map(|motion| &motion.files));
    let rate = choose_rate(&motions, args.fps)?;

    let mut figures: Vec<Figure> = Vec::new();
    for motion in motions {
        let motion = motion.resampled(rate, MethodArgs::default(), global)?;
        let mut figure = Figure::new(&motion)?;
        let given = args.up.map(|up| Axis::ALL[up as usize]);
        figure.stand_up(
            given.unwrap_or_else(|| if motion.is_model() { Axis::Y } else { figure.likely_up() }),
        );
        if let Some(first) = figures.first() {
            figure.match_unit(first);
        }
        figures.push(figure);
    }
    let view = View::new(&figures);
    output::write(&args.output, &inputs, svg::draw(&figures, &view, rate).as_bytes())?;
    messages::summary(format_args!(
        "{}: {}, {} at {rate} fps ({})",
        output::name_of(&args.output),
        counted(figures.len(), "take"),
        counted(view.frame_count(), "frame"),
        messages::elapsed(start.elapsed()),
    ));
    Ok(())
}

fn choose_rate(motions: &[Motion], given: Option<FrameRate>) -> Result<FrameRate> {
    let duration = motions.iter().map(Motion::duration).fold(0.0, f64::max);
    let points: usize =
        motions.iter().map(|motion| motion.joints.len() + motion.end_sites().len()).sum();
    let affordable = (USUAL_POINTS / points as f64).max(2.0) / duration;
    let affordable = match affordable >= 1.0 {
        true => FrameRate::whole((affordable as u32).min(USUAL_FPS))?,
        false => FrameRate::new(1, affordable.recip().ceil() as u32)?,
    };
    let fastest = motions.iter().map(|motion| motion.rate).max().unwrap_or(affordable);
    let rate = given.unwrap_or(fastest.min(affordable));
    let total = (duration * rate.fps() + 1.0) * points as f64;
    if total > MAX_POINTS {
        bail!("{total:.0} points are past the limit of {MAX_POINTS} in a preview; lower --fps");
    }
    Ok(rate)
}
