//! Implements 3x3 and affine matrices in scalar `f64`, as a reference for the SIMD kernels.
//! Matrices are stored by rows and act on column vectors.

use std::array::from_fn;

use super::vector::{add, cross, dot, length, scale};
use super::{Affine, Mat3, Vec3};

pub(super) const IDENTITY_MATRIX: Mat3 = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The number of Newton iterations in [`polar_rotation`]. This is generous: each iteration rescales
/// the matrix, and with that rescaling the method converges in fewer than ten.
const POLAR_ITERATIONS: usize = 20;

pub(super) fn transpose(m: Mat3) -> Mat3 {
    from_fn(|row| from_fn(|column| m[column][row]))
}

/// Returns the matrix-vector product `m v`.
pub(super) fn apply(m: Mat3, v: Vec3) -> Vec3 {
    m.map(|row| dot(row, v))
}

pub(super) fn product(a: Mat3, b: Mat3) -> Mat3 {
    a.map(|row| apply(transpose(b), row))
}

pub(super) fn determinant([a, b, c]: Mat3) -> f64 {
    dot(a, cross(b, c))
}

pub(super) fn inverse_transpose(m: Mat3) -> Mat3 {
    let [a, b, c] = m;
    [cross(b, c), cross(c, a), cross(a, b)].map(|row| scale(row, determinant(m).recip()))
}

/// Returns the rotation `R` of the polar decomposition `m = R S`, where `S` is symmetric.
///
/// If `m` contains a reflection, the reflection becomes part of `S`. If `m` is singular, the result
/// is the identity.
pub(super) fn polar_rotation(m: Mat3) -> Mat3 {
    if determinant(m) == 0.0 {
        return IDENTITY_MATRIX;
    }
    let frobenius_norm = |m: Mat3| length(m.map(length));
    let unmirrored = m.map(|row| scale(row, determinant(m).signum()));
    (0..POLAR_ITERATIONS).fold(unmirrored, |estimate, _| {
        let inverse_transposed = inverse_transpose(estimate);
        // Average the estimate and its inverse transpose, after scaling them to the same norm.
        let gain = (frobenius_norm(inverse_transposed) / frobenius_norm(estimate)).sqrt();
        from_fn(|row| {
            add(scale(estimate[row], gain / 2.0), scale(inverse_transposed[row], 0.5 / gain))
        })
    })
}

/// Builds an affine matrix that applies `linear` and then translates.
pub(super) fn affine(linear: Mat3, translation: Vec3) -> Affine {
    from_fn(|row| [linear[row][0], linear[row][1], linear[row][2], translation[row]])
}

pub(super) fn linear_part(m: Affine) -> Mat3 {
    m.map(|[x, y, z, _]| [x, y, z])
}

pub(super) fn translation_part(m: Affine) -> Vec3 {
    m.map(|row| row[3])
}

/// Transforms a point by the matrix `m`.
pub fn transform_point(m: Affine, point: Vec3) -> Vec3 {
    add(apply(linear_part(m), point), translation_part(m))
}

/// Returns the product `a b`, which applies the transform `b` first and then `a`.
pub fn affine_multiply(a: Affine, b: Affine) -> Affine {
    affine(product(linear_part(a), linear_part(b)), transform_point(a, translation_part(b)))
}

/// Returns the inverse of `m`.
pub fn affine_inverse(m: Affine) -> Affine {
    let linear = transpose(inverse_transpose(linear_part(m)));
    affine(linear, scale(apply(linear, translation_part(m)), -1.0))
}
