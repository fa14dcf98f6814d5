//! Reduces an animation to as few bytes as possible without moving any point of the model by more
//! than a given distance.
//!
//! This module works on curves and does not read or write files. Its caller,
//! `formats::gltf::reduce`, supplies the model's geometry, stores the result, and tries again if
//! the stored result's error is too large.
//!
//! # The problem
//!
//! Bytes are saved by removing keys, by rounding values coarsely, by dropping channels that stay
//! near the rest pose, and by letting channels share one list of key times. The harm that such a
//! change does depends on the hierarchy: one degree at the hip moves the foot much further than
//! one degree at the ankle, and the errors along a limb can add up or cancel. Errors are therefore
//! measured in world space, on the whole posed model, and never on a curve alone.
//!
//! # The error measure
//!
//! Each node has three kinds of *watched points*. The first is its origin. The second is its
//! *shell*: six points at a fixed distance along its axes, which stand in for a skin. The third is
//! the corners of a box around the vertices that the node moves. The *error* of a point is its
//! distance from its position in the original animation. The *limit* is the largest error allowed.
//!
//! The limit only says whether a change is allowed. To choose among the allowed changes, the search
//! uses their *cost*: how much they add to a weighted sum of the squared errors.
//!
//! # Terms
//!
//! - The *source* is the animation before reduction.
//! - A *track* is a channel that animates the translation, rotation or scale of a node.
//! - A track's *sensitivity* is the furthest that a watched point moves when the track changes by
//!   one radian or one unit.
//! - A *sample* is a time at which the search checks errors.
//! - A *candidate* is a time at which a reduced track may have a key.
//! - A *grid* is the set of values that a track's keys are rounded to when they are stored.
//!
//! # The steps
//!
//! [`AnimationReducer::reduce`] runs steps 1 to 6, and returns a [`ChannelAction`] for each
//! channel. The search starts from keys with almost no error and undoes any change that breaks the
//! limit, so it has a valid result at every moment.
//!
//! 1. Morph weights get a share of the limit and are reduced separately ([`morph_weights`]).
//! 2. The tracks' starting keys and the samples are chosen ([`initial_keys`], [`sample_times`]).
//! 3. Tracks that stay near the rest pose are dropped, where that is safe ([`rest_pose`]). Each
//!    other track gets a grid that is coarse but leaves most of the limit unused
//!    ([`quantisation`]).
//! 4. Twelve rounds pass along every track to remove, merge and move keys ([`track_editor`]). After
//!    each change the neighbouring keys are refitted by least squares ([`least_squares`],
//!    [`key_window`]), so a joint also makes up for the errors of other joints. Each round accepts
//!    a higher cost than the round before.
//! 5. Dropping tracks is tried again, with the full limit.
//! 6. Tracks gain extra keys where a shared list of times saves bytes ([`shared_times`]).
//! 7. The caller stores the result and reads it back. [`AnimationReducer::measure`] then finds its
//!    true error ([`verify`]).
//!
//! [`search`] drives steps 2 to 6. It asks [`error_field`], which tracks the error of every node at
//! every sample, for the errors and the cost of each change. [`geometry`] describes the watched
//! points, [`animated_tree`] selects the nodes that matter to one animation, and [`curves`] has the
//! operations that need only one curve.

mod animated_tree;
mod curves;
mod error_field;
#[cfg(test)]
mod fixtures;
mod geometry;
mod initial_keys;
mod key_window;
mod least_squares;
mod morph_weights;
mod quantisation;
mod rest_pose;
mod sample_times;
mod search;
mod shared_times;
mod track_editor;
mod verify;

pub(crate) use geometry::{MeshBinding, ModelGeometry, MorphBounds, WatchedPoints};
pub(crate) use quantisation::QuantisationGrid;
pub(crate) use rest_pose::droppable_channels;
pub(crate) use verify::LargestError;

use crate::motion::{Curve, CurveAnimation, Result};
use animated_tree::AnimatedTree;
use morph_weights::WeightChannel;
// The SIMD macro `dispatch!`, which `error_field` uses, needs `Real` and `simd` in this module.
use quatrack_core::internal::{Real, simd};

/// The share of the limit that is held back because errors between samples can be slightly larger
/// than errors at samples.
const BETWEEN_SAMPLES_MARGIN: f32 = 0.01;

/// The number of times that [`AnimationReducer::reduce`] reports progress.
pub const PROGRESS_STEPS: usize = search::ROUND_COUNT;

/// The forms in which keys may be stored.
#[derive(Clone, Copy, Debug)]
pub struct StorageOptions {
    /// Whether values may be rounded to a grid. If not, they stay 32-bit floats.
    pub allows_quantisation: bool,
    /// Whether the keys will be compressed with `EXT_meshopt_compression`.
    pub uses_meshopt: bool,
}

/// The settings of one attempt to reduce an animation. The caller makes another attempt if the
/// stored result's error is too large.
#[derive(Clone, Copy, Debug)]
pub struct AttemptSettings {
    /// The largest error to allow, in world units. The result nearly always stays within it.
    pub limit: f32,
    pub storage: StorageOptions,
    /// Whether the search checks errors at all the times that [`AnimationReducer::measure`] checks.
    /// That makes the search slower, and its result more likely to pass the measurement.
    pub is_thorough: bool,
}

/// A reduced curve, and the grid that its values are rounded to when they are written.
#[derive(Clone, Debug, PartialEq)]
pub struct ReducedCurve {
    pub curve: Curve,
    pub grid: QuantisationGrid,
}

/// The change that a reduction makes to one channel.
#[derive(Clone, Debug, PartialEq)]
pub enum ChannelAction {
    /// The channel stays exactly as it is.
    Keep,
    /// The channel is removed, so its property takes the value from the rest pose.
    Drop,
    /// The channel gets new keys.
    Replace(ReducedCurve),
}

/// The inputs that all steps of one attempt share.
struct AttemptContext<'a> {
    animation: &'a CurveAnimation,
    /// The times of all source keys, sorted and without duplicates.
    key_times: &'a [f32],
    storage: StorageOptions,
    /// See [`AttemptSettings::is_thorough`].
    is_thorough: bool,
    /// Returns whether the channel with the given index may be dropped.
    may_drop: &'a dyn Fn(usize) -> bool,
    /// The callback to run after each round of the search.
    report_progress: &'a dyn Fn(),
}

impl AttemptContext<'_> {
    /// Returns whether a channel must be left as it is, as `KHR_animation_pointer` channels are.
    fn must_keep(&self, channel: usize) -> bool {
        self.animation.channels()[channel].skips_resampling
    }
}

/// Reduces one animation, and measures how far a result is from that animation.
pub struct AnimationReducer<'a> {
    animation: &'a CurveAnimation,
    tree: AnimatedTree,
    weight_channels: Vec<WeightChannel<'a>>,
    /// The times of all source keys, sorted and without duplicates.
    key_times: Vec<f32>,
}

impl<'a> AnimationReducer<'a> {
    /// Prepares to reduce `animation`. Fails if one of its keys cannot be read.
    pub fn new(geometry: &ModelGeometry, animation: &'a CurveAnimation) -> Result<Self> {
        animation.pose_sampler()?.check_weights()?;
        let tree = AnimatedTree::new(geometry, animation)?;
        let weight_channels = WeightChannel::find_all(geometry, &tree, animation)?;
        let key_times = sample_times::key_times(animation);
        Ok(Self { animation, tree, weight_channels, key_times })
    }

    /// Returns how far a measured error can fall short of the true error through `f32` rounding.
    pub fn rounding_error(&self) -> f32 {
        self.tree.rounding_error()
    }

    /// Searches for smaller keys, and returns an action for each channel.
    ///
    /// `droppable` says for each channel whether it may be removed, which leaves its property at
    /// the rest value.
    pub fn reduce(
        &self,
        AttemptSettings { limit, storage, is_thorough }: AttemptSettings,
        droppable: &[bool],
        report_progress: &dyn Fn(),
    ) -> Result<Vec<ChannelAction>> {
        let channels = self.animation.channels();
        let end_channels = self.channels_that_keep_duration();
        let may_drop = |channel: usize| {
            !end_channels.contains(&Some(channel))
                && !channels[channel].skips_resampling
                && droppable[channel]
        };
        let context = AttemptContext {
            animation: self.animation,
            key_times: &self.key_times,
            storage,
            is_thorough,
            may_drop: &may_drop,
            report_progress,
        };
        let mut actions = vec![ChannelAction::Keep; channels.len()];

        // The errors from morph weights and from tracks add up in a vertex, so they split the
        // limit.
        let weight_channels = Vec::from_iter(
            self.weight_channels.iter().filter(|weights| !context.must_keep(weights.channel)),
        );
        let weight_share = self.limit_share_for_weights(&weight_channels);
        for weights in weight_channels {
            let reduced = weights.reduce(&context, weight_share * limit)?;
            actions[weights.channel] = ChannelAction::Replace(reduced);
        }

        let track_limit = self.limit_with_margins((1.0 - weight_share) * limit, storage);
        let reduced_tracks = search::reduce_tracks(&context, &self.tree, track_limit)?;
        for (track, reduced) in self.tree.tracks.iter().zip(reduced_tracks) {
            if !context.must_keep(track.channel) {
                actions[track.channel] =
                    reduced.map_or(ChannelAction::Drop, ChannelAction::Replace);
            }
        }
        Ok(actions)
    }

    /// Returns the largest error of `reduced`, at the source's keys and half way between them.
    pub fn measure(&self, reduced: &CurveAnimation) -> Result<LargestError> {
        verify::largest_error(&self.tree, &self.weight_channels, &self.key_times, reduced)
    }

    /// Returns the share of the limit that morph weights may use. The tracks get the remainder.
    ///
    /// If either the weights or the tracks are all constant, they get only a small share.
    fn limit_share_for_weights(&self, weight_channels: &[&WeightChannel]) -> f32 {
        let tracks = &self.tree.tracks;
        if weight_channels.is_empty() {
            0.0
        } else if weight_channels.iter().all(|weights| weights.curve.is_constant()) {
            0.02
        } else if tracks.is_empty() {
            1.0
        } else if tracks.iter().all(|track| track.curve.is_constant()) {
            0.8
        } else {
            0.3
        }
    }

    /// Lowers the tracks' limit, by at most 30 %, to leave room for two kinds of error that the
    /// search ignores: those between samples, and those from quaternions that are not normalised.
    fn limit_with_margins(&self, limit: f32, storage: StorageOptions) -> f32 {
        // A rounded quaternion is not quite of unit length. A program that does not normalise the
        // quaternion therefore distorts the limb below the joint. The distortion grows with the
        // reach, which is the distance from an animated node to its furthest watched point.
        let length_margin = if storage.allows_quantisation {
            0.3 * QuantisationGrid::INT16_ANGLE_STEP * self.tree.longest_reach()
        } else {
            0.0
        };
        ((1.0 - BETWEEN_SAMPLES_MARGIN) * limit - length_margin).max(0.7 * limit)
    }

    /// Returns a channel with a key at the animation's start, and a channel with a key at its end.
    ///
    /// These two are never dropped, so the duration stays the same. If several channels qualify,
    /// the one whose values vary most is chosen, because it is the least likely to be dropped
    /// anyway.
    fn channels_that_keep_duration(&self) -> [Option<usize>; 2] {
        struct ChannelExtent<'a> {
            channel: usize,
            times: &'a [f32],
            /// The sum of the value ranges of all components.
            variation: f32,
        }

        let mut extents = Vec::new();
        for (index, channel) in self.animation.channels().iter().enumerate() {
            let Ok(curve) = channel.curve() else { continue };
            let variation = curve.component_bounds().iter().map(|[low, high]| high - low).sum();
            extents.push(ChannelExtent { channel: index, times: &curve.times, variation });
        }
        [self.key_times.first(), self.key_times.last()].map(|end_time| {
            extents
                .iter()
                .filter(|extent| [extent.times.first(), extent.times.last()].contains(&end_time))
                .max_by(|a, b| a.variation.total_cmp(&b.variation))
                .map(|extent| extent.channel)
        })
    }
}
