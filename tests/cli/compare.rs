//! `compare`.

use serde_json::Value;

use crate::support::*;

fn figures(errors: &Value) -> [f32; 4] {
    ["max", "p99", "mean", "worst_time"].map(|key| errors[key].as_f64().unwrap() as f32)
}

/// 100 frames that differ by 60° at one and by 10° at two.
fn with_differences() -> Folder {
    let folder = Folder::new();
    let mut rows = ["0 0 0"; 100];
    folder.write("a.bvh", arm(&rows));
    (rows[20], rows[70], rows[71]) = ("0 60 0", "0 0 10", "0 0 -10");
    folder.write("b.bvh", arm(&rows));
    folder
}

#[test]
fn known_differences_give_known_figures() {
    let folder = with_differences();
    let result = folder.json("compare a.bvh b.bvh --json");
    assert_close(&figures(&result["rotation_degrees"]), &[60.0, 10.0, 0.4, 20.0]);
    assert_close(&figures(&result["world_distance"]), &[1.0, 0.0, 0.005, 20.0]);
    assert_eq!(
        [&result["rotation_degrees"]["worst_joint"], &result["world_distance"]["worst_joint"]],
        ["Base", "Tip"]
    );
    assert_says(&folder.run("compare a.bvh b.bvh").stdout, "Base at 20.000 s");
}

#[test]
fn the_tolerance_sets_the_exit_code() {
    let folder = with_differences();
    folder.run("compare a.bvh b.bvh --tolerance 60.01");
    folder.fails("compare a.bvh b.bvh --tolerance 59.99", 1, "above the tolerance");
    folder.fails("compare a.bvh b.bvh --tolerance nan", 2, "--tolerance");
    folder.run("compare walk.bvh walk.bvh --tolerance 0");
    folder.run("compare character.glb character.glb --tolerance 0");
}

#[test]
fn different_rates_are_compared_at_equal_times() {
    let folder = Folder::new();
    folder.write("slow.bvh", arm(&["0 0 0", "0 40 0"]));
    folder.write("fast.bvh", arm(&["0 0 0", "0 23 0", "0 40 0"]).replace("Time: 1", "Time: 0.5"));
    for files in ["slow.bvh fast.bvh", "fast.bvh slow.bvh"] {
        let result = folder.json(&format!("compare {files} --json"));
        assert_close(&figures(&result["rotation_degrees"]), &[3.0, 3.0, 0.5, 0.5]);
    }
    folder.run("compare slow.bvh fast.bvh --fps 1 --tolerance 0");
}

#[test]
fn a_model_is_compared_with_its_resampled_copy() {
    let folder = Folder::new();
    folder.run("resample character.glb --fps 5 -o coarse.glb");
    folder.run("compare character.glb coarse.glb --fps 5 --tolerance 0.001");
    folder.fails("compare character.glb coarse.glb --tolerance 0.1", 1, "above the tolerance");
}

#[test]
fn what_is_left_out_is_said() {
    let folder = with_differences();
    folder.write("short.bvh", arm(&["0 0 0"; 3]).replace("Tip", "Hand"));
    let warnings = folder.run("compare a.bvh short.bvh").stderr;
    for words in ["the figures cover only what both have", "`Tip`", "`Hand`"] {
        assert_says(&warnings, words);
    }
    folder.fails("compare a.bvh walk.bvh", 1, "no joint name in common");
    folder.write("empty.bvh", arm(&[]));
    folder.fails("compare a.bvh empty.bvh", 1, "empty.bvh: the take has no frames");
    folder.fails("compare - -", 2, "only once");
}

#[test]
fn the_plot_shows_both_errors() {
    let folder = with_differences();
    folder.run_with("compare a.bvh b.bvh --plot error.svg --tolerance 1", b"", 1);
    for words in ["Local rotation error", "World position error", "<polyline"] {
        assert_says(&folder.text("error.svg"), words);
    }
}
