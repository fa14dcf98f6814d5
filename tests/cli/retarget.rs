//! `quatrack retarget`.

use serde_json::json;

use crate::support::{Folder, WALK, arm, assert_close, assert_says};

#[test]
fn a_take_goes_onto_a_character_as_its_last_clip() {
    let folder = Folder::new();
    let run =
        folder.run("retarget walk.bvh character.glb -o out.glb --fps 30 --frames :121 --pin-feet");
    assert_says(&run.stdout, "31 frames at 30 fps as animation `walk`");
    assert_says(&run.stdout, "paired 17 joints, but not the collarbones or toes");
    assert_eq!(run.stderr, "");
    let clips = folder.json("info out.glb --json")["animations"].take();
    assert_eq!(clips, json!(["Walk", "Wave", "walk"]));

    folder.run("retarget walk.bvh character.glb -o out.bvh --scale 100 --in-place");
    folder.run("export out.bvh --data positions -o out.npy");
    let (shape, places) = folder.array("out.npy");
    assert_eq!(shape, "481, 17, 3");
    assert!((85.0..100.0).contains(&places[1]), "the hips are {} cm up", places[1]);
    assert_close(&places[2..3], &places[480 * 51 + 2..][..1]);
}

#[test]
fn the_printed_map_can_be_given_back_and_corrected() {
    let folder = Folder::new();
    let printed = folder.run("retarget walk.bvh character.glb --print-map").stdout;
    assert_says(&printed, "\"LeftThigh\": \"LeftUpLeg\"");
    // As PowerShell saves it.
    folder.write(
        "map.json",
        Vec::from_iter(format!("\u{feff}{printed}").encode_utf16().flat_map(u16::to_le_bytes)),
    );
    folder.run("retarget walk.bvh character.glb -o found.glb");
    folder.run("retarget walk.bvh character.glb -o given.glb --map map.json");
    assert!(folder.read("found.glb") == folder.read("given.glb"));

    folder.write("map.json", json!({ "Head": null }).to_string());
    let corrected =
        folder.json("retarget walk.bvh character.glb --print-map --map map.json -o given.glb");
    assert_eq!((&corrected["Head"], &corrected["Neck"]), (&json!(null), &json!("Neck")));
    assert!(folder.read("found.glb") != folder.read("given.glb"));
}

#[test]
fn a_folder_goes_on_past_a_rig_that_does_not_match() {
    let folder = Folder::new();
    folder.write("takes/a/walk.bvh", WALK);
    folder.write("takes/arm.bvh", arm(&["0 0 0"]));
    let run = folder.run_with("retarget takes character.glb -o out", b"", 1);
    assert_says(&run.stderr, "arm.bvh: in the source, no joints were found for leftUpperArm");
    assert_eq!(folder.files("out"), ["a/walk.glb"]);
}

#[test]
fn what_is_wrong_is_named_and_nothing_is_written() {
    let folder = Folder::new();
    for (map, words) in [
        ("{", "map.json: invalid JSON"),
        ("[]", "map.json: expected an object"),
        ("{\"Head\": 3}", "`Head` has neither a name nor null"),
        ("{\"Head\": \"Skull\"}", "`Skull`, which the source lacks"),
        ("{\"Hips\": null}", "the map must give the hips"),
    ] {
        folder.write("map.json", map);
        folder.fails("retarget walk.bvh character.glb -o out.glb --map map.json", 1, words);
    }
    folder.fails("retarget walk.bvh character.glb -o character.glb", 1, "input");
    folder.fails("retarget walk.bvh absent.glb -o out.glb", 1, "absent.glb");
    folder.fails("retarget walk.bvh character.glb", 2, "--output");
    folder.fails("retarget . character.glb --print-map", 2, "for one take");
}

#[test]
fn a_reference_pose_that_stays_gets_a_warning() {
    let folder = Folder::new();
    let text = str::from_utf8(WALK).unwrap();
    let first = text.lines().skip_while(|line| !line.starts_with("Frame Time")).nth(1).unwrap();
    folder.write("posed.bvh", text.replacen(first, &["0"; 66].join(" "), 1));
    let run = |options: &str| {
        folder.run(&format!("retarget posed.bvh character.glb -o out.glb {options}"))
    };
    assert_says(&run("--frames :9").stderr, "see --drop-reference-pose");
    assert_eq!(run("--frames :9 --drop-reference-pose").stderr, "");
}

#[test]
fn feet_are_pinned_unless_that_is_turned_off() {
    let folder = Folder::new();
    let [usual, pinned, loose] = ["", "--pin-feet", "--no-pin-feet"].map(|option| {
        folder.run(&format!("retarget walk.bvh character.glb -o out.glb {option}"));
        folder.read("out.glb")
    });
    assert!(usual == pinned && usual != loose);
}

#[test]
fn the_file_of_a_rest_pose_must_be_of_the_takes_rig_and_is_not_overwritten() {
    let folder = Folder::new();
    folder.write("rest.bvh", WALK);
    folder.run("retarget walk.bvh character.glb --rest rest.bvh -o out.glb");
    folder.fails("retarget walk.bvh character.glb --rest rest.bvh -o rest.bvh", 1, "input");
    folder.fails(
        "retarget walk.bvh character.glb --rest character.glb -o bad.glb",
        1,
        "character.glb: it is not of the source's rig",
    );
}

#[test]
fn a_vrm_animation_has_the_new_clip_alone_on_vrms_bones() {
    let folder = Folder::new();
    folder.run("convert character.glb --animation Wave -o wave.vrma");
    folder.run("retarget walk.bvh character.glb -o first.vrma");
    folder.run("retarget walk.bvh wave.vrma -o second.vrma");
    for (name, clip) in [("wave", "Wave"), ("first", "walk"), ("second", "walk")] {
        assert_eq!(folder.json(&format!("info {name}.vrma --json"))["animations"], json!([clip]));
        let map = folder.json(&format!("retarget walk.bvh {name}.vrma --print-map"));
        assert_eq!(map["leftLowerLeg"], "LeftLeg");
    }
    folder.write("arm.bvh", arm(&["0 0 0"]));
    folder.fails(
        "convert arm.bvh -o arm.vrma",
        1,
        "a VRM animation needs a humanoid, but no joints were found",
    );
    folder.fails("convert character.glb -o both.vrma", 1, "--animation");
}
