//! A flaw stops only the jobs that need its part.

use serde_json::{Value, json};

use crate::{
    model::*,
    program::{Folder, assert_says},
};

const JOBS: [&str; 8] = [
    "info m.gltf",
    "compare m.gltf m.gltf",
    "export m.gltf --animation 0 --data positions -o out.npy",
    "convert m.gltf --animation 0 -o out.bvh",
    "convert m.gltf -o out.glb",
    "resample m.gltf --fps 4 -o out.glb",
    "skin m.gltf --time 1 -o out.npy",
    "skin m.gltf --time 1 -o out.obj",
];

/// A joint that moves to x = 4 in two clips, and a prop. Accessor 2 is the prop's positions.
fn sound() -> Model {
    let mut model = Model::moving("LINEAR", &[0.0, 1.0], &[0.0, 4.0]);
    let prop = model.push("nodes", json!({ "name": "Prop" }));
    model.mesh(prop, &[0.0, 1.0, 0.0]);
    model.push("skins", json!({ "joints": [0] }));
    model.push("animations", model.json["animations"][0].clone());
    model
}

fn with(pointer: &str, key: &str, value: Value) -> String {
    let mut model = sound();
    model.json.pointer_mut(pointer).unwrap()[key] = value;
    model.text(None)
}

/// The jobs that contain one of `failing` must fail, and the rest warn. Both name `place`.
#[track_caller]
fn assert_stops_only(text: &str, failing: &[&str], place: &str) -> Folder {
    let folder = Folder::new();
    folder.write("m.gltf", text);
    for job in JOBS {
        let fails = failing.iter().any(|word| job.contains(word));
        let said = folder.run_with(job, b"", fails.into()).stderr;
        assert_says(
            said.split_once(if fails { "error:" } else { "warning:" }).expect(job).1,
            place,
        );
    }
    assert_eq!(folder.take("out.bvh").row(30).unwrap()[0], 4.0);
    folder
}

#[test]
fn a_flaw_in_what_no_job_needs_is_a_warning() {
    assert_stops_only(
        &with("/meshes/0/primitives/0", "material", json!(3)),
        &[],
        "material: refers to materials[3]",
    );
    assert_stops_only(&with("/nodes/1", "camera", json!(0)), &[], "nodes[1].camera");
    assert_stops_only(
        &with("/meshes/0/primitives/0/attributes", "COLOR_0", json!(9)),
        &[],
        "COLOR_0",
    );
    assert_stops_only(&with("", "textures", json!([{ "source": 0 }])), &[], "textures[0].source");
    assert_stops_only(
        &sound().text(None).replace("\"Prop\"", r#""Pr\"op\ud83d""#),
        &[],
        "half of a UTF-16 pair",
    );
    assert_stops_only(
        &with("/accessors/2", "min", json!([777])).replace("777", "NaN,-Infinity,1e999"),
        &[],
        "JSON has no NaN",
    );
    assert_stops_only(&sound().text(None).replace("Prop", "Pr\top"), &[], "a control character");
    assert_stops_only(
        &with("", "skins", json!([{ "joints": [0] }, { "joints": [7] }])),
        &[],
        "skins[1].joints[0]",
    );
    assert_stops_only(
        &with("", "buffers", json!([{ "uri": "gone.bin", "byteLength": 9 }])),
        &[],
        "gone.bin",
    );
    for uri in ["nothere.png", "C:\\maps\\skin.png", "https://example.invalid/skin.png"] {
        let folder =
            assert_stops_only(&with("", "images", json!([{ "uri": uri }])), &[], "images[0].uri");
        folder.run("convert m.gltf --embed -o out.gltf");
        assert_says(&folder.text("out.gltf"), &json!(uri).to_string());
    }
}

#[test]
fn broken_tangents_and_a_given_encoding_stop_nothing() {
    let folder = Folder::new();
    let mut model = sound();
    model.primitive()["attributes"]["TANGENT"] = model.floats("VEC4", &[f32::NAN; 4]).into();

    let text = model.text(None);
    let (before, after) = text.split_once("Prop").unwrap();
    folder.write("in/m.gltf", [before.as_bytes(), b"H\xfcfte", after.as_bytes()].concat());
    folder.fails("info in/m.gltf", 1, "line 1: the text is not UTF-8");
    folder.run("skin in/m.gltf --time 0 --encoding windows-1252 -o out.obj");
    assert_says(&folder.text("out.obj"), "o Hüfte");
    folder.run("convert in/m.gltf --encoding windows-1252 -o out.glb");
}

#[test]
fn the_link_to_an_image_out_of_reach_still_resolves_or_the_call_is_refused() {
    let folder = Folder::new();
    folder.write("in/m.gltf", with("", "images", json!([{ "uri": "../skin.png" }])));
    folder.write("skin.png", "pixels");
    folder.fails("convert in/m.gltf -o out.gltf", 1, "the link to an image would break");
    for job in ["-o in/out.gltf", "--asset-root . -o out.gltf"] {
        folder.run(&format!("convert in/m.gltf {job}"));
        let output = job.rsplit(' ').next().unwrap();
        let written: Value = serde_json::from_str(&folder.text(output)).unwrap();
        assert_eq!(
            folder.text(&output.replace("out.gltf", written["images"][0]["uri"].as_str().unwrap())),
            "pixels"
        );
    }
}

#[test]
fn a_flaw_in_a_mesh_stops_only_what_shows_it() {
    assert_stops_only(
        &with("/accessors/2", "count", json!(9)),
        &["skin"],
        "accessors[2]: ends at byte 108",
    );
    assert_stops_only(
        &with("/bufferViews/2", "buffer", json!(4)),
        &["skin"],
        "bufferViews[2].buffer",
    );
    assert_stops_only(&with("/nodes/1", "mesh", json!(5)), &["skin"], "nodes[1].mesh");
    assert_stops_only(
        &with("/nodes/1", "rotation", json!([0, 0, 0, 0])),
        &["skin"],
        "nodes[1].rotation",
    );
    assert_stops_only(&with("/meshes/0/primitives/0", "indices", json!(9)), &[".obj"], "indices");

    let mut model = sound();
    model.json["buffers"] = json!([{ "uri": "gone.bin", "byteLength": 99 }]);
    model.json["bufferViews"][2]["buffer"] = 1.into();
    assert_stops_only(&model.text(None), &["skin", ".glb"], "`gone.bin` cannot be read");
}

#[test]
fn a_flaw_in_one_clip_spares_the_others() {
    for (pointer, key) in
        [("/animations/1/samplers/0", "output"), ("/animations/1/channels/0/target", "node")]
    {
        let folder = assert_stops_only(
            &with(pointer, key, json!(9)),
            &["resample", "compare"],
            "animations[1]",
        );
        folder.run("resample m.gltf --keep-animation 0 --fps 4 -o out.glb");
        folder.fails("info m.gltf --animation 1", 1, "error: m.gltf: animations[1]");
        folder.fails(
            "export m.gltf --animation 1 --data 6d -o out.npy",
            1,
            "error: m.gltf: animations[1]",
        );
    }
}

#[test]
fn a_prop_that_shears_is_placed_exactly_and_keeps_its_shear() {
    let mut model = sound();
    model.json["nodes"][1]["translation"] = json!([0, 1, 0]);
    model.push(
        "nodes",
        json!({ "children": [1], "matrix": [1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 1, 0, 0, 0, 3, 1] }),
    );
    let folder = assert_stops_only(&model.text(None), &[], "nodes[2].matrix: shears");
    assert_eq!(folder.array("out.npy").1, [1.0, 2.0, 3.0]);
    folder.run("convert m.gltf --scale 2 --to-up z -o turned.glb");
    folder.run("skin turned.glb --time 0 -o out.npy");
    assert_close(&folder.array("out.npy").1, &[2.0, -6.0, 4.0], 1e-5);

    model.json["nodes"][2]["children"] = json!([0, 1]);
    folder.write("m.gltf", model.text(None));
    folder.fails(
        "convert m.gltf --animation 0 -o out.bvh",
        1,
        "error: m.gltf: nodes[2].matrix: shears",
    );
    folder.run("resample m.gltf --fps 4 -o out.glb");
}

#[test]
fn a_link_in_an_extension_and_a_percent_encoded_buffer_are_no_flaws() {
    let folder = Folder::new();
    let mut model = sound();
    model.json["nodes"][1]["extensions"] = json!({ "ACME_link": { "uri": "../about/index.html" } });
    let bytes = String::from_iter(model.bytes.iter().map(|byte| format!("%{byte:02X}")));
    folder.write("m.gltf", model.text(Some(&format!("data:application/octet-stream,{bytes}"))));
    assert_eq!(folder.run("resample m.gltf --fps 4 -o out.gltf").stderr, "");
    assert_says(&folder.text("out.gltf"), "../about/index.html");
    folder.run("compare m.gltf out.gltf --all-animations --tolerance 0");
}

#[test]
fn a_buffer_that_was_never_fetched_is_named() {
    let folder = Folder::new();
    folder.write("m.gltf", sound().text(Some("m.bin")));
    folder.write("m.bin", "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a214614ab2935c943f9e0ff69d22e\nsize 44\n");
    folder.fails("info m.gltf", 1, "buffers[0].uri: `m.bin` is a Git LFS pointer");
    folder.write("page.glb", "<html><body>Not found");
    folder.fails("info page.glb", 1, "not glTF: the file is a web page");
}

#[test]
fn a_buffer_whose_numbers_spell_a_tag_is_read() {
    let folder = Folder::new();
    let mut model = Model::new(json!([{}]));
    let [x, y] = [*b"<hea", *b"d\0\0\x3f"].map(f32::from_le_bytes);
    model.mesh(0, &[x, y, 0.0]);
    assert!(model.bytes.starts_with(b"<head"));
    folder.write("m.gltf", model.text(Some("m.bin")));
    folder.write("m.bin", &model.bytes);
    folder.run("info m.gltf");
}

#[cfg(unix)]
#[test]
fn buffers_past_the_limit_are_refused_before_any_is_read() {
    let folder = Folder::new();
    let buffers = ["a.bin", "b.bin"].map(|name| {
        std::fs::File::create(folder.path(name)).unwrap().set_len(2_200_000_000).unwrap();
        json!({ "uri": name, "byteLength": 2_200_000_000_u32 })
    });
    folder
        .write("m.gltf", json!({ "asset": { "version": "2.0" }, "buffers": buffers }).to_string());
    assert_says(&folder.shell("ulimit -v 1000000; $Q info m.gltf").stderr, "buffers[1]: 44000001");

    let images = json!([{ "uri": "a.bin" }, { "uri": "b.bin" }]);
    folder.write("m.gltf", json!({ "asset": { "version": "2.0" }, "images": images }).to_string());
    for option in ["", "--embed"] {
        let script =
            format!("ulimit -v 1000000; $Q convert m.gltf --threads 1 -o out.glb {option}");
        assert_says(&folder.shell(&script).stderr, "4400000000 bytes of output exceed");
    }
}

#[test]
fn images_beside_a_glb_are_pointed_out_or_embedded() {
    let folder = Folder::new();
    let mut model = sound();
    model.json["images"] = json!([{ "uri": "skin.png" }, { "uri": "skin.png" }]);
    folder.write("in/m.gltf", model.text(Some("m.bin")));
    folder.write("in/m.bin", &model.bytes);
    folder.write("in/skin.png", b"\x89PNG pixels");
    assert_says(
        &folder.run("convert in --to glb -o a").stderr,
        "needs 1 file beside it: `skin.png`; --embed",
    );

    for extension in ["glb", "gltf"] {
        assert_eq!(
            folder
                .run(&format!("resample in --fps 4 --embed --to {extension} -o {extension}"))
                .stderr,
            ""
        );
        assert_eq!(folder.files(extension), [format!("m.{extension}")]);
        let written = Written::new(
            &quatrack::gltf::Document::from_bytes(
                &folder.read(&format!("{extension}/m.{extension}")),
            )
            .unwrap(),
        );
        let image = &written.json["images"][0];
        assert_eq!(
            (written.view(number(&image["bufferView"])), &image["mimeType"]),
            (&b"\x89PNG pixels"[..], &json!("image/png"))
        );
        assert_eq!(*image, written.json["images"][1]);
    }
    folder.fails("convert in/m.gltf --embed -o m.bvh", 2, "--embed is for glTF output");
}

#[cfg(unix)]
#[test]
fn a_model_written_through_a_link_has_its_files_beside_the_real_one() {
    let folder = Folder::new();
    folder.write("hero.bin", "another model's");
    folder.shell("mkdir real && ln -s real/hero.gltf link.gltf");
    for _ in 0..2 {
        folder.run("convert character.glb -o link.gltf");
        assert_eq!(folder.files("real").len(), 2);
        assert_eq!(folder.text("hero.bin"), "another model's");
    }
    assert!(folder.path("link.gltf").is_symlink());
    folder.run("compare link.gltf real/hero.gltf --all-animations --tolerance 0");
}
