//! One pose of a store at any time, and angular velocity.

use crate::api::{Batch, FrameRate, Interpolation, Quat, Space, Tracks, Wrap, reference};

use super::*;

for_each_kind_of_key!(sampling_follows_the_reference);
fn sampling_follows_the_reference<T: Checked>() {
    let mut random = Random::new(30);
    let rate = FrameRate::new(30_000, 1001).unwrap();
    for method in methods() {
        let mut gauge = T::gauge("Tracks::sample", method);
        for track_count in (1..=PAST_TWO_BLOCKS).cycle().take(effort(PAST_TWO_BLOCKS)) {
            let frames = random.pick(&[1, 2, 3, 9]);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let keys = draw_tracks::<T>(&mut random, track_count, frames);
            let key_times = frame_times(rate, frames);
            let mut times = random.many(3, |random| random.between(0.0, key_times[frames - 1]));
            // Further out, the rounding of a time would itself be more than the bound.
            let reach = (TIGHT / f64::EPSILON / 300.0).min(9.0);
            times.extend([
                random.between(-reach, 0.0),
                key_times[frames - 1] + random.between(0.0, reach),
                random.pick(&key_times),
            ]);
            on_every_backend(|| {
                let tracks = Tracks::from_tracks(rate, &keys).unwrap().with_wrap(wrap);
                let mut pose = vec![T::default(); track_count];
                let mut packed = Batch::new(track_count);
                for &time in &times {
                    tracks.sample(time, method, &mut pose).unwrap();
                    tracks.sample(time, method, &mut packed).unwrap();
                    assert_eq!(packed.to_vec(), pose);
                    for (keys, &found) in keys.iter().zip(&pose) {
                        gauge.check(
                            T::curve(&key_times, keys, method, wrap)(time, found),
                            (wrap, time, keys),
                        );
                    }
                }
            });
        }
    }
}

/// `k / rate * rate` can round to just under `k`, which would hold the key before for a step.
#[test]
fn the_time_of_a_frame_gives_that_frame() {
    let counter: Vec<_> = (0..2000_u16).map(Real::from).collect();
    for rate in
        ["24", "29.97", "30", "49", "100", "119.88", "12.5"].map(|rate| rate.parse().unwrap())
    {
        let tracks = Tracks::from_frames(rate, 1, &counter).unwrap();
        for method in [Interpolation::Step, Interpolation::Slerp] {
            for (frame, &key) in counter.iter().enumerate() {
                let mut value = [0.0];
                tracks.sample(rate.time_of(frame), method, &mut value).unwrap();
                assert_eq!(value, [key], "by {method} at {rate} fps");
            }
        }
    }
}

#[test]
fn angular_velocity_follows_the_reference_in_both_spaces() {
    let mut random = Random::new(31);
    let mut gauge = Gauge::new("angular_velocity, per frame", CONVERSION);
    for (frames, wrap) in [(1, Wrap::Clamp), (2, Wrap::Clamp), (9, Wrap::Clamp), (9, Wrap::Loop)] {
        let keys = draw_tracks::<Quat>(&mut random, PAST_TWO_BLOCKS, frames);
        let times = frame_times(fps(60), frames);
        on_every_backend(|| {
            let tracks = Tracks::from_tracks(fps(60), &keys).unwrap().with_wrap(wrap);
            let [local, world] =
                [Space::Local, Space::World].map(|space| tracks.angular_velocity(space).unwrap());
            assert_eq!((local.rate(), local.frame_count()), (fps(60), frames));
            for (track, keys) in keys.iter().enumerate() {
                let keys: Vec<_> = keys.iter().copied().map(unit).collect();
                for frame in 0..frames {
                    let own = wrapped(&times, &keys, wrap).angular_velocity(frame).unwrap();
                    for (found, expected) in
                        [(&local, own), (&world, reference::rotate(keys[frame], own))]
                    {
                        let error =
                            relative_error(found.key(track, frame).unwrap().wide(), expected, 60.0);
                        gauge.check(error, (wrap, track, frame));
                    }
                }
            }
        });
    }
}

#[test]
fn a_steady_spin_has_its_rate_in_radians_per_second() {
    let keys: Vec<_> =
        (0..20).map(|frame| about_z(f64::from(frame) * 36.0) * about_x(90.0)).collect();
    let tracks = Tracks::from_frames(fps(10), 1, &keys).unwrap();
    let turn = std::f64::consts::TAU;
    for (space, expected) in [(Space::World, [0.0, 0.0, turn]), (Space::Local, [0.0, turn, 0.0])] {
        for velocity in tracks.angular_velocity(space).unwrap().to_frames() {
            assert_near(velocity, expected, 10.0 * TIGHT);
        }
    }
}

#[test]
fn plain_arrays_are_read_in_the_order_that_their_name_says() {
    let keys = Random::new(32).many(3 * PAST_TWO_BLOCKS, Random::rotation);
    let (xyzw, wxyz): (Vec<_>, Vec<_>) =
        keys.iter().map(|q| ([q.x, q.y, q.z, q.w], [q.w, q.x, q.y, q.z])).unzip();
    on_every_backend(|| {
        let expected = Tracks::from_frames(fps(30), PAST_TWO_BLOCKS, &keys);
        assert_eq!(Tracks::from_xyzw(fps(30), PAST_TWO_BLOCKS, &xyzw), expected);
        assert_eq!(Tracks::from_wxyz(fps(30), PAST_TWO_BLOCKS, &wxyz), expected);
    });
}
