//! Inverse kinematics in closed form.

use super::Real;
use super::precision::ROOT_OF_NOISE;
use super::quat::Quat;
use super::record::record;
use super::simd::Lanes;
use super::vector::{Vec3, Vector};

record! {
    pub struct Sight<L> { pub forward: Vec3<L>, pub up: Vec3<L> }
}

record! {
    pub struct Limb<L> { pub upper: Vec3<L>, pub lower: Vec3<L>, pub hinge: Vec3<L> }
}

impl<L: Lanes> Sight<L> {
    /// The turn that points `forward` at `target` with `up` towards `pole`.
    #[inline(always)]
    pub fn aim_ik(self, target: Vec3<L>, pole: Vec3<L>) -> Quat<L> {
        let along = or_else(target, self.forward);
        self.turn_to(along, self.beside(along, pole))
    }

    /// `pole` if that gives a side of the unit vector `along`; else `up` after the smallest turn there.
    #[inline(always)]
    fn beside(self, along: Vec3<L>, pole: Vec3<L>) -> Vec3<L> {
        let pole = or_else(pole, along);
        let is_in_line = along.cross(pole).largest().less(L::splat(ROOT_OF_NOISE));
        if !L::any(is_in_line) {
            return pole;
        }
        let carried = Quat::shortest_arc(self.forward, along).rotate(self.up.normalized());
        Vec3::choose(is_in_line, carried, pole)
    }

    #[inline(always)]
    fn turn_to(self, forward: Vec3<L>, up: Vec3<L>) -> Quat<L> {
        (Quat::from_6d([forward, up]) * Quat::from_6d([self.forward, self.up]).conjugate())
            .renormalized()
    }
}

impl<L: Lanes> Limb<L> {
    /// The turns of the upper and the lower bone. Both are aimed with the hinge as their up, so nothing
    /// depends on the plane of a limb that is straight.
    #[inline(always)]
    pub fn two_bone_ik(self, target: Vec3<L>, pole: Vec3<L>) -> [Quat<L>; 2] {
        let (upper, lower, one) =
            (self.upper.safe_length(), self.lower.safe_length(), L::splat(1.0));
        let whole = upper + lower;
        // With the limb's length as the unit, `a + b` is 1.
        let spread = (upper - lower) / whole;
        let least = spread.abs().greater(L::splat(Real::EPSILON));
        let distance = one.lesser(least.greater(target.safe_length() / whole));
        // The middle joint is `(d + shift) / 2` along and `height / 2` aside, by Heron's formula.
        let shift = spread / distance;
        let height = ((one - distance) * (one + distance) * ((one - shift) * (one + shift))).sqrt();

        let along = or_else(target, self.upper);
        let bend = Sight {
            forward: self.upper,
            up: self.upper.normalized().cross(self.hinge.normalized()),
        };
        let hinge = bend.beside(along, pole).cross(along).renormalized();
        let aside = along.cross(hinge).scaled(height);
        [
            Sight { forward: self.upper, up: self.hinge }
                .turn_to(along.scaled_add(distance + shift, aside), hinge),
            Sight { forward: self.lower, up: self.hinge }
                .turn_to(along.scaled(distance - shift) - aside, hinge),
        ]
    }
}

/// The direction of `vector`, or of `fallback` if it has none.
#[inline(always)]
fn or_else<L: Lanes>(vector: Vec3<L>, fallback: Vec3<L>) -> Vec3<L> {
    let size = vector.x.abs() + vector.y.abs() + vector.z.abs();
    Vec3::choose(size.is_zero(), fallback, vector).normalized()
}
