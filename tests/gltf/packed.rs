//! Models that are compressed with meshopt or Draco.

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

const QUAD: [f32; 12] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 1.0, 2.0, 0.5];
const CORNERS: [u32; 6] = [0, 1, 2, 2, 1, 3];
const MESHOPT: [(&str, u8); 2] = [("EXT_meshopt_compression", 0), ("KHR_meshopt_compression", 1)];

fn bytes_of(model: &Model, view: usize) -> Vec<u8> {
    let json = &model.json["bufferViews"][view];
    model.bytes[number(&json["byteOffset"])..][..number(&json["byteLength"])].to_vec()
}

/// A turning quad whose views are all compressed: positions, indices, times, rotations, and scales
/// that hold still and share a view with moving translations.
fn meshopt_model((name, version): (&str, u8), mode: &str) -> Model {
    let mut model = Model::new(json!([{}]));
    model.mesh(0, &QUAD);
    model.primitive()["mode"] = 4.into();
    model.primitive()["indices"] =
        model.accessor("SCALAR", 5123, &CORNERS.map(|corner| corner as u16)).into();
    let times = model.times(&[0.0, 1.0]);
    let mut filtered = [0_i16; 8];
    vertexfilter::encode_filter_quat(&mut filtered, 16, [IDENTITY, about_z(90.0)].as_flattened());
    let rotations = model.accessor("VEC4", 5122, &filtered);
    model.json["accessors"][rotations]["normalized"] = true.into();
    // Mantissas of 24 bits under exponents of 8: 2, and 0 to 3 * 2^-1.
    let moves =
        model.floats("VEC3", cast_slice(&[2_u32, 2, 2, 2, 2, 2, 0, 0, 0, 0, 0, 0xFF00_0003]));
    model.json["accessors"][moves]["count"] = 2.into();
    let scales = model.push("accessors", model.json["accessors"][moves].clone());
    model.json["accessors"][moves]["byteOffset"] = 24.into();
    for (path, output) in [("rotation", rotations), ("translation", moves), ("scale", scales)] {
        model.channel(json!({ "node": 0, "path": path }), "LINEAR", times, output);
    }

    let plain = model.clone();
    let mut packed = Vec::new();
    for (view, (stride, filter)) in
        [(12, "NONE"), (2, "NONE"), (4, "NONE"), (8, "QUATERNION"), (12, "EXPONENTIAL")]
            .into_iter()
            .enumerate()
    {
        let bytes = bytes_of(&plain, view);
        let mut out = vec![0; 4096];
        let count = bytes.len() / stride;
        let mode = if stride == 2 { mode } else { "ATTRIBUTES" };
        let length = match mode {
            "TRIANGLES" => indexcodec::encode_index_buffer(&mut out, &CORNERS),
            "INDICES" => indexcodec::encode_index_sequence(&mut out, &CORNERS),
            _ => vertexcodec::encode_vertex_buffer_level(
                &mut out,
                &bytes,
                count,
                stride,
                2,
                version.into(),
            ),
        };
        let own = json!({ "buffer": 0, "byteOffset": packed.len(), "byteLength": length, "byteStride": stride, "count": count, "mode": mode, "filter": filter });
        packed.extend(&out[..length.next_multiple_of(4)]);
        let json = &mut model.json["bufferViews"][view];
        (json["buffer"], json["extensions"]) = (1.into(), json!({ name: own }));
    }
    model.json["buffers"] =
        json!([{ "byteLength": plain.bytes.len(), "extensions": { name: { "fallback": true } } }]);
    (model.json["extensionsUsed"], model.json["extensionsRequired"]) =
        (json!([name]), json!([name]));
    Model { bytes: packed, ..model }
}

/// The quad after a second: doubled, turned by a quarter and raised.
fn assert_is_turned_quad(document: &Document) {
    let expected = QUAD
        .as_chunks()
        .0
        .iter()
        .flat_map(|&[x, y, z]: &[f32; 3]| [-2.0 * y, 2.0 * x, 2.0 * z + 1.5]);
    assert_close(&vertices(document, 1.0), &Vec::from_iter(expected), 3e-4);
    assert_eq!(document.warnings(), []);
}

fn extension(json: &mut Value, view: usize) -> &mut Value {
    &mut json["bufferViews"][view]["extensions"]["EXT_meshopt_compression"]
}

#[test]
fn meshopt_is_decoded_in_both_versions_and_every_mode() {
    for (version, mode) in MESHOPT.into_iter().zip(["TRIANGLES", "INDICES"]) {
        let document = meshopt_model(version, mode).open();
        assert_is_turned_quad(&document);
        assert_eq!(
            *document.parts().unwrap()[0].elements(),
            Elements::Triangles(vec![[0, 1, 2], [2, 1, 3]])
        );
    }
}

#[test]
fn resampling_keeps_meshes_compressed_and_drops_the_old_keys() {
    let mut model = meshopt_model(MESHOPT[0], "TRIANGLES");
    let mut written = model.resampled("4");
    assert_is_turned_quad(&written.reopen());
    // The scales hold still, so they keep their times.
    let kept = number(&extension(&mut model.json, 3)["byteOffset"]);
    assert_eq!(written.binary[..kept], model.bytes[..kept]);
    assert!((0..3).all(|view| extension(&mut written.json, view).is_object()));
    // Five times, rotations and translations, two scales, and padding.
    let expected = kept + 5 * (4 + 16 + 12) + 2 * 12;
    assert!(
        (expected..expected + 12).contains(&written.binary.len()),
        "{} bytes",
        written.binary.len()
    );
}

#[test]
fn a_fault_in_meshopt_data_is_named_and_allocates_nothing() {
    for (key, value, cause) in [
        ("count", json!(5), "has 5 elements of 12 bytes, but its byteLength is 48"),
        ("byteLength", json!(9), "is damaged"),
        ("byteOffset", json!(9000), "ends at byte"),
        ("mode", json!("STRIPS"), "mode: expected ATTRIBUTES, TRIANGLES or INDICES"),
        ("filter", json!("QUATERNION"), "a filter for elements of 12 bytes"),
    ] {
        let mut model = meshopt_model(MESHOPT[0], "TRIANGLES");
        extension(&mut model.json, 0)[key] = value;
        let error = model.open().parts().unwrap_err().to_string();
        assert!(error.starts_with("bufferViews[0]") && error.contains(cause), "{error}");
        assert_eq!(model.resampled("4").keys(0).0.len(), 5);
    }
    for (length, cause) in
        [(3_600_000_000_u32, "exceed the limit"), (12_000_000, "cannot hold 12000000")]
    {
        let mut model = meshopt_model(MESHOPT[0], "TRIANGLES");
        (model.json["buffers"][0]["byteLength"], model.json["bufferViews"][0]["byteLength"]) =
            (length.into(), length.into());
        extension(&mut model.json, 0)["count"] = (length / 12).into();
        assert!(model.open().parts().unwrap_err().to_string().contains(cause));
    }
}

/// A quad whose upper edge follows a joint that moves along X.
fn draco_model(speed: i32) -> Model {
    let joints = [0_u8, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];
    let weights = [255_u8, 0, 0, 0].repeat(4);
    let mut mesh = Mesh::new();
    let mut model = Model::moving("LINEAR", &[0.0, 1.0], &[0.0, 4.0]);
    let mut attributes = json!({});
    let mut numbers = json!({});
    mesh.set_num_points(4);
    for (name, kind, width, data_type, component, bytes) in [
        ("WEIGHTS_0", GeometryAttributeType::Generic, 4, DataType::Uint8, 5121, &weights[..]),
        (
            "POSITION",
            GeometryAttributeType::Position,
            3,
            DataType::Float32,
            5126,
            cast_slice(&QUAD),
        ),
        ("JOINTS_0", GeometryAttributeType::Generic, 4, DataType::Uint8, 5121, &joints),
    ] {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, width, data_type, false, 4);
        attribute.buffer_mut().write(0, bytes);
        numbers[name] = mesh.add_attribute(attribute).into();
        let accessor = json!({ "componentType": component, "count": 4, "type": format!("VEC{width}"), "normalized": name == "WEIGHTS_0" });
        attributes[name] = model.push("accessors", accessor).into();
    }
    mesh.set_num_faces(2);
    mesh.set_faces_from_flat_indices(&CORNERS);
    let mut encoder = MeshEncoder::new();
    let mut options = EncoderOptions::new();
    let mut stream = EncoderBuffer::new();
    options.set_compression_level(10 - speed);
    encoder.set_mesh(mesh);
    encoder.encode(&options, &mut stream).unwrap();

    let draco = json!({ "bufferView": model.view(stream.data()), "attributes": numbers });
    let indices =
        model.push("accessors", json!({ "componentType": 5123, "count": 6, "type": "SCALAR" }));
    model.json["meshes"] = json!([{ "primitives": [{ "attributes": attributes, "indices": indices, "extensions": { "KHR_draco_mesh_compression": draco } }] }]);
    model.push("nodes", json!({ "mesh": 0, "skin": 0 }));
    model.json["skins"] = json!([{ "joints": [model.push("nodes", json!({})), 0] }]);
    model
}

/// Draco reorders vertices, so triangles are compared by the sums of their corners.
fn triangle_sums(document: &Document) -> Vec<[f32; 3]> {
    let parts = document.parts().unwrap();
    let points = vertices(document, 0.5);
    let Elements::Triangles(triangles) = parts[0].elements() else { panic!("no triangles") };
    let sum = |corners: &[u32; 3]| {
        [0, 1, 2].map(|axis| corners.iter().map(|&corner| points[3 * corner as usize + axis]).sum())
    };
    let mut sums = Vec::from_iter(triangles.iter().map(sum));
    sums.sort_by(|a: &[f32; 3], b| a[0].total_cmp(&b[0]));
    sums
}

#[test]
fn draco_meshes_are_skinned_before_and_after_resampling() {
    for speed in [0, 5, 10] {
        let model = draco_model(speed);
        let written = model.resampled("4");
        assert_eq!(written.view(2), bytes_of(&model, 2));
        for document in [model.open(), written.reopen()] {
            assert_eq!(triangle_sums(&document), [[3.0, 2.0, 0.0], [6.0, 4.0, 0.5]]);
        }
    }
}

#[test]
fn a_draco_stream_outranks_its_accessors_within_the_limits() {
    let with_count = |count: u32| {
        let mut model = draco_model(5);
        (2..5).for_each(|accessor| model.json["accessors"][accessor]["count"] = count.into());
        model.open()
    };
    assert_eq!(triangle_sums(&with_count(6)), [[3.0, 2.0, 0.0], [6.0, 4.0, 0.5]]);
    assert_eq!(with_count(u32::MAX).parts().unwrap_err().kind(), ErrorKind::Limit);

    let mut model = draco_model(5);
    model.primitive()["extensions"]["KHR_draco_mesh_compression"]["attributes"]["POSITION"] =
        7.into();
    assert!(model.open().parts().unwrap_err().place().ends_with("attributes.POSITION"));
}

/// They are also first inputs for the fuzzer, which could not find them by itself.
#[test]
fn packed_models_are_whole_as_glb() {
    let models = [
        meshopt_model(MESHOPT[0], "TRIANGLES"),
        meshopt_model(MESHOPT[1], "INDICES"),
        draco_model(0),
        draco_model(5),
        draco_model(10),
    ];
    for (index, model) in models.into_iter().enumerate() {
        let written = Written::new(&model.open());
        assert_eq!(vertices(&written.reopen(), 0.5), vertices(&model.open(), 0.5));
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
fn a_draco_stream_may_hold_all_but_the_positions() {
    // This speed keeps the order of the vertices.
    let mut model = draco_model(10);
    model.primitive()["attributes"]["POSITION"] = model.floats("VEC3", &QUAD).into();
    let packed = &mut model.primitive()["extensions"]["KHR_draco_mesh_compression"]["attributes"];
    packed.as_object_mut().unwrap().remove("POSITION");
    assert_eq!(triangle_sums(&model.open()), [[3.0, 2.0, 0.0], [6.0, 4.0, 0.5]]);
}
