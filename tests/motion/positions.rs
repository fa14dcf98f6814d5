//! Rotations from joint positions.

use quatrack::motion::Direction;
use quatrack::{FrameRate, Motion, Quat, Space, Vec3};

use crate::support::{assert_refused, character, joint, positions, take, walk};

fn furthest(a: &[Vec3], b: &[Vec3]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.distance(*b)).fold(0.0, f32::max)
}

fn track_of(motion: &Motion, name: &str) -> Vec<Quat> {
    let joint = motion.joint_names().iter().position(|other| *other == name).unwrap();
    let all = motion.poses(0..motion.frame_count().unwrap()).unwrap().world_rotations().unwrap();
    all.into_iter().skip(joint).step_by(motion.joints().len()).collect()
}

#[test]
fn the_positions_of_a_take_come_back_with_the_twist_of_its_limbs() {
    for (source, bound) in [(walk(), 1e-3), (character(), 1e-5)] {
        let again = source.clone().with_positions(source.rate(), &positions(&source)).unwrap();
        assert!(furthest(&positions(&again), &positions(&source)) < bound);
    }
    let again = walk().with_positions(walk().rate(), &positions(&walk())).unwrap();
    for name in ["Hips", "LeftArm", "RightForeArm", "LeftUpLeg", "RightLeg"] {
        let pairs = track_of(&again, name).into_iter().zip(track_of(&walk(), name));
        let worst = pairs.map(|(a, b)| a.angle_between(b).to_degrees()).fold(0.0, f32::max);
        assert!(worst < 15.0, "{name}: {worst} degrees");
    }
}

#[test]
fn an_arm_that_straightens_overhead_and_bends_the_other_way_does_not_flip() {
    let walk = walk();
    let place = |name: &str| walk.joint_names().iter().position(|other| *other == name).unwrap();
    let mut rotations = vec![Quat::IDENTITY; 21 * 90];
    for (frame, pose) in rotations.chunks_mut(21).enumerate() {
        pose[place("LeftArm")] = Quat::from_rotation_z(0.04 * frame as f32);
        pose[place("LeftForeArm")] = Quat::from_rotation_x(0.015 * frame as f32 - 1.1);
    }
    let rate = FrameRate::whole(30).unwrap();
    let source = walk.clone().with_rotations(rate, &rotations, Space::Local, &[]).unwrap();
    let again = walk.with_positions(rate, &positions(&source)).unwrap();
    assert!(furthest(&positions(&again), &positions(&source)) < 1e-3);
    let steps = track_of(&again, "LeftArm")
        .windows(2)
        .map(|pair| pair[0].angle_between(pair[1]))
        .fold(0.0, f32::max);
    assert!(steps.to_degrees() < 8.0, "{} degrees", steps.to_degrees());
}

#[test]
fn any_creature_is_solved_through_joints_without_an_offset_and_with_a_joint_that_slides() {
    let tail = joint("tail", "0 0 0", "XYZ", &[joint("tip", "0 1 2", "", &[])]);
    let fins =
        ["1 0 0", "-1 0 1"].map(|offset| joint(&format!("fin{}", offset.len()), offset, "", &[]));
    let body = joint("body", "0 0 0", "xyzXYZ", &[&fins[..], &[tail]].concat());
    let source = take(
        &joint("floor", "0 0 0", "", &[body]),
        &["0 1 0 10 20 30 40 0 9", "5 2 7 -60 170 3 -20 50 0"],
    );
    let again = source.clone().with_positions(source.rate(), &positions(&source)).unwrap();
    assert!(furthest(&positions(&again), &positions(&source)) < 1e-5);
}

#[test]
fn positions_in_another_unit_are_scaled_to_the_skeleton() {
    let in_metres = Vec::from_iter(positions(&walk()).into_iter().map(|point| point * 0.01));
    let again = walk().with_positions(walk().rate(), &in_metres).unwrap();
    assert!(furthest(&positions(&again), &positions(&walk())) < 0.01);
}

#[test]
fn positions_that_do_not_suit_are_refused() {
    let with = |change: fn(&mut Vec<Vec3>)| {
        let mut points = positions(&walk());
        change(&mut points);
        walk().with_positions(walk().rate(), &points)
    };
    assert_refused(
        with(|points| points.truncate(22)),
        "22 positions are not one or more frames of 21 joints",
    );
    assert_refused(
        with(|points| points[43].y = f32::NAN),
        "at frame 2, the position of joint `LeftUpLeg` is missing",
    );
    assert_refused(
        with(|points| points.iter_mut().for_each(|point| point.x = -point.x)),
        "left-handed",
    );
    assert_refused(with(|points| points.reverse()), "other joints or in another order");
    assert_refused(with(|points| points.fill(Vec3::ZERO)), "other joints or in another order");
}

/// The walk on SMPL's skeleton, in metres.
fn smpl_walk() -> Vec<Vec3> {
    let names = "Hips LeftUpLeg RightUpLeg Spine LeftLeg RightLeg Spine LeftFoot RightFoot Chest LeftToe RightToe \
                 Neck LeftShoulder RightShoulder Head LeftArm RightArm LeftForeArm RightForeArm LeftHand RightHand";
    let walk = walk();
    let places = Vec::from_iter(
        names
            .split_whitespace()
            .map(|name| walk.joint_names().iter().position(|other| *other == name).unwrap()),
    );
    let frames = positions(&walk);
    let pose = |frame: &[Vec3]| {
        let mut pose = Vec::from_iter(places.iter().map(|&place| frame[place] * 0.01));
        pose[6] = pose[3].lerp(pose[9], 0.7);
        pose
    };
    frames.chunks(21).flat_map(pose).collect()
}

#[test]
fn smpls_joints_animate_a_character_whatever_their_unit_and_up_axis() {
    let rate = walk().rate();
    let result = character().with_smpl_positions(rate, &smpl_walk(), 22, None).unwrap();
    let retargeter =
        quatrack::edit::Retargeter::new(&walk(), &character(), &Default::default()).unwrap();
    let apart = furthest(&positions(&result), &positions(&retargeter.apply(&walk()).unwrap()));
    assert!(apart < 0.08 && result.animation_names().len() == 1, "{apart} m");

    let z_up = Vec::from_iter(
        smpl_walk().into_iter().map(|point| Vec3::new(point.x, -point.z, point.y) * 1000.0),
    );
    for up in [None, Some(Direction::Z)] {
        let turned = character().with_smpl_positions(rate, &z_up, 22, up).unwrap();
        assert!(furthest(&positions(&turned), &positions(&result)) < 1e-3);
    }
    assert_refused(character().with_smpl_positions(rate, &z_up, 21, None), "SMPL's are 22 or 24");
}
