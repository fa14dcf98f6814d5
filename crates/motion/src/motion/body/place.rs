//! Where nodes are in the world, and directions there.

use crate::motion::Rig;
use quatrack_core::{Mat3, Quat, Sight, Transform, Vec3};

/// A node's place in the world. An uneven or mirroring scale counts as the even one of the same volume,
/// so what lies below it is worked on as if it were not stretched.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub rotation: Quat,
    pub position: Vec3,
    pub scale: f32,
}

impl Place {
    pub const WORLD: Self = Self { rotation: Quat::IDENTITY, position: Vec3::ZERO, scale: 1.0 };

    #[inline]
    pub fn then(self, local: Transform) -> Self {
        Self {
            rotation: self.rotation * local.rotation,
            position: self.point(local.translation),
            scale: self.scale * even_scale(local.scale),
        }
    }

    #[inline]
    pub fn point(self, local: Vec3) -> Vec3 {
        self.position + self.rotation * (local * self.scale)
    }

    /// The transform that leads from this place to another.
    pub fn local_of(self, other: Self) -> Transform {
        let rotation = self.rotation.conjugate() * other.rotation;
        let translation = self.local_step(other.position - self.position);
        Transform { rotation, translation, scale: Vec3::splat(other.scale / self.scale) }
    }

    /// A step in the world, in this place's own axes and units.
    pub fn local_step(self, step: Vec3) -> Vec3 {
        self.rotation.conjugate() * step * (1.0 / self.scale)
    }
}

#[inline]
pub fn even_scale(Vec3 { x, y, z }: Vec3) -> f32 {
    if x == y && y == z { x.abs() } else { x.abs().cbrt() * y.abs().cbrt() * z.abs().cbrt() }
}

pub fn places_of(rig: &Rig, local: &[Transform]) -> Vec<Place> {
    let mut places = vec![Place::WORLD; local.len()];
    for &(node, parent) in rig.order() {
        places[node] = parent.map_or(Place::WORLD, |parent| places[parent]).then(local[node]);
    }
    places
}

/// Zero for zero.
pub fn unit(vector: Vec3) -> Vec3 {
    vector.normalize().unwrap_or(Vec3::ZERO)
}

/// Without its part along a unit vector.
pub fn across(vector: Vec3, axis: Vec3) -> Vec3 {
    vector - axis * vector.dot(axis)
}

/// With its part along a unit vector reversed.
pub fn reflected(vector: Vec3, axis: Vec3) -> Vec3 {
    vector - axis * (2.0 * vector.dot(axis))
}

/// Returns X, Y or Z, whichever lies most nearly along a direction.
pub fn nearest_axis(direction: Vec3) -> Vec3 {
    let by_nearness =
        |a: &Vec3, b: &Vec3| a.dot(direction).abs().total_cmp(&b.dot(direction).abs());
    Mat3::IDENTITY.columns.into_iter().rev().max_by(by_nearness).unwrap_or(Vec3::X)
}

/// The smallest turn between two directions, or none if one is zero.
pub fn arc(from: Vec3, to: Vec3) -> Quat {
    Quat::shortest_arc(from, to).unwrap_or_default()
}

/// The turn that takes one direction exactly to another, and a second as near to its goal as it then can.
pub fn aim([forward, up]: [Vec3; 2], [target, pole]: [Vec3; 2]) -> Quat {
    Sight { forward, up }.aim_ik(target, pole).unwrap_or_else(|_| arc(forward, target))
}

/// The angle between two directions.
pub fn degrees_between(a: Vec3, b: Vec3) -> f32 {
    a.cross(b).length().atan2(a.dot(b)).to_degrees()
}

/// Rises smoothly from 0 to 1 as `value` goes through a range.
pub fn smooth_step(range: std::ops::Range<f32>, value: f32) -> f32 {
    let share = ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// Adds vectors up.
pub fn sum(vectors: impl IntoIterator<Item = Vec3>) -> Vec3 {
    vectors.into_iter().fold(Vec3::ZERO, |sum, vector| sum + vector)
}
