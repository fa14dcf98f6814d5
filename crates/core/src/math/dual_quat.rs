//! Dual quaternions.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, blend_values, checked, element};
use super::kernels::{self, check};
use super::quat::Quat;
use super::transform::Transform;
use super::vec3::Vec3;
use crate::error::Result;

/// A rigid motion that blends without collapsing. The default is the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct DualQuat {
    /// The rotation, a unit quaternion.
    pub real: Quat,
    /// Half the translation, as a pure quaternion, times the rotation.
    pub dual: Quat,
}

element!(DualQuat, kernels::DualQuat<L>);

impl DualQuat {
    /// No motion.
    pub const IDENTITY: Self = Self { real: Quat::IDENTITY, dual: Quat::from_xyzw([0.0; 4]) };

    /// Rotates, then translates.
    #[inline]
    pub fn from_rotation_translation(rotation: Quat, translation: Vec3) -> Self {
        Self::from_lane(kernels::DualQuat::new(rotation.lane(), translation.lane()))
    }

    /// From a rigid transform. Fails unless it is finite and its scale is within 1e-3 of 1.
    #[inline]
    pub fn from_transform(transform: Transform) -> Result<Self> {
        checked("transform", transform, check::rigid)?;
        Ok(Self::from_rotation_translation(transform.rotation, transform.translation))
    }

    /// The same motion as a transform of scale 1.
    #[inline]
    pub fn to_transform(self) -> Transform {
        Transform::from_rotation_translation(self.real, self.translation())
    }

    /// Where the origin goes.
    #[inline]
    pub fn translation(self) -> Vec3 {
        Vec3::from_lane(self.lane().translation())
    }

    /// Both parts conjugated: the motion that undoes this one.
    #[inline]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self { real: self.real.conjugate(), dual: self.dual.conjugate() }
    }

    /// Moves a point.
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        Vec3::from_lane(self.lane().transform_point(point.lane()))
    }

    /// The weighted sum, aligned to the heaviest and normalised by the real part. Fails as
    /// [`Quat::blend`] does.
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
        Self::from_lane(self.lane() * other.lane())
    }
}
