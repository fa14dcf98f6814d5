//! Defines [`DualQuat`], a rotation and a translation stored as a dual quaternion.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. `to_record` converts a value
//! to the form that a kernel works on, and `from_record` converts it back. `Real` is `f32` or
//! `f64`, because this file is compiled once for each.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, blend_values, checked_argument, impl_element};
use super::kernels::{self, check};
use super::quat::Quat;
use super::transform::Transform;
use super::vec3::Vec3;
use crate::error::Result;

/// A unit dual quaternion: a rotation followed by a translation.
///
/// Unlike a blend of matrices, a blend of dual quaternions is still rigid. The default is the
/// identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct DualQuat {
    /// The rotation, a unit quaternion.
    pub real: Quat,
    /// The product `t * real / 2`, where `t` is the translation as a pure quaternion.
    pub dual: Quat,
}

// This lets batch operations work on `DualQuat`, and names the form that kernels use for it.
impl_element!(DualQuat, kernels::DualQuat<L>);

impl DualQuat {
    /// The identity transform.
    pub const IDENTITY: Self = Self { real: Quat::IDENTITY, dual: Quat::from_xyzw([0.0; 4]) };

    /// Creates a dual quaternion that rotates and then translates.
    #[inline]
    pub fn from_rotation_translation(rotation: Quat, translation: Vec3) -> Self {
        Self::from_record(kernels::DualQuat::new(rotation.to_record(), translation.to_record()))
    }

    /// Converts a rigid transform to a dual quaternion.
    ///
    /// # Errors
    ///
    /// Fails if the transform is not finite, if its rotation is zero, or if its scale differs from
    /// 1 by 1e-3 or more.
    #[inline]
    pub fn from_transform(transform: Transform) -> Result<Self> {
        checked_argument("transform", transform, check::rigid_transform)?;
        Ok(Self::from_rotation_translation(transform.rotation, transform.translation))
    }

    /// Returns the equivalent [`Transform`], which has a scale of 1.
    #[inline]
    pub fn to_transform(self) -> Transform {
        Transform::from_rotation_translation(self.real, self.translation())
    }

    /// Returns the translation.
    #[inline]
    pub fn translation(self) -> Vec3 {
        Vec3::from_record(self.to_record().translation())
    }

    /// Conjugates both parts, which inverts a unit dual quaternion.
    #[inline]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self { real: self.real.conjugate(), dual: self.dual.conjugate() }
    }

    /// Rotates and translates a point.
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        Vec3::from_record(self.to_record().transform_point(point.to_record()))
    }

    /// Blends `(value, weight)` pairs.
    ///
    /// A value is first negated if its real part has a negative dot product with the real part of
    /// the most heavily weighted value. The weighted sum is then divided by the length of its real
    /// part.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Quat::blend`].
    pub fn blend(values: &[(Self, Real)]) -> Result<Self> {
        blend_values(values)
    }
}

impl Default for DualQuat {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// `b * a` applies `a` first.
impl Mul for DualQuat {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_record(self.to_record() * other.to_record())
    }
}
