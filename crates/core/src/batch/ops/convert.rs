//! Defines the batch operations that convert between quaternions and other representations of a
//! rotation, such as matrices and Euler angles.
//!
//! Each function defines its formula as an [`Operation`] on SIMD registers. `kernel!` compiles the
//! loops that apply the formula to whole arrays. The arrays are called *operands*, and
//! `operand("q", &q)` labels the input `q` so that error messages can name it.
//!
//! By default, an extra loop is compiled for ordinary ("packed") slices. A long formula sets
//! [`Operation::HAS_PACKED_LOOP`] to false, because that loop would add much code and little speed.

use super::Real;
use super::checks;
use super::kernels::{self, EulerConverter};
use super::math::{Affine, AxisAngle, Mat3, Mat4, Quat, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{InputLanes, Operation, OutputLanes, kernel};
use super::simd::Lanes;
use crate::common::EulerOrder;
use crate::error::Result;

/// Converts each unit quaternion to a 3x3 rotation matrix.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "as_matrix", alias = "from_quat")]
#[inline]
pub fn to_matrix(q: impl Input<Quat>, out: impl Output<Mat3>) -> Result<()> {
    struct ToMatrix;
    impl Operation for ToMatrix {
        type Inputs = (Quat,);
        type Output = Mat3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_matrix()
        }
    }
    kernel!(ToMatrix).run(&ToMatrix, [operand("q", &q)], out)
}

/// Converts each unit quaternion to a 3x4 affine matrix with no translation.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "from_quat")]
#[inline]
pub fn to_affine(q: impl Input<Quat>, out: impl Output<Affine>) -> Result<()> {
    struct ToAffine;
    impl Operation for ToAffine {
        type Inputs = (Quat,);
        type Output = Affine;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_affine()
        }
    }
    kernel!(ToAffine).run(&ToAffine, [operand("q", &q)], out)
}

/// Converts each unit quaternion to a 4x4 matrix with no translation.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "from_quat")]
#[inline]
pub fn to_mat4(q: impl Input<Quat>, out: impl Output<Mat4>) -> Result<()> {
    struct ToMat4;
    impl Operation for ToMat4 {
        type Inputs = (Quat,);
        type Output = Mat4;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_affine().to_columns()
        }
    }
    kernel!(ToMat4).run(&ToMat4, [operand("q", &q)], out)
}

/// Converts each rotation matrix to a quaternion. See [`Quat::from_matrix`].
///
/// # Errors
///
/// Fails if a matrix is not finite, or if it reflects, scales or shears. Also fails if the operands
/// are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "from_mat3")]
#[inline]
pub fn from_matrix(matrix: impl Input<Mat3>, out: impl Output<Quat>) -> Result<()> {
    struct FromMatrix;
    impl Operation for FromMatrix {
        type Inputs = (Mat3,);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::from_matrix(matrix)
        }
    }
    kernel!(FromMatrix).run(
        &FromMatrix,
        [operand("matrix", &matrix).checked(checks::rotation_matrix)],
        out,
    )
}

/// Finds the rotation that is nearest to each matrix, which may scale or shear. See
/// [`Quat::nearest_rotation`].
///
/// A matrix that contains a NaN is treated as missing, and gives NaN.
///
/// # Errors
///
/// Fails if a matrix contains an infinity, is a reflection or is singular. Also fails if the
/// operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn nearest_rotation(matrix: impl Input<Mat3>, out: impl Output<Quat>) -> Result<()> {
    struct NearestRotation;
    impl Operation for NearestRotation {
        type Inputs = (Mat3,);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::nearest_to_matrix(matrix)
        }
    }
    kernel!(NearestRotation).run(
        &NearestRotation,
        [operand("matrix", &matrix).checked(checks::has_nearest_rotation)],
        out,
    )
}

/// Converts each rotation to a unit axis and an angle in `0..=π` radians. See
/// [`Quat::to_axis_angle`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn to_axis_angle(q: impl Input<Quat>, out: impl Output<AxisAngle>) -> Result<()> {
    struct ToAxisAngle;
    impl Operation for ToAxisAngle {
        type Inputs = (Quat,);
        type Output = AxisAngle;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_axis_angle()
        }
    }
    kernel!(ToAxisAngle).run(&ToAxisAngle, [operand("q", &q)], out)
}

/// Converts each axis and angle in radians to a quaternion. The axis need not have unit length.
///
/// # Errors
///
/// Fails if an axis is zero, or if an axis or angle is not finite. Also fails if the operands are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn from_axis_angle(axis_angle: impl Input<AxisAngle>, out: impl Output<Quat>) -> Result<()> {
    struct FromAxisAngle;
    impl Operation for FromAxisAngle {
        type Inputs = (AxisAngle,);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (axis_angle,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::from_axis_angle(axis_angle)
        }
    }
    kernel!(FromAxisAngle).run(
        &FromAxisAngle,
        [operand("axis_angle", &axis_angle).checked(checks::axis_angle)],
        out,
    )
}

/// Converts each rotation to a rotation vector: its axis times its angle in radians. The vector's
/// length is at most π.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "to_scaled_axis", alias = "as_rotvec")]
#[inline]
pub fn to_rotation_vector(q: impl Input<Quat>, out: impl Output<Vec3>) -> Result<()> {
    struct ToRotationVector;
    impl Operation for ToRotationVector {
        type Inputs = (Quat,);
        type Output = Vec3;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_rotation_vector()
        }
    }
    kernel!(ToRotationVector).run(&ToRotationVector, [operand("q", &q)], out)
}

/// Converts each rotation vector `v` to the rotation by `|v|` radians about `v`.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "from_scaled_axis", alias = "from_rotvec")]
#[inline]
pub fn from_rotation_vector(v: impl Input<Vec3>, out: impl Output<Quat>) -> Result<()> {
    struct FromRotationVector;
    impl Operation for FromRotationVector {
        type Inputs = (Vec3,);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (v,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::from_rotation_vector(v)
        }
    }
    kernel!(FromRotationVector).run(&FromRotationVector, [operand("v", &v)], out)
}

/// Converts each set of three Euler angles in radians to a quaternion. See [`Quat::from_euler`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn from_euler(
    angles: impl Input<[Real; 3]>,
    order: EulerOrder,
    out: impl Output<Quat>,
) -> Result<()> {
    struct FromEuler {
        converter: EulerConverter,
    }
    impl Operation for FromEuler {
        type Inputs = ([Real; 3],);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (angles,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            self.converter.compose(angles)
        }
    }
    let operation = FromEuler { converter: EulerConverter::new(order) };
    kernel!(FromEuler).run(&operation, [operand("angles", &angles)], out)
}

/// Converts each rotation to three Euler angles in radians. See [`Quat::to_euler`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "as_euler")]
#[inline]
pub fn to_euler(q: impl Input<Quat>, order: EulerOrder, out: impl Output<[Real; 3]>) -> Result<()> {
    struct ToEuler {
        converter: EulerConverter,
    }
    impl Operation for ToEuler {
        type Inputs = (Quat,);
        type Output = [Real; 3];
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            self.converter.decompose(q)
        }
    }
    let operation = ToEuler { converter: EulerConverter::new(order) };
    kernel!(ToEuler).run(&operation, [operand("q", &q)], out)
}

/// Converts each rotation to the equivalent Euler angles, in radians, that are closest to `near`.
/// See [`Quat::to_euler_near`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn to_euler_near(
    q: impl Input<Quat>,
    near: impl Input<[Real; 3]>,
    order: EulerOrder,
    out: impl Output<[Real; 3]>,
) -> Result<()> {
    struct ToEulerNear {
        converter: EulerConverter,
    }
    impl Operation for ToEulerNear {
        type Inputs = (Quat, [Real; 3]);
        type Output = [Real; 3];
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q, near): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            self.converter.decompose_near(q, near)
        }
    }
    let operation = ToEulerNear { converter: EulerConverter::new(order) };
    kernel!(ToEulerNear).run(&operation, [operand("q", &q), operand("near", &near)], out)
}

/// Converts each rotation to the 6D representation: the first two columns of its matrix. See
/// [`Quat::to_6d`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn to_6d(q: impl Input<Quat>, out: impl Output<[Real; 6]>) -> Result<()> {
    struct To6d;
    impl Operation for To6d {
        type Inputs = (Quat,);
        type Output = [Real; 6];
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.to_6d()
        }
    }
    kernel!(To6d).run(&To6d, [operand("q", &q)], out)
}

/// Converts each 6D representation, the first two columns of a matrix, to a quaternion. See
/// [`Quat::from_6d`].
///
/// # Errors
///
/// Fails if the two columns are parallel, zero or not finite. Also fails if the operands are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn from_6d(columns: impl Input<[Real; 6]>, out: impl Output<Quat>) -> Result<()> {
    struct From6d;
    impl Operation for From6d {
        type Inputs = ([Real; 6],);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (columns,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::from_6d(columns)
        }
    }
    kernel!(From6d).run(&From6d, [operand("columns", &columns).checked(checks::spans_plane)], out)
}

/// Computes the smallest rotation from each direction `from` to the direction `to`. See
/// [`Quat::shortest_arc`].
///
/// # Errors
///
/// Fails if a vector is zero or not finite. Also fails if the operands are
/// [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "from_rotation_arc")]
#[inline]
pub fn shortest_arc(
    from: impl Input<Vec3>,
    to: impl Input<Vec3>,
    out: impl Output<Quat>,
) -> Result<()> {
    struct ShortestArc;
    impl Operation for ShortestArc {
        type Inputs = (Vec3, Vec3);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (from, to): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::shortest_arc(from, to)
        }
    }
    kernel!(ShortestArc).run(
        &ShortestArc,
        [
            operand("from", &from).checked(checks::nonzero_vector),
            operand("to", &to).checked(checks::nonzero_vector),
        ],
        out,
    )
}
