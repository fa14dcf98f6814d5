//! Files as editors, browsers and archivers leave them.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use quatrack::bvh::{ReadOptions, Take};

use crate::support::*;

fn message(bytes: impl AsRef<[u8]>) -> String {
    Take::from_bytes(bytes.as_ref()).unwrap_err().to_string()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// [`PLAIN`] with a line break after each of these counts of values.
fn broken_after(counts: impl IntoIterator<Item = usize>) -> String {
    let (header, rows) = PLAIN.split_at(PLAIN.find("0 90.5 0 1.5").unwrap());
    let counts = Vec::from_iter(counts);
    let ends = (1..).map(|count| if counts.contains(&count) { "\n" } else { " " });
    header.to_owned()
        + &String::from_iter(rows.split_whitespace().zip(ends).flat_map(<[_; 2]>::from))
}

#[test]
fn wrapped_rows_are_rows() {
    let forms = [
        vec![6, 9, 15, 18, 24],
        vec![9, 14, 18],
        vec![9, 18, 20],
        (1..27).collect(),
        vec![4, 8, 12, 16, 20, 24],
        vec![5, 11, 15, 22],
        vec![],
    ];
    for breaks in forms {
        assert_same_motion(&read(broken_after(breaks)), &read(PLAIN));
    }
}

#[test]
fn a_long_take_may_start_to_wrap_anywhere() {
    let mut rows = many_rows();
    let expected = read(one_joint("Xposition Yposition Zposition", "0.04", &rows));
    rows[41_234] = rows[41_234].replacen(' ', "\r\n", 1);
    let text = one_joint("Xposition Yposition Zposition", "0.04", &rows);
    for threads in [1, 3] {
        with_threads(threads, || assert_same_motion(&read(&text), &expected));
    }
}

#[test]
fn lines_of_the_wrong_width_are_not_taken_for_wrapped_rows() {
    let halves = one_joint("Xposition Yposition Zposition Xrotation", "0.04", &["1 2"; 6]);
    assert!(message(halves).starts_with("line 10: the row has 2 values"));
    assert!(message(broken_after([8, 18])).starts_with("line 19: the row has 8 values"));
    assert!(message(broken_after([9, 17])).starts_with("line 20: the row has 8 values"));
    let wrapped = broken_after([6, 9, 15, 18, 24]);
    assert!(message(wrapped.replace("5 7", "5 7 0")).starts_with("line 21: the row has 10 values"));
    assert!(
        message(wrapped.replace("4 5 8.75", ""))
            .starts_with("line 23: the rows seem to be wrapped")
    );
    assert!(
        message(broken_after([6, 9, 15, 18, 24]).replace('7', "x")).starts_with("line 22: `x`")
    );
}

#[test]
fn any_space_is_a_blank() {
    for blank in ["\u{a0}", "\u{202f}", "\u{3000}", "\u{2003}"] {
        assert_same_motion(&read(PLAIN.replace(' ', blank)), &read(PLAIN));
        assert_same_motion(&read(PLAIN.replace("  ", blank)), &read(PLAIN));
        assert_same_motion(
            &read(PLAIN.replace(' ', blank).replace('\n', &format!("{blank}\n"))),
            &read(PLAIN),
        );
    }
    let windows = Vec::from_iter(PLAIN.bytes().map(|byte| if byte == b' ' { 0xA0 } else { byte }));
    assert_same_motion(&read(windows), &read(PLAIN));
    assert_eq!(read(edited("Spine", "Épine\u{a0}à")).joints()[1].name(), "Épine\u{a0}à");
}

#[test]
fn a_title_is_passed_over_with_a_warning_and_comments_silently() {
    let take = read(format!("Walk, take 3\n\nExported 2024-01-01\n{PLAIN}"));
    assert_eq!(take.warnings()[0].to_string(), "line 4: the text before HIERARCHY is passed over");
    assert_eq!(take.values(), read(PLAIN).values());
    for title in ["Root motion test", "Hierarchy of a walk", "{take}"] {
        let text = format!("{title}\n{PLAIN}");
        let motion = quatrack::Motion::from_reader(text.as_bytes(), &Default::default()).unwrap();
        assert_eq!((motion.joints().len(), motion.warnings().len()), (2, 1));
    }
    assert_same_motion(&read(edited("1 91.5", "# marker\n1 91.5") + "// end\n"), &read(PLAIN));
}

#[test]
fn other_separators_are_named() {
    let rows = "1 91.5 0 -1.5 2 3 4 5 7";
    for (separator, cause) in
        [(",", "not commas"), (", ", "not commas"), (";", "not semicolons"), ("|", "not bars")]
    {
        let message = message(edited(rows, &rows.replace(' ', separator)));
        assert!(message.starts_with("line 20") && message.contains(cause), "{message}");
    }
    assert!(message(edited("-1.5", "−1.5")).contains("minus sign is typographic"));
}

#[test]
fn gzip_is_unpacked_and_its_faults_are_named() {
    let packed = gzip(PLAIN.as_bytes());
    assert_same_motion(&read(&packed), &read(PLAIN));
    let (first, second) = PLAIN.as_bytes().split_at(100);
    assert_same_motion(&read([gzip(first), gzip(second), b"\0\0\n".into()].concat()), &read(PLAIN));

    assert_eq!(message(&packed[..packed.len() - 20]), "the gzip data is cut off");
    let mut damaged = packed.clone();
    damaged[packed.len() - 6] ^= 1;
    assert!(message(damaged).starts_with("the gzip data is damaged"));
}

#[test]
fn gzip_that_unpacks_without_end_is_refused_early() {
    let start = gzip(PLAIN.as_bytes());
    let blanks = gzip(&[&[b' '; 1 << 20][..], b"\n"].concat());
    let endless = [start, blanks.repeat(20_000)].concat();
    let mut unread = &endless[..];
    let error = Take::from_reader(&mut unread, &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("past the limit of 100 times its size"), "{error}");
    assert!(unread.len() > endless.len() * 9 / 10);
}

#[test]
fn a_file_that_is_something_else_is_named() {
    let page = format!("\n<!DOCTYPE html>\n<html><pre>\n{PLAIN}</pre>");
    let archive = [b"PK\x03\x04\x14\0\0\0\0\0walk.bvh\n", PLAIN.as_bytes()].concat();
    let tar = |magic: &[u8]| [&b"walk.bvh"[..], &[0; 249], magic].concat();
    for (bytes, name) in [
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
        let message = message(bytes);
        assert!(message.contains(name) && message.is_ascii(), "{message}");
    }
}

#[test]
fn an_encoding_that_is_given_makes_names_utf8() {
    let named = |name: &[u8], encoding: &str| {
        let (before, after) = PLAIN.split_once("Spine").unwrap();
        let options = ReadOptions::default().encoding(encoding.parse().ok());
        Take::from_reader(&[before.as_bytes(), name, after.as_bytes()].concat()[..], &options)
    };
    // The second byte of the first is a brace, and that of the second a no-break space.
    for (bytes, encoding, name) in [
        (&b"\x83\x7b\x82\xa0"[..], "shift_jis", "ボあ"),
        (b"\xcd\xb7", "cp936", "头"),
        (b"\xd2\xe0\xe7", "cp1251", "Таз"),
    ] {
        assert_eq!(named(bytes, encoding).unwrap().joints()[1].name_bytes(), name.as_bytes());

        assert_eq!(named(bytes, "").unwrap().joints()[1].name_bytes(), bytes);
    }
    let error = named(b"H\xfc\xfft", "shift_jis").unwrap_err().to_string();
    assert!(
        error.starts_with("line 6: the joint's name is not Shift_JIS; name the file's"),
        "{error}"
    );
}

#[test]
fn a_nan_of_any_spelling_names_its_joint() {
    for word in "nan -NaN nan(ind) -nan(0x8000) 1.#QNAN0 -1.#IND00 1,#QNAN 1.#R 1.#SNAN NaNQ NA #N/A null None np.nan <NA> #DIV/0! undefined".split(' ') {
        let expected = "is not a finite 32-bit number, in the Xrotation of joint `Spine`";
        let remedy = "`Motion::fill_gaps` would interpolate it";
        assert_eq!(message(edited("5 7", &format!("{word} 7"))), format!("line 20: `{word}` {expected}; {remedy}"));
        let options = quatrack::file::OpenOptions::default().keep_gaps(true);
        let text = edited("1 91.5", &format!("{word} 91.5"));
        let motion = quatrack::Motion::from_reader(text.as_bytes(), &options).unwrap().fill_gaps(1.0).unwrap();
        assert_same_motion(&motion.to_take(&Default::default()).unwrap().0, &read(PLAIN));
    }
}

#[test]
fn a_frame_time_above_a_second_is_refused_unless_the_rate_is_given() {
    let refusal = |time: &str| {
        Take::from_bytes(edited("0.0083333", time).as_bytes()).unwrap_err().to_string()
    };
    assert!(refusal("30").contains("if that is the rate, give `OpenOptions::input_fps(30)`"));
    assert!(refusal("40").contains("milliseconds, `OpenOptions::input_fps(25)`"));
    let given = ReadOptions::default().rate(rate("120"));
    assert_eq!(
        Take::from_reader(edited("0.0083333", "30").as_bytes(), &given).unwrap().rate(),
        rate("120")
    );
    // What quatrack writes for a slow rate must open again.
    let slow = resampled(&read(edited("0.0083333", "1")), "1/30");
    assert_eq!(Take::from_bytes(&slow.to_bytes()).unwrap().rate(), rate("1/30"));
}

#[test]
fn a_frame_time_shorter_than_any_cameras_gets_a_warning() {
    let warnings = |time: &str| {
        quatrack::Motion::try_from(read(edited("0.0083333", time))).unwrap().warnings().to_vec()
    };
    assert!(warnings("0.00001")[0].to_string().contains("100000 frames a second"));
    assert!(["1", "0.0005"].into_iter().all(|time| warnings(time).is_empty()));
}
