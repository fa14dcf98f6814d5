//! Interpolates between two unit quaternions `a` and `b` in SIMD registers.
//!
//! Slerp (spherical linear interpolation) rotates at constant speed. Nlerp (normalised linear
//! interpolation) follows the same path at varying speed. Corrected nlerp adjusts `t` first, so
//! that it closely follows slerp.
//!
//! In the formulas, `t` runs from 0 at `a` to 1 at `b`, `y = 1 - |a·b|` and `σ = 2t - 1`. The two
//! quaternions are called keys, and `Ω` is the angle between them in four dimensions. In the code,
//! `p.fma(q, r)` is `r + p q`, and `p.fnma(q, r)` is `r - p q`.
//!
//! [`Slerp`] and [`NlerpCorrection`] store the terms that depend only on `t`. If all elements share
//! one `t`, a loop computes those terms only once. Its results are bit-identical to those of a loop
//! with a separate `t` for each element.

use super::Real;
use super::algebra::quat::{Quat, without_negative_zero};
use super::algebra::vector::Vector;
use super::precision::SLERP_USES_HALF_ANGLE;
use super::precision::coefficients::{NLERP_CORRECTION, SLERP_EVEN, SLERP_ODD};
use super::record::inlined;
use super::simd::Lanes;
use super::trigonometry::{horner, polynomial};

/// The coefficients of a polynomial in `y`, lowest power first.
///
/// Slerp and corrected nlerp use fitted polynomials in the two variables `y` and `σ²`. Substituting
/// the value of `σ²` into such a polynomial leaves a `PolynomialInY`.
#[derive(Clone, Copy, Debug)]
struct PolynomialInY<L, const N: usize>([L; N]);

impl<L: Lanes, const N: usize> PolynomialInY<L, N> {
    /// Evaluates each row of `table` as a polynomial in `σ²`. Row `k` gives the coefficient of
    /// `y^k`.
    #[inline(always)]
    fn new(table: &[&[Real]; N], sigma: L) -> Self {
        let sigma_squared = sigma * sigma;
        let mut coefficients = [sigma; N];
        // The rows are listed explicitly, so that the compiler knows each row's length and can
        // unroll its polynomial.
        macro_rules! fill {
            ($($row:literal)+) => {
                const { assert!(N <= [$($row),+].len()) };
                $(if let (Some(coefficient), Some(row)) = (coefficients.get_mut($row), table.get($row)) {
                    *coefficient = polynomial(sigma_squared, row);
                })+
            };
        }
        fill!(0 1 2 3 4 5 6 7 8 9);
        Self(coefficients)
    }

    #[inline(always)]
    fn evaluate(&self, y: L) -> L {
        horner(y, N, inlined!(|power: usize| self.0[power]))
    }
}

/// Returns a mask of the lanes where `t` is outside `0..=1`.
#[inline(always)]
pub fn is_outside_unit_interval<L: Lanes>(t: L) -> L::Mask {
    t.is_negative() | L::splat(1.0).less_than(t)
}

/// Returns a mask of the lanes where `t` is exactly 0 or 1.
///
/// The interpolated value there is one of the keys. Callers do not normalise it, because that could
/// change its last bit.
#[inline(always)]
pub fn is_endpoint<L: Lanes>(t: L) -> L::Mask {
    t.is_zero() | t.equals(L::splat(1.0))
}

/// The weights of the two keys in an interpolated value.
///
/// The weight `to` is negative where the second key must be negated to take the shortest path.
#[derive(Clone, Copy, Debug)]
pub struct KeyWeights<L> {
    from: L,
    to: L,
}

impl<L: Lanes> KeyWeights<L> {
    /// Returns the weights of linear interpolation, for keys whose dot product is `dot`.
    #[inline(always)]
    pub fn linear(t: L, dot: L) -> Self {
        Self { from: L::splat(1.0) - t, to: t.flip_by(without_negative_zero(dot)) }
    }

    /// Returns the weighted sum of the two keys.
    #[inline(always)]
    pub fn mix<V: Vector<L>>(self, from: V, to: V) -> V {
        from.scaled_add(self.from, to.scaled(self.to))
    }

    /// Repeats each weight over a slot, which is a group of four adjacent lanes. The weights then
    /// line up with quaternions that are stored one after another. See [`Lanes::spread_slots`].
    #[inline(always)]
    pub fn spread_slots(self) -> [Self; 4] {
        let from = self.from.spread_slots();
        let to = self.to.spread_slots();
        let pair = inlined!(|index: usize| Self { from: from[index], to: to[index] });
        [pair(0), pair(1), pair(2), pair(3)]
    }
}

/// The arc between two keys on the unit sphere in four dimensions. Its angle is `Ω`.
#[derive(Clone, Copy, Debug)]
pub struct KeyArc<L> {
    /// The dot product of the keys, which is `±cos Ω`.
    pub dot: L,
    /// `cos(Ω/2)` if [`SLERP_USES_HALF_ANGLE`] is true, and unused otherwise.
    half_angle_cos: L,
}

impl<L: Lanes> KeyArc<L> {
    #[inline(always)]
    pub fn new(dot: L) -> Self {
        let half = L::splat(0.5);
        let half_angle_cos =
            if SLERP_USES_HALF_ANGLE { dot.abs().fma(half, half).sqrt() } else { half };
        Self { dot, half_angle_cos }
    }
}

/// The terms of slerp that depend only on `t`.
///
/// Slerp's weights are `sin((1-t)Ω) / sin Ω` and `sin(tΩ) / sin Ω`. To avoid trigonometry, each is
/// computed as its linear weight, `1-t` or `t`, plus the correction `t (1-t) y (E ± σ O)`. Here `E`
/// and `O` are fitted polynomials in `y` and `σ²`, and the plus sign is for `b`. The correction is
/// exactly zero at both ends. If `SLERP_USES_HALF_ANGLE` is true, as it is for `f64`, then
/// `1 - cos(Ω/2)` replaces `y`.
#[derive(Clone, Copy, Debug)]
pub struct Slerp<L> {
    t: L,
    one_minus_t: L,
    /// `t (1-t)`.
    parabola: L,
    sigma: L,
    /// The polynomial `E`, for the part of the correction that is even in `σ`.
    even: PolynomialInY<L, { SLERP_EVEN.len() }>,
    /// The polynomial `O`, for the part of the correction that is odd in `σ`.
    odd: PolynomialInY<L, { SLERP_ODD.len() }>,
}

impl<L: Lanes> Slerp<L> {
    #[inline(always)]
    pub fn new(t: L) -> Self {
        let one_minus_t = L::splat(1.0) - t;
        let sigma = t - one_minus_t;
        let even = PolynomialInY::new(&SLERP_EVEN, sigma);
        let odd = PolynomialInY::new(&SLERP_ODD, sigma);
        Self { t, one_minus_t, parabola: t * one_minus_t, sigma, even, odd }
    }

    /// Returns the slerp from `a` to `b`. `t` must be in `0..=1`.
    #[inline(always)]
    pub fn between(&self, a: Quat<L>, b: Quat<L>) -> Quat<L> {
        self.weights(KeyArc::new(a.dot(b))).mix(a, b)
    }

    /// Returns the weights of the keys at the two ends of an arc.
    #[inline(always)]
    pub fn weights(&self, KeyArc { dot, half_angle_cos }: KeyArc<L>) -> KeyWeights<L> {
        let one = L::splat(1.0);
        let y = one - if SLERP_USES_HALF_ANGLE { half_angle_cos } else { dot.abs() };
        let even = self.even.evaluate(y);
        let odd = self.odd.evaluate(y);
        let factor = self.parabola * y;
        // With the half angle, the even polynomial is fitted to `E cos(Ω/2)`, so divide that out.
        let even = if SLERP_USES_HALF_ANGLE { even * (one / half_angle_cos) } else { even };
        KeyWeights {
            from: factor.fma(self.sigma.fnma(odd, even), self.one_minus_t),
            to: factor.fma(self.sigma.fma(odd, even), self.t).flip_by(without_negative_zero(dot)),
        }
    }
}

/// The terms of corrected nlerp that depend only on `t`.
///
/// Corrected nlerp replaces `t` with `t - t (1-t) σ y K`, where the polynomial `K` is fitted to
/// make nlerp follow slerp.
#[derive(Clone, Copy, Debug)]
pub struct NlerpCorrection<L> {
    t: L,
    /// `t (1-t) σ`.
    cubic: L,
    /// The polynomial `K`.
    correction: PolynomialInY<L, { NLERP_CORRECTION.len() }>,
}

impl<L: Lanes> NlerpCorrection<L> {
    #[inline(always)]
    pub fn new(t: L) -> Self {
        let one_minus_t = L::splat(1.0) - t;
        let sigma = t - one_minus_t;
        Self {
            t,
            cubic: t * one_minus_t * sigma,
            correction: PolynomialInY::new(&NLERP_CORRECTION, sigma),
        }
    }

    /// Returns the corrected nlerp from `a` to `b`. `t` must be in `0..=1`.
    #[inline(always)]
    pub fn between(&self, a: Quat<L>, b: Quat<L>) -> Quat<L> {
        a.normalized_mix(b, self.weights(a.dot(b)), self.t)
    }

    /// Returns the linear weights at the corrected `t`, for keys whose dot product is `dot`.
    #[inline(always)]
    pub fn weights(&self, dot: L) -> KeyWeights<L> {
        let y = L::splat(1.0) - dot.abs();
        KeyWeights::linear((self.cubic * y).fnma(self.correction.evaluate(y), self.t), dot)
    }
}

impl<L: Lanes> Quat<L> {
    /// Returns the weighted sum of two keys, normalised except where `t` is exactly 0 or 1.
    #[inline(always)]
    pub fn normalized_mix(self, to: Self, weights: KeyWeights<L>, t: L) -> Self {
        let mix = weights.mix(self, to);
        let one = L::splat(1.0);
        mix.scaled(L::select(is_endpoint(t), one, one / mix.length()))
    }

    /// Returns the nlerp from `self` to `to`. `t` must be in `0..=1`.
    #[inline(always)]
    pub fn nlerp_between(self, to: Self, t: L) -> Self {
        self.normalized_mix(to, KeyWeights::linear(t, self.dot(to)), t)
    }

    /// Returns the nlerp from `self` to `to`, for any `t`.
    ///
    /// Far outside `0..=1`, the two weighted keys would cancel and lose precision. Extrapolation
    /// therefore scales the difference of the keys instead.
    #[inline(always)]
    pub fn nlerp(self, to: Self, t: L) -> Self {
        let interpolated = self.nlerp_between(to, t);
        if !L::any(is_outside_unit_interval(t)) {
            return interpolated;
        }
        Self::choose(
            is_outside_unit_interval(t),
            self.lerp(to.aligned_to(self), t).normalized(),
            interpolated,
        )
    }

    /// Returns the corrected nlerp from `self` to `to`, for any `t`.
    #[inline(always)]
    pub fn corrected_nlerp(self, to: Self, t: L) -> Self {
        self.extrapolate_if_outside(to, t, NlerpCorrection::new(t).between(self, to))
    }

    /// Returns the slerp from `self` to `to`, for any `t`.
    #[inline(always)]
    pub fn slerp(self, to: Self, t: L) -> Self {
        self.extrapolate_if_outside(to, t, Slerp::new(t).between(self, to))
    }

    /// Returns `interpolated` where `t` is in `0..=1`, and `self (self⁻¹ to)^t` elsewhere.
    #[inline(always)]
    pub fn extrapolate_if_outside(self, to: Self, t: L, interpolated: Self) -> Self {
        if !L::any(is_outside_unit_interval(t)) {
            return interpolated;
        }
        Self::choose(
            is_outside_unit_interval(t),
            self * self.relative_rotation_to(to).pow(t),
            interpolated,
        )
    }
}
