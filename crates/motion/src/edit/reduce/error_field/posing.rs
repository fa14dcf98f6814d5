//! Computes the world-space poses of nodes for an [`ErrorField`], which measures how far an
//! animation with fewer keys deviates from the original animation, the *source*.
//!
//! The nodes are posed by a *walk* down the hierarchy, depth first. A *sample* is a time at which
//! errors are checked, and one walk handles a *batch* of samples, one in each lane of the SIMD
//! register `L`. Samples are stored in *groups* of sixteen, and a *block* has one number for each
//! sample of a group. A batch is one register of a group.

use std::ops::Range;

use super::batch::SampleBatch;
use super::world_node::{
    NodeComparison, POSED_NODE_BLOCKS, PosedNode, PosedSourceNode, SOURCE_NODE_BLOCKS,
};
use super::{ErrorField, VALUE_BLOCKS};
use crate::edit::reduce::animated_tree::{TrackIndices, TreeNode};
use quatrack_core::internal::Lanewise;
use quatrack_core::internal::kernels::{Mat3, Quat, Record, Vec3, Vector, inlined};
use quatrack_core::internal::simd::{LANES, Lanes};

/// The least length that an axis is treated as having, which avoids a division by zero for a node
/// with a scale of zero.
const MIN_AXIS_LENGTH: f32 = 1e-15;

/// A node's transform in world space, with its position taken relative to its parent's position.
struct AxesAndBone<L> {
    /// The node's axes, including its scale.
    axes: Mat3<L>,
    /// The vector from the parent's origin to the node's origin.
    bone: Vec3<L>,
}

impl ErrorField<'_> {
    /// Poses every node, and stores the result in `source_nodes`. The tracks must still have the
    /// source's values.
    #[inline(always)]
    pub(super) fn store_source_poses<L: Lanes>(&mut self) {
        for batch in SampleBatch::covering::<L>(0..self.times.len() * LANES) {
            PosedNode::<L>::identity().store(&mut self.parent_stack, batch.register);
            for (index, node) in self.tree.nodes.iter().enumerate() {
                // This walk needs only the axes, which come first in an entry of the stack.
                let parent_entry = &self.parent_stack[node.depth * POSED_NODE_BLOCKS..];
                let parent_axes = Mat3::<L>::load(parent_entry, batch.register);
                let AxesAndBone { axes, bone } =
                    self.apply_local_transform(parent_axes, node, batch);

                // Errors are measured at points on each axis that are `shell_radius` from the node.
                // These factors scale the axes to that length. `inlined!` makes a closure
                // `#[inline(always)]`.
                let shell_radius = L::splat(node.watched_points.shell_radius);
                let factor = inlined!(|axis: Vec3<L>| {
                    shell_radius / axis.length().lane_max(L::splat(MIN_AXIS_LENGTH))
                });
                let shell_factors =
                    Vec3 { x: factor(axes.x), y: factor(axes.y), z: factor(axes.z) };

                let start = self.source_node_start(index, batch);
                let source = PosedSourceNode { axes, bone, shell_factors };
                source.store(&mut self.source_nodes[start..], batch.register);
                axes.store(
                    &mut self.parent_stack[(node.depth + 1) * POSED_NODE_BLOCKS..],
                    batch.register,
                );
            }
        }
    }

    /// Starts a walk at the node of the track that is being edited. Returns the indices of the
    /// nodes in its subtree. The caller passes them in order to
    /// [`pose_next_node`](Self::pose_next_node).
    #[inline(always)]
    pub(super) fn begin_selected_subtree<L: Lanes>(&mut self, batch: SampleBatch) -> Range<usize> {
        let index = self.tree.tracks[self.selected_track].node;
        let node = &self.tree.nodes[index];
        let parent_blocks = &self.selected_parent[batch.group * POSED_NODE_BLOCKS..];
        let parent = PosedNode::<L>::load(parent_blocks, batch.register);
        parent.store(&mut self.parent_stack[node.depth * POSED_NODE_BLOCKS..], batch.register);
        index..node.subtree_end
    }

    /// Poses the next node of a walk. Reads its parent from the stack, and leaves the node on the
    /// stack if it has children.
    #[inline(always)]
    pub(super) fn pose_next_node<L: Lanes>(
        &mut self,
        index: usize,
        batch: SampleBatch,
    ) -> NodeComparison<L> {
        let node = &self.tree.nodes[index];
        let parent =
            PosedNode::load(&self.parent_stack[node.depth * POSED_NODE_BLOCKS..], batch.register);
        let comparison = self.pose_node(parent, index, batch);
        let has_children = node.subtree_end > index + 1;
        if has_children {
            let entry = &mut self.parent_stack[(node.depth + 1) * POSED_NODE_BLOCKS..];
            comparison.posed.store(entry, batch.register);
        }
        comparison
    }

    /// Poses one node below `parent`, and pairs it with its pose in the source.
    #[inline(always)]
    pub(super) fn pose_node<L: Lanes>(
        &self,
        parent: PosedNode<L>,
        index: usize,
        batch: SampleBatch,
    ) -> NodeComparison<L> {
        let start = self.source_node_start(index, batch);
        let source = PosedSourceNode::load(&self.source_nodes[start..], batch.register);
        let AxesAndBone { axes, bone } =
            self.apply_local_transform(parent.axes, &self.tree.nodes[index], batch);
        let origin_error = parent.origin_error + (bone - source.bone);
        NodeComparison {
            posed: PosedNode { axes, origin_error, offset: parent.offset + bone },
            source,
        }
    }

    /// Returns the index in `source_nodes` at which a node's pose for a batch starts.
    #[inline(always)]
    fn source_node_start(&self, index: usize, batch: SampleBatch) -> usize {
        let group_count = self.times.len();
        (index * group_count + batch.group) * SOURCE_NODE_BLOCKS
    }

    /// Combines the parent's axes with a node's current translation, rotation and scale.
    #[inline(always)]
    fn apply_local_transform<L: Lanes>(
        &self,
        parent_axes: Mat3<L>,
        node: &TreeNode,
        batch: SampleBatch,
    ) -> AxesAndBone<L> {
        let rest = &node.rest;
        let TrackIndices { translation, rotation, scale } = node.tracks;
        let mut axes = parent_axes;
        if rotation.is_some() || rest.rotation != quatrack_core::Quat::IDENTITY {
            axes = axes
                * self.current_value::<L, Quat<L>>(rotation, &rest.rotation, batch).to_matrix();
        }
        if scale.is_some() || rest.scale != quatrack_core::Vec3::ONE {
            axes = axes.scaled_columns(self.current_value(scale, &rest.scale, batch));
        }
        let bone = parent_axes.mul_vec3(self.current_value(translation, &rest.translation, batch));
        AxesAndBone { axes, bone }
    }

    /// Returns the current value of a track, or `rest_value` in every lane if there is no track.
    #[inline(always)]
    fn current_value<L: Lanes, R: Record<L>>(
        &self,
        track: Option<usize>,
        rest_value: &impl Lanewise,
        batch: SampleBatch,
    ) -> R {
        match track {
            Some(track) => {
                R::load(&self.track_values[track][batch.group * VALUE_BLOCKS..], batch.register)
            }
            None => R::broadcast(bytemuck::cast_slice(std::slice::from_ref(rest_value))),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::edit::reduce::animated_tree::AnimatedTree;
    use crate::edit::reduce::fixtures::{
        assert_near, error_field, random_vector, shell_geometry, whole_seconds,
    };
    use crate::edit::reduce::geometry::ModelGeometry;
    use crate::motion::{Curve, CurveAnimation, CurveChannel, Property, Rig};
    use quatrack_core::{Affine, Backend, Joint, Quat, Skeleton, Transform, Vec3};

    /// The parents in a hierarchy with two branches.
    const PARENTS: [Option<usize>; 5] = [None, Some(0), Some(1), Some(0), Some(3)];

    /// A number of samples that does not fill a whole number of SIMD registers.
    const SAMPLE_COUNT: usize = 21;

    /// The local transform of each node.
    type LocalPose = [Transform; PARENTS.len()];

    /// Returns `transform` with random changes of up to about `amount` in every component.
    fn perturbed(transform: Transform, amount: f32, random: &mut fastrand::Rng) -> Transform {
        Transform {
            rotation: Quat::from_rotation_vector(random_vector(random) * amount)
                * transform.rotation,
            translation: transform.translation + random_vector(random) * amount,
            scale: transform.scale + random_vector(random) * (0.5 * amount),
        }
    }

    /// Returns the tree of an animation that has one of `poses` every second.
    fn tree_of(geometry: &ModelGeometry, poses: &[LocalPose]) -> AnimatedTree {
        let times = whole_seconds(poses.len());
        let mut channels = Vec::new();
        for node in 0..PARENTS.len() {
            let translations = Vec::from_iter(poses.iter().map(|pose| pose[node].translation));
            let rotations = Vec::from_iter(poses.iter().map(|pose| pose[node].rotation));
            let scales = Vec::from_iter(poses.iter().map(|pose| pose[node].scale));
            channels.extend([
                CurveChannel::new(
                    node,
                    Property::Translation,
                    Curve::linear(times[..].into(), &translations),
                ),
                CurveChannel::new(
                    node,
                    Property::Rotation,
                    Curve::linear(times[..].into(), &rotations),
                ),
                CurveChannel::new(node, Property::Scale, Curve::linear(times[..].into(), &scales)),
            ]);
        }
        AnimatedTree::new(geometry, &CurveAnimation::new(channels)).unwrap()
    }

    fn world_matrix(pose: &LocalPose, node: usize) -> Affine {
        let parent = PARENTS[node].map_or(Affine::IDENTITY, |parent| world_matrix(pose, parent));
        parent * pose[node].to_affine()
    }

    /// Transforms every point at which errors are measured by both poses, and returns the largest
    /// distance between the two results.
    fn brute_force_error(geometry: &ModelGeometry, source: &LocalPose, changed: &LocalPose) -> f32 {
        let mut largest = 0.0_f32;
        for (node, watched) in geometry.watched_points.iter().enumerate() {
            let source_matrix = world_matrix(source, node);
            let changed_matrix = world_matrix(changed, node);
            let mut points = watched.corners.clone();
            for axis in [Vec3::X, Vec3::Y, Vec3::Z] {
                let point =
                    axis * (watched.shell_radius / (source_matrix.linear() * axis).length());
                points.extend([point, -point]);
            }
            for point in points {
                let error =
                    source_matrix.transform_point(point) - changed_matrix.transform_point(point);
                largest = largest.max(error.length());
            }
        }
        largest
    }

    #[test]
    fn the_errors_match_transforming_every_point_on_every_back_end() {
        let mut random = fastrand::Rng::with_seed(5);
        let joints = PARENTS.map(|parent| Joint::new("joint", parent, Transform::IDENTITY));
        let rig = Rig::from_skeleton(Skeleton::new(joints.into()).unwrap());
        let mut geometry = shell_geometry(&rig, 0.5);
        geometry.watched_points[3].corners =
            vec![Vec3::new(1.0, -1.0, 0.5), Vec3::new(-0.5, 0.0, 1.5)];

        let mut source_poses = Vec::new();
        let mut changed_poses = Vec::new();
        for _ in 0..SAMPLE_COUNT {
            let pose = PARENTS.map(|_| perturbed(Transform::IDENTITY, 1.0, &mut random));
            changed_poses.push(pose.map(|transform| perturbed(transform, 0.05, &mut random)));
            source_poses.push(pose);
        }
        let source_tree = tree_of(&geometry, &source_poses);
        let changed_tree = tree_of(&geometry, &changed_poses);

        for backend in Backend::supported() {
            let mut field = backend.install(|| error_field(&source_tree, SAMPLE_COUNT)).unwrap();
            for (index, track) in changed_tree.tracks.iter().enumerate() {
                field.set_values(index, &track.curve.values);
            }
            let errors = field.largest_errors();
            assert_eq!(errors.len(), SAMPLE_COUNT);
            for (index, sample) in errors.iter().enumerate() {
                let expected =
                    brute_force_error(&geometry, &source_poses[index], &changed_poses[index]);
                assert_near(sample.error, expected, 1e-5);
            }
        }
    }
}
