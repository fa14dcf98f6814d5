//! Fetching ahead, for work that is far larger than the caches.
#![allow(unsafe_code)]

use super::lanes::Block;

/// Starts loading `count` blocks from `first` on into the cache. They may lie past the end.
#[inline(always)]
pub fn prefetch(blocks: &[Block], first: usize, count: usize) {
    const LINE: usize = 64;
    for line in 0..count * size_of::<Block>() / LINE {
        request(blocks.as_ptr().wrapping_add(first).wrapping_byte_add(line * LINE));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn request(block: *const Block) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 CPU has the instruction, and it never faults, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(block.cast()) }
}

/// Stable Rust has no prefetch for other CPUs.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn request(_: *const Block) {}
