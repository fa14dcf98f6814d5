//! Divides the samples of key reduction into batches that each fill one SIMD register. A *sample*
//! is a time at which errors are checked.

use std::ops::Range;

use quatrack_core::internal::simd::{LANES, Lanes};

/// The location of consecutive samples that fill one SIMD register.
///
/// Samples are stored in *groups* of [`LANES`] (sixteen), whatever the processor. A register of
/// type `L` contains `L::WIDTH` samples, so one group fills `L::PARTS` registers.
#[derive(Clone, Copy)]
pub struct SampleBatch {
    /// The index of the group.
    pub group: usize,
    /// The index of the register within the group.
    pub register: usize,
}

impl SampleBatch {
    /// Returns the batches that contain `samples`. The first and the last batch may also contain
    /// samples outside that range.
    #[inline(always)]
    pub fn covering<L: Lanes>(samples: Range<usize>) -> impl Iterator<Item = Self> {
        (samples.start / L::WIDTH..samples.end.div_ceil(L::WIDTH))
            .map(|batch| Self { group: batch / L::PARTS, register: batch % L::PARTS })
    }

    /// Returns the index of the sample in the first lane.
    #[inline(always)]
    pub fn first_sample<L: Lanes>(self) -> usize {
        self.group * LANES + self.register * L::WIDTH
    }
}
