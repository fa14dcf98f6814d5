//! Sine, cosine and arc tangent as polynomials, without branches.

use super::Real;
use super::precision::PI_PARTS;
use super::precision::coefficients::{ATAN, COS, SIN};
use super::precision::consts::{FRAC_1_PI, FRAC_PI_2, PI, TAU};
use super::record::inlined;
use super::simd::Lanes;

/// Lowest power first.
#[inline(always)]
pub fn polynomial<L: Lanes>(x: L, coefficients: &[Real]) -> L {
    horner(x, coefficients.len(), inlined!(|power: usize| L::splat(coefficients[power])))
}

/// Horner's rule. A long polynomial is two, of its even and its odd powers, which the CPU overlaps.
#[inline(always)]
pub fn horner<L: Lanes>(x: L, count: usize, coefficient: impl Fn(usize) -> L) -> L {
    const LONG: usize = 12;
    let chain = inlined!(|x: L, mut power: usize, step: usize| {
        let mut sum = coefficient(power);
        while power >= step {
            power -= step;
            sum = sum.fma(x, coefficient(power));
        }
        sum
    });
    if count < LONG {
        return chain(x, count - 1, 1);
    }
    chain(x * x, count / 2 * 2 - 1, 2).fma(x, chain(x * x, (count - 1) / 2 * 2, 2))
}

/// The nearest whole number, while floats have a fraction: the addition pushes it out.
#[inline(always)]
fn round<L: Lanes>(x: L) -> L {
    let shift = L::splat(1.5 / Real::EPSILON);
    (x + shift) - shift
}

/// The angle less the nearest whole number of turns.
#[inline(always)]
pub fn wrap<L: Lanes>(angle: L) -> L {
    round(angle * (1.0 / TAU)).fnma(L::splat(TAU), angle)
}

/// Accurate as far as [`PI_PARTS`] reach; beyond that still a point on the unit circle.
#[inline(always)]
pub fn sin_cos<L: Lanes>(x: L) -> (L, L) {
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
