//! A BVH take as an animated glTF skeleton.

use bytemuck::{Pod, cast_slice};
use serde_json::{Value, json};

use super::{
    super::{
        channel::Property,
        document::Document,
        error::{Error, ErrorKind, Result, Warning, printable},
        json::push,
        key_rate,
        layout::Shape,
        limits,
        repack::KeyData,
        resample::keep_hemisphere,
    },
    ConvertOptions,
};
use crate::{
    formats::bvh::Take,
    math::{Affine, Mat3, Mat4, Quat, Vec3},
};

impl Document {
    /// A take as a model without meshes, with warnings about what glTF cannot hold.
    ///
    /// Node `i` is joint `i`, and End Sites follow as nodes named `JOINT_End`. Each root has a
    /// skin, so that importers make an armature of it. One animation has a LINEAR key for every
    /// frame.
    pub fn from_take(take: &Take, options: &ConvertOptions) -> Result<(Self, Vec<Warning>)> {
        let json = json!({
            "asset": { "version": "2.0", "generator": "quatrack" },
            "scene": 0,
            "scenes": [{}],
        });
        let mut model = Builder { json, bytes: Vec::new(), scale: options.checked_scale()? };
        model.add_nodes(take)?;
        model.add_skins(take)?;

        let mut warnings = Vec::new();
        match take.frame_count() {
            0 => warnings
                .push(Warning::new("", "the take has no frames, so the model has no animation")),
            _ => model.add_animation(take)?,
        }
        if let Some(joint) =
            take.joints().iter().find(|joint| joint.name().as_bytes() != joint.name_bytes())
        {
            let name = printable(&joint.name());
            let message = format!(
                "glTF names are UTF-8; those that are not, such as `{name}`, are read as Windows-1252"
            );
            warnings.push(Warning::new("", message));
        }
        model.json["buffers"] = json!([{ "byteLength": model.bytes.len() }]);
        Ok((Self::from_parts(model.json, model.bytes)?, warnings))
    }
}

struct Builder {
    json: Value,
    bytes: Vec<u8>,
    scale: f32,
}

impl Builder {
    fn add_nodes(&mut self, take: &Take) -> Result<()> {
        let joints = take
            .joints()
            .iter()
            .map(|joint| (joint.name().into_owned(), joint.parent(), joint.offset()));
        let end_sites = take.joints().iter().enumerate().flat_map(|(index, joint)| {
            joint
                .end_sites()
                .map(move |offset| (format!("{}_End", joint.name()), Some(index), offset))
        });
        for (name, parent, offset) in joints.chain(end_sites) {
            let translation = finite(&[offset * self.scale])?;
            let node =
                push(&mut self.json["nodes"], json!({ "name": name, "translation": translation }));
            let siblings = match parent {
                Some(parent) => &mut self.json["nodes"][parent]["children"],
                None => &mut self.json["scenes"][0]["nodes"],
            };
            push(siblings, node.into());
        }
        Ok(())
    }

    /// A skin's joints must share a root, and in a take each root's joints are contiguous.
    fn add_skins(&mut self, take: &Take) -> Result<()> {
        let mut positions: Vec<Vec3> = Vec::new();
        for joint in take.joints() {
            let parent = joint.parent().map_or(Vec3::ZERO, |parent| positions[parent]);
            positions.push(parent + joint.offset() * self.scale);
        }
        let mut root = 0;
        for tree in take.joints().chunk_by(|_, next| next.parent().is_some()) {
            let joints = root..root + tree.len();
            let inverse = |position: &Vec3| Affine::new(Mat3::IDENTITY, -*position).to_mat4();
            let inverses: Vec<Mat4> = positions[joints.clone()].iter().map(inverse).collect();
            let matrices = self.add_accessor(&inverses, Shape::MAT4, false)?;
            let skin = json!({ "skeleton": root, "joints": Vec::from_iter(joints), "inverseBindMatrices": matrices });
            push(&mut self.json["skins"], skin);
            root += tree.len();
        }
        Ok(())
    }

    fn add_animation(&mut self, take: &Take) -> Result<()> {
        limits::check_poses(take.frame_count(), take.joints().len())?;
        let times: Vec<f32> =
            (0..take.frame_count()).map(|frame| take.rate().time_of(frame) as f32).collect();
        if let Some(frame) = times.windows(2).position(|pair| pair[0] == pair[1]) {
            let cause = format!(
                "glTF's 32-bit times cannot tell frames {frame} and {} apart; split the take",
                frame + 1
            );
            return Err(Error::new(ErrorKind::Limit, "", cause));
        }
        let input = self.add_accessor(&times, Shape::SCALAR, true)?;
        let mut animation = json!({ "extras": { key_rate::NOTE: take.rate().to_string() } });

        let poses = take.poses(0..take.frame_count()).map_err(Error::argument)?;
        for (node, joint) in take.joints().iter().enumerate() {
            let keys = || poses[node..].iter().step_by(take.joints().len());
            let mut outputs = Vec::new();
            // The first joint always has keys, so that a take that stands still keeps its length.
            if node == 0 || keys().any(|key| key.translation != joint.offset()) {
                let values: Vec<Vec3> = keys().map(|key| key.translation * self.scale).collect();
                outputs
                    .push((Property::Translation, self.add_accessor(&values, Shape::VEC3, false)?));
            }
            if keys().any(|key| key.rotation != Quat::IDENTITY) {
                let mut values: Vec<Quat> = keys().map(|key| key.rotation).collect();
                keep_hemisphere(&mut values);
                outputs.push((Property::Rotation, self.add_accessor(&values, Shape::VEC4, false)?));
            }
            if keys().any(|key| key.scale != Vec3::ONE) {
                let values: Vec<Vec3> = keys().map(|key| key.scale).collect();
                outputs.push((Property::Scale, self.add_accessor(&values, Shape::VEC3, false)?));
            }
            for (property, output) in outputs {
                let sampler =
                    push(&mut animation["samplers"], json!({ "input": input, "output": output }));
                let target = json!({ "node": node, "path": property.name() });
                push(&mut animation["channels"], json!({ "sampler": sampler, "target": target }));
            }
        }
        push(&mut self.json["animations"], animation);
        Ok(())
    }

    fn add_accessor<T: Pod>(
        &mut self,
        elements: &[T],
        shape: Shape,
        is_time: bool,
    ) -> Result<usize> {
        let (mut accessor, mut bytes) = (json!({}), Vec::new());
        let view = json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": size_of_val(elements) });
        let view = push(&mut self.json["bufferViews"], view);
        KeyData { values: finite(elements)?, shape, is_time }.store(
            &mut accessor,
            view,
            &mut bytes,
        );
        self.bytes.append(&mut bytes);
        limits::check("", self.bytes.len() as u64, limits::MAX_BYTES, "bytes of output")?;
        Ok(push(&mut self.json["accessors"], accessor))
    }
}

fn finite<T: Pod>(elements: &[T]) -> Result<Vec<f32>> {
    let values: &[f32] = cast_slice(elements);
    if !values.iter().all(|value| value.is_finite()) {
        return Err(Error::argument(
            "a length leaves the range of 32-bit numbers; use a smaller scale",
        ));
    }
    Ok(values.to_vec())
}
