//! The fewest bytes for a clip within an error in the world. It knows curves and grids, and no format.

mod field;
mod fit;
mod grid;
mod moments;
mod placed;
mod rest;
mod samples;
mod search;
mod share;
mod start;
mod sweep;
mod tree;
mod verify;
mod weights;

pub(crate) use grid::Grid;
pub(crate) use rest::droppable;
pub(crate) use tree::{Body, Morphs, Outline};
pub(crate) use verify::Worst;

use crate::motion::{Channels, Curve, Mode, Result};
use quatrack_core::internal::{Real, kernels, simd};
use tree::Tree;
use weights::Weights;

/// The share of the limit that is left for what differs half way between samples.
const MARGIN: f32 = 0.01;

/// The steps of progress that [`Reducer::reduce`] reports.
pub const STEPS: usize = search::ROUNDS;

/// How keys may be stored.
#[derive(Clone, Copy, Debug)]
pub struct Storage {
    pub quantizes: bool,
    /// With meshopt.
    pub packs: bool,
}

/// What one try at a clip is after.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// The result is meant to stay within this, and nearly always does.
    pub limit: f32,
    pub storage: Storage,
    /// Whether every time that will be measured is watched, which takes longer.
    pub is_thorough: bool,
}

/// A curve, and the grid that its values are rounded to when they are written.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    pub curve: Curve,
    pub grid: Grid,
}

/// What becomes of a channel.
#[derive(Clone, Debug, PartialEq)]
pub enum Fate {
    Untouched,
    Dropped,
    Stored(Stored),
}

/// One try at a clip.
struct Job<'a> {
    clip: &'a Channels,
    key_times: &'a [f32],
    storage: Storage,
    is_thorough: bool,
    may_drop: &'a dyn Fn(usize) -> bool,
    step: &'a dyn Fn(),
}

impl Job<'_> {
    fn is_fixed(&self, channel: usize) -> bool {
        self.clip.channels()[channel].keeps_times
    }
}

/// One clip, ready to be reduced and to judge the result.
pub struct Reducer<'a> {
    clip: &'a Channels,
    tree: Tree,
    weights: Vec<Weights<'a>>,
    key_times: Vec<f32>,
}

impl<'a> Reducer<'a> {
    /// Fails if a key cannot be read.
    pub fn new(body: &Body, clip: &'a Channels) -> Result<Self> {
        clip.player()?.check_weights()?;
        let tree = Tree::new(body, clip)?;
        let weights = Weights::all(body, &tree, clip)?;
        let key_times = samples::key_times(clip);
        Ok(Self { clip, tree, weights, key_times })
    }

    /// What a measured error may be short of the true one.
    pub fn rounding(&self) -> f32 {
        self.tree.rounding()
    }

    /// A fate for each channel. `droppable` says which may give way to the rest pose.
    pub fn reduce(
        &self,
        Aim { limit, storage, is_thorough }: Aim,
        droppable: &[bool],
        step: &dyn Fn(),
    ) -> Result<Vec<Fate>> {
        let tree = &self.tree;
        let channels = self.clip.channels();
        let anchors = self.anchors();
        let may_drop = |channel: usize| {
            !anchors.contains(&Some(channel))
                && !channels[channel].keeps_times
                && droppable[channel]
        };
        let job = Job {
            clip: self.clip,
            key_times: &self.key_times,
            storage,
            is_thorough,
            may_drop: &may_drop,
            step,
        };
        let mut fates = vec![Fate::Untouched; channels.len()];

        // The two kinds of error add up in a vertex.
        let weights = Vec::from_iter(self.weights.iter().filter(|own| !job.is_fixed(own.channel)));
        let for_weights = match tree.tracks.iter().all(|track| track.curve.is_constant()) {
            _ if weights.is_empty() => 0.0,
            _ if weights.iter().all(|own| own.curve.is_constant()) => 0.02,
            _ if tree.tracks.is_empty() => 1.0,
            true => 0.8,
            false => 0.3,
        };
        for own in weights {
            fates[own.channel] = Fate::Stored(own.reduced(&job, for_weights * limit)?);
        }
        let limit = (1.0 - for_weights) * limit;
        // What the length of a rounded quaternion may add, in a player that leaves it as it is.
        let reserve = if storage.quantizes { 0.3 * Grid::SHORT_TURN * tree.reach() } else { 0.0 };
        let limit = ((1.0 - MARGIN) * limit - reserve).max(0.7 * limit);
        for (track, stored) in tree.tracks.iter().zip(search::run(&job, tree, limit)?) {
            if !job.is_fixed(track.channel) {
                fates[track.channel] = stored.map_or(Fate::Dropped, Fate::Stored);
            }
        }
        Ok(fates)
    }

    /// The channels that keep the clip's start and end. One that moves would stay anyway.
    fn anchors(&self) -> [Option<usize>; 2] {
        let curves = self.clip.channels().iter().enumerate();
        let curves = curves.filter_map(|(index, channel)| Some((index, channel.curve().ok()?)));
        let spread =
            |curve: &Curve| curve.ranges().iter().map(|range| range[1] - range[0]).sum::<f32>();
        let curves =
            Vec::from_iter(curves.map(|(index, curve)| (index, &curve.times, spread(curve))));
        [self.key_times.first(), self.key_times.last()].map(|end| {
            let holders = curves.iter().filter(|own| [own.1.first(), own.1.last()].contains(&end));
            holders.max_by(|a, b| a.2.total_cmp(&b.2)).map(|own| own.0)
        })
    }

    /// The largest error of `new`, at the source's keys and half way between them.
    pub fn measure(&self, new: &Channels) -> Result<Worst> {
        verify::measure(&self.tree, &self.weights, &self.key_times, new)
    }
}

/// Without the linear or stepped keys that change nothing. The first and the last stay.
fn without_repeats(curve: &Curve) -> Curve {
    let last = curve.times.len() - 1;
    let repeats = |key: usize| curve.value(key) == curve.value(key - 1);
    let is_idle = |key| repeats(key) && (curve.mode == Mode::Step || repeats(key + 1));
    curve.with_only(&Vec::from_iter(
        (0..=last).filter(|&key| key == 0 || key == last || !is_idle(key)),
    ))
}
