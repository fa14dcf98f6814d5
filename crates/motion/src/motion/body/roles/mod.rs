//! Finds which joint of a rig plays which role in a human body: hips, spine, left hand and so on.
//!
//! The result is a [`Humanoid`]. A file in the avatar format VRM lists its roles, and the module
//! `vrm` reads them. In any other rig, `limbs` finds the arms and legs from the shape of the
//! hierarchy and the `words` in the joints' names. This file then derives the hips, spine and neck
//! from where the limbs meet, and `fingers` finds the fingers of each hand.

mod fingers;
mod limbs;
pub mod vrm;
mod words;

pub use limbs::HumanoidLimb;
pub use words::JointNames;

use super::directions::{normalize_or_zero, perpendicular_part};
use super::posed_rig::PosedRig;
use fingers::Fingers;
use limbs::{ChainPair, LimbKind, RoleFinder};
use quatrack_core::Vec3;
use words::{HEAD_WORDS, NECK_WORDS, PELVIS_WORDS, SPINE_WORDS};

/// The furthest that a centre-of-mass joint is from the pelvis, as a fraction of the distance from
/// the pelvis to the chest.
const MAX_CENTRE_OF_MASS_DISTANCE: f32 = 0.3;

/// If no joint is named as the head, a chain of three joints above the chest may end at the top of
/// the head. Its second bone, the skull, must then be more than this many times as long as the
/// first.
const MIN_SKULL_TO_NECK_RATIO: f32 = 1.1;

/// The length of the vector that biases [`guess_front`] towards the [`conventional_front`], as a
/// fraction of a leg's length.
const CONVENTIONAL_FRONT_WEIGHT: f32 = 0.002;

/// The nodes that play the roles of a human body.
///
/// In each array of two, index 0 is the left side and index 1 is the right side. A parameter that
/// is called `side` is such an index.
#[derive(Clone, Debug)]
pub struct Humanoid {
    /// The deepest joint in the hierarchy that has the whole body below it.
    pub hips: usize,
    /// The joint at which the legs branch. It is `hips`, or a descendant of `hips`.
    pub pelvis: usize,
    /// The joints after the hips, up to and including the chest. The chest is the joint at which
    /// the arms branch. The list is never empty.
    pub spine: Vec<usize>,
    /// The joints after the chest, up to and including the head. It is empty if there is no head.
    pub neck: Vec<usize>,
    pub arms: [HumanoidLimb; 2],
    pub legs: [HumanoidLimb; 2],
    pub fingers: [Fingers; 2],
}

impl Humanoid {
    /// Reads the roles that a VRM file lists, or else finds them from the rig's names and shape.
    ///
    /// # Errors
    ///
    /// Returns the names of the roles that were not found, such as `leftHand`.
    pub fn find(pose: &PosedRig) -> Result<Self, Vec<String>> {
        if let Some(roles) = vrm::read_roles(pose) {
            return Ok(roles);
        }

        let finder = RoleFinder::new(pose);
        let (arm_chains, leg_chains) = finder.find_arms_and_legs();
        let mut missing_roles = Vec::new();
        let mut pick_limbs = |pair: Option<ChainPair>, kind: LimbKind, role_names: [&str; 3]| {
            let limbs = [0, 1].map(|side| finder.pick_limb(&pair.as_ref()?.chains[side], kind));
            for (side_name, limb) in vrm::SIDE_PREFIXES.into_iter().zip(&limbs) {
                if limb.is_none() {
                    missing_roles.extend(role_names.map(|role| format!("{side_name}{role}")));
                }
            }
            let [left, right] = limbs;
            Some(([left?, right?], pair?.has_named_sides))
        };
        let arms = pick_limbs(arm_chains, LimbKind::Arm, vrm::ARM_ROLES);
        let legs = pick_limbs(leg_chains, LimbKind::Leg, vrm::LEG_ROLES);
        let Some((mut arms, arms_have_sides)) = arms else { return Err(missing_roles) };
        let Some((mut legs, legs_have_sides)) = legs else { return Err(missing_roles) };

        // If the names of two limbs do not say which is the left one, their positions decide.
        let leftwards = if legs_have_sides {
            right_to_left(pose, &legs)
        } else if arms_have_sides {
            right_to_left(pose, &arms)
        } else {
            trunk_direction(pose, &arms, &legs).cross(guess_front(pose, &arms, &legs))
        };
        for (limbs, has_sides) in [(&mut arms, arms_have_sides), (&mut legs, legs_have_sides)] {
            if !has_sides && right_to_left(pose, limbs).dot(leftwards) < 0.0 {
                limbs.reverse();
            }
        }
        Self::complete_from_limbs(&finder, arms, legs)
    }

    /// Finds the other roles, given the joints of the four limbs in the order of [`Self::limbs`].
    ///
    /// Returns `None` if a limb's joints do not form a chain of two bones, or the limbs have no
    /// trunk.
    pub fn from_limb_joints(pose: &PosedRig, limbs: [[usize; 3]; 4]) -> Option<Self> {
        let is_bone =
            |start, end| pose.is_at_or_below(end, start) && pose.distance(start, end) > 0.0;
        if !limbs.iter().all(|&[upper, lower, end]| is_bone(upper, lower) && is_bone(lower, end)) {
            return None;
        }
        let [left_arm, right_arm, left_leg, right_leg] = limbs.map(HumanoidLimb::new);
        let finder = RoleFinder::new(pose);
        Self::complete_from_limbs(&finder, [left_arm, right_arm], [left_leg, right_leg]).ok()
    }

    /// Finds the hips, spine, neck and fingers that go with the limbs, or names the missing role.
    fn complete_from_limbs(
        finder: &RoleFinder,
        arms: [HumanoidLimb; 2],
        legs: [HumanoidLimb; 2],
    ) -> Result<Self, Vec<String>> {
        let pose = finder.pose;
        let branch_point =
            |[left, right]: &[HumanoidLimb; 2]| pose.common_ancestor(left.upper(), right.upper());
        let missing_hips = || vec!["hips".to_owned()];
        let chest = branch_point(&arms).ok_or_else(missing_hips)?;
        let mut pelvis = branch_point(&legs).ok_or_else(missing_hips)?;
        let mut hips = pose.common_ancestor(chest, pelvis).ok_or_else(missing_hips)?;
        if chest == hips {
            return Err(vec!["spine".into()]);
        }

        let mut spine = [pose.nodes_between(hips, chest), vec![chest]].concat();
        let is_outside_limbs = |&node: &usize| {
            arms.iter().chain(&legs).all(|limb| {
                let branches_off_at_trunk = pose
                    .common_ancestor(node, limb.upper())
                    .is_some_and(|ancestor| ancestor == hips || spine.contains(&ancestor));
                branches_off_at_trunk && !pose.is_at_or_below(limb.upper(), node)
            })
        };
        let fingers = arms.each_ref().map(|arm| fingers::find_fingers(finder, arm.end()));
        let neck = find_neck(finder, &spine, &is_outside_limbs);

        // 3ds Max makes the collarbones children of the neck, and the thighs children of the spine.
        // The limbs must move with the real chest and the real pelvis, so that neck joint and that
        // spine joint get no role.
        let names = &finder.names;
        if spine.len() > 1 && names.contains_any(chest, NECK_WORDS) {
            spine.pop();
        }
        let legs_hang_from_spine = pelvis == hips && names.contains_any(hips, SPINE_WORDS);
        let is_named_pelvis = |&node: &usize| names.contains_any(node, PELVIS_WORDS);
        if legs_hang_from_spine
            && let Some(parent) = pose.reparented_rig.parent(hips).filter(is_named_pelvis)
        {
            pelvis = parent;
            // 3ds Max has a centre-of-mass joint above the pelvis. The pelvis's parent is treated
            // as that joint, and becomes the hips, if it is near the pelvis.
            let is_centre_of_mass = |&node: &usize| {
                pose.reparented_rig.joint_index(node).is_some()
                    && pose.distance(node, pelvis)
                        < MAX_CENTRE_OF_MASS_DISTANCE * pose.distance(pelvis, chest)
            };
            hips = pose.reparented_rig.parent(pelvis).filter(is_centre_of_mass).unwrap_or(pelvis);
        }
        Ok(Self { hips, pelvis, spine, neck, arms, legs, fingers })
    }

    /// Returns the last joint of the spine.
    pub fn chest(&self) -> usize {
        self.spine[self.spine.len() - 1]
    }

    pub fn head(&self) -> Option<usize> {
        self.neck.last().copied()
    }

    /// Returns the hips, the spine, the neck and the head, in that order.
    pub fn hips_to_head(&self) -> Vec<usize> {
        [&[self.hips][..], &self.spine, &self.neck].concat()
    }

    /// Returns, for each node, whether it has a role or lies between the hips and a node that does.
    pub fn body_mask(&self, pose: &PosedRig) -> Vec<bool> {
        let limbs = self.arms.iter().chain(&self.legs);
        let limb_joints =
            limbs.flat_map(|limb| limb.joints.into_iter().chain(limb.collarbone).chain(limb.toes));
        let finger_joints = self.fingers.iter().flatten().flatten().copied();
        let role_count_in_subtree = pose
            .reparented_rig
            .count_in_subtrees(limb_joints.chain(finger_joints).chain(self.hips_to_head()));

        let mut is_body = Vec::from_iter(role_count_in_subtree.into_iter().map(|count| count > 0));
        pose.path_to_root(self.hips).skip(1).for_each(|node| is_body[node] = false);
        is_body
    }

    /// Returns the three joints of the left arm, the right arm, the left leg and the right leg.
    pub fn limbs(&self) -> [[usize; 3]; 4] {
        [&self.arms[0], &self.arms[1], &self.legs[0], &self.legs[1]].map(|limb| limb.joints)
    }
}

/// Returns the joints after the spine, up to and including the head, or none if no head is found.
fn find_neck(
    finder: &RoleFinder,
    spine: &[usize],
    is_outside_limbs: &dyn Fn(&usize) -> bool,
) -> Vec<usize> {
    let Some(head) = find_head(finder, spine, is_outside_limbs) else { return Vec::new() };
    let mut neck =
        Vec::from_iter(finder.pose.path_to_root(head).take_while(|node| !spine.contains(node)));
    neck.reverse();
    neck
}

/// Finds the head by its name, or else by following the neck from the chest.
fn find_head(
    finder: &RoleFinder,
    spine: &[usize],
    is_outside_limbs: &dyn Fn(&usize) -> bool,
) -> Option<usize> {
    let pose = finder.pose;
    let names = &finder.names;
    let find_named = |words| {
        pose.subtree(spine[0])
            .into_iter()
            .filter(|&node| names.contains_any(node, words))
            .filter(|&node| names.could_be_neck_or_head(node) && !names.is_tip(node))
            .find(is_outside_limbs)
    };
    if let Some(head) = find_named(HEAD_WORDS) {
        return Some(head);
    }

    // If no joint is named as the neck, the neck is a child of the chest whose name has no left or
    // right. Of those children, it is the one whose chain leads furthest from the spine.
    let chest = spine[spine.len() - 1];
    let branches = pose.children[chest]
        .iter()
        .copied()
        .filter(is_outside_limbs)
        .filter(|&node| names.side(node).is_none());
    let extent = |node: usize| pose.distance(spine[0], node) + finder.length_below[node];
    let longest_branch = branches.max_by(|&a, &b| extent(a).total_cmp(&extent(b)));
    let neck_start = find_named(NECK_WORDS).or(longest_branch)?;

    // Follow at most three joints: the neck, the head and the top of the head. Stop at a joint with
    // several children, because that is a head with the joints of a face.
    let only_child = |&node: &usize| match pose.children[node][..] {
        [child] if !names.is_tip(child) && pose.distance(node, child) > 0.0 => Some(child),
        _ => None,
    };
    let chain = Vec::from_iter(std::iter::successors(Some(neck_start), only_child).take(3));
    match chain[..] {
        // A last bone that is longer than the neck is the skull, so the head is where it starts.
        [neck, head, top]
            if finder.length_below[top] == 0.0
                && pose.distance(head, top)
                    > MIN_SKULL_TO_NECK_RATIO * pose.distance(neck, head) =>
        {
            Some(head)
        }
        _ => chain.last().copied(),
    }
}

/// Returns the vector from the right limb's shoulder or hip to the left limb's.
pub fn right_to_left(pose: &PosedRig, [left, right]: &[HumanoidLimb; 2]) -> Vec3 {
    pose.position(left.upper()) - pose.position(right.upper())
}

/// Returns the point half way between the same joint of two limbs. `joint` is an index into
/// [`HumanoidLimb::joints`].
pub fn limb_midpoint(pose: &PosedRig, [left, right]: &[HumanoidLimb; 2], joint: usize) -> Vec3 {
    (pose.position(left.joints[joint]) + pose.position(right.joints[joint])) * 0.5
}

/// Returns the unit vector from the hips to the shoulders.
pub fn trunk_direction(
    pose: &PosedRig,
    arms: &[HumanoidLimb; 2],
    legs: &[HumanoidLimb; 2],
) -> Vec3 {
    normalize_or_zero(
        limb_midpoint(pose, arms, HumanoidLimb::UPPER)
            - limb_midpoint(pose, legs, HumanoidLimb::UPPER),
    )
}

/// Guesses the way that a body faces, from where its feet point and its knees bend.
fn guess_front(pose: &PosedRig, arms: &[HumanoidLimb; 2], legs: &[HumanoidLimb; 2]) -> Vec3 {
    let up = trunk_direction(pose, arms, legs);
    let mut front = Vec3::ZERO;
    for [hip, knee, ankle] in legs.iter().map(|leg| leg.joints) {
        let foot = pose
            .subtree_positions(ankle)
            .into_iter()
            .map(|point| perpendicular_part(point - pose.position(ankle), up))
            .max_by(|a, b| a.length().total_cmp(&b.length()))
            .unwrap_or_default();
        let hip_to_ankle = pose.vector_between(hip, ankle);
        let knee_bulge =
            perpendicular_part(pose.vector_between(hip, knee), normalize_or_zero(hip_to_ankle));
        // A straight leg with no foot shows no front, so a small term favours the conventional one.
        let tie_breaker =
            conventional_front(up) * (CONVENTIONAL_FRONT_WEIGHT * hip_to_ankle.length());
        front = front + foot + knee_bulge + tie_breaker;
    }
    front
}

/// Returns the way that characters usually face: -Y if Z is up, as in Blender, and otherwise +Z, as
/// in glTF.
pub fn conventional_front(up: Vec3) -> Vec3 {
    // 0.7 is the cosine of 45°.
    if up.z.abs() > 0.7 { Vec3::Y * -up.z.signum() } else { Vec3::Z }
}

/// Picks at most `count` joints that are spread evenly along a chain, ending with its last joint.
pub fn pick_evenly(chain: &[usize], count: usize) -> Vec<usize> {
    let count = count.min(chain.len());
    // Adding `count / 2` rounds the division to the nearest joint, which is numbered from 1.
    (1..=count).map(|number| chain[(number * chain.len() + count / 2) / count - 1]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::TestRig;

    #[test]
    fn limbs_and_their_sides_are_found_from_the_shape_alone() {
        let named = TestRig::humanoid();
        // Each joint is named after its index, so the names are distinct but give no hint of a
        // role.
        let unnamed = named.clone().renamed(|name| named.node(name).to_string());
        let expected = [
            ["LeftUpperArm", "LeftForearm", "LeftHand"],
            ["RightUpperArm", "RightForearm", "RightHand"],
            ["LeftThigh", "LeftShin", "LeftFoot"],
            ["RightThigh", "RightShin", "RightFoot"],
        ];
        assert_eq!(unnamed.roles().limbs(), expected.map(|limb| limb.map(|name| named.node(name))));
    }

    #[test]
    fn joints_are_picked_at_even_steps_and_include_the_last() {
        let chain = [11, 12, 13, 14, 15, 16];
        assert_eq!(pick_evenly(&chain, 3), [12, 14, 16]);
        assert_eq!(pick_evenly(&chain, 1), [16]);
        assert_eq!(pick_evenly(&chain, 9), chain);
    }
}
