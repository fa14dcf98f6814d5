//! Describes two rigs in the form from which a retargeting plan is built.
//!
//! The module `setup` fills in the [`PlanInputs`]. From them, the module `plan` precomputes the
//! steps that convert a pose of the *source* rig, which has the animation, into a pose of the
//! *target* rig. A target node is *mapped* if it follows a source node.

use super::mapping::JointMap;
use super::per_rig::PerRig;
use crate::motion::body::posed_rig::PosedRig;
use quatrack_core::Quat;

/// One value for each *tracked* joint: the source's root, ankles and hips. Their world positions
/// are computed in every frame, for root motion and for keeping the feet from sliding. The arrays
/// have the left side first.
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
    /// For each target node, the source node that it follows, if any.
    pub map: &'a JointMap,
    /// The rotation that maps the source's up and front directions onto the target's.
    pub axis_conversion: Quat,
    /// For each target node, its *alignment*: the world rotation that makes its bone parallel to
    /// the source's bone in `poses`. A node with `None` uses its parent's alignment.
    pub alignments: Vec<Option<Quat>>,
    pub blended_joints: Vec<BlendedJoint>,
    /// The target's bones that are aimed again in every frame, so that they stay exactly parallel
    /// to the source's bones. For humanoids these are the bones of the arms and legs.
    pub aimed_bones: Vec<TargetBone>,
    /// The node index of each tracked joint in the source.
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
