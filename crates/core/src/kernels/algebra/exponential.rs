//! Between quaternions and an axis with an angle: exp, log, power.

use super::quat::{Quat, side};
use super::record::record;
use super::simd::Lanes;
use super::trigonometry::{atan2, sin_cos};
use super::vector::{Vec3, Vector};

record! {
    pub struct AxisAngle<L> { pub axis: Vec3<L>, pub angle: L }
}

/// `top / bottom` for two quantities that vanish together at the same rate.
#[inline(always)]
fn ratio_or_one<L: Lanes>(top: L, bottom: L) -> L {
    L::select(bottom.is_zero(), L::splat(1.0), top / bottom)
}

impl<L: Lanes> Quat<L> {
    /// The turn by `2 |v|` about `v`.
    #[inline(always)]
    pub fn exp(v: Vec3<L>) -> Self {
        let half_angle = v.safe_length();
        let (sin, cos) = sin_cos(half_angle);
        Self::new(v.scaled(ratio_or_one(sin, half_angle)), cos)
    }

    /// The axis times half the angle, the short way.
    #[inline(always)]
    pub fn log(self) -> Vec3<L> {
        let sin = self.vector().length();
        self.vector().scaled(ratio_or_one(atan2(sin, self.w.abs()), sin).flip_by(side(self.w)))
    }

    #[inline(always)]
    pub fn pow(self, exponent: L) -> Self {
        Self::exp(self.log().scaled(exponent))
    }

    #[inline(always)]
    pub fn from_rotation_vector(v: Vec3<L>) -> Self {
        Self::exp(v.scaled(L::splat(0.5)))
    }

    #[inline(always)]
    pub fn to_rotation_vector(self) -> Vec3<L> {
        self.log().scaled(L::splat(2.0))
    }

    /// In `0..=π`.
    #[inline(always)]
    pub fn angle(self) -> L {
        atan2(self.vector().safe_length(), self.w.abs()) * 2.0
    }

    #[inline(always)]
    pub fn from_axis_angle(AxisAngle { axis, angle }: AxisAngle<L>) -> Self {
        Self::from_unit_axis(axis.normalized(), angle)
    }

    #[inline(always)]
    pub fn from_unit_axis(axis: Vec3<L>, angle: L) -> Self {
        let (sin, cos) = sin_cos(angle * 0.5);
        Self::new(axis.scaled(sin), cos)
    }

    #[inline(always)]
    pub fn to_axis_angle(self) -> AxisAngle<L> {
        let v = self.vector().flipped_by(side(self.w));
        let axis =
            Vec3::choose(v.largest().is_zero(), Vec3::constant(1.0, 0.0, 0.0), v.normalized());
        AxisAngle { axis, angle: self.angle() }
    }
}
