//! Defines component-wise arithmetic and three-dimensional vectors for SIMD kernels.
//!
//! Each component is a register of type `L`, so a `Vec3<L>` contains one vector in each lane.
//! `record!` defines a struct of registers and implements [`Record`] for it, so that generic code
//! can load and store the struct. `inlined!` forces a closure to be inlined.

use std::ops::{Add, Mul, Sub};

use super::Real;
use super::record::{Record, inlined, record};
use super::simd::Lanes;

/// The component-wise operations that numbers, vectors and quaternions share.
pub trait Vector<L: Lanes>: Record<L> + Add<Output = Self> + Sub<Output = Self> {
    /// Applies `combine` to each pair of corresponding components.
    fn zip(self, other: Self, combine: impl Fn(L, L) -> L) -> Self;
    fn dot(self, other: Self) -> L;
    /// Returns the largest absolute value among the components.
    fn max_abs(self) -> L;

    /// Returns `self * factor + addend`.
    #[inline(always)]
    fn scaled_add(self, factor: L, addend: Self) -> Self {
        self.zip(addend, inlined!(|component: L, addend| component.fma(factor, addend)))
    }

    #[inline(always)]
    fn scaled(self, factor: L) -> Self {
        self.zip(self, inlined!(|component: L, _| component * factor))
    }

    /// Negates the lanes where `sign` has its sign bit set.
    #[inline(always)]
    fn flipped_by(self, sign: L) -> Self {
        self.zip(self, inlined!(|component: L, _| component.flip_by(sign)))
    }

    /// Returns `if_true` in the lanes where `mask` is set, and `if_false` in the others.
    #[inline(always)]
    fn choose(mask: L::Mask, if_true: Self, if_false: Self) -> Self {
        if_true.zip(if_false, inlined!(|a, b| L::select(mask, a, b)))
    }

    /// Returns the length. The squared length must neither overflow nor underflow.
    #[inline(always)]
    fn length(self) -> L {
        self.dot(self).sqrt()
    }

    /// Scales the value to unit length. The squared length must neither overflow nor underflow,
    /// which is certain for a value that is nearly of unit length. [`Self::normalized`] is slower,
    /// but has no such condition.
    #[inline(always)]
    fn renormalized(self) -> Self {
        self.scaled(L::splat(1.0) / self.length())
    }

    /// Returns a power of two by which to multiply this value before it is squared, so that the
    /// square neither overflows nor underflows. The value must be finite and not zero.
    #[inline(always)]
    fn safe_scale(self) -> L {
        const LIMIT: Real = super::precision::MAX_SAFE_TO_SQUARE;
        const RESCALE: Real = LIMIT * LIMIT * LIMIT;
        let magnitude = self.max_abs();
        let scale_unless_tiny =
            L::select(L::splat(LIMIT).less_than(magnitude), L::splat(1.0 / RESCALE), L::splat(1.0));
        L::select(magnitude.less_than(L::splat(1.0 / LIMIT)), L::splat(RESCALE), scale_unless_tiny)
    }

    /// Scales any finite, non-zero value to unit length.
    #[inline(always)]
    fn normalized(self) -> Self {
        self.scaled(self.safe_scale()).renormalized()
    }

    /// Returns a mask of the lanes where the squared length is within `tolerance` of 1.
    #[inline(always)]
    fn is_unit(self, tolerance: Real) -> L::Mask {
        (self.dot(self) - L::splat(1.0)).abs().less_than(L::splat(tolerance))
    }

    /// Scales the value to unit length, but returns it unchanged if it [already has
    /// that length](Self::is_unit) to within `tolerance`.
    #[inline(always)]
    fn normalized_unless_unit(self, tolerance: Real) -> Self {
        let is_unit = self.is_unit(tolerance);
        if L::any(!is_unit) { Self::choose(is_unit, self, self.normalized()) } else { self }
    }

    /// Returns the length of any finite value, even if the squared length would overflow or
    /// underflow.
    #[inline(always)]
    fn safe_length(self) -> L {
        let scale = self.safe_scale();
        self.scaled(scale).length() / scale
    }

    /// Interpolates linearly. The result is exact at `t = 0`, at `t = 1` and between equal values.
    #[inline(always)]
    fn lerp(self, to: Self, t: L) -> Self {
        Self::choose(t.equals(L::splat(1.0)), to, (to - self).scaled_add(t, self))
    }
}

impl<L: Lanes> Vector<L> for L {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(L, L) -> L) -> Self {
        combine(self, other)
    }
    #[inline(always)]
    fn dot(self, other: Self) -> L {
        self * other
    }
    #[inline(always)]
    fn max_abs(self) -> L {
        self.abs()
    }
}

/// Implements [`Vector`], `+` and `-` for a struct of registers.
macro_rules! vector {
    ($name:ident: $first:ident $($rest:ident)+) => {
        impl<L: Lanes> Vector<L> for $name<L> {
            #[inline(always)]
            fn zip(self, other: Self, combine: impl Fn(L, L) -> L) -> Self {
                Self { $first: combine(self.$first, other.$first), $($rest: combine(self.$rest, other.$rest)),+ }
            }
            #[inline(always)]
            fn dot(self, other: Self) -> L {
                let sum = self.$first * other.$first;
                $(let sum = self.$rest.fma(other.$rest, sum);)+
                sum
            }
            #[inline(always)]
            fn max_abs(self) -> L {
                self.$first.abs()$(.lane_max(self.$rest.abs()))+
            }
        }

        impl<L: Lanes> Add for $name<L> {
            type Output = Self;
            #[inline(always)]
            fn add(self, other: Self) -> Self {
                self.zip(other, L::add)
            }
        }

        impl<L: Lanes> Sub for $name<L> {
            type Output = Self;
            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                self.zip(other, L::sub)
            }
        }
    };
}

pub(super) use vector;

record! {
    /// A three-dimensional vector in each lane.
    pub struct Vec3<L> { pub x: L, pub y: L, pub z: L }
}

vector!(Vec3: x y z);

impl<L: Lanes> Vec3<L> {
    /// Returns the same vector in every lane.
    #[inline(always)]
    pub fn constant(x: Real, y: Real, z: Real) -> Self {
        Self { x: L::splat(x), y: L::splat(y), z: L::splat(z) }
    }

    /// Returns the cross product. `a.fnma(b, c)` computes `c - a * b`.
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.z.fnma(other.y, self.y * other.z),
            y: self.x.fnma(other.z, self.z * other.x),
            z: self.y.fnma(other.x, self.x * other.y),
        }
    }

    /// Returns a vector that is perpendicular to this one and at least half as long.
    #[inline(always)]
    pub fn perpendicular(self) -> Self {
        let Self { x, y, z } = self;
        let zero = L::splat(0.0);
        Self::choose(
            z.abs().less_than(x.abs()),
            Self { x: -y, y: x, z: zero },
            Self { x: zero, y: -z, z: y },
        )
    }
}

/// The component-wise product.
impl<L: Lanes> Mul for Vec3<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, <L as Mul>::mul)
    }
}
