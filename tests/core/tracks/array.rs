//! Tests `TrackArray`, which reads tracks directly from the caller's flat array of numbers. Its
//! results must match those of `Tracks`, which stores a copy of the keys.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`.
//! `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16 and part of a third.
//! `assert_invalid` expects an error with a given location (`Place`) and problem (`Fault`).

use crate::api::{AngleUnit, Fault, Notation, Place, TrackArray};

use super::*;

/// The number of components in a quaternion key.
const QUAT_FLOATS: usize = 4;

/// Generates random rotation tracks. Returns all keys of frame 0, then those of frame 1, and so on.
fn random_frames(random: &mut Random, track_count: usize, frame_count: usize) -> Vec<Quat> {
    to_frame_order(&random.vec_of(track_count, |random| random.random_walk(frame_count, 1.0)))
}

/// Resamples `tracks` from 30 to 70 fps, and returns the result as a flat array, frame by frame.
fn resample_30_to_70_fps(
    tracks: &TrackArray,
    method: Interpolation,
    floats_per_frame: usize,
) -> Vec<Real> {
    let frame_count = fps(30).resampled_frame_count(tracks.frame_count(), fps(70)).unwrap();
    let mut out = vec![0.0; frame_count * floats_per_frame];
    tracks.resample(fps(30), fps(70), method, &mut out).unwrap();
    out
}

#[test]
fn resampling_and_filtering_match_the_tracks_type_for_every_track_count() {
    let mut random = Random::new(140);
    for track_count in 1..=TWO_BLOCKS_AND_A_TAIL {
        let keys = random_frames(&mut random, track_count, 12);
        // The track count selects one of the 5 interpolation methods. The low-pass cutoff of 99 Hz
        // is too high to filter anything at 30 fps.
        let method = Interpolation::ALL[track_count % 5];
        let cutoff = random.pick(&[9.0, 99.0]);
        on_every_backend(|| {
            for method in [Interpolation::Slerp, method] {
                let array =
                    TrackArray::rotations(as_floats(&keys), Notation::Xyzw, track_count).unwrap();
                let filtered_array = array.lowpass(fps(30), cutoff).unwrap();
                let actual =
                    resample_30_to_70_fps(&filtered_array, method, QUAT_FLOATS * track_count);
                let tracks = Tracks::from_frames(fps(30), track_count, &keys).unwrap();
                let filtered_tracks = tracks.lowpass(cutoff).unwrap();
                let expected = filtered_tracks.resample(fps(70), method).unwrap().to_frames();
                for (&actual, expected) in bytemuck::cast_slice(&actual).iter().zip(expected) {
                    assert_rotation(actual, expected, CONVERSION_BOUND);
                }

                // Reuse some of the components as 12 frames of plain numbers.
                let numbers = &as_floats(&keys)[..12 * track_count];
                let actual = resample_30_to_70_fps(
                    &TrackArray::numbers(numbers, track_count).unwrap(),
                    method,
                    track_count,
                );
                let expected = Tracks::from_frames(fps(30), track_count, numbers)
                    .unwrap()
                    .resample(fps(70), method);
                let pairs = actual.iter().zip(expected.unwrap().to_frames());
                assert!(max_abs(pairs.map(|(a, b)| (a - b).abs().widen())) < CONVERSION_BOUND);
            }
        });
    }
}

/// If there are enough tracks, the library loads the keys of adjacent tracks into a SIMD register
/// at once. Otherwise it gathers the keys one by one. The two code paths must agree.
#[test]
fn a_track_has_exactly_the_same_result_alone_as_among_many() {
    let mut random = Random::new(141);
    let track_count = TWO_BLOCKS_AND_A_TAIL;
    let mut keys = random_frames(&mut random, track_count, 9);
    // Track 3 has a missing key at frame 4.
    keys[4 * track_count + 3].y = Real::NAN;
    on_every_backend(|| {
        let all_tracks =
            TrackArray::rotations(as_floats(&keys), Notation::Xyzw, track_count).unwrap();
        let all_results =
            resample_30_to_70_fps(&all_tracks, Interpolation::Slerp, QUAT_FLOATS * track_count);
        for track in 0..track_count {
            let one_track_keys = Vec::from_iter(keys[track..].iter().step_by(track_count).copied());
            let one_track =
                TrackArray::rotations(as_floats(&one_track_keys), Notation::Xyzw, 1).unwrap();
            let alone = resample_30_to_70_fps(&one_track, Interpolation::Slerp, QUAT_FLOATS);
            let among_many =
                all_results.chunks(QUAT_FLOATS).skip(track).step_by(track_count).flatten();
            assert!(among_many.zip(&alone).all(|(a, b)| a == b || (a.is_nan() && b.is_nan())));

            // Four of the resampled frames depend on the missing key.
            let nan_count = alone.iter().filter(|component| component.is_nan()).count();
            assert_eq!(nan_count, if track == 3 { 4 * QUAT_FLOATS } else { 0 });
        }
    });
}

#[test]
fn gap_filling_and_interpolation_write_the_notation_of_the_input() {
    let vectors_in_degrees = Notation::RotationVector(AngleUnit::Degrees);
    let times = [0.0, 1.0, 2.0, 10.0];
    let numbers = [170.0, Real::NAN, -150.0, 0.0].map(|angle| [0.0, 0.0, angle]);
    let tracks = TrackArray::rotations(numbers.as_flattened(), vectors_in_degrees, 1).unwrap();
    let tracks = tracks.with_max_gap(2.0).unwrap();
    let mut out = [0.0; 12];
    tracks.fill_gaps(&times, Interpolation::Slerp, &mut out).unwrap();
    // The missing key is filled along the shorter arc, at -170°. `out[5]` is its Z component.
    assert!((out[5] + 170.0).abs() < 1e-3);

    tracks.interpolate(&times, &[-1.0, 0.5, 2.0, 6.0], Interpolation::Slerp, &mut out).unwrap();
    // The indices select the Z component of each sample. The sample at 0.5 s is NaN because it is
    // next to the missing key. The sample at 6 s is NaN because its keys are more than 2 s apart.
    assert_eq!(
        [2, 5, 8, 11].map(|index| out[index].round().to_string()),
        ["170", "NaN", "-150", "NaN"]
    );

    let result = tracks.clone().with_wrap(Wrap::Error).interpolate(
        &times,
        &[11.0],
        Interpolation::Step,
        &mut out[..3],
    );
    assert_invalid(result, Place::Element { name: "new_times", index: 0 }, Fault::OutsideKeys);
    assert_invalid(tracks.lowpass(fps(30), 5.0), Place::Key { track: 0, frame: 1 }, Fault::Missing);
}

#[test]
fn arrays_of_the_wrong_length_and_zero_quaternions_are_refused() {
    let mut numbers = [1.0; 24];
    let tracks = TrackArray::numbers(&numbers, 4).unwrap();
    assert_eq!(
        expect_length_mismatch(tracks.resample(
            fps(1),
            fps(1),
            Interpolation::Slerp,
            &mut [0.0; 23]
        )),
        LengthMismatch { name: "out", found: 23, expected: 24 }
    );
    assert_eq!(
        expect_length_mismatch(tracks.fill_gaps(&[0.0], Interpolation::Slerp, &mut [0.0; 24])),
        LengthMismatch { name: "times", found: 1, expected: 6 }
    );
    assert_eq!(
        expect_length_mismatch(TrackArray::rotations(&numbers, Notation::Xyzw, 4)),
        LengthMismatch { name: "numbers", found: 24, expected: 32 }
    );
    assert!(TrackArray::numbers(&numbers, 0).is_err() && TrackArray::numbers(&[], 1).is_err());
    assert!(TrackArray::rotations(&numbers, Notation::Xyzw, usize::MAX).is_err());
    numbers[20..].fill(0.0);
    let with_zero_key = TrackArray::rotations(&numbers, Notation::Wxyz, 2);
    assert_invalid(with_zero_key, Place::Key { track: 1, frame: 2 }, Fault::ZeroLength);
}
