//! Prefetches data into the CPU cache, for loops over arrays that are far larger than the cache.
#![allow(unsafe_code)]

use super::lanes::Block;

/// Starts loading `count` blocks into the cache, beginning at index `first`.
///
/// The range may extend past the end of `blocks`.
#[inline(always)]
pub fn prefetch(blocks: &[Block], first: usize, count: usize) {
    const CACHE_LINE_BYTES: usize = 64;
    for line in 0..count * size_of::<Block>() / CACHE_LINE_BYTES {
        prefetch_line(
            blocks.as_ptr().wrapping_add(first).wrapping_byte_add(line * CACHE_LINE_BYTES),
        );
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
