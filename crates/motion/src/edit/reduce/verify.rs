//! Measures the largest error of a reduced animation after it has been stored and read back.
//!
//! The error is the distance in world space between a point of the model in the reduced animation
//! and the same point in the *source*, which is the animation before reduction.

use std::collections::HashMap;
use std::sync::Arc;

use super::animated_tree::AnimatedTree;
use super::error_field::ErrorField;
use super::morph_weights::WeightChannel;
use super::sample_times::with_midpoints;
use crate::motion::{
    ChannelTarget, Curve, CurveAnimation, CurveChannel, CurveMode, CurveSampler, Property, Result,
};
use quatrack_core::internal::KeyKind;

/// The approximate number of floats that are sampled and posed at a time, which bounds memory use.
const NUMBERS_PER_CHUNK: usize = 1 << 18;

/// At least this many poses are computed together, however large the model is.
const MIN_TIMES_PER_CHUNK: usize = 64;

/// An upper bound on the errors of an animation, with the node and the time that contribute most.
#[derive(Clone, Copy, Debug, Default)]
pub struct LargestError {
    /// The distance in world units.
    pub error: f32,
    /// The node's index in the rig.
    pub node: usize,
    /// The time in seconds.
    pub time: f32,
}

impl LargestError {
    /// Returns the larger of two errors, or `self` if they are equal.
    pub fn max(self, other: Self) -> Self {
        if other.error > self.error { other } else { self }
    }
}

/// The channels of the reduced animation, by the index of the node in the rig and the property.
type ChannelsByTarget<'a> = HashMap<ChannelTarget, &'a CurveChannel>;

/// Returns the largest error of `reduced` at `key_times` and half way between them. `tree` has the
/// node hierarchy with the source's transform tracks, and `weight_channels` has the source's morph
/// weights.
pub fn largest_error(
    tree: &AnimatedTree,
    weight_channels: &[WeightChannel],
    key_times: &[f32],
    reduced: &CurveAnimation,
) -> Result<LargestError> {
    let reduced_channels = ChannelsByTarget::from_iter(
        reduced.channels().iter().filter_map(|channel| Some((channel.target?, channel))),
    );
    let times = with_midpoints(key_times);
    let from_tracks = largest_track_error(tree, &reduced_channels, &times)?;
    let from_weights = largest_weight_error(weight_channels, &reduced_channels, &times)?;
    // Both kinds of error can affect the same vertex, so only their sum is a bound.
    Ok(LargestError {
        error: from_tracks.error + from_weights.error,
        ..from_tracks.max(from_weights)
    })
}

/// Returns the largest error that the reduced translations, rotations and scales cause.
///
/// The model is posed twice: with rotations normalised, and with rotations as they are stored. Some
/// programs, such as three.js, do not normalise them.
fn largest_track_error(
    tree: &AnimatedTree,
    reduced_channels: &ChannelsByTarget,
    times: &[f32],
) -> Result<LargestError> {
    let mut largest = LargestError::default();
    if tree.tracks.is_empty() {
        return Ok(largest);
    }

    let mut samplers = Vec::new();
    for track in &tree.tracks {
        let channel = reduced_channels.get(&ChannelTarget {
            node: tree.nodes[track.node].rig_index,
            property: track.property,
        });
        let reduced_curve = channel.map(|channel| channel.curve()).transpose()?;
        samplers.push(TrackSamplers::new(&track.curve, reduced_curve.map(Arc::as_ref))?);
    }

    let chunk_len = NUMBERS_PER_CHUNK / ErrorField::numbers_per_sample(tree).max(1);
    for times in times.chunks(chunk_len.max(MIN_TIMES_PER_CHUNK)) {
        let source_values =
            samplers.iter().map(|track| (track.source)(times)).collect::<Result<Vec<_>>>()?;
        // The error field poses the source at these times. It then measures the distance of each
        // point from that pose as the tracks are given other values.
        let mut error_field = ErrorField::new(tree, times, &source_values);

        let mut unnormalised_by_track = Vec::new();
        for (track, samplers) in samplers.iter().enumerate() {
            let values = match &samplers.reduced {
                Some(sample_values) => sample_values(times)?,
                None => tree.rest_value(track),
            };
            error_field.set_values(track, &values);
            if let Some(sample_lengths) = &samplers.quaternion_lengths {
                unnormalised_by_track
                    .push((track, scale_quaternions(&values, sample_lengths(times)?)));
            }
        }
        let normalised_errors = error_field.largest_errors();

        for (track, values) in &unnormalised_by_track {
            error_field.set_values(*track, values);
        }
        let unnormalised_errors = error_field.largest_errors();

        for errors in [normalised_errors, unnormalised_errors] {
            for (sample, &time) in errors.iter().zip(times) {
                let node = tree.nodes[sample.node].rig_index;
                largest = largest.max(LargestError { error: sample.error, node, time });
            }
        }
    }
    Ok(largest)
}

/// Returns the largest error that the reduced morph weights cause.
fn largest_weight_error(
    weight_channels: &[WeightChannel],
    reduced_channels: &ChannelsByTarget,
    times: &[f32],
) -> Result<LargestError> {
    let mut largest = LargestError::default();
    for weights in weight_channels {
        let Some(channel) = reduced_channels
            .get(&ChannelTarget { node: weights.node, property: Property::Weights })
        else {
            continue;
        };
        let reduced_curve = channel.curve()?;
        let sample_source = weights.curve.sampler()?;
        let sample_reduced = reduced_curve.sampler()?;
        let width = weights.curve.width;
        for times in times.chunks((NUMBERS_PER_CHUNK / width).max(1)) {
            let source_values = sample_source(times)?;
            let reduced_values = sample_reduced(times)?;
            let value_pairs = source_values.chunks(width).zip(reduced_values.chunks(width));
            for ((source, reduced), &time) in value_pairs.zip(times) {
                let error = weights.error_between(source.iter().copied(), reduced);
                largest = largest.max(LargestError { error, node: weights.node, time });
            }
        }
    }
    Ok(largest)
}

/// Multiplies each quaternion by the length with the same index.
fn scale_quaternions(quaternions: &[f32], lengths: Vec<f32>) -> Vec<f32> {
    quaternions
        .chunks(4)
        .zip(lengths)
        .flat_map(|(quaternion, length)| quaternion.iter().map(move |component| component * length))
        .collect()
}

/// The functions that sample one track before and after reduction. They normalise rotations.
struct TrackSamplers {
    source: CurveSampler,
    /// The sampler of the reduced track, or `None` if the track was dropped.
    reduced: Option<CurveSampler>,
    /// The sampler of the lengths of the stored quaternions. It is `None` unless the track is a
    /// linear or stepped rotation whose values have changed.
    quaternion_lengths: Option<CurveSampler>,
}

impl TrackSamplers {
    fn new(source: &Curve, reduced: Option<&Curve>) -> Result<Self> {
        let rounded_rotations = reduced.filter(|curve| {
            curve.kind == KeyKind::Rotation
                && curve.mode != CurveMode::Cubic
                && curve.values != source.values
        });
        Ok(Self {
            source: source.sampler()?,
            reduced: reduced.map(Curve::sampler).transpose()?,
            quaternion_lengths: rounded_rotations
                .map(|curve| length_curve(curve).sampler())
                .transpose()?,
        })
    }
}

/// Returns a curve of the lengths of the quaternions in `rotations`.
fn length_curve(rotations: &Curve) -> Curve {
    let length =
        |key: &[f32]| key.iter().map(|component| component * component).sum::<f32>().sqrt();
    Curve {
        times: rotations.times.clone(),
        values: rotations.values.chunks(4).map(length).collect(),
        width: 1,
        kind: KeyKind::Number,
        mode: rotations.mode,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::AnimationReducer;
    use crate::edit::reduce::fixtures::{
        assert_near, chain, number_curve, rotation_about_z, shell_geometry, stepped,
        translation_along_y,
    };
    use std::f32::consts::{FRAC_PI_2, SQRT_2};

    /// Measures `reduced` against `source` on a chain of three joints.
    fn measure(
        shell_radius: f32,
        source: Vec<CurveChannel>,
        reduced: Vec<CurveChannel>,
    ) -> LargestError {
        let rig = chain(3);
        let source = CurveAnimation::new(source);
        let reducer = AnimationReducer::new(&shell_geometry(&rig, shell_radius), &source).unwrap();
        reducer.measure(&CurveAnimation::new(reduced)).unwrap()
    }

    #[test]
    fn a_dropped_track_is_measured_against_the_rest_pose() {
        let largest = measure(
            0.0,
            vec![rotation_about_z(0, &[0.0, 1.0, 2.0], &[0.0, FRAC_PI_2, 0.0])],
            vec![],
        );
        // At 1 s the last joint is at (2, 0, 0) instead of (0, 2, 0).
        assert_near(largest.error, 2.0 * SQRT_2, 1e-5);
        assert_eq!((largest.node, largest.time), (2, 1.0));
    }

    #[test]
    fn an_error_half_way_between_keys_is_found() {
        let ramp = translation_along_y(0, &[0.0, 2.0], &[0.0, 0.6]);
        let largest = measure(0.0, vec![ramp.clone()], vec![stepped(ramp)]);
        assert_near(largest.error, 0.3, 1e-6);
        assert_eq!(largest.time, 1.0);
    }

    #[test]
    fn a_quaternion_that_is_not_of_unit_length_is_also_measured_as_stored() {
        let source = rotation_about_z(0, &[0.0], &[FRAC_PI_2]);
        let mut too_long = Curve::clone(source.curve().unwrap());
        too_long.values.iter_mut().for_each(|component| *component *= 1.01);
        let largest =
            measure(0.0, vec![source], vec![CurveChannel::new(0, Property::Rotation, too_long)]);
        // A quaternion of length k moves a point k² times as far, and the last joint moves by 2√2.
        assert_near(largest.error, (1.01 * 1.01 - 1.0) * 2.0 * SQRT_2, 1e-5);
    }

    #[test]
    fn the_errors_from_tracks_and_from_morph_weights_add_up() {
        let weight = |value: f32| {
            CurveChannel::new(
                1,
                Property::Weights,
                number_curve(CurveMode::Linear, &[0.0], &[value]),
            )
        };
        let source = vec![translation_along_y(0, &[0.0], &[0.0]), weight(0.0)];
        let reduced = vec![translation_along_y(0, &[0.0], &[0.1]), weight(0.4)];
        // Without a mesh, the weight's error is 0.4 times the shell radius. That exceeds the
        // translation's error, so the weight's node is reported.
        let largest = measure(0.5, source, reduced);
        assert_near(largest.error, 0.1 + 0.2, 1e-6);
        assert_eq!(largest.node, 1);
    }
}
