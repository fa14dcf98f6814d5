//! Builds small glTF models for the tests, and inspects the files that quatrack writes.
//!
//! [`TestModel`] assembles a model from JSON and raw buffer data. [`WrittenGlb`] splits a written
//! GLB file with the independent `gltf` crate. The tests in `tests/motion` include this file too.

use std::path::{Path, PathBuf};

use base64::{Engine, engine::general_purpose::STANDARD};
use quatrack::{
    Affine, Deformed, FrameRate, Interpolation, Quat, ResampleOptions, Skinning, Transform, Vec3,
    gltf::{Animation, Document},
    motion::Error,
};
use serde_json::{Value, json};

/// The path of the sample character, a skinned model with the animations `Walk` and `Wave`.
pub const CHARACTER_PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/character.glb");
/// The path of the sample BVH file.
pub const WALK_PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/walk.bvh");
/// The identity quaternion in glTF's order: x, y, z, w.
pub const IDENTITY: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// The codes that glTF uses for an accessor's `componentType`.
pub mod component_type {
    pub const I8: u32 = 5120;
    pub const U8: u32 = 5121;
    pub const I16: u32 = 5122;
    pub const U16: u32 = 5123;
    pub const F32: u32 = 5126;
}

/// A glTF model under construction. Each accessor gets a separate view into a single buffer.
#[derive(Clone)]
pub struct TestModel {
    /// The model's JSON. The entry for buffer 0 is added only when the model is serialised.
    pub json: Value,
    /// The contents of buffer 0.
    pub bytes: Vec<u8>,
}

impl TestModel {
    /// Creates a model that has only `nodes`, a JSON array of glTF nodes.
    pub fn new(nodes: Value) -> Self {
        Self { json: json!({ "asset": { "version": "2.0" }, "nodes": nodes }), bytes: Vec::new() }
    }

    /// Creates a model with one node that moves along X. Each key has a time from `times`, in
    /// seconds, and a position from `x_values`. [`Self::animate`] lists the interpolation modes.
    pub fn moving_along_x(interpolation: &str, times: &[f32], x_values: &[f32]) -> Self {
        let mut model = Self::new(json!([{}]));
        model.animate(0, "translation", interpolation, times, &vectors_along_x(x_values));
        model
    }

    /// Appends `item` to a top-level array such as `"nodes"`, and returns the item's index.
    pub fn push(&mut self, array_name: &str, item: Value) -> usize {
        push_to_array(&mut self.json[array_name], item)
    }

    /// Appends `bytes` to the buffer as a new buffer view, and returns the view's index.
    ///
    /// The view starts at a multiple of 4 bytes, as glTF requires.
    pub fn add_view(&mut self, bytes: &[u8]) -> usize {
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        let view =
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() });
        self.bytes.extend(bytes);
        self.push("bufferViews", view)
    }

    /// Adds an accessor that contains `values`, and returns its index.
    ///
    /// `element_type` is a glTF accessor type such as `"SCALAR"`, `"VEC3"` or `"MAT4"`.
    pub fn add_accessor<T: bytemuck::Pod>(
        &mut self,
        element_type: &str,
        component_type: u32,
        values: &[T],
    ) -> usize {
        let components_per_element = match element_type {
            "SCALAR" => 1,
            "MAT4" => 16,
            vector_type => vector_type["VEC".len()..].parse().unwrap(),
        };
        let accessor = json!({
            "bufferView": self.add_view(bytemuck::cast_slice(values)),
            "componentType": component_type,
            "count": values.len() / components_per_element,
            "type": element_type,
        });
        self.push("accessors", accessor)
    }

    /// Adds an accessor of `f32` values, and returns its index.
    pub fn add_float_accessor(&mut self, element_type: &str, values: &[f32]) -> usize {
        self.add_accessor(element_type, component_type::F32, values)
    }

    /// Adds an accessor of key times with the bounds that glTF requires, and returns its index.
    pub fn add_key_times(&mut self, times: &[f32]) -> usize {
        let index = self.add_float_accessor("SCALAR", times);
        self.json["accessors"][index]["min"] = json!([times[0]]);
        self.json["accessors"][index]["max"] = json!([times.last()]);
        index
    }

    /// Adds a channel to the first animation. The channel animates `node`. `times` are in seconds.
    ///
    /// `property` is a glTF target path such as `"rotation"`, and `interpolation` is `"LINEAR"`,
    /// `"STEP"` or `"CUBICSPLINE"`. A cubic key is an in-tangent, a value and an out-tangent.
    pub fn animate(
        &mut self,
        node: usize,
        property: &str,
        interpolation: &str,
        times: &[f32],
        values: &[f32],
    ) {
        let element_type = match property {
            "rotation" => "VEC4",
            "weights" => "SCALAR",
            _ => "VEC3",
        };
        let input = self.add_key_times(times);
        let output = self.add_float_accessor(element_type, values);
        self.add_channel(json!({ "node": node, "path": property }), interpolation, input, output);
    }

    /// Adds a channel and its sampler to the first animation, which is created if necessary.
    ///
    /// `input` is the accessor of the key times, and `output` is the accessor of the key values.
    pub fn add_channel(&mut self, target: Value, interpolation: &str, input: usize, output: usize) {
        if self.json["animations"].is_null() {
            self.json["animations"] = json!([{}]);
        }
        let animation = &mut self.json["animations"][0];
        let sampler = json!({ "input": input, "output": output, "interpolation": interpolation });
        let sampler_index = push_to_array(&mut animation["samplers"], sampler);
        let channel = json!({ "sampler": sampler_index, "target": target });
        push_to_array(&mut animation["channels"], channel);
    }

    /// Attaches a new mesh to `node`. The mesh has one primitive of unconnected points (mode 0).
    ///
    /// `positions` contains the x, y and z of each vertex.
    pub fn add_point_mesh(&mut self, node: usize, positions: &[f32]) {
        let accessor = self.add_float_accessor("VEC3", positions);
        let primitive = json!({ "attributes": { "POSITION": accessor }, "mode": 0 });
        self.json["nodes"][node]["mesh"] =
            self.push("meshes", json!({ "primitives": [primitive] })).into();
    }

    /// Returns the JSON of the first primitive of the first mesh.
    pub fn first_primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// Adds the skinning attributes `JOINTS_{set}` and `WEIGHTS_{set}` to the first primitive.
    ///
    /// Each vertex has four joint indices and four weights.
    pub fn add_influences(&mut self, set: usize, joints: &[u16], weights: &[f32]) {
        let joints = self.add_accessor("VEC4", component_type::U16, joints);
        let weights = self.add_float_accessor("VEC4", weights);
        self.first_primitive()["attributes"][format!("JOINTS_{set}")] = joints.into();
        self.first_primitive()["attributes"][format!("WEIGHTS_{set}")] = weights.into();
    }

    /// Returns the text of a `.gltf` file.
    ///
    /// Buffer 0 refers to the external file `uri`. If `uri` is `None`, the buffer is embedded.
    pub fn to_gltf_text(&self, uri: Option<&str>) -> String {
        let data_uri =
            format!("data:application/octet-stream;base64,{}", STANDARD.encode(&self.bytes));
        let mut json = self.json.clone();
        if !self.bytes.is_empty() {
            let buffer = json!({ "byteLength": self.bytes.len(), "uri": uri.unwrap_or(&data_uri) });
            let other_buffers = json["buffers"].as_array().cloned().unwrap_or_default();
            json["buffers"] = [buffer].into_iter().chain(other_buffers).collect();
        }
        json.to_string()
    }

    /// Reads the model with quatrack, and returns the error if the model is invalid.
    pub fn try_open(&self) -> Result<Document, Error> {
        Document::from_bytes(self.to_gltf_text(None).as_bytes())
    }

    /// Reads the model with quatrack, and panics if the model is invalid.
    pub fn open(&self) -> Document {
        self.try_open().unwrap()
    }

    /// Resamples the model at `fps` with the default options, and writes the result as GLB.
    pub fn resample_to_fps(&self, fps: &str) -> WrittenGlb {
        WrittenGlb::new(&self.open().resample(rate(fps), &ResampleOptions::default()).unwrap())
    }
}

/// Lets the tests call `resample` directly on a glTF document. In the library, only `Motion` has
/// that method.
pub trait ResampleAsMotion {
    /// Converts the document to a `Motion`, resamples the motion, and converts the result back.
    fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Document, Error>;
}

impl ResampleAsMotion for Document {
    fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Document, Error> {
        let motion = quatrack::Motion::try_from(self.clone())?;
        let (document, _warnings) = motion.resample(rate, options)?.to_document()?;
        Ok(document)
    }
}

/// Appends `item` to a JSON array, which is created if it is null, and returns the item's index.
fn push_to_array(array: &mut Value, item: Value) -> usize {
    if array.is_null() {
        *array = json!([]);
    }
    let items = array.as_array_mut().unwrap();
    items.push(item);
    items.len() - 1
}

/// A document that quatrack wrote as GLB, split into its chunks by the `gltf` crate.
pub struct WrittenGlb {
    /// The whole file.
    pub glb: Vec<u8>,
    /// The parsed JSON chunk.
    pub json: Value,
    /// The binary chunk, which is empty if the file has none.
    pub binary: Vec<u8>,
}

impl WrittenGlb {
    /// Writes `document` as GLB in memory.
    pub fn new(document: &Document) -> Self {
        let glb = document.to_bytes("glb").unwrap();
        let chunks = gltf::Glb::from_slice(&glb).unwrap();
        let json = serde_json::from_slice(&chunks.json).unwrap();
        let binary = chunks.bin.unwrap_or_default().into();
        Self { glb, json, binary }
    }

    /// Reads the written file back with quatrack.
    pub fn reopen(&self) -> Document {
        Document::from_bytes(&self.glb).unwrap()
    }

    /// Returns the bytes of the buffer view at `index`.
    pub fn view_bytes(&self, index: usize) -> &[u8] {
        let view = &self.json["bufferViews"][index];
        &self.binary[json_usize(&view["byteOffset"])..][..json_usize(&view["byteLength"])]
    }

    /// Returns the values of the accessor at `index`, which must be tightly packed `f32` data.
    pub fn accessor_floats(&self, index: usize) -> Vec<f32> {
        let accessor = &self.json["accessors"][index];
        assert_eq!(accessor["componentType"], component_type::F32);

        // `VEC2` to `VEC4` end in their number of components. `SCALAR` has one component.
        let element_type = accessor["type"].as_str().unwrap();
        let components_per_element = element_type["VEC".len()..].parse().unwrap_or(1);
        let byte_length =
            size_of::<f32>() * components_per_element * json_usize(&accessor["count"]);
        let bytes = &self.view_bytes(json_usize(&accessor["bufferView"]))
            [json_usize(&accessor["byteOffset"])..];
        bytemuck::pod_collect_to_vec(&bytes[..byte_length])
    }

    /// Returns the JSON of the sampler that a channel of the first animation uses.
    pub fn sampler(&self, channel: usize) -> &Value {
        let animation = &self.json["animations"][0];
        &animation["samplers"][json_usize(&animation["channels"][channel]["sampler"])]
    }

    /// Returns the key times and the key values of a channel of the first animation.
    pub fn channel_keys(&self, channel: usize) -> (Vec<f32>, Vec<f32>) {
        let sampler = self.sampler(channel);
        (
            self.accessor_floats(json_usize(&sampler["input"])),
            self.accessor_floats(json_usize(&sampler["output"])),
        )
    }

    /// Returns the key times of a channel of the first animation, in seconds.
    pub fn key_times(&self, channel: usize) -> Vec<f32> {
        let (times, _) = self.channel_keys(channel);
        times
    }

    /// Returns the components of all key values of a channel of the first animation.
    pub fn key_values(&self, channel: usize) -> Vec<f32> {
        let (_, values) = self.channel_keys(channel);
        values
    }
}

/// Reads a JSON index, count or offset. A missing value is 0, which is glTF's default offset.
pub fn json_usize(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

/// Parses a frame rate such as `"29.97"` or `"1000/17"`.
pub fn rate(text: &str) -> FrameRate {
    text.parse().unwrap()
}

/// Returns the components of the vector `(x, 0, 0)` for each of `x_values`.
pub fn vectors_along_x(x_values: &[f32]) -> Vec<f32> {
    x_values.iter().flat_map(|&x| [x, 0.0, 0.0]).collect()
}

/// Returns the quaternion of a rotation about the Z axis, as x, y, z, w.
pub fn rotation_about_z(degrees: f64) -> [f32; 4] {
    let (sin, cos) = (degrees.to_radians() / 2.0).sin_cos();
    [0.0, 0.0, sin as f32, cos as f32]
}

/// Returns the local transform of node 0 at `time` seconds into the first animation.
pub fn first_node_transform_at(document: &Document, time: f64) -> Transform {
    document.animation(0).unwrap().poses(&[time], Interpolation::Slerp).unwrap()[0]
}

/// Returns the first animation, or a static animation in the rest pose if the model has none.
pub fn first_animation(document: &Document) -> Animation {
    // `Document::still` creates an animation without channels.
    let animation =
        if document.animation_count() == 0 { document.still() } else { document.animation(0) };
    animation.unwrap()
}

/// Morphs and skins every mesh primitive of the scene into world space.
///
/// The pose is sampled at `time` seconds into the first animation. A model without animations is
/// in its rest pose.
pub fn deformed_primitives(document: &Document, time: f64, skinning: Skinning) -> Vec<Deformed> {
    let skeleton = document.skeleton().unwrap();
    let animation = first_animation(document);
    let mut pose = skeleton.rest_pose();
    let mut matrices = vec![Affine::default(); document.node_count()];
    animation.sample(time, Interpolation::Slerp, &mut pose).unwrap();
    // `model_matrices` computes the world matrix of each node.
    skeleton.model_matrices(&pose, &mut matrices).unwrap();

    // A `Part` is one mesh primitive at one node of the scene.
    let deform = |primitive: &quatrack::gltf::Part| {
        let mut palette = vec![Affine::default(); primitive.skin().joint_count()];
        let mut weights = primitive.morph_weights().to_vec();
        let mut deformed = Deformed::new(primitive.mesh());
        primitive.skin().palette(&matrices, &mut palette).unwrap();
        animation
            .sample_morph_weights(primitive, time, Interpolation::Slerp, &mut weights)
            .unwrap();
        primitive.mesh().skin(&palette, &weights, skinning, &mut deformed).unwrap();
        deformed
    };
    document.parts().unwrap().iter().map(deform).collect()
}

/// Returns the world coordinates of every vertex at `time` seconds, under linear skinning.
pub fn vertex_coordinates(document: &Document, time: f64) -> Vec<f32> {
    let primitives = deformed_primitives(document, time, Skinning::Linear);
    primitives.iter().flat_map(|primitive| flatten_vectors(primitive.positions())).collect()
}

/// Returns the x, y and z of each vector as one list.
pub fn flatten_vectors(vectors: &[Vec3]) -> Vec<f32> {
    bytemuck::cast_slice(vectors).to_vec()
}

/// Asserts that the slices have the same length and differ nowhere by more than `tolerance`.
#[track_caller]
pub fn assert_close(actual: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(actual.len(), expected.len(), "got {actual:?}, expected {expected:?}");
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!(
            (actual - expected).abs() <= tolerance,
            "value {index} is {actual}, expected {expected}"
        );
    }
}

/// Asserts that `actual` is the unit quaternion `expected`, or its equivalent negation.
#[track_caller]
pub fn assert_rotation(actual: Quat, expected: [f32; 4]) {
    let actual: [f32; 4] = bytemuck::cast(actual);
    let dot_product: f32 = actual.iter().zip(expected).map(|(a, b)| a * b).sum();
    assert_close(&actual, &expected.map(|component| component * dot_product.signum()), 1e-6);
}

/// Lists the files that have one of `extensions` in the corpus, an optional folder of real files.
///
/// The environment variable `QUATRACK_CORPUS` names that folder. If it is not set, the list is
/// empty.
pub fn corpus_files(extensions: &[&str]) -> Vec<PathBuf> {
    let Some(root) = std::env::var_os("QUATRACK_CORPUS") else { return Vec::new() };
    let mut files = files_under(Path::new(&root));
    files.retain(|path| {
        path.extension().is_some_and(|actual| extensions.iter().any(|listed| actual == *listed))
    });
    assert!(!files.is_empty(), "QUATRACK_CORPUS contains no {extensions:?} file");
    files
}

/// Lists the files in `folder` and in all of its subfolders, sorted by path.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries
        .flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] })
        .collect();
    files.sort();
    files
}
