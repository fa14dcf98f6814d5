//! What a kernel may ask of a vector register.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use bytemuck::{Pod, Zeroable};

use super::Portable;
use super::Real;

/// The number of values in a [`Block`].
pub const LANES: usize = 16;

/// One component of 16 elements: whole cache lines, and a whole number of registers on every back end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [Real; LANES]);

/// Four adjacent floats, the unit in which interleaved data is transposed.
pub type Quad = [Real; 4];

/// A register of lanes.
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
    + Mul<Real, Output = Self>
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

    fn splat(value: Real) -> Self;
    /// Reads the first `WIDTH` floats.
    fn read(floats: &[Real]) -> Self;
    /// Writes the first `WIDTH` floats.
    fn write(self, floats: &mut [Real]);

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
    fn quad_fma(quad: Quad, factor: Real, addend: Quad) -> Quad {
        Portable::from(quad).mul_add(Portable::splat(factor), addend.into()).to_array()
    }

    /// Transposes one quad per lane into four registers.
    fn gather_quads(quad_of_lane: impl Fn(usize) -> Quad) -> [Self; 4];
    /// The inverse of [`gather_quads`](Self::gather_quads).
    fn scatter_quads(columns: [Self; 4], put: impl FnMut(usize, Quad));

    /// Transposes the 4x4 matrix in each slot of four registers. Of `WIDTH` adjacent quads this makes
    /// components in [slot order](Self::element_in), and the reverse.
    fn transpose_slots(rows: [Self; 4]) -> [Self; 4];
    /// For each of the four lanes of a slot, a register with that lane all over its slot.
    fn spread_slots(self) -> [Self; 4];

    /// The element that a lane holds in slot order, which is what transposing gives when no value
    /// leaves its slot of four lanes. Those shuffles are the cheap ones.
    #[inline(always)]
    fn element_in(lane: usize) -> usize {
        lane % 4 * Self::WIDTH.div_ceil(4) + lane / 4
    }

    /// From elements in their own order to slot order.
    #[inline(always)]
    fn to_slot_order(self) -> Self {
        self
    }

    /// The inverse of [`to_slot_order`](Self::to_slot_order).
    #[inline(always)]
    fn to_element_order(self) -> Self {
        self
    }

    /// From `WIDTH` adjacent triples to their components, in the elements' order.
    fn split_triples(floats: [Self; 3]) -> [Self; 3];
    /// The inverse of [`split_triples`](Self::split_triples).
    fn join_triples(components: [Self; 3]) -> [Self; 3];

    #[inline(always)]
    fn from_fn(value_of_lane: impl Fn(usize) -> Real) -> Self {
        let mut floats = [0.0; LANES];
        for (lane, float) in floats[..Self::WIDTH].iter_mut().enumerate() {
            *float = value_of_lane(lane);
        }
        Self::read(&floats)
    }

    /// [`read`](Self::read), with zeros past the end of `floats`.
    #[inline(always)]
    fn read_masked(floats: &[Real]) -> Self {
        Self::from_fn(|lane| floats.get(lane).copied().unwrap_or(0.0))
    }

    /// [`write`](Self::write), as far as `floats` goes.
    #[inline(always)]
    fn write_masked(self, floats: &mut [Real]) {
        let mut lanes = [0.0; LANES];
        self.write(&mut lanes);
        for (lane, &value) in lanes[..Self::WIDTH].iter().enumerate() {
            if let Some(float) = floats.get_mut(lane) {
                *float = value;
            }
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
