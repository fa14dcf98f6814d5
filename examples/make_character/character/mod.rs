//! Assembles the character as a glTF document.

mod body;
mod clips;
mod skeleton;

use base64::{Engine, engine::general_purpose::STANDARD};
use glam::{DMat4, DVec3};
use quatrack::{gltf::Document, motion::Result};
use serde_json::{Value, json};

use self::{body::Body, clips::Clip};

const BYTE: u32 = 5121;
const SHORT: u32 = 5123;
const FLOAT: u32 = 5126;
const VERTEX_DATA: Option<u32> = Some(34962);
const INDEX_DATA: Option<u32> = Some(34963);

pub fn document() -> Result<Document> {
    let joints = skeleton::joints();
    let mut buffer = Buffer::default();
    let mesh = mesh(&Body::new(), &mut buffer);
    let animations = clips::clips().map(|clip| animation(&clip, joints.len(), &mut buffer));
    let inverse_binds =
        joints.iter().map(|joint| DMat4::from_translation(-joint.position).to_cols_array());
    let inverse_binds = buffer.floats(inverse_binds, None);

    let mut nodes = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        let offset =
            joint.position - joint.parent.map_or(DVec3::ZERO, |parent| joints[parent].position);
        let millimetres = (offset * 1000.0).round();
        let mut node =
            json!({ "name": joint.name, "translation": (millimetres / 1000.0).to_array() });
        let children: Vec<_> =
            (0..joints.len()).filter(|&child| joints[child].parent == Some(index)).collect();
        if !children.is_empty() {
            node["children"] = children.into();
        }
        nodes.push(node);
    }
    nodes.push(json!({ "name": "Body", "mesh": 0, "skin": 0 }));

    let uri = format!("data:application/octet-stream;base64,{}", STANDARD.encode(&buffer.bytes));
    let model = json!({
        "asset": { "version": "2.0", "generator": "quatrack make_character" },
        "scene": 0,
        "scenes": [{ "nodes": [0, joints.len()] }],
        "nodes": nodes,
        "skins": [{ "joints": Vec::from_iter(0..joints.len()), "inverseBindMatrices": inverse_binds }],
        "meshes": [mesh],
        "materials": [{ "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.8 } }],
        "animations": animations,
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{ "byteLength": buffer.bytes.len(), "uri": uri }],
    });
    Document::from_bytes(model.to_string().as_bytes())
}

fn mesh(body: &Body, buffer: &mut Buffer) -> Value {
    let normals = body.normals(&body.positions);
    let inhaled = body.inhaled();
    let mut vectors = |to: &[DVec3], from: Option<&[DVec3]>| {
        let start = |vertex: usize| from.map_or(DVec3::ZERO, |from| from[vertex]);
        buffer.floats(
            (0..to.len()).map(|vertex| (to[vertex] - start(vertex)).to_array()),
            VERTEX_DATA,
        )
    };
    let position = vectors(&body.positions, None);
    let normal = vectors(&normals, None);
    let target = json!({
        "POSITION": vectors(&inhaled, Some(&body.positions)),
        "NORMAL": vectors(&body.normals(&inhaled), Some(&normals)),
    });

    // Byte weights must add up to exactly 255, so the running sum is what gets rounded.
    let mut joints = Vec::new();
    let mut weights = Vec::new();
    for influences in &body.influences {
        let mut sum = 0.0;
        let mut given = 0;
        for &(joint, weight) in influences {
            sum += weight;
            let share = (sum * 255.0 + 0.501) as u8 - given;
            given += share;
            joints.push(if share == 0 { 0 } else { joint as u8 });
            weights.push(share);
        }
    }
    let mut bytes = |values: &[u8], normalized: bool| {
        let accessor = json!({
            "componentType": BYTE, "normalized": normalized, "type": "VEC4", "count": values.len() / 4
        });
        buffer.add(accessor, values, VERTEX_DATA)
    };
    let attributes = json!({
        "POSITION": position,
        "NORMAL": normal,
        "COLOR_0": bytes(body.colours.as_flattened(), true),
        "JOINTS_0": bytes(&joints, false),
        "WEIGHTS_0": bytes(&weights, true),
    });

    let corners = body.triangles.as_flattened();
    let indices: Vec<u8> =
        corners.iter().flat_map(|&vertex| (vertex as u16).to_le_bytes()).collect();
    let accessor = json!({ "componentType": SHORT, "type": "SCALAR", "count": corners.len() });
    let indices = buffer.add(accessor, &indices, INDEX_DATA);
    json!({
        "name": "Body",
        "primitives": [{ "attributes": attributes, "indices": indices, "material": 0, "targets": [target] }],
        "extras": { "targetNames": ["Breath"] },
    })
}

fn animation(clip: &Clip, mesh_node: usize, buffer: &mut Buffer) -> Value {
    let input = buffer.floats(clip.times.iter().map(|&time| [time]), None);
    let mut outputs = Vec::new();
    for joint in 0..clip.frames[0].rotations.len() {
        let keys = clip.frames.iter().map(|frame| frame.rotations[joint].to_array());
        outputs.push((joint, "rotation", buffer.floats(keys, None)));
    }
    let hips = clip.frames.iter().map(|frame| frame.hips.to_array());
    outputs.push((0, "translation", buffer.floats(hips, None)));
    let breath = clip.frames.iter().map(|frame| [frame.breath]);
    outputs.push((mesh_node, "weights", buffer.floats(breath, None)));

    let mut channels = Vec::new();
    let mut samplers = Vec::new();
    for (node, path, output) in outputs {
        channels
            .push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": path } }));
        samplers.push(json!({ "input": input, "output": output }));
    }
    json!({ "name": clip.name, "channels": channels, "samplers": samplers })
}

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    fn add(&mut self, mut accessor: Value, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view =
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        accessor["bufferView"] = self.views.len().into();
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.push(view);
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn floats<const N: usize>(
        &mut self,
        elements: impl Iterator<Item = [f64; N]>,
        target: Option<u32>,
    ) -> usize {
        // What should be zero holds the last bits of a sine, which differ between platforms.
        let narrow = |value: f64| if value.abs() < 1e-6 { 0.0 } else { value as f32 };
        let elements: Vec<[f32; N]> = elements.map(|element| element.map(narrow)).collect();
        let kind = match N {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{N}"),
        };
        let mut accessor = json!({ "componentType": FLOAT, "type": kind, "count": elements.len() });
        if N <= 3 {
            let bound = |pick: fn(f32, f32) -> f32| {
                let column =
                    |axis| elements.iter().map(|element: &[f32; N]| element[axis]).reduce(pick);
                Value::from_iter((0..N).flat_map(column))
            };
            (accessor["min"], accessor["max"]) = (bound(f32::min), bound(f32::max));
        }
        let bytes: Vec<u8> =
            elements.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
        self.add(accessor, &bytes, target)
    }
}
