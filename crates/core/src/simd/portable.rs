//! Implements [`Lanes`] for the portable back end, which processes four numbers at a time.
//!
//! It is built on the `wide` crate, which uses the 128-bit SIMD instructions that every CPU of the
//! build's target has: SSE2, NEON or WebAssembly SIMD.
//!
//! A register has four lanes. The trait divides wider registers into *slots* of four lanes, so here
//! a slot is the whole register. A *quad* is four adjacent floats in memory. The methods are
//! documented in the trait.

use bytemuck::cast;

use super::Portable;
use super::Real;
use super::lanes::{Lanes, Quad};

impl Lanes for Portable {
    const WIDTH: usize = 4;
    type Mask = Self;

    #[inline(always)]
    fn splat(value: Real) -> Self {
        Self::splat(value)
    }
    #[inline(always)]
    fn read(floats: &[Real]) -> Self {
        Self::from_array(floats.as_chunks().0[0])
    }
    #[inline(always)]
    fn write(self, floats: &mut [Real]) {
        floats.as_chunks_mut().0[0] = self.to_array();
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }
    #[inline(always)]
    fn fnma(self, factor: Self, addend: Self) -> Self {
        self.mul_neg_add(factor, addend)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self::abs(self)
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        self.flipsign(sign)
    }
    #[inline(always)]
    fn less_than(self, other: Self) -> Self {
        self.simd_lt(other)
    }
    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        self.simd_eq(other)
    }
    #[inline(always)]
    fn select(mask: Self, if_true: Self, if_false: Self) -> Self {
        mask.select(if_true, if_false)
    }
    #[inline(always)]
    fn any(mask: Self) -> bool {
        mask.any()
    }
    #[inline(always)]
    fn gather_quads(quad: impl Fn(usize) -> Quad) -> [Self; 4] {
        Self::transpose([quad(0).into(), quad(1).into(), quad(2).into(), quad(3).into()])
    }
    #[inline(always)]
    fn scatter_quads(columns: [Self; 4], mut write_quad: impl FnMut(usize, Quad)) {
        let [a, b, c, d] = Self::transpose(columns);
        write_quad(0, a.to_array());
        write_quad(1, b.to_array());
        write_quad(2, c.to_array());
        write_quad(3, d.to_array());
    }
    #[inline(always)]
    fn transpose_slots(rows: [Self; 4]) -> [Self; 4] {
        Self::transpose(rows)
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        let [a, b, c, d] = self.to_array();
        [Self::splat(a), Self::splat(b), Self::splat(c), Self::splat(d)]
    }
    #[inline(always)]
    fn split_triples(floats: [Self; 3]) -> [Self; 3] {
        let [[x0, y0, z0], [x1, y1, z1], [x2, y2, z2], [x3, y3, z3]]: [[Real; 3]; 4] = cast(floats);
        cast([[x0, x1, x2, x3], [y0, y1, y2, y3], [z0, z1, z2, z3]])
    }
    #[inline(always)]
    fn join_triples(components: [Self; 3]) -> [Self; 3] {
        let [[x0, x1, x2, x3], [y0, y1, y2, y3], [z0, z1, z2, z3]]: [Quad; 3] = cast(components);
        cast([[x0, y0, z0], [x1, y1, z1], [x2, y2, z2], [x3, y3, z3]])
    }
}
