//! Each formula once, generic over [`Lanes`](crate::simd::Lanes). No allocation, threads or I/O.
//!
//! Everything here is `#[inline(always)]`; `dispatch!` says why.

mod algebra;
mod between;
pub(crate) mod blend;
pub(crate) mod check;
mod memory;
mod record;
pub(crate) mod skinning;
pub(crate) mod trigonometry;

use super::{Real, precision, simd};

pub use algebra::{
    dual_quat::DualQuat,
    euler::EulerPlan,
    exponential::AxisAngle,
    ik::{Limb, Sight},
    matrix::{Affine, Mat3, Transform, single_affine_product},
    quat::Quat,
    vector::{Vec3, Vector},
};
pub use between::{
    chart::Chart,
    curve::{Curve, Gaps},
    interpolate::{Arc, Slerp, Warp, Weights, is_end, is_outside},
    segment::Segment,
};
pub(crate) use memory::{form, layout, transpose};
pub use record::{MAX_COMPONENTS, Record, inlined, not_finite};
