//! Tests retargeting whole animations and single poses, mostly from the sample walk to the sample
//! character.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. A take is a
//! BVH file in memory. Foot pinning bends the legs to keep the feet from sliding.
//! `joint_path` returns a joint's world position at every frame.

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Axis, FrameRate, Motion, Pose, Quat, Space, Vec3};

use super::rigs::{motion_without_keys, rig_joints, skeleton_of};
use super::{
    assert_parallel, bone_vectors, joint_path, options_without_pinning, retarget, retarget_unpinned,
};
use crate::support::{
    WALK_FRAMES, assert_error_contains, assert_same_positions, character, to_bvh_take, walk,
    world_positions, write_glb,
};

/// One bone of each limb. Each entry names the bone's start and end joints in the walk, and then
/// those in the character.
const LIMB_BONES: [([&str; 2], [&str; 2]); 4] = [
    (["LeftArm", "LeftForeArm"], ["LeftArm", "LeftForearm"]),
    (["RightForeArm", "RightHand"], ["RightForearm", "RightHand"]),
    (["LeftUpLeg", "LeftLeg"], ["LeftThigh", "LeftShin"]),
    (["RightLeg", "RightFoot"], ["RightShin", "RightFoot"]),
];

/// Asserts that the character's limbs point in the same directions as the walk's at every frame.
#[track_caller]
fn assert_limbs_follow_the_walk(result: &Motion) {
    for ([source_start, source_end], [target_start, target_end]) in LIMB_BONES {
        assert_parallel(
            &bone_vectors(result, target_start, target_end),
            &bone_vectors(&walk(), source_start, source_end),
        );
    }
}

#[test]
fn a_target_model_keeps_its_meshes_and_animations_and_walks_on_its_floor() {
    assert_limbs_follow_the_walk(&retarget_unpinned(&walk(), &character()));
    let result = retarget(&walk(), &character());
    // The new animation is named after its source file, `walk.bvh`.
    assert_eq!(result.animation_names(), [Some("Walk"), Some("Wave"), Some("walk")]);
    assert_eq!(result.warnings(), []);
    assert_eq!(retarget(&walk(), &result).animation_names()[3], Some("walk 2"));
    let old = write_glb(&character());
    let new = write_glb(&result);
    assert_eq!(old.json["meshes"], new.json["meshes"]);
    assert_eq!(old.json["nodes"], new.json["nodes"]);
    assert_eq!(old.json["animations"][1], new.json["animations"][1]);

    let lowest =
        joint_path(&result, "LeftFoot").iter().map(|ankle| ankle.y).fold(f32::MAX, f32::min);
    assert!((lowest - 0.08).abs() < 0.01, "the ankles should rest at 0.08 m, not {lowest}");

    // The character's legs are 0.83 m long, and the walk's are 86 cm long.
    let travel = |motion: &Motion| {
        joint_path(motion, "Hips")[WALK_FRAMES - 1].z - joint_path(motion, "Hips")[0].z
    };
    assert!(
        (travel(&result) / travel(&walk()) - 0.83 / 86.0).abs() < 1e-6,
        "the distance travelled should scale with the length of the legs"
    );
}

#[test]
fn the_unit_up_axis_facing_and_floor_height_of_the_source_do_not_affect_the_result() {
    let expected = world_positions(&retarget_unpinned(&walk(), &character()));
    let rate = walk().rate();
    let rotations = walk().poses(0..WALK_FRAMES).unwrap().local_rotations().unwrap();
    let lowered_hips =
        Vec::from_iter(joint_path(&walk(), "Hips").iter().map(|&hips| hips - Vec3::Y * 90.0));
    let lowered = walk().with_rotations(rate, &rotations, Space::Local, &lowered_hips).unwrap();
    // BVH does not store the up axis, so it has to be detected again.
    let through_bvh = |motion: Motion| Motion::try_from(to_bvh_take(&motion)).unwrap();
    for source in [
        walk().scaled(0.0254).unwrap(),
        through_bvh(walk().to_up(Axis::Z).unwrap()),
        // These two rotations also change the direction in which the walk faces.
        through_bvh(walk().to_up(Axis::X).unwrap().to_up(Axis::Z).unwrap()),
        lowered,
    ] {
        let result = retarget_unpinned(&source, &character());
        assert_same_positions(&world_positions(&result), &expected);
        assert_eq!(result.warnings(), []);
    }
}

#[test]
fn a_walk_in_place_stays_on_the_floor() {
    let hip_heights = |source: Motion| {
        Vec::from_iter(
            joint_path(&retarget(&source, &character()), "Hips").iter().map(|hips| hips.y),
        )
    };
    let moving = hip_heights(walk());
    let in_place = hip_heights(walk().in_place().unwrap());
    assert!((moving[0] - in_place[0]).abs() < 0.02, "{} and {}", moving[0], in_place[0]);
}

#[test]
fn a_single_frame_of_a_jump_stays_in_the_air() {
    let rotations = walk().poses(0..1).unwrap().local_rotations().unwrap();
    let jump =
        walk().with_rotations(walk().rate(), &rotations, Space::Local, &[Vec3::Y * 180.0]).unwrap();
    let result = Retargeter::new(&walk(), &character(), &RetargetOptions::default())
        .unwrap()
        .apply(&jump)
        .unwrap();
    assert!(joint_path(&result, "Hips")[0].y > 1.6 && result.warnings().is_empty());
}

#[test]
fn a_spine_with_more_joints_spreads_the_bend_evenly() {
    // The source (Poser's rig) has two spine joints, which each bend by 0.2 radians. The target
    // (Xsens's rig) has four, so each of them must bend by 0.1.
    let short_spine = rig_joints("Poser");
    let long_spine = rig_joints("Xsens");
    let mut pose =
        Vec::from_iter(skeleton_of(&short_spine).joints().iter().map(|joint| joint.rest));
    for spine_joint in [1, 2] {
        pose[spine_joint].rotation = Quat::from_rotation_x(0.2);
    }
    let bowing = Motion::builder(skeleton_of(&short_spine))
        .poses(FrameRate::whole(1).unwrap(), &pose)
        .unwrap();
    let result = retarget(&bowing.build().unwrap(), &motion_without_keys(&long_spine));
    let rotations = result.poses(0..1).unwrap().local_rotations().unwrap();
    assert!(
        rotations[1..5]
            .iter()
            .all(|rotation| rotation.angle_between(Quat::from_rotation_x(0.1)) < 1e-5),
        "{:?}",
        &rotations[1..5]
    );
}

#[test]
fn a_bvh_target_keeps_its_channels() {
    let result = to_bvh_take(&retarget_unpinned(&character(), &walk()));
    let target = to_bvh_take(&walk());
    assert_eq!(result.joints(), target.joints());
    assert_parallel(
        &bone_vectors(&result.try_into().unwrap(), "LeftUpLeg", "LeftLeg"),
        &bone_vectors(&character(), "LeftThigh", "LeftShin"),
    );
}

#[test]
fn a_retargeter_can_be_reused_for_other_animations_of_its_rig_and_for_single_poses() {
    let mut retargeter =
        Retargeter::new(&walk(), &character(), &options_without_pinning()).unwrap();
    let whole_animation = retargeter.apply(&walk()).unwrap();
    assert_same_positions(
        &world_positions(&retargeter.apply(&walk().scaled(3.0).unwrap()).unwrap()),
        &world_positions(&whole_animation),
    );
    assert_error_contains(
        retargeter.apply(&character()),
        "the motion's rig is not the one that the retargeter was built for",
    );

    let mut target_pose = Pose::new(whole_animation.skeleton().joint_count());
    for frame in [0, 77, 480] {
        let pose = Pose::from_slice(walk().poses(frame..frame + 1).unwrap().transforms());
        let allocations =
            allocation_counter::measure(|| retargeter.pose(&pose, &mut target_pose).unwrap());
        assert_eq!(allocations.count_total, 0);
        for (actual, expected) in
            target_pose.iter().zip(whole_animation.poses(frame..frame + 1).unwrap().transforms())
        {
            assert!(actual.rotation.angle_between(expected.rotation) < 1e-5);
            assert_same_positions(
                &[actual.translation, actual.scale],
                &[expected.translation, expected.scale],
            );
        }
    }
    assert!(retargeter.pose(&Pose::new(3), &mut target_pose).is_err());
}
