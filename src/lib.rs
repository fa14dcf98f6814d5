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
//! | Keys over time | [`Tracks`], [`Keyframes`], [`Clip`] |
//! | Characters | [`Skeleton`], [`Skin`], [`Mesh`] |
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
mod error;
mod formats;
mod kernels;
mod math;
pub mod reference;
mod rig;
mod simd;
mod tracks;

#[doc(inline)]
pub use batch::{Batch, Layer, PoseBatch};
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
    Affine, Axis, AxisAngle, Camera, DualQuat, Element, EulerAxes, EulerOrder, Mat3, Mat4,
    PlanarRotation, Quat, Space, Transform, Vec3,
};
pub use rig::{
    Clip, Deformed, Joint, Mesh, MeshBuilder, MorphTarget, Pose, Skeleton, Skin, Skinning,
};
pub use simd::Backend;
pub use tracks::{FrameRate, Interpolation, Key, Keyframes, Tracks, Wrap};

/// Runs the examples of the README and the library guide.
#[cfg(all(doctest, feature = "bvh", feature = "gltf"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
