//! File formats: bytes to and from the types of the layers below.

#[cfg(feature = "arrays")]
pub mod array;
#[cfg(feature = "bvh")]
pub mod bvh;
#[cfg(feature = "arrays")]
pub mod csv;
#[cfg(any(feature = "arrays", feature = "bvh", feature = "gltf"))]
mod decimal;
#[cfg(any(feature = "bvh", feature = "gltf"))]
pub mod file;
#[cfg(feature = "gltf")]
pub mod gltf;
#[cfg(feature = "gltf")]
pub(crate) mod json;
#[cfg(feature = "arrays")]
pub mod npy;
pub mod preview;
#[cfg(feature = "snapshot")]
mod snapshot;
pub(crate) mod stream;
