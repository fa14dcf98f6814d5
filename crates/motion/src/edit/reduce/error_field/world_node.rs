//! Compares one node of a reduced animation, from which keys have been removed, with the same node
//! of the original animation (the *source*). Both are in world space. Each SIMD lane of `L` stands
//! for a different time.
//!
//! Positions are never stored, only differences between positions. A model far from the world's
//! origin therefore loses no precision. Elsewhere in this file, *origin* means a node's position.

use crate::edit::reduce::animated_tree::TreeNode;
use quatrack_core::internal::kernels::{Mat3, Quat, Record, Vec3, Vector, inlined};
use quatrack_core::internal::simd::{Block, Lanes};

/// The number of [`Block`]s that a 3x3 matrix takes. A block stores one component at several times.
const MATRIX_BLOCKS: usize = 9;

/// The number of blocks that a [`PosedNode`] takes: a matrix and two vectors.
pub const POSED_NODE_BLOCKS: usize = MATRIX_BLOCKS + 6;

/// The number of blocks that a [`PosedSourceNode`] takes: a matrix and two vectors.
pub const SOURCE_NODE_BLOCKS: usize = MATRIX_BLOCKS + 6;

/// A node in world space, as the reduced keys pose it.
#[derive(Clone, Copy)]
pub struct PosedNode<L> {
    /// The node's axes, including its scale.
    pub axes: Mat3<L>,
    /// The node's position minus its position in the source.
    pub origin_error: Vec3<L>,
    /// The node's position relative to the node at which the caller began to compute world
    /// transforms on its way down the hierarchy.
    pub offset: Vec3<L>,
}

impl<L: Lanes> PosedNode<L> {
    /// Returns the world's coordinate frame, which serves as the parent of root nodes.
    #[inline(always)]
    pub fn identity() -> Self {
        let zero = Vec3::constant(0.0, 0.0, 0.0);
        Self { axes: Quat::identity().to_matrix(), origin_error: zero, offset: zero }
    }

    /// Reads a node from the start of `blocks`. `register` selects the lanes within each block.
    #[inline(always)]
    pub fn load(blocks: &[Block], register: usize) -> Self {
        let [origin_error, offset] = <[Vec3<L>; 2]>::load(&blocks[MATRIX_BLOCKS..], register);
        Self { axes: Mat3::load(blocks, register), origin_error, offset }
    }

    /// Writes the node in the layout that [`load`](Self::load) reads.
    #[inline(always)]
    pub fn store(self, blocks: &mut [Block], register: usize) {
        self.axes.store(blocks, register);
        [self.origin_error, self.offset].store(&mut blocks[MATRIX_BLOCKS..], register);
    }
}

/// A node in world space, as the source animation poses it.
#[derive(Clone, Copy)]
pub struct PosedSourceNode<L> {
    /// The node's axes, including its scale.
    pub axes: Mat3<L>,
    /// The node's position relative to its parent's position.
    pub bone: Vec3<L>,
    /// The factors that scale each axis to the radius of the node's *shell*. The shell is six
    /// points around the node, two on each axis. Errors are measured at those points, as a
    /// substitute for the vertices of a skinned mesh.
    pub shell_factors: Vec3<L>,
}

impl<L: Lanes> PosedSourceNode<L> {
    /// Reads a node from the start of `blocks`. `register` selects the lanes within each block.
    #[inline(always)]
    pub fn load(blocks: &[Block], register: usize) -> Self {
        let [bone, shell_factors] = <[Vec3<L>; 2]>::load(&blocks[MATRIX_BLOCKS..], register);
        Self { axes: Mat3::load(blocks, register), bone, shell_factors }
    }

    /// Writes the node in the layout that [`load`](Self::load) reads.
    #[inline(always)]
    pub fn store(self, blocks: &mut [Block], register: usize) {
        self.axes.store(blocks, register);
        [self.bone, self.shell_factors].store(&mut blocks[MATRIX_BLOCKS..], register);
    }
}

/// One node in both the reduced animation and the source animation.
#[derive(Clone, Copy)]
pub struct NodeComparison<L> {
    pub posed: PosedNode<L>,
    pub source: PosedSourceNode<L>,
}

impl<L: Lanes> NodeComparison<L> {
    /// Returns the posed axes minus the source's axes. The error of a point `p` in the node's local
    /// space is this matrix times `p`, plus the error of the origin.
    #[inline(always)]
    pub fn axis_errors(self) -> Mat3<L> {
        let posed = self.posed.axes;
        let source = self.source.axes;
        Mat3 { x: posed.x - source.x, y: posed.y - source.y, z: posed.z - source.z }
    }

    /// Returns the largest squared error among the node's origin, its shell, and the corners of the
    /// box around the mesh vertices that the node moves.
    #[inline(always)]
    pub fn largest_squared_error(self, node: &TreeNode) -> L {
        let axis_errors = self.axis_errors();
        let origin_error = self.posed.origin_error;

        // Let e be the origin's error, and s the error that one scaled axis adds. The two shell
        // points on that axis have the errors e + s and e - s. The larger of their squares exceeds
        // e·e by 2 |s·e| + s·s.
        let shell_errors = axis_errors.scaled_columns(self.source.shell_factors);
        let excess = inlined!(|s: Vec3<L>| s.dot(origin_error).abs().fma(L::splat(2.0), s.dot(s)));
        let largest_excess = excess(shell_errors.x)
            .lane_max(excess(shell_errors.y))
            .lane_max(excess(shell_errors.z));
        let mut largest = origin_error.dot(origin_error) + largest_excess;

        for corner in &node.watched_points.corners {
            let corner_error =
                axis_errors.mul_vec3(Vec3::broadcast(&corner.to_array())) + origin_error;
            largest = corner_error.dot(corner_error).lane_max(largest);
        }
        largest
    }
}
