//! Defines the number type, polynomials and thresholds that the kernels use when compiled for
//! `f32`. The module `double` defines the same names for `f64`.

#[path = "single_coefficients.rs"]
pub mod coefficients;

pub use std::f32::consts;

/// The floating-point type that the kernels compute in.
#[doc(hidden)]
pub type Real = f32;
/// A SIMD vector of four numbers that works on every CPU of the build's target.
pub type Portable = wide::f32x4;

/// Whether slerp's polynomial uses the cosine of half the angle between the two quaternions.
///
/// Using the half angle would shorten the polynomial, but cost a square root and a division. The
/// `f32` polynomial is so short that the saving would not repay that cost.
pub const SLERP_USES_HALF_ANGLE: bool = false;

/// The rounding error that may remain when numbers near 1 should cancel to zero.
pub const ROUNDING_NOISE: Real = 1e-7;
/// Roughly the square root of [`ROUNDING_NOISE`].
pub const ROUNDING_NOISE_SQRT: Real = 1e-4;
/// Roughly the square of [`ROUNDING_NOISE`].
pub const ROUNDING_NOISE_SQUARED: Real = 1e-13;

/// Two directions count as parallel unless the sine of the angle between them exceeds this.
pub const MAX_PARALLEL_SINE: Real = 1e-6;

/// The largest magnitude that is squared without rescaling. It is a power of two.
///
/// To avoid overflow, a larger number is first divided by the cube of this limit. To avoid
/// underflow, a number below the limit's reciprocal is first multiplied by that cube.
pub const MAX_SAFE_TO_SQUARE: Real = (1_u64 << 30) as Real;

/// Three numbers that add up to π, used to subtract multiples of π from an angle accurately.
///
/// The first two have so few significant bits that multiplying them by a whole number up to
/// 8,000 is exact, even without fused multiply-add.
pub const PI_PARTS: [Real; 3] = [201.0 / 64.0, 2029.0 / 2_097_152.0, 1.509_958e-7];
