//! Describes two rigs in the form from which a retargeting plan is built.
//!
//! `setup` fills in the [`PlanInputs`]. From them, `plan` precomputes the steps that convert a pose
//! of the source into a pose of the target. A target node is *mapped* if it follows a source node.
//! The parent module defines the other terms.

use super::mapping::JointMap;
use super::per_rig::PerRig;
use crate::motion::body::posed_rig::PosedRig;
use quatrack_core::Quat;

/// One value for each source joint whose world position is needed for root motion and foot pinning.
/// The arrays have the left side first.
#[derive(Clone, Copy, Debug)]
pub struct TrackedJoints<T> {
    pub root: T,
    pub ankles: [T; 2],
    pub hips: [T; 2],
}

impl<T> TrackedJoints<T> {
    /// Builds all five values by calling `value`.
    pub fn from_fn(value: impl Fn() -> T) -> Self {
        Self { root: value(), ankles: [value(), value()], hips: [value(), value()] }
    }

    /// Returns references to the five values, in the order of the fields.
    #[inline(always)]
    pub fn each_ref(&self) -> [&T; 5] {
        let Self { root, ankles: [left_ankle, right_ankle], hips: [left_hip, right_hip] } = self;
        [root, left_ankle, right_ankle, left_hip, right_hip]
    }

    /// Returns mutable references to the five values, in the order of the fields.
    #[inline(always)]
    pub fn each_mut(&mut self) -> [&mut T; 5] {
        let Self { root, ankles: [left_ankle, right_ankle], hips: [left_hip, right_hip] } = self;
        [root, left_ankle, right_ankle, left_hip, right_hip]
    }

    /// Applies a function to all five values.
    pub fn map<U>(self, function: impl Fn(T) -> U) -> TrackedJoints<U> {
        let Self { root, ankles: [left_ankle, right_ankle], hips: [left_hip, right_hip] } = self;
        TrackedJoints {
            root: function(root),
            ankles: [function(left_ankle), function(right_ankle)],
            hips: [function(left_hip), function(right_hip)],
        }
    }
}

/// An unmapped target node of the spine or neck. Its rotation is interpolated between those of two
/// mapped nodes.
pub struct BlendedJoint {
    pub node: usize,
    /// The nearest mapped target node towards the hips.
    pub from: usize,
    /// The nearest mapped target node towards the head.
    pub to: usize,
    /// The weight of `to`, from 0 to 1.
    pub weight: f32,
}

/// A bone of the target, as the nodes at its two ends.
pub struct TargetBone {
    pub start: usize,
    pub end: usize,
}

/// The description of two rigs from which a plan is built.
pub struct PlanInputs<'a> {
    /// The poses in which the rigs are compared. For humanoids these are the neutral poses.
    pub poses: PerRig<&'a PosedRig>,
    pub map: &'a JointMap,
    /// The rotation that maps the source's up and front directions onto the target's.
    pub axis_conversion: Quat,
    /// For each target node, the world rotation that makes its bone parallel to the source's bone
    /// in `poses`. A node with `None` uses its parent's alignment.
    pub alignments: Vec<Option<Quat>>,
    pub blended_joints: Vec<BlendedJoint>,
    /// The bones that must point exactly along the source's bones in every frame.
    pub aimed_bones: Vec<TargetBone>,
    /// The source nodes whose world positions the plan returns.
    pub tracked_nodes: TrackedJoints<usize>,
}

impl<'a> PlanInputs<'a> {
    /// Returns inputs with no axis conversion, no alignments, and `source_root` in every field of
    /// `tracked_nodes`.
    pub fn new(poses: PerRig<&'a PosedRig>, map: &'a JointMap, source_root: usize) -> Self {
        Self {
            poses,
            map,
            axis_conversion: Quat::IDENTITY,
            alignments: vec![None; map.len()],
            blended_joints: Vec::new(),
            aimed_bones: Vec::new(),
            tracked_nodes: TrackedJoints::from_fn(|| source_root),
        }
    }
}
