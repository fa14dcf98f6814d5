//! The options that edit a motion, such as `--mirror` and `--seconds`.
//!
//! Most subcommands accept them. They are translated into the library's [`Edits`].

use std::{ops::Bound, str::FromStr};

use anyhow::Result;

use super::{global::GlobalArgs, reading::ReadArgs};
use crate::input::Reader;
use crate::messages::{self, usage_error_if};
use quatrack_core::Axis;
use quatrack_motion::edit::{Cut, Edits};
use quatrack_motion::{Motion, file::Format, motion::Direction};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Edits, in the order in which they apply")]
pub struct EditArgs {
    /// Keep this animation and drop the others; may be given several times
    #[arg(long, value_name = "NAME|INDEX")]
    keep_animation: Vec<String>,
    /// Fill gaps (missing values) of up to this length by interpolation; a longer gap is an error, except in a table or an SMPL archive that is saved in the same format
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, allow_negative_numbers = true)]
    fill_gaps: Option<f64>,
    /// Drop the first frame if it is a reference pose, such as a T-pose; `quatrack info` shows whether it is
    #[arg(long)]
    drop_reference_pose: bool,
    /// Keep a range of frames, written as a Python slice: `1:`, `10:50`, `:-10`
    #[arg(long, value_name = "A:B", value_parser = parse_frame_range, allow_hyphen_values = true)]
    frames: Option<Cut>,
    /// Keep the time from A to B seconds, including both ends; or give the word `keyed` to keep the time from the first key to the last
    #[arg(long, value_name = "A:B|keyed", value_parser = parse_time_range, allow_hyphen_values = true, conflicts_with = "frames")]
    seconds: Option<Cut>,
    /// Swap left and right
    #[arg(long)]
    mirror: bool,
    /// Remove the root's horizontal travel, so that the character moves on the spot
    #[arg(long)]
    in_place: bool,
    /// Multiply all lengths: 0.01 turns centimetres into metres [default: convert to metres for glTF and SMPL output, otherwise keep the lengths]
    #[arg(long, value_name = "FACTOR", value_parser = parse_scale, allow_negative_numbers = true)]
    scale: Option<f32>,
    /// The axis that points up in the input: x, y, z, -x, -y or -z [default: as the file states, otherwise detected from how the character stands]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
    pub up: Option<Direction>,
    /// The axis that points up in the output [default: y for glTF, otherwise unchanged]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    to_up: Option<UpAxis>,
}

/// The values of `--to-up`.
#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum UpAxis {
    X,
    Y,
    Z,
}

impl UpAxis {
    fn axis(self) -> Axis {
        Axis::ALL[self as usize]
    }
}

impl EditArgs {
    /// Returns a suffix for the summary line, such as `; found centimetres and y up`.
    ///
    /// The suffix reports a unit or an up axis that the file does not state, and that was detected
    /// from the character's skeleton instead. It is empty if nothing was detected in that way.
    pub fn detected_unit_and_up_suffix(&self, motion: &Motion) -> String {
        // `findings` describes the detected unit and up axis. An axis from `--up` is applied first,
        // so that it is not reported as detected.
        let with_stated_up = self.up.map(|up| motion.clone().with_up(up));
        with_stated_up
            .as_ref()
            .unwrap_or(motion)
            .findings()
            .map(|detected| format!("; found {detected}"))
            .unwrap_or_default()
    }

    /// Returns a reader that accepts missing values if `--fill-gaps` will fill them.
    pub fn reader<'a>(&self, args: &'a ReadArgs, global: &'a GlobalArgs) -> Reader<'a> {
        Reader { accepts_gaps: self.fill_gaps.is_some(), ..Reader::new(args, global) }
    }

    /// Converts the options to [`Edits`], except for `--keep-animation`, which `Edits` lacks.
    pub fn to_edits(&self) -> Edits {
        let mut edits = Edits::default();
        edits.up = self.up;
        edits.fill_gaps = self.fill_gaps;
        edits.drop_reference_pose = self.drop_reference_pose;
        edits.cut = self.frames.or(self.seconds);
        edits.mirror = self.mirror;
        edits.in_place = self.in_place;
        edits.scale = self.scale;
        edits.to_up = self.to_up.map(UpAxis::axis);
        edits
    }

    /// Applies every edit except `--keep-animation`, and prints the resulting warnings.
    pub fn apply(&self, motion: Motion, global: &GlobalArgs) -> Result<Motion> {
        let mut edits = self.to_edits();
        // With `--animation`, only that animation is edited.
        edits.chosen_only = global.animation.is_some();
        Ok(messages::print_warnings(edits.apply(motion)?))
    }

    /// Applies `--keep-animation`. Fails if that drops the animation which `--animation` selects.
    pub fn keep_animations(&self, motion: Motion, global: &GlobalArgs) -> Result<Motion> {
        if self.keep_animation.is_empty() {
            return Ok(motion);
        }
        usage_error_if(
            !motion.format().is_some_and(Format::has_several_animations),
            &format!("{}: --keep-animation applies only to glTF and FBX input", motion.name()),
        )?;
        // Tests whether a value of `--keep-animation` is the same animation as `--animation`.
        let is_selected = |name_or_index: &String| {
            let kept = motion.clone().select_animation(name_or_index);
            kept.is_ok_and(|kept| kept.chosen_animation() == motion.chosen_animation())
        };
        let drops_selected =
            global.animation.is_some() && !self.keep_animation.iter().any(is_selected);
        let motion = motion.keep_animations(&self.keep_animation)?;
        usage_error_if(
            drops_selected,
            "--keep-animation drops the animation that --animation names",
        )?;
        Ok(motion)
    }
}

fn parse_duration(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, zero or more")
}

fn parse_scale(text: &str) -> Result<f32, &'static str> {
    let is_usable = |factor: &f32| factor.is_finite() && *factor > 0.0;
    text.parse()
        .ok()
        .filter(is_usable)
        .ok_or("expected a number above zero, such as 0.01 for centimetres to metres")
}

/// Parses `START:END`. Either number may be left out, and is then `None`.
fn parse_range<T: FromStr>(text: &str) -> Option<[Option<T>; 2]> {
    let parse_bound =
        |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    let (start, end) = text.split_once(':')?;
    Some([parse_bound(start.trim())?, parse_bound(end.trim())?])
}

fn parse_frame_range(text: &str) -> Result<Cut, &'static str> {
    match parse_range(text)
        .ok_or("expected whole numbers as in a Python slice, such as 1: or 10:50 or :-10")?
    {
        // A negative number counts from the end, and the number of frames is not known yet. So the
        // order is checked only if both numbers have the same sign.
        [Some(start), Some(end)] if start >= end && (start < 0) == (end < 0) => Err(
            "the range is empty or reversed; the start must be less than the end, as in 10:50 or 7:8, because the end is excluded",
        ),
        [start, end] => Ok(Cut::Frames(
            start.map_or(Bound::Unbounded, Bound::Included),
            end.map_or(Bound::Unbounded, Bound::Excluded),
        )),
    }
}

fn parse_time_range(text: &str) -> Result<Cut, &'static str> {
    let is_usable = |ends: &[Option<f64>; 2]| {
        ends.iter().flatten().all(|time| time.is_finite() && *time >= 0.0)
    };
    match parse_range(text).filter(is_usable) {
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
