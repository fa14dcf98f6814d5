//! The edits of a clip of curves.

use std::{collections::HashMap, ops::Range, sync::Arc};

use bytemuck::cast_slice_mut;

use super::curves::channel::{Channel, Property};
use super::curves::channels::Channels;
use super::curves::curve::{Curve, Mode, widened};
use super::curves::player::Player;
use super::curves::resample::Resampled;
use super::error::{Error, Result};
use super::gaps::Hole;
use super::keys::{AnimationKeys, Remap, TurnVisitor};
use super::options::ResampleOptions;
use super::rig::Rig;
use crate::motion::AnimationStore;
use quatrack_core::{FrameRate, Interpolation, Mat3, Quat, Transform, Vec3, batch};

/// A value that differs from the rest pose by less than this needs no channel.
const REST_NOISE: f32 = 1e-5;

impl Channels {
    /// Any clip as linear keys, for what moves or is not at rest.
    #[cfg(feature = "gltf")]
    pub fn bake(keys: &dyn AnimationKeys, rig: &Rig) -> Result<Self> {
        let frames = 0..keys.frame_count()?;
        Player::check_size(frames.len(), rig.rest.len())?;
        let poses = keys.poses(rig, frames.clone())?;
        if keys.has_even_frames() {
            return Self::from_poses(rig, keys.rate(), &poses);
        }
        let times = Vec::from_iter(frames.map(|frame| keys.time_of(frame) as f32));
        if !times.is_sorted_by(|a, b| a < b) {
            let error = super::Error::invalid("32-bit times cannot tell its rows apart");
            return Err(error.remedy(super::Setting::Fps, "give a rate with {}"));
        }
        Self::from_timed_poses(rig, times.into(), &poses)
    }

    pub fn from_poses(rig: &Rig, rate: FrameRate, poses: &[Transform]) -> Result<Self> {
        let times = Curve::frame_times(rate, poses.len() / rig.rest.len())?;
        Ok(Self {
            noted_rate: Some(rate),
            ..Self::from_timed_poses(rig, times, poses)?.with_key_rate(rate)
        })
    }

    fn from_timed_poses(rig: &Rig, times: Arc<[f32]>, poses: &[Transform]) -> Result<Self> {
        let count = rig.rest.len();
        let mut channels = Vec::new();
        for (node, rest) in rig.rest.iter().enumerate().filter(|_| !poses.is_empty()) {
            let keys = || poses[node..].iter().step_by(count);
            let vectors = |part: fn(&Transform) -> Vec3| {
                Curve::linear(times.clone(), &Vec::from_iter(keys().map(part)))
            };
            // The first node always has keys, so that a clip that stands still keeps its length.
            if node == 0 || keys().any(|key| key.translation != rest.translation) {
                channels.push(Channel::new(
                    node,
                    Property::Translation,
                    vectors(|key| key.translation),
                ));
            }
            if keys().any(|key| key.rotation != rest.rotation) {
                channels.push(rotation_channel(node, &times, keys().map(|key| key.rotation))?);
            }
            if keys().any(|key| key.scale != rest.scale) {
                channels.push(Channel::new(node, Property::Scale, vectors(|key| key.scale)));
            }
        }
        Ok(Self::new(channels))
    }

    /// The channel that wins for each target.
    pub fn by_target(&self) -> HashMap<(usize, Property), usize> {
        let channels = self.channels.iter().enumerate();
        channels.filter_map(|(index, channel)| Some((channel.target?, index))).collect()
    }

    fn find(&self, node: usize, property: Property) -> Option<usize> {
        self.channels.iter().rposition(|channel| channel.target == Some((node, property)))
    }

    fn set(
        &mut self,
        index: Option<usize>,
        node: usize,
        property: Property,
        curve: Curve,
    ) -> Result<()> {
        if curve.values.iter().any(|number| number.is_infinite()) {
            return Err(Rig::overflow());
        }
        match index {
            Some(index) => self.channels_mut()[index].replace(curve.into()),
            None => self.channels_mut().push(Channel::new(node, property, curve)),
        }
        Ok(())
    }
}

fn rotation_channel(
    node: usize,
    times: &Arc<[f32]>,
    keys: impl Iterator<Item = Quat>,
) -> Result<Channel> {
    let mut keys = Vec::from_iter(keys);
    // Some players blend neighbouring keys without checking their signs.
    batch::unflip(1, &mut keys)?;
    Ok(Channel::new(node, Property::Rotation, Curve::linear(times.clone(), &keys)))
}

/// One key with a property of `value`, and whether `rest` has the same.
fn held(property: Property, time: f64, value: Transform, rest: Transform) -> (Curve, bool) {
    let times: Arc<[f32]> = [time as f32].into();
    let vector = |own: Vec3, rest: Vec3| {
        (Curve::linear(times.clone(), &[own]), (own - rest).length() <= REST_NOISE * rest.length())
    };
    match property {
        Property::Translation => vector(value.translation, rest.translation),
        Property::Scale => vector(value.scale, rest.scale),
        _ => (
            Curve::linear(times, &[value.rotation]),
            value.rotation.angle_between(rest.rotation) <= REST_NOISE,
        ),
    }
}

impl Remap {
    fn keeps(&self, node: usize, property: Property) -> bool {
        self.from == node
            && match property {
                Property::Translation => (self.linear, self.shift) == (Mat3::IDENTITY, Vec3::ZERO),
                Property::Scale => self.stretch == Mat3::IDENTITY,
                _ => (self.before, self.after) == (Quat::IDENTITY, Quat::IDENTITY),
            }
    }

    fn curve(&self, property: Property, curve: &Curve) -> Curve {
        match property {
            Property::Translation => curve.mapped(self.linear, self.shift),
            Property::Scale => curve.mapped(self.stretch, Vec3::ZERO),
            _ => {
                let mut curve = curve.clone();
                cast_slice_mut(&mut curve.values)
                    .iter_mut()
                    .for_each(|key| *key = self.rotation(*key));
                curve
            }
        }
    }
}

impl AnimationKeys for Channels {
    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    fn is_placeholder(&self) -> bool {
        self.source.is_none() && self.channels.is_empty()
    }

    fn time_of(&self, frame: usize) -> f64 {
        self.clock().time_of(frame).min(self.frames.end.unwrap_or(f64::INFINITY))
    }

    fn rate(&self) -> FrameRate {
        self.frames.rate.unwrap_or_else(|| self.rates().1)
    }

    fn clock(&self) -> FrameRate {
        self.rounded_rate.filter(|_| self.rate() == self.rates().1).unwrap_or(self.rate())
    }

    fn frame_count(&self) -> Result<usize> {
        match self.frames.end {
            Some(end) => Ok((end * self.clock().fps()) as usize + 2),
            None => self.frame_count_at(self.clock()),
        }
    }

    fn duration(&self) -> f64 {
        self.duration
    }

    fn poses(&self, rig: &Rig, frames: Range<usize>) -> Result<Vec<Transform>> {
        Player::check_size(frames.len(), rig.rest.len())?;
        let times = Vec::from_iter(frames.map(|frame| self.time_of(frame)));
        self.player()?.poses(&rig.rest, &times, self.frames.interpolation)
    }

    fn translation(&self, node: usize) -> Result<Option<Curve>> {
        let channel = self.find(node, Property::Translation).map(|index| &self.channels[index]);
        channel.map(|channel| Ok(Curve::clone(channel.curve()?))).transpose()
    }

    fn has_translation(&self, node: usize) -> bool {
        self.find(node, Property::Translation).is_some()
    }

    fn set_translation(&mut self, node: usize, curve: Curve) -> Result<()> {
        self.rates();
        self.duration = self.duration.max(curve.times[curve.times.len() - 1].into());
        self.set(self.find(node, Property::Translation), node, Property::Translation, curve)
    }

    fn cut(&mut self, start: f64, end: f64) -> Result<()> {
        // What was shared stays shared. The old curves are kept so that no address is used twice.
        let rate = self.rounded_rate.unwrap_or(self.rates().1);
        let old = Vec::from_iter(self.curves().cloned());
        let mut curves = HashMap::<_, Arc<Curve>>::new();
        let mut times = HashMap::new();
        for channel in self.channels_mut() {
            let curve = channel.curve()?;
            let address = Arc::as_ptr(curve);
            if let std::collections::hash_map::Entry::Vacant(slot) = curves.entry(address) {
                let mut part =
                    curve.cut(start, end, rate).map_err(|error| error.at(&channel.place))?;
                if !part.values.iter().all(|number| number.is_finite()) {
                    return Err(
                        Error::invalid("its curve has no value at the cut").at(&channel.place)
                    );
                }
                let shared =
                    times.entry(curve.times.as_ptr()).or_insert_with(|| part.times.clone());
                if *shared == part.times {
                    part.times = shared.clone();
                }
                slot.insert(part.into());
            }
            channel.replace(curves[&address].clone());
        }
        drop(old);
        self.duration = self.key_span()[1];
        Ok(())
    }

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        done: &mut Resampled,
    ) -> Result<AnimationStore> {
        Ok(self.resample(rate, options, done)?.into())
    }

    fn remap(&mut self, old: &Rig, new: &Rig, maps: &[Remap]) -> Result<()> {
        let found = self.by_target();
        let start = self.key_span()[0];
        let mut changes = Vec::new();
        for (node, map) in maps.iter().enumerate() {
            let properties = [Property::Translation, Property::Rotation, Property::Scale];
            for property in properties.into_iter().filter(|&property| !map.keeps(node, property)) {
                let own = found.get(&(node, property)).copied();
                let (curve, is_at_rest) = match found.get(&(map.from, property)) {
                    Some(&source) => (map.curve(property, self.channels[source].curve()?), false),
                    None => {
                        held(property, start, map.transform(old.rest[map.from]), new.rest[node])
                    }
                };
                if own.is_some() || !is_at_rest {
                    changes.push((own, node, property, curve));
                }
            }
        }
        changes
            .into_iter()
            .try_for_each(|(own, node, property, curve)| self.set(own, node, property, curve))
    }

    fn with_rotations(
        &self,
        rig: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore> {
        let count = rig.joints.len();
        let mut channels = Vec::new();
        let times = Curve::frame_times(rate, rotations.len() / count)?;
        let first = self.player()?.poses(&rig.rest, &[0.0], Interpolation::Slerp)?;
        for (joint, &node) in rig.joints.iter().enumerate() {
            channels.push(rotation_channel(
                node,
                &times,
                rotations[joint..].iter().step_by(count).copied(),
            )?);
            for property in [Property::Translation, Property::Scale] {
                if let (curve, false) = held(property, 0.0, first[node], rig.rest[node]) {
                    channels.push(Channel::new(node, property, curve));
                }
            }
        }
        Ok(Self { noted_rate: Some(rate), ..Self::new(channels).with_key_rate(rate) }.into())
    }

    fn rest_where_empty(&mut self, rig: &Rig) -> Vec<usize> {
        let mut nodes = Vec::new();
        for channel in self.channels_mut() {
            let (Some((node, property)), Ok(curve)) = (channel.target, &channel.curve) else {
                continue;
            };
            let rest = match property {
                Property::Translation => rig.rest[node].translation.to_array().to_vec(),
                Property::Rotation => rig.rest[node].rotation.to_xyzw().to_vec(),
                Property::Scale => rig.rest[node].scale.to_array().to_vec(),
                Property::Weights | Property::Weight(_) => vec![0.0; curve.width],
            };
            if let Some(curve) = curve.with_empty_parts(&rest) {
                channel.replace(curve.into());
                nodes.push(node);
            }
        }
        nodes
    }

    fn visit_fast_turns(&self, _: f64, visit: &mut TurnVisitor) -> Result<()> {
        for channel in &self.channels {
            if let (Some((node, Property::Rotation)), Ok(curve)) = (channel.target, &channel.curve)
                && curve.mode != Mode::Step
            {
                let per_key = curve.mode.values_per_key();
                let keys = bytemuck::cast_slice::<_, Quat>(&curve.values)[per_key / 2..]
                    .iter()
                    .step_by(per_key);
                visit(node, &widened(&curve.times), &Vec::from_iter(keys.copied()));
            }
        }
        Ok(())
    }

    fn fill_gaps(&mut self, longest: f64) -> Result<Option<Hole>> {
        for channel in self.channels_mut() {
            let Some(curve) = channel.curve.as_ref().ok().filter(|curve| curve.has_gaps()) else {
                continue;
            };
            let mut curve = Curve::clone(curve);
            if let Some(hole) =
                curve.fill_gaps(longest).map_err(|error| error.at(&channel.place))?
            {
                return Ok(Some(Hole { node: channel.target.map(|target| target.0), ..hole }));
            }
            channel.replace(curve.into());
        }
        Ok(None)
    }
}
