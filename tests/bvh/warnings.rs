//! The faults that are read with a warning.

use quatrack::{Vec3, motion::Warning};

use crate::support::*;

fn messages(text: &str) -> Vec<String> {
    read(text).warnings().iter().map(Warning::to_string).collect()
}

#[test]
fn the_rows_win_over_the_frame_count() {
    for declared in ["0", "2", "4", "18000000000000000000"] {
        let text = edited("Frames: 3", &format!("Frames: {declared}"));
        assert_eq!(read(&text).values(), read(PLAIN).values());
        let expected = format!("line 17: `Frames:` says {declared}, but the file holds 3");
        assert_eq!(messages(&text), [expected]);
    }
}

#[test]
fn a_frame_count_that_is_missing_or_no_count() {
    for line in ["", "Frames:", "Frames: -1", "Frames: many"] {
        let warnings = messages(&edited("Frames: 3", line));
        assert!(
            matches!(&warnings[..], [only] if only.ends_with("no usable `Frames:` count; the file holds 3"))
        );
    }
}

#[test]
fn a_cut_off_last_row_is_dropped() {
    let (whole, last) = PLAIN.split_at(PLAIN.find("2 92.5").unwrap());
    let before_last_number = last.trim_end_matches("8.75\n");
    let cuts = (1..=before_last_number.len()).map(|length| last[..length].to_owned());
    let unfinished = ["-", "1e", "1e-", "-."].map(|end| format!("{before_last_number}{end}"));
    for cut in cuts.chain(unfinished) {
        for end in ["", "\r\n\n \n"] {
            let text = format!("{whole}{cut}{end}");
            assert_eq!(read(&text).values(), &read(PLAIN).values()[..18], "{cut}");
            assert_eq!(messages(&text)[0], "line 21: the last row is cut off and is dropped");
        }
    }
}

#[test]
fn a_cut_off_row_of_a_long_file_before_many_blank_lines() {
    let text = one_joint("Xposition Yposition Zposition", "0.04", &many_rows());
    let text = format!("{text}1 2{}", "\n".repeat(1 << 21));
    for threads in [1, 3] {
        let take = with_threads(threads, || read(&text));
        assert_eq!(
            take.warnings()[0].to_string(),
            "line 60010: the last row is cut off and is dropped"
        );
        assert_eq!(with_threads(threads, || refusal(format!("{text}1 2 3"))).0, 60_010);
    }
}

#[test]
fn a_missing_offset_is_zero() {
    let text = edited("OFFSET 0 10.25 0", "");
    assert_eq!(read(&text).joints()[1].offset(), Vec3::default());
    assert_eq!(messages(&text), ["line 7: this joint has no OFFSET; taking 0 0 0"]);
}
