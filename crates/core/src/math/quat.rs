//! Defines [`Quat`], with its algebra, interpolation and blending.
//!
//! Conversions to other forms of a rotation are in `quat_conversions.rs`.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. A kernel works on a
//! *record*, a struct with one register for each component. `to_record` and `from_record` convert
//! between a value and its record. `Real` is `f32` or `f64`, because this file is compiled once for
//! each.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, blend_values, checked_argument, impl_element};
use super::kernels::{self, Vector, check};
use super::vec3::Vec3;
use crate::common::Space;
use crate::error::Result;

/// A quaternion, stored `x y z w`. The default is the identity.
///
/// A rotation by θ radians about the unit axis `u` is `(u sin θ/2, cos θ/2)`, and `q` and `-q` are
/// the same rotation. `b * a` applies `a` first. Methods expect unit length unless they say
/// otherwise.
///
/// ```
/// use quatrack::{Quat, Vec3};
///
/// let quarter_turn = Quat::from_rotation_z(90_f32.to_radians());
/// assert!((quarter_turn * Vec3::X - Vec3::Y).length() < 1e-6);
/// let halfway = Quat::IDENTITY.slerp(quarter_turn, 0.5);
/// assert!((halfway.angle().to_degrees() - 45.0).abs() < 1e-4);
/// ```
#[doc(alias = "Rotation", alias = "Quaternion")]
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

impl_element!(Quat, kernels::Quat<L>);

impl Quat {
    /// The identity rotation.
    pub const IDENTITY: Self = Self::from_xyzw([0.0, 0.0, 0.0, 1.0]);

    /// Creates a quaternion from components with the real part last, as in glTF, glam and SciPy.
    /// The result is not normalised.
    #[doc(alias = "from_array", alias = "from_quat")]
    #[inline]
    pub const fn from_xyzw([x, y, z, w]: [Real; 4]) -> Self {
        Self { x, y, z, w }
    }

    /// Creates a quaternion from components with the real part first, as in Blender and MuJoCo.
    /// The result is not normalised.
    #[inline]
    pub const fn from_wxyz([w, x, y, z]: [Real; 4]) -> Self {
        Self { x, y, z, w }
    }

    /// Returns the components with the real part last.
    #[doc(alias = "to_array", alias = "as_quat")]
    #[inline]
    pub const fn to_xyzw(self) -> [Real; 4] {
        [self.x, self.y, self.z, self.w]
    }

    /// Returns the components with the real part first.
    #[inline]
    pub const fn to_wxyz(self) -> [Real; 4] {
        [self.w, self.x, self.y, self.z]
    }

    /// Returns `true` if no component is NaN or infinite.
    #[inline]
    pub fn is_finite(self) -> bool {
        check::finite(self.to_record()).is_ok()
    }

    /// Returns the four-dimensional dot product. The quaternions may have any length.
    #[inline]
    pub fn dot(self, other: Self) -> Real {
        self.to_record().dot(other.to_record())
    }

    /// Returns the four-dimensional length.
    #[inline]
    pub fn length(self) -> Real {
        self.to_record().safe_length()
    }

    /// Returns the quaternion scaled to length 1.
    ///
    /// # Errors
    ///
    /// Fails if the quaternion is zero or not finite.
    #[inline]
    pub fn normalize(self) -> Result<Self> {
        Ok(Self::from_record(checked_argument("q", self, check::normalizable)?.normalized()))
    }

    /// Returns the conjugate `(-x, -y, -z, w)`. For a unit quaternion this is the inverse rotation.
    #[doc(alias = "inv")]
    #[inline]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self::from_record(self.to_record().conjugate())
    }

    /// Returns the multiplicative inverse. The quaternion may have any length.
    ///
    /// # Errors
    ///
    /// Fails if the quaternion is zero or not finite.
    #[doc(alias = "inv")]
    #[inline]
    pub fn inverse(self) -> Result<Self> {
        Ok(Self::from_record(checked_argument("q", self, check::normalizable)?.inverse()))
    }

    /// Returns `self` or `-self`, chosen so that the first non-zero component of `w, x, y, z` is
    /// positive.
    #[inline]
    #[must_use]
    pub fn canonical(self) -> Self {
        Self::from_record(self.to_record().canonical())
    }

    /// Rotates a vector. This is the same as `self * vector`.
    #[doc(alias = "mul_vec3", alias = "apply")]
    #[inline]
    pub fn rotate(self, vector: Vec3) -> Vec3 {
        Vec3::from_record(self.to_record().rotate(vector.to_record()))
    }

    /// Returns the exponential of the pure quaternion `v`, which is the rotation by `2 |v|` radians
    /// about `v`.
    #[inline]
    pub fn exp(v: Vec3) -> Self {
        Self::from_record(kernels::Quat::exp(v.to_record()))
    }

    /// Returns the logarithm: the unit axis times half the angle. It follows the shortest path, so
    /// its length is at most π/2.
    #[inline]
    pub fn log(self) -> Vec3 {
        Vec3::from_record(self.to_record().log())
    }

    /// Returns the rotation about the same axis by `exponent` times the angle. The original angle
    /// is measured in `0..=π`.
    #[inline]
    #[must_use]
    pub fn pow(self, exponent: Real) -> Self {
        Self::from_record(self.to_record().pow(exponent))
    }

    /// Returns the angle of the rotation in radians, in `0..=π`.
    #[doc(alias = "magnitude")]
    #[inline]
    pub fn angle(self) -> Real {
        self.to_record().angle()
    }

    /// Returns the angle in radians of the rotation from `self` to `other`, in `0..=π`. The result
    /// is accurate even for very small angles.
    #[inline]
    pub fn angle_between(self, other: Self) -> Real {
        self.to_record().relative_rotation_to(other.to_record()).angle()
    }

    /// Returns this rotation followed by a rotation of `angle` radians about `axis`. `space` says
    /// whether the axis is in world or local coordinates.
    ///
    /// # Errors
    ///
    /// Fails if `axis` or `self` is zero, or if any input is not finite.
    pub fn turn(self, axis: Vec3, angle: Real, space: Space) -> Result<Self> {
        let delta = Self::from_axis_angle(axis, angle)?;
        let combined = match space {
            Space::World => delta * self,
            Space::Local => self * delta,
        };
        // Normalise, because callers often repeat this every frame and the length would drift.
        combined.normalize()
    }

    /// Interpolates linearly along the shortest path and normalises the result. This follows the
    /// same arc as [`slerp`](Self::slerp), but at a varying speed.
    #[doc(alias = "lerp")]
    #[inline]
    #[must_use]
    pub fn nlerp(self, to: Self, t: Real) -> Self {
        Self::from_record(self.to_record().nlerp(to.to_record(), t))
    }

    /// Interpolates like [`nlerp`](Self::nlerp), but adjusts `t` so that the result is within 1e-4
    /// radians of [`slerp`](Self::slerp).
    #[inline]
    #[must_use]
    pub fn corrected_nlerp(self, to: Self, t: Real) -> Self {
        Self::from_record(self.to_record().corrected_nlerp(to.to_record(), t))
    }

    /// Interpolates towards `to` at constant angular speed, along the shortest path.
    ///
    /// `t = 0` returns exactly `self`, and `t = 1` exactly `to` or `-to`. A `t` outside `0..=1`
    /// extrapolates along the same arc.
    #[inline]
    #[must_use]
    pub fn slerp(self, to: Self, t: Real) -> Self {
        Self::from_record(self.to_record().slerp(to.to_record(), t))
    }

    /// Returns the normalised weighted sum of `(rotation, weight)` pairs.
    ///
    /// Before the sum, a rotation is negated if its dot product with the most heavily weighted
    /// rotation is negative. The weights need not add up to 1.
    ///
    /// # Errors
    ///
    /// Fails if `values` is empty, if a weight is negative or not finite, if all weights are zero,
    /// or if a rotation is zero or not finite.
    pub fn blend(values: &[(Self, Real)]) -> Result<Self> {
        blend_values(values)
    }
}

impl Default for Quat {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// Computes the Hamilton product of quaternions of any length. `b * a` applies `a` first.
impl Mul for Quat {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_record(self.to_record() * other.to_record())
    }
}

impl Mul<Vec3> for Quat {
    type Output = Vec3;
    #[inline]
    fn mul(self, vector: Vec3) -> Vec3 {
        self.rotate(vector)
    }
}
