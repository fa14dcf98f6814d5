//! Rotations built from directions.

use super::Real;
use super::matrix::Mat3;
use super::precision::{NOISE, ROOT_OF_NOISE};
use super::quat::Quat;
use super::record::not_finite;
use super::simd::Lanes;
use super::vector::{Vec3, Vector};

impl<L: Lanes> Quat<L> {
    /// The smallest turn that takes the direction `from` to the direction `to`.
    #[inline(always)]
    pub fn shortest_arc(from: Vec3<L>, to: Vec3<L>) -> Self {
        // `(u × v, 1 + u·v)` in terms of `u + v`, which keeps its digits near opposite directions.
        let from = from.normalized();
        let sum = from + to.normalized();
        let axis = from.cross(sum);
        let is_opposite =
            axis.largest().less(L::splat(2.0 * NOISE)) & sum.largest().less(L::splat(0.5));
        let half_turn = Self::new(from.perpendicular(), L::splat(0.0));
        Self::choose(is_opposite, half_turn, Self::new(axis, sum.dot(sum) * 0.5)).renormalized()
    }

    /// The rotation nearest to a matrix that neither mirrors nor flattens. A NaN stays one.
    #[inline(always)]
    pub fn nearest_to(matrix: Mat3<L>) -> Self {
        let (is_missing, nan) = (not_finite(matrix), L::splat(Real::NAN));
        // The identity settles at once, where a NaN would keep the other lanes iterating.
        let known = Mat3::choose(is_missing, Self::identity().to_matrix(), matrix);
        Self::choose(is_missing, Self::identity().scaled(nan), known.polar_rotation())
    }

    #[inline(always)]
    pub fn from_6d([first, second]: [Vec3<L>; 2]) -> Self {
        Self::from_matrix(Mat3::from_two_columns(first, second))
    }

    #[inline(always)]
    pub fn to_6d(self) -> [Vec3<L>; 2] {
        let matrix = self.to_matrix();
        [matrix.x, matrix.y]
    }
}

impl<L: Lanes> Mat3<L> {
    /// The rotation whose X axis is along `first` and whose Y axis is nearest to `second`.
    #[inline(always)]
    pub fn from_two_columns(first: Vec3<L>, second: Vec3<L>) -> Self {
        let x = first.normalized();
        // Crossing twice, not projecting, keeps the axes square for nearly parallel input.
        let y = x.cross(second.normalized()).cross(x).renormalized();
        Self { x, y, z: x.cross(y) }
    }

    /// The rotation `R` of the polar decomposition `±R S`, with `S` symmetric and positive.
    ///
    /// Where a matrix flattens space to a line, the smallest such rotation; to a point, the identity.
    #[inline(always)]
    pub fn polar_rotation(self) -> Quat<L> {
        const MOST_ROUNDS: usize = 12;
        let (one, tiny) = (L::splat(1.0), L::splat(Real::MIN_POSITIVE));
        let m = self.scaled(one / self.largest().greater(tiny));
        let mut m = m.scaled(one.flip_by(m.determinant() + L::splat(0.0)));
        let mut is_settled = m.cofactors().largest().less(L::splat(NOISE));
        let (is_flat, given) = (is_settled, m);
        // Newton's iteration averages a matrix with its inverse transpose. Giving both the same
        // norm makes it converge in a few rounds and needs no determinant.
        for _ in 0..MOST_ROUNDS {
            let (own, inverse) = (m.with_unit_norm(), m.cofactors().with_unit_norm());
            let mean = Self { x: own.x + inverse.x, y: own.y + inverse.y, z: own.z + inverse.z };
            m = Self::choose(is_settled, m, mean);
            let gap = Self { x: own.x - inverse.x, y: own.y - inverse.y, z: own.z - inverse.z };
            is_settled = is_settled | gap.largest().less(L::splat(ROOT_OF_NOISE));
            if !L::any(!is_settled) {
                break;
            }
        }
        let rotation = Quat::from_matrix(m.with_unit_norm().scaled(L::splat(3.0).sqrt()));
        if L::any(is_flat) {
            Quat::choose(is_flat, given.line_rotation(), rotation)
        } else {
            rotation
        }
    }

    /// Turns the one direction that a flat matrix keeps into its image.
    #[inline(always)]
    fn line_rotation(self) -> Quat<L> {
        let Self { x, y, z } = self.transpose();
        let kept = Vec3::choose(x.largest().less(y.largest()), y, x);
        let kept = Vec3::choose(kept.largest().less(z.largest()), z, kept);
        Quat::choose(
            kept.largest().is_zero(),
            Quat::identity(),
            Quat::shortest_arc(kept, self.apply(kept)),
        )
    }

    #[inline(always)]
    fn with_unit_norm(self) -> Self {
        self.scaled(
            L::splat(1.0) / (self.x.dot(self.x) + self.y.dot(self.y) + self.z.dot(self.z)).sqrt(),
        )
    }
}
