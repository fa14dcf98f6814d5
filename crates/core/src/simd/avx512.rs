//! Implements [`Lanes`] for `f32` with AVX-512 F, DQ and VL, the subsets that every AVX-512 CPU
//! since Skylake-X supports.
//!
//! A register contains sixteen numbers, called lanes. Each 128-bit group of four lanes is called a
//! slot, and shuffles are cheapest within a slot. A quad is four adjacent floats in memory. The
//! macros from `x86`, such as `intrinsic!`, which wraps a call in an `unsafe` block, are shared
//! with the AVX2 back end.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{Lanes, Quad};
use super::x86::{
    align_stack, impl_operators, impl_triples, intrinsic, spread_slots, transpose_slots,
};

/// A token that proves that the CPU supports AVX-512 F, DQ and VL.
#[derive(Clone, Copy, Debug)]
pub struct Proof(());

impl Proof {
    /// Returns a token if the CPU supports all three features.
    pub(super) fn detect() -> Option<Self> {
        let is_supported = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        is_supported.then_some(Self(()))
    }

    /// Runs `work` with AVX-512 enabled. Only code that is inlined into `work` is compiled with
    /// AVX-512 instructions.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
            align_stack();
            work()
        }
        // SAFETY: only `detect` creates a `Proof`, and only if the CPU has all three features.
        unsafe { with_avx512(work) }
    }
}

/// An AVX-512 register of sixteen `f32` lanes.
///
/// Its methods assume that the CPU has AVX-512. Use this type only through the macro `dispatch!`,
/// which selects it only on such a CPU.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(__m512);

impl_operators!(Avx512: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

/// Builds a register from the lanes of two others.
///
/// For each `$lane` of the result, the constant expression `$index` selects a lane of `$a` (0 to
/// 15) or of `$b` (16 to 31).
macro_rules! permute_pair {
    ($a:expr, $b:expr, |$lane:ident| $index:expr) => {{
        const INDICES: [i32; 16] = {
            let mut indices = [0; 16];
            let mut $lane = 0;
            while $lane < 16 {
                indices[$lane as usize] = $index;
                $lane += 1;
            }
            indices
        };
        let (a, b): (Avx512, Avx512) = ($a, $b);
        Avx512(intrinsic!(_mm512_permutex2var_ps(a.0, cast(INDICES), b.0)))
    }};
}

/// Transposes the 4x4 matrix that four registers form in each slot.
#[inline(always)]
fn transpose(rows: [__m512; 4]) -> [__m512; 4] {
    transpose_slots!(rows, _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps)
}

/// Builds a register from four quads: `quad(first_lane)`, `quad(first_lane + 4)` and so on.
#[inline(always)]
fn join_quads(quad: &impl Fn(usize) -> Quad, first_lane: usize) -> __m512 {
    let [a, b, c, d] =
        [quad(first_lane), quad(first_lane + 4), quad(first_lane + 8), quad(first_lane + 12)];
    let lower_half = intrinsic!(_mm512_insertf32x4::<1>(_mm512_castps128_ps512(cast(a)), cast(b)));
    intrinsic!(_mm512_insertf32x4::<3>(_mm512_insertf32x4::<2>(lower_half, cast(c)), cast(d)))
}

/// Calls `write_quad` for the four lanes of slot `SLOT`. The registers must already be transposed,
/// so that this slot of each register contains the quad of one lane.
#[inline(always)]
fn write_slot<const SLOT: i32>(
    [a, b, c, d]: [__m512; 4],
    write_quad: &mut impl FnMut(usize, Quad),
) {
    let first_lane = 4 * SLOT as usize;
    write_quad(first_lane, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(a))));
    write_quad(first_lane + 1, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(b))));
    write_quad(first_lane + 2, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(c))));
    write_quad(first_lane + 3, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(d))));
}

/// Returns a mask of the first `count` lanes, or of all lanes if `count` exceeds 16.
#[inline(always)]
fn mask_first_lanes(count: usize) -> __mmask16 {
    ((1_u32 << count.min(16)) - 1) as __mmask16
}

impl Lanes for Avx512 {
    const WIDTH: usize = 16;
    type Mask = __mmask16;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(intrinsic!(_mm512_set1_ps(value)))
    }
    #[inline(always)]
    fn read(floats: &[f32]) -> Self {
        Self(cast(floats.as_chunks::<16>().0[0]))
    }
    #[inline(always)]
    fn write(self, floats: &mut [f32]) {
        floats.as_chunks_mut::<16>().0[0] = cast(self.0);
    }
    #[inline(always)]
    fn read_masked(floats: &[f32]) -> Self {
        match floats.len() {
            // Avoid the masked load, which is very slow on the dangling pointer of an empty slice.
            0 => Self::splat(0.0),
            count => {
                // SAFETY: the mask keeps the load inside `floats`, and `dispatch!` uses this type
                // only if the CPU has AVX-512.
                Self(unsafe { _mm512_maskz_loadu_ps(mask_first_lanes(count), floats.as_ptr()) })
            }
        }
    }
    #[inline(always)]
    fn write_masked(self, floats: &mut [f32]) {
        if !floats.is_empty() {
            // SAFETY: the mask keeps the store inside `floats`, and `dispatch!` uses this type only
            // if the CPU has AVX-512.
            unsafe {
                _mm512_mask_storeu_ps(floats.as_mut_ptr(), mask_first_lanes(floats.len()), self.0)
            }
        }
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm512_fmadd_ps(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn fnma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm512_fnmadd_ps(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm512_sqrt_ps(self.0)))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(intrinsic!(_mm512_abs_ps(self.0)))
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        Self(intrinsic!(_mm512_xor_ps(self.0, _mm512_and_ps(sign.0, Self::splat(-0.0).0))))
    }
    #[inline(always)]
    fn less_than(self, other: Self) -> __mmask16 {
        intrinsic!(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn equals(self, other: Self) -> __mmask16 {
        intrinsic!(_mm512_cmp_ps_mask::<_CMP_EQ_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn select(mask: __mmask16, if_true: Self, if_false: Self) -> Self {
        Self(intrinsic!(_mm512_mask_blend_ps(mask, if_false.0, if_true.0)))
    }
    #[inline(always)]
    fn any(mask: __mmask16) -> bool {
        mask != 0
    }

    #[inline(always)]
    fn quad_fma(quad: Quad, factor: f32, addend: Quad) -> Quad {
        cast(intrinsic!(_mm_fmadd_ps(cast(quad), _mm_set1_ps(factor), cast(addend))))
    }

    #[inline(always)]
    fn gather_quads(quad: impl Fn(usize) -> Quad) -> [Self; 4] {
        let [x, y, z, w] = transpose([
            join_quads(&quad, 0),
            join_quads(&quad, 1),
            join_quads(&quad, 2),
            join_quads(&quad, 3),
        ]);
        [Self(x), Self(y), Self(z), Self(w)]
    }

    #[inline(always)]
    fn scatter_quads([x, y, z, w]: [Self; 4], mut write_quad: impl FnMut(usize, Quad)) {
        let rows = transpose([x.0, y.0, z.0, w.0]);
        write_slot::<0>(rows, &mut write_quad);
        write_slot::<1>(rows, &mut write_quad);
        write_slot::<2>(rows, &mut write_quad);
        write_slot::<3>(rows, &mut write_quad);
    }

    #[inline(always)]
    fn transpose_slots([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [x, y, z, w] = transpose([a.0, b.0, c.0, d.0]);
        [Self(x), Self(y), Self(z), Self(w)]
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        spread_slots!(self, _mm512_permute_ps)
    }
    #[inline(always)]
    fn to_slot_order(self) -> Self {
        // Slot order is the order in which `transpose_slots` leaves consecutive elements:
        // 0, 4, 8, 12, 1, 5 and so on.
        permute_pair!(self, self, |lane| lane % 4 * 4 + lane / 4)
    }
    #[inline(always)]
    fn to_element_order(self) -> Self {
        // With sixteen lanes, the permutation is its own inverse.
        self.to_slot_order()
    }

    impl_triples!(16);
}
