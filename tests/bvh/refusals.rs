//! The faults that are refused, each with its line and cause.

use quatrack::{
    Axis, Vec3,
    bvh::{Channel, Joint, ReadOptions, Take},
    motion::ErrorKind,
};

use crate::support::*;

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, line: usize, words: &str) {
    let (found_line, cause) = refusal(text);
    assert!(cause.to_string().contains(words), "{cause}");
    assert_eq!(found_line, line, "{cause}");
}

#[test]
fn a_row_of_the_wrong_width() {
    assert_refused(edited("4 5 7", "4 5"), 20, "has 8 values, but the hierarchy has 9");
    assert_refused(edited("4 5 7", "4 5 7 0"), 20, "has 10 values");
    assert_refused(edited("8.75", "8.75 0"), 21, "has 10 values");
    assert_refused(one_joint("Xposition Yposition", "0.04", &["1"]), 10, "has 1 values");
    assert_refused(one_joint("", "0.04", &["1"]), 10, "has 0 channels");
}

#[test]
fn lines_are_counted_under_any_ending_and_thread_count() {
    let mut rows = many_rows();
    rows[41_234] = "1 2".to_owned();
    rows[55_000] = "x".to_owned();
    let text = one_joint("Xposition Yposition Zposition", "0.04", &rows);
    for ending in ["\n", "\r", "\r\n"] {
        for threads in [1, 3] {
            with_threads(threads, || {
                assert_refused(text.replace('\n', ending), 41_244, "2 values")
            });
        }
    }
}

#[test]
fn a_crlf_across_two_reads_is_one_line_break() {
    for shift in 0..2 {
        let blank_lines = format!("{}{}", " ".repeat(shift), "\r\n".repeat(200_000));
        assert_refused(edited("1 91.5", &format!("{blank_lines}x")), 200_020, "`x`");
    }
}

#[test]
fn nan_and_infinity() {
    for word in ["nan", "NaN", "-nan", "inf", "-Infinity", "1e39", "1.#INF00", "-1.#IND"] {
        assert_refused(edited("-1.5", word), 20, "not a finite");
        assert_refused(edited("8.75", word), 21, "not a finite");
        assert_refused(edited("10.25", word), 8, "not a finite");
    }
}

#[test]
fn words_that_are_not_numbers() {
    for word in ["x", "-", ".", "1.5.2", "1,234.5", "1-2", "1e", "0x10", "1\u{a0}2", "1\x002", "−1"]
    {
        assert_refused(edited("-1.5", word), 20, "not a number");
    }
    assert_refused(edited("OFFSET 0 5 0", "OFFSET 0 5"), 13, "three numbers");
    assert_refused(edited("OFFSET 0 5 0", "OFFSET 0 5 0 1"), 12, "found `1`");
}

#[test]
fn a_message_never_carries_a_control_sequence_or_a_whole_line() {
    let message = refusal(edited("-1.5", &"\x1b[2J".repeat(999))).1.to_string();
    assert!(!message.contains('\x1b') && message.len() < 200, "{message}");
}

#[test]
fn bad_channels() {
    assert_refused(edited("3 Zrotation", "3 Wrotation"), 9, "unknown channel `Wrotation`");
    assert_refused(edited("CHANNELS 3", "CHANNELS 4"), 9, "announces 4 channels but lists 3");
    assert_refused(edited("CHANNELS 3", "CHANNELS 2"), 9, "announces 2 channels but lists 3");
    assert_refused(edited("CHANNELS 3", "CHANNELS 4000000000"), 9, "lists 3");
    assert_refused(edited("CHANNELS 3", "CHANNELS -3"), 9, "the number of channels");
    assert_refused(edited("Yposition", "Xposition"), 5, "Xposition is repeated");
    assert_refused(edited("Xrotation", "Zrotation"), 5, "Zrotation is repeated");
    assert_refused(edited("0 5 0", "0 5 0 CHANNELS 1 Xrotation"), 12, "End Site without channels");
}

#[test]
fn unbalanced_braces() {
    assert_refused(edited("}\nMOTION", "MOTION"), 15, "the `{` on line 3 is never closed");
    assert_refused(edited("MOTION", "}\nMOTION"), 16, "closes nothing");
    assert_refused(edited("Spine\n  {", "Spine"), 7, "expected `{`");
    assert_refused(edited("0 5 0", "0 5 0 {"), 12, "found `{`");
}

#[test]
fn a_frame_time_that_is_missing_or_not_positive_unless_a_rate_is_given() {
    let times = ["0", "0.000", "-0.04", "nan", "inf", "1e-99", "1e99", "fast", ""];
    for line in times.map(|time| format!("Frame Time: {time}")).into_iter().chain([String::new()]) {
        let text = edited("Frame Time: 0.0083333", &line);
        let (line, cause) = refusal(&text);
        assert_eq!(cause.kind(), ErrorKind::MissingRate, "{cause}");
        assert_eq!(line, 18);
        let given = Take::from_reader(text.as_bytes(), &ReadOptions::default().rate(rate("120")));
        assert_same_motion(&given.unwrap(), &read(PLAIN));
    }
}

#[test]
fn files_that_are_not_bvh() {
    for bytes in
        [&b""[..], b"\x89PNG\r\n", b"{\"asset\": {}}", b"\0\0\0\0\0", b"\xff\xfe\0\0H\0\0\0"]
    {
        assert_refused(bytes, 1, "not a BVH file");
    }
    assert_refused("HIERARCHY\nMOTION\n", 2, "expected ROOT");
}

#[test]
fn a_header_cut_off_anywhere() {
    for length in 0..PLAIN.find("83333").unwrap() {
        let (line, _) = refusal(&PLAIN[..length]);
        assert!(line.abs_diff(PLAIN[..length].lines().count()) <= 1, "{length}");
    }
}

#[test]
fn takes_built_in_code_are_checked_too() {
    let joint = |name: &str, parent| Joint::new(name, parent, Vec3::default());
    let turning = || joint("A", None).with_channels([Axis::X, Axis::Y].map(Channel::Rotation));
    let message = |joints, values| Take::new(joints, rate("30"), values).unwrap_err().to_string();

    assert_eq!(message(vec![], vec![]), "`joints` is empty");
    assert_eq!(message(vec![turning()], vec![0.0; 3]), "`values` has length 3, expected 2");
    assert!(message(vec![turning()], vec![0.0, f32::NAN]).starts_with("`values[1]`"));
    let tip = Vec3::new(0.0, f32::INFINITY, 0.0);
    assert!(message(vec![turning().with_end_site(tip)], vec![]).starts_with("joint 0 holds"));
    for name in ["two\nlines", " padded", "a { OFFSET"] {
        assert!(message(vec![joint(name, None)], vec![]).contains("`: the name has"));
    }
    let out_of_order = vec![joint("A", None), joint("B", None), joint("C", Some(0))];
    assert!(message(out_of_order, vec![]).starts_with("joint 2 `C`: the joint does not follow"));
}
