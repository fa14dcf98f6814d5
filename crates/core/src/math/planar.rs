//! Defines [`PlanarRotation`], a rotation in two dimensions.
//!
//! `Real` is `f32` or `f64`, because this file is compiled once for each.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::kernels::trigonometry::{atan2, sin_cos};

/// A rotation in the plane, as the unit complex number `cos + i sin`. The default is the identity.
///
/// ```
/// use quatrack::PlanarRotation;
///
/// let from = PlanarRotation::from_angle(350_f32.to_radians());
/// let to = PlanarRotation::from_angle(10_f32.to_radians());
/// assert!(from.slerp(to, 0.5).angle().abs() < 1e-6);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PlanarRotation {
    /// The cosine of the angle.
    pub cos: Real,
    /// The sine of the angle.
    pub sin: Real,
}

impl PlanarRotation {
    /// The identity rotation.
    pub const IDENTITY: Self = Self { cos: 1.0, sin: 0.0 };

    /// Creates a rotation by `angle` radians from X towards Y.
    #[inline]
    pub fn from_angle(angle: Real) -> Self {
        let (sin, cos) = sin_cos(angle);
        Self { cos, sin }
    }

    /// Returns the angle in radians, in `-π..=π`.
    #[doc(alias = "to_angle")]
    #[inline]
    pub fn angle(self) -> Real {
        atan2(self.sin, self.cos)
    }

    /// Returns the complex conjugate, which is the inverse rotation.
    #[inline]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self { cos: self.cos, sin: -self.sin }
    }

    /// Rotates the vector `[x, y]`.
    #[inline]
    pub fn rotate(self, [x, y]: [Real; 2]) -> [Real; 2] {
        [self.cos * x - self.sin * y, self.sin * x + self.cos * y]
    }

    /// Returns the rotation by `exponent` times the angle. The original angle is measured in
    /// `-π..=π`.
    #[inline]
    #[must_use]
    pub fn pow(self, exponent: Real) -> Self {
        Self::from_angle(self.angle() * exponent)
    }

    /// Interpolates towards `to` at constant angular speed, along the shortest path. The result is
    /// exact at `t = 0` and `t = 1`.
    #[inline]
    #[must_use]
    pub fn slerp(self, to: Self, t: Real) -> Self {
        if t == 1.0 { to } else { self * (self.conjugate() * to).pow(t) }
    }
}

impl Default for PlanarRotation {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// Combines two rotations, which adds their angles.
impl Mul for PlanarRotation {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        let [cos, sin] = self.rotate([other.cos, other.sin]);
        Self { cos, sin }
    }
}
