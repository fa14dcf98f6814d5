//! Builds the initial, nearly lossless keys for key reduction. The reduction's *search* then
//! removes and moves these keys to make the animation smaller.
//!
//! Rotations are normalised, cubic curves become linear where that may save space, and repeated
//! keys are removed. If the keys will be compressed with meshopt, their times are also rounded.
//!
//! A *sample* is a time at which the search checks errors, and a *candidate* is a time at which it
//! may put a key. The *limit* is the furthest that any point may be from its original position.

use super::animated_tree::{AnimatedTree, NodeTrack};
use super::curves::{cubic_to_linear, has_half_turn, without_repeated_keys};
use super::error_field::ErrorField;
use super::sample_times::{SearchTimes, with_midpoints};
use super::{AttemptContext, BETWEEN_SAMPLES_MARGIN};
use crate::motion::{Curve, CurveMode, Error, MAX_VALUES, Property, Result};
use quatrack_core::Quat;

/// If the number of key times multiplied by the number of nodes is at most this, the search is
/// always *thorough*: it also checks errors half way between all keys.
const MAX_NODE_POSES_FOR_THOROUGH_SEARCH: usize = 1 << 16;

/// The share of the error limit that the rounding of key times may use up.
const LIMIT_SHARE_FOR_TIME_ROUNDING: f32 = 0.2;

/// Rounding may shift a key's time by a fraction of a frame. The limit is then lowered by a share
/// that is equal to that fraction times this factor.
///
/// A search that is not thorough does not check errors half way between all keys, and shifting a
/// key raises the error there by up to about that share. If this were ignored, a long animation
/// would nearly always fail the final verification, and be reduced a second time.
const LIMIT_SHARE_PER_FRAME_MOVED: f32 = 0.4;

/// The keys that one track starts with.
#[derive(Clone)]
pub struct InitialCurve {
    pub curve: Curve,
    /// Whether the search may remove, move and refit the keys. Only linear keys are editable.
    pub is_editable: bool,
}

/// The starting point of the search.
pub struct InitialKeys<'a> {
    /// The error of each point at each sample, with `curves` in place of the original animation.
    pub field: ErrorField<'a>,
    pub times: SearchTimes,
    /// The keys of each track.
    pub curves: Vec<InitialCurve>,
    /// The limit for the errors at the samples, which can be lower than the requested limit.
    pub limit: f32,
}

impl<'a> InitialKeys<'a> {
    /// Builds the keys of all tracks. Fails if the sampled poses would need too much memory.
    pub fn new(context: &AttemptContext, tree: &'a AnimatedTree, limit: f32) -> Result<Self> {
        let check_size = |sample_count: usize| {
            let numbers = sample_count as u128 * ErrorField::numbers_per_sample(tree) as u128;
            Error::check_limit(numbers, MAX_VALUES, "numbers in sampled poses")
        };
        let key_times = context.key_times;
        check_size(key_times.len())?;

        let verification_times = with_midpoints(key_times);
        let curves = tree
            .tracks
            .iter()
            .map(|track| initial_curve(context, track, &verification_times, limit))
            .collect::<Result<Vec<_>>>()?;

        let is_thorough = context.is_thorough
            || key_times.len() * tree.nodes.len() <= MAX_NODE_POSES_FOR_THOROUGH_SEARCH;
        let initial_curves = curves.iter().map(|initial| &initial.curve);
        let times = SearchTimes::new(tree, key_times, initial_curves, is_thorough);
        check_size(times.samples.len())?;

        let source_values = tree.tracks.iter().map(|track| track.curve.sample(&times.samples));
        let field =
            ErrorField::new(tree, &times.samples, &source_values.collect::<Result<Vec<_>>>()?);

        let mut keys = Self { field, times, curves, limit };
        if context.storage.uses_meshopt && context.storage.allows_quantisation {
            let max_shift_in_frames = keys.round_key_times(limit)?;
            if !is_thorough {
                let margin =
                    LIMIT_SHARE_PER_FRAME_MOVED * max_shift_in_frames - BETWEEN_SAMPLES_MARGIN;
                keys.limit *= 1.0 - margin.max(0.0);
            }
        } else if tree.tracks.iter().any(|track| track.curve.mode == CurveMode::Cubic) {
            // No key moves here. The call only updates the errors for the cubic curves that became
            // linear.
            keys.curves = keys.retime_curves_and_update_errors(&keys.times.candidates.clone())?;
        }
        Ok(keys)
    }

    /// Moves keys to nearby times whose lowest byte as an `f32` is zero, because meshopt compresses
    /// such bytes well. A key stays where it is if moving it would use up too much of the limit.
    ///
    /// Returns the largest distance that a key moved, as a fraction of a frame.
    fn round_key_times(&mut self, limit: f32) -> Result<f32> {
        let exact = self.times.candidates.clone();
        let mut rounded = Vec::from_iter((0..exact.len()).map(|index| rounded_time(&exact, index)));
        // Restores the exact candidate at `time`, or else the two candidates on either side of it.
        let restore_around = |rounded: &mut [f32], time: f32| {
            let last = exact.partition_point(|&candidate| candidate < time);
            let first = if exact[last] == time { last } else { last - 1 };
            rounded[first..=last].copy_from_slice(&exact[first..=last]);
        };

        // The ends of a curve never move. If two neighbouring keys of a curve are almost 180°
        // apart, none of its keys move.
        for InitialCurve { curve, .. } in &self.curves {
            let end_times = [curve.times[0], curve.times[curve.times.len() - 1]];
            let fixed_times = if has_half_turn(curve) { &curve.times[..] } else { &end_times };
            fixed_times.iter().for_each(|&time| restore_around(&mut rounded, time));
        }

        // Try the rounded times, and restore the exact times wherever the error is too large.
        self.retime_curves_and_update_errors(&rounded)?;
        for (sample, &time) in self.field.largest_errors().into_iter().zip(&self.times.samples) {
            if sample.error > LIMIT_SHARE_FOR_TIME_ROUNDING * limit {
                restore_around(&mut rounded, time);
            }
        }

        let max_shift_in_frames = exact
            .windows(2)
            .zip(&rounded)
            .map(|(frame, time)| (time - frame[0]).abs() / (frame[1] - frame[0]))
            .fold(0.0, f32::max);
        self.curves = self.retime_curves_and_update_errors(&rounded)?;
        self.times.candidates = rounded;
        Ok(max_shift_in_frames)
    }

    /// Returns the curves with each editable key moved from its candidate time to the time with the
    /// same index in `new_candidates`. Also updates the errors in `self.field` for those curves.
    fn retime_curves_and_update_errors(
        &mut self,
        new_candidates: &[f32],
    ) -> Result<Vec<InitialCurve>> {
        let mut curves = self.curves.clone();
        for (track, InitialCurve { curve, is_editable }) in curves.iter_mut().enumerate() {
            if !*is_editable {
                continue;
            }
            // Both lists are sorted, so each lookup continues where the previous lookup stopped.
            let mut old_and_new = self.times.candidates.iter().zip(new_candidates);
            let times =
                Vec::from_iter(curve.times.iter().filter_map(|time| {
                    old_and_new.find(|&(old, _)| old == time).map(|(_, &new)| new)
                }));
            if times != *curve.times {
                *curve = Curve { values: curve.sample(&times)?, times: times.into(), ..*curve };
            }
            self.field.set_values(track, &curve.sample(&self.times.samples)?);
        }
        Ok(curves)
    }
}

/// Builds the keys of one track. A cubic curve's linear replacement is checked at
/// `verification_times`.
fn initial_curve(
    context: &AttemptContext,
    track: &NodeTrack,
    verification_times: &[f32],
    limit: f32,
) -> Result<InitialCurve> {
    let mut curve = Curve::clone(&track.curve);
    let is_rotation = track.property == Property::Rotation;
    if is_rotation && curve.mode != CurveMode::Cubic {
        for rotation in bytemuck::cast_slice_mut::<_, Quat>(&mut curve.values) {
            if (rotation.dot(*rotation) - 1.0).abs() > 4.0 * f32::EPSILON {
                *rotation = rotation.normalize()?;
            }
        }
    }

    // Two keys at the same time make the curve jump. The search cannot represent a jump, so it
    // leaves such a track as it is.
    if context.must_keep(track.channel) || !curve.times.is_sorted_by(|a, b| a < b) {
        return Ok(InitialCurve { curve, is_editable: false });
    }

    if curve.mode == CurveMode::Cubic {
        let is_int16 = is_rotation && context.storage.allows_quantisation;
        let bytes_per_number = if is_int16 { size_of::<i16>() } else { size_of::<f32>() };
        let bytes_per_key = size_of::<f32>() + bytes_per_number * curve.width;
        // Convert half of the limit from a distance to radians or units of this track.
        let tolerance = 0.5 * limit / track.sensitivity;
        match cubic_to_linear(&curve, verification_times, tolerance, bytes_per_key)? {
            Some(linear) => curve = linear,
            None => return Ok(InitialCurve { curve, is_editable: false }),
        }
    }
    Ok(InitialCurve {
        curve: without_repeated_keys(&curve),
        is_editable: curve.mode == CurveMode::Linear,
    })
}

/// Rounds `times[index]` to the nearest `f32` whose lowest byte is zero. Returns it unchanged if it
/// is the first or last time, or if it would move a tenth of the way to a neighbour or more.
fn rounded_time(times: &[f32], index: usize) -> f32 {
    let time = times[index];
    let rounded = f32::from_bits(time.to_bits().saturating_add(0x80) & !0xff);
    let stays_clear_of = |neighbour: usize| {
        times
            .get(neighbour)
            .is_some_and(|other| (rounded - time).abs() < 0.1 * (other - time).abs())
    };
    if stays_clear_of(index.wrapping_sub(1)) && stays_clear_of(index + 1) { rounded } else { time }
}
