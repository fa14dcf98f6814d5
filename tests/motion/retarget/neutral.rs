//! The neutral pose: the walk is written with other rest poses and axes, and must give the same result.

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};

use serde_json::{Value, json};

use super::rigs::{FAMILIES, at_rest};
use super::{assert_parallel, bone_of, loosely, retarget, retarget_with, unpinned};
use crate::support::{
    as_model, assert_refused, assert_same_places, character, positions, walk, with_json,
};

/// The same motion with each joint's own axes turned, and with the rest rotations of a frame, or else none.
fn with_axes(take: &Motion, axes: &[Quat], rest_frame: Option<usize>) -> Motion {
    let joints = take.skeleton().joints();
    let turned = |(index, local): (usize, &Transform)| {
        let joint = index % joints.len();
        let back = joints[joint].parent.map_or(Quat::IDENTITY, |parent| axes[parent].conjugate());
        Transform::from_rotation_translation(
            back * local.rotation * axes[joint],
            back * local.translation,
        )
    };
    let poses = take.poses(0..take.frame_count().unwrap()).unwrap();
    let poses = Vec::from_iter(poses.transforms().iter().enumerate().map(turned));
    let rest = joints.iter().zip(&poses[rest_frame.unwrap_or(0) * joints.len()..]).map(
        |(joint, &pose)| {
            let rotation = if rest_frame.is_some() { pose.rotation } else { Quat::IDENTITY };
            Joint::new(&joint.name, joint.parent, Transform { rotation, ..pose })
        },
    );
    let mut builder = Motion::builder(Skeleton::new(rest.collect()).unwrap());
    for &(joint, offset) in take.end_sites() {
        builder = builder.end_site(joint, axes[joint].conjugate() * offset).unwrap();
    }
    builder.poses(take.rate(), &poses).unwrap().build().unwrap().with_name("disguised")
}

/// Axes whose X lies along each bone, as in LAFAN1 and Bandai Namco.
fn bone_axes() -> Vec<Quat> {
    let walk = walk();
    let joints = walk.skeleton().joints();
    let axes_of = |index: usize| {
        let children = joints
            .iter()
            .filter(|joint| joint.parent == Some(index))
            .map(|joint| joint.rest.translation);
        let tips = walk.end_sites().iter().filter(|site| site.0 == index).map(|site| site.1);
        let bone = children.chain(tips).min_by(|a, b| a.x.abs().total_cmp(&b.x.abs()));
        Quat::shortest_arc(Vec3::X, bone.unwrap()).unwrap()
    };
    (0..joints.len()).map(axes_of).collect()
}

fn along_one_axis() -> Motion {
    with_axes(&walk(), &bone_axes(), None)
}

/// The walk after one frame that is its rest pose.
fn with_rest_first() -> Motion {
    let walk = walk();
    let poses = [walk.rest().transforms(), walk.poses(0..481).unwrap().transforms()].concat();
    Motion::builder(walk.skeleton().clone()).poses(walk.rate(), &poses).unwrap().build().unwrap()
}

/// The largest angle between the rotations of any joint in the world.
fn degrees_apart(a: &Motion, b: &Motion) -> f32 {
    let [a, b] = [a, b].map(|motion| motion.poses(0..481).unwrap().world_rotations().unwrap());
    a.into_iter().zip(b).map(|(a, b)| a.angle_between(b).to_degrees()).fold(0.0, f32::max)
}

#[test]
fn a_take_whose_rest_pose_is_any_frame_or_no_pose_gives_the_same_result_within_five_degrees() {
    let target = at_rest(&FAMILIES[0].parts());
    let expected = loosely(&walk(), &target);
    let mut takes = vec![along_one_axis()];
    let random = &mut fastrand::Rng::with_seed(1);
    for frame in [(); 6].map(|()| random.usize(..481)) {
        // As a clip without a mesh has it, and as a BVH file that was exported from one does.
        takes.push(with_axes(&walk(), &bone_axes(), Some(frame)));
        let world = walk().poses(frame..frame + 1).unwrap().world_rotations().unwrap();
        takes.push(with_axes(
            &walk(),
            &Vec::from_iter(world.iter().map(|turn| turn.conjugate())),
            None,
        ));
    }
    for (index, take) in takes.iter().enumerate() {
        let result = loosely(take, &target);
        assert!(
            degrees_apart(&result, &expected) < 5.0,
            "take {index}: {}",
            degrees_apart(&result, &expected)
        );
        for [from, to] in [["LeftArm", "LeftForeArm"], ["RightLeg", "RightFoot"]] {
            assert_parallel(&bone_of(&result, from, to), &bone_of(&expected, from, to));
        }
    }
}

#[test]
fn a_target_whose_rest_pose_is_no_pose_stands_as_its_own_take_shows() {
    let result = loosely(&character(), &along_one_axis());
    let expected = positions(&loosely(&character(), &walk()));
    let furthest = positions(&result)
        .into_iter()
        .zip(expected)
        .map(|(a, b)| a.distance(b))
        .fold(0.0, f32::max);
    assert!(furthest < 2.0, "{furthest} cm");
}

#[test]
fn collarbones_that_point_up_at_rest_do_not_collapse_the_shoulders() {
    let t_pose = at_rest(&FAMILIES[0].parts());
    let pose =
        Motion::builder(t_pose.skeleton().clone()).poses(walk().rate(), t_pose.rest().transforms());
    let axes_of = |name: &&str| match *name {
        _ if !["Shoulder", "Arm", "Hand"].iter().any(|part| name.contains(part)) => Quat::IDENTITY,
        _ if name.starts_with("Left") => Quat::from_rotation_z(-1.57),
        _ => Quat::from_rotation_z(1.57),
    };
    let axes = Vec::from_iter(t_pose.joint_names().iter().map(axes_of));
    let stance = with_axes(&pose.unwrap().build().unwrap(), &axes, None);
    let target = at_rest(&FAMILIES[10].parts());
    let width = bone_of(&retarget(&stance, &target), "upperarm_r", "upperarm_l")[0];
    assert!(width.distance(Vec3::X * 0.36) < 1e-4, "{width:?}");
}

#[test]
fn a_clip_on_its_own_rig_keeps_its_rotations() {
    let rig = with_axes(&with_rest_first(), &bone_axes(), Some(0));
    let clip = with_axes(&walk(), &bone_axes(), Some(40));
    let result = retarget(&clip, &rig);
    assert!(degrees_apart(&result, &clip) < 0.001);
    assert_same_places(&positions(&result), &positions(&clip));
}

#[test]
fn equal_offsets_with_rolled_arms_are_not_the_same_rig() {
    let rig = with_axes(&with_rest_first(), &bone_axes(), Some(0));
    let mut axes = bone_axes();
    let upper_arm = walk().joint_names().iter().position(|name| *name == "LeftArm").unwrap();
    axes[upper_arm] *= Quat::from_rotation_x(1.5);
    let rolled = with_axes(&with_rest_first(), &axes, Some(0));
    assert!(degrees_apart(&loosely(&rolled, &rig), &rig) < 0.01);
}

#[test]
fn a_character_that_is_saved_in_a_pose_goes_by_its_bind_pose() {
    let posed = with_json(&character(), |json| {
        let is_posed = |node: &&mut Value| {
            ["Spine", "Head", "LeftThigh", "RightFoot"].iter().any(|name| node["name"] == *name)
        };
        for node in json["nodes"].as_array_mut().unwrap().iter_mut().filter(is_posed) {
            node["rotation"] = json!(Quat::from_rotation_x(0.6).to_xyzw());
        }
    });
    assert_ne!(posed.rest().transforms(), character().rest().transforms());
    assert!(degrees_apart(&retarget(&walk(), &posed), &retarget(&walk(), &character())) < 0.05);
}

#[test]
fn feet_and_arms_that_are_askew_at_rest_are_corrected_from_the_take() {
    let axes_of = |name: &&str| match *name {
        "LeftFoot" | "LeftToeBase" => Quat::from_rotation_x(0.25),
        "RightArm" => Quat::from_rotation_y(0.6),
        _ => Quat::IDENTITY,
    };
    let askew = with_axes(&walk(), &Vec::from_iter(walk().joint_names().iter().map(axes_of)), None);
    assert!(degrees_apart(&loosely(&askew, &character()), &loosely(&walk(), &character())) < 1.0);
}

#[test]
fn a_frame_or_another_file_overrides_the_neutral_pose() {
    let expected = loosely(&walk(), &character());
    let take = with_axes(&with_rest_first(), &bone_axes(), None);
    let from_frame = Retargeter::new(&take, &character(), &unpinned().reference_frame(0)).unwrap();
    assert!(
        degrees_apart(&from_frame.apply(&take.clone().frames(1..).unwrap()).unwrap(), &expected)
            < 0.01
    );

    let rest =
        Motion::try_from(as_model(&with_axes(&with_rest_first(), &bone_axes(), Some(0)))).unwrap();
    let from_file = retarget_with(&along_one_axis(), &character(), unpinned().rest(rest)).unwrap();
    assert!(degrees_apart(&from_file, &expected) < 0.01);
}

#[test]
fn an_override_that_does_not_suit_is_refused() {
    let with = |options: RetargetOptions| retarget_with(&along_one_axis(), &character(), options);
    assert_refused(
        with(unpinned().reference_frame(0)),
        "disguised: in frame 0 it does not stand straight",
    );
    assert_refused(
        with(unpinned().reference_frame(900)),
        "not among its 481 frames; check `RetargetOptions::reference_frame`",
    );
    assert_refused(
        with(unpinned().rest(character())),
        "character.glb: it is not of the source's rig: it differs at joint `LeftUpLeg`",
    );
}

#[test]
fn a_rig_that_never_stands_is_refused_as_the_source_or_the_target() {
    let folded =
        Motion::builder(along_one_axis().skeleton().clone()).build().unwrap().with_name("folded");
    assert_refused(
        retarget_with(&folded, &character(), unpinned()),
        "folded: the source never stands upright",
    );
    assert_refused(
        retarget_with(&walk(), &folded, unpinned()),
        "folded: the target never stands upright",
    );
}

#[test]
fn a_clip_on_its_own_rig_keeps_the_slides_of_its_joints() {
    let mut poses = walk().poses(0..481).unwrap().transforms().to_vec();
    for (frame, pose) in poses.chunks_mut(21).enumerate() {
        // A thigh and a knee.
        pose[1..3]
            .iter_mut()
            .for_each(|joint| joint.translation.z += 3.0 * (0.05 * frame as f32).sin());
    }
    let clip = Motion::builder(walk().skeleton().clone())
        .poses(walk().rate(), &poses)
        .unwrap()
        .build()
        .unwrap();
    let result = retarget(&clip, &walk());
    let pairs = positions(&result).into_iter().zip(positions(&clip));
    assert!(pairs.into_iter().all(|(found, expected)| found.distance(expected) < 0.01));
}
