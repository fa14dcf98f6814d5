//! The operations that exist only for single values.

use crate::api::consts::PI;

use crate::api::{
    Affine, Backend, Camera, DualQuat, Error, Fault, Mat3, Mat4, Place, PlanarRotation, Quat,
    Space, Transform, Vec3, reference,
};
use approx::assert_abs_diff_eq;

use crate::support::*;

#[test]
fn a_turn_is_about_the_axes_of_the_world_or_of_the_body() {
    let turned = |space| about_z(90.0).turn(Vec3::X * 5.0, PI / 2.0, space).unwrap() * Vec3::X;
    assert_near(turned(Space::World), [0.0, 0.0, 1.0], TIGHT);
    assert_near(turned(Space::Local), [0.0, 1.0, 0.0], TIGHT);
    let refused = Quat::IDENTITY.turn(Vec3::ZERO, 1.0, Space::World);
    assert_invalid(refused, Place::Argument("axis"), Fault::ZeroLength);
}

#[test]
fn many_turns_leave_the_length_at_one() {
    let turn = |q: Quat, _| q.turn(Vec3::new(1.0, 2.0, 3.0), 0.01, Space::Local).unwrap();
    let q = (0..20_000).fold(about_z(30.0), turn);
    assert_abs_diff_eq!(reference::length(q.wide()), 1.0, epsilon = TIGHT);
}

#[test]
fn turns_about_the_axes_are_right_handed() {
    assert_near(Quat::from_rotation_x(PI / 2.0) * Vec3::Y, [0.0, 0.0, 1.0], TIGHT);
    assert_near(Quat::from_rotation_y(PI / 2.0) * Vec3::Z, [1.0, 0.0, 0.0], TIGHT);
    assert_near(Quat::from_rotation_z(PI / 2.0) * Vec3::X, [0.0, 1.0, 0.0], TIGHT);
    assert_eq!(Vec3::X.cross(Vec3::Y), Vec3::Z);
}

#[test]
fn a_camera_sees_its_target_straight_ahead_and_upright() {
    let mut random = Random::new(10);
    let mut gauge = Gauge::new("Camera::look_to", CONVERSION);
    for _ in 0..effort(2000) {
        let angle = random.between(10.0, 170.0).to_radians();
        let eye = random.point();
        let (direction, up) = random.vectors_apart(angle);
        let camera = Camera::look_to(eye, direction, up).unwrap();
        let rotation = reference::look_to(direction.wide(), up.wide()).unwrap();
        let frame =
            reference::Transform { rotation, translation: eye.wide(), scale: [1.0; 3] }.to_affine();
        let errors = [
            rotation_error(camera.rotation, rotation),
            entry_error(camera.inverse_view_matrix().wide(), frame),
            entry_error(camera.view_matrix().wide(), reference::affine_inverse(frame)),
            reference::distance(camera.forward().wide(), reference::normalize(direction.wide())),
            reference::distance(camera.forward().cross(camera.up()).wide(), camera.right().wide()),
        ];
        gauge.check(provided(camera.up().dot(up) > 0.0, largest(errors)), (direction, up));
    }
    let refused = Camera::look_at(Vec3::Y, Vec3::ZERO, Vec3::Y);
    assert!(matches!(refused, Err(Error::Invalid { fault: Fault::Parallel, .. })));
    assert!(Camera::look_at(Vec3::X, Vec3::X, Vec3::Y).is_err());
}

#[test]
fn planar_rotations_are_turns_about_z() {
    let mut random = Random::new(11);
    let mut gauge = Gauge::new("PlanarRotation", CONVERSION);
    let about_z = |angle: f64| reference::from_axis_angle([0.0, 0.0, 1.0], angle);
    let error = |found: PlanarRotation, expected| {
        let [x, y, _] = reference::rotate(expected, [3.0, 4.0, 0.0]);
        relative_error(found.rotate([3.0, 4.0]).wide(), [x, y], 5.0)
    };
    for _ in 0..effort(2000) {
        let [a, b] = [(); 2].map(|()| random.between(-7.0, 7.0) as Real);
        let t = random.fraction();
        let [from, to] = [a, b].map(PlanarRotation::from_angle);
        let [p, q] = [a, b].wide().map(about_z);
        let errors = [
            error(from * to, reference::multiply(p, q)),
            error(from.conjugate(), reference::conjugate(p)),
            error(from.pow(t), reference::slerp(reference::IDENTITY, p, t.wide())),
            error(from.slerp(to, t), reference::slerp(p, q, t.wide())),
            reference::angle_between(about_z(from.angle().wide()), p),
        ];
        gauge.check(largest(errors), (a, b, t));
        assert_eq!((from.slerp(to, 0.0), from.slerp(to, 1.0)), (from, to));
    }
}

#[test]
fn halfway_from_30_to_390_degrees_in_the_plane_is_30() {
    let [from, to] =
        [30.0 as Real, 390.0].map(|degrees| PlanarRotation::from_angle(degrees.to_radians()));
    assert_abs_diff_eq!(from.slerp(to, 0.5).angle(), Real::to_radians(30.0), epsilon = 1e-6);
}

fn recomposition_error(matrix: Affine) -> f64 {
    let parts = Transform::from_affine(matrix).unwrap();
    let error = entry_error(parts.wide().to_affine(), matrix.wide());
    error / size_of_matrix(matrix.wide()).max(f64::MIN_POSITIVE)
}

#[test]
fn mirrored_scaled_and_flattened_matrices_decompose_and_recompose() {
    let mut gauge = Gauge::new("Transform::from_affine", CONVERSION);
    let mirror = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]];
    let shrunk = [[0.0, -0.01, 0.0], [0.01, 0.0, 0.0], [0.0, 0.0, 0.01]];
    for rows in [mirror, shrunk] {
        gauge.check(recomposition_error(Affine::new(Mat3::from_rows(rows), Vec3::ZERO)), rows);
    }
    let mut random = Random::new(12);
    for _ in 0..effort(2000) {
        let scale =
            vec3([(); 3].map(|()| random.magnitude(-3, 3) * random.pick(&[-1.0, 0.0, 1.0, 1.0])));
        let matrix = affine(Transform { scale, ..random.rigid() }.wide().to_affine());
        gauge.check(recomposition_error(matrix), matrix);
    }
    let sheared = Affine::new(
        Mat3::from_rows([[1.0, 0.1, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]),
        Vec3::ZERO,
    );
    assert_invalid(Transform::from_affine(sheared), Place::Argument("matrix"), Fault::Sheared);
}

#[test]
fn inverses_undo_and_singular_matrices_have_none() {
    let mut random = Random::new(13);
    let mut gauge = Gauge::new("inverses of matrices", CONVERSION);
    for _ in 0..effort(2000) {
        let shrink =
            Transform { scale: Vec3::splat(random.magnitude(-15, 15) as Real), ..random.rigid() };
        let matrix = random.transform().to_affine() * shrink.to_affine();
        let expected = reference::affine_inverse(matrix.wide());
        gauge.check(
            entry_error(matrix.inverse().unwrap().wide(), expected) / size_of_matrix(expected),
            matrix,
        );
        assert_eq!(Affine::from_mat4(matrix.to_mat4()), Ok(matrix));

        let motion = random.dual();
        let point = random.point();
        assert_near((motion.conjugate() * motion).transform_point(point), point.wide(), CONVERSION);
    }
    let flat = Mat3::from_rows([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]]);
    assert_invalid(flat.inverse(), Place::Argument("matrix"), Fault::Singular);
    let mut projection = Mat4::IDENTITY;
    projection.columns[2][3] = -1.0;
    assert_invalid(Affine::from_mat4(projection), Place::Argument("matrix"), Fault::NotAffine);
}

#[test]
fn the_length_of_a_rotation_is_no_weight_in_a_blend() {
    for length in [1e-30, 0.1, 1e30] {
        let long = quat(about_z(50.0).wide().map(|component| component * length));
        let blend = Quat::blend(&[(about_z(10.0), 1.0), (long, 1.0)]).unwrap();
        assert_rotation(blend, about_z(30.0), TIGHT);
    }
}

#[test]
fn what_checks_its_input_gives_an_error_or_a_finite_result() {
    fn hostile<T: bytemuck::Pod>(random: &mut Random) -> T {
        let mostly_ordinary = |random: &mut Random| match random.below(3) {
            0 => random.hostile(),
            _ => random.between(-1.0, 1.0) as Real,
        };
        bytemuck::cast_slice(&random.many(size_of::<T>() / 4, mostly_ordinary))[0]
    }
    macro_rules! check {
        ($random:ident; $($call:path [$($arg:ident)+]),+ $(,)?) => {$(
            let ($($arg,)+) = ($({ stringify!($arg); hostile(&mut $random) },)+);
            if let Ok(value) = $call($($arg),+) {
                let is_finite = floats(&[value]).iter().all(|float| float.is_finite());
                assert!(is_finite, "{} of {:?} is {value:?}", stringify!($call), ($($arg,)+));
            }
        )+};
    }
    let look =
        |eye, direction, up| Camera::look_to(eye, direction, up).map(|camera| camera.rotation);
    let blend = |a, s, b, t| Quat::blend(&[(a, s), (b, t)]);
    let mut random = Random::new(14);
    for _ in 0..effort(3000) {
        check!(random;
            Quat::normalize[q], Vec3::normalize[v], Quat::from_axis_angle[axis angle], Quat::from_6d[columns],
            Quat::from_matrix[m], Quat::shortest_arc[from to], Mat3::inverse[m], Affine::from_mat4[m],
            Transform::from_affine[m], DualQuat::from_transform[t], look[eye direction up], blend[a s b t],
        );
    }
}

#[test]
fn a_back_end_is_chosen_by_name_and_one_that_is_missing_is_an_error() {
    for &backend in Backend::ALL {
        assert_eq!(backend.to_string().parse(), Ok(backend));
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
