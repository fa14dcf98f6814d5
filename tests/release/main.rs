//! Files that a release wrote must open, whole, in every later one.
//!
//! `written/0.1` holds output of commit 66c9605, and `written/0.2` of bc93c67. They were made from `data/`
//! and from a few lines of typed input. `NAME.npy` is what that release exported from `NAME`: positions
//! in the first folder, and quaternions in the second. Never regenerate these files.
#![cfg(feature = "cli")]

#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod program;

use std::{fs, path::Path};

use program::Folder;
use serde_json::json;

fn written(release: &str) -> Folder {
    let folder = Folder::new();
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/written").join(release);
    for file in fs::read_dir(files).unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
    }
    folder
}

#[track_caller]
fn assert_same_points(folder: &Folder, found: &str, released: &str) {
    let (shape, found) = folder.array(found);
    let (released_shape, expected) = folder.array(released);
    assert_eq!(shape, released_shape, "{released}");
    let size = expected.iter().fold(0.0, |size: f32, value| size.max(value.abs()));
    assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= 4e-6 * size), "{released}");
}

#[test]
fn every_file_opens_without_a_warning_and_poses_as_it_did() {
    let folder = written("0.1");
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
        let choice = if name == "character.glb" { "--animation 0" } else { "" };
        folder.run(&format!("export {name} {choice} --data positions -o found.npy"));
        assert_same_points(&folder, "found.npy", &format!("{name}.npy"));
    }
}

#[test]
fn a_model_keeps_its_mesh_and_animations() {
    let folder = written("0.1");
    assert_eq!(folder.json("info character.glb --json")["animations"], json!(["Walk", "Wave"]));
    folder.run("skin character.glb --time 0.7 -o found.npy");
    assert_same_points(&folder, "found.npy", "character.vertices.npy");
}

#[test]
fn several_roots_stay_roots() {
    let folder = written("0.1");
    for name in ["two_roots.bvh", "two_roots.gltf", "two_roots_from_gltf.bvh"] {
        let info = folder.json(&format!("info {name} --json"));
        let joints = info["skeleton"].as_array().unwrap().iter();
        let found = joints.map(|joint| (joint["name"].as_str().unwrap(), joint["parent"].as_u64()));
        assert_eq!(Vec::from_iter(found), [("Dancer", None), ("Hand", Some(0)), ("Ball", None)]);
    }
}

#[test]
fn every_format_of_the_second_release_opens_with_its_rotations() {
    let folder = written("0.2");
    let names = "body.npz exported.csv legacy.bvh log.csv reduced.glb walk.bvh.gz walk.gltf walk.sto walk.tsv walk.vrma";
    for name in names.split(' ') {
        assert_eq!(folder.json(&format!("info {name} --json"))["warnings"], json!([]), "{name}");
        folder.run(&format!("export {name} --data quaternions -o found.npy"));
        assert_same_points(&folder, "found.npy", &format!("{name}.npy"));
    }
    folder.run("convert walk.bvh.gz.npy --skeleton walk.bvh.gz --data quaternions --input-fps 4 -o back.bvh");
    folder.run("compare walk.bvh.gz back.bvh --tolerance 0.001");
}

#[test]
fn names_and_columns_in_a_legacy_encoding_are_kept() {
    let folder = written("0.2");
    for name in ["legacy.bvh", "log.csv"] {
        folder.run(&format!("convert {name} -o again_{name}"));
        assert_eq!(folder.read(&format!("again_{name}")), folder.read(name), "{name}");
    }
}
