//! Provides the sample motions, conversions and assertions that the tests of `Motion` share.

use quatrack::bvh::{Take, WriteOptions};
use quatrack::file::OpenOptions;
use quatrack::gltf::Document;
use quatrack::motion::Result;
use quatrack::{Motion, Vec3};

use crate::model::{CHARACTER_PATH, TestModel, WALK_PATH, WrittenGlb};

/// The number of frames in [`walk`].
pub const WALK_FRAMES: usize = 481;
/// The number of joints in [`walk`].
pub const WALK_JOINTS: usize = 21;
/// The number of values in each frame of [`walk`]: the root's position and three angles per joint.
pub const WALK_CHANNELS: usize = 66;

/// Opens the sample BVH file: a walk of 4 seconds at 120 fps, in centimetres, with Y up.
pub fn walk() -> Motion {
    Motion::open(WALK_PATH).unwrap()
}

/// Opens the sample glTF model: a skinned character with the animations `Walk` and `Wave`.
pub fn character() -> Motion {
    Motion::open(CHARACTER_PATH).unwrap()
}

/// Parses a BVH file at 1 fps with the given hierarchy and one row of values for each frame.
///
/// NaN values are kept as gaps.
pub fn bvh_motion(hierarchy: &str, rows: &[&str]) -> Motion {
    bvh_motion_with_options(hierarchy, rows, OpenOptions::default())
}

/// Parses a BVH file like [`bvh_motion`]. Uses `options`, except that gaps are always kept.
pub fn bvh_motion_with_options(hierarchy: &str, rows: &[&str], options: OpenOptions) -> Motion {
    let text = format!(
        "HIERARCHY\n{hierarchy}\nMOTION\nFrames: {}\nFrame Time: 1\n{}\n",
        rows.len(),
        rows.join("\n")
    );
    Motion::from_reader(text.as_bytes(), &options.keep_gaps(true)).unwrap()
}

/// Returns the BVH text of a joint and its children. A joint without children gets an end site.
///
/// `channels` has one character for each channel: `x`, `y` and `z` are positions, `X`, `Y` and `Z`
/// are rotations, and `1`, `2` and `3` are the scales along X, Y and Z.
pub fn bvh_joint(name: &str, offset: &str, channels: &str, children: &[String]) -> String {
    let channel_name = |letter: char| match letter {
        'x'..='z' => format!(" {}position", letter.to_ascii_uppercase()),
        'X'..='Z' => format!(" {letter}rotation"),
        _ => format!(" {}scale", ["X", "Y", "Z"][letter as usize - '1' as usize]),
    };
    let names = String::from_iter(channels.chars().map(channel_name));
    let children = children.concat();
    let body = if children.is_empty() { "End Site { OFFSET 0 1 0 }\n" } else { &children };
    format!("JOINT {name}\n{{\nOFFSET {offset}\nCHANNELS {}{names}\n{body}}}\n", channels.len())
}

/// Returns a BVH hierarchy with many unusual features.
///
/// It has joints with fewer than three rotation channels, channels in unusual orders, scale
/// channels, a position channel below the root (on `Head`) and a second root (`Ball`).
pub fn irregular_hierarchy() -> String {
    let arm = |side: &str, x: f32, upper_arm_channels: &str| {
        let hand = bvh_joint(
            &format!("{side}Hand"),
            &format!("{x} 0 0.5"),
            "Z2",
            &[bvh_joint(&format!("{side}Tip"), "0 1 1", "", &[])],
        );
        bvh_joint(&format!("{side}Arm"), &format!("{x} 2 0"), upper_arm_channels, &[hand])
    };
    let head = bvh_joint("Head", "0 3 1", "yXY", &[bvh_joint("Nose", "0 0 1", "", &[])]);
    bvh_joint("Hips", "0 5 0", "ZXYzx", &[arm("Left", 1.0, "XYZ"), arm("Right", -1.0, "ZYX"), head])
        + &bvh_joint("Ball", "0 0 0", "xyz", &[])
}

/// Three frames for [`irregular_hierarchy`].
///
/// Wide spaces separate each row into the values of the hips, the left arm, the right arm, the head
/// and the ball.
pub const IRREGULAR_ROWS: [&str; 3] = [
    "10 20 30 1 2   5 50 -70 40 1.5   -15 25 100 -35 0.5   3.5 12 -40   7 8 9",
    "15 -9 80 4 3   9 89 -10 20 1     -45 90 170 -5 2      2.5 32 10    6 1 2",
    "-170 0 5 9 -6  0 -60 33 0 1      11 -12 13 14 1       3 0 0        0 0 5",
];

/// Returns the motion that consists of [`irregular_hierarchy`] and [`IRREGULAR_ROWS`].
pub fn irregular_motion() -> Motion {
    bvh_motion(&irregular_hierarchy(), &IRREGULAR_ROWS)
}

/// Opens a test's glTF model as a `Motion`.
pub fn motion_from_model(model: &TestModel) -> Motion {
    model.open().try_into().unwrap()
}

/// Converts a motion to a BVH file in memory, with the default options.
pub fn to_bvh_take(motion: &Motion) -> Take {
    let (take, _warnings) = motion.to_take(&WriteOptions::default()).unwrap();
    take
}

/// Writes a motion as GLB and parses those bytes again.
pub fn to_gltf_document(motion: &Motion) -> Document {
    write_glb(motion).reopen()
}

/// Writes a motion as GLB, in a form whose JSON and keys a test can inspect.
pub fn write_glb(motion: &Motion) -> WrittenGlb {
    let (document, _warnings) = motion.to_document().unwrap();
    WrittenGlb::new(&document)
}

/// Returns the index of the joint called `name` in the motion's list of joints.
pub fn joint_index(motion: &Motion, name: &str) -> usize {
    motion.joint_names().iter().position(|joint_name| *joint_name == name).unwrap()
}

/// Returns the world position of every joint at every frame, in the order `[frame][joint]`.
pub fn world_positions(motion: &Motion) -> Vec<Vec3> {
    motion.poses(0..motion.frame_count().unwrap()).unwrap().world_positions().unwrap()
}

/// Returns [`world_positions`] with `map` applied to each position.
pub fn map_world_positions(motion: &Motion, map: impl Fn(Vec3) -> Vec3) -> Vec<Vec3> {
    world_positions(motion).into_iter().map(map).collect()
}

/// Asserts that two lists of positions are nearly equal.
///
/// The tolerance is two millionths of the length of the longest expected vector.
#[track_caller]
pub fn assert_same_positions(actual: &[Vec3], expected: &[Vec3]) {
    let size = expected.iter().map(|point| point.length()).fold(1e-9, f32::max);
    assert_eq!(actual.len(), expected.len());
    for (index, (&a, &b)) in actual.iter().zip(expected).enumerate() {
        assert!((a - b).length() <= 2e-6 * size, "point {index} is {a:?}, expected {b:?}");
    }
}

/// Asserts that `result` is an error whose message contains `expected`.
#[track_caller]
pub fn assert_error_contains<T>(result: Result<T>, expected: &str) {
    let message = result.map(drop).unwrap_err().to_string();
    assert!(message.contains(expected), "`{expected}` is not in: {message}");
}

/// Writes a motion as GLB, applies `change` to the file's JSON, and opens the result.
pub fn with_edited_gltf_json(
    motion: &Motion,
    change: impl FnOnce(&mut serde_json::Value),
) -> Motion {
    let WrittenGlb { mut json, binary, .. } = write_glb(motion);
    change(&mut json);
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    let glb =
        gltf::Glb { header, json: json.to_string().into_bytes().into(), bin: Some(binary.into()) };
    Document::from_bytes(&glb.to_vec().unwrap()).unwrap().try_into().unwrap()
}
