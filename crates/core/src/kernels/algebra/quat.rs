//! Defines quaternions and their algebra for SIMD kernels.
//!
//! Each component is a register of type `L`, so a `Quat<L>` contains one quaternion in each lane.
//! In the formulas, `q*` is the conjugate of `q`.
//!
//! `record!` defines a struct of registers, and lets kernels load and store it component by
//! component. `vector!` gives the struct `+`, `-` and the methods of [`Vector`].

use std::ops::{Add, Mul, Sub};

use super::record::record;
use super::simd::Lanes;
use super::vector::{Vec3, Vector, vector};

record! {
    /// A quaternion in each lane, with the vector part `x y z` and the real part `w`.
    pub struct Quat<L> { pub x: L, pub y: L, pub z: L, pub w: L }
}

vector!(Quat: x y z w);

impl<L: Lanes> Quat<L> {
    #[inline(always)]
    pub fn new(Vec3 { x, y, z }: Vec3<L>, w: L) -> Self {
        Self { x, y, z, w }
    }

    #[inline(always)]
    pub fn identity() -> Self {
        Self::new(Vec3::constant(0.0, 0.0, 0.0), L::splat(1.0))
    }

    /// Returns the vector part.
    #[inline(always)]
    pub fn vector(self) -> Vec3<L> {
        Vec3 { x: self.x, y: self.y, z: self.z }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self { x: -self.x, y: -self.y, z: -self.z, w: self.w }
    }

    /// Returns the inverse of a finite, non-zero quaternion of any length.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        // Scaling by this power of two keeps `q.dot(q)` from overflowing or underflowing.
        let scale = self.safe_scale();
        let q = self.scaled(scale);
        q.conjugate().scaled(L::splat(1.0) / q.dot(q)).scaled(scale)
    }

    /// Rotates `v` by this unit quaternion: `q v q*`, expanded to two cross products.
    #[inline(always)]
    pub fn rotate(self, v: Vec3<L>) -> Vec3<L> {
        let t = self.vector().cross(v);
        t.scaled_add(self.w, self.vector().cross(t)).scaled_add(L::splat(2.0), v)
    }

    /// Returns whichever of `self` and `-self` is nearer to `other`.
    #[inline(always)]
    pub fn aligned_to(self, other: Self) -> Self {
        self.flipped_by(without_negative_zero(self.dot(other)))
    }

    /// Returns `self` or `-self`, such that the first non-zero value of `w, x, y, z` is positive.
    #[inline(always)]
    pub fn canonical(self) -> Self {
        let first_nonzero = L::select(self.y.is_zero(), self.z, self.y);
        let first_nonzero = L::select(self.x.is_zero(), first_nonzero, self.x);
        let first_nonzero = L::select(self.w.is_zero(), first_nonzero, self.w);
        // Adding zero turns -0 into 0, so that q and -q give the same bits.
        self.flipped_by(first_nonzero) + Self::new(Vec3::constant(0.0, 0.0, 0.0), L::splat(0.0))
    }

    /// Returns `self` or `-self`, such that the component with the largest magnitude is positive.
    #[inline(always)]
    pub fn with_largest_positive(self) -> Self {
        let max_component = self.x.lane_max(self.y).lane_max(self.z).lane_max(self.w);
        // The difference is zero if the largest magnitude belongs to a positive component, and
        // negative otherwise. `flipped_by` negates `self` where its argument is negative.
        self.flipped_by(max_component - self.max_abs())
    }

    /// Returns the relative rotation `self⁻¹ to` between unit quaternions, along the shortest path.
    #[inline(always)]
    pub fn relative_rotation_to(self, to: Self) -> Self {
        let dot = self.dot(to);
        // Subtract `self` first, to preserve the precision of a tiny rotation. That does not change
        // the vector part of the product, because a quaternion times its conjugate is real.
        let difference = to.flipped_by(without_negative_zero(dot)) - self;
        Self::new((self.conjugate() * difference).vector(), dot.abs())
    }
}

/// Returns `value` with -0 replaced by 0, so that its sign bit is set exactly where `value < 0`.
///
/// [`Lanes::flip_by`] looks only at the sign bit, and would otherwise treat -0 as negative.
#[inline(always)]
pub fn without_negative_zero<L: Lanes>(value: L) -> L {
    value + L::splat(0.0)
}

/// The Hamilton product.
impl<L: Lanes> Mul for Quat<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        let a = self;
        Self {
            x: a.w.fma(b.x, a.x.fma(b.w, a.z.fnma(b.y, a.y * b.z))),
            y: a.w.fma(b.y, a.y.fma(b.w, a.x.fnma(b.z, a.z * b.x))),
            z: a.w.fma(b.z, a.z.fma(b.w, a.y.fnma(b.x, a.x * b.y))),
            w: a.x.fnma(b.x, a.y.fnma(b.y, a.z.fnma(b.z, a.w * b.w))),
        }
    }
}
