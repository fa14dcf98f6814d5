//! Three-dimensional vectors.

use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::{Pod, Zeroable};

use super::element::{Lanewise, checked, element};
use crate::error::Result;
use crate::kernels::{self, Vector, check};

/// A point, a direction or a scale, in right-handed coordinates. The default is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vec3 {
    /// The component along X.
    pub x: f32,
    /// The component along Y.
    pub y: f32,
    /// The component along Z.
    pub z: f32,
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
    pub const fn new(x: f32, y: f32, z: f32) -> Self {
        Self { x, y, z }
    }

    /// The same value in each component.
    #[inline]
    pub const fn splat(value: f32) -> Self {
        Self::new(value, value, value)
    }

    /// `[x, y, z]`.
    #[inline]
    pub const fn to_array(self) -> [f32; 3] {
        [self.x, self.y, self.z]
    }

    /// The dot product.
    #[inline]
    pub fn dot(self, other: Self) -> f32 {
        self.lane().dot(other.lane())
    }

    /// The cross product: `X × Y = Z`.
    #[inline]
    #[must_use]
    pub fn cross(self, other: Self) -> Self {
        Self::from_lane(self.lane().cross(other.lane()))
    }

    /// The Euclidean length.
    #[inline]
    pub fn length(self) -> f32 {
        self.lane().safe_length()
    }

    /// The same direction at length 1. Fails on a zero or non-finite vector.
    #[inline]
    pub fn normalize(self) -> Result<Self> {
        Ok(Self::from_lane(checked("vector", self, check::direction)?.normalized()))
    }

    /// The point `t` of the way to `to`; exact at 0 and 1.
    #[inline]
    #[must_use]
    pub fn lerp(self, to: Self, t: f32) -> Self {
        Self::from_lane(self.lane().lerp(to.lane(), t))
    }

    /// Whether no component is NaN or infinite.
    #[inline]
    pub fn is_finite(self) -> bool {
        check::finite(self.lane()).is_ok()
    }
}

impl From<[f32; 3]> for Vec3 {
    #[inline]
    fn from([x, y, z]: [f32; 3]) -> Self {
        Self { x, y, z }
    }
}

impl From<Vec3> for [f32; 3] {
    #[inline]
    fn from(v: Vec3) -> Self {
        v.to_array()
    }
}

impl Add for Vec3 {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::from_lane(self.lane() + other.lane())
    }
}

impl Sub for Vec3 {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::from_lane(self.lane() - other.lane())
    }
}

impl Mul<f32> for Vec3 {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f32) -> Self {
        Self::from_lane(self.lane().scaled(factor))
    }
}

impl Neg for Vec3 {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}
