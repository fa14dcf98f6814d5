//! Computes the cost functions that key reduction minimises when it fits the keys of a track.
//!
//! Reduction watches two kinds of points on each node (see `WatchedPoints`). The *shell* is six
//! points on the node's axes. The *corners* are those of a box around the vertices that the node
//! moves.
//!
//! The *error* of a point is its distance from its position in the original animation, the
//! *source*. The error must stay below a *limit*, and is checked at times called *samples*.
//! [`ErrorField`] tracks these errors for all nodes and samples.
//!
//! Changing a track at one sample moves some points. The *cost* of the change is the increase in
//! the weighted sum of their squared errors. Errors are divided by the limit, and a point weighs
//! more the nearer its error is to the limit.

use super::batch::SampleBatch;
use super::moments::PointMoments;
use super::world_node::{NodeComparison, POSED_NODE_BLOCKS};
use super::{ErrorField, VALUE_BLOCKS};
use crate::edit::reduce::least_squares::QuadraticCost;
use crate::motion::Property;
use quatrack_core::internal::kernels::{Affine, Mat3, Record, Vec3, Vector, inlined};
use quatrack_core::internal::simd::{LANES, Lanes, Quad, dispatch};

/// The extra weight of a point whose error is at the limit. A point without error weighs 1, and the
/// extra weight grows with the fourth power of the error.
const EXTRA_WEIGHT_AT_LIMIT: f32 = 4.0;

/// The weight of one corner of the box around a node's vertices, relative to the node's whole
/// shell.
const CORNER_WEIGHT: f32 = 0.25;

impl ErrorField<'_> {
    /// Fills `costs` with the cost function at each sample, for the track that was passed to
    /// [`select_track`](Self::select_track). The list is padded to a multiple of [`LANES`].
    pub fn compute_costs(&mut self, limit: f32, costs: &mut Vec<QuadraticCost>) {
        costs.resize(self.times.len() * LANES, QuadraticCost::default());
        dispatch!(self.engine, L => for batch in SampleBatch::covering::<L>(0..self.sample_count) {
            let cost = self.batch_cost::<L>(limit, batch);
            // Transpose from one register per matrix entry to one matrix per sample.
            let batch_costs = &mut costs[batch.first_sample::<L>()..];
            for (row, entries) in cost.rows.into_iter().enumerate() {
                L::scatter_quads(
                    entries,
                    inlined!(|lane: usize, quad: Quad| batch_costs[lane][row] = quad.into()),
                );
            }
        });
    }

    /// Returns the selected track's cost functions for one batch of samples, as the matrix
    /// `[H | g]` that [`QuadraticCost`] describes.
    #[inline(always)]
    fn batch_cost<L: Lanes>(&mut self, limit: f32, batch: SampleBatch) -> Affine<L> {
        let tree = self.tree;
        let inverse_squared_limit = 1.0 / (limit * limit);
        let weight_of = inlined!(|squared_error: L| {
            let relative = squared_error * inverse_squared_limit;
            let weight = (relative * relative).fma(L::splat(EXTRA_WEIGHT_AT_LIMIT), L::splat(1.0));
            weight * inverse_squared_limit
        });

        // The moments are weighted sums over all points, from which the cost function is computed.
        let mut moments = PointMoments::<L>::zero();
        let subtree = self.begin_selected_subtree::<L>(batch);
        let subtree_root = subtree.start;
        for index in subtree {
            let node = &tree.nodes[index];
            let mut comparison = self.pose_next_node::<L>(index, batch);
            if index == subtree_root {
                // Offsets are measured from the track's node, which is the centre of its rotation.
                comparison.posed.offset = Vec3::constant(0.0, 0.0, 0.0);
                let entry = &mut self.parent_stack[(node.depth + 1) * POSED_NODE_BLOCKS..];
                comparison.posed.store(entry, batch.register);
            }
            let NodeComparison { posed, source } = comparison;
            let axis_errors = comparison.axis_errors();

            // The node's largest error decides the weight of its shell.
            let shell_weight = weight_of(comparison.largest_squared_error(node));
            moments.add_point(shell_weight, posed.offset, posed.origin_error);
            moments.spread_over_shell(
                shell_weight,
                node.watched_points.shell_radius,
                source.axes.scaled_columns(source.shell_factors),
                axis_errors.scaled_columns(source.shell_factors),
            );

            for corner in &node.watched_points.corners {
                let corner = Vec3::broadcast(&corner.to_array());
                let error = axis_errors.mul_vec3(corner) + posed.origin_error;
                let offset = posed.axes.mul_vec3(corner) + posed.offset;
                moments.add_point(weight_of(error.dot(error)) * CORNER_WEIGHT, offset, error);
            }
        }

        let parent_blocks = &self.selected_parent[batch.group * POSED_NODE_BLOCKS..];
        let parent_axes = Mat3::load(parent_blocks, batch.register);
        match tree.tracks[self.selected_track].property {
            Property::Translation => moments.translation_cost(parent_axes),
            Property::Rotation => moments.rotation_cost(parent_axes),
            _ => {
                let values = &self.track_values[self.selected_track][batch.group * VALUE_BLOCKS..];
                moments.scale_cost(Vec3::load(values, batch.register))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{
        assert_near, chain_tree, error_field, rotation_about_z, translation_along_y,
    };

    /// Checks the rows of `[H | g]` for the only track of `errors`, at its first sample.
    #[track_caller]
    fn assert_cost(errors: &mut ErrorField, limit: f32, expected_rows: [[f32; 4]; 3]) {
        let mut costs = Vec::new();
        errors.select_track(0);
        errors.compute_costs(limit, &mut costs);
        let entries = costs[0].iter().flat_map(|row| row.to_array());
        for (entry, &expected) in entries.zip(expected_rows.as_flattened()) {
            assert_near(entry, expected, 1e-3);
        }
    }

    #[test]
    fn a_rotation_costs_the_inertia_of_its_subtree_about_its_joint() {
        let tree = chain_tree(4, 0.3, vec![rotation_about_z(1, &[0.0], &[0.0])]);
        // Each of the three joints weighs 1 / 0.1² = 100. Its shell adds 100 × 0.3² × 2/3 = 6 about
        // every axis. The distances 0, 1 and 2 along X add 100 × (0 + 1 + 4) about Y and Z.
        let expected = [[18.0, 0.0, 0.0, 0.0], [0.0, 518.0, 0.0, 0.0], [0.0, 0.0, 518.0, 0.0]];
        assert_cost(&mut error_field(&tree, 1), 0.1, expected);
    }

    #[test]
    fn a_point_with_an_error_weighs_more_and_pulls_back_towards_the_source() {
        let tree = chain_tree(2, 0.0, vec![translation_along_y(0, &[0.0], &[0.0])]);
        let mut errors = error_field(&tree, 1);
        errors.set_values(0, &[0.0, 0.05, 0.0]);
        // At half of the limit, each of the two joints weighs 100 × (1 + 4 × 0.5⁴) = 125.
        let expected =
            [[250.0, 0.0, 0.0, 0.0], [0.0, 250.0, 0.0, -250.0 * 0.05], [0.0, 0.0, 250.0, 0.0]];
        assert_cost(&mut errors, 0.1, expected);
    }
}
