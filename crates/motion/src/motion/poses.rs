//! Evaluates frames of a motion as local transforms, and computes world rotations and positions
//! from them by forward kinematics.

use std::{borrow::Cow, ops::Range};

use super::error::{Error, Result};
use super::folding::{FoldedTransform, NodeFolding};
use super::{definition::Motion, remedy::Setting};
use crate::text::counted;
use quatrack_core::{
    Affine, Clip, Element, Pose, Quat, Result as CoreResult, Transform, Vec3, batch::PoseBatch,
};

/// The approximate number of transforms in a window, which is a range of frames that are evaluated
/// together. Working in windows bounds the memory that a long animation needs.
const MAX_WINDOW_TRANSFORMS: usize = 1 << 14;

/// The poses of a motion over a range of frames.
///
/// Unless a method says otherwise, it returns a value for each of the [`joints`](Motion::joints),
/// one frame after another.
#[derive(Clone, Debug)]
pub struct Poses<'a> {
    motion: &'a Motion,
    frames: Range<usize>,
    /// Every node's transform relative to its parent, one frame after another.
    local_transforms: Vec<Transform>,
}

impl Motion {
    /// Evaluates a range of frames of the [chosen animation](Self::chosen_animation), which is the
    /// one animation that the motion currently reads frames from.
    ///
    /// # Errors
    ///
    /// Fails if the range is reversed or extends past the last frame, or if the poses are too large
    /// for memory. Also fails if keys are missing or unreadable, or if the rest pose is invalid.
    pub fn poses(&self, frames: Range<usize>) -> Result<Poses<'_>> {
        let frame_count = self.frame_count()?;
        if frames.start > frames.end || frames.end > frame_count {
            let cause = format!(
                "frames {frames:?} are out of range: the animation has {}",
                counted(frame_count, "frame")
            );
            return Err(self.label_error(Error::argument(cause)));
        }
        let local_transforms = self
            .rig
            .check_rest_pose()
            .and_then(|()| self.check_no_gaps())
            .and_then(|()| self.animation().poses(&self.rig, frames.clone()))
            .map_err(|error| self.label_error(error))?;
        Ok(Poses { motion: self, frames, local_transforms })
    }

    /// Converts the chosen animation into a run-time [`Clip`] for the [`skeleton`](Self::skeleton).
    /// A clip does not contain morph weights.
    ///
    /// The clip usually has the animation's own frames. An animation with cubic curves, or with keys
    /// between its frames, gets up to sixteen times as many, so that the clip follows it to about
    /// 0.001 radians. To set the frame rate yourself, call [`at_rate`](Self::at_rate) first.
    ///
    /// # Errors
    ///
    /// Fails if the motion has no frames, no joints or no bone lengths, and in the same cases as
    /// [`poses`](Self::poses).
    pub fn to_clip(&self) -> Result<Clip> {
        self.rig.check_bone_lengths().map_err(|error| self.label_error(error))?;
        if let Some(curves) = self.animation().as_curves() {
            self.checked_frame_count()?;
            return (self.rig.check_rest_pose())
                .and_then(|()| self.check_no_gaps())
                .and_then(|()| curves.to_clip(&self.rig.rest_pose))
                .map_err(|error| self.label_error(error));
        }
        let evenly_spaced = self.with_even_frames()?;
        let poses = evenly_spaced.poses(0..evenly_spaced.checked_frame_count()?)?;
        Ok(Clip::from_frames(self.rate(), self.rig.node_count(), poses.transforms())?)
    }

    /// Returns the rest pose as a single frame. This works even if the animation has no frames.
    pub fn rest(&self) -> Poses<'_> {
        Poses { motion: self, frames: 0..1, local_transforms: self.rig.rest_pose.clone() }
    }

    /// Returns the time of a frame, in seconds.
    pub fn time_of(&self, frame: usize) -> f64 {
        self.animation().time_of(frame)
    }

    /// Returns the motion with evenly spaced frames. Only the rows of a table can be unevenly
    /// spaced, and they are then resampled at the table's rate.
    pub(crate) fn with_even_frames(&self) -> Result<Cow<'_, Self>> {
        if self.animation().has_even_frames() {
            return Ok(Cow::Borrowed(self));
        }
        self.check_no_gaps()?;
        let resampled =
            self.animation().resampled(self.rate(), &Default::default(), &mut Default::default());
        Ok(Cow::Owned(Self {
            animations: vec![resampled.map_err(|error| self.label_error(error))?],
            ..self.clone()
        }))
    }

    /// Returns the number of frames, after checking that there is at least one frame and one joint.
    pub(crate) fn checked_frame_count(&self) -> Result<usize> {
        match self.frame_count()? {
            0 => Err(self.label_error(Error::invalid("the animation has no frames"))),
            // Only tables and SMPL bodies have fixed axes, and an SMPL body always has joints. So
            // this motion is a table.
            _ if self.rig.joints.is_empty() && self.rig.has_fixed_axes => Err(self.label_error(
                // The front end replaces `{}` in a remedy with its name for the option.
                Error::invalid("the table has no rotation or position columns")
                    .remedy(Setting::Columns, "name them with {}"),
            )),
            _ if self.rig.joints.is_empty() => {
                Err(self.label_error(Error::invalid("the motion has no joints")))
            }
            frame_count => Ok(frame_count),
        }
    }

    /// Splits the first `frame_count` frames into ranges that are small enough to pose at once.
    pub(crate) fn frame_windows(
        &self,
        frame_count: usize,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        // A `PoseBatch` allocates room for sixteen frames at a time, so the size is rounded up to a
        // multiple of sixteen.
        let size = (MAX_WINDOW_TRANSFORMS / self.rig.node_count()).next_multiple_of(16).max(1);
        (0..frame_count).step_by(size).map(move |start| start..frame_count.min(start + size))
    }
}

impl Poses<'_> {
    /// Returns the transform of every node of the [`skeleton`](Motion::skeleton) relative to its
    /// parent, one frame after another. This includes nodes that are not joints.
    pub fn transforms(&self) -> &[Transform] {
        &self.local_transforms
    }

    /// Returns each joint's rotation relative to its parent joint. The rotations of any other nodes
    /// between the two joints are included.
    ///
    /// # Errors
    ///
    /// Fails only in the same cases as [`world_rotations`](Self::world_rotations).
    pub fn local_rotations(&self) -> Result<Vec<Quat>> {
        let rig = &self.motion.rig;
        let joints = &rig.joints;
        let parents = &rig.joint_parents;
        let joint_transforms = self.select_joints(&self.local_transforms);
        let mut rotations = Vec::from_iter(joint_transforms.map(|transform| transform.rotation));

        // If a joint's parent node is not a joint, its rotation is derived from world rotations.
        let has_non_joint_parent = |&joint: &usize| {
            rig.parent(joints[joint]) != parents[joint].map(|parent| joints[parent])
        };
        let joints_below_other_nodes =
            Vec::from_iter((0..joints.len()).filter(has_non_joint_parent));
        if !joints_below_other_nodes.is_empty() {
            let world_rotations = self.world_rotations()?;
            let world_poses = world_rotations.chunks(joints.len());
            for (local, world) in rotations.chunks_mut(joints.len()).zip(world_poses) {
                for &joint in &joints_below_other_nodes {
                    local[joint] = parents[joint]
                        .map_or(world[joint], |parent| world[parent].conjugate() * world[joint]);
                }
            }
        }
        Ok(rotations)
    }

    /// Returns each joint's translation from its parent joint, along the axes of that parent.
    ///
    /// The scales of all ancestors, and any other nodes between the two joints, are included. These
    /// translations and the [`local_rotations`](Self::local_rotations) therefore reproduce the
    /// world positions.
    ///
    /// # Errors
    ///
    /// Fails if the motion has no bone lengths, or if its rest pose is invalid.
    pub fn local_translations(&self) -> Result<Vec<Vec3>> {
        let rig = &self.motion.rig;
        let node_count = rig.node_count();
        rig.check_bone_lengths().map_err(|error| self.motion.label_error(error))?;
        // Folding merges the transform of each node that is not a joint into the joints below it.
        let mut folding =
            NodeFolding { order: rig.depth_first_order(), is_joint: vec![false; node_count] };
        rig.joints.iter().for_each(|&node| folding.is_joint[node] = true);

        let mut folded_pose = vec![FoldedTransform::default(); node_count];
        let mut translations = Vec::new();
        for pose in self.local_transforms.chunks(node_count) {
            folding.fold_pose(pose, &mut folded_pose);
            translations.extend(self.select_joints(&folded_pose).map(|joint| joint.translation));
        }
        Ok(translations)
    }

    /// Returns each joint's world rotation, which is the product of the rotations from the root
    /// down to the joint.
    ///
    /// # Errors
    ///
    /// Passes on any error from the skeleton's forward kinematics. None is expected, because the
    /// poses always match the skeleton.
    pub fn world_rotations(&self) -> Result<Vec<Quat>> {
        let skeleton = self.motion.skeleton();
        let compute_one_pose = |pose: &[Transform], out: &mut [Quat]| {
            for &(node, parent) in self.motion.rig.depth_first_order() {
                out[node] =
                    parent.map_or(Quat::IDENTITY, |parent| out[parent]) * pose[node].rotation;
            }
            Ok(())
        };
        let world = self.forward_kinematics(compute_one_pose, |poses, out| {
            skeleton.model_rotations_many(poses, out)
        })?;
        Ok(self.select_joints(&world).collect())
    }

    /// Returns each joint's world matrix.
    ///
    /// # Errors
    ///
    /// Fails if the motion has no bone lengths, if its rest pose is invalid, or if a joint's
    /// position exceeds the range of `f32`.
    pub fn world_matrices(&self) -> Result<Vec<Affine>> {
        let rig = &self.motion.rig;
        rig.check_bone_lengths().map_err(|error| self.motion.label_error(error))?;
        let matrices: Vec<Affine> = self.select_joints(&self.node_world_matrices()?).collect();
        if let Some(index) = matrices.iter().position(|matrix| !matrix.translation().is_finite()) {
            let joint = rig.node_label(rig.joints[index % rig.joints.len()]);
            let frame = self.frames.start + index / rig.joints.len();
            let cause = format!(
                "at frame {frame}, the position of {joint} exceeds the range of 32-bit numbers"
            );
            return Err(self.motion.label_error(Error::invalid(cause)));
        }
        Ok(matrices)
    }

    /// Returns each joint's world position.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`world_matrices`](Self::world_matrices).
    pub fn world_positions(&self) -> Result<Vec<Vec3>> {
        Ok(self.world_matrices()?.into_iter().map(Affine::translation).collect())
    }

    /// Returns the world matrix of every node, including the nodes that are not joints.
    pub(crate) fn node_world_matrices(&self) -> Result<Vec<Affine>> {
        let skeleton = self.motion.skeleton();
        self.forward_kinematics(
            |pose, out| skeleton.model_matrices(&Pose::from_slice(pose), out),
            |poses, out| skeleton.model_matrices_many(poses, out),
        )
    }

    /// Computes a world value for every node at every frame.
    ///
    /// `compute_batch` normally handles all frames as one batch. A batch allocates room for at
    /// least sixteen poses, which is too much memory for a very large rig. Such a rig uses
    /// `compute_one_pose` for each frame instead.
    fn forward_kinematics<T: Element>(
        &self,
        compute_one_pose: impl Fn(&[Transform], &mut [T]) -> CoreResult<()>,
        compute_batch: impl Fn(&PoseBatch<Transform>, &mut PoseBatch<T>) -> CoreResult<()>,
    ) -> Result<Vec<T>> {
        let node_count = self.motion.rig.node_count();
        if node_count <= MAX_WINDOW_TRANSFORMS {
            let mut world = PoseBatch::new(self.frames.len(), node_count);
            compute_batch(&PoseBatch::from_poses(node_count, &self.local_transforms)?, &mut world)?;
            return Ok(world.to_vec());
        }
        let mut world = vec![T::zeroed(); self.local_transforms.len()];
        for (pose, out) in
            self.local_transforms.chunks(node_count).zip(world.chunks_mut(node_count))
        {
            compute_one_pose(pose, out)?;
        }
        Ok(world)
    }

    /// Picks the joints' values out of values for all nodes, in each frame.
    fn select_joints<T: Copy>(&self, node_values: &[T]) -> impl Iterator<Item = T> {
        let rig = &self.motion.rig;
        let poses = node_values.chunks(rig.node_count());
        poses.flat_map(|pose| rig.joints.iter().map(|&node| pose[node]))
    }
}
