//! Tests reading and resampling glTF models that are compressed with meshopt or Draco.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene. The `place()` of an error or a
//! warning is its location in the file.
//!
//! A `TestModel` is a glTF model under construction. Its `open()` returns the `Document` that
//! quatrack reads from it.

use bytemuck::cast_slice;
use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder,
    PointAttribute,
};
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use quatrack::gltf::{Document, Elements};
use quatrack::motion::ErrorKind;
use serde_json::{Value, json};

use crate::model::*;

/// The x, y and z of the four vertices of the test mesh.
const QUAD_POSITIONS: [f32; 12] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 1.0, 2.0, 0.5];
/// The vertex indices of the test mesh's two triangles.
const QUAD_INDICES: [u32; 6] = [0, 1, 2, 2, 1, 3];

/// A glTF extension for meshopt compression, with the version of the vertex codec that it uses.
struct MeshoptExtension {
    name: &'static str,
    codec_version: u8,
}

const EXT_MESHOPT: MeshoptExtension =
    MeshoptExtension { name: "EXT_meshopt_compression", codec_version: 0 };
const KHR_MESHOPT: MeshoptExtension =
    MeshoptExtension { name: "KHR_meshopt_compression", codec_version: 1 };

fn view_bytes(model: &TestModel, view: usize) -> Vec<u8> {
    let json = &model.json["bufferViews"][view];
    model.bytes[json_usize(&json["byteOffset"])..][..json_usize(&json["byteLength"])].to_vec()
}

/// Builds an animated quad that is not yet compressed.
///
/// In meshopt, a filter converts compact integers to the final values after decompression. The keys
/// of this model are already stored as such integers.
///
/// Buffer view 0 contains the positions, 1 the vertex indices, 2 the key times, and 3 the
/// rotations. View 4 contains the constant scales, followed by the translations.
fn uncompressed_quad_model() -> TestModel {
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &QUAD_POSITIONS);
    model.first_primitive()["mode"] = 4.into(); // Mode 4 means triangles.
    let indices = QUAD_INDICES.map(|index| index as u16);
    model.first_primitive()["indices"] =
        model.add_accessor("SCALAR", component_type::U16, &indices).into();
    let times = model.add_key_times(&[0.0, 1.0]);

    let bits_per_component = 16;
    let mut encoded_rotations = [0_i16; 8];
    vertexfilter::encode_filter_quat(
        &mut encoded_rotations,
        bits_per_component,
        [IDENTITY, rotation_about_z(90.0)].as_flattened(),
    );
    let rotations = model.add_accessor("VEC4", component_type::I16, &encoded_rotations);
    model.json["accessors"][rotations]["normalized"] = true.into();

    // The exponential filter stores an 8-bit exponent above a 24-bit mantissa. The first six
    // numbers are two scale keys of 2. The other six are two translation keys, in which z goes
    // from 0 to 3 * 2^-1.
    let translations = model.add_float_accessor(
        "VEC3",
        cast_slice(&[2_u32, 2, 2, 2, 2, 2, 0, 0, 0, 0, 0, 0xFF00_0003]),
    );
    // Split the data between two accessors. The translations start after 24 bytes of scales.
    model.json["accessors"][translations]["count"] = 2.into();
    let scales = model.push("accessors", model.json["accessors"][translations].clone());
    model.json["accessors"][translations]["byteOffset"] = 24.into();

    let outputs = [("rotation", rotations), ("translation", translations), ("scale", scales)];
    for (property, output) in outputs {
        model.add_channel(json!({ "node": 0, "path": property }), "LINEAR", times, output);
    }
    model
}

/// Builds the model of [`uncompressed_quad_model`] with all five views compressed by meshopt.
///
/// `index_mode` is the compression mode of the vertex indices: `"TRIANGLES"` or `"INDICES"`.
fn meshopt_model(extension: MeshoptExtension, index_mode: &str) -> TestModel {
    const INDEX_VIEW: usize = 1;
    const COMPRESSION_LEVEL: i32 = 2;

    let uncompressed = uncompressed_quad_model();
    let mut model = uncompressed.clone();
    let mut compressed_buffer = Vec::new();
    // There is one entry for each buffer view: the size of one element in bytes, and the name of
    // the view's filter.
    let strides_and_filters =
        [(12, "NONE"), (2, "NONE"), (4, "NONE"), (8, "QUATERNION"), (12, "EXPONENTIAL")];
    for (view, (stride, filter)) in strides_and_filters.into_iter().enumerate() {
        let bytes = view_bytes(&uncompressed, view);
        let mut encoded = vec![0; 4096];
        let count = bytes.len() / stride;
        let mode = if view == INDEX_VIEW { index_mode } else { "ATTRIBUTES" };
        let length = match mode {
            "TRIANGLES" => indexcodec::encode_index_buffer(&mut encoded, &QUAD_INDICES),
            "INDICES" => indexcodec::encode_index_sequence(&mut encoded, &QUAD_INDICES),
            _ => vertexcodec::encode_vertex_buffer_level(
                &mut encoded,
                &bytes,
                count,
                stride,
                COMPRESSION_LEVEL,
                extension.codec_version.into(),
            ),
        };
        let compression = json!({
            "buffer": 0,
            "byteOffset": compressed_buffer.len(),
            "byteLength": length,
            "byteStride": stride,
            "count": count,
            "mode": mode,
            "filter": filter,
        });
        compressed_buffer.extend(&encoded[..length.next_multiple_of(4)]);
        let view_json = &mut model.json["bufferViews"][view];
        view_json["buffer"] = 1.into();
        view_json["extensions"] = json!({ extension.name: compression });
    }

    // The views refer to buffer 1, a placeholder without data that has the uncompressed size.
    model.json["buffers"] = json!([{
        "byteLength": uncompressed.bytes.len(),
        "extensions": { extension.name: { "fallback": true } },
    }]);
    model.json["extensionsUsed"] = json!([extension.name]);
    model.json["extensionsRequired"] = json!([extension.name]);
    TestModel { bytes: compressed_buffer, ..model }
}

/// Asserts that at 1 s the quad is scaled by 2, rotated 90 degrees about Z and moved 1.5 along Z.
fn assert_quad_is_in_final_pose(document: &Document) {
    let (positions, _) = QUAD_POSITIONS.as_chunks::<3>();
    let expected = positions.iter().flat_map(|&[x, y, z]| [-2.0 * y, 2.0 * x, 2.0 * z + 1.5]);
    assert_close(&vertex_coordinates(document, 1.0), &Vec::from_iter(expected), 3e-4);
    assert_eq!(document.warnings(), []);
}

/// Returns the `EXT_meshopt_compression` object of a buffer view in a model's JSON.
fn meshopt_json_of_view(json: &mut Value, view: usize) -> &mut Value {
    &mut json["bufferViews"][view]["extensions"]["EXT_meshopt_compression"]
}

#[test]
fn meshopt_is_decoded_in_both_versions_and_every_mode() {
    for (extension, index_mode) in [(EXT_MESHOPT, "TRIANGLES"), (KHR_MESHOPT, "INDICES")] {
        let document = meshopt_model(extension, index_mode).open();
        assert_quad_is_in_final_pose(&document);
        assert_eq!(
            *document.parts().unwrap()[0].elements(),
            Elements::Triangles(vec![[0, 1, 2], [2, 1, 3]])
        );
    }
}

#[test]
fn resampling_keeps_meshes_compressed_and_drops_the_old_keys() {
    let mut model = meshopt_model(EXT_MESHOPT, "TRIANGLES");
    let mut written = model.resample_to_fps("4");
    assert_quad_is_in_final_pose(&written.reopen());

    // Views 0 to 2 stay compressed. View 2 has the old key times, which the constant scales still
    // use.
    let unchanged_length = json_usize(&meshopt_json_of_view(&mut model.json, 3)["byteOffset"]);
    assert_eq!(written.binary[..unchanged_length], model.bytes[..unchanged_length]);
    assert!((0..3).all(|view| meshopt_json_of_view(&mut written.json, view).is_object()));

    // After those views come five keys, each with a time (4 bytes), a rotation (16) and a
    // translation (12). There are also two scales (12 bytes each), and less than 12 bytes of
    // padding.
    let expected = unchanged_length + 5 * (4 + 16 + 12) + 2 * 12;
    assert!(
        (expected..expected + 12).contains(&written.binary.len()),
        "{} bytes",
        written.binary.len()
    );
}

#[test]
fn invalid_meshopt_data_is_reported_without_a_large_allocation() {
    // Each case sets one property of the compressed positions to an invalid value.
    for (key, value, expected_message) in [
        ("count", json!(5), "has 5 elements of 12 bytes, but the view's byteLength is 48"),
        ("byteLength", json!(9), "is damaged"),
        ("byteOffset", json!(9000), "ends at byte"),
        ("mode", json!("STRIPS"), "mode: expected ATTRIBUTES, TRIANGLES or INDICES"),
        ("filter", json!("QUATERNION"), "a filter for elements of 12 bytes"),
    ] {
        let mut model = meshopt_model(EXT_MESHOPT, "TRIANGLES");
        meshopt_json_of_view(&mut model.json, 0)[key] = value;
        let error = model.open().parts().unwrap_err().to_string();
        assert!(error.starts_with("bufferViews[0]") && error.contains(expected_message), "{error}");
        // Resampling does not need the positions, so it still succeeds.
        assert_eq!(model.resample_to_fps("4").key_times(0).len(), 5);
    }

    // Each case declares a huge uncompressed size in bytes for the positions. One position takes 12
    // bytes.
    for (length, expected_message) in
        [(3_600_000_000_u32, "exceed the limit"), (12_000_000, "too few to decompress to 12000000")]
    {
        let mut model = meshopt_model(EXT_MESHOPT, "TRIANGLES");
        model.json["buffers"][0]["byteLength"] = length.into();
        model.json["bufferViews"][0]["byteLength"] = length.into();
        meshopt_json_of_view(&mut model.json, 0)["count"] = (length / 12).into();
        assert!(model.open().parts().unwrap_err().to_string().contains(expected_message));
    }
}

/// Builds a Draco-compressed quad whose upper edge is skinned to a joint that moves along X.
///
/// `speed` is Draco's encoding speed, from 0 (smallest) to 10 (fastest). Accessors 2 to 4 describe
/// the vertex attributes, and buffer view 2 contains the Draco stream.
fn draco_model(speed: i32) -> TestModel {
    use component_type::{F32, U8, U16};

    let joints = [0_u8, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
    let weights = [255_u8, 0, 0, 0].repeat(4);
    let mut mesh = Mesh::new();
    let mut model = TestModel::moving_along_x("LINEAR", &[0.0, 1.0], &[0.0, 4.0]);
    let mut attributes = json!({});
    let mut draco_attribute_ids = json!({});
    mesh.set_num_points(4);
    // Each attribute has its glTF name, Draco kind, number of components, Draco data type, glTF
    // component type, and data.
    for (name, kind, component_count, data_type, component_type, bytes) in [
        ("WEIGHTS_0", GeometryAttributeType::Generic, 4, DataType::Uint8, U8, &weights[..]),
        (
            "POSITION",
            GeometryAttributeType::Position,
            3,
            DataType::Float32,
            F32,
            cast_slice(&QUAD_POSITIONS),
        ),
        ("JOINTS_0", GeometryAttributeType::Generic, 4, DataType::Uint8, U8, &joints),
    ] {
        let mut attribute = PointAttribute::new();
        let is_normalised = false;
        let vertex_count = 4;
        attribute.init(kind, component_count, data_type, is_normalised, vertex_count);
        attribute.buffer_mut().write(0, bytes);
        draco_attribute_ids[name] = mesh.add_attribute(attribute).into();
        let accessor = json!({
            "componentType": component_type,
            "count": 4,
            "type": format!("VEC{component_count}"),
            "normalized": name == "WEIGHTS_0",
        });
        attributes[name] = model.push("accessors", accessor).into();
    }
    mesh.set_num_faces(2);
    mesh.set_faces_from_flat_indices(&QUAD_INDICES);

    let mut encoder = MeshEncoder::new();
    let mut options = EncoderOptions::new();
    let mut stream = EncoderBuffer::new();
    options.set_compression_level(10 - speed);
    encoder.set_mesh(mesh);
    encoder.encode(&options, &mut stream).unwrap();

    let draco =
        json!({ "bufferView": model.add_view(stream.data()), "attributes": draco_attribute_ids });
    let indices =
        model.push("accessors", json!({ "componentType": U16, "count": 6, "type": "SCALAR" }));
    let primitive = json!({
        "attributes": attributes,
        "indices": indices,
        "extensions": { "KHR_draco_mesh_compression": draco },
    });
    model.json["meshes"] = json!([{ "primitives": [primitive] }]);
    model.push("nodes", json!({ "mesh": 0, "skin": 0 }));
    let static_joint = model.push("nodes", json!({}));
    model.json["skins"] = json!([{ "joints": [static_joint, 0] }]);
    model
}

/// Adds up the three corner positions of each triangle at 0.5 s, and returns the sums sorted by x.
///
/// Draco reorders vertices and triangles, and these sums do not depend on either order.
fn corner_sums(document: &Document) -> Vec<[f32; 3]> {
    let primitives = document.parts().unwrap();
    let coordinates = vertex_coordinates(document, 0.5);
    let Elements::Triangles(triangles) = primitives[0].elements() else { panic!("no triangles") };
    let sum_corners = |corners: &[u32; 3]| {
        [0, 1, 2]
            .map(|axis| corners.iter().map(|&corner| coordinates[3 * corner as usize + axis]).sum())
    };
    let mut sums = Vec::from_iter(triangles.iter().map(sum_corners));
    sums.sort_by(|a: &[f32; 3], b| a[0].total_cmp(&b[0]));
    sums
}

#[test]
fn draco_meshes_are_skinned_before_and_after_resampling() {
    for speed in [0, 5, 10] {
        let model = draco_model(speed);
        let written = model.resample_to_fps("4");
        assert_eq!(written.view_bytes(2), view_bytes(&model, 2));
        for document in [model.open(), written.reopen()] {
            assert_eq!(corner_sums(&document), [[3.0, 2.0, 0.0], [6.0, 4.0, 0.5]]);
        }
    }
}

#[test]
fn draco_meshes_ignore_a_wrong_accessor_count_but_refuse_a_huge_count_or_an_unknown_attribute() {
    let open_with_vertex_count = |count: u32| {
        let mut model = draco_model(5);
        (2..5).for_each(|accessor| model.json["accessors"][accessor]["count"] = count.into());
        model.open()
    };
    assert_eq!(corner_sums(&open_with_vertex_count(6)), [[3.0, 2.0, 0.0], [6.0, 4.0, 0.5]]);
    assert_eq!(open_with_vertex_count(u32::MAX).parts().unwrap_err().kind(), ErrorKind::Limit);

    let mut model = draco_model(5);
    // The stream has no attribute with the id 7.
    model.first_primitive()["extensions"]["KHR_draco_mesh_compression"]["attributes"]["POSITION"] =
        7.into();
    assert!(model.open().parts().unwrap_err().place().ends_with("attributes.POSITION"));
}

/// If `QUATRACK_SEED_FOLDER` is set, this test also saves the models in that folder as starting
/// inputs for the fuzzer. The fuzzer is unlikely to generate valid compressed data by itself.
#[test]
fn compressed_models_keep_their_vertices_when_written_as_glb() {
    let models = [
        meshopt_model(EXT_MESHOPT, "TRIANGLES"),
        meshopt_model(KHR_MESHOPT, "INDICES"),
        draco_model(0),
        draco_model(5),
        draco_model(10),
    ];
    for (index, model) in models.into_iter().enumerate() {
        let written = WrittenGlb::new(&model.open());
        assert_eq!(
            vertex_coordinates(&written.reopen(), 0.5),
            vertex_coordinates(&model.open(), 0.5)
        );
        if let Some(folder) = std::env::var_os("QUATRACK_SEED_FOLDER") {
            std::fs::write(
                std::path::Path::new(&folder).join(format!("packed{index}.glb")),
                written.glb,
            )
            .unwrap();
        }
    }
}

#[test]
fn the_positions_may_be_stored_outside_the_draco_stream() {
    // At speed 10, Draco keeps the order of the vertices, so uncompressed positions still match.
    let mut model = draco_model(10);
    model.first_primitive()["attributes"]["POSITION"] =
        model.add_float_accessor("VEC3", &QUAD_POSITIONS).into();
    let draco_attributes =
        &mut model.first_primitive()["extensions"]["KHR_draco_mesh_compression"]["attributes"];
    draco_attributes.as_object_mut().unwrap().remove("POSITION");
    assert_eq!(corner_sums(&model.open()), [[3.0, 2.0, 0.0], [6.0, 4.0, 0.5]]);
}
