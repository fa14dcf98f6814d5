//! Tests `Keyframes`, which is one curve whose keys have arbitrary times and optional tangents.
//! Also tests `Tracks::bake`, which samples such curves at a fixed frame rate.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16) elements, and
//! `TWO_BLOCKS_AND_A_TAIL` is 37. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for
//! more cases.
//!
//! `for_each_kind_of_key!` runs a generic test with rotations, vectors and numbers as its keys. A
//! gauge checks a series of errors against one bound. `reference_error` returns a function that
//! measures how far a sampled value is from the textbook curve.

use crate::api::{Batch, Interpolation, Keyframes, Quat, Tracks, Wrap, reference};

use super::*;

/// Samples `curve` at `time`, and calls `check` with each result. The time is first sampled alone.
/// It is then sampled at every index of a batch on every back end, to cover every SIMD lane.
fn check_sample_in_every_lane<T: TestKey>(
    curve: &Keyframes<T>,
    time: f64,
    method: Interpolation,
    check: impl Fn(T),
) {
    check(curve.sample(time, method).unwrap());
    on_every_backend(|| {
        for lane in 0..TWO_BLOCKS_AND_A_TAIL {
            // The other lanes sample at an arbitrary time.
            let mut times = [0.07; TWO_BLOCKS_AND_A_TAIL];
            let mut out = [T::default(); TWO_BLOCKS_AND_A_TAIL];
            times[lane] = time;
            curve.sample_many(&times, method, &mut out).unwrap();
            check(out[lane]);
        }
    });
}

for_each_kind_of_key!(keyframes_match_the_reference);
fn keyframes_match_the_reference<T: TestKey>() {
    let mut random = Random::new(40);
    for method in interpolation_methods() {
        let mut gauge = T::gauge("Keyframes::sample", method);
        for sample_count in
            (0..=TWO_BLOCKS_AND_A_TAIL).cycle().take(scaled_by_effort(TWO_BLOCKS_AND_A_TAIL + 1))
        {
            let key_count = random.pick(&[1, 2, 3, 8, 20]);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let mut key_times = random.uneven_times(key_count);
            let keys = T::random_keys(&mut random, key_count);
            if random.below(3) == 0 {
                // Two equal times make the curve jump.
                let jump_index = random.below(key_count);
                key_times[jump_index] = key_times[jump_index.saturating_sub(1)];
            }
            let curve = Keyframes::new(&key_times, &keys).unwrap().with_wrap(wrap);
            let error = T::reference_error(&key_times, &keys, method, wrap);
            let times = random.vec_of(sample_count, |random| match random.below(6) {
                0 => random.pick(&key_times),
                1 => random.between(-40.0, 40.0),
                _ => random.between(key_times[0], key_times[key_count - 1]),
            });
            for &time in &times {
                gauge.check(error(time, curve.sample(time, method).unwrap()), (wrap, time, &curve));
            }
            on_every_backend(|| {
                let mut out = vec![T::default(); sample_count];
                let mut out_batch = Batch::new(sample_count);
                curve.sample_many(&times, method, &mut out).unwrap();
                curve.sample_many(&times, method, &mut out_batch).unwrap();
                assert_eq!(out_batch.to_vec(), out);
                for (&time, actual) in times.iter().zip(out) {
                    gauge.check(error(time, actual), (wrap, time, &curve));
                }
            });
        }
    }
}

for_each_kind_of_key!(baking_samples_every_curve_at_every_frame);
fn baking_samples_every_curve_at_every_frame<T: TestKey>() {
    let mut random = Random::new(41);
    // Each curve has separate times and keys.
    let times_and_keys = random.vec_of(BLOCK_LEN + 3, |random| {
        let count = 1 + random.below(6);
        let mut times = random.vec_of(count, |random| random.between(0.0, 2.0));
        times.sort_by(f64::total_cmp);
        (times, T::random_keys(random, count))
    });
    let curves: Vec<_> =
        times_and_keys.iter().map(|(times, keys)| Keyframes::new(times, keys).unwrap()).collect();
    let end = max_abs(times_and_keys.iter().flat_map(|(times, _)| times.clone()));
    for method in interpolation_methods() {
        let mut gauge = T::gauge("Tracks::bake", method);
        on_every_backend(|| {
            let tracks = Tracks::bake(&curves, 0.0..=end, fps(12), method).unwrap();
            assert!((tracks.duration() - end).abs() < 1.0 / 12.0);
            for (track, (times, keys)) in times_and_keys.iter().enumerate() {
                let error = T::reference_error(times, keys, method, Wrap::Clamp);
                for (frame, actual) in track_keys(&tracks, track).into_iter().enumerate() {
                    gauge.check(error(frame as f64 / 12.0, actual), (track, frame));
                }
            }
        });
    }
}

#[test]
fn tangents_define_a_normalised_hermite_curve_that_keeps_the_signs_of_its_keys() {
    let mut random = Random::new(42);
    let mut gauge = ErrorGauge::new("Keyframes::with_tangents", CONVERSION_BOUND);
    for _ in 0..scaled_by_effort(20) {
        // Keys in one hemisphere and small tangents keep the curve away from the zero quaternion.
        let mut keys = random.random_walk(2, 2.0);
        keys[1] = if keys[0].dot(keys[1]) < 0.0 { -keys[1] } else { keys[1] };
        let times = random.uneven_times(2);
        let [in_tangents, out_tangents] = [(); 2].map(|()| random.vec_of(2, Random::rotation));
        let curve = Keyframes::with_tangents(&times, &keys, &in_tangents, &out_tangents).unwrap();
        let interval = times[1] - times[0];
        let t = random.between(0.0, 1.0);
        let slopes = [out_tangents[0], in_tangents[1]]
            .widen()
            .map(|tangent| tangent.map(|component| component * interval));
        let expected = reference::hermite([keys[0], keys[1]].widen(), slopes, t);
        let actual = curve.sample(times[0] + t * interval, Interpolation::Spline).unwrap();
        gauge.check(rotation_error(actual, expected), &curve);
    }

    // With explicit tangents, a negated key is reached along the longer arc.
    let zeros = [Quat::from_xyzw([0.0; 4]); 2];
    for (to, halfway) in [
        (degrees_about_z(90.0), degrees_about_z(45.0)),
        (-degrees_about_z(90.0), degrees_about_z(-135.0)),
    ] {
        let curve =
            Keyframes::with_tangents(&[0.0, 1.0], &[Quat::IDENTITY, to], &zeros, &zeros).unwrap();
        check_sample_in_every_lane(&curve, 0.5, Interpolation::Spline, |actual| {
            assert_rotation(actual, halfway, TIGHT_BOUND)
        });
    }
}

#[test]
fn tangents_are_scaled_by_their_interval() {
    // The first key has a slope of 1 per second, and the interval is 2 seconds. Halfway, the
    // Hermite basis weights that slope by 1/8, so the value is 1 * 2 / 8.
    let curve = Keyframes::with_tangents(&[0.0, 2.0], &[0.0; 2], &[0.0; 2], &[1.0, 0.0]).unwrap();
    check_sample_in_every_lane(&curve, 1.0, Interpolation::Spline, |actual: Real| {
        assert_eq!(actual, 0.25)
    });
}

#[test]
fn a_baked_step_curve_changes_its_value_exactly_at_the_frame_of_a_key() {
    let curve = Keyframes::new(&[0.0, 0.1], &[0.0, 1.0]).unwrap();
    let baked = Tracks::bake(&[curve], 0.0..=0.1, fps(30), Interpolation::Step).unwrap();
    assert_eq!(baked.to_frames(), [0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn two_keys_at_the_same_time_make_a_jump_and_the_second_applies_at_that_time() {
    let curve = Keyframes::new(&[0.0, 1.0, 1.0, 2.0], &[0.0, 1.0, 8.0, 9.0]).unwrap();
    for (time, expected) in [(0.5, 0.5), (1.0, 8.0), (1.5, 8.5)] {
        for method in [Interpolation::Slerp, Interpolation::Spline] {
            check_sample_in_every_lane(&curve, time, method, |actual: Real| {
                assert_eq!(actual, expected)
            });
        }
    }
}

#[test]
fn unix_timestamps_keep_their_milliseconds() {
    let start = 1_700_000_000.0;
    let times = [0.0, 1.0, 2.0].map(|step| start + step / 1024.0);
    let curve = Keyframes::new(
        &times,
        &[degrees_about_z(0.0), degrees_about_z(40.0), degrees_about_z(80.0)],
    )
    .unwrap();
    for method in [Interpolation::Slerp, Interpolation::Spline] {
        check_sample_in_every_lane(&curve, start + 1.25 / 1024.0, method, |actual| {
            assert_rotation(actual, degrees_about_z(50.0), CONVERSION_BOUND)
        });
    }
}

#[test]
fn a_negated_key_does_not_bend_the_spline() {
    let keys = [
        degrees_about_z(0.0),
        degrees_about_z(10.0),
        -degrees_about_z(20.0),
        degrees_about_z(30.0),
    ];
    let curve = Keyframes::new(&[0.0, 1.0, 2.0, 3.0], &keys).unwrap();
    check_sample_in_every_lane(&curve, 1.5, Interpolation::Spline, |actual| {
        assert_rotation(actual, degrees_about_z(15.0), CONVERSION_BOUND)
    });
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(1), &[keys; TWO_BLOCKS_AND_A_TAIL]).unwrap();
        let mut pose = [keys[0]; TWO_BLOCKS_AND_A_TAIL];
        tracks.sample(1.5, Interpolation::Spline, &mut pose).unwrap();
        pose.into_iter()
            .for_each(|actual| assert_rotation(actual, degrees_about_z(15.0), CONVERSION_BOUND));
    });
}
