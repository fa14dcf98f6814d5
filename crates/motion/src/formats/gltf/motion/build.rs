//! Builds a new glTF model from a motion that was not read from glTF.
//!
//! The model is an animated skeleton without meshes. It has nodes, skins and animations.

use std::{borrow::Cow, collections::HashMap};

use bytemuck::cast_slice;
use serde_json::{Value, json};

use crate::formats::gltf::{
    animations::encode::{channel_json, empty_animation_json},
    data::{accessor_data::AccessorData, layout::AccessorType},
    document::Document,
    json::{Json, push},
    limits,
};
use crate::motion::fast_rotations::ExtraKeys;
use crate::motion::{
    ChannelTarget, CurveAnimation, CurveMode, Error, Motion, Property, Result, Rig, Warning,
};
use quatrack_core::{Affine, Mat3, Transform};

/// Builds a model with the motion's skeleton and animations, and returns it with any warnings.
pub(super) fn build_document(motion: &Motion) -> Result<(Document, Vec<Warning>)> {
    motion.rig.check_bone_lengths()?;
    motion.check_names()?;

    let json = json!({
        "asset": { "version": "2.0", "generator": "quatrack" },
        "scene": 0,
        "scenes": [{}],
    });
    let rig = &motion.rig;
    let mut builder = ModelBuilder { json: json.into(), buffer: Vec::new() };
    builder.add_nodes(rig);
    builder.add_skins(rig)?;

    let mut warnings = Vec::new();
    for animation in &motion.animations {
        // An animation that is stored as frames, as in BVH, is baked into curves.
        let curves = match animation.as_curves() {
            Some(curves) => Cow::Borrowed(curves),
            None => {
                let mut curves = CurveAnimation::bake(&**animation, rig)?;
                // Between the frames, add the keys that keep very fast rotations from seeming to
                // run backwards.
                ExtraKeys::insert_into(&motion.extra_keys, rig, &mut curves)?;
                Cow::Owned(curves)
            }
        };
        if curves.channels().is_empty() {
            warnings
                .push(Warning::caution("the motion has no frames, so the model has no animation"));
        } else {
            builder.add_animation(&curves)?;
        }
    }

    builder.json.set("buffers", json!([{ "byteLength": builder.buffer.len() }]));
    Ok((Document::from_json_and_buffer(builder.json, builder.buffer)?, warnings))
}

/// A glTF model under construction.
struct ModelBuilder {
    json: Json,
    /// The contents of the model's only buffer.
    buffer: Vec<u8>,
}

impl ModelBuilder {
    /// Adds the rig's nodes with their indices unchanged, followed by a node for each end site.
    fn add_nodes(&mut self, rig: &Rig) {
        let mut nodes = Vec::new();
        let mut parents = Vec::new();
        let mut add_node = |name: &str, parent: Option<usize>, rest: Transform| {
            let mut node = json!({ "name": name, "translation": rest.translation.to_array() });
            set_transform(&mut node, Transform::IDENTITY, rest);
            nodes.push(node);
            parents.push(parent);
        };
        for (node, &rest) in rig.rest_pose.iter().enumerate() {
            add_node(rig.name(node), rig.parent(node), rest);
        }
        for &(joint, translation) in &rig.end_sites {
            let parent = rig.joints[joint];
            let name = format!("{}_End", rig.name(parent));
            add_node(&name, Some(parent), Transform { translation, ..Transform::IDENTITY });
        }

        let mut roots = Vec::new();
        for (node, parent) in parents.into_iter().enumerate() {
            match parent {
                Some(parent) => push(&mut nodes[parent]["children"], node.into()),
                None => roots.push(node),
            }
        }
        self.json.edit_array_item("scenes", 0, |scene| scene["nodes"] = roots.into());
        self.json.member_mut("nodes").items_mut().extend(nodes.into_iter().map(Json::from));
    }

    /// Adds one skin for each root of the hierarchy, because the joints of a glTF skin must have a
    /// common root. The rest pose becomes the bind pose.
    fn add_skins(&mut self, rig: &Rig) -> Result<()> {
        let mut world_matrices = vec![Affine::IDENTITY; rig.node_count()];
        for &(node, parent) in rig.depth_first_order() {
            let parent_matrix = parent.map_or(Affine::IDENTITY, |parent| world_matrices[parent]);
            world_matrices[node] = parent_matrix * rig.rest_pose[node].to_affine();
        }
        let inverse_bind_matrix = |&node: &usize| {
            let matrix = world_matrices[node];
            if !matrix.translation().is_finite() {
                return Err(Rig::overflow_error());
            }
            if matrix.linear() == Mat3::IDENTITY {
                return Ok(Affine::new(Mat3::IDENTITY, -matrix.translation()).to_mat4());
            }
            matrix.inverse().map(Affine::to_mat4).map_err(|_| {
                Error::invalid("has a scale of zero in the rest pose").at(rig.node_label(node))
            })
        };

        // In depth-first order, each node without a parent starts a new tree.
        for tree in rig.depth_first_order().chunk_by(|_, (_, parent)| parent.is_some()) {
            let is_joint = |node: &usize| rig.joint_index(*node).is_some();
            let joints = Vec::from_iter(tree.iter().map(|&(node, _)| node).filter(is_joint));
            if joints.is_empty() {
                continue;
            }
            let matrices = joints.iter().map(inverse_bind_matrix).collect::<Result<Vec<_>>>()?;
            let accessor =
                self.add_accessor(AccessorData::floats(cast_slice(&matrices), AccessorType::MAT4))?;
            let (root, _) = tree[0];
            self.json.push_to_array(
                "skins",
                json!({ "skeleton": root, "joints": joints, "inverseBindMatrices": accessor }),
            );
        }
        Ok(())
    }

    /// Adds an animation with one sampler per channel. Curves that share their key times in memory
    /// also share an input accessor, which is where glTF stores key times.
    fn add_animation(&mut self, curves: &CurveAnimation) -> Result<()> {
        let mut animation = empty_animation_json(curves);
        let mut input_by_address = HashMap::new();
        for channel in curves.channels() {
            let curve = channel.curve()?;
            let Some(ChannelTarget { property, .. }) = channel.target else { continue };
            let input = match input_by_address.get(&curve.times.as_ptr()) {
                Some(&input) => input,
                None => self.add_accessor(AccessorData::key_times(&curve.times))?,
            };
            input_by_address.insert(curve.times.as_ptr(), input);
            let output =
                self.add_accessor(AccessorData::floats(&curve.values, property.accessor_type()))?;

            let mut sampler = json!({ "input": input, "output": output });
            if curve.mode != CurveMode::Linear {
                sampler["interpolation"] = curve.mode.name().into();
            }
            let sampler_index = animation.push_to_array("samplers", sampler);
            animation.push_to_array("channels", channel_json(sampler_index, channel.target));
        }
        self.json.push_to_array("animations", animation);
        Ok(())
    }

    /// Appends floats to the buffer, adds a buffer view and an accessor for them, and returns the
    /// accessor's index.
    fn add_accessor(&mut self, data: AccessorData) -> Result<usize> {
        let offset = self.buffer.len();
        let length = size_of_val(data.values);
        let view = self.json.push_to_array(
            "bufferViews",
            json!({ "buffer": 0, "byteOffset": offset, "byteLength": length }),
        );

        let mut accessor = json!({});
        let mut view_bytes = Vec::new();
        data.store(&mut accessor, view, &mut view_bytes);
        self.buffer.append(&mut view_bytes);
        limits::check_output_size(self.buffer.len() as u64)?;
        Ok(self.json.push_to_array("accessors", accessor))
    }
}

/// Writes a node's `translation`, `rotation` and `scale`, each only if `new` differs from `old`.
pub(super) fn set_transform(node: &mut Value, old: Transform, new: Transform) {
    if new.translation != old.translation {
        node[Property::Translation.name()] = json!(new.translation.to_array());
    }
    if new.rotation != old.rotation {
        // Rounding can push a component beyond 1, which the specification does not allow.
        node[Property::Rotation.name()] =
            json!(new.rotation.to_xyzw().map(|component| component.clamp(-1.0, 1.0)));
    }
    if new.scale != old.scale {
        node[Property::Scale.name()] = json!(new.scale.to_array());
    }
}
