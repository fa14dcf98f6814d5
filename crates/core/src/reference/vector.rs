//! Implements vector arithmetic on `f64` arrays of any length. The reference implementations use it
//! for both vectors and quaternions.

use std::array::from_fn;

use super::Vec3;

pub(super) fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|i| a[i] + b[i])
}

pub(super) fn subtract<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|i| a[i] - b[i])
}

pub(super) fn scale<const N: usize>(a: [f64; N], factor: f64) -> [f64; N] {
    a.map(|component| component * factor)
}

/// Returns the dot product of two vectors or two quaternions.
pub fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Returns the Euclidean length of a vector or a quaternion.
pub fn length<const N: usize>(a: [f64; N]) -> f64 {
    dot(a, a).sqrt()
}

/// Returns the Euclidean distance between two points.
pub fn distance<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    length(subtract(a, b))
}

/// Scales a vector or a quaternion to length 1.
pub fn normalize<const N: usize>(a: [f64; N]) -> [f64; N] {
    let length = length(a);
    a.map(|component| component / length)
}

/// Returns the right-handed cross product.
pub fn cross(a: Vec3, b: Vec3) -> Vec3 {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Returns the unit vector along `v`, or the X axis if `v` is zero.
pub(super) fn direction_or_x(v: Vec3) -> Vec3 {
    if length(v) == 0.0 { [1.0, 0.0, 0.0] } else { normalize(v) }
}
