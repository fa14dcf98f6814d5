//! `info`.

use serde_json::json;

use crate::support::*;

#[test]
fn a_take_as_text_and_as_json() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["0 0 0"; 31]).replace("Time: 1", "Time: 0.033367"));
    let text = folder.run("info arm.bvh").stdout;
    for words in [
        "2, and 1 End Site",
        "X on 1 joint, Z on 1 joint",
        "29.97 fps (Frame Time 0.033367",
        "1.001 s",
    ] {
        assert_says(&text, words);
    }
    let info = folder.json("info arm.bvh --json");
    assert_eq!(
        [&info["joints"], &info["frames"], &info["duration"]],
        [&json!(2), &json!(31), &json!(1.001)]
    );
    assert_eq!([&info["rate"], &info["rate_source"]], ["29.97", "rounded"]);
    let tip =
        json!({"name": "Tip", "parent": 0, "offset": [0.0, 1.0, 0.0], "channels": ["Xrotation"]});
    assert_eq!(info["skeleton"][1], tip);
    assert_eq!(folder.json("info arm.bvh --json --input-fps 60")["rate_source"], "given");
}

#[test]
fn anything_odd_is_noted() {
    let folder = Folder::new();
    let rows = ["0 0 0", "0 179 0", "0 -179 0", "0 -178 0", "0 -177 0", "0 -176 0", "0"];
    folder.write(
        "odd.bvh",
        arm(&rows).replace("Tip", "Base").replace("OFFSET 0 0 0", "OFFSET 5 0 0"),
    );
    let info = folder.json("info odd.bvh --json");
    for words in ["name already used", "1 jump", "reference pose", "--position-channels"] {
        assert_says(&info["notes"].to_string(), words);
    }
    assert_says(&info["warnings"].to_string(), "cut off");
    assert_eq!(folder.json("info walk.bvh --json")["warnings"], json!([]));
}

#[test]
fn a_model_and_its_animations() {
    let folder = Folder::new();
    let first = folder.json("info character.glb --json");
    assert_eq!([&first["format"], &first["animation"]], [&json!("gltf"), &json!(0)]);
    assert_eq!(first["skeleton"].as_array().unwrap().len(), first["joints"]);
    let name = first["animations"][1].as_str().unwrap();
    let second = folder.json(&format!("info character.glb --json --animation {name}"));
    assert_eq!(second, folder.json("info character.glb --json --animation 1"));
    assert_ne!(second["keys"], first["keys"]);
    folder.fails("info character.glb --animation Juggle", 1, name);
}

#[test]
fn what_is_no_motion_file_is_refused() {
    let folder = Folder::new();
    folder.write("in/picture.png", b"\x89PNG\r\n\x1a\n");
    folder.fails("info in/picture.png", 1, "picture.png: it cannot be read, as it is a PNG image");
    folder.fails("info in", 1, "holds no .bvh");
}
