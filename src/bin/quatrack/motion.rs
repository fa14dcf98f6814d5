//! A BVH take or a glTF animation, seen as a skeleton with a pose at each frame.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use quatrack::{
    Affine, FrameRate, Interpolation, Lowpass, PoseBatch, Quat, Skeleton, Transform, Vec3,
    bvh::Take,
    gltf::{Animation, Document},
};

use crate::{
    Global,
    input::{self, Input, TakeArgs},
    method::MethodArgs,
};

/// Transforms that are posed at a time, which bounds the memory of a long take.
const WINDOW_SIZE: usize = 1 << 14;

pub struct Motion {
    /// What messages call it.
    pub name: String,
    /// The files that it was read from.
    pub files: Vec<PathBuf>,
    /// For glTF this has every node.
    pub skeleton: Skeleton,
    /// The members of the skeleton that count as joints. Results hold these, in this order.
    pub joints: Vec<usize>,
    /// For each of `joints`, the place there of the joint above it.
    pub parents: Vec<Option<usize>>,
    pub rate: FrameRate,
    pub frame_count: usize,
    /// Seconds that no frame lies past.
    end: f64,
    source: Source,
}

enum Source {
    Take(Take),
    Model { model: Box<Document>, animation: Box<Animation>, interpolation: Interpolation },
}

impl Motion {
    /// Opens a file at its own rate. Fails if it has no frame.
    pub fn open(path: &Path, args: &TakeArgs, global: &Global) -> Result<Self> {
        let input = input::open(path, args, global)?;
        Self::new(path, input, global).with_context(|| input::name_of(path))
    }

    fn new(path: &Path, input: Input, global: &Global) -> Result<Self> {
        let (name, mut files) = (input::name_of(path), vec![path.to_owned()]);
        let (skeleton, joints, rate, frame_count, source) = match input {
            Input::Take(take) => {
                let joints = (0..take.joints().len()).collect();
                (take.skeleton()?, joints, take.rate(), take.frame_count(), Source::Take(take))
            }
            Input::Model(model) => {
                files.extend(model.source_files());
                let animation = Box::new(input::choose_animation(&model, global)?);
                let (rate, interpolation) = (animation.frame_rate(), Interpolation::default());
                let (skeleton, joints, frames) =
                    (model.skeleton()?, model.joint_nodes(), animation.frame_count(rate)?);
                (skeleton, joints, rate, frames, Source::Model { model, animation, interpolation })
            }
        };
        if frame_count == 0 {
            bail!("the take has no frames");
        }
        let (parents, end) = (joint_parents(&skeleton, &joints), f64::INFINITY);
        Ok(Self { name, files, skeleton, joints, parents, rate, frame_count, end, source })
    }

    /// The same motion with its frames at `rate`.
    pub fn resampled(
        mut self,
        rate: FrameRate,
        method: MethodArgs,
        global: &Global,
    ) -> Result<Self> {
        self.frame_count =
            self.resample_source(rate, method, global).with_context(|| self.name.clone())?;
        Ok(Self { rate, ..self })
    }

    fn resample_source(
        &mut self,
        rate: FrameRate,
        method: MethodArgs,
        global: &Global,
    ) -> Result<usize> {
        let is_filtered = method.lowpass() != Lowpass::Off;
        match &mut self.source {
            Source::Take(take) => {
                if rate != take.rate() || is_filtered {
                    method.warn_about_filter(take, rate, &self.name)?;
                    *take = take.resample(rate, &method.options())?;
                }
                Ok(take.frame_count())
            }
            Source::Model { model, animation, interpolation } => {
                if is_filtered {
                    **animation =
                        input::choose_animation(&model.resample(rate, &method.options())?, global)?;
                }
                *interpolation = method.interpolation();
                Ok(animation.frame_count(rate)?)
            }
        }
    }

    /// Ends a model with a frame at exactly `seconds`, if that lies between two frames.
    pub fn end_at(&mut self, seconds: f64) {
        let frames = seconds * self.rate.fps();
        if self.is_model() && frames.fract() > 1e-3 && frames.fract() < 1.0 - 1e-3 {
            (self.frame_count, self.end) = (frames as usize + 2, seconds);
        }
    }

    pub fn time_of(&self, frame: usize) -> f64 {
        self.rate.time_of(frame).min(self.end)
    }

    /// Seconds from the start to the last frame or key.
    pub fn duration(&self) -> f64 {
        match &self.source {
            Source::Take(take) => take.duration(),
            Source::Model { animation, .. } => animation.duration(),
        }
    }

    pub fn is_model(&self) -> bool {
        matches!(self.source, Source::Model { .. })
    }

    pub fn joint_names(&self) -> Vec<&str> {
        self.joints.iter().map(|&joint| self.skeleton.joints()[joint].name.as_str()).collect()
    }

    /// Each End Site as its joint and its offset from that joint.
    pub fn end_sites(&self) -> Vec<(usize, Vec3)> {
        let Source::Take(take) = &self.source else { return Vec::new() };
        let joints = take.joints().iter().enumerate();
        joints.flat_map(|(index, joint)| joint.end_sites().map(move |site| (index, site))).collect()
    }

    /// Splits the first `frame_count` frames into runs that are small enough to pose at once.
    pub fn windows(&self, frame_count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = (WINDOW_SIZE / self.skeleton.joint_count()).next_multiple_of(16).max(16);
        (0..frame_count).step_by(size).map(move |start| start..frame_count.min(start + size))
    }

    pub fn poses(&self, frames: Range<usize>) -> Result<Poses<'_>> {
        let local = match &self.source {
            Source::Take(take) => take.poses(frames.clone()).context(self.name.clone())?,
            Source::Model { animation, interpolation, .. } => {
                let times: Vec<f64> = frames.clone().map(|frame| self.time_of(frame)).collect();
                animation.poses(&times, *interpolation).context(self.name.clone())?
            }
        };
        Ok(Poses { motion: self, frames, local })
    }
}

/// Some frames of a motion. Each method gives a value for each joint, frame after frame.
pub struct Poses<'a> {
    motion: &'a Motion,
    frames: Range<usize>,
    local: Vec<Transform>,
}

impl Poses<'_> {
    /// Relative to the joint above, so the turns of other nodes in between are included.
    pub fn local_rotations(&self) -> Result<Vec<Quat>> {
        let Motion { skeleton, joints, parents, .. } = self.motion;
        let mut local = Vec::from_iter(self.of_joints(&self.local).map(|joint| joint.rotation));
        let skips_nodes = |&joint: &usize| {
            skeleton.joints()[joints[joint]].parent != parents[joint].map(|parent| joints[parent])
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

    pub fn world_rotations(&self) -> Result<Vec<Quat>> {
        let skeleton = &self.motion.skeleton;
        let mut world = PoseBatch::new(self.frames.len(), skeleton.joint_count());
        skeleton.model_rotations_many(&self.batch()?, &mut world)?;
        Ok(self.of_joints(&world.to_vec()).collect())
    }

    /// Fails if a joint leaves the range of `f32`.
    pub fn world_matrices(&self) -> Result<Vec<Affine>> {
        let Motion { name, skeleton, joints, .. } = self.motion;
        let mut world = PoseBatch::new(self.frames.len(), skeleton.joint_count());
        skeleton.model_matrices_many(&self.batch()?, &mut world)?;
        let matrices: Vec<Affine> = self.of_joints(&world.to_vec()).collect();
        if let Some(index) = matrices.iter().position(|matrix| !matrix.translation().is_finite()) {
            let joint = self.motion.joint_names()[index % joints.len()];
            let frame = self.frames.start + index / joints.len();
            bail!("{name}: at frame {frame}, joint `{joint}` leaves the range of 32-bit numbers");
        }
        Ok(matrices)
    }

    pub fn world_positions(&self) -> Result<Vec<Vec3>> {
        Ok(self.world_matrices()?.into_iter().map(Affine::translation).collect())
    }

    fn batch(&self) -> Result<PoseBatch<Transform>> {
        Ok(PoseBatch::from_poses(self.motion.skeleton.joint_count(), &self.local)?)
    }

    fn of_joints<T: Copy>(&self, all: &[T]) -> impl Iterator<Item = T> {
        let poses = all.chunks(self.motion.skeleton.joint_count());
        poses.flat_map(|pose| self.motion.joints.iter().map(|&joint| pose[joint]))
    }
}

/// For each of `joints`, the place in `joints` of its nearest ancestor among them.
pub fn joint_parents(skeleton: &Skeleton, joints: &[usize]) -> Vec<Option<usize>> {
    // For each node, once known: the nearest joint at or above it.
    let mut nearest: Vec<Option<Option<usize>>> = vec![None; skeleton.joint_count()];
    joints.iter().enumerate().for_each(|(place, &node)| nearest[node] = Some(Some(place)));
    let parent_of = |node: &usize| skeleton.joints()[*node].parent;
    let find = |joint: &usize| {
        let ancestors = std::iter::successors(parent_of(joint), parent_of);
        let passed: Vec<usize> = ancestors.take_while(|&node| nearest[node].is_none()).collect();
        let found =
            parent_of(passed.last().unwrap_or(joint)).and_then(|node| nearest[node].flatten());
        passed.into_iter().for_each(|node| nearest[node] = Some(found));
        found
    };
    joints.iter().map(find).collect()
}
