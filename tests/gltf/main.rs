//! glTF through the library and through the program.
#![cfg(feature = "gltf")]

mod accessors;
mod broken;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "bvh")]
mod convert;
mod corpus;
mod extensions;
mod files;
#[cfg(feature = "cli")]
mod flaws;
mod model;
#[cfg(all(feature = "draco", feature = "meshopt"))]
mod packed;
#[cfg(feature = "cli")]
#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod program;
#[cfg(feature = "bvh")]
mod readers;
mod reduce;
mod resample;
mod rounded_times;
mod sampling;
mod skinning;
