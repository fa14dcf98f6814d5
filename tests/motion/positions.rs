//! Tests the solver that computes joint rotations from world positions: `Motion::with_positions`
//! and `Motion::with_smpl_positions`. SMPL is a body model that is widely used in research.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. `bvh_joint`
//! takes a name, an offset, channels and children. In the channels, `xyz` are positions and `XYZ`
//! are rotations.

use quatrack::motion::Direction;
use quatrack::{FrameRate, Motion, Quat, Space, Vec3};

use crate::support::{
    WALK_JOINTS, assert_error_contains, bvh_joint, bvh_motion, character, joint_index, walk,
    world_positions,
};

/// Returns the largest distance between corresponding points.
fn max_distance(a: &[Vec3], b: &[Vec3]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max)
}

/// Returns the world rotation of the named joint at every frame.
fn world_rotation_track(motion: &Motion, name: &str) -> Vec<Quat> {
    let joint = joint_index(motion, name);
    let rotations =
        motion.poses(0..motion.frame_count().unwrap()).unwrap().world_rotations().unwrap();
    rotations.into_iter().skip(joint).step_by(motion.joints().len()).collect()
}

#[test]
fn solving_restores_the_positions_and_the_rotation_of_each_limb_about_its_bone() {
    // The tolerances differ because the walk is in centimetres and the character is in metres.
    for (source, tolerance) in [(walk(), 1e-3), (character(), 1e-5)] {
        let solved =
            source.clone().with_positions(source.rate(), &world_positions(&source)).unwrap();
        assert!(max_distance(&world_positions(&solved), &world_positions(&source)) < tolerance);
    }

    let solved = walk().with_positions(walk().rate(), &world_positions(&walk())).unwrap();
    for name in ["Hips", "LeftArm", "RightForeArm", "LeftUpLeg", "RightLeg"] {
        let pairs = world_rotation_track(&solved, name)
            .into_iter()
            .zip(world_rotation_track(&walk(), name));
        let max_degrees = pairs.map(|(a, b)| a.angle_between(b).to_degrees()).fold(0.0, f32::max);
        assert!(max_degrees < 15.0, "{name}: {max_degrees} degrees");
    }
}

#[test]
fn an_arm_that_straightens_overhead_and_bends_the_other_way_does_not_flip() {
    let walk = walk();
    // The animation has 90 frames.
    let mut rotations = vec![Quat::IDENTITY; WALK_JOINTS * 90];
    for (frame, pose) in rotations.chunks_mut(WALK_JOINTS).enumerate() {
        pose[joint_index(&walk, "LeftArm")] = Quat::from_rotation_z(0.04 * frame as f32);
        pose[joint_index(&walk, "LeftForeArm")] = Quat::from_rotation_x(0.015 * frame as f32 - 1.1);
    }

    let rate = FrameRate::whole(30).unwrap();
    let source = walk.clone().with_rotations(rate, &rotations, Space::Local, &[]).unwrap();
    let solved = walk.with_positions(rate, &world_positions(&source)).unwrap();
    assert!(max_distance(&world_positions(&solved), &world_positions(&source)) < 1e-3);
    let largest_step = world_rotation_track(&solved, "LeftArm")
        .windows(2)
        .map(|pair| pair[0].angle_between(pair[1]))
        .fold(0.0, f32::max);
    assert!(largest_step.to_degrees() < 8.0, "{} degrees", largest_step.to_degrees());
}

#[test]
fn a_non_humanoid_with_zero_offsets_and_a_translating_joint_is_solved() {
    let tail = bvh_joint("tail", "0 0 0", "XYZ", &[bvh_joint("tip", "0 1 2", "", &[])]);
    let fins = [bvh_joint("fin5", "1 0 0", "", &[]), bvh_joint("fin6", "-1 0 1", "", &[])];
    let body = bvh_joint("body", "0 0 0", "xyzXYZ", &[&fins[..], &[tail]].concat());
    let source = bvh_motion(
        &bvh_joint("floor", "0 0 0", "", &[body]),
        &["0 1 0 10 20 30 40 0 9", "5 2 7 -60 170 3 -20 50 0"],
    );
    let solved = source.clone().with_positions(source.rate(), &world_positions(&source)).unwrap();
    assert!(max_distance(&world_positions(&solved), &world_positions(&source)) < 1e-5);
}

#[test]
fn positions_in_another_unit_are_scaled_to_the_skeleton() {
    let in_metres = Vec::from_iter(world_positions(&walk()).into_iter().map(|point| point * 0.01));
    let solved = walk().with_positions(walk().rate(), &in_metres).unwrap();
    assert!(max_distance(&world_positions(&solved), &world_positions(&walk())) < 0.01);
}

#[test]
fn invalid_or_mismatched_positions_are_refused() {
    let solve_after = |change: fn(&mut Vec<Vec3>)| {
        let mut points = world_positions(&walk());
        change(&mut points);
        walk().with_positions(walk().rate(), &points)
    };
    assert_error_contains(
        solve_after(|points| points.truncate(22)),
        "22 positions do not make one or more whole frames of 21 joints",
    );
    // With 21 joints in each frame, index 43 is joint 1 in frame 2.
    assert_error_contains(
        solve_after(|points| points[43].y = f32::NAN),
        "at frame 2, the position of joint `LeftUpLeg` is missing",
    );
    assert_error_contains(
        solve_after(|points| points.iter_mut().for_each(|point| point.x = -point.x)),
        "left-handed",
    );
    assert_error_contains(
        solve_after(|points| points.reverse()),
        "other joints or are in another order",
    );
    assert_error_contains(
        solve_after(|points| points.fill(Vec3::ZERO)),
        "other joints or are in another order",
    );
}

/// Returns the world positions of the walk, in metres, for the 22 joints of the SMPL body model.
fn smpl_walk() -> Vec<Vec3> {
    // For each of SMPL's joints in turn, this lists the corresponding joint of the walk.
    let names = "Hips LeftUpLeg RightUpLeg Spine LeftLeg RightLeg Spine LeftFoot RightFoot Chest \
                 LeftToe RightToe Neck LeftShoulder RightShoulder Head LeftArm RightArm \
                 LeftForeArm RightForeArm LeftHand RightHand";
    let walk = walk();
    let walk_joints = Vec::from_iter(names.split_whitespace().map(|name| joint_index(&walk, name)));
    let to_smpl_pose = |walk_pose: &[Vec3]| {
        let mut pose = Vec::from_iter(walk_joints.iter().map(|&joint| walk_pose[joint] * 0.01));
        // SMPL has three spine joints (3, 6 and 9) and the walk has two, so the middle one is
        // interpolated.
        pose[6] = pose[3].lerp(pose[9], 0.7);
        pose
    };
    world_positions(&walk).chunks(WALK_JOINTS).flat_map(to_smpl_pose).collect()
}

#[test]
fn smpl_positions_animate_a_character_in_any_unit_and_with_any_up_axis() {
    let rate = walk().rate();
    let result = character().with_smpl_positions(rate, &smpl_walk(), 22, None).unwrap();
    let retargeter =
        quatrack::edit::Retargeter::new(&walk(), &character(), &Default::default()).unwrap();
    let distance = max_distance(
        &world_positions(&result),
        &world_positions(&retargeter.apply(&walk()).unwrap()),
    );
    assert!(distance < 0.08 && result.animation_names().len() == 1, "{distance} m");

    let z_up_millimetres = Vec::from_iter(
        smpl_walk().into_iter().map(|point| Vec3::new(point.x, -point.z, point.y) * 1000.0),
    );
    for up in [None, Some(Direction::Z)] {
        let from_z_up = character().with_smpl_positions(rate, &z_up_millimetres, 22, up).unwrap();
        assert!(max_distance(&world_positions(&from_z_up), &world_positions(&result)) < 1e-3);
    }
    assert_error_contains(
        character().with_smpl_positions(rate, &z_up_millimetres, 21, None),
        "SMPL has 22 or 24",
    );
}
