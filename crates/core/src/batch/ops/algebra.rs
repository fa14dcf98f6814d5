//! Quaternion algebra in bulk.

use super::Real;
use super::checks;
use super::kernels::{self, Vector};
use super::math::{Quat, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{Arguments, Operation, Outcome, kernel};
use super::simd::Lanes;
use crate::error::Result;

/// The product `a * b`, which applies `b` first.
#[inline]
pub fn multiply(a: impl Input<Quat>, b: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Multiply;
    impl Operation for Multiply {
        type Inputs = (Quat, Quat);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): Arguments<Self, L>) -> Outcome<Self, L> {
            a * b
        }
    }
    kernel!(Multiply).run(&Multiply, [operand("a", &a), operand("b", &b)], out)
}

/// Rotates `v` by the unit quaternion `q`. See [`Quat::rotate`].
#[inline]
pub fn rotate(q: impl Input<Quat>, v: impl Input<Vec3>, out: impl Output<Vec3>) -> Result<()> {
    struct Rotate;
    impl Operation for Rotate {
        type Inputs = (Quat, Vec3);
        type Output = Vec3;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q, v): Arguments<Self, L>) -> Outcome<Self, L> {
            q.rotate(v)
        }
    }
    kernel!(Rotate).run(&Rotate, [operand("q", &q), operand("v", &v)], out)
}

/// For a unit quaternion, the opposite rotation. See [`Quat::conjugate`].
#[inline]
pub fn conjugate(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Conjugate;
    impl Operation for Conjugate {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.conjugate()
        }
    }
    kernel!(Conjugate).run(&Conjugate, [operand("q", &q)], out)
}

/// The inverse, at any length. Fails on a zero or non-finite quaternion.
#[inline]
pub fn inverse(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Inverse;
    impl Operation for Inverse {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.inverse()
        }
    }
    kernel!(Inverse).run(&Inverse, [operand("q", &q).checked(checks::nonzero_quat)], out)
}

/// The same rotation at length 1. Fails on a zero or non-finite quaternion.
#[inline]
pub fn normalize(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Normalize;
    impl Operation for Normalize {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.normalized()
        }
    }
    kernel!(Normalize).run(&Normalize, [operand("q", &q).checked(checks::nonzero_quat)], out)
}

/// One sign for each rotation. See [`Quat::canonical`].
#[inline]
pub fn canonical(q: impl Input<Quat>, out: impl Output<Quat>) -> Result<()> {
    struct Canonical;
    impl Operation for Canonical {
        type Inputs = (Quat,);
        type Output = Quat;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.canonical()
        }
    }
    kernel!(Canonical).run(&Canonical, [operand("q", &q)], out)
}

/// The four-dimensional dot product.
#[inline]
pub fn dot(a: impl Input<Quat>, b: impl Input<Quat>, out: impl Output<Real>) -> Result<()> {
    struct Dot;
    impl Operation for Dot {
        type Inputs = (Quat, Quat);
        type Output = Real;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): Arguments<Self, L>) -> Outcome<Self, L> {
            a.dot(b)
        }
    }
    kernel!(Dot).run(&Dot, [operand("a", &a), operand("b", &b)], out)
}

/// The four-dimensional length.
#[inline]
pub fn length(q: impl Input<Quat>, out: impl Output<Real>) -> Result<()> {
    struct Length;
    impl Operation for Length {
        type Inputs = (Quat,);
        type Output = Real;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.safe_length()
        }
    }
    kernel!(Length).run(&Length, [operand("q", &q)], out)
}

/// The turn by `2 |v|` radians about `v`. See [`Quat::exp`].
#[inline]
pub fn exp(v: impl Input<Vec3>, out: impl Output<Quat>) -> Result<()> {
    struct Exp;
    impl Operation for Exp {
        type Inputs = (Vec3,);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (v,): Arguments<Self, L>) -> Outcome<Self, L> {
            kernels::Quat::exp(v)
        }
    }
    kernel!(Exp).run(&Exp, [operand("v", &v)], out)
}

/// The axis times half the angle in radians. See [`Quat::log`].
#[inline]
pub fn log(q: impl Input<Quat>, out: impl Output<Vec3>) -> Result<()> {
    struct Log;
    impl Operation for Log {
        type Inputs = (Quat,);
        type Output = Vec3;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.log()
        }
    }
    kernel!(Log).run(&Log, [operand("q", &q)], out)
}

/// The turn by `exponent` times the angle. See [`Quat::pow`].
#[inline]
pub fn pow(q: impl Input<Quat>, exponent: impl Input<Real>, out: impl Output<Quat>) -> Result<()> {
    struct Pow;
    impl Operation for Pow {
        type Inputs = (Quat, Real);
        type Output = Quat;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q, exponent): Arguments<Self, L>) -> Outcome<Self, L> {
            q.pow(exponent)
        }
    }
    kernel!(Pow).run(&Pow, [operand("q", &q), operand("exponent", &exponent)], out)
}

/// The angle of each rotation in radians, in `0..=π`.
#[inline]
pub fn angle(q: impl Input<Quat>, out: impl Output<Real>) -> Result<()> {
    struct Angle;
    impl Operation for Angle {
        type Inputs = (Quat,);
        type Output = Real;
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (q,): Arguments<Self, L>) -> Outcome<Self, L> {
            q.angle()
        }
    }
    kernel!(Angle).run(&Angle, [operand("q", &q)], out)
}

/// The angle in radians between two rotations. See [`Quat::angle_between`].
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
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (a, b): Arguments<Self, L>) -> Outcome<Self, L> {
            a.step_to(b).angle()
        }
    }
    kernel!(AngleBetween).run(&AngleBetween, [operand("a", &a), operand("b", &b)], out)
}
