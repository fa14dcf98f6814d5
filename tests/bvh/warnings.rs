//! Tests the defects in a BVH file that the reader works around and reports in a warning.
//!
//! Most tests alter `PLAIN_BVH`, a valid file in `support.rs`. It has three rows of nine channel
//! values, on lines 19 to 21. `read_take` parses BVH text into a `Take`, a BVH file in memory.

use quatrack::{Vec3, motion::Warning};

use crate::support::*;

fn warning_messages(text: &str) -> Vec<String> {
    read_take(text).warnings().iter().map(Warning::to_string).collect()
}

#[test]
fn the_number_of_rows_overrides_the_declared_frame_count() {
    for declared in ["0", "2", "4", "18000000000000000000"] {
        let text = plain_bvh_replacing("Frames: 3", &format!("Frames: {declared}"));
        assert_eq!(read_take(&text).values(), read_take(PLAIN_BVH).values());
        let expected = format!("line 17: `Frames:` says {declared}, but the file contains 3");
        assert_eq!(warning_messages(&text), [expected]);
    }
}

#[test]
fn a_missing_or_invalid_frame_count_gets_a_warning() {
    for line in ["", "Frames:", "Frames: -1", "Frames: many"] {
        let warnings = warning_messages(&plain_bvh_replacing("Frames: 3", line));
        let [warning] = &warnings[..] else { panic!("expected one warning: {warnings:?}") };
        assert!(warning.ends_with("no usable `Frames:` count; the file contains 3"));
    }
}

#[test]
fn a_truncated_last_row_is_dropped() {
    let (complete_lines, last_row) = PLAIN_BVH.split_at(PLAIN_BVH.find("2 92.5").unwrap());
    let before_last_number = last_row.trim_end_matches("8.75\n");
    let truncated_rows = (1..=before_last_number.len()).map(|length| last_row[..length].to_owned());
    let rows_with_partial_number =
        ["-", "1e", "1e-", "-."].map(|end| format!("{before_last_number}{end}"));
    for truncated_row in truncated_rows.chain(rows_with_partial_number) {
        for end in ["", "\r\n\n \n"] {
            let text = format!("{complete_lines}{truncated_row}{end}");
            // Two rows of nine values remain.
            assert_eq!(
                read_take(&text).values(),
                &read_take(PLAIN_BVH).values()[..18],
                "{truncated_row}"
            );
            assert_eq!(
                warning_messages(&text)[0],
                "line 21: the last row is cut off and is dropped"
            );
        }
    }
}

#[test]
fn a_truncated_row_before_many_blank_lines_is_dropped_only_if_it_is_the_last_row() {
    // The 60,000 complete rows start on line 10, so the truncated row `1 2` is on line 60,010.
    let text = one_joint_bvh("Xposition Yposition Zposition", "0.04", &many_rows());
    let text = format!("{text}1 2{}", "\n".repeat(1 << 21));
    for threads in [1, 3] {
        let take = with_threads(threads, || read_take(&text));
        assert_eq!(
            take.warnings()[0].to_string(),
            "line 60010: the last row is cut off and is dropped"
        );
        let failure = with_threads(threads, || read_failure(format!("{text}1 2 3")));
        assert_eq!(failure.line, 60_010);
    }
}

#[test]
fn a_missing_offset_is_read_as_zero() {
    let text = plain_bvh_replacing("OFFSET 0 10.25 0", "");
    assert_eq!(read_take(&text).joints()[1].offset(), Vec3::default());
    assert_eq!(warning_messages(&text), ["line 7: this joint has no OFFSET; using 0 0 0"]);
}
