//! Small motions, and what they are compared by.

use quatrack::bvh::{Take, WriteOptions};
use quatrack::file::OpenOptions;
use quatrack::gltf::Document;
use quatrack::motion::Result;
use quatrack::{Motion, Vec3};

use crate::model::{CHARACTER, Model, WALK, Written};

pub fn walk() -> Motion {
    Motion::open(WALK).unwrap()
}

pub fn character() -> Motion {
    Motion::open(CHARACTER).unwrap()
}

/// A take at 1 fps. NaN values are gaps.
pub fn take(hierarchy: &str, rows: &[&str]) -> Motion {
    take_with(hierarchy, rows, OpenOptions::default())
}

pub fn take_with(hierarchy: &str, rows: &[&str], options: OpenOptions) -> Motion {
    let text = format!(
        "HIERARCHY\n{hierarchy}\nMOTION\nFrames: {}\nFrame Time: 1\n{}\n",
        rows.len(),
        rows.join("\n")
    );
    Motion::from_reader(text.as_bytes(), &options.keep_gaps(true)).unwrap()
}

/// A joint's lines. Channels are short: `x` is `Xposition`, `X` is `Xrotation` and `1` is `Xscale`.
pub fn joint(name: &str, offset: &str, channels: &str, children: &[String]) -> String {
    let channel = |letter: char| match letter {
        'x'..='z' => format!(" {}position", letter.to_ascii_uppercase()),
        'X'..='Z' => format!(" {letter}rotation"),
        _ => format!(" {}scale", ["X", "Y", "Z"][letter as usize - '1' as usize]),
    };
    let names = String::from_iter(channels.chars().map(channel));
    let children = children.concat();
    let children = if children.is_empty() { "End Site { OFFSET 0 1 0 }\n" } else { &children };
    format!("JOINT {name}\n{{\nOFFSET {offset}\nCHANNELS {}{names}\n{children}}}\n", channels.len())
}

/// Few channels, channels in odd orders, scale, a joint that slides and a second root.
pub fn odd_hierarchy() -> String {
    let arm = |side: &str, x: f32, upper: &str| {
        let hand = joint(
            &format!("{side}Hand"),
            &format!("{x} 0 0.5"),
            "Z2",
            &[joint(&format!("{side}Tip"), "0 1 1", "", &[])],
        );
        joint(&format!("{side}Arm"), &format!("{x} 2 0"), upper, &[hand])
    };
    let head = joint("Head", "0 3 1", "yXY", &[joint("Nose", "0 0 1", "", &[])]);
    joint("Hips", "0 5 0", "ZXYzx", &[arm("Left", 1.0, "XYZ"), arm("Right", -1.0, "ZYX"), head])
        + &joint("Ball", "0 0 0", "xyz", &[])
}

pub const ODD_ROWS: [&str; 3] = [
    "10 20 30 1 2   5 50 -70 40 1.5   -15 25 100 -35 0.5   3.5 12 -40   7 8 9",
    "15 -9 80 4 3   9 89 -10 20 1     -45 90 170 -5 2      2.5 32 10    6 1 2",
    "-170 0 5 9 -6  0 -60 33 0 1      11 -12 13 14 1       3 0 0        0 0 5",
];

pub fn odd() -> Motion {
    take(&odd_hierarchy(), &ODD_ROWS)
}

pub fn of_model(model: &Model) -> Motion {
    model.open().try_into().unwrap()
}

pub fn as_take(motion: &Motion) -> Take {
    motion.to_take(&WriteOptions::default()).unwrap().0
}

/// Through the bytes of a file.
pub fn as_model(motion: &Motion) -> Document {
    written(motion).reopen()
}

pub fn written(motion: &Motion) -> Written {
    Written::new(&motion.to_document().unwrap().0)
}

pub fn positions(motion: &Motion) -> Vec<Vec3> {
    motion.poses(0..motion.frame_count().unwrap()).unwrap().world_positions().unwrap()
}

pub fn mapped(motion: &Motion, map: impl Fn(Vec3) -> Vec3) -> Vec<Vec3> {
    positions(motion).into_iter().map(map).collect()
}

/// To two millionths of the largest.
#[track_caller]
pub fn assert_same_places(found: &[Vec3], expected: &[Vec3]) {
    let size = expected.iter().map(|point| point.length()).fold(1e-9, f32::max);
    assert_eq!(found.len(), expected.len());
    for (index, (&a, &b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).length() <= 2e-6 * size, "point {index} is {a:?}, expected {b:?}");
    }
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &str) {
    let text = result.map(drop).unwrap_err().to_string();
    assert!(text.contains(words), "`{words}` is not in: {text}");
}

/// Through a glTF file whose JSON is changed.
pub fn with_json(motion: &Motion, change: impl FnOnce(&mut serde_json::Value)) -> Motion {
    let Written { mut json, binary, .. } = written(motion);
    change(&mut json);
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    let glb =
        gltf::Glb { header, json: json.to_string().into_bytes().into(), bin: Some(binary.into()) };
    Document::from_bytes(&glb.to_vec().unwrap()).unwrap().try_into().unwrap()
}
