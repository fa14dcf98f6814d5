//! The angular velocity and acceleration of a rotation vector that changes.

use super::Real;
use super::algebra::vector::{Vec3, Vector};
use super::simd::Lanes;
use super::trigonometry::{polynomial, sin_cos};

/// The series of `c(n) = Σ (-θ²)^k / (2k + n)!`, long enough for `θ < 1`.
const fn series(n: usize) -> [Real; 8] {
    let (mut terms, mut factorial, mut order) = ([0.0; 8], 1.0_f64, 1);
    while order < n + 2 * terms.len() {
        factorial *= order as f64;
        if order >= n && (order - n).is_multiple_of(2) {
            let sign = if (order - n).is_multiple_of(4) { 1.0 } else { -1.0 };
            terms[(order - n) / 2] = (sign / factorial) as Real;
        }
        order += 1;
    }
    terms
}

const SERIES: [[Real; 8]; 2] = [series(4), series(5)];

/// The neighbourhood of a rotation vector `r` of length `θ`. Results are in the body's axes.
#[derive(Clone, Copy, Debug)]
pub struct Chart<L> {
    r: Vec3<L>,
    /// `(1 - cos θ) / θ²` and `(θ - sin θ) / θ³`.
    factors: [L; 2],
    /// Their derivatives by `θ`, over `θ`.
    slopes: [L; 2],
}

impl<L: Lanes> Chart<L> {
    #[inline(always)]
    pub fn new(r: Vec3<L>) -> Self {
        let (square, one) = (r.dot(r), L::splat(1.0));
        let (angle, half, sixth) = (square.sqrt(), L::splat(0.5), L::splat(1.0 / 6.0));
        let ((sin, cos), is_small, fourth) = (sin_cos(angle), square.less(one), square * square);
        let (c4, c5) = (square.fma(half, cos - one), square.fma(sixth, sin / angle - one));
        let c4 = L::select(is_small, polynomial(square, &SERIES[0]), c4 / fourth);
        let c5 = L::select(is_small, polynomial(square, &SERIES[1]), c5 / fourth);
        let (c2, c3) = (square.fnma(c4, half), square.fnma(c5, sixth));
        Self { r, factors: [c2, c3], slopes: [c4 * 2.0 - c3, c5 * 3.0 - c4] }
    }

    /// `b r × (r × v) - a r × v`.
    #[inline(always)]
    fn twist(&self, v: Vec3<L>, [a, b]: [L; 2]) -> Vec3<L> {
        let across = self.r.cross(v);
        self.r.cross(across).scaled_add(b, across.scaled(-a))
    }

    /// The angular velocity where the vector changes at `rate`.
    #[inline(always)]
    pub fn velocity(&self, rate: Vec3<L>) -> Vec3<L> {
        rate + self.twist(rate, self.factors)
    }

    /// The angular acceleration where the vector changes at a steady `rate`.
    #[inline(always)]
    pub fn drift(&self, rate: Vec3<L>) -> Vec3<L> {
        let sideways = rate.cross(self.r.cross(rate)).scaled(self.factors[1]);
        self.twist(rate, self.slopes).scaled_add(self.r.dot(rate), sideways)
    }

    /// The angular acceleration where `rate` in turn changes at `change`.
    #[inline(always)]
    pub fn acceleration(&self, rate: Vec3<L>, change: Vec3<L>) -> Vec3<L> {
        self.velocity(change) + self.drift(rate)
    }
}
