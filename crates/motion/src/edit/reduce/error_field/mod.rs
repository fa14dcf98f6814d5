//! Measures how far a model's points are from their original positions while key reduction changes
//! the keys. That distance is a point's *error*, and the original animation is the *source*.
//!
//! An [`ErrorField`], or *field*, stores the source's pose and the current value of every track at
//! every *sample*, which is a time at which errors are checked. The search for smaller keys selects
//! one track, and then tries new values for it. The field poses only that track's subtree, at only
//! the samples that changed. It rejects the values if the error of any point in that subtree
//! reaches a limit. The points are on and around each node, as [`geometry`](super::geometry)
//! describes.
//!
//! Samples are processed with SIMD, one sample per lane. `dispatch!` defines `L` as the back end's
//! register type, and a [`batch`] is the samples that fill one register. [`posing`] walks down the
//! hierarchy and [`world_node`] compares one node with the source. [`costs`] and [`moments`]
//! compute the cost functions with which the search fits key values by least squares.

mod batch;
mod costs;
mod moments;
mod posing;
mod world_node;

use std::ops::Range;

use super::animated_tree::AnimatedTree;
use super::key_window::SearchKey;
use crate::motion::Property;
use batch::SampleBatch;
use quatrack_core::internal::kernels::{Quat, Record, Slerp, Vector, inlined};
use quatrack_core::internal::simd::{Block, Engine, LANES, Lanes, dispatch};
// The macro `dispatch!`, which the child modules use, needs `Real` and `simd` in this module.
use quatrack_core::internal::{Real, simd};
use world_node::{POSED_NODE_BLOCKS, PosedNode, SOURCE_NODE_BLOCKS};

/// The number of [`Block`]s in a track's value, at one block per component. Translations and scales
/// leave the fourth block unused.
const VALUE_BLOCKS: usize = 4;

/// The errors of one animation's current keys, at all samples.
///
/// A *group* is [`LANES`] consecutive samples, and a [`Block`] has one number for each of them.
pub struct ErrorField<'a> {
    tree: &'a AnimatedTree,
    engine: Engine,
    /// The sample times of each group. The last time is repeated to fill the last group.
    times: Vec<Block>,
    sample_count: usize,
    /// The current values, by track and then by group.
    track_values: Vec<Vec<Block>>,
    /// The source's poses, by node and then by group. In this order, the edit of one track reads
    /// each node's poses from consecutive memory.
    source_nodes: Vec<Block>,
    /// The index of the track whose keys are being changed.
    selected_track: usize,
    /// The current pose of the parent of the selected track's node, by group.
    selected_parent: Vec<Block>,
    /// The stack of a depth-first walk. Entry `d` is the pose of the parent of the next node that
    /// has depth `d`.
    parent_stack: Vec<Block>,
    /// The values to restore if a trial change is rejected.
    undo_values: Vec<Block>,
}

/// The largest error of any node at one sample.
#[derive(Clone, Copy)]
pub struct SampleError {
    /// The error in world units. It is infinite if it cannot be computed.
    pub error: f32,
    /// The node's index in the tree.
    pub node: usize,
}

/// For each lane, the values of the keys on either side of its sample.
#[derive(Clone, Copy)]
struct SurroundingKeys<L> {
    from: Quat<L>,
    to: Quat<L>,
    /// The sample's position between the two keys, from 0 to 1.
    fraction: L,
}

impl<'a> ErrorField<'a> {
    /// Builds a field in which every track has the source's values, so all errors are zero.
    ///
    /// `source_values` has each track's values at all of `times`, which must not be empty.
    pub fn new(tree: &'a AnimatedTree, times: &[f32], source_values: &[Vec<f32>]) -> Self {
        let sample_count = times.len();
        let group_count = sample_count.div_ceil(LANES);
        let zeroed =
            |blocks_per_group: usize| vec![Block::default(); group_count * blocks_per_group];
        let time_block = |group: usize| {
            Block(std::array::from_fn(|lane| times[(group * LANES + lane).min(sample_count - 1)]))
        };
        let max_depth = tree.nodes.iter().map(|node| node.depth).max().unwrap_or(0);
        let mut field = Self {
            tree,
            engine: Engine::current(),
            times: (0..group_count).map(time_block).collect(),
            sample_count,
            track_values: vec![zeroed(VALUE_BLOCKS); tree.tracks.len()],
            source_nodes: zeroed(tree.nodes.len() * SOURCE_NODE_BLOCKS),
            selected_track: 0,
            selected_parent: zeroed(POSED_NODE_BLOCKS),
            parent_stack: vec![Block::default(); (max_depth + 2) * POSED_NODE_BLOCKS],
            undo_values: Vec::new(),
        };

        for (track, values) in source_values.iter().enumerate() {
            field.set_values(track, values);
        }
        dispatch!(field.engine, L => field.store_source_poses::<L>());
        field
    }

    /// Returns the number of floats per sample that building a field needs, including the
    /// `source_values` passed to [`new`](Self::new).
    pub fn numbers_per_sample(tree: &AnimatedTree) -> usize {
        // Each track's values exist twice: in `source_values`, and in the field.
        tree.nodes.len() * SOURCE_NODE_BLOCKS + 2 * tree.tracks.len() * VALUE_BLOCKS
    }

    /// Sets a track's values, given sample after sample. If there are fewer values than samples,
    /// the last value is repeated.
    pub fn set_values(&mut self, track: usize, values: &[f32]) {
        let width = self.tree.tracks[track].curve.width;
        let last_sample = values.len() / width - 1;
        for (group, blocks) in self.track_values[track].chunks_mut(VALUE_BLOCKS).enumerate() {
            for (component, block) in blocks[..width].iter_mut().enumerate() {
                *block = Block(std::array::from_fn(|lane| {
                    let sample = last_sample.min(group * LANES + lane);
                    values[sample * width + component]
                }));
            }
        }
    }

    /// Selects the track that later calls will change, and poses the ancestors of its node. The
    /// ancestors' tracks must not change while this track is selected.
    pub fn select_track(&mut self, track: usize) {
        let tree = self.tree;
        let mut ancestors = Vec::new();
        let mut node = tree.tracks[track].node;
        while let Some(parent) = tree.nodes[node].parent {
            ancestors.push(parent);
            node = parent;
        }

        self.selected_track = track;
        dispatch!(self.engine, L => for batch in SampleBatch::covering::<L>(0..self.sample_count) {
            let mut posed = PosedNode::<L>::identity();
            for &ancestor in ancestors.iter().rev() {
                posed = self.pose_node(posed, ancestor, batch).posed;
            }
            let blocks = &mut self.selected_parent[batch.group * POSED_NODE_BLOCKS..];
            posed.store(blocks, batch.register);
        });
    }

    /// Sets the selected track's values as [`set_values`](Self::set_values) does, and returns
    /// whether all errors in its subtree stay below `limit`. If not, the change is undone.
    pub fn try_values(&mut self, values: &[f32], limit: f32) -> bool {
        self.undo_values.clone_from(&self.track_values[self.selected_track]);
        self.set_values(self.selected_track, values);
        let is_accepted =
            dispatch!(self.engine, L => self.is_within_limit::<L>(0..self.sample_count, limit));
        if !is_accepted {
            self.track_values[self.selected_track].clone_from(&self.undo_values);
        }
        is_accepted
    }

    /// Sets the selected track's values by interpolating linear `keys`, at the samples from the
    /// first key up to, but not including, the last key.
    pub fn set_keys(&mut self, keys: &[SearchKey]) {
        dispatch!(self.engine, L => self.interpolate_keys::<L>(keys));
    }

    /// Calls [`set_keys`](Self::set_keys), and returns whether all errors in the selected track's
    /// subtree stay below `limit`. If not, the change is undone. The result is also `false` if
    /// there is no sample between the first key and the last key.
    pub fn try_keys(&mut self, keys: &[SearchKey], limit: f32) -> bool {
        let samples = keys[0].sample()..keys[keys.len() - 1].sample();
        let blocks =
            samples.start / LANES * VALUE_BLOCKS..samples.end.div_ceil(LANES) * VALUE_BLOCKS;
        self.undo_values.clear();
        self.undo_values.extend_from_slice(&self.track_values[self.selected_track][blocks.clone()]);

        let is_accepted = !samples.is_empty()
            && dispatch!(self.engine, L => {
                self.interpolate_keys::<L>(keys);
                self.is_within_limit::<L>(samples, limit)
            });
        if !is_accepted {
            self.track_values[self.selected_track][blocks].copy_from_slice(&self.undo_values);
        }
        is_accepted
    }

    /// Poses the whole tree, and returns the largest error at each sample.
    pub fn largest_errors(&mut self) -> Vec<SampleError> {
        let tree = self.tree;
        let mut errors = Vec::with_capacity(self.sample_count + LANES);
        dispatch!(self.engine, L => for batch in SampleBatch::covering::<L>(0..self.sample_count) {
            let mut largest_square = L::splat(0.0);
            let mut worst_node = L::splat(0.0);
            PosedNode::<L>::identity().store(&mut self.parent_stack, batch.register);
            for (index, node) in tree.nodes.iter().enumerate() {
                let square = self.pose_next_node::<L>(index, batch).largest_squared_error(node);
                // This turns a NaN into infinity.
                let square = square.lane_min(L::splat(f32::INFINITY));
                let is_worse = largest_square.less_than(square);
                worst_node = L::select(is_worse, L::splat(index as f32), worst_node);
                largest_square = largest_square.lane_max(square);
            }

            let mut lane_errors = [0.0; LANES];
            let mut lane_nodes = [0.0; LANES];
            largest_square.sqrt().write(&mut lane_errors);
            worst_node.write(&mut lane_nodes);
            errors.extend((0..L::WIDTH).map(|lane| SampleError {
                error: lane_errors[lane],
                node: lane_nodes[lane] as usize,
            }));
        });
        errors.truncate(self.sample_count);
        errors
    }

    /// Implements [`set_keys`](Self::set_keys) for one SIMD width.
    #[inline(always)]
    fn interpolate_keys<L: Lanes>(&mut self, keys: &[SearchKey]) {
        let track = self.selected_track;
        let is_rotation = self.tree.tracks[track].property == Property::Rotation;
        let first_key = &keys[0];
        let last_key = &keys[keys.len() - 1];
        let mut next_key = 1;
        for batch in SampleBatch::covering::<L>(first_key.sample()..last_key.sample()) {
            let time = L::load(&self.times[batch.group..], batch.register);
            while keys[next_key].sample() <= batch.first_sample::<L>() {
                next_key += 1;
            }

            // Each lane uses the last pair of keys that starts at or before its time.
            let surrounding_keys = inlined!(|pair: &[SearchKey]| SurroundingKeys {
                from: Quat::<L>::broadcast(&pair[0].value),
                to: Quat::<L>::broadcast(&pair[1].value),
                fraction: (time - L::splat(pair[0].time)) * (1.0 / (pair[1].time - pair[0].time)),
            });
            let mut surrounding = surrounding_keys(&keys[next_key - 1..]);
            for pair in keys[next_key..].windows(2) {
                if pair[0].sample() >= batch.first_sample::<L>() + L::WIDTH {
                    break;
                }
                let is_before_pair = time.less_than(L::splat(pair[0].time));
                let later = surrounding_keys(pair);
                surrounding = SurroundingKeys {
                    from: Quat::choose(is_before_pair, surrounding.from, later.from),
                    to: Quat::choose(is_before_pair, surrounding.to, later.to),
                    fraction: L::select(is_before_pair, surrounding.fraction, later.fraction),
                };
            }
            let SurroundingKeys { from, to, fraction } = surrounding;
            let value = if is_rotation {
                Slerp::new(fraction).between(from, to)
            } else {
                from.lerp(to, fraction)
            };

            // Lanes outside the keys' time span keep their values.
            let is_inside =
                time.less_than(L::splat(last_key.time)) & !time.less_than(L::splat(first_key.time));
            let blocks = &mut self.track_values[track][batch.group * VALUE_BLOCKS..];
            Quat::choose(is_inside, value, Quat::load(blocks, batch.register))
                .store(blocks, batch.register);
        }
    }

    /// Returns whether all errors in the selected track's subtree are below `limit` at `samples`.
    #[inline(always)]
    fn is_within_limit<L: Lanes>(&mut self, samples: Range<usize>, limit: f32) -> bool {
        let tree = self.tree;
        let squared_limit = L::splat(limit * limit);
        let times = bytemuck::cast_slice::<_, f32>(&self.times);
        let first_time = L::splat(times[samples.start]);
        let last_time = L::splat(times[samples.end - 1]);
        for batch in SampleBatch::covering::<L>(samples) {
            // Lanes outside `samples` must not count, or the result would depend on the SIMD width.
            let time = L::load(&self.times[batch.group..], batch.register);
            let is_inside = !(time.less_than(first_time) | last_time.less_than(time));
            for index in self.begin_selected_subtree::<L>(batch) {
                let comparison = self.pose_next_node::<L>(index, batch);
                let squared_error = comparison.largest_squared_error(&tree.nodes[index]);
                if L::any(is_inside & !squared_error.less_than(squared_limit)) {
                    return false;
                }
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use crate::edit::reduce::fixtures::{
        assert_near, chain_tree, error_field, key_at, rotation_about_z, translation_along_y,
    };

    #[test]
    fn values_that_break_the_limit_are_rejected_and_leave_no_error() {
        let tree = chain_tree(3, 0.5, vec![rotation_about_z(0, &[0.0], &[0.0])]);
        let mut field = error_field(&tree, 1);
        field.select_track(0);

        // The furthest point is on the last joint's shell, 2.5 from the root. It moves along a
        // chord.
        let rotation = quatrack_core::Quat::from_rotation_z(0.2).to_xyzw();
        let chord = 2.0 * 2.5 * 0.1_f32.sin();
        assert!(!field.try_values(&rotation, 0.999 * chord));
        assert_eq!(field.largest_errors()[0].error, 0.0);

        assert!(field.try_values(&rotation, 1.001 * chord));
        assert_near(field.largest_errors()[0].error, chord, 1e-6);
        assert_eq!(field.largest_errors()[0].node, 2);
    }

    #[test]
    fn keys_change_only_the_samples_between_them_and_only_if_they_are_accepted() {
        let tree = chain_tree(1, 0.0, vec![translation_along_y(0, &[0.0], &[0.0])]);
        let mut field = error_field(&tree, 40);
        field.select_track(0);

        // This peak crosses the boundary between two groups of samples, at 16.
        let peak = [key_at(13, [0.0; 4]), key_at(17, [0.0, 4.0, 0.0, 0.0]), key_at(21, [0.0; 4])];
        assert!(!field.try_keys(&peak, 3.9));
        assert!(field.largest_errors().iter().all(|sample| sample.error == 0.0));

        assert!(field.try_keys(&peak, 4.1));
        for (index, sample) in field.largest_errors().iter().enumerate() {
            assert_near(sample.error, 4_usize.saturating_sub(index.abs_diff(17)) as f32, 1e-6);
        }

        // The peak shares a group of samples with these keys. It is not between the keys, so its
        // error does not count against their limit.
        assert!(field.try_keys(&[key_at(21, [0.0; 4]), key_at(23, [0.0; 4])], 0.1));
    }
}
