//! Tests how retargeting pairs the joints of two rigs.
//!
//! Joints are paired by their role, such as `leftUpperArm`, which is detected from the names and
//! the shape of a rig. A joint map (`RetargetOptions::map`) lists pairs explicitly, each as the
//! name of the target's joint and the name of the source's joint.
//!
//! In the test rigs, each joint also has a landmark: a label for its true location on the body,
//! such as `Lelbow` for the left elbow (see `rigs.rs`). Retargeting never sees the landmarks, so
//! the tests use them to check the pairs. A family is one well-known design of rig, such as
//! Mixamo's.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model.
//! `irregular_motion()` builds a BVH motion with unusual channels and two roots. `bvh_joint` takes
//! a name, an offset, channels and children. In the channels, `xyz` are positions and `XYZ` are
//! rotations. Foot pinning bends the legs to keep the feet from sliding.

use std::collections::HashMap;

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Axis, Pose, Transform};

use super::rigs::{FAMILIES, RigJoint, motion_without_keys, rig_joints};
use super::{assert_parallel, bone_vectors, joint_path, retarget, retarget_with};
use crate::support::{
    assert_error_contains, assert_same_positions, bvh_joint, bvh_motion, character,
    irregular_motion, map_world_positions, walk, world_positions,
};

/// Asserts that each main joint of a rig is paired with the Mixamo joint at the same landmark.
///
/// `context` names the rig in the failure message.
#[track_caller]
fn assert_matches_mixamo(joints: &[RigJoint], context: &str) {
    const MAIN_LANDMARKS: [&str; 10] =
        ["hips", "head", "collar", "shoulder", "elbow", "wrist", "hip", "knee", "ankle", "toe"];
    const FINGERS: [&str; 5] = ["thumb", "index", "middle", "ring", "little"];

    let mixamo = rig_joints("Mixamo");
    let mixamo_landmarks =
        HashMap::<_, _>::from_iter(mixamo.iter().map(|joint| (&joint.name, &joint.landmark)));
    let pairs = Retargeter::find_map(
        &motion_without_keys(&mixamo),
        &motion_without_keys(joints),
        &RetargetOptions::default(),
    );
    let map =
        HashMap::<_, _>::from_iter(pairs.unwrap_or_else(|error| panic!("{context}: {error}")));

    let has_fingers = joints.iter().any(|joint| joint.landmark == "Lthumb1");
    for (index, joint) in joints.iter().enumerate() {
        let RigJoint { name, landmark, .. } = joint;
        let body_part = joint.landmark_without_side();
        let is_finger = FINGERS.iter().any(|finger| body_part.starts_with(finger));
        let is_main_joint = MAIN_LANDMARKS.contains(&body_part)
            || (has_fingers && is_finger && body_part.ends_with(['1', '2', '3']));
        // If several joints are at one landmark, only the first is checked. Some rigs have a left
        // and a right joint at the centre of the hips, and those are skipped too.
        let is_first_at_landmark =
            joints[..index].iter().all(|earlier| earlier.landmark != *landmark)
                && landmark != "Lhips"
                && landmark != "Rhips";
        // Joints that start with `ik_` are controls for inverse kinematics, not body parts.
        if is_main_joint && is_first_at_landmark && !name.starts_with("ik_") {
            let paired_landmark = map[name].as_ref().map(|partner| mixamo_landmarks[partner]);
            assert_eq!(paired_landmark, Some(landmark), "{context}: {name}");
        }
    }
}

#[test]
fn common_rigs_are_paired_without_a_map() {
    for family in &FAMILIES {
        for prefix in ["", "mixamorig:", "Armature_Handsome_Arm_"] {
            let mut joints = family.joints();
            joints.iter_mut().for_each(|joint| joint.name.insert_str(0, prefix));
            assert_matches_mixamo(&joints, &format!("{}, with `{prefix}`", family.name));
        }
    }
}

#[test]
fn a_rig_without_names_or_twist_joints_is_recognised_by_its_shape_whichever_way_it_faces() {
    // A sign of -1 rotates the rig by 180 degrees about Y.
    for (family, facing_sign) in
        [("Mixamo", 1.0), ("Xsens", -1.0), ("CMU", 1.0), ("SMPL-H", -1.0), ("Bandai Namco", 1.0)]
    {
        let mut joints = rig_joints(family);
        for (index, joint) in joints.iter_mut().enumerate() {
            let is_fingertip =
                joint.landmark.ends_with('4') && !joint.landmark.starts_with("spine");
            let suffix = if is_fingertip { "_end" } else { "" };
            joint.name = format!("bone{index}{suffix}");
            joint.position.x *= facing_sign;
            joint.position.z *= facing_sign;
        }
        assert_matches_mixamo(&joints, family);
    }
}

#[test]
fn a_rig_that_is_not_a_humanoid_is_refused_with_its_missing_roles() {
    let mut armless = rig_joints("LAFAN1");
    for joint in armless.iter_mut().filter(|joint| joint.position.x.abs() > 0.1) {
        joint.parent = None;
    }
    let result = retarget_with(
        &walk(),
        &motion_without_keys(&armless).with_name("armless"),
        RetargetOptions::default(),
    );
    assert_error_contains(
        result,
        "armless: in the target, no joints were found for leftUpperArm, leftLowerArm, leftHand, rightUpperArm, rightLowerArm, rightHand; name the joints that belong together with `RetargetOptions::map`",
    );
    assert_error_contains(
        retarget_with(&irregular_motion(), &character(), RetargetOptions::default()),
        "rightFoot",
    );
}

#[test]
fn a_map_overrides_the_detected_pairs() {
    let options = RetargetOptions::default().map([("Head", None), ("Neck", Some("Head"))]);
    let map =
        HashMap::<_, _>::from_iter(Retargeter::find_map(&walk(), &character(), &options).unwrap());
    let actual = ["Head", "Neck", "LeftShin"].map(|name| map[name].as_deref());
    assert_eq!(actual, [None, Some("Head"), Some("LeftLeg")]);

    let reversed_pair = RetargetOptions::default().map([("LeftLeg", Some("LeftShin"))]);
    assert_error_contains(
        retarget_with(&walk(), &character(), reversed_pair),
        "`LeftLeg`, which the target lacks",
    );
}

#[test]
fn a_map_of_the_limbs_is_enough_to_detect_the_remaining_roles() {
    // Twist joints lie midway along a limb's bones. Without meaningful names, twist joints cannot
    // be told from elbows and knees.
    let mut joints = rig_joints("Daz");
    joints.iter_mut().enumerate().for_each(|(index, joint)| joint.name = format!("b{index}"));
    let name_at = |landmark: String| {
        joints.iter().find(|joint| joint.landmark == landmark).unwrap().name.clone()
    };
    assert_error_contains(
        retarget_with(&walk(), &motion_without_keys(&joints), RetargetOptions::default()),
        "`RetargetOptions::map`",
    );

    // Each pair is a landmark and the walk's name for the joint there.
    let limb_joints = [
        ("shoulder", "Arm"),
        ("elbow", "ForeArm"),
        ("wrist", "Hand"),
        ("hip", "UpLeg"),
        ("knee", "Leg"),
        ("ankle", "Foot"),
    ];
    let pairs = ["Left", "Right"].into_iter().flat_map(|side| {
        limb_joints.map(|(landmark, source_name)| {
            let side_prefix = &side[..1];
            (name_at(format!("{side_prefix}{landmark}")), Some(format!("{side}{source_name}")))
        })
    });
    let result = retarget_with(
        &walk(),
        &motion_without_keys(&joints),
        RetargetOptions::default().map(pairs).pin_feet(true),
    )
    .unwrap();
    assert_eq!(result.warnings(), []);
    assert_parallel(
        &bone_vectors(&result, &name_at("Lelbow".into()), &name_at("Lwrist".into())),
        &bone_vectors(&walk(), "LeftForeArm", "LeftHand"),
    );
}

#[test]
fn a_map_allows_retargeting_between_non_humanoids() {
    let tail = |names: [&str; 3], offset: &str, rows: &[&str]| {
        let tip = bvh_joint(names[2], offset, "Z", &[]);
        let middle = bvh_joint(names[1], offset, "Z", &[tip]);
        bvh_motion(&bvh_joint(names[0], "0 0 0", "xZ", &[middle]), rows)
    };
    let source = tail(["a", "b", "c"], "1 0 0", &["0 0 0 0", "3 30 45 10"]);
    let target = tail(["x", "y", "z"], "0 2 0", &["0 0 0 0"]);
    let options =
        RetargetOptions::default().map([("x", Some("a")), ("y", Some("b")), ("z", Some("c"))]);
    let result = retarget_with(&source, &target, options.clone()).unwrap();
    // The target's bones are twice as long as the source's.
    assert_same_positions(
        &world_positions(&result),
        &map_world_positions(&source, |point| point * 2.0),
    );
    assert!(result.warnings()[0].to_string().contains("3 of 3 joints are in the map"));
    assert_error_contains(
        retarget_with(&source, &target, options.clone().pin_feet(true)),
        "pin_feet` needs",
    );

    // If both up axes are known, the source is rotated to match the target's.
    let z_up = source.with_up(Axis::Y).to_up(Axis::Z).unwrap();
    let from_z_up = retarget_with(&z_up, &target.with_up(Axis::Y), options).unwrap();
    assert_same_positions(&world_positions(&from_z_up), &world_positions(&result));
    assert!(
        from_z_up.warnings()[0].to_string().contains("have the same facing direction and floor")
    );
}

#[test]
fn a_map_may_leave_a_joint_of_a_limb_at_rest_but_may_not_break_or_swap_limbs() {
    let retarget_with_map = |pairs: &[(&str, Option<&str>)]| {
        retarget_with(
            &walk(),
            &character(),
            RetargetOptions::default().map(pairs.to_vec()).pin_feet(true),
        )
    };
    let result = retarget_with_map(&[("LeftHand", None)]).unwrap();
    assert_eq!(
        joint_path(&result, "LeftFoot"),
        joint_path(&retarget_with_map(&[]).unwrap(), "LeftFoot")
    );
    assert_eq!(result.warnings(), []);
    assert_error_contains(retarget_with_map(&[("LeftFoot", None)]), "pin_feet` needs");
    assert_error_contains(
        retarget_with_map(&[("LeftArm", Some("RightArm"))]),
        "the map breaks the limb of `LeftArm`",
    );
    assert_error_contains(
        retarget_with_map(&[("Body", Some("Head"))]),
        "`Body`: is in the map, but is not below `Hips`",
    );

    // Negating x swaps the left and right limbs, so the body seems to face away from its toes.
    let mut swapped = rig_joints("LAFAN1");
    swapped.iter_mut().for_each(|joint| joint.position.x = -joint.position.x);
    assert_error_contains(
        retarget_with(&walk(), &motion_without_keys(&swapped), RetargetOptions::default()),
        "the body's feet point backwards",
    );
}

#[test]
fn a_rigify_rig_with_detached_limbs_moves_like_a_connected_one() {
    let connected = rig_joints("Rigify");
    let mut detached = connected.clone();
    let detached_names = [
        "thigh.L",
        "thigh.R",
        "upper_arm.L",
        "upper_arm.R",
        "shoulder.L",
        "shoulder.R",
        "breast.L",
        "pelvis.R",
    ];
    for joint in &mut detached {
        if detached_names.contains(&joint.name.trim_start_matches("DEF-")) {
            joint.parent = None;
        }
    }

    // The rig works as a target.
    let options = RetargetOptions::default().pin_feet(true);
    let [actual, expected] = [&detached, &connected].map(|joints| {
        retarget_with(&walk(), &motion_without_keys(joints), options.clone()).unwrap()
    });
    assert_same_positions(&world_positions(&actual), &world_positions(&expected));

    // The rig works as a source.
    let [from_detached, from_connected] =
        [&actual, &expected].map(|source| world_positions(&retarget(source, &character())));
    assert_same_positions(&from_detached, &from_connected);

    // Retargeting a single pose gives the same translations as retargeting the whole animation.
    let mut retargeter =
        Retargeter::new(&walk(), &motion_without_keys(&detached), &options.pin_feet(false))
            .unwrap();
    let mut target_pose = Pose::new(detached.len());
    retargeter
        .pose(&Pose::from_slice(walk().poses(9..10).unwrap().transforms()), &mut target_pose)
        .unwrap();
    let translations =
        |pose: &[Transform]| Vec::from_iter(pose.iter().map(|local| local.translation));
    assert_same_positions(
        &translations(&target_pose.to_vec()),
        &translations(retargeter.apply(&walk()).unwrap().poses(9..10).unwrap().transforms()),
    );
}
