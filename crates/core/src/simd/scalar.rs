//! Implements [`Lanes`] for a plain number, treated as a SIMD register with one lane.
//!
//! This is the scalar back end. It also lets the methods on individual values, such as one
//! quaternion, use the same formulas as batches. With only one lane there is nothing to shuffle, so
//! the methods that rearrange lanes are trivial. In their names, a *quad* is four adjacent floats
//! in memory, and a *slot* is four adjacent lanes of a wider register.

use super::Real;
use super::lanes::{Lanes, Quad};

/// Whether every CPU of the build's target has fused multiply-add (FMA). If not, `mul_add` is a
/// slow library call, so this back end multiplies and adds separately.
pub(super) const BASELINE_HAS_FMA: bool =
    cfg!(any(target_feature = "fma", target_arch = "aarch64"));

impl Lanes for Real {
    const WIDTH: usize = 1;
    type Mask = bool;

    #[inline(always)]
    fn splat(value: Real) -> Self {
        value
    }
    #[inline(always)]
    fn read(floats: &[Real]) -> Self {
        floats[0]
    }
    #[inline(always)]
    fn write(self, floats: &mut [Real]) {
        floats[0] = self;
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        if BASELINE_HAS_FMA { self.mul_add(factor, addend) } else { self * factor + addend }
    }
    #[inline(always)]
    fn fnma(self, factor: Self, addend: Self) -> Self {
        (-self).fma(factor, addend)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Real::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Real::abs(self)
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        Real::from_bits(self.to_bits() ^ (sign.to_bits() & Real::to_bits(-0.0)))
    }
    #[inline(always)]
    fn less_than(self, other: Self) -> bool {
        self < other
    }
    #[inline(always)]
    fn equals(self, other: Self) -> bool {
        self == other
    }
    #[inline(always)]
    fn select(mask: bool, if_true: Self, if_false: Self) -> Self {
        if mask { if_true } else { if_false }
    }
    #[inline(always)]
    fn any(mask: bool) -> bool {
        mask
    }
    #[inline(always)]
    fn gather_quads(quad_of_lane: impl Fn(usize) -> Quad) -> [Self; 4] {
        quad_of_lane(0)
    }
    #[inline(always)]
    fn scatter_quads(columns: [Self; 4], mut write_quad: impl FnMut(usize, Quad)) {
        write_quad(0, columns);
    }
    #[inline(always)]
    fn transpose_slots(rows: [Self; 4]) -> [Self; 4] {
        rows
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        [self; 4]
    }
    #[inline(always)]
    fn split_triples(floats: [Self; 3]) -> [Self; 3] {
        floats
    }
    #[inline(always)]
    fn join_triples(components: [Self; 3]) -> [Self; 3] {
        components
    }
}
