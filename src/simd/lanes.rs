//! What a kernel may ask of a vector register.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use bytemuck::{Pod, Zeroable};
use wide::f32x4;

/// The number of values in a [`Block`].
pub const LANES: usize = 16;

/// One component of 16 elements: a cache line, and a whole number of registers on every back end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [f32; LANES]);

/// Four adjacent floats, the unit in which interleaved data is transposed.
pub type Quad = [f32; 4];

/// A register of `f32` lanes.
///
/// Every operation is correctly rounded, so implementations that fuse [`fma`](Self::fma) agree to
/// the bit. Hardware estimates of `sqrt` and `1/x` would break that.
pub trait Lanes:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Mul<f32, Output = Self>
{
    /// Lanes in a register.
    const WIDTH: usize;
    /// Registers in a [`Block`].
    const PARTS: usize = LANES / Self::WIDTH;

    /// One truth value per lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    fn splat(value: f32) -> Self;
    /// Reads the first `WIDTH` floats.
    fn read(floats: &[f32]) -> Self;
    /// Writes the first `WIDTH` floats.
    fn write(self, floats: &mut [f32]);

    /// `self * factor + addend`.
    fn fma(self, factor: Self, addend: Self) -> Self;
    /// `addend - self * factor`.
    fn fnma(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// Negates the lanes where `sign` has its sign bit set.
    fn flip_by(self, sign: Self) -> Self;

    fn less(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;

    /// `quad * factor + addend` on four floats, fused or not as [`fma`](Self::fma) is.
    #[inline(always)]
    fn quad_fma(quad: Quad, factor: f32, addend: Quad) -> Quad {
        f32x4::from(quad).mul_add(f32x4::splat(factor), addend.into()).to_array()
    }

    /// Transposes one quad per lane into four registers.
    fn gather_quads(quad_of_lane: impl Fn(usize) -> Quad) -> [Self; 4];
    /// The inverse of [`gather_quads`](Self::gather_quads).
    fn scatter_quads(columns: [Self; 4], put: impl FnMut(usize, Quad));

    /// Transposes `WIDTH` adjacent quads.
    #[inline(always)]
    fn read_quads(floats: &[f32]) -> [Self; 4] {
        let quads = &floats.as_chunks::<4>().0[..Self::WIDTH];
        Self::gather_quads(
            #[inline(always)]
            |lane| quads[lane],
        )
    }

    /// The inverse of [`read_quads`](Self::read_quads).
    #[inline(always)]
    fn write_quads(columns: [Self; 4], floats: &mut [f32]) {
        let quads = &mut floats.as_chunks_mut::<4>().0[..Self::WIDTH];
        Self::scatter_quads(
            columns,
            #[inline(always)]
            |lane, quad| quads[lane] = quad,
        );
    }

    /// Transposes `WIDTH` adjacent triples.
    #[inline(always)]
    fn read_triples(floats: &[f32]) -> [Self; 3] {
        let floats = &floats[..3 * Self::WIDTH];
        // A whole quad is one load; only the last triple has nothing after it.
        let [x, y, z, _] = Self::gather_quads(
            #[inline(always)]
            |lane| match floats[3 * lane..] {
                [x, y, z, next, ..] => [x, y, z, next],
                _ => [floats[3 * lane], floats[3 * lane + 1], floats[3 * lane + 2], 0.0],
            },
        );
        [x, y, z]
    }

    /// The inverse of [`read_triples`](Self::read_triples).
    #[inline(always)]
    fn write_triples([x, y, z]: [Self; 3], floats: &mut [f32]) {
        let floats = &mut floats[..3 * Self::WIDTH];
        // Lanes are put in rising order, so each overwrites the spare float of the one before.
        Self::scatter_quads(
            [x, y, z, z],
            #[inline(always)]
            |lane, quad| match floats[3 * lane..].first_chunk_mut() {
                Some(whole) => *whole = quad,
                None => floats[3 * lane..].copy_from_slice(&quad[..3]),
            },
        );
    }

    #[inline(always)]
    fn from_fn(value_of_lane: impl Fn(usize) -> f32) -> Self {
        let mut floats = [0.0; LANES];
        for (lane, float) in floats[..Self::WIDTH].iter_mut().enumerate() {
            *float = value_of_lane(lane);
        }
        Self::read(&floats)
    }

    /// Reads from `start` on, with zeros past the end of `floats`.
    #[inline(always)]
    fn read_padded(floats: &[f32], start: usize) -> Self {
        match floats.get(start..start + Self::WIDTH) {
            Some(whole) => Self::read(whole),
            None => Self::from_fn(|lane| floats.get(start + lane).copied().unwrap_or(0.0)),
        }
    }

    /// The first lane of a mask that has one.
    #[inline(always)]
    fn first_lane(mask: Self::Mask) -> usize {
        let mut flags = [0.0; LANES];
        Self::select(mask, Self::splat(1.0), Self::splat(0.0)).write(&mut flags);
        flags.iter().position(|&flag| flag == 1.0).unwrap_or(0)
    }

    /// The smaller value; `other` if either is NaN.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self::select(self.less(other), self, other)
    }

    /// The larger value; `other` if either is NaN.
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self::select(other.less(self), self, other)
    }

    #[inline(always)]
    fn is_zero(self) -> Self::Mask {
        self.equals(Self::splat(0.0))
    }

    #[inline(always)]
    fn is_negative(self) -> Self::Mask {
        self.less(Self::splat(0.0))
    }
}
