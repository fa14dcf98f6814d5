//! Builds small models, and reads written ones back with an independent reader.

use std::path::{Path, PathBuf};

use base64::{Engine, engine::general_purpose::STANDARD};
use quatrack::{
    Affine, Deformed, FrameRate, Interpolation, Quat, ResampleOptions, Skinning, Transform, Vec3,
    gltf::{Animation, Document},
    motion::Error,
};
use serde_json::{Value, json};

pub const CHARACTER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/character.glb");
pub const WALK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/walk.bvh");
pub const IDENTITY: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// A model under construction. Every accessor gets its own view of the one buffer.
#[derive(Clone)]
pub struct Model {
    pub json: Value,
    pub bytes: Vec<u8>,
}

impl Model {
    pub fn new(nodes: Value) -> Self {
        Self { json: json!({ "asset": { "version": "2.0" }, "nodes": nodes }), bytes: Vec::new() }
    }

    /// One node that moves along X.
    pub fn moving(mode: &str, times: &[f32], xs: &[f32]) -> Self {
        let mut model = Self::new(json!([{}]));
        model.animate(0, "translation", mode, times, &along_x(xs));
        model
    }

    pub fn push(&mut self, array: &str, item: Value) -> usize {
        push(&mut self.json[array], item)
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        let view =
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() });
        self.bytes.extend(bytes);
        self.push("bufferViews", view)
    }

    pub fn accessor<T: bytemuck::Pod>(
        &mut self,
        kind: &str,
        component: u32,
        values: &[T],
    ) -> usize {
        let width = match kind {
            "SCALAR" => 1,
            "MAT4" => 16,
            vector => vector[3..].parse().unwrap(),
        };
        let view = self.view(bytemuck::cast_slice(values));
        let count = values.len() / width;
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component, "count": count, "type": kind }),
        )
    }

    pub fn floats(&mut self, kind: &str, values: &[f32]) -> usize {
        self.accessor(kind, 5126, values)
    }

    pub fn times(&mut self, times: &[f32]) -> usize {
        let index = self.floats("SCALAR", times);
        self.json["accessors"][index]["min"] = json!([times[0]]);
        self.json["accessors"][index]["max"] = json!([times.last()]);
        index
    }

    pub fn animate(&mut self, node: usize, path: &str, mode: &str, times: &[f32], values: &[f32]) {
        let kind = match path {
            "rotation" => "VEC4",
            "weights" => "SCALAR",
            _ => "VEC3",
        };
        let input = self.times(times);
        let output = self.floats(kind, values);
        self.channel(json!({ "node": node, "path": path }), mode, input, output);
    }

    pub fn channel(&mut self, target: Value, mode: &str, input: usize, output: usize) {
        if self.json["animations"].is_null() {
            self.json["animations"] = json!([{}]);
        }
        let animation = &mut self.json["animations"][0];
        let sampler = json!({ "input": input, "output": output, "interpolation": mode });
        let sampler = push(&mut animation["samplers"], sampler);
        push(&mut animation["channels"], json!({ "sampler": sampler, "target": target }));
    }

    /// Gives `node` a mesh of points.
    pub fn mesh(&mut self, node: usize, positions: &[f32]) {
        let position = self.floats("VEC3", positions);
        let primitive = json!({ "attributes": { "POSITION": position }, "mode": 0 });
        self.json["nodes"][node]["mesh"] =
            self.push("meshes", json!({ "primitives": [primitive] })).into();
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub fn influences(&mut self, set: usize, joints: &[u16], weights: &[f32]) {
        let joints = self.accessor("VEC4", 5123, joints);
        let weights = self.floats("VEC4", weights);
        self.primitive()["attributes"][format!("JOINTS_{set}")] = joints.into();
        self.primitive()["attributes"][format!("WEIGHTS_{set}")] = weights.into();
    }

    /// The JSON with the buffer at `uri`, or embedded.
    pub fn text(&self, uri: Option<&str>) -> String {
        let embedded =
            format!("data:application/octet-stream;base64,{}", STANDARD.encode(&self.bytes));
        let mut json = self.json.clone();
        if !self.bytes.is_empty() {
            let buffer = json!({ "byteLength": self.bytes.len(), "uri": uri.unwrap_or(&embedded) });
            let others = json["buffers"].as_array().cloned().unwrap_or_default();
            json["buffers"] = [buffer].into_iter().chain(others).collect();
        }
        json.to_string()
    }

    pub fn try_open(&self) -> Result<Document, Error> {
        Document::from_bytes(self.text(None).as_bytes())
    }

    pub fn open(&self) -> Document {
        self.try_open().unwrap()
    }

    pub fn resampled(&self, fps: &str) -> Written {
        Written::new(&self.open().resample(rate(fps), &ResampleOptions::default()).unwrap())
    }
}

pub trait Resampled {
    /// Resamples a model as a motion.
    fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Document, Error>;
}

impl Resampled for Document {
    fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Document, Error> {
        Ok(quatrack::Motion::try_from(self.clone())?.resample(rate, options)?.to_document()?.0)
    }
}

fn push(array: &mut Value, item: Value) -> usize {
    if array.is_null() {
        *array = json!([]);
    }
    let items = array.as_array_mut().unwrap();
    items.push(item);
    items.len() - 1
}

/// A document written as GLB and split by the `gltf` crate.
pub struct Written {
    pub glb: Vec<u8>,
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Written {
    pub fn new(document: &Document) -> Self {
        let glb = document.to_bytes("glb").unwrap();
        let parts = gltf::Glb::from_slice(&glb).unwrap();
        let json = serde_json::from_slice(&parts.json).unwrap();
        let binary = parts.bin.unwrap_or_default().into();
        Self { glb, json, binary }
    }

    pub fn reopen(&self) -> Document {
        Document::from_bytes(&self.glb).unwrap()
    }

    pub fn view(&self, index: usize) -> &[u8] {
        let view = &self.json["bufferViews"][index];
        &self.binary[number(&view["byteOffset"])..][..number(&view["byteLength"])]
    }

    /// The numbers of a plain float accessor.
    pub fn floats(&self, index: usize) -> Vec<f32> {
        let accessor = &self.json["accessors"][index];
        assert_eq!(accessor["componentType"], 5126);
        let width = accessor["type"].as_str().unwrap()[3..].parse().unwrap_or(1);
        let bytes = &self.view(number(&accessor["bufferView"]))[number(&accessor["byteOffset"])..];
        bytemuck::pod_collect_to_vec(&bytes[..4 * width * number(&accessor["count"])])
    }

    pub fn sampler(&self, channel: usize) -> &Value {
        let animation = &self.json["animations"][0];
        &animation["samplers"][number(&animation["channels"][channel]["sampler"])]
    }

    /// A channel's key times and values.
    pub fn keys(&self, channel: usize) -> (Vec<f32>, Vec<f32>) {
        let sampler = self.sampler(channel);
        (self.floats(number(&sampler["input"])), self.floats(number(&sampler["output"])))
    }
}

pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

pub fn rate(text: &str) -> FrameRate {
    text.parse().unwrap()
}

pub fn along_x(xs: &[f32]) -> Vec<f32> {
    xs.iter().flat_map(|&x| [x, 0.0, 0.0]).collect()
}

pub fn about_z(degrees: f64) -> [f32; 4] {
    let (sin, cos) = (degrees.to_radians() / 2.0).sin_cos();
    [0.0, 0.0, sin as f32, cos as f32]
}

/// Node 0 in the first animation.
pub fn first_node_at(document: &Document, time: f64) -> Transform {
    document.animation(0).unwrap().poses(&[time], Interpolation::Slerp).unwrap()[0]
}

pub fn first_animation(document: &Document) -> Animation {
    if document.animation_count() == 0 { document.still() } else { document.animation(0) }.unwrap()
}

/// Every part in world space, in the first animation or at rest.
pub fn deformed(document: &Document, time: f64, skinning: Skinning) -> Vec<Deformed> {
    let skeleton = document.skeleton().unwrap();
    let animation = first_animation(document);
    let mut pose = skeleton.rest_pose();
    let mut matrices = vec![Affine::default(); document.node_count()];
    animation.sample(time, Interpolation::Slerp, &mut pose).unwrap();
    skeleton.model_matrices(&pose, &mut matrices).unwrap();
    let deform = |part: &quatrack::gltf::Part| {
        let mut palette = vec![Affine::default(); part.skin().joint_count()];
        let mut weights = part.morph_weights().to_vec();
        let mut out = Deformed::new(part.mesh());
        part.skin().palette(&matrices, &mut palette).unwrap();
        animation.sample_morph_weights(part, time, Interpolation::Slerp, &mut weights).unwrap();
        part.mesh().skin(&palette, &weights, skinning, &mut out).unwrap();
        out
    };
    document.parts().unwrap().iter().map(deform).collect()
}

/// The coordinates of every vertex under linear skinning.
pub fn vertices(document: &Document, time: f64) -> Vec<f32> {
    let parts = deformed(document, time, Skinning::Linear);
    parts.iter().flat_map(|part| flat(part.positions())).collect()
}

pub fn flat(vectors: &[Vec3]) -> Vec<f32> {
    bytemuck::cast_slice(vectors).to_vec()
}

#[track_caller]
pub fn assert_close(found: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(found.len(), expected.len(), "{found:?} against {expected:?}");
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance, "value {index} is {a}, expected {b}");
    }
}

/// Also checks that `found` has unit length.
#[track_caller]
pub fn assert_rotation(found: Quat, expected: [f32; 4]) {
    let found: [f32; 4] = bytemuck::cast(found);
    let sign = found.iter().zip(expected).map(|(a, b)| a * b).sum::<f32>().signum();
    assert_close(&found, &expected.map(|value| value * sign), 1e-6);
}

/// The corpus files with one of these extensions; none without `QUATRACK_CORPUS`.
pub fn corpus(extensions: &[&str]) -> Vec<PathBuf> {
    let Some(root) = std::env::var_os("QUATRACK_CORPUS") else { return Vec::new() };
    let mut files = files_under(Path::new(&root));
    files.retain(|path| {
        extensions.iter().any(|wanted| path.extension().is_some_and(|found| found == *wanted))
    });
    assert!(!files.is_empty(), "QUATRACK_CORPUS holds no {extensions:?} file");
    files
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries
        .flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] })
        .collect();
    files.sort();
    files
}
