//! The rules for times outside the keys, in every kind of store.

use crate::api::{Clip, Fault, Keyframes, Place, Pose, PoseBatch, Result, Transform};

use super::*;

/// A number that goes from 1 to 3 in the second from `origin` on, sampled by each store that can.
fn in_each_store(origin: f64, wrap: Wrap, method: Interpolation, time: f64) -> Vec<Result<Real>> {
    let times = [origin, origin + 1.0];
    let keys = [1.0, 3.0];
    let mut out = [0.0];
    let curve = Keyframes::new(&times, &keys).unwrap().with_wrap(wrap);
    let timed = TimedTracks::from_frames(&times, 1, &keys).unwrap().with_wrap(wrap);
    let mut found = vec![curve.sample(time, method)];
    found.push(curve.sample_many(&[time], method, &mut out).map(|()| out[0]));
    found.push(timed.sample_many(&[time], method, &mut out).map(|()| out[0]));
    if origin == 0.0 {
        let even = Tracks::from_frames(fps(1), 1, &keys).unwrap().with_wrap(wrap);
        found.push(even.sample(time, method, &mut out).map(|()| out[0]));
        let frames = keys.map(|key| Transform { scale: Vec3::splat(key), ..Transform::IDENTITY });
        let clip = Clip::from_frames(fps(1), 1, &frames).unwrap().with_wrap(wrap);
        let mut pose = Pose::new(1);
        let mut poses = PoseBatch::new(1, 1);
        found.push(clip.sample(time, method, &mut pose).map(|()| pose.get(0).unwrap().scale.z));
        found.push(
            clip.sample_many(&[time], method, &mut poses).map(|()| poses.to_vec()[0].scale.z),
        );
    }
    found
}

#[test]
fn the_caller_chooses_what_happens_outside() {
    for (origin, method) in methods().flat_map(|method| [(0.0, method), (1.3e9, method)]) {
        for (offset, held) in [(-0.5, 1.0), (-1e-5, 1.0), (1.0 + 1e-5, 3.0), (7.5, 3.0)] {
            let found = |wrap| in_each_store(origin, wrap, method, origin + offset).into_iter();
            assert!(found(Wrap::Clamp).all(|value| value == Ok(held)));
            assert!(found(Wrap::Nan).all(|value| value.unwrap().is_nan()));
            for refusal in found(Wrap::Error) {
                let text = refusal.unwrap_err().to_string();
                assert!(text.ends_with("` is before the first key or after the last"), "{text}");
            }
        }
        let looped = in_each_store(origin, Wrap::Loop, method, origin - 2.5);
        assert_eq!(looped, in_each_store(origin, Wrap::Error, method, origin + 0.5));
    }
}

#[test]
fn a_time_that_is_outside_only_by_rounding_is_inside() {
    for (origin, wrap) in
        [Wrap::Error, Wrap::Nan].into_iter().flat_map(|it| [(0.0, it), (1.3e9, it)])
    {
        let end: f64 = origin + 1.0;
        let slack = 2.0 * (end.next_up() - end);
        for (time, key) in [(origin - slack, 1.0), (end + slack, 3.0)] {
            let found = in_each_store(origin, wrap, Interpolation::Slerp, time);
            assert!(found.iter().all(|value| *value == Ok(key)), "{found:?} at {time}");
        }
    }
}

#[test]
fn a_refusal_names_the_time_and_writes_nothing() {
    let tracks = TimedTracks::from_frames(&[0.0, 1.0], 1, Vec3::X).unwrap().with_wrap(Wrap::Error);
    let mut out = [Vec3::Y; 3];
    let place = Place::Element { name: "times", index: 2 };
    let refusal = tracks.sample_many(&[0.0, 1.0, 1.1], Interpolation::Slerp, &mut out);
    assert_invalid(refusal, place, Fault::OutsideKeys);
    assert_eq!(out, [Vec3::Y; 3]);

    let curve = |wrap| Keyframes::new(&[0.0, 1.0], &[Vec3::X; 2]).unwrap().with_wrap(wrap);
    let baked = Tracks::bake(
        &[Wrap::Clamp, Wrap::Error].map(curve),
        0.0..=2.0,
        fps(3),
        Interpolation::Step,
    );
    assert_invalid(baked, Place::Element { name: "curves", index: 1 }, Fault::OutsideKeys);
}
