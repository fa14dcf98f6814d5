//! Divides the sample times of key reduction into batches that each fill one SIMD register.

use std::ops::Range;

use quatrack_core::internal::simd::{LANES, Lanes};

/// The location of consecutive samples that fill one SIMD register.
///
/// Samples are stored in groups of [`LANES`], whatever the processor. A group takes one or more
/// registers, which are called its parts.
#[derive(Clone, Copy)]
pub struct SampleBatch {
    /// The index of the group.
    pub group: usize,
    /// The index of the register within the group.
    pub part: usize,
}

impl SampleBatch {
    /// Returns the batches that contain `samples`. The first and the last may contain others too.
    #[inline(always)]
    pub fn covering<L: Lanes>(samples: Range<usize>) -> impl Iterator<Item = Self> {
        (samples.start / L::WIDTH..samples.end.div_ceil(L::WIDTH))
            .map(|register| Self { group: register / L::PARTS, part: register % L::PARTS })
    }

    /// Returns the index of the sample in the first lane.
    #[inline(always)]
    pub fn first_sample<L: Lanes>(self) -> usize {
        self.group * LANES + self.part * L::WIDTH
    }
}
