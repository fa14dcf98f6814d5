//! Defines [`Transform`], the rotation, translation and scale of a joint.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. A *record* is the form of a
//! value that a kernel works on: `to_record` and `from_record` convert to and from it, and
//! `impl_element!` names its type. `Real` is `f32` or `f64`, because this file is compiled once for
//! each.

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::affine::Affine;
use super::element::{Lanewise, impl_element};
use super::kernels;
use super::quat::Quat;
use super::vec3::Vec3;

/// A joint's transform relative to its parent. It scales, then rotates, then translates.
///
/// The default is the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Transform {
    /// The rotation, as a unit quaternion.
    pub rotation: Quat,
    /// The translation, in the parent's axes and units.
    pub translation: Vec3,
    /// The scale factor along each of the joint's local axes. A negative factor mirrors that axis.
    pub scale: Vec3,
}

impl_element!(Transform, kernels::Transform<L>);

impl Transform {
    /// The identity transform.
    pub const IDENTITY: Self = Self::from_rotation_translation(Quat::IDENTITY, Vec3::ZERO);

    /// Creates a transform that rotates and then translates, with a scale of 1.
    #[inline]
    pub const fn from_rotation_translation(rotation: Quat, translation: Vec3) -> Self {
        Self { rotation, translation, scale: Vec3::ONE }
    }

    /// Returns the equivalent matrix, `translation * rotation * scale`.
    #[doc(alias = "from_scale_rotation_translation")]
    #[inline]
    pub fn to_affine(self) -> Affine {
        Affine::from_record(self.to_record().to_affine())
    }

    /// Applies the transform to a point.
    #[doc(alias = "transform_point3")]
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        self.to_affine().transform_point(point)
    }

    /// Applies `delta` on top of this transform, scaled by `weight`, as in additive animation.
    ///
    /// The rotation of `delta` is applied about this transform's local axes. The two translations
    /// are added, and the two scales are multiplied.
    #[inline]
    #[must_use]
    pub fn with_added(self, delta: Self, weight: Real) -> Self {
        Self::from_record(self.to_record().with_added(delta.to_record(), weight))
    }

    /// Returns the `delta` that [`with_added`](Self::with_added) needs, at weight 1, to change this
    /// transform into `target`.
    ///
    /// Where a component of this transform's scale is zero, the result's scale is 1.
    #[inline]
    #[must_use]
    pub fn delta_to(self, target: Self) -> Self {
        Self::from_record(self.to_record().delta_to(target.to_record()))
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}
