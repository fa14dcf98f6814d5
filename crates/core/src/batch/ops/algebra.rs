//! Defines the batch operations for quaternion algebra, such as products, inverses and angles.
//!
//! Each function defines its formula as an [`Operation`] on SIMD registers. `kernel!` compiles the
//! loops that run the formula on arrays, and `operand` gives an input its name for error messages.
//! The *operands* of a function are its inputs and its output.
//!
//! A long formula sets [`Operation::HAS_PACKED_LOOP`] to false. No separate loop is then compiled
//! for ordinary slices, which are copied into the SIMD layout instead. That saves code, and adds
//! little to the time of a long formula.

use super::Real;
use super::checks;
use super::kernels::{self, Vector};
use super::math::{Quat, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{InputLanes, Operation, OutputLanes, kernel};
use super::simd::Lanes;
use crate::error::Result;

/// Computes the product `a * b` of each pair of quaternions. The product applies `b` first.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "mul_quat")]
#[inline]
pub fn multiply(a: impl Input<Quat>, b: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Multiply;
    impl Operation for Multiply {
        type Inputs = (Quat, Quat);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            a * b
        }
    }
    kernel!(Multiply).run(&Multiply, [operand("a", &a), operand("b", &b)], out)
}

/// Rotates each vector `v` by the unit quaternion `q`. See [`Quat::rotate`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "mul_vec3", alias = "apply")]
#[inline]
pub fn rotate(q: impl Input<Quat>, v: impl Input<Vec3>, out: impl Output<Vec3>) -> Result<()> {
    struct Rotate;
    impl Operation for Rotate {
        type Inputs = (Quat, Vec3);
        type Output = Vec3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q, v): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.rotate(v)
        }
    }
    kernel!(Rotate).run(&Rotate, [operand("q", &q), operand("v", &v)], out)
}

/// Computes the conjugate of each quaternion. For a unit quaternion, this is the inverse rotation.
/// See [`Quat::conjugate`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn conjugate(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Conjugate;
    impl Operation for Conjugate {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.conjugate()
        }
    }
    kernel!(Conjugate).run(&Conjugate, [operand("q", &q)], out)
}

/// Computes the inverse of each quaternion, which need not have unit length.
///
/// # Errors
///
/// Fails if a quaternion is zero or not finite. Also fails if the operands are
/// [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "inv")]
#[inline]
pub fn inverse(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Inverse;
    impl Operation for Inverse {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.inverse()
        }
    }
    kernel!(Inverse).run(&Inverse, [operand("q", &q).checked(checks::nonzero_quat)], out)
}

/// Scales each quaternion to unit length.
///
/// # Errors
///
/// Fails if a quaternion is zero or not finite. Also fails if the operands are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn normalize(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Normalize;
    impl Operation for Normalize {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.normalized()
        }
    }
    kernel!(Normalize).run(&Normalize, [operand("q", &q).checked(checks::nonzero_quat)], out)
}

/// Chooses the sign of each quaternion so that `q` and `-q` give the same result. See
/// [`Quat::canonical`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn canonical(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Canonical;
    impl Operation for Canonical {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.canonical()
        }
    }
    kernel!(Canonical).run(&Canonical, [operand("q", &q)], out)
}

/// Computes the four-dimensional dot product of each pair of quaternions.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn dot(a: impl Input<Quat>, b: impl Input<Quat>, out: impl Output<Real>) -> Result<()> {
    struct Dot;
    impl Operation for Dot {
        type Inputs = (Quat, Quat);
        type Output = Real;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            a.dot(b)
        }
    }
    kernel!(Dot).run(&Dot, [operand("a", &a), operand("b", &b)], out)
}

/// Computes the four-dimensional length of each quaternion.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn length(q: impl Input<Quat>, out: impl Output<Real>) -> Result<()> {
    struct Length;
    impl Operation for Length {
        type Inputs = (Quat,);
        type Output = Real;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.safe_length()
        }
    }
    kernel!(Length).run(&Length, [operand("q", &q)], out)
}

/// Computes the exponential of each vector `v`: the rotation by `2 |v|` radians about `v`. See
/// [`Quat::exp`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn exp(v: impl Input<Vec3>, out: impl Output<Quat>) -> Result<()> {
    struct Exp;
    impl Operation for Exp {
        type Inputs = (Vec3,);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (v,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            kernels::Quat::exp(v)
        }
    }
    kernel!(Exp).run(&Exp, [operand("v", &v)], out)
}

/// Computes the logarithm of each unit quaternion: its axis times half its angle in radians. See
/// [`Quat::log`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn log(q: impl Input<Quat>, out: impl Output<Vec3>) -> Result<()> {
    struct Log;
    impl Operation for Log {
        type Inputs = (Quat,);
        type Output = Vec3;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.log()
        }
    }
    kernel!(Log).run(&Log, [operand("q", &q)], out)
}

/// Raises each unit quaternion to a power, which multiplies its angle by `exponent`. See
/// [`Quat::pow`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn pow(q: impl Input<Quat>, exponent: impl Input<Real>, out: impl Output<Quat>) -> Result<()> {
    struct Pow;
    impl Operation for Pow {
        type Inputs = (Quat, Real);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q, exponent): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.pow(exponent)
        }
    }
    kernel!(Pow).run(&Pow, [operand("q", &q), operand("exponent", &exponent)], out)
}

/// Computes the angle of each rotation in radians, in `0..=π`.
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[doc(alias = "magnitude")]
#[inline]
pub fn angle(q: impl Input<Quat>, out: impl Output<Real>) -> Result<()> {
    struct Angle;
    impl Operation for Angle {
        type Inputs = (Quat,);
        type Output = Real;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            q.angle()
        }
    }
    kernel!(Angle).run(&Angle, [operand("q", &q)], out)
}

/// Computes the angle in radians between each pair of rotations. See [`Quat::angle_between`].
///
/// # Errors
///
/// Fails if the operands are [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn angle_between(
    a: impl Input<Quat>,
    b: impl Input<Quat>,
    out: impl Output<Real>,
) -> Result<()> {
    struct AngleBetween;
    impl Operation for AngleBetween {
        type Inputs = (Quat, Quat);
        type Output = Real;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): InputLanes<Self, L>) -> OutputLanes<Self, L> {
            a.relative_rotation_to(b).angle()
        }
    }
    kernel!(AngleBetween).run(&AngleBetween, [operand("a", &a), operand("b", &b)], out)
}
