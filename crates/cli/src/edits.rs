//! The options that edit a motion on its way through a command.

use std::{ops::Bound, str::FromStr};

use anyhow::Result;

use super::messages::{self, refuse};
use super::{global::Global, input::Reader, reading::ReadArgs};
use quatrack_core::Axis;
use quatrack_motion::edit::{Cut, Edits};
use quatrack_motion::{Motion, file::Format, motion::Direction};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Edits, in the order in which they apply")]
pub struct EditArgs {
    /// Drop a model's other animations; may be given several times
    #[arg(long, value_name = "NAME|INDEX")]
    keep_animation: Vec<String>,
    /// Interpolate gaps of up to this long; a longer one is an error, unless the output can hold it
    #[arg(long, value_name = "SECONDS", value_parser = duration, allow_negative_numbers = true)]
    fill_gaps: Option<f64>,
    /// Drop the first frame if it looks like a reference pose, as `info` notes
    #[arg(long)]
    drop_reference_pose: bool,
    /// Keep these frames, as in a Python slice: `1:`, `10:50`, `:-10`
    #[arg(long, value_name = "A:B", value_parser = frames, allow_hyphen_values = true)]
    frames: Option<Cut>,
    /// Keep these seconds, both ends included, or `keyed` for the first key to the last
    #[arg(long, value_name = "A:B|keyed", value_parser = seconds, allow_hyphen_values = true, conflicts_with = "frames")]
    seconds: Option<Cut>,
    /// Swap left and right
    #[arg(long)]
    mirror: bool,
    /// Remove the root's horizontal travel
    #[arg(long)]
    in_place: bool,
    /// Multiply lengths by this: 0.01 turns centimetres into metres [default: to metres for glTF and SMPL, else 1]
    #[arg(long, value_name = "FACTOR", value_parser = factor, allow_negative_numbers = true)]
    scale: Option<f32>,
    /// The axis that points up in the input: x, y, z, -x, -y or -z [default: the file's own, else found from the body]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
    pub up: Option<Direction>,
    /// The axis that points up in the output [default: y for glTF, else unchanged]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    to_up: Option<Up>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Up {
    X,
    Y,
    Z,
}

impl Up {
    fn axis(self) -> Axis {
        Axis::ALL[self as usize]
    }
}

impl EditArgs {
    /// Returns the end of a summary that says what was found of an input's unit and up axis, or nothing.
    pub fn findings(&self, motion: &Motion) -> String {
        let as_stated = self.up.map(|up| motion.clone().with_up(up));
        as_stated
            .as_ref()
            .unwrap_or(motion)
            .findings()
            .map(|found| format!("; found {found}"))
            .unwrap_or_default()
    }

    pub fn reader<'a>(&self, args: &'a ReadArgs, global: &'a Global) -> Reader<'a> {
        Reader { keeps_gaps: self.fill_gaps.is_some(), ..Reader::new(args, global) }
    }

    pub fn edits(&self) -> Edits {
        let mut edits = Edits::default();
        edits.up = self.up;
        edits.fill_gaps = self.fill_gaps;
        edits.drop_reference_pose = self.drop_reference_pose;
        edits.cut = self.frames.or(self.seconds);
        edits.mirror = self.mirror;
        edits.in_place = self.in_place;
        edits.scale = self.scale;
        edits.to_up = self.to_up.map(Up::axis);
        edits
    }

    /// Applies every edit but `--keep-animation`, and prints the warnings that come of it.
    pub fn apply(&self, motion: Motion, global: &Global) -> Result<Motion> {
        let mut edits = self.edits();
        edits.chosen_only = global.animation.is_some();
        Ok(messages::report(edits.apply(motion)?))
    }

    pub fn keep_animations(&self, motion: Motion, global: &Global) -> Result<Motion> {
        if self.keep_animation.is_empty() {
            return Ok(motion);
        }
        refuse(
            !motion.format().is_some_and(Format::has_several_animations),
            &format!("{}: --keep-animation is for glTF input, and FBX", motion.name()),
        )?;
        let is_chosen = |name: &String| {
            let selected = motion.clone().select_animation(name);
            selected.is_ok_and(|selected| selected.chosen_animation() == motion.chosen_animation())
        };
        let drops_chosen = global.animation.is_some() && !self.keep_animation.iter().any(is_chosen);
        let motion = motion.keep_animations(&self.keep_animation)?;
        refuse(drops_chosen, "--keep-animation drops the animation that --animation names")?;
        Ok(motion)
    }
}

fn duration(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, zero or more")
}

fn factor(text: &str) -> Result<f32, &'static str> {
    let is_usable = |factor: &f32| factor.is_finite() && *factor > 0.0;
    text.parse()
        .ok()
        .filter(is_usable)
        .ok_or("expected a number above zero, such as 0.01 for centimetres to metres")
}

/// Reads `A:B`, of which either may be left out.
fn ends<T: FromStr>(text: &str) -> Option<[Option<T>; 2]> {
    let end = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    let (start, stop) = text.split_once(':')?;
    Some([end(start.trim())?, end(stop.trim())?])
}

fn frames(text: &str) -> Result<Cut, &'static str> {
    match ends(text)
        .ok_or("expected whole numbers as in a Python slice, such as 1: or 10:50 or :-10")?
    {
        [Some(start), Some(end)] if start >= end && (start < 0) == (end < 0) => Err(
            "the range is empty or reversed; the start must be before the end, which is not kept: 10:50 or 7:8",
        ),
        [start, end] => Ok(Cut::Frames(
            start.map_or(Bound::Unbounded, Bound::Included),
            end.map_or(Bound::Unbounded, Bound::Excluded),
        )),
    }
}

fn seconds(text: &str) -> Result<Cut, &'static str> {
    let is_usable = |ends: &[Option<f64>; 2]| {
        ends.iter().flatten().all(|time| time.is_finite() && *time >= 0.0)
    };
    match ends(text).filter(is_usable) {
        None if text == "keyed" => Ok(Cut::Keyed),
        None => Err("expected seconds from the start, such as 1.5:4 or 2: or :10, or `keyed`"),
        Some([Some(start), Some(end)]) if start > end => {
            Err("the range is reversed; the start must not be after the end, as in 1.5:4")
        }
        Some(ends) => {
            let [start, end] = ends.map(|time| time.map_or(Bound::Unbounded, Bound::Included));
            Ok(Cut::Seconds(start, end))
        }
    }
}
