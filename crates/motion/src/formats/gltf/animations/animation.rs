//! Defines `Animation`, one decoded glTF animation that can be sampled at any time.

use super::decode::AnimationDecoder;
use crate::formats::gltf::{document::Document, meshes::part::Part};
use crate::motion::{CurveAnimation, Result, no_such_animation_error};
use quatrack_core::{Clip, Error as CoreError, Fault, FrameRate, Interpolation, Pose, Transform};

/// A decoded glTF animation. Each of its samplers (glTF's word for a curve) has its own key times.
///
/// The animation starts at 0 seconds. A sampler is constant before its first key and after its
/// last. A property without a channel keeps its rest value.
///
/// The [`Interpolation`] argument of the sampling methods applies to LINEAR samplers, for which the
/// specification prescribes `Slerp`. STEP and CUBICSPLINE samplers ignore the argument.
///
/// Some exporters round key times, for example to milliseconds. Decoding moves such keys back to
/// the exact frame times.
///
/// For playback, [`to_clip`](Self::to_clip) returns a form that is faster to sample.
#[derive(Clone, Debug)]
pub struct Animation {
    pub(crate) channels: CurveAnimation,
    /// The local transform of each node when no channel animates it.
    pub(crate) rest_pose: Vec<Transform>,
}

impl Document {
    /// Decodes the animation at `index`.
    ///
    /// # Errors
    ///
    /// - `Argument` if there is no such animation.
    /// - `Invalid` if a channel is malformed, if a key is infinite or a zero quaternion, or if a
    ///   joint's rest transform is invalid.
    /// - `Gap` if a key is NaN.
    /// - `Unsupported` if the keys are compressed and this build lacks the decoder.
    /// - `Limit` if the keys decode to far more data than the model stores.
    /// - If the keys are in a buffer that could not be loaded, the error from loading it.
    pub fn animation(&self, index: usize) -> Result<Animation> {
        if index >= self.animation_count() {
            return Err(no_such_animation_error(&self.animation_names(), &index.to_string()));
        }
        let keeps_gaps = false;
        Animation::new(
            AnimationDecoder::new(self, keeps_gaps).decode_animation(index),
            self.rest_pose()?,
        )
    }

    /// Creates an animation that shows the rest pose at any time, like a still image. It has no
    /// channels and no duration. Use it to pose a model that has no animation.
    ///
    /// # Errors
    ///
    /// Returns an `Invalid` error if a joint's rest transform is invalid.
    #[doc(alias = "rest_pose_animation")]
    pub fn still(&self) -> Result<Animation> {
        Animation::new(CurveAnimation::default(), self.rest_pose()?)
    }
}

impl Animation {
    /// Creates an animation. Fails if a transform channel or a morph weight channel is unusable.
    pub(crate) fn new(channels: CurveAnimation, rest_pose: Vec<Transform>) -> Result<Self> {
        channels.pose_sampler()?.check_weights()?;
        Ok(Self { channels, rest_pose })
    }

    /// Returns the animation's name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.channels.name.as_deref()
    }

    /// Returns the time of the last key, in seconds.
    pub fn duration(&self) -> f64 {
        self.channels.duration
    }

    /// Returns the number of channels.
    pub fn channel_count(&self) -> usize {
        self.channels.channels().len()
    }

    /// Returns the total number of keys in all channels.
    pub fn key_count(&self) -> usize {
        self.channels.curves().map(|curve| curve.times.len()).sum()
    }

    /// Returns the frame rate at which the keys were recorded, so that every key lies on a frame.
    /// Returns `None` if there is no such rate.
    ///
    /// A sampler's first and last key may lie between frames. Constant samplers are ignored, unless
    /// all samplers are constant.
    pub fn key_rate(&self) -> Option<FrameRate> {
        self.channels.key_rate()
    }

    /// Returns a frame rate that is suitable for sampling, usually the
    /// [`key_rate`](Self::key_rate).
    ///
    /// - If most keys lie on the frames of a standard rate that is much lower than the key rate,
    ///   that standard rate is returned.
    /// - If the key rate is below 10 fps, the result is a standard rate that has a frame at every
    ///   key, such as 30 fps.
    /// - If no rate fits the keys, the result is 30, 60 or 120 fps, depending on their density.
    pub fn frame_rate(&self) -> FrameRate {
        self.channels.playback_rate()
    }

    /// Returns the number of frames at `rate` from 0 seconds to the duration, both included.
    ///
    /// # Errors
    ///
    /// Returns a `Limit` error if there are more than [`FrameRate::MAX_FRAMES`] frames.
    pub fn frame_count(&self, rate: FrameRate) -> Result<usize> {
        self.channels.frame_count_at(rate)
    }

    /// Writes the local transform of every node at the time `seconds` to `out`. This does not
    /// allocate.
    ///
    /// # Errors
    ///
    /// Returns an `Argument` error if `out` does not have one transform per node, or if `seconds`
    /// is not finite. `out` is then left unchanged.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation, out: &mut Pose) -> Result<()> {
        CoreError::check_length("out", out.len(), self.rest_pose.len())?;
        let sampler = self.channels.pose_sampler()?;
        check_time(seconds)?;
        for (node, &rest) in self.rest_pose.iter().enumerate() {
            out.set(node, sampler.transform(node, rest, seconds, interpolation)?)?;
        }
        Ok(())
    }

    /// Writes the weight of each morph target of `part` at the time `seconds` to `out`. A [`Part`]
    /// is one mesh primitive of one node. This does not allocate.
    ///
    /// # Errors
    ///
    /// Returns an `Argument` error if `out` does not have one weight per morph target, or if
    /// `seconds` is not finite. `out` is then left unchanged.
    pub fn sample_morph_weights(
        &self,
        part: &Part,
        seconds: f64,
        interpolation: Interpolation,
        out: &mut [f32],
    ) -> Result<()> {
        CoreError::check_length("out", out.len(), part.morph_weights().len())?;
        check_time(seconds)?;
        out.copy_from_slice(part.morph_weights());
        self.channels.pose_sampler()?.weights(part.node(), seconds, interpolation, out)
    }

    /// Returns the local transform of every node at each of `times`, one pose after another.
    ///
    /// # Errors
    ///
    /// Returns a `Limit` or `OutOfMemory` error if the result is too large, and an `Argument` error
    /// if an animated node is sampled at a time that is not finite.
    pub fn poses(&self, times: &[f64], interpolation: Interpolation) -> Result<Vec<Transform>> {
        self.channels.pose_sampler()?.poses(&self.rest_pose, times, interpolation)
    }

    /// Samples every node at each frame of `rate`, and returns the result as a clip. The clip's
    /// joints are those of [`Document::skeleton`]. A clip does not contain morph weights.
    ///
    /// # Errors
    ///
    /// Returns a `Limit` or `OutOfMemory` error if the clip is too large.
    pub fn to_clip(&self, rate: FrameRate) -> Result<Clip> {
        self.channels.sample_clip(&self.rest_pose, rate, self.frame_count(rate)?)
    }
}

/// Fails if a time is not finite. No other input makes sampling fail, so checking this first
/// guarantees that a failed call leaves its output unchanged.
fn check_time(seconds: f64) -> Result<(), CoreError> {
    if seconds.is_finite() { Ok(()) } else { Err(CoreError::argument("seconds", Fault::NotFinite)) }
}
