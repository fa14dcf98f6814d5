//! Weighted blends of rotations, rigid motions and transforms.

use super::algebra::dual_quat::DualQuat;
use super::algebra::matrix::Transform;
use super::algebra::quat::{Quat, side};
use super::algebra::vector::{Vec3, Vector};
use super::record::{Record, inlined};
use super::simd::Lanes;

/// A value that blends as a weighted sum, once its rotation is on the right side of the sphere.
pub trait Mix<L: Lanes>: Record<L> {
    fn rotation(self) -> Quat<L>;
    /// `self * weight`, with the rotation negated where `side` has its sign bit set.
    fn weighted(self, weight: L, side: L) -> Self;
    /// `sum + self * weight`, with the rotation negated where `side` has its sign bit set.
    fn added_to(self, sum: Self, weight: L, side: L) -> Self;
    /// The blend, from a sum whose weights add up to `total`.
    fn finished(self, total: L) -> Self;
}

/// Blends the `count` values that `layer` gives, each with a weight that is finite and not
/// negative. Where all weights are zero, the first value stands.
#[inline(always)]
pub fn blend<L: Lanes, M: Mix<L>>(count: usize, layer: impl Fn(usize) -> (M, L)) -> M {
    let (first, first_weight) = layer(0);
    let (mut pivot, mut heaviest) = (first.rotation(), first_weight);
    for index in 1..count {
        let (value, weight) = layer(index);
        pivot = Quat::choose(heaviest.less(weight), value.rotation(), pivot);
        heaviest = weight.greater(heaviest);
    }
    // Weights relative to the heaviest can neither overflow nor underflow in the sum.
    let (is_empty, one) = (heaviest.is_zero(), L::splat(1.0));
    let heaviest = L::select(is_empty, one, heaviest);
    let mut total = L::select(is_empty, one, first_weight / heaviest);
    let mut sum = first.weighted(total, side(first.rotation().dot(pivot)));
    for index in 1..count {
        let (value, weight) = layer(index);
        let weight = weight / heaviest;
        sum = value.added_to(sum, weight, side(value.rotation().dot(pivot)));
        total = total + weight;
    }
    sum.finished(total)
}

impl<L: Lanes> Mix<L> for Quat<L> {
    #[inline(always)]
    fn rotation(self) -> Self {
        self
    }
    #[inline(always)]
    fn weighted(self, weight: L, side: L) -> Self {
        self.scaled(weight.flip_by(side))
    }
    #[inline(always)]
    fn added_to(self, sum: Self, weight: L, side: L) -> Self {
        self.scaled_add(weight.flip_by(side), sum)
    }
    #[inline(always)]
    fn finished(self, _: L) -> Self {
        self.renormalized()
    }
}

impl<L: Lanes> Mix<L> for DualQuat<L> {
    #[inline(always)]
    fn rotation(self) -> Quat<L> {
        self.real
    }
    #[inline(always)]
    fn weighted(self, weight: L, side: L) -> Self {
        self.scaled(weight.flip_by(side))
    }
    #[inline(always)]
    fn added_to(self, sum: Self, weight: L, side: L) -> Self {
        Self {
            real: self.real.added_to(sum.real, weight, side),
            dual: self.dual.added_to(sum.dual, weight, side),
        }
    }
    #[inline(always)]
    fn finished(self, _: L) -> Self {
        self.renormalized()
    }
}

impl<L: Lanes> Mix<L> for Transform<L> {
    #[inline(always)]
    fn rotation(self) -> Quat<L> {
        self.rotation
    }
    #[inline(always)]
    fn weighted(self, weight: L, side: L) -> Self {
        Self {
            rotation: self.rotation.weighted(weight, side),
            translation: self.translation.scaled(weight),
            scale: self.scale.scaled(weight),
        }
    }
    #[inline(always)]
    fn added_to(self, sum: Self, weight: L, side: L) -> Self {
        Self {
            rotation: self.rotation.added_to(sum.rotation, weight, side),
            translation: self.translation.scaled_add(weight, sum.translation),
            scale: self.scale.scaled_add(weight, sum.scale),
        }
    }
    #[inline(always)]
    fn finished(self, total: L) -> Self {
        let share = L::splat(1.0) / total;
        Self {
            rotation: self.rotation.renormalized(),
            translation: self.translation.scaled(share),
            scale: self.scale.scaled(share),
        }
    }
}

impl<L: Lanes> Transform<L> {
    /// Applies `weight` times the additive `delta`, whose rotation acts in the joint's own frame.
    #[inline(always)]
    pub fn with_added(self, delta: Self, weight: L) -> Self {
        Self {
            rotation: self.rotation * Quat::identity().slerp(delta.rotation, weight),
            translation: delta.translation.scaled_add(weight, self.translation),
            scale: self.scale * Vec3::constant(1.0, 1.0, 1.0).lerp(delta.scale, weight),
        }
    }

    /// The additive delta that takes `self` to `target`. An axis of zero scale has no ratio and
    /// gets 1.
    #[inline(always)]
    pub fn delta_to(self, target: Self) -> Self {
        let ratio =
            inlined!(|top: L, bottom: L| L::select(bottom.is_zero(), L::splat(1.0), top / bottom));
        Self {
            rotation: self.rotation.step_to(target.rotation),
            translation: target.translation - self.translation,
            scale: target.scale.zip(self.scale, ratio),
        }
    }
}
