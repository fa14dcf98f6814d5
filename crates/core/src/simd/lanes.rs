//! Defines [`Lanes`], the operations that a kernel may perform on a SIMD register, and [`Block`],
//! the unit in which data is stored for SIMD.
//!
//! A lane is one of the numbers in a register. A kernel processes one element, such as a
//! quaternion, in each lane, and uses a separate register for each component (`x`, `y`, ...).
//!
//! A slot is this crate's word for a group of four adjacent lanes: 0 to 3, 4 to 7, and so on. For
//! `f32` it is 128 bits of the register. Shuffles within a slot are cheaper than shuffles between
//! slots.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use bytemuck::{Pod, Zeroable};

use super::Portable;
use super::Real;

/// The number of values in a [`Block`]. A register may have fewer lanes: see [`Lanes::WIDTH`].
pub const LANES: usize = 16;

/// One component of 16 elements, such as the `x` of 16 vectors.
///
/// A block fills whole cache lines, and a whole number of registers on every back end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [Real; LANES]);

/// Four adjacent floats, the unit in which interleaved data is transposed.
pub type Quad = [Real; 4];

/// A SIMD register of floats. Arithmetic acts on each lane independently.
///
/// Every operation is correctly rounded, so all implementations that fuse [`fma`](Self::fma) give
/// bit-identical results. The CPU's faster estimates of `sqrt` and `1/x` are not used, because they
/// would break that guarantee.
pub trait Lanes:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Mul<Real, Output = Self>
{
    /// The number of lanes in a register.
    const WIDTH: usize;
    /// The number of registers that a [`Block`] fills, such as 2 for registers of eight lanes.
    ///
    /// Each of them is called a part of the block. Part `p` starts at float `p * WIDTH`.
    const PARTS: usize = LANES / Self::WIDTH;

    /// The result of a comparison: one boolean per lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    /// Returns a register with `value` in every lane.
    fn splat(value: Real) -> Self;
    /// Loads the first `WIDTH` floats of the slice.
    fn read(floats: &[Real]) -> Self;
    /// Stores the register in the first `WIDTH` floats of the slice.
    fn write(self, floats: &mut [Real]);

    /// Returns `self * factor + addend`, rounded once if the back end has fused multiply-add.
    fn fma(self, factor: Self, addend: Self) -> Self;
    /// Returns `addend - self * factor`, rounded once if the back end has fused multiply-add.
    fn fnma(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// Negates the lanes where `sign` has its sign bit set.
    fn flip_by(self, sign: Self) -> Self;

    /// Returns a mask of the lanes where `self < other`.
    fn less_than(self, other: Self) -> Self::Mask;
    /// Returns a mask of the lanes where `self == other`.
    fn equals(self, other: Self) -> Self::Mask;
    /// Returns `if_true` in the lanes where `mask` is set, and `if_false` in the others.
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;
    /// Returns whether `mask` is set in at least one lane.
    fn any(mask: Self::Mask) -> bool;

    /// Returns `quad * factor + addend` for four floats, with the rounding of [`fma`](Self::fma).
    #[inline(always)]
    fn quad_fma(quad: Quad, factor: Real, addend: Quad) -> Quad {
        Portable::from(quad).mul_add(Portable::splat(factor), addend.into()).to_array()
    }

    /// Transposes one quad per lane into four registers. Register `i` gets float `i` of each quad.
    fn gather_quads(quad_of_lane: impl Fn(usize) -> Quad) -> [Self; 4];
    /// Calls `write_quad(lane, quad)` for each lane, reversing [`Self::gather_quads`].
    fn scatter_quads(columns: [Self; 4], write_quad: impl FnMut(usize, Quad));

    /// Transposes the 4x4 matrix that four registers form in each slot.
    ///
    /// Given `WIDTH` consecutive quads, this returns one register for each of their four
    /// components. The lanes are in [slot order](Self::element_in_lane). Applying it again restores
    /// the quads.
    fn transpose_slots(rows: [Self; 4]) -> [Self; 4];
    /// Returns four registers. In register `i`, each slot is filled with that slot's lane `i`.
    fn spread_slots(self) -> [Self; 4];

    /// Returns the index of the element in `lane` when a register is in slot order.
    ///
    /// *Slot order* is the order in which [`Self::transpose_slots`] leaves consecutive elements. It
    /// differs from their order in memory, because the transpose never moves a value to another
    /// slot. For example, eight lanes then contain the elements 0, 2, 4, 6, 1, 3, 5, 7.
    #[inline(always)]
    fn element_in_lane(lane: usize) -> usize {
        lane % 4 * Self::WIDTH.div_ceil(4) + lane / 4
    }

    /// Reorders the lanes from element order, where lane `i` contains element `i`, to slot order.
    ///
    /// The default does nothing, because the two orders are the same for up to four lanes.
    #[inline(always)]
    fn to_slot_order(self) -> Self {
        self
    }

    /// Reorders the lanes from slot order to element order.
    #[inline(always)]
    fn to_element_order(self) -> Self {
        self
    }

    /// Splits `WIDTH` consecutive `x y z` triples into one register per component, in element
    /// order.
    fn split_triples(floats: [Self; 3]) -> [Self; 3];
    /// Interleaves three components into triples, reversing [`Self::split_triples`].
    fn join_triples(components: [Self; 3]) -> [Self; 3];

    /// Builds a register by calling `value_of_lane` for each lane.
    #[inline(always)]
    fn from_fn(value_of_lane: impl Fn(usize) -> Real) -> Self {
        let mut floats = [0.0; LANES];
        for (lane, float) in floats[..Self::WIDTH].iter_mut().enumerate() {
            *float = value_of_lane(lane);
        }
        Self::read(&floats)
    }

    /// Loads up to `WIDTH` floats. Lanes past the end of the slice become zero.
    #[inline(always)]
    fn read_masked(floats: &[Real]) -> Self {
        Self::from_fn(|lane| floats.get(lane).copied().unwrap_or(0.0))
    }

    /// Stores up to `WIDTH` floats. Lanes past the end of the slice are dropped.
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

    /// Returns the index of the first lane in which `mask` is set, or 0 if there is none.
    #[inline(always)]
    fn first_lane(mask: Self::Mask) -> usize {
        let mut flags = [0.0; LANES];
        Self::select(mask, Self::splat(1.0), Self::splat(0.0)).write(&mut flags);
        flags.iter().position(|&flag| flag == 1.0).unwrap_or(0)
    }

    /// Returns the minimum in each lane, or `other` where either value is NaN.
    #[inline(always)]
    fn lane_min(self, other: Self) -> Self {
        Self::select(self.less_than(other), self, other)
    }

    /// Returns the maximum in each lane, or `other` where either value is NaN.
    #[inline(always)]
    fn lane_max(self, other: Self) -> Self {
        Self::select(other.less_than(self), self, other)
    }

    #[inline(always)]
    fn is_zero(self) -> Self::Mask {
        self.equals(Self::splat(0.0))
    }

    #[inline(always)]
    fn is_negative(self) -> Self::Mask {
        self.less_than(Self::splat(0.0))
    }
}
