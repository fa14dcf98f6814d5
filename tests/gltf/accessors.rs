//! Tests reading glTF accessors that are normalised, quantised, strided or sparse.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene. The `place()` of an error or a
//! warning is its location in the file.

use serde_json::json;

use crate::model::*;

/// Stores one rotation key as normalised integers, and returns the rotation that quatrack reads.
fn rotation_stored_as<T: bytemuck::Pod>(component_type: u32, key: [T; 4]) -> quatrack::Quat {
    let mut model = TestModel::new(json!([{}]));
    let input = model.add_key_times(&[0.0]);
    let output = model.add_accessor("VEC4", component_type, &key);
    model.json["accessors"][output]["normalized"] = true.into();
    model.add_channel(json!({ "node": 0, "path": "rotation" }), "LINEAR", input, output);
    first_node_transform_at(&model.open(), 0.0).rotation
}

#[test]
fn rotations_may_be_normalised_integers() {
    use component_type::{I8, I16, U8, U16};

    // A rotation by 90 degrees about Z has z and w of equal size. The most negative integer of a
    // signed type means -1.
    assert_rotation(rotation_stored_as(I16, [0_i16, 0, 23170, 23170]), rotation_about_z(90.0));
    assert_rotation(rotation_stored_as(I16, [0_i16, 0, -32768, 32767]), rotation_about_z(-90.0));
    assert_rotation(rotation_stored_as(I8, [0_i8, 0, -128, 127]), rotation_about_z(-90.0));
    assert_rotation(rotation_stored_as(U8, [0_u8, 0, 180, 180]), rotation_about_z(90.0));
    assert_rotation(rotation_stored_as(U16, [0_u16, 0, 46340, 46340]), rotation_about_z(90.0));
}

#[test]
fn quantised_positions_are_scaled_only_if_normalised() {
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &[0.0; 3]);
    let position = model.add_accessor("VEC3", component_type::U8, &[255_u8, 51, 0]);
    model.first_primitive()["attributes"]["POSITION"] = position.into();
    assert_eq!(vertex_coordinates(&model.open(), 0.0), [255.0, 51.0, 0.0]);
    model.json["accessors"][position]["normalized"] = true.into();
    assert_eq!(vertex_coordinates(&model.open(), 0.0), [1.0, 0.2, 0.0]);
}

#[test]
fn a_strided_accessor_needs_no_padding_after_its_last_element() {
    let mut model = TestModel::new(json!([{}]));
    // The offset and the stride skip each -1. The view ends directly after the second position.
    model.add_point_mesh(0, &[-1.0, 1.0, 2.0, 3.0, -1.0, -1.0, 4.0, 5.0, 6.0]);
    model.json["bufferViews"][0]["byteStride"] = 20.into();
    model.json["accessors"][0]["byteOffset"] = 4.into();
    model.json["accessors"][0]["count"] = json!(2.0);
    assert_eq!(vertex_coordinates(&model.open(), 0.0), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
}

#[test]
fn sparse_values_replace_the_stored_values_or_the_default_zeros() {
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &[1.0; 9]);
    // The two 9s are skipped by `byteOffset`. The only sparse index follows: 2, as a `u16`.
    let indices = model.add_view(&[9, 9, 2, 0]);
    let values = model.add_view(bytemuck::cast_slice(&[7.0_f32; 3]));
    model.json["accessors"][0]["sparse"] = json!({
        "count": 1,
        "indices": { "bufferView": indices, "byteOffset": 2, "componentType": component_type::U16 },
        "values": { "bufferView": values },
    });
    assert_eq!(vertex_coordinates(&model.open(), 0.0), [[1.0; 3], [1.0; 3], [7.0; 3]].concat());
    model.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_eq!(vertex_coordinates(&model.open(), 0.0), [[0.0; 3], [0.0; 3], [7.0; 3]].concat());

    // With only two elements, the sparse index 2 is out of range.
    model.json["accessors"][0]["count"] = 2.into();
    assert_eq!(model.open().parts().unwrap_err().place(), "accessors[0].sparse.indices");
}
