//! Implements [`Lanes`] for `f64` with AVX2 and fused multiply-add (FMA).
//!
//! A register contains four numbers, called lanes. `Lanes` calls each group of four lanes a slot,
//! so here a slot is the whole register. A quad is four adjacent floats in memory, and a triple is
//! the `x y z` of one vector. The macro `intrinsic!` wraps a call in an `unsafe` block.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{Lanes, Quad};
use crate::simd::x86::{impl_operators, intrinsic};

/// An AVX2 register of four `f64` lanes.
/// Its methods assume that the CPU has AVX2 and FMA. Use this type only through the macro
/// `dispatch!`, which selects it only on such a CPU.
/// Use this type only through `dispatch!`, as its methods assume that the CPU has AVX2 and FMA.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(__m256d);

impl_operators!(Avx2: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd,
    BitAnd bitand _mm256_and_pd, BitOr bitor _mm256_or_pd);

impl std::ops::Not for Avx2 {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(intrinsic!(_mm256_xor_pd(self.0, cast([u64::MAX; 4]))))
    }
}

/// Returns the lower halves `a0 a1 b0 b1` and the upper halves `a2 a3 b2 b3` of two registers.
#[inline(always)]
fn combine_halves(a: __m256d, b: __m256d) -> [__m256d; 2] {
    intrinsic!([_mm256_permute2f128_pd::<0x20>(a, b), _mm256_permute2f128_pd::<0x31>(a, b)])
}

/// Returns the even lanes `a0 b0 a2 b2` and the odd lanes `a1 b1 a3 b3` of two registers.
#[inline(always)]
fn interleave(a: __m256d, b: __m256d) -> [__m256d; 2] {
    intrinsic!([_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)])
}

/// Returns a mask with all bits set in the first `count` lanes. `count` must be at most 4.
#[inline(always)]
fn mask_first_lanes(count: usize) -> __m256i {
    intrinsic!(_mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), cast([0_i64, 1, 2, 3])))
}

impl Lanes for Avx2 {
    const WIDTH: usize = 4;
    type Mask = Self;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsic!(_mm256_set1_pd(value)))
    }
    #[inline(always)]
    fn read(floats: &[f64]) -> Self {
        Self(cast(floats.as_chunks::<4>().0[0]))
    }
    #[inline(always)]
    fn write(self, floats: &mut [f64]) {
        floats.as_chunks_mut::<4>().0[0] = cast(self.0);
    }
    #[inline(always)]
    fn read_masked(floats: &[f64]) -> Self {
        match floats.len() {
            // Avoid the masked load, which is very slow on the dangling pointer of an empty slice.
            0 => Self::splat(0.0),
            1..4 => Self(cast(crate::simd::avx2::read_partial(bytemuck::cast_slice(floats)))),
            _ => Self::read(floats),
        }
    }
    #[inline(always)]
    fn write_masked(self, floats: &mut [f64]) {
        match floats.len() {
            0 => {}
            // SAFETY: the mask keeps the store inside `floats`, and `dispatch!` uses this type only
            // if the CPU has AVX2.
            count @ 1..4 => unsafe {
                _mm256_maskstore_pd(floats.as_mut_ptr(), mask_first_lanes(count), self.0);
            },
            _ => self.write(floats),
        }
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm256_fmadd_pd(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn fnma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm256_fnmadd_pd(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm256_sqrt_pd(self.0)))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(intrinsic!(_mm256_andnot_pd(Self::splat(-0.0).0, self.0)))
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        Self(intrinsic!(_mm256_xor_pd(self.0, (sign & Self::splat(-0.0)).0)))
    }
    #[inline(always)]
    fn less_than(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)))
    }
    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_cmp_pd::<_CMP_EQ_OQ>(self.0, other.0)))
    }
    #[inline(always)]
    fn select(mask: Self, if_true: Self, if_false: Self) -> Self {
        Self(intrinsic!(_mm256_blendv_pd(if_false.0, if_true.0, mask.0)))
    }
    #[inline(always)]
    fn any(mask: Self) -> bool {
        intrinsic!(_mm256_movemask_pd(mask.0)) != 0
    }

    #[inline(always)]
    fn quad_fma(quad: Quad, factor: f64, addend: Quad) -> Quad {
        cast(Self(cast(quad)).fma(Self::splat(factor), Self(cast(addend))).0)
    }

    #[inline(always)]
    fn gather_quads(quad: impl Fn(usize) -> Quad) -> [Self; 4] {
        let [a, b, c, d] = [quad(0), quad(1), quad(2), quad(3)];
        Self::transpose_slots([Self(cast(a)), Self(cast(b)), Self(cast(c)), Self(cast(d))])
    }

    #[inline(always)]
    fn scatter_quads(columns: [Self; 4], mut write_quad: impl FnMut(usize, Quad)) {
        let [a, b, c, d] = Self::transpose_slots(columns);
        write_quad(0, cast(a.0));
        write_quad(1, cast(b.0));
        write_quad(2, cast(c.0));
        write_quad(3, cast(d.0));
    }

    #[inline(always)]
    fn transpose_slots([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [ac_low, ac_high] = combine_halves(a.0, c.0);
        let [bd_low, bd_high] = combine_halves(b.0, d.0);
        let [x, y] = interleave(ac_low, bd_low);
        let [z, w] = interleave(ac_high, bd_high);
        [Self(x), Self(y), Self(z), Self(w)]
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        let [low, high] = combine_halves(self.0, self.0);
        let [a, b] = interleave(low, low);
        let [c, d] = interleave(high, high);
        [Self(a), Self(b), Self(c), Self(d)]
    }

    /// Two consecutive triples form the three pairs `x0 y0`, `z0 x1` and `y1 z1`. The lower halves
    /// of the registers process the first two triples, and the upper halves the other two.
    #[inline(always)]
    fn split_triples([a, b, c]: [Self; 3]) -> [Self; 3] {
        let xy = intrinsic!(_mm256_blend_pd::<0b1100>(a.0, b.0));
        let zx = intrinsic!(_mm256_permute2f128_pd::<0x21>(a.0, c.0));
        let yz = intrinsic!(_mm256_blend_pd::<0b1100>(b.0, c.0));
        intrinsic!([
            Self(_mm256_blend_pd::<0b1010>(xy, zx)),
            Self(_mm256_shuffle_pd::<0b0101>(xy, yz)),
            Self(_mm256_blend_pd::<0b1010>(zx, yz)),
        ])
    }
    #[inline(always)]
    fn join_triples([x, y, z]: [Self; 3]) -> [Self; 3] {
        let xy = interleave(x.0, y.0)[0];
        let yz = interleave(y.0, z.0)[1];
        let zx = intrinsic!(_mm256_blend_pd::<0b1010>(z.0, x.0));
        let middle = intrinsic!(_mm256_blend_pd::<0b1100>(yz, xy));
        [Self(combine_halves(xy, zx)[0]), Self(middle), Self(combine_halves(zx, yz)[1])]
    }
}
