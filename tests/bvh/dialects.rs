//! Tests the variations of BVH syntax that exporters produce. Each must be read with the correct
//! values and without a warning.
//!
//! Most tests alter `PLAIN_BVH`, a valid file in `support.rs`. A `Take` is one BVH file in memory.

use std::io::{self, Read};

use quatrack::{
    Axis, Vec3,
    bvh::{Channel, ReadOptions, Take},
};

use crate::support::*;

/// Asserts that a file has the same joints, rate and values as [`PLAIN_BVH`], and no warnings.
#[track_caller]
fn assert_reads_as_plain_bvh(bytes: impl AsRef<[u8]>) {
    assert_same_contents(&read_take(bytes), &read_take(PLAIN_BVH));
}

/// Reads a file that must have no warnings, and returns its take. Also asserts that the take is
/// unchanged by writing it and reading it again.
#[track_caller]
fn read_and_check_round_trip(bytes: impl AsRef<[u8]>) -> Take {
    let take = read_take(bytes);
    assert_eq!(take.warnings(), []);
    assert_same_contents(&read_take(take.to_bytes()), &take);
    take
}

#[test]
fn a_plain_file_is_read_with_its_joints_rate_and_rows() {
    let take = read_and_check_round_trip(PLAIN_BVH);
    let [hips, spine] = take.joints() else { panic!("{take:?}") };
    assert_eq!((&*hips.name(), hips.parent()), ("Hips", None));
    assert_eq!((&*spine.name(), spine.parent()), ("Spine", Some(0)));
    assert_eq!(spine.offset(), Vec3::new(0.0, 10.25, 0.0));
    assert_eq!(spine.channels(), [Axis::Z, Axis::X, Axis::Y].map(Channel::Rotation));
    assert_eq!(spine.end_sites().collect::<Vec<_>>(), [Vec3::new(0.0, 5.0, 0.0)]);
    assert_eq!((take.frame_count(), take.channel_count(), take.rate()), (3, 9, rate("120")));
    assert_eq!(take.row(2).unwrap(), [2.0, 92.5, 0.0, 0.25, 2.0, 3.0, 4.0, 5.0, 8.75]);
    assert_eq!(take.row(3), None);
}

#[test]
fn keywords_may_be_in_any_letter_case() {
    assert_reads_as_plain_bvh(
        PLAIN_BVH.to_lowercase().replace("hips", "Hips").replace("spine", "Spine"),
    );
    assert_reads_as_plain_bvh(
        PLAIN_BVH.to_uppercase().replace("HIPS", "Hips").replace("SPINE", "Spine"),
    );
}

#[test]
fn tabs_repeated_spaces_and_blank_lines_are_ignored() {
    assert_reads_as_plain_bvh(plain_bvh_replacing(" ", "\t"));
    assert_reads_as_plain_bvh(plain_bvh_replacing(" ", &" \t".repeat(41)));
    assert_reads_as_plain_bvh(format!("\n \n{}", plain_bvh_replacing("\n", " \n\n\t\n ")));
}

#[test]
fn any_line_ending_is_accepted() {
    assert_reads_as_plain_bvh(plain_bvh_replacing("\n", "\r\n"));
    assert_reads_as_plain_bvh(plain_bvh_replacing("\n", "\r"));
    assert_reads_as_plain_bvh(PLAIN_BVH.trim_end());
    let endings = ["\r", "\n", "\r\n", "\r\r\n"].iter().cycle();
    let mixed_endings: String =
        PLAIN_BVH.lines().zip(endings).flat_map(|(line, ending)| [line, ending]).collect();
    assert_reads_as_plain_bvh(mixed_endings);
}

#[test]
fn a_dos_end_of_file_mark_or_nul_bytes_after_the_last_row_are_ignored() {
    assert_reads_as_plain_bvh(format!("{PLAIN_BVH}\x1a"));
    assert_reads_as_plain_bvh(format!("{}\0\0\0", PLAIN_BVH.trim_end()));
}

#[test]
fn braces_may_share_a_line_with_other_text() {
    assert_reads_as_plain_bvh(
        plain_bvh_replacing("Hips\n{", "Hips {").replace("Spine\n  {", "Spine{"),
    );
    let (header, motion) = PLAIN_BVH.split_once("MOTION").unwrap();
    assert_reads_as_plain_bvh(format!("{}\nMOTION{motion}", header.replace('\n', " ")));
    assert_reads_as_plain_bvh(plain_bvh_replacing("0 5 0\n    }\n  }\n}", "0 5 0}}}"));
}

#[test]
fn a_statement_may_span_several_lines() {
    assert_reads_as_plain_bvh(plain_bvh_replacing("ROOT Hips", "ROOT\nHips"));
    assert_reads_as_plain_bvh(plain_bvh_replacing("Zposition Zrotation", "Zposition\nZrotation"));
}

#[test]
fn comments_in_the_header_are_ignored() {
    assert_reads_as_plain_bvh(format!(
        "# exported\n{}",
        plain_bvh_replacing("MOTION", "// rows follow\nMOTION")
    ));
}

#[test]
fn the_frame_count_and_frame_time_may_vary_in_spacing_and_order() {
    assert_reads_as_plain_bvh(
        plain_bvh_replacing("Frames: 3", "Frames:3").replace("Time: ", "Time:"),
    );
    assert_reads_as_plain_bvh(plain_bvh_replacing(":", " :"));
    assert_reads_as_plain_bvh(plain_bvh_replacing("Frame Time", "FrameTime"));
    assert_reads_as_plain_bvh(
        plain_bvh_replacing("Frames: 3\n", "").replace("3333\n", "3333\nFrames: 3\n"),
    );
}

#[test]
fn a_utf8_byte_order_mark_is_ignored() {
    assert_reads_as_plain_bvh(format!("\u{feff}{PLAIN_BVH}"));
}

#[test]
fn utf16_needs_a_byte_order_mark_or_an_explicit_encoding() {
    let text = plain_bvh_replacing("Spine", "背骨 🦴").replace('\n', "\r\n");

    for (name, to_bytes) in
        ["utf-16le", "utf-16be"].into_iter().zip([u16::to_le_bytes, u16::to_be_bytes])
    {
        let bytes_with_bom =
            Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes));
        assert_same_contents(&read_take(&bytes_with_bom), &read_take(&text));

        let bytes_without_bom = &bytes_with_bom[2..];
        let error = Take::from_bytes(bytes_without_bom).unwrap_err();
        // The error's remedy suggests the encoding to specify.
        assert_eq!(error.remedies()[0].value.as_ref().unwrap().to_string(), name);
        let options = quatrack::bvh::ReadOptions::default().encoding(name.parse().ok());
        let take = Take::from_reader(bytes_without_bom, &options).unwrap();
        assert_same_contents(&take, &read_take(&text));
    }
}

#[test]
fn joint_names_may_contain_spaces_keywords_and_punctuation() {
    let names = ["Left  Upper Arm", "rig:Spine", "End", "End Site", "HeadEnd", "MOTION", "Hips"];
    for name in names.into_iter().chain(["", "a{b}", "{", "}", "#1", "JOINT 2", "Épaule", "12"]) {
        assert_eq!(
            read_and_check_round_trip(plain_bvh_replacing("Spine", name)).joints()[1].name(),
            name
        );
    }
}

#[test]
fn names_in_legacy_code_pages_keep_their_bytes() {
    let (before, after) = PLAIN_BVH.split_once("Spine").unwrap();
    let with_name = |name: &[u8]| {
        read_and_check_round_trip([before.as_bytes(), name, after.as_bytes()].concat())
    };
    assert_eq!(with_name(b"\xc9paule").joints()[1].name(), r"\xc9paule");
    // These bytes must not be mistaken for syntax. The first name ends in a Latin-1 no-break space.
    // The others are in Shift JIS, and each has a character whose second byte is an ASCII brace.
    for name in [&b"\xc9paule\xa0"[..], b"\x83\x7b\x81\x5b\x83\x93", b"\x96\x7b", b"\x83\x7d"] {
        assert_eq!(with_name(name).joints()[1].name_bytes(), name);
    }
}

#[test]
fn any_joint_name_that_can_be_read_is_written_back_unchanged() {
    // These fragments are kinds of white space, control characters and BVH syntax.
    let fragments: [&[u8]; 11] = [
        b"",
        b"a",
        b" ",
        b"\0",
        b"\x0c",
        b"\x1a",
        b"\xa0",
        b"\xc2\xa0",
        b"\xe3\x80\x80",
        b"{",
        b"{JOINT",
    ];
    let file_with_root_line = |line: &[u8]| {
        let body =
            b"\nOFFSET 0 0 0\nCHANNELS 1 Xposition\n}\nMOTION\nFrames: 1\nFrame Time: 0.1\n0\n";
        [b"HIERARCHY\nROOT", line, body].concat()
    };
    assert_eq!(read_take(file_with_root_line(b" a\0\x0c{")).joints()[0].name(), "a");

    // Try every sequence of four fragments. Each digit of `combination` in base 11 picks one.
    let base = fragments.len();
    for combination in 0..base.pow(4) {
        let name =
            [0, 1, 2, 3].map(|digit| fragments[combination / base.pow(digit) % base]).concat();
        for (blank, brace) in [(" ", "{"), (" ", "\n{"), ("\u{a0}", "{"), ("\u{a0}", "\n{")] {
            let line = [blank.as_bytes(), &name, brace.as_bytes()].concat();
            let Ok(take) = Take::from_bytes(&file_with_root_line(&line)) else { continue };
            assert_eq!(
                read_take(take.to_bytes()).joints(),
                take.joints(),
                "{}",
                line.escape_ascii()
            );
        }
    }
}

#[test]
fn numbers_may_be_in_any_common_notation() {
    let words =
        [".0083333", "1e-017", "-9.23872E+002", "+3", "5.", "-0", "007", "0.016666666666666666"];
    let take = read_and_check_round_trip(one_joint_bvh("Xposition", ".0083333", &words));
    assert_eq!(take.values(), words.map(|word| word.parse::<f32>().unwrap()));
}

#[test]
fn decimal_commas_are_accepted() {
    assert_reads_as_plain_bvh(plain_bvh_replacing(".", ","));
    assert_eq!(read_take(one_joint_bvh("Xposition", "0,04", &["-1,5e-003"])).values(), [-0.0015]);
}

#[test]
fn a_joint_may_have_any_number_of_channels_in_any_order() {
    for channels in [
        "Yrotation",
        "Zrotation Xposition Xrotation",
        "Xscale Yscale Zscale Zrotation Yrotation Xrotation Zposition Yposition Xposition",
        "Zrotation Xrotation Zrotation",
    ] {
        let row = "1 ".repeat(channels.split(' ').count());
        let take = read_and_check_round_trip(one_joint_bvh(channels, "0.04", &[row]));
        let names: Vec<_> = take.joints()[0].channels().iter().map(Channel::to_string).collect();
        assert_eq!(names.join(" "), channels);
    }
}

#[test]
fn a_joint_may_have_no_channels() {
    for channels in ["CHANNELS 0", ""] {
        let fixed_joint = format!("JOINT Fixed {{ OFFSET 1 0 0 {channels} }}\n JOINT Spine");
        let take = read_and_check_round_trip(plain_bvh_replacing("JOINT Spine", &fixed_joint));
        assert_eq!(take.joints()[1].channels(), []);
        assert_eq!(take.values(), read_take(PLAIN_BVH).values());
    }
    assert_reads_as_plain_bvh(plain_bvh_replacing("OFFSET 0 5 0", "OFFSET 0 5 0\nCHANNELS 0"));
    assert_eq!(read_and_check_round_trip(one_joint_bvh("", "0.04", &[""])).frame_count(), 1);
}

#[test]
fn a_file_may_have_several_roots() {
    for keyword in ["ROOT", "JOINT", "HIERARCHY\nROOT"] {
        let second_root =
            format!("{keyword} Prop\n{{\nOFFSET 0 0 0\nCHANNELS 1 Yposition\n}}\nMOTION");
        let take = read_and_check_round_trip(
            one_joint_bvh("Xposition", "0.04", &["1 2"]).replace("MOTION", &second_root),
        );
        assert_eq!(
            take.joints().iter().map(|joint| joint.parent()).collect::<Vec<_>>(),
            [None, None]
        );
        assert_eq!(take.values(), [1.0, 2.0]);
    }
}

#[test]
fn the_root_may_be_declared_as_a_joint_and_the_hierarchy_keyword_may_be_missing() {
    assert_reads_as_plain_bvh(plain_bvh_replacing("ROOT", "JOINT"));
    assert_reads_as_plain_bvh(plain_bvh_replacing("HIERARCHY\n", ""));
}

#[test]
fn a_leaf_joint_may_have_no_end_site() {
    let take = read_and_check_round_trip(plain_bvh_replacing(
        "End Site\n    {\n      OFFSET 0 5 0\n    }",
        "",
    ));
    assert_eq!(take.joints()[1].end_sites().len(), 0);
}

#[test]
fn an_end_site_may_have_any_text_after_the_word_end() {
    for opening_words in ["End", "End Site Head_tip", "End Effector", "EndSite"] {
        assert_reads_as_plain_bvh(plain_bvh_replacing("End Site", opening_words));
    }
}

#[test]
fn end_sites_keep_their_order_among_child_joints() {
    let text = plain_bvh_replacing("JOINT Spine", "End Site { OFFSET 7 7 7 }\nJOINT Spine");
    let written = String::from_utf8(read_and_check_round_trip(text).to_bytes()).unwrap();
    assert!(written.find("7 7 7").unwrap() < written.find("Spine").unwrap());
}

#[test]
fn a_file_may_have_no_frames() {
    let take = read_and_check_round_trip(one_joint_bvh("Xposition", "0.04", &[""; 0]));
    assert_eq!((take.frame_count(), take.duration()), (0, 0.0));
}

#[test]
fn a_stream_may_deliver_one_byte_at_a_time() {
    struct OneByteReader<'a>(&'a [u8]);
    impl Read for OneByteReader<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    let take =
        Take::from_reader(OneByteReader(PLAIN_BVH.as_bytes()), &ReadOptions::default()).unwrap();
    assert_eq!(take, read_take(PLAIN_BVH));
}

#[test]
fn a_long_file_gives_the_same_result_for_any_line_ending_encoding_and_thread_count() {
    let rows = many_rows();
    let words = rows.iter().flat_map(|row| row.split(' '));
    let expected: Vec<f32> = words.map(|word| word.parse().unwrap()).collect();
    let text = one_joint_bvh("Xposition Yposition Zposition", "0.04", &rows);
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let written = with_threads(1, || read_take(&text).to_bytes());
    for bytes in [text.replace('\n', "\r\n").into(), text.replace('\n', "\r").into(), utf16] {
        let bytes: Vec<u8> = bytes;
        for threads in [1, 3] {
            let take = with_threads(threads, || read_take(&bytes));
            assert!(take.values() == expected && take.warnings().is_empty());
            assert!(with_threads(threads, || take.to_bytes()) == written);
        }
    }
}
