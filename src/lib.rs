//! Rotations in bulk on a CPU.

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
#[cfg(any(feature = "bvh", feature = "gltf"))]
pub use formats::Lowpass;
#[cfg(feature = "bvh")]
pub use formats::bvh;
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
