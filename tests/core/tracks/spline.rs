//! The four properties of the spherical Bézier spline, in a store and at uneven times.

use crate::api::{Interpolation, Keyframes, Quat, Tracks, reference};

use super::*;

const KEYS: usize = 7;

type Spline = Box<dyn Fn(f64) -> Quat>;
type Build = fn(&[f64], &[Quat]) -> Spline;

fn in_a_store(_: &[f64], keys: &[Quat]) -> Spline {
    let tracks = Tracks::from_frames(fps(1), 1, keys).unwrap();
    Box::new(move |time| {
        let mut pose = [Quat::IDENTITY];
        tracks.sample(time, Interpolation::Spline, &mut pose).unwrap();
        pose[0]
    })
}

fn as_keyframes(times: &[f64], keys: &[Quat]) -> Spline {
    let curve = Keyframes::new(times, keys).unwrap();
    Box::new(move |time| {
        let mut value = [Quat::IDENTITY];
        curve.sample_many(&[time], Interpolation::Spline, &mut value).unwrap();
        value[0]
    })
}

fn for_each_spline(mut test: impl FnMut(&mut Random, &[f64], Build)) {
    let mut random = Random::new(50);
    let even = frame_times(fps(1), KEYS);
    on_every_backend(|| {
        for _ in 0..effort(15) {
            test(&mut random, &even, in_a_store);
            test(&mut random, &even, as_keyframes);
            let uneven = random.uneven_times(KEYS);
            test(&mut random, &uneven, as_keyframes);
        }
    });
}

#[test]
fn passes_through_its_keys() {
    for_each_spline(|random, times, build| {
        let keys = random.wandering(KEYS, LARGEST_STEP);
        let spline = build(times, &keys);
        for (&time, &key) in times.iter().zip(&keys) {
            for nudge in [-1e-9, 0.0, 1e-9] {
                // The curve turns by less than 500 radians a second.
                assert_rotation(spline(time + nudge), key, TIGHT.max(500.0 * nudge.abs()));
            }
        }
    });
}

#[test]
fn has_a_continuous_angular_velocity() {
    // Slerp through such keys jumps by about a radian per interval.
    let mut gauge = Gauge::new("jump in the spline's velocity, in radians per interval", 5e-3);
    for_each_spline(|random, times, build| {
        let spline = build(times, &random.wandering(KEYS, 2.0));
        for around in times.windows(3) {
            let key = around[1];
            let back = reference::conjugate(unit(spline(around[1])));
            let turn = |step: f64| {
                reference::to_rotation_vector(reference::multiply(back, unit(spline(key + step))))
            };
            // A one-sided difference of second order.
            let velocity = |step: f64| {
                reference::lerp(turn(step), turn(2.0 * step), -1.0 / 3.0)
                    .map(|part| part * 1.5 / step)
            };
            let gaps = [around[0] - key, around[2] - key];
            let [arriving, leaving] = gaps.map(|gap| velocity(gap / 200.0));
            gauge.check(reference::distance(arriving, leaving) * gaps[1].min(-gaps[0]), around);
        }
    });
}

#[test]
fn is_slerp_for_keys_that_keep_one_pace_along_one_arc() {
    let mut gauge = Gauge::new("spline along one arc", CONVERSION);
    for_each_spline(|random, times, build| {
        let start = unit(random.rotation());
        let axis = random.direction();
        let pace = random.between(0.0, LARGEST_STEP);
        let on_arc =
            |time| reference::multiply(start, reference::from_axis_angle(axis, pace * time));
        let spline =
            build(times, &times.iter().map(|&time| quat(on_arc(time))).collect::<Vec<_>>());
        for time in random.many(20, |random| random.between(times[0], times[KEYS - 1])) {
            gauge.check(rotation_error(spline(time), on_arc(time)), (pace, times, time));
        }
    });
}

#[test]
fn turns_with_its_keys() {
    let mut gauge = Gauge::new("spline of turned keys", CONVERSION);
    for_each_spline(|random, times, build| {
        let keys = random.wandering(KEYS, 2.5);
        let (outer, inner) = random.pair();
        let turned =
            |q| reference::multiply(unit(outer), reference::multiply(unit(q), unit(inner)));
        let turned_keys: Vec<_> = keys.iter().map(|&key| quat(turned(key))).collect();
        let spline = build(times, &keys);
        let turned_spline = build(times, &turned_keys);
        for time in random.many(20, |random| random.between(times[0], times[KEYS - 1])) {
            gauge.check(
                rotation_error(turned_spline(time), turned(spline(time))),
                (times, &keys, time),
            );
        }
    });
}
