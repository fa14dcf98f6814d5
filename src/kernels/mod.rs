//! Each formula once, generic over [`Lanes`](crate::simd::Lanes). No allocation, threads or I/O.
//!
//! Everything here is `#[inline(always)]`; `dispatch!` says why.

pub(crate) mod blend;
mod chart;
pub(crate) mod check;
mod curve;
mod dual_quat;
mod euler;
mod exponential;
pub(crate) mod form;
mod interpolate;
pub(crate) mod layout;
mod matrix;
mod orient;
mod quat;
mod record;
mod segment;
pub(crate) mod skinning;
pub(crate) mod transpose;
pub(crate) mod trigonometry;
mod vector;

use super::{Real, precision, simd};

pub(crate) use chart::Chart;
pub(crate) use curve::{Curve, Gaps};
pub(crate) use dual_quat::DualQuat;
pub(crate) use euler::EulerPlan;
pub(crate) use exponential::AxisAngle;
pub(crate) use interpolate::{Slerp, Warp, Weights, is_end, is_outside};
pub(crate) use matrix::{Affine, Mat3, Transform, single_affine_product};
pub(crate) use quat::Quat;
pub(crate) use record::{MAX_COMPONENTS, Record, inlined};
pub(crate) use segment::Segment;
pub(crate) use vector::{Vec3, Vector};
