//! A pose of nodes as a pose of joints that only turn and move, with the same world positions.

use crate::math::{Mat3, Quat, Transform, Vec3};

/// A node's place relative to the nearest joint above it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Placement {
    pub rotation: Quat,
    pub translation: Vec3,
    /// What the scales so far do to a child's translation, in the node's own axes.
    stretch: Mat3,
}

/// The nodes that become joints. The others are folded into their descendants.
pub(super) struct Folding<'a> {
    pub parents: &'a [Option<usize>],
    /// Every node, parents first.
    pub order: Vec<usize>,
    pub is_joint: Vec<bool>,
    pub scale: f32,
}

impl Folding<'_> {
    /// For each node, the nearest joint above it.
    pub fn joints_above(&self) -> Vec<Option<usize>> {
        let mut above = vec![None; self.order.len()];
        for &node in &self.order {
            let parent = self.parents[node];
            above[node] = parent.and_then(|at| if self.is_joint[at] { parent } else { above[at] });
        }
        above
    }

    pub fn place(&self, pose: &[Transform], out: &mut [Placement]) {
        let world =
            Placement { stretch: diagonal(Vec3::splat(self.scale)), ..Placement::default() };
        for &node in &self.order {
            let above = match self.parents[node] {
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
