//! Dual quaternions.

use super::algebra::{conjugate, join, multiply, rotate, vector_part};
use super::interpolate::{heaviest, mean};
use super::vector::{add, dot, length, scale, subtract};
use super::{DualQuat, Quat, Vec3};

/// The dual quaternion that rotates, then translates.
pub fn dual_from_rigid(rotation: Quat, translation: Vec3) -> DualQuat {
    [rotation, scale(multiply(join(translation, 0.0), rotation), 0.5)]
}

/// The rotation and the translation of a unit dual quaternion.
pub fn dual_to_rigid([real, dual]: DualQuat) -> (Quat, Vec3) {
    (real, scale(vector_part(multiply(dual, conjugate(real))), 2.0))
}

/// The product `a b`: the transform `b`, then the transform `a`.
pub fn dual_multiply(a: DualQuat, b: DualQuat) -> DualQuat {
    [multiply(a[0], b[0]), add(multiply(a[0], b[1]), multiply(a[1], b[0]))]
}

/// The point `p` moved by a unit dual quaternion.
pub fn dual_transform_point(q: DualQuat, p: Vec3) -> Vec3 {
    let (rotation, translation) = dual_to_rigid(q);
    add(rotate(rotation, p), translation)
}

/// The weighted sum, aligned to the real part of the heaviest and made a unit dual quaternion.
///
/// `None` unless the weights sum to more than zero.
pub fn dual_blend(weighted: &[(DualQuat, f64)]) -> Option<DualQuat> {
    let [anchor, _] = heaviest(weighted)?;
    let sign = |q: DualQuat| if dot(q[0], anchor) < 0.0 { -1.0 } else { 1.0 };
    let real = mean(weighted, |q| scale(q[0], sign(q)))?;
    let dual = mean(weighted, |q| scale(q[1], sign(q)))?;
    let [real, dual] = [real, dual].map(|part| scale(part, length(real).recip()));
    Some([real, subtract(dual, scale(real, dot(real, dual)))])
}
