//! Assembles the sample character as a glTF document.
//!
//! `skeleton` defines the joints, `body` builds the mesh, and `animations` computes the poses. This
//! module writes their data into one binary buffer with [`BufferBuilder`], and builds the JSON that
//! describes it.

mod animations;
mod body;
mod skeleton;

use base64::{Engine, engine::general_purpose::STANDARD};
use glam::{DMat4, DVec3};
use quatrack::{gltf::Document, motion::Result};
use serde_json::{Value, json};

use self::{
    animations::SampledAnimation,
    body::{BodyMesh, Influence},
};

// These are glTF's codes for an accessor's component type.
const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const FLOAT: u32 = 5126;

// These are glTF's codes for a buffer view's target, which says what the view contains: vertex
// attributes, or triangle indices. A view with other data has no target.
const ARRAY_BUFFER: Option<u32> = Some(34962);
const ELEMENT_ARRAY_BUFFER: Option<u32> = Some(34963);
const NO_TARGET: Option<u32> = None;

/// Builds the whole model. Its nodes are the joints, followed by one node for the mesh.
pub fn document() -> Result<Document> {
    let joints = skeleton::joints();
    let mut buffer = BufferBuilder::default();
    let mesh = add_mesh(&BodyMesh::new(), &mut buffer);
    let mesh_node = joints.len();
    let animations =
        animations::animations().map(|animation| add_animation(&animation, mesh_node, &mut buffer));
    let inverse_bind_matrices =
        joints.iter().map(|joint| DMat4::from_translation(-joint.position).to_cols_array());
    let inverse_binds = buffer.add_floats(inverse_bind_matrices, NO_TARGET);

    let mut nodes = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        let offset =
            joint.position - joint.parent.map_or(DVec3::ZERO, |parent| joints[parent].position);
        // Rounding to millimetres keeps the subtraction's rounding error out of the JSON.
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
        "scenes": [{ "nodes": [0, mesh_node] }],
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

/// Writes the mesh's data to `buffer`, and returns the JSON of the glTF mesh.
fn add_mesh(body: &BodyMesh, buffer: &mut BufferBuilder) -> Value {
    let normals = body.normals(&body.positions);
    let position = buffer.add_floats(body.positions.iter().map(DVec3::to_array), ARRAY_BUFFER);
    let normal = buffer.add_floats(normals.iter().map(DVec3::to_array), ARRAY_BUFFER);

    // A morph target stores differences from the base mesh.
    let inhaled = body.inhaled_positions();
    let mut add_differences = |morphed: &[DVec3], base: &[DVec3]| {
        let differences = morphed.iter().zip(base).map(|(&morphed, &base)| morphed - base);
        buffer.add_floats(differences.map(|difference| difference.to_array()), ARRAY_BUFFER)
    };
    let morph_target = json!({
        "POSITION": add_differences(&inhaled, &body.positions),
        "NORMAL": add_differences(&body.normals(&inhaled), &normals),
    });

    // A vertex's 8-bit weights must add up to exactly 255. So the running sum is rounded, and each
    // weight is the difference between two consecutive rounded sums.
    let mut joints = Vec::new();
    let mut weights = Vec::new();
    for influences in &body.influences {
        let mut sum = 0.0;
        let mut rounded_sum = 0;
        for &Influence { joint, weight } in influences {
            sum += weight;
            // Adding slightly more than a half rounds ties up, despite rounding errors in `sum`.
            let byte_weight = (sum * 255.0 + 0.501) as u8 - rounded_sum;
            rounded_sum += byte_weight;
            joints.push(if byte_weight == 0 { 0 } else { joint as u8 });
            weights.push(byte_weight);
        }
    }
    // This adds an attribute of four bytes per vertex. `normalized` makes 255 stand for 1.0.
    let mut add_bytes = |values: &[u8], normalized: bool| {
        let accessor = json!({
            "componentType": UNSIGNED_BYTE,
            "normalized": normalized,
            "type": "VEC4",
            "count": values.len() / 4,
        });
        buffer.add_accessor(accessor, values, ARRAY_BUFFER)
    };
    let attributes = json!({
        "POSITION": position,
        "NORMAL": normal,
        "COLOR_0": add_bytes(body.colours.as_flattened(), true),
        "JOINTS_0": add_bytes(&joints, false),
        "WEIGHTS_0": add_bytes(&weights, true),
    });

    let triangle_vertices = body.triangles.as_flattened();
    let index_bytes: Vec<u8> =
        triangle_vertices.iter().flat_map(|&vertex| (vertex as u16).to_le_bytes()).collect();
    let accessor = json!({
        "componentType": UNSIGNED_SHORT,
        "type": "SCALAR",
        "count": triangle_vertices.len(),
    });
    let indices = buffer.add_accessor(accessor, &index_bytes, ELEMENT_ARRAY_BUFFER);
    json!({
        "name": "Body",
        "primitives": [{
            "attributes": attributes,
            "indices": indices,
            "material": 0,
            "targets": [morph_target],
        }],
        "extras": { "targetNames": ["Breath"] },
    })
}

/// Writes an animation's keys to `buffer`, and returns the JSON of the glTF animation.
fn add_animation(
    animation: &SampledAnimation,
    mesh_node: usize,
    buffer: &mut BufferBuilder,
) -> Value {
    let poses = &animation.poses;
    let times = buffer.add_floats(animation.times.iter().map(|&time| [time]), NO_TARGET);
    let mut channels = Vec::new();
    let mut samplers = Vec::new();
    let mut add_channel = |node: usize, path: &str, values: usize| {
        channels
            .push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": path } }));
        samplers.push(json!({ "input": times, "output": values }));
    };

    for joint in 0..poses[0].rotations.len() {
        let rotations = poses.iter().map(|pose| pose.rotations[joint].to_array());
        add_channel(joint, "rotation", buffer.add_floats(rotations, NO_TARGET));
    }
    let hips_positions = poses.iter().map(|pose| pose.hips_position.to_array());
    let hips_node = 0;
    add_channel(hips_node, "translation", buffer.add_floats(hips_positions, NO_TARGET));
    let morph_weights = poses.iter().map(|pose| [pose.breath]);
    add_channel(mesh_node, "weights", buffer.add_floats(morph_weights, NO_TARGET));

    json!({ "name": animation.name, "channels": channels, "samplers": samplers })
}

/// The model's binary buffer, with the JSON of the buffer views and accessors that describe it.
#[derive(Default)]
struct BufferBuilder {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl BufferBuilder {
    /// Appends `bytes` in a new buffer view for `accessor`, and returns the accessor's index.
    fn add_accessor(&mut self, mut accessor: Value, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view =
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        accessor["bufferView"] = self.views.len().into();
        self.bytes.extend(bytes);
        // The padding makes the next view start at a multiple of four bytes, as glTF requires.
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.push(view);
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    /// Appends elements of `N` floats each, and returns the index of their accessor.
    fn add_floats<const N: usize>(
        &mut self,
        elements: impl Iterator<Item = [f64; N]>,
        target: Option<u32>,
    ) -> usize {
        // A sine that should be zero has a tiny error that differs between platforms. Flushing it
        // to zero makes the file reproducible.
        let to_f32 = |value: f64| if value.abs() < 1e-6 { 0.0 } else { value as f32 };
        let elements: Vec<[f32; N]> = elements.map(|element| element.map(to_f32)).collect();
        let element_type = match N {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{N}"),
        };
        let mut accessor =
            json!({ "componentType": FLOAT, "type": element_type, "count": elements.len() });
        // glTF requires `min` and `max` for positions and for key times. For simplicity, every
        // accessor with at most three components gets them.
        if N <= 3 {
            let extremes = |pick: fn(f32, f32) -> f32| {
                let extreme_on_axis =
                    |axis| elements.iter().map(|element: &[f32; N]| element[axis]).reduce(pick);
                Value::from_iter((0..N).flat_map(extreme_on_axis))
            };
            accessor["min"] = extremes(f32::min);
            accessor["max"] = extremes(f32::max);
        }
        let bytes: Vec<u8> =
            elements.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
        self.add_accessor(accessor, &bytes, target)
    }
}
