//! Summarises the weighted points that move with a joint or its descendants in a few sums, as
//! mechanics does for a rigid body.
//!
//! Key reduction, which removes keys from an animation, measures its errors at points that move
//! with the joints. A point's *error* is the vector from its position in the original animation to
//! its position in the reduced one. The *cost* of a small change `d` to a joint is the increase in
//! the weighted sum of the squared errors.
//!
//! The sums give that cost without visiting the points again. It equals `d·Hd - 2 g·d` for a 3x3
//! matrix `H` and a vector `g`. The two are returned side by side, as the 3x4 matrix `[H | g]`.

use quatrack_core::internal::kernels::{Affine, Mat3, Vec3, Vector};
use quatrack_core::internal::simd::Lanes;

/// Sums over points that each have a weight `w`, an offset `r` from the joint and an error `e`. The
/// vectors are in world space, and each SIMD lane of `L` stands for a different time.
#[derive(Clone, Copy)]
pub struct PointMoments<L> {
    /// The sum of `w`.
    mass: L,
    /// The sum of `w r rᵀ`, without the contribution of shells.
    second_moment: Mat3<L>,
    /// The contribution of [shells](Self::spread_over_shell) to each diagonal entry of the sum of
    /// `w r rᵀ`. A shell is six points around a centre.
    shell_moment: L,
    /// The sum of `w e`.
    force: Vec3<L>,
    /// The sum of `w r × e`.
    torque: Vec3<L>,
}

impl<L: Lanes> PointMoments<L> {
    /// Returns the moments of no points.
    #[inline(always)]
    pub fn zero() -> Self {
        let zero = L::splat(0.0);
        let zero_vector = Vec3::constant(0.0, 0.0, 0.0);
        Self {
            mass: zero,
            second_moment: diagonal_matrix(zero),
            shell_moment: zero,
            force: zero_vector,
            torque: zero_vector,
        }
    }

    #[inline(always)]
    pub fn add_point(&mut self, weight: L, offset: Vec3<L>, error: Vec3<L>) {
        let Mat3 { x, y, z } = self.second_moment;
        let weighted_offset = offset.scaled(weight);
        self.second_moment = Mat3 {
            x: weighted_offset.scaled_add(offset.x, x),
            y: weighted_offset.scaled_add(offset.y, y),
            z: weighted_offset.scaled_add(offset.z, z),
        };
        self.mass = self.mass + weight;
        self.force = error.scaled_add(weight, self.force);
        self.torque = self.torque + weighted_offset.cross(error);
    }

    /// Replaces a point that was added with `weight` by a *shell* of six points around it. There
    /// are two points on each of three perpendicular axes, and each has a sixth of the weight.
    ///
    /// The columns of `offsets` lead from the centre to three of the points, and have the length
    /// `radius`. The columns of `errors` are those points' errors minus the centre's error.
    #[inline(always)]
    pub fn spread_over_shell(&mut self, weight: L, radius: f32, offsets: Mat3<L>, errors: Mat3<L>) {
        // Opposite points contribute equally, so each axis has a third of the weight.
        let torque =
            offsets.x.cross(errors.x) + offsets.y.cross(errors.y) + offsets.z.cross(errors.z);
        self.torque = torque.scaled_add(weight * (1.0 / 3.0), self.torque);
        self.shell_moment = weight.fma(L::splat(radius.powi(2) / 3.0), self.shell_moment);
    }

    /// Returns `[H | g]` for a change of the joint's translation, which is in its parent's space.
    /// The columns of `parent_axes` are the parent's axes in world space, including its scale.
    #[inline(always)]
    pub fn translation_cost(self, parent_axes: Mat3<L>) -> Affine<L> {
        let transposed = parent_axes.transpose();
        Affine::new(
            (transposed * parent_axes).scaled(self.mass),
            transposed.mul_vec3(self.force).scaled(L::splat(-1.0)),
        )
    }

    /// Returns `[H | g]` for a rotation vector in the parent's space that is applied after the
    /// joint's own rotation. `H` is the inertia tensor of the points.
    #[inline(always)]
    pub fn rotation_cost(self, parent_axes: Mat3<L>) -> Affine<L> {
        let to_world = Mat3 {
            x: normalise_or_zero(parent_axes.x),
            y: normalise_or_zero(parent_axes.y),
            z: normalise_or_zero(parent_axes.z),
        };
        let to_parent = to_world.transpose();

        // The inertia tensor of a second moment S is trace(S) I - S. A shell adds its moment three
        // times to the trace and once to the diagonal of S, which leaves the factor 2.
        let trace = diagonal_matrix(self.shell_moment.fma(L::splat(2.0), self.trace()));
        let moment = to_parent * self.second_moment * to_world;
        let inertia = Mat3 { x: trace.x - moment.x, y: trace.y - moment.y, z: trace.z - moment.z };

        // `g` is minus the torque. A mirrored parent reverses rotations, and so reverses that sign.
        Affine::new(inertia, to_parent.mul_vec3(self.torque).flipped_by(-to_world.determinant()))
    }

    /// Returns `[H | g]` for a change of the joint's scale, whose current value is `scale`.
    ///
    /// `H` treats all axes alike, so that a uniform scale stays uniform. `g` is zero, so that a
    /// scale is never changed to make up for other errors.
    #[inline(always)]
    pub fn scale_cost(self, scale: Vec3<L>) -> Affine<L> {
        let weighted_squared_offsets = self.shell_moment.fma(L::splat(3.0), self.trace());
        let stiffness = weighted_squared_offsets / scale.dot(scale).lane_max(L::splat(1e-6));
        Affine::new(diagonal_matrix(stiffness), Vec3::constant(0.0, 0.0, 0.0))
    }

    /// Returns the trace of `second_moment`, which is the sum of `w r·r`.
    #[inline(always)]
    fn trace(self) -> L {
        self.second_moment.x.x + self.second_moment.y.y + self.second_moment.z.z
    }
}

/// Returns the identity matrix times `value`.
#[inline(always)]
fn diagonal_matrix<L: Lanes>(value: L) -> Mat3<L> {
    let zero = L::splat(0.0);
    Mat3 {
        x: Vec3 { x: value, y: zero, z: zero },
        y: Vec3 { x: zero, y: value, z: zero },
        z: Vec3 { x: zero, y: zero, z: value },
    }
}

/// Scales a vector to unit length. A zero vector stays zero.
#[inline(always)]
fn normalise_or_zero<L: Lanes>(axis: Vec3<L>) -> Vec3<L> {
    axis.scaled(L::splat(1.0) / axis.length().lane_max(L::splat(f32::MIN_POSITIVE.sqrt())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{assert_near, random_vector};
    use quatrack_core::{Quat, Vec3 as Vector3};

    struct WeightedPoint {
        weight: f32,
        offset: Vector3,
        error: Vector3,
    }

    const CHANGE: Vector3 = Vector3::new(0.3, -0.2, 0.5);

    fn one_lane(vector: Vector3) -> Vec3<f32> {
        Vec3 { x: vector.x, y: vector.y, z: vector.z }
    }

    /// Returns the matrix of a linear function.
    fn matrix_of(function: impl Fn(Vector3) -> Vector3) -> Mat3<f32> {
        let [x, y, z] = [Vector3::X, Vector3::Y, Vector3::Z].map(|axis| one_lane(function(axis)));
        Mat3 { x, y, z }
    }

    fn parent_rotation() -> Quat {
        Quat::from_rotation_vector(Vector3::new(0.4, -1.1, 0.7))
    }

    fn random_points() -> Vec<WeightedPoint> {
        let mut random = fastrand::Rng::with_seed(2);
        let point = |_| WeightedPoint {
            weight: 0.5 + random.f32(),
            offset: random_vector(&mut random),
            error: random_vector(&mut random),
        };
        (0..7).map(point).collect()
    }

    fn moments_of(points: &[WeightedPoint]) -> PointMoments<f32> {
        let mut moments = PointMoments::zero();
        for point in points {
            moments.add_point(point.weight, one_lane(point.offset), one_lane(point.error));
        }
        moments
    }

    /// Evaluates `d·Hd - 2 g·d`.
    fn predicted_cost(cost: Affine<f32>, change: Vector3) -> f32 {
        let row_term = |([x, y, z, g], component): ([f32; 4], f32)| {
            component * (Vector3::new(x, y, z).dot(change) - 2.0 * g)
        };
        cost.rows.into_iter().zip(change.to_array()).map(row_term).sum()
    }

    /// Moves every point by `displacement(offset)`, and sums the growth of the squared errors.
    fn brute_force_cost(
        points: &[WeightedPoint],
        displacement: impl Fn(Vector3) -> Vector3,
    ) -> f32 {
        let point_cost = |point: &WeightedPoint| {
            let new_error = point.error + displacement(point.offset);
            point.weight * (new_error.dot(new_error) - point.error.dot(point.error))
        };
        points.iter().map(point_cost).sum()
    }

    #[test]
    fn the_translation_cost_matches_moving_every_point() {
        let points = random_points();
        let to_world =
            |v: Vector3| parent_rotation().rotate(v.mul_components(Vector3::new(1.0, 2.0, 0.5)));
        let cost = moments_of(&points).translation_cost(matrix_of(to_world));
        assert_near(
            predicted_cost(cost, CHANGE),
            brute_force_cost(&points, |_| to_world(CHANGE)),
            1e-4,
        );
    }

    #[test]
    fn the_rotation_cost_matches_rotating_every_point_below_a_plain_scaled_or_mirrored_parent() {
        let points = random_points();
        for scale in [1.0, 3.0, -1.0] {
            let to_world = |v: Vector3| parent_rotation().rotate(v * scale);
            let to_parent = |v: Vector3| parent_rotation().conjugate().rotate(v) * (1.0 / scale);
            let cost = moments_of(&points).rotation_cost(matrix_of(to_world));
            let expected =
                brute_force_cost(&points, |offset| to_world(CHANGE.cross(to_parent(offset))));
            assert_near(predicted_cost(cost, CHANGE), expected, 1e-4);
        }
    }

    #[test]
    fn the_scale_cost_matches_scaling_every_point_and_ignores_existing_errors() {
        let mut points = random_points();
        let cost = moments_of(&points).scale_cost(one_lane(Vector3::splat(2.0)));
        points.iter_mut().for_each(|point| point.error = Vector3::ZERO);
        // A scale that grows from 2 to 2.5 lengthens every offset by a quarter.
        let expected = brute_force_cost(&points, |offset| offset * 0.25);
        assert_near(predicted_cost(cost, Vector3::splat(0.5)), expected, 1e-4);
    }

    #[test]
    fn a_shell_costs_the_same_as_its_six_points() {
        let centre = &random_points()[0];
        let radius = 0.7;
        let shell_offset = |axis: Vector3| parent_rotation().rotate(axis * radius);
        let shell_error = |axis: Vector3| Vector3::new(0.2, 0.9, -0.4).cross(axis);
        let mut moments = moments_of(std::slice::from_ref(centre));
        moments.spread_over_shell(
            centre.weight,
            radius,
            matrix_of(shell_offset),
            matrix_of(shell_error),
        );

        let directions =
            [Vector3::X, Vector3::Y, Vector3::Z].into_iter().flat_map(|axis| [axis, -axis]);
        let points = Vec::from_iter(directions.map(|direction| WeightedPoint {
            weight: centre.weight / 6.0,
            offset: centre.offset + shell_offset(direction),
            error: centre.error + shell_error(direction),
        }));
        let cost = moments.rotation_cost(matrix_of(|v| v));
        let expected = brute_force_cost(&points, |offset| CHANGE.cross(offset));
        assert_near(predicted_cost(cost, CHANGE), expected, 1e-4);
    }
}
