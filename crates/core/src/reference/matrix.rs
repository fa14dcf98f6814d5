//! 3x3 and affine matrices.

use std::array::from_fn;

use super::vector::{add, cross, dot, length, scale};
use super::{Affine, Mat3, Vec3};

pub(super) const IDENTITY_MATRIX: Mat3 = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// Newton's iteration for a polar factor needs under ten steps once each is rescaled.
const POLAR_STEPS: usize = 20;

pub(super) fn transpose(m: Mat3) -> Mat3 {
    from_fn(|row| from_fn(|column| m[column][row]))
}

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

/// The rotation `R` of `m = R S` with `S` symmetric. A mirror stays in `S`, as does all of a
/// singular matrix.
pub(super) fn polar_rotation(m: Mat3) -> Mat3 {
    if determinant(m) == 0.0 {
        return IDENTITY_MATRIX;
    }
    let size = |m: Mat3| length(m.map(length));
    let proper = m.map(|row| scale(row, determinant(m).signum()));
    (0..POLAR_STEPS).fold(proper, |estimate, _| {
        let other = inverse_transpose(estimate);
        let gain = (size(other) / size(estimate)).sqrt();
        from_fn(|row| add(scale(estimate[row], gain / 2.0), scale(other[row], 0.5 / gain)))
    })
}

pub(super) fn affine(linear: Mat3, translation: Vec3) -> Affine {
    from_fn(|row| [linear[row][0], linear[row][1], linear[row][2], translation[row]])
}

pub(super) fn linear_part(m: Affine) -> Mat3 {
    m.map(|[x, y, z, _]| [x, y, z])
}

pub(super) fn translation_part(m: Affine) -> Vec3 {
    m.map(|row| row[3])
}

/// The point `p` moved by `m`.
pub fn transform_point(m: Affine, p: Vec3) -> Vec3 {
    add(apply(linear_part(m), p), translation_part(m))
}

/// The product `a b`: the transform `b`, then the transform `a`.
pub fn affine_multiply(a: Affine, b: Affine) -> Affine {
    affine(product(linear_part(a), linear_part(b)), transform_point(a, translation_part(b)))
}

/// The transform that undoes `m`.
pub fn affine_inverse(m: Affine) -> Affine {
    let linear = transpose(inverse_transpose(linear_part(m)));
    affine(linear, scale(apply(linear, translation_part(m)), -1.0))
}
