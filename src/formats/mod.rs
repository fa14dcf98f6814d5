//! File formats: bytes to and from the types of the layers below.

#[cfg(feature = "bvh")]
pub mod bvh;
#[cfg(feature = "arrays")]
pub mod csv;
#[cfg(any(feature = "arrays", feature = "bvh"))]
mod decimal;
#[cfg(any(feature = "bvh", feature = "gltf"))]
mod lowpass;
#[cfg(feature = "arrays")]
pub mod npy;

#[cfg(any(feature = "bvh", feature = "gltf"))]
pub use lowpass::Lowpass;
#[cfg(feature = "gltf")]
pub mod gltf;
