//! Finds the joints of a retargeting target that must move with a limb, although they are not the
//! limb's descendants.
//!
//! Such a *detached joint* is an inverse kinematics (IK) control outside the body's hierarchy, or a
//! joint in a duplicate of the limb. It would not move with the body in a retargeted animation, so
//! it is given a limb joint as its parent.
//!
//! Distances in the constants are in leg lengths, from hip to knee to ankle.

use super::mapping::JointMap;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::reparenting::Reparenting;
use crate::motion::body::roles::{Humanoid, HumanoidLimb, JointNames};
use crate::motion::body::stance::mean_leg_length;

/// Joints that are nearer to each other than this many leg lengths are at the same position.
const COINCIDENT_DISTANCE: f32 = 0.01;

/// The furthest that an IK control may be from the limb joint that it is attached to, in leg
/// lengths.
const MAX_IK_CONTROL_DISTANCE: f32 = 1.0;

/// Returns each detached joint of the target `pose`, with the limb joint that becomes its parent.
///
/// `roles` says which of the target's nodes are its hips, limbs and other body parts. `map` has the
/// source node that each target node follows, if any.
pub fn find_detached_joints(pose: &PosedRig, roles: &Humanoid, map: &JointMap) -> Vec<Reparenting> {
    let leg_length = mean_leg_length(roles, |node| pose.position(node));
    let is_body = roles.body_mask(pose);
    let is_candidate = |&node: &usize| {
        !is_body[node] && map[node].is_none() && !pose.is_at_or_below(roles.hips, node)
    };
    let candidates =
        Vec::from_iter(pose.reparented_rig.joints.iter().copied().filter(is_candidate));
    let limbs = || roles.arms.iter().chain(&roles.legs);

    let tolerance = COINCIDENT_DISTANCE * leg_length;
    let mut detached_joints = Vec::from_iter(
        limbs().flat_map(|limb| find_duplicate_limb(pose, limb, &candidates, tolerance)),
    );

    // A joint outside the body is attached to the nearest limb joint in two cases: it lies on that
    // joint, or its name marks it as a left or right IK control.
    let names = JointNames::new(&pose.reparented_rig);
    let toes = roles.legs.iter().filter_map(|leg| leg.toes);
    let limb_joints = Vec::from_iter(limbs().flat_map(|limb| limb.joints).chain(toes));
    for &node in candidates.iter().filter(|&&node| !pose.is_at_or_below(node, roles.hips)) {
        if detached_joints.iter().any(|detached| detached.node == node) {
            continue;
        }
        let is_limb_control = names.is_ik_control(node) && names.side(node).is_some();
        let max_distance =
            if is_limb_control { MAX_IK_CONTROL_DISTANCE } else { COINCIDENT_DISTANCE };
        let distance = |joint: usize| pose.distance(node, joint) / leg_length;
        let nearest =
            limb_joints.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        if let Some(new_parent) = nearest.filter(|&joint| distance(joint) < max_distance) {
            detached_joints.push(Reparenting { node, new_parent });
        }
    }
    detached_joints
}

/// Finds a second chain of joints that lie at the same positions as a limb's joints. MikuMikuDance
/// models skin their legs to such a chain.
///
/// Returns no joints unless the chain duplicates all three main joints of the limb.
fn find_duplicate_limb(
    pose: &PosedRig,
    limb: &HumanoidLimb,
    candidates: &[usize],
    tolerance: f32,
) -> Vec<Reparenting> {
    let mut duplicates = Vec::<Reparenting>::new();
    let toes = limb.toes.filter(|&toes| pose.is_at_or_below(toes, limb.end()));
    for original in limb.joints.into_iter().chain(toes) {
        // The duplicates of the limb's first two joints, such as the hip and the knee, must have
        // children to continue the chain.
        let may_be_leaf = duplicates.len() >= 2;
        let is_duplicate = |&&node: &&usize| {
            pose.distance(node, original) < tolerance
                && !pose.is_at_or_below(node, limb.upper())
                && (may_be_leaf || !pose.children[node].is_empty())
                && duplicates.last().is_none_or(|previous| pose.is_at_or_below(node, previous.node))
        };
        let Some(&node) = candidates.iter().find(is_duplicate) else { break };
        duplicates.push(Reparenting { node, new_parent: original });
    }
    if duplicates.len() >= limb.joints.len() { duplicates } else { Vec::new() }
}
