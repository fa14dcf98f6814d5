//! Tests the options that edit a motion, such as `--frames`, `--mirror` and `--scale`, which
//! several commands of the program share.
//!
//! `arm_bvh` builds a BVH file at 1 fps with the joint `Base` and its child `Tip`. Each row has the
//! X position and Z angle of `Base`, and the X angle of `Tip`.

use quatrack::{Axis, Motion};

use crate::support::*;

/// The edit options, in the reverse of the order in which the program applies them.
const ALL_EDIT_OPTIONS: &str = "--to-up z --scale 0.01 --in-place --mirror --frames 60:-60 --drop-reference-pose --fill-gaps 1";

#[test]
fn every_command_applies_the_edits_in_the_same_order() {
    let folder = ScratchFolder::new();
    // The reference file `done/walk.bvh` is edited with the library, in the expected order.
    let walk = Motion::open(folder.path("walk.bvh")).unwrap();
    let trimmed = walk.frames(..-60).unwrap().frames(60..).unwrap();
    let edited = trimmed
        .mirrored()
        .unwrap()
        .in_place()
        .unwrap()
        .scaled(0.01)
        .unwrap()
        .to_up(Axis::Z)
        .unwrap();
    edited.save(folder.path("done/walk.bvh")).unwrap();

    for command in [
        // `IN` stands for the input file.
        "convert IN -o out.bvh",
        "resample IN --fps 50 -o out.bvh",
        "export IN --data positions -o out.csv",
        "preview IN -o out.svg",
    ] {
        let output = command.rsplit(' ').next().unwrap();
        folder.run(&format!("{} --up z", command.replace("IN", "done/walk.bvh")));
        let expected = folder.read_text(output);
        folder.run(&format!("{} {ALL_EDIT_OPTIONS}", command.replace("IN", "walk.bvh")));
        assert!(folder.read_text(output) == expected, "{command}");
    }
}

#[test]
fn ranges_use_the_slice_notation_of_python() {
    let folder = ScratchFolder::new();
    // The walk has 481 frames at 120 fps. A range of seconds includes its end, and the range
    // `keyed` lasts from the first key to the last.
    for (range, frame_count) in [
        ("--frames 1:", 480),
        ("--frames -10:", 10),
        ("--frames=:-1", 480),
        ("--seconds 1:2", 121),
        ("--seconds :.5", 61),
        ("--seconds keyed", 481),
    ] {
        folder.run(&format!("convert walk.bvh {range} -o out.bvh"));
        assert_eq!(folder.read_bvh("out.bvh").frame_count(), frame_count, "{range}");
    }
}

#[test]
fn an_invalid_edit_is_refused_with_a_remedy_and_writes_nothing() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["0 0 0"]));
    for (options, exit_code, message) in [
        ("walk.bvh --frames 5:5", EXIT_USAGE, "empty or reversed"),
        ("walk.bvh --frames -2:-9", EXIT_USAGE, "empty or reversed"),
        ("walk.bvh --frames 5", EXIT_USAGE, "such as 1:"),
        ("walk.bvh --frames 400:-100", EXIT_FAILURE, "within 0:481"),
        ("walk.bvh --seconds 3:1", EXIT_USAGE, "reversed"),
        ("walk.bvh --seconds 9:", EXIT_FAILURE, "within 0:4"),
        ("walk.bvh --seconds 1: --frames 1:", EXIT_USAGE, "cannot be used with"),
        ("walk.bvh --scale 0", EXIT_USAGE, "above zero"),
        ("walk.bvh --rotation-order XXY", EXIT_USAGE, "ZXY or ZYX"),
        (
            "walk.bvh --keep-animation 0",
            EXIT_USAGE,
            "--keep-animation applies only to glTF and FBX input",
        ),
        ("character.glb --keep-animation Wave --animation Walk", EXIT_USAGE, "drops the animation"),
        ("arm.bvh --mirror", EXIT_FAILURE, "arm.bvh: cannot mirror"),
    ] {
        folder.assert_fails(&format!("convert {options} -o out.bvh"), exit_code, message);
    }
    folder.assert_fails(
        "export walk.bvh --data 6d --end-sites -o out.npy",
        EXIT_USAGE,
        "--end-sites",
    );
}

#[test]
fn gaps_are_filled_only_on_request() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["0 0 0", "nan 0 0", "4 0 0"]));
    folder.assert_fails(
        "convert arm.bvh -o out.bvh",
        EXIT_FAILURE,
        "line 15: `nan` is not a finite 32-bit number, in the Xposition of joint `Base`; --fill-gaps",
    );
    // A gap is measured between the valid frames around it, so this one lasts 2 s.
    folder.assert_fails(
        "convert arm.bvh --fill-gaps 1 -o out.bvh",
        EXIT_FAILURE,
        "joint `Base` has a gap of 2.000 s",
    );
    folder.run("convert arm.bvh --fill-gaps 2 -o out.bvh");
    assert_eq!(folder.read_bvh("out.bvh").row(1).unwrap(), [2.0, 0.0, 0.0]);
}

#[test]
fn new_position_channels_are_correct_whether_a_reader_adds_them_to_the_offset_or_not() {
    let folder = ScratchFolder::new();
    // The root has an X offset of 2 and an X position channel of 5. `--position-channels` only says
    // how to read these numbers, so a plain conversion leaves them unchanged.
    folder.write("arm.bvh", arm_bvh(&["5 0 0"]).replace("OFFSET 0 0 0", "OFFSET 2 0 0"));
    folder.run("convert arm.bvh --position-channels add -o adds.bvh");
    assert_eq!(folder.read_bvh("adds.bvh").values(), [5.0, 0.0, 0.0]);

    // `--translations` writes new channels. They must produce the position 2 + 5, whether a reader
    // adds them to the offset or replaces the offset with them.
    folder.run("convert arm.bvh --position-channels add --translations moving -o new.bvh");
    for rule in ["add", "replace"] {
        folder
            .run(&format!("export new.bvh --position-channels {rule} --data positions -o new.npy"));
        assert_eq!(folder.read_npy_values("new.npy")[0], 7.0);
    }

    folder.run("resample arm.bvh --fps 1 --rotation-order yxz --translations all -o all.bvh");
    // `Tip` gets three position and three rotation channels, whose names all end in "ion". Counting
    // that ending therefore counts the channels.
    let tip_channels =
        folder.run_json("info all.bvh --json")["skeleton"][1]["channels"].to_string();
    assert_eq!(tip_channels.matches("ion").count(), 6);
    assert_eq!(folder.run_json("info all.bvh --json")["rotation_orders"]["YXZ"], 2);
}

#[test]
fn one_animation_of_a_model_can_be_kept_and_all_animations_can_be_compared() {
    let folder = ScratchFolder::new();
    folder.run("convert character.glb --keep-animation Wave -o wave.glb");
    assert_eq!(folder.run_json("info wave.glb --json")["animations"].to_string(), r#"["Wave"]"#);

    folder.run("convert character.glb --mirror -o mirrored.glb");
    let report = folder.run_json("compare character.glb mirrored.glb --json");
    assert_eq!(
        [&report["animations"][0]["name"], &report["animations"][1]["name"]],
        ["Walk", "Wave"]
    );
    // The overall error is that of the worst animation.
    assert_eq!(report["rotation_degrees"], report["animations"][1]["rotation_degrees"]);
    folder.assert_fails(
        "compare character.glb mirrored.glb --all-animations --tolerance 1",
        EXIT_FAILURE,
        "animation 1 `Wave`: `",
    );
}

#[test]
fn a_motion_converted_to_z_up_is_previewed_with_z_up() {
    let folder = ScratchFolder::new();
    assert_eq!(folder.run("convert walk.bvh --to-up z -o z.bvh").stderr, "");
    let preview =
        |options: &str| folder.run(&format!("preview z.bvh --in-place -o - {options}")).stdout;
    assert!(preview("") == preview("--up z"));
    assert_contains(&preview(""), "Z up");
}
