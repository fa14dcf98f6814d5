//! A take as the core's skeleton, poses and clip.

use std::ops::Range;

use super::{Channel, PositionChannels, Result, Take, columns};
use quatrack_core::{Clip, Error as CoreError, Fault, Place, Quat, Skeleton, Transform, Vec3};

impl Take {
    /// The joints in file order, at rest at their offsets. End Sites are left out.
    pub fn skeleton(&self) -> Result<Skeleton> {
        let joints = self.joints.iter().zip(self.rest_pose());
        let joints =
            joints.map(|(joint, rest)| quatrack_core::Joint::new(joint.name(), joint.parent, rest));
        Ok(Skeleton::new(joints.collect())?)
    }

    /// All frames as a clip for [`skeleton`](Self::skeleton). Fails if there are none.
    pub fn to_clip(&self) -> Result<Clip> {
        Ok(Clip::from_frames(self.rate, self.joints.len(), &self.poses(0..self.frame_count())?)?)
    }

    /// Every joint's transform relative to its parent at these frames, one pose after another.
    ///
    /// Fails on frames past the last, and on more transforms than memory holds.
    pub fn poses(&self, frames: Range<usize>) -> Result<Vec<Transform>> {
        if frames.end > self.frame_count() {
            let fault = Fault::OutOfRange { index: frames.end - 1, count: self.frame_count() };
            return Err(CoreError::argument("frames", fault).into());
        }
        let rest = self.rest_pose();
        let mut poses = Vec::new();
        let count = frames.len().saturating_mul(rest.len());
        let too_large = CoreError::TooLarge { count: count as u128, unit: "transforms" };
        poses.try_reserve_exact(count).map_err(|_| too_large)?;
        frames.clone().for_each(|_| poses.extend_from_slice(&rest));

        for group in columns::group(columns::rotations(&self.joints)) {
            let mut rotations = vec![Quat::IDENTITY; frames.len() * group.turns.len()];
            group.rotations(self.rows(frames.clone()), &mut rotations)?;
            let per_frame = rotations.chunks(group.turns.len());
            for (pose, rotations) in poses.chunks_mut(rest.len()).zip(per_frame) {
                for (turn, &rotation) in group.turns.iter().zip(rotations) {
                    pose[turn.joint].rotation = rotation;
                }
            }
        }
        for (joint, channels) in columns::of_joints(&self.joints).enumerate() {
            for (channel, column) in channels.filter(|pair| !pair.0.is_rotation()) {
                for (pose, row) in poses.chunks_mut(rest.len()).zip(self.rows(frames.clone())) {
                    if !self.apply(channel, row[column], &mut pose[joint]).is_finite() {
                        return Err(
                            CoreError::invalid(Place::Joint(joint), Fault::NotFinite).into()
                        );
                    }
                }
            }
        }
        Ok(poses)
    }

    /// Tells from the numbers whether position channels are meant to be added: as replacements, they
    /// would leave most of the bones that have them with next to no length, in most frames.
    pub(super) fn likely_position_channels(&self) -> PositionChannels {
        const SAMPLE_COUNT: usize = 9;
        /// The share of its offset's length below which a bone has collapsed.
        const COLLAPSED: f32 = 0.25;
        let frames =
            (0..self.frame_count()).step_by(self.frame_count().div_ceil(SAMPLE_COUNT).max(1));
        let mut bone_count = 0;
        let mut collapsed_count = 0;
        for (joint, channels) in self.joints.iter().zip(columns::of_joints(&self.joints)) {
            let positions = Vec::from_iter(
                channels.filter(|(channel, _)| matches!(channel, Channel::Position(_))),
            );
            if joint.parent.is_none() || positions.is_empty() || joint.offset == Vec3::ZERO {
                continue;
            }
            for row in frames.clone().flat_map(|frame| self.row(frame)) {
                let mut replaced = joint.offset.to_array();
                positions
                    .iter()
                    .for_each(|&(channel, column)| replaced[channel.axis() as usize] = row[column]);
                bone_count += 1;
                collapsed_count +=
                    usize::from(Vec3::from(replaced).length() < COLLAPSED * joint.offset.length());
            }
        }
        if 2 * collapsed_count > bone_count {
            PositionChannels::Add
        } else {
            PositionChannels::Replace
        }
    }

    fn rest_pose(&self) -> Vec<Transform> {
        let offsets = self.joints.iter().map(|joint| joint.offset);
        offsets.map(|offset| Transform::from_rotation_translation(Quat::IDENTITY, offset)).collect()
    }

    /// Puts a position or a scale into a joint's rest transform, and returns what is there now.
    fn apply(&self, channel: Channel, value: f32, transform: &mut Transform) -> f32 {
        let (vector, adds) = match channel {
            Channel::Scale(_) => (&mut transform.scale, false),
            _ => (&mut transform.translation, self.position_channels() == PositionChannels::Add),
        };
        let part = &mut bytemuck::cast_mut::<Vec3, [f32; 3]>(vector)[channel.axis() as usize];
        *part = if adds { *part + value } else { value };
        *part
    }
}
