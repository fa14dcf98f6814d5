//! Defines [`CurveAnimation`], an animation that consists of curves with individual key times.
//!
//! Such an animation has no frames of its own. Its frame rate is detected from the key times, and
//! its frames are computed by sampling the curves.
//!
//! Two rates are detected. The *key rate* is a frame rate at which the keys fall on frames, if
//! there is one. The *playback rate* is the rate at which frames are sampled by default.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use once_cell::race::OnceBox;

use super::channel::CurveChannel;
use super::curve::Curve;
use super::error::{Error, ErrorKind, Result};
use super::key_rate::{self, DetectedRates, SAME_FRAME_TOLERANCE};
use super::pose_sampler::PoseSampler;
use crate::motion::rounded_times;
use quatrack_core::{FrameRate, Interpolation};

/// An animation made of curves, which starts at time 0. A property without a channel stays at its
/// rest value.
#[derive(Clone, Debug, Default)]
pub struct CurveAnimation {
    pub name: Option<String>,
    /// The index of the animation in the source file, if it came from a file.
    pub source_index: Option<usize>,
    /// The time of the last key, in seconds.
    pub duration: f64,
    /// The frame rate that the file declares. It is used only if the key times agree with it.
    pub declared_rate: Option<FrameRate>,
    /// Whether the file's rounded key times were moved onto exact frames.
    pub is_retimed: bool,
    /// The rate at which the file's keys are really spaced, if rounding the frame period made it
    /// differ from the intended rate. For example, keys that are 0.0333 s apart are meant to be at
    /// 30 fps, but this rate is 30.03 fps.
    pub rounded_period_rate: Option<FrameRate>,
    /// The way in which the curves are sampled to get frames.
    pub sampling: FrameSampling,
    pub(in crate::motion) channels: Vec<CurveChannel>,
    /// The frame rates, which are detected on first use. Both caches use `OnceBox` because it takes
    /// no lock. If the process forked while a lock was held, the child could never acquire it.
    pub(in crate::motion) cached_rates: OnceBox<DetectedRates>,
    /// The curves prepared for sampling. Any change to the channels clears this cache.
    pub(in crate::motion) cached_sampler: OnceBox<Arc<Result<PoseSampler>>>,
}

/// The settings for sampling an animation's curves into frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameSampling {
    /// The frame rate. If it is `None`, a rate that suits the keys is detected.
    pub rate: Option<FrameRate>,
    /// The interpolation for linear curves.
    pub interpolation: Interpolation,
    /// The time in seconds of an additional last frame, which comes less than a whole frame after
    /// the last regular frame. A comparison uses it to sample the exact end of an animation.
    pub end: Option<f64>,
}

impl CurveAnimation {
    /// Creates an unnamed animation that lasts until the last key of its channels.
    pub fn new(channels: Vec<CurveChannel>) -> Self {
        let mut animation = Self { channels, ..Self::default() };
        animation.duration = animation.last_key_time();
        animation
    }

    /// Declares that the keys lie on the frames of `rate`, and resets the frame sampling.
    pub fn with_key_rate(self, rate: FrameRate) -> Self {
        Self { sampling: FrameSampling::default(), ..self.with_rates(Some(rate), rate) }
    }

    /// Sets the key rate and the playback rate, so that they are not detected from the key times.
    pub fn with_rates(self, key_rate: Option<FrameRate>, playback_rate: FrameRate) -> Self {
        Self {
            cached_rates: OnceBox::with_value(Box::new(DetectedRates { key_rate, playback_rate })),
            rounded_period_rate: None,
            ..self
        }
    }

    /// Detects whether the exporter rounded the frame period or the key times. If so, this sets the
    /// intended frame rate, and moves the keys onto exact frames.
    pub fn correct_rounded_times(&mut self) {
        let mut seen_addresses = HashSet::new();
        let all_times = self.curves().map(|curve| curve.times.clone());
        let distinct_times =
            Vec::from_iter(all_times.filter(|times| seen_addresses.insert(times.as_ptr())));
        let Some(retiming) = rounded_times::find_retiming(&distinct_times, self.declared_rate)
        else {
            return;
        };

        // Channels that shared a curve or a list of times still share it afterwards. Both maps are
        // keyed by the old addresses. `old_curves` keeps the old curves alive until the loop ends,
        // so that none of those addresses is reused.
        let new_times: HashMap<_, _> = distinct_times
            .iter()
            .filter_map(|times| Some((times.as_ptr(), retiming.apply(times)?)))
            .collect();
        let old_curves = Vec::from_iter(self.curves().cloned());
        let mut new_curves = HashMap::<_, Arc<Curve>>::new();
        for curve in self.channels_mut().iter_mut().flat_map(|channel| &mut channel.curve) {
            if let Some(times) = new_times.get(&curve.times.as_ptr()) {
                let retimed = || Curve { times: times.clone(), ..Curve::clone(curve) }.into();
                *curve = new_curves.entry(Arc::as_ptr(curve)).or_insert_with(retimed).clone();
            }
        }
        drop(old_curves);

        let rate = retiming.nominal_rate;
        self.is_retimed |= !new_times.is_empty();
        self.duration = self.last_key_time();
        self.cached_rates = OnceBox::with_value(Box::new(DetectedRates::both(rate)));
        self.rounded_period_rate =
            Some(retiming.actual_rate).filter(|&actual_rate| actual_rate != rate);
    }

    /// Discards the detected rates and detects them again. Call this after moving keys in time.
    pub fn redetect_rates(&mut self) {
        self.cached_rates = OnceBox::new();
        self.rounded_period_rate = None;
        self.correct_rounded_times();
    }

    pub fn channels(&self) -> &[CurveChannel] {
        &self.channels
    }

    /// Returns the channels for editing, and discards the curves that were prepared for sampling.
    pub fn channels_mut(&mut self) -> &mut Vec<CurveChannel> {
        self.cached_sampler = OnceBox::new();
        &mut self.channels
    }

    /// Returns the curves of all channels, except those that could not be read.
    pub fn curves(&self) -> impl Iterator<Item = &Arc<Curve>> {
        self.channels.iter().flat_map(|channel| &channel.curve)
    }

    /// Returns the curves of the channels that animate a node.
    fn node_curves(&self) -> impl Iterator<Item = &Arc<Curve>> {
        let node_channels = self.channels.iter().filter(|channel| channel.target.is_some());
        node_channels.flat_map(|channel| &channel.curve)
    }

    /// Returns the curves that animate a node and are not constant.
    pub fn changing_curves(&self) -> impl Iterator<Item = &Arc<Curve>> {
        self.node_curves().filter(|curve| !curve.is_constant())
    }

    /// Returns the time of the earliest key in seconds, or 0 if it is negative or there is no key.
    pub fn first_key_time(&self) -> f64 {
        let time = self.curves().map(|curve| curve.times[0]).reduce(f32::min);
        time.unwrap_or(0.0).max(0.0).into()
    }

    /// Returns the time of the latest key in seconds, or 0 if it is negative or there is no key.
    pub fn last_key_time(&self) -> f64 {
        let time = self.curves().map(|curve| curve.times[curve.times.len() - 1]).reduce(f32::max);
        time.unwrap_or(0.0).max(0.0).into()
    }

    /// Returns the curves prepared for sampling, and prepares them on first use. Fails if a curve
    /// that poses depend on is unreadable or invalid.
    pub fn pose_sampler(&self) -> Result<&PoseSampler> {
        let sampler =
            self.cached_sampler.get_or_init(|| Box::new(PoseSampler::new(&self.channels).into()));
        (**sampler).as_ref().map_err(Error::clone)
    }

    /// Returns the key rate and the playback rate, and detects them on first use.
    pub fn rates(&self) -> DetectedRates {
        *self.cached_rates.get_or_init(|| {
            // Resampling leaves constant curves at the old rate, which would mislead the detection.
            // Their times are therefore used only if every curve is constant.
            let is_static = self.changing_curves().next().is_none();
            let curves = self.node_curves().filter(|curve| is_static || !curve.is_constant());
            let mut seen_addresses = HashSet::new();
            let all_times = curves.map(|curve| &curve.times);
            let distinct_times =
                Vec::from_iter(all_times.filter(|times| seen_addresses.insert(times.as_ptr())));
            Box::new(key_rate::detect_rates(&distinct_times, self.declared_rate))
        })
    }

    /// Returns the frame rate at which the keys fall on frames, or `None` if there is no such rate.
    #[cfg(any(feature = "bvh", feature = "fbx", feature = "gltf", feature = "snapshot"))]
    pub fn key_rate(&self) -> Option<FrameRate> {
        self.rates().key_rate
    }

    /// Returns the frame rate at which the animation is sampled by default.
    pub fn playback_rate(&self) -> FrameRate {
        self.rates().playback_rate
    }

    /// Returns the number of frames at `rate` from time 0 to the duration, including both ends.
    pub fn frame_count_at(&self, rate: FrameRate) -> Result<usize> {
        // The last key's time is rounded, and may fall just short of its frame. A tolerance is
        // added so that this frame still counts.
        let duration_in_frames = self.duration * rate.fps();
        let tolerance =
            (duration_in_frames * f64::from(f32::EPSILON) / 2.0 + SAME_FRAME_TOLERANCE).min(0.5);
        let last_frame = (duration_in_frames + tolerance) as u128;
        FrameRate::checked_frame_count(last_frame.saturating_add(1)).map_err(|_| {
            let seconds = self.duration as f32;
            let limit = FrameRate::MAX_FRAMES;
            let cause = format!(
                "the last key, at {seconds:e} s, is past the limit of {limit} frames at {rate} fps"
            );
            Error::new(ErrorKind::Limit, cause).at("animations")
        })
    }
}
