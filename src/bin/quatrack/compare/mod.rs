//! `quatrack compare`.

mod errors;
mod pairs;

use std::path::PathBuf;

use anyhow::{Result, bail};
use quatrack::{FrameRate, Quat, batch};
use serde_json::json;

use crate::{
    Global,
    input::{self, TakeArgs},
    messages::{self, Safe, counted},
    method::MethodArgs,
    motion::Motion,
    output::{self, Inputs},
    plot,
};
use errors::{Errors, Summary};

/// The most joints times frames. Each takes eight bytes, for an exact percentile.
const MAX_SAMPLES: u128 = 1 << 29;

/// Measure how far two takes differ at equal times, even at different rates
#[derive(clap::Args)]
#[command(after_help = "\
Joints are paired by name. Degrees are between their local rotations; distances are between
their world positions, in the files' unit.

Examples:
  quatrack compare walk.bvh walk30.bvh --plot error.svg
  quatrack compare walk.bvh walk30.bvh --tolerance 5 --json")]
pub struct Args {
    /// A BVH or glTF file; `-` is standard input
    a: PathBuf,
    /// The file to compare it with
    b: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Exit with 1 if any rotation differs by more than this
    #[arg(long, value_name = "DEGREES", value_parser = degrees)]
    tolerance: Option<f32>,
    /// Draw the error over time
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Compare at the frames of this rate [default: the higher of the two]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    take: TakeArgs,
}

fn degrees(text: &str) -> Result<f32, &'static str> {
    let is_valid = |value: &f32| value.is_finite() && *value >= 0.0;
    text.parse().ok().filter(is_valid).ok_or("expected a number of degrees, zero or more")
}

struct Comparison<'a> {
    /// Either take: their frames are at the same times.
    clock: &'a Motion,
    frame_count: usize,
    names: Vec<&'a str>,
    rotation: Summary,
    position: Summary,
    /// What the figures leave out.
    warnings: Vec<String>,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    input::check_one_stream([&args.a, &args.b])?;
    if args.plot.as_ref().is_some_and(|path| output::extension(path) != "svg") {
        return Err(messages::usage("the file for --plot must end in .svg"));
    }
    let (a, b) =
        (Motion::open(&args.a, &args.take, global)?, Motion::open(&args.b, &args.take, global)?);
    let rate = args.fps.unwrap_or(a.rate.max(b.rate));
    let mut warnings = Vec::from_iter(unequal_lengths(&a, &b));
    let method = MethodArgs::default();
    let (mut a, mut b) = (a.resampled(rate, method, global)?, b.resampled(rate, method, global)?);
    if a.is_model() && b.is_model() {
        let end = a.duration().min(b.duration());
        a.end_at(end);
        b.end_at(end);
    }
    let pairs = pairs::find(&a, &b, &mut warnings)?;
    warnings.iter().for_each(messages::warn);
    let comparison = compare(&a, &b, &pairs, warnings)?;

    if let Some(path) = &args.plot {
        let panels = [
            comparison.rotation.panel("Local rotation error", "degrees", rate),
            comparison.position.panel("World position error", "distance", rate),
        ];
        let inputs = Inputs::new(a.files.iter().chain(&b.files));
        output::write(path, &inputs, plot::to_svg(&panels, 1, (900, 320))?.as_bytes())?;
    }
    let Summary { max, worst_frame, worst_joint, .. } = comparison.rotation;
    let printed = if args.json { comparison.print_json() } else { comparison.print_table() };
    // The verdict comes before a closed pipe, which alone would exit with 0.
    if let Some(tolerance) = args.tolerance.filter(|&tolerance| max > tolerance) {
        let (joint, time) = (comparison.names[worst_joint], a.time_of(worst_frame));
        bail!(
            "`{joint}` differs by {max} degrees at {time:.3} s, above the tolerance of {tolerance}"
        );
    }
    printed
}

/// Resampling drops less than a frame at the end, which is not worth a warning.
fn unequal_lengths(a: &Motion, b: &Motion) -> Option<String> {
    let (first, second) = (a.duration(), b.duration());
    ((first - second).abs() > a.rate.min(b.rate).time_of(1) * 0.9999).then(|| {
        format!(
            "{} lasts {first:.3} s and {} {second:.3} s; only the time they share is compared",
            a.name, b.name
        )
    })
}

fn compare<'a>(
    a: &'a Motion,
    b: &Motion,
    pairs: &[[usize; 2]],
    warnings: Vec<String>,
) -> Result<Comparison<'a>> {
    let frame_count = a.frame_count.min(b.frame_count);
    let samples = frame_count as u128 * pairs.len() as u128;
    if samples > MAX_SAMPLES {
        bail!(
            "{samples} joints times frames are past the limit of {MAX_SAMPLES} in a comparison; lower --fps"
        );
    }
    let (mut rotation, mut position) = (Errors::new(pairs.len()), Errors::new(pairs.len()));
    let bar = messages::progress_bar(frame_count);
    let larger = if a.skeleton.joint_count() > b.skeleton.joint_count() { a } else { b };
    for frames in larger.windows(frame_count) {
        bar.set_position(frames.start as u64);
        let (poses_a, poses_b) = (a.poses(frames.clone())?, b.poses(frames)?);
        let from: Vec<Quat> = paired(&poses_a.local_rotations()?, a, pairs, 0);
        let to: Vec<Quat> = paired(&poses_b.local_rotations()?, b, pairs, 1);
        let mut angles = vec![0.0_f32; from.len()];
        batch::angle_between(&from, &to, &mut angles)?;
        rotation.extend(angles.into_iter().map(f32::to_degrees));

        let from = paired(&poses_a.world_positions()?, a, pairs, 0);
        let to = paired(&poses_b.world_positions()?, b, pairs, 1);
        position.extend(from.into_iter().zip(to).map(|(from, to)| (to - from).length()));
    }
    let (rotation, position) = (rotation.summarize(), position.summarize());
    if !position.max.is_finite() {
        bail!("a distance between {} and {} leaves the range of 32-bit numbers", a.name, b.name);
    }
    let names = a.joint_names();
    let names = pairs.iter().map(|pair| names[pair[0]]).collect();
    Ok(Comparison { clock: a, frame_count, names, rotation, position, warnings })
}

/// The values of one side's paired joints, frame after frame.
fn paired<T: Copy>(values: &[T], motion: &Motion, pairs: &[[usize; 2]], side: usize) -> Vec<T> {
    let poses = values.chunks(motion.joints.len());
    poses.flat_map(|pose| pairs.iter().map(move |pair| pose[pair[side]])).collect()
}

impl Comparison<'_> {
    fn print_table(&self) -> Result<()> {
        let (joints, frames) =
            (counted(self.names.len(), "joint"), counted(self.frame_count, "frame"));
        let mut text = format!("{joints}, {frames} at {} fps\n", self.clock.rate);
        text += &format!("{:<18} {:>11} {:>11} {:>11}  worst\n", "", "maximum", "99th pct", "mean");
        for (label, summary) in
            [("rotation, degrees", &self.rotation), ("world distance", &self.position)]
        {
            let Summary { max, p99, mean, worst_frame, worst_joint, .. } = *summary;
            let worst = match max > 0.0 {
                true => format!(
                    "{} at {:.3} s",
                    Safe(self.names[worst_joint]),
                    self.clock.time_of(worst_frame)
                ),
                false => "-".to_owned(),
            };
            text += &format!("{label:<18} {max:>11.5} {p99:>11.5} {mean:>11.5}  {worst}\n");
        }
        messages::print(&text)
    }

    fn print_json(&self) -> Result<()> {
        let describe = |summary: &Summary| {
            json!({
                "max": messages::json_number(summary.max),
                "p99": messages::json_number(summary.p99),
                "mean": messages::json_number(summary.mean),
                "worst_joint": self.names[summary.worst_joint],
                "worst_time": self.clock.time_of(summary.worst_frame),
            })
        };
        messages::print_json(&json!({
            "version": 1,
            "joints": self.names.len(),
            "frames": self.frame_count,
            "fps": self.clock.rate.fps(),
            "rotation_degrees": describe(&self.rotation),
            "world_distance": describe(&self.position),
            "warnings": self.warnings,
        }))
    }
}
