//! Tests how retargeting finds a rig's neutral pose, the standing pose in which rigs are compared.
//!
//! Most tests store the same walk with other rest poses and local joint axes, and expect the same
//! result.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. Foot pinning
//! bends the legs to keep the feet from sliding.

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};

use serde_json::{Value, json};

use super::rigs::{motion_without_keys, rig_joints};
use super::{
    assert_parallel, bone_vectors, options_without_pinning, retarget, retarget_unpinned,
    retarget_with,
};
use crate::support::{
    WALK_FRAMES, WALK_JOINTS, assert_error_contains, assert_same_positions, character, joint_index,
    to_gltf_document, walk, with_edited_gltf_json, world_positions,
};

/// The choice of a rest pose in [`with_joint_axes`].
#[derive(Clone, Copy)]
enum RestPose {
    /// The pose at this frame.
    FromFrame(usize),
    /// The translations of the first frame and no rotations, as in a BVH file.
    WithoutRotations,
}

/// Returns the same movement with each joint's local axes rotated by `axes[joint]`.
///
/// The result is named `disguised`, so error messages about it start with that word.
fn with_joint_axes(source: &Motion, axes: &[Quat], rest: RestPose) -> Motion {
    let joints = source.skeleton().joints();
    let in_new_axes = |(index, local): (usize, &Transform)| {
        let joint = index % joints.len();
        let inverse_parent_axes =
            joints[joint].parent.map_or(Quat::IDENTITY, |parent| axes[parent].conjugate());
        Transform::from_rotation_translation(
            inverse_parent_axes * local.rotation * axes[joint],
            inverse_parent_axes * local.translation,
        )
    };
    let source_poses = source.poses(0..source.frame_count().unwrap()).unwrap();
    let poses = Vec::from_iter(source_poses.transforms().iter().enumerate().map(in_new_axes));

    let (rest_frame, keeps_rotations) = match rest {
        RestPose::FromFrame(frame) => (frame, true),
        RestPose::WithoutRotations => (0, false),
    };
    let rest_pose = &poses[rest_frame * joints.len()..];
    let new_joints = joints.iter().zip(rest_pose).map(|(joint, &local)| {
        let rotation = if keeps_rotations { local.rotation } else { Quat::IDENTITY };
        Joint::new(&joint.name, joint.parent, Transform { rotation, ..local })
    });

    let mut builder = Motion::builder(Skeleton::new(new_joints.collect()).unwrap());
    for &(joint, offset) in source.end_sites() {
        builder = builder.end_site(joint, axes[joint].conjugate() * offset).unwrap();
    }
    builder.poses(source.rate(), &poses).unwrap().build().unwrap().with_name("disguised")
}

/// Returns new local axes for each joint of the walk. The X axis points along the joint's bone, as
/// in the LAFAN1 and Bandai Namco data sets.
fn axes_along_bones() -> Vec<Quat> {
    let walk = walk();
    let joints = walk.skeleton().joints();
    let axes_of = |index: usize| {
        let child_offsets = joints
            .iter()
            .filter(|joint| joint.parent == Some(index))
            .map(|joint| joint.rest.translation);
        let end_site_offsets = walk
            .end_sites()
            .iter()
            .filter(|&&(joint, _)| joint == index)
            .map(|&(_, offset)| offset);
        // If there are several children, the bone leads to the child with the smallest sideways (X)
        // offset.
        let bone =
            child_offsets.chain(end_site_offsets).min_by(|a, b| a.x.abs().total_cmp(&b.x.abs()));
        Quat::shortest_arc(Vec3::X, bone.unwrap()).unwrap()
    };
    (0..joints.len()).map(axes_of).collect()
}

/// Returns the walk with a rest pose that is not a standing pose: its bones lie along X.
fn walk_with_collinear_rest_pose() -> Motion {
    with_joint_axes(&walk(), &axes_along_bones(), RestPose::WithoutRotations)
}

/// Returns the walk with its rest pose inserted as the first frame.
fn walk_with_reference_pose() -> Motion {
    let walk = walk();
    let poses =
        [walk.rest().transforms(), walk.poses(0..WALK_FRAMES).unwrap().transforms()].concat();
    Motion::builder(walk.skeleton().clone()).poses(walk.rate(), &poses).unwrap().build().unwrap()
}

/// Returns the largest angle between corresponding world rotations, over the length of the walk.
fn max_degrees_apart(a: &Motion, b: &Motion) -> f32 {
    let [a, b] =
        [a, b].map(|motion| motion.poses(0..WALK_FRAMES).unwrap().world_rotations().unwrap());
    a.into_iter().zip(b).map(|(a, b)| a.angle_between(b).to_degrees()).fold(0.0, f32::max)
}

#[test]
fn the_rest_pose_of_the_source_changes_the_result_by_less_than_five_degrees() {
    let target = motion_without_keys(&rig_joints("Mixamo"));
    let expected = retarget_unpinned(&walk(), &target);
    let mut sources = vec![walk_with_collinear_rest_pose()];
    let rng = &mut fastrand::Rng::with_seed(1);
    for frame in [(); 6].map(|()| rng.usize(..WALK_FRAMES)) {
        // An animation file without a mesh often has one of its frames as the rest pose.
        sources.push(with_joint_axes(&walk(), &axes_along_bones(), RestPose::FromFrame(frame)));
        // BVH has no rest rotations. If such a file is exported as BVH, the frame's pose is stored
        // in the offsets, and all its angles become zero.
        let world_rotations = walk().poses(frame..frame + 1).unwrap().world_rotations().unwrap();
        sources.push(with_joint_axes(
            &walk(),
            &Vec::from_iter(world_rotations.iter().map(|rotation| rotation.conjugate())),
            RestPose::WithoutRotations,
        ));
    }
    for (index, source) in sources.iter().enumerate() {
        let result = retarget_unpinned(source, &target);
        let degrees = max_degrees_apart(&result, &expected);
        assert!(degrees < 5.0, "source {index}: {degrees}");
        for [from, to] in [["LeftArm", "LeftForeArm"], ["RightLeg", "RightFoot"]] {
            assert_parallel(&bone_vectors(&result, from, to), &bone_vectors(&expected, from, to));
        }
    }
}

#[test]
fn a_target_without_a_standing_rest_pose_gets_its_neutral_pose_from_its_animation() {
    let result = retarget_unpinned(&character(), &walk_with_collinear_rest_pose());
    let expected = world_positions(&retarget_unpinned(&character(), &walk()));
    let max_distance = world_positions(&result)
        .into_iter()
        .zip(expected)
        .map(|(a, b)| a.distance(b))
        .fold(0.0, f32::max);
    assert!(max_distance < 2.0, "{max_distance} cm");
}

#[test]
fn collarbones_that_point_up_at_rest_do_not_collapse_the_shoulders() {
    let t_pose = motion_without_keys(&rig_joints("Mixamo"));
    let builder =
        Motion::builder(t_pose.skeleton().clone()).poses(walk().rate(), t_pose.rest().transforms());
    let axes_of = |name: &&str| match *name {
        _ if !["Shoulder", "Arm", "Hand"].iter().any(|part| name.contains(part)) => Quat::IDENTITY,
        _ if name.starts_with("Left") => Quat::from_rotation_z(-1.57),
        _ => Quat::from_rotation_z(1.57),
    };
    let axes = Vec::from_iter(t_pose.joint_names().iter().map(axes_of));
    let source =
        with_joint_axes(&builder.unwrap().build().unwrap(), &axes, RestPose::WithoutRotations);
    let target = motion_without_keys(&rig_joints("Unreal"));
    let shoulder_span = bone_vectors(&retarget(&source, &target), "upperarm_r", "upperarm_l")[0];
    // The shoulders of all test rigs are 0.36 m apart.
    assert!(shoulder_span.distance(Vec3::X * 0.36) < 1e-4, "{shoulder_span:?}");
}

#[test]
fn an_animation_retargeted_to_its_own_rig_keeps_its_rotations() {
    let rig =
        with_joint_axes(&walk_with_reference_pose(), &axes_along_bones(), RestPose::FromFrame(0));
    let animation = with_joint_axes(&walk(), &axes_along_bones(), RestPose::FromFrame(40));
    let result = retarget(&animation, &rig);
    assert!(max_degrees_apart(&result, &animation) < 0.001);
    assert_same_positions(&world_positions(&result), &world_positions(&animation));
}

#[test]
fn a_rig_with_equal_offsets_but_an_arm_twisted_about_its_bone_is_not_treated_as_the_same_rig() {
    let rig =
        with_joint_axes(&walk_with_reference_pose(), &axes_along_bones(), RestPose::FromFrame(0));
    let mut axes = axes_along_bones();
    let upper_arm = joint_index(&walk(), "LeftArm");
    axes[upper_arm] *= Quat::from_rotation_x(1.5);
    let twisted = with_joint_axes(&walk_with_reference_pose(), &axes, RestPose::FromFrame(0));
    assert!(max_degrees_apart(&retarget_unpinned(&twisted, &rig), &rig) < 0.01);
}

#[test]
fn a_character_saved_in_another_pose_is_retargeted_by_its_bind_pose() {
    let posed = with_edited_gltf_json(&character(), |json| {
        let is_posed = |node: &&mut Value| {
            ["Spine", "Head", "LeftThigh", "RightFoot"].iter().any(|name| node["name"] == *name)
        };
        for node in json["nodes"].as_array_mut().unwrap().iter_mut().filter(is_posed) {
            node["rotation"] = json!(Quat::from_rotation_x(0.6).to_xyzw());
        }
    });
    assert_ne!(posed.rest().transforms(), character().rest().transforms());
    assert!(max_degrees_apart(&retarget(&walk(), &posed), &retarget(&walk(), &character())) < 0.05);
}

#[test]
fn feet_and_arms_that_are_misaligned_at_rest_are_corrected_from_the_animation() {
    let axes_of = |name: &&str| match *name {
        "LeftFoot" | "LeftToe" => Quat::from_rotation_x(0.25),
        "RightArm" => Quat::from_rotation_y(0.6),
        _ => Quat::IDENTITY,
    };
    let misaligned = with_joint_axes(
        &walk(),
        &Vec::from_iter(walk().joint_names().iter().map(axes_of)),
        RestPose::WithoutRotations,
    );
    assert!(
        max_degrees_apart(
            &retarget_unpinned(&misaligned, &character()),
            &retarget_unpinned(&walk(), &character())
        ) < 1.0
    );
}

#[test]
fn a_reference_frame_or_a_rest_pose_file_overrides_the_neutral_pose() {
    let expected = retarget_unpinned(&walk(), &character());
    let source = with_joint_axes(
        &walk_with_reference_pose(),
        &axes_along_bones(),
        RestPose::WithoutRotations,
    );
    let retargeter =
        Retargeter::new(&source, &character(), &options_without_pinning().reference_frame(0))
            .unwrap();
    let from_frame = retargeter.apply(&source.clone().frames(1..).unwrap()).unwrap();
    assert!(max_degrees_apart(&from_frame, &expected) < 0.01);

    let rest = Motion::try_from(to_gltf_document(&with_joint_axes(
        &walk_with_reference_pose(),
        &axes_along_bones(),
        RestPose::FromFrame(0),
    )))
    .unwrap();
    let from_file = retarget_with(
        &walk_with_collinear_rest_pose(),
        &character(),
        options_without_pinning().rest(rest),
    )
    .unwrap();
    assert!(max_degrees_apart(&from_file, &expected) < 0.01);
}

#[test]
fn an_unsuitable_reference_frame_or_rest_pose_file_is_refused() {
    let try_retarget = |options: RetargetOptions| {
        retarget_with(&walk_with_collinear_rest_pose(), &character(), options)
    };
    assert_error_contains(
        try_retarget(options_without_pinning().reference_frame(0)),
        "disguised: in frame 0 the body does not stand straight",
    );
    assert_error_contains(
        try_retarget(options_without_pinning().reference_frame(900)),
        "out of range: the animation has 481 frames; check `RetargetOptions::reference_frame`",
    );
    assert_error_contains(
        try_retarget(options_without_pinning().rest(character())),
        "character.glb: the file's rig is not the same as the source's: they differ at joint `LeftUpLeg`",
    );
}

#[test]
fn a_rig_that_never_stands_is_refused_as_the_source_or_the_target() {
    let folded = Motion::builder(walk_with_collinear_rest_pose().skeleton().clone())
        .build()
        .unwrap()
        .with_name("folded");
    assert_error_contains(
        retarget_with(&folded, &character(), options_without_pinning()),
        "folded: the source never stands upright",
    );
    assert_error_contains(
        retarget_with(&walk(), &folded, options_without_pinning()),
        "folded: the target never stands upright",
    );
}

#[test]
fn an_animation_retargeted_to_its_own_rig_keeps_the_translations_of_its_joints() {
    let mut poses = walk().poses(0..WALK_FRAMES).unwrap().transforms().to_vec();
    for (frame, pose) in poses.chunks_mut(WALK_JOINTS).enumerate() {
        // Joints 1 and 2 are the left thigh and knee.
        pose[1..3]
            .iter_mut()
            .for_each(|joint| joint.translation.z += 3.0 * (0.05 * frame as f32).sin());
    }
    let animation = Motion::builder(walk().skeleton().clone())
        .poses(walk().rate(), &poses)
        .unwrap()
        .build()
        .unwrap();
    let result = retarget(&animation, &walk());
    let pairs = world_positions(&result).into_iter().zip(world_positions(&animation));
    assert!(pairs.into_iter().all(|(actual, expected)| actual.distance(expected) < 0.01));
}
