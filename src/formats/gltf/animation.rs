//! One animation, decoded and ready to sample.

use std::collections::BTreeMap;

use bytemuck::Pod;

use super::{
    accessor::Reader,
    channel::{Channel, Property, Sampler},
    curve::{Curve, as_key_time},
    document::Document,
    error::{Error, ErrorKind, Result},
    key_rate,
    layout::Shape,
    limits,
    part::Part,
};
use crate::common::{FrameRate, Interpolation};
use crate::error::Error as CoreError;
use crate::math::{Quat, Transform, Vec3};
use crate::rig::{Clip, Pose};
use crate::tracks::Key;

/// For each animated node, one curve, or one for each morph target.
type Curves<T> = BTreeMap<usize, Vec<Curve<T>>>;

/// An animation with its samplers' own key times.
///
/// It starts at 0 seconds. Each sampler holds its end values outside its keys, and whatever no
/// channel moves stays at rest. An [`Interpolation`] argument says how LINEAR keys are joined,
/// where the specification's way is `Slerp`; STEP and CUBICSPLINE samplers keep their own rule.
///
/// For playback, [`to_clip`](Self::to_clip) gives a form that is faster to sample.
#[derive(Clone, Debug)]
pub struct Animation {
    name: Option<String>,
    duration: f64,
    key_rate: Option<FrameRate>,
    frame_rate: FrameRate,
    /// The first and last key times of the samplers that move, which `key_rate` may miss.
    #[cfg(feature = "bvh")]
    pub(super) end_times: Vec<f32>,
    channel_count: usize,
    key_count: usize,
    rest: Vec<Transform>,
    translations: Curves<Vec3>,
    rotations: Curves<Quat>,
    scales: Curves<Vec3>,
    weights: Curves<f32>,
}

impl Document {
    /// Decodes an animation. Fails if its keys are compressed, not finite, or zero rotations.
    pub fn animation(&self, index: usize) -> Result<Animation> {
        let json = self.at("animations").item(index);
        if !json.exists() {
            return Err(self.no_such_animation(&index.to_string()));
        }
        let (reader, mut animation) = (Reader::new(self), self.still()?);
        let (mut moving, mut constant) = (BTreeMap::new(), BTreeMap::new());
        for channel in Channel::parse_all(self, &json)? {
            let sampler = json.get("samplers").item(channel.sampler);
            animation.channel_count += 1;
            let (Some(node), Some(property)) = (channel.node, channel.property) else {
                // It moves no node, but the animation lasts as long as it does.
                let times = match reader.accessor(&sampler.get("input"), Shape::SCALAR)?.floats() {
                    Err(error) if error.kind() == ErrorKind::Unsupported => continue,
                    times => times?,
                };
                animation.count_keys(&times);
                continue;
            };
            let sampler = Sampler::parse(&reader, &sampler, property)?;
            let (times, output) = (sampler.times()?, sampler.output.floats()?);
            match property {
                Property::Translation => {
                    add(&mut animation.translations, node, &sampler, &times, &output)
                }
                Property::Rotation => {
                    add(&mut animation.rotations, node, &sampler, &times, &output)
                }
                Property::Scale => add(&mut animation.scales, node, &sampler, &times, &output),
                Property::Weights => add(&mut animation.weights, node, &sampler, &times, &output),
            }?;
            animation.count_keys(&times);
            let key_times = if sampler.is_constant(&output) { &mut constant } else { &mut moving };
            key_times.insert(sampler.input.index, times);
        }
        let noted =
            json.value["extras"][key_rate::NOTE].as_str().and_then(|text| text.parse().ok());
        #[cfg(feature = "bvh")]
        animation.end_times.extend(
            moving.values().flat_map(|times: &Vec<f32>| [times.first(), times.last()]).flatten(),
        );
        // Resampling leaves constant samplers at the old rate, so they count only if all are.
        let key_times =
            Vec::from_iter(if moving.is_empty() { constant } else { moving }.into_values());
        (animation.key_rate, animation.frame_rate) = key_rate::find(&key_times, noted);
        animation.name = json.value["name"].as_str().map(str::to_owned);
        Ok(animation)
    }

    /// The rest pose as an animation that lasts no time, for a model that has none.
    pub fn still(&self) -> Result<Animation> {
        let (key_rate, frame_rate) = key_rate::find(&[], None);
        Ok(Animation {
            name: None,
            duration: 0.0,
            key_rate,
            frame_rate,
            #[cfg(feature = "bvh")]
            end_times: Vec::new(),
            channel_count: 0,
            key_count: 0,
            rest: self.rest_pose()?,
            translations: Curves::new(),
            rotations: Curves::new(),
            scales: Curves::new(),
            weights: Curves::new(),
        })
    }
}

fn add<T: Key + Pod>(
    curves: &mut Curves<T>,
    node: usize,
    sampler: &Sampler,
    times: &[f32],
    output: &[f32],
) -> Result<()> {
    curves.insert(node, Curve::from_sampler(sampler, times, output)?);
    Ok(())
}

impl Animation {
    fn count_keys(&mut self, times: &[f32]) {
        self.key_count += times.len();
        self.duration = times.iter().copied().map(f64::from).fold(self.duration, f64::max);
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The time of the last key, in seconds.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The number of channels.
    pub fn channel_count(&self) -> usize {
        self.channel_count
    }

    /// The number of keys, over all channels.
    pub fn key_count(&self) -> usize {
        self.key_count
    }

    /// The rate on whose frames the keys lie, or `None` if they are uneven. A sampler's first
    /// and last key may lie between frames, and constant samplers count only if nothing moves.
    pub fn key_rate(&self) -> Option<FrameRate> {
        self.key_rate
    }

    /// A rate that suits sampling: the [`key_rate`](Self::key_rate), unless the keys are uneven
    /// or fewer than ten a second.
    pub fn frame_rate(&self) -> FrameRate {
        self.frame_rate
    }

    /// How many frames at `rate` lie between 0 and the duration, both included.
    pub fn frame_count(&self, rate: FrameRate) -> Result<usize> {
        // The last key's time is rounded, and may fall just short of its frame.
        let frames = self.duration * rate.fps();
        let slack = (frames * f64::from(f32::EPSILON) / 2.0 + 1e-4).min(0.5);
        FrameRate::checked_frame_count(((frames + slack) as u128).saturating_add(1)).map_err(|_| {
            let (seconds, limit) = (self.duration as f32, FrameRate::MAX_FRAMES);
            let cause = format!(
                "a last key at {seconds:e} s is past the limit of {limit} frames at {rate} fps"
            );
            Error::new(ErrorKind::Limit, "animations", cause)
        })
    }

    /// The local transform of every node at one time. Allocates nothing.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation, out: &mut Pose) -> Result<()> {
        CoreError::check_length("out", out.len(), self.rest.len())?;
        let time = as_key_time(seconds);
        for (node, rest) in self.rest.iter().enumerate() {
            let transform = Transform {
                rotation: value_at(&self.rotations, node, time, interpolation, rest.rotation)?,
                translation: value_at(
                    &self.translations,
                    node,
                    time,
                    interpolation,
                    rest.translation,
                )?,
                scale: value_at(&self.scales, node, time, interpolation, rest.scale)?,
            };
            out.set(node, transform)?;
        }
        Ok(())
    }

    /// The weight of each of a part's morph targets at one time. Allocates nothing.
    pub fn sample_morph_weights(
        &self,
        part: &Part,
        seconds: f64,
        interpolation: Interpolation,
        out: &mut [f32],
    ) -> Result<()> {
        CoreError::check_length("out", out.len(), part.morph_weights().len())?;
        out.copy_from_slice(part.morph_weights());
        for (weight, curve) in
            out.iter_mut().zip(self.weights.get(&part.node()).into_iter().flatten())
        {
            *weight = curve.sample(as_key_time(seconds), interpolation)?;
        }
        Ok(())
    }

    /// The local transform of every node at each of `times`, one pose after another.
    pub fn poses(&self, times: &[f64], interpolation: Interpolation) -> Result<Vec<Transform>> {
        limits::check_poses(times.len(), self.rest.len())?;
        let times: Vec<f64> = times.iter().copied().map(as_key_time).collect();
        let mut poses = self.rest.repeat(times.len());
        scatter(&self.rotations, &times, interpolation, &mut poses, |pose| &mut pose.rotation)?;
        scatter(&self.translations, &times, interpolation, &mut poses, |pose| {
            &mut pose.translation
        })?;
        scatter(&self.scales, &times, interpolation, &mut poses, |pose| &mut pose.scale)?;
        Ok(poses)
    }

    /// Every node's transform at each frame of `rate`, as a clip for [`Document::skeleton`].
    /// Morph weights are not part of a clip.
    pub fn to_clip(&self, rate: FrameRate) -> Result<Clip> {
        let frame_count = self.frame_count(rate)?;
        limits::check_poses(frame_count, self.rest.len())?;
        let times: Vec<f64> = (0..frame_count).map(|frame| rate.time_of(frame)).collect();
        Ok(Clip::from_frames(rate, self.rest.len(), &self.poses(&times, Interpolation::Slerp)?)?)
    }
}

/// What conversion needs in order to say what a take loses.
#[cfg(feature = "bvh")]
impl Animation {
    pub(super) fn node_count(&self) -> usize {
        self.rest.len()
    }

    /// The channels that move no node.
    pub(super) fn other_channel_count(&self) -> usize {
        self.channel_count - self.translations.len() - self.rotations.len() - self.scales.len()
    }

    pub(super) fn has_steps(&self) -> bool {
        let mut vectors = self.translations.values().chain(self.scales.values()).flatten();
        vectors.any(Curve::has_steps) || self.rotations.values().flatten().any(Curve::has_steps)
    }
}

fn value_at<T: Key + Pod>(
    curves: &Curves<T>,
    node: usize,
    time: f64,
    interpolation: Interpolation,
    rest: T,
) -> Result<T> {
    curves.get(&node).map_or(Ok(rest), |curves| curves[0].sample(time, interpolation))
}

fn scatter<T: Key + Pod>(
    curves: &Curves<T>,
    times: &[f64],
    interpolation: Interpolation,
    poses: &mut [Transform],
    field: fn(&mut Transform) -> &mut T,
) -> Result<()> {
    let node_count = poses.len() / times.len().max(1);
    for (&node, curves) in curves {
        for (frame, value) in curves[0].sample_many(times, interpolation)?.into_iter().enumerate() {
            *field(&mut poses[frame * node_count + node]) = value;
        }
    }
    Ok(())
}
