//! Nlerp, corrected nlerp and slerp. Throughout, `y = 1 - |a·b|` and `σ = 2t - 1`.
//!
//! What depends on `t` alone is a type of its own, so that a loop with one `t` computes it once
//! and still gives the bits of a loop with many.

use super::Real;
use super::algebra::quat::{Quat, side};
use super::algebra::vector::Vector;
use super::precision::SLERP_HALVES;
use super::precision::coefficients::{SLERP_EVEN, SLERP_ODD, WARP};
use super::record::inlined;
use super::simd::Lanes;
use super::trigonometry::{horner, polynomial};

/// A polynomial in `y` and `σ²`, with `σ²` filled in.
#[derive(Clone, Copy, Debug)]
struct Series<L, const N: usize>([L; N]);

impl<L: Lanes, const N: usize> Series<L, N> {
    #[inline(always)]
    fn new(table: &[&[Real]; N], sigma: L) -> Self {
        let (square, mut rows) = (sigma * sigma, [sigma; N]);
        // Spelt out, so that each row's length is known when it is unrolled.
        macro_rules! fill {
            ($($row:literal)+) => {
                const { assert!(N <= [$($row),+].len()) };
                $(if let (Some(own), Some(row)) = (rows.get_mut($row), table.get($row)) {
                    *own = polynomial(square, row);
                })+
            };
        }
        fill!(0 1 2 3 4 5 6 7 8 9);
        Self(rows)
    }

    #[inline(always)]
    fn at(&self, y: L) -> L {
        horner(y, N, inlined!(|power: usize| self.0[power]))
    }
}

#[inline(always)]
pub fn is_outside<L: Lanes>(t: L) -> L::Mask {
    t.is_negative() | L::splat(1.0).less(t)
}

/// Where a mix is left as it is, since normalising would change the last bit of the key.
#[inline(always)]
pub fn is_end<L: Lanes>(t: L) -> L::Mask {
    t.is_zero() | t.equals(L::splat(1.0))
}

/// How much of each key a result takes. The sign of `to` chooses the short way.
#[derive(Clone, Copy, Debug)]
pub struct Weights<L> {
    from: L,
    to: L,
}

impl<L: Lanes> Weights<L> {
    #[inline(always)]
    pub fn linear(t: L, dot: L) -> Self {
        Self { from: L::splat(1.0) - t, to: t.flip_by(side(dot)) }
    }

    #[inline(always)]
    pub fn mix<V: Vector<L>>(self, from: V, to: V) -> V {
        from.scaled_add(self.from, to.scaled(self.to))
    }

    /// See [`Lanes::spread_slots`].
    #[inline(always)]
    pub fn spread_slots(self) -> [Self; 4] {
        let (from, to) = (self.from.spread_slots(), self.to.spread_slots());
        let pair = inlined!(|index: usize| Self { from: from[index], to: to[index] });
        [pair(0), pair(1), pair(2), pair(3)]
    }
}

/// What slerp needs of two keys, whose angle in four dimensions is `Ω`.
#[derive(Clone, Copy, Debug)]
pub struct Arc<L> {
    pub dot: L,
    /// `cos(Ω/2)`, where the series [is in that](SLERP_HALVES).
    half: L,
}

impl<L: Lanes> Arc<L> {
    #[inline(always)]
    pub fn new(dot: L) -> Self {
        let half = L::splat(0.5);
        Self { dot, half: if SLERP_HALVES { dot.abs().fma(half, half).sqrt() } else { half } }
    }
}

/// Slerp's weights `sin(tΩ) / sin Ω` and `sin((1-t)Ω) / sin Ω`, without trigonometry.
///
/// Each is its linear weight plus `t (1-t) y (E ± σ O)`, which vanishes exactly at both ends.
/// In `f64`, `u = 1 - cos(Ω/2)` takes the place of `y`.
#[derive(Clone, Copy, Debug)]
pub struct Slerp<L> {
    t: L,
    rest: L,
    bow: L,
    sigma: L,
    even: Series<L, { SLERP_EVEN.len() }>,
    odd: Series<L, { SLERP_ODD.len() }>,
}

impl<L: Lanes> Slerp<L> {
    #[inline(always)]
    pub fn new(t: L) -> Self {
        let rest = L::splat(1.0) - t;
        let sigma = t - rest;
        let even = Series::new(&SLERP_EVEN, sigma);
        let odd = Series::new(&SLERP_ODD, sigma);
        Self { t, rest, bow: t * rest, sigma, even, odd }
    }

    /// For `t` in `0..=1`.
    #[inline(always)]
    pub fn between(&self, a: Quat<L>, b: Quat<L>) -> Quat<L> {
        self.weights(Arc::new(a.dot(b))).mix(a, b)
    }

    #[inline(always)]
    pub fn weights(&self, Arc { dot, half }: Arc<L>) -> Weights<L> {
        let one = L::splat(1.0);
        let y = one - if SLERP_HALVES { half } else { dot.abs() };
        let (even, odd, bow) = (self.even.at(y), self.odd.at(y), self.bow * y);
        let even = if SLERP_HALVES { even * (one / half) } else { even };
        Weights {
            from: bow.fma(self.sigma.fnma(odd, even), self.rest),
            to: bow.fma(self.sigma.fma(odd, even), self.t).flip_by(side(dot)),
        }
    }
}

/// The change of `t` that makes nlerp follow slerp: `t - t (1-t) σ y K`.
#[derive(Clone, Copy, Debug)]
pub struct Warp<L> {
    t: L,
    skew: L,
    series: Series<L, { WARP.len() }>,
}

impl<L: Lanes> Warp<L> {
    #[inline(always)]
    pub fn new(t: L) -> Self {
        let rest = L::splat(1.0) - t;
        let sigma = t - rest;
        Self { t, skew: t * rest * sigma, series: Series::new(&WARP, sigma) }
    }

    /// For `t` in `0..=1`.
    #[inline(always)]
    pub fn between(&self, a: Quat<L>, b: Quat<L>) -> Quat<L> {
        a.normalized_mix(b, self.weights(a.dot(b)), self.t)
    }

    #[inline(always)]
    pub fn weights(&self, dot: L) -> Weights<L> {
        let y = L::splat(1.0) - dot.abs();
        Weights::linear((self.skew * y).fnma(self.series.at(y), self.t), dot)
    }
}

impl<L: Lanes> Quat<L> {
    #[inline(always)]
    pub fn normalized_mix(self, to: Self, weights: Weights<L>, t: L) -> Self {
        let (mix, one) = (weights.mix(self, to), L::splat(1.0));
        mix.scaled(L::select(is_end(t), one, one / mix.length()))
    }

    /// For `t` in `0..=1`.
    #[inline(always)]
    pub fn nlerp_between(self, to: Self, t: L) -> Self {
        self.normalized_mix(to, Weights::linear(t, self.dot(to)), t)
    }

    /// For any `t`. Far outside, the two weighted keys would cancel; their difference does not.
    #[inline(always)]
    pub fn nlerp(self, to: Self, t: L) -> Self {
        let inside = self.nlerp_between(to, t);
        if !L::any(is_outside(t)) {
            return inside;
        }
        Self::choose(is_outside(t), self.lerp(to.aligned_to(self), t).normalized(), inside)
    }

    /// For any `t`.
    #[inline(always)]
    pub fn corrected_nlerp(self, to: Self, t: L) -> Self {
        self.or_extrapolated(to, t, Warp::new(t).between(self, to))
    }

    /// For any `t`.
    #[inline(always)]
    pub fn slerp(self, to: Self, t: L) -> Self {
        self.or_extrapolated(to, t, Slerp::new(t).between(self, to))
    }

    /// `inside` where `t` is in `0..=1`, and `a (a⁻¹b)^t` elsewhere.
    #[inline(always)]
    pub fn or_extrapolated(self, to: Self, t: L, inside: Self) -> Self {
        if !L::any(is_outside(t)) {
            return inside;
        }
        Self::choose(is_outside(t), self * self.step_to(to).pow(t), inside)
    }
}
