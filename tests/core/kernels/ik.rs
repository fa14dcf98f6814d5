//! Tests inverse kinematics (IK): aiming one joint at a target, and reaching a target with a limb
//! of two bones. Besides the target, both operations take a pole. The pole is the direction that
//! the joint's up vector or the limb's knee should face. A `Sight` is the forward and up directions
//! of a joint before it is aimed.
//!
//! Each `kernel!` entry says how to generate random arguments for one operation, run it and measure
//! its error. `every_kernel.rs` runs those entries. The tests at the end of this file cover
//! degenerate poses.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`.

use crate::api::{Fault, Limb, Place, Quat, Real, Sight, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// Generates two random vectors that are between 20° and 160° apart.
fn random_non_parallel_vectors(random: &mut Random) -> (Vec3, Vec3) {
    // These are 20° and 160° in radians.
    let angle = random.between(0.35, 2.79);
    random.vectors_at_angle(angle)
}

/// Generates a random limb that is anywhere from straight to nearly folded. Its hinge axis, about
/// which the knee bends, is not quite perpendicular to the bones.
fn random_limb(random: &mut Random) -> Limb {
    // The bones are rotated with `reference`. The library's own rotation rounds differently on
    // different CPUs, and the inputs must be identical on all of them.
    let orientation = normalized_f64(random.rotation());
    let bend_angle = random.between(-0.5, 2.8).max(0.0);
    let upper_length = random.between(0.3, 0.6);
    let lower_length = random.between(0.3, 0.6);
    let [x, y, z] = random.point_in_unit_ball().widen().map(|component| component * 0.2);
    let orient = |vector| vec3(reference::rotate(orientation, vector));
    Limb {
        upper: orient([0.0, -upper_length, 0.0]),
        lower: orient([0.0, -lower_length * bend_angle.cos(), -lower_length * bend_angle.sin()]),
        hinge: orient([1.0 + x, y, z]),
    }
}

/// Returns the lengths of the upper bone and of the lower bone.
fn bone_lengths(limb: Limb) -> [f64; 2] {
    [limb.upper, limb.lower].map(|bone| reference::length(bone.widen()))
}

/// Generates random arguments for `two_bone_ik`: a limb, a target and a pole.
///
/// The target's distance is picked at random from one of the `[low, high]` pairs in
/// `extension_ranges`. On that scale, 0 is the reach of the fully folded limb, and 1 is the reach
/// of the straight limb.
fn random_two_bone_case(random: &mut Random, extension_ranges: &[[f64; 2]]) -> (Limb, Vec3, Vec3) {
    let limb = random_limb(random);
    let (direction, pole) = random_non_parallel_vectors(random);
    let [low, high] = random.pick(extension_ranges);
    let [upper, lower] = bone_lengths(limb);
    let distance = (upper - lower).abs() + random.between(low, high) * 2.0 * upper.min(lower);
    let target = reference::normalize(direction.widen()).map(|component| component * distance);
    (limb, vec3(target), pole)
}

/// Returns the position of the limb's end, relative to its root, after rotating its two bones.
fn end_position(limb: Limb, rotations: [reference::Quat; 2]) -> reference::Vec3 {
    let [upper_rotation, lower_rotation] = rotations;
    let upper = reference::rotate(upper_rotation, limb.upper.widen());
    let lower = reference::rotate(lower_rotation, limb.lower.widen());
    [0, 1, 2].map(|axis| upper[axis] + lower[axis])
}

/// Returns the error of a two-bone solution in terms of positions, relative to the limb's length.
///
/// The end must be at the reachable point that is nearest to the target. The knee must lie in the
/// plane of the target and the pole.
fn position_error(limb: Limb, target: Vec3, pole: Vec3, rotations: [Quat; 2]) -> f64 {
    let [upper, lower] = bone_lengths(limb);
    let distance = reference::length(target.widen()).clamp((upper - lower).abs(), upper + lower);
    let expected_end = reference::normalize(target.widen()).map(|component| component * distance);
    let end_error =
        reference::distance(end_position(limb, rotations.map(normalized_f64)), expected_end);

    let [upper_rotation, _] = rotations;
    let knee = reference::rotate(normalized_f64(upper_rotation), limb.upper.widen());
    let plane_normal = reference::normalize(reference::cross(pole.widen(), expected_end));
    let knee_error = reference::dot(knee, plane_normal).abs();

    max_abs([end_error, knee_error]) / (upper + lower)
}

/// Returns the test entries for inverse kinematics.
pub fn kernels() -> Vec<Kernel> {
    vec![
        kernel!("aim_ik", 2.0 * TIGHT_BOUND,
            (sight: Sight, target: Vec3, pole: Vec3) -> out: Quat,
            generate: |random| {
                let (forward, up) = random_non_parallel_vectors(random);
                let (target, pole) = random_non_parallel_vectors(random);
                (Sight { forward, up }, target, pole)
            },
            batch: batch::aim_ik(sight, target, pole, out),
            unbatched: sight.aim_ik(target, pole)?,
            error: {
                let axes = [sight.forward, sight.up].widen();
                rotation_error(out, reference::aim_ik(axes, target.widen(), pole.widen()))
            },
        ),
        kernel!("two_bone_ik", 4.0 * TIGHT_BOUND,
            (limb: Limb, target: Vec3, pole: Vec3) -> out: [Quat; 2],
            generate: |random| random_two_bone_case(random, &[[0.1, 0.95]]),
            batch: batch::two_bone_ik(limb, target, pole, out),
            unbatched: limb.two_bone_ik(target, pole)?,
            error: {
                let limb = [limb.upper, limb.lower, limb.hinge].widen();
                let expected = reference::two_bone_ik(limb, target.widen(), pole.widen());
                max_abs([0, 1].map(|bone| rotation_error(out[bone], expected[bone])))
            },
        ),
        // Near full extension, the angles depend on the last digit of the target's distance, but
        // the position of the end does not. This entry therefore compares positions.
        kernel!("two_bone_ik_end", 2.0 * TIGHT_BOUND,
            (limb: Limb, target: Vec3, pole: Vec3) -> out: [Quat; 2],
            generate: |random| random_two_bone_case(
                random,
                &[[0.0, 1.0], [0.9999, 1.0001], [1.0, 1.0], [1.0, 9.0], [0.0, 0.0]],
            ),
            batch: batch::two_bone_ik(limb, target, pole, out),
            unbatched: limb.two_bone_ik(target, pole)?,
            error: position_error(limb, target, pole, out),
        ),
    ]
}

#[test]
fn a_leg_passes_through_full_extension_without_a_twist() {
    // The default limb has two bones of length 1 that hang straight down.
    let leg = Limb::default();
    let kernel = Kernel::named("two_bone_ik");
    for target_distance in [1.0, 1.99, 2.0 - 2.0 * Real::EPSILON, 2.0, 2.5, 1e30] {
        let thigh_degrees = (target_distance.widen() / 2.0).min(1.0).acos().to_degrees();
        let target = Vec3::Y * -target_distance;
        let pole = Vec3::Z;
        kernel.check_in_every_lane(
            &[as_floats(&[leg]), as_floats(&[target, pole])],
            |[thigh, shin]: [Quat; 2]| {
                assert_rotation(thigh, degrees_about_x(-thigh_degrees), 4.0 * TIGHT_BOUND);
                assert_rotation(shin, degrees_about_x(thigh_degrees), 4.0 * TIGHT_BOUND);
            },
        );
    }
}

#[test]
fn a_degenerate_target_or_pole_causes_the_smallest_possible_rotation() {
    let leg = Limb::default();
    let sight = Sight::default();
    let target = Vec3::Y * -1.0;
    // A pole that is zero or parallel to the target defines no direction.
    for pole in [Vec3::ZERO, target, -target] {
        let [thigh, _] = leg.two_bone_ik(target, pole).unwrap();
        assert_rotation(thigh, degrees_about_x(-60.0), 4.0 * TIGHT_BOUND);
        assert_rotation(
            sight.aim_ik(target, pole).unwrap(),
            degrees_about_x(90.0),
            2.0 * TIGHT_BOUND,
        );
    }

    // A zero target defines no direction either.
    assert_rotation(
        sight.aim_ik(Vec3::ZERO, Vec3::X).unwrap(),
        degrees_about_z(-90.0),
        2.0 * TIGHT_BOUND,
    );
    let folding_rotations = leg.two_bone_ik(Vec3::ZERO, Vec3::Z).unwrap();
    assert!(
        reference::length(end_position(leg, folding_rotations.map(normalized_f64)))
            < 2.0 * TIGHT_BOUND
    );

    let [thigh, _] = leg.two_bone_ik(Vec3::splat(Real::NAN), Vec3::Z).unwrap();
    assert!(!thigh.is_finite());

    // A hinge axis along the bones is an error.
    let result = Limb { hinge: Vec3::Y, ..leg }.two_bone_ik(target, Vec3::Z);
    assert_invalid(result, Place::Argument("limb"), Fault::Parallel);
}
