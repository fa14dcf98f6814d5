//! Rotations in bulk on a CPU: SIMD quaternion kernels, resampling of joint tracks, and skinning.
//!
//! ```
//! use quatrack::{FrameRate, Interpolation, Quat, Tracks};
//!
//! // One joint that turns by a radian in a second.
//! let keys = [0.0, 1.0].map(Quat::from_rotation_z);
//! let tracks = Tracks::from_tracks(FrameRate::whole(1)?, &[keys])?;
//! let smooth = tracks.resample(FrameRate::whole(60)?, Interpolation::Slerp)?;
//! assert!((smooth.key(0, 15).unwrap().angle() - 0.25).abs() < 1e-6);
//! # Ok::<(), quatrack::Error>(())
//! ```
//!
//! | To work on | Start from |
//! | --- | --- |
//! | Single values | [`Quat`], [`Vec3`], [`Transform`], [`DualQuat`], [`Camera`], [`PlanarRotation`] |
//! | Arrays of them | [`batch`], [`Batch`] |
//! | Keys over time | [`Tracks`], [`TimedTracks`], [`TrackArray`], [`Keyframes`], [`Clip`] |
//! | Characters | [`Skeleton`], [`Skin`], [`Mesh`] |
//! | All of that in `f64` | `double`, with the feature `f64` |
//! | Files of any format, and edits | `Motion`, with the features `bvh`, `gltf`, `fbx`, `smpl` and `tables` |
//! | What only one format has | `bvh::Take` and `gltf::Document` |
//! | Checking results | [`reference`](mod@reference), in `f64` |
//!
//! # Conventions
//!
//! - Space is right-handed, vectors are columns, and angles are radians.
//! - Quaternions use the Hamilton product and are stored `x y z w`. `b * a` applies `a` first.
//! - Inputs come before the output, which the caller owns. A call that fails leaves it as it was.
//! - The fastest [`Backend`] is chosen at run time. Large jobs run on the current rayon pool, and no
//!   result depends on the number of threads.

pub mod batch;
mod casts;
#[cfg(feature = "cli")]
pub mod cli;
mod common;
#[cfg(feature = "f64")]
pub mod double;
// These formats use a few of its kernels. While it is private, only those are compiled.
#[cfg(all(not(feature = "f64"), any(feature = "smpl", feature = "tables")))]
mod double;
#[cfg(feature = "motion")]
pub mod edit;
mod error;
// These three have helpers that only some formats, or only the program, call.
#[cfg(feature = "motion")]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod formats;
mod kernels;
mod math;
#[cfg(feature = "motion")]
#[cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
pub mod motion;
mod precisions;
pub mod reference;
mod rig;
mod simd;
#[cfg(feature = "motion")]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod text;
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
#[cfg(feature = "bvh")]
pub use formats::bvh;
#[cfg(feature = "files")]
pub use formats::file;
#[cfg(feature = "gltf")]
pub use formats::gltf::{self, meshes::obj};
#[cfg(feature = "motion")]
pub use formats::preview;
#[cfg(feature = "smpl")]
pub use formats::smpl;
#[cfg(feature = "tables")]
pub use formats::table;
#[cfg(feature = "arrays")]
pub use formats::{array, csv, npy};
pub use math::{
    Affine, AxisAngle, Camera, DualQuat, Element, Limb, Mat3, Mat4, PlanarRotation, Quat, Sight,
    Transform, Vec3,
};
#[cfg(feature = "motion")]
#[doc(inline)]
pub use motion::{Lowpass, Motion, ResampleOptions};
pub use rig::{Clip, Deformed, Joint, Mesh, MeshBuilder, MorphTarget, Pose, Skeleton, Skin};
pub use simd::Backend;
pub use tracks::{Key, Keyframes, RotationSpline, TimedTracks, TrackArray, Tracks};

/// Runs the examples of the README and the library guide.
#[cfg(all(doctest, feature = "bvh", feature = "f64", feature = "gltf"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
