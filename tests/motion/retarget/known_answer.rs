//! A rig is renamed, its joints' axes are turned at random, its arms are lowered, and it is scaled and put
//! under a turned and scaled node. On that, the source's motion must be the source's motion, scaled.

use fastrand::Rng;
use quatrack::{FrameRate, Joint, Motion, Quat, Skeleton, Transform, Vec3};

use super::loosely;
use super::rigs::{FAMILIES, Part, skeleton_of};

const FRAMES: usize = 20;

fn vector(rng: &mut Rng, size: f32) -> Vec3 {
    Vec3::from([(); 3].map(|()| (2.0 * rng.f32() - 1.0) * size))
}

fn turn(rng: &mut Rng, size: f32) -> Quat {
    Quat::from_rotation_vector(vector(rng, size))
}

/// A family's rig with bones of other lengths and directions, alike on both sides.
fn random_parts(rng: &mut Rng, family: usize) -> Vec<Part> {
    let old = FAMILIES[family].parts();
    let mut changes = std::collections::HashMap::new();
    let mut parts = old.clone();
    for (index, own) in old.iter().enumerate() {
        let Some(parent) = own.parent else { continue };
        let bone = own.place - old[parent].place;
        let side = if own.spot.starts_with('R') { -1.0 } else { 1.0 };
        let change = *changes
            .entry(own.spot.trim_start_matches(['L', 'R']))
            .or_insert_with(|| vector(rng, 0.06));
        let change = Vec3 { x: if own.place.x == 0.0 { 0.0 } else { change.x * side }, ..change };
        // The hips stay where they are, so that the feet stay near the floor.
        parts[index].place = parts[parent].place
            + bone
            + change * if own.spot == "hips" { 0.0 } else { bone.length() };
    }
    parts
}

/// Every joint that has a role turns, and the hips travel.
fn random_take(rng: &mut Rng, parts: &[Part]) -> Motion {
    let skeleton = skeleton_of(parts);
    let mut poses = Vec::new();
    let hips = parts.iter().position(|own| own.spot == "hips").unwrap();
    for _ in 0..FRAMES {
        for (index, (own, joint)) in parts.iter().zip(skeleton.joints()).enumerate() {
            let kind = own.spot.trim_start_matches(['L', 'R']);
            let is_tip =
                ["head1", "toe1"].contains(&kind) || (kind.ends_with('4') && kind != "spine4");
            let is_extra = kind.contains('-')
                || kind.starts_with("hair")
                || own.name.starts_with("ik_")
                || own.name.contains("Finger") && !own.name.contains(char::is_numeric);
            let rotation = if is_tip || is_extra || kind == "floor" {
                Quat::IDENTITY
            } else {
                turn(rng, if index == hips { 0.25 } else { 0.6 })
            };
            let travel = if index == hips { vector(rng, 0.2) + Vec3::Z * 2.0 } else { Vec3::ZERO };
            poses.push(Transform::from_rotation_translation(
                rotation,
                joint.rest.translation + travel,
            ));
        }
    }
    Motion::builder(skeleton).poses(FrameRate::whole(30).unwrap(), &poses).unwrap().build().unwrap()
}

/// The target, and each joint's own axes as seen from the source's. The node above the rest is last.
fn disguised(rng: &mut Rng, parts: &[Part], factor: f32) -> (Motion, Vec<Quat>) {
    let lowering = 0.2 + rng.f32();
    let above = turn(rng, 3.0);
    let size = [0.01, 1.0, 7.0][rng.usize(..3)];
    let axes = Vec::from_iter(parts.iter().map(|_| turn(rng, 3.0)));
    let mut joints = Vec::new();
    let source = skeleton_of(parts);
    for (index, own) in parts.iter().enumerate() {
        let lowered = match &own.spot[..] {
            "Lshoulder" => Quat::from_rotation_z(-lowering),
            "Rshoulder" => Quat::from_rotation_z(lowering),
            _ => Quat::IDENTITY,
        };
        let back = own.parent.map_or(above, |parent| axes[parent]).conjugate();
        let translation = back * source.joints()[index].rest.translation * (factor / size);
        let rest = Transform::from_rotation_translation(back * lowered * axes[index], translation);
        joints.push(Joint::new(
            format!("other:{}_{index}", own.name.to_uppercase().replace("_L", "_l")),
            own.parent.or(Some(parts.len())),
            rest,
        ));
    }
    joints.push(Joint::new(
        "Armature",
        None,
        Transform { rotation: above, translation: Vec3::ZERO, scale: Vec3::splat(size) },
    ));
    (Motion::builder(Skeleton::new(joints).unwrap()).build().unwrap(), axes)
}

#[test]
fn the_result_is_the_source_scaled_to_a_tenth_of_a_millimetre_and_a_hundredth_of_a_degree() {
    for seed in 0..140 {
        let rng = &mut Rng::with_seed(seed);
        let family = seed as usize % FAMILIES.len();
        let parts = random_parts(rng, family);
        let factor = 0.5 + 1.5 * rng.f32();
        let source = random_take(rng, &parts);
        let (target, axes) = disguised(rng, &parts, factor);
        let result = loosely(&source, &target);
        let [expected, found] = [&source, &result].map(|own| own.poses(0..FRAMES).unwrap());
        let places = found.world_positions().unwrap();
        let turns = found.world_rotations().unwrap();
        let pairs = expected
            .world_positions()
            .unwrap()
            .into_iter()
            .zip(expected.world_rotations().unwrap());
        for (index, (place, rotation)) in pairs.enumerate() {
            let frame = index / parts.len();
            let joint = index % parts.len();
            // The target's IK controls follow their limbs, whatever the source's do.
            if parts[joint].name.starts_with("ik_") {
                continue;
            }
            let own = frame * (parts.len() + 1) + joint;
            let context = (seed, FAMILIES[family].name, &parts[joint].name);
            let distance = (places[own] - place * factor).length();
            let angle = turns[own].angle_between(rotation * axes[joint]);
            assert!(
                distance < 1e-4 && angle.to_degrees() < 0.01,
                "{context:?}: {distance} m, {angle} rad"
            );
        }
    }
}
