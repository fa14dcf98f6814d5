//! Converts the time derivatives of a rotation vector to angular velocity and acceleration.
//!
//! A rotation vector `r` is the axis times the angle `θ`. If it changes at the rate `r'`, the
//! angular velocity is `J r'`, where `J` is the right Jacobian of the exponential map:
//!
//! ```text
//! J v = v - c₂ r × v + c₃ r × (r × v)
//! ```
//!
//! Each factor `cₙ` is the series `Σ (-θ²)^k / (2k + n)!`, summed over `k` from 0. `L` is a SIMD
//! register type whose lanes are independent rotations.

use super::Real;
use super::algebra::vector::{Vec3, Vector};
use super::simd::Lanes;
use super::trigonometry::{polynomial, sin_cos};

/// Returns the first eight coefficients of `cₙ` as a polynomial in `θ²`, enough for `θ < 1`.
const fn taylor_coefficients(n: usize) -> [Real; 8] {
    let mut terms = [0.0; 8];
    let mut factorial = 1.0_f64;
    let mut order = 1;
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

const C4_SERIES: [Real; 8] = taylor_coefficients(4);
const C5_SERIES: [Real; 8] = taylor_coefficients(5);

/// The Jacobian `J` at one rotation vector. Its results are in the rotating object's local space.
#[derive(Clone, Copy, Debug)]
pub struct RotationJacobian<L> {
    /// The rotation vector, whose length is `θ`.
    r: Vec3<L>,
    /// `c₂ = (1 - cos θ) / θ²` and `c₃ = (θ - sin θ) / θ³`.
    factors: [L; 2],
    /// The derivatives of `c₂` and `c₃` with respect to `θ`, divided by `θ`.
    factor_derivatives: [L; 2],
}

impl<L: Lanes> RotationJacobian<L> {
    /// Computes the Jacobian at the rotation vector `r`.
    #[inline(always)]
    pub fn new(r: Vec3<L>) -> Self {
        let angle_squared = r.dot(r);
        let angle = angle_squared.sqrt();
        let angle_to_fourth = angle_squared * angle_squared;
        let (sin, cos) = sin_cos(angle);
        let one = L::splat(1.0);
        let half = L::splat(0.5);
        let sixth = L::splat(1.0 / 6.0);

        // The closed forms lose precision to cancellation at small angles, so use the series there.
        let is_small = angle_squared.less_than(one);
        let c4_numerator = angle_squared.fma(half, cos - one);
        let c5_numerator = angle_squared.fma(sixth, sin / angle - one);
        let c4 = L::select(
            is_small,
            polynomial(angle_squared, &C4_SERIES),
            c4_numerator / angle_to_fourth,
        );
        let c5 = L::select(
            is_small,
            polynomial(angle_squared, &C5_SERIES),
            c5_numerator / angle_to_fourth,
        );

        // The series satisfy `cₙ = 1/n! - θ² cₙ₊₂`. `a.fnma(b, c)` is `c - a b`.
        let c2 = angle_squared.fnma(c4, half);
        let c3 = angle_squared.fnma(c5, sixth);
        Self { r, factors: [c2, c3], factor_derivatives: [c4 * 2.0 - c3, c5 * 3.0 - c4] }
    }

    /// Returns `b r × (r × v) - a r × v`.
    #[inline(always)]
    fn cross_terms(&self, v: Vec3<L>, [a, b]: [L; 2]) -> Vec3<L> {
        let r_cross_v = self.r.cross(v);
        self.r.cross(r_cross_v).scaled_add(b, r_cross_v.scaled(-a))
    }

    /// Returns the angular velocity when the rotation vector's first derivative is `rate`.
    #[inline(always)]
    pub fn velocity(&self, rate: Vec3<L>) -> Vec3<L> {
        rate + self.cross_terms(rate, self.factors)
    }

    /// Returns the angular acceleration when the rotation vector changes at a constant `rate`.
    ///
    /// This acceleration arises because the Jacobian itself changes along the way.
    #[inline(always)]
    pub fn acceleration_at_constant_rate(&self, rate: Vec3<L>) -> Vec3<L> {
        let cross_term = rate.cross(self.r.cross(rate)).scaled(self.factors[1]);
        self.cross_terms(rate, self.factor_derivatives).scaled_add(self.r.dot(rate), cross_term)
    }

    /// Returns the angular acceleration, given the rotation vector's first and second derivatives.
    #[inline(always)]
    pub fn acceleration(&self, rate: Vec3<L>, rate_derivative: Vec3<L>) -> Vec3<L> {
        self.velocity(rate_derivative) + self.acceleration_at_constant_rate(rate)
    }
}
