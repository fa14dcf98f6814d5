//! Tests root motion, which is the horizontal travel of a character: removing it
//! (`Motion::in_place`), extracting it as a track, and applying such a track.
//!
//! The root, in this file, is the joint whose travel is removed. It need not be the top joint.
//!
//! `walk()` opens the sample BVH file. `irregular_motion()` builds a BVH motion with unusual
//! channels and two roots. `bvh_joint` takes a name, an offset, channels and children. In the
//! channels, `xyz` are positions and `XYZ` are rotations. A take is a BVH file in memory.

use quatrack::edit::RootMotion;
use quatrack::{Axis, Motion, Vec3};
use serde_json::json;

use crate::{model::*, support::*};

/// Returns the world positions of a Y-up motion, minus the horizontal distance that the joint
/// `root` has travelled since the first frame.
fn positions_without_travel(motion: &Motion, root: usize) -> Vec<Vec3> {
    let original = world_positions(motion);
    let root_start = original[root];
    let travel = |pose: &[Vec3]| Vec3 { y: 0.0, ..pose[root] - root_start };
    original
        .chunks(motion.joints().len())
        .flat_map(|pose| pose.iter().map(move |&point| point - travel(pose)))
        .collect()
}

#[test]
fn in_place_subtracts_the_travel_of_the_root_from_every_moving_joint() {
    for motion in [walk(), irregular_motion()] {
        assert_same_positions(
            &world_positions(&motion.clone().in_place().unwrap()),
            &positions_without_travel(&motion, 0),
        );
    }

    // With Z up, the first two channels (the root's X and Y) keep the values of the first frame.
    let before = to_bvh_take(&walk());
    let after = to_bvh_take(&walk().with_up(Axis::Z).in_place().unwrap());
    for (old, new) in
        before.values().chunks(WALK_CHANNELS).zip(after.values().chunks(WALK_CHANNELS))
    {
        assert_eq!(new[..2], before.values()[..2]);
        assert_eq!(new[2..], old[2..]);
    }
}

/// Returns a motion with the chain of joints `Reference`, `Hips` and `Jaw`.
///
/// Each row contains the X position, Y angle and X angle of `Reference`, then the position of
/// `Hips`. In the motion's world positions, the second frame starts at index 3.
fn hips_below_reference(rows: &[&str]) -> Motion {
    bvh_motion(
        &bvh_joint(
            "Reference",
            "0 0 0",
            "xYX",
            &[bvh_joint("Hips", "0 0 0", "xyz", &[bvh_joint("Jaw", "0 1 0", "", &[])])],
        ),
        rows,
    )
}

#[test]
fn the_root_may_have_a_tilted_or_rotating_parent() {
    for rows in [["7 0 90 1 2 3", "7 0 90 4 6 8"], ["7 0 10 1 2 3", "7 40 30 4 6 8"]] {
        let motion = hips_below_reference(&rows);
        let actual = world_positions(&motion.clone().in_place().unwrap());
        let expected = positions_without_travel(&motion, 1);
        // In the second frame, `Hips` and `Jaw` (indices 4 and 5) lose the travel. `Reference`
        // (index 3) does not move.
        assert_same_positions(&actual[4..], &expected[4..]);
        assert_eq!(actual[3], Vec3::X * 7.0);
    }
}

#[test]
fn a_translating_joint_with_few_descendants_is_not_treated_as_the_root() {
    let limbs = ["A", "B", "C"].map(|name| bvh_joint(name, "0 1 0", "", &[]));
    let motion = bvh_motion(
        &bvh_joint("Hips", "0 0 0", "x", &[limbs.concat(), bvh_joint("Jaw", "0 1 0", "z", &[])]),
        &["1 0", "1 5"],
    );
    assert_eq!(to_bvh_take(&motion.in_place().unwrap()).values(), [1.0, 0.0, 1.0, 5.0]);
}

#[test]
fn extracted_root_motion_can_be_applied_again() {
    let mut model_with_few_keys = TestModel::new(
        json!([{ "rotation": rotation_about_z(30.0), "children": [1] }, { "children": [2] }, {}, {}]),
    );
    model_with_few_keys.animate(
        1,
        "translation",
        "CUBICSPLINE",
        &[0.0, 1.0],
        &vectors_along_x(&[0.0, 1.0, 9.0, -4.0, 3.0, 0.0]),
    );
    model_with_few_keys.animate(
        3,
        "translation",
        "LINEAR",
        &[0.2, 0.7],
        &vectors_along_x(&[5.0, 6.0]),
    );

    // Each case is a motion and the index of the joint that travels.
    for (motion, root) in [
        (walk(), 0),
        (irregular_motion(), 0),
        (hips_below_reference(&["7 0 10 1 2 3", "7 40 30 4 6 8"]), 1),
        (motion_from_model(&model_with_few_keys), 1),
    ] {
        // `take_root_motion` returns the motion without its travel, and the travel as a track.
        let (in_place, travel) = motion.clone().take_root_motion().unwrap();
        let original = world_positions(&motion);
        let last_frame = motion.frame_count().unwrap() - 1;
        let displacement = original[last_frame * motion.joints().len() + root] - original[root];
        assert_same_positions(
            &travel.sample(&[motion.duration()]).unwrap(),
            &[Vec3::new(displacement.x, 0.0, displacement.z)],
        );
        assert_ne!(world_positions(&in_place), original);
        assert_same_positions(
            &world_positions(&in_place.with_root_motion(&travel).unwrap()),
            &original,
        );
    }
}

#[test]
fn a_custom_path_moves_the_top_joint() {
    let path = RootMotion::new(&[0.0, 2.0], &[Vec3::ZERO, Vec3::Z * 8.0]).unwrap();
    let motion = bvh_motion(&bvh_joint("A", "1 2 3", "Y", &[]), &["0", "10", "20"])
        .with_root_motion(&path)
        .unwrap();
    assert_eq!(world_positions(&motion), [3.0, 7.0, 11.0].map(|z| Vec3::new(1.0, 2.0, z)));
    assert_error_contains(RootMotion::new(&[1.0, 0.0], &[Vec3::ZERO; 2]), "earlier than");
    assert_error_contains(RootMotion::new(&[], &[]), "empty");
}

#[test]
fn hips_are_the_root_if_they_travel_but_not_if_they_only_sway() {
    // Index 4 is the position of the hips in the second frame. In the first case `Reference` barely
    // moves, and in the second case it travels 90 units.
    let travelling_hips = hips_below_reference(&["0 0 0 0 2 0", "0.02 0 0 50 3 80"]);
    assert!(
        (world_positions(&travelling_hips.in_place().unwrap())[4] - Vec3::Y * 3.0).length() < 1e-5
    );
    let swaying_hips = hips_below_reference(&["0 0 0 0 2 0", "90 0 0 0.5 3 0.25"]);
    assert_eq!(world_positions(&swaying_hips.in_place().unwrap())[4], Vec3::new(0.5, 3.0, 0.25));
}
