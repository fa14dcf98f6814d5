//! Sine, cosine and arc tangent as polynomials, without branches.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI, TAU};

use super::coefficients::{ATAN, COS, SIN};
use crate::simd::Lanes;

/// Horner's rule, lowest power first.
#[inline(always)]
pub fn polynomial<L: Lanes>(x: L, coefficients: &[f32]) -> L {
    let mut index = coefficients.len() - 1;
    let mut sum = L::splat(coefficients[index]);
    while index > 0 {
        index -= 1;
        sum = sum.fma(x, L::splat(coefficients[index]));
    }
    sum
}

/// The nearest whole number, for `|x| < 2²²`: adding `1.5 * 2²³` pushes the fraction out.
#[inline(always)]
fn round<L: Lanes>(x: L) -> L {
    let shift = L::splat(12_582_912.0);
    (x + shift) - shift
}

/// The angle less the nearest whole number of turns.
#[inline(always)]
pub fn wrap<L: Lanes>(angle: L) -> L {
    round(angle * (1.0 / TAU)).fnma(L::splat(TAU), angle)
}

/// Accurate for `|x|` up to 25,000; beyond that still a point on the unit circle.
#[inline(always)]
pub fn sin_cos<L: Lanes>(x: L) -> (L, L) {
    // π in parts so short that their products with `half_turns` are exact even without FMA.
    const PI_PARTS: [f32; 3] = [201.0 / 64.0, 2029.0 / 2_097_152.0, 1.509_958e-7];
    let half_turns = round(x * FRAC_1_PI);
    let x = half_turns.fnma(L::splat(PI_PARTS[0]), x);
    let x = half_turns.fnma(L::splat(PI_PARTS[1]), x);
    let x = half_turns.fnma(L::splat(PI_PARTS[2]), x);
    let x = L::splat(-1.575).greater(L::splat(1.575).lesser(x));
    let square = x * x;
    let sin = (x * square).fma(polynomial(square, &SIN), x);
    let cos = square.fma(polynomial(square, &COS), L::splat(1.0));
    let is_even = (round(half_turns * 0.5) * 2.0).equals(half_turns);
    let sign = L::select(is_even, L::splat(0.0), L::splat(-0.0));
    (sin.flip_by(sign), cos.flip_by(sign))
}

/// The angle of the point `(x, y)`; zero at the origin.
#[inline(always)]
pub fn atan2<L: Lanes>(y: L, x: L) -> L {
    let is_steep = x.abs().less(y.abs());
    let (small, large) = (L::select(is_steep, x, y).abs(), L::select(is_steep, y, x).abs());
    let ratio = small / L::select(large.is_zero(), L::splat(1.0), large);
    let square = ratio * ratio;
    let angle = (ratio * square).fma(polynomial(square, &ATAN), ratio);
    let angle = L::select(is_steep, L::splat(FRAC_PI_2) - angle, angle);
    L::select(x.is_negative(), L::splat(PI) - angle, angle).flip_by(y)
}
