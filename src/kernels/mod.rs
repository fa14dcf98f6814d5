//! Each formula once, generic over [`Lanes`](crate::simd::Lanes). No allocation, threads or I/O.
//!
//! Everything here is `#[inline(always)]`; `dispatch!` says why.

pub(crate) mod blend;
pub(crate) mod check;
mod coefficients;
mod curve;
mod dual_quat;
mod euler;
mod exponential;
pub(crate) mod form;
mod interpolate;
mod matrix;
mod orient;
mod quat;
mod record;
pub(crate) mod skinning;
pub(crate) mod transpose;
pub(crate) mod trigonometry;
mod vector;

pub(crate) use curve::{Curve, Gaps};
pub(crate) use dual_quat::DualQuat;
pub(crate) use euler::EulerPlan;
pub(crate) use exponential::AxisAngle;
pub(crate) use interpolate::{Slerp, Warp, Weights, is_end, is_outside};
pub(crate) use matrix::{Affine, Mat3, Transform, single_affine_product};
pub(crate) use quat::Quat;
pub(crate) use record::{MAX_COMPONENTS, Record, inlined};
pub(crate) use vector::{Vec3, Vector};
