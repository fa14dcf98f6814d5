//! Chooses the times for key reduction, which replaces the keys of an animation (the *source*) with
//! fewer keys. It checks errors at the *samples*, and may put keys at the *candidates*.

use std::collections::HashSet;

use super::animated_tree::{AnimatedTree, NodeTrack};
use super::curves::{quaternion_distance, vector_distance};
use crate::motion::{Curve, CurveAnimation, CurveMode, Property};

/// If every rotation changes by less than this many radians between two keys, the error half way
/// is almost the mean of the errors at the keys, and needs no sample.
const NEGLIGIBLE_ANGLE: f32 = 0.06;

/// The largest angle in radians by which a rotation should change from one sample to the next.
const MAX_ANGLE_PER_SAMPLE: f32 = 0.25;

/// The largest number of pieces that the interval between two keys is divided into for sampling.
pub const MAX_PIECES_PER_INTERVAL: f32 = 64.0;

/// The samples and the candidates of one animation. Both lists are sorted, and are in seconds.
pub struct SearchTimes {
    /// The times at which errors are checked.
    pub samples: Vec<f32>,
    /// The times that keys may have: the source's key times, and the times that were added where
    /// cubic curves were made linear.
    pub candidates: Vec<f32>,
}

impl SearchTimes {
    /// Puts a sample at every candidate, and more samples where a rotation or scale changes
    /// quickly.
    ///
    /// `key_times` has the times of all the source's keys. `initial_curves` has each track's curve
    /// before any key is removed. If `is_thorough` is set, there is also a sample half way between
    /// every two `key_times`, even where nothing moves.
    pub fn new<'a>(
        tree: &AnimatedTree,
        key_times: &'a [f32],
        initial_curves: impl Iterator<Item = &'a Curve>,
        is_thorough: bool,
    ) -> Self {
        let candidates =
            merge_times(initial_curves.map(|curve| &curve.times[..]).chain([key_times]));

        let min_angle = if is_thorough { NEGLIGIBLE_ANGLE } else { 0.0 };
        let mut interval_angles = vec![min_angle; key_times.len()];
        for track in tree.tracks.iter().filter(|track| track.property != Property::Translation) {
            raise_interval_angles(track, key_times, &mut interval_angles);
        }

        let mut extra_samples = Vec::new();
        for (interval, &angle) in key_times.windows(2).zip(&interval_angles) {
            if angle >= NEGLIGIBLE_ANGLE {
                // An even number of pieces puts a sample half way.
                let pieces = 2.0 * (angle / MAX_ANGLE_PER_SAMPLE / 2.0).ceil();
                let pieces = pieces.min(MAX_PIECES_PER_INTERVAL) as usize;
                extra_samples.extend(dividing_times(interval, pieces));
            }
        }
        Self { samples: merge_times([&candidates[..], &extra_samples]), candidates }
    }
}

/// Raises each of `interval_angles` to at least the angle that `track` rotates by in that interval.
/// Interval `i` lasts from `key_times[i]` to the next key time. The relative change of a scale is
/// treated as an angle.
fn raise_interval_angles(track: &NodeTrack, key_times: &[f32], interval_angles: &mut [f32]) {
    let curve = &track.curve;
    // A cubic curve can bulge between two equal keys, so it always needs a sample between them.
    let min_angle = if curve.mode == CurveMode::Cubic { NEGLIGIBLE_ANGLE } else { 0.0 };
    let mut interval = key_times.partition_point(|&time| time < curve.times[0]);
    for (key, times) in curve.times.windows(2).enumerate() {
        let from = curve.value(key);
        let to = curve.value(key + 1);
        let angle = match (curve.mode, track.property) {
            (CurveMode::Step, _) => 0.0,
            (_, Property::Rotation) => 2.0 * quaternion_distance(from, to),
            _ => {
                let scales = from.iter().chain(to);
                let smallest_scale = scales.fold(f32::MAX, |least, scale| scale.abs().min(least));
                vector_distance(from, to) / smallest_scale
            }
        };

        // Other channels may have keys between these two keys, and so divide this span into several
        // intervals. Each interval gets a share of the angle in proportion to its duration.
        while key_times[interval] < times[1] {
            let share = (key_times[interval + 1] - key_times[interval]) / (times[1] - times[0]);
            interval_angles[interval] = interval_angles[interval].max(angle * share).max(min_angle);
            interval += 1;
        }
    }
}

/// Returns the times of all keys of an animation, sorted and without duplicates.
pub fn key_times(animation: &CurveAnimation) -> Vec<f32> {
    let mut seen_lists = HashSet::new();
    let lists = animation.curves().map(|curve| &curve.times[..]);
    merge_times(lists.filter(|times| seen_lists.insert(times.as_ptr())))
}

/// Returns `times` with the midpoint of every two neighbours added.
pub fn with_midpoints(times: &[f32]) -> Vec<f32> {
    let midpoints = times.windows(2).flat_map(|interval| dividing_times(interval, 2));
    merge_times([times, &Vec::from_iter(midpoints)])
}

/// Returns the times of all lists, sorted and without duplicates.
pub fn merge_times<'a>(lists: impl IntoIterator<Item = &'a [f32]>) -> Vec<f32> {
    let mut merged = Vec::new();
    let mut previous_list = &[][..];
    for list in lists {
        // Tracks often have equal lists, and skipping those shortens the sort.
        if list != previous_list {
            merged.extend_from_slice(list);
        }
        previous_list = list;
    }
    merged.sort_by(f32::total_cmp);
    merged.dedup();
    merged
}

/// Returns the times that divide a `[start, end]` interval into equal pieces, without its ends.
pub fn dividing_times(interval: &[f32], pieces: usize) -> impl Iterator<Item = f32> + use<> {
    let start = f64::from(interval[0]);
    let end = f64::from(interval[1]);
    (1..pieces).map(move |piece| (start + (end - start) * piece as f64 / pieces as f64) as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{
        chain_tree, rotation_about_z, stepped, translation_along_y,
    };
    use crate::motion::CurveChannel;

    fn search_times(channels: Vec<CurveChannel>, is_thorough: bool) -> SearchTimes {
        let key_times = key_times(&CurveAnimation::new(channels.clone()));
        let tree = chain_tree(2, 0.1, channels);
        SearchTimes::new(
            &tree,
            &key_times,
            tree.tracks.iter().map(|track| &*track.curve),
            is_thorough,
        )
    }

    #[test]
    fn the_key_times_of_all_channels_are_merged_in_order() {
        let animation = CurveAnimation::new(vec![
            rotation_about_z(0, &[0.0, 2.0, 4.0], &[0.0; 3]),
            translation_along_y(0, &[1.0, 2.0], &[0.0; 2]),
        ]);
        assert_eq!(key_times(&animation), [0.0, 1.0, 2.0, 4.0]);
        assert_eq!(with_midpoints(&key_times(&animation)), [0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0]);
    }

    #[test]
    fn a_slow_rotation_is_sampled_half_way_only_in_a_thorough_search() {
        // Only the second interval, of 0.1 radians, is above the negligible angle.
        let channels = vec![rotation_about_z(0, &[0.0, 1.0, 2.0], &[0.0, 0.05, 0.15])];
        assert_eq!(search_times(channels.clone(), false).samples, [0.0, 1.0, 1.5, 2.0]);
        assert_eq!(search_times(channels, true).samples, [0.0, 0.5, 1.0, 1.5, 2.0]);
    }

    #[test]
    fn a_fast_rotation_gets_extra_samples_but_no_extra_candidates() {
        // 1.2 radians need five pieces of at most 0.25, and the count is rounded up to be even.
        let times = search_times(vec![rotation_about_z(0, &[0.0, 6.0], &[0.0, 1.2])], false);
        assert_eq!(times.samples, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!(times.candidates, [0.0, 6.0]);
    }

    #[test]
    fn the_keys_of_another_channel_divide_a_rotation() {
        // The 1.2 radians are split into 0.3 and 0.9, which need two pieces and four pieces.
        let channels = vec![
            rotation_about_z(0, &[0.0, 8.0], &[0.0, 1.2]),
            translation_along_y(1, &[0.0, 2.0, 8.0], &[0.0; 3]),
        ];
        assert_eq!(search_times(channels, false).samples, [0.0, 1.0, 2.0, 3.5, 5.0, 6.5, 8.0]);
    }

    #[test]
    fn translations_and_stepped_rotations_need_no_extra_samples() {
        let channels = vec![
            translation_along_y(0, &[0.0, 1.0], &[0.0, 50.0]),
            stepped(rotation_about_z(0, &[0.0, 1.0], &[0.0, 2.0])),
        ];
        assert_eq!(search_times(channels, false).samples, [0.0, 1.0]);
    }
}
