//! The everyday edits as one set of options, and the order in which they apply.

use std::ops::Bound;

use quatrack_core::Axis;

use crate::motion::{Direction, Motion, Result};

/// The part of a motion to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    /// As [`Motion::frames`].
    Frames(Bound<isize>, Bound<isize>),
    /// As [`Motion::seconds`].
    Seconds(Bound<f64>, Bound<f64>),
    /// As [`Motion::keyed`].
    Keyed,
}

/// Edits that are given at once, as a program's options are. They apply in the order of the fields, each
/// through the method of [`Motion`] that has its name. The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Edits {
    /// The axis that points up in the input.
    pub up: Option<Direction>,
    /// The longest gap to fill, in seconds.
    pub fill_gaps: Option<f64>,
    /// Whether the next four leave all but the chosen animation as they are.
    pub chosen_only: bool,
    /// Whether to drop a first frame that looks like a reference pose.
    pub drop_reference_pose: bool,
    /// The part to keep.
    pub cut: Option<Cut>,
    /// Whether to swap left and right.
    pub mirror: bool,
    /// Whether to remove the root's horizontal travel.
    pub in_place: bool,
    /// The factor for every length.
    pub scale: Option<f32>,
    /// The axis that points up in the result.
    pub to_up: Option<Axis>,
}

impl Edits {
    /// Applies the edits that are set.
    pub fn apply(&self, mut motion: Motion) -> Result<Motion> {
        if let Some(up) = self.up {
            motion = motion.with_up(up);
        }
        if let Some(max_gap) = self.fill_gaps {
            motion = motion.fill_gaps(max_gap)?;
        }
        motion = match self.chosen_only {
            true => motion.edit_animation(|motion| self.apply_to_keys(motion))?,
            false => self.apply_to_keys(motion)?,
        };
        if let Some(factor) = self.scale {
            motion = motion.scaled(factor)?;
        }
        if let Some(up) = self.to_up {
            motion = motion.to_up(up)?;
        }
        Ok(motion)
    }

    fn apply_to_keys(&self, mut motion: Motion) -> Result<Motion> {
        if self.drop_reference_pose {
            motion = motion.drop_reference_pose()?;
        }
        motion = match self.cut {
            Some(Cut::Frames(start, end)) => motion.frames((start, end))?,
            Some(Cut::Seconds(start, end)) => motion.seconds((start, end))?,
            Some(Cut::Keyed) => motion.keyed()?,
            None => motion,
        };
        if self.mirror {
            motion = motion.mirrored()?;
        }
        if self.in_place { motion.in_place() } else { Ok(motion) }
    }

    /// Splits the edits among the steps of retargeting.
    pub fn for_retargeting(&self) -> RetargetEdits {
        let Self {
            up, fill_gaps, drop_reference_pose, cut, mirror, in_place, scale, to_up, ..
        } = *self;
        RetargetEdits {
            source: Self { up, fill_gaps, mirror, ..Self::default() },
            take: Self { drop_reference_pose, cut, ..Self::default() },
            result: Self { chosen_only: true, in_place, scale, to_up, ..Self::default() },
        }
    }
}

/// The [`Edits`] for each step of retargeting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RetargetEdits {
    /// Before the retargeter is made. They cut nothing, so a reference frame keeps its number.
    pub source: Edits,
    /// Before it is applied.
    pub take: Edits,
    /// After that, so that the travel is removed once the feet are pinned.
    pub result: Edits,
}
