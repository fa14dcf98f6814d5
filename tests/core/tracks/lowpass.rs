//! Tests the low-pass filter of `Tracks`, mostly by its effect on sine waves. Frequencies below
//! 0.75 of the cutoff (the pass band) must be preserved, and frequencies above 1.25 of the cutoff
//! (the stop band) must be removed.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`. A SIMD block
//! has `BLOCK_LEN` (16) elements. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for
//! more cases. An `ErrorGauge` checks a series of errors against one bound.

use std::f64::consts::TAU;

use crate::api::{Error, Fault, Interpolation, Place, Quat, Tracks, Vec3};

use super::*;

/// The documented bound on the change of a wave in the pass band, relative to its amplitude.
const MAX_PASS_BAND_RIPPLE: f64 = 2.5e-4;
/// The documented bound on what remains of a wave in the stop band, relative to its amplitude.
const MAX_STOP_BAND_GAIN: f64 = 2.5e-4;

/// The length of a test track: four seconds at 120 fps.
const FRAME_COUNT: usize = 481;
/// The frames that are at least a second from both ends, where the ends do not affect the filter.
const MIDDLE_FRAMES: std::ops::Range<usize> = 120..FRAME_COUNT - 120;

/// Returns the keys of a track at 120 fps, from a function of the time in seconds.
fn make_track<T>(value_at_time: impl Fn(f64) -> T) -> Vec<T> {
    frame_times(fps(120), FRAME_COUNT).into_iter().map(value_at_time).collect()
}

/// Filters keys at 120 fps with the cutoff that prevents aliasing at 30 fps, which is 12 Hz.
///
/// The keys are copied to enough tracks to reach a second SIMD block, and all copies must have
/// equal results.
fn filter_for_30_fps<T: TestKey>(keys: &[T]) -> Vec<T> {
    let tracks = Tracks::from_tracks(fps(120), &[keys; BLOCK_LEN + 1]).unwrap();
    let filtered = tracks.lowpass(fps(30).antialias_cutoff()).unwrap();
    assert_eq!((filtered.rate(), filtered.frame_count()), (fps(120), keys.len()));
    for frame in filtered.to_frames().chunks(BLOCK_LEN + 1) {
        assert!(frame.iter().all(|key| *key == frame[0]));
    }
    track_keys(&filtered, BLOCK_LEN)
}

/// Returns the largest angle between corresponding rotations of two tracks, in degrees.
fn max_degrees_between(a: &[Quat], b: &[Quat]) -> f64 {
    max_abs(a.iter().zip(b).map(|(&a, &b)| rotation_error(a, normalized_f64(b)).to_degrees()))
}

/// The filter's response to an impulse is its list of weights, which determines its gain at every
/// frequency. The rate is 1 fps, so hertz are cycles per frame, and the highest frequency is 0.5.
#[test]
fn the_pass_band_and_the_stop_band_meet_their_bounds_at_any_cutoff() {
    /// The most frames that a filter in this test reads on each side of its centre.
    const MAX_RADIUS: usize = 300;
    const CENTRE: usize = 2 * MAX_RADIUS;
    let mut impulse = [0.0; 4 * MAX_RADIUS + 1];
    impulse[CENTRE] = 1.0;
    let impulse = Tracks::<Real>::from_frames(fps(1), 1, &impulse).unwrap();

    let mut pass_band_gauge =
        ErrorGauge::new("low-pass ripple below 0.75 of the cutoff", MAX_PASS_BAND_RIPPLE);
    let mut stop_band_gauge =
        ErrorGauge::new("low-pass remainder above 1.25 of the cutoff", MAX_STOP_BAND_GAIN);
    let steps = scaled_by_effort(100);
    let regular_cutoffs = (0..steps).map(|step| 0.02 + 0.48 * step as f64 / steps as f64);
    // A higher cutoff uses fewer weights. Short filters are the least accurate, especially just
    // below a cutoff at which the number of weights falls. These are two such cutoffs.
    let hardest_cutoffs = [0.3965, 0.4875];
    for cutoff in regular_cutoffs.chain(hardest_cutoffs) {
        let response = impulse.lowpass(cutoff).unwrap().to_frames();
        // The filter is symmetric, and its weights end within 6 / cutoff frames of the centre.
        let side_weights = response[CENTRE + 1..].iter().take((6.0 / cutoff) as usize);
        let side_weights = Vec::from_iter(side_weights.map(|weight| weight.widen()));
        let gain = |hertz: f64| {
            let terms = (1..)
                .zip(&side_weights)
                .map(|(distance, weight)| weight * (TAU * hertz * f64::from(distance)).cos());
            response[CENTRE].widen() + 2.0 * terms.sum::<f64>()
        };

        for fraction in (0..=200).map(|step| f64::from(step) / 200.0) {
            let pass_band_hertz = 0.75 * cutoff * fraction;
            pass_band_gauge.check((gain(pass_band_hertz) - 1.0).abs(), (cutoff, fraction));

            let stop_band_start = 1.25 * cutoff;
            if stop_band_start <= 0.5 {
                // Squaring the fraction samples most densely where the stop band starts.
                let stop_band_hertz = stop_band_start + (0.5 - stop_band_start) * fraction.powi(2);
                stop_band_gauge.check(gain(stop_band_hertz).abs(), (cutoff, fraction));
            }
        }
    }
}

/// A low cutoff needs a long filter. The library evaluates such a filter at only some frames, and
/// interpolates between them. The response to an impulse then depends on the frame of the impulse,
/// so this test filters whole sine waves instead.
#[test]
fn long_filters_also_meet_the_bounds_of_the_pass_band_and_the_stop_band() {
    for cutoff in [0.0195, 0.011, 0.002] {
        // The filter reads about this many frames on each side of its centre.
        let radius = (5.2 / cutoff) as usize;
        // Each track is a wave whose frequency is one of these multiples of the cutoff.
        let multiples = [0.05, 0.3, 0.6, 0.7, 0.75, 1.25, 1.27, 1.3, 2.0, 24.7, 25.5];
        let wave = |multiple: f64, frame: usize| (TAU * multiple * cutoff * frame as f64).sin();
        let keys = multiples.map(|multiple| {
            Vec::from_iter((0..3 * radius).map(|frame| wave(multiple, frame) as Real))
        });
        let filtered = Tracks::from_tracks(fps(1), &keys).unwrap().lowpass(cutoff).unwrap();
        for (track, multiple) in multiples.into_iter().enumerate() {
            let is_in_pass_band = multiple < 1.0;
            let gain = if is_in_pass_band { 1.0 } else { 0.0 };
            let bound = if is_in_pass_band { MAX_PASS_BAND_RIPPLE } else { MAX_STOP_BAND_GAIN };
            // The filter extends a track by mirroring it through each end point. A sine that starts
            // at zero continues exactly under that mirroring, so its first frames can be checked.
            // The waves do not end at zero, so the last `radius` of their `3 * radius` frames are
            // skipped.
            for (frame, actual) in
                track_keys(&filtered, track).into_iter().enumerate().take(2 * radius)
            {
                let error = (actual.widen() - gain * wave(multiple, frame)).abs();
                assert!(error < bound, "{error} at frame {frame}, {multiple} of {cutoff}");
            }
        }
    }
}

#[test]
fn a_long_filter_keeps_a_steady_spin_up_to_both_ends() {
    let spin = make_track(|time| degrees_about_z(10.0 * time));
    on_every_backend(|| {
        let filtered = Tracks::from_tracks(fps(120), &[&spin]).unwrap().lowpass(0.5).unwrap();
        assert!(max_degrees_between(&filtered.to_frames(), &spin).to_radians() < CONVERSION_BOUND);
    });
}

#[test]
fn an_oscillation_that_would_alias_is_removed() {
    on_every_backend(|| {
        for hertz in [15.5, 20.0, 29.0, 45.0, 59.0] {
            // The rotation oscillates around 180°, where quaternions and Euler angles change sign.
            let keys =
                make_track(|time| degrees_about_z(180.0 + (TAU * hertz * time).sin()).canonical());
            let remaining_degrees = max_degrees_between(
                &filter_for_30_fps(&keys)[MIDDLE_FRAMES],
                &[degrees_about_z(180.0); FRAME_COUNT],
            );
            assert!(
                remaining_degrees < MAX_STOP_BAND_GAIN,
                "{remaining_degrees}° of 1° remains at {hertz} Hz"
            );
        }
    });

    // Without the filter, resampling keeps nearly all of the 1° oscillation.
    let unfiltered = Tracks::from_frames(
        fps(120),
        1,
        &make_track(|time| degrees_about_z((TAU * 29.0 * time).sin())),
    )
    .unwrap();
    let aliased = unfiltered.resample(fps(30), Interpolation::Slerp).unwrap().to_frames();
    assert!(max_degrees_between(&aliased, &[Quat::IDENTITY; FRAME_COUNT]) > 0.99);
}

#[test]
fn a_slow_oscillation_passes_without_delay() {
    on_every_backend(|| {
        for hertz in [0.5, 2.0, 5.0, 9.0] {
            let keys = make_track(|time| {
                degrees_about_z((TAU * hertz * time).sin()) * degrees_about_x(90.0)
            });
            let change =
                max_degrees_between(&filter_for_30_fps(&keys)[MIDDLE_FRAMES], &keys[MIDDLE_FRAMES]);
            assert!(
                change < MAX_PASS_BAND_RIPPLE,
                "a wave of 1° at {hertz} Hz changes by {change}°"
            );
        }
    });
}

#[test]
fn movement_at_constant_velocity_is_unchanged_up_to_both_ends() {
    let spin = make_track(|time| degrees_about_z(400.0 * time));
    let line = make_track(|time| vec3([time / 4.0, 0.5, -time / 8.0]));
    on_every_backend(|| {
        assert!(
            max_degrees_between(&filter_for_30_fps(&spin), &spin).to_radians() < CONVERSION_BOUND
        );
        for (actual, key) in filter_for_30_fps(&line).into_iter().zip(&line) {
            assert_near(actual, key.widen(), CONVERSION_BOUND);
        }
    });
}

#[test]
fn the_first_and_last_keys_are_unchanged_however_short_the_track() {
    let mut random = Random::new(60);
    on_every_backend(|| {
        for frame_count in [1, 2, 3, 10, 200] {
            let rotations = random.random_walk(frame_count, 0.2);
            let points = Vec3::random_keys(&mut random, frame_count);
            for end in [0, frame_count - 1] {
                assert_rotation(filter_for_30_fps(&rotations)[end], rotations[end], TIGHT_BOUND);
                assert_near(filter_for_30_fps(&points)[end], points[end].widen(), TIGHT_BOUND);
            }
        }
    });
}

#[test]
fn filtering_commutes_with_rotating_and_reversing_the_keys() {
    let mut random = Random::new(61);
    let keys = random.random_walk(200, 0.2);
    let rotation = random.rotation();
    let reverse_and_rotate =
        |keys: &[Quat]| keys.iter().rev().map(|&key| rotation * key).collect::<Vec<_>>();
    on_every_backend(|| {
        let difference = max_degrees_between(
            &filter_for_30_fps(&reverse_and_rotate(&keys)),
            &reverse_and_rotate(&filter_for_30_fps(&keys)),
        );
        assert!(difference.to_radians() < CONVERSION_BOUND, "{difference}°");
    });
}

#[test]
fn a_spin_too_fast_to_filter_is_an_error_that_names_its_track() {
    let mut keys = vec![make_track(|_| Quat::IDENTITY); BLOCK_LEN + 3];
    // One track makes 20 revolutions per second, which is far above the cutoff of 4 Hz.
    keys[BLOCK_LEN + 1] = make_track(|time| degrees_about_z(360.0 * 20.0 * time));
    on_every_backend(|| match Tracks::from_tracks(fps(120), &keys).unwrap().lowpass(4.0) {
        Err(Error::Invalid { place: Place::Key { track, .. }, fault, .. }) => {
            assert_eq!((track, fault), (BLOCK_LEN + 1, Fault::SpinsPastCutoff));
        }
        other => panic!("{other:?}"),
    });
}
