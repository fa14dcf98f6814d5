//! Quaternions: algebra, interpolation and blending.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, blend_values, checked, element};
use super::kernels::{self, Vector, check};
use super::vec3::Vec3;
use crate::common::Space;
use crate::error::Result;

/// A quaternion, stored `x y z w`. The default is the identity.
///
/// A turn by θ radians about the unit axis `u` is `(u sin θ/2, cos θ/2)`, and `q` and `-q` are the
/// same rotation. `b * a` applies `a` first. Methods expect unit length unless they say otherwise.
///
/// ```
/// use quatrack::{Quat, Vec3};
///
/// let quarter_turn = Quat::from_rotation_z(90_f32.to_radians());
/// assert!((quarter_turn * Vec3::X - Vec3::Y).length() < 1e-6);
/// let halfway = Quat::IDENTITY.slerp(quarter_turn, 0.5);
/// assert!((halfway.angle().to_degrees() - 45.0).abs() < 1e-4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Quat {
    /// The coefficient of `i`.
    pub x: Real,
    /// The coefficient of `j`.
    pub y: Real,
    /// The coefficient of `k`.
    pub z: Real,
    /// The real part.
    pub w: Real,
}

element!(Quat, kernels::Quat<L>);

impl Quat {
    /// No rotation.
    pub const IDENTITY: Self = Self::from_xyzw([0.0, 0.0, 0.0, 1.0]);

    /// From components with the real part last, as in glTF, glam and SciPy. Not normalised.
    #[inline]
    pub const fn from_xyzw([x, y, z, w]: [Real; 4]) -> Self {
        Self { x, y, z, w }
    }

    /// From components with the real part first, as in Blender and MuJoCo. Not normalised.
    #[inline]
    pub const fn from_wxyz([w, x, y, z]: [Real; 4]) -> Self {
        Self { x, y, z, w }
    }

    /// The components with the real part last.
    #[inline]
    pub const fn to_xyzw(self) -> [Real; 4] {
        [self.x, self.y, self.z, self.w]
    }

    /// The components with the real part first.
    #[inline]
    pub const fn to_wxyz(self) -> [Real; 4] {
        [self.w, self.x, self.y, self.z]
    }

    /// Whether no component is NaN or infinite.
    #[inline]
    pub fn is_finite(self) -> bool {
        check::finite(self.lane()).is_ok()
    }

    /// The four-dimensional dot product, at any length.
    #[inline]
    pub fn dot(self, other: Self) -> Real {
        self.lane().dot(other.lane())
    }

    /// The four-dimensional length.
    #[inline]
    pub fn length(self) -> Real {
        self.lane().safe_length()
    }

    /// The same rotation at length 1. Fails on a zero or non-finite quaternion.
    #[inline]
    pub fn normalize(self) -> Result<Self> {
        Ok(Self::from_lane(checked("q", self, check::direction)?.normalized()))
    }

    /// `(-x, -y, -z, w)`: for a unit quaternion, the opposite rotation.
    #[inline]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self::from_lane(self.lane().conjugate())
    }

    /// The multiplicative inverse, at any length. Fails on a zero or non-finite quaternion.
    #[inline]
    pub fn inverse(self) -> Result<Self> {
        Ok(Self::from_lane(checked("q", self, check::direction)?.inverse()))
    }

    /// Whichever of `q` and `-q` has the first non-zero of `w, x, y, z` positive.
    #[inline]
    #[must_use]
    pub fn canonical(self) -> Self {
        Self::from_lane(self.lane().canonical())
    }

    /// Rotates a vector: `q v q*`. Also written `q * v`.
    #[inline]
    pub fn rotate(self, v: Vec3) -> Vec3 {
        Vec3::from_lane(self.lane().rotate(v.lane()))
    }

    /// The exponential of the pure quaternion `v`: the turn by `2 |v|` radians about `v`.
    #[inline]
    pub fn exp(v: Vec3) -> Self {
        Self::from_lane(kernels::Quat::exp(v.lane()))
    }

    /// The logarithm, the short way: the axis times half the angle, at most π/2 long.
    #[inline]
    pub fn log(self) -> Vec3 {
        Vec3::from_lane(self.lane().log())
    }

    /// The turn about the same axis by `exponent` times the angle, measured the short way.
    #[inline]
    #[must_use]
    pub fn pow(self, exponent: Real) -> Self {
        Self::from_lane(self.lane().pow(exponent))
    }

    /// The angle of the rotation in radians, in `0..=π`.
    #[inline]
    pub fn angle(self) -> Real {
        self.lane().angle()
    }

    /// The angle in radians of the rotation between two others, in `0..=π`. Tiny angles keep
    /// their digits.
    #[inline]
    pub fn angle_between(self, other: Self) -> Real {
        self.lane().step_to(other.lane()).angle()
    }

    /// This rotation followed by `angle` radians about an axis of the world or of the body.
    /// Fails on a zero or non-finite axis.
    pub fn turn(self, axis: Vec3, angle: Real, space: Space) -> Result<Self> {
        let turn = Self::from_axis_angle(axis, angle)?;
        let turned = match space {
            Space::World => turn * self,
            Space::Local => self * turn,
        };
        // Turns are applied frame after frame, and the length must not drift.
        turned.normalize()
    }

    /// The normalised linear blend, the short way: slerp's path at uneven speed.
    #[inline]
    #[must_use]
    pub fn nlerp(self, to: Self, t: Real) -> Self {
        Self::from_lane(self.lane().nlerp(to.lane(), t))
    }

    /// Nlerp with `t` warped to stay within 1e-4 radians of slerp.
    #[inline]
    #[must_use]
    pub fn corrected_nlerp(self, to: Self, t: Real) -> Self {
        Self::from_lane(self.lane().corrected_nlerp(to.lane(), t))
    }

    /// Turns towards `to` at even speed, the short way. `t = 0` gives `self` and `t = 1` gives
    /// `±to` exactly; any other `t`, outside that range too, follows the same arc.
    #[inline]
    #[must_use]
    pub fn slerp(self, to: Self, t: Real) -> Self {
        Self::from_lane(self.lane().slerp(to.lane(), t))
    }

    /// The normalised weighted sum of rotations, with signs aligned to the heaviest.
    ///
    /// Weights need not add up to 1. Fails if one is negative, if all are zero, or if a rotation
    /// is zero or not finite.
    pub fn blend(values: &[(Self, Real)]) -> Result<Self> {
        blend_values(values)
    }
}

impl Default for Quat {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// The Hamilton product, at any length: `b * a` applies `a` first.
impl Mul for Quat {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_lane(self.lane() * other.lane())
    }
}

impl Mul<Vec3> for Quat {
    type Output = Vec3;
    #[inline]
    fn mul(self, v: Vec3) -> Vec3 {
        self.rotate(v)
    }
}
