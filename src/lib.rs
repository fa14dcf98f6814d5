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
//! | Keys over time | [`Tracks`], [`TimedTracks`], [`Keyframes`], [`Clip`] |
//! | Characters | [`Skeleton`], [`Skin`], [`Mesh`] |
//! | All of that but meshes, in `f64` | `double`, with the feature `f64` |
//! | Files | `bvh::Take` and `gltf::Document`, with the features `bvh` and `gltf` |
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
mod common;
#[cfg(feature = "f64")]
pub mod double;
mod error;
mod formats;
mod kernels;
mod math;
mod precisions;
pub mod reference;
mod rig;
mod simd;
mod tracks;

use precisions::single::{self as precision, Real};

#[doc(inline)]
pub use batch::{Batch, Layer, PoseBatch};
pub use common::{Axis, EulerAxes, EulerOrder, FrameRate, Gap, Interpolation, Space, Wrap};
#[cfg(feature = "f64")]
#[doc(no_inline)]
pub use double::{
    Affine as DAffine, AxisAngle as DAxisAngle, DualQuat as DDualQuat, Mat3 as DMat3,
    Mat4 as DMat4, Quat as DQuat, Transform as DTransform, Vec3 as DVec3,
};
pub use error::{Error, Fault, Place, Result};
#[cfg(feature = "bvh")]
pub use formats::bvh;
#[cfg(any(feature = "bvh", feature = "gltf"))]
pub use formats::{Lowpass, ResampleOptions};
#[cfg(feature = "arrays")]
pub use formats::{csv, npy};
#[cfg(feature = "gltf")]
pub use formats::{gltf, obj};
pub use math::{
    Affine, AxisAngle, Camera, DualQuat, Element, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3,
};
pub use rig::{
    Clip, Deformed, Joint, Mesh, MeshBuilder, MorphTarget, Pose, Skeleton, Skin, Skinning,
};
pub use simd::Backend;
pub use tracks::{Key, Keyframes, RotationSpline, TimedTracks, Tracks};

/// Runs the examples of the README and the library guide.
#[cfg(all(doctest, feature = "bvh", feature = "f64", feature = "gltf"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
