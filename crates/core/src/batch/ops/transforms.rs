//! Transforms, matrices and dual quaternions in bulk.

use super::checks;
use super::kernels;
use super::math::{Affine, DualQuat, Mat4, Transform, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{Arguments, Operation, Outcome, kernel};
use super::simd::Lanes;
use crate::error::Result;

/// The matrix `T R S` of each transform.
#[inline]
pub fn transform_to_affine(
    transform: impl Input<Transform>,
    out: impl Output<Affine>,
) -> Result<()> {
    struct TransformToAffine;
    impl Operation for TransformToAffine {
        type Inputs = (Transform,);
        type Output = Affine;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (transform,): Arguments<Self, L>) -> Outcome<Self, L> {
            transform.to_affine()
        }
    }
    kernel!(TransformToAffine).run(&TransformToAffine, [operand("transform", &transform)], out)
}

/// The additive layer that takes `reference` to `target`. See [`Transform::delta_to`].
#[inline]
pub fn additive_delta(
    reference: impl Input<Transform>,
    target: impl Input<Transform>,
    out: impl Output<Transform>,
) -> Result<()> {
    struct AdditiveDelta;
    impl Operation for AdditiveDelta {
        type Inputs = (Transform, Transform);
        type Output = Transform;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (reference, target): Arguments<Self, L>) -> Outcome<Self, L> {
            reference.delta_to(target)
        }
    }
    kernel!(AdditiveDelta).run(
        &AdditiveDelta,
        [operand("reference", &reference), operand("target", &target)],
        out,
    )
}

/// The product `a * b`, which applies `b` first.
#[inline]
pub fn affine_multiply(
    a: impl Input<Affine>,
    b: impl Input<Affine>,
    out: impl Output<Affine>,
) -> Result<()> {
    struct AffineMultiply;
    impl Operation for AffineMultiply {
        type Inputs = (Affine, Affine);
        type Output = Affine;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): Arguments<Self, L>) -> Outcome<Self, L> {
            a * b
        }
    }
    kernel!(AffineMultiply).run(&AffineMultiply, [operand("a", &a), operand("b", &b)], out)
}

/// The whole 4x4 matrix of each affine map.
#[inline]
pub fn affine_to_mat4(matrix: impl Input<Affine>, out: impl Output<Mat4>) -> Result<()> {
    struct AffineToMat4;
    impl Operation for AffineToMat4 {
        type Inputs = (Affine,);
        type Output = Mat4;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix,): Arguments<Self, L>) -> Outcome<Self, L> {
            matrix.to_columns()
        }
    }
    kernel!(AffineToMat4).run(&AffineToMat4, [operand("matrix", &matrix)], out)
}

/// Maps each point.
#[inline]
pub fn affine_transform_point(
    matrix: impl Input<Affine>,
    point: impl Input<Vec3>,
    out: impl Output<Vec3>,
) -> Result<()> {
    struct AffineTransformPoint;
    impl Operation for AffineTransformPoint {
        type Inputs = (Affine, Vec3);
        type Output = Vec3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix, point): Arguments<Self, L>) -> Outcome<Self, L> {
            matrix.transform_point(point)
        }
    }
    kernel!(AffineTransformPoint).run(
        &AffineTransformPoint,
        [operand("matrix", &matrix), operand("point", &point)],
        out,
    )
}

/// The dual quaternion of each rigid transform. Fails on one that scales; see
/// [`DualQuat::from_transform`].
#[inline]
pub fn dual_from_transform(
    transform: impl Input<Transform>,
    out: impl Output<DualQuat>,
) -> Result<()> {
    struct DualFromTransform;
    impl Operation for DualFromTransform {
        type Inputs = (Transform,);
        type Output = DualQuat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (transform,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::DualQuat::new(transform.rotation, transform.translation)
        }
    }
    kernel!(DualFromTransform).run(
        &DualFromTransform,
        [operand("transform", &transform).checked(checks::rigid)],
        out,
    )
}

/// The transform of each dual quaternion, at scale 1.
#[inline]
pub fn dual_to_transform(motion: impl Input<DualQuat>, out: impl Output<Transform>) -> Result<()> {
    struct DualToTransform;
    impl Operation for DualToTransform {
        type Inputs = (DualQuat,);
        type Output = Transform;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (motion,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Transform {
                rotation: motion.real,
                translation: motion.translation(),
                scale: kernels::Vec3::constant(1.0, 1.0, 1.0),
            }
        }
    }
    kernel!(DualToTransform).run(&DualToTransform, [operand("motion", &motion)], out)
}

/// The product `a * b`, which applies `b` first.
#[inline]
pub fn dual_multiply(
    a: impl Input<DualQuat>,
    b: impl Input<DualQuat>,
    out: impl Output<DualQuat>,
) -> Result<()> {
    struct DualMultiply;
    impl Operation for DualMultiply {
        type Inputs = (DualQuat, DualQuat);
        type Output = DualQuat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): Arguments<Self, L>) -> Outcome<Self, L> {
            a * b
        }
    }
    kernel!(DualMultiply).run(&DualMultiply, [operand("a", &a), operand("b", &b)], out)
}

/// Moves each point.
#[inline]
pub fn dual_transform_point(
    motion: impl Input<DualQuat>,
    point: impl Input<Vec3>,
    out: impl Output<Vec3>,
) -> Result<()> {
    struct DualTransformPoint;
    impl Operation for DualTransformPoint {
        type Inputs = (DualQuat, Vec3);
        type Output = Vec3;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (motion, point): Arguments<Self, L>) -> Outcome<Self, L> {
            motion.transform_point(point)
        }
    }
    kernel!(DualTransformPoint).run(
        &DualTransformPoint,
        [operand("motion", &motion), operand("point", &point)],
        out,
    )
}
