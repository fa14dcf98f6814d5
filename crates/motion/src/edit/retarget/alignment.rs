//! Computes the rotations that align the neutral poses of two rigs for retargeting. The *source* is
//! the rig that an animation comes from, and the *target* is the rig that receives it.
//!
//! Both poses stand upright with flat feet, but their limbs may differ: one may be a T-pose and the
//! other an A-pose. A joint's *alignment* is a world rotation that is applied in the target's
//! neutral pose. It makes the joint's bone parallel to the same bone in the source's neutral pose.

use super::per_rig::PerRig;
use crate::motion::body::directions::{aim_rotation, shortest_arc};
use crate::motion::body::neutral::{NeutralBody, Palm, fold_direction};
use quatrack_core::{Quat, Vec3};

/// Returns the rotation that maps the source's up and front directions onto the target's.
pub fn axis_conversion(PerRig { source, target }: PerRig<&NeutralBody>) -> Quat {
    aim_rotation([source.up, source.front], [target.up, target.front])
}

/// Returns the target nodes of the limbs and fingers, each with its alignment.
///
/// A node that is not listed uses its parent's alignment. The trunk needs none, because it is
/// upright in both poses.
pub fn align_humanoids(bodies: PerRig<&NeutralBody>) -> Vec<(usize, Quat)> {
    let front = bodies.target.front;
    let mut alignments = Vec::new();
    for side in 0..2 {
        let legs = bodies.map(|body| body.roles.legs[side].joints);
        let [hip, knee, ankle] = legs.target;
        let [thigh, shin] = align_limb(bodies, legs, -front);
        // The feet are flat in both poses, so they must not inherit the shin's alignment.
        alignments.extend([(hip, thigh), (knee, shin), (ankle, Quat::IDENTITY)]);

        let arms = bodies.map(|body| body.roles.arms[side].joints);
        let [shoulder, elbow, wrist] = arms.target;
        let [upper_arm, forearm] = align_limb(bodies, arms, front);
        let hand = align_palm(bodies, side).unwrap_or(forearm);
        alignments.extend([(shoulder, upper_arm), (elbow, forearm), (wrist, hand)]);

        for finger in 0..5 {
            let joints = bodies.map(|body| &body.roles.fingers[side][finger][..]);
            alignments.extend(align_finger(bodies, joints, hand));
        }
    }
    alignments
}

/// Returns the alignments of a limb's upper and lower bone. The alignments also twist the target's
/// limb so that its elbow or knee folds in the same direction as the source's.
///
/// `usual_fold` is the direction in which a straight limb is assumed to move its lower bone when it
/// bends: forwards for an arm, and backwards for a leg.
fn align_limb(
    bodies: PerRig<&NeutralBody>,
    joints: PerRig<[usize; 3]>,
    usual_fold: Vec3,
) -> [Quat; 2] {
    let source_bones = bodies.source.pose.limb_bones(joints.source);
    // A goal is the direction that a target bone must get: the source's bone in the target's axes.
    let goals @ [upper_goal, lower_goal] = source_bones.map(|bone| axis_conversion(bodies) * bone);
    let bones @ [upper_bone, lower_bone] = bodies.target.pose.limb_bones(joints.target);

    let upper = match (fold_direction(bones, usual_fold), fold_direction(goals, usual_fold)) {
        (Some(fold), Some(goal_fold)) => aim_rotation([upper_bone, fold], [upper_goal, goal_fold]),
        _ => shortest_arc(upper_bone, upper_goal),
    };
    let lower = shortest_arc(upper * lower_bone, lower_goal) * upper;
    [upper, lower]
}

/// Returns the alignment of a hand, if both rigs have enough fingers to show the plane of the palm.
fn align_palm(bodies: PerRig<&NeutralBody>, side: usize) -> Option<Quat> {
    let palms = bodies.map(|body| Palm::find(&body.pose, &body.roles, side));
    let source_palm = palms.source?;
    let target_palm = palms.target?;
    let goal = [source_palm.along, source_palm.across].map(|axis| axis_conversion(bodies) * axis);
    Some(aim_rotation([target_palm.along, target_palm.across], goal))
}

/// Returns the target joints of one finger, each with its alignment. If the target's finger has
/// more joints than the source's, the additional joints are left out.
///
/// If either rig does not show where a joint's bone ends, the joint keeps the alignment of the
/// joint before it.
fn align_finger(
    bodies: PerRig<&NeutralBody>,
    joints: PerRig<&[usize]>,
    hand_alignment: Quat,
) -> Vec<(usize, Quat)> {
    let mut alignments = Vec::new();
    let mut alignment = hand_alignment;
    for (&source_joint, &target_joint) in joints.source.iter().zip(joints.target) {
        let goal = axis_conversion(bodies) * bodies.source.pose.finger_bone(source_joint);
        let bone = alignment * bodies.target.pose.finger_bone(target_joint);
        alignment = shortest_arc(bone, goal) * alignment;
        alignments.push((target_joint, alignment));
    }
    alignments
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::{TestRig, assert_rotation_near, rotation};

    /// Returns the alignment of the named target joint.
    fn alignment_of(name: &str, source: &TestRig, target: &TestRig) -> Quat {
        let bodies = PerRig { source, target }.map(TestRig::neutral);
        let alignments = align_humanoids(bodies.as_ref());
        let (_, alignment) =
            alignments.iter().find(|(node, _)| *node == target.node(name)).unwrap();
        *alignment
    }

    /// Rotates the joint `Left{part}` about an axis, and `Right{part}` by the opposite angle.
    fn rotate_both_sides(rig: TestRig, part: &str, axis: Vec3, degrees: f32) -> TestRig {
        rig.rotated(&format!("Left{part}"), rotation(axis, degrees))
            .rotated(&format!("Right{part}"), rotation(axis, -degrees))
    }

    #[test]
    fn the_axis_conversion_undoes_the_rotation_of_a_whole_rig() {
        let z_up = TestRig::humanoid().rotated("Hips", rotation(Vec3::X, 90.0));
        let bodies = PerRig { source: z_up.neutral(), target: TestRig::humanoid().neutral() };
        assert_rotation_near(axis_conversion(bodies.as_ref()), rotation(Vec3::X, -90.0));
        // The limbs are the same once the axes are converted.
        assert_rotation_near(
            alignment_of("LeftThigh", &z_up, &TestRig::humanoid()),
            Quat::IDENTITY,
        );
    }

    #[test]
    fn the_arms_of_a_t_pose_are_lowered_to_those_of_an_a_pose() {
        let a_pose = rotate_both_sides(TestRig::humanoid(), "UpperArm", Vec3::Z, -45.0);
        let t_pose = TestRig::humanoid();
        for name in ["LeftUpperArm", "LeftForearm", "LeftHand"] {
            assert_rotation_near(alignment_of(name, &a_pose, &t_pose), rotation(Vec3::Z, -45.0));
        }
        assert_rotation_near(alignment_of("RightHand", &a_pose, &t_pose), rotation(Vec3::Z, 45.0));
    }

    #[test]
    fn an_upper_arm_is_twisted_so_that_both_elbows_fold_the_same_way() {
        // The source's forearms point up. The target's straight arm would fold forwards, along Z.
        let source = rotate_both_sides(TestRig::humanoid(), "Forearm", Vec3::Z, 90.0);
        let target = TestRig::humanoid();
        let twist = rotation(Vec3::X, -90.0);
        assert_rotation_near(alignment_of("LeftUpperArm", &source, &target), twist);
        let twist_then_bend = rotation(Vec3::Z, 90.0) * twist;
        assert_rotation_near(alignment_of("LeftForearm", &source, &target), twist_then_bend);
    }

    #[test]
    fn a_foot_stays_flat_when_its_leg_is_aligned() {
        let source = rotate_both_sides(TestRig::humanoid(), "Thigh", Vec3::Z, 8.0);
        let target = TestRig::humanoid();
        assert_rotation_near(alignment_of("LeftShin", &source, &target), rotation(Vec3::Z, 8.0));
        assert_rotation_near(alignment_of("LeftFoot", &source, &target), Quat::IDENTITY);
    }

    #[test]
    fn a_palm_is_aligned_by_its_knuckles() {
        let target = TestRig::humanoid()
            .joint("LeftIndex", Some("LeftHand"), [0.05, 0.0, 0.02])
            .joint("LeftMiddle", Some("LeftHand"), [0.05, 0.0, 0.0])
            .joint("LeftRing", Some("LeftHand"), [0.05, 0.0, -0.02]);
        // Twisting a hand about the forearm moves no joint but the knuckles.
        let twist = rotation(Vec3::X, 70.0);
        let source = target.clone().rotated("LeftHand", twist);
        assert_rotation_near(alignment_of("LeftForearm", &source, &target), Quat::IDENTITY);
        assert_rotation_near(alignment_of("LeftHand", &source, &target), twist);
    }
}
