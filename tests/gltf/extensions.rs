//! Tests glTF extensions that affect poses or meshes. Each one is either applied or reported in a
//! warning.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene.

use serde_json::{Value, json};

use crate::model::*;

/// Builds a model with one node, whose mesh is the single point (1, 0, 0).
fn one_point_model() -> TestModel {
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &[1.0, 0.0, 0.0]);
    model
}

/// Returns the warnings from opening `model`, joined into one string.
fn warning_text(model: &TestModel) -> String {
    String::from_iter(model.open().warnings().iter().map(ToString::to_string))
}

/// Animates the scalar at a JSON pointer through `KHR_animation_pointer`, with keys at 0 and 1 s.
fn animate_pointer(model: &mut TestModel, pointer: &str, values: &[f32]) {
    let times = model.add_key_times(&[0.0, 1.0]);
    let values = model.add_float_accessor("SCALAR", values);
    let extensions = json!({ "KHR_animation_pointer": { "pointer": pointer } });
    let target = json!({ "path": "pointer", "extensions": extensions });
    model.add_channel(target, "LINEAR", times, values);
}

#[test]
fn each_gpu_instance_is_scaled_rotated_and_translated_in_its_nodes_local_space() {
    let mut model = one_point_model();
    // The first instance is not rotated, and the second is rotated by 90 degrees about Z.
    let rotations =
        model.add_accessor("VEC4", component_type::I8, &[0_i8, 0, 0, 127, 0, 0, 90, 90]);
    model.json["accessors"][rotations]["normalized"] = true.into();
    let attributes = json!({
        "TRANSLATION": model.add_float_accessor("VEC3", &[0.0, 0.0, 1.0, 0.0, 0.0, 2.0]),
        "ROTATION": rotations,
        "SCALE": model.add_float_accessor("VEC3", &[1.0, 1.0, 1.0, 3.0, 1.0, 1.0]),
    });
    model.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    model.json["nodes"][0]["scale"] = json!([10, 10, 10]);
    model.animate(0, "translation", "LINEAR", &[0.0, 1.0], &vectors_along_x(&[0.0, 5.0]));
    // The instances move the point to (1, 0, 1) and (0, 3, 2). The node then scales both by 10 and
    // adds 5 to x.
    for document in [model.open(), model.resample_to_fps("3").reopen()] {
        assert_close(
            &vertex_coordinates(&document, 1.0),
            &[15.0, 0.0, 10.0, 5.0, 30.0, 20.0],
            1e-5,
        );
    }

    model.json["accessors"][rotations]["count"] = 1.into();
    let error = model.open().parts().unwrap_err().to_string();
    assert!(error.ends_with("has 1 elements, but TRANSLATION has 2"));
}

#[test]
fn a_hidden_node_hides_its_descendants_unless_its_visibility_is_animated() {
    let visibility = |is_visible: bool| json!({ "KHR_node_visibility": { "visible": is_visible } });
    let mut model = one_point_model();
    model.push("nodes", json!({ "mesh": 0, "children": [2], "extensions": visibility(false) }));
    model.push("nodes", json!({ "mesh": 0, "extensions": visibility(true) }));
    let visible_nodes = |model: &TestModel| {
        Vec::from_iter(model.open().parts().unwrap().iter().map(|primitive| primitive.node()))
    };
    assert_eq!((visible_nodes(&model), warning_text(&model)), (vec![0], String::new()));

    animate_pointer(&mut model, "/nodes/1/extensions/KHR_node_visibility/visible", &[0.0, 1.0]);
    assert_eq!(visible_nodes(&model), [0, 1, 2]);
    assert!(warning_text(&model).contains("animated visibility is kept, but not applied"));
}

#[test]
fn animating_one_morph_weight_by_pointer_leaves_the_other_weights_unchanged() {
    let mut model = one_point_model();
    let targets = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
        .map(|delta| json!({ "POSITION": model.add_float_accessor("VEC3", &delta) }));
    model.first_primitive()["targets"] = targets.into();
    model.json["meshes"][0]["weights"] = json!([0.25, 0.0]);
    animate_pointer(&mut model, "/nodes/0/weights/1", &[0.0, 1.0]);
    assert_eq!(
        (vertex_coordinates(&model.open(), 0.5), warning_text(&model)),
        (vec![1.0, 0.25, 0.5], String::new())
    );

    // A material does not move any vertex, so animating one needs no warning.
    animate_pointer(&mut model, "/materials/0/alphaCutoff", &[0.0, 1.0]);
    assert_eq!(warning_text(&model), "");
    animate_pointer(&mut model, "/nodes/0/weights/2", &[0.0, 1.0]);
    animate_pointer(&mut model, "/meshes/0/weights/0", &[0.0, 1.0]);
    let message = warning_text(&model);
    assert!(
        message.contains("no morph target 2")
            && message.contains("`/meshes/0/weights/0` is kept, but not"),
        "{message}"
    );
    assert_eq!(vertex_coordinates(&model.open(), 0.5), [1.0, 0.25, 0.5]);
}

#[test]
fn khr_texture_transform_is_applied_to_texture_coordinates() {
    let coordinates_with_material = |material: Value| {
        let mut model = one_point_model();
        model.first_primitive()["attributes"]["TEXCOORD_0"] =
            model.add_float_accessor("VEC2", &[0.5, 0.25]).into();
        model.first_primitive()["material"] = model.push("materials", material).into();
        model.open().parts().unwrap()[0].texture_coordinates()[0]
    };
    let texture = |coordinate_set: usize, rotation: f64| {
        let transform = json!({ "offset": [0.5, 0.125], "scale": [2, 8], "rotation": rotation });
        let extensions = json!({ "KHR_texture_transform": transform });
        json!({ "index": 0, "texCoord": coordinate_set, "extensions": extensions })
    };
    let base_colour_material =
        |texture: Value| json!({ "pbrMetallicRoughness": { "baseColorTexture": texture } });

    // The scale turns (0.5, 0.25) into (1, 2), and then the offset is added.
    assert_eq!(coordinates_with_material(base_colour_material(texture(0, 0.0))), [1.5, 2.125]);
    // A texture that uses `TEXCOORD_1` does not affect `TEXCOORD_0`.
    assert_eq!(coordinates_with_material(base_colour_material(texture(1, 0.0))), [0.5, 0.25]);
    // The rotation turns (1, 2) into (2, -1) before the offset is added.
    assert_close(
        &coordinates_with_material(json!({ "normalTexture": texture(0, 90_f64.to_radians()) })),
        &[2.5, -0.875],
        1e-6,
    );
}

#[test]
fn an_unsupported_extension_that_moves_nodes_gets_a_warning_even_if_it_is_optional() {
    let mut model = one_point_model();
    model.json["extensionsUsed"] =
        json!(["KHR_materials_sheen", "VRMC_node_constraint", "VRMC_vrm"]);
    assert_eq!(
        warning_text(&model),
        "extensionsUsed[1]: VRMC_node_constraint is kept when writing, but not applied: poses lack its constraints"
    );
}

#[test]
fn a_buffer_view_of_f64_values_stays_aligned_to_eight_bytes() {
    // Varying the key count changes the length of the JSON and of the data in front of the view. A
    // writer that ignored the alignment might pass one case by chance, but not all of them.
    for key_count in 2..7 {
        let times = Vec::from_iter((0..key_count).map(|key| key as f32));
        let mut model = TestModel::moving_along_x("LINEAR", &times, &times);
        model.add_point_mesh(0, &[0.0; 3]);
        model.animate(0, "scale", "LINEAR", &times[..2], &vectors_along_x(&[1.0, 2.0]));
        model.animate(
            0,
            "rotation",
            "LINEAR",
            &[0.0, 1.0, 2.0],
            [0.0, 9.0, 0.0].map(rotation_about_z).as_flattened(),
        );
        model.bytes.resize(model.bytes.len().next_multiple_of(8), 0);
        let view = model.add_view(bytemuck::cast_slice(&[1.5_f64, 2.5]));
        model.json["extensionsUsed"] = json!(["EXT_structural_metadata"]);
        model.json["asset"]["generator"] = "x".repeat(4 * key_count).into();

        let written = model.resample_to_fps("10");
        assert_eq!(written.view_bytes(view), bytemuck::cast_slice::<_, u8>(&[1.5_f64, 2.5]));
        let binary_chunk_start = written.glb.len() - written.binary.len();
        assert_eq!(
            (
                binary_chunk_start % 8,
                json_usize(&written.json["bufferViews"][view]["byteOffset"]) % 8
            ),
            (0, 0)
        );
    }
}

#[test]
fn vrm_and_vrma_are_written_as_glb_only_if_the_model_uses_their_gltf_extension() {
    for (file_extension, gltf_extension) in [("vrm", "VRMC_vrm"), ("VRMA", "VRMC_vrm_animation")] {
        let mut model = one_point_model();
        assert!(model.open().to_bytes(file_extension).is_err());
        model.json["extensionsUsed"] = json!([gltf_extension]);
        assert_eq!(
            model.open().to_bytes(file_extension).unwrap(),
            WrittenGlb::new(&model.open()).glb
        );
    }
}
