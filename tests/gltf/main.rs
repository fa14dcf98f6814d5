//! glTF through the library and through the program.
#![cfg(feature = "gltf")]

mod accessors;
mod broken;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "bvh")]
mod convert;
mod corpus;
mod files;
mod model;
mod resample;
mod sampling;
mod skinning;
