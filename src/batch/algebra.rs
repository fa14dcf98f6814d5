//! Quaternion algebra in bulk.

use super::operation::operations;
use crate::kernels::{self, Vector, check};
use crate::math::{Quat, Vec3};

operations! {
    /// The product `a * b`, which applies `b` first.
    fn multiply(a: Quat, b: Quat) -> Quat = { a * b };

    /// Rotates `v` by the unit quaternion `q`. See [`Quat::rotate`].
    fn rotate(q: Quat, v: Vec3) -> Vec3 = { q.rotate(v) };

    /// For a unit quaternion, the opposite rotation. See [`Quat::conjugate`].
    fn conjugate(q: Quat) -> Quat = { q.conjugate() };

    /// The inverse, at any length. Fails on a zero or non-finite quaternion.
    fn inverse(q: Quat where check::direction) -> Quat = { q.inverse() };

    /// The same rotation at length 1. Fails on a zero or non-finite quaternion.
    fn normalize(q: Quat where check::direction) -> Quat = { q.normalized() };

    /// One sign for each rotation. See [`Quat::canonical`].
    fn canonical(q: Quat) -> Quat = { q.canonical() };

    /// The four-dimensional dot product.
    fn dot(a: Quat, b: Quat) -> f32 = { a.dot(b) };

    /// The four-dimensional length.
    fn length(q: Quat) -> f32 = { q.safe_length() };

    /// The turn by `2 |v|` radians about `v`. See [`Quat::exp`].
    fn exp(v: Vec3) -> Quat = { kernels::Quat::exp(v) };

    /// The axis times half the angle in radians. See [`Quat::log`].
    fn log(q: Quat) -> Vec3 = { q.log() };

    /// The turn by `exponent` times the angle. See [`Quat::pow`].
    fn pow(q: Quat, exponent: f32) -> Quat = { q.pow(exponent) };

    /// The angle of each rotation in radians, in `0..=π`.
    fn angle(q: Quat) -> f32 = { q.angle() };

    /// The angle in radians between two rotations. See [`Quat::angle_between`].
    fn angle_between(a: Quat, b: Quat) -> f32 = { a.step_to(b).angle() };
}
