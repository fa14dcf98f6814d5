//! Rotation, translation and scale.

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::affine::Affine;
use super::element::{Lanewise, element};
use super::kernels;
use super::quat::Quat;
use super::vec3::Vec3;

/// A joint's place relative to its parent: scale, then rotate, then translate. The default is
/// the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Transform {
    /// A unit quaternion.
    pub rotation: Quat,
    /// In the parent's axes and units.
    pub translation: Vec3,
    /// A factor for each of the joint's own axes; negative mirrors.
    pub scale: Vec3,
}

element!(Transform, kernels::Transform<L>);

impl Transform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self::from_rotation_translation(Quat::IDENTITY, Vec3::ZERO);

    /// Rotates, then translates, at scale 1.
    #[inline]
    pub const fn from_rotation_translation(rotation: Quat, translation: Vec3) -> Self {
        Self { rotation, translation, scale: Vec3::ONE }
    }

    /// The matrix `T R S`.
    #[inline]
    pub fn to_affine(self) -> Affine {
        Affine::from_lane(self.lane().to_affine())
    }

    /// Maps a point.
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        self.to_affine().transform_point(point)
    }

    /// Applies `weight` of an additive layer: its rotation turns about this transform's own axes,
    /// its translation adds and its scale multiplies.
    #[inline]
    #[must_use]
    pub fn with_added(self, delta: Self, weight: Real) -> Self {
        Self::from_lane(self.lane().with_added(delta.lane(), weight))
    }

    /// The additive layer that, at weight 1, takes this transform to `target`. An axis of zero
    /// scale has no ratio and gets 1.
    #[inline]
    #[must_use]
    pub fn delta_to(self, target: Self) -> Self {
        Self::from_lane(self.lane().delta_to(target.lane()))
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}
