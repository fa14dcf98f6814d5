//! Contains the library's formulas, called kernels. They do not allocate, use threads or do I/O.
//!
//! Each formula is written once, generic over [`Lanes`](crate::simd::Lanes). A `Quat<L>`, for
//! example, contains one quaternion in each lane of the SIMD register type `L`. With a plain number
//! as `L`, the same code handles a single value.
//!
//! `algebra` defines vectors, rotations and matrices, and `interpolation` computes values between
//! keys. `memory` moves values between arrays and registers. It reaches their components through
//! the trait [`Record`], which vectors, quaternions and matrices implement. `check` validates
//! input.
//!
//! The macro `dispatch!` runs a kernel inside a function that is compiled for one instruction set,
//! such as AVX2. Only code that is inlined into that function can use those instructions, so
//! everything that runs on registers is `#[inline(always)]`.

mod algebra;
pub(crate) mod blend;
pub(crate) mod check;
mod interpolation;
mod memory;
mod record;
pub(crate) mod skinning;
pub(crate) mod trigonometry;

use super::{Real, precision, simd};

pub use algebra::{
    dual_quat::DualQuat,
    euler::EulerConverter,
    exponential::AxisAngle,
    ik::{Limb, Sight},
    matrix::{Affine, Mat3, Transform, multiply_affine_rows},
    quat::Quat,
    vector::{Vec3, Vector},
};
pub use interpolation::{
    curve::{Interpolable, KeyIntervals},
    jacobian::RotationJacobian,
    segment::SplineSegment,
    slerp::{KeyArc, KeyWeights, NlerpCorrection, Slerp, is_endpoint, is_outside_unit_interval},
};
pub(crate) use memory::{form, layout, transpose};
pub use record::{MAX_COMPONENTS, Record, inlined, not_finite};
