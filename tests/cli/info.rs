//! Tests `quatrack info`, which describes a motion file as text or as JSON.
//!
//! `arm_bvh` builds a BVH file at 1 fps with the joint `Base` and its child `Tip`. Each row has the
//! X position of `Base`, its Z rotation, and the X rotation of `Tip`.

use serde_json::json;

use crate::support::*;

#[test]
fn a_bvh_file_is_described_as_text_and_as_json() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["0 0 0"; 31]).replace("Time: 1", "Time: 0.033367"));
    let text = folder.run("info arm.bvh").stdout;
    for fragment in [
        "2, and 1 End Site",
        "X on 1 joint, Z on 1 joint",
        "29.97 fps (Frame Time 0.033367",
        "1.001 s",
    ] {
        assert_contains(&text, fragment);
    }

    let info = folder.run_json("info arm.bvh --json");
    assert_eq!(
        [&info["joints"], &info["frames"], &info["duration"]],
        [&json!(2), &json!(31), &json!(1.001)]
    );
    assert_eq!([&info["rate"], &info["rate_source"]], ["29.97", "rounded"]);
    let tip =
        json!({"name": "Tip", "parent": 0, "offset": [0.0, 1.0, 0.0], "channels": ["Xrotation"]});
    assert_eq!(info["skeleton"][1], tip);
    assert_eq!(folder.run_json("info arm.bvh --json --input-fps 60")["rate_source"], "given");
}

#[test]
fn unusual_features_of_a_file_are_noted() {
    let folder = ScratchFolder::new();
    // This file has five unusual features. Its first frame looks like a reference pose, an angle
    // jumps from 179° to -179°, and the last row is cut off. Both joints have the same name, and
    // the root has both an offset and a position channel.
    let rows = ["0 0 0", "0 179 0", "0 -179 0", "0 -178 0", "0 -177 0", "0 -176 0", "0"];
    folder.write(
        "odd.bvh",
        arm_bvh(&rows).replace("Tip", "Base").replace("OFFSET 0 0 0", "OFFSET 5 0 0"),
    );
    let info = folder.run_json("info odd.bvh --json");
    for fragment in ["name already used", "1 jump", "reference pose", "--position-channels"] {
        assert_contains(&info["notes"].to_string(), fragment);
    }
    assert_contains(&info["warnings"].to_string(), "cut off");
    assert_eq!(folder.run_json("info walk.bvh --json")["warnings"], json!([]));
}

#[test]
fn each_animation_of_a_model_can_be_described_by_name_or_index() {
    let folder = ScratchFolder::new();
    let first_animation = folder.run_json("info character.glb --json");
    assert_eq!(
        [&first_animation["format"], &first_animation["animation"]],
        [&json!("gltf"), &json!(0)]
    );
    assert_eq!(first_animation["skeleton"].as_array().unwrap().len(), first_animation["joints"]);

    let name = first_animation["animations"][1].as_str().unwrap();
    let second_animation =
        folder.run_json(&format!("info character.glb --json --animation {name}"));
    assert_eq!(second_animation, folder.run_json("info character.glb --json --animation 1"));
    assert_ne!(second_animation["keys"], first_animation["keys"]);
    folder.assert_fails("info character.glb --animation Juggle", EXIT_FAILURE, name);
}

#[test]
fn a_file_that_is_not_a_motion_is_refused() {
    let folder = ScratchFolder::new();
    folder.write("in/picture.png", b"\x89PNG\r\n\x1a\n");
    folder.assert_fails(
        "info in/picture.png",
        EXIT_FAILURE,
        "picture.png: the file cannot be read, as it is a PNG image",
    );
    folder.assert_fails("info in", EXIT_FAILURE, "contains no .bvh");
}
