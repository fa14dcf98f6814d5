//! Tests sampling before the first key and after the last. Every container of keys must follow its
//! `Wrap` setting: clamp, loop, return NaN or fail.
//!
//! `Real` is the floating-point type under test, `f32` or `f64`.

use crate::api::{Clip, Fault, Keyframes, Place, Pose, PoseBatch, Result, Transform};

use super::*;

/// Samples the same curve at `time` through each container and sampling method.
///
/// The curve rises from 1 at `start_time` to 3 one second later. `Tracks` and `Clip` always start
/// at zero, so they are sampled only if `start_time` is zero.
fn sample_every_container(
    start_time: f64,
    wrap: Wrap,
    method: Interpolation,
    time: f64,
) -> Vec<Result<Real>> {
    let times = [start_time, start_time + 1.0];
    let keys = [1.0, 3.0];
    let mut out = [0.0];
    let curve = Keyframes::new(&times, &keys).unwrap().with_wrap(wrap);
    let timed_tracks = TimedTracks::from_frames(&times, 1, &keys).unwrap().with_wrap(wrap);
    let mut results = vec![curve.sample(time, method)];
    results.push(curve.sample_many(&[time], method, &mut out).map(|()| out[0]));
    results.push(timed_tracks.sample_many(&[time], method, &mut out).map(|()| out[0]));
    if start_time == 0.0 {
        let even_tracks = Tracks::from_frames(fps(1), 1, &keys).unwrap().with_wrap(wrap);
        results.push(even_tracks.sample(time, method, &mut out).map(|()| out[0]));

        // A clip stores transforms, so the curve becomes the scale of its one joint.
        let frames = keys.map(|key| Transform { scale: Vec3::splat(key), ..Transform::IDENTITY });
        let clip = Clip::from_frames(fps(1), 1, &frames).unwrap().with_wrap(wrap);
        let mut pose = Pose::new(1);
        let mut poses = PoseBatch::new(1, 1);
        results.push(clip.sample(time, method, &mut pose).map(|()| pose.get(0).unwrap().scale.z));
        results.push(
            clip.sample_many(&[time], method, &mut poses).map(|()| poses.to_vec()[0].scale.z),
        );
    }
    results
}

#[test]
fn the_wrap_setting_decides_the_result_outside_the_keys() {
    // The start time is either zero or the Unix timestamp 1.3e9.
    for (start_time, method) in
        interpolation_methods().flat_map(|method| [(0.0, method), (1.3e9, method)])
    {
        for (offset, clamped_value) in [(-0.5, 1.0), (-1e-5, 1.0), (1.0 + 1e-5, 3.0), (7.5, 3.0)] {
            let results_with = |wrap| {
                sample_every_container(start_time, wrap, method, start_time + offset).into_iter()
            };
            assert!(results_with(Wrap::Clamp).all(|value| value == Ok(clamped_value)));
            assert!(results_with(Wrap::Nan).all(|value| value.unwrap().is_nan()));
            for result in results_with(Wrap::Error) {
                let text = result.unwrap_err().to_string();
                assert!(text.ends_with("` is before the first key or after the last"), "{text}");
            }
        }
        // The curve lasts one second, so a loop at -2.5 seconds is at the same point as at 0.5.
        let looped = sample_every_container(start_time, Wrap::Loop, method, start_time - 2.5);
        assert_eq!(
            looped,
            sample_every_container(start_time, Wrap::Error, method, start_time + 0.5)
        );
    }
}

#[test]
fn a_time_that_is_outside_the_keys_only_by_rounding_is_treated_as_inside() {
    for (start_time, wrap) in
        [Wrap::Error, Wrap::Nan].into_iter().flat_map(|wrap| [(0.0, wrap), (1.3e9, wrap)])
    {
        let end: f64 = start_time + 1.0;
        let rounding_error = 2.0 * (end.next_up() - end);
        for (time, key) in [(start_time - rounding_error, 1.0), (end + rounding_error, 3.0)] {
            let results = sample_every_container(start_time, wrap, Interpolation::Slerp, time);
            assert!(results.iter().all(|value| *value == Ok(key)), "{results:?} at {time}");
        }
    }
}

#[test]
fn the_error_for_a_time_outside_the_keys_names_its_index_and_nothing_is_written() {
    let tracks = TimedTracks::from_frames(&[0.0, 1.0], 1, Vec3::X).unwrap().with_wrap(Wrap::Error);
    let mut out = [Vec3::Y; 3];
    let place = Place::Element { name: "times", index: 2 };
    let result = tracks.sample_many(&[0.0, 1.0, 1.1], Interpolation::Slerp, &mut out);
    assert_invalid(result, place, Fault::OutsideKeys);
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
