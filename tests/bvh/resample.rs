//! Tests resampling a `Take`, which is a BVH file in memory, at a new frame rate: the timing, the
//! interpolated channel values and the low-pass filter.
//!
//! `one_joint_bvh` builds the text of a file from the channels, the seconds between frames, and one
//! row of values for each frame.

use quatrack::{
    Backend, Interpolation, Lowpass, ResampleOptions,
    bvh::{Limit, ReadOptions, Take},
};

use crate::support::*;

/// The rotation channels in the most common order.
const ZXY: &str = "Zrotation Xrotation Yrotation";

/// Builds a take with one joint. Its first channel has one of `values` in each frame, and its other
/// channels are zero. `frame_time` is the number of seconds between frames.
fn take_with_first_channel(
    channels: &str,
    frame_time: &str,
    values: impl Iterator<Item = f64>,
) -> Take {
    let zeros = " 0".repeat(channels.split(' ').count() - 1);
    let rows: Vec<_> = values.map(|value| format!("{value}{zeros}")).collect();
    read_take(one_joint_bvh(channels, frame_time, &rows))
}

fn resampled_with_lowpass(take: &Take, fps: &str, lowpass: Lowpass) -> Take {
    take.resampled_with(rate(fps), &ResampleOptions::default().lowpass(lowpass)).unwrap()
}

/// Asserts that resampling `rows` from 1 fps to `fps` gives `expected` on every SIMD back end.
#[track_caller]
fn assert_resampled(channels: &str, rows: &[&str], fps: &str, expected: &[f32]) {
    let take = read_take(one_joint_bvh(channels, "1", rows));
    for backend in Backend::supported() {
        assert_close(backend.install(|| resampled(&take, fps)).unwrap().values(), expected, 1e-4);
    }
}

#[test]
fn resampling_keeps_the_playback_speed() {
    let take = take_with_first_channel(
        "Xposition",
        "0.01",
        (0..=100).map(|frame| f64::from(frame) / 100.0),
    );
    let expected: Vec<f32> = (0..=30_u8).map(|frame| f32::from(frame) / 30.0).collect();
    assert_close(resampled(&take, "30").values(), &expected, 2e-7);
}

#[test]
fn resampling_to_30_fps_keeps_every_value_if_the_frame_time_is_a_rounded_thirtieth() {
    let take =
        take_with_first_channel(ZXY, "0.033333", (0..301).map(|frame| f64::from(frame) * 7.123));
    assert_eq!(resampled(&take, "30").values(), take.values());
}

#[test]
fn an_hour_long_take_does_not_drift() {
    // Each value is its frame number at 50 fps, so frame k at 30 fps has the value k * 5 / 3.
    let take = resampled(
        &take_with_first_channel("Xposition", "0.02", (0..=180_000).map(f64::from)),
        "30",
    );
    assert_eq!((take.frame_count(), take.duration()), (108_001, 3600.0));
    assert_eq!(take.row(107_997).unwrap(), [179_995.0]);
    assert_eq!(take.row(108_000).unwrap(), [180_000.0]);
}

#[test]
fn a_specified_rate_overrides_the_files_frame_time() {
    let text = one_joint_bvh("Xposition", "0.0416667", &["1"; 121]);
    let take =
        Take::from_reader(text.as_bytes(), &ReadOptions::default().rate(rate("120"))).unwrap();
    assert_eq!(resampled(&take, "30").frame_count(), 31);
}

#[test]
fn a_take_with_at_most_one_frame_is_unchanged_by_any_rate_and_method() {
    for rows in [&["10 20 30"][..], &[]] {
        let take = read_take(one_joint_bvh(ZXY, "0.01", rows));
        for &interpolation in Interpolation::ALL.iter() {
            for fps in ["0.001", "29.97", "100000"] {
                let options =
                    ResampleOptions::default().interpolation(interpolation).lowpass(Lowpass::Auto);
                assert_eq!(
                    take.resampled_with(rate(fps), &options).unwrap().values(),
                    take.values()
                );
            }
        }
    }
}

#[test]
fn the_angles_do_not_flip_when_passing_through_gimbal_lock() {
    assert_resampled(ZXY, &["0 80 0", "0 100 0"], "2", &[0., 80., 0., 0., 90., 0., 0., 100., 0.]);
}

#[test]
fn the_angles_do_not_jump_at_180_degrees_or_after_many_full_turns() {
    let expected = [170., 175., 180., 185., 190.].map(|z| [z, 0., 0.]);
    assert_resampled(ZXY, &["170 0 0", "190 0 0"], "4", expected.as_flattened());
    assert_resampled(
        ZXY,
        &["36170 0 0", "36190 0 0"],
        "2",
        &[36170., 0., 0., 36180., 0., 0., 36190., 0., 0.],
    );
}

#[test]
fn a_jump_in_the_source_angles_is_interpolated_along_the_shorter_arc() {
    assert_resampled("Yrotation", &["170", "-160"], "3", &[170., 180., -170., -160.]);
}

#[test]
fn joints_with_one_or_two_rotation_channels_stay_on_their_axes() {
    for axis in ["Xrotation", "Yrotation", "Zrotation"] {
        assert_resampled(axis, &["60", "150"], "3", &[60., 90., 120., 150.]);
    }
    assert_resampled(
        "Yrotation Xrotation",
        &["0 170", "120 -150"],
        "2",
        &[0., 170., 60., 190., 120., -150.],
    );
}

#[test]
fn positions_and_scales_are_interpolated_linearly_in_any_column() {
    let rows = ["1 10 -4", "3 50 4"];
    assert_resampled(
        "Yscale Zrotation Xposition",
        &rows,
        "2",
        &[1., 10., -4., 2., 30., 0., 3., 50., 4.],
    );
}

#[test]
fn a_static_joint_keeps_its_exact_values() {
    for row in ["12.345678 -400.5 170.25", "30 90 20", "30 89.99 20"] {
        let take = read_take(one_joint_bvh(ZXY, "0.01", &[row; 200]));
        for &interpolation in Interpolation::ALL.iter() {
            for lowpass in [Lowpass::Off, Lowpass::Auto] {
                let options =
                    ResampleOptions::default().interpolation(interpolation).lowpass(lowpass);
                let result = take.resampled_with(rate("30"), &options).unwrap();
                // The 200 frames at 100 fps become 60 frames at 30 fps.
                assert_eq!(result.values(), take.row(0).unwrap().repeat(60), "{options:?}");
            }
        }
    }
}

#[test]
fn each_interpolation_method_follows_its_expected_curve() {
    // Resamples angles from 1 fps to 4 fps, and returns the angle in one frame of the result.
    let resampled_angle = |interpolation, angles: &[&str], frame| {
        let options = ResampleOptions::default().interpolation(interpolation);
        read_take(one_joint_bvh("Zrotation", "1", angles))
            .resampled_with(rate("4"), &options)
            .unwrap()
            .values()[frame]
    };
    assert_close(&[resampled_angle(Interpolation::Slerp, &["0", "120"], 1)], &[30.0], 1e-4);
    assert_close(&[resampled_angle(Interpolation::Nlerp, &["0", "120"], 1)], &[27.796], 1e-3);
    assert_close(
        &[resampled_angle(Interpolation::CorrectedNlerp, &["0", "120"], 1)],
        &[30.0],
        6e-3,
    );
    assert_eq!(resampled_angle(Interpolation::Step, &["0", "120"], 3), 0.0);
    // Each key is the square of its time t, and the spline follows that parabola. Frame 6 is at
    // t = 1.5.
    assert_close(
        &[resampled_angle(Interpolation::Spline, &["0", "1", "4", "9"], 6)],
        &[2.25],
        1e-3,
    );
}

#[test]
fn the_low_pass_filter_prevents_aliasing() {
    // A 29 Hz wave of amplitude 1, recorded at 120 fps, would alias to 1 Hz at 30 fps.
    let wave_at_frame = |frame| (std::f64::consts::TAU * 29.0 * f64::from(frame) / 120.0).sin();
    for channels in [ZXY, "Xrotation", "Xposition"] {
        let take = take_with_first_channel(channels, "0.00833333", (0..=1200).map(wave_at_frame));
        let remaining_amplitude = |lowpass| {
            let result = resampled_with_lowpass(&take, "30", lowpass);
            // The filter leaves the first and last keys unchanged, so the wave remains near them.
            // Skip one second (30 frames) at each end.
            (30..270).map(|frame| result.row(frame).unwrap()[0].abs()).fold(0.0, f32::max)
        };
        assert!(remaining_amplitude(Lowpass::Off) > 0.99);
        assert!(
            remaining_amplitude(Lowpass::Auto) < 0.01
                && remaining_amplitude(Lowpass::Hz(10.0)) < 0.01
        );
    }
}

#[test]
fn the_low_pass_filter_adds_no_delay_keeps_the_ends_and_ignores_angle_wrapping() {
    // Filtering must not change this spin at a constant speed, whose angle wraps at 180 degrees.
    let wrapped_angle = |frame| (f64::from(frame) * 1.5 + 180.0) % 360.0 - 180.0;
    let take = take_with_first_channel(ZXY, "0.00833333", (0..=20_000).map(wrapped_angle));
    assert_close(
        resampled_with_lowpass(&take, "30", Lowpass::Hz(6.0)).values(),
        resampled(&take, "30").values(),
        1e-3,
    );
}

#[test]
fn the_automatic_low_pass_filter_does_nothing_unless_the_rate_falls() {
    assert_eq!(
        resampled_with_lowpass(&sample_walk(), "144", Lowpass::Auto),
        resampled(&sample_walk(), "144")
    );
}

/// The library resamples a long take in windows, which are ranges of consecutive frames.
#[test]
fn the_result_depends_on_neither_the_thread_count_nor_the_window_boundaries() {
    let walk = sample_walk();
    let long_take =
        Take::new(walk.joints().to_vec(), walk.rate(), walk.values().repeat(12)).unwrap();
    let options =
        ResampleOptions::default().interpolation(Interpolation::Spline).lowpass(Lowpass::Auto);
    let [on_one_thread, on_three_threads] = [1, 3].map(|threads| {
        with_threads(threads, || long_take.resampled_with(rate("50"), &options).unwrap())
    });
    assert!(on_one_thread == on_three_threads);

    // Dropping 12 frames at 120 fps drops 5 frames at 50 fps, so the window boundaries fall on
    // different poses. Frame 50 of the trimmed result is therefore frame 55 of the full result. The
    // comparison starts there, because trimming changes how the first frames are filtered.
    let row_length = long_take.channel_count();
    let trimmed_values = long_take.values()[12 * row_length..].to_vec();
    let trimmed_take = Take::new(walk.joints().to_vec(), walk.rate(), trimmed_values).unwrap();
    let trimmed_result = trimmed_take.resampled_with(rate("50"), &options).unwrap();
    assert_close(
        &trimmed_result.values()[50 * row_length..],
        &on_one_thread.values()[55 * row_length..],
        1e-4,
    );
}

#[test]
fn a_rate_that_would_give_too_many_values_is_refused() {
    let error =
        sample_walk().resampled_with(rate("4000000000"), &ResampleOptions::default()).unwrap_err();
    assert!(error.cause() == format!("the BVH data is past {}", Limit::Values), "{error}");
}

#[test]
fn the_error_for_a_curve_that_overflows_names_its_joint() {
    let take = read_take(one_joint_bvh("Xposition", "1", &["0", "3.4e38", "3.4e38", "0"]));
    let error = take.resampled_with(
        rate("2"),
        &ResampleOptions::default().interpolation(Interpolation::Spline),
    );
    assert!(error.unwrap_err().to_string().starts_with("joint 0 `A`: the joint's animation"));
}

/// A `Take` is filtered in windows of consecutive frames, whereas `Tracks` filters all keys at
/// once.
#[test]
fn a_wide_low_pass_filter_gives_the_same_result_in_windows_as_in_one_pass() {
    let keys =
        Vec::from_iter((0..40_000).map(|frame| (frame as f32 * 0.01).sin() + (frame % 7) as f32));
    let take = read_take(one_joint_bvh(
        "Xposition",
        "0.01",
        &Vec::from_iter(keys.iter().map(f32::to_string)),
    ));
    let in_windows = resampled_with_lowpass(&take, "100", Lowpass::Hz(0.4));
    let tracks = quatrack::Tracks::from_frames(rate("100"), 1, &keys).unwrap();
    let in_one_pass = tracks.lowpass(0.4).unwrap();
    assert!(in_windows.values() == in_one_pass.to_frames());
}
