//! File formats: bytes to and from the types of the layers below.

#[cfg(feature = "bvh")]
pub mod bvh;
#[cfg(feature = "arrays")]
pub mod csv;
#[cfg(any(feature = "arrays", feature = "bvh", feature = "gltf"))]
mod decimal;
#[cfg(feature = "gltf")]
pub mod gltf;
#[cfg(feature = "arrays")]
pub mod npy;
#[cfg(feature = "gltf")]
pub mod obj;
#[cfg(any(feature = "bvh", feature = "gltf"))]
mod options;
#[cfg(any(feature = "bvh", feature = "gltf"))]
mod staged;

#[cfg(any(feature = "bvh", feature = "gltf"))]
pub use options::{Lowpass, ResampleOptions};
