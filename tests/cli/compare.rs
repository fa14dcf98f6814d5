//! Tests `quatrack compare`, which measures the rotation and position errors between two motions.
//!
//! A `ScratchFolder` is a temporary folder in which the program runs. It starts with the sample
//! files `walk.bvh` and `character.glb`. `arm_bvh` takes one row for each frame, with the X
//! position of the joint `Base`, the Z rotation of `Base`, and the X rotation of its child `Tip`.

use serde_json::Value;

use crate::support::*;

/// Returns four numbers from one section of the JSON report: the maximum error, the 99th
/// percentile, the mean, and the time of the maximum in seconds.
fn error_statistics(errors: &Value) -> [f32; 4] {
    ["max", "p99", "mean", "worst_time"].map(|key| errors[key].as_f64().unwrap() as f32)
}

/// Returns a folder with `a.bvh` and `b.bvh`, which have two joints and 100 frames at 1 fps.
///
/// `Base` differs by 60° in frame 20, and `Tip` differs by 10° in frames 70 and 71.
fn folder_with_two_motions() -> ScratchFolder {
    let folder = ScratchFolder::new();
    let mut rows = ["0 0 0"; 100];
    folder.write("a.bvh", arm_bvh(&rows));
    rows[20] = "0 60 0";
    rows[70] = "0 0 10";
    rows[71] = "0 0 -10";
    folder.write("b.bvh", arm_bvh(&rows));
    folder
}

#[test]
fn known_differences_produce_the_expected_statistics() {
    let folder = folder_with_two_motions();
    let report = folder.run_json("compare a.bvh b.bvh --json");
    // Each mean covers 2 joints in 100 frames, so the rotation's is (60° + 10° + 10°) / 200 = 0.4°.
    // Rotating `Base` by 60° moves `Tip` by one unit, so the mean distance is 1 / 200.
    assert_close(&error_statistics(&report["rotation_degrees"]), &[60.0, 10.0, 0.4, 20.0]);
    assert_close(&error_statistics(&report["world_distance"]), &[1.0, 0.0, 0.005, 20.0]);
    assert_eq!(
        [&report["rotation_degrees"]["worst_joint"], &report["world_distance"]["worst_joint"]],
        ["Base", "Tip"]
    );
    assert_contains(&folder.run("compare a.bvh b.bvh").stdout, "Base at 20.000 s");
}

#[test]
fn the_tolerance_sets_the_exit_code() {
    let folder = folder_with_two_motions();
    folder.run("compare a.bvh b.bvh --tolerance 60.01");
    folder.assert_fails(
        "compare a.bvh b.bvh --tolerance 59.99",
        EXIT_FAILURE,
        "above the tolerance",
    );
    folder.assert_fails("compare a.bvh b.bvh --tolerance nan", EXIT_USAGE, "--tolerance");
    folder.run("compare walk.bvh walk.bvh --tolerance 0");
    folder.run("compare character.glb character.glb --tolerance 0");
}

#[test]
fn motions_with_different_rates_are_compared_at_equal_times() {
    let folder = ScratchFolder::new();
    folder.write("slow.bvh", arm_bvh(&["0 0 0", "0 40 0"]));
    folder
        .write("fast.bvh", arm_bvh(&["0 0 0", "0 23 0", "0 40 0"]).replace("Time: 1", "Time: 0.5"));
    // At 0.5 s the slow motion is interpolated to 20°, which is 3° from the fast motion's key.
    for files in ["slow.bvh fast.bvh", "fast.bvh slow.bvh"] {
        let report = folder.run_json(&format!("compare {files} --json"));
        assert_close(&error_statistics(&report["rotation_degrees"]), &[3.0, 3.0, 0.5, 0.5]);
    }
    folder.run("compare slow.bvh fast.bvh --fps 1 --tolerance 0");
}

#[test]
fn a_resampled_model_matches_the_original_only_at_its_new_frames() {
    let folder = ScratchFolder::new();
    folder.run("resample character.glb --fps 5 -o coarse.glb");
    folder.run("compare character.glb coarse.glb --fps 5 --tolerance 0.001");
    folder.assert_fails(
        "compare character.glb coarse.glb --tolerance 0.1",
        EXIT_FAILURE,
        "above the tolerance",
    );
}

#[test]
fn joints_and_frames_that_cannot_be_compared_are_reported() {
    let folder = folder_with_two_motions();
    folder.write("short.bvh", arm_bvh(&["0 0 0"; 3]).replace("Tip", "Hand"));
    let warnings = folder.run("compare a.bvh short.bvh").stderr;
    for fragment in ["the results cover only what both files have", "`Tip`", "`Hand`"] {
        assert_contains(&warnings, fragment);
    }

    folder.assert_fails("compare a.bvh walk.bvh", EXIT_FAILURE, "no joint name in common");
    folder.write("empty.bvh", arm_bvh(&[]));
    folder.assert_fails(
        "compare a.bvh empty.bvh",
        EXIT_FAILURE,
        "empty.bvh: the animation has no frames",
    );
    folder.assert_fails("compare - -", EXIT_USAGE, "only once");
}

#[test]
fn the_plot_shows_the_rotation_error_and_the_position_error() {
    let folder = folder_with_two_motions();
    folder.run_with_stdin("compare a.bvh b.bvh --plot error.svg --tolerance 1", b"", EXIT_FAILURE);
    for fragment in ["Local rotation error", "World position error", "<polyline"] {
        assert_contains(&folder.read_text("error.svg"), fragment);
    }
}
