//! Tests `Motion::builder`, which makes a motion from a skeleton and keys in memory.
//!
//! `to_bvh_take` converts a motion to a `Take`, which is a BVH file in memory.

use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};

use crate::{model::*, support::*};

/// Returns a builder for a skeleton with the joints `Hand` (0) and `Arm` (1).
///
/// The child comes before its parent, and the parent is rotated in the rest pose.
fn arm_builder() -> quatrack::motion::Builder {
    let arm_rest =
        Transform::from_rotation_translation(Quat::from_xyzw(rotation_about_z(90.0)), Vec3::Y);
    let hand_rest = Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X);
    Motion::builder(
        Skeleton::new(vec![
            Joint::new("Hand", Some(1), hand_rest),
            Joint::new("Arm", None, arm_rest),
        ])
        .unwrap(),
    )
}

#[test]
fn widely_spaced_keys_survive_conversion_to_gltf_and_bvh() {
    let motion = arm_builder()
        .translations(1, &[0.0, 0.5], &[Vec3::Y, Vec3::Z])
        .unwrap()
        .end_site(0, Vec3::X)
        .unwrap()
        .build()
        .unwrap();
    // At the default rate of 30 fps, the last frame is 15. Each frame has two positions, so those
    // of the last frame start at index 30.
    assert_same_positions(&world_positions(&motion)[30..], &[Vec3::new(0.0, 1.0, 1.0), Vec3::Z]);
    assert_eq!(
        write_glb(&motion).channel_keys(0),
        (vec![0.0, 0.5], vec![0.0, 1.0, 0.0, 0.0, 0.0, 1.0])
    );
    assert_same_positions(
        &world_positions(&to_gltf_document(&motion).try_into().unwrap()),
        &world_positions(&motion),
    );

    let from_bvh = Motion::try_from(to_bvh_take(&motion)).unwrap();
    assert_eq!(from_bvh.joint_names(), ["Arm", "Hand"]);
    let (_, end_site_offset) = from_bvh.end_sites()[0];
    assert_same_positions(&[end_site_offset], &[Vec3::Y]);
    assert!(from_bvh.compare(&motion, None).unwrap().world_distance.max < 1e-6);
}

#[test]
fn a_nan_key_is_a_gap_that_can_be_filled() {
    let keys = [0.0, f32::NAN, 1.0].map(Quat::from_rotation_x);
    let motion = arm_builder().rotations(0, &[0.0, 1.0, 4.0], &keys).unwrap().build().unwrap();
    assert_error_contains(motion.poses(0..1), "joint `Hand` has a gap");
    let rotation =
        first_node_transform_at(&to_gltf_document(&motion.fill_gaps(4.0).unwrap()), 1.0).rotation;
    assert!(rotation.angle_between(Quat::from_rotation_x(0.25)) < 1e-6);
}

#[test]
fn invalid_keys_are_refused() {
    assert_error_contains(arm_builder().rotations(2, &[0.0], &[Quat::IDENTITY]), "only 2 exist");
    assert_error_contains(
        arm_builder().scales(0, &[0.0, 1.0], &[Vec3::ONE]),
        "joint `Hand`: `keys` has length 1",
    );
    assert_error_contains(
        arm_builder().scales(0, &[1.3e9, 1.3e9 + 0.01], &[Vec3::ONE; 2]),
        "must stay finite and distinct as 32-bit numbers",
    );
    assert_error_contains(
        arm_builder().poses(rate("30"), &[Transform::IDENTITY; 3]),
        "`poses` has length 3",
    );
    assert_error_contains(
        arm_builder().rotations(1, &[0.0], &[Quat::from_xyzw([0.0; 4])]).unwrap().build(),
        "joint `Arm`: key 0 has length zero",
    );
}

#[test]
fn a_skeleton_too_large_for_a_batch_of_poses_is_posed_like_a_small_one() {
    let rest = Transform { translation: Vec3::X, ..Transform::IDENTITY };
    // Builds a skeleton in which a rotating root is the parent of all the other joints. Returns the
    // final world position and world rotation of the last child.
    let pose_last_joint = |joint_count: usize| {
        let joints = (0..joint_count).map(|joint| Joint::new("", (joint > 0).then_some(0), rest));
        let builder = Motion::builder(Skeleton::new(joints.collect()).unwrap());
        let motion = builder
            .rotations(0, &[0.0, 1.0], &[Quat::IDENTITY, Quat::from_rotation_z(1.0)])
            .unwrap()
            .build()
            .unwrap();
        let poses = motion.poses(29..31).unwrap();
        (
            poses.world_positions().unwrap().pop().unwrap(),
            poses.world_rotations().unwrap().pop().unwrap(),
        )
    };

    let (small_position, small_rotation) = pose_last_joint(2);
    let (large_position, large_rotation) = pose_last_joint(20_000);
    assert!((small_position - large_position).length() < 1e-6);
    assert!(small_rotation.angle_between(large_rotation) < 1e-6);
    assert!(small_position.y > 0.5);
}
