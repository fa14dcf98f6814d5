//! Defines the operations that an animation track needs from its key values: validation,
//! interpolation, velocities at keys and cubic splines.
//!
//! They are implemented for numbers, vectors and rotations. `L` is a SIMD register type whose lanes
//! are independent values, and `t` is the fraction of the way from one key to the next.

use super::Real;
use super::algebra::quat::Quat;
use super::algebra::vector::{Vec3, Vector};
use super::check;
use super::precision::consts::FRAC_PI_2;
use super::record::{Record, not_finite};
use super::simd::Lanes;
use super::slerp::{NlerpCorrection, Slerp};
use crate::error::Fault;

/// The durations of the intervals before and after a key, both in the same unit of time.
#[derive(Clone, Copy, Debug)]
pub struct KeyIntervals<L> {
    pub before: L,
    pub after: L,
}

/// A type of value that a track can interpolate.
///
/// The default methods are correct for numbers and vectors, and rotations override them. A "step"
/// is the change from one key to the next: a difference, or a relative rotation. The `incoming`
/// step ends at a key, and the `outgoing` step starts there.
pub trait Interpolable<L: Lanes>: Vector<L> {
    /// The type of a rate of change. For a rotation, it is the rate of the quaternion logarithm,
    /// which is half the angular velocity in local space.
    type Velocity: Vector<L> + Record<L>;

    /// Returns the constant velocity that covers `step` in one unit of time.
    fn velocity_of_step(step: Self) -> Self::Velocity;
    /// Evaluates the cubic curve that goes from `self` to `to` in one unit of time, with the given
    /// velocities at its ends.
    fn spline(
        self,
        start_velocity: Self::Velocity,
        end_velocity: Self::Velocity,
        to: Self,
        t: L,
    ) -> Self;

    /// Checks that the value is valid as a key.
    #[inline(always)]
    fn check(self) -> Result<(), Fault> {
        check::finite(self)
    }
    /// Converts a checked value to the form that interpolation expects. Rotations are normalised.
    #[inline(always)]
    fn to_key(self) -> Self {
        self
    }
    /// Returns the equivalent value that is nearest to `other`. A quaternion may be negated.
    #[inline(always)]
    fn nearest_equivalent(self, _other: Self) -> Self {
        self
    }
    /// Reflects the value through `centre`, to the same distance on the opposite side.
    #[inline(always)]
    fn reflected_through(self, centre: Self) -> Self {
        centre + (centre - self)
    }
    /// Returns a mask of the lanes where this value, a weighted mean of keys, is too close to zero
    /// to be normalised reliably. That happens when the quaternions of a fast spin cancel each
    /// other out. Other values are never normalised, so the default mask is empty.
    #[inline(always)]
    fn is_too_short_to_normalize(self) -> L::Mask {
        L::splat(0.0).is_negative()
    }
    /// Interpolates rotations by slerp, and other values linearly.
    #[inline(always)]
    fn interpolate_slerp(self, to: Self, t: L, _: &Slerp<L>) -> Self {
        self.lerp(to, t)
    }
    /// Interpolates rotations by corrected nlerp, which adjusts `t` so that nlerp comes close to
    /// slerp. Other values are interpolated linearly.
    #[inline(always)]
    fn interpolate_corrected_nlerp(self, to: Self, t: L, _: &NlerpCorrection<L>) -> Self {
        self.lerp(to, t)
    }
    /// Interpolates rotations by nlerp (normalised linear interpolation), and other values
    /// linearly.
    #[inline(always)]
    fn interpolate_nlerp(self, to: Self, t: L) -> Self {
        self.lerp(to, t)
    }
    /// Returns the step from `self` to `to`.
    #[inline(always)]
    fn step_to_key(self, to: Self) -> Self {
        to - self
    }
    /// Returns the given fraction of a step.
    #[inline(always)]
    fn fraction_of_step(step: Self, fraction: L) -> Self {
        step.scaled(fraction)
    }
    /// Limits a key's velocity, so that the spline cannot jump. A key's Bézier control points are
    /// further away for a higher velocity and a longer interval. Only rotations need this limit.
    #[inline(always)]
    fn limit_velocity(velocity: Self::Velocity, _: KeyIntervals<L>) -> Self::Velocity {
        velocity
    }
    /// Converts a linear combination of keys to a valid key. A rotation is normalised, or replaced
    /// by `fallback` if it has cancelled to zero or overflowed.
    #[inline(always)]
    fn to_key_or(self, _fallback: Self) -> Self {
        self
    }

    /// Returns the velocity at a key between two steps that each take one unit of time.
    ///
    /// For rotations, this is the bisection from Shoemake's "Animating Rotation with Quaternion
    /// Curves" (1985), computed in the key's local space.
    #[inline(always)]
    fn velocity_between_even_steps(incoming: Self, outgoing: Self) -> Self::Velocity {
        Self::velocity_of_step((incoming + outgoing).scaled(L::splat(0.5)))
    }

    /// Returns the velocity at a key between two steps of different durations.
    ///
    /// The longer-lasting step is first scaled down to the shorter duration. The two steps are then
    /// averaged, with the larger weight for the one whose interval was shorter. For numbers, the
    /// result is the slope of a parabola through the three keys.
    #[inline(always)]
    fn velocity_between_uneven_steps(
        incoming: Self,
        outgoing: Self,
        KeyIntervals { before, after }: KeyIntervals<L>,
    ) -> Self::Velocity {
        let shorter = before.lane_min(after);
        let total = before + after;
        let incoming = Self::fraction_of_step(incoming, shorter / before);
        let outgoing = Self::fraction_of_step(outgoing, shorter / after);
        let mean = incoming.scaled_add(after / total, outgoing.scaled(before / total));
        Self::velocity_of_step(mean).scaled(L::splat(1.0) / shorter)
    }

    /// Returns a spline's velocity at a key between two steps of different durations. Unlike
    /// [`Self::velocity_between_uneven_steps`], it applies [`Self::limit_velocity`].
    #[inline(always)]
    fn spline_velocity(
        incoming: Self,
        outgoing: Self,
        intervals: KeyIntervals<L>,
    ) -> Self::Velocity {
        Self::limit_velocity(
            Self::velocity_between_uneven_steps(incoming, outgoing, intervals),
            intervals,
        )
    }

    /// Evaluates the cubic Hermite curve from `self` to `to`, component by component.
    #[inline(always)]
    fn hermite(self, start_velocity: Self, end_velocity: Self, to: Self, t: L) -> Self {
        let one_minus_t = L::splat(1.0) - t;
        let smoothstep = t * t * one_minus_t.fma(L::splat(2.0), L::splat(1.0));
        let tangent_term = start_velocity.scaled_add(one_minus_t, end_velocity.scaled(-t));
        tangent_term.scaled_add(t * one_minus_t, self.lerp(to, smoothstep))
    }
}

/// Implements [`Interpolable`] for numbers or vectors, whose spline is the cubic Hermite curve.
macro_rules! impl_for_vector_space {
    ($value_type:ty) => {
        impl<L: Lanes> Interpolable<L> for $value_type {
            type Velocity = Self;

            #[inline(always)]
            fn velocity_of_step(step: Self) -> Self {
                step
            }
            #[inline(always)]
            fn spline(self, start_velocity: Self, end_velocity: Self, to: Self, t: L) -> Self {
                self.hermite(start_velocity, end_velocity, to, t)
            }
        }
    };
}

impl_for_vector_space!(L);
impl_for_vector_space!(Vec3<L>);

impl<L: Lanes> Interpolable<L> for Quat<L> {
    type Velocity = Vec3<L>;

    #[inline(always)]
    fn velocity_of_step(step: Self) -> Vec3<L> {
        step.log()
    }

    /// Evaluates Shoemake's spherical Bézier curve by de Casteljau's algorithm, with six slerps.
    #[inline(always)]
    fn spline(self, start_velocity: Vec3<L>, end_velocity: Vec3<L>, to: Self, t: L) -> Self {
        // A cubic Bézier curve's inner control points, or handles, lie a third of the velocity away
        // from its ends.
        let first_handle = self * Self::exp(start_velocity.scaled(L::splat(1.0 / 3.0)));
        let second_handle = to * Self::exp(end_velocity.scaled(L::splat(-1.0 / 3.0)));
        let slerp = Slerp::new(t);
        let mut points = [self, first_handle, second_handle, to];
        // The three rounds reduce four points to three, then to two, then to one.
        for index in [0, 1, 2, 0, 1, 0] {
            points[index] = slerp.between(points[index], points[index + 1]);
        }
        // At either end the result is a key itself, which is returned without renormalising.
        Self::choose(t.is_zero() | t.equals(L::splat(1.0)), points[0], points[0].renormalized())
    }

    #[inline(always)]
    fn check(self) -> Result<(), Fault> {
        check::normalizable(self)
    }
    /// A key that already has unit length, to within rounding, is returned unchanged.
    #[inline(always)]
    fn to_key(self) -> Self {
        self.normalized_unless_unit(2.5 * Real::EPSILON)
    }
    #[inline(always)]
    fn nearest_equivalent(self, other: Self) -> Self {
        self.aligned_to(other)
    }
    /// This is the operation that Shoemake calls `double`.
    #[inline(always)]
    fn reflected_through(self, centre: Self) -> Self {
        centre.scaled(self.dot(centre) * 2.0) - self
    }
    #[inline(always)]
    fn is_too_short_to_normalize(self) -> L::Mask {
        self.length().less_than(L::splat(0.05))
    }
    #[inline(always)]
    fn interpolate_slerp(self, to: Self, _: L, slerp: &Slerp<L>) -> Self {
        slerp.between(self, to)
    }
    #[inline(always)]
    fn interpolate_corrected_nlerp(self, to: Self, _: L, correction: &NlerpCorrection<L>) -> Self {
        correction.between(self, to)
    }
    #[inline(always)]
    fn interpolate_nlerp(self, to: Self, t: L) -> Self {
        self.nlerp_between(to, t)
    }
    #[inline(always)]
    fn step_to_key(self, to: Self) -> Self {
        self.relative_rotation_to(to)
    }
    #[inline(always)]
    fn fraction_of_step(step: Self, fraction: L) -> Self {
        step.pow(fraction)
    }

    /// Limits the rotation from a key to its Bézier control point, or handle, to 60°. That is the
    /// most that evenly spaced keys can produce. A longer handle could pass the far side of the
    /// quaternion sphere, and the curve would jump.
    #[inline(always)]
    fn limit_velocity(
        velocity: Vec3<L>,
        KeyIntervals { before, after }: KeyIntervals<L>,
    ) -> Vec3<L> {
        // `handle_reach` is three times the distance to the handle. It is measured in half-angles,
        // so a limit of π/2 allows a rotation of 2 × (π/2) / 3 = 60°.
        let handle_reach = velocity.safe_length() * before.lane_max(after);
        velocity.scaled(L::splat(FRAC_PI_2) / handle_reach.lane_max(L::splat(FRAC_PI_2)))
    }

    #[inline(always)]
    fn to_key_or(self, fallback: Self) -> Self {
        Self::choose(self.max_abs().is_zero() | not_finite(self), fallback, self).normalized()
    }
}
