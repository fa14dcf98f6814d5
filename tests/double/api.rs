//! The library and the bounds in `f64`, for the tests that run at both precisions.

pub use std::f64::consts;

pub use quatrack::double::*;
pub use quatrack::{
    AngleUnit, Backend, Error, EulerAxes, EulerOrder, Fault, FrameRate, Gap, Interpolation,
    Notation, Place, Result, Skinning, Space, Wrap, reference,
};

pub type Real = f64;

/// Products, nlerp, slerp, rotated vectors, matrix entries, and the length of any rotation.
pub const TIGHT: f64 = 1e-14;
/// Conversions, exp, log, powers and splines.
pub const CONVERSION: f64 = 1e-13;

/// How many digits from a hard place inputs are drawn, and how many orders of magnitude from 1.
pub const DIGITS: i32 = 16;
pub const ORDERS: i32 = 150;

pub mod peer {
    pub use glam::{DMat3 as Mat3, DMat4 as Mat4, DQuat as Quat, DVec3 as Vec3};
}
