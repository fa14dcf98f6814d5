//! Motions from keys in memory.

use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};

use crate::{model::*, support::*};

/// The child comes first, and the parent is turned at rest.
fn arm() -> quatrack::motion::Builder {
    let turned = Transform::from_rotation_translation(Quat::from_xyzw(about_z(90.0)), Vec3::Y);
    let along = Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X);
    Motion::builder(
        Skeleton::new(vec![Joint::new("Hand", Some(1), along), Joint::new("Arm", None, turned)])
            .unwrap(),
    )
}

#[test]
fn sparse_keys_reach_both_formats() {
    let motion = arm()
        .translations(1, &[0.0, 0.5], &[Vec3::Y, Vec3::Z])
        .unwrap()
        .end_site(0, Vec3::X)
        .unwrap()
        .build()
        .unwrap();
    assert_same_places(&positions(&motion)[30..], &[Vec3::new(0.0, 1.0, 1.0), Vec3::Z]);
    assert_eq!(written(&motion).keys(0), (vec![0.0, 0.5], vec![0.0, 1.0, 0.0, 0.0, 0.0, 1.0]));
    assert_same_places(&positions(&as_model(&motion).try_into().unwrap()), &positions(&motion));
    let take = Motion::try_from(as_take(&motion)).unwrap();
    assert_eq!(take.joint_names(), ["Arm", "Hand"]);
    assert_same_places(&[take.end_sites()[0].1], &[Vec3::Y]);
    assert!(take.compare(&motion, None).unwrap().world_distance.max < 1e-6);
}

#[test]
fn a_missing_key_is_filled() {
    let keys = [0.0, f32::NAN, 1.0].map(Quat::from_rotation_x);
    let motion = arm().rotations(0, &[0.0, 1.0, 4.0], &keys).unwrap().build().unwrap();
    assert_refused(motion.poses(0..1), "joint `Hand` has a gap");
    let turn = first_node_at(&as_model(&motion.fill_gaps(4.0).unwrap()), 1.0).rotation;
    assert!(turn.angle_between(Quat::from_rotation_x(0.25)) < 1e-6);
}

#[test]
fn keys_that_cannot_be_used_are_refused() {
    assert_refused(arm().rotations(2, &[0.0], &[Quat::IDENTITY]), "only 2 exist");
    assert_refused(arm().scales(0, &[0.0, 1.0], &[Vec3::ONE]), "joint `Hand`: `keys` has length 1");
    assert_refused(arm().scales(0, &[1.3e9, 1.3e9 + 0.01], &[Vec3::ONE; 2]), "count from 0");
    assert_refused(arm().poses(rate("30"), &[Transform::IDENTITY; 3]), "`poses` has length 3");
    assert_refused(
        arm().rotations(1, &[0.0], &[Quat::from_xyzw([0.0; 4])]).unwrap().build(),
        "joint `Arm`: key 0 has length zero",
    );
}

#[test]
fn a_rig_too_large_for_a_batch_of_poses_is_posed_alike() {
    use quatrack::{Joint, Quat, Skeleton, Transform, Vec3};

    let rest = Transform { translation: Vec3::X, ..Transform::IDENTITY };
    let last_joint = |count: usize| {
        let joints = (0..count).map(|joint| Joint::new("", (joint > 0).then_some(0), rest));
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
    let small = last_joint(2);
    let large = last_joint(20_000);
    assert!(
        (small.0 - large.0).length() < 1e-6
            && small.1.angle_between(large.1) < 1e-6
            && small.0.y > 0.5
    );
}
