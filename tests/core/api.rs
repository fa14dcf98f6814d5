//! Selects the `f32` precision for the tests: the library's types and the error bounds.
//!
//! The tests import the library through this module, so that `tests/double` can compile them again
//! with an `f64` module of the same name.

pub use std::f32::consts;

pub use quatrack::*;

/// The floating-point type under test.
pub type Real = f32;

/// The error bound for products, nlerp, slerp, rotated vectors, matrix entries, and the length of
/// any unit quaternion.
pub const TIGHT_BOUND: f64 = 1e-6;
/// The error bound for conversions, exp, log, powers and splines.
pub const CONVERSION_BOUND: f64 = 4e-6;

/// The closest that random inputs come to an edge case, such as a rotation by 180°, is a distance
/// of `10^-EDGE_CASE_DIGITS`.
pub const EDGE_CASE_DIGITS: i32 = 8;
/// Random quaternions that are not normalised have lengths from `10^-MAX_LENGTH_EXPONENT` to
/// `10^MAX_LENGTH_EXPONENT`.
pub const MAX_LENGTH_EXPONENT: i32 = 30;

/// The types of the glam library in this precision, which some tests compare with.
pub mod glam_types {
    pub use glam::{Mat3, Mat4, Quat, Vec3};
}
