//! Detects a reference pose: a T-pose that many motion capture files store as their first frame.
//!
//! The pose is recognised by the jump from the first frame to the second. It is not part of the
//! movement, so resampling does not blend it with the later frames.

use std::fmt;

use crate::motion::{AnimationKeys, Curve, CurveAnimation, Motion, Result};
use quatrack_core::{Quat, batch};

/// The number of frames at the start of an animation that are examined.
const EXAMINED_FRAMES: usize = 6;

/// A rotation between the first two frames must exceed this many degrees to count as a jump.
const MIN_JUMP_DEGREES: f32 = 30.0;

/// A jump's rotation must also be this many times as large as any rotation between later frames.
const MIN_ROTATION_RATIO: f32 = 4.0;

/// A translation between the first two frames counts as a jump only if it is this many times as
/// large as any translation of the same node between the later frames.
const MIN_TRANSLATION_RATIO: f32 = 10.0;

/// The jump from a reference pose to the second frame.
pub(crate) struct PoseJump {
    /// The largest rotation of any node.
    degrees: f32,
    /// The distance that a node jumps. It is `None` if the jump was recognised by its rotation.
    distance: Option<f32>,
}

/// Describes the jump for a message, as in `turns 80 degrees` or `moves by 12.50`.
impl fmt::Display for PoseJump {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.distance {
            Some(distance) => write!(f, "moves by {distance:.2}"),
            None => write!(f, "turns {:.0} degrees", self.degrees),
        }
    }
}

impl Motion {
    /// Returns whether the first frame looks like a reference pose, such as a T-pose.
    ///
    /// That is the case if, between the first two frames, a joint does one of the following:
    ///
    /// - It rotates by more than 30°, and by more than four times as much as any joint does in one
    ///   of the next four frames.
    /// - It moves by more than half the length of its longest chain of descendant bones, and more
    ///   than ten times as far as it does in any of the next four frames.
    ///
    /// # Errors
    ///
    /// Fails if the keys are unreadable, the rest pose is invalid, or there are too many frames.
    pub fn has_reference_pose(&self) -> Result<bool> {
        Ok(self.reference_pose_jump()?.is_some())
    }

    /// Returns the jump after the first frame, or `None` if that frame is not a reference pose.
    pub(crate) fn reference_pose_jump(&self) -> Result<Option<PoseJump>> {
        if self.frame_count()? < EXAMINED_FRAMES
            || !self.animation().as_curves().is_none_or(may_jump)
        {
            return Ok(None);
        }
        self.rig.check_rest_pose()?;
        let node_count = self.rig.node_count();
        let poses = self.animation().poses(&self.rig, 0..EXAMINED_FRAMES)?;

        // Measure the angle by which each node rotates from each frame to the next.
        let rotations: Vec<Quat> = poses.iter().map(|transform| transform.rotation).collect();
        let mut angles = vec![0.0_f32; rotations.len() - node_count];
        batch::angle_between(&rotations[..angles.len()], &rotations[node_count..], &mut angles)?;
        let max_degrees = |angles: &[f32]| angles.iter().copied().fold(0.0, f32::max).to_degrees();
        let degrees = max_degrees(&angles[..node_count]);
        let later_degrees = max_degrees(&angles[node_count..]);
        if degrees > MIN_JUMP_DEGREES && degrees > MIN_ROTATION_RATIO * later_degrees {
            return Ok(Some(PoseJump { degrees, distance: None }));
        }

        // No rotation jumps, so look for a translation that does.
        for (node, limb_length) in self.limb_lengths().into_iter().enumerate() {
            let translation = |frame: usize| poses[frame * node_count + node].translation;
            let distance_to_frame =
                |frame: usize| (translation(frame) - translation(frame - 1)).length();
            let distance = distance_to_frame(1);
            if limb_length > 0.0
                && distance > limb_length / 2.0
                && (2..EXAMINED_FRAMES)
                    .all(|frame| distance > MIN_TRANSLATION_RATIO * distance_to_frame(frame))
            {
                return Ok(Some(PoseJump { degrees, distance: Some(distance) }));
            }
        }
        Ok(None)
    }

    /// Returns, for each node, the length of the longest chain of bones below it.
    fn limb_lengths(&self) -> Vec<f32> {
        let mut lengths = vec![0.0_f32; self.rig.node_count()];
        for &(node, parent) in self.rig.depth_first_order().iter().rev() {
            if let Some(parent) = parent {
                let bone_length = self.rig.rest_pose[node].translation.length();
                lengths[parent] = lengths[parent].max(lengths[node] + bone_length);
            }
        }
        lengths
    }
}

/// Returns whether the animation may start with a jump. This cheap test avoids evaluating poses for
/// most animations.
///
/// It compares two changes of each curve: from the first frame to the second, and from the second
/// frame to the next key. A jump is possible if the first change is more than twice the second.
fn may_jump(animation: &CurveAnimation) -> bool {
    let second_frame_time = animation.time_of(1);
    let jumps = |curve: &Curve| {
        let change = |from_key: usize, to_key: usize| {
            let components = curve.value(from_key).iter().zip(curve.value(to_key));
            components.map(|(a, b)| (a - b).abs()).sum::<f32>()
        };
        let last_key = curve.times.len() - 1;
        curve
            .key_at_second_frame(second_frame_time)
            .is_some_and(|key| change(0, key) > 2.0 * change(key, last_key.min(key + 1)))
    };
    let mut moving_curves = animation.changing_curves();
    moving_curves.any(|curve| jumps(curve))
}
