//! Keys at their own times.

use crate::api::{Batch, Interpolation, Keyframes, Quat, Tracks, Wrap, reference};

use super::*;

/// Judges a sample alone, and in every lane on every back end.
fn at<T: Checked>(curve: &Keyframes<T>, time: f64, method: Interpolation, judge: impl Fn(T)) {
    judge(curve.sample(time, method).unwrap());
    on_every_backend(|| {
        for lane in 0..PAST_TWO_BLOCKS {
            let mut times = [0.07; PAST_TWO_BLOCKS];
            let mut out = [T::default(); PAST_TWO_BLOCKS];
            times[lane] = time;
            curve.sample_many(&times, method, &mut out).unwrap();
            judge(out[lane]);
        }
    });
}

for_each_kind_of_key!(keyframes_follow_the_reference);
fn keyframes_follow_the_reference<T: Checked>() {
    let mut random = Random::new(40);
    for method in methods() {
        let mut gauge = T::gauge("Keyframes::sample", method);
        for length in (0..=PAST_TWO_BLOCKS).cycle().take(effort(PAST_TWO_BLOCKS + 1)) {
            let count = random.pick(&[1, 2, 3, 8, 20]);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let mut key_times = random.uneven_times(count);
            let keys = T::draw(&mut random, count);
            if random.below(3) == 0 {
                let jump = random.below(count);
                key_times[jump] = key_times[jump.saturating_sub(1)];
            }
            let curve = Keyframes::new(&key_times, &keys).unwrap().with_wrap(wrap);
            let error = T::curve(&key_times, &keys, method, wrap);
            let times = random.many(length, |random| match random.below(6) {
                0 => random.pick(&key_times),
                1 => random.between(-40.0, 40.0),
                _ => random.between(key_times[0], key_times[count - 1]),
            });
            for &time in &times {
                gauge.check(error(time, curve.sample(time, method).unwrap()), (wrap, time, &curve));
            }
            on_every_backend(|| {
                let mut out = vec![T::default(); length];
                let mut packed = Batch::new(length);
                curve.sample_many(&times, method, &mut out).unwrap();
                curve.sample_many(&times, method, &mut packed).unwrap();
                assert_eq!(packed.to_vec(), out);
                for (&time, found) in times.iter().zip(out) {
                    gauge.check(error(time, found), (wrap, time, &curve));
                }
            });
        }
    }
}

for_each_kind_of_key!(baking_samples_every_curve_at_every_frame);
fn baking_samples_every_curve_at_every_frame<T: Checked>() {
    let mut random = Random::new(41);
    let keys = random.many(BLOCK + 3, |random| {
        let count = 1 + random.below(6);
        let mut times = random.many(count, |random| random.between(0.0, 2.0));
        times.sort_by(f64::total_cmp);
        (times, T::draw(random, count))
    });
    let curves: Vec<_> =
        keys.iter().map(|(times, keys)| Keyframes::new(times, keys).unwrap()).collect();
    let end = largest(keys.iter().flat_map(|(times, _)| times.clone()));
    for method in methods() {
        let mut gauge = T::gauge("Tracks::bake", method);
        on_every_backend(|| {
            let tracks = Tracks::bake(&curves, 0.0..=end, fps(12), method).unwrap();
            assert!((tracks.duration() - end).abs() < 1.0 / 12.0);
            for (track, (times, keys)) in keys.iter().enumerate() {
                let error = T::curve(times, keys, method, Wrap::Clamp);
                for (frame, found) in keys_of(&tracks, track).into_iter().enumerate() {
                    gauge.check(error(frame as f64 / 12.0, found), (track, frame));
                }
            }
        });
    }
}

#[test]
fn tangents_make_a_hermite_curve_that_is_normalised_and_never_flipped() {
    let mut random = Random::new(42);
    let mut gauge = Gauge::new("Keyframes::with_tangents", CONVERSION);
    for _ in 0..effort(20) {
        // Keys of one sign and gentle tangents keep the curve away from the origin.
        let mut keys = random.wandering(2, 2.0);
        keys[1] = if keys[0].dot(keys[1]) < 0.0 { -keys[1] } else { keys[1] };
        let times = random.uneven_times(2);
        let [arriving, leaving] = [(); 2].map(|()| random.many(2, Random::rotation));
        let curve = Keyframes::with_tangents(&times, &keys, &arriving, &leaving).unwrap();
        let span = times[1] - times[0];
        let t = random.between(0.0, 1.0);
        let slopes =
            [leaving[0], arriving[1]].wide().map(|tangent| tangent.map(|part| part * span));
        let expected = reference::hermite([keys[0], keys[1]].wide(), slopes, t);
        let found = curve.sample(times[0] + t * span, Interpolation::Spline).unwrap();
        gauge.check(rotation_error(found, expected), &curve);
    }
    let zeros = [Quat::from_xyzw([0.0; 4]); 2];
    for (to, halfway) in [(about_z(90.0), about_z(45.0)), (-about_z(90.0), about_z(-135.0))] {
        let curve =
            Keyframes::with_tangents(&[0.0, 1.0], &[Quat::IDENTITY, to], &zeros, &zeros).unwrap();
        at(&curve, 0.5, Interpolation::Spline, |found| assert_rotation(found, halfway, TIGHT));
    }
}

#[test]
fn tangents_are_scaled_by_their_interval() {
    let curve = Keyframes::with_tangents(&[0.0, 2.0], &[0.0; 2], &[0.0; 2], &[1.0, 0.0]).unwrap();
    at(&curve, 1.0, Interpolation::Spline, |found: Real| assert_eq!(found, 0.25));
}

#[test]
fn a_step_lands_on_its_frame() {
    let curve = Keyframes::new(&[0.0, 0.1], &[0.0, 1.0]).unwrap();
    let baked = Tracks::bake(&[curve], 0.0..=0.1, fps(30), Interpolation::Step).unwrap();
    assert_eq!(baked.to_frames(), [0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn equal_times_make_a_jump_and_the_later_key_wins() {
    let curve = Keyframes::new(&[0.0, 1.0, 1.0, 2.0], &[0.0, 1.0, 8.0, 9.0]).unwrap();
    for (time, expected) in [(0.5, 0.5), (1.0, 8.0), (1.5, 8.5)] {
        for method in [Interpolation::Slerp, Interpolation::Spline] {
            at(&curve, time, method, |found: Real| assert_eq!(found, expected));
        }
    }
}

#[test]
fn sensor_timestamps_keep_their_milliseconds() {
    let start = 1_700_000_000.0;
    let times = [0.0, 1.0, 2.0].map(|tick| start + tick / 1024.0);
    let curve = Keyframes::new(&times, &[about_z(0.0), about_z(40.0), about_z(80.0)]).unwrap();
    for method in [Interpolation::Slerp, Interpolation::Spline] {
        at(&curve, start + 1.25 / 1024.0, method, |found| {
            assert_rotation(found, about_z(50.0), CONVERSION)
        });
    }
}

#[test]
fn a_negated_key_does_not_bend_the_spline() {
    let keys = [about_z(0.0), about_z(10.0), -about_z(20.0), about_z(30.0)];
    let curve = Keyframes::new(&[0.0, 1.0, 2.0, 3.0], &keys).unwrap();
    at(&curve, 1.5, Interpolation::Spline, |found| {
        assert_rotation(found, about_z(15.0), CONVERSION)
    });
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(1), &[keys; PAST_TWO_BLOCKS]).unwrap();
        let mut pose = [keys[0]; PAST_TWO_BLOCKS];
        tracks.sample(1.5, Interpolation::Spline, &mut pose).unwrap();
        pose.into_iter().for_each(|found| assert_rotation(found, about_z(15.0), CONVERSION));
    });
}
