//! Quaternion algebra.

use std::ops::{Add, Mul, Sub};

use super::record::record;
use super::simd::Lanes;
use super::vector::{Vec3, Vector, vector};

record! {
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

    #[inline(always)]
    pub fn vector(self) -> Vec3<L> {
        Vec3 { x: self.x, y: self.y, z: self.z }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self { x: -self.x, y: -self.y, z: -self.z, w: self.w }
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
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

    /// Whichever of `self` and `-self` is nearer to `other`.
    #[inline(always)]
    pub fn aligned_to(self, other: Self) -> Self {
        self.flipped_by(side(self.dot(other)))
    }

    /// The sign that makes the first non-zero of `w, x, y, z` positive.
    #[inline(always)]
    pub fn canonical(self) -> Self {
        let leader = L::select(self.y.is_zero(), self.z, self.y);
        let leader = L::select(self.x.is_zero(), leader, self.x);
        let leader = L::select(self.w.is_zero(), leader, self.w);
        // Adding zero turns -0 into 0, so that q and -q give the same bits.
        self.flipped_by(leader) + Self::new(Vec3::constant(0.0, 0.0, 0.0), L::splat(0.0))
    }

    /// The sign that makes the largest component positive.
    #[inline(always)]
    pub fn with_largest_positive(self) -> Self {
        let highest = self.x.greater(self.y).greater(self.z).greater(self.w);
        self.flipped_by(highest - self.largest())
    }

    /// `self⁻¹ to` for unit quaternions, the short way.
    #[inline(always)]
    pub fn step_to(self, to: Self) -> Self {
        let dot = self.dot(to);
        // `self* self` has no vector part, so subtracting first changes nothing but keeps the
        // digits of a tiny step.
        let difference = to.flipped_by(side(dot)) - self;
        Self::new((self.conjugate() * difference).vector(), dot.abs())
    }
}

/// A value whose sign bit is set just where `dot < 0`. A tie, even -0, keeps the sign as given.
#[inline(always)]
pub fn side<L: Lanes>(dot: L) -> L {
    dot + L::splat(0.0)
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
