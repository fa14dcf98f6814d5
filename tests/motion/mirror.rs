//! Tests `Motion::mirrored`, which swaps the left and right sides of a motion.
//!
//! A joint's partner is the corresponding joint on the other side, such as `RightArm` for
//! `LeftArm`. A joint without a side is its own partner.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model.
//! `irregular_motion()` builds a BVH motion with unusual channels and two roots. `bvh_joint` takes
//! a name, an offset, channels and children. In the channels, `xyz` are positions and `XYZ` are
//! rotations. `to_bvh_take` converts a motion to a BVH file in memory.

use quatrack::{Axis, Motion, Quat, Transform, Vec3};

use crate::{model::*, support::*};

/// Returns the world positions that mirroring should give.
///
/// Each joint gets the reflected position of its partner. The mirror plane passes through the
/// origin and has the given `normal`.
fn expected_mirrored_positions(motion: &Motion, normal: Vec3) -> Vec<Vec3> {
    let names = motion.joint_names();
    let partner_name = |name: &str| match name.contains("Left") {
        true => name.replace("Left", "Right"),
        false => name.replace("Right", "Left"),
    };
    let partners =
        Vec::from_iter(names.iter().map(|name| joint_index(motion, &partner_name(name))));
    let reflect = |point: Vec3| point - normal * (2.0 * point.dot(normal));
    world_positions(motion)
        .chunks(names.len())
        .flat_map(|pose| partners.iter().map(|&partner| reflect(pose[partner])))
        .collect()
}

#[test]
fn every_joint_moves_to_the_reflected_position_of_its_partner() {
    for motion in
        [walk(), irregular_motion(), character(), character().select_animation("Wave").unwrap()]
    {
        let mirrored = motion.clone().mirrored().unwrap();
        assert_same_positions(
            &world_positions(&mirrored),
            &expected_mirrored_positions(&motion, Vec3::X),
        );
        assert_same_positions(
            &world_positions(&mirrored.mirrored().unwrap()),
            &world_positions(&motion),
        );
    }
}

#[test]
fn mirroring_a_bvh_motion_twice_restores_its_exact_values() {
    let mirrored = walk().mirrored().unwrap();
    assert_eq!(to_bvh_take(&mirrored).joints(), to_bvh_take(&walk()).joints());
    assert_ne!(to_bvh_take(&mirrored).values(), to_bvh_take(&walk()).values());
    assert_eq!(to_bvh_take(&mirrored.mirrored().unwrap()).values(), to_bvh_take(&walk()).values());
}

#[test]
fn the_mirror_plane_is_detected_from_the_left_and_right_joints() {
    // These calls rotate the walk by 90 degrees about Y, so its left and right sides lie along Z.
    let sides_along_z = walk().with_up(Axis::Z).to_up(Axis::X).unwrap().with_up(Axis::Y);
    assert_same_positions(
        &world_positions(&sides_along_z.clone().mirrored().unwrap()),
        &expected_mirrored_positions(&sides_along_z, Vec3::Z),
    );
}

/// Returns the walk with each joint's local axes rotated. No world position changes.
///
/// `axes_of` receives a joint's index and name, and returns the rotation of that joint's axes.
fn walk_with_joint_axes(axes_of: impl Fn(usize, &str) -> Quat) -> Motion {
    let walk = walk();
    let mut joints = walk.skeleton().joints().to_vec();
    let axes =
        Vec::from_iter(joints.iter().enumerate().map(|(index, joint)| axes_of(index, &joint.name)));
    let in_new_axes = |joint: usize, local: &Transform| {
        let inverse_parent_axes =
            walk.joint_parents()[joint].map_or(Quat::IDENTITY, |parent| axes[parent].conjugate());
        Transform::from_rotation_translation(
            inverse_parent_axes * local.rotation * axes[joint],
            inverse_parent_axes * local.translation,
        )
    };

    for (index, joint) in joints.iter_mut().enumerate() {
        joint.rest = in_new_axes(index, &joint.rest);
    }
    let original_poses = walk.poses(0..WALK_FRAMES).unwrap();
    let transforms = original_poses.transforms().iter().enumerate();
    let poses =
        Vec::from_iter(transforms.map(|(index, local)| in_new_axes(index % axes.len(), local)));
    Motion::builder(quatrack::Skeleton::new(joints).unwrap())
        .poses(walk.rate(), &poses)
        .unwrap()
        .build()
        .unwrap()
}

#[test]
fn mirroring_works_with_arbitrary_local_joint_axes() {
    let motion = walk_with_joint_axes(|index, _| {
        Quat::from_rotation_vector(Vec3::new(0.3, -0.5, 0.2) * index as f32)
    });
    assert_same_positions(
        &world_positions(&motion.mirrored().unwrap()),
        &expected_mirrored_positions(&walk(), Vec3::X),
    );
}

#[test]
fn a_bvh_motion_needs_no_symmetric_rest_pose_if_the_axes_of_partners_match() {
    // This imitates a rig whose right side has reversed axes. With all angles at zero, as in BVH's
    // rest pose, such a rig is not symmetric.
    let axes = |_, name: &str| {
        Quat::from_rotation_z(if name.contains("Right") { 180_f32 } else { 0.0 }.to_radians())
    };
    let motion = Motion::try_from(to_bvh_take(&walk_with_joint_axes(axes))).unwrap();
    assert_same_positions(
        &world_positions(&motion.mirrored().unwrap()),
        &expected_mirrored_positions(&walk(), Vec3::X),
    );
}

#[test]
fn a_longer_limb_stays_on_its_side() {
    let leg = |name, offset, length| {
        bvh_joint(name, offset, "X", &[bvh_joint(&format!("{name}Foot"), length, "xyz", &[])])
    };
    let hierarchy = bvh_joint(
        "Hips",
        "0 0 0",
        "x",
        &[leg("Left", "1 0 0", "0 -10 0"), leg("Right", "-1 0 0", "0 -10.5 0")],
    );
    let mirrored = bvh_motion(&hierarchy, &["3 30 0 -10 1 -20 0 -10.5 0"]).mirrored().unwrap();
    // The root's position is negated. The legs swap their movements, but each keeps its length.
    assert_eq!(
        to_bvh_take(&mirrored).values(),
        [-3.0, -20.0, 0.0, -10.0, 0.0, 30.0, 0.0, -10.5, 1.0]
    );
}

#[test]
fn mirroring_a_gltf_model_changes_only_its_keys() {
    let [before, after] =
        [character(), character().mirrored().unwrap()].map(|motion| write_glb(&motion));
    for key in ["nodes", "meshes", "skins", "materials"] {
        assert_eq!(before.json[key], after.json[key]);
    }

    // The waving hand is the joint that gets highest.
    let raised_hand_position = |motion: Motion| {
        world_positions(&motion.select_animation("Wave").unwrap())
            .into_iter()
            .max_by(|a, b| a.y.total_cmp(&b.y))
            .unwrap()
    };
    let old = raised_hand_position(character());
    let new = raised_hand_position(after.reopen().try_into().unwrap());
    assert!(old.x.abs() > 0.1);
    assert_close(&new.to_array(), &[-old.x, old.y, old.z], 1e-5);
}

#[test]
fn a_joint_without_a_partner_gives_a_warning() {
    let hierarchy = irregular_hierarchy().replace("Nose", "LeftEar");
    let mirrored = bvh_motion(&hierarchy, &IRREGULAR_ROWS).mirrored().unwrap();
    assert!(mirrored.warnings()[0].to_string().contains("`LeftEar`"));
    assert_eq!(irregular_motion().mirrored().unwrap().warnings(), []);
}

#[test]
fn a_rig_without_named_or_symmetric_sides_is_refused() {
    let without_sides = irregular_hierarchy().replace("Left", "One").replace("Right", "Two");
    assert_error_contains(
        bvh_motion(&without_sides, &IRREGULAR_ROWS).mirrored(),
        "like `LeftArm` and `RightArm`",
    );
    let asymmetric = bvh_joint(
        "Hips",
        "0 0 0",
        "x",
        &[bvh_joint("Left", "9 0 0", "", &[]), bvh_joint("Right", "0 1 0", "", &[])],
    );
    assert_error_contains(bvh_motion(&asymmetric, &["0"]).mirrored(), "not mirror images");
}

#[test]
fn joints_without_a_side_in_their_names_are_paired_by_their_descendants() {
    let arm = |parent_name, child_name, offset: &str| {
        bvh_joint(parent_name, offset, "Z", &[bvh_joint(child_name, offset, "", &[])])
    };
    let hierarchy = bvh_joint(
        "Hips",
        "0 0 0",
        "",
        &[arm("Clavicle1", "LeftArm", "1 0 0"), arm("dummy", "RightArm", "-1 0 0")],
    );
    assert_eq!(
        to_bvh_take(&bvh_motion(&hierarchy, &["10 20"]).mirrored().unwrap()).values(),
        [-20.0, -10.0]
    );
    assert_error_contains(
        bvh_motion(&hierarchy.replace("RightArm", "RightLeg"), &["0 0"]).mirrored(),
        "no partner: `",
    );
}
