//! Reads and writes file formats, with one module for each format.
//!
//! The module `file` is the entry point: it recognises a file's format and calls that format's
//! module to convert between bytes and a [`Motion`](crate::Motion). The modules `stream`, `json`,
//! `decimal` and `spreadsheet` are not formats. They contain code that several formats share.
//! `crowd` builds a crowd from the skin and the animations of a motion's file.

#[cfg(feature = "arrays")]
pub mod array;
#[cfg(feature = "bvh")]
pub mod bvh;
mod crowd;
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
