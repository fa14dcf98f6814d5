//! Tests `TimedTracks`, which stores many tracks that share one list of unevenly spaced times.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An error has a `Place`, which locates the invalid value, and a `Fault`, which is the cause.
//! `widen()` converts a value to `f64`. A SIMD block has `BLOCK_LEN` (16) elements, and
//! `TWO_BLOCKS_AND_A_TAIL` is 37. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for
//! more cases.

use crate::api::batch::{InPlace, Wxyz};
use crate::api::{Error, Fault, Place, PoseBatch};

use super::*;

/// Builds tracks of several shapes, and compares their samples with the reference curves.
fn samples_match_the_reference_at_times_in_any_order<T: TestKey>() {
    let mut random = Random::new(70);
    for method in interpolation_methods() {
        let mut gauge = T::gauge("timed tracks", method);
        for (track_count, frame_count) in
            [(1, 200), (2, 1), (3, 2), (BLOCK_LEN, 5), (TWO_BLOCKS_AND_A_TAIL, 9)]
        {
            // 1.3e9 is a Unix timestamp. Times that large have fewer digits left for fractions.
            let start_time = random.pick(&[0.0, 1.3e9]);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let mut times = Vec::from_iter(
                random.uneven_times(frame_count).iter().map(|time| time + start_time),
            );
            // Two equal times make the curve jump.
            times[frame_count / 3] = times[(frame_count / 3).saturating_sub(1)];
            let keys = random_tracks::<T>(&mut random, track_count, frame_count);
            let tracks = timed_tracks_from(&times, &keys).with_wrap(wrap);

            // Sample at sorted times, at unsorted times, and exactly at keys.
            let mut sample_times = random.vec_of(scaled_by_effort(40), |random| {
                random.between(times[0] - 1.0, times[frame_count - 1] + 1.0)
            });
            sample_times[..20].sort_by(f64::total_cmp);
            sample_times.extend(times.iter().take(10).chain(times.last()));
            on_every_backend(|| {
                let samples = sample_at_times(&tracks, &sample_times, method);
                for (track, keys) in keys.iter().enumerate() {
                    let error = T::reference_error(&times, keys, method, wrap);
                    let track_samples = samples[track..].iter().step_by(track_count);
                    for (&time, &actual) in sample_times.iter().zip(track_samples) {
                        gauge.check(error(time, actual), (track_count, track, time, wrap));
                    }
                }
            });
        }
    }
}
// This defines three tests, which call the function with `Quat`, `Vec3` and `Real` keys.
for_each_kind_of_key!(samples_match_the_reference_at_times_in_any_order);

#[test]
fn sampling_many_times_at_once_matches_sampling_them_one_by_one() {
    let mut random = Random::new(71);
    let times = random.uneven_times(3000);
    let tracks = timed_tracks_from(&times, &random_tracks::<Quat>(&mut random, 7, times.len()));
    let mut sample_times = random.vec_of(10_000, |random| random.between(0.0, 1500.0));
    sample_times[..9000].sort_by(f64::total_cmp);
    let one_by_one = sample_times
        .iter()
        .flat_map(|&time| sample_at_times(&tracks, &[time], Interpolation::Slerp));
    assert!(
        sample_at_times(&tracks, &sample_times, Interpolation::Slerp) == Vec::from_iter(one_by_one)
    );
}

#[test]
fn keys_in_wxyz_order_are_stored_normalised_and_with_continuous_signs() {
    let keys = [[2.0, 0.0, 0.0, 0.0], [Real::NAN, 0.0, 0.0, 0.0], [-0.5, 0.0, 0.0, 0.0]];
    let tracks = TimedTracks::from_frames(&[0.0, 1.0, 2.0], 1, Wxyz(&keys)).unwrap();
    let [first, missing, last] = tracks.frames() else { panic!() };
    assert!(is_all_nan(missing) && [*first, *last] == [Quat::IDENTITY; 2]);
}

#[test]
fn uneven_tracks_convert_to_evenly_spaced_tracks_and_back() {
    let times = [0.0, 0.13, 0.5, 0.7].map(|time| 1.3e9 + time);
    let keys = times.map(|time| (time - times[0]) as Real);
    for wrap in [Wrap::Error, Wrap::Loop] {
        let uneven_tracks = TimedTracks::from_frames(&times, 1, &keys).unwrap().with_wrap(wrap);
        let even_tracks = uneven_tracks.resample(fps(10), Interpolation::Slerp).unwrap();
        let round_trip = even_tracks.to_timed().unwrap();
        assert_eq!((round_trip.times(), round_trip.wrap()), (&frame_times(fps(10), 8)[..], wrap));
        // Each key equals its time since the start. The tolerance is 1e-6, because an `f64` Unix
        // timestamp is only precise to a quarter of a microsecond.
        for (key, time) in round_trip.frames().iter().zip(round_trip.times()) {
            assert!((key.widen() - time).abs() < 1e-6);
        }
    }

    let with_gap = TimedTracks::from_frames(&times, 1, &[0.0, 1.0, Real::NAN, 2.0]).unwrap();
    let place = Place::Key { track: 0, frame: 2 };
    assert_invalid(with_gap.resample(fps(10), Interpolation::Slerp), place, Fault::Missing);
}

#[test]
fn a_resampled_frame_at_the_time_of_a_key_equals_that_key() {
    // The keys imitate a table at 100 fps with a sensor that reports in every other row. The times
    // are converted from milliseconds, so they are rounded as they would be when read from text.
    let keys =
        Vec::from_iter((0..=1000).map(|key| if key % 2 == 0 { key as Real } else { Real::NAN }));
    let known_keys = Vec::from_iter(keys.iter().copied().step_by(2));
    for (start_ms, wrap) in [(0.0, Wrap::Error), (1_305_031_102_003.0, Wrap::Loop)] {
        let times = Vec::from_iter((0..=1000).map(|key| (start_ms + f64::from(10 * key)) * 0.001));
        let tracks = TimedTracks::from_frames(&times, 1, &keys).unwrap().with_wrap(wrap);
        for method in interpolation_methods() {
            assert!(
                tracks.resample(fps(50), method).unwrap().to_frames() == known_keys,
                "by {method}"
            );
        }
    }
}

#[test]
fn invalid_times_keys_and_outputs_are_refused_with_their_location() {
    let times = [0.0, 1.0];
    let keys = [Quat::IDENTITY; 4];
    let build = |times: &[f64], track_count, keys: &[Quat]| {
        TimedTracks::from_frames(times, track_count, keys)
    };
    let time_at_index = |index| Place::Element { name: "times", index };
    assert_invalid(build(&[1.0, 0.0], 2, &keys), time_at_index(1), Fault::TimeGoesBackwards);
    assert_invalid(build(&[f64::NAN, 0.0], 2, &keys), time_at_index(0), Fault::NotFinite);
    assert!(matches!(build(&[], 2, &[]), Err(Error::Empty { name: "times", .. })));
    assert!(matches!(build(&times, 0, &[]), Err(Error::Empty { name: "tracks", .. })));
    assert_eq!(
        expect_length_mismatch(build(&times, 3, &keys)),
        LengthMismatch { name: "keys", found: 4, expected: 6 }
    );
    for (float, fault) in [(0.0, Fault::ZeroLength), (Real::INFINITY, Fault::NotFinite)] {
        let invalid_keys = [keys[0], keys[1], Quat::from_xyzw([float; 4]), keys[3]];
        assert_invalid(build(&times, 2, &invalid_keys), Place::Key { track: 0, frame: 1 }, fault);
    }
    let too_many_tracks = TimedTracks::from_frames(&times, usize::MAX, Quat::IDENTITY);
    assert!(matches!(too_many_tracks, Err(Error::TooLarge { .. })));
    // `InPlace` makes an operation read its input from its output, but a constructor has no output.
    let in_place = TimedTracks::<Quat>::from_frames(&times, 2, InPlace);
    assert_invalid(in_place, Place::Argument("keys"), Fault::NotInPlace);

    let tracks = build(&times, 2, &keys).unwrap();
    let mut out = [degrees_about_x(1.0); 4];
    assert_invalid(
        tracks.sample_many(&[0.0, f64::NAN], Interpolation::Step, &mut out),
        time_at_index(1),
        Fault::NotFinite,
    );
    assert_eq!(
        expect_length_mismatch(tracks.sample_many(&[0.0], Interpolation::Step, &mut out)),
        LengthMismatch { name: "out", found: 4, expected: 2 }
    );
    assert_eq!(out, [degrees_about_x(1.0); 4]);
    let wrong_shape = tracks.sample_many(&times, Interpolation::Step, &mut PoseBatch::new(1, 4));
    assert_invalid(
        wrong_shape,
        Place::Argument("out"),
        Fault::JointCount { expected: 2, found: 4 },
    );
    assert_eq!(sample_at_times(&tracks, &[], Interpolation::Slerp), []);
}
