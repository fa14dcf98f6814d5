//! Tests `quatrack reduce`, which makes a glTF file smaller by removing keys within a tolerance.
//!
//! A `ScratchFolder` is a temporary folder in which the program runs. It starts with the sample
//! files `walk.bvh` and `character.glb`.

use crate::support::*;

#[test]
fn the_report_lists_bytes_keys_and_the_largest_error() {
    let folder = ScratchFolder::new();
    let report =
        folder.run_json("reduce walk.bvh --scale 0.01 --tolerance 0.002 -o small.glb --json");
    let reported = |pointer: &str| report.pointer(pointer).unwrap().as_f64().unwrap();
    // The reduction uses at least 90 % of the tolerance, and keeps less than a fifth of the keys.
    assert!(0.0018 < reported("/error") && reported("/error") <= 0.002);
    assert!(reported("/after/keys") * 5.0 < reported("/before/keys"));
    assert!(report["worst_joint"].is_string() && (0.0..=4.0).contains(&reported("/worst_time")));

    folder.run("convert walk.bvh --scale 0.01 -o whole.glb");
    // The reported saving must be within 20 bytes of the difference between the file sizes.
    let bytes_saved = (folder.read("whole.glb").len() - folder.read("small.glb").len()) as f64;
    assert!((reported("/before/bytes") - reported("/after/bytes") - bytes_saved).abs() < 20.0);
    folder.run("convert small.glb -o small.bvh");
    assert_eq!(
        folder.read_bvh("small.bvh").frame_count(),
        481,
        "the rate and duration must be kept"
    );

    folder.run("reduce character.glb -o small.gltf");
    assert_eq!(folder.read_text("small.gltf").lines().count(), 1, "the JSON must be minified");
    let run = folder.run("reduce character.glb -o small.glb");
    assert_contains(&run.stdout, "bytes of animation");
    assert_contains(&run.stdout, "largest error 0.000");
    assert_eq!(run.stderr, "");
}

#[test]
fn keys_compressed_with_meshopt_keep_their_frame_rate() {
    let folder = ScratchFolder::new();
    folder.run("reduce walk.bvh --scale 0.01 --meshopt -o small.glb");
    folder.run("convert small.glb -o small.bvh");
    assert_eq!(folder.read_bvh("small.bvh").frame_count(), 481);
}

#[test]
fn a_folder_gets_a_report_for_each_readable_file() {
    let folder = ScratchFolder::new();
    folder.write("captures/a/walk.bvh", WALK_BVH);
    folder.write("captures/bad.bvh", "HIERARCHY");
    folder.write("captures/c.bvh", WALK_BVH);
    let run = folder.run_with_stdin(
        "reduce captures -o small --scale 0.01 --frames :60 --json",
        b"",
        EXIT_FAILURE,
    );
    let reports: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(reports.as_array().unwrap().len(), 2);
    assert_eq!(folder.list_files("small"), ["a/walk.glb", "c.glb"]);
    assert_contains(&run.stderr, "bad.bvh");
}

#[test]
fn invalid_options_are_refused_and_write_nothing() {
    let folder = ScratchFolder::new();
    for tolerance in ["0", "-0.001", "1mm", "nan", "inf"] {
        folder.assert_fails(
            &format!("reduce walk.bvh -o a.glb --tolerance {tolerance}"),
            EXIT_USAGE,
            "above zero",
        );
    }
    folder.assert_fails("reduce walk.bvh -o a.glb --shell -1", EXIT_USAGE, "zero or more");
    folder.assert_fails("reduce walk.bvh -o a.bvh", EXIT_USAGE, "must end in .glb or .gltf");
    folder.assert_fails("reduce walk.bvh -o -", EXIT_USAGE, "a file or a folder");
    folder.assert_fails(
        "reduce character.glb -o a.glb --animation Wave",
        EXIT_USAGE,
        "--keep-animation",
    );
    folder.assert_fails("reduce character.glb -o character.glb", EXIT_FAILURE, "input");

    // The walk is in centimetres, and `--scale 1` does not convert it to metres. That causes a
    // warning but no error.
    assert_contains(
        &folder.run("reduce walk.bvh --frames :9 --scale 1 -o a.glb").stderr,
        "--scale converts",
    );
}
