//! Implements dual quaternions in scalar `f64`, as a reference for the SIMD kernels.

use super::algebra::{conjugate, from_parts, multiply, rotate, vector_part};
use super::interpolate::{value_with_max_weight, weighted_mean};
use super::vector::{add, dot, length, scale, subtract};
use super::{DualQuat, Quat, Vec3};

/// Returns the dual quaternion that rotates and then translates.
pub fn dual_from_rigid(rotation: Quat, translation: Vec3) -> DualQuat {
    [rotation, scale(multiply(from_parts(translation, 0.0), rotation), 0.5)]
}

/// Returns the rotation and the translation of a unit dual quaternion.
pub fn dual_to_rigid([real, dual]: DualQuat) -> (Quat, Vec3) {
    (real, scale(vector_part(multiply(dual, conjugate(real))), 2.0))
}

/// Returns the product `a b`, which applies the transform `b` first and then `a`.
pub fn dual_multiply([a_real, a_dual]: DualQuat, [b_real, b_dual]: DualQuat) -> DualQuat {
    [multiply(a_real, b_real), add(multiply(a_real, b_dual), multiply(a_dual, b_real))]
}

/// Transforms a point by a unit dual quaternion.
pub fn dual_transform_point(q: DualQuat, point: Vec3) -> Vec3 {
    let (rotation, translation) = dual_to_rigid(q);
    add(rotate(rotation, point), translation)
}

/// Blends `(value, weight)` pairs into a unit dual quaternion.
///
/// A value is first negated if its real part has a negative dot product with the real part of the
/// most heavily weighted value. Returns `None` unless the weights sum to more than zero.
pub fn dual_blend(weighted: &[(DualQuat, f64)]) -> Option<DualQuat> {
    let [heaviest_real, _] = value_with_max_weight(weighted)?;
    let sign = |real: Quat| if dot(real, heaviest_real) < 0.0 { -1.0 } else { 1.0 };
    let real = weighted_mean(weighted, |[real, _]| scale(real, sign(real)))?;
    let dual = weighted_mean(weighted, |[real, dual]| scale(dual, sign(real)))?;

    // In a unit dual quaternion, the real part has length 1 and is orthogonal to the dual part.
    let [real, dual] = [real, dual].map(|part| scale(part, length(real).recip()));
    Some([real, subtract(dual, scale(real, dot(real, dual)))])
}
