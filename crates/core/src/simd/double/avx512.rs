//! Implements [`Lanes`] for `f64` with AVX-512.
//!
//! A register contains eight numbers, called lanes. Each 256-bit half of four lanes is called a
//! slot, and shuffles are cheapest within a slot. A quad is four adjacent floats in memory.
//!
//! `dispatch!` is the macro that runs code with this type, and only on a CPU that has AVX-512.
//! `intrinsic!` relies on that, and wraps a call to an intrinsic in an `unsafe` block.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{Lanes, Quad};
use crate::simd::x86::{impl_operators, impl_triples, intrinsic, spread_slots};

/// An AVX-512 register of eight `f64` lanes.
///
/// Use this type only through `dispatch!`, because its methods assume that the CPU has AVX-512.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(__m512d);

impl_operators!(Avx512: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

/// Builds a register from the lanes of two others.
///
/// For each `$lane` of the result, the constant expression `$index` selects a lane of `$a` (0 to 7)
/// or of `$b` (8 to 15).
macro_rules! permute_pair {
    ($a:expr, $b:expr, |$lane:ident| $index:expr) => {{
        const INDICES: [i64; 8] = {
            let mut indices = [0; 8];
            let mut $lane = 0;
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

/// Builds a register from the quads for its lower and upper slots.
#[inline(always)]
fn join_quads(low: Quad, high: Quad) -> Avx512 {
    Avx512(intrinsic!(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(cast(low)), cast(high))))
}

/// Calls `write_quad` for the four lanes of slot `SLOT`. The registers must already be transposed,
/// so that this slot of each register contains the quad of one lane.
#[inline(always)]
fn write_slot<const SLOT: i32>(
    [a, b, c, d]: [Avx512; 4],
    write_quad: &mut impl FnMut(usize, Quad),
) {
    let first_lane = 4 * SLOT as usize;
    write_quad(first_lane, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(a.0))));
    write_quad(first_lane + 1, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(b.0))));
    write_quad(first_lane + 2, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(c.0))));
    write_quad(first_lane + 3, cast(intrinsic!(_mm512_extractf64x4_pd::<SLOT>(d.0))));
}

/// Returns a mask of the first `count` lanes, or of all lanes if `count` exceeds 8.
#[inline(always)]
fn mask_first_lanes(count: usize) -> __mmask8 {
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
            // Avoid the masked load, which is very slow on the dangling pointer of an empty slice.
            0 => Self::splat(0.0),
            count => {
                // SAFETY: the mask keeps the load inside `floats`, and `dispatch!` has ensured that
                // the CPU has AVX-512.
                Self(unsafe { _mm512_maskz_loadu_pd(mask_first_lanes(count), floats.as_ptr()) })
            }
        }
    }
    #[inline(always)]
    fn write_masked(self, floats: &mut [f64]) {
        if !floats.is_empty() {
            // SAFETY: the mask keeps the store inside `floats`, and `dispatch!` has ensured that
            // the CPU has AVX-512.
            unsafe {
                _mm512_mask_storeu_pd(floats.as_mut_ptr(), mask_first_lanes(floats.len()), self.0)
            }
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
    fn less_than(self, other: Self) -> __mmask8 {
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
            join_quads(quad(0), quad(4)),
            join_quads(quad(1), quad(5)),
            join_quads(quad(2), quad(6)),
            join_quads(quad(3), quad(7)),
        ])
    }

    #[inline(always)]
    fn scatter_quads(columns: [Self; 4], mut write_quad: impl FnMut(usize, Quad)) {
        let rows = Self::transpose_slots(columns);
        write_slot::<0>(rows, &mut write_quad);
        write_slot::<1>(rows, &mut write_quad);
    }

    #[inline(always)]
    fn transpose_slots([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [ab_even, ab_odd, cd_even, cd_odd] = intrinsic!([
            Self(_mm512_unpacklo_pd(a.0, b.0)),
            Self(_mm512_unpackhi_pd(a.0, b.0)),
            Self(_mm512_unpacklo_pd(c.0, d.0)),
            Self(_mm512_unpackhi_pd(c.0, d.0)),
        ]);
        // Each slot of a result takes two lanes from that slot of an `ab` register, then two from
        // that slot of a `cd` register. The lanes of the `cd` register are numbered 8 to 15.
        [
            permute_pair!(ab_even, cd_even, |lane| if lane % 4 < 2 { lane } else { lane + 6 }),
            permute_pair!(ab_odd, cd_odd, |lane| if lane % 4 < 2 { lane } else { lane + 6 }),
            permute_pair!(ab_even, cd_even, |lane| if lane % 4 < 2 { lane + 2 } else { lane + 8 }),
            permute_pair!(ab_odd, cd_odd, |lane| if lane % 4 < 2 { lane + 2 } else { lane + 8 }),
        ]
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        spread_slots!(self, _mm512_permutex_pd)
    }
    // In element order, lane `i` contains element `i`. In slot order, the lower slot contains the
    // even elements and the upper slot contains the odd elements.
    #[inline(always)]
    fn to_slot_order(self) -> Self {
        permute_pair!(self, self, |lane| lane % 4 * 2 + lane / 4)
    }
    #[inline(always)]
    fn to_element_order(self) -> Self {
        permute_pair!(self, self, |lane| lane % 2 * 4 + lane / 2)
    }

    impl_triples!(8);
}
