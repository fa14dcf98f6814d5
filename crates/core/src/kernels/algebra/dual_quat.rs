//! Defines dual quaternions, which combine a rotation and a translation, for SIMD kernels.
//!
//! Each component is a register of type `L`, so a `DualQuat<L>` contains one value in each lane.
//! `record!` defines the struct, and lets generic code load and store its registers.

use std::ops::Mul;

use super::quat::Quat;
use super::record::record;
use super::simd::Lanes;
use super::vector::{Vec3, Vector};

record! {
    /// A rigid transform. `real` is the rotation, and `dual` is half the translation times `real`.
    pub struct DualQuat<L> { pub real: Quat<L>, pub dual: Quat<L> }
}

impl<L: Lanes> DualQuat<L> {
    /// Creates the transform that rotates first and then translates.
    #[inline(always)]
    pub fn new(rotation: Quat<L>, translation: Vec3<L>) -> Self {
        Self {
            real: rotation,
            dual: Quat::new(translation.scaled(L::splat(0.5)), L::splat(0.0)) * rotation,
        }
    }

    /// Returns the translation, which is the vector part of `2 * dual * conjugate(real)`.
    #[inline(always)]
    pub fn translation(self) -> Vec3<L> {
        (self.dual * self.real.conjugate()).vector().scaled(L::splat(2.0))
    }

    #[inline(always)]
    pub fn transform_point(self, point: Vec3<L>) -> Vec3<L> {
        self.real.rotate(point) + self.translation()
    }

    #[inline(always)]
    pub fn scaled(self, factor: L) -> Self {
        Self { real: self.real.scaled(factor), dual: self.dual.scaled(factor) }
    }

    /// Divides both parts by the length of the real part.
    #[inline(always)]
    pub fn renormalized(self) -> Self {
        self.scaled(L::splat(1.0) / self.real.length())
    }
}

impl<L: Lanes> Mul for DualQuat<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { real: self.real * other.real, dual: self.real * other.dual + self.dual * other.real }
    }
}
