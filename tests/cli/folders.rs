//! Tests the program on batches of input: several files at once, or whole folders.
//!
//! A `ScratchFolder` is a temporary folder in which the program runs. It starts with the sample
//! files `walk.bvh` and `character.glb`. `arm_bvh` takes one row for each frame, with the X
//! position of the joint `Base`, the Z rotation of `Base`, and the X rotation of its child `Tip`.

use crate::support::*;

/// Returns a folder whose subfolder `in` has three motion files and two files that must be ignored.
fn folder_with_input_tree() -> ScratchFolder {
    let folder = ScratchFolder::new();
    folder.write("in/a.bvh", arm_bvh(&["0 0 0", "2 0 0"]));
    folder.write("in/deep/er/B.BVH", WALK_BVH);
    folder.write("in/deep/c.glb", CHARACTER_GLB);
    folder.write("in/notes.txt", "not a take");
    folder.write("in/._a.bvh", "what macOS leaves");
    folder
}

/// The motion files below `in`. An output folder gets the same relative paths.
const MOTION_FILES: [&str; 3] = ["a.bvh", "deep/c.glb", "deep/er/B.BVH"];

#[test]
fn a_folder_keeps_its_structure_and_gets_the_same_bytes_on_any_number_of_threads() {
    let folder = folder_with_input_tree();
    assert_contains(
        &folder.run("resample in --fps 50 -o one --threads 1").stdout,
        "resampled 3 of 3 files",
    );
    folder.run("resample in/ --fps 50 -o new/three --threads 3");
    assert_eq!(folder.list_files("one"), MOTION_FILES);
    assert_eq!(folder.read_bvh("one/a.bvh").frame_count(), 51);
    for name in MOTION_FILES {
        assert!(folder.read(&format!("one/{name}")) == folder.read(&format!("new/three/{name}")));
    }
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = folder_with_input_tree();
    folder.write("in/0/bad.bvh", "HIERARCHY\nROOT");
    let run = folder.run_with_stdin("resample in absent.bvh --fps 30 -o out", b"", EXIT_FAILURE);
    assert_eq!(folder.list_files("out"), MOTION_FILES);
    assert!(!folder.path("out/0").exists());
    for fragment in ["bad.bvh: line 2", "absent.bvh", "2 of 5 files failed"] {
        assert_contains(&run.stderr, fragment);
    }
}

#[test]
fn several_input_folders_become_subfolders_and_input_files_do_not() {
    let folder = ScratchFolder::new();
    ["01/walk.bvh", "02/walk.bvh"].iter().for_each(|name| folder.write(name, WALK_BVH));
    folder.run("resample 01 02 walk.bvh ./walk.bvh --fps 30 -o out");
    assert_eq!(folder.list_files("out"), ["01/walk.bvh", "02/walk.bvh", "walk.bvh"]);
    folder.run("resample walk.bvh --fps 30 -o single/");
    assert_eq!(folder.list_files("single"), ["walk.bvh"]);
}

#[test]
fn two_inputs_never_share_an_output() {
    let folder = ScratchFolder::new();
    folder.write("other/walk.bvh", arm_bvh(&["0 0 0"]));
    let run = folder.run_with_stdin(
        "resample walk.bvh other/walk.bvh --fps 30 -o out",
        b"",
        EXIT_FAILURE,
    );
    assert_contains(&run.stderr, "is already the output of walk.bvh");
    assert_eq!(folder.read_bvh("out/walk.bvh").frame_count(), 121);
}

#[test]
fn an_output_folder_inside_the_input_is_not_read_again() {
    let folder = folder_with_input_tree();
    for _ in 0..2 {
        folder.run("resample in --fps 30 -o in/out");
        assert_eq!(folder.list_files("in/out"), MOTION_FILES);
    }
    folder.assert_fails("resample in --fps 30 -o in", EXIT_FAILURE, "never overwritten");
}

#[test]
fn a_batch_with_invalid_inputs_or_output_is_refused() {
    let folder = folder_with_input_tree();
    folder.write("empty/notes.txt", "");
    folder.assert_fails("resample empty --fps 30 -o out", EXIT_FAILURE, "contains no .bvh");
    folder.assert_fails("resample in --fps 30 -o out.bvh", EXIT_USAGE, "need a folder");
    folder.assert_fails("resample walk.bvh in/a.bvh --fps 30 -o -", EXIT_USAGE, "need a folder");
    folder.assert_fails("resample walk.bvh - --fps 30 -o out", EXIT_USAGE, "the only input");
}

#[cfg(unix)]
#[test]
fn symbolic_links_are_followed_unless_they_form_a_cycle() {
    let folder = folder_with_input_tree();
    std::os::unix::fs::symlink("..", folder.path("in/deep/up")).unwrap();
    std::os::unix::fs::symlink("../walk.bvh", folder.path("in/linked.bvh")).unwrap();
    folder.run("resample in --fps 30 -o out");
    assert_eq!(folder.list_files("out"), [&MOTION_FILES[..], &["linked.bvh"]].concat());
}

#[test]
fn a_folder_is_exported_as_a_training_set_of_arrays() {
    let folder = folder_with_input_tree();
    folder.write("in/0/bad.bvh", "HIERARCHY\nROOT");

    let command = "export in -o set --to npy --data 6d --fps 30 --drop-reference-pose --scale 0.01";
    let run = folder.run_with_stdin(command, b"", EXIT_FAILURE);
    assert_eq!(
        folder.list_files("set"),
        ["a.npy", "deep/c_Walk.npy", "deep/c_Wave.npy", "deep/er/B.npy"]
    );
    let (shape, _) = folder.read_npy("set/deep/er/B.npy");
    assert_eq!(shape, "121, 21, 6");
    assert_contains(&run.stdout, "exported 3 of 4 files");
    assert_contains(&run.stderr, "bad.bvh: line 2");
}

#[test]
fn the_to_option_chooses_the_format_and_the_include_option_chooses_the_files() {
    let folder = folder_with_input_tree();
    folder.run("convert in --to glb --include *.bvh -o models");
    assert_eq!(folder.list_files("models"), ["a.glb", "deep/er/B.glb"]);
    folder.run("resample in --fps 10 --to bvh --include deep/* -o captures");
    assert_eq!(folder.list_files("captures"), ["deep/c_Walk.bvh", "deep/c_Wave.bvh"]);
    folder.run("convert in --scale 2 -o same");
    assert_eq!(folder.list_files("same"), MOTION_FILES);
    folder.run("export in --data positions --to csv -o in");
    assert_contains(&folder.read_text("in/a.csv"), "time,Base.x");
    folder.run("export walk.bvh --data 6d --to npy -o one");
    assert_eq!(folder.list_files("one"), ["walk.npy"]);

    folder.assert_fails("convert in --to npy -o out", EXIT_USAGE, "can write only bvh, glb, gltf");
    folder.assert_fails(
        "convert walk.bvh --to glb -o out.bvh",
        EXIT_USAGE,
        "name different formats",
    );
    folder.assert_fails(
        "convert in --include *.none -o out",
        EXIT_FAILURE,
        "that --include matches",
    );
    folder.assert_fails(
        "convert in --include a.bvh --to bvh -o in",
        EXIT_FAILURE,
        "never overwritten",
    );
}

#[test]
fn skip_existing_keeps_the_outputs_of_an_earlier_command() {
    let folder = folder_with_input_tree();
    folder.write("out/a.bvh", "earlier");
    assert_contains(
        &folder.run("convert in --skip-existing -o out").stdout,
        "converted 2 of 3 files",
    );
    assert_eq!(
        (folder.list_files("out").len(), folder.read_text("out/a.bvh").as_str()),
        (3, "earlier")
    );
}

#[test]
fn info_describes_each_file_of_a_folder() {
    let folder = folder_with_input_tree();
    folder.write("in/0.bvh", "");
    let run = folder.run_with_stdin("info in --json", b"", EXIT_FAILURE);
    let reports: Vec<serde_json::Value> = serde_json::from_str(&run.stdout).unwrap();
    let joint_counts = Vec::from_iter(reports.iter().map(|report| report["joints"].clone()));
    assert_eq!(joint_counts, [2, 17, 21]);
    assert_contains(&run.stderr, "1 of 4 files failed");
    assert_eq!(folder.run("info walk.bvh character.glb").stdout.matches("\nformat ").count(), 2);
}

#[test]
fn a_command_that_writes_beside_its_inputs_can_be_resumed() {
    let folder = ScratchFolder::new();
    // The first command writes `walk.glb`, which the second command counts as a third input.
    for summary in ["converted 1 of 2", "converted 0 of 3"] {
        assert_contains(&folder.run("convert . --to glb --skip-existing -o .").stdout, summary);
    }
}

#[test]
fn an_option_that_does_not_apply_fails_the_whole_command_or_only_the_affected_files() {
    let folder = folder_with_input_tree();
    // No output is glTF, so `--embed` applies to no file and is a usage error.
    folder.assert_fails(
        "convert in --to bvh --embed -o out",
        EXIT_USAGE,
        "--embed applies only to glTF output",
    );

    // `--rotation-order` applies to the BVH files, so only the glTF file fails.
    let run = folder.run_with_stdin("convert in --rotation-order ZYX -o out", b"", EXIT_FAILURE);
    assert_contains(
        &run.stderr,
        "c.glb: the output is glTF; --rotation-order applies only to BVH output",
    );
}
