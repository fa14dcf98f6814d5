//! Computes sine, cosine and arc tangent in SIMD registers, using polynomials and no branches.
//!
//! `a.fma(b, c)` is `c + a b`, and `a.fnma(b, c)` is `c - a b`. `a.flip_by(s)` negates `a` where
//! `s` has its sign bit set. `inlined!` forces a closure to be inlined.

use super::Real;
use super::precision::PI_PARTS;
use super::precision::coefficients::{ATAN, COS, SIN};
use super::precision::consts::{FRAC_1_PI, FRAC_PI_2, PI, TAU};
use super::record::inlined;
use super::simd::Lanes;

/// Evaluates a polynomial at `x`. The coefficients are listed lowest power first.
#[inline(always)]
pub fn polynomial<L: Lanes>(x: L, coefficients: &[Real]) -> L {
    horner(x, coefficients.len(), inlined!(|power: usize| L::splat(coefficients[power])))
}

/// Evaluates a polynomial of `count` terms at `x` by Horner's rule.
///
/// `coefficient(power)` returns the coefficient of `x^power`. A long polynomial is split into its
/// even and odd powers, which the CPU can evaluate in parallel.
#[inline(always)]
pub fn horner<L: Lanes>(x: L, count: usize, coefficient: impl Fn(usize) -> L) -> L {
    const MIN_TERMS_TO_SPLIT: usize = 12;
    // Sums every `step`th term, from `power` downwards.
    let sum_terms = inlined!(|x: L, mut power: usize, step: usize| {
        let mut sum = coefficient(power);
        while power >= step {
            power -= step;
            sum = sum.fma(x, coefficient(power));
        }
        sum
    });
    if count < MIN_TERMS_TO_SPLIT {
        return sum_terms(x, count - 1, 1);
    }

    let highest_odd_power = count / 2 * 2 - 1;
    let highest_even_power = (count - 1) / 2 * 2;
    sum_terms(x * x, highest_odd_power, 2).fma(x, sum_terms(x * x, highest_even_power, 2))
}

/// Rounds to the nearest whole number. `|x|` must be below 2^22 in `f32`, or 2^51 in `f64`.
///
/// Adding `rounding_offset` produces a number so large that it has no bits left for a fraction.
/// Subtracting the offset again leaves the rounded value.
#[inline(always)]
fn round<L: Lanes>(x: L) -> L {
    let rounding_offset = L::splat(1.5 / Real::EPSILON);
    (x + rounding_offset) - rounding_offset
}

/// Wraps an angle in radians to `-π..=π` by subtracting the nearest multiple of 2π.
#[inline(always)]
pub fn wrap_angle<L: Lanes>(angle: L) -> L {
    round(angle * (1.0 / TAU)).fnma(L::splat(TAU), angle)
}

/// Returns the sine and cosine of `x` radians.
///
/// The result is accurate for `|x|` up to 8,000 π in `f32`, and up to 100 million π in `f64`. For
/// larger angles it is inaccurate, but is still a point on the unit circle.
#[inline(always)]
pub fn sin_cos<L: Lanes>(x: L) -> (L, L) {
    // Reduce the angle to `-π/2..=π/2` by subtracting a multiple of π. For precision, π is split
    // into three numbers that are subtracted in turn.
    let half_turns = round(x * FRAC_1_PI);
    let x = half_turns.fnma(L::splat(PI_PARTS[0]), x);
    let x = half_turns.fnma(L::splat(PI_PARTS[1]), x);
    let x = half_turns.fnma(L::splat(PI_PARTS[2]), x);
    // For a huge angle, that subtraction is inexact and may leave the range that the polynomials
    // cover. Clamp the result to just over π/2.
    let x = L::splat(-1.575).lane_max(L::splat(1.575).lane_min(x));

    let square = x * x;
    let sin = (x * square).fma(polynomial(square, &SIN), x);
    let cos = square.fma(polynomial(square, &COS), L::splat(1.0));

    // Each half turn that was subtracted negates both results.
    let is_even = (round(half_turns * 0.5) * 2.0).equals(half_turns);
    let sign = L::select(is_even, L::splat(0.0), L::splat(-0.0));
    (sin.flip_by(sign), cos.flip_by(sign))
}

/// Returns the angle in radians from the X axis to the point `(x, y)`, or zero at the origin.
#[inline(always)]
pub fn atan2<L: Lanes>(y: L, x: L) -> L {
    let is_steep = x.abs().less_than(y.abs());
    let small = L::select(is_steep, x, y).abs();
    let large = L::select(is_steep, y, x).abs();
    let ratio = small / L::select(large.is_zero(), L::splat(1.0), large);
    let square = ratio * ratio;
    let angle = (ratio * square).fma(polynomial(square, &ATAN), ratio);

    // The polynomial covers angles up to π/4. Reflect the result into the point's octant.
    let angle = L::select(is_steep, L::splat(FRAC_PI_2) - angle, angle);
    L::select(x.is_negative(), L::splat(PI) - angle, angle).flip_by(y)
}
