//! Tests `Tracks`, the container of evenly spaced keys: how it stores keys, and how it resamples
//! them to another frame rate.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16) elements, and
//! `TWO_BLOCKS_AND_A_TAIL` is 37. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for
//! more cases. `for_each_kind_of_key!` runs a generic test with rotations, vectors and numbers as
//! keys. A gauge checks each error against a bound.

use crate::api::{FrameRate, Interpolation, Quat, Tracks, Vec3, Wrap, reference};

use super::*;

/// Resamples `keys` on every back end, and checks the frame count and every resulting key.
/// `rates` contains the source rate and then the target rate.
fn check_resampling<T: TestKey>(
    gauge: &mut ErrorGauge,
    keys: &[Vec<T>],
    rates: [FrameRate; 2],
    method: Interpolation,
    wrap: Wrap,
) {
    let [source_rate, target_rate] = rates;
    let source_times = frame_times(source_rate, keys[0].len());
    let end_time = source_times[source_times.len() - 1];
    let mut previous_result = Vec::new();
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(source_rate, keys).unwrap().with_wrap(wrap);
        let resampled = tracks.resample(target_rate, method).unwrap();
        assert_eq!((resampled.rate(), resampled.track_count()), (target_rate, keys.len()));

        // The last frame must not be later than the source's end. One more frame would be too late.
        let frame_count = resampled.frame_count();
        let times = frame_times(target_rate, frame_count + 1);
        assert!(
            times[frame_count - 1] <= end_time && end_time < times[frame_count],
            "{rates:?} gave {frame_count} frames"
        );

        // The reference is slow, so it is skipped if this back end's result equals that of the
        // previous back end.
        if resampled.to_frames() == previous_result {
            return;
        }
        previous_result = resampled.to_frames();

        for (track, keys) in keys.iter().enumerate() {
            let [wrapped_error, clamped_error] = [wrap, Wrap::Clamp]
                .map(|wrap| T::reference_error(&source_times, keys, method, wrap));
            for (&time, actual) in times.iter().zip(track_keys(&resampled, track)) {
                // Resampling keeps the last key, whereas sampling a loop at its end time returns
                // the first key.
                let error = if time == end_time {
                    clamped_error(time, actual)
                } else {
                    wrapped_error(time, actual)
                };
                gauge.check(error, (rates, wrap, track, time));
            }
        }
    });
}

for_each_kind_of_key!(resampling_matches_the_reference);
fn resampling_matches_the_reference<T: TestKey>() {
    // Each pair is a source rate and a target rate.
    let rates = [
        ("120", "50"),
        ("120", "30"),
        ("30", "30"),
        ("24", "144"),
        ("29.97", "60"),
        ("12.5", "23.976"),
    ];
    let mut random = Random::new(20);
    for method in interpolation_methods() {
        let mut gauge = T::gauge("Tracks::resample", method);
        for &(from, to) in rates.iter().cycle().take(scaled_by_effort(rates.len())) {
            let rates = [from, to].map(|rate| rate.parse().unwrap());
            let keys = random_tracks::<T>(&mut random, TWO_BLOCKS_AND_A_TAIL, 13);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            check_resampling(&mut gauge, &keys, rates, method, wrap);
        }
        for track_count in 1..=TWO_BLOCKS_AND_A_TAIL {
            let keys = random_tracks::<T>(&mut random, track_count, 1 + track_count % 5);
            check_resampling(&mut gauge, &keys, [fps(2), fps(5)], method, Wrap::Clamp);
        }
    }
}

/// For keys that are close together, the library may approximate slerp with fewer polynomial terms.
/// This test varies the angle between keys over three orders of magnitude, to cross any angle at
/// which the number of terms changes.
#[test]
fn slerp_stays_within_its_bound_at_every_angle_between_keys() {
    let mut random = Random::new(21);
    let mut gauge = ErrorGauge::new("Tracks::resample, by size of step", TIGHT_BOUND);
    let angle_count = scaled_by_effort(120);
    for index in 0..angle_count {
        let angle = MAX_STEP_ANGLE * 1e-3_f64.powf(index as f64 / angle_count as f64);
        let keys = random.vec_of(4, |random| {
            let first = random.rotation();
            vec![first, random.rotated_by(first, angle)]
        });
        check_resampling(&mut gauge, &keys, [fps(1), fps(11)], Interpolation::Slerp, Wrap::Clamp);
    }
}

for_each_kind_of_key!(a_resampled_frame_at_the_time_of_a_key_equals_that_key);
fn a_resampled_frame_at_the_time_of_a_key_equals_that_key<T: TestKey>() {
    let keys = random_tracks::<T>(&mut Random::new(22), TWO_BLOCKS_AND_A_TAIL, 301);
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
        for method in interpolation_methods() {
            assert_eq!(tracks.resample(fps(30), method).unwrap().to_frames(), tracks.to_frames());
            let resampled = tracks.resample(fps(45), method).unwrap();
            // Every third frame at 45 fps has the same time as every second frame at 30 fps.
            for track in 0..keys.len() {
                for step in 0..=150 {
                    assert_eq!(
                        resampled.key(track, step * 3),
                        tracks.key(track, step * 2),
                        "{method}"
                    );
                }
            }
        }
    });
}

for_each_kind_of_key!(resampling_into_existing_tracks_replaces_all_their_contents);
fn resampling_into_existing_tracks_replaces_all_their_contents<T: TestKey>() {
    let mut random = Random::new(23);
    on_every_backend(|| {
        let mut reused_tracks =
            Tracks::from_tracks(fps(7), &random_tracks::<T>(&mut random, 3, 9)).unwrap();
        for (track_count, frame_count) in [(40, 20), (40, 1), (40, 20), (5, 3), (70, 30), (16, 2)] {
            let mut keys = random_tracks::<T>(&mut random, track_count, frame_count);
            // Shift the tracks by whole SIMD blocks, to vary which block is entirely constant.
            keys.rotate_left(random.below(3) * BLOCK_LEN % track_count);
            let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
            tracks.resample_into(fps(50), Interpolation::Slerp, &mut reused_tracks).unwrap();
            let new_tracks = tracks.resample(fps(50), Interpolation::Slerp).unwrap();
            assert_eq!((reused_tracks.rate(), reused_tracks.track_count()), (fps(50), track_count));
            assert_eq!(reused_tracks.to_frames(), new_tracks.to_frames());
        }
    });
}

for_each_kind_of_key!(from_frames_and_from_tracks_store_the_same_keys);
fn from_frames_and_from_tracks_store_the_same_keys<T: TestKey>() {
    let mut random = Random::new(24);
    on_every_backend(|| {
        for track_count in 1..=TWO_BLOCKS_AND_A_TAIL {
            let keys = random_tracks::<T>(&mut random, track_count, 6);
            let frames = to_frame_order(&keys);
            let tracks = Tracks::from_frames(fps(10), track_count, &frames).unwrap();
            assert_eq!(
                (tracks.track_count(), tracks.frame_count(), tracks.duration()),
                (track_count, 6, 0.5)
            );
            let stored = tracks.to_frames();
            assert_eq!(stored, Tracks::from_tracks(fps(10), &keys).unwrap().to_frames());
            for (index, &key) in stored.iter().enumerate() {
                assert_eq!(tracks.key(index % track_count, index / track_count), Some(key));
            }
            assert_eq!((tracks.key(track_count, 0), tracks.key(0, 6)), (None, None));
        }
    });
}

#[test]
fn stored_keys_are_normalised_and_have_continuous_signs() {
    let mut random = Random::new(25);
    let mut keys =
        random.vec_of(TWO_BLOCKS_AND_A_TAIL, |random| random.vec_of(40, Random::unnormalized_quat));
    keys.iter_mut().for_each(|keys| keys[3] = Quat::from_xyzw([0.0, 0.0, 0.71, 0.71]));
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
        for (track, input_keys) in keys.iter().enumerate() {
            let stored_keys = track_keys(&tracks, track);
            for (&stored, &input) in stored_keys.iter().zip(input_keys) {
                assert_rotation(stored, input, TIGHT_BOUND);
            }
            for pair in stored_keys.windows(2) {
                assert!(reference::dot(pair[0].widen(), pair[1].widen()) > -TIGHT_BOUND);
            }
        }
    });
}

#[test]
fn resampling_preserves_speed_and_does_not_extrapolate() {
    let position_at_time = |time: &f64| Vec3::X * *time as Real;
    let positions: Vec<_> = frame_times(fps(100), 101).iter().map(position_at_time).collect();
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(100), &[&positions; TWO_BLOCKS_AND_A_TAIL]).unwrap();
        for method in interpolation_methods().filter(|&method| method != Interpolation::Step) {
            let resampled = tracks.resample(fps(30), method).unwrap();
            assert_eq!(resampled.frame_count(), 31);
            for (index, key) in resampled.to_frames().into_iter().enumerate() {
                assert_near(
                    key,
                    [(index / TWO_BLOCKS_AND_A_TAIL) as f64 / 30.0, 0.0, 0.0],
                    TIGHT_BOUND,
                );
            }
        }
    });

    for (frame_count, source_fps, target_fps, expected_frame_count) in
        [(121, 120, 30, 31), (120, 120, 30, 30), (1, 30, 1, 1), (1, 30, 1000, 1)]
    {
        let tracks =
            Tracks::from_frames(fps(source_fps), 1, &vec![degrees_about_x(5.0); frame_count])
                .unwrap();
        assert_eq!(
            tracks.resample(fps(target_fps), Interpolation::Spline).unwrap().frame_count(),
            expected_frame_count
        );
    }
}

#[test]
fn resampling_an_hour_accumulates_no_timing_error() {
    let sawtooth: Vec<_> = (0..=108_000).map(|frame| (frame % 2) as Real).collect();
    let tracks = Tracks::from_frames(fps(30), 1, &sawtooth).unwrap();
    assert_eq!(tracks.duration(), 3600.0);
    let resampled = tracks.resample(fps(7), Interpolation::Slerp).unwrap();
    assert_eq!((resampled.frame_count(), resampled.duration()), (25_201, 3600.0));
    // The signal repeats every second, so the last second (7 frames) must equal the first.
    assert_eq!(resampled.to_frames()[25_200 - 7..], resampled.to_frames()[..=7]);
    let mut value = [0.0];
    tracks.sample(3600.0 - 0.25 / 30.0, Interpolation::Slerp, &mut value).unwrap();
    assert!((value[0] - 0.25).abs() < 1e-6);
}

#[test]
fn a_rotation_continues_smoothly_through_90_and_180_degrees() {
    let keys = [
        [degrees_about_x(80.0), degrees_about_x(100.0)],
        [degrees_about_z(170.0), degrees_about_z(-170.0)],
    ]
    .repeat(BLOCK_LEN + 1);
    on_every_backend(|| {
        let resampled = Tracks::from_tracks(fps(1), &keys)
            .unwrap()
            .resample(fps(4), Interpolation::Slerp)
            .unwrap();
        for (index, key) in resampled.to_frames().into_iter().enumerate() {
            let degrees = 5.0 * (index / keys.len()) as f64;
            assert_rotation(
                key,
                [degrees_about_x(80.0 + degrees), degrees_about_z(170.0 + degrees)][index % 2],
                TIGHT_BOUND,
            );
        }
    });
}
