//! Tests retargeting with rigs whose hierarchy does not simply follow the anatomy of a body.
//!
//! These rigs have inverse kinematics (IK) controls, duplicate joints, meaningless names, or limbs
//! that are attached to the root. A joint's landmark is its true location on the body, such as
//! `Lelbow` for the left elbow (see `rigs.rs`).
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. Foot pinning
//! bends the legs to keep the feet from sliding. `rig_joints` returns a test rig that imitates the
//! named program or data set. `joint_path` returns a joint's world position at every frame.

use quatrack::edit::Retargeter;
use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};
use serde_json::json;

use super::rigs::{
    BIPED_3DS_MAX, MIKU_MIKU_DANCE, RigJoint, motion_without_keys, rig_joints, skeleton_of,
};
use super::{
    assert_parallel, bone_vectors, joint_path, options_without_pinning, retarget,
    retarget_unpinned, retarget_with,
};
use crate::support::{
    WALK_FRAMES, WALK_JOINTS, assert_error_contains, assert_same_positions, character, walk,
    with_edited_gltf_json, world_positions,
};

#[test]
fn the_pelvis_and_limbs_of_a_3ds_max_biped_move_like_those_of_an_ordinary_rig() {
    let result = retarget(&walk(), &motion_without_keys(&BIPED_3DS_MAX.joints()));
    let ordinary = retarget(&walk(), &motion_without_keys(&rig_joints("LAFAN1")));
    for [biped_joint, ordinary_joint] in [
        ["Bip01", "Hips"],
        ["Bip01_Pelvis", "Hips"],
        ["Bip01_L_Thigh", "LeftUpLeg"],
        ["Bip01_R_Hand", "RightHand"],
    ] {
        assert_same_positions(
            &joint_path(&result, biped_joint),
            &joint_path(&ordinary, ordinary_joint),
        );
    }
}

#[test]
fn ik_controls_follow_their_limbs() {
    let mut joints = rig_joints("Unreal");
    let wrist = joints.iter().find(|joint| joint.name == "hand_r").unwrap().position;
    joints.iter_mut().find(|joint| joint.name == "ik_hand_gun").unwrap().position = wrist;
    let result = retarget(&walk(), &motion_without_keys(&joints));
    for [control, joint] in
        [["ik_foot_l", "foot_l"], ["ik_hand_l", "hand_l"], ["ik_hand_gun", "hand_r"]]
    {
        assert_same_positions(&joint_path(&result, control), &joint_path(&result, joint));
    }
    assert_eq!(joint_path(&result, "ik_foot_root")[WALK_FRAMES - 1], Vec3::ZERO);
}

#[test]
fn japanese_joint_names_are_recognised_and_the_skinned_legs_follow_the_main_legs() {
    let target = motion_without_keys(&MIKU_MIKU_DANCE.joints());
    let map = Retargeter::find_map(
        &motion_without_keys(&rig_joints("Mixamo")),
        &target,
        &options_without_pinning(),
    )
    .unwrap();
    // The target's joints are the left elbow, the right wrist, the head and the second joint of the
    // left ring finger.
    for (target_joint, source_joint) in [
        ("左ひじ", "LeftForeArm"),
        ("右手首", "RightHand"),
        ("頭", "Head"),
        ("左薬指２", "LeftHandRing2"),
    ] {
        assert!(
            map.contains(&(target_joint.into(), Some(source_joint.into()))),
            "{target_joint} in {map:?}"
        );
    }

    let result = retarget(&walk(), &target);
    // This rig has a second pair of legs that the skin is bound to. Their left ankle and right knee
    // must follow the main legs, and so must the IK control of the right foot.
    for [follower, joint] in [["左足首D", "左足首"], ["右ひざD", "右ひざ"], ["右足ＩＫ", "右足首"]]
    {
        assert_same_positions(&joint_path(&result, follower), &joint_path(&result, joint));
    }
    assert!(joint_path(&result, "左足首D")[WALK_FRAMES - 1].z > 4.0);
}

#[test]
fn fingers_and_toes_are_found_when_each_joint_has_a_copy_as_its_child() {
    let mut joints = rig_joints("Mixamo");
    let copies = joints
        .clone()
        .into_iter()
        .enumerate()
        .map(|(index, joint)| RigJoint { parent: Some(index), ..joint });
    joints.extend(copies);
    let source = motion_without_keys(&rig_joints("Unreal"));
    let [actual, expected] = [joints, rig_joints("Mixamo")].map(|joints| {
        Retargeter::new(&source, &motion_without_keys(&joints), &options_without_pinning())
            .unwrap()
            .pairing()
            .to_string()
    });
    // The body has 22 joints, and each of the 10 fingers has 3.
    assert_eq!(actual, "paired 52 joints");
    assert_eq!(expected, "paired 52 joints");
}

#[test]
fn the_humanoid_table_of_a_vrm_file_assigns_the_roles_of_joints() {
    // This rig has twist joints, which lie midway along a limb's bones. Without meaningful names,
    // they cannot be told from elbows and knees, so the VRM file's table of joints is needed.
    let mut joints = rig_joints("Daz");
    joints.iter_mut().enumerate().for_each(|(index, joint)| joint.name = format!("b{index}"));
    let node_at =
        |landmark: String| joints.iter().position(|joint| joint.landmark == landmark).unwrap();

    // Each pair is a landmark and VRM's name for the joint there.
    let roles = [
        ("shoulder", "UpperArm"),
        ("elbow", "LowerArm"),
        ("wrist", "Hand"),
        ("hip", "UpperLeg"),
        ("knee", "LowerLeg"),
        ("ankle", "Foot"),
    ];
    let mut bones = vec![("hips".to_owned(), 0)];
    for (side_prefix, side) in [("L", "left"), ("R", "right")] {
        bones.extend(roles.map(|(landmark, role)| {
            (format!("{side}{role}"), node_at(format!("{side_prefix}{landmark}")))
        }));
    }

    // VRM 1.0 and VRM animations store the table as an object, and VRM 0.x stores it as a list.
    let table_as_object = serde_json::Map::from_iter(
        bones.iter().map(|(role, node)| (role.clone(), json!({ "node": node }))),
    );
    let table_as_list =
        Vec::from_iter(bones.iter().map(|(role, node)| json!({ "bone": role, "node": node })));
    for (extension, table) in [
        ("VRMC_vrm", json!(table_as_object)),
        ("VRMC_vrm_animation", json!(table_as_object)),
        ("VRM", json!(table_as_list)),
    ] {
        let extensions = json!({ extension: { "humanoid": { "humanBones": table } } });
        let result = retarget_unpinned(
            &walk(),
            &with_edited_gltf_json(&motion_without_keys(&joints), |json| {
                json["extensions"] = extensions
            }),
        );
        let [elbow, wrist] =
            ["Lelbow", "Lwrist"].map(|landmark| format!("b{}", node_at(landmark.into())));
        assert_parallel(
            &bone_vectors(&result, &elbow, &wrist),
            &bone_vectors(&walk(), "LeftForeArm", "LeftHand"),
        );
    }
}

#[test]
fn fingers_that_are_curled_at_rest_point_in_the_same_directions_as_the_sources_fingers() {
    let joints = rig_joints("Mixamo");
    let curled = skeleton_of(&joints)
        .joints()
        .iter()
        .map(|joint| {
            let angle = if joint.name.starts_with("LeftHand") { -0.4 } else { 0.0 };
            Joint::new(
                format!("{}_", joint.name),
                joint.parent,
                Transform { rotation: Quat::from_rotation_z(angle), ..joint.rest },
            )
        })
        .collect();
    let source = retarget_unpinned(&walk(), &motion_without_keys(&joints));
    let result = retarget_unpinned(
        &source,
        &Motion::builder(Skeleton::new(curled).unwrap()).build().unwrap(),
    );
    for [from, to] in
        [["", "Middle1"], ["Index1", "Index2"], ["Pinky3", "Pinky4"], ["Thumb2", "Thumb3"]]
    {
        let [from, to] = [from, to].map(|joint| format!("LeftHand{joint}"));
        assert_parallel(
            &bone_vectors(&result, &format!("{from}_"), &format!("{to}_")),
            &bone_vectors(&source, &from, &to),
        );
    }
}

#[test]
fn a_source_that_moves_by_translation_alone_is_solved_from_its_positions() {
    let walk = walk();
    let world = world_positions(&walk);
    let to_local_translation = |(index, &position): (usize, &Vec3)| {
        let frame_start = index - index % WALK_JOINTS;
        let parent_position = walk.joint_parents()[index % WALK_JOINTS]
            .map_or(Vec3::ZERO, |parent| world[frame_start + parent]);
        Transform { translation: position - parent_position, ..Transform::IDENTITY }
    };
    let poses = Vec::from_iter(world.iter().enumerate().map(to_local_translation));
    let translations_only = Motion::builder(walk.skeleton().clone())
        .poses(walk.rate(), &poses)
        .unwrap()
        .build()
        .unwrap();

    let [actual, expected] = [&translations_only, &walk].map(|source| {
        retarget_unpinned(source, &character())
            .poses(0..WALK_FRAMES)
            .unwrap()
            .world_rotations()
            .unwrap()
    });
    let names = character().joint_names().into_iter().map(str::to_owned).collect::<Vec<_>>();
    for (index, (actual, expected)) in actual.into_iter().zip(expected).enumerate() {
        // Positions do not determine the rotation of the last joint of a chain, so that joint is
        // not checked.
        let name = &names[index % names.len()];
        let ends_chain = name == "Head" || name.ends_with("Hand");
        assert!(
            ends_chain || actual.angle_between(expected).to_degrees() < 15.0,
            "{name} at frame {}",
            index / names.len()
        );
    }
}

#[test]
fn a_limb_that_is_mirrored_by_a_negative_scale_is_refused() {
    let mut joints = skeleton_of(&rig_joints("LAFAN1")).joints().to_vec();
    joints.iter_mut().find(|joint| joint.name == "LeftArm").unwrap().rest.scale.y = -1.0;
    let target = Motion::builder(Skeleton::new(joints).unwrap()).build().unwrap();
    assert_error_contains(
        retarget_with(&walk(), &target, options_without_pinning()),
        "`LeftArm`: has a mirroring or non-uniform scale in the target",
    );
}

#[test]
fn feet_that_are_children_of_the_root_follow_their_shins() {
    let connected = rig_joints("Rokoko");
    let mut joints = connected.clone();
    joints
        .iter_mut()
        .filter(|joint| joint.name.ends_with("Foot"))
        .for_each(|joint| joint.parent = Some(0));
    let [actual, expected] =
        [joints, connected].map(|joints| retarget(&walk(), &motion_without_keys(&joints)));
    assert_same_positions(&world_positions(&actual), &world_positions(&expected));

    // Such a rig also works as the source.
    let [actual, expected] =
        [actual, expected].map(|source| world_positions(&retarget_unpinned(&source, &character())));
    assert_same_positions(&actual, &expected);
}

#[test]
fn the_hips_of_a_vrm_animation_are_between_the_legs_even_if_the_legs_are_attached_to_the_root() {
    let mut joints = rig_joints("Rokoko");
    joints
        .iter_mut()
        .filter(|joint| joint.name.ends_with("Thigh"))
        .for_each(|joint| joint.parent = Some(0));
    let result = retarget(&walk(), &motion_without_keys(&joints));
    let (bytes, _) = result.to_bytes("vrma", &Default::default()).unwrap();
    let animation = Motion::from_reader(&bytes[..], &Default::default()).unwrap();
    let hips = animation.rest().transforms()[0].translation;
    // The test rigs have their hip joints at a height of 0.92 m.
    assert!((hips.y - 0.92).abs() < 0.01, "{hips:?}");
    let pairs = joint_path(&animation, "leftFoot").into_iter().zip(joint_path(&result, "LeftFoot"));
    assert!(pairs.into_iter().all(|(actual, expected)| actual.distance(expected) < 0.001));
}
