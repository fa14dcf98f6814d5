//! Tests retargeting on random rigs for which the correct result is known.
//!
//! The target is a disguised copy of the source's rig. Its joints are renamed, their local axes are
//! rotated at random, and its arms are lowered. The target is also scaled, and gets a rotated and
//! scaled root node named `Armature`. None of this may affect the movement, so the result must be
//! the source's motion, scaled.
//!
//! `rigs.rs` defines `FAMILIES`, the joints of well-known rigs such as Mixamo's. A joint's landmark
//! is its location on the body, such as `Lshoulder`.
//!
//! `retarget_unpinned` turns off foot pinning, which would bend the legs to keep the feet from
//! sliding.

use fastrand::Rng;
use quatrack::{FrameRate, Joint, Motion, Quat, Skeleton, Transform, Vec3};

use super::retarget_unpinned;
use super::rigs::{FAMILIES, RigJoint, skeleton_of};

const FRAME_COUNT: usize = 20;

/// Returns a vector whose components are uniformly distributed within `±max_component`.
fn random_vector(rng: &mut Rng, max_component: f32) -> Vec3 {
    Vec3::from([(); 3].map(|()| (2.0 * rng.f32() - 1.0) * max_component))
}

/// Returns a rotation whose rotation vector has components within `±max_component` radians.
fn random_rotation(rng: &mut Rng, max_component: f32) -> Quat {
    Quat::from_rotation_vector(random_vector(rng, max_component))
}

/// Returns the joints of `FAMILIES[family_index]` with random changes to the lengths and directions
/// of the bones. The rig stays symmetric.
fn random_joints(rng: &mut Rng, family_index: usize) -> Vec<RigJoint> {
    let original = FAMILIES[family_index].joints();
    let mut change_by_landmark = std::collections::HashMap::new();
    let mut joints = original.clone();
    for (index, joint) in original.iter().enumerate() {
        let Some(parent) = joint.parent else { continue };
        let bone = joint.position - original[parent].position;
        let x_sign = if joint.landmark.starts_with('R') { -1.0 } else { 1.0 };
        let mut change = *change_by_landmark
            .entry(joint.landmark_without_side())
            .or_insert_with(|| random_vector(rng, 0.06));
        change.x = if joint.position.x == 0.0 { 0.0 } else { change.x * x_sign };

        // The hips stay where they are, so that the feet stay near the floor.
        let change_scale = if joint.landmark == "hips" { 0.0 } else { bone.length() };
        joints[index].position = joints[parent].position + bone + change * change_scale;
    }
    joints
}

/// Returns a motion in which the hips travel and each main joint of the body rotates at random.
fn random_motion(rng: &mut Rng, joints: &[RigJoint]) -> Motion {
    let skeleton = skeleton_of(joints);
    let mut poses = Vec::new();
    let hips = joints.iter().position(|joint| joint.landmark == "hips").unwrap();
    for _ in 0..FRAME_COUNT {
        for (index, joint) in joints.iter().enumerate() {
            let landmark = joint.landmark_without_side();
            // A tip ends a chain: the top of the head, the end of a toe, or a finger's joint 4.
            let is_tip = ["head1", "toe1"].contains(&landmark)
                || (landmark.ends_with('4') && landmark != "spine4");
            // The extra joints are twist joints (whose landmark is like `elbow-wrist`), hair,
            // inverse kinematics (IK) controls, and the unnumbered finger joints of the CMU rig.
            let is_extra = landmark.contains('-')
                || landmark.starts_with("hair")
                || joint.name.starts_with("ik_")
                || joint.name.contains("Finger") && !joint.name.contains(char::is_numeric);
            let rotation = if is_tip || is_extra || landmark == "floor" {
                Quat::IDENTITY
            } else {
                random_rotation(rng, if index == hips { 0.25 } else { 0.6 })
            };
            let travel =
                if index == hips { random_vector(rng, 0.2) + Vec3::Z * 2.0 } else { Vec3::ZERO };
            poses.push(Transform::from_rotation_translation(
                rotation,
                skeleton.joints()[index].rest.translation + travel,
            ));
        }
    }
    Motion::builder(skeleton).poses(FrameRate::whole(30).unwrap(), &poses).unwrap().build().unwrap()
}

/// A target rig that differs from the source's rig only in ways that retargeting must undo.
struct DisguisedRig {
    /// The rig. It has the source's joints in the same order, followed by the armature node.
    target: Motion,
    /// The rotation of each joint's local axes, relative to those of the source's joint.
    joint_axes: Vec<Quat>,
}

/// Disguises a rig at random, and makes it `scale` times as large.
fn disguise(rng: &mut Rng, joints: &[RigJoint], scale: f32) -> DisguisedRig {
    let arm_angle = 0.2 + rng.f32();
    let armature_rotation = random_rotation(rng, 3.0);
    let armature_scale = [0.01, 1.0, 7.0][rng.usize(..3)];
    let joint_axes = Vec::from_iter(joints.iter().map(|_| random_rotation(rng, 3.0)));
    let armature_index = joints.len();

    let mut nodes = Vec::new();
    let source = skeleton_of(joints);
    for (index, joint) in joints.iter().enumerate() {
        let arm_lowering = match &joint.landmark[..] {
            "Lshoulder" => Quat::from_rotation_z(-arm_angle),
            "Rshoulder" => Quat::from_rotation_z(arm_angle),
            _ => Quat::IDENTITY,
        };
        let inverse_parent_axes =
            joint.parent.map_or(armature_rotation, |parent| joint_axes[parent]).conjugate();
        let rotation = inverse_parent_axes * arm_lowering * joint_axes[index];
        let translation = inverse_parent_axes
            * source.joints()[index].rest.translation
            * (scale / armature_scale);
        nodes.push(Joint::new(
            format!("other:{}_{index}", joint.name.to_uppercase().replace("_L", "_l")),
            joint.parent.or(Some(armature_index)),
            Transform::from_rotation_translation(rotation, translation),
        ));
    }
    nodes.push(Joint::new(
        "Armature",
        None,
        Transform {
            rotation: armature_rotation,
            translation: Vec3::ZERO,
            scale: Vec3::splat(armature_scale),
        },
    ));

    let target = Motion::builder(Skeleton::new(nodes).unwrap()).build().unwrap();
    DisguisedRig { target, joint_axes }
}

#[test]
fn the_result_matches_the_scaled_source_to_a_tenth_of_a_millimetre_and_a_hundredth_of_a_degree() {
    for seed in 0..140 {
        let rng = &mut Rng::with_seed(seed);
        let family_index = seed as usize % FAMILIES.len();
        let joints = random_joints(rng, family_index);
        let scale = 0.5 + 1.5 * rng.f32();
        let source = random_motion(rng, &joints);
        let DisguisedRig { target, joint_axes } = disguise(rng, &joints, scale);
        let result = retarget_unpinned(&source, &target);

        let [expected, actual] =
            [&source, &result].map(|motion| motion.poses(0..FRAME_COUNT).unwrap());
        let actual_positions = actual.world_positions().unwrap();
        let actual_rotations = actual.world_rotations().unwrap();
        let source_transforms = expected
            .world_positions()
            .unwrap()
            .into_iter()
            .zip(expected.world_rotations().unwrap());
        for (index, (position, rotation)) in source_transforms.enumerate() {
            let frame = index / joints.len();
            let joint = index % joints.len();
            // Retargeting moves the target's IK controls with their limbs, so they need not match
            // the source's controls.
            if joints[joint].name.starts_with("ik_") {
                continue;
            }
            // Each pose of the target has one more joint, the armature.
            let target_index = frame * (joints.len() + 1) + joint;
            let context = (seed, FAMILIES[family_index].name, &joints[joint].name);
            let distance = (actual_positions[target_index] - position * scale).length();
            let angle = actual_rotations[target_index].angle_between(rotation * joint_axes[joint]);
            assert!(
                distance < 1e-4 && angle.to_degrees() < 0.01,
                "{context:?}: {distance} m, {angle} rad"
            );
        }
    }
}
