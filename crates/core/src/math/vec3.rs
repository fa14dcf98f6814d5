//! Defines [`Vec3`], the three-dimensional vector.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. `to_record` converts a value
//! to the form that a kernel works on, and `from_record` converts it back. `Real` is `f32` or
//! `f64`, because this file is compiled once for each.

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked_argument, impl_element};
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

// This lets batch operations work on `Vec3`, and names the form that kernels use for it.
impl_element!(Vec3, kernels::Vec3<L>);

impl Vec3 {
    /// All zeros.
    pub const ZERO: Self = Self::splat(0.0);
    /// All ones, which is the identity scale.
    pub const ONE: Self = Self::splat(1.0);
    /// The unit vector along X.
    pub const X: Self = Self::new(1.0, 0.0, 0.0);
    /// The unit vector along Y.
    pub const Y: Self = Self::new(0.0, 1.0, 0.0);
    /// The unit vector along Z.
    pub const Z: Self = Self::new(0.0, 0.0, 1.0);

    /// Creates a vector from its components.
    #[inline]
    pub const fn new(x: Real, y: Real, z: Real) -> Self {
        Self { x, y, z }
    }

    /// Creates a vector with all components set to `value`.
    #[inline]
    pub const fn splat(value: Real) -> Self {
        Self::new(value, value, value)
    }

    /// Returns `[x, y, z]`.
    #[inline]
    pub const fn to_array(self) -> [Real; 3] {
        [self.x, self.y, self.z]
    }

    /// Returns the dot product.
    #[inline]
    pub fn dot(self, other: Self) -> Real {
        self.to_record().dot(other.to_record())
    }

    /// Returns the right-handed cross product: `X × Y = Z`.
    #[inline]
    #[must_use]
    pub fn cross(self, other: Self) -> Self {
        Self::from_record(self.to_record().cross(other.to_record()))
    }

    /// Returns the component-wise product. This is the same as `self * other`.
    #[inline]
    #[must_use]
    pub fn mul_components(self, other: Self) -> Self {
        Self::from_record(self.to_record() * other.to_record())
    }

    /// Returns the Euclidean length.
    #[inline]
    pub fn length(self) -> Real {
        self.to_record().safe_length()
    }

    /// Returns the Euclidean distance to `other`.
    #[inline]
    pub fn distance(self, other: Self) -> Real {
        (other - self).length()
    }

    /// Returns the vector scaled to length 1.
    ///
    /// # Errors
    ///
    /// Fails if the vector is zero or not finite.
    #[doc(alias = "try_normalize")]
    #[inline]
    pub fn normalize(self) -> Result<Self> {
        Ok(Self::from_record(checked_argument("vector", self, check::normalizable)?.normalized()))
    }

    /// Interpolates linearly towards `to`. The result is exact at `t = 0` and `t = 1`.
    #[inline]
    #[must_use]
    pub fn lerp(self, to: Self, t: Real) -> Self {
        Self::from_record(self.to_record().lerp(to.to_record(), t))
    }

    /// Returns `true` if no component is NaN or infinite.
    #[inline]
    pub fn is_finite(self) -> bool {
        check::finite(self.to_record()).is_ok()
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
    fn from(vector: Vec3) -> Self {
        vector.to_array()
    }
}
