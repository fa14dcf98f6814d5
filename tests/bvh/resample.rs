//! Time, and what resampling does to the numbers in a row.

use quatrack::{
    Backend, Interpolation, Lowpass, ResampleOptions,
    bvh::{Limit, ReadOptions, Take},
};

use crate::support::*;

const ZXY: &str = "Zrotation Xrotation Yrotation";

fn numbers(channels: &str, frame_time: &str, rows: impl Iterator<Item = f64>) -> Take {
    let zeros = " 0".repeat(channels.split(' ').count() - 1);
    read(one_joint(
        channels,
        frame_time,
        &rows.map(|value| format!("{value}{zeros}")).collect::<Vec<_>>(),
    ))
}

fn filtered(take: &Take, fps: &str, lowpass: Lowpass) -> Take {
    take.resampled_with(rate(fps), &ResampleOptions::default().lowpass(lowpass)).unwrap()
}

/// Resamples rows at 1 fps on every back end.
#[track_caller]
fn assert_resampled(channels: &str, rows: &[&str], fps: &str, expected: &[f32]) {
    let take = read(one_joint(channels, "1", rows));
    for backend in Backend::supported() {
        assert_close(backend.install(|| resampled(&take, fps)).unwrap().values(), expected, 1e-4);
    }
}

#[test]
fn speed_is_kept() {
    let take = numbers("Xposition", "0.01", (0..=100).map(|frame| f64::from(frame) / 100.0));
    let expected: Vec<f32> = (0..=30_u8).map(|frame| f32::from(frame) / 30.0).collect();
    assert_close(resampled(&take, "30").values(), &expected, 2e-7);
}

#[test]
fn a_rounded_frame_time_gives_the_same_frames_at_its_own_rate() {
    let take = numbers(ZXY, "0.033333", (0..301).map(|frame| f64::from(frame) * 7.123));
    assert_eq!(resampled(&take, "30").values(), take.values());
}

#[test]
fn an_hour_does_not_drift() {
    let take = resampled(&numbers("Xposition", "0.02", (0..=180_000).map(f64::from)), "30");
    assert_eq!((take.frame_count(), take.duration()), (108_001, 3600.0));
    assert_eq!(take.row(107_997).unwrap(), [179_995.0]);
    assert_eq!(take.row(108_000).unwrap(), [180_000.0]);
}

#[test]
fn a_given_rate_overrides_the_claimed_one() {
    let text = one_joint("Xposition", "0.0416667", &["1"; 121]);
    let take =
        Take::from_reader(text.as_bytes(), &ReadOptions::default().rate(rate("120"))).unwrap();
    assert_eq!(resampled(&take, "30").frame_count(), 31);
}

#[test]
fn one_frame_or_none_stays_so_at_any_rate_and_by_any_method() {
    for rows in [&["10 20 30"][..], &[]] {
        let take = read(one_joint(ZXY, "0.01", rows));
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
fn no_flip_appears_through_gimbal_lock() {
    assert_resampled(ZXY, &["0 80 0", "0 100 0"], "2", &[0., 80., 0., 0., 90., 0., 0., 100., 0.]);
}

#[test]
fn no_jump_appears_at_a_half_turn_or_after_many_turns() {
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
fn a_jump_in_the_source_is_crossed_the_short_way() {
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
fn positions_and_scales_are_linear_wherever_their_columns_are() {
    let rows = ["1 10 -4", "3 50 4"];
    assert_resampled(
        "Yscale Zrotation Xposition",
        &rows,
        "2",
        &[1., 10., -4., 2., 30., 0., 3., 50., 4.],
    );
}

#[test]
fn a_joint_that_holds_still_keeps_its_numbers() {
    for row in ["12.345678 -400.5 170.25", "30 90 20", "30 89.99 20"] {
        let take = read(one_joint(ZXY, "0.01", &[row; 200]));
        for &interpolation in Interpolation::ALL.iter() {
            for lowpass in [Lowpass::Off, Lowpass::Auto] {
                let options =
                    ResampleOptions::default().interpolation(interpolation).lowpass(lowpass);
                let result = take.resampled_with(rate("30"), &options).unwrap();
                assert_eq!(result.values(), take.row(0).unwrap().repeat(60), "{options:?}");
            }
        }
    }
}

#[test]
fn each_method_has_its_own_curve() {
    let at = |interpolation, angles: &[&str], frame| {
        let options = ResampleOptions::default().interpolation(interpolation);
        read(one_joint("Zrotation", "1", angles))
            .resampled_with(rate("4"), &options)
            .unwrap()
            .values()[frame]
    };
    assert_close(&[at(Interpolation::Slerp, &["0", "120"], 1)], &[30.0], 1e-4);
    assert_close(&[at(Interpolation::Nlerp, &["0", "120"], 1)], &[27.796], 1e-3);
    assert_close(&[at(Interpolation::CorrectedNlerp, &["0", "120"], 1)], &[30.0], 6e-3);
    assert_eq!(at(Interpolation::Step, &["0", "120"], 3), 0.0);
    // The keys are squares, and a spline follows a parabola.
    assert_close(&[at(Interpolation::Spline, &["0", "1", "4", "9"], 6)], &[2.25], 1e-3);
}

#[test]
fn lowpass_removes_what_would_alias() {
    let sway = |frame| (std::f64::consts::TAU * 29.0 * f64::from(frame) / 120.0).sin();
    for channels in [ZXY, "Xrotation", "Xposition"] {
        let take = numbers(channels, "0.00833333", (0..=1200).map(sway));
        let remains = |lowpass| {
            let result = filtered(&take, "30", lowpass);
            (30..270).map(|frame| result.row(frame).unwrap()[0].abs()).fold(0.0, f32::max)
        };
        assert!(remains(Lowpass::Off) > 0.99);
        assert!(remains(Lowpass::Auto) < 0.01 && remains(Lowpass::Hz(10.0)) < 0.01);
    }
}

#[test]
fn lowpass_has_no_delay_keeps_the_ends_and_ignores_how_angles_are_spelt() {
    let wrapped = |frame| (f64::from(frame) * 1.5 + 180.0) % 360.0 - 180.0;
    let take = numbers(ZXY, "0.00833333", (0..=20_000).map(wrapped));
    assert_close(
        filtered(&take, "30", Lowpass::Hz(6.0)).values(),
        resampled(&take, "30").values(),
        1e-3,
    );
}

#[test]
fn automatic_lowpass_does_nothing_unless_the_rate_falls() {
    assert_eq!(filtered(&walk(), "144", Lowpass::Auto), resampled(&walk(), "144"));
}

#[test]
fn the_result_does_not_depend_on_threads_or_on_where_windows_meet() {
    let walk = walk();
    let long = Take::new(walk.joints().to_vec(), walk.rate(), walk.values().repeat(12)).unwrap();
    let options =
        ResampleOptions::default().interpolation(Interpolation::Spline).lowpass(Lowpass::Auto);
    let [one, three] = [1, 3].map(|threads| {
        with_threads(threads, || long.resampled_with(rate("50"), &options).unwrap())
    });
    assert!(one == three);
    // Twelve frames become five, so the same motion meets other windows.
    let later = long.values()[12 * long.channel_count()..].to_vec();
    let later = Take::new(walk.joints().to_vec(), walk.rate(), later)
        .unwrap()
        .resampled_with(rate("50"), &options)
        .unwrap();
    let width = long.channel_count();
    assert_close(&later.values()[50 * width..], &one.values()[55 * width..], 1e-4);
}

#[test]
fn a_result_past_the_limit_is_refused_at_once() {
    let error = walk().resampled_with(rate("4000000000"), &ResampleOptions::default()).unwrap_err();
    assert!(error.cause() == format!("past {}", Limit::Values), "{error}");
}

#[test]
fn a_curve_that_overflows_names_its_joint() {
    let take = read(one_joint("Xposition", "1", &["0", "3.4e38", "3.4e38", "0"]));
    let error = take.resampled_with(
        rate("2"),
        &ResampleOptions::default().interpolation(Interpolation::Spline),
    );
    assert!(error.unwrap_err().to_string().starts_with("joint 0 `A`: its motion"));
}

#[test]
fn a_long_filter_gives_the_same_in_windows_as_in_one_pass() {
    let keys =
        Vec::from_iter((0..40_000).map(|frame| (frame as f32 * 0.01).sin() + (frame % 7) as f32));
    let take =
        read(one_joint("Xposition", "0.01", &Vec::from_iter(keys.iter().map(f32::to_string))));
    let filtered = take
        .resampled_with(rate("100"), &ResampleOptions::default().lowpass(Lowpass::Hz(0.4)))
        .unwrap();
    assert!(
        filtered.values()
            == quatrack::Tracks::from_frames(rate("100"), 1, &keys)
                .unwrap()
                .lowpass(0.4)
                .unwrap()
                .to_frames()
    );
}
