//! The options that edit a motion on its way through a command.

use std::{ops::Bound, str::FromStr};

use anyhow::Result;

use super::{
    global::Global,
    input::{Reader, TakeArgs},
    messages::{self, refuse},
};
use crate::{Axis, Motion, text::printable};

#[derive(clap::Args, Default, PartialEq)]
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
    frames: Option<Ends<isize>>,
    /// Keep these seconds, both ends included, or `keyed` for the first key to the last
    #[arg(long, value_name = "A:B|keyed", value_parser = seconds, allow_hyphen_values = true, conflicts_with = "frames")]
    seconds: Option<Seconds>,
    /// Swap left and right
    #[arg(long)]
    mirror: bool,
    /// Remove the root's horizontal travel
    #[arg(long)]
    in_place: bool,
    /// Multiply lengths by this: 0.01 turns centimetres into metres
    #[arg(long, value_name = "FACTOR", value_parser = factor, allow_negative_numbers = true)]
    scale: Option<f32>,
    /// The axis that points up in the input [default: the file's own, else y]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    up: Option<Up>,
    /// The axis that points up in the output [default: y for glTF, else unchanged]
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    to_up: Option<Up>,
}

type Ends<T> = (Bound<T>, Bound<T>);

#[derive(Clone, Copy, PartialEq)]
enum Seconds {
    Between(Ends<f64>),
    Keyed,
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

/// The clips that a command's output holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Clips {
    All,
    Chosen,
}

impl EditArgs {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// For a command whose writer does not see the model.
    pub fn warn_of_other_animations(&self, motion: &Motion, global: &Global) {
        let is_picked = global.animation.is_some() || !self.keep_animation.is_empty();
        if !is_picked && motion.rig.model.is_some() && motion.animation_names().len() > 1 {
            let name = motion.name();
            messages::warn(format_args!(
                "{name}: only the first animation is used; see --animation"
            ));
        }
    }

    /// The likely up axis of a take that does not say, if an edit depends on it.
    pub fn guess_up(&self, motion: &Motion) -> Option<Axis> {
        let needs_up = self.up.is_none() && (self.in_place || self.to_up.is_some());
        (needs_up && motion.up().is_none()).then(|| motion.likely_up().ok())?
    }

    pub fn reader<'a>(&self, take: TakeArgs, global: &'a Global) -> Reader<'a> {
        Reader { fills_gaps: Some(self.fill_gaps.is_some()), ..Reader::new(take, global) }
    }

    /// Edits a motion, and prints the warnings that come of it.
    pub fn apply(&self, mut motion: Motion, clips: Clips, global: &Global) -> Result<Motion> {
        if !self.keep_animation.is_empty() {
            refuse(
                motion.keys().as_channels().is_none(),
                &format!("{}: --keep-animation is for glTF input, and FBX", motion.name()),
            )?;
            let source = |motion: &Motion| std::ptr::from_ref(motion.keys()).cast::<()>();
            let chosen = source(&motion);
            motion = motion.keep_animations(&self.keep_animation)?;
            let is_dropped =
                global.animation.is_some() && clips == Clips::Chosen && source(&motion) != chosen;
            refuse(is_dropped, "--keep-animation drops the animation that --animation names")?;
        }
        if clips == Clips::Chosen {
            // A glTF model's writers count its clips for themselves.
            if let ([Some(first), _, ..], None, None) =
                (&motion.animation_names()[..], &motion.rig.model, &global.animation)
            {
                let (name, first) = (motion.name(), printable(first));
                messages::warn(format_args!(
                    "{name}: only the first take is used, `{first}`; see --animation"
                ));
            }
            motion = motion.keep_chosen_clip();
        }
        self.apply_to_keys(motion)
    }

    /// Those for a take as it is read, for it once its reference frame is known, and for the target.
    pub fn for_retargeting(&self) -> [Self; 3] {
        let Self { fill_gaps, drop_reference_pose, frames, seconds, mirror, up, .. } = *self;
        [
            Self { fill_gaps, mirror, up, ..Self::default() },
            Self { drop_reference_pose, frames, seconds, ..Self::default() },
            Self { keep_animation: self.keep_animation.clone(), ..Self::default() },
        ]
    }

    /// The other edits, of which `--in-place` is only for the new clip, and comes after its feet are pinned.
    pub fn finish_retargeted(&self, mut motion: Motion) -> Result<Motion> {
        if self.in_place {
            motion = motion.take_root_motion()?.0;
        }
        Self { scale: self.scale, to_up: self.to_up, ..Self::default() }.apply_to_keys(motion)
    }

    fn apply_to_keys(&self, mut motion: Motion) -> Result<Motion> {
        if let Some(up) = self.up {
            motion = motion.with_up(up.axis());
        }
        if let Some(max_gap) = self.fill_gaps {
            motion = motion.fill_gaps(max_gap)?;
        }
        if self.drop_reference_pose {
            motion = motion.drop_reference_pose()?;
        }
        motion = match (self.frames, self.seconds) {
            (Some(frames), _) => motion.frames(frames)?,
            (_, Some(Seconds::Between(seconds))) => motion.seconds(seconds)?,
            (_, Some(Seconds::Keyed)) => motion.keyed()?,
            (None, None) => motion,
        };
        if self.mirror {
            motion = motion.mirrored()?;
        }
        if self.in_place {
            motion = motion.in_place()?;
        }
        if let Some(factor) = self.scale {
            motion = motion.scaled(factor)?;
        }
        if let Some(up) = self.to_up {
            motion = motion.to_up(up.axis())?;
        }
        Ok(messages::report(motion))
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

fn frames(text: &str) -> Result<Ends<isize>, &'static str> {
    match ends(text)
        .ok_or("expected whole numbers as in a Python slice, such as 1: or 10:50 or :-10")?
    {
        [Some(start), Some(end)] if start >= end && (start < 0) == (end < 0) => Err(
            "the range is empty or reversed; the start must be before the end, which is not kept: 10:50 or 7:8",
        ),
        [start, end] => Ok((
            start.map_or(Bound::Unbounded, Bound::Included),
            end.map_or(Bound::Unbounded, Bound::Excluded),
        )),
    }
}

fn seconds(text: &str) -> Result<Seconds, &'static str> {
    let is_usable = |ends: &[Option<f64>; 2]| {
        ends.iter().flatten().all(|time| time.is_finite() && *time >= 0.0)
    };
    match ends(text).filter(is_usable) {
        None if text == "keyed" => Ok(Seconds::Keyed),
        None => Err("expected seconds from the start, such as 1.5:4 or 2: or :10, or `keyed`"),
        Some([Some(start), Some(end)]) if start > end => {
            Err("the range is reversed; the start must not be after the end, as in 1.5:4")
        }
        Some(ends) => {
            let [start, end] = ends.map(|time| time.map_or(Bound::Unbounded, Bound::Included));
            Ok(Seconds::Between((start, end)))
        }
    }
}
