//! Values worked out by hand, and small inputs that break other libraries, in every lane.

use crate::api::consts::FRAC_1_SQRT_2 as S;

use crate::api::{Error, EulerAxes, EulerOrder, Fault, Mat3, Quat, Vec3, reference};

use super::Kernel;
use super::conversions::euler_kernels;
use crate::support::*;

const I: Quat = Quat::IDENTITY;
const METHODS: [&str; 3] = ["slerp", "nlerp", "corrected_nlerp"];

#[track_caller]
fn assert_between(method: &str, from: Quat, to: Quat, t: Real, expected: Quat) {
    let kernel = Kernel::named(method);
    let judge = |found| assert_rotation(found, expected, kernel.bound);
    kernel.in_every_lane(&[floats(&[from, to]), &[t]], judge);
}

fn assert_refused(name: &str, input: &[Real], why: Fault) {
    Kernel::named(name).try_in_every_lane::<Quat>(&[input], |result| {
        let is_right = matches!(result, Err(Error::Invalid { fault, .. }) if fault == why);
        assert!(is_right, "{name} of {input:?} gave {result:?}");
    });
}

fn radians(degrees: [Real; 3]) -> [Real; 3] {
    degrees.map(Real::to_radians)
}

#[test]
fn j_times_k_is_i() {
    Kernel::named("multiply").in_every_lane(
        &[&[0.0, 1.0, 0.0, 0.0], &[0.0, 0.0, 1.0, 0.0]],
        |found: Quat| {
            assert_eq!(found.to_xyzw(), [1.0, 0.0, 0.0, 0.0]);
        },
    );
}

#[test]
fn three_turns_give_the_known_matrix_and_quaternion() {
    let two = Real::sqrt(2.0);
    let three = Real::sqrt(3.0);
    let rows = [
        [two, 2.0 + three, three - 2.0],
        [-two, 2.0 - three, -2.0 - three],
        [-2.0 * three, two, two],
    ];
    let matrix = Mat3::from_rows(rows.map(|row| row.map(|entry| entry / 4.0)));
    let q = quat([0.4829629131445341, 0.2999502112523148, -0.4829629131445341, 0.6659756150367535]);
    for (order, degrees) in [
        (EulerOrder::Intrinsic(EulerAxes::ZYX), [-45.0, 60.0, 45.0]),
        (EulerOrder::Extrinsic(EulerAxes::XYZ), [45.0, 60.0, -45.0]),
    ] {
        euler_kernels(order)[0]
            .in_every_lane(&[&radians(degrees)], |found| assert_rotation(found, q, TIGHT));
    }
    Kernel::named("from_matrix")
        .in_every_lane(&[floats(&[matrix])], |found| assert_rotation(found, q, TIGHT));
    Kernel::named("to_matrix").in_every_lane(&[floats(&[q])], |found: Mat3| {
        assert!(entry_error(found.wide(), matrix.wide()) <= TIGHT);
    });
}

#[test]
fn slerp_passes_through_gimbal_lock_where_averaged_angles_stray() {
    let order = EulerOrder::Extrinsic(EulerAxes::XYZ);
    let turn = |degrees| Quat::from_euler(radians(degrees), order);
    let from = turn([0.0, 90.0, 0.0]);
    let to = turn([90.0, 45.0, 90.0]);
    let [from_euler, to_euler, _] = euler_kernels(order);
    from_euler.in_every_lane(&[&radians([90.0; 3])], |found| assert_rotation(found, from, TIGHT));
    let halfway = quat(composed([90.0, 67.5, 90.0].map(f64::to_radians), order));
    assert_between("slerp", from, to, 0.5, halfway);
    to_euler.in_every_lane(&[floats(&[halfway])], |found| {
        assert_near(found, radians([90.0, 67.5, 90.0]).wide(), CONVERSION);
    });
    let stray = halfway.angle_between(turn([45.0, 67.5, 45.0]));
    assert!((stray.to_degrees() - 17.126).abs() < 1e-3);
}

#[test]
fn a_quarter_of_120_degrees_is_30_by_slerp_and_less_by_nlerp() {
    assert_between("slerp", I, about_z(120.0), 0.25, about_z(30.0));
    assert_between("corrected_nlerp", I, about_z(120.0), 0.25, about_z(30.0));
    assert_between("nlerp", I, about_z(120.0), 0.25, about_z(27.79577249602797));
}

#[test]
fn keys_that_are_one_rotation_stay_there() {
    let over = crate::api::consts::FRAC_1_SQRT_2.next_up();
    let long = Quat::from_xyzw([0.0, 0.0, over, over]);
    assert!(long.dot(long) > 1.0);
    for method in METHODS {
        for t in [-1.0, 0.0, 0.3, 0.5, 1.0, 30.0] {
            assert_between(method, long, long, t, about_z(90.0));
            assert_between(method, I, -I, t, I);
        }
    }
}

#[test]
fn a_negated_key_is_reached_the_short_way() {
    for method in METHODS {
        assert_between(method, I, -about_z(90.0), 0.5, about_z(45.0));
        assert_between(method, I, -about_z(1.0), 0.5, about_z(0.5));
    }
}

#[test]
fn a_small_step_extrapolates_far() {
    assert_between("slerp", I, about_x(3.0), 30.0, about_x(90.0));
    assert_between("slerp", I, -about_x(3.0), -30.0, about_x(-90.0));
    assert_between("corrected_nlerp", I, about_x(3.0), 30.0, about_x(90.0));
}

#[test]
fn a_turn_too_small_to_change_w_keeps_its_angle() {
    let degrees = 30.0 * Real::EPSILON.wide().sqrt();
    let q = about_z(degrees);
    assert_eq!(q.w, 1.0);
    let judge = |angle: Real| assert!((angle.wide().to_degrees() / degrees - 1.0).abs() < TIGHT);
    Kernel::named("angle").in_every_lane(&[floats(&[q])], judge);
    Kernel::named("angle_between").in_every_lane(&[floats(&[-I, q])], judge);
    Kernel::named("to_rotation_vector").in_every_lane(&[floats(&[q])], |v: Vec3| judge(v.z));
    Kernel::named("to_axis_angle").in_every_lane(&[floats(&[q])], |[x, y, z, angle]: [Real; 4]| {
        assert_near(Vec3::new(x, y, z), [0.0, 0.0, 1.0], TIGHT);
        judge(angle);
    });
}

#[test]
fn a_half_turn_matrix_with_a_tied_diagonal_converts() {
    let matrix = Mat3::from_rows([[0.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, -1.0]]);
    Kernel::named("from_matrix").in_every_lane(&[floats(&[matrix])], |found| {
        assert_rotation(found, Quat::from_xyzw([S, -S, 0.0, 0.0]), TIGHT);
    });
}

#[test]
fn what_is_no_rotation_is_refused() {
    for (rows, why) in [
        ([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]], Fault::Reflection),
        ([[0.0, -0.01, 0.0], [0.01, 0.0, 0.0], [0.0, 0.0, 0.01]], Fault::NotRigid),
        ([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.01]], Fault::NotRigid),
        ([[1.0, 0.6, 0.0], [0.0, 0.8, 0.0], [0.0, 0.0, 1.0]], Fault::NotRigid),
        ([[0.0; 3]; 3], Fault::NotRigid),
        ([[1.0, 0.0, 0.0], [0.0, 1.0, Real::NAN], [0.0, 0.0, 1.0]], Fault::NotFinite),
    ] {
        assert_refused("from_matrix", floats(&[Mat3::from_rows(rows)]), why);
    }
    for name in ["normalize", "inverse", "from_axis_angle"] {
        assert_refused(name, &[0.0; 4], Fault::ZeroLength);
        assert_refused(name, &[1.0, 0.0, 0.0, Real::INFINITY], Fault::NotFinite);
    }
    assert_refused("from_6d", &[1.0, 2.0, 3.0, -2.0, -4.0, -6.0], Fault::Parallel);
    assert_refused("from_6d", &[1.0, 2.0, 3.0, 0.0, 0.0, 0.0], Fault::Parallel);
    assert_refused("shortest_arc", &[1.0, 2.0, 3.0, 0.0, 0.0, 0.0], Fault::ZeroLength);
    let doubled = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 2.0, 2.0, 2.0];
    assert_refused("dual_from_transform", &doubled, Fault::NotRigid);
}

#[test]
fn euler_angles_at_and_near_gimbal_lock_recompose_in_every_order() {
    for order in EulerOrder::all() {
        let [_, to_euler, _] = euler_kernels(order);
        for pitch in [90.0, -90.0, 89.99, -89.99] {
            let angles = [30.0, pitch, 20.0].map(f64::to_radians);
            let q = quat(composed(angles, EulerOrder::Intrinsic(EulerAxes::ZYX)));
            to_euler.in_every_lane(&[floats(&[q])], |found: [Real; 3]| {
                assert_rotation(q, quat(composed(found.wide(), order)), CONVERSION);
            });
        }
    }
}

#[test]
fn nearest_euler_angles_go_on_past_their_usual_range() {
    let order = EulerOrder::Intrinsic(EulerAxes::ZXY);
    let [_, _, to_euler_near] = euler_kernels(order);
    for (q, near, expected) in [
        (about_x(100.0), [0.0, 80.0, 0.0], [0.0, 100.0, 0.0]),
        (about_x(90.0), [0.0, 80.0, 0.0], [0.0, 90.0, 0.0]),
        (about_z(185.0), [170.0, 0.0, 0.0], [185.0, 0.0, 0.0]),
        (about_z(5.0), [-700.0, 0.0, 0.0], [-715.0, 0.0, 0.0]),
    ] {
        to_euler_near.in_every_lane(&[floats(&[q]), &radians(near)], |found| {
            assert_near(found, radians(expected).wide(), CONVERSION);
        });
    }
}

#[test]
fn opposite_directions_are_a_half_turn_apart() {
    let arc = Kernel::named("shortest_arc");
    for from in [Vec3::X, Vec3::Y, -Vec3::Z, Vec3::ONE, Vec3::new(0.1, -0.2, 0.7)] {
        arc.in_every_lane(&[floats(&[from, from * -3.0])], |found| {
            let direction = reference::normalize(from.wide());
            assert_near(-vec3(direction), reference::rotate(unit(found), direction), CONVERSION);
        });
        arc.in_every_lane(&[floats(&[from, from * 3.0])], |found| assert_rotation(found, I, TIGHT));
    }
}

/// `quatrack compare --tolerance 0` relies on this.
#[test]
fn a_rotation_is_at_exactly_no_angle_from_itself() {
    let kernel = Kernel::named("angle_between");
    for q in Random::new(61).many(32, Random::rotation) {
        kernel.in_every_lane(&[floats(&[q, q])], |angle: Real| assert_eq!(angle, 0.0));
    }
}
