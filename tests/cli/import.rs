//! Tests how `quatrack convert` builds a motion from a NumPy array of rotations or positions.
//!
//! A `ScratchFolder` is a temporary folder in which the program runs. It starts with the sample
//! files `walk.bvh` and `character.glb`.

use crate::support::*;

/// The options that describe an array of rotations exported from `walk.bvh`. The notation `6d`
/// stores the first two columns of each rotation matrix.
const IMPORT_OPTIONS: &str = "--skeleton walk.bvh --data 6d --input-fps 120";

/// Returns a folder with the walk exported as `rotations/walk.npy` and `positions/walk.npy`.
fn folder_with_arrays() -> ScratchFolder {
    let folder = ScratchFolder::new();
    folder.run("export walk.bvh --data 6d -o rotations/");
    folder.run("export walk.bvh --data positions -o positions/");
    folder
}

#[test]
fn an_array_or_a_folder_of_arrays_is_converted_to_bvh_or_gltf() {
    let folder = folder_with_arrays();
    folder.run(&format!(
        "convert rotations/walk.npy {IMPORT_OPTIONS} --root positions/walk.npy -o imported.glb"
    ));
    folder.run(&format!("convert rotations {IMPORT_OPTIONS} --root positions -o back"));
    for output in ["imported.glb", "back/walk.bvh"] {
        let report =
            folder.run_json(&format!("compare walk.bvh {output} --tolerance 0.001 --json"));
        assert!(
            report["world_distance"]["max"].as_f64().unwrap() < 1e-3 && report["frames"] == 481
        );
    }

    assert_contains(
        &folder.run(&format!("convert rotations/walk.npy {IMPORT_OPTIONS} -o still.bvh")).stderr,
        "without --root",
    );
}

#[test]
fn an_array_with_missing_or_mismatched_options_is_refused() {
    let folder = folder_with_arrays();
    // `--root` names an array that supplies the position of the root joint in each frame.
    for (options, exit_code, message) in [
        ("rotations/walk.npy".to_owned(), EXIT_USAGE, "needs --skeleton"),
        ("rotations/walk.npy --skeleton walk.bvh --data 6d".to_owned(), EXIT_USAGE, "--input-fps"),
        (
            format!(
                "rotations/walk.npy {} --root a.npy",
                IMPORT_OPTIONS.replace("6d", "positions")
            ),
            EXIT_USAGE,
            "--root applies only to rotations",
        ),
        (
            format!("rotations/walk.npy {IMPORT_OPTIONS} --joints smpl"),
            EXIT_USAGE,
            "only to --data positions",
        ),
        (
            format!("rotations/walk.npy {}", IMPORT_OPTIONS.replace("walk.bvh", "character.glb")),
            EXIT_FAILURE,
            "need (frames, 17, 6)",
        ),
        (
            format!("rotations/walk.npy {IMPORT_OPTIONS} --root rotations/walk.npy"),
            EXIT_FAILURE,
            "must be (481, 3)",
        ),
        (format!("character.glb {IMPORT_OPTIONS}"), EXIT_FAILURE, "character.glb: not a .npy file"),
    ] {
        folder.assert_fails(&format!("convert {options} -o out.bvh"), exit_code, message);
    }
    folder.assert_fails(
        &format!("convert rotations/walk.npy {IMPORT_OPTIONS} -o walk.bvh"),
        EXIT_FAILURE,
        "never overwritten",
    );
}

#[test]
fn a_gzipped_array_with_a_wrong_checksum_is_refused() {
    let folder = ScratchFolder::new();
    folder.run("export walk.bvh --data 6d -o rotations.npy.gz");
    let mut bytes = folder.read("rotations.npy.gz");
    // A gzip file ends with four bytes of checksum and four bytes of length, so this flips one bit
    // of the checksum.
    *bytes.iter_mut().nth_back(5).unwrap() ^= 1;
    folder.write("rotations.npy.gz", bytes);
    folder.assert_fails(
        &format!("convert rotations.npy.gz {IMPORT_OPTIONS} -o out.bvh"),
        EXIT_FAILURE,
        "rotations.npy.gz",
    );
}

#[test]
fn exported_positions_are_converted_back_to_a_motion() {
    let folder = ScratchFolder::new();
    let import_options = "--data positions --input-fps 120 --skeleton";
    folder.run("export walk.bvh --data positions -o joints.npy");
    assert_eq!(
        folder.run(&format!("convert joints.npy {import_options} walk.bvh -o out.bvh")).stderr,
        ""
    );
    folder.run("export out.bvh --data positions -o again.npy");
    let original = folder.read_npy_values("joints.npy");
    let round_trip = folder.read_npy_values("again.npy");
    assert!(original.iter().zip(&round_trip).all(|(a, b)| (a - b).abs() < 0.01));

    folder.assert_fails(
        &format!("convert joints.npy {import_options} character.glb --joints smpl -o out.glb"),
        EXIT_FAILURE,
        "(frames, 22, 3)",
    );
}
