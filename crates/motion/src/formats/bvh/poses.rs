//! Converts a [`Take`], a BVH file in memory, to the playback types of `quatrack-core`: a skeleton,
//! poses and a clip.

use std::ops::Range;

use super::columns::{self, ChannelColumn};
use super::{Channel, PositionChannels, Result, Take};
use quatrack_core::{Clip, Error as CoreError, Fault, Place, Quat, Skeleton, Transform, Vec3};

impl Take {
    /// Returns the joints as a skeleton, in file order and without End Sites.
    ///
    /// In the rest pose each joint is at its offset and is not rotated.
    ///
    /// # Errors
    ///
    /// Passes on an error from [`Skeleton::new`]. None is expected, because a take's joints are
    /// checked when the take is built or read.
    pub fn skeleton(&self) -> Result<Skeleton> {
        let joints = self.joints.iter().zip(self.rest_pose());
        let joints =
            joints.map(|(joint, rest)| quatrack_core::Joint::new(joint.name(), joint.parent, rest));
        Ok(Skeleton::new(joints.collect())?)
    }

    /// Returns all frames as a clip that animates the [`skeleton`](Self::skeleton).
    ///
    /// # Errors
    ///
    /// Fails if the take has no frames, or if [`poses`](Self::poses) fails.
    pub fn to_clip(&self) -> Result<Clip> {
        let poses = self.poses(0..self.frame_count())?;
        Ok(Clip::from_frames(self.rate, self.joints.len(), &poses)?)
    }

    /// Returns every joint's transform relative to its parent at `frames`, one pose after another.
    ///
    /// # Errors
    ///
    /// Fails if `frames` goes past the last frame, if the transforms do not fit in memory, or if an
    /// offset plus a position channel overflows `f32`.
    pub fn poses(&self, frames: Range<usize>) -> Result<Vec<Transform>> {
        if frames.end > self.frame_count() {
            let fault = Fault::OutOfRange { index: frames.end - 1, count: self.frame_count() };
            return Err(CoreError::argument("frames", fault).into());
        }

        // Start every frame from the rest pose.
        let rest_pose = self.rest_pose();
        let joint_count = rest_pose.len();
        let mut poses = Vec::new();
        let transform_count = frames.len().saturating_mul(joint_count);
        let too_large = CoreError::TooLarge { count: transform_count as u128, unit: "transforms" };
        poses.try_reserve_exact(transform_count).map_err(|_| too_large)?;
        frames.clone().for_each(|_| poses.extend_from_slice(&rest_pose));

        // Apply the rotation channels. Joints with the same Euler order are converted together.
        for group in columns::group_by_order(columns::rotation_channels(&self.joints)) {
            let mut rotations = vec![Quat::IDENTITY; frames.len() * group.members.len()];
            group.read_rotations(self.rows(frames.clone()), &mut rotations)?;
            let rotations_by_frame = rotations.chunks(group.members.len());
            for (pose, rotations) in poses.chunks_mut(joint_count).zip(rotations_by_frame) {
                for (member, &rotation) in group.members.iter().zip(rotations) {
                    pose[member.joint].rotation = rotation;
                }
            }
        }

        // Apply the position and scale channels.
        for (joint, channels) in columns::channels_by_joint(&self.joints).enumerate() {
            for ChannelColumn { channel, column } in channels {
                if channel.is_rotation() {
                    continue;
                }
                for (pose, row) in poses.chunks_mut(joint_count).zip(self.rows(frames.clone())) {
                    if !self.apply_channel(channel, row[column], &mut pose[joint]).is_finite() {
                        return Err(
                            CoreError::invalid(Place::Joint(joint), Fault::NotFinite).into()
                        );
                    }
                }
            }
        }
        Ok(poses)
    }

    /// Guesses from the values whether position channels replace the offsets or are added to them.
    ///
    /// Channels that are meant to be added are nearly zero, so replacing an offset with them would
    /// shrink the bone to almost nothing. If that would happen to most of the bones with position
    /// channels, in most frames, the channels are treated as added.
    pub(super) fn guess_position_channels(&self) -> PositionChannels {
        /// The largest number of evenly spaced frames that are examined.
        const MAX_SAMPLED_FRAMES: usize = 9;
        /// A bone has collapsed if it is shorter than this fraction of its offset.
        const COLLAPSED_LENGTH_FRACTION: f32 = 0.25;

        let frame_step = self.frame_count().div_ceil(MAX_SAMPLED_FRAMES).max(1);
        let frames = (0..self.frame_count()).step_by(frame_step);
        let mut sample_count = 0;
        let mut collapsed_count = 0;
        for (joint, channels) in self.joints.iter().zip(columns::channels_by_joint(&self.joints)) {
            let positions = Vec::from_iter(
                channels.filter(|entry| matches!(entry.channel, Channel::Position(_))),
            );
            if joint.parent.is_none() || positions.is_empty() || joint.offset == Vec3::ZERO {
                continue;
            }
            for row in frames.clone().flat_map(|frame| self.row(frame)) {
                let mut replaced_offset = joint.offset.to_array();
                for &ChannelColumn { channel, column } in &positions {
                    replaced_offset[channel.axis() as usize] = row[column];
                }
                let length = Vec3::from(replaced_offset).length();
                sample_count += 1;
                collapsed_count +=
                    usize::from(length < COLLAPSED_LENGTH_FRACTION * joint.offset.length());
            }
        }

        if 2 * collapsed_count > sample_count {
            PositionChannels::Add
        } else {
            PositionChannels::Replace
        }
    }

    /// Returns the pose in which each joint is at its offset and is not rotated.
    fn rest_pose(&self) -> Vec<Transform> {
        let offsets = self.joints.iter().map(|joint| joint.offset);
        offsets.map(|offset| Transform::from_rotation_translation(Quat::IDENTITY, offset)).collect()
    }

    /// Applies the value of a position or scale channel to a joint's rest transform, and returns
    /// the new value of the component that changed.
    fn apply_channel(&self, channel: Channel, value: f32, transform: &mut Transform) -> f32 {
        let (vector, is_added) = match channel {
            Channel::Scale(_) => (&mut transform.scale, false),
            _ => (&mut transform.translation, self.position_channels() == PositionChannels::Add),
        };
        let component = &mut bytemuck::cast_mut::<Vec3, [f32; 3]>(vector)[channel.axis() as usize];
        *component = if is_added { *component + value } else { value };
        *component
    }
}
