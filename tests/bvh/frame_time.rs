//! From a printed `Frame Time` to an exact rate, and back.

use quatrack::{
    FrameRate,
    bvh::{RateSource, Take},
};

use crate::support::*;

fn with_frame_time(text: &str) -> Take {
    read(edited("0.0083333", text))
}

#[test]
fn rounded_and_cut_periods_mean_their_rates() {
    for (text, expected) in [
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
        let take = with_frame_time(text);
        assert_eq!(
            (take.rate(), take.rate_source()),
            (rate(expected), RateSource::Rounded),
            "{text}"
        );
        assert_eq!(take.frame_time(), Some(text));
    }
}

#[test]
fn other_periods_are_literal() {
    for (text, expected) in [
        ("0.008", "125"),
        ("0.010000", "100"),
        ("0.04", "25"),
        ("0.03", "100/3"),
        ("0.080", "12.5"),
        ("0.0337", "10000/337"),
        ("2.00000000", "0.5"),
        ("1.5e-1", "20/3"),
    ] {
        let take = with_frame_time(text);
        assert_eq!(
            (take.rate(), take.rate_source()),
            (rate(expected), RateSource::Literal),
            "{text}"
        );
    }
}

#[test]
fn written_periods_have_nine_digits_and_read_back_exactly() {
    let joints = read(PLAIN).joints().to_vec();
    let whole = (1..=1000).map(|fps| FrameRate::whole(fps).unwrap());
    let others =
        ["23.976", "29.97", "59.94", "119.88", "12.5", "7/3", "0.001", "47.952", "1000000"];
    for rate in whole.chain(others.map(rate)) {
        let take = read(Take::new(joints.clone(), rate, Vec::new()).unwrap().to_bytes());
        let text = take.frame_time().unwrap();
        assert_eq!(take.rate(), rate, "{text}");
        assert!(text.replace('.', "").trim_start_matches('0').len() >= 9, "{text}");
    }
}

#[test]
fn an_hour_at_30_fps_ends_at_3600_seconds() {
    assert_eq!(read(one_joint("Xposition", "0.033333", &vec!["0"; 108_001])).duration(), 3600.0);
}
