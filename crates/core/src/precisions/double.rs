//! The constants of `f64`.

#[path = "double_coefficients.rs"]
pub mod coefficients;

pub use std::f64::consts;

pub type Real = f64;
/// Four numbers in the registers of the build's baseline.
pub type Portable = wide::f64x4;

/// Whether slerp's series is in half the angle. That costs a root and a division, and saves 44 terms.
pub const SLERP_HALVES: bool = true;

/// What rounding may leave of a number near 1 that should cancel, and about its root and square.
pub const NOISE: Real = 2e-16;
pub const ROOT_OF_NOISE: Real = 1e-8;
pub const NOISE_SQUARED: Real = 4e-31;

/// The sine below which two directions count as parallel.
pub const LEAST_SINE: Real = 2e-15;

/// A power of two. A number beyond it, or below its inverse, is scaled by its cube to be squared.
pub const SAFE_TO_SQUARE: Real = Real::from_bits((1023 + 250) << 52);

/// π in parts so short that their products with 100 million half turns are exact, even without FMA.
pub const PI_PARTS: [Real; 3] = [
    52_707_178.0 / (1_u64 << 24) as Real,
    35_788_428.0 / (1_u64 << 50) as Real,
    1.2246467991473532e-16,
];
