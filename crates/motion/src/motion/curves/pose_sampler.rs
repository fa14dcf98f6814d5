//! Evaluates an animation made of curves at any time, as node transforms and morph weights.

use std::collections::BTreeMap;

use bytemuck::Pod;

use super::channel::{ChannelTarget, CurveChannel, Property};
use super::curve::{CurveTrack, MAX_VALUES};
use super::error::{Error, Result};
use quatrack_core::internal::{check_available_memory, component_count};
use quatrack_core::{Interpolation, Key, Quat, Transform, Vec3};

/// The tracks of one property, by animated node. `Curve::tracks` returns a list, because a curve of
/// morph weights has several tracks. For a translation, rotation or scale, the list has just one.
type TracksByNode<T> = BTreeMap<usize, Vec<CurveTrack<T>>>;

/// The tracks of one channel that animates the weights of consecutive morph targets.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "gltf"), expect(dead_code))]
struct WeightTracks {
    /// The index of the morph target that the first track animates.
    first_target: usize,
    tracks: Vec<CurveTrack<f32>>,
}

/// The curves of an animation, converted into tracks that are ready for sampling.
///
/// The sampling methods have a parameter `linear_interpolation`, such as slerp or nlerp. It applies
/// to curves whose mode is linear, and not to stepped or cubic curves.
#[derive(Clone, Debug, Default)]
pub struct PoseSampler {
    translations: TracksByNode<Vec3>,
    rotations: TracksByNode<Quat>,
    scales: TracksByNode<Vec3>,
    /// The morph weight tracks, by node. Later entries override earlier entries.
    weights: BTreeMap<usize, Vec<WeightTracks>>,
    /// The first error in a channel of morph weights. It does not prevent posing the nodes.
    weight_error: Option<Error>,
}

impl PoseSampler {
    /// Prepares channels for sampling. If two channels have the same target, the later one applies.
    pub fn new(channels: &[CurveChannel]) -> Result<Self> {
        fn add_tracks<T: Key + Pod>(
            tracks: &mut TracksByNode<T>,
            node: usize,
            channel: &CurveChannel,
        ) -> Result<()> {
            let node_tracks =
                channel.curve()?.tracks().map_err(|error| error.at(&channel.values_label))?;
            tracks.insert(node, node_tracks);
            Ok(())
        }
        let mut sampler = Self::default();
        for channel in channels {
            match channel.target {
                Some(ChannelTarget { node, property: Property::Translation }) => {
                    add_tracks(&mut sampler.translations, node, channel)?
                }
                Some(ChannelTarget { node, property: Property::Rotation }) => {
                    add_tracks(&mut sampler.rotations, node, channel)?
                }
                Some(ChannelTarget { node, property: Property::Scale }) => {
                    add_tracks(&mut sampler.scales, node, channel)?
                }
                Some(ChannelTarget { node, property: Property::Weights }) => {
                    sampler.add_weights(node, 0, channel)
                }
                Some(ChannelTarget { node, property: Property::Weight(target) }) => {
                    sampler.add_weights(node, target, channel)
                }
                // A channel without a target may animate something other than a node, such as a
                // material. Such a channel has `skips_resampling` set, and poses do not need it.
                None if channel.skips_resampling => {}
                // A channel whose target is unreadable might animate any node, so its error is
                // returned.
                None => channel.curve().map(|_| ())?,
            }
        }
        Ok(sampler)
    }

    /// Adds the tracks of a channel of morph weights, or records its error.
    fn add_weights(&mut self, node: usize, first_target: usize, channel: &CurveChannel) {
        match channel.curve().and_then(|curve| curve.tracks()) {
            Ok(tracks) => {
                self.weights.entry(node).or_default().push(WeightTracks { first_target, tracks })
            }
            Err(error) => {
                self.weight_error =
                    self.weight_error.take().or(Some(error.at(&channel.values_label)))
            }
        }
    }

    /// Checks that every channel of morph weights was readable and valid.
    #[cfg(feature = "gltf")]
    pub fn check_weights(&self) -> Result<()> {
        self.weight_error.clone().map_or(Ok(()), Err)
    }

    /// Checks that `pose_count` poses are within the size limit, and that there is memory for them.
    pub fn check_size(pose_count: usize, node_count: usize) -> Result<()> {
        let value_count =
            pose_count as u128 * (node_count.max(1) * component_count::<Transform>()) as u128;
        Error::check_limit(value_count, MAX_VALUES, "numbers in sampled poses")?;
        // The memory is needed twice: for the poses, and for the keys that are made from them.
        Ok(check_available_memory(value_count * 2 * size_of::<f32>() as u128)?)
    }

    /// Returns a node's local transform at one time, without allocating. Properties that are not
    /// animated come from `rest`.
    #[cfg(feature = "gltf")]
    pub fn transform(
        &self,
        node: usize,
        rest: Transform,
        seconds: f64,
        linear_interpolation: Interpolation,
    ) -> Result<Transform> {
        let time = round_like_key_time(seconds);
        let sample_vector = |tracks: &TracksByNode<Vec3>, rest| {
            tracks
                .get(&node)
                .map_or(Ok(rest), |tracks| tracks[0].sample(time, linear_interpolation))
        };
        Ok(Transform {
            rotation: self
                .rotations
                .get(&node)
                .map_or(Ok(rest.rotation), |tracks| tracks[0].sample(time, linear_interpolation))?,
            translation: sample_vector(&self.translations, rest.translation)?,
            scale: sample_vector(&self.scales, rest.scale)?,
        })
    }

    /// Writes a node's animated morph weights at one time into `out`, without allocating. The other
    /// entries of `out` keep their values.
    #[cfg(feature = "gltf")]
    pub fn weights(
        &self,
        node: usize,
        seconds: f64,
        linear_interpolation: Interpolation,
        out: &mut [f32],
    ) -> Result<()> {
        for WeightTracks { first_target, tracks } in self.weights.get(&node).into_iter().flatten() {
            for (weight, track) in out.iter_mut().skip(*first_target).zip(tracks) {
                *weight = track.sample(round_like_key_time(seconds), linear_interpolation)?;
            }
        }
        Ok(())
    }

    /// Returns every node's local transform at each of `times`, one pose after another. Properties
    /// that are not animated come from `rest`.
    pub fn poses(
        &self,
        rest: &[Transform],
        times: &[f64],
        linear_interpolation: Interpolation,
    ) -> Result<Vec<Transform>> {
        Self::check_size(times.len(), rest.len())?;
        let times: Vec<f64> = times.iter().copied().map(round_like_key_time).collect();
        let mut poses = rest.repeat(times.len());
        sample_into_poses(
            &self.rotations,
            &times,
            linear_interpolation,
            &mut poses,
            |transform| &mut transform.rotation,
        )?;
        sample_into_poses(
            &self.translations,
            &times,
            linear_interpolation,
            &mut poses,
            |transform| &mut transform.translation,
        )?;
        sample_into_poses(&self.scales, &times, linear_interpolation, &mut poses, |transform| {
            &mut transform.scale
        })?;
        Ok(poses)
    }
}

/// Samples the tracks of one property at `times`, and writes the values into `poses`.
/// `property_of` selects that property in a transform.
fn sample_into_poses<T: Key + Pod>(
    tracks: &TracksByNode<T>,
    times: &[f64],
    linear_interpolation: Interpolation,
    poses: &mut [Transform],
    property_of: fn(&mut Transform) -> &mut T,
) -> Result<()> {
    let node_count = poses.len() / times.len().max(1);
    for (&node, tracks) in tracks {
        for (frame, value) in
            tracks[0].sample_many(times, linear_interpolation)?.into_iter().enumerate()
        {
            *property_of(&mut poses[frame * node_count + node]) = value;
        }
    }
    Ok(())
}

/// Rounds a time to `f32`, as key times are rounded. Without this, a key at 0.1 s would be slightly
/// later than frame 3 at 30 fps, and a stepped curve would change one frame late.
fn round_like_key_time(time: f64) -> f64 {
    let rounded = time as f32;
    if rounded.is_finite() { rounded.into() } else { time }
}
