//! Decides which tracks should have the same key times after key reduction.
//!
//! A file stores a shared list of times only once. In exchange, each track that shares the list
//! needs a value at every time in it. Tracks form a group if that makes the estimated size of the
//! file smaller.

use super::StorageOptions;
use super::quantisation::QuantisationGrid;

/// The number of most recent groups that a track tries to join. The limit keeps the running time
/// linear in the number of tracks.
const MAX_GROUPS_TRIED: usize = 24;

/// The approximate size in bytes of the JSON that describes one list of times.
const TIME_LIST_JSON_BYTES: f32 = 100.0;

/// Estimates of the bytes that times and values take in the file, after any compression.
#[derive(Clone, Copy)]
pub struct ByteCosts {
    /// The size of one key time.
    time_bytes: f32,
}

impl ByteCosts {
    pub fn new(storage: StorageOptions) -> Self {
        Self { time_bytes: if storage.uses_meshopt { 1.5 } else { 4.0 } }
    }

    /// Returns the size of one value that has `width` components and is rounded to `grid`. A value
    /// in one of meshopt's encodings compresses to about 3 bytes.
    pub fn value_bytes(self, grid: QuantisationGrid, width: usize) -> f32 {
        match grid {
            QuantisationGrid::SmallestThree { .. } | QuantisationGrid::Exponential { .. } => 3.0,
            QuantisationGrid::Int16 => 2.0 * width as f32,
            QuantisationGrid::Float => 4.0 * width as f32,
        }
    }

    /// Returns the size of a group's list of times and of all its values.
    fn group_bytes(self, group: &TrackGroup) -> f32 {
        TIME_LIST_JSON_BYTES + group.candidates.len() as f32 * (self.time_bytes + group.value_bytes)
    }
}

/// Tracks that are to share one list of key times.
#[derive(Clone)]
pub struct TrackGroup {
    /// The indices of the tracks.
    pub tracks: Vec<usize>,
    /// The key times, as sorted indices into the *candidates*: all times at which a key may be put.
    pub candidates: Vec<usize>,
    /// The total size of one value from each track.
    pub value_bytes: f32,
}

impl TrackGroup {
    /// Returns a group with the tracks and times of both groups, or `None` unless both groups start
    /// at the same time and end at the same time.
    fn union(&self, other: &Self) -> Option<Self> {
        if self.candidates.first() != other.candidates.first()
            || self.candidates.last() != other.candidates.last()
        {
            return None;
        }
        let mut candidates = [&self.candidates[..], &other.candidates].concat();
        // The stable sort merges two sorted lists in one pass, so here it beats `sort_unstable`.
        candidates.sort();
        candidates.dedup();
        Some(Self {
            tracks: [&self.tracks[..], &other.tracks].concat(),
            candidates,
            value_bytes: self.value_bytes + other.value_bytes,
        })
    }
}

/// Merges the groups that take fewer bytes together than apart.
pub fn merge_groups(mut groups: Vec<TrackGroup>, costs: ByteCosts) -> Vec<TrackGroup> {
    /// A possible merge of the current group into `merged[index]`.
    struct MergeOption {
        index: usize,
        union: TrackGroup,
        saved_bytes: f32,
    }

    groups.sort_by_key(|group| std::cmp::Reverse(group.candidates.len()));
    let mut merged = Vec::from_iter(merge_leading_groups(&mut groups, costs));

    // Each remaining group joins whichever of the latest entries of `merged` saves most bytes. If
    // no merge saves any, the group becomes a new entry.
    for group in groups {
        let merge_option = |(index, other): (usize, &TrackGroup)| {
            let union = other.union(&group)?;
            let bytes_apart = costs.group_bytes(other) + costs.group_bytes(&group);
            Some(MergeOption { index, saved_bytes: bytes_apart - costs.group_bytes(&union), union })
        };
        let recent_groups = merged.iter().enumerate().rev().take(MAX_GROUPS_TRIED);
        let best_option = recent_groups
            .filter_map(merge_option)
            .filter(|option| option.saved_bytes > 0.0)
            .max_by(|a, b| a.saved_bytes.total_cmp(&b.saved_bytes));
        match best_option {
            Some(option) => merged[option.index] = option.union,
            None => merged.push(group),
        }
    }
    merged
}

/// Merges the first n of `groups`, for the n that saves most bytes. Removes those groups from the
/// list and returns their union. Returns `None` if no n saves anything.
///
/// Many tracks with dense keys can save bytes as one group, even if no two of them save bytes as a
/// pair. Merging two groups at a time would never find such a group.
fn merge_leading_groups(groups: &mut Vec<TrackGroup>, costs: ByteCosts) -> Option<TrackGroup> {
    let mut best_union = None;
    let mut best_count = 0;
    let mut best_saving = 0.0;

    let mut union_so_far = None::<TrackGroup>;
    let mut bytes_apart = 0.0;
    for (count, group) in (1..).zip(groups.iter()) {
        bytes_apart += costs.group_bytes(group);
        let union = match union_so_far {
            Some(previous) => previous.union(group),
            None => Some(group.clone()),
        };
        let Some(union) = union else { break };

        let saving = bytes_apart - costs.group_bytes(&union);
        if saving > best_saving {
            best_union = Some(union.clone());
            best_count = count;
            best_saving = saving;
        }
        union_so_far = Some(union);
    }
    groups.drain(..best_count);
    best_union
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::FLOAT_STORAGE;

    /// Merges translation tracks that have keys at the given candidates, and returns the groups.
    ///
    /// A group of n tracks with k times takes 100 + k (4 + 12 n) bytes.
    fn merge(candidates_by_track: &[Vec<usize>]) -> Vec<TrackGroup> {
        let costs = ByteCosts::new(FLOAT_STORAGE);
        let groups = candidates_by_track.iter().enumerate().map(|(track, candidates)| TrackGroup {
            tracks: vec![track],
            candidates: candidates.clone(),
            value_bytes: costs.value_bytes(QuantisationGrid::Float, 3),
        });
        merge_groups(groups.collect(), costs)
    }

    fn track_lists(groups: &[TrackGroup]) -> Vec<Vec<usize>> {
        groups.iter().map(|group| group.tracks.clone()).collect()
    }

    #[test]
    fn tracks_share_times_only_while_that_saves_bytes() {
        // Two tracks that each have m keys that the other lacks take 264 + 32 m bytes apart, and
        // 156 + 56 m bytes together. Sharing pays up to m = 4.
        let tracks_with_unshared_keys = |count: usize| {
            [10, 20].map(|first| {
                Vec::from_iter([0].into_iter().chain(first..first + count).chain([99]))
            })
        };
        let groups = merge(&tracks_with_unshared_keys(4));
        assert_eq!(track_lists(&groups), [[0, 1]]);
        assert_eq!(groups[0].candidates, [0, 10, 11, 12, 13, 20, 21, 22, 23, 99]);
        assert_eq!(track_lists(&merge(&tracks_with_unshared_keys(5))), [[0], [1]]);
    }

    #[test]
    fn only_tracks_that_start_and_end_together_share_times() {
        let groups = merge(&[vec![0, 5, 9, 10], vec![0, 5, 9], vec![1, 5, 9], vec![0, 6, 9]]);
        assert_eq!(track_lists(&groups), [vec![0], vec![1, 3], vec![2]]);
    }

    #[test]
    fn dense_tracks_share_times_all_together_even_if_no_pair_would() {
        // Each track lacks a different 18 of 100 keys, and takes 1412 bytes. Two tracks together
        // take 2900 bytes instead of 2824, but five take 6500 instead of 7060.
        let tracks = [1, 19, 37, 55, 73].map(|gap_start| {
            Vec::from_iter((0..100).filter(|key| !(gap_start..gap_start + 18).contains(key)))
        });
        assert_eq!(track_lists(&merge(&tracks[..2])), [[0], [1]]);
        assert_eq!(track_lists(&merge(&tracks)), [[0, 1, 2, 3, 4]]);
    }
}
