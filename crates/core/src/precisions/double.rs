//! Defines the number type, polynomials and thresholds that the kernels use when compiled for
//! `f64`. The module `single` defines the same names for `f32`.

#[path = "double_coefficients.rs"]
pub mod coefficients;

pub use std::f64::consts;

/// The floating-point type that the kernels compute in.
pub type Real = f64;
/// A vector of four numbers, in the SIMD registers that every CPU of the build's target has.
pub type Portable = wide::f64x4;

/// Whether slerp's polynomial uses the cosine of half the angle between the two quaternions.
///
/// Compared with using the whole angle, that costs a square root and a division, but saves 44 terms
/// of the polynomial.
pub const SLERP_USES_HALF_ANGLE: bool = true;

/// The rounding error that may remain when numbers near 1 should cancel to zero.
pub const ROUNDING_NOISE: Real = 2e-16;
/// Roughly the square root of [`ROUNDING_NOISE`].
pub const ROUNDING_NOISE_SQRT: Real = 1e-8;
/// Roughly the square of [`ROUNDING_NOISE`].
pub const ROUNDING_NOISE_SQUARED: Real = 4e-31;

/// Two directions count as parallel unless the sine of the angle between them exceeds this.
pub const MAX_PARALLEL_SINE: Real = 2e-15;

/// The largest magnitude that is squared without rescaling: 2^250, built from its exponent bits.
///
/// A number above this limit is divided by the limit cubed before it is squared, to avoid overflow.
/// A number below the limit's reciprocal is multiplied by the limit cubed, to avoid underflow.
pub const MAX_SAFE_TO_SQUARE: Real = Real::from_bits((1023 + 250) << 52);

/// Three numbers that add up to π, used to subtract multiples of π from an angle accurately.
///
/// The first two have so few significant bits that multiplying them by a whole number up to
/// 100 million is exact, even without fused multiply-add.
pub const PI_PARTS: [Real; 3] = [
    52_707_178.0 / (1_u64 << 24) as Real,
    35_788_428.0 / (1_u64 << 50) as Real,
    1.2246467991473532e-16,
];
