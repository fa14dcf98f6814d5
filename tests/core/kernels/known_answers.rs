//! Tests the batch operations on inputs whose answers are known in closed form, and on small inputs
//! that break other libraries.
//!
//! `Kernel::named` looks up an operation. `check_in_every_lane` runs it on one set of arguments:
//! first without a batch, and then in every SIMD lane of every back end.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`.
//!
//! `TIGHT_BOUND` and `CONVERSION_BOUND` are error bounds, which are 1e-6 and 4e-6 in `f32`. `Real`
//! is the floating-point type under test, `f32` or `f64`.

use crate::api::consts::FRAC_1_SQRT_2;

use crate::api::{Error, EulerAxes, EulerOrder, Fault, Mat3, Quat, Vec3, reference};

use super::Kernel;
use super::conversions::{EulerKernels, euler_kernels};
use crate::support::*;

const IDENTITY: Quat = Quat::IDENTITY;
const INTERPOLATION_METHODS: [&str; 3] = ["slerp", "nlerp", "corrected_nlerp"];

/// Asserts that the interpolation named `method` returns `expected`, within its error bound.
#[track_caller]
fn assert_interpolates_to(method: &str, from: Quat, to: Quat, t: Real, expected: Quat) {
    let kernel = Kernel::named(method);
    let check = |actual| assert_rotation(actual, expected, kernel.bound);
    kernel.check_in_every_lane(&[as_floats(&[from, to]), &[t]], check);
}

/// Asserts that the operation called `name` refuses `input` with `expected_fault`.
fn assert_refused(name: &str, input: &[Real], expected_fault: Fault) {
    Kernel::named(name).check_outcome_in_every_lane::<Quat>(&[input], |result| {
        let is_expected_error =
            matches!(result, Err(Error::Invalid { fault, .. }) if fault == expected_fault);
        assert!(is_expected_error, "{name} of {input:?} gave {result:?}");
    });
}

fn to_radians(degrees: [Real; 3]) -> [Real; 3] {
    degrees.map(Real::to_radians)
}

#[test]
fn the_product_of_j_and_k_is_i() {
    Kernel::named("multiply").check_in_every_lane(
        &[&[0.0, 1.0, 0.0, 0.0], &[0.0, 0.0, 1.0, 0.0]],
        |actual: Quat| {
            assert_eq!(actual.to_xyzw(), [1.0, 0.0, 0.0, 0.0]);
        },
    );
}

#[test]
fn euler_angles_convert_to_the_known_quaternion_and_matrix() {
    let sqrt_2 = Real::sqrt(2.0);
    let sqrt_3 = Real::sqrt(3.0);
    let rows = [
        [sqrt_2, 2.0 + sqrt_3, sqrt_3 - 2.0],
        [-sqrt_2, 2.0 - sqrt_3, -2.0 - sqrt_3],
        [-2.0 * sqrt_3, sqrt_2, sqrt_2],
    ];
    let matrix = Mat3::from_rows(rows.map(|row| row.map(|entry| entry / 4.0)));
    let q = quat([0.4829629131445341, 0.2999502112523148, -0.4829629131445341, 0.6659756150367535]);
    for (order, degrees) in [
        (EulerOrder::Intrinsic(EulerAxes::ZYX), [-45.0, 60.0, 45.0]),
        (EulerOrder::Extrinsic(EulerAxes::XYZ), [45.0, 60.0, -45.0]),
    ] {
        euler_kernels(order).from_euler.check_in_every_lane(&[&to_radians(degrees)], |actual| {
            assert_rotation(actual, q, TIGHT_BOUND)
        });
    }
    Kernel::named("from_matrix").check_in_every_lane(&[as_floats(&[matrix])], |actual| {
        assert_rotation(actual, q, TIGHT_BOUND)
    });
    Kernel::named("to_matrix").check_in_every_lane(&[as_floats(&[q])], |actual: Mat3| {
        assert!(max_entry_error(actual.widen(), matrix.widen()) <= TIGHT_BOUND);
    });
}

#[test]
fn slerp_is_correct_at_gimbal_lock_where_averaging_euler_angles_is_not() {
    let order = EulerOrder::Extrinsic(EulerAxes::XYZ);
    let from_degrees = |degrees| Quat::from_euler(to_radians(degrees), order);
    let from = from_degrees([0.0, 90.0, 0.0]);
    let to = from_degrees([90.0, 45.0, 90.0]);
    let EulerKernels { from_euler, to_euler, .. } = euler_kernels(order);
    // Because of gimbal lock, (90°, 90°, 90°) is the same rotation as `from`.
    from_euler.check_in_every_lane(&[&to_radians([90.0; 3])], |actual| {
        assert_rotation(actual, from, TIGHT_BOUND)
    });

    let halfway = quat(reference_from_euler([90.0, 67.5, 90.0].map(f64::to_radians), order));
    assert_interpolates_to("slerp", from, to, 0.5, halfway);
    to_euler.check_in_every_lane(&[as_floats(&[halfway])], |actual| {
        assert_near(actual, to_radians([90.0, 67.5, 90.0]).widen(), CONVERSION_BOUND);
    });

    // Averaging the Euler angles of the two keys misses the halfway rotation by 17°.
    let deviation = halfway.angle_between(from_degrees([45.0, 67.5, 45.0]));
    assert!((deviation.to_degrees() - 17.126).abs() < 1e-3);
}

#[test]
fn a_quarter_of_120_degrees_is_30_by_slerp_and_less_by_nlerp() {
    assert_interpolates_to("slerp", IDENTITY, degrees_about_z(120.0), 0.25, degrees_about_z(30.0));
    assert_interpolates_to(
        "corrected_nlerp",
        IDENTITY,
        degrees_about_z(120.0),
        0.25,
        degrees_about_z(30.0),
    );
    assert_interpolates_to(
        "nlerp",
        IDENTITY,
        degrees_about_z(120.0),
        0.25,
        degrees_about_z(27.79577249602797),
    );
}

#[test]
fn interpolating_between_two_quaternions_of_the_same_rotation_returns_that_rotation() {
    let rounded_up = FRAC_1_SQRT_2.next_up();
    let slightly_too_long = Quat::from_xyzw([0.0, 0.0, rounded_up, rounded_up]);
    assert!(slightly_too_long.dot(slightly_too_long) > 1.0);
    for method in INTERPOLATION_METHODS {
        for t in [-1.0, 0.0, 0.3, 0.5, 1.0, 30.0] {
            assert_interpolates_to(
                method,
                slightly_too_long,
                slightly_too_long,
                t,
                degrees_about_z(90.0),
            );
            assert_interpolates_to(method, IDENTITY, -IDENTITY, t, IDENTITY);
        }
    }
}

#[test]
fn interpolation_to_a_negated_key_follows_the_shorter_arc() {
    for method in INTERPOLATION_METHODS {
        assert_interpolates_to(
            method,
            IDENTITY,
            -degrees_about_z(90.0),
            0.5,
            degrees_about_z(45.0),
        );
        assert_interpolates_to(method, IDENTITY, -degrees_about_z(1.0), 0.5, degrees_about_z(0.5));
    }
}

#[test]
fn keys_that_are_close_together_extrapolate_accurately_over_a_long_way() {
    assert_interpolates_to("slerp", IDENTITY, degrees_about_x(3.0), 30.0, degrees_about_x(90.0));
    assert_interpolates_to("slerp", IDENTITY, -degrees_about_x(3.0), -30.0, degrees_about_x(-90.0));
    assert_interpolates_to(
        "corrected_nlerp",
        IDENTITY,
        degrees_about_x(3.0),
        30.0,
        degrees_about_x(90.0),
    );
}

#[test]
fn a_rotation_too_small_to_change_w_keeps_its_angle() {
    // The angle is about half of √ε radians, so the cosine of half of it rounds to 1.
    let degrees = 30.0 * Real::EPSILON.widen().sqrt();
    let q = degrees_about_z(degrees);
    assert_eq!(q.w, 1.0);
    let check_angle =
        |angle: Real| assert!((angle.widen().to_degrees() / degrees - 1.0).abs() < TIGHT_BOUND);
    Kernel::named("angle").check_in_every_lane(&[as_floats(&[q])], check_angle);
    Kernel::named("angle_between").check_in_every_lane(&[as_floats(&[-IDENTITY, q])], check_angle);
    Kernel::named("to_rotation_vector")
        .check_in_every_lane(&[as_floats(&[q])], |v: Vec3| check_angle(v.z));
    Kernel::named("to_axis_angle").check_in_every_lane(
        &[as_floats(&[q])],
        |[x, y, z, angle]: [Real; 4]| {
            assert_near(Vec3::new(x, y, z), [0.0, 0.0, 1.0], TIGHT_BOUND);
            check_angle(angle);
        },
    );
}

#[test]
fn from_matrix_handles_a_half_turn_whose_two_largest_diagonal_entries_are_equal() {
    let matrix = Mat3::from_rows([[0.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, -1.0]]);
    Kernel::named("from_matrix").check_in_every_lane(&[as_floats(&[matrix])], |actual| {
        assert_rotation(
            actual,
            Quat::from_xyzw([FRAC_1_SQRT_2, -FRAC_1_SQRT_2, 0.0, 0.0]),
            TIGHT_BOUND,
        );
    });
}

#[test]
fn inputs_that_are_not_rotations_are_refused() {
    for (rows, expected_fault) in [
        ([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]], Fault::Reflection),
        ([[0.0, -0.01, 0.0], [0.01, 0.0, 0.0], [0.0, 0.0, 0.01]], Fault::NotRigid),
        ([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.01]], Fault::NotRigid),
        ([[1.0, 0.6, 0.0], [0.0, 0.8, 0.0], [0.0, 0.0, 1.0]], Fault::NotRigid),
        ([[0.0; 3]; 3], Fault::NotRigid),
        ([[1.0, 0.0, 0.0], [0.0, 1.0, Real::NAN], [0.0, 0.0, 1.0]], Fault::NotFinite),
    ] {
        assert_refused("from_matrix", as_floats(&[Mat3::from_rows(rows)]), expected_fault);
    }
    for name in ["normalize", "inverse", "from_axis_angle"] {
        assert_refused(name, &[0.0; 4], Fault::ZeroLength);
        assert_refused(name, &[1.0, 0.0, 0.0, Real::INFINITY], Fault::NotFinite);
    }
    assert_refused("from_6d", &[1.0, 2.0, 3.0, -2.0, -4.0, -6.0], Fault::Parallel);
    assert_refused("from_6d", &[1.0, 2.0, 3.0, 0.0, 0.0, 0.0], Fault::Parallel);
    assert_refused("shortest_arc", &[1.0, 2.0, 3.0, 0.0, 0.0, 0.0], Fault::ZeroLength);
    // This is the identity rotation, a zero translation and a scale of 2.
    let scaled_transform = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 2.0, 2.0];
    assert_refused("dual_from_transform", &scaled_transform, Fault::NotRigid);
}

#[test]
fn euler_angles_at_and_near_gimbal_lock_convert_back_to_the_same_rotation_in_every_order() {
    for order in EulerOrder::all() {
        let to_euler = euler_kernels(order).to_euler;
        for pitch in [90.0, -90.0, 89.99, -89.99] {
            let angles = [30.0, pitch, 20.0].map(f64::to_radians);
            let q = quat(reference_from_euler(angles, EulerOrder::Intrinsic(EulerAxes::ZYX)));
            to_euler.check_in_every_lane(&[as_floats(&[q])], |actual: [Real; 3]| {
                assert_rotation(
                    q,
                    quat(reference_from_euler(actual.widen(), order)),
                    CONVERSION_BOUND,
                );
            });
        }
    }
}

#[test]
fn to_euler_near_returns_angles_outside_the_usual_ranges_if_they_are_nearer() {
    let order = EulerOrder::Intrinsic(EulerAxes::ZXY);
    let to_euler_near = euler_kernels(order).to_euler_near;
    // Each case is a rotation, the angles to stay near, and the expected angles, in degrees.
    for (q, near, expected) in [
        (degrees_about_x(100.0), [0.0, 80.0, 0.0], [0.0, 100.0, 0.0]),
        (degrees_about_x(90.0), [0.0, 80.0, 0.0], [0.0, 90.0, 0.0]),
        (degrees_about_z(185.0), [170.0, 0.0, 0.0], [185.0, 0.0, 0.0]),
        (degrees_about_z(5.0), [-700.0, 0.0, 0.0], [-715.0, 0.0, 0.0]),
    ] {
        to_euler_near.check_in_every_lane(&[as_floats(&[q]), &to_radians(near)], |actual| {
            assert_near(actual, to_radians(expected).widen(), CONVERSION_BOUND);
        });
    }
}

#[test]
fn opposite_directions_are_a_half_turn_apart() {
    let shortest_arc = Kernel::named("shortest_arc");
    for from in [Vec3::X, Vec3::Y, -Vec3::Z, Vec3::ONE, Vec3::new(0.1, -0.2, 0.7)] {
        shortest_arc.check_in_every_lane(&[as_floats(&[from, from * -3.0])], |actual| {
            let direction = reference::normalize(from.widen());
            assert_near(
                -vec3(direction),
                reference::rotate(normalized_f64(actual), direction),
                CONVERSION_BOUND,
            );
        });
        shortest_arc.check_in_every_lane(&[as_floats(&[from, from * 3.0])], |actual| {
            assert_rotation(actual, IDENTITY, TIGHT_BOUND)
        });
    }
}

/// `quatrack compare --tolerance 0` needs an exact zero to report identical files as equal.
#[test]
fn the_angle_between_a_rotation_and_itself_is_exactly_zero() {
    let kernel = Kernel::named("angle_between");
    for q in Random::new(61).vec_of(32, Random::rotation) {
        kernel.check_in_every_lane(&[as_floats(&[q, q])], |angle: Real| assert_eq!(angle, 0.0));
    }
}
