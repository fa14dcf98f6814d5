//! Tests `Motion`, its edits and retargeting through the library's public API.
//!
//! Each module tests one edit or one group of methods. `support` has the sample motions and the
//! assertions that the modules share. `model`, which the glTF tests also use, builds small glTF
//! models in memory.
#![cfg(all(feature = "arrays", feature = "bvh", feature = "gltf"))]

mod arrays;
mod axes;
mod building;
mod bvh_channels;
mod crowd;
mod cuts;
mod faces;
mod files;
mod front_end_api;
mod gaps;
mod mirror;
#[expect(dead_code, reason = "some of the helpers are used only by the glTF tests")]
#[path = "../gltf/model.rs"]
mod model;
mod positions;
mod retarget;
mod root_motion;
mod support;
