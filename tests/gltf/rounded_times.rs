//! Tests glTF animations whose key times were rounded by the exporter, such as multiples of
//! 0.0333 s. Each key must become exactly one frame, at the rate that the exporter intended.
//!
//! The period is the time from one key to the next.

use quatrack::{Motion, ResampleOptions};

use crate::model::*;

/// Builds a model whose node is at x = k at key k, so that its position identifies the key.
///
/// The node also has a constant scale, with keys only at the first and the last time.
fn model_with_x_equal_to_key_index(times: &[f32]) -> TestModel {
    let mut model = TestModel::moving_along_x(
        "LINEAR",
        times,
        &Vec::from_iter((0..times.len()).map(|key| key as f32)),
    );
    model.animate(0, "scale", "LINEAR", &[times[0], times[times.len() - 1]], &[1.0; 6]);
    model
}

/// Asserts that `motion` has `count` frames at `fps`, and that frame k is at x = k.
#[track_caller]
fn assert_one_frame_per_key(motion: &Motion, count: usize, fps: &str) {
    assert_eq!((motion.rate(), motion.frame_count().unwrap()), (rate(fps), count));
    let positions = motion.poses(0..count).unwrap().world_positions().unwrap();
    for (frame, position) in positions.iter().enumerate() {
        // The tolerance grows with x to allow for `f32` rounding.
        assert!((position.x - frame as f32).abs() <= 4e-7 * frame as f32 + 1e-4);
    }
}

/// Returns `count` key times that start at 0 and are `period` seconds apart.
fn evenly_spaced_times(period: f64, count: usize) -> Vec<f32> {
    (0..count).map(|key| (key as f64 * period) as f32).collect()
}

fn motion_of(model: &TestModel) -> Motion {
    model.open().try_into().unwrap()
}

#[test]
fn a_rounded_period_is_recognised_for_any_common_rate_precision_and_length() {
    // Each case has a frame rate, and its period in seconds with various numbers of digits.
    let cases = [
        ("12", &[0.08333][..]),
        ("24", &[0.0417, 0.041667]),
        ("30", &[0.0333, 0.03333, 0.033333, 0.0333333, 0.03333333]),
        ("29.97", &[0.03337, 0.033367]),
        ("60", &[0.01666, 0.016667]),
        ("59.94", &[0.016683]),
        ("75", &[0.01333]),
        ("120", &[0.00833, 0.008333, 0.0083333]),
        ("144", &[0.006944]),
        ("240", &[0.004167]),
    ];
    for (fps, periods) in cases {
        for &period in periods {
            for count in [2, 3, 31, 901, 60_001] {
                println!("{count} keys, {period} s apart");
                assert_one_frame_per_key(
                    &motion_of(&model_with_x_equal_to_key_index(&evenly_spaced_times(
                        period, count,
                    ))),
                    count,
                    fps,
                );
            }
        }
    }
}

#[test]
fn accumulated_times_and_individually_rounded_times_are_recognised() {
    // Each case has key times and their intended rate. This loop rounds times to 3 or 4 decimals.
    let mut cases = Vec::new();
    for fps in ["12", "23.976", "48", "60", "72", "85"] {
        for steps_per_second in [1e3, 1e4] {
            let rounded_time = |key| {
                ((rate(fps).time_of(key) * steps_per_second).round_ties_even() / steps_per_second)
                    as f32
            };
            cases.push((Vec::from_iter((0..901).map(rounded_time)), fps));
        }
    }
    // These times drift, because each one is the `f32` sum of the previous time and the period.
    let accumulated_times = std::iter::successors(Some(0.0_f32), |time| Some(time + 1.0 / 30.0));
    cases.push((accumulated_times.take(20_000).collect(), "30"));

    for (times, fps) in cases {
        let model = TestModel::moving_along_x(
            "LINEAR",
            &times,
            &Vec::from_iter((0..times.len()).map(|key| key as f32)),
        );
        assert_one_frame_per_key(&motion_of(&model), times.len(), fps);
    }
}

#[test]
fn rounded_times_are_recognised_beside_a_track_with_exact_times_and_after_a_late_start() {
    let mut model = model_with_x_equal_to_key_index(&evenly_spaced_times(0.033333, 901));
    model.animate(
        0,
        "rotation",
        "LINEAR",
        &[0.0, 0.5, 20.0],
        [0.0, 9.0, 0.0].map(rotation_about_z).as_flattened(),
    );
    assert_one_frame_per_key(&motion_of(&model), 901, "30");

    // These keys start at 1 s. `Motion::keyed` trims the time before the first key.
    let late_times = Vec::from_iter((0..901).map(|key| (1.0 + f64::from(key) * 0.033333) as f32));
    assert_one_frame_per_key(
        &motion_of(&model_with_x_equal_to_key_index(&late_times)).keyed().unwrap(),
        901,
        "30",
    );
}

#[test]
fn a_period_far_from_any_common_rate_determines_the_rate_exactly() {
    // Each case is a period in seconds and its exact reciprocal, the frame rate.
    for (period, fps) in
        [(0.017, "1000/17"), (0.033, "1000/33"), (0.042, "500/21"), (0.0166, "5000/83")]
    {
        assert_one_frame_per_key(
            &motion_of(&model_with_x_equal_to_key_index(&evenly_spaced_times(period, 601))),
            601,
            fps,
        );
    }
}

#[test]
fn an_edit_keeps_the_last_key_time_of_every_track() {
    for period in [0.017, 0.0333] {
        let times = evenly_spaced_times(period, 601);
        let edited = motion_of(&model_with_x_equal_to_key_index(&times))
            .in_place()
            .unwrap()
            .scaled(2.0)
            .unwrap();
        let (document, _) = edited.to_document().unwrap();
        let written = WrittenGlb::new(&document);
        for channel in [0, 1] {
            assert_eq!(written.key_times(channel).last(), times.last());
        }
    }
}

#[test]
fn a_period_that_is_not_a_rounded_common_period_keeps_the_duration() {
    // Each case is a period and the duration of 100 periods, both in seconds.
    for (period, duration) in [(0.015, 1.5), (0.008, 0.8), (0.016, 1.6), (0.33, 33.0)] {
        assert_eq!(
            motion_of(&model_with_x_equal_to_key_index(&evenly_spaced_times(period, 101)))
                .duration() as f32,
            duration
        );
    }
}

#[test]
fn the_frames_are_kept_when_an_edited_motion_is_written_as_gltf() {
    let motion = motion_of(&model_with_x_equal_to_key_index(&evenly_spaced_times(0.0333, 901)));
    let options = ResampleOptions::default();
    let write_and_reopen = |motion: Motion| {
        let (document, _) = motion.to_document().unwrap();
        Motion::try_from(WrittenGlb::new(&document).reopen()).unwrap()
    };
    assert_one_frame_per_key(&write_and_reopen(motion.clone()), 901, "30");

    // The last key stays at 900 * 0.0333 = 29.97 s.
    let resampled = write_and_reopen(motion.clone().resample(rate("30"), &options).unwrap());
    assert_eq!((resampled.rate(), resampled.duration() as f32), (rate("30"), 29.97));

    let doubled = write_and_reopen(motion.clone().scaled(2.0).unwrap());
    assert_one_frame_per_key(&write_and_reopen(doubled.scaled(0.5).unwrap()), 901, "30");
    assert_one_frame_per_key(&write_and_reopen(motion.frames(..600).unwrap()), 600, "30");
}
