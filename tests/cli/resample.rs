//! Tests `quatrack resample`, which changes the frame rate. `folders.rs` tests it on whole folders.
//!
//! `arm_bvh` builds a BVH file at 1 fps from rows of three values: an X position and two angles in
//! degrees.

use quatrack::{bvh::Take, gltf::Document};

use crate::support::*;

#[test]
fn a_file_is_resampled_and_summarised_in_one_line() {
    let folder = ScratchFolder::new();
    let run = folder.run("resample walk.bvh --fps 30 -o walk30.bvh");
    assert_contains(
        &run.stdout,
        "joints, 481 frames at 120 fps to 121 frames at 30 fps; found centimetres and y up (slerp, ",
    );
    assert_eq!((run.stdout.lines().count(), &*run.stderr), (1, ""));
    // The rate drops to a quarter, so new frame 7 is a copy of original frame 28.
    assert_eq!(folder.read_bvh("walk30.bvh").row(7), folder.read_bvh("walk.bvh").row(28));
    assert_contains(&folder.read_text("walk30.bvh"), "Frame Time: 0.0333333333\n");
}

#[test]
fn the_resampling_options_change_the_result() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["0 170 0", "4 -170 120"]));
    // This returns the channel values, three for each frame, from the second frame on.
    let resample_after_first_frame = |options: &str| {
        folder.run(&format!("resample arm.bvh -o out.bvh {options}"));
        folder.read_bvh("out.bvh").values()[3..].to_vec()
    };
    assert_close(&resample_after_first_frame("--fps 2"), &[2., 180., 60., 4., -170., 120.]);
    assert_close(&resample_after_first_frame("--fps 2 --unwrap"), &[2., 180., 60., 4., 190., 120.]);
    assert_close(
        &resample_after_first_frame("--fps 2 --method step"),
        &[0., 170., 0., 4., -170., 120.],
    );
    assert_close(
        &resample_after_first_frame("--fps 60 --input-fps 30"),
        &resample_after_first_frame("--fps 2"),
    );

    // The X position alternates between 1 and -1. Keeping every fourth frame makes it a constant 1,
    // unless a low-pass filter first averages it to 0. Index 72 is the X position in frame 25, the
    // middle of the result.
    folder.write("arm.bvh", arm_bvh(&["1 0 0", "-1 0 0"].repeat(100)));
    assert_eq!(resample_after_first_frame("--fps 0.25")[72], 1.0);
    assert!(resample_after_first_frame("--fps 0.25 --lowpass auto")[72].abs() < 0.01);
    assert_contains(
        &folder.run("resample arm.bvh -o out.bvh --fps 1 --lowpass 6").stderr,
        "removes nothing",
    );
}

#[test]
fn standard_output_carries_only_the_motion_and_the_summary_goes_to_standard_error() {
    let run =
        ScratchFolder::new().run_with_stdin("resample - --fps 30 -o -", WALK_BVH, EXIT_SUCCESS);
    assert_eq!(Take::from_bytes(run.stdout.as_bytes()).unwrap().frame_count(), 121);
    assert_contains(&run.stderr, "standard input -> standard output");
}

#[test]
fn an_error_names_the_file_and_line_and_leaves_an_earlier_output_intact() {
    let folder = ScratchFolder::new();
    folder.write("bad.bvh", arm_bvh(&["0 0 0", "0 nan 0", "0 0 0"]));
    folder.write("out.bvh", "earlier");
    folder.assert_fails(
        "resample bad.bvh --fps 30 -o out.bvh",
        EXIT_FAILURE,
        "bad.bvh: line 15: `nan` is not a finite",
    );
    folder.assert_fails(
        "resample walk.bvh --fps 1000000000 -o out.bvh",
        EXIT_FAILURE,
        "walk.bvh: the BVH data is past the limit of",
    );
    assert_eq!(folder.read_text("out.bvh"), "earlier");
}

#[test]
fn the_error_for_an_invalid_frame_time_names_the_remedy() {
    let folder = ScratchFolder::new();
    folder.write("still.bvh", arm_bvh(&["0 0 0"]).replace("Time: 1", "Time: 0"));
    folder.assert_fails("resample still.bvh --fps 30 -o out.bvh", EXIT_FAILURE, "--input-fps");
    folder.run("resample still.bvh --fps 30 -o out.bvh --input-fps 60");
}

#[test]
fn warnings_name_file_and_line() {
    let folder = ScratchFolder::new();
    folder.write("cut.bvh", arm_bvh(&["0 0 0", "0 0"]));
    assert_contains(
        &folder.run("resample cut.bvh --fps 1 -o out.bvh").stderr,
        "warning: cut.bvh: line 15: the last row",
    );
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = ScratchFolder::new();
    folder.assert_fails(
        "resample walk.bvh --fps 30 -o ./walk.bvh",
        EXIT_FAILURE,
        "never overwritten",
    );
    folder.assert_fails("resample walk.bvh --fps 30 -o .", EXIT_FAILURE, "never overwritten");
    folder.assert_fails(
        "resample character.glb --fps 30 -o character.glb",
        EXIT_FAILURE,
        "never overwritten",
    );
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("walk.bvh", folder.path("link.bvh")).unwrap();
        folder.assert_fails(
            "resample walk.bvh --fps 30 -o link.bvh",
            EXIT_FAILURE,
            "never overwritten",
        );
    }
    assert!(folder.read("walk.bvh") == WALK_BVH && folder.read("character.glb") == CHARACTER_GLB);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_with_the_cause() {
    let folder = ScratchFolder::new();
    folder.assert_fails(
        "resample walk.bvh --fps 30 -o absent/out.bvh",
        EXIT_FAILURE,
        "there is no folder absent",
    );
    folder.assert_fails(
        "resample character.glb --fps 30 -o absent/out.glb",
        EXIT_FAILURE,
        "there is no folder absent",
    );
    for name in ["out.fbx", "out.dat", "out"] {
        folder.assert_fails(
            &format!("resample walk.bvh --fps 30 -o {name}"),
            EXIT_USAGE,
            "must end in one of .bvh",
        );
        assert!(!folder.path(name).exists());
    }
}

#[test]
fn resample_and_convert_write_the_same_bytes_in_the_format_of_the_extension() {
    let folder = ScratchFolder::new();
    for input in ["walk.bvh", "character.glb --animation Walk"] {
        for (extension, format) in [("bvh", "bvh"), ("glb", "gltf"), ("csv", "table")] {
            folder.run(&format!("resample {input} --fps 12 --method spline -o a.{extension}"));
            folder.run(&format!("convert {input} --fps 12 --method spline -o b.{extension}"));
            // `$Q` is the path of the program.
            folder.run_shell(&format!(
                "$Q convert {input} --fps 12 --method spline --to {extension} -o - >c.{extension}"
            ));
            let [resampled, converted, piped] =
                ["a", "b", "c"].map(|stem| folder.read(&format!("{stem}.{extension}")));
            assert!(resampled == converted && converted == piped, "{input} as {extension}");

            let info = folder.run_json(&format!("info a.{extension} --json"));
            assert_eq!(
                (info["format"].as_str(), info["rate"].as_str()),
                (Some(format), Some("12"))
            );
        }
    }
    folder.assert_fails("resample walk.bvh -o out.bvh", EXIT_USAGE, "--fps");
    folder.assert_fails(
        "convert walk.bvh --lowpass 5 -o out.bvh",
        EXIT_USAGE,
        "need --fps or --like",
    );
}

#[test]
fn the_animation_option_limits_edits_to_one_animation_and_gltf_output_keeps_the_others() {
    let folder = ScratchFolder::new();
    folder.run("convert character.glb --animation Wave --fps 12 --seconds :0.5 -o out.glb");
    let wave = folder.run_json("info out.glb --animation Wave --json");
    assert_eq!((wave["rate"].as_str(), wave["duration"].as_f64()), (Some("12"), Some(0.5)));

    let [before, after] = ["character.glb", "out.glb"]
        .map(|name| folder.run_json(&format!("info {name} --animation Walk --json")));
    assert_eq!((&before["keys"], &before["duration"]), (&after["keys"], &after["duration"]));
    folder.run("compare character.glb out.glb --animation Walk --tolerance 0");
}

#[test]
fn a_file_in_a_folder_keeps_its_format_whatever_its_extension() {
    let folder = ScratchFolder::new();
    folder.write("in/take.txt", folder.read("walk.bvh"));
    folder.run("resample in --include *.txt --fps 10 -o out");
    assert_eq!(folder.run_json("info out/take.txt --json")["format"], "bvh");
}

#[test]
fn gltf_input_is_recognised_under_any_name_and_written_as_gltf_or_glb() {
    let folder = ScratchFolder::new();
    folder.write("nameless", CHARACTER_GLB);
    for (input, output) in
        [("character.glb", "out.gltf"), ("nameless", "out.glb"), ("-", "piped.glb")]
    {
        folder.run_with_stdin(
            &format!("resample {input} --fps 50 -o {output}"),
            CHARACTER_GLB,
            EXIT_SUCCESS,
        );
        let animation = Document::open(folder.path(output)).unwrap().animation(0).unwrap();
        assert_eq!(animation.key_rate(), "50".parse().ok());
    }
}

#[test]
fn a_model_may_refer_to_files_outside_its_folder_only_with_the_asset_root_option() {
    let folder = ScratchFolder::new();
    folder.run("resample character.glb --fps 30 -o model.gltf");
    folder.write(
        "inner/model.gltf",
        folder.read_text("model.gltf").replace("model.bin", "../model.bin"),
    );
    folder.assert_fails(
        "resample inner/model.gltf --fps 50 -o out.glb",
        EXIT_FAILURE,
        "--asset-root",
    );
    folder.run("resample inner/model.gltf --fps 50 -o out.glb --asset-root .");
}
