//! Builds rotations from directions, and from matrices that are not exact rotations.
//!
//! `L` is a SIMD register type whose lanes are independent values.

use super::Real;
use super::matrix::Mat3;
use super::precision::{ROUNDING_NOISE, ROUNDING_NOISE_SQRT};
use super::quat::Quat;
use super::record::not_finite;
use super::simd::Lanes;
use super::vector::{Vec3, Vector};

impl<L: Lanes> Quat<L> {
    /// Returns the smallest rotation from the direction `from` to the direction `to`.
    #[inline(always)]
    pub fn shortest_arc(from: Vec3<L>, to: Vec3<L>) -> Self {
        // For unit vectors `u` and `v`, the result is `(u × v, 1 + u·v)`, normalised. Computing it
        // from `u + v` preserves precision when the directions are nearly opposite.
        let from = from.normalized();
        let sum = from + to.normalized();
        let axis = from.cross(sum);
        let is_opposite = axis.max_abs().less_than(L::splat(2.0 * ROUNDING_NOISE))
            & sum.max_abs().less_than(L::splat(0.5));
        let half_turn = Self::new(from.perpendicular(), L::splat(0.0));
        Self::choose(is_opposite, half_turn, Self::new(axis, sum.dot(sum) * 0.5)).renormalized()
    }

    /// Returns the rotation nearest to a matrix that is neither a reflection nor singular.
    ///
    /// A matrix that is not finite gives NaN.
    #[inline(always)]
    pub fn nearest_to_matrix(matrix: Mat3<L>) -> Self {
        let is_missing = not_finite(matrix);
        let nan = L::splat(Real::NAN);
        // Substitute the identity, which converges at once. A NaN would keep all lanes iterating.
        let finite_matrix = Mat3::choose(is_missing, Self::identity().to_matrix(), matrix);
        Self::choose(is_missing, Self::identity().scaled(nan), finite_matrix.polar_rotation())
    }

    /// Returns the rotation for the 6D representation, which is the first two columns of a matrix.
    #[inline(always)]
    pub fn from_6d([first, second]: [Vec3<L>; 2]) -> Self {
        Self::from_matrix(Mat3::from_two_columns(first, second))
    }

    /// Returns the 6D representation: the first two columns of the rotation matrix.
    #[inline(always)]
    pub fn to_6d(self) -> [Vec3<L>; 2] {
        let matrix = self.to_matrix();
        [matrix.x, matrix.y]
    }
}

impl<L: Lanes> Mat3<L> {
    /// Returns the rotation whose X axis is along `first` and whose Y axis is nearest to `second`.
    #[inline(always)]
    pub fn from_two_columns(first: Vec3<L>, second: Vec3<L>) -> Self {
        let x = first.normalized();
        // Unlike a projection, two cross products keep the axes perpendicular even when the inputs
        // are nearly parallel.
        let y = x.cross(second.normalized()).cross(x).renormalized();
        Self { x, y, z: x.cross(y) }
    }

    /// Returns the rotation `R` of the polar decomposition `±R S`, where `S` is symmetric and
    /// positive semi-definite.
    ///
    /// If the matrix collapses space onto a line, `R` is not unique and the smallest such rotation
    /// is returned. The zero matrix gives the identity.
    #[inline(always)]
    pub fn polar_rotation(self) -> Quat<L> {
        const MAX_ITERATIONS: usize = 12;
        let one = L::splat(1.0);
        let tiny = L::splat(Real::MIN_POSITIVE);

        // Scale the largest entry to 1, and negate the matrix if it is a reflection. Adding zero
        // turns a determinant of -0 into 0, so that it causes no negation.
        let m = self.scaled(one / self.max_abs().lane_max(tiny));
        let mut m = m.scaled(one.flip_by(m.determinant() + L::splat(0.0)));
        let mut has_converged = m.cofactors().max_abs().less_than(L::splat(ROUNDING_NOISE));
        let is_degenerate = has_converged;
        let initial = m;

        // Newton's iteration averages the matrix with its inverse transpose. Scaling both to the
        // same norm makes it converge in a few iterations. It also lets the cofactor matrix stand
        // in for the inverse transpose, from which it differs only by a factor, the determinant.
        for _ in 0..MAX_ITERATIONS {
            let current = m.with_unit_norm();
            let inverse_transpose = m.cofactors().with_unit_norm();
            let mean = Self {
                x: current.x + inverse_transpose.x,
                y: current.y + inverse_transpose.y,
                z: current.z + inverse_transpose.z,
            };
            m = Self::choose(has_converged, m, mean);
            let difference = Self {
                x: current.x - inverse_transpose.x,
                y: current.y - inverse_transpose.y,
                z: current.z - inverse_transpose.z,
            };
            has_converged =
                has_converged | difference.max_abs().less_than(L::splat(ROUNDING_NOISE_SQRT));
            if !L::any(!has_converged) {
                break;
            }
        }

        // A rotation matrix has a norm of √3, so scale the result to that norm.
        let rotation = Quat::from_matrix(m.with_unit_norm().scaled(L::splat(3.0).sqrt()));
        if L::any(is_degenerate) {
            Quat::choose(is_degenerate, initial.degenerate_rotation(), rotation)
        } else {
            rotation
        }
    }

    /// Returns the polar rotation of a matrix that collapses space onto a line or a point.
    ///
    /// All rows of such a matrix are parallel to one direction `v`. The result is the smallest
    /// rotation from `v` to `self * v`.
    #[inline(always)]
    fn degenerate_rotation(self) -> Quat<L> {
        let Self { x, y, z } = self.transpose();
        let largest_row = Vec3::choose(x.max_abs().less_than(y.max_abs()), y, x);
        let largest_row =
            Vec3::choose(largest_row.max_abs().less_than(z.max_abs()), z, largest_row);
        Quat::choose(
            largest_row.max_abs().is_zero(),
            Quat::identity(),
            Quat::shortest_arc(largest_row, self.mul_vec3(largest_row)),
        )
    }

    /// Scales the matrix so that the squares of its entries add up to 1 (unit Frobenius norm).
    #[inline(always)]
    fn with_unit_norm(self) -> Self {
        self.scaled(
            L::splat(1.0) / (self.x.dot(self.x) + self.y.dot(self.y) + self.z.dot(self.z)).sqrt(),
        )
    }
}
