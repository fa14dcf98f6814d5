//! Implements [`Lanes`] for `f32` with AVX2 and fused multiply-add (FMA).
//!
//! A register contains eight numbers, called lanes. Each 128-bit half of four lanes is called a
//! slot, and shuffles are cheapest within a slot. A quad is four adjacent floats in memory.
//!
//! `dispatch!` runs generic code with this back end only after checking that the CPU supports it.
//! `intrinsic!` relies on that check, and calls an intrinsic in an `unsafe` block.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{Lanes, Quad};
use super::x86::{align_stack, impl_operators, intrinsic, spread_slots, transpose_slots};

/// A token that proves that the CPU supports AVX2 and FMA.
#[derive(Clone, Copy, Debug)]
pub struct Proof(());

impl Proof {
    /// Returns a token if the CPU supports both features.
    pub(super) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }

    /// Runs `work` with AVX2 and FMA enabled. Only code that is inlined here is compiled for them.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            align_stack();
            work()
        }
        // SAFETY: only `detect` creates a `Proof`, and only if the CPU has both features.
        unsafe { with_avx2(work) }
    }
}

/// An AVX2 register of eight `f32` lanes.
///
/// Use this type only through `dispatch!`, as its methods assume that the CPU has AVX2 and FMA.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(__m256);

impl_operators!(Avx2: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps,
    BitAnd bitand _mm256_and_ps, BitOr bitor _mm256_or_ps);

impl std::ops::Not for Avx2 {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(intrinsic!(_mm256_xor_ps(self.0, cast([u32::MAX; 8]))))
    }
}

/// Transposes the 4x4 matrix that four registers form in each slot.
#[inline(always)]
fn transpose(rows: [__m256; 4]) -> [__m256; 4] {
    transpose_slots!(rows, _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps)
}

/// Builds a register from the quads for its lower and upper slots.
#[inline(always)]
fn join_quads(low: Quad, high: Quad) -> __m256 {
    intrinsic!(_mm256_set_m128(cast(high), cast(low)))
}

impl Avx2 {
    /// Returns a register whose lane `i` is lane `source_lanes[i]` of this register.
    #[inline(always)]
    fn permuted(self, source_lanes: [i32; 8]) -> Self {
        Self(intrinsic!(_mm256_permutevar8x32_ps(self.0, cast(source_lanes))))
    }
}

/// Takes lanes 0, 3 and 6 from `a`, lanes 1, 4 and 7 from `b`, and lanes 2 and 5 from `c`.
#[inline(always)]
fn alternate_lanes(a: Avx2, b: Avx2, c: Avx2) -> Avx2 {
    Avx2(intrinsic!(_mm256_blend_ps::<0b0010_0100>(_mm256_blend_ps::<0b1001_0010>(a.0, b.0), c.0)))
}

/// Returns a mask with all bits set in the first `count` lanes. `count` must be at most 8.
#[inline(always)]
fn mask_first_lanes(count: usize) -> __m256i {
    intrinsic!(_mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32), cast([0, 1, 2, 3, 4, 5, 6, 7])))
}

impl Lanes for Avx2 {
    const WIDTH: usize = 8;
    type Mask = Self;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(intrinsic!(_mm256_set1_ps(value)))
    }
    #[inline(always)]
    fn read(floats: &[f32]) -> Self {
        Self(cast(floats.as_chunks::<8>().0[0]))
    }
    #[inline(always)]
    fn write(self, floats: &mut [f32]) {
        floats.as_chunks_mut::<8>().0[0] = cast(self.0);
    }
    #[inline(always)]
    fn read_masked(floats: &[f32]) -> Self {
        match floats.len() {
            // Avoid the masked load, which is very slow on the dangling pointer of an empty slice.
            0 => Self::splat(0.0),
            1..8 => Self(read_partial(floats)),
            _ => Self::read(floats),
        }
    }
    #[inline(always)]
    fn write_masked(self, floats: &mut [f32]) {
        match floats.len() {
            0 => {}
            // SAFETY: the mask keeps the store inside `floats`, and `dispatch!` checked for AVX2.
            count @ 1..8 => unsafe {
                _mm256_maskstore_ps(floats.as_mut_ptr(), mask_first_lanes(count), self.0);
            },
            _ => self.write(floats),
        }
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm256_fmadd_ps(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn fnma(self, factor: Self, addend: Self) -> Self {
        Self(intrinsic!(_mm256_fnmadd_ps(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsic!(_mm256_sqrt_ps(self.0)))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(intrinsic!(_mm256_andnot_ps(Self::splat(-0.0).0, self.0)))
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        Self(intrinsic!(_mm256_xor_ps(self.0, (sign & Self::splat(-0.0)).0)))
    }
    #[inline(always)]
    fn less_than(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)))
    }
    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_cmp_ps::<_CMP_EQ_OQ>(self.0, other.0)))
    }
    #[inline(always)]
    fn select(mask: Self, if_true: Self, if_false: Self) -> Self {
        Self(intrinsic!(_mm256_blendv_ps(if_false.0, if_true.0, mask.0)))
    }
    #[inline(always)]
    fn any(mask: Self) -> bool {
        intrinsic!(_mm256_movemask_ps(mask.0)) != 0
    }

    #[inline(always)]
    fn quad_fma(quad: Quad, factor: f32, addend: Quad) -> Quad {
        cast(intrinsic!(_mm_fmadd_ps(cast(quad), _mm_set1_ps(factor), cast(addend))))
    }

    #[inline(always)]
    fn gather_quads(quad: impl Fn(usize) -> Quad) -> [Self; 4] {
        let [x, y, z, w] = transpose([
            join_quads(quad(0), quad(4)),
            join_quads(quad(1), quad(5)),
            join_quads(quad(2), quad(6)),
            join_quads(quad(3), quad(7)),
        ]);
        [Self(x), Self(y), Self(z), Self(w)]
    }

    #[inline(always)]
    fn scatter_quads([x, y, z, w]: [Self; 4], mut write_quad: impl FnMut(usize, Quad)) {
        let [a, b, c, d] = transpose([x.0, y.0, z.0, w.0]);
        write_quad(0, cast(intrinsic!(_mm256_castps256_ps128(a))));
        write_quad(1, cast(intrinsic!(_mm256_castps256_ps128(b))));
        write_quad(2, cast(intrinsic!(_mm256_castps256_ps128(c))));
        write_quad(3, cast(intrinsic!(_mm256_castps256_ps128(d))));
        write_quad(4, cast(intrinsic!(_mm256_extractf128_ps::<1>(a))));
        write_quad(5, cast(intrinsic!(_mm256_extractf128_ps::<1>(b))));
        write_quad(6, cast(intrinsic!(_mm256_extractf128_ps::<1>(c))));
        write_quad(7, cast(intrinsic!(_mm256_extractf128_ps::<1>(d))));
    }

    #[inline(always)]
    fn transpose_slots([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        let [x, y, z, w] = transpose([a.0, b.0, c.0, d.0]);
        [Self(x), Self(y), Self(z), Self(w)]
    }
    #[inline(always)]
    fn spread_slots(self) -> [Self; 4] {
        spread_slots!(self, _mm256_permute_ps)
    }
    #[inline(always)]
    fn to_slot_order(self) -> Self {
        self.permuted([0, 2, 4, 6, 1, 3, 5, 7])
    }
    #[inline(always)]
    fn to_element_order(self) -> Self {
        self.permuted([0, 4, 1, 5, 2, 6, 3, 7])
    }

    /// Splits eight interleaved `x y z` triples into one register for each component.
    ///
    /// The eight values of each component lie in eight different lanes of the three registers. Two
    /// blend instructions can therefore collect them, and one permute puts them in order.
    #[inline(always)]
    fn split_triples([a, b, c]: [Self; 3]) -> [Self; 3] {
        [
            alternate_lanes(a, b, c).permuted([0, 3, 6, 1, 4, 7, 2, 5]),
            alternate_lanes(c, a, b).permuted([1, 4, 7, 2, 5, 0, 3, 6]),
            alternate_lanes(b, c, a).permuted([2, 5, 0, 3, 6, 1, 4, 7]),
        ]
    }
    #[inline(always)]
    fn join_triples([x, y, z]: [Self; 3]) -> [Self; 3] {
        let x = x.permuted([0, 3, 6, 1, 4, 7, 2, 5]);
        let y = y.permuted([5, 0, 3, 6, 1, 4, 7, 2]);
        let z = z.permuted([2, 5, 0, 3, 6, 1, 4, 7]);
        [alternate_lanes(x, y, z), alternate_lanes(z, x, y), alternate_lanes(y, z, x)]
    }
}

/// Loads a slice of one to seven floats, and sets the remaining lanes to zero.
///
/// Only code under `dispatch!` may call this function, because it assumes that the CPU has AVX2.
#[inline(always)]
pub(super) fn read_partial(floats: &[f32]) -> __m256 {
    const PAGE_BYTES: usize = 4096;
    let start = floats.as_ptr();
    let mask = mask_first_lanes(floats.len());
    if start.addr() % PAGE_BYTES <= PAGE_BYTES - size_of::<__m256>() {
        // SAFETY: the mask keeps the load inside `floats`, and `dispatch!` checked for AVX2.
        return unsafe { _mm256_maskload_ps(start, mask) };
    }

    // A full register would reach into the next page, which may not be mapped. That would crash
    // under the QEMU emulator, which reads even the lanes that are masked out. So load a register
    // whose last lane is the slice's last float, then rotate the floats down to the first lanes.
    let unused_lanes = 8 - floats.len() as i32;
    // SAFETY: the mask is shifted by as many lanes as the address, so only `floats` is read.
    unsafe {
        let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        let shift = _mm256_set1_epi32(unused_lanes);
        let mask = _mm256_permutevar8x32_epi32(mask, _mm256_sub_epi32(lanes, shift));
        let loaded = _mm256_maskload_ps(start.wrapping_sub(unused_lanes as usize), mask);
        _mm256_permutevar8x32_ps(loaded, _mm256_add_epi32(lanes, shift))
    }
}
