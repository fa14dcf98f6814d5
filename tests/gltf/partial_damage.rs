//! Tests the command-line program on glTF models that have one defect or unusual feature.
//!
//! Only the commands that need the damaged data may fail. The other commands must succeed with a
//! warning.

use serde_json::{Value, json};

use crate::{
    model::*,
    program::{EXIT_FAILURE, EXIT_SUCCESS, EXIT_USAGE, ScratchFolder, assert_contains},
};

/// The commands that are run on each damaged model, which is saved as `m.gltf`.
const COMMANDS: [&str; 8] = [
    "info m.gltf",
    "compare m.gltf m.gltf",
    "export m.gltf --animation 0 --data positions -o out.npy",
    "convert m.gltf --animation 0 -o out.bvh",
    "convert m.gltf -o out.glb",
    "resample m.gltf --fps 4 -o out.glb",
    "skin m.gltf --time 1 -o out.npy",
    "skin m.gltf --time 1 -o out.obj",
];

/// Builds a valid model with a joint (node 0) and a prop, which is a static mesh (node 1).
///
/// The joint moves to x = 4 in each of two animations. Accessor 2 contains the prop's positions.
fn valid_model() -> TestModel {
    let mut model = TestModel::moving_along_x("LINEAR", &[0.0, 1.0], &[0.0, 4.0]);
    let prop = model.push("nodes", json!({ "name": "Prop" }));
    model.add_point_mesh(prop, &[0.0, 1.0, 0.0]);
    model.push("skins", json!({ "joints": [0] }));
    model.push("animations", model.json["animations"][0].clone());
    model
}

/// Returns the valid model's text, with `key` set to `value` in the object at the JSON `pointer`.
fn valid_model_text_with(pointer: &str, key: &str, value: Value) -> String {
    let mut model = valid_model();
    model.json.pointer_mut(pointer).unwrap()[key] = value;
    model.to_gltf_text(None)
}

/// Runs all [`COMMANDS`] on a model, and returns the folder that contains their output.
///
/// A command whose text contains one of `failing_words` must fail. Every other command must succeed
/// with a warning. The error or the warning must contain `expected_message`.
#[track_caller]
fn assert_only_these_commands_fail(
    model_text: &str,
    failing_words: &[&str],
    expected_message: &str,
) -> ScratchFolder {
    let folder = ScratchFolder::new();
    folder.write("m.gltf", model_text);
    for command in COMMANDS {
        let must_fail = failing_words.iter().any(|word| command.contains(word));
        let exit_code = if must_fail { EXIT_FAILURE } else { EXIT_SUCCESS };
        let stderr = folder.run_with_stdin(command, b"", exit_code).stderr;
        let label = if must_fail { "error:" } else { "warning:" };
        let (_, message) = stderr.split_once(label).expect(command);
        assert_contains(message, expected_message);
    }
    // The animation is intact: the joint is at x = 4 after one second, in frame 30.
    assert_eq!(folder.read_bvh("out.bvh").row(30).unwrap()[0], 4.0);
    folder
}

#[test]
fn a_defect_in_data_that_no_command_needs_is_only_a_warning() {
    #[track_caller]
    fn assert_all_warn(model_text: &str, expected_message: &str) -> ScratchFolder {
        assert_only_these_commands_fail(model_text, &[], expected_message)
    }

    assert_all_warn(
        &valid_model_text_with("/meshes/0/primitives/0", "material", json!(3)),
        "material: refers to materials[3]",
    );
    assert_all_warn(&valid_model_text_with("/nodes/1", "camera", json!(0)), "nodes[1].camera");
    assert_all_warn(
        &valid_model_text_with("/meshes/0/primitives/0/attributes", "COLOR_0", json!(9)),
        "COLOR_0",
    );
    assert_all_warn(
        &valid_model_text_with("", "textures", json!([{ "source": 0 }])),
        "textures[0].source",
    );
    assert_all_warn(
        &valid_model().to_gltf_text(None).replace("\"Prop\"", r#""Pr\"op\ud83d""#),
        "half of a UTF-16 pair",
    );
    // 777 is a placeholder for numbers that `serde_json` cannot write.
    let with_placeholder = valid_model_text_with("/accessors/2", "min", json!([777]));
    assert_all_warn(&with_placeholder.replace("777", "NaN,-Infinity,1e999"), "JSON has no NaN");
    assert_all_warn(
        &valid_model().to_gltf_text(None).replace("Prop", "Pr\top"),
        "an unescaped control character",
    );
    assert_all_warn(
        &valid_model_text_with("", "skins", json!([{ "joints": [0] }, { "joints": [7] }])),
        "skins[1].joints[0]",
    );
    assert_all_warn(
        &valid_model_text_with("", "buffers", json!([{ "uri": "gone.bin", "byteLength": 9 }])),
        "gone.bin",
    );
    for uri in ["nothere.png", "C:\\maps\\skin.png", "https://example.invalid/skin.png"] {
        let model_text = valid_model_text_with("", "images", json!([{ "uri": uri }]));
        let folder = assert_all_warn(&model_text, "images[0].uri");
        folder.run("convert m.gltf --embed -o out.gltf");
        assert_contains(&folder.read_text("out.gltf"), &json!(uri).to_string());
    }
}

#[test]
fn a_model_with_invalid_tangents_and_legacy_text_works_if_its_encoding_is_specified() {
    let folder = ScratchFolder::new();
    let mut model = valid_model();
    model.first_primitive()["attributes"]["TANGENT"] =
        model.add_float_accessor("VEC4", &[f32::NAN; 4]).into();

    let text = model.to_gltf_text(None);
    let (before, after) = text.split_once("Prop").unwrap();
    folder.write("in/m.gltf", [before.as_bytes(), b"H\xfcfte", after.as_bytes()].concat());
    folder.assert_fails("info in/m.gltf", EXIT_FAILURE, "line 1: the text is not UTF-8");
    folder.run("skin in/m.gltf --time 0 --encoding windows-1252 -o out.obj");
    assert_contains(&folder.read_text("out.obj"), "o Hüfte");
    folder.run("convert in/m.gltf --encoding windows-1252 -o out.glb");
}

#[test]
fn a_link_to_an_image_outside_the_models_folder_stays_valid_or_the_command_fails() {
    let folder = ScratchFolder::new();
    folder
        .write("in/m.gltf", valid_model_text_with("", "images", json!([{ "uri": "../skin.png" }])));
    folder.write("skin.png", "pixels");
    folder.assert_fails(
        "convert in/m.gltf -o out.gltf",
        EXIT_FAILURE,
        "the link to an image would break",
    );
    for arguments in ["-o in/out.gltf", "--asset-root . -o out.gltf"] {
        folder.run(&format!("convert in/m.gltf {arguments}"));
        let output_path = arguments.rsplit(' ').next().unwrap();
        let written: Value = serde_json::from_str(&folder.read_text(output_path)).unwrap();
        let image_uri = written["images"][0]["uri"].as_str().unwrap();
        let image_path = output_path.replace("out.gltf", image_uri);
        assert_eq!(folder.read_text(&image_path), "pixels");
    }
}

#[test]
fn a_defect_in_a_mesh_fails_only_the_commands_that_need_the_mesh() {
    assert_only_these_commands_fail(
        &valid_model_text_with("/accessors/2", "count", json!(9)),
        &["skin"],
        "accessors[2]: ends at byte 108",
    );
    assert_only_these_commands_fail(
        &valid_model_text_with("/bufferViews/2", "buffer", json!(4)),
        &["skin"],
        "bufferViews[2].buffer",
    );
    assert_only_these_commands_fail(
        &valid_model_text_with("/nodes/1", "mesh", json!(5)),
        &["skin"],
        "nodes[1].mesh",
    );
    assert_only_these_commands_fail(
        &valid_model_text_with("/nodes/1", "rotation", json!([0, 0, 0, 0])),
        &["skin"],
        "nodes[1].rotation",
    );
    assert_only_these_commands_fail(
        &valid_model_text_with("/meshes/0/primitives/0", "indices", json!(9)),
        &[".obj"],
        "indices",
    );

    let mut model = valid_model();
    model.json["buffers"] = json!([{ "uri": "gone.bin", "byteLength": 99 }]);
    model.json["bufferViews"][2]["buffer"] = 1.into();
    assert_only_these_commands_fail(
        &model.to_gltf_text(None),
        &["skin", ".glb"],
        "`gone.bin` cannot be read",
    );
}

#[test]
fn a_defect_in_one_animation_leaves_the_other_animations_usable() {
    for (pointer, key) in
        [("/animations/1/samplers/0", "output"), ("/animations/1/channels/0/target", "node")]
    {
        let folder = assert_only_these_commands_fail(
            &valid_model_text_with(pointer, key, json!(9)),
            &["resample", "compare"],
            "animations[1]",
        );
        folder.run("resample m.gltf --keep-animation 0 --fps 4 -o out.glb");
        folder.assert_fails(
            "info m.gltf --animation 1",
            EXIT_FAILURE,
            "error: m.gltf: animations[1]",
        );
        folder.assert_fails(
            "export m.gltf --animation 1 --data 6d -o out.npy",
            EXIT_FAILURE,
            "error: m.gltf: animations[1]",
        );
    }
}

#[test]
fn a_sheared_prop_is_positioned_exactly_but_a_sheared_joint_cannot_be_converted() {
    let mut model = valid_model();
    model.json["nodes"][1]["translation"] = json!([0, 1, 0]);
    // This matrix adds half of y to x, and 3 to z. The prop's translation puts its vertex at
    // (0, 2, 0), and the matrix moves the vertex on to (1, 2, 3).
    let shear = json!([1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 1, 0, 0, 0, 3, 1]);
    model.push("nodes", json!({ "children": [1], "matrix": shear }));
    let folder = assert_only_these_commands_fail(
        &model.to_gltf_text(None),
        &[],
        "nodes[2].matrix: contains shear",
    );
    let (_, vertex) = folder.read_npy("out.npy");
    assert_eq!(vertex, [1.0, 2.0, 3.0]);

    folder.run("convert m.gltf --scale 2 --to-up z -o turned.glb");
    folder.run("skin turned.glb --time 0 -o out.npy");
    let (_, edited_vertex) = folder.read_npy("out.npy");
    assert_close(&edited_vertex, &[2.0, -6.0, 4.0], 1e-5);

    // Make the sheared node the parent of the joint too.
    model.json["nodes"][2]["children"] = json!([0, 1]);
    folder.write("m.gltf", model.to_gltf_text(None));
    folder.assert_fails(
        "convert m.gltf --animation 0 -o out.bvh",
        EXIT_FAILURE,
        "error: m.gltf: nodes[2].matrix: contains shear",
    );
    folder.run("resample m.gltf --fps 4 -o out.glb");
}

#[test]
fn a_link_in_an_extension_and_a_percent_encoded_buffer_are_valid() {
    let folder = ScratchFolder::new();
    let mut model = valid_model();
    model.json["nodes"][1]["extensions"] = json!({ "ACME_link": { "uri": "../about/index.html" } });
    let bytes = String::from_iter(model.bytes.iter().map(|byte| format!("%{byte:02X}")));
    folder.write(
        "m.gltf",
        model.to_gltf_text(Some(&format!("data:application/octet-stream,{bytes}"))),
    );
    assert_eq!(folder.run("resample m.gltf --fps 4 -o out.gltf").stderr, "");
    assert_contains(&folder.read_text("out.gltf"), "../about/index.html");
    folder.run("compare m.gltf out.gltf --all-animations --tolerance 0");
}

#[test]
fn a_git_lfs_pointer_or_a_web_page_in_place_of_a_file_is_identified() {
    let folder = ScratchFolder::new();
    folder.write("m.gltf", valid_model().to_gltf_text(Some("m.bin")));
    folder.write("m.bin", "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a214614ab2935c943f9e0ff69d22e\nsize 44\n");
    folder.assert_fails(
        "info m.gltf",
        EXIT_FAILURE,
        "buffers[0].uri: `m.bin` is a Git LFS pointer",
    );
    folder.write("page.glb", "<html><body>Not found");
    folder.assert_fails("info page.glb", EXIT_FAILURE, "not glTF: the file is a web page");
}

#[test]
fn a_buffer_whose_bytes_look_like_an_html_tag_is_read() {
    let folder = ScratchFolder::new();
    let mut model = TestModel::new(json!([{}]));
    let [x, y] = [*b"<hea", *b"d\0\0\x3f"].map(f32::from_le_bytes);
    model.add_point_mesh(0, &[x, y, 0.0]);
    assert!(model.bytes.starts_with(b"<head"));
    folder.write("m.gltf", model.to_gltf_text(Some("m.bin")));
    folder.write("m.bin", &model.bytes);
    folder.run("info m.gltf");
}

#[cfg(unix)]
#[test]
fn buffers_and_images_over_the_size_limit_are_refused_before_any_is_read() {
    // In the shell scripts, `$Q` is the program. `ulimit` leaves it about 1 GB of memory, so
    // reading either 2.2 GB file would fail. Each error states the total size in bytes, which is at
    // least 4.4 GB. `44000001` is only the leading digits of that size.
    let folder = ScratchFolder::new();
    let buffers = ["a.bin", "b.bin"].map(|name| {
        std::fs::File::create(folder.path(name)).unwrap().set_len(2_200_000_000).unwrap();
        json!({ "uri": name, "byteLength": 2_200_000_000_u32 })
    });
    folder
        .write("m.gltf", json!({ "asset": { "version": "2.0" }, "buffers": buffers }).to_string());
    assert_contains(
        &folder.run_shell("ulimit -v 1000000; $Q info m.gltf").stderr,
        "buffers[1]: 44000001",
    );

    let images = json!([{ "uri": "a.bin" }, { "uri": "b.bin" }]);
    folder.write("m.gltf", json!({ "asset": { "version": "2.0" }, "images": images }).to_string());
    for option in ["", "--embed"] {
        let script =
            format!("ulimit -v 1000000; $Q convert m.gltf --threads 1 -o out.glb {option}");
        assert_contains(&folder.run_shell(&script).stderr, "4400000000 bytes of output exceed");
    }
}

#[test]
fn the_external_images_of_glb_output_are_embedded_or_named_in_a_warning() {
    let folder = ScratchFolder::new();
    let mut model = valid_model();
    model.json["images"] = json!([{ "uri": "skin.png" }, { "uri": "skin.png" }]);
    folder.write("in/m.gltf", model.to_gltf_text(Some("m.bin")));
    folder.write("in/m.bin", &model.bytes);
    folder.write("in/skin.png", b"\x89PNG pixels");
    assert_contains(
        &folder.run("convert in --to glb -o a").stderr,
        "needs 1 file beside it: `skin.png`; --embed",
    );

    for extension in ["glb", "gltf"] {
        let command = format!("resample in --fps 4 --embed --to {extension} -o {extension}");
        assert_eq!(folder.run(&command).stderr, "");
        assert_eq!(folder.list_files(extension), [format!("m.{extension}")]);

        let bytes = folder.read(&format!("{extension}/m.{extension}"));
        let written = WrittenGlb::new(&quatrack::gltf::Document::from_bytes(&bytes).unwrap());
        let image = &written.json["images"][0];
        assert_eq!(
            (written.view_bytes(json_usize(&image["bufferView"])), &image["mimeType"]),
            (&b"\x89PNG pixels"[..], &json!("image/png"))
        );
        assert_eq!(*image, written.json["images"][1]);
    }
    folder.assert_fails(
        "convert in/m.gltf --embed -o m.bvh",
        EXIT_USAGE,
        "--embed applies only to glTF output",
    );
}

#[cfg(unix)]
#[test]
fn a_model_written_through_a_symlink_gets_its_buffer_beside_the_links_target() {
    let folder = ScratchFolder::new();
    folder.write("hero.bin", "another model's");
    folder.run_shell("mkdir real && ln -s real/hero.gltf link.gltf");
    for _ in 0..2 {
        folder.run("convert character.glb -o link.gltf");
        assert_eq!(folder.list_files("real").len(), 2);
        assert_eq!(folder.read_text("hero.bin"), "another model's");
    }
    assert!(folder.path("link.gltf").is_symlink());
    folder.run("compare link.gltf real/hero.gltf --all-animations --tolerance 0");
}
