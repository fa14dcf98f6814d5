//! Compares the `f64` operations with answers from mpmath, Python's arbitrary-precision library.
//!
//! `tools/generators/make_mpmath_fixture.py` writes the answers to `mpmath.txt`. Each row of that
//! file starts with a label, and the file's comments list the columns.
//!
//! A `Kernel` is one operation under test, together with its error bound.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`.

use std::cell::RefCell;

use crate::api::{AxisAngle, EulerOrder, Mat3, Quat, Vec3, reference};
use crate::kernels::conversions::{EulerKernels, euler_kernels};
use crate::kernels::scipy::{
    assert_within_bound, parse_fixture_rows, rotation_error_from, scipy_order_name,
    vector_error_from,
};
use crate::kernels::{Floats, Kernel, read_next_value};
use crate::support::*;

/// Returns the numbers of each row of `mpmath.txt` that starts with the label `label`.
fn mpmath_rows(label: &str) -> Vec<Floats> {
    parse_fixture_rows(include_str!("mpmath.txt"), label)
}

/// Checks several operations against one error bound, and records the largest error.
struct MpmathChecker {
    gauge: RefCell<ErrorGauge>,
}

impl MpmathChecker {
    fn new(name: &str, bound: f64) -> Self {
        Self { gauge: ErrorGauge::new(format!("{name}, against mpmath"), bound).into() }
    }

    /// Runs `kernel` on `inputs`, first without a batch and then as a batch on every back end. The
    /// `error` of each result must be within both this checker's bound and the kernel's bound.
    fn check<T: bytemuck::Pod>(&self, kernel: &Kernel, inputs: &[f64], error: impl Fn(T) -> f64) {
        assert_within_bound(kernel, &[inputs], |actual| {
            self.gauge.borrow_mut().check(error(actual), (kernel.name, inputs));
            error(actual)
        });
    }
}

#[test]
fn slerp_multiply_and_rotate_match_mpmath() {
    let [slerp, multiply, rotate] = ["slerp", "multiply", "rotate"].map(Kernel::named);
    let [slerp_checker, multiply_checker, rotate_checker] =
        [&slerp, &multiply, &rotate].map(|kernel| MpmathChecker::new(kernel.name, 1e-14));
    for row in mpmath_rows("pair") {
        let fields = &mut &row[..];
        let [a, b]: [Quat; 2] = read_next_value(fields);
        let t: f64 = read_next_value(fields);
        let [interpolated, product]: [Quat; 2] = read_next_value(fields);
        let [v, rotated]: [Vec3; 2] = read_next_value(fields);

        slerp_checker.check(
            &slerp,
            &[as_floats(&[a, b]), &[t]].concat(),
            rotation_error_from(interpolated),
        );
        multiply_checker.check(&multiply, as_floats(&[a, b]), rotation_error_from(product));
        let rotate_inputs = [as_floats(&[a]), as_floats(&[v])].concat();
        rotate_checker.check(&rotate, &rotate_inputs, vector_error_from(rotated, v.length()));
    }
}

#[test]
fn matrix_rotation_vector_and_axis_angle_conversions_match_mpmath() {
    let checker = MpmathChecker::new("conversions", 1e-13);
    let [to_matrix, from_matrix, nearest_rotation, to_6d, from_6d] =
        ["to_matrix", "from_matrix", "nearest_rotation", "to_6d", "from_6d"].map(Kernel::named);
    let [to_vector, from_vector, to_axis_angle, from_axis_angle] =
        ["to_rotation_vector", "from_rotation_vector", "to_axis_angle", "from_axis_angle"]
            .map(Kernel::named);
    // A `forms` row contains one rotation in four notations: a quaternion, a rotation vector, an
    // axis with an angle, and a matrix.
    for row in mpmath_rows("forms") {
        let fields = &mut &row[..];
        let q: Quat = read_next_value(fields);
        let v: Vec3 = read_next_value(fields);
        let axis_angle: AxisAngle = read_next_value(fields);
        let matrix: Mat3 = read_next_value(fields);
        let q_floats = &row[..4];
        // The matrix follows the 4 + 3 + 4 numbers of the other notations. It is stored by columns,
        // so its first six numbers are the 6D form, which consists of the first two columns.
        let matrix_floats = &row[11..];

        checker.check(&to_matrix, q_floats, |actual: Mat3| {
            max_entry_error(actual.widen(), matrix.widen())
        });
        checker.check(&from_matrix, matrix_floats, rotation_error_from(q));
        checker.check(&nearest_rotation, matrix_floats, rotation_error_from(q));
        checker.check(&to_6d, q_floats, |actual: [f64; 6]| {
            max_abs(actual.iter().zip(matrix_floats).map(|(a, b)| a - b))
        });
        checker.check(&from_6d, &matrix_floats[..6], rotation_error_from(q));
        checker.check(&to_vector, q_floats, vector_error_from(v, axis_angle.angle.min(1.0)));
        checker.check(&from_vector, as_floats(&[v]), rotation_error_from(q));
        checker.check(&to_axis_angle, q_floats, |actual: AxisAngle| {
            max_abs([
                (actual.axis - axis_angle.axis).length(),
                actual.angle / axis_angle.angle - 1.0,
            ])
        });
        checker.check(&from_axis_angle, as_floats(&[axis_angle]), rotation_error_from(q));
    }
}

#[test]
fn euler_angles_match_mpmath_in_every_order_at_and_near_gimbal_lock() {
    let checker = MpmathChecker::new("Euler angles", 1e-13);
    for order in EulerOrder::all() {
        let EulerKernels { from_euler, to_euler, .. } = euler_kernels(order);
        for row in mpmath_rows(&scipy_order_name(order)) {
            let (angles, q_floats) = row.split_at(3);
            let q = read_next_value::<Quat>(&mut &*q_floats);
            checker.check(&from_euler, angles, rotation_error_from(q));
            // Near gimbal lock many triples of angles are correct, so compare their rotation.
            checker.check(&to_euler, q_floats, |actual| {
                reference::angle_between(reference_from_euler(actual, order), q.widen())
            });
        }
    }
}
