//! Spots the T-pose that many takes start with. Filters smear it into the motion.

use std::ops::Bound;

use crate::batch;
use crate::math::Quat;
use crate::motion::{Motion, Result};

impl Motion {
    /// If the first frame looks like a reference pose: the largest turn from it to the second, in
    /// degrees. That is so if the turn is above 30° and four times any in the next few frames.
    pub fn reference_pose_leap(&self) -> Result<Option<f32>> {
        Ok(self.first_leap()?.map(|leap| leap.1))
    }

    /// With the node that turns so.
    pub(super) fn first_leap(&self) -> Result<Option<(usize, f32)>> {
        const FRAMES: usize = 6;
        if self.frame_count()? < FRAMES {
            return Ok(None);
        }
        let count = self.rig.rest.len();
        let rotations: Vec<Quat> =
            self.poses(0..FRAMES)?.transforms().iter().map(|node| node.rotation).collect();
        let mut turns = vec![0.0_f32; rotations.len() - count];
        batch::angle_between(&rotations[..turns.len()], &rotations[count..], &mut turns)?;
        let largest = |turns: &[f32]| turns.iter().copied().fold(0.0, f32::max).to_degrees();
        let (first, later) = (largest(&turns[..count]), largest(&turns[count..]));
        let node = (0..count).max_by(|&a, &b| turns[a].total_cmp(&turns[b]));
        Ok(node.filter(|_| first > 30.0 && first > 4.0 * later).zip(Some(first)))
    }

    /// Drops the first frame if it [looks like a reference pose](Self::reference_pose_leap).
    pub fn drop_reference_pose(self) -> Result<Self> {
        self.edit(|motion| {
            motion.for_each_clip(|motion| match motion.reference_pose_leap()? {
                Some(_) => motion.cut_frames((Bound::Included(1), Bound::Unbounded)),
                None => Ok(()),
            })
        })
    }
}
