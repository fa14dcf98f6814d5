//! Computes weighted blends of rotations, dual quaternions and transforms, and additive layers.
//!
//! `L` is a SIMD register type, and each of its lanes is blended independently. A *layer* is one
//! input of a blend, with its weight. An *additive* layer is a difference between two poses, which
//! is applied on top of another pose.

use super::algebra::dual_quat::DualQuat;
use super::algebra::matrix::Transform;
use super::algebra::quat::{Quat, without_negative_zero};
use super::algebra::vector::{Vec3, Vector};
use super::record::{Record, inlined};
use super::simd::Lanes;

/// A value that is blended by forming a weighted sum and normalising it.
///
/// The quaternions `q` and `-q` are the same rotation, so each term's sign must first be chosen to
/// put all the rotations in the same hemisphere.
pub trait Blendable<L: Lanes>: Record<L> {
    /// Returns the value's rotation, which decides its sign in the sum.
    fn rotation(self) -> Quat<L>;
    /// Returns `self * weight`, with the rotation negated where `sign` has its sign bit set.
    fn weighted(self, weight: L, sign: L) -> Self;
    /// Returns `sum + self * weight`, with `self`'s rotation negated where `sign` has its sign bit
    /// set.
    fn add_weighted_to(self, sum: Self, weight: L, sign: L) -> Self;
    /// Normalises a weighted sum whose weights add up to `total_weight`.
    fn normalize_sum(self, total_weight: L) -> Self;
}

/// Blends `count` values, where `read_layer(index)` returns a value and its weight.
///
/// Weights must be finite and not negative. Where all weights are zero, the first value is used.
#[inline(always)]
pub fn blend<L: Lanes, V: Blendable<L>>(count: usize, read_layer: impl Fn(usize) -> (V, L)) -> V {
    let (first, first_weight) = read_layer(0);
    // Find the rotation with the largest weight. Every other rotation gets the sign that brings it
    // nearer to that one.
    let mut reference_rotation = first.rotation();
    let mut max_weight = first_weight;
    for index in 1..count {
        let (value, weight) = read_layer(index);
        reference_rotation =
            Quat::choose(max_weight.less_than(weight), value.rotation(), reference_rotation);
        max_weight = weight.lane_max(max_weight);
    }

    // Dividing by the largest weight keeps the sum from overflowing or underflowing.
    let has_no_weight = max_weight.is_zero();
    let one = L::splat(1.0);
    let max_weight = L::select(has_no_weight, one, max_weight);
    let mut total_weight = L::select(has_no_weight, one, first_weight / max_weight);
    let mut sum = first
        .weighted(total_weight, without_negative_zero(first.rotation().dot(reference_rotation)));
    for index in 1..count {
        let (value, weight) = read_layer(index);
        let weight = weight / max_weight;
        sum = value.add_weighted_to(
            sum,
            weight,
            without_negative_zero(value.rotation().dot(reference_rotation)),
        );
        total_weight = total_weight + weight;
    }
    sum.normalize_sum(total_weight)
}

impl<L: Lanes> Blendable<L> for Quat<L> {
    #[inline(always)]
    fn rotation(self) -> Self {
        self
    }
    #[inline(always)]
    fn weighted(self, weight: L, sign: L) -> Self {
        self.scaled(weight.flip_by(sign))
    }
    #[inline(always)]
    fn add_weighted_to(self, sum: Self, weight: L, sign: L) -> Self {
        self.scaled_add(weight.flip_by(sign), sum)
    }
    #[inline(always)]
    fn normalize_sum(self, _: L) -> Self {
        self.renormalized()
    }
}

impl<L: Lanes> Blendable<L> for DualQuat<L> {
    #[inline(always)]
    fn rotation(self) -> Quat<L> {
        self.real
    }
    #[inline(always)]
    fn weighted(self, weight: L, sign: L) -> Self {
        self.scaled(weight.flip_by(sign))
    }
    #[inline(always)]
    fn add_weighted_to(self, sum: Self, weight: L, sign: L) -> Self {
        Self {
            real: self.real.add_weighted_to(sum.real, weight, sign),
            dual: self.dual.add_weighted_to(sum.dual, weight, sign),
        }
    }
    #[inline(always)]
    fn normalize_sum(self, _: L) -> Self {
        self.renormalized()
    }
}

impl<L: Lanes> Blendable<L> for Transform<L> {
    #[inline(always)]
    fn rotation(self) -> Quat<L> {
        self.rotation
    }
    #[inline(always)]
    fn weighted(self, weight: L, sign: L) -> Self {
        Self {
            rotation: self.rotation.weighted(weight, sign),
            translation: self.translation.scaled(weight),
            scale: self.scale.scaled(weight),
        }
    }
    #[inline(always)]
    fn add_weighted_to(self, sum: Self, weight: L, sign: L) -> Self {
        Self {
            rotation: self.rotation.add_weighted_to(sum.rotation, weight, sign),
            translation: self.translation.scaled_add(weight, sum.translation),
            scale: self.scale.scaled_add(weight, sum.scale),
        }
    }
    #[inline(always)]
    fn normalize_sum(self, total_weight: L) -> Self {
        let inverse_total = L::splat(1.0) / total_weight;
        Self {
            rotation: self.rotation.renormalized(),
            translation: self.translation.scaled(inverse_total),
            scale: self.scale.scaled(inverse_total),
        }
    }
}

impl<L: Lanes> Transform<L> {
    /// Applies the additive `delta`, scaled by `weight`. The delta's rotation acts in the joint's
    /// local space.
    #[inline(always)]
    pub fn with_added(self, delta: Self, weight: L) -> Self {
        Self {
            rotation: self.rotation * Quat::identity().slerp(delta.rotation, weight),
            translation: delta.translation.scaled_add(weight, self.translation),
            scale: self.scale * Vec3::constant(1.0, 1.0, 1.0).lerp(delta.scale, weight),
        }
    }

    /// Returns the additive delta that changes `self` into `target`.
    ///
    /// The delta's scale is the ratio of the two scales. It is 1 on any axis where the scale of
    /// `self` is zero.
    #[inline(always)]
    pub fn delta_to(self, target: Self) -> Self {
        let ratio = inlined!(|numerator: L, denominator: L| L::select(
            denominator.is_zero(),
            L::splat(1.0),
            numerator / denominator
        ));
        Self {
            rotation: self.rotation.relative_rotation_to(target.rotation),
            translation: target.translation - self.translation,
            scale: target.scale.zip(self.scale, ratio),
        }
    }
}
