//! Tests that an invalid BVH file is refused with an error that states the line and the cause.
//!
//! Most tests alter `PLAIN_BVH`, a valid file in `support.rs` whose three rows of channel values
//! are on lines 19 to 21. A `Take` is one BVH file in memory.
//!
//! `plain_bvh_replacing` returns that file with some of its text replaced. `assert_refused` takes
//! the text of a file, the line of the expected error, and part of the error's message.

use quatrack::{
    Axis, Vec3,
    bvh::{Channel, Joint, ReadOptions, Take},
    motion::ErrorKind,
};

use crate::support::*;

/// Asserts that reading `text` fails on `expected_line` with a message containing `expected_text`.
#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, expected_line: usize, expected_text: &str) {
    let ReadFailure { line, error } = read_failure(text);
    assert!(error.to_string().contains(expected_text), "{error}");
    assert_eq!(line, expected_line, "{error}");
}

#[test]
fn a_row_with_the_wrong_number_of_values_is_refused() {
    assert_refused(
        plain_bvh_replacing("4 5 7", "4 5"),
        20,
        "has 8 values, but the hierarchy has 9",
    );
    assert_refused(plain_bvh_replacing("4 5 7", "4 5 7 0"), 20, "has 10 values");
    assert_refused(plain_bvh_replacing("8.75", "8.75 0"), 21, "has 10 values");
    assert_refused(one_joint_bvh("Xposition Yposition", "0.04", &["1"]), 10, "has 1 values");
    assert_refused(one_joint_bvh("", "0.04", &["1"]), 10, "has 0 channels");
}

#[test]
fn the_first_bad_line_is_reported_for_any_line_ending_and_thread_count() {
    let mut rows = many_rows();
    // Row 0 is on line 10, so the first bad row is on line 41,244.
    rows[41_234] = "1 2".to_owned();
    rows[55_000] = "x".to_owned();
    let text = one_joint_bvh("Xposition Yposition Zposition", "0.04", &rows);
    for ending in ["\n", "\r", "\r\n"] {
        for threads in [1, 3] {
            with_threads(threads, || {
                assert_refused(text.replace('\n', ending), 41_244, "2 values")
            });
        }
    }
}

#[test]
fn a_crlf_that_is_split_between_two_reads_is_one_line_break() {
    // One space of padding shifts all the CRLF pairs by a byte. So either with it or without it,
    // the reader's buffer ends between a CR and its LF.
    for padding in 0..2 {
        let blank_lines = format!("{}{}", " ".repeat(padding), "\r\n".repeat(200_000));
        assert_refused(plain_bvh_replacing("1 91.5", &format!("{blank_lines}x")), 200_020, "`x`");
    }
}

#[test]
fn nan_and_infinity_are_refused() {
    for word in ["nan", "NaN", "-nan", "inf", "-Infinity", "1e39", "1.#INF00", "-1.#IND"] {
        assert_refused(plain_bvh_replacing("-1.5", word), 20, "not a finite");
        assert_refused(plain_bvh_replacing("8.75", word), 21, "not a finite");
        assert_refused(plain_bvh_replacing("10.25", word), 8, "not a finite");
    }
}

#[test]
fn text_in_place_of_a_number_is_refused() {
    for word in ["x", "-", ".", "1.5.2", "1,234.5", "1-2", "1e", "0x10", "1\u{a0}2", "1\x002", "−1"]
    {
        assert_refused(plain_bvh_replacing("-1.5", word), 20, "not a number");
    }
    assert_refused(plain_bvh_replacing("OFFSET 0 5 0", "OFFSET 0 5"), 13, "three numbers");
    assert_refused(plain_bvh_replacing("OFFSET 0 5 0", "OFFSET 0 5 0 1"), 12, "found `1`");
}

#[test]
fn an_error_message_never_contains_a_terminal_escape_or_a_whole_long_line() {
    let text = plain_bvh_replacing("-1.5", &"\x1b[2J".repeat(999));
    let message = read_failure(text).error.to_string();
    assert!(!message.contains('\x1b') && message.len() < 200, "{message}");
}

#[test]
fn an_invalid_channel_list_is_refused() {
    assert_refused(
        plain_bvh_replacing("3 Zrotation", "3 Wrotation"),
        9,
        "unknown channel `Wrotation`",
    );
    assert_refused(
        plain_bvh_replacing("CHANNELS 3", "CHANNELS 4"),
        9,
        "announces 4 channels but lists 3",
    );
    assert_refused(
        plain_bvh_replacing("CHANNELS 3", "CHANNELS 2"),
        9,
        "announces 2 channels but lists 3",
    );
    assert_refused(plain_bvh_replacing("CHANNELS 3", "CHANNELS 4000000000"), 9, "lists 3");
    assert_refused(plain_bvh_replacing("CHANNELS 3", "CHANNELS -3"), 9, "the number of channels");
    assert_refused(plain_bvh_replacing("Yposition", "Xposition"), 5, "Xposition is repeated");
    assert_refused(plain_bvh_replacing("Xrotation", "Zrotation"), 5, "Zrotation is repeated");
    assert_refused(
        plain_bvh_replacing("0 5 0", "0 5 0 CHANNELS 1 Xrotation"),
        12,
        "End Site without channels",
    );
}

#[test]
fn unbalanced_braces_are_refused() {
    assert_refused(
        plain_bvh_replacing("}\nMOTION", "MOTION"),
        15,
        "the `{` on line 3 is never closed",
    );
    assert_refused(plain_bvh_replacing("MOTION", "}\nMOTION"), 16, "has no matching `{`");
    assert_refused(plain_bvh_replacing("Spine\n  {", "Spine"), 7, "expected `{`");
    assert_refused(plain_bvh_replacing("0 5 0", "0 5 0 {"), 12, "found `{`");
}

#[test]
fn a_missing_or_unusable_frame_time_is_refused_unless_a_rate_is_specified() {
    let times = ["0", "0.000", "-0.04", "nan", "inf", "1e-99", "1e99", "fast", ""];
    let invalid_lines = times.map(|time| format!("Frame Time: {time}"));
    for replacement in invalid_lines.into_iter().chain([String::new()]) {
        let text = plain_bvh_replacing("Frame Time: 0.0083333", &replacement);
        let ReadFailure { line, error } = read_failure(&text);
        assert_eq!(error.kind(), ErrorKind::MissingRate, "{error}");
        assert_eq!(line, 18);
        let with_rate =
            Take::from_reader(text.as_bytes(), &ReadOptions::default().rate(rate("120")));
        assert_same_contents(&with_rate.unwrap(), &read_take(PLAIN_BVH));
    }
}

#[test]
fn a_file_that_is_not_bvh_is_refused() {
    for bytes in
        [&b""[..], b"\x89PNG\r\n", b"{\"asset\": {}}", b"\0\0\0\0\0", b"\xff\xfe\0\0H\0\0\0"]
    {
        assert_refused(bytes, 1, "not a BVH file");
    }
    assert_refused("HIERARCHY\nMOTION\n", 2, "expected ROOT");
}

#[test]
fn a_header_truncated_anywhere_is_refused_near_its_last_line() {
    // The loop stops before the frame time's first non-zero digit, which completes a valid header.
    for length in 0..PLAIN_BVH.find("83333").unwrap() {
        let line = read_failure(&PLAIN_BVH[..length]).line;
        assert!(line.abs_diff(PLAIN_BVH[..length].lines().count()) <= 1, "{length}");
    }
}

#[test]
fn a_take_built_in_code_is_validated_too() {
    let joint = |name: &str, parent| Joint::new(name, parent, Vec3::default());
    let rotating_joint =
        || joint("A", None).with_channels([Axis::X, Axis::Y].map(Channel::Rotation));
    let error_message =
        |joints, values| Take::new(joints, rate("30"), values).unwrap_err().to_string();

    assert_eq!(error_message(vec![], vec![]), "`joints` is empty");
    assert_eq!(
        error_message(vec![rotating_joint()], vec![0.0; 3]),
        "`values` has length 3, expected 2"
    );
    assert!(error_message(vec![rotating_joint()], vec![0.0, f32::NAN]).starts_with("`values[1]`"));
    let infinite_end_site = Vec3::new(0.0, f32::INFINITY, 0.0);
    assert!(
        error_message(vec![rotating_joint().with_end_site(infinite_end_site)], vec![])
            .starts_with("joint 0 contains")
    );
    for name in ["two\nlines", " padded", "a { OFFSET"] {
        assert!(
            error_message(vec![joint(name, None)], vec![])
                .contains("`: the joint's name cannot be written to BVH: it has")
        );
    }
    let out_of_order = vec![joint("A", None), joint("B", None), joint("C", Some(0))];
    assert!(
        error_message(out_of_order, vec![]).starts_with("joint 2 `C`: the joint is out of order")
    );
}
