//! Handles retargeting between two files that contain the same rig.
//!
//! Each mapped joint of the target follows one source joint, its *partner*. Two rigs are the same
//! if every such pair has equal names and parallel offsets from the parent. Each joint then copies
//! its partner's rotation and translation. That includes the joints of the face, and twist joints,
//! which only spread a limb's twist over the skin.
//!
//! A joint's *alignment* is a constant world rotation in the retargeting formula, which the parent
//! module explains. Normally it makes the joint's bone parallel to the partner's bone when both
//! rigs are in their neutral poses.
//!
//! A rig's `reparented_rig` is its hierarchy after any detached body part, such as a foot outside
//! the leg, has been attached to its limb. `original_rig` is the hierarchy in the file.

use bytemuck::cast_slice;

use super::mapping::JointMap;
use super::per_rig::PerRig;
use super::plan_inputs::PlanInputs;
use super::setup::RetargetSetup;
use crate::motion::body::neutral::{NeutralBody, have_parallel_offsets};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::{Motion, Result};
use quatrack_core::Vec3;

/// Rotations are not copied if a limb's twist differs by this much between the rigs. The check is
/// needed because two rigs whose bones lie along a local axis can have equal offsets, and yet be
/// twisted differently about that axis.
const MAX_TWIST_DIFFERENCE_DEGREES: f32 = 40.0;

/// A joint that stays within this many leg lengths (hip to knee to ankle) of its rest translation
/// gets no translation keys.
const MAX_STATIC_DISPLACEMENT: f32 = 1e-4;

/// Returns whether every mapped joint except the hips has its partner's name, and an offset from
/// its parent that is parallel to the partner's.
pub fn has_same_bones(poses: PerRig<&PosedRig>, target_hips: usize, map: &JointMap) -> bool {
    map.iter().enumerate().all(|(node, partner)| {
        partner.is_none_or(|partner| node == target_hips || is_same_bone(poses, partner, node))
    })
}

/// Adds to the map all other joints that both rigs have, such as twist joints and those of the
/// face.
pub fn extend_map(poses: PerRig<&PosedRig>, map: &mut JointMap) {
    let PerRig { source, target } = poses;
    for &(node, parent) in target.reparented_rig.depth_first_order() {
        let Some(source_parent) = parent.and_then(|parent| map[parent]) else { continue };
        if map[node].is_none() && target.reparented_rig.joint_index(node).is_some() {
            let mut candidates = source.children[source_parent].iter().copied();
            map[node] = candidates.find(|&candidate| is_same_bone(poses, candidate, node));
        }
    }
}

/// Changes the alignments so that each joint copies its partner's world rotation.
///
/// `inputs` must already have the alignments that were measured from the neutral poses. If a new
/// alignment of the hips, an upper arm or a thigh is far from the measured one, this function
/// changes nothing and returns `false`.
pub fn try_copy_rotations(inputs: &mut PlanInputs, bodies: PerRig<&NeutralBody>) -> bool {
    let PerRig { source, target } = bodies;
    // With this alignment, all constant factors of the retargeting formula cancel, and only the
    // partner's world rotation remains.
    let copying_alignment = |(node, partner): (usize, &Option<usize>)| {
        partner.map(|partner| {
            inputs.axis_conversion
                * source.pose.world[partner].rotation
                * target.pose.world[node].rotation.conjugate()
        })
    };
    let copying_alignments = Vec::from_iter(inputs.map.iter().enumerate().map(copying_alignment));

    let agrees_with_neutral_poses = |node: usize| {
        let measured = inputs.alignments[node].unwrap_or_default();
        copying_alignments[node].is_none_or(|copying| {
            copying.angle_between(measured).to_degrees() < MAX_TWIST_DIFFERENCE_DEGREES
        })
    };
    let upper_joints = target.roles.limbs().map(|[upper, ..]| upper);
    let can_copy =
        upper_joints.into_iter().chain([target.roles.hips]).all(agrees_with_neutral_poses);
    if can_copy {
        inputs.alignments = copying_alignments;
        // Normally some bones are corrected in every frame to point exactly along the source's
        // bones. Copied rotations need no such correction.
        inputs.aimed_bones.clear();
    }
    can_copy
}

/// Returns each target node's translation in every frame, copied from its partner. The list is
/// empty for a node that hardly moves, or that was given another parent for retargeting.
///
/// `size_ratio` is the target's size divided by the source's.
pub fn copy_translations(
    motion: &Motion,
    setup: &RetargetSetup,
    size_ratio: f32,
) -> Result<Vec<Vec<Vec3>>> {
    let PerRig { source, target } = &setup.poses;
    let parent_scale = |pose: &PosedRig, node| {
        pose.original_rig.parent(node).map_or(1.0, |parent| pose.world[parent].scale)
    };
    let leg_length = setup.bodies.as_ref().map_or(0.0, |bodies| bodies.neutral.target.leg_length);
    let times =
        Vec::from_iter((0..motion.frame_count()?).map(|frame| motion.time_of(frame) as f32));

    let mut translations = vec![Vec::new(); target.local.len()];
    for &PerRig { source: partner, target: node } in &setup.copied_joints {
        let Some(curve) = motion.animation().translation(partner)? else { continue };
        let samples = curve.sample(&times)?;
        let scale = size_ratio * parent_scale(source, partner) / parent_scale(target, node);
        let displacements = cast_slice::<f32, Vec3>(&samples)
            .iter()
            .map(|&translation| (translation - motion.rig.rest_pose[partner].translation) * scale);

        let is_reparented =
            target.reparented_nodes.iter().any(|reparented| reparented.node == node);
        let is_noticeable = |displacement: Vec3| {
            displacement.length() * parent_scale(target, node)
                > MAX_STATIC_DISPLACEMENT * leg_length
        };
        if !is_reparented && displacements.clone().any(is_noticeable) {
            let rest = target.original_rig.rest_pose[node].translation;
            translations[node] = displacements.map(|displacement| rest + displacement).collect();
        }
    }
    Ok(translations)
}

/// Returns whether two nodes have the same name and parallel offsets from their parents.
fn is_same_bone(poses: PerRig<&PosedRig>, source_node: usize, target_node: usize) -> bool {
    let PerRig { source, target } = poses;
    source.reparented_rig.name_without_namespace(source_node)
        == target.reparented_rig.name_without_namespace(target_node)
        && have_parallel_offsets(source.local[source_node], target.local[target_node])
}
