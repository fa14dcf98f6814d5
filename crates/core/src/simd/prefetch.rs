//! Prefetches data into the CPU cache, for loops over arrays that are far larger than the cache.
#![allow(unsafe_code)]

use super::lanes::Block;

const CACHE_LINE_BYTES: usize = 64;

/// Starts loading `count` blocks into the cache, beginning at index `first`. A [`Block`] is sixteen
/// floats, aligned to a cache line.
///
/// The range may extend past the end of `blocks`.
#[inline(always)]
pub fn prefetch(blocks: &[Block], first: usize, count: usize) {
    for line in 0..count * size_of::<Block>() / CACHE_LINE_BYTES {
        prefetch_line(
            blocks.as_ptr().wrapping_add(first).wrapping_byte_add(line * CACHE_LINE_BYTES),
        );
    }
}

/// Starts loading a whole slice into the cache.
#[inline(always)]
pub fn prefetch_slice<T>(values: &[T]) {
    for offset in (0..size_of_val(values)).step_by(CACHE_LINE_BYTES) {
        prefetch_line(values.as_ptr().wrapping_byte_add(offset).cast());
    }
}

/// Asks the CPU to load the cache line that contains `address`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const Block) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 CPU has the instruction, and it never faults, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

/// Does nothing, because stable Rust has no prefetch intrinsic for other architectures.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn prefetch_line(_: *const Block) {}
