//! Provides small functions on vectors and directions, for measuring and posing bodies.
//!
//! Bones of zero length are common in real rigs, so none of these functions fails on a zero vector.

use quatrack_core::{Mat3, Quat, Sight, Vec3};

/// Returns the vector scaled to length 1, or zero if it has no direction.
pub fn normalize_or_zero(vector: Vec3) -> Vec3 {
    vector.normalize().unwrap_or(Vec3::ZERO)
}

/// Returns the part of `vector` that is perpendicular to the unit vector `axis`.
pub fn perpendicular_part(vector: Vec3, axis: Vec3) -> Vec3 {
    vector - axis * vector.dot(axis)
}

/// Reflects `vector` in the plane that has the unit vector `normal` as its normal.
pub fn reflect(vector: Vec3, normal: Vec3) -> Vec3 {
    vector - normal * (2.0 * vector.dot(normal))
}

/// Returns +X, +Y or +Z, whichever is most nearly parallel or opposite to `direction`.
pub fn nearest_axis(direction: Vec3) -> Vec3 {
    let compare_alignment =
        |a: &Vec3, b: &Vec3| a.dot(direction).abs().total_cmp(&b.dot(direction).abs());
    Mat3::IDENTITY.columns.into_iter().rev().max_by(compare_alignment).unwrap_or(Vec3::X)
}

/// Returns the smallest rotation from one direction to another, or the identity if either is zero.
pub fn shortest_arc(from: Vec3, to: Vec3) -> Quat {
    Quat::shortest_arc(from, to).unwrap_or_default()
}

/// Returns the rotation that points `forward` exactly along `target`, and twists about that line to
/// bring `up` as near as possible to the direction `pole`. There is no twist if `up` is zero or
/// parallel to `forward`.
pub fn aim_rotation([forward, up]: [Vec3; 2], [target, pole]: [Vec3; 2]) -> Quat {
    Sight { forward, up }.aim_ik(target, pole).unwrap_or_else(|_| shortest_arc(forward, target))
}

/// Returns the angle between two directions, from 0° to 180°.
pub fn degrees_between(a: Vec3, b: Vec3) -> f32 {
    a.cross(b).length().atan2(a.dot(b)).to_degrees()
}

/// Returns 0 for a value below the range and 1 for a value above it, with a smooth rise in between.
pub fn smooth_step(range: std::ops::Range<f32>, value: f32) -> f32 {
    let t = ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Returns the sum of the vectors.
pub fn vector_sum(vectors: impl IntoIterator<Item = Vec3>) -> Vec3 {
    vectors.into_iter().fold(Vec3::ZERO, |total, vector| total + vector)
}
