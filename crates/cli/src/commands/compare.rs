//! `quatrack compare`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::{Value, json};

use crate::global::Global;
use crate::input::Reader;
use crate::messages::refuse;
use crate::plot::{Line, Panel};
use crate::reading::ReadArgs;
use crate::{input, messages, output, plot};
use quatrack_core::FrameRate;

use quatrack_motion::edit::{Comparison, ErrorStats};
use quatrack_motion::text::{Safe, counted, widen};

/// Measure how far two takes differ at equal times, even at different rates
#[derive(clap::Args)]
#[command(after_help = "\
Joints are paired by name. Degrees are between their local rotations; distances are between
their world positions, in the first file's unit. Every animation of two models counts.

Examples:
  quatrack compare walk.bvh walk30.bvh --plot error.svg
  quatrack compare walk.bvh walk30.bvh --tolerance 5 --json")]
pub struct Args {
    /// A file of any format; `-` is standard input
    a: PathBuf,
    /// The file to compare it with
    b: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Exit with 1 if any rotation differs by more than this, or one file lacks an animation, time or a joint that moves
    #[arg(long, value_name = "DEGREES", value_parser = degrees)]
    tolerance: Option<f32>,
    /// Draw the error over time
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Compare at the frames of this rate [default: the higher of the two]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// List the figures by animation, even if there is only one
    #[arg(long)]
    all_animations: bool,
    #[command(flatten)]
    reading: ReadArgs,
}

fn degrees(text: &str) -> Result<f32, &'static str> {
    let is_valid = |value: &f32| value.is_finite() && *value >= 0.0;
    text.parse().ok().filter(is_valid).ok_or("expected a number of degrees, zero or more")
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    input::check_one_stream([&args.a, &args.b])?;
    refuse(
        args.plot.as_ref().is_some_and(|path| output::extension(path) != "svg"),
        "the file for --plot must end in .svg",
    )?;
    refuse(
        args.all_animations && global.animation.is_some(),
        "give --animation or --all-animations, not both",
    )?;
    let mut both = Reader::new(&args.reading, global).motions(&[&args.a, &args.b])?;
    let (a, b) = (both.remove(0), both.remove(0));
    let bar = messages::progress_bar(0);
    let all = a.compare_with_progress(&b, args.fps, &|done, total| {
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        })
    })?;
    drop(bar);
    let names = a.animation_names();
    let name_of = |own: &Comparison| names.get(own.animation).copied().flatten();
    let has_choice = args.all_animations || names.len() > 1;
    // Empty unless there may be several.
    let label = |own: &Comparison, end: &str| match has_choice {
        true => format!("animation {}{end}", clip_label(own.animation, name_of(own))),
        false if b.animation_names().len() > 1 => {
            format!(
                "animation {}{end}",
                clip_label(b.chosen_animation(), b.animation_names()[b.chosen_animation()])
            )
        }
        false => String::new(),
    };
    for result in &all {
        let left_out = result
            .missing
            .iter()
            .map(|missing| format!("{missing}; the figures cover only what both have"));
        for text in
            result.warnings.iter().map(|warning| warning.to_text(&messages::spell)).chain(left_out)
        {
            messages::warn(format_args!("{}{text}", label(result, ": ")));
        }
    }
    if let Some(path) = &args.plot {
        let panels = all.iter().flat_map(|own| {
            let title = |kind: &str| label(own, ": ") + kind;
            [
                panel(&own.rotation_degrees, title("Local rotation error"), "degrees"),
                panel(&own.world_distance, title("World position error"), "distance"),
            ]
        });
        let inputs = output::inputs(
            a.source_files().iter().chain(b.source_files()).chain([&args.a, &args.b]),
        );
        output::write(
            path,
            &inputs,
            plot::to_svg(&Vec::from_iter(panels), 1, (900, 320))?.as_bytes(),
        )?;
    }
    let worst = &Comparison::worst_of(&all);
    let printed = if args.json {
        let named = |own: &Comparison| {
            let mut json = to_json(own);
            (json["animation"], json["name"]) = (own.animation.into(), name_of(own).into());
            json
        };
        let mut json = if has_choice { named(worst) } else { to_json(worst) };
        if args.all_animations || all.len() > 1 {
            json["animations"] = all.iter().map(named).collect();
        }
        messages::print_json(&json)
    } else {
        messages::print(
            &Vec::from_iter(all.iter().map(|own| label(own, ": ") + &to_table(own))).join("\n"),
        )
    };
    // The verdict comes before a closed pipe, which alone would exit with 0.
    if let Some(Err(error)) = args.tolerance.map(|degrees| worst.check(degrees)) {
        bail!("{}{error}", label(worst, ": "));
    }
    printed
}

fn clip_label(index: usize, name: Option<&str>) -> String {
    name.map_or(index.to_string(), |name| format!("{index} `{}`", Safe(name)))
}

fn panel(errors: &ErrorStats, title: String, unit: &str) -> Panel {
    let line = |name: &str, part: fn(&(f64, f32, f32)) -> f32| Line {
        name: name.to_owned(),
        points: errors.over_time.iter().map(|run| (run.0, part(run).into())).collect(),
    };
    Panel {
        title,
        x_label: "seconds".to_owned(),
        y_label: unit.to_owned(),
        lines: vec![line("worst joint", |run| run.1), line("mean", |run| run.2)],
        ..Panel::default()
    }
}

fn to_table(own: &Comparison) -> String {
    let joints = counted(own.joint_count, "joint");
    let frames = counted(own.frame_count, "frame");
    let scale = if own.scale == 1.0 {
        String::new()
    } else {
        format!(", with the second's lengths times {}", own.scale)
    };
    let mut text = format!("{joints}, {frames} at {} fps{scale}\n", own.rate);
    text += &format!("{:<18} {:>11} {:>11} {:>11}  worst\n", "", "maximum", "99th pct", "mean");
    for (label, errors) in
        [("rotation, degrees", &own.rotation_degrees), ("world distance", &own.world_distance)]
    {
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

fn to_json(own: &Comparison) -> Value {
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
        "joints": own.joint_count,
        "frames": own.frame_count,
        "fps": own.rate.fps(),
        "rotation_degrees": describe(&own.rotation_degrees),
        "world_distance": describe(&own.world_distance),
        "scale": widen(own.scale),
        "missing": own.missing,
        "warnings": Vec::from_iter(own.warnings.iter().map(|warning| warning.to_text(&messages::spell))),
    })
}
