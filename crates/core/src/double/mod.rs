//! Provides the maths, track and skinning types in `f64`. It requires the feature `f64`.
//!
//! Every item has the same name and meaning as its `f32` version in the crate root, so a program
//! changes precision by changing its imports. The types that read and write files have no `f64`
//! version. The examples on these pages are shared with the `f32` versions, and use `f32`. The
//! crate root also exports the value types under glam's names, such as [`DQuat`](crate::DQuat).
//!
//! ```
//! use quatrack::double::{Quat, batch};
//!
//! let mut blended = [Quat::IDENTITY; 100];
//! batch::slerp(Quat::IDENTITY, Quat::from_rotation_z(1.0), 0.25, &mut blended)?;
//! assert!((blended[99].angle() - 0.25).abs() < 1e-15);
//! # Ok::<(), quatrack::Error>(())
//! ```

// The modules below are the crate root's source files, compiled a second time with `Real = f64`.
// The alternative would be functions that are generic over the float type. But Rust would then
// infer an argument such as `0.25` to be `f64`, even in an `f32` program.
#![allow(clippy::duplicate_mod, clippy::useless_conversion)]
// Some items are used only by the file formats, which need just their `f32` versions.
#![allow(dead_code, unused_imports)]
// Without the feature `f64` this module is private. The lints on public documentation then do not
// run, so the `#[expect]` attributes for those lints would cause warnings.
#![cfg_attr(not(feature = "f64"), allow(unfulfilled_lint_expectations))]

#[path = "../batch/mod.rs"]
pub mod batch;
#[path = "../crowd/mod.rs"]
mod crowd;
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
pub use crowd::{Crowd, CrowdLayer, PaletteEntry};
pub use math::{
    Affine, AxisAngle, Camera, DualQuat, Element, Limb, Mat3, Mat4, PlanarRotation, Quat, Sight,
    Transform, Vec3,
};
pub use rig::{Clip, Deformed, Joint, Mesh, MeshBuilder, MorphTarget, Pose, Skeleton, Skin};
pub use tracks::{Key, Keyframes, RotationSpline, TimedTracks, TrackArray, Tracks};
