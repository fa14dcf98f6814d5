//! Rigs whose hierarchy is not simply that of a body.

use quatrack::edit::Retargeter;
use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};
use serde_json::json;

use super::rigs::{BIPED, FAMILIES, MIKU, Part, at_rest, skeleton_of};
use super::{assert_parallel, bone_of, loosely, path_of, retarget, retarget_with, unpinned};
use crate::support::{assert_refused, assert_same_places, character, positions, walk, with_json};

#[test]
fn a_biped_takes_its_pelvis_along_and_its_limbs_stay_on_the_trunk() {
    let result = retarget(&walk(), &at_rest(&BIPED.parts()));
    let plain = retarget(&walk(), &at_rest(&FAMILIES[1].parts()));
    for [joint, expected] in [
        ["Bip01", "Hips"],
        ["Bip01_Pelvis", "Hips"],
        ["Bip01_L_Thigh", "LeftUpLeg"],
        ["Bip01_R_Hand", "RightHand"],
    ] {
        assert_same_places(&path_of(&result, joint), &path_of(&plain, expected));
    }
}

#[test]
fn ik_controls_follow_their_limbs() {
    let mut parts = FAMILIES[10].parts();
    let wrist = parts.iter().find(|part| part.name == "hand_r").unwrap().place;
    parts.iter_mut().find(|part| part.name == "ik_hand_gun").unwrap().place = wrist;
    let result = retarget(&walk(), &at_rest(&parts));
    for [control, joint] in
        [["ik_foot_l", "foot_l"], ["ik_hand_l", "hand_l"], ["ik_hand_gun", "hand_r"]]
    {
        assert_same_places(&path_of(&result, control), &path_of(&result, joint));
    }
    assert_eq!(path_of(&result, "ik_foot_root")[480], Vec3::ZERO);
}

#[test]
fn japanese_names_are_found_and_the_skinned_legs_follow() {
    let target = at_rest(&MIKU.parts());
    let map = Retargeter::find_map(&at_rest(&FAMILIES[0].parts()), &target, &unpinned()).unwrap();
    for (joint, partner) in [
        ("左ひじ", "LeftForeArm"),
        ("右手首", "RightHand"),
        ("頭", "Head"),
        ("左薬指２", "LeftHandRing2"),
    ] {
        assert!(map.contains(&(joint.into(), Some(partner.into()))), "{joint} in {map:?}");
    }
    let result = retarget(&walk(), &target);
    for [twin, joint] in [["左足首D", "左足首"], ["右ひざD", "右ひざ"], ["右足ＩＫ", "右足首"]]
    {
        assert_same_places(&path_of(&result, twin), &path_of(&result, joint));
    }
    assert!(path_of(&result, "左足首D")[480].z > 4.0);
}

#[test]
fn copies_of_each_bone_below_it_hide_no_fingers_or_toes() {
    let mut parts = FAMILIES[0].parts();
    let copies = parts
        .clone()
        .into_iter()
        .enumerate()
        .map(|(index, part)| Part { parent: Some(index), ..part });
    parts.extend(copies);
    let source = at_rest(&FAMILIES[10].parts());
    let [found, expected] = [parts, FAMILIES[0].parts()].map(|parts| {
        Retargeter::new(&source, &at_rest(&parts), &unpinned()).unwrap().pairing().to_string()
    });
    assert_eq!((found.as_str(), expected.as_str()), ("paired 52 joints", "paired 52 joints"));
}

#[test]
fn the_table_of_a_vrm_gives_the_roles() {
    // Twist joints without names cannot be told from elbows and knees.
    let mut parts = FAMILIES[4].parts();
    parts.iter_mut().enumerate().for_each(|(index, part)| part.name = format!("b{index}"));
    let node_at = |spot: String| parts.iter().position(|part| part.spot == spot).unwrap();
    let roles = [
        ("shoulder", "UpperArm"),
        ("elbow", "LowerArm"),
        ("wrist", "Hand"),
        ("hip", "UpperLeg"),
        ("knee", "LowerLeg"),
        ("ankle", "Foot"),
    ];
    let mut bones = vec![("hips".to_owned(), 0)];
    for (mark, side) in [("L", "left"), ("R", "right")] {
        bones.extend(
            roles.map(|(spot, role)| (format!("{side}{role}"), node_at(format!("{mark}{spot}")))),
        );
    }
    let object = serde_json::Map::from_iter(
        bones.iter().map(|(role, node)| (role.clone(), json!({ "node": node }))),
    );
    let list =
        Vec::from_iter(bones.iter().map(|(role, node)| json!({ "bone": role, "node": node })));
    for (extension, table) in
        [("VRMC_vrm", json!(object)), ("VRMC_vrm_animation", json!(object)), ("VRM", json!(list))]
    {
        let extensions = json!({ extension: { "humanoid": { "humanBones": table } } });
        let result =
            loosely(&walk(), &with_json(&at_rest(&parts), |json| json["extensions"] = extensions));
        let [elbow, wrist] = ["Lelbow", "Lwrist"].map(|spot| format!("b{}", node_at(spot.into())));
        assert_parallel(
            &bone_of(&result, &elbow, &wrist),
            &bone_of(&walk(), "LeftForeArm", "LeftHand"),
        );
    }
}

#[test]
fn fingers_that_are_curled_at_rest_point_as_the_sources_do() {
    let parts = FAMILIES[0].parts();
    let curled = skeleton_of(&parts)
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
    let source = loosely(&walk(), &at_rest(&parts));
    let result =
        loosely(&source, &Motion::builder(Skeleton::new(curled).unwrap()).build().unwrap());
    for [from, to] in
        [["", "Middle1"], ["Index1", "Index2"], ["Pinky3", "Pinky4"], ["Thumb2", "Thumb3"]]
    {
        let [from, to] = [from, to].map(|joint| format!("LeftHand{joint}"));
        assert_parallel(
            &bone_of(&result, &format!("{from}_"), &format!("{to}_")),
            &bone_of(&source, &from, &to),
        );
    }
}

#[test]
fn a_source_that_moves_by_translation_alone_is_solved_from_its_positions() {
    let walk = walk();
    let world = positions(&walk);
    let local = |(index, &position): (usize, &Vec3)| {
        let parent = walk.joint_parents()[index % 21]
            .map_or(Vec3::ZERO, |parent| world[index - index % 21 + parent]);
        Transform { translation: position - parent, ..Transform::IDENTITY }
    };
    let poses = Vec::from_iter(world.iter().enumerate().map(local));
    let points = Motion::builder(walk.skeleton().clone())
        .poses(walk.rate(), &poses)
        .unwrap()
        .build()
        .unwrap();
    let [found, expected] = [&points, &walk]
        .map(|take| loosely(take, &character()).poses(0..481).unwrap().world_rotations().unwrap());
    let names = character().joint_names().into_iter().map(str::to_owned).collect::<Vec<_>>();
    for (index, (found, expected)) in found.into_iter().zip(expected).enumerate() {
        // Positions do not show how the last joint of a chain is turned.
        let name = &names[index % names.len()];
        let is_last = name == "Head" || name.ends_with("Hand");
        assert!(
            is_last || found.angle_between(expected).to_degrees() < 15.0,
            "{name} at frame {}",
            index / names.len()
        );
    }
}

#[test]
fn a_limb_that_is_mirrored_by_its_scale_is_refused() {
    let mut joints = skeleton_of(&FAMILIES[1].parts()).joints().to_vec();
    joints.iter_mut().find(|joint| joint.name == "LeftArm").unwrap().rest.scale.y = -1.0;
    let target = Motion::builder(Skeleton::new(joints).unwrap()).build().unwrap();
    assert_refused(
        retarget_with(&walk(), &target, unpinned()),
        "`LeftArm`: is mirrored or scaled unevenly in the target",
    );
}

#[test]
fn feet_that_hang_from_the_root_go_with_their_shins() {
    let whole = FAMILIES[7].parts();
    let mut parts = whole.clone();
    parts
        .iter_mut()
        .filter(|part| part.name.ends_with("Foot"))
        .for_each(|part| part.parent = Some(0));
    let [found, expected] = [parts, whole].map(|parts| retarget(&walk(), &at_rest(&parts)));
    assert_same_places(&positions(&found), &positions(&expected));
    let [found, expected] = [found, expected].map(|take| positions(&loosely(&take, &character())));
    assert_same_places(&found, &expected);
}

#[test]
fn the_hips_of_a_vrm_animation_are_between_the_legs_even_if_those_hang_from_the_floor() {
    let mut parts = FAMILIES[7].parts();
    parts
        .iter_mut()
        .filter(|part| part.name.ends_with("Thigh"))
        .for_each(|part| part.parent = Some(0));
    let result = retarget(&walk(), &at_rest(&parts));
    let (bytes, _) = result.to_bytes("vrma", &Default::default()).unwrap();
    let animation = Motion::from_reader(&bytes[..], &Default::default()).unwrap();
    let hips = animation.rest().transforms()[0].translation;
    assert!((hips.y - 0.92).abs() < 0.01, "{hips:?}");
    let pairs = path_of(&animation, "leftFoot").into_iter().zip(path_of(&result, "LeftFoot"));
    assert!(pairs.into_iter().all(|(found, expected)| found.distance(expected) < 0.001));
}
