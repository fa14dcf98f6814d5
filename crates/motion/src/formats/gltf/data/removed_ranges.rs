//! Removes obsolete byte ranges from a glTF buffer or buffer view, and maps old offsets to new
//! ones. Only multiples of a given alignment are removed, so the remaining bytes stay aligned.

use std::ops::Range;

/// Sorted, disjoint byte ranges to remove. The length of each is a multiple of the alignment.
pub(crate) struct RemovedRanges {
    ranges: Vec<RemovedRange>,
}

/// One range of bytes to remove.
struct RemovedRange {
    bytes: Range<usize>,
    /// The total length of this range and all earlier ones.
    total_removed: usize,
}

/// The start or the end of a range that is passed to [`RemovedRanges::new`].
struct RangeBoundary {
    offset: usize,
    /// This is 1 at the start of an obsolete range, -1 at its end, and otherwise 0.
    obsolete_change: isize,
    /// This is 1 at the start of a range in use, -1 at its end, and otherwise 0.
    in_use_change: isize,
}

impl RemovedRanges {
    /// Finds the bytes that are in an `obsolete` range and in no `in_use` range. The input ranges
    /// may overlap. Each resulting range is shortened to a multiple of `alignment`.
    pub fn new(
        obsolete: impl IntoIterator<Item = Range<usize>>,
        in_use: impl IntoIterator<Item = Range<usize>>,
        alignment: usize,
    ) -> Self {
        let mut boundaries = Vec::new();
        for range in obsolete {
            for (offset, obsolete_change) in [(range.start, 1), (range.end, -1)] {
                boundaries.push(RangeBoundary { offset, obsolete_change, in_use_change: 0 });
            }
        }
        for range in in_use {
            for (offset, in_use_change) in [(range.start, 1), (range.end, -1)] {
                boundaries.push(RangeBoundary { offset, obsolete_change: 0, in_use_change });
            }
        }
        boundaries.sort_unstable_by_key(|boundary| boundary.offset);

        // Sweep over the boundaries, and count the ranges of each kind that cover the offset.
        let mut ranges = Vec::new();
        let mut total_removed = 0;
        let mut obsolete_count = 0;
        let mut in_use_count = 0;
        let mut removal_start = None;
        for group in boundaries.chunk_by(|a, b| a.offset == b.offset) {
            let offset = group[0].offset;
            for boundary in group {
                obsolete_count += boundary.obsolete_change;
                in_use_count += boundary.in_use_change;
            }
            if obsolete_count > 0 && in_use_count == 0 {
                removal_start.get_or_insert(offset);
            } else if let Some(start) = removal_start.take() {
                let length = (offset - start) / alignment * alignment;
                total_removed += length;
                ranges.push(RemovedRange { bytes: start..start + length, total_removed });
            }
        }
        Self { ranges }
    }

    /// Returns the offset that the byte at `offset` has after the removal. An offset inside a
    /// removed range maps to the first byte after that range.
    pub fn new_offset(&self, offset: usize) -> usize {
        let earlier_count = self.ranges.partition_point(|range| range.bytes.start < offset);
        let Some(previous) = self.ranges[..earlier_count].last() else {
            return offset;
        };
        offset.max(previous.bytes.end) - previous.total_removed
    }

    /// Returns a copy of `bytes` without the removed ranges.
    pub fn remove_from(&self, bytes: &[u8]) -> Vec<u8> {
        let mut remaining = Vec::with_capacity(self.new_offset(bytes.len()));
        let mut start = 0;
        for range in &self.ranges {
            remaining.extend(&bytes[start..range.bytes.start]);
            start = range.bytes.end;
        }
        remaining.extend(&bytes[start..]);
        remaining
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{collection::vec, prelude::*};

    fn ranges() -> impl Strategy<Value = Vec<Range<usize>>> {
        vec((0..200_usize, 0..56_usize).prop_map(|(start, length)| start..start + length), 0..6)
    }

    proptest! {
        #[test]
        fn used_bytes_keep_their_values_and_alignment(
            obsolete in ranges(),
            in_use in ranges(),
            alignment in prop_oneof![Just(4_usize), Just(16)],
        ) {
            // Each byte's value is its original offset.
            let bytes: Vec<u8> = (0..=255).collect();
            let removed = RemovedRanges::new(obsolete.clone(), in_use.clone(), alignment);
            let remaining = removed.remove_from(&bytes);
            let is_within = |ranges: &[Range<usize>], offset| {
                ranges.iter().any(|range| range.contains(&offset))
            };
            let is_removable =
                |offset: usize| is_within(&obsolete, offset) && !is_within(&in_use, offset);
            for offset in (0..256).filter(|&offset| !is_removable(offset)) {
                prop_assert_eq!(remaining[removed.new_offset(offset)], bytes[offset]);
                prop_assert_eq!(removed.new_offset(offset) % alignment, offset % alignment);
            }
            // No removable stretch as long as the alignment is left.
            let is_all_removable =
                |window: &[u8]| window.iter().all(|&byte| is_removable(byte.into()));
            prop_assert!(!remaining.windows(alignment).any(is_all_removable));
        }
    }
}
