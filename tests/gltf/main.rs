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
#[cfg(feature = "cli")]
#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod program;
mod resample;
mod sampling;
mod skinning;
