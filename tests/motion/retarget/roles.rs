//! Which joints are found to belong together.

use std::collections::HashMap;

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Axis, Pose, Transform};

use super::rigs::{FAMILIES, Part, at_rest};
use super::{assert_parallel, bone_of, path_of, retarget, retarget_with};
use crate::support::{
    assert_refused, assert_same_places, character, joint, mapped, odd, positions, take, walk,
};

/// Checks that every joint at one of the spots that matter follows the joint of Mixamo's at that spot.
#[track_caller]
fn assert_matches_mixamo(parts: &[Part], context: &str) {
    let mixamo = FAMILIES[0].parts();
    let spots = HashMap::<_, _>::from_iter(mixamo.iter().map(|own| (&own.name, &own.spot)));
    let pairs =
        Retargeter::find_map(&at_rest(&mixamo), &at_rest(parts), &RetargetOptions::default());
    let map =
        HashMap::<_, _>::from_iter(pairs.unwrap_or_else(|error| panic!("{context}: {error}")));
    let has_fingers = parts.iter().any(|own| own.spot == "Lthumb1");
    for (index, Part { name, spot, .. }) in parts.iter().enumerate() {
        let kind = spot.trim_start_matches(['L', 'R']);
        let is_finger =
            ["thumb", "index", "middle", "ring", "little"].iter().any(|own| kind.starts_with(own));
        let matters =
            ["hips", "head", "collar", "shoulder", "elbow", "wrist", "hip", "knee", "ankle", "toe"]
                .contains(&kind)
                || (has_fingers && is_finger && kind.ends_with(['1', '2', '3']));
        let is_first = parts[..index].iter().all(|own| own.spot != *spot)
            && spot != "Lhips"
            && spot != "Rhips";
        if matters && is_first && !name.starts_with("ik_") {
            assert_eq!(map[name].as_ref().map(|own| spots[own]), Some(spot), "{context}: {name}");
        }
    }
}

#[test]
fn the_rigs_that_people_have_need_no_map() {
    for family in &FAMILIES {
        for prefix in ["", "mixamorig:", "Armature_Handsome_Arm_"] {
            let mut parts = family.parts();
            parts.iter_mut().for_each(|own| own.name.insert_str(0, prefix));
            assert_matches_mixamo(&parts, &format!("{}, with `{prefix}`", family.name));
        }
    }
}

#[test]
fn a_rig_without_names_or_twist_joints_is_known_by_its_shape_whichever_way_it_faces() {
    for (family, turn) in
        [("Mixamo", 1.0), ("Xsens", -1.0), ("CMU", 1.0), ("SMPL-H", -1.0), ("Bandai Namco", 1.0)]
    {
        let mut parts = FAMILIES.iter().find(|own| own.name == family).unwrap().parts();
        for (index, own) in parts.iter_mut().enumerate() {
            let end =
                if own.spot.ends_with('4') && !own.spot.starts_with("spine") { "_end" } else { "" };
            own.name = format!("bone{index}{end}");
            (own.place.x, own.place.z) = (own.place.x * turn, own.place.z * turn);
        }
        assert_matches_mixamo(&parts, family);
    }
}

#[test]
fn a_rig_that_is_no_humanoid_is_refused_with_its_missing_roles() {
    let mut armless = FAMILIES[1].parts();
    for own in armless.iter_mut().filter(|own| own.place.x.abs() > 0.1) {
        own.parent = None;
    }
    let result =
        retarget_with(&walk(), &at_rest(&armless).with_name("armless"), RetargetOptions::default());
    assert_refused(
        result,
        "armless: in the target, no joints were found for leftUpperArm, leftLowerArm, leftHand, rightUpperArm, rightLowerArm, rightHand; name the joints that belong together with `RetargetOptions::map`",
    );
    assert_refused(retarget_with(&odd(), &character(), RetargetOptions::default()), "rightFoot");
}

#[test]
fn a_map_corrects_what_was_found() {
    let options = RetargetOptions::default().map([("Head", None), ("Neck", Some("Head"))]);
    let map =
        HashMap::<_, _>::from_iter(Retargeter::find_map(&walk(), &character(), &options).unwrap());
    let found = ["Head", "Neck", "LeftShin"].map(|name| map[name].as_deref());
    assert_eq!(found, [None, Some("Head"), Some("LeftLeg")]);

    let backwards = RetargetOptions::default().map([("LeftLeg", Some("LeftShin"))]);
    assert_refused(
        retarget_with(&walk(), &character(), backwards),
        "`LeftLeg`, which the target lacks",
    );
}

#[test]
fn a_map_of_the_limbs_gives_a_rig_the_rest_of_its_roles() {
    // Twist joints without names cannot be told from elbows and knees.
    let mut parts = FAMILIES.iter().find(|own| own.name == "Daz").unwrap().parts();
    parts.iter_mut().enumerate().for_each(|(index, own)| own.name = format!("b{index}"));
    let name_at = |spot: String| parts.iter().find(|own| own.spot == spot).unwrap().name.clone();
    assert_refused(
        retarget_with(&walk(), &at_rest(&parts), RetargetOptions::default()),
        "`RetargetOptions::map`",
    );

    let joints = [
        ("shoulder", "Arm"),
        ("elbow", "ForeArm"),
        ("wrist", "Hand"),
        ("hip", "UpLeg"),
        ("knee", "Leg"),
        ("ankle", "Foot"),
    ];
    let pairs = ["Left", "Right"].into_iter().flat_map(|side| {
        joints.map(|(spot, own)| {
            (name_at(format!("{}{spot}", &side[..1])), Some(format!("{side}{own}")))
        })
    });
    let result = retarget_with(
        &walk(),
        &at_rest(&parts),
        RetargetOptions::default().map(pairs).pin_feet(true),
    )
    .unwrap();
    assert_eq!(result.warnings(), []);
    assert_parallel(
        &bone_of(&result, &name_at("Lelbow".into()), &name_at("Lwrist".into())),
        &bone_of(&walk(), "LeftForeArm", "LeftHand"),
    );
}

#[test]
fn a_map_serves_any_other_creature() {
    let tail = |names: [&str; 3], offset: &str, rows: &[&str]| {
        let tip = joint(names[2], offset, "Z", &[]);
        let middle = joint(names[1], offset, "Z", &[tip]);
        take(&joint(names[0], "0 0 0", "xZ", &[middle]), rows)
    };
    let source = tail(["a", "b", "c"], "1 0 0", &["0 0 0 0", "3 30 45 10"]);
    let target = tail(["x", "y", "z"], "0 2 0", &["0 0 0 0"]);
    let options =
        RetargetOptions::default().map([("x", Some("a")), ("y", Some("b")), ("z", Some("c"))]);
    let result = retarget_with(&source, &target, options.clone()).unwrap();
    assert_same_places(&positions(&result), &mapped(&source, |own| own * 2.0));
    assert!(result.warnings()[0].to_string().contains("3 of 3 joints follow the map"));
    assert_refused(
        retarget_with(&source, &target, options.clone().pin_feet(true)),
        "pin_feet` needs",
    );

    // Known up axes are turned onto each other.
    let z_up = source.with_up(Axis::Y).to_up(Axis::Z).unwrap();
    let turned = retarget_with(&z_up, &target.with_up(Axis::Y), options).unwrap();
    assert_same_places(&positions(&turned), &positions(&result));
    assert!(turned.warnings()[0].to_string().contains("share their facing and floor"));
}

#[test]
fn a_map_may_leave_a_limbs_joint_at_rest_but_not_break_or_swap_limbs() {
    let with = |pairs: &[(&str, Option<&str>)]| {
        retarget_with(
            &walk(),
            &character(),
            RetargetOptions::default().map(pairs.to_vec()).pin_feet(true),
        )
    };
    let result = with(&[("LeftHand", None)]).unwrap();
    assert_eq!(
        (path_of(&result, "LeftFoot"), result.warnings()),
        (path_of(&with(&[]).unwrap(), "LeftFoot"), &[][..])
    );
    assert_refused(with(&[("LeftFoot", None)]), "pin_feet` needs");
    assert_refused(with(&[("LeftArm", Some("RightArm"))]), "the map breaks the limb of `LeftArm`");
    assert_refused(
        with(&[("Body", Some("Head"))]),
        "`Body`: is in the map, but is not below `Hips`",
    );

    let mut swapped = FAMILIES[1].parts();
    swapped.iter_mut().for_each(|own| own.place.x = -own.place.x);
    assert_refused(
        retarget_with(&walk(), &at_rest(&swapped), RetargetOptions::default()),
        "its feet point backwards",
    );
}

#[test]
fn rigify_in_parts_moves_as_it_does_in_one_piece() {
    let whole = FAMILIES.iter().find(|own| own.name == "Rigify").unwrap().parts();
    let mut parts = whole.clone();
    let tops = [
        "thigh.L",
        "thigh.R",
        "upper_arm.L",
        "upper_arm.R",
        "shoulder.L",
        "shoulder.R",
        "breast.L",
        "pelvis.R",
    ];
    parts.iter_mut().filter(|own| tops.contains(&&own.name[4..])).for_each(|own| own.parent = None);
    let options = RetargetOptions::default().pin_feet(true);
    let [found, expected] =
        [&parts, &whole].map(|own| retarget_with(&walk(), &at_rest(own), options.clone()).unwrap());
    assert_same_places(&positions(&found), &positions(&expected));
    let [from_parts, from_whole] =
        [&found, &expected].map(|own| positions(&retarget(own, &character())));
    assert_same_places(&from_parts, &from_whole);

    let mut retargeter =
        Retargeter::new(&walk(), &at_rest(&parts), &options.pin_feet(false)).unwrap();
    let mut out = Pose::new(parts.len());
    retargeter
        .pose(&Pose::from_slice(walk().poses(9..10).unwrap().transforms()), &mut out)
        .unwrap();
    let places = |pose: &[Transform]| Vec::from_iter(pose.iter().map(|own| own.translation));
    assert_same_places(
        &places(&out.to_vec()),
        &places(retargeter.apply(&walk()).unwrap().poses(9..10).unwrap().transforms()),
    );
}
