//! What a track needs of its keys: interpolation, key velocities and splines.

use super::Real;
use super::algebra::quat::Quat;
use super::algebra::vector::{Vec3, Vector};
use super::check;
use super::interpolate::{Slerp, Warp};
use super::precision::consts::FRAC_PI_2;
use super::record::{Record, not_finite};
use super::simd::Lanes;
use crate::error::Fault;

/// The lengths of the intervals before and after a key, in any one unit of time.
#[derive(Clone, Copy, Debug)]
pub struct Gaps<L> {
    pub before: L,
    pub after: L,
}

/// A kind of key. The provided methods are those of a flat space; rotations override them.
pub trait Curve<L: Lanes>: Vector<L> {
    /// A rate of change. For a rotation it is in log units: half the local angular velocity.
    type Velocity: Vector<L> + Record<L>;

    /// The velocity that covers `step` in unit time.
    fn velocity_of(step: Self) -> Self::Velocity;
    /// The curve from `self` to `to` in unit time, with the given velocities at its ends.
    fn spline(self, leaving: Self::Velocity, arriving: Self::Velocity, to: Self, t: L) -> Self;

    /// Fails unless the value can be a key.
    #[inline(always)]
    fn check(self) -> Result<(), Fault> {
        check::finite(self)
    }
    /// A checked value in the form that interpolation expects.
    #[inline(always)]
    fn to_key(self) -> Self {
        self
    }
    /// Of the values that mean the same, the one nearest to `other`.
    #[inline(always)]
    fn beside(self, _other: Self) -> Self {
        self
    }
    /// As far beyond `centre` as `self` is before it.
    #[inline(always)]
    fn mirrored(self, centre: Self) -> Self {
        centre + (centre - self)
    }
    /// Whether a weighted mean of keys has too little left to stand for one.
    #[inline(always)]
    fn has_cancelled(self) -> L::Mask {
        L::splat(0.0).is_negative()
    }
    #[inline(always)]
    fn by_slerp(self, to: Self, t: L, _: &Slerp<L>) -> Self {
        self.lerp(to, t)
    }
    #[inline(always)]
    fn by_warp(self, to: Self, t: L, _: &Warp<L>) -> Self {
        self.lerp(to, t)
    }
    #[inline(always)]
    fn by_nlerp(self, to: Self, t: L) -> Self {
        self.lerp(to, t)
    }
    #[inline(always)]
    fn step(self, to: Self) -> Self {
        to - self
    }
    #[inline(always)]
    fn part_of(step: Self, fraction: L) -> Self {
        step.scaled(fraction)
    }
    /// Slows a velocity whose handle would reach too far over the longer gap.
    #[inline(always)]
    fn limited(velocity: Self::Velocity, _: Gaps<L>) -> Self::Velocity {
        velocity
    }
    /// Brings a linear combination of keys back among the keys, or gives `fallback` if it has
    /// cancelled or overflowed.
    #[inline(always)]
    fn projected(self, _fallback: Self) -> Self {
        self
    }

    /// The velocity at a key between two steps of unit time. For rotations the mean of the steps
    /// is Shoemake's bisection, seen from the key.
    #[inline(always)]
    fn even_velocity(incoming: Self, outgoing: Self) -> Self::Velocity {
        Self::velocity_of((incoming + outgoing).scaled(L::splat(0.5)))
    }

    /// The velocity at a key between uneven steps. Both are cut to the shorter time, and the
    /// nearer neighbour counts for more, as in the slope of a parabola through the three keys.
    #[inline(always)]
    fn uneven_velocity(
        incoming: Self,
        outgoing: Self,
        Gaps { before, after }: Gaps<L>,
    ) -> Self::Velocity {
        let (shorter, total) = (before.lesser(after), before + after);
        let incoming = Self::part_of(incoming, shorter / before);
        let outgoing = Self::part_of(outgoing, shorter / after);
        let mean = incoming.scaled_add(after / total, outgoing.scaled(before / total));
        Self::velocity_of(mean).scaled(L::splat(1.0) / shorter)
    }

    /// The velocity at which a spline passes a key between uneven steps.
    #[inline(always)]
    fn passing_velocity(incoming: Self, outgoing: Self, gaps: Gaps<L>) -> Self::Velocity {
        Self::limited(Self::uneven_velocity(incoming, outgoing, gaps), gaps)
    }

    /// The cubic Hermite curve, component by component.
    #[inline(always)]
    fn hermite(self, leaving: Self, arriving: Self, to: Self, t: L) -> Self {
        let rest = L::splat(1.0) - t;
        let ease = t * t * rest.fma(L::splat(2.0), L::splat(1.0));
        let bend = leaving.scaled_add(rest, arriving.scaled(-t));
        bend.scaled_add(t * rest, self.lerp(to, ease))
    }
}

macro_rules! flat_curve {
    ($kind:ty) => {
        impl<L: Lanes> Curve<L> for $kind {
            type Velocity = Self;

            #[inline(always)]
            fn velocity_of(step: Self) -> Self {
                step
            }
            #[inline(always)]
            fn spline(self, leaving: Self, arriving: Self, to: Self, t: L) -> Self {
                self.hermite(leaving, arriving, to, t)
            }
        }
    };
}

flat_curve!(L);
flat_curve!(Vec3<L>);

impl<L: Lanes> Curve<L> for Quat<L> {
    type Velocity = Vec3<L>;

    #[inline(always)]
    fn velocity_of(step: Self) -> Vec3<L> {
        step.log()
    }

    /// Shoemake's spherical Bézier curve: de Casteljau's construction with six slerps.
    #[inline(always)]
    fn spline(self, leaving: Vec3<L>, arriving: Vec3<L>, to: Self, t: L) -> Self {
        // A cubic Bézier curve leaves its end at three times the speed of its handle.
        let first_handle = self * Self::exp(leaving.scaled(L::splat(1.0 / 3.0)));
        let second_handle = to * Self::exp(arriving.scaled(L::splat(-1.0 / 3.0)));
        let slerp = Slerp::new(t);
        let mut points = [self, first_handle, second_handle, to];
        for index in [0, 1, 2, 0, 1, 0] {
            points[index] = slerp.between(points[index], points[index + 1]);
        }
        Self::choose(t.is_zero() | t.equals(L::splat(1.0)), points[0], points[0].renormalized())
    }

    #[inline(always)]
    fn check(self) -> Result<(), Fault> {
        check::direction(self)
    }
    /// A key of unit length to within rounding keeps its bits.
    #[inline(always)]
    fn to_key(self) -> Self {
        self.unless_unit_normalized(2.5 * Real::EPSILON)
    }
    #[inline(always)]
    fn beside(self, other: Self) -> Self {
        self.aligned_to(other)
    }
    /// Shoemake's `double`.
    #[inline(always)]
    fn mirrored(self, centre: Self) -> Self {
        centre.scaled(self.dot(centre) * 2.0) - self
    }
    #[inline(always)]
    fn has_cancelled(self) -> L::Mask {
        self.length().less(L::splat(0.05))
    }
    #[inline(always)]
    fn by_slerp(self, to: Self, _: L, slerp: &Slerp<L>) -> Self {
        slerp.between(self, to)
    }
    #[inline(always)]
    fn by_warp(self, to: Self, _: L, warp: &Warp<L>) -> Self {
        warp.between(self, to)
    }
    #[inline(always)]
    fn by_nlerp(self, to: Self, t: L) -> Self {
        self.nlerp_between(to, t)
    }
    #[inline(always)]
    fn step(self, to: Self) -> Self {
        self.step_to(to)
    }
    #[inline(always)]
    fn part_of(step: Self, fraction: L) -> Self {
        step.pow(fraction)
    }

    /// A handle turns by at most 60°, as far as evenly spaced keys can take it. A longer one
    /// could pass the far side of the sphere, and the curve would jump.
    #[inline(always)]
    fn limited(velocity: Vec3<L>, Gaps { before, after }: Gaps<L>) -> Vec3<L> {
        let reach = velocity.safe_length() * before.greater(after);
        velocity.scaled(L::splat(FRAC_PI_2) / reach.greater(L::splat(FRAC_PI_2)))
    }

    #[inline(always)]
    fn projected(self, fallback: Self) -> Self {
        Self::choose(self.largest().is_zero() | not_finite(self), fallback, self).normalized()
    }
}
