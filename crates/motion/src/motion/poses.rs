//! Frames of a motion, and the forward kinematics on them.

use std::{borrow::Cow, ops::Range};

use super::error::{Error, Result};
use super::folding::{Folding, Placement};
use super::{remedy::Setting, state::Motion};
use crate::text::counted;
use quatrack_core::{
    Affine, Clip, Element, Pose, Quat, Result as CoreResult, Transform, Vec3, batch::PoseBatch,
};

/// Transforms that are posed at a time, which bounds the memory of a long take.
const WINDOW_SIZE: usize = 1 << 14;

/// Some frames of a motion. Each method gives a value for each of its [`joints`](Motion::joints),
/// frame after frame, unless it says otherwise.
#[derive(Clone, Debug)]
pub struct Poses<'a> {
    motion: &'a Motion,
    frames: Range<usize>,
    local: Vec<Transform>,
}

impl Motion {
    /// These frames of the chosen animation. Fails on frames past the last.
    pub fn poses(&self, frames: Range<usize>) -> Result<Poses<'_>> {
        let count = self.frame_count()?;
        if frames.start > frames.end || frames.end > count {
            let cause = format!("frames {frames:?} are not among its {}", counted(count, "frame"));
            return Err(self.named(Error::argument(cause)));
        }
        let checked = self.rig.check_rest().and_then(|()| self.check_no_gaps());
        let local = checked.and_then(|()| self.keys().poses(&self.rig, frames.clone()));
        Ok(Poses { motion: self, frames, local: local.map_err(|error| self.named(error))? })
    }

    /// Every frame of the chosen animation as a run-time clip for the [`skeleton`](Self::skeleton). For
    /// other frames, use [`at_rate`](Self::at_rate) first. Morph weights are no part of a clip.
    pub fn to_clip(&self) -> Result<Clip> {
        self.rig.check_lengths().map_err(|error| self.named(error))?;
        let even = self.with_even_frames()?;
        let poses = even.poses(0..even.posable_frames()?)?;
        Ok(Clip::from_frames(self.rate(), self.rig.rest.len(), poses.transforms())?)
    }

    /// The rest pose as one frame, which a motion has even if it has no others.
    pub fn rest(&self) -> Poses<'_> {
        Poses { motion: self, frames: 0..1, local: self.rig.rest.clone() }
    }

    /// The time of a frame, in seconds.
    pub fn time_of(&self, frame: usize) -> f64 {
        self.keys().time_of(frame)
    }

    /// The motion for what takes its frames to be even. Only the rows of a table may not be.
    pub(crate) fn with_even_frames(&self) -> Result<Cow<'_, Self>> {
        if self.keys().has_even_frames() {
            return Ok(Cow::Borrowed(self));
        }
        self.check_no_gaps()?;
        let even = self.keys().resampled(self.rate(), &Default::default(), &mut Default::default());
        Ok(Cow::Owned(Self {
            animations: vec![even.map_err(|error| self.named(error))?],
            ..self.clone()
        }))
    }

    /// The number of frames, for what needs a joint and a frame to work on.
    pub(crate) fn posable_frames(&self) -> Result<usize> {
        match self.frame_count()? {
            0 => Err(self.named(Error::invalid("the take has no frames"))),
            _ if self.rig.joints.is_empty() && self.rig.keeps_axes => Err(self.named(
                Error::invalid("no rotation or position is among its columns")
                    .remedy(Setting::Columns, "name them with {}"),
            )),
            _ if self.rig.joints.is_empty() => Err(self.named(Error::invalid("it has no joints"))),
            count => Ok(count),
        }
    }

    /// Splits the first `frame_count` frames into runs that are small enough to pose at once.
    pub(crate) fn windows(&self, frame_count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = (WINDOW_SIZE / self.rig.rest.len()).next_multiple_of(16).max(1);
        (0..frame_count).step_by(size).map(move |start| start..frame_count.min(start + size))
    }
}

impl Poses<'_> {
    /// The transform of everything in the [`skeleton`](Motion::skeleton), relative to its parent.
    pub fn transforms(&self) -> &[Transform] {
        &self.local
    }

    /// Relative to the joint above, so the turns of other nodes in between are included.
    pub fn local_rotations(&self) -> Result<Vec<Quat>> {
        let rig = &self.motion.rig;
        let joints = &rig.joints;
        let parents = &rig.parents;
        let mut local = Vec::from_iter(self.of_joints(&self.local).map(|joint| joint.rotation));
        let skips_nodes = |&joint: &usize| {
            rig.parent(joints[joint]) != parents[joint].map(|parent| joints[parent])
        };
        let skipping = Vec::from_iter((0..joints.len()).filter(skips_nodes));
        if !skipping.is_empty() {
            let world = self.world_rotations()?;
            for (local, world) in local.chunks_mut(joints.len()).zip(world.chunks(joints.len())) {
                for &joint in &skipping {
                    local[joint] = parents[joint]
                        .map_or(world[joint], |parent| world[parent].conjugate() * world[joint]);
                }
            }
        }
        Ok(local)
    }

    /// From the joint above, along its axes, with the scales and other nodes so far included. With
    /// the [`local_rotations`](Self::local_rotations) these lead to the world positions.
    pub fn local_translations(&self) -> Result<Vec<Vec3>> {
        let rig = &self.motion.rig;
        let count = self.motion.rig.rest.len();
        rig.check_lengths().map_err(|error| self.motion.named(error))?;
        let mut folding = Folding { order: rig.order(), is_joint: vec![false; count] };
        rig.joints.iter().for_each(|&node| folding.is_joint[node] = true);
        let mut places = vec![Placement::default(); count];
        let mut all = Vec::new();
        for pose in self.local.chunks(count) {
            folding.place(pose, &mut places);
            all.extend(self.of_joints(&places).map(|place| place.translation));
        }
        Ok(all)
    }

    /// The product of the rotations from the root down.
    pub fn world_rotations(&self) -> Result<Vec<Quat>> {
        let skeleton = self.motion.skeleton();
        let one = |pose: &[Transform], out: &mut [Quat]| {
            for &(node, parent) in self.motion.rig.order() {
                out[node] =
                    parent.map_or(Quat::IDENTITY, |parent| out[parent]) * pose[node].rotation;
            }
            Ok(())
        };
        let world = self.in_world(one, |poses, out| skeleton.model_rotations_many(poses, out))?;
        Ok(self.of_joints(&world).collect())
    }

    /// Fails if a joint leaves the range of `f32`.
    pub fn world_matrices(&self) -> Result<Vec<Affine>> {
        let rig = &self.motion.rig;
        rig.check_lengths().map_err(|error| self.motion.named(error))?;
        let matrices: Vec<Affine> = self.of_joints(&self.node_matrices()?).collect();
        if let Some(index) = matrices.iter().position(|matrix| !matrix.translation().is_finite()) {
            let joint = rig.place(rig.joints[index % rig.joints.len()]);
            let frame = self.frames.start + index / rig.joints.len();
            let cause = format!("at frame {frame}, {joint} leaves the range of 32-bit numbers");
            return Err(self.motion.named(Error::invalid(cause)));
        }
        Ok(matrices)
    }

    /// Fails if a joint leaves the range of `f32`.
    pub fn world_positions(&self) -> Result<Vec<Vec3>> {
        Ok(self.world_matrices()?.into_iter().map(Affine::translation).collect())
    }

    /// The world matrix of every node.
    pub(crate) fn node_matrices(&self) -> Result<Vec<Affine>> {
        let skeleton = self.motion.skeleton();
        self.in_world(
            |pose, out| skeleton.model_matrices(&Pose::from_slice(pose), out),
            |poses, out| skeleton.model_matrices_many(poses, out),
        )
    }

    /// A batch has room for sixteen poses, so a very large rig is posed a frame at a time.
    fn in_world<T: Element>(
        &self,
        one: impl Fn(&[Transform], &mut [T]) -> CoreResult<()>,
        many: impl Fn(&PoseBatch<Transform>, &mut PoseBatch<T>) -> CoreResult<()>,
    ) -> Result<Vec<T>> {
        let count = self.motion.rig.rest.len();
        if count <= WINDOW_SIZE {
            let mut world = PoseBatch::new(self.frames.len(), count);
            many(&PoseBatch::from_poses(count, &self.local)?, &mut world)?;
            return Ok(world.to_vec());
        }
        let mut world = vec![T::zeroed(); self.local.len()];
        for (pose, out) in self.local.chunks(count).zip(world.chunks_mut(count)) {
            one(pose, out)?;
        }
        Ok(world)
    }

    fn of_joints<T: Copy>(&self, all: &[T]) -> impl Iterator<Item = T> {
        let rig = &self.motion.rig;
        all.chunks(rig.rest.len()).flat_map(|pose| rig.joints.iter().map(|&joint| pose[joint]))
    }
}
