//! Converts a pose of arbitrary nodes into a pose of joints that only rotate and translate.
//!
//! Formats such as BVH have neither scales nor nodes other than joints. *Folding* removes both, and
//! moves their effect into the rotations and translations of the joints below them. Every joint
//! therefore keeps its world position.

use quatrack_core::{Mat3, Quat, Transform, Vec3};

/// A node's rotation and translation relative to the nearest joint above it.
#[derive(Clone, Copy, Debug, Default)]
pub struct FoldedTransform {
    pub rotation: Quat,
    pub translation: Vec3,
    /// The combined scale of the node and its ancestors, as a matrix in the node's local space. It
    /// applies to the translations of the node's children.
    accumulated_scale: Mat3,
}

impl FoldedTransform {
    /// Applies the accumulated scale to an offset from this joint, such as that of an End Site.
    #[cfg(feature = "bvh")]
    pub fn scale_offset(&self, offset: Vec3) -> Vec3 {
        // Adding zero keeps a negated zero from printing as `-0`.
        Vec3::ZERO + self.accumulated_scale * offset
    }
}

/// Says which nodes become joints. The other nodes are folded into their descendants.
pub struct NodeFolding<'a> {
    /// Every node with its parent, parents first.
    pub order: &'a [(usize, Option<usize>)],
    /// For each node, whether it becomes a joint.
    pub is_joint: Vec<bool>,
}

impl NodeFolding<'_> {
    /// Computes each node's transform relative to the nearest joint above it. `pose` has each
    /// node's transform relative to its parent.
    pub fn fold_pose(&self, pose: &[Transform], out: &mut [FoldedTransform]) {
        let identity = FoldedTransform::default();
        for &(node, parent) in self.order {
            let parent_transform = match parent {
                None => identity,
                // The children of a joint are relative to that joint, and inherit only its scale.
                Some(parent) if self.is_joint[parent] => {
                    FoldedTransform { accumulated_scale: out[parent].accumulated_scale, ..identity }
                }
                Some(parent) => out[parent],
            };
            let Transform { rotation, translation, scale } = pose[node];
            out[node] = FoldedTransform {
                rotation: parent_transform.rotation * rotation,
                translation: parent_transform.translation
                    + parent_transform.rotation
                        * (parent_transform.accumulated_scale * translation),
                accumulated_scale: to_local_axes(rotation, parent_transform.accumulated_scale)
                    * diagonal(scale),
            };
        }
    }
}

/// Expresses a parent's scale matrix in the local space of a child that has this rotation.
fn to_local_axes(rotation: Quat, accumulated_scale: Mat3) -> Mat3 {
    // A uniform scale is the same in every space, and rotating it would only add rounding.
    if accumulated_scale == diagonal(Vec3::splat(accumulated_scale.columns[0].x)) {
        return accumulated_scale;
    }
    let axes = rotation.to_matrix();
    axes.transpose() * accumulated_scale * axes
}

/// Returns the diagonal matrix that applies a scale.
fn diagonal(scale: Vec3) -> Mat3 {
    Mat3 { columns: [Vec3::X * scale.x, Vec3::Y * scale.y, Vec3::Z * scale.z] }
}
