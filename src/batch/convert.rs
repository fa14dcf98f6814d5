//! Quaternions from and to the other forms of a rotation, in bulk.

use super::operation::operations;
use crate::kernels::{self, check};
use crate::math::{Affine, AxisAngle, EulerOrder, Mat3, Mat4, Quat, Vec3};

operations! {
    /// The 3x3 matrix of each unit quaternion.
    fn to_matrix(q: Quat) -> Mat3 = { q.to_matrix() };

    /// The 3x4 matrix of each unit quaternion, with no translation.
    fn to_affine(q: Quat) -> Affine = { q.to_affine() };

    /// The 4x4 matrix of each unit quaternion, with no translation.
    fn to_mat4(q: Quat) -> Mat4 = { q.to_affine().to_columns() };

    /// The rotation of each matrix. Fails on one that mirrors, scales or shears; see
    /// [`Quat::from_matrix`].
    fn from_matrix(matrix: Mat3 where check::rotation_matrix) -> Quat = { kernels::Quat::from_matrix(matrix) };

    /// A unit axis and an angle in `0..=π` radians. See [`Quat::to_axis_angle`].
    fn to_axis_angle(q: Quat) -> AxisAngle = { q.to_axis_angle() };

    /// The turn about each axis. Fails on a zero axis and on non-finite input.
    fn from_axis_angle(turn: AxisAngle where check::axis_angle) -> Quat = { kernels::Quat::from_axis_angle(turn) };

    /// The axis times the angle in radians, at most π long.
    fn to_rotation_vector(q: Quat) -> Vec3 = { q.to_rotation_vector() };

    /// The turn by `|v|` radians about `v`.
    fn from_rotation_vector(v: Vec3) -> Quat = { kernels::Quat::from_rotation_vector(v) };

    /// From three angles in radians. See [`Quat::from_euler`].
    fn from_euler(angles: [f32; 3]; order: EulerOrder) -> Quat = let plan = order.plan() => { plan.compose(angles) };

    /// Three angles in radians. See [`Quat::to_euler`].
    fn to_euler(q: Quat; order: EulerOrder) -> [f32; 3] = let plan = order.plan() => { plan.decompose(q) };

    /// The three angles in radians that are closest to `near`. See [`Quat::to_euler_near`].
    fn to_euler_near(q: Quat, near: [f32; 3]; order: EulerOrder) -> [f32; 3]
        = let plan = order.plan() => { plan.decompose_near(q, near) };

    /// The first two columns of each rotation matrix. See [`Quat::to_6d`].
    fn to_6d(q: Quat) -> [f32; 6] = { q.to_6d() };

    /// From two columns of a matrix. Fails if they are parallel, zero or not finite; see
    /// [`Quat::from_6d`].
    fn from_6d(columns: [f32; 6] where check::plane) -> Quat = { kernels::Quat::from_6d(columns) };

    /// The smallest turn from one direction to another. Fails on a zero or non-finite vector; see
    /// [`Quat::shortest_arc`].
    fn shortest_arc(from: Vec3 where check::direction, to: Vec3 where check::direction) -> Quat
        = { kernels::Quat::shortest_arc(from, to) };
}
