//! Implements [`AnimationKeys`], the operations that edits need, for an animation made of curves.
//!
//! This file also builds such an animation from a sequence of poses.
//!
//! Curves may have keys at any times, so an animation has several frame rates:
//!
//! - `declared_rate` is the rate that the file states. It is used only if the key times agree.
//! - `key_rate` is the rate at which the keys fall on frames, if there is such a rate.
//! - `playback_rate` is the default rate for sampling. It is usually the key rate.
//! - `rate` is the nominal rate of the frames: `sampling.rate` if set, or else the playback rate.
//! - `rounded_period_rate` is the real rate of the keys if the file rounded its frame period. Keys
//!   that are 0.0333 s apart have a playback rate of 30 fps, but are really at 30.03 fps.
//! - `actual_rate` determines the time of each frame. It equals `rate`, except that the rounded
//!   period rate, if there is one, replaces the playback rate.

use std::collections::hash_map::{Entry, HashMap};
use std::{ops::Range, sync::Arc};

use bytemuck::cast_slice_mut;

use super::animation::CurveAnimation;
use super::channel::{ChannelTarget, CurveChannel, Property};
use super::curve::{Curve, CurveMode, times_to_f64};
use super::pose_sampler::PoseSampler;
use super::resample::ResampleCache;
use crate::motion::AnimationStore;
use crate::motion::error::{Error, Result};
use crate::motion::gaps::KeyGap;
use crate::motion::keys::{AnimationKeys, NodeRemap, RotationVisitor};
use crate::motion::options::ResampleOptions;
use crate::motion::rig::Rig;
use quatrack_core::{FrameRate, Interpolation, Mat3, Quat, Transform, Vec3, batch};

/// A constant value this close to the rest pose needs no channel. The tolerance is in radians for
/// a rotation, and relative to the length for a translation or a scale.
const REST_TOLERANCE: f32 = 1e-5;

impl CurveAnimation {
    /// Converts any animation into linear curves with a key at every frame. Properties that stay
    /// at their rest values get no channel.
    #[cfg(feature = "gltf")]
    pub fn bake(animation: &dyn AnimationKeys, rig: &Rig) -> Result<Self> {
        let frames = 0..animation.frame_count()?;
        PoseSampler::check_size(frames.len(), rig.node_count())?;
        let poses = animation.poses(rig, frames.clone())?;
        if animation.has_even_frames() {
            return Self::from_poses(rig, animation.rate(), &poses);
        }

        let times = Vec::from_iter(frames.map(|frame| animation.time_of(frame) as f32));
        if !times.is_sorted_by(|a, b| a < b) {
            let error = Error::invalid(
                "two of the table's rows are so close in time that their 32-bit key times are equal",
            );
            // The front end replaces `{}` in a remedy with its name for the option.
            return Err(error.remedy(crate::motion::Setting::Fps, "resample the table with {}"));
        }
        Self::from_timed_poses(rig, times.into(), &poses)
    }

    /// Builds linear curves from evenly spaced frames. `poses` has every node's local transform,
    /// one frame after another.
    pub fn from_poses(rig: &Rig, rate: FrameRate, poses: &[Transform]) -> Result<Self> {
        let times = Curve::frame_times(rate, poses.len() / rig.node_count())?;
        Ok(Self {
            declared_rate: Some(rate),
            ..Self::from_timed_poses(rig, times, poses)?.with_key_rate(rate)
        })
    }

    /// Builds linear curves from one pose for each of `times`.
    fn from_timed_poses(rig: &Rig, times: Arc<[f32]>, poses: &[Transform]) -> Result<Self> {
        let mut channels = Vec::new();
        if poses.is_empty() {
            return Ok(Self::new(channels));
        }
        for (node, rest) in rig.rest_pose.iter().enumerate() {
            let keys = || poses[node..].iter().step_by(rig.node_count());
            let vector_curve = |property: fn(&Transform) -> Vec3| {
                Curve::linear(times.clone(), &Vec::from_iter(keys().map(property)))
            };
            // The first node always gets keys, so that a static animation keeps its duration.
            if node == 0 || keys().any(|key| key.translation != rest.translation) {
                let curve = vector_curve(|key| key.translation);
                channels.push(CurveChannel::new(node, Property::Translation, curve));
            }
            if keys().any(|key| key.rotation != rest.rotation) {
                channels.push(rotation_channel(node, &times, keys().map(|key| key.rotation))?);
            }
            if keys().any(|key| key.scale != rest.scale) {
                channels.push(CurveChannel::new(
                    node,
                    Property::Scale,
                    vector_curve(|key| key.scale),
                ));
            }
        }
        Ok(Self::new(channels))
    }

    /// Maps each animated node and property to the index of its channel. If several channels have
    /// the same target, the last one applies.
    pub fn channel_indices_by_target(&self) -> HashMap<ChannelTarget, usize> {
        let channels = self.channels.iter().enumerate();
        channels.filter_map(|(index, channel)| Some((channel.target?, index))).collect()
    }

    /// Returns the index of the last channel that animates this property of this node.
    fn find_channel(&self, node: usize, property: Property) -> Option<usize> {
        self.channels
            .iter()
            .rposition(|channel| channel.target == Some(ChannelTarget { node, property }))
    }

    /// Replaces the curve of the channel at `index`, or adds a channel if `index` is `None`. Fails
    /// if the curve has overflowed to infinity.
    fn set_curve(
        &mut self,
        index: Option<usize>,
        node: usize,
        property: Property,
        curve: Curve,
    ) -> Result<()> {
        if curve.values.iter().any(|number| number.is_infinite()) {
            return Err(Rig::overflow_error());
        }
        match index {
            Some(index) => self.channels_mut()[index].replace_curve(curve.into()),
            None => self.channels_mut().push(CurveChannel::new(node, property, curve)),
        }
        Ok(())
    }
}

/// Builds a linear rotation channel. A quaternion is negated if that brings it nearer to the
/// previous key.
fn rotation_channel(
    node: usize,
    times: &Arc<[f32]>,
    keys: impl Iterator<Item = Quat>,
) -> Result<CurveChannel> {
    let mut keys = Vec::from_iter(keys);
    // Some players interpolate between keys without checking their signs, so sign flips are
    // removed.
    batch::unflip(1, &mut keys)?;
    Ok(CurveChannel::new(node, Property::Rotation, Curve::linear(times.clone(), &keys)))
}

/// A curve with a single key, which keeps a property constant.
struct ConstantCurve {
    curve: Curve,
    /// Whether the key matches the rest pose, so that the property needs no channel.
    is_at_rest: bool,
}

impl ConstantCurve {
    /// Makes a key at `time` from one property of `transform`, and compares it with `rest`.
    fn new(property: Property, time: f64, transform: Transform, rest: Transform) -> Self {
        let times: Arc<[f32]> = [time as f32].into();
        let from_vector = |value: Vec3, rest: Vec3| Self {
            curve: Curve::linear(times.clone(), &[value]),
            is_at_rest: (value - rest).length() <= REST_TOLERANCE * rest.length(),
        };
        match property {
            Property::Translation => from_vector(transform.translation, rest.translation),
            Property::Scale => from_vector(transform.scale, rest.scale),
            _ => Self {
                curve: Curve::linear(times, &[transform.rotation]),
                is_at_rest: transform.rotation.angle_between(rest.rotation) <= REST_TOLERANCE,
            },
        }
    }
}

impl NodeRemap {
    /// Returns whether this remapping leaves a property of `node` as it is.
    fn leaves_unchanged(&self, node: usize, property: Property) -> bool {
        self.source_node == node
            && match property {
                Property::Translation => {
                    (self.translation_matrix, self.translation_offset)
                        == (Mat3::IDENTITY, Vec3::ZERO)
                }
                Property::Scale => self.scale_matrix == Mat3::IDENTITY,
                _ => (self.pre_rotation, self.post_rotation) == (Quat::IDENTITY, Quat::IDENTITY),
            }
    }

    /// Applies this remapping to every key and tangent of a curve that animates `property`.
    fn map_curve(&self, property: Property, curve: &Curve) -> Curve {
        match property {
            Property::Translation => {
                curve.transformed(self.translation_matrix, self.translation_offset)
            }
            Property::Scale => curve.transformed(self.scale_matrix, Vec3::ZERO),
            _ => {
                let mut curve = curve.clone();
                cast_slice_mut(&mut curve.values)
                    .iter_mut()
                    .for_each(|key| *key = self.map_rotation(*key));
                curve
            }
        }
    }
}

impl AnimationKeys for CurveAnimation {
    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    fn is_placeholder(&self) -> bool {
        // A motion whose file has no animation gets an empty one as a placeholder. An empty
        // animation that the file does contain has a source index.
        self.source_index.is_none() && self.channels.is_empty()
    }

    fn time_of(&self, frame: usize) -> f64 {
        self.actual_rate().time_of(frame).min(self.sampling.end.unwrap_or(f64::INFINITY))
    }

    fn rate(&self) -> FrameRate {
        self.sampling.rate.unwrap_or_else(|| self.playback_rate())
    }

    fn actual_rate(&self) -> FrameRate {
        // A file may round its frame period, so that keys for 30 fps are 0.0333 s apart. The real
        // rate of such keys applies only if no other rate has been chosen for the frames.
        self.rounded_period_rate
            .filter(|_| self.rate() == self.playback_rate())
            .unwrap_or(self.rate())
    }

    fn frame_count(&self) -> Result<usize> {
        match self.sampling.end {
            // `end` is the time of an extra last frame, which follows the evenly spaced frames. Add
            // one for frame 0, and one for that extra frame.
            Some(end) => Ok((end * self.actual_rate().fps()) as usize + 2),
            None => self.frame_count_at(self.actual_rate()),
        }
    }

    fn duration(&self) -> f64 {
        self.duration
    }

    fn poses(&self, rig: &Rig, frames: Range<usize>) -> Result<Vec<Transform>> {
        PoseSampler::check_size(frames.len(), rig.node_count())?;
        let times = Vec::from_iter(frames.map(|frame| self.time_of(frame)));
        self.pose_sampler()?.poses(&rig.rest_pose, &times, self.sampling.interpolation)
    }

    fn translation(&self, node: usize) -> Result<Option<Curve>> {
        let channel =
            self.find_channel(node, Property::Translation).map(|index| &self.channels[index]);
        channel.map(|channel| Ok(Curve::clone(channel.curve()?))).transpose()
    }

    fn has_translation(&self, node: usize) -> bool {
        self.find_channel(node, Property::Translation).is_some()
    }

    fn set_translation(&mut self, node: usize, curve: Curve) -> Result<()> {
        // The frame rates are detected from the key times on first use. Detect and cache them now,
        // so that the new curve's times do not affect them.
        self.rates();
        self.duration = self.duration.max(curve.times[curve.times.len() - 1].into());
        self.set_curve(
            self.find_channel(node, Property::Translation),
            node,
            Property::Translation,
            curve,
        )
    }

    fn cut(&mut self, start: f64, end: f64) -> Result<()> {
        let rate = self.rounded_period_rate.unwrap_or(self.playback_rate());

        // Channels that shared a curve or a list of times still share it after the cut. Both maps
        // are keyed by the old addresses, so the old curves must stay alive until the loop ends.
        let old_curves = Vec::from_iter(self.curves().cloned());
        let mut new_curves = HashMap::<_, Arc<Curve>>::new();
        let mut new_times = HashMap::new();
        for channel in self.channels_mut() {
            let curve = channel.curve()?;
            let address = Arc::as_ptr(curve);
            if let Entry::Vacant(entry) = new_curves.entry(address) {
                let mut cut_curve =
                    curve.cut(start, end, rate).map_err(|error| error.at(&channel.values_label))?;
                if !cut_curve.values.iter().all(|number| number.is_finite()) {
                    let error = Error::invalid(
                        "the curve has no finite value at the start or end of the range to keep",
                    );
                    return Err(error.at(&channel.values_label));
                }
                // If an earlier curve shared this curve's old times and has equal new times, share
                // the new times too.
                let shared_times = new_times
                    .entry(curve.times.as_ptr())
                    .or_insert_with(|| cut_curve.times.clone());
                if *shared_times == cut_curve.times {
                    cut_curve.times = shared_times.clone();
                }
                entry.insert(cut_curve.into());
            }
            channel.replace_curve(new_curves[&address].clone());
        }
        drop(old_curves);

        self.duration = self.last_key_time();
        Ok(())
    }

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        cache: &mut ResampleCache,
    ) -> Result<AnimationStore> {
        Ok(self.resample(rate, options, cache)?.into())
    }

    fn remap(&mut self, old_rig: &Rig, new_rig: &Rig, remaps: &[NodeRemap]) -> Result<()> {
        let channel_indices = self.channel_indices_by_target();
        let start = self.first_key_time();

        // A node may read the old curve of another node, so all curves are computed before any
        // is replaced.
        let mut changes = Vec::new();
        for (node, remap) in remaps.iter().enumerate() {
            for property in [Property::Translation, Property::Rotation, Property::Scale] {
                if remap.leaves_unchanged(node, property) {
                    continue;
                }
                let index = channel_indices.get(&ChannelTarget { node, property }).copied();
                if let Some(&source_index) =
                    channel_indices.get(&ChannelTarget { node: remap.source_node, property })
                {
                    let curve = remap.map_curve(property, self.channels[source_index].curve()?);
                    changes.push((index, node, property, curve));
                } else {
                    // The source node's property is not animated, so its rest value is mapped.
                    let transform = remap.map_transform(old_rig.rest_pose[remap.source_node]);
                    let constant =
                        ConstantCurve::new(property, start, transform, new_rig.rest_pose[node]);
                    if index.is_some() || !constant.is_at_rest {
                        changes.push((index, node, property, constant.curve));
                    }
                }
            }
        }

        for (index, node, property, curve) in changes {
            self.set_curve(index, node, property, curve)?;
        }
        Ok(())
    }

    fn with_rotations(
        &self,
        rig: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore> {
        let joint_count = rig.joints.len();
        let times = Curve::frame_times(rate, rotations.len() / joint_count)?;
        let first_pose =
            self.pose_sampler()?.poses(&rig.rest_pose, &[0.0], Interpolation::Slerp)?;

        let mut channels = Vec::new();
        for (joint, &node) in rig.joints.iter().enumerate() {
            let keys = rotations[joint..].iter().step_by(joint_count).copied();
            channels.push(rotation_channel(node, &times, keys)?);
            for property in [Property::Translation, Property::Scale] {
                let constant =
                    ConstantCurve::new(property, 0.0, first_pose[node], rig.rest_pose[node]);
                if !constant.is_at_rest {
                    channels.push(CurveChannel::new(node, property, constant.curve));
                }
            }
        }
        Ok(Self { declared_rate: Some(rate), ..Self::new(channels).with_key_rate(rate) }.into())
    }

    fn fill_empty_tracks_from_rest(&mut self, rig: &Rig) -> Vec<usize> {
        let mut nodes = Vec::new();
        for channel in self.channels_mut() {
            let (Some(ChannelTarget { node, property }), Ok(curve)) =
                (channel.target, &channel.curve)
            else {
                continue;
            };
            let rest = match property {
                Property::Translation => rig.rest_pose[node].translation.to_array().to_vec(),
                Property::Rotation => rig.rest_pose[node].rotation.to_xyzw().to_vec(),
                Property::Scale => rig.rest_pose[node].scale.to_array().to_vec(),
                Property::Weights | Property::Weight(_) => vec![0.0; curve.width],
            };
            if let Some(curve) = curve.with_missing_components_filled(&rest) {
                channel.replace_curve(curve.into());
                nodes.push(node);
            }
        }
        nodes
    }

    fn visit_fast_rotations(&self, _min_speed: f64, visit: &mut RotationVisitor) -> Result<()> {
        // The minimum speed is only a hint that allows slow joints to be skipped. It is ignored
        // here, and every interpolated rotation curve is visited.
        for channel in &self.channels {
            if let (Some(ChannelTarget { node, property: Property::Rotation }), Ok(curve)) =
                (channel.target, &channel.curve)
                && curve.mode != CurveMode::Step
            {
                // A cubic key has its value between two tangents, which are skipped.
                let elements_per_key = curve.mode.elements_per_key();
                let keys = bytemuck::cast_slice::<_, Quat>(&curve.values)[elements_per_key / 2..]
                    .iter()
                    .step_by(elements_per_key);
                visit(node, &times_to_f64(&curve.times), &Vec::from_iter(keys.copied()));
            }
        }
        Ok(())
    }

    fn fill_gaps(&mut self, max_gap: f64) -> Result<Option<KeyGap>> {
        for channel in self.channels_mut() {
            let Some(curve) = channel.curve.as_ref().ok().filter(|curve| curve.has_gaps()) else {
                continue;
            };
            let mut curve = Curve::clone(curve);
            if let Some(gap) =
                curve.fill_gaps(max_gap).map_err(|error| error.at(&channel.values_label))?
            {
                return Ok(Some(KeyGap { node: channel.target.map(|target| target.node), ..gap }));
            }
            channel.replace_curve(curve.into());
        }
        Ok(None)
    }
}
