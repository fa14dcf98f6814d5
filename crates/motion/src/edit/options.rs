//! Collects the common edits into one set of options, and applies them in a fixed order.

use std::ops::Bound;

use quatrack_core::Axis;

use crate::motion::{Direction, Motion, Result};

/// The range of a motion's time to keep. Everything outside it is cut off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    /// A range of frames. See [`Motion::frames`].
    Frames(Bound<isize>, Bound<isize>),
    /// A range of seconds. See [`Motion::seconds`].
    Seconds(Bound<f64>, Bound<f64>),
    /// The time from the first key to the last, without any time before the first key. See
    /// [`Motion::keyed`].
    Keyed,
}

/// A set of edits to apply together, such as those from a command line.
///
/// The edits apply in the order of the fields, each through the corresponding method of [`Motion`].
/// The default value changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Edits {
    /// The axis that points up in the input.
    pub up: Option<Direction>,
    /// The longest gap to fill, in seconds.
    pub fill_gaps: Option<f64>,
    /// Whether `drop_reference_pose`, `cut`, `mirror` and `in_place` apply only to the
    /// [chosen animation](Motion::chosen_animation), instead of to all animations.
    pub chosen_only: bool,
    /// Whether to drop a first frame that looks like a reference pose.
    pub drop_reference_pose: bool,
    /// The range of time to keep.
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
    ///
    /// # Errors
    ///
    /// Returns the error of the first edit that fails.
    pub fn apply(&self, mut motion: Motion) -> Result<Motion> {
        if let Some(up) = self.up {
            motion = motion.with_up(up);
        }
        if let Some(max_gap) = self.fill_gaps {
            motion = motion.fill_gaps(max_gap)?;
        }
        motion = match self.chosen_only {
            true => motion.edit_animation(|motion| self.apply_animation_edits(motion))?,
            false => self.apply_animation_edits(motion)?,
        };
        if let Some(factor) = self.scale {
            motion = motion.scaled(factor)?;
        }
        if let Some(up) = self.to_up {
            motion = motion.to_up(up)?;
        }
        Ok(motion)
    }

    /// Applies the edits that `chosen_only` can restrict to one animation.
    fn apply_animation_edits(&self, mut motion: Motion) -> Result<Motion> {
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

    /// Distributes the edits over the stages of retargeting.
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

/// The [`Edits`] for each stage of retargeting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RetargetEdits {
    /// The edits to the source before the retargeter is created. They remove no frames, so the
    /// frame number in `RetargetOptions::reference_frame` still refers to the original animation.
    pub source: Edits,
    /// The edits that remove frames from the source's animation (its "take"). They apply after the
    /// retargeter is created, and before the animation is retargeted.
    pub take: Edits,
    /// The edits to the retargeted motion. The root's travel is removed only at this stage, because
    /// retargeting needs it to keep the feet from sliding.
    pub result: Edits,
}
