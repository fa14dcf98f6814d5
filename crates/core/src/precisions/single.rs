//! The constants of `f32`.

#[path = "single_coefficients.rs"]
pub mod coefficients;

pub use std::f32::consts;

#[doc(hidden)]
pub type Real = f32;
/// Four numbers in the registers of the build's baseline.
pub type Portable = wide::f32x4;

/// Whether slerp's series is in half the angle. Here it is too short for that to pay.
pub const SLERP_HALVES: bool = false;

/// What rounding may leave of a number near 1 that should cancel, and about its root and square.
pub const NOISE: Real = 1e-7;
pub const ROOT_OF_NOISE: Real = 1e-4;
pub const NOISE_SQUARED: Real = 1e-13;

/// The sine below which two directions count as parallel.
pub const LEAST_SINE: Real = 1e-6;

/// A power of two. A number beyond it, or below its inverse, is scaled by its cube to be squared.
pub const SAFE_TO_SQUARE: Real = (1_u64 << 30) as Real;

/// π in parts so short that their products with 8,000 half turns are exact, even without FMA.
pub const PI_PARTS: [Real; 3] = [201.0 / 64.0, 2029.0 / 2_097_152.0, 1.509_958e-7];
