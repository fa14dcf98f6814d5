//! An extension that changes a result is applied, or warned of.

use serde_json::{Value, json};

use crate::model::*;

fn point() -> Model {
    let mut model = Model::new(json!([{}]));
    model.mesh(0, &[1.0, 0.0, 0.0]);
    model
}

fn warnings(model: &Model) -> String {
    String::from_iter(model.open().warnings().iter().map(ToString::to_string))
}

fn point_at(model: &mut Model, pointer: &str, values: &[f32]) {
    let times = model.times(&[0.0, 1.0]);
    let values = model.floats("SCALAR", values);
    let target = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
    model.channel(target, "LINEAR", times, values);
}

#[test]
fn each_instance_is_scaled_turned_and_moved_within_its_node() {
    let mut model = point();
    let rotations = model.accessor("VEC4", 5120, &[0_i8, 0, 0, 127, 0, 0, 90, 90]);
    model.json["accessors"][rotations]["normalized"] = true.into();
    let attributes = json!({
        "TRANSLATION": model.floats("VEC3", &[0.0, 0.0, 1.0, 0.0, 0.0, 2.0]),
        "ROTATION": rotations,
        "SCALE": model.floats("VEC3", &[1.0, 1.0, 1.0, 3.0, 1.0, 1.0]),
    });
    model.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    model.json["nodes"][0]["scale"] = json!([10, 10, 10]);
    model.animate(0, "translation", "LINEAR", &[0.0, 1.0], &along_x(&[0.0, 5.0]));
    for document in [model.open(), model.resampled("3").reopen()] {
        assert_close(&vertices(&document, 1.0), &[15.0, 0.0, 10.0, 5.0, 30.0, 20.0], 1e-5);
    }
    model.json["accessors"][rotations]["count"] = 1.into();
    assert!(
        model
            .open()
            .parts()
            .unwrap_err()
            .to_string()
            .ends_with("has 1 elements, but TRANSLATION has 2")
    );
}

#[test]
fn a_hidden_node_hides_all_below_it_unless_an_animation_shows_it() {
    let visible = |flag: bool| json!({ "KHR_node_visibility": { "visible": flag } });
    let mut model = point();
    model.push("nodes", json!({ "mesh": 0, "children": [2], "extensions": visible(false) }));
    model.push("nodes", json!({ "mesh": 0, "extensions": visible(true) }));
    let shown = |model: &Model| {
        Vec::from_iter(model.open().parts().unwrap().iter().map(|part| part.node()))
    };
    assert_eq!((shown(&model), warnings(&model)), (vec![0], String::new()));

    point_at(&mut model, "/nodes/1/extensions/KHR_node_visibility/visible", &[0.0, 1.0]);
    assert_eq!(shown(&model), [0, 1, 2]);
    assert!(warnings(&model).contains("animated visibility is kept, but not applied"));
}

#[test]
fn a_pointer_to_one_weight_leaves_the_others() {
    let mut model = point();
    let targets = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
        .map(|delta| json!({ "POSITION": model.floats("VEC3", &delta) }));
    model.primitive()["targets"] = targets.into();
    model.json["meshes"][0]["weights"] = json!([0.25, 0.0]);
    point_at(&mut model, "/nodes/0/weights/1", &[0.0, 1.0]);
    assert_eq!(
        (vertices(&model.open(), 0.5), warnings(&model)),
        (vec![1.0, 0.25, 0.5], String::new())
    );

    point_at(&mut model, "/materials/0/alphaCutoff", &[0.0, 1.0]);
    assert_eq!(warnings(&model), "");
    point_at(&mut model, "/nodes/0/weights/2", &[0.0, 1.0]);
    point_at(&mut model, "/meshes/0/weights/0", &[0.0, 1.0]);
    let said = warnings(&model);
    assert!(
        said.contains("no morph target 2")
            && said.contains("`/meshes/0/weights/0` is kept, but not"),
        "{said}"
    );
    assert_eq!(vertices(&model.open(), 0.5), [1.0, 0.25, 0.5]);
}

#[test]
fn texture_coordinates_go_through_their_textures_transform() {
    let coordinates = |material: Value| {
        let mut model = point();
        model.primitive()["attributes"]["TEXCOORD_0"] = model.floats("VEC2", &[0.5, 0.25]).into();
        model.primitive()["material"] = model.push("materials", material).into();
        model.open().parts().unwrap()[0].texture_coordinates()[0]
    };
    let texture = |set: usize, rotation: f64| {
        let transform = json!({ "offset": [0.5, 0.125], "scale": [2, 8], "rotation": rotation });
        json!({ "index": 0, "texCoord": set, "extensions": { "KHR_texture_transform": transform } })
    };
    assert_eq!(
        coordinates(json!({ "pbrMetallicRoughness": { "baseColorTexture": texture(0, 0.0) } })),
        [1.5, 2.125]
    );
    assert_eq!(
        coordinates(json!({ "pbrMetallicRoughness": { "baseColorTexture": texture(1, 0.0) } })),
        [0.5, 0.25]
    );
    assert_close(
        &coordinates(json!({ "normalTexture": texture(0, 90_f64.to_radians()) })),
        &[2.5, -0.875],
        1e-6,
    );
}

#[test]
fn one_that_moves_things_is_warned_of_even_if_it_is_not_required() {
    let mut model = point();
    model.json["extensionsUsed"] =
        json!(["KHR_materials_sheen", "VRMC_node_constraint", "VRMC_vrm"]);
    assert_eq!(
        warnings(&model),
        "extensionsUsed[1]: VRMC_node_constraint is kept when writing, but not applied: poses lack its constraints"
    );
}

#[test]
fn a_view_of_doubles_keeps_its_alignment() {
    for key_count in 2..7 {
        let times = Vec::from_iter((0..key_count).map(|key| key as f32));
        let mut model = Model::moving("LINEAR", &times, &times);
        model.mesh(0, &[0.0; 3]);
        model.animate(0, "scale", "LINEAR", &times[..2], &along_x(&[1.0, 2.0]));
        model.animate(
            0,
            "rotation",
            "LINEAR",
            &[0.0, 1.0, 2.0],
            [0.0, 9.0, 0.0].map(about_z).as_flattened(),
        );
        model.bytes.resize(model.bytes.len().next_multiple_of(8), 0);
        let view = model.view(bytemuck::cast_slice(&[1.5_f64, 2.5]));
        model.json["extensionsUsed"] = json!(["EXT_structural_metadata"]);
        model.json["asset"]["generator"] = "x".repeat(4 * key_count).into();
        let written = model.resampled("10");
        assert_eq!(written.view(view), bytemuck::cast_slice::<_, u8>(&[1.5_f64, 2.5]));
        let in_file = written.glb.len() - written.binary.len();
        assert_eq!(
            (in_file % 8, number(&written.json["bufferViews"][view]["byteOffset"]) % 8),
            (0, 0)
        );
    }
}

#[test]
fn vrm_and_vrma_are_glb_with_their_extension() {
    for (extension, needed) in [("vrm", "VRMC_vrm"), ("VRMA", "VRMC_vrm_animation")] {
        let mut model = point();
        assert!(model.open().to_bytes(extension).is_err());
        model.json["extensionsUsed"] = json!([needed]);
        assert_eq!(model.open().to_bytes(extension).unwrap(), Written::new(&model.open()).glb);
    }
}
