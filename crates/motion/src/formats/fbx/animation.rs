//! Converts an FBX take (FBX's word for an animation) into linear curves for the rig's nodes. The
//! take has already been *baked*, which means evaluated into plain keys.

use std::{collections::HashMap, sync::Arc};

use bytemuck::Pod;
use ufbx::Scene;

use super::bake::{BakedKey, BakedTake, scene_rate, take_location};
use super::skeleton::{FbxRig, to_quat, to_scaled_vec3};
use crate::motion::{Curve, CurveAnimation, CurveChannel, Error, ErrorKind, Property, Result};
use quatrack_core::{FrameRate, Key};

/// The highest rate of keys that is used as a frame rate. Baking turns a sudden jump into two keys
/// a millisecond apart, and those must not be mistaken for a capture at 1000 fps.
const MAX_CAPTURE_FPS: f64 = 900.0;

impl BakedTake {
    /// Returns the take as an animation of `fbx_rig` that starts at time 0.
    pub fn to_animation(&self, scene: &Scene, fbx_rig: &FbxRig) -> Result<CurveAnimation> {
        let FbxRig { rig, mappings } = fbx_rig;
        let rate = scene_rate(scene)?;
        let location = take_location(&self.name);
        let location_of_node = |node: usize| format!("{location}, {}", rig.node_label(node));
        let mut builder = TakeChannelBuilder {
            start: self.start,
            duration: self.duration,
            rate,
            shared_times: HashMap::new(),
            channels: Vec::new(),
        };

        for (&scene_node, keys) in &self.nodes {
            let Some(mapping) = mappings[scene_node] else { continue };
            let node = mapping.rig_node;
            let node_location = location_of_node(node);

            let to_translation = |value| to_scaled_vec3(value, mapping.translation_scale);
            let translations = keys.translations.iter().map(|key| key.map(to_translation));
            builder.add(node, Property::Translation, &node_location, translations)?;

            let rotations = keys.rotations.iter().map(|key| key.map(to_quat));
            builder.add(node, Property::Rotation, &node_location, rotations)?;

            // If a node's scale is constant and uniform, the rig has *folded* it: the translations
            // of the nodes below have been multiplied by it. Such a scale needs no curve.
            if mapping.folded_scale.is_none() {
                let scales =
                    keys.scales.iter().map(|key| key.map(|value| to_scaled_vec3(value, 1.0)));
                builder.add(node, Property::Scale, &node_location, scales)?;
            }
        }

        // A node without keys must keep the rotation that the file stores in the node. A node
        // without a channel gets its rest rotation, however. If that rest rotation came from the
        // bind pose, the two differ, so the stored rotation is added as a key.
        for node in scene.nodes.iter().filter(|node| self.keys_of(node).is_none()) {
            if let Some(mapping) = mappings[node.element.typed_id as usize]
                && mapping.rests_in_bind_pose
            {
                let key =
                    BakedKey { time: self.start, value: to_quat(node.local_transform.rotation) };
                builder.add(mapping.rig_node, Property::Rotation, &location, [key])?;
            }
        }

        // A take that animates no node of the rig gets one channel that keeps the rest pose.
        if builder.channels.is_empty() {
            let key = BakedKey { time: self.start, value: rig.rest_pose[0].translation };
            builder.add(0, Property::Translation, &location, [key])?;
        }

        // Constraints are not evaluated, so a node that only a constraint moves cannot be posed.
        // The error is stored in a channel, so that it fails only the operations that need this
        // take's poses. The file can still serve as a skeleton.
        for constraint in &self.unbaked_constraints {
            let Some(mapping) = mappings[constraint.node] else { continue };
            let node = mapping.rig_node;
            let cause = format!(
                "the node has no keys, and constraint `{}` moves it; bake the animation when you \
                 export it",
                constraint.name
            );
            let error = Error::new(ErrorKind::Unsupported, cause).at(location_of_node(node));
            let placeholder = Curve::linear([0.0].into(), &[rig.rest_pose[node].rotation]);
            builder.channels.push(CurveChannel {
                curve: Err(error),
                ..CurveChannel::new(node, Property::Rotation, placeholder)
            });
        }

        let mut animation = CurveAnimation::new(builder.channels);
        animation.name = Some(self.name.clone());
        animation.declared_rate = Some(rate);

        // Motion capture may have keys at a higher rate than the scene's frame rate, and is then
        // played at the higher rate. `key_rate` is the rate on whose frames the keys lie, if there
        // is one. `playback_rate` is the frame rate that the keys suggest for sampling.
        let key_rate = animation.key_rate();
        let playback_rate = animation.playback_rate();
        let is_dense_capture =
            key_rate.is_some() && playback_rate > rate && playback_rate.fps() <= MAX_CAPTURE_FPS;
        let frame_rate = if is_dense_capture { playback_rate } else { rate };
        Ok(animation.with_rates(key_rate, frame_rate))
    }
}

/// Collects the channels of one take. Curves with equal key times share one list of times.
struct TakeChannelBuilder {
    /// The time at which the take starts on the file's timeline, in seconds.
    start: f64,
    /// The take's length in seconds.
    duration: f64,
    /// The scene's frame rate.
    rate: FrameRate,
    /// The lists of key times that are in use, looked up by the bits of the times.
    shared_times: HashMap<Vec<u32>, Arc<[f32]>>,
    channels: Vec<CurveChannel>,
}

impl TakeChannelBuilder {
    /// Adds a channel for one property of the rig's `node`, unless `keys` is empty.
    ///
    /// The curve is trimmed to the take, and moved to start at time 0. `location` identifies the
    /// channel in error messages.
    fn add<T: Key + Pod>(
        &mut self,
        node: usize,
        property: Property,
        location: &str,
        keys: impl IntoIterator<Item = BakedKey<T>>,
    ) -> Result<()> {
        // Times that differ as `f64` may be equal as `f32`. Only the first such key is kept.
        let mut keys =
            Vec::from_iter(keys.into_iter().map(|key| ((key.time - self.start) as f32, key.value)));
        keys.dedup_by_key(|&mut (time, _)| time);
        let (times, values): (Vec<_>, Vec<_>) = keys.into_iter().unzip();
        if times.is_empty() {
            return Ok(());
        }

        let untrimmed = Curve::linear(times.into(), &values);
        let are_keys_finite =
            untrimmed.times.iter().chain(&untrimmed.values).all(|number| number.is_finite());
        if !(are_keys_finite && untrimmed.times.is_sorted() && (self.duration as f32).is_finite()) {
            let cause = "a key has a NaN or an infinity, or the key times are out of order";
            return Err(Error::invalid(cause).at(location));
        }

        let mut curve =
            untrimmed.cut(0.0, self.duration, self.rate).map_err(|error| error.at(location))?;
        if property == Property::Rotation {
            // Choose the quaternions' signs so that interpolation takes the shorter arc.
            let track_count = 1;
            quatrack_core::batch::unflip(track_count, bytemuck::cast_slice_mut(&mut curve.values))?;
        }

        let time_bits = bytemuck::cast_slice(&curve.times).to_vec();
        curve.times = self.shared_times.entry(time_bits).or_insert(curve.times).clone();
        self.channels.push(CurveChannel {
            values_label: location.to_owned(),
            ..CurveChannel::new(node, property, curve)
        });
        Ok(())
    }
}
