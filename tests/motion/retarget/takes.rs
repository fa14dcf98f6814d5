//! Whole takes and single poses on the sample character.

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Axis, FrameRate, Motion, Pose, Quat, Space, Vec3};

use super::rigs::{FAMILIES, at_rest, skeleton_of};
use super::{assert_parallel, bone_of, loosely, path_of, retarget, unpinned};
use crate::support::{
    as_take, assert_refused, assert_same_places, character, positions, walk, written,
};

const BONES: [[&str; 4]; 4] = [
    ["LeftArm", "LeftForeArm", "LeftArm", "LeftForearm"],
    ["RightForeArm", "RightHand", "RightForearm", "RightHand"],
    ["LeftUpLeg", "LeftLeg", "LeftThigh", "LeftShin"],
    ["RightLeg", "RightFoot", "RightShin", "RightFoot"],
];

#[track_caller]
fn assert_walks(result: &Motion) {
    for [a, b, c, d] in BONES {
        assert_parallel(&bone_of(result, c, d), &bone_of(&walk(), a, b));
    }
}

#[test]
fn a_model_keeps_its_meshes_and_clips_and_walks_on_its_floor() {
    assert_walks(&loosely(&walk(), &character()));
    let result = retarget(&walk(), &character());
    assert_eq!(
        (result.animation_names(), result.warnings()),
        (vec![Some("Walk"), Some("Wave"), Some("walk")], &[][..])
    );
    assert_eq!(retarget(&walk(), &result).animation_names()[3], Some("walk 2"));
    let old = written(&character());
    let new = written(&result);
    assert_eq!(old.json["meshes"], new.json["meshes"]);
    assert_eq!(old.json["nodes"], new.json["nodes"]);
    assert_eq!(old.json["animations"][1], new.json["animations"][1]);

    let lowest = path_of(&result, "LeftFoot").iter().map(|own| own.y).fold(f32::MAX, f32::min);
    assert!((lowest - 0.08).abs() < 0.01, "its ankles rest at 0.08, not {lowest}");
    let travel = |motion: &Motion| path_of(motion, "Hips")[480].z - path_of(motion, "Hips")[0].z;
    assert!(
        (travel(&result) / travel(&walk()) - 0.83 / 86.0).abs() < 1e-6,
        "in proportion to the legs"
    );
}

#[test]
fn the_units_up_axis_facing_and_floor_of_the_take_make_no_difference() {
    let expected = positions(&loosely(&walk(), &character()));
    let rate = walk().rate();
    let rotations = walk().poses(0..481).unwrap().local_rotations().unwrap();
    let sunk = Vec::from_iter(path_of(&walk(), "Hips").iter().map(|&own| own - Vec3::Y * 90.0));
    let sunk = walk().with_rotations(rate, &rotations, Space::Local, &sunk).unwrap();
    let unsaid = |motion: Motion| Motion::try_from(as_take(&motion)).unwrap();
    for take in [
        walk().scaled(0.0254).unwrap(),
        unsaid(walk().to_up(Axis::Z).unwrap()),
        unsaid(walk().to_up(Axis::X).unwrap().to_up(Axis::Z).unwrap()),
        sunk,
    ] {
        let result = loosely(&take, &character());
        assert_same_places(&positions(&result), &expected);
        assert_eq!(result.warnings(), []);
    }
}

#[test]
fn a_walk_on_the_spot_stays_on_the_floor() {
    let heights = |take: Motion| {
        Vec::from_iter(path_of(&retarget(&take, &character()), "Hips").iter().map(|own| own.y))
    };
    let moving = heights(walk());
    let still = heights(walk().in_place().unwrap());
    assert!((moving[0] - still[0]).abs() < 0.02, "{} and {}", moving[0], still[0]);
}

#[test]
fn a_jump_that_is_cut_from_a_take_stays_in_the_air() {
    let rotations = walk().poses(0..1).unwrap().local_rotations().unwrap();
    let jump =
        walk().with_rotations(walk().rate(), &rotations, Space::Local, &[Vec3::Y * 180.0]).unwrap();
    let result = Retargeter::new(&walk(), &character(), &RetargetOptions::default())
        .unwrap()
        .apply(&jump)
        .unwrap();
    assert!(path_of(&result, "Hips")[0].y > 1.6 && result.warnings().is_empty());
}

#[test]
fn a_longer_spine_shares_the_bend() {
    let [short, long] = ["Poser", "Xsens"]
        .map(|name| FAMILIES.iter().find(|own| own.name == name).unwrap().parts());
    let mut pose = Vec::from_iter(skeleton_of(&short).joints().iter().map(|own| own.rest));
    [1, 2].into_iter().for_each(|joint| pose[joint].rotation = Quat::from_rotation_x(0.2));
    let bowing =
        Motion::builder(skeleton_of(&short)).poses(FrameRate::whole(1).unwrap(), &pose).unwrap();
    let result = retarget(&bowing.build().unwrap(), &at_rest(&long));
    let turns = result.poses(0..1).unwrap().local_rotations().unwrap();
    assert!(
        turns[1..5].iter().all(|own| own.angle_between(Quat::from_rotation_x(0.1)) < 1e-5),
        "{:?}",
        &turns[1..5]
    );
}

#[test]
fn a_bvh_target_keeps_its_channels() {
    let result = as_take(&loosely(&character(), &walk()));
    let target = as_take(&walk());
    assert_eq!(result.joints(), target.joints());
    assert_parallel(
        &bone_of(&result.try_into().unwrap(), "LeftUpLeg", "LeftLeg"),
        &bone_of(&character(), "LeftThigh", "LeftShin"),
    );
}

#[test]
fn one_retargeter_serves_other_takes_of_its_rig_and_single_poses() {
    let mut retargeter = Retargeter::new(&walk(), &character(), &unpinned()).unwrap();
    let whole = retargeter.apply(&walk()).unwrap();
    assert_same_places(
        &positions(&retargeter.apply(&walk().scaled(3.0).unwrap()).unwrap()),
        &positions(&whole),
    );
    assert_refused(
        retargeter.apply(&character()),
        "not of the rig that the retargeter was built for",
    );

    let mut out = Pose::new(whole.skeleton().joint_count());
    for frame in [0, 77, 480] {
        let pose = Pose::from_slice(walk().poses(frame..frame + 1).unwrap().transforms());
        let allocated = allocation_counter::measure(|| retargeter.pose(&pose, &mut out).unwrap());
        assert_eq!(allocated.count_total, 0);
        for (found, expected) in out.iter().zip(whole.poses(frame..frame + 1).unwrap().transforms())
        {
            assert!(found.rotation.angle_between(expected.rotation) < 1e-5);
            assert_same_places(
                &[found.translation, found.scale],
                &[expected.translation, expected.scale],
            );
        }
    }
    assert!(retargeter.pose(&Pose::new(3), &mut out).is_err());
}
