//! VRM's names for the parts of a body, and the roles that a VRM file's own table gives.

use super::Humanoid;
use crate::motion::body::figure::Figure;

const SIDES: [&str; 2] = ["left", "right"];
pub(super) const ARM: [&str; 3] = ["UpperArm", "LowerArm", "Hand"];
pub(super) const LEG: [&str; 3] = ["UpperLeg", "LowerLeg", "Foot"];
const SPINE: [&str; 3] = ["spine", "chest", "upperChest"];
const FINGERS: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Little"];
/// A thumb has the first, second and last of these in VRM 1. All other fingers have the last three.
const FINGER_JOINTS: [&str; 4] = ["Metacarpal", "Proximal", "Intermediate", "Distal"];

/// Returns `None` if the rig has no table, or one that does not describe a body.
pub(super) fn roles_in_table(figure: &Figure) -> Option<Humanoid> {
    let table = &figure.real.model.as_ref()?.human_bones;
    let node = |name: &str| table.get(name).copied();
    let sided = |side: usize, part: &str| node(&format!("{}{part}", SIDES[side]));
    let limb = |side: usize, [upper, lower, end]: [&str; 3]| {
        Some([sided(side, upper)?, sided(side, lower)?, sided(side, end)?])
    };
    let limbs = [limb(0, ARM)?, limb(1, ARM)?, limb(0, LEG)?, limb(1, LEG)?];
    let mut roles = Humanoid::with_limbs(figure, limbs)?;

    // What the table puts in an impossible place is passed over.
    let below =
        |top: usize| move |&joint: &usize| joint != top && figure.is_at_or_below(joint, top);
    let hips = node("hips").filter(|&hips| figure.is_at_or_below(roles.hips, hips))?;
    if roles.pelvis == roles.hips {
        roles.pelvis = hips;
    }
    roles.hips = hips;
    let spine = Vec::from_iter(SPINE.into_iter().filter_map(node).filter(below(hips)));
    if !spine.is_empty() {
        roles.spine = spine;
    }
    if node("head").filter(below(hips)).is_some() {
        roles.neck = ["neck", "head"].into_iter().filter_map(node).filter(below(hips)).collect();
    }
    for side in 0..2 {
        let [upper_arm, _, hand] = roles.arms[side].joints;
        roles.arms[side].extra = sided(side, "Shoulder")
            .filter(below(hips))
            .filter(|&shoulder| below(shoulder)(&upper_arm));
        roles.legs[side].extra = sided(side, "Toes").filter(below(roles.legs[side].joints[2]));
        for (finger, name) in roles.fingers[side].iter_mut().zip(FINGERS) {
            let joints =
                FINGER_JOINTS.iter().filter_map(|part| sided(side, &[name, part].concat()));
            let joints = Vec::from_iter(joints.filter(below(hand)).take(3));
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
    pub name: String,
    pub node: usize,
    /// The place of its parent in the list.
    pub parent: Option<usize>,
}

/// Lists the joints that have a role in VRM 1, each after its parent. Of a long spine or neck, some are left out.
#[cfg(feature = "gltf")]
pub fn human_bones(roles: &Humanoid) -> Vec<HumanBone> {
    let mut bones = vec![HumanBone { name: "hips".into(), node: roles.hips, parent: None }];
    // Adds a chain below a bone, and returns the place of its last one.
    let mut add_chain = |top: usize, prefix: &str, names: &[&str], nodes: &[usize]| {
        names.iter().zip(nodes).fold(top, |parent, (name, &node)| {
            bones.push(HumanBone { name: [prefix, name].concat(), node, parent: Some(parent) });
            bones.len() - 1
        })
    };
    let chest = add_chain(0, "", &SPINE, &super::thinned(&roles.spine, SPINE.len()));
    match super::thinned(&roles.neck, 2)[..] {
        [neck, head] => add_chain(chest, "", &["neck", "head"], &[neck, head]),
        _ => add_chain(chest, "", &["head"], &roles.neck),
    };
    for (side, prefix) in SIDES.into_iter().enumerate() {
        let shoulder = add_chain(chest, prefix, &["Shoulder"], roles.arms[side].extra.as_slice());
        let hand = add_chain(shoulder, prefix, &ARM, &roles.arms[side].joints);
        for (finger, name) in roles.fingers[side].iter().zip(FINGERS) {
            let [metacarpal, proximal, intermediate, distal] = FINGER_JOINTS;
            let parts = match name {
                "Thumb" => [metacarpal, proximal, distal],
                _ => [proximal, intermediate, distal],
            };
            add_chain(hand, &[prefix, name].concat(), &parts, finger);
        }
        let foot = add_chain(0, prefix, &LEG, &roles.legs[side].joints);
        add_chain(foot, prefix, &["Toes"], roles.legs[side].extra.as_slice());
    }
    bones
}
