//! Tests that every file which an earlier release wrote still opens, with nothing lost.
//!
//! `written/0.1` contains the output of commit 66c9605, and `written/0.2` that of commit bc93c67.
//! The inputs were the samples in `data/` and a few small handwritten files. `NAME.npy` is the
//! array that the release exported from `NAME`: positions for 0.1, and quaternions for 0.2. Never
//! regenerate these files.
#![cfg(feature = "cli")]

#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod program;

use std::{fs, path::Path};

use program::ScratchFolder;
use serde_json::json;

/// Returns a scratch folder with copies of the files that `release` wrote.
fn folder_with_release_files(release: &str) -> ScratchFolder {
    let folder = ScratchFolder::new();
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/written").join(release);
    for file in fs::read_dir(files).unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    folder
}

/// Asserts that two `.npy` files have the same shape, and the same values up to rounding.
#[track_caller]
fn assert_same_array(folder: &ScratchFolder, actual_file: &str, released_file: &str) {
    let (actual_shape, actual) = folder.read_npy(actual_file);
    let (released_shape, released) = folder.read_npy(released_file);
    assert_eq!(actual_shape, released_shape, "{released_file}");

    let largest = released.iter().fold(0.0, |largest: f32, value| largest.max(value.abs()));
    let tolerance = 4e-6 * largest;
    assert!(
        actual.iter().zip(&released).all(|(a, b)| (a - b).abs() <= tolerance),
        "{released_file}"
    );
}

#[test]
fn every_file_of_the_first_release_opens_without_a_warning_and_has_the_same_positions() {
    let folder = folder_with_release_files("0.1");
    for (name, rate) in [
        ("walk.bvh", "2"),
        ("walk.glb", "2"),
        ("character.bvh", "30"),
        ("character.glb", "30"),
        ("two_roots.bvh", "4"),
        ("two_roots.gltf", "4"),
        ("two_roots_from_gltf.bvh", "4"),
    ] {
        let info = folder.run_json(&format!("info {name} --json"));
        assert_eq!((&info["rate"], &info["warnings"]), (&json!(rate), &json!([])), "{name}");
        let animation_option = if name == "character.glb" { "--animation 0" } else { "" };
        folder.run(&format!("export {name} {animation_option} --data positions -o actual.npy"));
        assert_same_array(&folder, "actual.npy", &format!("{name}.npy"));
    }
}

#[test]
fn a_model_keeps_its_mesh_and_animations() {
    let folder = folder_with_release_files("0.1");
    assert_eq!(folder.run_json("info character.glb --json")["animations"], json!(["Walk", "Wave"]));
    folder.run("skin character.glb --time 0.7 -o actual.npy");
    assert_same_array(&folder, "actual.npy", "character.vertices.npy");
}

#[test]
fn a_skeleton_with_several_roots_keeps_every_root() {
    let folder = folder_with_release_files("0.1");
    for name in ["two_roots.bvh", "two_roots.gltf", "two_roots_from_gltf.bvh"] {
        let info = folder.run_json(&format!("info {name} --json"));
        let joints = info["skeleton"].as_array().unwrap().iter();
        let names_and_parents =
            joints.map(|joint| (joint["name"].as_str().unwrap(), joint["parent"].as_u64()));
        assert_eq!(
            Vec::from_iter(names_and_parents),
            [("Dancer", None), ("Hand", Some(0)), ("Ball", None)]
        );
    }
}

#[test]
fn every_file_of_the_second_release_opens_without_a_warning_and_has_the_same_rotations() {
    let folder = folder_with_release_files("0.2");
    let names = "body.npz exported.csv legacy.bvh log.csv reduced.glb walk.bvh.gz walk.gltf walk.sto walk.tsv walk.vrma";
    for name in names.split(' ') {
        assert_eq!(
            folder.run_json(&format!("info {name} --json"))["warnings"],
            json!([]),
            "{name}"
        );
        folder.run(&format!("export {name} --data quaternions -o actual.npy"));
        assert_same_array(&folder, "actual.npy", &format!("{name}.npy"));
    }

    // An array that the release exported can still be imported.
    folder.run("convert walk.bvh.gz.npy --skeleton walk.bvh.gz --data quaternions --input-fps 4 -o back.bvh");
    folder.run("compare walk.bvh.gz back.bvh --tolerance 0.001");
}

#[test]
fn names_and_columns_in_a_legacy_encoding_are_kept() {
    let folder = folder_with_release_files("0.2");
    for name in ["legacy.bvh", "log.csv"] {
        folder.run(&format!("convert {name} -o again_{name}"));
        assert_eq!(folder.read(&format!("again_{name}")), folder.read(name), "{name}");
    }
}
