//! One animation, decoded and ready to sample.

use super::decode::Decoder;
use crate::formats::gltf::{document::Document, meshes::part::Part};
use crate::motion::{Channels, Player, Result, no_such_animation};
use quatrack_core::{Clip, Error as CoreError, Fault, FrameRate, Interpolation, Pose, Transform};

/// An animation with its samplers' own key times.
///
/// It starts at 0 seconds. Each sampler holds its end values outside its keys, and whatever no
/// channel moves stays at rest. An [`Interpolation`] argument says how LINEAR keys are joined,
/// where the specification's way is `Slerp`; STEP and CUBICSPLINE samplers keep their own rule.
///
/// Key times that were rounded, such as to milliseconds, are moved to the frames that were meant.
///
/// For playback, [`to_clip`](Self::to_clip) gives a form that is faster to sample.
#[derive(Clone, Debug)]
pub struct Animation {
    pub(crate) clip: Channels,
    pub(crate) rest: Vec<Transform>,
}

impl Document {
    /// Decodes an animation. Fails if its keys cannot be read, are not finite, or are zero rotations.
    pub fn animation(&self, index: usize) -> Result<Animation> {
        if index >= self.animation_count() {
            return Err(no_such_animation(&self.animation_names(), &index.to_string()));
        }
        Animation::new(Decoder::new(self, false).clip(index), self.rest_pose()?)
    }

    /// The rest pose as an animation that lasts no time, for a model that has none.
    pub fn still(&self) -> Result<Animation> {
        Animation::new(Channels::default(), self.rest_pose()?)
    }
}

impl Animation {
    pub(crate) fn new(clip: Channels, rest: Vec<Transform>) -> Result<Self> {
        clip.player()?.check_weights()?;
        Ok(Self { clip, rest })
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.clip.name.as_deref()
    }

    /// The time of the last key, in seconds.
    pub fn duration(&self) -> f64 {
        self.clip.duration
    }

    /// The number of channels.
    pub fn channel_count(&self) -> usize {
        self.clip.channels().len()
    }

    /// The number of keys, over all channels.
    pub fn key_count(&self) -> usize {
        self.clip.curves().map(|curve| curve.times.len()).sum()
    }

    /// The rate on whose frames the keys lie, or `None` if they are uneven. A sampler's first
    /// and last key may lie between frames, and constant samplers count only if nothing moves.
    pub fn key_rate(&self) -> Option<FrameRate> {
        self.clip.rates().0
    }

    /// A rate that suits sampling: the [`key_rate`](Self::key_rate), unless the keys are uneven
    /// or fewer than ten a second.
    pub fn frame_rate(&self) -> FrameRate {
        self.clip.rates().1
    }

    /// How many frames at `rate` lie between 0 and the duration, both included.
    pub fn frame_count(&self, rate: FrameRate) -> Result<usize> {
        self.clip.frame_count_at(rate)
    }

    /// The local transform of every node at one time. Allocates nothing.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation, out: &mut Pose) -> Result<()> {
        CoreError::check_length("out", out.len(), self.rest.len())?;
        let player = self.clip.player()?;
        check_time(seconds)?;
        for (node, &rest) in self.rest.iter().enumerate() {
            out.set(node, player.transform(node, rest, seconds, interpolation)?)?;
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
        check_time(seconds)?;
        out.copy_from_slice(part.morph_weights());
        self.clip.player()?.weights(part.node(), seconds, interpolation, out)
    }

    /// The local transform of every node at each of `times`, one pose after another.
    pub fn poses(&self, times: &[f64], interpolation: Interpolation) -> Result<Vec<Transform>> {
        self.clip.player()?.poses(&self.rest, times, interpolation)
    }

    /// Every node's transform at each frame of `rate`, as a clip for [`Document::skeleton`].
    /// Morph weights are not part of a clip.
    pub fn to_clip(&self, rate: FrameRate) -> Result<Clip> {
        let frame_count = self.frame_count(rate)?;
        Player::check_size(frame_count, self.rest.len())?;
        let times: Vec<f64> = (0..frame_count).map(|frame| rate.time_of(frame)).collect();
        Ok(Clip::from_frames(rate, self.rest.len(), &self.poses(&times, Interpolation::Slerp)?)?)
    }
}

/// Nothing else makes sampling fail, so a call that fails changes nothing.
fn check_time(seconds: f64) -> Result<(), CoreError> {
    if seconds.is_finite() { Ok(()) } else { Err(CoreError::argument("seconds", Fault::NotFinite)) }
}
