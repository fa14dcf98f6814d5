//! `Motion` and its edits, through the library.
#![cfg(all(feature = "arrays", feature = "bvh", feature = "gltf"))]

mod arrays;
mod axes;
mod building;
mod centre;
mod cuts;
mod faces;
mod files;
mod gaps;
mod layout;
mod mirror;
#[expect(dead_code)]
#[path = "../gltf/model.rs"]
mod model;
mod positions;
mod retarget;
mod root_motion;
mod support;
