//! Tests `quatrack retarget`, which transfers an animation to a character with a different
//! skeleton. Each `ScratchFolder` starts with the samples `walk.bvh` and `character.glb`.

use serde_json::json;

use crate::support::*;

#[test]
fn a_retargeted_motion_becomes_the_last_animation_of_the_character() {
    let folder = ScratchFolder::new();
    let run =
        folder.run("retarget walk.bvh character.glb -o out.glb --fps 30 --frames :121 --pin-feet");
    assert_contains(&run.stdout, "31 frames at 30 fps as animation `walk`");
    assert_contains(&run.stdout, "paired 17 joints, but not the collarbones or toes");
    assert_eq!(run.stderr, "");
    let animation_names = folder.run_json("info out.glb --json")["animations"].take();
    assert_eq!(animation_names, json!(["Walk", "Wave", "walk"]));

    folder.run("retarget walk.bvh character.glb -o out.bvh --scale 100 --in-place");
    folder.run("export out.bvh --data positions -o out.npy");
    let (shape, positions) = folder.read_npy("out.npy");
    assert_eq!(shape, "481, 17, 3");
    // The hips are the first joint, so the first three values are their x, y and z. Because of
    // `--in-place`, their z is the same in the first frame and in the last.
    assert!((85.0..100.0).contains(&positions[1]), "the hips are {} cm up", positions[1]);
    // The last frame is frame 480, and each frame has 17 joints with 3 coordinates.
    let last_frame = &positions[480 * 17 * 3..];
    assert_close(&positions[2..3], &last_frame[2..3]);
}

#[test]
fn the_printed_joint_map_can_be_passed_back_and_corrected() {
    let folder = ScratchFolder::new();
    // The joint map is a JSON object that names the source joint for each joint of the character.
    let printed_map = folder.run("retarget walk.bvh character.glb --print-map").stdout;
    assert_contains(&printed_map, "\"LeftThigh\": \"LeftUpLeg\"");

    // PowerShell saves redirected output as UTF-16 with a byte order mark.
    folder.write(
        "map.json",
        Vec::from_iter(format!("\u{feff}{printed_map}").encode_utf16().flat_map(u16::to_le_bytes)),
    );
    // `found.glb` uses the map that quatrack finds itself, and `given.glb` uses `map.json`.
    folder.run("retarget walk.bvh character.glb -o found.glb");
    folder.run("retarget walk.bvh character.glb -o given.glb --map map.json");
    assert!(folder.read("found.glb") == folder.read("given.glb"));

    // This map leaves the head unpaired. Joints that it does not mention are paired as before.
    folder.write("map.json", json!({ "Head": null }).to_string());
    let corrected =
        folder.run_json("retarget walk.bvh character.glb --print-map --map map.json -o given.glb");
    assert_eq!((&corrected["Head"], &corrected["Neck"]), (&json!(null), &json!("Neck")));
    assert!(folder.read("found.glb") != folder.read("given.glb"));
}

#[test]
fn a_rig_that_cannot_be_matched_does_not_stop_the_rest_of_a_folder() {
    let folder = ScratchFolder::new();
    folder.write("captures/a/walk.bvh", WALK_BVH);
    folder.write("captures/arm.bvh", arm_bvh(&["0 0 0"]));
    let run = folder.run_with_stdin("retarget captures character.glb -o out", b"", EXIT_FAILURE);
    assert_contains(&run.stderr, "arm.bvh: in the source, no joints were found for leftUpperArm");
    assert_eq!(folder.list_files("out"), ["a/walk.glb"]);
}

#[test]
fn an_invalid_map_or_argument_is_reported_and_nothing_is_written() {
    let folder = ScratchFolder::new();
    for (map, message) in [
        ("{", "map.json: invalid JSON"),
        ("[]", "map.json: expected an object"),
        ("{\"Head\": 3}", "`Head` is neither a name nor null"),
        ("{\"Head\": \"Skull\"}", "`Skull`, which the source lacks"),
        ("{\"Hips\": null}", "the map must pair the target's hips"),
    ] {
        folder.write("map.json", map);
        folder.assert_fails(
            "retarget walk.bvh character.glb -o out.glb --map map.json",
            EXIT_FAILURE,
            message,
        );
    }
    folder.assert_fails("retarget walk.bvh character.glb -o character.glb", EXIT_FAILURE, "input");
    folder.assert_fails("retarget walk.bvh absent.glb -o out.glb", EXIT_FAILURE, "absent.glb");
    folder.assert_fails("retarget walk.bvh character.glb", EXIT_USAGE, "--output");
    folder.assert_fails(
        "retarget . character.glb --print-map",
        EXIT_USAGE,
        "needs a single source file",
    );
}

#[test]
fn a_reference_pose_that_is_not_dropped_causes_a_warning() {
    let folder = ScratchFolder::new();
    let text = str::from_utf8(WALK_BVH).unwrap();
    let first_row = text.lines().skip_while(|line| !line.starts_with("Frame Time")).nth(1).unwrap();
    // Setting all 66 channels of the first frame to zero makes that frame a reference pose, which
    // is a T-pose that is not part of the movement.
    folder.write("posed.bvh", text.replacen(first_row, &["0"; 66].join(" "), 1));
    let retarget_with = |options: &str| {
        folder.run(&format!("retarget posed.bvh character.glb -o out.glb {options}"))
    };
    assert_contains(&retarget_with("--frames :9").stderr, "see --drop-reference-pose");
    assert_eq!(retarget_with("--frames :9 --drop-reference-pose").stderr, "");
}

#[test]
fn feet_are_pinned_by_default() {
    let folder = ScratchFolder::new();
    // Pinning keeps a foot from sliding while it is on the ground.
    let [by_default, pinned, unpinned] = ["", "--pin-feet", "--no-pin-feet"].map(|option| {
        folder.run(&format!("retarget walk.bvh character.glb -o out.glb {option}"));
        folder.read("out.glb")
    });
    assert!(by_default == pinned && by_default != unpinned);
}

#[test]
fn a_rest_pose_file_must_have_the_source_rig_and_is_never_overwritten() {
    let folder = ScratchFolder::new();
    folder.write("rest.bvh", WALK_BVH);
    folder.run("retarget walk.bvh character.glb --rest rest.bvh -o out.glb");
    folder.assert_fails(
        "retarget walk.bvh character.glb --rest rest.bvh -o rest.bvh",
        EXIT_FAILURE,
        "input",
    );
    folder.assert_fails(
        "retarget walk.bvh character.glb --rest character.glb -o bad.glb",
        EXIT_FAILURE,
        "character.glb: the file's rig is not the same as the source's",
    );
}

#[test]
fn a_vrm_animation_contains_only_the_new_animation_and_uses_vrm_bone_names() {
    let folder = ScratchFolder::new();
    folder.run("convert character.glb --animation Wave -o wave.vrma");
    folder.run("retarget walk.bvh character.glb -o first.vrma");
    folder.run("retarget walk.bvh wave.vrma -o second.vrma");
    for (name, animation_name) in [("wave", "Wave"), ("first", "walk"), ("second", "walk")] {
        assert_eq!(
            folder.run_json(&format!("info {name}.vrma --json"))["animations"],
            json!([animation_name])
        );
        let map = folder.run_json(&format!("retarget walk.bvh {name}.vrma --print-map"));
        assert_eq!(map["leftLowerLeg"], "LeftLeg");
    }

    folder.write("arm.bvh", arm_bvh(&["0 0 0"]));
    folder.assert_fails(
        "convert arm.bvh -o arm.vrma",
        EXIT_FAILURE,
        "a VRM animation needs a humanoid, but no joints were found",
    );
    folder.assert_fails("convert character.glb -o both.vrma", EXIT_FAILURE, "--animation");
}
