//! Tests three kinds of file: tables such as CSV, FBX files, and archives of the SMPL body model.
//! Most tests run the program.
//!
//! The modules `tables`, `smpl` and `fbx` generate their own input files. The module `manual`
//! reuses those files to run the examples in the documentation. `support` provides the scratch
//! folder in which the program runs.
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
