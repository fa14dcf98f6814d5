//! Tests reading BVH files that an editor, a browser, an archiver or a script has altered: wrapped
//! rows, unusual spaces and separators, added titles, gzip, legacy encodings and missing values.
//!
//! Most tests alter `PLAIN_BVH`, a valid file in `support.rs`. It has three rows of nine channel
//! values, on lines 19 to 21. A `Take` is one BVH file in memory.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use quatrack::bvh::{ReadOptions, Take};

use crate::support::*;

/// Returns the message of the error from reading a file that must be refused.
fn error_message(bytes: impl AsRef<[u8]>) -> String {
    Take::from_bytes(bytes.as_ref()).unwrap_err().to_string()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Returns [`PLAIN_BVH`] with new line breaks among its 27 channel values.
///
/// A line ends after the n-th value for each n in `value_counts`. The original breaks are after
/// values 9 and 18.
fn plain_bvh_with_breaks_after(value_counts: impl IntoIterator<Item = usize>) -> String {
    let (header, rows) = PLAIN_BVH.split_at(PLAIN_BVH.find("0 90.5 0 1.5").unwrap());
    let value_counts = Vec::from_iter(value_counts);
    let mut text = header.to_owned();
    for (count, value) in (1..).zip(rows.split_whitespace()) {
        text.push_str(value);
        text.push_str(if value_counts.contains(&count) { "\n" } else { " " });
    }
    text
}

#[test]
fn rows_may_be_wrapped_over_several_lines() {
    let break_patterns = [
        vec![6, 9, 15, 18, 24],
        vec![9, 14, 18],
        vec![9, 18, 20],
        (1..27).collect(),
        vec![4, 8, 12, 16, 20, 24],
        vec![5, 11, 15, 22],
        vec![],
    ];
    for breaks in break_patterns {
        assert_same_contents(
            &read_take(plain_bvh_with_breaks_after(breaks)),
            &read_take(PLAIN_BVH),
        );
    }
}

#[test]
fn a_long_file_may_have_its_first_wrapped_row_anywhere() {
    let mut rows = many_rows();
    let expected = read_take(one_joint_bvh("Xposition Yposition Zposition", "0.04", &rows));
    rows[41_234] = rows[41_234].replacen(' ', "\r\n", 1);
    let text = one_joint_bvh("Xposition Yposition Zposition", "0.04", &rows);
    for threads in [1, 3] {
        with_threads(threads, || assert_same_contents(&read_take(&text), &expected));
    }
}

#[test]
fn rows_with_the_wrong_number_of_values_are_not_mistaken_for_wrapped_rows() {
    let half_rows = one_joint_bvh("Xposition Yposition Zposition Xrotation", "0.04", &["1 2"; 6]);
    assert!(error_message(half_rows).starts_with("line 10: the row has 2 values"));
    assert!(
        error_message(plain_bvh_with_breaks_after([8, 18]))
            .starts_with("line 19: the row has 8 values")
    );
    assert!(
        error_message(plain_bvh_with_breaks_after([9, 17]))
            .starts_with("line 20: the row has 8 values")
    );
    let wrapped = plain_bvh_with_breaks_after([6, 9, 15, 18, 24]);
    assert!(
        error_message(wrapped.replace("5 7", "5 7 0"))
            .starts_with("line 21: the row has 10 values")
    );
    assert!(
        error_message(wrapped.replace("4 5 8.75", ""))
            .starts_with("line 23: the rows seem to be wrapped")
    );
    assert!(
        error_message(plain_bvh_with_breaks_after([6, 9, 15, 18, 24]).replace('7', "x"))
            .starts_with("line 22: `x`")
    );
}

#[test]
fn any_unicode_space_separates_words() {
    for blank in ["\u{a0}", "\u{202f}", "\u{3000}", "\u{2003}"] {
        assert_same_contents(&read_take(PLAIN_BVH.replace(' ', blank)), &read_take(PLAIN_BVH));
        assert_same_contents(&read_take(PLAIN_BVH.replace("  ", blank)), &read_take(PLAIN_BVH));
        assert_same_contents(
            &read_take(PLAIN_BVH.replace(' ', blank).replace('\n', &format!("{blank}\n"))),
            &read_take(PLAIN_BVH),
        );
    }
    // The byte 0xA0 is the no-break space of Windows-1252.
    let windows_1252 =
        Vec::from_iter(PLAIN_BVH.bytes().map(|byte| if byte == b' ' { 0xA0 } else { byte }));
    assert_same_contents(&read_take(windows_1252), &read_take(PLAIN_BVH));
    assert_eq!(
        read_take(plain_bvh_replacing("Spine", "Épine\u{a0}à")).joints()[1].name(),
        "Épine\u{a0}à"
    );
}

#[test]
fn a_title_is_skipped_with_a_warning_and_comments_are_skipped_silently() {
    let take = read_take(format!("Walk, take 3\n\nExported 2024-01-01\n{PLAIN_BVH}"));
    assert_eq!(take.warnings()[0].to_string(), "line 4: the text before HIERARCHY is ignored");
    assert_eq!(take.values(), read_take(PLAIN_BVH).values());
    for title in ["Root motion test", "Hierarchy of a walk", "{take}"] {
        let text = format!("{title}\n{PLAIN_BVH}");
        let motion = quatrack::Motion::from_reader(text.as_bytes(), &Default::default()).unwrap();
        assert_eq!((motion.joints().len(), motion.warnings().len()), (2, 1));
    }
    assert_same_contents(
        &read_take(plain_bvh_replacing("1 91.5", "# marker\n1 91.5") + "// end\n"),
        &read_take(PLAIN_BVH),
    );
}

#[test]
fn the_error_names_a_wrong_separator_or_minus_sign() {
    let second_row = "1 91.5 0 -1.5 2 3 4 5 7";
    for (separator, expected_text) in
        [(",", "not commas"), (", ", "not commas"), (";", "not semicolons"), ("|", "not bars")]
    {
        let text = plain_bvh_replacing(second_row, &second_row.replace(' ', separator));
        let message = error_message(text);
        assert!(message.starts_with("line 20") && message.contains(expected_text), "{message}");
    }
    assert!(
        error_message(plain_bvh_replacing("-1.5", "−1.5")).contains("minus sign is typographic")
    );
}

#[test]
fn gzip_is_decompressed_and_truncated_or_damaged_gzip_is_reported() {
    let compressed = gzip(PLAIN_BVH.as_bytes());
    assert_same_contents(&read_take(&compressed), &read_take(PLAIN_BVH));
    // A gzip file may consist of several compressed streams (members), followed by padding.
    let (first, second) = PLAIN_BVH.as_bytes().split_at(100);
    assert_same_contents(
        &read_take([gzip(first), gzip(second), b"\0\0\n".into()].concat()),
        &read_take(PLAIN_BVH),
    );

    assert_eq!(error_message(&compressed[..compressed.len() - 20]), "the gzip data is cut off");
    let mut damaged = compressed.clone();
    // This byte is part of the checksum at the end of the file.
    damaged[compressed.len() - 6] ^= 1;
    assert!(error_message(damaged).starts_with("the gzip data is damaged"));
}

#[test]
fn gzip_that_expands_excessively_is_refused_early() {
    let start = gzip(PLAIN_BVH.as_bytes());
    let blanks = gzip(&[&[b' '; 1 << 20][..], b"\n"].concat());
    let oversized = [start, blanks.repeat(20_000)].concat();
    let mut unread = &oversized[..];
    let error = Take::from_reader(&mut unread, &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("exceeds the limit of 100 times its size"), "{error}");
    // The reader must stop within the first tenth of the file.
    assert!(unread.len() > oversized.len() * 9 / 10);
}

#[test]
fn the_error_for_a_file_of_another_format_names_that_format() {
    let page = format!("\n<!DOCTYPE html>\n<html><pre>\n{PLAIN_BVH}</pre>");
    let archive = [b"PK\x03\x04\x14\0\0\0\0\0walk.bvh\n", PLAIN_BVH.as_bytes()].concat();
    // A tar archive has its signature at byte 257, so 249 zeros follow the 8 bytes of the name.
    let tar = |magic: &[u8]| [&b"walk.bvh"[..], &[0; 249], magic].concat();
    for (bytes, expected_text) in [
        (
            &b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n"[..],
            "git lfs pull",
        ),
        (page.as_bytes(), "a web page"),
        (&gzip(page.as_bytes()), "a web page"),
        (&archive, "a ZIP archive"),
        (&tar(b"ustar\x0000"), "a tar archive"),
        (&tar(b"ustar  \0"), "a tar archive"),
        (b"Kaydara FBX Binary  \0\x1a\0", "an FBX file"),
        (b"<?xml version=\"1.0\"?>\n<COLLADA>", "a COLLADA file"),
        (b"\x93NUMPY\x01\0", "a NumPy array"),
        (b"\x07\x91\x03\xfe\x12", "binary data"),
    ] {
        let message = error_message(bytes);
        assert!(message.contains(expected_text) && message.is_ascii(), "{message}");
    }
}

#[test]
fn joint_names_are_converted_to_utf8_if_an_encoding_is_specified() {
    let read_with_joint_name = |name: &[u8], encoding: &str| {
        let (before, after) = PLAIN_BVH.split_once("Spine").unwrap();
        let options = ReadOptions::default().encoding(encoding.parse().ok());
        Take::from_reader(&[before.as_bytes(), name, after.as_bytes()].concat()[..], &options)
    };
    // The two-byte characters of the Shift JIS name contain the bytes 0x7B and 0xA0. The reader
    // must not mistake those bytes for an ASCII brace and a Latin-1 no-break space.
    for (bytes, encoding, name) in [
        (&b"\x83\x7b\x82\xa0"[..], "shift_jis", "ボあ"),
        (b"\xcd\xb7", "cp936", "头"),
        (b"\xd2\xe0\xe7", "cp1251", "Таз"),
    ] {
        assert_eq!(
            read_with_joint_name(bytes, encoding).unwrap().joints()[1].name_bytes(),
            name.as_bytes()
        );
        // An empty string means that no encoding is specified, so the name keeps its bytes.
        assert_eq!(read_with_joint_name(bytes, "").unwrap().joints()[1].name_bytes(), bytes);
    }
    let error = read_with_joint_name(b"H\xfc\xfft", "shift_jis").unwrap_err().to_string();
    assert!(
        error.starts_with("line 6: the joint's name is not Shift_JIS; name the file's"),
        "{error}"
    );
}

#[test]
fn a_missing_value_in_any_notation_is_an_error_that_names_its_joint_unless_gaps_are_kept() {
    let notations = "nan -NaN nan(ind) -nan(0x8000) 1.#QNAN0 -1.#IND00 1,#QNAN 1.#R 1.#SNAN NaNQ \
                     NA #N/A null None np.nan <NA> #DIV/0! undefined";
    for word in notations.split(' ') {
        let expected = "is not a finite 32-bit number, in the Xrotation of joint `Spine`";
        let remedy = "`Motion::fill_gaps` would interpolate the missing value";
        assert_eq!(
            error_message(plain_bvh_replacing("5 7", &format!("{word} 7"))),
            format!("line 20: `{word}` {expected}; {remedy}")
        );

        let options = quatrack::file::OpenOptions::default().keep_gaps(true);
        let text = plain_bvh_replacing("1 91.5", &format!("{word} 91.5"));
        let motion = quatrack::Motion::from_reader(text.as_bytes(), &options).unwrap();
        let (filled, _) = motion.fill_gaps(1.0).unwrap().to_take(&Default::default()).unwrap();
        assert_same_contents(&filled, &read_take(PLAIN_BVH));
    }
}

#[test]
fn a_frame_time_above_a_second_is_refused_unless_the_rate_is_specified() {
    let error_for_frame_time = |time: &str| {
        Take::from_bytes(plain_bvh_replacing("0.0083333", time).as_bytes()).unwrap_err().to_string()
    };
    assert!(
        error_for_frame_time("30")
            .contains("if that number is the rate, give `OpenOptions::input_fps(30)`")
    );
    assert!(error_for_frame_time("40").contains("milliseconds, give `OpenOptions::input_fps(25)`"));
    let with_rate = ReadOptions::default().rate(rate("120"));
    assert_eq!(
        Take::from_reader(plain_bvh_replacing("0.0083333", "30").as_bytes(), &with_rate)
            .unwrap()
            .rate(),
        rate("120")
    );

    // A file that quatrack itself wrote at a very low rate must still open.
    let low_rate_take = resampled(&read_take(plain_bvh_replacing("0.0083333", "1")), "1/30");
    assert_eq!(Take::from_bytes(&low_rate_take.to_bytes()).unwrap().rate(), rate("1/30"));
}

#[test]
fn an_implausibly_short_frame_time_gets_a_warning() {
    let warnings = |time: &str| {
        quatrack::Motion::try_from(read_take(plain_bvh_replacing("0.0083333", time)))
            .unwrap()
            .warnings()
            .to_vec()
    };
    assert!(warnings("0.00001")[0].to_string().contains("100000 frames a second"));
    assert!(["1", "0.0005"].into_iter().all(|time| warnings(time).is_empty()));
}
