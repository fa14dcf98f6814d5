//! In place, and root motion as a track.

use quatrack::edit::RootMotion;
use quatrack::{Axis, Motion, Vec3};
use serde_json::json;

use crate::{model::*, support::*};

/// The positions less the travel of one joint along `ground`.
fn held(motion: &Motion, root: usize, ground: [f32; 3]) -> Vec<Vec3> {
    let all = positions(motion);
    let count = motion.joints().len();
    let travel = |pose: &[Vec3]| {
        Vec3::from([0, 1, 2].map(|axis| (pose[root] - all[root]).to_array()[axis] * ground[axis]))
    };
    all.chunks(count).flat_map(|pose| pose.iter().map(move |&point| point - travel(pose))).collect()
}

#[test]
fn in_place_removes_the_roots_travel_from_all_that_moves() {
    for motion in [walk(), odd()] {
        assert_same_places(
            &positions(&motion.clone().in_place().unwrap()),
            &held(&motion, 0, [1.0, 0.0, 1.0]),
        );
    }
    let before = as_take(&walk());
    let after = as_take(&walk().with_up(Axis::Z).in_place().unwrap());
    for (old, new) in before.values().chunks(66).zip(after.values().chunks(66)) {
        assert_eq!((&new[..2], &new[2..]), (&before.values()[..2], &old[2..]));
    }
}

fn below_reference(rows: &[&str]) -> Motion {
    take(
        &joint(
            "Reference",
            "0 0 0",
            "xYX",
            &[joint("Hips", "0 0 0", "xyz", &[joint("Jaw", "0 1 0", "", &[])])],
        ),
        rows,
    )
}

#[test]
fn the_root_may_lie_under_a_joint_that_is_tilted_or_turns() {
    for rows in [["7 0 90 1 2 3", "7 0 90 4 6 8"], ["7 0 10 1 2 3", "7 40 30 4 6 8"]] {
        let motion = below_reference(&rows);
        let found = positions(&motion.clone().in_place().unwrap());
        let expected = held(&motion, 1, [1.0, 0.0, 1.0]);
        assert_same_places(&found[4..], &expected[4..]);
        assert_eq!(found[3], Vec3::X * 7.0);
    }
}

#[test]
fn a_small_part_that_slides_is_no_root() {
    let limbs = ["A", "B", "C"].map(|name| joint(name, "0 1 0", "", &[]));
    let motion = take(
        &joint("Hips", "0 0 0", "x", &[limbs.concat(), joint("Jaw", "0 1 0", "z", &[])]),
        &["1 0", "1 5"],
    );
    assert_eq!(as_take(&motion.in_place().unwrap()).values(), [1.0, 0.0, 1.0, 5.0]);
}

#[test]
fn root_motion_comes_out_and_goes_back() {
    let mut sparse = Model::new(
        json!([{ "rotation": about_z(30.0), "children": [1] }, { "children": [2] }, {}, {}]),
    );
    sparse.animate(
        1,
        "translation",
        "CUBICSPLINE",
        &[0.0, 1.0],
        &along_x(&[0.0, 1.0, 9.0, -4.0, 3.0, 0.0]),
    );
    sparse.animate(3, "translation", "LINEAR", &[0.2, 0.7], &along_x(&[5.0, 6.0]));
    for (motion, root) in [
        (walk(), 0),
        (odd(), 0),
        (below_reference(&["7 0 10 1 2 3", "7 40 30 4 6 8"]), 1),
        (of_model(&sparse), 1),
    ] {
        let (still, travel) = motion.clone().take_root_motion().unwrap();
        let all = positions(&motion);
        let last = motion.frame_count().unwrap() - 1;
        let way = all[last * motion.joints().len() + root] - all[root];
        assert_same_places(
            &travel.sample(&[motion.duration()]).unwrap(),
            &[Vec3::new(way.x, 0.0, way.z)],
        );
        assert_ne!(positions(&still), all);
        assert_same_places(&positions(&still.with_root_motion(&travel).unwrap()), &all);
    }
}

#[test]
fn a_path_of_ones_own_moves_the_top_joint() {
    let path = RootMotion::new(&[0.0, 2.0], &[Vec3::ZERO, Vec3::Z * 8.0]).unwrap();
    let motion =
        take(&joint("A", "1 2 3", "Y", &[]), &["0", "10", "20"]).with_root_motion(&path).unwrap();
    assert_eq!(positions(&motion), [3.0, 7.0, 11.0].map(|z| Vec3::new(1.0, 2.0, z)));
    assert_refused(RootMotion::new(&[1.0, 0.0], &[Vec3::ZERO; 2]), "earlier than");
    assert_refused(RootMotion::new(&[], &[]), "empty");
}

#[test]
fn hips_that_travel_are_the_root_and_hips_that_sway_are_not() {
    let jittering = below_reference(&["0 0 0 0 2 0", "0.02 0 0 50 3 80"]);
    assert!((positions(&jittering.in_place().unwrap())[4] - Vec3::Y * 3.0).length() < 1e-5);
    let swaying = below_reference(&["0 0 0 0 2 0", "90 0 0 0.5 3 0.25"]);
    assert_eq!(positions(&swaying.in_place().unwrap())[4], Vec3::new(0.5, 3.0, 0.25));
}
