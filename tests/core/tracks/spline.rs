//! Tests four properties of `Interpolation::Spline`, the spherical Bézier spline through rotation
//! keys. Each test runs on evenly spaced `Tracks`, and on `Keyframes` at even and uneven times.
//!
//! The helpers come from `tests/core/support`. `scaled_by_effort(n)` is `n` unless
//! `QUATRACK_EFFORT` asks for more cases.
//!
//! `TIGHT_BOUND` and `CONVERSION_BOUND` are error bounds, which are 1e-6 and 4e-6 in `f32`. An
//! `ErrorGauge` asserts that each error it is given is within its bound.

use crate::api::{Interpolation, Keyframes, Quat, Tracks, reference};

use super::*;

const KEY_COUNT: usize = 7;

/// A function that returns a spline's rotation at a time in seconds.
type SplineSampler = Box<dyn Fn(f64) -> Quat>;
/// A function that builds a spline from key times and keys.
type SplineBuilder = fn(&[f64], &[Quat]) -> SplineSampler;

/// Builds a spline from `Tracks` at 1 fps. The times must be whole seconds from zero.
fn spline_from_tracks(_times: &[f64], keys: &[Quat]) -> SplineSampler {
    let tracks = Tracks::from_frames(fps(1), 1, keys).unwrap();
    Box::new(move |time| {
        let mut pose = [Quat::IDENTITY];
        tracks.sample(time, Interpolation::Spline, &mut pose).unwrap();
        pose[0]
    })
}

/// Builds a spline from `Keyframes`.
fn spline_from_keyframes(times: &[f64], keys: &[Quat]) -> SplineSampler {
    let curve = Keyframes::new(times, keys).unwrap();
    Box::new(move |time| {
        let mut value = [Quat::IDENTITY];
        curve.sample_many(&[time], Interpolation::Spline, &mut value).unwrap();
        value[0]
    })
}

/// Calls `test` repeatedly with key times and a spline builder that suits them, on every back end.
fn for_each_spline(mut test: impl FnMut(&mut Random, &[f64], SplineBuilder)) {
    let mut random = Random::new(50);
    let even_times = frame_times(fps(1), KEY_COUNT);
    on_every_backend(|| {
        for _ in 0..scaled_by_effort(15) {
            test(&mut random, &even_times, spline_from_tracks);
            test(&mut random, &even_times, spline_from_keyframes);
            let uneven_times = random.uneven_times(KEY_COUNT);
            test(&mut random, &uneven_times, spline_from_keyframes);
        }
    });
}

#[test]
fn the_spline_passes_through_its_keys() {
    for_each_spline(|random, times, build| {
        let keys = random.random_walk(KEY_COUNT, MAX_STEP_ANGLE);
        let spline = build(times, &keys);
        for (&time, &key) in times.iter().zip(&keys) {
            for offset in [-1e-9, 0.0, 1e-9] {
                // The spline's angular speed is below 500 radians per second, so it moves by at
                // most 500 * offset radians.
                assert_rotation(spline(time + offset), key, TIGHT_BOUND.max(500.0 * offset.abs()));
            }
        }
    });
}

#[test]
fn the_spline_has_a_continuous_angular_velocity() {
    // For comparison, the velocity of slerp through such keys jumps by about a radian per interval.
    let mut gauge = ErrorGauge::new("jump in the spline's velocity, in radians per interval", 5e-3);
    for_each_spline(|random, times, build| {
        let spline = build(times, &random.random_walk(KEY_COUNT, 2.0));
        for window in times.windows(3) {
            let key_time = window[1];
            let inverse_key = reference::conjugate(normalized_f64(spline(key_time)));
            // Returns the rotation vector from the key to the spline's value `step` seconds later.
            let displacement = |step: f64| {
                let rotation = normalized_f64(spline(key_time + step));
                reference::to_rotation_vector(reference::multiply(inverse_key, rotation))
            };
            // Estimates the velocity on one side of the key as (4 f(h) - f(2h)) / 2h, where f is
            // `displacement` and h is `step`. The lerp computes (4 f(h) - f(2h)) / 3.
            let velocity = |step: f64| {
                reference::lerp(displacement(step), displacement(2.0 * step), -1.0 / 3.0)
                    .map(|component| component * 1.5 / step)
            };
            let to_previous_key = window[0] - key_time;
            let to_next_key = window[2] - key_time;
            let velocity_before = velocity(to_previous_key / 200.0);
            let velocity_after = velocity(to_next_key / 200.0);
            let shorter_interval = to_next_key.min(-to_previous_key);
            gauge.check(
                reference::distance(velocity_before, velocity_after) * shorter_interval,
                window,
            );
        }
    });
}

#[test]
fn the_spline_equals_slerp_for_keys_at_constant_speed_on_one_arc() {
    let mut gauge = ErrorGauge::new("spline along one arc", CONVERSION_BOUND);
    for_each_spline(|random, times, build| {
        let start = normalized_f64(random.rotation());
        let axis = random.direction();
        let speed = random.between(0.0, MAX_STEP_ANGLE);
        let rotation_on_arc =
            |time| reference::multiply(start, reference::from_axis_angle(axis, speed * time));
        let spline = build(
            times,
            &times.iter().map(|&time| quat(rotation_on_arc(time))).collect::<Vec<_>>(),
        );
        for time in random.vec_of(20, |random| random.between(times[0], times[KEY_COUNT - 1])) {
            gauge.check(rotation_error(spline(time), rotation_on_arc(time)), (speed, times, time));
        }
    });
}

#[test]
fn rotating_the_keys_rotates_the_whole_spline() {
    let mut gauge = ErrorGauge::new("spline of rotated keys", CONVERSION_BOUND);
    for_each_spline(|random, times, build| {
        let keys = random.random_walk(KEY_COUNT, 2.5);
        let (left_factor, right_factor) = random.rotation_pair();
        let rotate = |q| {
            reference::multiply(
                normalized_f64(left_factor),
                reference::multiply(normalized_f64(q), normalized_f64(right_factor)),
            )
        };
        let rotated_keys: Vec<_> = keys.iter().map(|&key| quat(rotate(key))).collect();
        let spline = build(times, &keys);
        let rotated_spline = build(times, &rotated_keys);
        for time in random.vec_of(20, |random| random.between(times[0], times[KEY_COUNT - 1])) {
            gauge.check(
                rotation_error(rotated_spline(time), rotate(spline(time))),
                (times, &keys, time),
            );
        }
    });
}
