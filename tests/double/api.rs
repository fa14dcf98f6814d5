//! Selects the `f64` precision for the tests: the library's types and the error bounds.
//!
//! The tests in `tests/core` import the library through a module named `api`. The test suite
//! `double` compiles the same tests with this module in place of `tests/core/api.rs`, which selects
//! `f32`.

pub use std::f64::consts;

pub use quatrack::double::*;
pub use quatrack::{
    AngleUnit, Backend, Error, EulerAxes, EulerOrder, Fault, FrameRate, Gap, Interpolation,
    Notation, Place, Result, Skinning, Space, SteppedTracks, Wrap, reference,
};

/// The floating-point type under test.
pub type Real = f64;

/// The error bound for products, nlerp, slerp, rotated vectors, matrix entries, and the length of
/// any unit quaternion.
pub const TIGHT_BOUND: f64 = 1e-14;
/// The error bound for conversions, exp, log, powers and splines.
pub const CONVERSION_BOUND: f64 = 1e-13;

/// Random inputs come as close as `10^-EDGE_CASE_DIGITS` to an edge case, such as a half turn.
pub const EDGE_CASE_DIGITS: i32 = 16;
/// Random quaternions that are not normalised have lengths from `10^-MAX_LENGTH_EXPONENT` to
/// `10^MAX_LENGTH_EXPONENT`.
pub const MAX_LENGTH_EXPONENT: i32 = 150;

/// The types of the glam library in this precision, which some tests compare with.
pub mod glam_types {
    pub use glam::{DMat3 as Mat3, DMat4 as Mat4, DQuat as Quat, DVec3 as Vec3};
}
