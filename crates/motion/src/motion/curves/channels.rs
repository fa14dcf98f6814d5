//! A clip as curves that each have their own key times.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use once_cell::race::OnceBox;

use super::channel::Channel;
use super::curve::Curve;
use super::error::{Error, ErrorKind, Result};
use super::key_rate::{self, SAME_FRAME};
use super::player::Player;
use crate::motion::rounded_times;
use quatrack_core::{FrameRate, Interpolation};

/// A clip that starts at 0 seconds. What no channel moves stays at rest.
#[derive(Clone, Debug, Default)]
pub struct Channels {
    pub name: Option<String>,
    /// Its index among the clips of the file that it was read from.
    pub source: Option<usize>,
    /// The time of the last key.
    pub duration: f64,
    /// The rate that the file claims.
    pub noted_rate: Option<FrameRate>,
    /// Whether the file's rounded key times were moved to the frames that were meant.
    pub is_retimed: bool,
    /// The rate of a rounded period between the keys, such as 0.0333 s, if the frames stand for another.
    pub rounded_rate: Option<FrameRate>,
    pub frames: Frames,
    pub(in crate::motion) channels: Vec<Channel>,
    /// The rate of the keys and one that suits sampling them, once they are needed. These two
    /// cells take no lock, which a forked child could find held for ever.
    pub(in crate::motion) rates: OnceBox<(Option<FrameRate>, FrameRate)>,
    pub(in crate::motion) player: OnceBox<Arc<Result<Player>>>,
}

/// Where the curves are sampled to give frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frames {
    /// Default: a rate that suits the keys.
    pub rate: Option<FrameRate>,
    pub interpolation: Interpolation,
    /// A time between two frames at which there is one more, the last.
    pub end: Option<f64>,
}

impl Channels {
    pub fn new(channels: Vec<Channel>) -> Self {
        let mut clip = Self { channels, ..Self::default() };
        clip.duration = clip.key_span()[1];
        clip
    }

    pub fn with_key_rate(self, rate: FrameRate) -> Self {
        Self { frames: Frames::default(), ..self.with_rates(Some(rate), rate) }
    }

    /// With known [`rates`](Self::rates).
    pub fn with_rates(self, of_keys: Option<FrameRate>, of_frames: FrameRate) -> Self {
        Self {
            rates: OnceBox::with_value(Box::new((of_keys, of_frames))),
            rounded_rate: None,
            ..self
        }
    }

    /// Finds the rate of keys whose period or times were rounded, and takes the noise of that out of their times.
    pub fn find_rounded_rate(&mut self) {
        let mut seen = HashSet::new();
        let all_times = self.curves().map(|curve| curve.times.clone());
        let all_times = Vec::from_iter(all_times.filter(|times| seen.insert(times.as_ptr())));
        let Some(retiming) = rounded_times::find(&all_times, self.noted_rate) else { return };
        let moved =
            all_times.iter().filter_map(|times| Some((times.as_ptr(), retiming.apply(times)?)));
        let moved = HashMap::<_, _>::from_iter(moved);
        // What was shared stays shared. The old curves are kept so that no address is used twice.
        let old_curves = Vec::from_iter(self.curves().cloned());
        let mut new_curves = HashMap::<_, Arc<Curve>>::new();
        for curve in self.channels_mut().iter_mut().flat_map(|channel| &mut channel.curve) {
            if let Some(times) = moved.get(&curve.times.as_ptr()) {
                let retimed = || Curve { times: times.clone(), ..Curve::clone(curve) }.into();
                *curve = new_curves.entry(Arc::as_ptr(curve)).or_insert_with(retimed).clone();
            }
        }
        drop(old_curves);
        self.is_retimed |= !moved.is_empty();
        self.duration = self.key_span()[1];
        self.rates = OnceBox::with_value(Box::new((Some(retiming.rate), retiming.rate)));
        self.rounded_rate = Some(retiming.clock).filter(|&clock| clock != retiming.rate);
    }

    /// For keys that have moved in time.
    pub fn find_rate_again(&mut self) {
        self.rates = OnceBox::new();
        self.rounded_rate = None;
        self.find_rounded_rate();
    }

    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    pub fn channels_mut(&mut self) -> &mut Vec<Channel> {
        self.player = OnceBox::new();
        &mut self.channels
    }

    /// The curves that could be read.
    pub fn curves(&self) -> impl Iterator<Item = &Arc<Curve>> {
        self.channels.iter().flat_map(|channel| &channel.curve)
    }

    /// The curves that move a node and are, or are not, constant.
    pub fn node_curves(&self, is_constant: bool) -> impl Iterator<Item = &Arc<Curve>> {
        let of_nodes = self.channels.iter().filter(|channel| channel.target.is_some());
        of_nodes
            .flat_map(|channel| &channel.curve)
            .filter(move |curve| curve.is_constant() == is_constant)
    }

    /// The times of the first key and the last, or 0 if they are earlier.
    pub fn key_span(&self) -> [f64; 2] {
        let first = self.curves().map(|curve| curve.times[0]).reduce(f32::min);
        let last = self.curves().map(|curve| curve.times[curve.times.len() - 1]).reduce(f32::max);
        [first, last].map(|time| time.unwrap_or(0.0).max(0.0).into())
    }

    pub fn player(&self) -> Result<&Player> {
        let player = self.player.get_or_init(|| Box::new(Player::new(&self.channels).into()));
        (**player).as_ref().map_err(Error::clone)
    }

    /// The rate on whose frames the keys lie, if there is one, and a rate that suits sampling.
    pub fn rates(&self) -> (Option<FrameRate>, FrameRate) {
        *self.rates.get_or_init(|| {
            // Resampling leaves constant curves at the old rate, so they count only if all are.
            let is_still = self.node_curves(false).next().is_none();
            let mut seen = HashSet::new();
            let times = self.node_curves(is_still).map(|curve| &curve.times);
            let times = Vec::from_iter(times.filter(|times| seen.insert(times.as_ptr())));
            Box::new(key_rate::find(&times, self.noted_rate))
        })
    }

    /// How many frames at `rate` lie between 0 and the duration, both included.
    pub fn frame_count_at(&self, rate: FrameRate) -> Result<usize> {
        // The last key's time is rounded, and may fall just short of its frame.
        let frames = self.duration * rate.fps();
        let slack = (frames * f64::from(f32::EPSILON) / 2.0 + SAME_FRAME).min(0.5);
        FrameRate::checked_frame_count(((frames + slack) as u128).saturating_add(1)).map_err(|_| {
            let seconds = self.duration as f32;
            let limit = FrameRate::MAX_FRAMES;
            let cause = format!(
                "a last key at {seconds:e} s is past the limit of {limit} frames at {rate} fps"
            );
            Error::new(ErrorKind::Limit, cause).at("animations")
        })
    }
}
