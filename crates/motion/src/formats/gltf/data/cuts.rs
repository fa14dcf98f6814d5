//! Removing byte ranges while what stays keeps its alignment.

use std::ops::Range;

/// Sorted, disjoint ranges to remove. Each is a multiple of the alignment long.
pub(crate) struct Cuts {
    /// Each range, and the number of bytes removed up to its end.
    ranges: Vec<(Range<usize>, usize)>,
}

impl Cuts {
    /// The bytes that are in a `dead` range and in no `live` one.
    pub fn new(
        dead: impl IntoIterator<Item = Range<usize>>,
        live: impl IntoIterator<Item = Range<usize>>,
        alignment: usize,
    ) -> Self {
        let mut edges = Vec::new();
        edges.extend(dead.into_iter().flat_map(|range| [(range.start, 1, 0), (range.end, -1, 0)]));
        edges.extend(live.into_iter().flat_map(|range| [(range.start, 0, 1), (range.end, 0, -1)]));
        edges.sort_unstable();

        let mut ranges = Vec::new();
        let mut removed = 0;
        let mut dead_depth = 0_isize;
        let mut live_depth = 0_isize;
        let mut open = None;
        for group in edges.chunk_by(|a, b| a.0 == b.0) {
            let position = group[0].0;
            dead_depth += group.iter().map(|edge| edge.1).sum::<isize>();
            live_depth += group.iter().map(|edge| edge.2).sum::<isize>();
            if dead_depth > 0 && live_depth == 0 {
                open.get_or_insert(position);
            } else if let Some(start) = open.take() {
                let length = (position - start) / alignment * alignment;
                removed += length;
                ranges.push((start..start + length, removed));
            }
        }
        Self { ranges }
    }

    /// Where the byte at `offset` ends up.
    pub fn shift(&self, offset: usize) -> usize {
        let started = self.ranges.partition_point(|(range, _)| range.start < offset);
        let Some((range, removed)) = self.ranges[..started].last() else {
            return offset;
        };
        offset.max(range.end) - removed
    }

    pub fn apply(&self, bytes: &[u8]) -> Vec<u8> {
        let mut kept = Vec::with_capacity(self.shift(bytes.len()));
        let mut from = 0;
        for (range, _) in &self.ranges {
            kept.extend(&bytes[from..range.start]);
            from = range.end;
        }
        kept.extend(&bytes[from..]);
        kept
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
        fn live_bytes_keep_their_values_and_alignment(
            dead in ranges(),
            live in ranges(),
            alignment in prop_oneof![Just(4_usize), Just(16)],
        ) {
            let bytes: Vec<u8> = (0..=255).collect();
            let cuts = Cuts::new(dead.clone(), live.clone(), alignment);
            let kept = cuts.apply(&bytes);
            let within = |ranges: &[Range<usize>], at| ranges.iter().any(|range| range.contains(&at));
            let is_dead = |at: usize| within(&dead, at) && !within(&live, at);
            for at in (0..256).filter(|&at| !is_dead(at)) {
                prop_assert_eq!(kept[cuts.shift(at)], bytes[at]);
                prop_assert_eq!(cuts.shift(at) % alignment, at % alignment);
            }
            prop_assert!(!kept.windows(alignment).any(|run| run.iter().all(|&at| is_dead(at.into()))));
        }
    }
}
