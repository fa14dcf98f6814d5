//! File formats: bytes to and from the types of the layers below.

#[cfg(feature = "arrays")]
pub mod array;
#[cfg(feature = "bvh")]
pub mod bvh;
#[cfg(feature = "arrays")]
pub mod csv;
#[cfg(any(feature = "arrays", feature = "bvh", feature = "gltf"))]
mod decimal;
#[cfg(feature = "fbx")]
pub(crate) mod fbx;
#[cfg(feature = "files")]
pub mod file;
#[cfg(feature = "gltf")]
pub mod gltf;
#[cfg(feature = "gltf")]
pub(crate) mod json;
#[cfg(feature = "arrays")]
pub mod npy;
pub mod preview;

#[cfg(feature = "smpl")]
pub mod smpl;
#[cfg(feature = "snapshot")]
mod snapshot;
#[cfg(any(feature = "arrays", feature = "tables"))]
mod spreadsheet;
#[cfg(feature = "files")]
pub(crate) mod stream;
#[cfg(feature = "tables")]
pub mod table;
