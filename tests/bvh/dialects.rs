//! The forms that are read as ordinary: with the right values and without a warning.

use std::io::{self, Read};

use quatrack::{
    Axis, Vec3,
    bvh::{Channel, ReadOptions, Take},
};

use crate::support::*;

#[track_caller]
fn assert_plain(bytes: impl AsRef<[u8]>) {
    assert_same_motion(&read(bytes), &read(PLAIN));
}

/// Reads a file and checks that it survives being written.
#[track_caller]
fn round_trip(bytes: impl AsRef<[u8]>) -> Take {
    let take = read(bytes);
    assert_eq!(take.warnings(), []);
    assert_same_motion(&read(take.to_bytes()), &take);
    take
}

#[test]
fn the_plain_file() {
    let take = round_trip(PLAIN);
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
fn any_letter_case() {
    assert_plain(PLAIN.to_lowercase().replace("hips", "Hips").replace("spine", "Spine"));
    assert_plain(PLAIN.to_uppercase().replace("HIPS", "Hips").replace("SPINE", "Spine"));
}

#[test]
fn tabs_runs_of_blanks_and_blank_lines() {
    assert_plain(edited(" ", "\t"));
    assert_plain(edited(" ", &" \t".repeat(41)));
    assert_plain(format!("\n \n{}", edited("\n", " \n\n\t\n ")));
}

#[test]
fn any_line_ending() {
    assert_plain(edited("\n", "\r\n"));
    assert_plain(edited("\n", "\r"));
    assert_plain(PLAIN.trim_end());
    let endings = ["\r", "\n", "\r\n", "\r\r\n"].iter().cycle();
    assert_plain(PLAIN.lines().zip(endings).flat_map(|(a, b)| [a, b]).collect::<String>());
}

#[test]
fn padding_after_the_last_row() {
    assert_plain(format!("{PLAIN}\x1a"));
    assert_plain(format!("{}\0\0\0", PLAIN.trim_end()));
}

#[test]
fn braces_on_the_same_line() {
    assert_plain(edited("Hips\n{", "Hips {").replace("Spine\n  {", "Spine{"));
    let (header, motion) = PLAIN.split_once("MOTION").unwrap();
    assert_plain(format!("{}\nMOTION{motion}", header.replace('\n', " ")));
    assert_plain(edited("0 5 0\n    }\n  }\n}", "0 5 0}}}"));
}

#[test]
fn statements_broken_over_lines() {
    assert_plain(edited("ROOT Hips", "ROOT\nHips"));
    assert_plain(edited("Zposition Zrotation", "Zposition\nZrotation"));
}

#[test]
fn comments_in_the_header() {
    assert_plain(format!("# exported\n{}", edited("MOTION", "// rows follow\nMOTION")));
}

#[test]
fn spellings_of_the_timing_lines() {
    assert_plain(edited("Frames: 3", "Frames:3").replace("Time: ", "Time:"));
    assert_plain(edited(":", " :"));
    assert_plain(edited("Frame Time", "FrameTime"));
    assert_plain(edited("Frames: 3\n", "").replace("3333\n", "3333\nFrames: 3\n"));
}

#[test]
fn a_byte_order_mark() {
    assert_plain(format!("\u{feff}{PLAIN}"));
}

#[test]
fn utf16_in_either_order_needs_its_mark_or_its_name() {
    let text = edited("Spine", "背骨 🦴").replace('\n', "\r\n");

    for (name, to_bytes) in
        ["utf-16le", "utf-16be"].into_iter().zip([u16::to_le_bytes, u16::to_be_bytes])
    {
        let marked = Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes));
        assert_same_motion(&read(&marked), &read(&text));
        let error = Take::from_bytes(&marked[2..]).unwrap_err();
        assert_eq!(error.remedies()[0].value.as_ref().unwrap().to_string(), name);
        let options = quatrack::bvh::ReadOptions::default().encoding(name.parse().ok());
        assert_same_motion(&Take::from_reader(&marked[2..], &options).unwrap(), &read(&text));
    }
}

#[test]
fn unusual_names() {
    let names = ["Left  Upper Arm", "rig:Spine", "End", "End Site", "HeadEnd", "MOTION", "Hips"];
    for name in names.into_iter().chain(["", "a{b}", "{", "}", "#1", "JOINT 2", "Épaule", "12"]) {
        assert_eq!(round_trip(edited("Spine", name)).joints()[1].name(), name);
    }
}

#[test]
fn names_in_legacy_code_pages_keep_their_bytes() {
    let (before, after) = PLAIN.split_once("Spine").unwrap();
    let with_name = |name: &[u8]| round_trip([before.as_bytes(), name, after.as_bytes()].concat());
    assert_eq!(with_name(b"\xc9paule").joints()[1].name(), r"\xc9paule");
    // The second byte of these Shift JIS characters is a brace.
    for name in [&b"\xc9paule\xa0"[..], b"\x83\x7b\x81\x5b\x83\x93", b"\x96\x7b", b"\x83\x7d"] {
        assert_eq!(with_name(name).joints()[1].name_bytes(), name);
    }
}

#[test]
fn any_name_that_is_read_is_written_back() {
    let parts: [&[u8]; 11] = [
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
    let file = |line: &[u8]| {
        let body =
            b"\nOFFSET 0 0 0\nCHANNELS 1 Xposition\n}\nMOTION\nFrames: 1\nFrame Time: 0.1\n0\n";
        [b"HIERARCHY\nROOT", line, body].concat()
    };
    assert_eq!(read(file(b" a\0\x0c{")).joints()[0].name(), "a");
    for pick in 0..parts.len().pow(4) {
        let name =
            [0, 1, 2, 3].map(|place| parts[pick / parts.len().pow(place) % parts.len()]).concat();
        for (blank, brace) in [(" ", "{"), (" ", "\n{"), ("\u{a0}", "{"), ("\u{a0}", "\n{")] {
            let line = [blank.as_bytes(), &name, brace.as_bytes()].concat();
            let Ok(take) = Take::from_bytes(&file(&line)) else { continue };
            assert_eq!(read(take.to_bytes()).joints(), take.joints(), "{}", line.escape_ascii());
        }
    }
}

#[test]
fn spellings_of_numbers() {
    let words =
        [".0083333", "1e-017", "-9.23872E+002", "+3", "5.", "-0", "007", "0.016666666666666666"];
    let take = round_trip(one_joint("Xposition", ".0083333", &words));
    assert_eq!(take.values(), words.map(|word| word.parse::<f32>().unwrap()));
}

#[test]
fn decimal_commas() {
    assert_plain(edited(".", ","));
    assert_eq!(read(one_joint("Xposition", "0,04", &["-1,5e-003"])).values(), [-0.0015]);
}

#[test]
fn channels_in_any_order_and_number() {
    for channels in [
        "Yrotation",
        "Zrotation Xposition Xrotation",
        "Xscale Yscale Zscale Zrotation Yrotation Xrotation Zposition Yposition Xposition",
        "Zrotation Xrotation Zrotation",
    ] {
        let row = "1 ".repeat(channels.split(' ').count());
        let take = round_trip(one_joint(channels, "0.04", &[row]));
        let names: Vec<_> = take.joints()[0].channels().iter().map(Channel::to_string).collect();
        assert_eq!(names.join(" "), channels);
    }
}

#[test]
fn joints_without_channels() {
    for channels in ["CHANNELS 0", ""] {
        let fixed = format!("JOINT Fixed {{ OFFSET 1 0 0 {channels} }}\n JOINT Spine");
        let take = round_trip(edited("JOINT Spine", &fixed));
        assert_eq!(take.joints()[1].channels(), []);
        assert_eq!(take.values(), read(PLAIN).values());
    }
    assert_plain(edited("OFFSET 0 5 0", "OFFSET 0 5 0\nCHANNELS 0"));
    assert_eq!(round_trip(one_joint("", "0.04", &[""])).frame_count(), 1);
}

#[test]
fn several_roots() {
    for start in ["ROOT", "JOINT", "HIERARCHY\nROOT"] {
        let second = format!("{start} Prop\n{{\nOFFSET 0 0 0\nCHANNELS 1 Yposition\n}}\nMOTION");
        let take = round_trip(one_joint("Xposition", "0.04", &["1 2"]).replace("MOTION", &second));
        assert_eq!(take.joints().iter().map(|j| j.parent()).collect::<Vec<_>>(), [None, None]);
        assert_eq!(take.values(), [1.0, 2.0]);
    }
}

#[test]
fn a_top_level_joint_and_a_missing_first_word() {
    assert_plain(edited("ROOT", "JOINT"));
    assert_plain(edited("HIERARCHY\n", ""));
}

#[test]
fn a_leaf_without_an_end_site() {
    let take = round_trip(edited("End Site\n    {\n      OFFSET 0 5 0\n    }", ""));
    assert_eq!(take.joints()[1].end_sites().len(), 0);
}

#[test]
fn any_text_after_end() {
    for end in ["End", "End Site Head_tip", "End Effector", "EndSite"] {
        assert_plain(edited("End Site", end));
    }
}

#[test]
fn end_sites_keep_their_place_among_children() {
    let text = edited("JOINT Spine", "End Site { OFFSET 7 7 7 }\nJOINT Spine");
    let written = String::from_utf8(round_trip(text).to_bytes()).unwrap();
    assert!(written.find("7 7 7").unwrap() < written.find("Spine").unwrap());
}

#[test]
fn a_skeleton_without_rows() {
    let take = round_trip(one_joint("Xposition", "0.04", &[""; 0]));
    assert_eq!((take.frame_count(), take.duration()), (0, 0.0));
}

#[test]
fn a_stream_that_arrives_a_byte_at_a_time() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    let take = Take::from_reader(Trickle(PLAIN.as_bytes()), &ReadOptions::default()).unwrap();
    assert_eq!(take, read(PLAIN));
}

#[test]
fn long_files_in_any_form_on_any_number_of_threads() {
    let rows = many_rows();
    let words = rows.iter().flat_map(|row| row.split(' '));
    let expected: Vec<f32> = words.map(|word| word.parse().unwrap()).collect();
    let text = one_joint("Xposition Yposition Zposition", "0.04", &rows);
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let written = with_threads(1, || read(&text).to_bytes());
    for bytes in [text.replace('\n', "\r\n").into(), text.replace('\n', "\r").into(), utf16] {
        let bytes: Vec<u8> = bytes;
        for threads in [1, 3] {
            let take = with_threads(threads, || read(&bytes));
            assert!(take.values() == expected && take.warnings().is_empty());
            assert!(with_threads(threads, || take.to_bytes()) == written);
        }
    }
}
