//! A motion as a new model: an animated skeleton without meshes.

use std::{borrow::Cow, collections::HashMap};

use bytemuck::cast_slice;
use serde_json::{Value, json};

use crate::formats::gltf::{
    clips::encode::{channel_json, empty_animation},
    data::{layout::Shape, repack::KeyData},
    document::Document,
    json::{Json, push},
    limits,
};
use crate::motion::turns::ExtraKeys;
use crate::motion::{Channels, Error, Mode, Motion, Property, Result, Rig, Warning};
use quatrack_core::{Affine, Mat3, Transform};

pub(super) fn model_of(motion: &Motion) -> Result<(Document, Vec<Warning>)> {
    motion.rig.check_lengths()?;
    motion.check_names()?;
    let json = json!({
        "asset": { "version": "2.0", "generator": "quatrack" },
        "scene": 0,
        "scenes": [{}],
    });
    let rig = &motion.rig;
    let mut model = Builder { json: json.into(), bytes: Vec::new() };
    let mut warnings = Vec::new();
    model.add_nodes(rig);
    model.add_skins(rig)?;
    for keys in &motion.animations {
        let clip = match keys.curves() {
            Some(clip) => Cow::Borrowed(clip),
            None => {
                let mut clip = Channels::bake(&**keys, rig)?;
                ExtraKeys::add_to(&motion.extra_keys, rig, &mut clip)?;
                Cow::Owned(clip)
            }
        };
        match clip.channels() {
            [] => warnings
                .push(Warning::caution("the take has no frames, so the model has no animation")),
            _ => model.add_animation(&clip)?,
        }
    }

    model.json.set("buffers", json!([{ "byteLength": model.bytes.len() }]));
    Ok((Document::from_parts(model.json, model.bytes)?, warnings))
}

struct Builder {
    json: Json,
    bytes: Vec<u8>,
}

impl Builder {
    fn add_nodes(&mut self, rig: &Rig) {
        let joints = rig
            .rest
            .iter()
            .enumerate()
            .map(|(node, &rest)| (rig.name(node).to_owned(), rig.parent(node), rest));
        let end_sites = rig.end_sites.iter().map(|&(joint, translation)| {
            let node = rig.joints[joint];
            (
                format!("{}_End", rig.name(node)),
                Some(node),
                Transform { translation, ..Transform::IDENTITY },
            )
        });
        let mut nodes = Vec::new();
        let mut parents = Vec::new();
        for (name, parent, rest) in joints.chain(end_sites) {
            let mut node = json!({ "name": name, "translation": rest.translation.to_array() });
            set_transform(&mut node, Transform::IDENTITY, rest);
            nodes.push(node);
            parents.push(parent);
        }
        let mut roots = Vec::new();
        for (node, parent) in parents.into_iter().enumerate() {
            match parent {
                Some(parent) => push(&mut nodes[parent]["children"], node.into()),
                None => roots.push(node),
            }
        }
        self.json.update("scenes", 0, |scene| scene["nodes"] = roots.into());
        self.json.member("nodes").items_mut().extend(nodes.into_iter().map(Json::from));
    }

    /// A skin's joints must share a root.
    fn add_skins(&mut self, rig: &Rig) -> Result<()> {
        let mut world = vec![Affine::IDENTITY; rig.rest.len()];
        for &(node, parent) in rig.order() {
            world[node] = parent.map_or(Affine::IDENTITY, |parent| world[parent])
                * rig.rest[node].to_affine();
        }
        for tree in rig.order().chunk_by(|_, next| next.1.is_some()) {
            let is_joint = |node: &usize| rig.joint_of(*node).is_some();
            let joints = Vec::from_iter(tree.iter().map(|link| link.0).filter(is_joint));
            if joints.is_empty() {
                continue;
            }
            let inverse = |&node: &usize| match world[node] {
                own if !own.translation().is_finite() => Err(Rig::overflow()),
                own if own.linear() == Mat3::IDENTITY => {
                    Ok(Affine::new(Mat3::IDENTITY, -own.translation()).to_mat4())
                }
                own => own.inverse().map(Affine::to_mat4).map_err(|_| {
                    Error::invalid("is scaled to nothing at rest").at(rig.place(node))
                }),
            };
            let inverses = joints.iter().map(inverse).collect::<Result<Vec<_>>>()?;
            let matrices =
                self.add_accessor(KeyData::floats(cast_slice(&inverses), Shape::MAT4))?;
            self.json.push(
                "skins",
                json!({ "skeleton": tree[0].0, "joints": joints, "inverseBindMatrices": matrices }),
            );
        }
        Ok(())
    }

    fn add_animation(&mut self, clip: &Channels) -> Result<()> {
        let mut animation = empty_animation(clip);
        let mut inputs = HashMap::new();
        for channel in clip.channels() {
            let (curve, Some((_, property))) = (channel.curve()?, channel.target) else { continue };
            let input = match inputs.get(&curve.times.as_ptr()) {
                Some(&input) => input,
                None => self.add_accessor(KeyData::times(&curve.times))?,
            };
            inputs.insert(curve.times.as_ptr(), input);
            let output = self.add_accessor(KeyData::floats(&curve.values, property.shape()))?;
            let mut sampler = json!({ "input": input, "output": output });
            if curve.mode != Mode::Linear {
                sampler["interpolation"] = curve.mode.name().into();
            }
            let sampler = animation.push("samplers", sampler);
            animation.push("channels", channel_json(sampler, channel.target));
        }
        self.json.push("animations", animation);
        Ok(())
    }

    fn add_accessor(&mut self, keys: KeyData) -> Result<usize> {
        let mut accessor = json!({});
        let mut bytes = Vec::new();
        let view = json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": size_of_val(keys.values) });
        keys.store(&mut accessor, self.json.push("bufferViews", view), &mut bytes);
        self.bytes.append(&mut bytes);
        limits::check("", self.bytes.len() as u64, limits::MAX_BYTES, "bytes of output")?;
        Ok(self.json.push("accessors", accessor))
    }
}

/// Writes the parts that differ from `old`.
pub(super) fn set_transform(node: &mut Value, old: Transform, new: Transform) {
    if new.translation != old.translation {
        node[Property::Translation.name()] = json!(new.translation.to_array());
    }
    if new.rotation != old.rotation {
        node[Property::Rotation.name()] =
            json!(new.rotation.to_xyzw().map(|part| part.clamp(-1.0, 1.0)));
    }
    if new.scale != old.scale {
        node[Property::Scale.name()] = json!(new.scale.to_array());
    }
}
