//! Steering the caches, for work that is far larger than they are.
#![allow(unsafe_code)]

use super::lanes::{Block, Lanes};

/// Writes blocks past the caches, which saves reading what they held before.
pub struct Stream<'a>(&'a mut [Block]);

impl<'a> Stream<'a> {
    #[inline(always)]
    pub fn new(blocks: &'a mut [Block]) -> Self {
        Self(blocks)
    }

    /// Fills the next blocks.
    #[inline(always)]
    pub fn push<L: Lanes>(&mut self, row: &[Block]) {
        let next = self.0.split_off_mut(..row.len()).expect("room for the row");
        for (from, to) in row.iter().zip(next) {
            for part in 0..L::PARTS {
                let lanes = part * L::WIDTH..(part + 1) * L::WIDTH;
                // SAFETY: a part of a block is one aligned register. The blocks stay borrowed and
                // untouched until `drop` fences, and no stream is ever leaked.
                unsafe { L::read(&from.0[lanes.clone()]).write_streaming(&mut to.0[lanes]) }
            }
        }
    }
}

impl Drop for Stream<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has the instruction.
        unsafe {
            std::arch::x86_64::_mm_sfence()
        }
    }
}

/// Starts loading `count` blocks from `first` on into the cache. They may lie past the end.
#[inline(always)]
pub fn prefetch(blocks: &[Block], first: usize, count: usize) {
    for index in 0..count {
        request(blocks.as_ptr().wrapping_add(first).wrapping_add(index));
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
