//! Each formula once, generic over [`Lanes`](crate::simd::Lanes). No allocation, threads or I/O.
//!
//! Everything here is `#[inline(always)]`; `dispatch!` says why.

// Algebra and conversions.
mod dual_quat;
mod euler;
mod exponential;
mod ik;
mod matrix;
mod orient;
mod quat;
pub(crate) mod trigonometry;
mod vector;

// Between keys.
mod chart;
mod curve;
mod interpolate;
mod segment;

// Weighted sums.
pub(crate) mod blend;
pub(crate) mod skinning;

// Memory, and tests of input.
pub(crate) mod check;
pub(crate) mod form;
pub(crate) mod layout;
mod record;
pub(crate) mod transpose;

use super::{Real, precision, simd};

pub(crate) use chart::Chart;
pub(crate) use curve::{Curve, Gaps};
pub(crate) use dual_quat::DualQuat;
pub(crate) use euler::EulerPlan;
pub(crate) use exponential::AxisAngle;
pub(crate) use ik::{Limb, Sight};
pub(crate) use interpolate::{Arc, Slerp, Warp, Weights, is_end, is_outside};
pub(crate) use matrix::{Affine, Mat3, Transform, single_affine_product};
pub(crate) use quat::Quat;
pub(crate) use record::{MAX_COMPONENTS, Record, inlined};
pub(crate) use segment::Segment;
pub(crate) use vector::{Vec3, Vector};
