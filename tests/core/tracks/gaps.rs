//! Tests how `TimedTracks` samples, reports and fills gaps. A gap is one or more consecutive
//! missing (NaN) keys, or an interval between two frames that is longer than the tracks' `max_gap`.
//!
//! The helpers come from `tests/core/support`. A SIMD block has `BLOCK_LEN` (16) elements.
//! `for_each_kind_of_key!` runs a generic test with rotations, vectors and numbers as keys.
//! `assert_invalid` expects an error with a given location (`Place`) and problem (`Fault`).

use crate::api::{Fault, Gap, Keyframes, Place};

use super::*;

/// Returns the track, the frames, the start time and the end time of each gap, for comparison.
fn gap_fields(gaps: &[Gap]) -> Vec<(usize, std::ops::Range<usize>, f64, f64)> {
    gaps.iter().map(|gap| (gap.track, gap.frames.clone(), gap.start, gap.end)).collect()
}

fn a_missing_key_affects_only_the_two_adjacent_intervals<T: TestKey>() {
    const TRACK_COUNT: usize = BLOCK_LEN + 2;
    const GAP_TRACK: usize = 5;
    const GAP_FRAME: usize = 4;
    let mut random = Random::new(80);
    let times = random.uneven_times(9);
    let mut keys = random_tracks::<T>(&mut random, TRACK_COUNT, 9);
    let mut sample_times = random.vec_of(100, |random| random.between(times[0], times[8]));
    sample_times.extend(&times);

    let without_gap = timed_tracks_from(&times, &keys);
    let [before_gap, after_gap] = [0..GAP_FRAME, GAP_FRAME + 1..9].map(|frames| {
        timed_tracks_from(&times[frames.clone()], &[keys[GAP_TRACK][frames].to_vec()])
    });
    keys[GAP_TRACK][GAP_FRAME] = missing_key();
    let with_gap = timed_tracks_from(&times, &keys);

    let absolute_components =
        |value: &[T]| Vec::from_iter(as_floats(value).iter().map(|component| component.abs()));
    on_every_backend(|| {
        for method in interpolation_methods() {
            let samples = sample_at_times(&with_gap, &sample_times, method);
            let samples_without_gap = sample_at_times(&without_gap, &sample_times, method);
            for (index, actual) in samples.iter().enumerate() {
                let time = sample_times[index / TRACK_COUNT];
                let is_in_gap = times[GAP_FRAME - 1] < time && time < times[GAP_FRAME + 1];
                // Step interpolation needs only the previous key, so it has a value until the time
                // of the missing key.
                let uses_previous_key = method == Interpolation::Step && time < times[GAP_FRAME];
                if index % TRACK_COUNT != GAP_TRACK {
                    assert_eq!(*actual, samples_without_gap[index]);
                } else if is_in_gap && !uses_previous_key {
                    assert!(is_all_nan(actual), "{actual:?} by {method}");
                } else {
                    // Each side of the gap behaves as a separate track. A quaternion's sign may
                    // differ, so absolute values are compared.
                    let side = if time > times[GAP_FRAME] { &after_gap } else { &before_gap };
                    let expected = sample_at_times(side, &[time], method);
                    assert_eq!(
                        absolute_components(&[*actual]),
                        absolute_components(&expected),
                        "by {method}"
                    );
                }
            }
        }
    });
}
for_each_kind_of_key!(a_missing_key_affects_only_the_two_adjacent_intervals);

fn a_gap_is_filled_from_the_curve_through_the_known_keys<T: TestKey>() {
    let mut random = Random::new(81);
    for method in interpolation_methods() {
        let times = random.uneven_times(14);
        let mut keys = random_tracks::<T>(&mut random, 3, 14);
        // Only track 1 has missing keys.
        let missing_frames = [1, 4, 5, 6, 8, 12];
        let known_frames = Vec::from_iter((0..14).filter(|frame| !missing_frames.contains(frame)));
        let known_times = Vec::from_iter(known_frames.iter().map(|&frame| times[frame]));
        let known_keys = Vec::from_iter(known_frames.iter().map(|&frame| keys[1][frame]));
        missing_frames.iter().for_each(|&frame| keys[1][frame] = missing_key());
        let mut tracks = timed_tracks_from(&times, &keys);
        assert_eq!(tracks.fill_gaps(f64::INFINITY, method).unwrap(), []);

        let mut gauge = T::gauge("filling", method);
        for (track, curve_times, curve_keys) in
            [(0, &times, &keys[0]), (1, &known_times, &known_keys)]
        {
            let error = T::reference_error(curve_times, curve_keys, method, Wrap::Clamp);
            for (frame, &time) in times.iter().enumerate() {
                // The three tracks are stored one frame after another.
                gauge.check(error(time, tracks.frames()[3 * frame + track]), frame);
            }
        }
    }
}
for_each_kind_of_key!(a_gap_is_filled_from_the_curve_through_the_known_keys);

#[test]
fn a_gap_that_is_too_long_or_at_an_end_is_reported_and_not_filled() {
    let times = [0, 1, 2, 3, 4, 5, 6].map(|step| 1.3e9 + 0.1 * f64::from(step));
    let nan = Real::NAN;
    let keys = [
        vec![nan, 1.0, nan, 3.0, 4.0, nan, nan],
        vec![0.0, nan, 2.0, nan, nan, 50.0, 6.0],
        vec![nan; 7],
    ];
    let mut tracks = timed_tracks_from(&times, &keys);
    assert_eq!(tracks.gaps().len(), 6);

    // Because of rounding, some times that are two frames apart differ by a little more than 0.2 s.
    // The gaps between them must still be filled.
    let remaining_gaps = tracks.fill_gaps(0.2, Interpolation::Spline).unwrap();
    // Each tuple is a gap's track, its missing frames, and the frames at its start and end times.
    let expected = [(0, 0..1, 0, 1), (0, 5..7, 4, 6), (1, 3..5, 2, 5), (2, 0..7, 0, 6)];
    assert_eq!(
        gap_fields(&remaining_gaps),
        expected.map(|(track, frames, start, end)| (track, frames, times[start], times[end]))
    );
    assert_eq!(
        remaining_gaps[2].to_string(),
        "track 1 has a gap from 1300000000.2 s to 1300000000.5 s"
    );

    // Frame 1 of track 1 is filled from its two neighbours alone. The key with the value 50 lies
    // beyond an unfilled gap, so it must not bend the spline. Each frame has 3 keys, so the filled
    // key has the index 3 + 1.
    let straight_line = Keyframes::new(&[times[0], times[2]], &[0.0, 2.0]).unwrap();
    assert_eq!(
        tracks.frames()[3 + 1],
        straight_line.sample(times[1], Interpolation::Spline).unwrap()
    );

    for (max_gap, fault) in [(0.0, Fault::NotPositive), (f64::NAN, Fault::NotFinite)] {
        assert_invalid(
            tracks.fill_gaps(max_gap, Interpolation::Slerp),
            Place::Argument("max_gap"),
            fault,
        );
        assert_invalid(tracks.clone().with_max_gap(max_gap), Place::Argument("seconds"), fault);
    }
}

#[test]
fn frames_that_are_too_far_apart_have_a_gap_between_them() {
    // Frames 2 and 3 have the same time, at which the value jumps from 90 to 2.
    let tracks = timed_tracks_from(&[0.0, 1.0, 4.0, 4.0, 5.0], &[vec![0.0, 1.0, 90.0, 2.0, 3.0]]);
    assert_eq!(tracks.gaps(), []);
    let mut tracks = tracks.with_max_gap(1.0).unwrap();
    // The gap has no missing keys, so its range of frames is empty.
    assert_eq!(gap_fields(&tracks.gaps()), [(0, 2..2, 1.0, 4.0)]);
    for method in interpolation_methods().filter(|&method| method != Interpolation::Step) {
        let actual = sample_at_times(&tracks, &[0.5, 1.0, 4.0, 4.5, 1.5], method);
        assert!(
            actual[..4] == [0.5, 1.0, 2.0, 2.5] && actual[4].is_nan(),
            "{actual:?} by {method}"
        );
    }
    assert!(sample_at_times(&tracks, &[1.5], Interpolation::Step)[0].is_nan());

    assert_eq!(tracks.fill_gaps(2.9, Interpolation::Slerp).unwrap().len(), 1);
    assert_eq!(tracks.fill_gaps(3.0, Interpolation::Slerp).unwrap(), []);
    assert_eq!(sample_at_times(&tracks, &[2.5], Interpolation::Slerp), [45.5]);
}
