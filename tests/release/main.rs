//! Files that a release wrote must open, whole, in every later one.
//!
//! `written/` holds output of commit 66c9605, made from `data/` and from a small take with two roots.
//! `NAME.npy` is what that commit exported as the positions of `NAME`. Never regenerate these files.
#![cfg(feature = "cli")]

#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod program;

use std::{fs, path::Path};

use program::Folder;
use serde_json::json;

fn written() -> Folder {
    let folder = Folder::new();
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/written");
    for file in fs::read_dir(files).unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    folder
}

#[track_caller]
fn assert_same_points(folder: &Folder, found: &str, released: &str) {
    let ((shape, found), (released_shape, expected)) =
        (folder.array(found), folder.array(released));
    assert_eq!(shape, released_shape, "{released}");
    let size = expected.iter().fold(0.0, |size: f32, value| size.max(value.abs()));
    assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= 4e-6 * size), "{released}");
}

#[test]
fn every_file_opens_without_a_warning_and_poses_as_it_did() {
    let folder = written();
    for (name, rate) in [
        ("walk.bvh", "2"),
        ("walk.glb", "2"),
        ("character.bvh", "30"),
        ("character.glb", "30"),
        ("two_roots.bvh", "4"),
        ("two_roots.gltf", "4"),
        ("two_roots_from_gltf.bvh", "4"),
    ] {
        let info = folder.json(&format!("info {name} --json"));
        assert_eq!((&info["rate"], &info["warnings"]), (&json!(rate), &json!([])), "{name}");
        folder.run(&format!("export {name} --data positions -o found.npy"));
        assert_same_points(&folder, "found.npy", &format!("{name}.npy"));
    }
}

#[test]
fn a_model_keeps_its_mesh_and_animations() {
    let folder = written();
    assert_eq!(folder.json("info character.glb --json")["animations"], json!(["Walk", "Wave"]));
    folder.run("skin character.glb --time 0.7 -o found.npy");
    assert_same_points(&folder, "found.npy", "character.vertices.npy");
}

#[test]
fn several_roots_stay_roots() {
    let folder = written();
    for name in ["two_roots.bvh", "two_roots.gltf", "two_roots_from_gltf.bvh"] {
        let info = folder.json(&format!("info {name} --json"));
        let joints = info["skeleton"].as_array().unwrap().iter();
        let found = joints.map(|joint| (joint["name"].as_str().unwrap(), joint["parent"].as_u64()));
        assert_eq!(Vec::from_iter(found), [("Dancer", None), ("Hand", Some(0)), ("Ball", None)]);
    }
}

/// Tests are built with the feature `f64`, which must not change what a bare number means.
#[test]
fn bare_numbers_are_still_f32() {
    use quatrack::{Batch, EulerAxes, EulerOrder, FrameRate, Keyframes, Quat, Tracks, batch};
    use std::any::type_name_of_val as type_of;

    let (t, angles, mut rotations) = (0.25, [[0.1, 0.2, 0.3]], Batch::new(1));
    batch::from_euler(&angles, EulerOrder::Intrinsic(EulerAxes::XYZ), &mut rotations).unwrap();
    batch::slerp(Quat::IDENTITY, batch::InPlace, t, &mut rotations).unwrap();
    let numbers = Batch::from_slice(&[0.25]);
    let tracks = Tracks::from_frames(FrameRate::whole(1).unwrap(), 1, &[0.25]).unwrap();
    let curve = Keyframes::new(&[0.0], &[0.25]).unwrap();
    let types = [
        type_of(&t),
        type_of(&angles[0][0]),
        type_of(&numbers.to_vec()[0]),
        type_of(&tracks.to_frames()[0]),
        type_of(&curve.values()[0]),
    ];
    assert_eq!(types, ["f32"; 5]);
}

#[test]
fn the_right_hand_side_of_an_operator_is_still_inferred() {
    use quatrack::Vec3;

    let moved = Vec3::X * 2_u8.into() + [0.0, 3.0, 0.0].into() - [0.0, 0.0, 4.0].into();
    assert_eq!(moved, Vec3::new(2.0, 3.0, -4.0));
}
