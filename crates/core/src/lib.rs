//! The run-time core of quatrack: rotation maths, animation sampling and skinning with SIMD.
//!
//! Depend on the package `quatrack`, which re-exports this crate and adds the file formats. This
//! crate does no I/O.
//!
//! # Overview
//!
//! - **Single values.** [`Quat`], [`Vec3`], [`Transform`] and the matrix types are small `Copy`
//!   values with the usual methods and operators.
//! - **Arrays.** The functions in [`batch`] apply the same operations to whole arrays. They accept
//!   ordinary slices, and are fastest on a [`Batch`], which stores its elements in SIMD layout.
//! - **Animation.** A key is a value at one time, and a track is a sequence of keys. [`Tracks`]
//!   stores tracks at a fixed frame rate, and [`TimedTracks`] and [`Keyframes`] at arbitrary times.
//!   A [`Clip`] has a rotation, a translation and a scale track for every joint of a skeleton.
//! - **Characters.** Sampling a clip produces a [`Pose`]. A [`Skeleton`] converts the pose into
//!   model-space matrices, a [`Skin`] converts those into skinning matrices (the palette), and
//!   [`Mesh::skin`] applies the palette to the vertices.
//! - **Crowds.** A [`Crowd`] does all the steps from clips to palettes in one pass, for any number
//!   of characters.
//! - **Testing.** [`reference`](mod@reference) has simple `f64` implementations to compare with.
//!
//! Functions that validate their input return an [`Error`]. The fastest SIMD [`Backend`] is chosen
//! at run time, and large jobs run on the current rayon pool.
//!
//! # Precision
//!
//! Most modules are written for a type alias, `Real`. They are compiled here with `Real = f32`, and
//! again in the module `double` with `Real = f64`, which the feature `f64` makes public.

pub mod batch;
mod casts;
mod common;
mod crowd;
#[cfg(feature = "f64")]
pub mod double;
// The feature `internal-f64` provides `f64` kernels to quatrack's other crates. Without the feature
// `f64` the module is private, so machine code is generated only for the kernels that the module
// `internal` re-exports.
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
    Space, SteppedTracks, Wrap,
};
pub use crowd::{Crowd, CrowdLayer, PaletteEntry};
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
