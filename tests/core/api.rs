//! The library and the bounds in `f32`, for the tests that run at both precisions.

pub use std::f32::consts;

pub use quatrack::*;

pub type Real = f32;

/// Products, nlerp, slerp, rotated vectors, matrix entries, and the length of any rotation.
pub const TIGHT: f64 = 1e-6;
/// Conversions, exp, log, powers and splines.
pub const CONVERSION: f64 = 4e-6;

/// How many digits from a hard place inputs are drawn, and how many orders of magnitude from 1.
pub const DIGITS: i32 = 8;
pub const ORDERS: i32 = 30;

pub mod peer {
    pub use glam::{Mat3, Mat4, Quat, Vec3};
}
