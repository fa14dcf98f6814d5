//! Three-dimensional vectors.

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked, element};
use super::kernels::{self, Vector, check};
use crate::error::Result;

/// A point, a direction or a scale, in right-handed coordinates. The default is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vec3 {
    /// The component along X.
    pub x: Real,
    /// The component along Y.
    pub y: Real,
    /// The component along Z.
    pub z: Real,
}

element!(Vec3, kernels::Vec3<L>);

impl Vec3 {
    /// All zeros.
    pub const ZERO: Self = Self::splat(0.0);
    /// All ones: the scale that changes nothing.
    pub const ONE: Self = Self::splat(1.0);
    /// The unit vector along X.
    pub const X: Self = Self::new(1.0, 0.0, 0.0);
    /// The unit vector along Y.
    pub const Y: Self = Self::new(0.0, 1.0, 0.0);
    /// The unit vector along Z.
    pub const Z: Self = Self::new(0.0, 0.0, 1.0);

    /// A vector from its components.
    #[inline]
    pub const fn new(x: Real, y: Real, z: Real) -> Self {
        Self { x, y, z }
    }

    /// The same value in each component.
    #[inline]
    pub const fn splat(value: Real) -> Self {
        Self::new(value, value, value)
    }

    /// `[x, y, z]`.
    #[inline]
    pub const fn to_array(self) -> [Real; 3] {
        [self.x, self.y, self.z]
    }

    /// The dot product.
    #[inline]
    pub fn dot(self, other: Self) -> Real {
        self.lane().dot(other.lane())
    }

    /// The cross product: `X × Y = Z`.
    #[inline]
    #[must_use]
    pub fn cross(self, other: Self) -> Self {
        Self::from_lane(self.lane().cross(other.lane()))
    }

    /// Component-wise product, which is also written `self * other`.
    #[inline]
    #[must_use]
    pub fn mul_components(self, other: Self) -> Self {
        Self::from_lane(self.lane() * other.lane())
    }

    /// The Euclidean length.
    #[inline]
    pub fn length(self) -> Real {
        self.lane().safe_length()
    }

    /// The length of the way to `other`.
    #[inline]
    pub fn distance(self, other: Self) -> Real {
        (other - self).length()
    }

    /// The same direction at length 1. Fails on a zero or non-finite vector.
    #[inline]
    pub fn normalize(self) -> Result<Self> {
        Ok(Self::from_lane(checked("vector", self, check::direction)?.normalized()))
    }

    /// The point `t` of the way to `to`; exact at 0 and 1.
    #[inline]
    #[must_use]
    pub fn lerp(self, to: Self, t: Real) -> Self {
        Self::from_lane(self.lane().lerp(to.lane(), t))
    }

    /// Whether no component is NaN or infinite.
    #[inline]
    pub fn is_finite(self) -> bool {
        check::finite(self.lane()).is_ok()
    }
}

impl From<[Real; 3]> for Vec3 {
    #[inline]
    fn from([x, y, z]: [Real; 3]) -> Self {
        Self { x, y, z }
    }
}

impl From<Vec3> for [Real; 3] {
    #[inline]
    fn from(v: Vec3) -> Self {
        v.to_array()
    }
}
