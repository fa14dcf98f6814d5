//! Lists the coefficients of the `f32` polynomials that the kernels use in place of trigonometry.
//! `tools/generators/fit_coefficients.py` generates this file by minimax fitting.
//!
//! Coefficients are listed lowest power first. Each stated error is the largest error of the fit
//! itself, and does not include the rounding errors of evaluating the polynomial.
//!
//! The last three polynomials are for interpolating from the unit quaternion `a` to `b`, as `t`
//! goes from 0 to 1. Their variables are `y = 1 - |a·b|` and `σ = 2t - 1`. Row `k` of each table is
//! a polynomial in `σ²`, whose value is the coefficient of `y^k`.
//!
//! - Slerp's weight for `b` is `t + t (1-t) y (E + σ O)`, and for `a` it is
//!   `(1-t) + t (1-t) y (E - σ O)`.
//! - Corrected nlerp replaces `t` with `t - t (1-t) σ y K`.

/// The polynomial `P` in `sin x = x + x³ P(x²)`, for `|x| <= π/2`.
/// The error is at most 4.9e-09.
pub const SIN: [f32; 4] = [-0.16666657, 0.008333009, -0.00019806031, 2.5988534e-06];

/// The polynomial `P` in `cos x = 1 + x² P(x²)`, for `|x| <= π/2`.
/// The error is at most 2.2e-09.
pub const COS: [f32; 5] = [-0.49999997, 0.041666538, -0.001388711, 2.4698451e-05, -2.5008748e-07];

/// The polynomial `P` in `atan x = x + x³ P(x²)`, for `|x| <= 1`.
/// The error is at most `1.6e-08 |x|`.
pub const ATAN: [f32; 8] = [
    -0.33333156,
    0.19993803,
    -0.1421097,
    0.10664274,
    -0.075454414,
    0.043095026,
    -0.016273381,
    0.0028914239,
];

/// Slerp's polynomial `E`. It adds an error of at most 5.9e-08 to the interpolated quaternion.
pub const SLERP_EVEN: [&[f32]; 8] = [
    &[0.4999883],
    &[0.18786108, -0.020759609],
    &[0.07436108, -0.01278289, 0.00032014798],
    &[0.05286968, -0.0011169793, 0.0004589104],
    &[-0.034802135, -0.013756261, -0.00030750813],
    &[0.08261676, 0.011059539, 0.00043212317],
    &[-0.0579794, -0.0067038704],
    &[0.023511836, 0.00013019377],
];

/// Slerp's polynomial `O`. It adds an error of at most 1.9e-08 to the interpolated quaternion.
pub const SLERP_ODD: [&[f32]; 6] = [
    &[0.16664022],
    &[0.03788931, -0.0041800737],
    &[0.009134553, -0.0015197389],
    &[0.008687561, -0.0011956271, 0.0001500927],
    &[-0.0043598334, 0.00048433666, -4.9663184e-05],
    &[0.0034493634, -0.00052905426],
];

/// Corrected nlerp's polynomial `K`. The resulting rotation is within 3.4e-05 radians of slerp.
pub const NLERP_CORRECTION: [&[f32]; 4] = [
    &[0.3276306],
    &[0.09511072, 0.08103879],
    &[-0.02674584, -0.017425604],
    &[0.03352409, 0.03865285, 0.03737244],
];
