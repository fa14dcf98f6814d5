//! Swapping left and right.

use quatrack::{Axis, Motion, Quat, Transform, Vec3};

use crate::{model::*, support::*};

/// Each joint's position as its partner's should be, mirrored along `axis`.
fn images(motion: &Motion, axis: Vec3) -> Vec<Vec3> {
    let names = motion.joint_names();
    let all = positions(motion);
    let other = |name: &str| match name.contains("Left") {
        true => name.replace("Left", "Right"),
        false => name.replace("Right", "Left"),
    };
    let partners = Vec::from_iter(
        names.iter().map(|name| names.iter().position(|own| *own == other(name)).unwrap()),
    );
    let image = |point: Vec3| point - axis * (2.0 * point.dot(axis));
    all.chunks(names.len())
        .flat_map(|pose| partners.iter().map(|&joint| image(pose[joint])))
        .collect()
}

#[test]
fn every_joint_goes_to_its_partners_image() {
    for motion in [walk(), odd(), character(), character().select_animation("Wave").unwrap()] {
        let mirrored = motion.clone().mirrored().unwrap();
        assert_same_places(&positions(&mirrored), &images(&motion, Vec3::X));
        assert_same_places(&positions(&mirrored.mirrored().unwrap()), &positions(&motion));
    }
}

#[test]
fn twice_gives_a_take_its_own_numbers_back() {
    let once = walk().mirrored().unwrap();
    assert_eq!(as_take(&once).joints(), as_take(&walk()).joints());
    assert_ne!(as_take(&once).values(), as_take(&walk()).values());
    assert_eq!(as_take(&once.mirrored().unwrap()).values(), as_take(&walk()).values());
}

#[test]
fn the_plane_comes_from_the_pairs() {
    let across_z = walk().with_up(Axis::Z).to_up(Axis::X).unwrap().with_up(Axis::Y);
    assert_same_places(
        &positions(&across_z.clone().mirrored().unwrap()),
        &images(&across_z, Vec3::Z),
    );
}

/// The walk with each joint's axes turned, which moves nothing.
fn with_axes(axes: impl Fn(usize, &str) -> Quat) -> Motion {
    let (walk, mut joints) = (walk(), walk().skeleton().joints().to_vec());
    let axes =
        Vec::from_iter(joints.iter().enumerate().map(|(index, joint)| axes(index, &joint.name)));
    let turned = |index: usize, own: &Transform| {
        let above =
            walk.joint_parents()[index].map_or(Quat::IDENTITY, |parent| axes[parent].conjugate());
        Transform::from_rotation_translation(
            above * own.rotation * axes[index],
            above * own.translation,
        )
    };
    joints
        .iter_mut()
        .enumerate()
        .for_each(|(index, joint)| joint.rest = turned(index, &joint.rest));
    let poses = walk.poses(0..481).unwrap();
    let poses = Vec::from_iter(
        poses.transforms().iter().enumerate().map(|(at, own)| turned(at % axes.len(), own)),
    );
    Motion::builder(quatrack::Skeleton::new(joints).unwrap())
        .poses(walk.rate(), &poses)
        .unwrap()
        .build()
        .unwrap()
}

#[test]
fn joints_may_have_any_axes_of_their_own() {
    let motion =
        with_axes(|index, _| Quat::from_rotation_vector(Vec3::new(0.3, -0.5, 0.2) * index as f32));
    assert_same_places(&positions(&motion.mirrored().unwrap()), &images(&walk(), Vec3::X));
}

#[test]
fn a_take_needs_no_symmetric_pose_if_its_joints_axes_match() {
    // As from a rig whose right side has its axes reversed. Zero angles then give a tangle.
    let axes = |_, name: &str| {
        Quat::from_rotation_z(if name.contains("Right") { 180_f32 } else { 0.0 }.to_radians())
    };
    let motion = Motion::try_from(as_take(&with_axes(axes))).unwrap();
    assert_same_places(&positions(&motion.mirrored().unwrap()), &images(&walk(), Vec3::X));
}

#[test]
fn a_longer_limb_stays_on_its_side() {
    let leg = |name, offset, length| {
        joint(name, offset, "X", &[joint(&format!("{name}Foot"), length, "xyz", &[])])
    };
    let hierarchy = joint(
        "Hips",
        "0 0 0",
        "x",
        &[leg("Left", "1 0 0", "0 -10 0"), leg("Right", "-1 0 0", "0 -10.5 0")],
    );
    let mirrored = take(&hierarchy, &["3 30 0 -10 1 -20 0 -10.5 0"]).mirrored().unwrap();
    assert_eq!(as_take(&mirrored).values(), [-3.0, -20.0, 0.0, -10.0, 0.0, 30.0, 0.0, -10.5, 1.0]);
}

#[test]
fn a_mirrored_model_changes_only_its_keys() {
    let [before, after] =
        [character(), character().mirrored().unwrap()].map(|motion| written(&motion));
    for key in ["nodes", "meshes", "skins", "materials"] {
        assert_eq!(before.json[key], after.json[key]);
    }
    let hand = |motion: Motion| {
        positions(&motion.select_animation("Wave").unwrap())
            .into_iter()
            .max_by(|a, b| a.y.total_cmp(&b.y))
            .unwrap()
    };
    let old = hand(character());
    let new = hand(after.reopen().try_into().unwrap());
    assert!(old.x.abs() > 0.1);
    assert_close(&new.to_array(), &[-old.x, old.y, old.z], 1e-5);
}

#[test]
fn a_joint_without_a_partner_is_warned_of() {
    let hierarchy = odd_hierarchy().replace("Nose", "LeftEar");
    assert!(
        take(&hierarchy, &ODD_ROWS).mirrored().unwrap().warnings()[0]
            .to_string()
            .contains("`LeftEar`")
    );
    assert_eq!(odd().mirrored().unwrap().warnings(), []);
}

#[test]
fn a_rig_without_sides_is_refused() {
    let unnamed = odd_hierarchy().replace("Left", "One").replace("Right", "Two");
    assert_refused(take(&unnamed, &ODD_ROWS).mirrored(), "like `LeftArm` and `RightArm`");
    let lopsided = joint(
        "Hips",
        "0 0 0",
        "x",
        &[joint("Left", "9 0 0", "", &[]), joint("Right", "0 1 0", "", &[])],
    );
    assert_refused(take(&lopsided, &["0"]).mirrored(), "not mirror images");
}

#[test]
fn joints_that_name_no_side_pair_by_what_they_lead_to() {
    let arm = |helper, side, x: &str| joint(helper, x, "Z", &[joint(side, x, "", &[])]);
    let hierarchy = joint(
        "Hips",
        "0 0 0",
        "",
        &[arm("Clavicle1", "LeftArm", "1 0 0"), arm("dummy", "RightArm", "-1 0 0")],
    );
    assert_eq!(as_take(&take(&hierarchy, &["10 20"]).mirrored().unwrap()).values(), [-20.0, -10.0]);
    assert_refused(
        take(&hierarchy.replace("RightArm", "RightLeg"), &["0 0"]).mirrored(),
        "no partner: `",
    );
}
