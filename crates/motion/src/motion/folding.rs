//! A pose of nodes as a pose of joints that only turn and move, with the same world positions.

use quatrack_core::{Mat3, Quat, Transform, Vec3};

/// A node's place relative to the nearest joint above it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    pub rotation: Quat,
    pub translation: Vec3,
    /// What the scales so far do to a child's translation, in the node's own axes.
    stretch: Mat3,
}

impl Placement {
    /// Where a point that is fixed to a joint lies, in that joint's axes.
    #[cfg(feature = "bvh")]
    pub fn tip(&self, offset: Vec3) -> Vec3 {
        // Adding zero keeps a negated zero from printing as `-0`.
        Vec3::ZERO + self.stretch * offset
    }
}

/// The nodes that become joints. The others are folded into their descendants.
pub struct Folding<'a> {
    /// Every node with its parent, parents first.
    pub order: &'a [(usize, Option<usize>)],
    pub is_joint: Vec<bool>,
}

impl Folding<'_> {
    pub fn place(&self, pose: &[Transform], out: &mut [Placement]) {
        let world = Placement::default();
        for &(node, parent) in self.order {
            let above = match parent {
                None => world,
                Some(parent) if self.is_joint[parent] => {
                    Placement { stretch: out[parent].stretch, ..world }
                }
                Some(parent) => out[parent],
            };
            let Transform { rotation, translation, scale } = pose[node];
            out[node] = Placement {
                rotation: above.rotation * rotation,
                translation: above.translation + above.rotation * (above.stretch * translation),
                stretch: in_axes_of(rotation, above.stretch) * diagonal(scale),
            };
        }
    }
}

fn in_axes_of(rotation: Quat, stretch: Mat3) -> Mat3 {
    // A uniform scale is the same in any axes, and turning it would only add rounding.
    if stretch == diagonal(Vec3::splat(stretch.columns[0].x)) {
        return stretch;
    }
    let axes = rotation.to_matrix();
    axes.transpose() * stretch * axes
}

fn diagonal(scale: Vec3) -> Mat3 {
    Mat3 { columns: [Vec3::X * scale.x, Vec3::Y * scale.y, Vec3::Z * scale.z] }
}
