//! Reduces the keys of channels that animate morph weights.
//!
//! A weight moves vertices but no joints, so each channel can be reduced without posing the model.
//! The *error* of reduced weights is the furthest that they move a vertex from its original
//! position.

use super::animated_tree::AnimatedTree;
use super::curves::{cubic_to_linear, without_repeated_keys};
use super::geometry::ModelGeometry;
use super::quantisation::QuantisationGrid;
use super::sample_times::with_midpoints;
use super::{AttemptContext, ReducedCurve};
use crate::motion::{ChannelTarget, Curve, CurveAnimation, CurveMode, Property, Result};

/// A channel that animates all morph weights of one mesh.
pub struct WeightChannel<'a> {
    /// The channel's index in the animation.
    pub channel: usize,
    /// The index in the rig of the node that has the mesh.
    pub node: usize,
    /// The keys before reduction.
    pub curve: &'a Curve,
    /// For each morph target, the furthest that a weight of 1 moves a vertex, in world units.
    sensitivities: Vec<f32>,
    /// A weight of 1 is treated as moving a vertex at least this far. Otherwise a target that
    /// changes only normals or colours would have no error. The distance is the node's
    /// `shell_radius`, at which reduction measures the errors of a node without vertices.
    min_sensitivity: f32,
}

impl<'a> WeightChannel<'a> {
    /// Returns the weight channels of an animation. Fails if their keys cannot be read.
    pub fn find_all(
        geometry: &ModelGeometry,
        tree: &AnimatedTree,
        animation: &'a CurveAnimation,
    ) -> Result<Vec<Self>> {
        let mut weight_channels = Vec::new();
        for (index, channel) in animation.channels().iter().enumerate() {
            let Some(ChannelTarget { node, property: Property::Weights }) = channel.target else {
                continue;
            };
            let curve = channel.curve()?;

            let bounds = geometry.morph_bounds.get(&node);
            let mesh_to_world_scale = bounds
                .iter()
                .flat_map(|bounds| &bounds.bindings)
                .map(|binding| tree.max_world_scales[binding.node] * binding.max_scale)
                .fold(0.0, f32::max);
            let sensitivity = |target: usize| {
                let displacement = bounds.and_then(|bounds| bounds.max_displacements.get(target));
                displacement.map_or(0.0, |displacement| displacement * mesh_to_world_scale)
            };
            weight_channels.push(Self {
                channel: index,
                node,
                curve,
                sensitivities: (0..curve.width).map(sensitivity).collect(),
                min_sensitivity: geometry.watched_points[node].shell_radius,
            });
        }
        Ok(weight_channels)
    }

    /// Returns an upper bound on how far a vertex moves if the weights change from `a` to `b`.
    pub fn error_between(&self, a: impl Iterator<Item = f32>, b: &[f32]) -> f32 {
        let mut total_distance = 0.0;
        let mut largest_difference = 0.0_f32;
        for ((a, b), sensitivity) in a.zip(b).zip(&self.sensitivities) {
            let difference = (a - b).abs();
            total_distance += difference * sensitivity;
            largest_difference = largest_difference.max(difference);
        }
        (largest_difference * self.min_sensitivity).max(total_distance)
    }

    /// Returns a curve with fewer keys and an error within `limit`. Its values are stored as 16-bit
    /// integers if possible.
    pub fn reduce(&self, context: &AttemptContext, limit: f32) -> Result<ReducedCurve> {
        let source = self.curve;
        let unchanged =
            || Ok(ReducedCurve { curve: source.clone(), grid: QuantisationGrid::Float });
        // Two keys at the same time make a jump, which must be preserved.
        if !source.times.is_sorted_by(|a, b| a < b) {
            return unchanged();
        }

        let total_sensitivity = self.sensitivities.iter().sum::<f32>().max(self.min_sensitivity);
        let curve = if source.mode == CurveMode::Cubic {
            let verification_times = with_midpoints(context.key_times);
            let tolerance = limit / total_sensitivity;
            let bytes_per_key = size_of::<f32>() * (1 + source.width);
            match cubic_to_linear(source, &verification_times, tolerance, bytes_per_key)? {
                Some(linear) => linear,
                None => return unchanged(),
            }
        } else {
            without_repeated_keys(source)
        };

        // Rounding changes a weight by up to half the step between 16-bit values.
        // `INT16_ANGLE_STEP`, although meant for angles, equals two such steps, so it is divided
        // by 4.
        let rounding_error = total_sensitivity * QuantisationGrid::INT16_ANGLE_STEP / 4.0;
        let uses_int16 = context.storage.allows_quantisation
            && rounding_error < limit / 4.0
            && curve.values.iter().all(|weight| weight.abs() <= 1.0);
        let grid = if uses_int16 { QuantisationGrid::Int16 } else { QuantisationGrid::Float };
        let remaining_limit = if uses_int16 { limit - rounding_error } else { limit };

        let is_linear = curve.mode == CurveMode::Linear;
        let curve =
            if is_linear { self.remove_linear_keys(&curve, remaining_limit) } else { curve };
        Ok(ReducedCurve { curve, grid })
    }

    /// Removes keys from a linear curve greedily. From each kept key, it skips about as many keys
    /// as a straight line can replace within `limit`.
    fn remove_linear_keys(&self, curve: &Curve, limit: f32) -> Curve {
        let times = &curve.times;
        // Two linear curves differ most at a key, so only the skipped keys need checking.
        let line_fits = |from: usize, to: usize| {
            (from + 1..to).all(|key| {
                let t = (times[key] - times[from]) / (times[to] - times[from]);
                let on_line =
                    curve.value(from).iter().zip(curve.value(to)).map(|(a, b)| a + (b - a) * t);
                self.error_between(on_line, curve.value(key)) <= limit
            })
        };

        let last = times.len() - 1;
        let mut kept_keys = vec![0];
        let mut from = 0;
        while from < last {
            // Extend the line by a step that doubles on success and halves on failure.
            let mut to = from + 1;
            let mut step = 1;
            while step > 0 {
                if to + step <= last && line_fits(from, to + step) {
                    to += step;
                    step *= 2;
                } else {
                    step /= 2;
                }
            }
            kept_keys.push(to);
            from = to;
        }
        curve.select_keys(&kept_keys)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{
        FLOAT_STORAGE, assert_near, chain, number_curve, shell_geometry, whole_seconds,
    };
    use crate::edit::reduce::{MeshBinding, MorphBounds, StorageOptions};
    use crate::motion::CurveChannel;
    use quatrack_core::Vec3;

    /// Reduces one weight that has a key every second, and that moves a vertex by 1 at full weight.
    fn reduce_weight(weights: &[f32], limit: f32, allows_quantisation: bool) -> ReducedCurve {
        let curve = number_curve(CurveMode::Linear, &whole_seconds(weights.len()), weights);
        let context = AttemptContext {
            animation: &CurveAnimation::default(),
            key_times: &curve.times,
            storage: StorageOptions { allows_quantisation, ..FLOAT_STORAGE },
            is_thorough: false,
            may_drop: &|_| false,
            report_progress: &|| {},
        };
        let channel = WeightChannel {
            channel: 0,
            node: 0,
            curve: &curve,
            sensitivities: vec![1.0],
            min_sensitivity: 0.0,
        };
        channel.reduce(&context, limit).unwrap()
    }

    #[test]
    fn the_error_sums_the_world_displacements_and_has_a_minimum_from_the_shell_radius() {
        let mut rig = chain(2);
        rig.rest_pose[0].scale = Vec3::splat(2.0);
        let mut geometry = shell_geometry(&rig, 0.1);
        let bindings = vec![MeshBinding { node: 1, max_scale: 3.0 }];
        geometry
            .morph_bounds
            .insert(1, MorphBounds { max_displacements: vec![0.5, 1.0, 0.0], bindings });
        let curve = number_curve(CurveMode::Linear, &[0.0], &[0.0; 3]);
        let animation = CurveAnimation::new(vec![CurveChannel::new(1, Property::Weights, curve)]);
        let tree = AnimatedTree::new(&geometry, &animation).unwrap();
        let channels = WeightChannel::find_all(&geometry, &tree, &animation).unwrap();

        // The mesh is scaled by 2 × 3, so the three targets move a vertex by 3, 6 and 0.
        let error = |weights: [f32; 3]| channels[0].error_between(weights.into_iter(), &[0.0; 3]);
        assert_near(error([0.1, -0.2, 0.0]), 1.5, 1e-6);
        assert_near(error([0.0, 0.0, 0.5]), 0.05, 1e-6);
    }

    #[test]
    fn a_key_is_removed_only_if_the_line_that_replaces_it_is_within_the_limit() {
        // The key at 1 s is 0.01 above the straight ramp to the peak at 4 s.
        let weights = [0.0, 0.26, 0.5, 0.75, 1.0, 0.5, 0.0];
        assert_eq!(*reduce_weight(&weights, 0.011, false).curve.times, [0.0, 4.0, 6.0]);
        assert_eq!(*reduce_weight(&weights, 0.004, false).curve.times, [0.0, 1.0, 2.0, 4.0, 6.0]);
    }

    #[test]
    fn weights_become_integers_only_if_that_is_allowed_in_range_and_precise_enough() {
        // Rounding changes a weight by up to 1.5e-5, which must be under a quarter of the limit.
        assert_eq!(reduce_weight(&[0.0, 1.0], 7e-5, true).grid, QuantisationGrid::Int16);
        assert_eq!(reduce_weight(&[0.0, 1.0], 5e-5, true).grid, QuantisationGrid::Float);
        assert_eq!(reduce_weight(&[0.0, 1.5], 0.01, true).grid, QuantisationGrid::Float);
        assert_eq!(reduce_weight(&[0.0, 1.0], 0.01, false).grid, QuantisationGrid::Float);
    }
}
