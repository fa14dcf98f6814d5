//! Tests the operations that work on one value at a time and have no batch version, such as
//! cameras, planar rotations, and the inversion and decomposition of matrices. Also tests how a
//! SIMD back end is selected by name.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An `ErrorGauge` checks errors against a bound, and records the largest. `widen()` converts a
//! value to `f64`, for the textbook formulas in `reference`. `scaled_by_effort(n)` is `n` unless
//! `QUATRACK_EFFORT` asks for more cases.

use crate::api::consts::PI;

use crate::api::{
    Affine, Backend, Camera, DualQuat, Error, Fault, Mat3, Mat4, Place, PlanarRotation, Quat,
    Space, Transform, Vec3, reference,
};
use approx::assert_abs_diff_eq;

use crate::support::*;

#[test]
fn the_turn_method_rotates_about_a_world_axis_or_a_local_axis() {
    let rotated_x_axis =
        |space| degrees_about_z(90.0).turn(Vec3::X * 5.0, PI / 2.0, space).unwrap() * Vec3::X;
    assert_near(rotated_x_axis(Space::World), [0.0, 0.0, 1.0], TIGHT_BOUND);
    assert_near(rotated_x_axis(Space::Local), [0.0, 1.0, 0.0], TIGHT_BOUND);
    let result = Quat::IDENTITY.turn(Vec3::ZERO, 1.0, Space::World);
    assert_invalid(result, Place::Argument("axis"), Fault::ZeroLength);
}

#[test]
fn repeated_calls_of_the_turn_method_keep_the_quaternion_at_unit_length() {
    let mut q = degrees_about_z(30.0);
    for _ in 0..20_000 {
        q = q.turn(Vec3::new(1.0, 2.0, 3.0), 0.01, Space::Local).unwrap();
    }
    assert_abs_diff_eq!(reference::length(q.widen()), 1.0, epsilon = TIGHT_BOUND);
}

#[test]
fn rotations_about_the_coordinate_axes_are_right_handed() {
    assert_near(Quat::from_rotation_x(PI / 2.0) * Vec3::Y, [0.0, 0.0, 1.0], TIGHT_BOUND);
    assert_near(Quat::from_rotation_y(PI / 2.0) * Vec3::Z, [1.0, 0.0, 0.0], TIGHT_BOUND);
    assert_near(Quat::from_rotation_z(PI / 2.0) * Vec3::X, [0.0, 1.0, 0.0], TIGHT_BOUND);
    assert_eq!(Vec3::X.cross(Vec3::Y), Vec3::Z);
}

#[test]
fn a_camera_sees_its_target_straight_ahead_and_upright() {
    let mut random = Random::new(10);
    let mut gauge = ErrorGauge::new("Camera::look_to", CONVERSION_BOUND);
    for _ in 0..scaled_by_effort(2000) {
        let angle = random.between(10.0, 170.0).to_radians();
        let eye = random.point_in_unit_ball();
        let (direction, up) = random.vectors_at_angle(angle);
        let camera = Camera::look_to(eye, direction, up).unwrap();
        let rotation = reference::look_to(direction.widen(), up.widen()).unwrap();
        let camera_to_world =
            reference::Transform { rotation, translation: eye.widen(), scale: [1.0; 3] }
                .to_affine();
        let errors = [
            rotation_error(camera.rotation, rotation),
            max_entry_error(camera.inverse_view_matrix().widen(), camera_to_world),
            max_entry_error(
                camera.view_matrix().widen(),
                reference::affine_inverse(camera_to_world),
            ),
            reference::distance(camera.forward().widen(), reference::normalize(direction.widen())),
            reference::distance(
                camera.forward().cross(camera.up()).widen(),
                camera.right().widen(),
            ),
        ];
        gauge.check(infinite_unless(camera.up().dot(up) > 0.0, max_abs(errors)), (direction, up));
    }

    // In the first call the view direction is parallel to `up`. In the second it is zero.
    let result = Camera::look_at(Vec3::Y, Vec3::ZERO, Vec3::Y);
    assert!(matches!(result, Err(Error::Invalid { fault: Fault::Parallel, .. })));
    assert!(Camera::look_at(Vec3::X, Vec3::X, Vec3::Y).is_err());
}

#[test]
fn planar_rotations_match_3d_rotations_about_z() {
    let mut random = Random::new(11);
    let mut gauge = ErrorGauge::new("PlanarRotation", CONVERSION_BOUND);
    let radians_about_z = |angle: f64| reference::from_axis_angle([0.0, 0.0, 1.0], angle);
    // The closure compares two rotations by where they move the point (3, 4), whose length is 5.
    let rotated_point_error = |actual: PlanarRotation, expected| {
        let [x, y, _] = reference::rotate(expected, [3.0, 4.0, 0.0]);
        relative_error(actual.rotate([3.0, 4.0]).widen(), [x, y], 5.0)
    };
    for _ in 0..scaled_by_effort(2000) {
        let [a, b] = [(); 2].map(|()| random.between(-7.0, 7.0) as Real);
        let t = random.fraction();
        let [from, to] = [a, b].map(PlanarRotation::from_angle);
        let [from_3d, to_3d] = [a, b].widen().map(radians_about_z);
        let errors = [
            rotated_point_error(from * to, reference::multiply(from_3d, to_3d)),
            rotated_point_error(from.conjugate(), reference::conjugate(from_3d)),
            rotated_point_error(
                from.pow(t),
                reference::slerp(reference::IDENTITY, from_3d, t.widen()),
            ),
            rotated_point_error(from.slerp(to, t), reference::slerp(from_3d, to_3d, t.widen())),
            reference::angle_between(radians_about_z(from.angle().widen()), from_3d),
        ];
        gauge.check(max_abs(errors), (a, b, t));
        assert_eq!((from.slerp(to, 0.0), from.slerp(to, 1.0)), (from, to));
    }
}

#[test]
fn halfway_from_30_to_390_degrees_in_the_plane_is_30() {
    let [from, to] =
        [30.0 as Real, 390.0].map(|degrees| PlanarRotation::from_angle(degrees.to_radians()));
    assert_abs_diff_eq!(from.slerp(to, 0.5).angle(), Real::to_radians(30.0), epsilon = 1e-6);
}

/// Decomposes `matrix` into a `Transform`, composes it again, and returns the relative error.
fn recomposition_error(matrix: Affine) -> f64 {
    let transform = Transform::from_affine(matrix).unwrap();
    let error = max_entry_error(transform.widen().to_affine(), matrix.widen());
    error / longest_row_length(matrix.widen()).max(f64::MIN_POSITIVE)
}

#[test]
fn mirrored_scaled_and_flattened_matrices_decompose_and_recompose() {
    let mut gauge = ErrorGauge::new("Transform::from_affine", CONVERSION_BOUND);
    let mirrored = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]];
    let shrunk = [[0.0, -0.01, 0.0], [0.01, 0.0, 0.0], [0.0, 0.0, 0.01]];
    for rows in [mirrored, shrunk] {
        gauge.check(recomposition_error(Affine::new(Mat3::from_rows(rows), Vec3::ZERO)), rows);
    }

    // Each axis has a positive, negative or zero scale.
    let mut random = Random::new(12);
    for _ in 0..scaled_by_effort(2000) {
        let scale = vec3(
            [(); 3].map(|()| random.power_of_ten(-3, 3) * random.pick(&[-1.0, 0.0, 1.0, 1.0])),
        );
        let matrix = affine(Transform { scale, ..random.rigid_transform() }.widen().to_affine());
        gauge.check(recomposition_error(matrix), matrix);
    }

    let sheared = Affine::new(
        Mat3::from_rows([[1.0, 0.1, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
        Vec3::ZERO,
    );
    assert_invalid(Transform::from_affine(sheared), Place::Argument("matrix"), Fault::Sheared);
}

#[test]
fn inverses_match_the_reference_and_singular_matrices_are_refused() {
    let mut random = Random::new(13);
    let mut gauge = ErrorGauge::new("inverses of matrices", CONVERSION_BOUND);
    for _ in 0..scaled_by_effort(2000) {
        let uniform_scaling = Transform {
            scale: Vec3::splat(random.power_of_ten(-15, 15) as Real),
            ..random.rigid_transform()
        };
        let matrix = random.transform().to_affine() * uniform_scaling.to_affine();
        let expected = reference::affine_inverse(matrix.widen());
        gauge.check(
            max_entry_error(matrix.inverse().unwrap().widen(), expected)
                / longest_row_length(expected),
            matrix,
        );
        assert_eq!(Affine::from_mat4(matrix.to_mat4()), Ok(matrix));

        let dual_quat = random.dual_quat();
        let point = random.point_in_unit_ball();
        assert_near(
            (dual_quat.conjugate() * dual_quat).transform_point(point),
            point.widen(),
            CONVERSION_BOUND,
        );
    }

    let singular = Mat3::from_rows([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]]);
    assert_invalid(singular.inverse(), Place::Argument("matrix"), Fault::Singular);
    let mut projection = Mat4::IDENTITY;
    projection.columns[2][3] = -1.0;
    assert_invalid(Affine::from_mat4(projection), Place::Argument("matrix"), Fault::NotAffine);
}

#[test]
fn the_length_of_a_quaternion_does_not_act_as_a_weight_in_a_blend() {
    for length in [1e-30, 0.1, 1e30] {
        let scaled = quat(degrees_about_z(50.0).widen().map(|component| component * length));
        let blend = Quat::blend(&[(degrees_about_z(10.0), 1.0), (scaled, 1.0)]).unwrap();
        assert_rotation(blend, degrees_about_z(30.0), TIGHT_BOUND);
    }
}

#[test]
fn functions_that_validate_their_input_return_an_error_or_a_finite_result() {
    /// Returns a value in which about a third of the components are extreme, such as NaN.
    fn random_argument<T: bytemuck::Pod>(random: &mut Random) -> T {
        let generate_component = |random: &mut Random| match random.below(3) {
            0 => random.extreme_float(),
            _ => random.between(-1.0, 1.0) as Real,
        };
        // The count is exact for `f32`. In `f64` it is twice as large as needed, and the extra
        // components are ignored.
        let component_count = size_of::<T>() / size_of::<f32>();
        bytemuck::cast_slice(&random.vec_of(component_count, generate_component))[0]
    }

    // Each entry is a function, followed by the names of its arguments in brackets. The macro calls
    // the function with random arguments, and asserts that a successful result is finite.
    macro_rules! assert_error_or_finite {
        ($random:ident; $($function:path [$($arg:ident)+]),+ $(,)?) => {$(
            $(let $arg = random_argument(&mut $random);)+
            if let Ok(value) = $function($($arg),+) {
                let is_finite = as_floats(&[value]).iter().all(|float| float.is_finite());
                assert!(is_finite, "{} of {:?} is {value:?}", stringify!($function), ($($arg,)+));
            }
        )+};
    }

    let camera_rotation =
        |eye, direction, up| Camera::look_to(eye, direction, up).map(|camera| camera.rotation);
    let blend = |a, weight_a, b, weight_b| Quat::blend(&[(a, weight_a), (b, weight_b)]);
    let mut random = Random::new(14);
    for _ in 0..scaled_by_effort(3000) {
        assert_error_or_finite!(random;
            Quat::normalize[q],
            Vec3::normalize[v],
            Quat::from_axis_angle[axis angle],
            Quat::from_6d[columns],
            Quat::from_matrix[matrix],
            Quat::shortest_arc[from to],
            Mat3::inverse[matrix],
            Affine::from_mat4[matrix],
            Transform::from_affine[matrix],
            DualQuat::from_transform[transform],
            camera_rotation[eye direction up],
            blend[a weight_a b weight_b],
        );
    }
}

#[test]
fn back_ends_parse_from_their_names_and_unsupported_ones_are_refused() {
    for &backend in Backend::ALL {
        assert_eq!(backend.to_string().parse(), Ok(backend));
        // `install` runs a function with the back end selected, and then restores the default.
        match backend.install(Backend::current) {
            Ok(current) => assert_eq!((current, backend.is_supported()), (backend, true)),
            Err(error) => assert!(
                matches!(error, Error::UnsupportedBackend { .. }) && !backend.is_supported()
            ),
        }
        assert_eq!(Backend::current(), Backend::detect());
    }
    assert!(matches!("sse9".parse::<Backend>(), Err(Error::UnknownName { .. })));
}
