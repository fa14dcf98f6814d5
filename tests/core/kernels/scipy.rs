//! Compares the batch operations with answers from SciPy's `Rotation` class.
//!
//! `tools/generators/make_scipy_fixture.py` writes the answers to `scipy.txt`. Each row of that
//! file starts with a label, and the file's comments list the columns.
//!
//! A `Kernel` is one operation under test, together with its error bound.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! `widen()` converts a value to `f64`, for the textbook formulas in the module `reference`.

use crate::api::{EulerOrder, Mat3, Quat, Vec3, reference};

use super::conversions::{EulerKernels, euler_kernels};
use super::{Floats, Kernel, OperandForm, read_next_value};
use crate::support::*;

/// Returns the numbers of each row of `scipy.txt` that starts with the label `label`.
fn scipy_rows(label: &str) -> Vec<Floats> {
    parse_fixture_rows(include_str!("../scipy.txt"), label)
}

/// Parses the numbers of each row of `fixture` that starts with the label `label`.
pub fn parse_fixture_rows(fixture: &str, label: &str) -> Vec<Floats> {
    let numbers = fixture.lines().filter_map(|line| line.strip_prefix(label)?.strip_prefix(' '));
    let parsed: Vec<Floats> =
        numbers.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    assert!(!parsed.is_empty(), "the fixture has no `{label}`");
    parsed
}

/// Runs `kernel` on `inputs`, first in its version for single values and then as a batch on every
/// back end. Asserts that the `error` of each result is within the kernel's bound.
pub fn assert_within_bound<T: bytemuck::Pod>(
    kernel: &Kernel,
    inputs: &[&[Real]],
    error: impl Fn(T) -> f64,
) {
    let case = inputs.concat();
    let check = |result: Floats| {
        let error = error(read_next_value(&mut &result[..]));
        assert!(error <= kernel.bound, "{} of {case:?} is off by {error:.2e}", kernel.name);
    };
    check((kernel.run_unbatched)(&case).unwrap());
    on_every_backend(|| {
        check(kernel.run(OperandForm::Slices, std::slice::from_ref(&case)).unwrap().remove(0))
    });
}

/// Returns a function that measures the angle between a result and `expected`.
pub fn rotation_error_from(expected: Quat) -> impl Fn(Quat) -> f64 {
    move |actual| rotation_error(actual, normalized_f64(expected))
}

/// Returns a function that measures the distance of a result from `expected`, divided by `size`.
pub fn vector_error_from(expected: Vec3, size: f64) -> impl Fn(Vec3) -> f64 {
    move |actual| relative_error(actual.widen(), expected.widen(), size)
}

#[test]
fn rotation_vector_and_matrix_conversions_match_scipy() {
    let names = ["to_rotation_vector", "from_rotation_vector", "to_matrix", "from_matrix"];
    let [to_vector, from_vector, to_matrix, from_matrix] = names.map(Kernel::named);
    // A `forms` row contains one rotation as a quaternion, a rotation vector and a matrix.
    for row in scipy_rows("forms") {
        let fields = &mut &row[..];
        let q: Quat = read_next_value(fields);
        let v: Vec3 = read_next_value(fields);
        let matrix = Mat3::from_rows(read_next_value(fields));

        assert_within_bound(
            &to_vector,
            &[as_floats(&[q])],
            vector_error_from(v, reference::length(v.widen()).min(1.0)),
        );
        assert_within_bound(&from_vector, &[as_floats(&[v])], rotation_error_from(q));
        assert_within_bound(&to_matrix, &[as_floats(&[q])], |actual: Mat3| {
            max_entry_error(actual.widen(), matrix.widen())
        });
        assert_within_bound(&from_matrix, &[as_floats(&[matrix])], rotation_error_from(q));
    }
}

#[test]
fn products_angles_and_rotated_vectors_match_scipy() {
    let [multiply, angle_between, rotate] =
        ["multiply", "angle_between", "rotate"].map(Kernel::named);
    for row in scipy_rows("product") {
        let fields = &mut &row[..];
        let [a, b, product]: [Quat; 3] = read_next_value(fields);
        let angle: Real = read_next_value(fields);
        let [v, rotated]: [Vec3; 2] = read_next_value(fields);

        assert_within_bound(&multiply, &[as_floats(&[a, b])], rotation_error_from(product));
        assert_within_bound(&angle_between, &[as_floats(&[a, b])], |actual: Real| {
            (actual - angle).abs().widen()
        });
        assert_within_bound(
            &rotate,
            &[as_floats(&[a]), as_floats(&[v])],
            vector_error_from(rotated, reference::length(v.widen())),
        );
    }
}

#[test]
fn slerp_and_corrected_nlerp_match_scipy() {
    for kernel in ["slerp", "corrected_nlerp"].map(Kernel::named) {
        for row in scipy_rows("slerp") {
            // The first 9 numbers are the inputs: two quaternions and `t`.
            let (inputs, mut expected) = row.split_at(9);
            assert_within_bound(
                &kernel,
                &[inputs],
                rotation_error_from(read_next_value(&mut expected)),
            );
        }
    }
}

#[test]
fn euler_angles_match_scipy_in_every_order() {
    for order in EulerOrder::all() {
        let EulerKernels { from_euler, to_euler, .. } = euler_kernels(order);
        for row in scipy_rows(&scipy_order_name(order)) {
            // A row contains a quaternion and then its three angles.
            let (q, angles) = row.split_at(4);
            assert_within_bound(
                &from_euler,
                &[angles],
                rotation_error_from(read_next_value(&mut &*q)),
            );
            assert_within_bound(
                &to_euler,
                &[q],
                vector_error_from(read_next_value(&mut &*angles), 1.0),
            );
        }
    }
}

/// Returns SciPy's name for an Euler order: upper case if intrinsic, lower case if extrinsic.
pub fn scipy_order_name(order: EulerOrder) -> String {
    match order {
        EulerOrder::Intrinsic(axes) => format!("{axes:?}"),
        EulerOrder::Extrinsic(axes) => format!("{axes:?}").to_lowercase(),
    }
}
