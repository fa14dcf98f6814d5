//! Tables, SMPL archives and FBX, through the program.
#![cfg(feature = "cli")]

#[cfg(feature = "fbx")]
mod fbx;
#[cfg(all(unix, feature = "fbx"))]
mod manual;
mod smpl;
#[allow(dead_code)]
#[path = "../cli/support.rs"]
mod support;
mod tables;
