//! The AVX-512 back end: sixteen lanes, on the subsets that every CPU since Skylake-X has.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{Lanes, Quad};
use super::x86::{align_stack, intrinsic, operators, spread_slots, transpose_slots, triples};

/// Proof that the CPU has AVX-512 F, DQ and VL.
#[derive(Clone, Copy, Debug)]
pub struct Proof(());

impl Proof {
    pub(super) fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        found.then_some(Self(()))
    }

    /// Runs `work`, compiled for AVX-512 as far as it is inlined.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
            align_stack();
            work()
        }
        // SAFETY: only `detect` makes a `Proof`, and it saw all three features.
        unsafe { with_avx512(work) }
    }
}

/// Only `dispatch!` may name this type: its methods assume the CPU features.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(__m512);

operators!(Avx512: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

/// A register whose lane `$lane` is float `$index` of `$a` followed by `$b`.
macro_rules! pick {
    ($a:expr, $b:expr, |$lane:ident| $index:expr) => {{
        const INDICES: [i32; 16] = {
            let (mut indices, mut $lane) = ([0; 16], 0);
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

#[inline(always)]
fn transpose(rows: [__m512; 4]) -> [__m512; 4] {
    transpose_slots!(rows, _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps)
}

/// The quads of lanes `first`, `first + 4`, `first + 8` and `first + 12`.
#[inline(always)]
fn join(quad: &impl Fn(usize) -> Quad, first: usize) -> __m512 {
    let [a, b, c, d] = [quad(first), quad(first + 4), quad(first + 8), quad(first + 12)];
    let two = intrinsic!(_mm512_insertf32x4::<1>(_mm512_castps128_ps512(cast(a)), cast(b)));
    intrinsic!(_mm512_insertf32x4::<3>(_mm512_insertf32x4::<2>(two, cast(c)), cast(d)))
}

#[inline(always)]
fn put_slot<const SLOT: i32>([a, b, c, d]: [__m512; 4], put: &mut impl FnMut(usize, Quad)) {
    let first = 4 * SLOT as usize;
    put(first, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(a))));
    put(first + 1, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(b))));
    put(first + 2, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(c))));
    put(first + 3, cast(intrinsic!(_mm512_extractf32x4_ps::<SLOT>(d))));
}

#[inline(always)]
fn first_lanes(count: usize) -> __mmask16 {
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
            // Masking every lane of a pointer to nowhere is very slow.
            0 => Self::splat(0.0),
            // SAFETY: the mask keeps the load inside `floats`, and `dispatch!` proved the feature.
            count => Self(unsafe { _mm512_maskz_loadu_ps(first_lanes(count), floats.as_ptr()) }),
        }
    }
    #[inline(always)]
    fn write_masked(self, floats: &mut [f32]) {
        if !floats.is_empty() {
            // SAFETY: the mask keeps the store inside `floats`, and `dispatch!` proved the feature.
            unsafe { _mm512_mask_storeu_ps(floats.as_mut_ptr(), first_lanes(floats.len()), self.0) }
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
    fn less(self, other: Self) -> __mmask16 {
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
        let [x, y, z, w] =
            transpose([join(&quad, 0), join(&quad, 1), join(&quad, 2), join(&quad, 3)]);
        [Self(x), Self(y), Self(z), Self(w)]
    }

    #[inline(always)]
    fn scatter_quads([x, y, z, w]: [Self; 4], mut put: impl FnMut(usize, Quad)) {
        let rows = transpose([x.0, y.0, z.0, w.0]);
        put_slot::<0>(rows, &mut put);
        put_slot::<1>(rows, &mut put);
        put_slot::<2>(rows, &mut put);
        put_slot::<3>(rows, &mut put);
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
        pick!(self, self, |i| i % 4 * 4 + i / 4)
    }
    #[inline(always)]
    fn to_element_order(self) -> Self {
        self.to_slot_order()
    }

    triples!(16);
}
