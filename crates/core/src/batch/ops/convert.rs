//! Quaternions from and to the other forms of a rotation, in bulk.

use super::Real;
use super::checks;
use super::kernels::{self, EulerPlan};
use super::math::{Affine, AxisAngle, Mat3, Mat4, Quat, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{Arguments, Operation, Outcome, kernel};
use super::simd::Lanes;
use crate::common::EulerOrder;
use crate::error::Result;

/// The 3x3 matrix of each unit quaternion.
#[inline]
pub fn to_matrix(q: impl Input<Quat>, out: impl Output<Mat3>) -> Result<()> {
    struct ToMatrix;
    impl Operation for ToMatrix {
        type Inputs = (Quat,);
        type Output = Mat3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_matrix()
        }
    }
    kernel!(ToMatrix).run(&ToMatrix, [operand("q", &q)], out)
}

/// The 3x4 matrix of each unit quaternion, with no translation.
#[inline]
pub fn to_affine(q: impl Input<Quat>, out: impl Output<Affine>) -> Result<()> {
    struct ToAffine;
    impl Operation for ToAffine {
        type Inputs = (Quat,);
        type Output = Affine;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_affine()
        }
    }
    kernel!(ToAffine).run(&ToAffine, [operand("q", &q)], out)
}

/// The 4x4 matrix of each unit quaternion, with no translation.
#[inline]
pub fn to_mat4(q: impl Input<Quat>, out: impl Output<Mat4>) -> Result<()> {
    struct ToMat4;
    impl Operation for ToMat4 {
        type Inputs = (Quat,);
        type Output = Mat4;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_affine().to_columns()
        }
    }
    kernel!(ToMat4).run(&ToMat4, [operand("q", &q)], out)
}

/// The rotation of each matrix. Fails on one that mirrors, scales or shears; see
/// [`Quat::from_matrix`].
#[inline]
pub fn from_matrix(matrix: impl Input<Mat3>, out: impl Output<Quat>) -> Result<()> {
    struct FromMatrix;
    impl Operation for FromMatrix {
        type Inputs = (Mat3,);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Quat::from_matrix(matrix)
        }
    }
    kernel!(FromMatrix).run(
        &FromMatrix,
        [operand("matrix", &matrix).checked(checks::rotation_matrix)],
        out,
    )
}

/// The rotation nearest to each matrix. Fails on one that mirrors or flattens; see
/// [`Quat::nearest_rotation`].
#[inline]
pub fn nearest_rotation(matrix: impl Input<Mat3>, out: impl Output<Quat>) -> Result<()> {
    struct NearestRotation;
    impl Operation for NearestRotation {
        type Inputs = (Mat3,);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (matrix,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Quat::nearest_to(matrix)
        }
    }
    kernel!(NearestRotation).run(
        &NearestRotation,
        [operand("matrix", &matrix).checked(checks::drifted_matrix)],
        out,
    )
}

/// A unit axis and an angle in `0..=π` radians. See [`Quat::to_axis_angle`].
#[inline]
pub fn to_axis_angle(q: impl Input<Quat>, out: impl Output<AxisAngle>) -> Result<()> {
    struct ToAxisAngle;
    impl Operation for ToAxisAngle {
        type Inputs = (Quat,);
        type Output = AxisAngle;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_axis_angle()
        }
    }
    kernel!(ToAxisAngle).run(&ToAxisAngle, [operand("q", &q)], out)
}

/// The turn about each axis. Fails on a zero axis and on non-finite input.
#[inline]
pub fn from_axis_angle(turn: impl Input<AxisAngle>, out: impl Output<Quat>) -> Result<()> {
    struct FromAxisAngle;
    impl Operation for FromAxisAngle {
        type Inputs = (AxisAngle,);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (turn,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Quat::from_axis_angle(turn)
        }
    }
    kernel!(FromAxisAngle).run(
        &FromAxisAngle,
        [operand("turn", &turn).checked(checks::axis_angle)],
        out,
    )
}

/// The axis times the angle in radians, at most π long.
#[inline]
pub fn to_rotation_vector(q: impl Input<Quat>, out: impl Output<Vec3>) -> Result<()> {
    struct ToRotationVector;
    impl Operation for ToRotationVector {
        type Inputs = (Quat,);
        type Output = Vec3;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_rotation_vector()
        }
    }
    kernel!(ToRotationVector).run(&ToRotationVector, [operand("q", &q)], out)
}

/// The turn by `|v|` radians about `v`.
#[inline]
pub fn from_rotation_vector(v: impl Input<Vec3>, out: impl Output<Quat>) -> Result<()> {
    struct FromRotationVector;
    impl Operation for FromRotationVector {
        type Inputs = (Vec3,);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (v,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Quat::from_rotation_vector(v)
        }
    }
    kernel!(FromRotationVector).run(&FromRotationVector, [operand("v", &v)], out)
}

/// From three angles in radians. See [`Quat::from_euler`].
#[inline]
pub fn from_euler(
    angles: impl Input<[Real; 3]>,
    order: EulerOrder,
    out: impl Output<Quat>,
) -> Result<()> {
    struct FromEuler(EulerPlan);
    impl Operation for FromEuler {
        type Inputs = ([Real; 3],);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (angles,): Arguments<Self, L>) -> Outcome<Self, L> {
            self.0.compose(angles)
        }
    }
    kernel!(FromEuler).run(&FromEuler(EulerPlan::new(order)), [operand("angles", &angles)], out)
}

/// Three angles in radians. See [`Quat::to_euler`].
#[inline]
pub fn to_euler(q: impl Input<Quat>, order: EulerOrder, out: impl Output<[Real; 3]>) -> Result<()> {
    struct ToEuler(EulerPlan);
    impl Operation for ToEuler {
        type Inputs = (Quat,);
        type Output = [Real; 3];
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            self.0.decompose(q)
        }
    }
    kernel!(ToEuler).run(&ToEuler(EulerPlan::new(order)), [operand("q", &q)], out)
}

/// The three angles in radians that are closest to `near`. See [`Quat::to_euler_near`].
#[inline]
pub fn to_euler_near(
    q: impl Input<Quat>,
    near: impl Input<[Real; 3]>,
    order: EulerOrder,
    out: impl Output<[Real; 3]>,
) -> Result<()> {
    struct ToEulerNear(EulerPlan);
    impl Operation for ToEulerNear {
        type Inputs = (Quat, [Real; 3]);
        type Output = [Real; 3];
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q, near): Arguments<Self, L>) -> Outcome<Self, L> {
            self.0.decompose_near(q, near)
        }
    }
    kernel!(ToEulerNear).run(
        &ToEulerNear(EulerPlan::new(order)),
        [operand("q", &q), operand("near", &near)],
        out,
    )
}

/// The first two columns of each rotation matrix. See [`Quat::to_6d`].
#[inline]
pub fn to_6d(q: impl Input<Quat>, out: impl Output<[Real; 6]>) -> Result<()> {
    struct To6d;
    impl Operation for To6d {
        type Inputs = (Quat,);
        type Output = [Real; 6];
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.to_6d()
        }
    }
    kernel!(To6d).run(&To6d, [operand("q", &q)], out)
}

/// From two columns of a matrix. Fails if they are parallel, zero or not finite; see
/// [`Quat::from_6d`].
#[inline]
pub fn from_6d(columns: impl Input<[Real; 6]>, out: impl Output<Quat>) -> Result<()> {
    struct From6d;
    impl Operation for From6d {
        type Inputs = ([Real; 6],);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (columns,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Quat::from_6d(columns)
        }
    }
    kernel!(From6d).run(&From6d, [operand("columns", &columns).checked(checks::plane)], out)
}

/// The smallest turn from one direction to another. Fails on a zero or non-finite vector; see
/// [`Quat::shortest_arc`].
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
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (from, to): Arguments<Self, L>) -> Outcome<Self, L> {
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
