//! Solves inverse kinematics (IK) in closed form: aiming one joint, and posing a two-bone limb.
//!
//! `L` is a SIMD register type whose lanes are independent problems. A pole is a direction that
//! fixes the remaining rotation about the line to the target, such as the way a knee points.
//!
//! `record!` defines a struct of registers, and lets kernels load and store it component by
//! component.

use super::Real;
use super::precision::ROUNDING_NOISE_SQRT;
use super::quat::Quat;
use super::record::record;
use super::simd::Lanes;
use super::vector::{Vec3, Vector};

record! {
    /// A joint's line of sight: the directions in which it currently faces (`forward`) and has its
    /// top (`up`). Aiming points `forward` at the target and turns `up` towards the pole.
    pub struct Sight<L> { pub forward: Vec3<L>, pub up: Vec3<L> }
}

record! {
    /// An arm or a leg: the vectors along its two bones, and the axis of the joint between them.
    pub struct Limb<L> { pub upper: Vec3<L>, pub lower: Vec3<L>, pub hinge: Vec3<L> }
}

impl<L: Lanes> Sight<L> {
    /// Returns the rotation that points `forward` at `target`, with `up` towards `pole`.
    #[inline(always)]
    pub fn aim_ik(self, target: Vec3<L>, pole: Vec3<L>) -> Quat<L> {
        let target_direction = direction_or(target, self.forward);
        self.rotation_to(target_direction, self.usable_pole(target_direction, pole))
    }

    /// Returns `pole` as a unit vector. `target_direction` must be a unit vector.
    ///
    /// A pole that is zero or parallel to `target_direction` defines no twist. It is replaced by
    /// the direction that `up` has after the smallest rotation of `forward` to `target_direction`.
    #[inline(always)]
    fn usable_pole(self, target_direction: Vec3<L>, pole: Vec3<L>) -> Vec3<L> {
        let pole = direction_or(pole, target_direction);
        let is_collinear =
            target_direction.cross(pole).max_abs().less_than(L::splat(ROUNDING_NOISE_SQRT));
        if !L::any(is_collinear) {
            return pole;
        }
        let rotated_up =
            Quat::shortest_arc(self.forward, target_direction).rotate(self.up.normalized());
        Vec3::choose(is_collinear, rotated_up, pole)
    }

    /// Returns the rotation that aligns this joint's directions with the given `forward` and `up`.
    #[inline(always)]
    fn rotation_to(self, forward: Vec3<L>, up: Vec3<L>) -> Quat<L> {
        (Quat::from_6d([forward, up]) * Quat::from_6d([self.forward, self.up]).conjugate())
            .renormalized()
    }
}

impl<L: Lanes> Limb<L> {
    /// Returns the rotations of the upper and lower bones that move the limb's end to `target`.
    ///
    /// Each bone is aimed with the hinge as its up direction. The result therefore does not depend
    /// on the plane of the two bones, which is undefined when the limb is straight.
    #[inline(always)]
    pub fn two_bone_ik(self, target: Vec3<L>, pole: Vec3<L>) -> [Quat<L>; 2] {
        let one = L::splat(1.0);
        let upper_length = self.upper.safe_length();
        let lower_length = self.lower.safe_length();
        let limb_length = upper_length + lower_length;

        // The lengths below are fractions of the limb's length. The distance to the target is
        // clamped to the range that the limb can reach.
        let length_difference = (upper_length - lower_length) / limb_length;
        let min_distance = length_difference.abs().lane_max(L::splat(Real::EPSILON));
        let distance = one.lane_min(min_distance.lane_max(target.safe_length() / limb_length));

        // The middle joint lies `(distance + middle_offset) / 2` along the line to the target. By
        // Heron's formula, it lies `height / 2` away from that line.
        let middle_offset = length_difference / distance;
        let height =
            ((one - distance) * (one + distance) * ((one - middle_offset) * (one + middle_offset)))
                .sqrt();

        let target_direction = direction_or(target, self.upper);
        // The limb currently bends towards `up` here. That direction replaces an unusable pole.
        let current_bend = Sight {
            forward: self.upper,
            up: self.upper.normalized().cross(self.hinge.normalized()),
        };
        let hinge =
            current_bend.usable_pole(target_direction, pole).cross(target_direction).renormalized();
        let sideways = target_direction.cross(hinge).scaled(height);
        // Each bone's new direction is passed at twice its length, which does not affect the aim.
        [
            Sight { forward: self.upper, up: self.hinge }.rotation_to(
                target_direction.scaled_add(distance + middle_offset, sideways),
                hinge,
            ),
            Sight { forward: self.lower, up: self.hinge }
                .rotation_to(target_direction.scaled(distance - middle_offset) - sideways, hinge),
        ]
    }
}

/// Returns `vector` at unit length, or `fallback` at unit length where `vector` is zero.
#[inline(always)]
fn direction_or<L: Lanes>(vector: Vec3<L>, fallback: Vec3<L>) -> Vec3<L> {
    let absolute_sum = vector.x.abs() + vector.y.abs() + vector.z.abs();
    Vec3::choose(absolute_sum.is_zero(), fallback, vector).normalized()
}
