//! Tests that an invalid glTF model causes an error that names the location of the defect, and
//! never causes a panic.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene. The `place()` of an error or a
//! warning is its location in the file.

use quatrack::{
    Interpolation, ResampleOptions,
    gltf::Document,
    motion::{Error, ErrorKind},
};
use serde_json::{Value, json};

use crate::model::*;

/// Builds a valid skinned and animated model, which the tests then damage.
///
/// Each accessor has a buffer view with the same index. The indices are 0 for the positions, 1 for
/// the joints, 2 for the weights, 3 for the key times, 4 for the rotation keys, 5 for the vertex
/// indices, and 6 for the inverse bind matrices.
fn valid_model() -> TestModel {
    let mut model =
        TestModel::new(json!([{ "skin": 0 }, { "children": [2] }, { "translation": [0, 1, 0] }]));
    model.add_point_mesh(0, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
    model.add_influences(0, &[0, 1, 0, 0, 1, 0, 0, 0], &[0.5, 0.5, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0]);
    model.animate(
        2,
        "rotation",
        "LINEAR",
        &[0.0, 1.0],
        [IDENTITY, rotation_about_z(90.0)].as_flattened(),
    );
    model.first_primitive()["indices"] =
        model.add_accessor("SCALAR", component_type::U8, &[0_u8, 1]).into();
    model.first_primitive()["targets"] = json!([{ "POSITION": 0 }]);
    let matrices =
        model.add_float_accessor("MAT4", &glam::Mat4::IDENTITY.to_cols_array().repeat(2));
    model.json["skins"] = json!([{ "joints": [1, 2], "inverseBindMatrices": matrices }]);
    model.json["scenes"] = json!([{ "nodes": [0, 1] }]);
    model
}

/// Reads, samples, resamples and writes a model, which uses all of its data. Stops at the first
/// error.
fn read_sample_and_write(bytes: &[u8]) -> Result<(), Error> {
    let document = Document::from_bytes(bytes)?;
    document.skeleton()?;
    document.parts()?;
    document.animation(0)?.poses(&[0.5], Interpolation::Slerp)?;
    let resampled = document.resample(rate("5"), &ResampleOptions::default())?;
    let written = resampled.to_bytes("glb")?;
    Document::from_bytes(&written).expect("quatrack must be able to read its own output");
    Ok(())
}

/// Returns the first error from reading, sampling and writing `model`, which must be invalid.
fn first_error(model: &TestModel) -> Error {
    read_sample_and_write(model.to_gltf_text(None).as_bytes()).unwrap_err()
}

#[test]
fn an_error_in_the_json_is_reported_with_its_path() {
    read_sample_and_write(valid_model().to_gltf_text(None).as_bytes()).unwrap();
    let sheared = json!([1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]);
    // Each case has the JSON pointer of an object, the key to set in that object, the invalid
    // value, and the start of the expected message.
    let cases = [
        ("/asset", "version", json!("1.0"), "asset.version: glTF 1.0 is not supported"),
        ("", "scene", json!(1), "scene: refers to scenes[1], but that array has length 1"),
        ("/nodes/0", "mesh", json!(-1), "nodes[0].mesh: expected a whole number"),
        ("/nodes/1", "children", json!([3]), "nodes[1].children[0]: refers to nodes[3]"),
        ("/nodes/2", "children", json!([1]), "nodes[1]: is its own ancestor"),
        ("/nodes/0", "children", json!([0]), "nodes[0]: is its own ancestor"),
        ("/nodes/0", "children", json!([2]), "nodes[1].children[0]: nodes[2] is already a child"),
        ("/nodes/1", "rotation", json!([0, 0, 0, 0]), "nodes[1].rotation: has length zero"),
        ("/nodes/1", "scale", json!([1, 1]), "nodes[1].scale: expected 3 numbers"),
        ("/nodes/1", "scale", json!([1, 1e39, 1]), "nodes[1].scale[1]: expected a 32-bit number"),
        ("/nodes/1", "matrix", sheared, "nodes[1].matrix: contains shear"),
        ("/skins/0", "joints", json!([1, 9]), "skins[0].joints[1]: refers to nodes[9]"),
        (
            "/skins/0",
            "joints",
            json!([1]),
            "meshes[0].primitives[0].attributes.JOINTS_0: vertex 0 refers to joint 1",
        ),
        ("/accessors/6", "count", json!(1), "skins[0].inverseBindMatrices: has 1 matrices for 2"),
        (
            "/accessors/0",
            "count",
            json!(3),
            "accessors[0]: ends at byte 36, but bufferViews[0] has 24 bytes",
        ),
        ("/accessors/0", "count", json!(u32::MAX), "accessors[0]: ends at byte 51539607540"),
        ("/accessors/0", "count", json!(0), "accessors[0].count: expected at least 1"),
        (
            "/accessors/0",
            "bufferView",
            json!(7),
            "accessors[0].bufferView: refers to bufferViews[7]",
        ),
        ("/accessors/0", "componentType", json!(5124), "accessors[0].componentType: expected 5120"),
        (
            "/accessors/2",
            "count",
            json!(1),
            "meshes[0].primitives[0].attributes.WEIGHTS_0: accessors[2] has 1",
        ),
        (
            "/accessors/4",
            "type",
            json!("VEC3"),
            "animations[0].samplers[0].output: needs type VEC4",
        ),
        ("/accessors/4", "count", json!(1), "animations[0].samplers[0].output: accessors[4] has 1"),
        ("/bufferViews/0", "byteOffset", json!(900), "bufferViews[0]: ends at byte 924"),
        ("/bufferViews/0", "byteStride", json!(8), "accessors[0]: has elements of 12 bytes"),
        (
            "/animations/0/samplers/0",
            "interpolation",
            json!("CATMULLROM"),
            "animations[0].samplers[0].interpolation",
        ),
        (
            "/animations/0/channels/0",
            "sampler",
            json!(1),
            "animations[0].channels[0].sampler: refers to animations[0].samplers[1]",
        ),
        (
            "/animations/0/channels/0/target",
            "node",
            json!(3),
            "animations[0].channels[0].target.node",
        ),
    ];
    for (object_pointer, key, value, expected) in cases {
        let mut model = valid_model();
        model.json.pointer_mut(object_pointer).unwrap()[key] = value;
        let error = first_error(&model).to_string();
        assert!(error.starts_with(expected), "`{error}` does not start with `{expected}`");
    }
}

#[test]
fn an_error_in_the_buffer_data_is_reported_with_its_path() {
    // Each case has the index of a buffer view, a byte offset into that view, the bytes to write
    // there, and the start of the expected message.
    let cases: [(usize, usize, &[u8], &str); 6] = [
        (0, 12, &f32::NAN.to_le_bytes(), "accessors[0]: element 1 contains a NaN"),
        (
            2,
            0,
            &(-1.0_f32).to_le_bytes(),
            "meshes[0].primitives[0].attributes: vertex 0 has a negative",
        ),
        (3, 0, &2.0_f32.to_le_bytes(), "accessors[3]: key times go backwards: key 1 is at 1 s"),
        (4, 16, &[0; 16], "accessors[4]: key 1 has length zero"),
        (5, 1, &[2], "meshes[0].primitives[0].indices: refers to vertex 2"),
        // A matrix has 64 bytes, stored by columns. Byte 76 = 64 + 12 is therefore the start of the
        // fourth number of matrix 1, which is in its last row.
        (6, 76, &1.0_f32.to_le_bytes(), "skins[0].inverseBindMatrices: matrix 1 has a last row"),
    ];
    for (view, offset, bytes, expected) in cases {
        let mut model = valid_model();
        let start = json_usize(&model.json["bufferViews"][view]["byteOffset"]) + offset;
        model.bytes[start..][..bytes.len()].copy_from_slice(bytes);
        let error = first_error(&model).to_string();
        assert!(error.starts_with(expected), "`{error}` does not start with `{expected}`");
    }
}

/// Lists the JSON pointer of `json` itself and of every value nested in it.
fn all_json_pointers(json: &Value) -> Vec<String> {
    let mut pointers = vec![String::new()];
    let mut visited_count = 0;
    while let Some(pointer) = pointers.get(visited_count).cloned() {
        match json.pointer(&pointer).unwrap() {
            Value::Array(items) => {
                pointers.extend((0..items.len()).map(|index| format!("{pointer}/{index}")))
            }
            Value::Object(map) => pointers.extend(map.keys().map(|key| format!("{pointer}/{key}"))),
            _ => {}
        }
        visited_count += 1;
    }
    pointers
}

#[test]
fn replacing_any_json_value_with_one_of_any_type_never_panics() {
    let original: Value = serde_json::from_str(&valid_model().to_gltf_text(None)).unwrap();
    let pointers = all_json_pointers(&original);
    let replacements =
        json!([null, true, -1, 0, 1, 3, 0.5, u32::MAX, 1e300, "", "x", [], [0], [[]], [{}], {}]);
    let mut refused_count = 0;
    for pointer in &pointers {
        for replacement in replacements.as_array().unwrap() {
            let mut json = original.clone();
            *json.pointer_mut(pointer).unwrap() = replacement.clone();
            refused_count +=
                usize::from(read_sample_and_write(json.to_string().as_bytes()).is_err());
        }
    }
    // Most of the 16 replacements are invalid at most locations. On average, more than 10 of them
    // must be refused per location.
    assert!(refused_count > pointers.len() * 10, "only {refused_count} were refused");
}

#[test]
fn a_glb_truncated_at_any_length_is_refused() {
    let glb = WrittenGlb::new(&valid_model().open()).glb;
    // A GLB's header has 12 bytes. The first 4 identify the format, and the last 4 are the length.
    for length in 4..glb.len() {
        let mut truncated = glb[..length].to_vec();
        let error = Document::from_bytes(&truncated).unwrap_err().to_string();
        assert!(error.starts_with("the GLB is cut off"), "{length}: {error}");
        // The file must also be refused if its header states the truncated length.
        if length >= 12 {
            truncated[8..12].copy_from_slice(&(length as u32).to_le_bytes());
            assert!(Document::from_bytes(&truncated).is_err(), "{length} with a matching header");
        }
    }
}

#[test]
fn a_file_that_is_not_gltf_is_refused_with_the_reason() {
    let deeply_nested = format!("{{\"extras\":{}", "[".repeat(100_000));
    for (text, expected) in [
        ("", "the file is empty"),
        ("HIERARCHY", "not glTF"),
        ("{}", "asset: is missing"),
        ("{\n\"asset\": ,}", "line 2 column 10"),
        ("version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        (&deeply_nested, "recursion limit"),
    ] {
        let error = Document::from_bytes(text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_model_that_contains_another_formats_signature_opens() {
    for word in ["<COLLADA>", "<html>", "<?xml", "mustard", "\nHIERARCHY\n", "HIERARCHY"] {
        // Some formats are recognised by a word at a fixed offset. For example, a tar archive has
        // `ustar`, which "mustard" contains, at byte 257. The padding moves each word across such
        // offsets.
        for padding in 0..300 {
            let name = "_".repeat(padding) + word;
            let text = json!({ "asset": { "version": "2.0" }, "nodes": [{ "name": name }] });
            let model = Document::from_bytes(text.to_string().as_bytes()).unwrap();
            assert_eq!(model.node_count(), 1);
        }
    }
}

#[test]
fn a_huge_declared_size_is_refused_without_allocating() {
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &[0.0; 3]);
    model.json["accessors"][0] =
        json!({ "componentType": component_type::F32, "type": "VEC3", "count": u32::MAX });
    let error = model.open().parts().unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::Limit, "accessors[0]"));

    let text = model
        .to_gltf_text(None)
        .replace("\"byteLength\":12,\"uri\"", "\"byteLength\":4000000000,\"uri\"");
    assert_eq!(Document::from_bytes(text.as_bytes()).unwrap_err().place(), "buffers[0].byteLength");
}

#[test]
fn an_animation_with_too_many_frames_is_refused() {
    for last_key_time in [1e8, 3e38] {
        let document =
            TestModel::moving_along_x("LINEAR", &[0.0, last_key_time], &[0.0, 1.0]).open();
        let resampled = document.resample(rate("30"), &ResampleOptions::default());
        assert_eq!(resampled.unwrap_err().kind(), ErrorKind::Limit);
        assert_eq!(
            first_animation(&document).to_clip(rate("30")).unwrap_err().kind(),
            ErrorKind::Limit
        );
    }
}

#[test]
fn an_error_message_contains_no_control_characters_from_the_file() {
    let mut model = valid_model();
    // The attribute's name and its value both start a terminal escape sequence. Printing the name
    // would clear the screen.
    model.first_primitive()["attributes"]["\u{1b}[2J"] = "\u{9b}".into();
    assert!(!first_error(&model).to_string().contains(char::is_control));
}
