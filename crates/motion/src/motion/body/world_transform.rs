//! Computes the world-space transforms of a rig's nodes, with scale simplified to one number.

use crate::motion::Rig;
use quatrack_core::{Quat, Transform, Vec3};

/// A node's rotation, position and uniform scale in world space.
///
/// A non-uniform or mirroring scale is treated as the uniform scale of the same volume, so the
/// nodes below it are handled as if they were not stretched.
#[derive(Clone, Copy, Debug)]
pub struct WorldTransform {
    pub rotation: Quat,
    pub position: Vec3,
    pub scale: f32,
}

impl WorldTransform {
    pub const IDENTITY: Self = Self { rotation: Quat::IDENTITY, position: Vec3::ZERO, scale: 1.0 };

    /// Returns the world transform of a child that has the transform `local` relative to this node.
    #[inline]
    pub fn child(self, local: Transform) -> Self {
        Self {
            rotation: self.rotation * local.rotation,
            position: self.transform_point(local.translation),
            scale: self.scale * uniform_scale(local.scale),
        }
    }

    /// Converts a point from this node's local space to world space.
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        self.position + self.rotation * (point * self.scale)
    }

    /// Returns the local transform that `child` has if this node is its parent.
    pub fn local_transform_of(self, child: Self) -> Transform {
        let rotation = self.rotation.conjugate() * child.rotation;
        let translation = self.vector_to_local(child.position - self.position);
        Transform { rotation, translation, scale: Vec3::splat(child.scale / self.scale) }
    }

    /// Converts a vector from world space to this node's local axes and units.
    pub fn vector_to_local(self, vector: Vec3) -> Vec3 {
        self.rotation.conjugate() * vector * (1.0 / self.scale)
    }
}

/// Returns the positive uniform scale that changes volumes as much as the given scale does.
#[inline]
pub fn uniform_scale(Vec3 { x, y, z }: Vec3) -> f32 {
    if x == y && y == z { x.abs() } else { x.abs().cbrt() * y.abs().cbrt() * z.abs().cbrt() }
}

/// Computes each node's world transform from the local transforms of one pose.
pub fn world_transforms(rig: &Rig, local: &[Transform]) -> Vec<WorldTransform> {
    let mut world = vec![WorldTransform::IDENTITY; local.len()];
    for &(node, parent) in rig.depth_first_order() {
        let parent_world = parent.map_or(WorldTransform::IDENTITY, |parent| world[parent]);
        world[node] = parent_world.child(local[node]);
    }
    world
}
