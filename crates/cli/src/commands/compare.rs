//! The subcommand `quatrack compare`, which prints or plots the difference between two motions.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::{Value, json};

use crate::input::Reader;
use crate::messages::usage_error_if;
use crate::options::global::GlobalArgs;
use crate::options::reading::ReadArgs;
use crate::plot::{Line, Panel};
use crate::{input, messages, output, plot};
use quatrack_core::FrameRate;

use quatrack_motion::edit::{Comparison, ErrorStats};
use quatrack_motion::text::{Safe, counted, widen};

/// The width and the height of each panel of the plot, in pixels.
const PANEL_SIZE: [u32; 2] = [900, 320];

/// Measure the difference between two motions at equal times, even if their rates differ
#[derive(clap::Args)]
#[command(after_help = "\
Joints are paired by name. Angles are measured between their local rotations. Distances are measured
between their world positions, in the first file's unit. All animations of two models are compared.

Examples:
  quatrack compare walk.bvh walk30.bvh --plot error.svg
  quatrack compare walk.bvh walk30.bvh --tolerance 5 --json")]
pub struct Args {
    /// A file of any format; `-` is standard input
    #[arg(value_name = "A")]
    first: PathBuf,
    /// The file to compare it with
    #[arg(value_name = "B")]
    second: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Exit with status 1 if any rotation differs by more than this, or if an animation, a stretch of time or a moving joint is missing from one file
    #[arg(long, value_name = "DEGREES", value_parser = parse_degrees)]
    tolerance: Option<f32>,
    /// Draw the error over time
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// The frame rate at which the files are compared [default: the higher of their two rates]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// List the results by animation, even if there is only one animation
    #[arg(long)]
    all_animations: bool,
    #[command(flatten)]
    reading: ReadArgs,
}

fn parse_degrees(text: &str) -> Result<f32, &'static str> {
    let is_valid = |value: &f32| value.is_finite() && *value >= 0.0;
    text.parse().ok().filter(is_valid).ok_or("expected a number of degrees, zero or more")
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    input::check_standard_input_used_once([&args.first, &args.second])?;
    usage_error_if(
        args.plot.as_ref().is_some_and(|path| output::extension(path) != "svg"),
        "the file for --plot must end in .svg",
    )?;
    usage_error_if(
        args.all_animations && global.animation.is_some(),
        "give --animation or --all-animations, not both",
    )?;
    let mut motions = Reader::new(&args.reading, global).motions(&[&args.first, &args.second])?;
    let first = motions.remove(0);
    let second = motions.remove(0);
    let bar = messages::progress_bar(0);
    let comparisons = first.compare_with_progress(&second, args.fps, &|done, total| {
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        })
    })?;
    drop(bar);
    let names = first.animation_names();
    let name_of = |comparison: &Comparison| names.get(comparison.animation).copied().flatten();
    let shows_animation_names = args.all_animations || names.len() > 1;
    // Returns a prefix such as "animation 1 `Wave`: " for a message. It names the first file's
    // animation, or the second file's if only that file has several. It is empty if each file has
    // only one animation and `--all-animations` is not given.
    let animation_prefix = |comparison: &Comparison| match shows_animation_names {
        true => {
            format!("animation {}: ", index_and_name(comparison.animation, name_of(comparison)))
        }
        false if second.animation_names().len() > 1 => {
            format!(
                "animation {}: ",
                index_and_name(
                    second.chosen_animation(),
                    second.animation_names()[second.chosen_animation()]
                )
            )
        }
        false => String::new(),
    };
    for comparison in &comparisons {
        let missing_warnings = comparison
            .missing
            .iter()
            .map(|missing| format!("{missing}; the results cover only what both files have"));
        for text in comparison
            .warnings
            .iter()
            .map(|warning| warning.to_text(&messages::remedy_flag))
            .chain(missing_warnings)
        {
            messages::warn(format_args!("{}{text}", animation_prefix(comparison)));
        }
    }
    if let Some(path) = &args.plot {
        let panels = comparisons.iter().flat_map(|comparison| {
            let title = |quantity: &str| animation_prefix(comparison) + quantity;
            [
                panel(&comparison.rotation_degrees, title("Local rotation error"), "degrees"),
                panel(&comparison.world_distance, title("World position error"), "distance"),
            ]
        });
        // The plot must not overwrite any file that was read.
        let protected_files = output::protected_inputs(
            first
                .source_files()
                .iter()
                .chain(second.source_files())
                .chain([&args.first, &args.second]),
        );
        output::write(
            path,
            &protected_files,
            plot::to_svg(&Vec::from_iter(panels), 1, PANEL_SIZE)?.as_bytes(),
        )?;
    }
    let worst = &Comparison::worst_of(&comparisons);
    let print_result = if args.json {
        let to_named_json = |comparison: &Comparison| {
            let mut json = to_json(comparison);
            json["animation"] = comparison.animation.into();
            json["name"] = name_of(comparison).into();
            json
        };
        let mut json = if shows_animation_names { to_named_json(worst) } else { to_json(worst) };
        if args.all_animations || comparisons.len() > 1 {
            json["animations"] = comparisons.iter().map(to_named_json).collect();
        }
        messages::print_json(&json)
    } else {
        messages::print(
            &Vec::from_iter(
                comparisons
                    .iter()
                    .map(|comparison| animation_prefix(comparison) + &to_table(comparison)),
            )
            .join("\n"),
        )
    };
    // The tolerance is checked before any error from printing is returned. The program treats a
    // closed output pipe as success, so that error would otherwise hide an exceeded tolerance.
    if let Some(Err(error)) = args.tolerance.map(|degrees| worst.check(degrees)) {
        bail!("{}{error}", animation_prefix(worst));
    }
    print_result
}

/// Returns text such as "1 `Wave`". `Safe` escapes the name for printing on a terminal.
fn index_and_name(index: usize, name: Option<&str>) -> String {
    name.map_or(index.to_string(), |name| format!("{index} `{}`", Safe(name)))
}

/// Plots the error of the worst joint and the mean error over time.
fn panel(errors: &ErrorStats, title: String, unit: &str) -> Panel {
    let mut worst = Line { name: "worst joint".to_owned(), points: Vec::new() };
    let mut mean = Line { name: "mean".to_owned(), points: Vec::new() };
    for &(time, largest_error, mean_error) in &errors.over_time {
        worst.points.push((time, largest_error.into()));
        mean.points.push((time, mean_error.into()));
    }
    Panel {
        title,
        x_label: "seconds".to_owned(),
        y_label: unit.to_owned(),
        lines: vec![worst, mean],
        ..Panel::default()
    }
}

/// Formats a comparison as a text table for the terminal.
fn to_table(comparison: &Comparison) -> String {
    let joints = counted(comparison.joint_count, "joint");
    let frames = counted(comparison.frame_count, "frame");
    let scale = if comparison.scale == 1.0 {
        String::new()
    } else {
        format!(", with the second file's lengths multiplied by {}", comparison.scale)
    };
    let mut text = format!("{joints}, {frames} at {} fps{scale}\n", comparison.rate);
    text += &format!("{:<18} {:>11} {:>11} {:>11}  worst\n", "", "maximum", "99th pct", "mean");
    for (label, errors) in [
        ("rotation, degrees", &comparison.rotation_degrees),
        ("world distance", &comparison.world_distance),
    ] {
        let ErrorStats { max, p99, mean, worst_joint, worst_time, .. } = errors;
        let worst = if *max > 0.0 {
            format!("{} at {worst_time:.3} s", Safe(worst_joint))
        } else {
            "-".to_owned()
        };
        text += &format!("{label:<18} {max:>11.5} {p99:>11.5} {mean:>11.5}  {worst}\n");
    }
    text
}

/// Converts a comparison to JSON. `widen` turns an `f32` into the `f64` that prints the same
/// digits.
fn to_json(comparison: &Comparison) -> Value {
    let describe = |errors: &ErrorStats| {
        json!({
            "max": widen(errors.max),
            "p99": widen(errors.p99),
            "mean": widen(errors.mean),
            "worst_joint": errors.worst_joint,
            "worst_time": errors.worst_time,
        })
    };
    json!({
        "version": 1,
        "joints": comparison.joint_count,
        "frames": comparison.frame_count,
        "fps": comparison.rate.fps(),
        "rotation_degrees": describe(&comparison.rotation_degrees),
        "world_distance": describe(&comparison.world_distance),
        "scale": widen(comparison.scale),
        "missing": comparison.missing,
        "warnings": Vec::from_iter(comparison.warnings.iter().map(|warning| warning.to_text(&messages::remedy_flag))),
    })
}
