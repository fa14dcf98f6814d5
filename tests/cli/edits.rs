//! The edits, as options.

use quatrack::{Axis, Motion};

use crate::support::*;

const EDITS: &str = "--to-up z --scale 0.01 --in-place --mirror --frames 60:-60 --drop-reference-pose --fill-gaps 1";

#[test]
fn every_command_applies_the_edits_in_one_order() {
    let folder = Folder::new();
    let walk =
        Motion::open(folder.path("walk.bvh")).unwrap().frames(..-60).unwrap().frames(60..).unwrap();
    let edited =
        walk.mirrored().unwrap().in_place().unwrap().scaled(0.01).unwrap().to_up(Axis::Z).unwrap();
    edited.save(folder.path("done/walk.bvh")).unwrap();
    for command in [
        "convert IN -o out.bvh",
        "resample IN --fps 50 -o out.bvh",
        "export IN --data positions -o out.csv",
        "preview IN -o out.svg",
    ] {
        let output = command.rsplit(' ').next().unwrap();
        folder.run(&format!("{} --up z", command.replace("IN", "done/walk.bvh")));
        let expected = folder.text(output);
        folder.run(&format!("{} {EDITS}", command.replace("IN", "walk.bvh")));
        assert!(folder.text(output) == expected, "{command}");
    }
}

#[test]
fn ranges_are_spelt_as_in_python() {
    let folder = Folder::new();
    for (range, frames) in [
        ("--frames 1:", 480),
        ("--frames -10:", 10),
        ("--frames=:-1", 480),
        ("--seconds 1:2", 121),
        ("--seconds :.5", 61),
        ("--seconds keyed", 481),
    ] {
        folder.run(&format!("convert walk.bvh {range} -o out.bvh"));
        assert_eq!(folder.take("out.bvh").frame_count(), frames, "{range}");
    }
}

#[test]
fn a_bad_edit_says_what_would_work_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["0 0 0"]));
    for (options, code, words) in [
        ("walk.bvh --frames 5:5", 2, "empty or reversed"),
        ("walk.bvh --frames -2:-9", 2, "empty or reversed"),
        ("walk.bvh --frames 5", 2, "such as 1:"),
        ("walk.bvh --frames 400:-100", 1, "within 0:481"),
        ("walk.bvh --seconds 3:1", 2, "reversed"),
        ("walk.bvh --seconds 9:", 1, "within 0:4"),
        ("walk.bvh --seconds 1: --frames 1:", 2, "cannot be used with"),
        ("walk.bvh --scale 0", 2, "above zero"),
        ("walk.bvh --rotation-order XXY", 2, "ZXY or ZYX"),
        ("walk.bvh --keep-animation 0", 2, "--keep-animation is for glTF input"),
        ("character.glb --keep-animation Wave --animation Walk", 2, "drops the animation"),
        ("arm.bvh --mirror", 1, "arm.bvh: cannot mirror"),
    ] {
        folder.fails(&format!("convert {options} -o out.bvh"), code, words);
    }
    folder.fails("export walk.bvh --data 6d --end-sites -o out.npy", 2, "--end-sites");
}

#[test]
fn gaps_are_filled_only_on_request() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["0 0 0", "nan 0 0", "4 0 0"]));
    folder.fails(
        "convert arm.bvh -o out.bvh",
        1,
        "line 15: `nan` is not a finite 32-bit number, in the Xposition of joint `Base`; --fill-gaps",
    );
    folder.fails(
        "convert arm.bvh --fill-gaps 1 -o out.bvh",
        1,
        "joint `Base` has a gap of 2.000 s",
    );
    folder.run("convert arm.bvh --fill-gaps 2 -o out.bvh");
    assert_eq!(folder.take("out.bvh").row(1).unwrap(), [2.0, 0.0, 0.0]);
}

#[test]
fn position_channels_describe_the_input_and_a_new_layout_suits_every_reader() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["5 0 0"]).replace("OFFSET 0 0 0", "OFFSET 2 0 0"));
    folder.run("convert arm.bvh --position-channels add -o adds.bvh");
    assert_eq!(folder.take("adds.bvh").values(), [5.0, 0.0, 0.0]);
    folder.run("convert arm.bvh --position-channels add --translations moving -o new.bvh");
    for rule in ["add", "replace"] {
        folder
            .run(&format!("export new.bvh --position-channels {rule} --data positions -o new.npy"));
        assert_eq!(folder.array("new.npy").1[0], 7.0);
    }
    folder.run("resample arm.bvh --fps 1 --rotation-order yxz --translations all -o all.bvh");
    assert_eq!(
        folder.json("info all.bvh --json")["skeleton"][1]["channels"]
            .to_string()
            .matches("ion")
            .count(),
        6
    );
    assert_eq!(folder.json("info all.bvh --json")["rotation_orders"]["YXZ"], 2);
}

#[test]
fn a_models_clips_can_be_kept_and_all_compared() {
    let folder = Folder::new();
    folder.run("convert character.glb --keep-animation Wave -o wave.glb");
    assert_eq!(folder.json("info wave.glb --json")["animations"].to_string(), r#"["Wave"]"#);
    folder.run("convert character.glb --mirror -o mirrored.glb");
    let all = folder.json("compare character.glb mirrored.glb --json");
    assert_eq!([&all["animations"][0]["name"], &all["animations"][1]["name"]], ["Walk", "Wave"]);
    assert_eq!(all["rotation_degrees"], all["animations"][1]["rotation_degrees"]);
    folder.fails(
        "compare character.glb mirrored.glb --all-animations --tolerance 1",
        1,
        "animation 1 `Wave`: `",
    );
}

#[test]
fn a_take_that_stands_along_z_is_previewed_so() {
    let folder = Folder::new();
    assert_eq!(folder.run("convert walk.bvh --to-up z -o z.bvh").stderr, "");
    let picture =
        |options: &str| folder.run(&format!("preview z.bvh --in-place -o - {options}")).stdout;
    assert!(picture("") == picture("--up z"));
    assert_says(&picture(""), "Z up");
}
