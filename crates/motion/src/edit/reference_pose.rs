//! Spots the T-pose that many takes start with. Filters smear it into the motion.

use std::{fmt, ops::Bound};

use crate::motion::{Motion, Result};
use quatrack_core::{Quat, batch};

/// The frames that are looked at.
const FRAMES: usize = 6;

/// How a node leaves a reference pose.
pub(crate) struct Leap {
    pub node: usize,
    /// The largest turn of any node.
    degrees: f32,
    /// How far the node moves, unless the turn alone gives the pose away.
    distance: Option<f32>,
}

/// Prints as `turns 80 degrees`.
impl fmt::Display for Leap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.distance {
            Some(distance) => write!(f, "moves by {distance:.2}"),
            None => write!(f, "turns {:.0} degrees", self.degrees),
        }
    }
}

impl Motion {
    /// Whether the first frame looks like a reference pose. That is so if a joint turns from it by more
    /// than 30° and four times as much as any in the next few frames, or moves by half of the limb
    /// below it and ten times as far as in those.
    pub fn has_reference_pose(&self) -> Result<bool> {
        Ok(self.first_leap()?.is_some())
    }

    pub(crate) fn first_leap(&self) -> Result<Option<Leap>> {
        if self.frame_count()? < FRAMES {
            return Ok(None);
        }
        let (count, poses) = (self.rig.rest.len(), self.poses(0..FRAMES)?);
        let rotations: Vec<Quat> = poses.transforms().iter().map(|node| node.rotation).collect();
        let mut turns = vec![0.0_f32; rotations.len() - count];
        batch::angle_between(&rotations[..turns.len()], &rotations[count..], &mut turns)?;
        let largest = |turns: &[f32]| turns.iter().copied().fold(0.0, f32::max).to_degrees();
        let (degrees, later) = (largest(&turns[..count]), largest(&turns[count..]));
        if degrees > 30.0 && degrees > 4.0 * later {
            let node = (0..count).max_by(|&a, &b| turns[a].total_cmp(&turns[b]));
            return Ok(node.map(|node| Leap { node, degrees, distance: None }));
        }

        let reaches = self.reaches();
        let place =
            |frame: usize, node: usize| poses.transforms()[frame * count + node].translation;
        Ok((0..count).find_map(|node| {
            let step = |frame: usize| (place(frame, node) - place(frame - 1, node)).length();
            let is_far = reaches[node] > 0.0 && step(1) > reaches[node] / 2.0;
            (is_far && (2..FRAMES).all(|frame| step(1) > 10.0 * step(frame))).then(|| Leap {
                node,
                degrees,
                distance: Some(step(1)),
            })
        }))
    }

    /// For each node, the length of the longest chain of bones below it.
    fn reaches(&self) -> Vec<f32> {
        let mut reaches = vec![0.0_f32; self.rig.rest.len()];
        for &(node, parent) in self.rig.order().iter().rev() {
            if let Some(parent) = parent {
                reaches[parent] =
                    reaches[parent].max(reaches[node] + self.rig.rest[node].translation.length());
            }
        }
        reaches
    }

    /// Drops the first frame if it [looks like a reference pose](Self::has_reference_pose).
    pub fn drop_reference_pose(self) -> Result<Self> {
        self.edit(|motion| {
            motion.for_each_clip(|motion| match motion.has_reference_pose()? {
                true => motion.cut_frames((Bound::Included(1), Bound::Unbounded)),
                false => Ok(()),
            })
        })
    }
}
