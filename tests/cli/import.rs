//! `convert` from arrays of rotations.

use crate::support::*;

const IMPORT: &str = "--skeleton walk.bvh --data 6d --input-fps 120";

fn with_arrays() -> Folder {
    let folder = Folder::new();
    folder.run("export walk.bvh --data 6d -o turns/");
    folder.run("export walk.bvh --data positions -o places/");
    folder
}

#[test]
fn an_array_or_a_folder_of_them_becomes_bvh_or_gltf() {
    let folder = with_arrays();
    folder.run(&format!("convert turns/walk.npy {IMPORT} --root places/walk.npy -o guess.glb"));
    folder.run(&format!("convert turns {IMPORT} --root places -o back"));
    for result in ["guess.glb", "back/walk.bvh"] {
        let errors = folder.json(&format!("compare walk.bvh {result} --tolerance 0.001 --json"));
        assert!(
            errors["world_distance"]["max"].as_f64().unwrap() < 1e-3 && errors["frames"] == 481
        );
    }
    assert_says(
        &folder.run(&format!("convert turns/walk.npy {IMPORT} -o still.bvh")).stderr,
        "without --root",
    );
}

#[test]
fn what_does_not_fit_is_refused() {
    let folder = with_arrays();
    for (options, code, words) in [
        ("turns/walk.npy".to_owned(), 2, "needs --skeleton"),
        ("turns/walk.npy --skeleton walk.bvh --data 6d".to_owned(), 2, "--input-fps"),
        (
            format!("turns/walk.npy {} --root a.npy", IMPORT.replace("6d", "positions")),
            2,
            "--root is for rotations",
        ),
        (format!("turns/walk.npy {IMPORT} --joints smpl"), 2, "only to --data positions"),
        (
            format!("turns/walk.npy {}", IMPORT.replace("walk.bvh", "character.glb")),
            1,
            "need (frames, 17, 6)",
        ),
        (format!("turns/walk.npy {IMPORT} --root turns/walk.npy"), 1, "must be (481, 3)"),
        (format!("character.glb {IMPORT}"), 1, "character.glb: not a .npy file"),
    ] {
        folder.fails(&format!("convert {options} -o out.bvh"), code, words);
    }
    folder.fails(&format!("convert turns/walk.npy {IMPORT} -o walk.bvh"), 1, "never overwritten");
}

#[test]
fn a_packed_array_with_a_wrong_checksum_is_refused() {
    let folder = Folder::new();
    folder.run("export walk.bvh --data 6d -o turns.npy.gz");
    let mut bytes = folder.read("turns.npy.gz");
    *bytes.iter_mut().nth_back(5).unwrap() ^= 1;
    folder.write("turns.npy.gz", bytes);
    folder.fails(&format!("convert turns.npy.gz {IMPORT} -o out.bvh"), 1, "turns.npy.gz");
}

#[test]
fn positions_come_back_as_a_take() {
    let folder = Folder::new();
    let import = "--data positions --input-fps 120 --skeleton";
    folder.run("export walk.bvh --data positions -o joints.npy");
    assert_eq!(folder.run(&format!("convert joints.npy {import} walk.bvh -o out.bvh")).stderr, "");
    folder.run("export out.bvh --data positions -o again.npy");
    let pairs = folder.array("joints.npy").1.into_iter().zip(folder.array("again.npy").1);
    assert!(pairs.into_iter().all(|(given, found)| (given - found).abs() < 0.01));
    folder.fails(
        &format!("convert joints.npy {import} character.glb --joints smpl -o out.glb"),
        1,
        "(frames, 22, 3)",
    );
}
