//! Applies the retargeting plan to every frame of an animation, and stores the resulting keys.
//!
//! The plan (see `plan`) converts a source pose into the target's local rotations. This file adds
//! the translations of the root, the target joint that travels through the world. It first raises
//! or lowers the source so that both rigs have the same floor.

use super::ground::SourceWorld;
use super::kernels::{self, Record, inlined};
use super::plan::RetargetPlan;
use super::plan_inputs::TrackedJoints;
use super::setup::RetargetSetup;
use super::simd::{Engine, LANES, Lanes, Quad, dispatch};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::world_transform::WorldTransform;
use crate::motion::{Error, Motion, PoseSampler, Result, Warning};
use quatrack_core::internal::component_count;
use quatrack_core::{Quat, Transform, Vec3, batch::PoseBatch};

/// If the source and the target are the same rig, floors that differ by less than this many leg
/// lengths (hip to knee to ankle) count as one floor. The animation is then not raised or lowered.
const SAME_RIG_FLOOR_TOLERANCE: f32 = 0.03;

/// The target's keys for one animation. Every track has one key for each frame.
pub struct RetargetedKeys {
    /// The target nodes that have rotation keys.
    pub rotated_nodes: Vec<usize>,
    /// The local rotations of each of `rotated_nodes`.
    pub rotations: Vec<Vec<Quat>>,
    /// For each target node, the index of its track in `rotations`.
    track_indices: Vec<Option<usize>>,
    /// The target node that travels through the world.
    root: usize,
    /// The root's local translations.
    pub root_translations: Vec<Vec3>,
    /// The local translations of each target node except the root. A node's list is empty unless
    /// the two rigs are the same and the animation translates the node.
    pub joint_translations: Vec<Vec<Vec3>>,
    /// The positions of the source's left and right ankles in the target's world.
    pub source_ankles: [Vec<Vec3>; 2],
    /// The transform from the animation's world to the target's. It includes the vertical
    /// translation that puts the source's floor at the height of the target's floor.
    pub source_to_target: WorldTransform,
    /// The height of the source's ankles when it stands, in target units and without that vertical
    /// translation.
    pub standing_ankle_height: f32,
}

impl RetargetedKeys {
    /// Retargets the chosen animation of `motion`. The feet may still slide, which the `feet`
    /// module corrects afterwards.
    ///
    /// `fallback_ankle_height` is the `standing_ankle_height` of another animation of the same rig.
    /// It is used if this animation does not show where its floor is.
    pub fn compute(
        motion: &Motion,
        setup: &RetargetSetup,
        fallback_ankle_height: Option<f32>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        // `bodies` is set only if both rigs are upright humanoids.
        let source_world = match &setup.bodies {
            Some(bodies) => SourceWorld::find(motion, bodies, setup.is_same_rig, warnings)?,
            None => SourceWorld { to_target: setup.source_to_target, is_upright: false },
        };
        let mut source_to_target = source_world.to_target;
        let PlanOutput { rotations, paths } = run_plan(motion, &setup.plan, source_to_target)?;
        let TrackedJoints { root: root_path, ankles: mut source_ankles, hips } = paths;

        // Move a humanoid source vertically, so that both rigs have their ankles at the same height
        // when they stand.
        let mut standing_ankle_height = 0.0;
        if let Some(bodies) = &setup.bodies {
            let [left_hip, right_hip] = &hips;
            let hip_centres =
                Vec::from_iter(left_hip.iter().zip(right_hip).map(|(a, b)| a.lerp(*b, 0.5)));
            standing_ankle_height = source_world.standing_ankle_height(
                bodies,
                &hip_centres,
                &source_ankles,
                motion.rate().fps(),
                fallback_ankle_height,
            );
            let target = &bodies.neutral.target;
            let soles = &bodies.soles.target;
            let lift = soles.floor_height + soles.ankle_height - standing_ankle_height;
            if !(setup.is_same_rig && lift.abs() < SAME_RIG_FLOOR_TOLERANCE * target.leg_length) {
                source_to_target.position = target.up * lift;
            }
            source_ankles
                .iter_mut()
                .flatten()
                .for_each(|ankle| *ankle += source_to_target.position);
        }

        let node_count = setup.poses.target.local.len();
        let mut track_indices = vec![None; node_count];
        for (index, &node) in setup.plan.target_nodes.iter().enumerate() {
            track_indices[node] = Some(index);
        }

        // The source root's positions are converted in place to the target root's translations.
        let mut root_translations = root_path;
        let root_rotations = &rotations[track_indices[setup.root].unwrap_or(0)];
        for (frame, (key, &rotation)) in
            root_translations.iter_mut().zip(root_rotations).enumerate()
        {
            *key = setup.root_translation(*key + source_to_target.position, rotation);
            if !key.is_finite() {
                return Err(Error::invalid(format!(
                    "at frame {frame}, the root's translation exceeds the range of 32-bit numbers"
                )));
            }
        }

        Ok(Self {
            rotated_nodes: setup.plan.target_nodes.clone(),
            rotations,
            track_indices,
            root: setup.root,
            root_translations,
            joint_translations: vec![Vec::new(); node_count],
            source_ankles,
            source_to_target,
            standing_ankle_height,
        })
    }

    pub fn frame_count(&self) -> usize {
        self.root_translations.len()
    }

    /// Returns a node's local transform in a frame. Properties without keys come from `neutral`,
    /// the target's neutral pose.
    pub fn local_transform(&self, neutral: &PosedRig, node: usize, frame: usize) -> Transform {
        let Transform { rotation, translation, scale } = neutral.local[node];
        Transform {
            rotation: self.rotation_track(node).map_or(rotation, |track| track[frame]),
            translation: self.translations(node).get(frame).copied().unwrap_or(translation),
            scale,
        }
    }

    /// Returns a node's translation in each frame, or an empty slice if it has no translation keys.
    pub fn translations(&self, node: usize) -> &[Vec3] {
        if node == self.root { &self.root_translations } else { &self.joint_translations[node] }
    }

    /// Returns a node's rotation in each frame, if it has rotation keys.
    pub fn rotation_track(&self, node: usize) -> Option<&[Quat]> {
        self.track_indices[node].map(|index| &self.rotations[index][..])
    }

    /// Returns a node's rotations for editing. A node that has no track gets one that repeats its
    /// rotation in `neutral`.
    pub fn rotation_track_mut(&mut self, neutral: &PosedRig, node: usize) -> &mut [Quat] {
        let frame_count = self.frame_count();
        let index = *self.track_indices[node].get_or_insert_with(|| {
            self.rotated_nodes.push(node);
            self.rotations.push(vec![neutral.local[node].rotation; frame_count]);
            self.rotations.len() - 1
        });
        &mut self.rotations[index]
    }
}

/// The plan's results for all frames of an animation.
struct PlanOutput {
    /// The local rotations of each of the plan's target nodes.
    rotations: Vec<Vec<Quat>>,
    /// The positions of the source's root, ankles and hips in the target's world.
    paths: TrackedJoints<Vec<Vec3>>,
}

/// Runs the plan on every frame, with one frame in each SIMD lane.
fn run_plan(
    motion: &Motion,
    plan: &RetargetPlan,
    source_to_target: WorldTransform,
) -> Result<PlanOutput> {
    let frame_count = motion.frame_count()?;
    let mut scratch = plan.new_scratch();
    PoseSampler::check_size(frame_count, plan.target_nodes.len())?;
    // Frames are processed in groups of `LANES`, and even a partial last group writes that many
    // keys. The tracks therefore have extra room, which is removed afterwards.
    let padded_count = frame_count + LANES;
    let mut rotations = vec![vec![Quat::IDENTITY; padded_count]; plan.target_nodes.len()];
    let mut paths = TrackedJoints::from_fn(|| vec![Vec3::ZERO; padded_count]);

    for frames in motion.frame_windows(frame_count) {
        let poses = PoseBatch::from_poses(
            motion.rig.node_count(),
            motion.poses(frames.clone())?.transforms(),
        )?;
        // A group has one block of `LANES` floats for each component of each node's transform.
        let groups = poses.rows().chunks(poses.group_len());
        for (blocks, group_start) in groups.zip(frames.step_by(LANES)) {
            // `dispatch!` defines `L` as the SIMD register type of the current back end. A register
            // has `L::WIDTH` lanes, so a group is processed as `L::PARTS` registers. `inlined!`
            // makes a closure `#[inline(always)]`, and `scatter_quads` calls its closure with the
            // four components in each lane.
            dispatch!(Engine::current(), L => for register in 0..L::PARTS {
                let first_frame = group_start + register * L::WIDTH;
                let source_local = inlined!(|node: usize| {
                    Record::<L>::load(&blocks[node * component_count::<Transform>()..], register)
                });
                let write_rotation = inlined!(|joint: usize, kernels::Quat { x, y, z, w }| {
                    let keys = &mut rotations[joint][first_frame..];
                    let write_lane = inlined!(|lane: usize, xyzw: Quad| {
                        keys[lane] = Quat::from_xyzw(xyzw);
                    });
                    L::scatter_quads([x, y, z, w], write_lane);
                });
                let positions =
                    plan.run::<L>(source_to_target, &mut scratch, source_local, write_rotation);
                for (path, position) in paths.each_mut().into_iter().zip(positions.each_ref()) {
                    let kernels::Vec3 { x, y, z } = *position;
                    let write_lane = inlined!(|lane: usize, [x, y, z, _]: Quad| {
                        path[first_frame + lane] = Vec3::new(x, y, z);
                    });
                    // The fourth component is only padding.
                    L::scatter_quads([x, y, z, x], write_lane);
                }
            });
        }
    }

    rotations.iter_mut().for_each(|track| track.truncate(frame_count));
    paths.each_mut().into_iter().for_each(|path| path.truncate(frame_count));
    Ok(PlanOutput { rotations, paths })
}
