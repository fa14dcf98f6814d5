//! The run-time core of quatrack: SIMD kernels and the containers that feed them. It does no I/O.
//!
//! [`Quat`], [`Vec3`] and [`Transform`] are single values, and [`batch`] runs the same formulas on
//! arrays of them. [`Tracks`] and [`Clip`] hold keys over time. A [`Skeleton`] turns a pose into model
//! matrices, a [`Skin`] turns those into a palette, and a [`Mesh`] is deformed by it.
//!
//! Depend on the package `quatrack`, which re-exports all of this.

pub mod batch;
mod casts;
mod common;
#[cfg(feature = "f64")]
pub mod double;
// While it is private, only the kernels that `internal` names are compiled.
#[cfg(all(feature = "internal-f64", not(feature = "f64")))]
mod double;
mod error;
#[doc(hidden)]
pub mod internal;
#[allow(missing_docs, reason = "it is public only through `internal`")]
mod kernels;
mod math;
mod precisions;
pub mod reference;
mod rig;
#[allow(missing_docs, reason = "most of it is public only through `internal`")]
mod simd;
mod tracks;

use precisions::single::{self as precision, Real};

#[doc(inline)]
pub use batch::{Batch, Layer, PoseBatch};
pub use common::parallel::on_this_thread;
pub use common::{
    AngleUnit, Axis, EulerAxes, EulerOrder, FrameRate, Gap, Interpolation, Notation, Skinning,
    Space, Wrap,
};
#[cfg(feature = "f64")]
#[doc(no_inline)]
pub use double::{
    Affine as DAffine, AxisAngle as DAxisAngle, DualQuat as DDualQuat, Mat3 as DMat3,
    Mat4 as DMat4, Quat as DQuat, Transform as DTransform, Vec3 as DVec3,
};
pub use error::{Error, Fault, Place, Result};
pub use math::{
    Affine, AxisAngle, Camera, DualQuat, Element, Limb, Mat3, Mat4, PlanarRotation, Quat, Sight,
    Transform, Vec3,
};
pub use rig::{Clip, Deformed, Joint, Mesh, MeshBuilder, MorphTarget, Pose, Skeleton, Skin};
pub use simd::Backend;
pub use tracks::{Key, Keyframes, RotationSpline, TimedTracks, TrackArray, Tracks};
