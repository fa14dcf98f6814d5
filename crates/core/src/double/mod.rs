//! The library in `f64`, but for files. It needs the feature `f64`.
//!
//! Every name means what it does in the crate's root, so a program changes precision by changing its
//! imports. The examples on these pages are the root's. The root also has the single values under
//! glam's names, such as [`DQuat`](crate::DQuat).
//!
//! ```
//! use quatrack::double::{Quat, batch};
//!
//! let mut between = [Quat::IDENTITY; 100];
//! batch::slerp(Quat::IDENTITY, Quat::from_rotation_z(1.0), 0.25, &mut between)?;
//! assert!((between[99].angle() - 0.25).abs() < 1e-15);
//! # Ok::<(), quatrack::Error>(())
//! ```

// The layers are the root's own files, compiled again with another `Real`. Generic functions would
// change what a bare `0.25` means in programs that use `f32`.
#![allow(clippy::duplicate_mod, clippy::useless_conversion)]
// What only files need.
#![allow(dead_code, unused_imports)]

#[path = "../batch/mod.rs"]
pub mod batch;
#[path = "../kernels/mod.rs"]
mod kernels;
#[path = "../math/mod.rs"]
mod math;
#[path = "../rig/mod.rs"]
mod rig;
#[path = "../tracks/mod.rs"]
mod tracks;

use crate::precisions::double::{self as precision, Real};
use crate::simd::double as simd;

#[doc(inline)]
pub use batch::{Batch, Layer, PoseBatch};
pub use math::{
    Affine, AxisAngle, Camera, DualQuat, Element, Limb, Mat3, Mat4, PlanarRotation, Quat, Sight,
    Transform, Vec3,
};
pub use rig::{Clip, Deformed, Joint, Mesh, MeshBuilder, MorphTarget, Pose, Skeleton, Skin};
pub use tracks::{Key, Keyframes, RotationSpline, TimedTracks, TrackArray, Tracks};
