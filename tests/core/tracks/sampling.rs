//! Tests sampling evenly spaced `Tracks` at an arbitrary time, computing their angular velocity,
//! and building them from plain arrays.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16
//! and part of a third. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for more cases.
//! `for_each_kind_of_key!` runs a generic test with rotations, vectors and numbers as keys. A gauge
//! checks each error against a bound.

use crate::api::{Batch, FrameRate, Interpolation, Quat, Space, Tracks, Wrap, reference};

use super::*;

for_each_kind_of_key!(sampling_matches_the_reference);
fn sampling_matches_the_reference<T: TestKey>() {
    let mut random = Random::new(30);
    let rate = FrameRate::new(30_000, 1001).unwrap();
    for method in interpolation_methods() {
        let mut gauge = T::gauge("Tracks::sample", method);
        for track_count in
            (1..=TWO_BLOCKS_AND_A_TAIL).cycle().take(scaled_by_effort(TWO_BLOCKS_AND_A_TAIL))
        {
            let frame_count = random.pick(&[1, 2, 3, 9]);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let keys = random_tracks::<T>(&mut random, track_count, frame_count);
            let key_times = frame_times(rate, frame_count);
            let mut times =
                random.vec_of(3, |random| random.between(0.0, key_times[frame_count - 1]));
            // Also sample before the first key, after the last, and exactly at a key. Wrapping a
            // time from far outside a loop causes a rounding error that alone would exceed the
            // error bound. So `max_overshoot`, the largest distance from the keys' time range, is
            // 9 seconds in `f32` and much less in `f64`.
            let max_overshoot = (TIGHT_BOUND / f64::EPSILON / 300.0).min(9.0);
            times.extend([
                random.between(-max_overshoot, 0.0),
                key_times[frame_count - 1] + random.between(0.0, max_overshoot),
                random.pick(&key_times),
            ]);
            on_every_backend(|| {
                let tracks = Tracks::from_tracks(rate, &keys).unwrap().with_wrap(wrap);
                let mut pose = vec![T::default(); track_count];
                let mut pose_batch = Batch::new(track_count);
                for &time in &times {
                    tracks.sample(time, method, &mut pose).unwrap();
                    tracks.sample(time, method, &mut pose_batch).unwrap();
                    assert_eq!(pose_batch.to_vec(), pose);
                    for (keys, &actual) in keys.iter().zip(&pose) {
                        gauge.check(
                            T::reference_error(&key_times, keys, method, wrap)(time, actual),
                            (wrap, time, keys),
                        );
                    }
                }
            });
        }
    }
}

/// `frame / rate * rate` can round to just below `frame`. The library must allow for that, or step
/// interpolation would return the previous key.
#[test]
fn sampling_at_the_time_of_a_frame_returns_that_frame() {
    let frame_numbers: Vec<_> = (0..2000_u16).map(Real::from).collect();
    for rate in
        ["24", "29.97", "30", "49", "100", "119.88", "12.5"].map(|rate| rate.parse().unwrap())
    {
        let tracks = Tracks::from_frames(rate, 1, &frame_numbers).unwrap();
        for method in [Interpolation::Step, Interpolation::Slerp] {
            for (frame, &key) in frame_numbers.iter().enumerate() {
                let mut value = [0.0];
                tracks.sample(rate.time_of(frame), method, &mut value).unwrap();
                assert_eq!(value, [key], "by {method} at {rate} fps");
            }
        }
    }
}

#[test]
fn angular_velocity_matches_the_reference_in_local_and_world_space() {
    let mut random = Random::new(31);
    let mut gauge = ErrorGauge::new("angular_velocity, per frame", CONVERSION_BOUND);
    for (frame_count, wrap) in
        [(1, Wrap::Clamp), (2, Wrap::Clamp), (9, Wrap::Clamp), (9, Wrap::Loop)]
    {
        let keys = random_tracks::<Quat>(&mut random, TWO_BLOCKS_AND_A_TAIL, frame_count);
        let times = frame_times(fps(60), frame_count);
        on_every_backend(|| {
            let tracks = Tracks::from_tracks(fps(60), &keys).unwrap().with_wrap(wrap);
            let [local, world] =
                [Space::Local, Space::World].map(|space| tracks.angular_velocity(space).unwrap());
            assert_eq!((local.rate(), local.frame_count()), (fps(60), frame_count));
            for (track, keys) in keys.iter().enumerate() {
                let keys: Vec<_> = keys.iter().copied().map(normalized_f64).collect();
                for frame in 0..frame_count {
                    let local_velocity =
                        reference_curve(&times, &keys, wrap).angular_velocity(frame).unwrap();
                    for (actual, expected) in [
                        (&local, local_velocity),
                        (&world, reference::rotate(keys[frame], local_velocity)),
                    ] {
                        // Dividing by the frame rate expresses the error in radians per frame.
                        let error = relative_error(
                            actual.key(track, frame).unwrap().widen(),
                            expected,
                            60.0,
                        );
                        gauge.check(error, (wrap, track, frame));
                    }
                }
            }
        });
    }
}

#[test]
fn angular_velocity_is_in_radians_per_second() {
    // The keys make one full revolution per second about the world's Z axis. The rotation about X
    // aligns the local Y axis with that axis.
    let keys: Vec<_> = (0..20)
        .map(|frame| degrees_about_z(f64::from(frame) * 36.0) * degrees_about_x(90.0))
        .collect();
    let tracks = Tracks::from_frames(fps(10), 1, &keys).unwrap();
    let radians_per_second = std::f64::consts::TAU;
    for (space, expected) in [
        (Space::World, [0.0, 0.0, radians_per_second]),
        (Space::Local, [0.0, radians_per_second, 0.0]),
    ] {
        for velocity in tracks.angular_velocity(space).unwrap().to_frames() {
            assert_near(velocity, expected, 10.0 * TIGHT_BOUND);
        }
    }
}

#[test]
fn from_xyzw_and_from_wxyz_read_components_in_the_named_order() {
    let keys = Random::new(32).vec_of(3 * TWO_BLOCKS_AND_A_TAIL, Random::rotation);
    let (xyzw, wxyz): (Vec<_>, Vec<_>) =
        keys.iter().map(|q| ([q.x, q.y, q.z, q.w], [q.w, q.x, q.y, q.z])).unzip();
    on_every_backend(|| {
        let expected = Tracks::from_frames(fps(30), TWO_BLOCKS_AND_A_TAIL, &keys);
        assert_eq!(Tracks::from_xyzw(fps(30), TWO_BLOCKS_AND_A_TAIL, &xyzw), expected);
        assert_eq!(Tracks::from_wxyz(fps(30), TWO_BLOCKS_AND_A_TAIL, &wxyz), expected);
    });
}
