//! Tests converting the decimal `Frame Time` of a BVH file to an exact frame rate, and back.

use quatrack::{
    FrameRate,
    bvh::{RateSource, Take},
};

use crate::support::*;

/// Reads the sample file `PLAIN_BVH` with its `Frame Time` replaced. A `Take` is a BVH file in
/// memory.
fn take_with_frame_time(frame_time: &str) -> Take {
    read_take(plain_bvh_replacing("0.0083333", frame_time))
}

#[test]
fn a_rounded_or_truncated_frame_time_is_read_as_the_intended_rate() {
    for (frame_time, expected_fps) in [
        (".0083333", "120"),
        ("0.008333", "120"),
        ("8.33333e-003", "120"),
        ("0.00833333376795053", "120"),
        ("0.033", "30"),
        ("0.0416667", "24"),
        ("0.041666", "24"),
        ("0.016666666666666666", "60"),
        ("0.03333333333333333333333333333333333333333333", "30"),
        ("0.0333667", "29.97"),
        ("0.0417083", "23.976"),
        ("0.016683", "59.94"),
        ("0.00834167", "119.88"),
        ("0.006944", "144"),
        ("0.0666667", "15"),
    ] {
        let take = take_with_frame_time(frame_time);
        assert_eq!(
            (take.rate(), take.rate_source()),
            (rate(expected_fps), RateSource::Rounded),
            "{frame_time}"
        );
        assert_eq!(take.frame_time(), Some(frame_time));
    }
}

#[test]
fn a_frame_time_that_does_not_approximate_a_common_rate_is_read_literally() {
    for (frame_time, expected_fps) in [
        ("0.008", "125"),
        ("0.010000", "100"),
        ("0.04", "25"),
        ("0.03", "100/3"),
        ("0.080", "12.5"),
        ("0.0337", "10000/337"),
        ("2.00000000", "0.5"),
        ("1.5e-1", "20/3"),
    ] {
        let take = take_with_frame_time(frame_time);
        assert_eq!(
            (take.rate(), take.rate_source()),
            (rate(expected_fps), RateSource::Literal),
            "{frame_time}"
        );
    }
}

#[test]
fn a_written_frame_time_has_at_least_nine_significant_digits_and_reads_back_exactly() {
    let joints = read_take(PLAIN_BVH).joints().to_vec();
    let whole_rates = (1..=1000).map(|fps| FrameRate::whole(fps).unwrap());
    let other_rates =
        ["23.976", "29.97", "59.94", "119.88", "12.5", "7/3", "0.001", "47.952", "1000000"];
    for rate in whole_rates.chain(other_rates.map(rate)) {
        let take = read_take(Take::new(joints.clone(), rate, Vec::new()).unwrap().to_bytes());
        let frame_time = take.frame_time().unwrap();
        assert_eq!(take.rate(), rate, "{frame_time}");
        assert!(frame_time.replace('.', "").trim_start_matches('0').len() >= 9, "{frame_time}");
    }
}

#[test]
fn an_hour_at_30_fps_ends_at_3600_seconds() {
    assert_eq!(
        read_take(one_joint_bvh("Xposition", "0.033333", &vec!["0"; 108_001])).duration(),
        3600.0
    );
}
