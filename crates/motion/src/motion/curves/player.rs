//! A clip's curves in the form that samples.

use std::collections::BTreeMap;

use bytemuck::Pod;

use super::channel::{Channel, Property};
use super::curve::{MAX_VALUES, Track};
use super::error::{Error, Result};
use quatrack_core::internal::{check_room, components};
use quatrack_core::{Interpolation, Key, Quat, Transform, Vec3};

/// For each animated node, its one track.
type Tracks<T> = BTreeMap<usize, Vec<Track<T>>>;

/// A morph target, and the tracks for it and those after it.
type Weights = (usize, Vec<Track<f32>>);

#[derive(Clone, Debug, Default)]
pub struct Player {
    translations: Tracks<Vec3>,
    rotations: Tracks<Quat>,
    scales: Tracks<Vec3>,
    /// For each node. Later ones win.
    weights: BTreeMap<usize, Vec<Weights>>,
    /// Joints can be posed in spite of it.
    weight_fault: Option<Error>,
}

impl Player {
    /// Of two channels with one target, the last wins.
    pub fn new(channels: &[Channel]) -> Result<Self> {
        fn add<T: Key + Pod>(tracks: &mut Tracks<T>, node: usize, channel: &Channel) -> Result<()> {
            tracks
                .insert(node, channel.curve()?.tracks().map_err(|error| error.at(&channel.place))?);
            Ok(())
        }
        let mut player = Self::default();
        for channel in channels {
            match channel.target {
                Some((node, Property::Translation)) => {
                    add(&mut player.translations, node, channel)?
                }
                Some((node, Property::Rotation)) => add(&mut player.rotations, node, channel)?,
                Some((node, Property::Scale)) => add(&mut player.scales, node, channel)?,
                Some((node, Property::Weights)) => player.add_weights(node, 0, channel),
                Some((node, Property::Weight(target))) => player.add_weights(node, target, channel),
                None if channel.keeps_times => {}
                None => channel.curve().map(|_| ())?,
            }
        }
        Ok(player)
    }

    fn add_weights(&mut self, node: usize, first: usize, channel: &Channel) {
        match channel.curve().and_then(|curve| curve.tracks()) {
            Ok(tracks) => self.weights.entry(node).or_default().push((first, tracks)),
            Err(error) => {
                self.weight_fault = self.weight_fault.take().or(Some(error.at(&channel.place)))
            }
        }
    }

    #[cfg(feature = "gltf")]
    pub fn check_weights(&self) -> Result<()> {
        self.weight_fault.clone().map_or(Ok(()), Err)
    }

    pub fn check_size(pose_count: usize, node_count: usize) -> Result<()> {
        let count = pose_count as u128 * (node_count.max(1) * components::<Transform>()) as u128;
        Error::check_limit(count, MAX_VALUES, "numbers in sampled poses")?;
        // The poses, and the keys that are made of them.
        Ok(check_room(count * 2 * size_of::<f32>() as u128)?)
    }

    /// One node at one time. Allocates nothing.
    #[cfg(feature = "gltf")]
    pub fn transform(
        &self,
        node: usize,
        rest: Transform,
        seconds: f64,
        linear: Interpolation,
    ) -> Result<Transform> {
        let time = as_key_time(seconds);
        let vector = |tracks: &Tracks<Vec3>, rest| {
            tracks.get(&node).map_or(Ok(rest), |own| own[0].sample(time, linear))
        };
        Ok(Transform {
            rotation: self
                .rotations
                .get(&node)
                .map_or(Ok(rest.rotation), |own| own[0].sample(time, linear))?,
            translation: vector(&self.translations, rest.translation)?,
            scale: vector(&self.scales, rest.scale)?,
        })
    }

    /// Overwrites those of a node's morph weights that are animated. Allocates nothing.
    #[cfg(feature = "gltf")]
    pub fn weights(
        &self,
        node: usize,
        seconds: f64,
        linear: Interpolation,
        out: &mut [f32],
    ) -> Result<()> {
        for (first, tracks) in self.weights.get(&node).into_iter().flatten() {
            for (weight, track) in out.iter_mut().skip(*first).zip(tracks) {
                *weight = track.sample(as_key_time(seconds), linear)?;
            }
        }
        Ok(())
    }

    /// Every node at each of `times`, one pose after another.
    pub fn poses(
        &self,
        rest: &[Transform],
        times: &[f64],
        linear: Interpolation,
    ) -> Result<Vec<Transform>> {
        Self::check_size(times.len(), rest.len())?;
        let times: Vec<f64> = times.iter().copied().map(as_key_time).collect();
        let mut poses = rest.repeat(times.len());
        scatter(&self.rotations, &times, linear, &mut poses, |pose| &mut pose.rotation)?;
        scatter(&self.translations, &times, linear, &mut poses, |pose| &mut pose.translation)?;
        scatter(&self.scales, &times, linear, &mut poses, |pose| &mut pose.scale)?;
        Ok(poses)
    }
}

fn scatter<T: Key + Pod>(
    tracks: &Tracks<T>,
    times: &[f64],
    linear: Interpolation,
    poses: &mut [Transform],
    field: fn(&mut Transform) -> &mut T,
) -> Result<()> {
    let node_count = poses.len() / times.len().max(1);
    for (&node, tracks) in tracks {
        for (frame, value) in tracks[0].sample_many(times, linear)?.into_iter().enumerate() {
            *field(&mut poses[frame * node_count + node]) = value;
        }
    }
    Ok(())
}

/// A time rounded as key times are. A key at `0.1` is later than 3/30 in `f64`, which would make
/// a step land one frame late.
fn as_key_time(time: f64) -> f64 {
    let rounded = time as f32;
    if rounded.is_finite() { rounded.into() } else { time }
}
