//! Tests reading, writing, sampling, skinning and converting glTF models, through the library and
//! through the command-line program. The module `model` builds the models for most tests.
#![cfg(feature = "gltf")]

mod accessors;
mod broken;
#[cfg(feature = "bvh")]
mod bvh_layout;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "bvh")]
mod convert;
mod corpus;
mod extensions;
mod files;
mod model;
#[cfg(all(feature = "draco", feature = "meshopt"))]
mod packed;
#[cfg(feature = "cli")]
mod partial_damage;
#[cfg(feature = "cli")]
#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod program;
mod reduce;
mod resample;
mod rounded_times;
mod sampling;
mod skinning;
