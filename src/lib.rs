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

#[cfg(feature = "cli")]
#[doc(inline)]
pub use quatrack_cli as cli;
pub use quatrack_core::*;
#[cfg(feature = "motion")]
pub use quatrack_motion::*;

/// Runs the examples of the README and the library guide.
#[cfg(all(doctest, feature = "bvh", feature = "f64", feature = "gltf"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
struct Manual;
