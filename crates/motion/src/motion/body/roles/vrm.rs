//! Converts between a [`Humanoid`] and the table of roles in a VRM avatar or animation.
//!
//! VRM is a glTF extension for humanoid characters. A *role* is the part of the body that a node
//! stands for. The table maps role names such as `leftUpperArm` to nodes, and a `Humanoid` is
//! quatrack's own record of the roles. A `side` is 0 for left and 1 for right.

use super::Humanoid;
use super::fingers::MAX_FINGER_JOINTS;
use crate::motion::body::posed_rig::PosedRig;

pub(super) const SIDE_PREFIXES: [&str; 2] = ["left", "right"];
pub(super) const ARM_ROLES: [&str; 3] = ["UpperArm", "LowerArm", "Hand"];
pub(super) const LEG_ROLES: [&str; 3] = ["UpperLeg", "LowerLeg", "Foot"];
const SPINE_ROLES: [&str; 3] = ["spine", "chest", "upperChest"];
const FINGER_NAMES: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Little"];
/// In VRM 1, a thumb has a metacarpal, a proximal and a distal joint. The other fingers have a
/// proximal, an intermediate and a distal joint.
const FINGER_JOINT_NAMES: [&str; 4] = ["Metacarpal", "Proximal", "Intermediate", "Distal"];

/// Reads the roles from a VRM's table. Returns `None` if the rig has no table, or if the table does
/// not describe a body.
pub(super) fn read_roles(pose: &PosedRig) -> Option<Humanoid> {
    let table = &pose.original_rig.model.as_ref()?.human_bones;
    let node_for = |role: &str| table.get(role).copied();
    let node_on_side =
        |side: usize, role: &str| node_for(&format!("{}{role}", SIDE_PREFIXES[side]));
    let limb = |side: usize, [upper, lower, end]: [&str; 3]| {
        Some([node_on_side(side, upper)?, node_on_side(side, lower)?, node_on_side(side, end)?])
    };
    let limbs =
        [limb(0, ARM_ROLES)?, limb(1, ARM_ROLES)?, limb(0, LEG_ROLES)?, limb(1, LEG_ROLES)?];
    let mut roles = Humanoid::from_limb_joints(pose, limbs)?;

    // The table's other entries replace the roles that were derived from the limbs. An entry is
    // ignored if its node is not where that role must be in the hierarchy, such as toes that are
    // not below the ankle.
    let is_below = |node: usize, top: usize| node != top && pose.is_at_or_below(node, top);
    let hips = node_for("hips").filter(|&hips| pose.is_at_or_below(roles.hips, hips))?;
    let trunk_node_for = |role: &str| node_for(role).filter(|&node| is_below(node, hips));
    // The pelvis is the joint at which the legs branch. If the derived pelvis and hips are the same
    // joint, the table's `hips` node takes over both roles.
    if roles.pelvis == roles.hips {
        roles.pelvis = hips;
    }
    roles.hips = hips;

    let spine = Vec::from_iter(SPINE_ROLES.into_iter().filter_map(trunk_node_for));
    if !spine.is_empty() {
        roles.spine = spine;
    }
    if trunk_node_for("head").is_some() {
        roles.neck = ["neck", "head"].into_iter().filter_map(trunk_node_for).collect();
    }

    for side in 0..2 {
        let [upper_arm, _, hand] = roles.arms[side].joints;
        let ankle = roles.legs[side].end();
        roles.arms[side].collarbone = node_on_side(side, "Shoulder")
            .filter(|&collarbone| is_below(collarbone, hips) && is_below(upper_arm, collarbone));
        roles.legs[side].toes = node_on_side(side, "Toes").filter(|&toes| is_below(toes, ankle));
        for (finger, finger_name) in roles.fingers[side].iter_mut().zip(FINGER_NAMES) {
            let joints = FINGER_JOINT_NAMES
                .iter()
                .filter_map(|joint_name| node_on_side(side, &[finger_name, joint_name].concat()))
                .filter(|&joint| is_below(joint, hand));
            let joints = Vec::from_iter(joints.take(MAX_FINGER_JOINTS));
            if !joints.is_empty() {
                *finger = joints;
            }
        }
    }
    Some(roles)
}

/// A joint that has a role in VRM 1.
#[cfg(feature = "gltf")]
pub struct HumanBone {
    /// The name of the role, such as `leftUpperArm`.
    pub name: String,
    pub node: usize,
    /// The index of the joint's parent in the list that [`human_bones`] returns.
    pub parent: Option<usize>,
}

/// Lists the joints that have a role in VRM 1, each after its parent. VRM has three roles for the
/// spine and one for the neck, so some joints of a longer spine or neck are left out.
#[cfg(feature = "gltf")]
pub fn human_bones(roles: &Humanoid) -> Vec<HumanBone> {
    let mut bones = vec![HumanBone { name: "hips".into(), node: roles.hips, parent: None }];
    let hips = 0;
    // Adds a chain below the bone with the index `top`, and returns the index of its last bone.
    let mut add_chain = |top: usize, prefix: &str, names: &[&str], nodes: &[usize]| {
        names.iter().zip(nodes).fold(top, |parent, (name, &node)| {
            bones.push(HumanBone { name: [prefix, name].concat(), node, parent: Some(parent) });
            bones.len() - 1
        })
    };
    let spine = super::pick_evenly(&roles.spine, SPINE_ROLES.len());
    let chest = add_chain(hips, "", &SPINE_ROLES, &spine);
    match super::pick_evenly(&roles.neck, 2)[..] {
        [neck, head] => add_chain(chest, "", &["neck", "head"], &[neck, head]),
        _ => add_chain(chest, "", &["head"], &roles.neck),
    };
    for (side, prefix) in SIDE_PREFIXES.into_iter().enumerate() {
        let shoulder =
            add_chain(chest, prefix, &["Shoulder"], roles.arms[side].collarbone.as_slice());
        let hand = add_chain(shoulder, prefix, &ARM_ROLES, &roles.arms[side].joints);
        for (finger, name) in roles.fingers[side].iter().zip(FINGER_NAMES) {
            let [metacarpal, proximal, intermediate, distal] = FINGER_JOINT_NAMES;
            let joint_names = match name {
                "Thumb" => [metacarpal, proximal, distal],
                _ => [proximal, intermediate, distal],
            };
            add_chain(hand, &[prefix, name].concat(), &joint_names, finger);
        }
        let foot = add_chain(hips, prefix, &LEG_ROLES, &roles.legs[side].joints);
        add_chain(foot, prefix, &["Toes"], roles.legs[side].toes.as_slice());
    }
    bones
}
