//! AVX-512 for `f64`: eight lanes, in two slots.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{Lanes, Quad};
use crate::simd::x86::{intrinsic, operators, spread_slots, triples};

/// Only `dispatch!` may name this type: its methods assume the CPU features.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(__m512d);

operators!(Avx512: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

/// A register whose lane `$lane` is number `$index` of `$a` followed by `$b`.
macro_rules! pick {
    ($a:expr, $b:expr, |$lane:ident| $index:expr) => {{
        const INDICES: [i64; 8] = {
            let (mut indices, mut $lane) = ([0; 8], 0);
            while $lane < 8 {
                indices[$lane as usize] = $index;
                $lane += 1;
            }
            indices
        };
        let (a, b): (Avx512, Avx512) = ($a, $b);
        Avx512(intrinsic!(_mm512_permutex2var_pd(a.0, cast(INDICES), b.0)))
    }};
}

#[inline(always)]
fn join(low: Quad, high: Quad) -> Avx512 {
    Avx512(intrinsic!(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(cast(low)), cast(high))))
}

#[inline(always)]
fn put_slot<const SLOT: i32>([a, b, c, d]: [Avx512; 4], put: &mut impl FnMut(usize, Quad)) {
    let first = 4 * SLOT as usize;
    put(first, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(a.0))));
    put(first + 1, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(b.0))));
    put(first + 2, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(c.0))));
    put(first + 3, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(d.0))));
}

#[inline(always)]
fn first_lanes(count: usize) -> __mmask8 {
    ((1_u32 << count.min(8)) - 1) as __mmask8
}

impl Lanes for Avx512 {
    const WIDTH: usize = 8;
    type Mask = __mmask8;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsic!(_mm512_set1_pd(value)))
    }
    #[inline(always)]
    fn read(floats: &[f64]) -> Self {
        Self(cast(floats.as_chunks::<8>().0[0]))
    }
    #[inline(always)]
    fn write(self, floats: &mut [f64]) {
        floats.as_chunks_mut::<8>().0[0] = cast(self.0);
    }
    #[inline(always)]
    fn read_masked(floats: &[f64]) -> Self {
        match floats.len() {
            // Masking every lane of a pointer to nowhere is very slow.
            0 => Self::splat(0.0),
            // SAFETY: the mask keeps the load inside `floats`, and `dispatch!` proved the feature.
            count => Self(unsafe { _mm512_maskz_loadu_pd(first_lanes(count), floats.as_ptr()) }),
        }
    }
    #[inline(always)]
    fn write_masked(self, floats: &mut [f64]) {
        if !floats.is_empty() {
            // SAFETY: the mask keeps the store inside `floats`, and `dispatch!` proved the feature.
            unsafe { _mm512_mask_storeu_pd(floats.as_mut_ptr(), first_lanes(floats.len()), self.0) }
        }
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm512_fmadd_pd(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn fnma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm512_fnmadd_pd(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm512_sqrt_pd(self.0)))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(intrinsic!(_mm512_abs_pd(self.0)))
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        Self(intrinsic!(_mm512_xor_pd(self.0, _mm512_and_pd(sign.0, Self::splat(-0.0).0))))
    }
    #[inline(always)]
    fn less(self, other: Self) -> __mmask8 {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn equals(self, other: Self) -> __mmask8 {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_EQ_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn select(mask: __mmask8, if_true: Self, if_false: Self) -> Self {
        Self(intrinsic!(_mm512_mask_blend_pd(mask, if_false.0, if_true.0)))
    }
    #[inline(always)]
    fn any(mask: __mmask8) -> bool {
        mask != 0
    }

    #[inline(always)]
    fn quad_fma(quad: Quad, factor: f64, addend: Quad) -> Quad {
        cast(intrinsic!(_mm256_fmadd_pd(cast(quad), _mm256_set1_pd(factor), cast(addend))))
    }

    #[inline(always)]
    fn gather_quads(quad: impl Fn(usize) -> Quad) -> [Self; 4] {
        Self::transpose_slots([
            join(quad(0), quad(4)),
            join(quad(1), quad(5)),
            join(quad(2), quad(6)),
            join(quad(3), quad(7)),
        ])
    }

    #[inline(always)]
    fn scatter_quads(columns: [Self; 4], mut put: impl FnMut(usize, Quad)) {
        let rows = Self::transpose_slots(columns);
        put_slot::<0>(rows, &mut put);
        put_slot::<1>(rows, &mut put);
    }

    #[inline(always)]
    fn transpose_slots([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [ab_even, ab_odd, cd_even, cd_odd] = intrinsic!([
            Self(_mm512_unpacklo_pd(a.0, b.0)),
            Self(_mm512_unpackhi_pd(a.0, b.0)),
            Self(_mm512_unpacklo_pd(c.0, d.0)),
            Self(_mm512_unpackhi_pd(c.0, d.0)),
        ]);
        [
            pick!(ab_even, cd_even, |i| if i % 4 < 2 { i } else { i + 6 }),
            pick!(ab_odd, cd_odd, |i| if i % 4 < 2 { i } else { i + 6 }),
            pick!(ab_even, cd_even, |i| if i % 4 < 2 { i + 2 } else { i + 8 }),
            pick!(ab_odd, cd_odd, |i| if i % 4 < 2 { i + 2 } else { i + 8 }),
        ]
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        spread_slots!(self, _mm512_permutex_pd)
    }
    #[inline(always)]
    fn to_slot_order(self) -> Self {
        pick!(self, self, |i| i % 4 * 2 + i / 4)
    }
    #[inline(always)]
    fn to_element_order(self) -> Self {
        pick!(self, self, |i| i % 2 * 4 + i / 2)
    }

    triples!(8);
}
