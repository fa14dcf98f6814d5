//! Computes the quaternion exponential, logarithm and power, and converts between quaternions,
//! rotation vectors and axis-angle pairs.
//!
//! `L` is a SIMD register type whose lanes are independent rotations. Angles are in radians.
//! `record!` defines a struct of registers that generic code can load and store.

use super::quat::{Quat, without_negative_zero};
use super::record::record;
use super::simd::Lanes;
use super::trigonometry::{atan2, sin_cos};
use super::vector::{Vec3, Vector};

record! {
    /// A rotation by `angle` about `axis`.
    pub struct AxisAngle<L> { pub axis: Vec3<L>, pub angle: L }
}

/// Returns `numerator / denominator`, or 1 where the denominator is zero.
///
/// That is the correct limit for a ratio such as `sin x / x`.
#[inline(always)]
fn ratio_or_one<L: Lanes>(numerator: L, denominator: L) -> L {
    L::select(denominator.is_zero(), L::splat(1.0), numerator / denominator)
}

impl<L: Lanes> Quat<L> {
    /// Returns the rotation by the angle `2 |v|` about `v`.
    #[inline(always)]
    pub fn exp(v: Vec3<L>) -> Self {
        let half_angle = v.safe_length();
        let (sin, cos) = sin_cos(half_angle);
        Self::new(v.scaled(ratio_or_one(sin, half_angle)), cos)
    }

    /// Returns the axis times half the angle. The angle is measured the short way round, so it is
    /// at most π.
    #[inline(always)]
    pub fn log(self) -> Vec3<L> {
        let sin = self.vector().length();
        self.vector().scaled(
            ratio_or_one(atan2(sin, self.w.abs()), sin).flip_by(without_negative_zero(self.w)),
        )
    }

    /// Returns the rotation about the same axis by `exponent` times the angle.
    #[inline(always)]
    pub fn pow(self, exponent: L) -> Self {
        Self::exp(self.log().scaled(exponent))
    }

    /// Returns the rotation by the angle `|v|` about `v`.
    #[inline(always)]
    pub fn from_rotation_vector(v: Vec3<L>) -> Self {
        Self::exp(v.scaled(L::splat(0.5)))
    }

    /// Returns the axis times the angle.
    #[inline(always)]
    pub fn to_rotation_vector(self) -> Vec3<L> {
        self.log().scaled(L::splat(2.0))
    }

    /// Returns the angle of the rotation, in `0..=π`.
    #[inline(always)]
    pub fn angle(self) -> L {
        atan2(self.vector().safe_length(), self.w.abs()) * 2.0
    }

    /// Returns the rotation about an axis of any non-zero length.
    #[inline(always)]
    pub fn from_axis_angle(AxisAngle { axis, angle }: AxisAngle<L>) -> Self {
        Self::from_unit_axis(axis.normalized(), angle)
    }

    /// Returns the rotation about an axis of unit length.
    #[inline(always)]
    pub fn from_unit_axis(axis: Vec3<L>, angle: L) -> Self {
        let (sin, cos) = sin_cos(angle * 0.5);
        Self::new(axis.scaled(sin), cos)
    }

    /// Returns a unit axis and an angle in `0..=π`. The axis of the identity is X.
    #[inline(always)]
    pub fn to_axis_angle(self) -> AxisAngle<L> {
        let v = self.vector().flipped_by(without_negative_zero(self.w));
        let axis =
            Vec3::choose(v.max_abs().is_zero(), Vec3::constant(1.0, 0.0, 0.0), v.normalized());
        AxisAngle { axis, angle: self.angle() }
    }
}
