//! Defines the batch operations on transforms, affine matrices and dual quaternions.
//!
//! Each function defines its formula as an [`Operation`] on SIMD registers. `kernel!` compiles the
//! loops that apply the formula to arrays, and `operand` pairs an input with its name for errors.
//!
//! A long formula sets [`Operation::HAS_PACKED_LOOP`] to false, so that no separate loop is
//! compiled for ordinary slices. They are first converted to the layout of a `Batch` instead.

use super::checks;
use super::kernels;
use super::math::{Affine, DualQuat, Mat4, Transform, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{InputLanes, Operation, OutputLanes, kernel};
use super::simd::Lanes;
use crate::error::Result;

/// Converts each transform to the matrix that scales, then rotates, then translates.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "from_scale_rotation_translation")]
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
        fn apply<L: Lanes>(&self, (transform,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            transform.to_affine()
        }
    }
    kernel!(TransformToAffine).run(&TransformToAffine, [operand("transform", &transform)], out)
}

/// Computes the additive delta that changes each `reference` into `target`. See
/// [`Transform::delta_to`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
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
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(
            &self,
            (reference, target): InputLanes<Self, L>,
        ) -> OutputLanes<Self, L> {
            reference.delta_to(target)
        }
    }
    kernel!(AdditiveDelta).run(
        &AdditiveDelta,
        [operand("reference", &reference), operand("target", &target)],
        out,
    )
}

/// Computes the product `a * b` of each pair of affine matrices. The product applies `b` first.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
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
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            a * b
        }
    }
    kernel!(AffineMultiply).run(&AffineMultiply, [operand("a", &a), operand("b", &b)], out)
}

/// Extends each affine matrix to a full 4x4 matrix.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn affine_to_mat4(matrix: impl Input<Affine>, out: impl Output<Mat4>) -> Result<()> {
    struct AffineToMat4;
    impl Operation for AffineToMat4 {
        type Inputs = (Affine,);
        type Output = Mat4;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            matrix.to_columns()
        }
    }
    kernel!(AffineToMat4).run(&AffineToMat4, [operand("matrix", &matrix)], out)
}

/// Transforms each point by an affine matrix, including its translation.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "transform_point3")]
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
        fn apply<L: Lanes>(&self, (matrix, point): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            matrix.transform_point(point)
        }
    }
    kernel!(AffineTransformPoint).run(
        &AffineTransformPoint,
        [operand("matrix", &matrix), operand("point", &point)],
        out,
    )
}

/// Converts each rigid transform to a dual quaternion. See [`DualQuat::from_transform`].
///
/// # Errors
///
/// Fails if a transform is not finite, has a zero rotation, or has a scale that is not within 1e-3
/// of 1. Also fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn dual_from_transform(
    transform: impl Input<Transform>,
    out: impl Output<DualQuat>,
) -> Result<()> {
    struct DualFromTransform;
    impl Operation for DualFromTransform {
        type Inputs = (Transform,);
        type Output = DualQuat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (transform,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::DualQuat::new(transform.rotation, transform.translation)
        }
    }
    kernel!(DualFromTransform).run(
        &DualFromTransform,
        [operand("transform", &transform).checked(checks::rigid_transform)],
        out,
    )
}

/// Converts each dual quaternion to a transform with a scale of 1.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn dual_to_transform(
    dual_quat: impl Input<DualQuat>,
    out: impl Output<Transform>,
) -> Result<()> {
    struct DualToTransform;
    impl Operation for DualToTransform {
        type Inputs = (DualQuat,);
        type Output = Transform;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (dual_quat,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Transform {
                rotation: dual_quat.real,
                translation: dual_quat.translation(),
                scale: kernels::Vec3::constant(1.0, 1.0, 1.0),
            }
        }
    }
    kernel!(DualToTransform).run(&DualToTransform, [operand("dual_quat", &dual_quat)], out)
}

/// Computes the product `a * b` of each pair of dual quaternions. The product applies `b` first.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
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
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            a * b
        }
    }
    kernel!(DualMultiply).run(&DualMultiply, [operand("a", &a), operand("b", &b)], out)
}

/// Rotates and then translates each point by a dual quaternion.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn dual_transform_point(
    dual_quat: impl Input<DualQuat>,
    point: impl Input<Vec3>,
    out: impl Output<Vec3>,
) -> Result<()> {
    struct DualTransformPoint;
    impl Operation for DualTransformPoint {
        type Inputs = (DualQuat, Vec3);
        type Output = Vec3;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (dual_quat, point): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            dual_quat.transform_point(point)
        }
    }
    kernel!(DualTransformPoint).run(
        &DualTransformPoint,
        [operand("dual_quat", &dual_quat), operand("point", &point)],
        out,
    )
}
