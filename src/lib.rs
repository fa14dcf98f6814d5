//! Fast rotation maths on the CPU: SIMD quaternion operations, resampling of animation tracks,
//! skinning, and reading and writing of motion files.
//!
//! ```
//! use quatrack::{FrameRate, Interpolation, Quat, Tracks};
//!
//! // One joint that rotates by one radian in one second.
//! let keys = [0.0, 1.0].map(Quat::from_rotation_z);
//! let tracks = Tracks::from_tracks(FrameRate::whole(1)?, &[keys])?;
//! let smooth = tracks.resample(FrameRate::whole(60)?, Interpolation::Slerp)?;
//! assert!((smooth.key(0, 15).unwrap().angle() - 0.25).abs() < 1e-6);
//! # Ok::<(), quatrack::Error>(())
//! ```
//!
//! | To work on | Start from |
//! | --- | --- |
//! | Single values | [`Quat`], [`Vec3`], [`Transform`], [`DualQuat`], [`PlanarRotation`] |
//! | Cameras and inverse kinematics (IK) | [`Camera`], [`Sight`] for aim IK, [`Limb`] for two-bone IK |
//! | Arrays of values | [`batch`], [`Batch`] |
//! | Animation tracks | [`Tracks`], [`TimedTracks`], [`TrackArray`], [`Keyframes`], [`Clip`] |
//! | Characters | [`Crowd`], [`Skeleton`], [`Skin`], [`Mesh`] |
//! | The types above in `f64` | `double`, with the feature `f64` |
//! | Motion files | `Motion`, with the features `bvh`, `gltf`, `fbx`, `smpl` and `tables` |
//! | Data specific to BVH or glTF | `bvh::Take` and `gltf::Document` |
//! | Tests of accuracy | [`reference`](mod@reference), which has simple `f64` implementations |
//!
//! # Conventions
//!
//! - Coordinates are right-handed, vectors are columns, and angles are in radians.
//! - Quaternions use the Hamilton product and are stored `x y z w`. `b * a` applies `a` first.
//! - Input arguments come before the output, which the caller owns. A call that fails leaves the
//!   output unchanged.
//! - The fastest [`Backend`] is chosen at run time. Large jobs run on the current rayon pool, and
//!   no result depends on the number of threads.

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
