//! Component-wise arithmetic, and three-dimensional vectors.

use std::ops::{Add, Mul, Sub};

use super::Real;
use super::record::{Record, inlined, record};
use super::simd::Lanes;

/// What scalars, vectors and quaternions do alike, component by component.
pub trait Vector<L: Lanes>: Record<L> + Add<Output = Self> + Sub<Output = Self> {
    fn zip(self, other: Self, combine: impl Fn(L, L) -> L) -> Self;
    fn dot(self, other: Self) -> L;
    /// The largest absolute component.
    fn largest(self) -> L;
    /// `self * factor + addend`.
    #[inline(always)]
    fn scaled_add(self, factor: L, addend: Self) -> Self {
        self.zip(addend, inlined!(|own: L, addend| own.fma(factor, addend)))
    }

    #[inline(always)]
    fn scaled(self, factor: L) -> Self {
        self.zip(self, inlined!(|own: L, _| own * factor))
    }

    /// Negates the lanes where `sign` has its sign bit set.
    #[inline(always)]
    fn flipped_by(self, sign: L) -> Self {
        self.zip(self, inlined!(|own: L, _| own.flip_by(sign)))
    }

    #[inline(always)]
    fn choose(mask: L::Mask, if_true: Self, if_false: Self) -> Self {
        if_true.zip(if_false, inlined!(|a, b| L::select(mask, a, b)))
    }

    #[inline(always)]
    fn length(self) -> L {
        self.dot(self).sqrt()
    }

    /// Unit length, for a value whose squared length neither overflows nor underflows.
    #[inline(always)]
    fn renormalized(self) -> Self {
        self.scaled(L::splat(1.0) / self.length())
    }

    /// A power of two that brings any finite non-zero value to where it can be squared.
    #[inline(always)]
    fn safe_scale(self) -> L {
        const LIMIT: Real = super::precision::SAFE_TO_SQUARE;
        const LEAP: Real = LIMIT * LIMIT * LIMIT;
        let size = self.largest();
        let unless_tiny =
            L::select(L::splat(LIMIT).less(size), L::splat(1.0 / LEAP), L::splat(1.0));
        L::select(size.less(L::splat(1.0 / LIMIT)), L::splat(LEAP), unless_tiny)
    }

    /// Unit length, for any finite non-zero value.
    #[inline(always)]
    fn normalized(self) -> Self {
        self.scaled(self.safe_scale()).renormalized()
    }

    /// Whether the squared length is this near to 1.
    #[inline(always)]
    fn is_unit(self, tolerance: Real) -> L::Mask {
        (self.dot(self) - L::splat(1.0)).abs().less(L::splat(tolerance))
    }

    /// [`normalized`](Self::normalized), but a value that [is unit](Self::is_unit) keeps its bits.
    #[inline(always)]
    fn unless_unit_normalized(self, tolerance: Real) -> Self {
        let is_unit = self.is_unit(tolerance);
        if L::any(!is_unit) { Self::choose(is_unit, self, self.normalized()) } else { self }
    }

    /// The length of any finite value.
    #[inline(always)]
    fn safe_length(self) -> L {
        let scale = self.safe_scale();
        self.scaled(scale).length() / scale
    }

    /// Exact at both ends and between equal values.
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
    fn largest(self) -> L {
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
            fn largest(self) -> L {
                self.$first.abs()$(.greater(self.$rest.abs()))+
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
    pub struct Vec3<L> { pub x: L, pub y: L, pub z: L }
}

vector!(Vec3: x y z);

impl<L: Lanes> Vec3<L> {
    #[inline(always)]
    pub fn constant(x: Real, y: Real, z: Real) -> Self {
        Self { x: L::splat(x), y: L::splat(y), z: L::splat(z) }
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.z.fnma(other.y, self.y * other.z),
            y: self.x.fnma(other.z, self.z * other.x),
            z: self.y.fnma(other.x, self.x * other.y),
        }
    }

    /// A vector at right angles to this one, and at least half as long.
    #[inline(always)]
    pub fn perpendicular(self) -> Self {
        let (Self { x, y, z }, zero) = (self, L::splat(0.0));
        Self::choose(
            z.abs().less(x.abs()),
            Self { x: -y, y: x, z: zero },
            Self { x: zero, y: -z, z: y },
        )
    }
}

/// Component by component.
impl<L: Lanes> Mul for Vec3<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, <L as Mul>::mul)
    }
}
