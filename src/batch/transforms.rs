//! Transforms, matrices and dual quaternions in bulk.

use super::operation::operations;
use crate::kernels::{self, check};
use crate::math::{Affine, DualQuat, Mat4, Transform, Vec3};

operations! {
    /// The matrix `T R S` of each transform.
    fn transform_to_affine(transform: Transform) -> Affine = { transform.to_affine() };

    /// The additive layer that takes `reference` to `target`. See [`Transform::delta_to`].
    fn additive_delta(reference: Transform, target: Transform) -> Transform = { reference.delta_to(target) };

    /// The product `a * b`, which applies `b` first.
    fn affine_multiply(a: Affine, b: Affine) -> Affine = { a * b };

    /// The whole 4x4 matrix of each affine map.
    fn affine_to_mat4(matrix: Affine) -> Mat4 = { matrix.to_columns() };

    /// Maps each point.
    fn affine_transform_point(matrix: Affine, point: Vec3) -> Vec3 = { matrix.transform_point(point) };

    /// The dual quaternion of each rigid transform. Fails on one that scales; see
    /// [`DualQuat::from_transform`].
    fn dual_from_transform(transform: Transform where check::rigid) -> DualQuat
        = { kernels::DualQuat::new(transform.rotation, transform.translation) };

    /// The transform of each dual quaternion, at scale 1.
    fn dual_to_transform(motion: DualQuat) -> Transform = {
        kernels::Transform {
            rotation: motion.real,
            translation: motion.translation(),
            scale: kernels::Vec3::constant(1.0, 1.0, 1.0),
        }
    };

    /// The product `a * b`, which applies `b` first.
    fn dual_multiply(a: DualQuat, b: DualQuat) -> DualQuat = { a * b };

    /// Moves each point.
    fn dual_transform_point(motion: DualQuat, point: Vec3) -> Vec3 = { motion.transform_point(point) };
}
