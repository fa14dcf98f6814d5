//! Describes the points of a model that key reduction must keep close to their original positions.
//!
//! These are called the *watched points*. The code for a file format builds a [`ModelGeometry`]
//! once, and the reduction of every animation in the file uses it.

use std::collections::HashMap;

use crate::motion::Rig;
use quatrack_core::{Affine, Vec3};

/// A model's hierarchy, with the points whose errors are measured.
pub struct ModelGeometry<'a> {
    pub rig: &'a Rig,
    /// The watched points of each node of the rig.
    pub watched_points: Vec<WatchedPoints>,
    /// The bounds of each mesh's morph targets, by the index of the node that has the mesh.
    pub morph_bounds: HashMap<usize, MorphBounds>,
}

impl ModelGeometry<'_> {
    /// Returns the model's size in the rest pose.
    ///
    /// The size is the largest distance from a root joint to any point below it in the hierarchy.
    /// The points are each node's origin and its [`WatchedPoints::corners`]. If a node has no joint
    /// above it, its corners are measured from the node's origin.
    pub fn size(&self) -> f32 {
        let rig = self.rig;
        let mut size = 0.0_f32;
        let mut world_matrices = vec![Affine::IDENTITY; rig.node_count()];
        // For each node, the position of the highest joint at or above it.
        let mut root_positions = vec![None::<Vec3>; rig.node_count()];
        for &(node, parent) in rig.depth_first_order() {
            let parent_matrix = parent.map_or(Affine::IDENTITY, |parent| world_matrices[parent]);
            let matrix = parent_matrix * rig.rest_pose[node].to_affine();
            world_matrices[node] = matrix;

            let is_joint = rig.joint_index(node).is_some();
            let parent_root = parent.and_then(|parent| root_positions[parent]);
            root_positions[node] = parent_root.or(is_joint.then_some(matrix.translation()));

            let root_position = root_positions[node].unwrap_or(matrix.translation());
            let points = self.watched_points[node].corners.iter().chain([&Vec3::ZERO]);
            size = points
                .map(|&point| (matrix.transform_point(point) - root_position).length())
                .fold(size, f32::max);
        }
        size
    }
}

/// The points that are watched around one node, in addition to its origin.
#[derive(Clone, Debug, Default)]
pub struct WatchedPoints {
    /// The distance in world units from the node's origin to its *shell*. The shell is six points,
    /// two on each of the node's axes, that approximate the surface of a body around the node.
    pub shell_radius: f32,
    /// The corners of a box around all vertices that are bound to the node, in its local space.
    pub corners: Vec<Vec3>,
}

/// Bounds on how far the morph targets of one mesh can move a vertex.
#[derive(Clone, Debug, Default)]
pub struct MorphBounds {
    /// For each target, the longest displacement of a vertex at a weight of 1, in the mesh's space.
    pub max_displacements: Vec<f32>,
    /// The nodes that the mesh is bound to.
    pub bindings: Vec<MeshBinding>,
}

/// A node that moves some vertices of a mesh.
#[derive(Clone, Copy, Debug)]
pub struct MeshBinding {
    /// The node's index in the rig.
    pub node: usize,
    /// The largest factor by which a length grows from the mesh's space to the node's local space.
    pub max_scale: f32,
}
