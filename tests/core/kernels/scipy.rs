//! Agreement with SciPy's `Rotation`, whose answers `tools/generators/make_scipy_fixture.py` wrote down.

use crate::api::{EulerOrder, Mat3, Quat, Vec3, reference};

use super::conversions::euler_kernels;
use super::{Floats, Form, Kernel, take};
use crate::support::*;

fn lines(kind: &str) -> Vec<Floats> {
    lines_of(include_str!("../scipy.txt"), kind)
}

/// The numbers of each line of one kind.
pub fn lines_of(fixture: &str, kind: &str) -> Vec<Floats> {
    let numbers = fixture.lines().filter_map(|line| line.strip_prefix(kind)?.strip_prefix(' '));
    let parsed: Vec<Floats> =
        numbers.map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    assert!(!parsed.is_empty(), "the fixture has no `{kind}`");
    parsed
}

/// Holds a kernel to its bound, as a single value and on every back end.
pub fn agree<T: bytemuck::Pod>(kernel: &Kernel, inputs: &[&[Real]], error: impl Fn(T) -> f64) {
    let case = inputs.concat();
    let judge = |result: Floats| {
        let error = error(take(&mut &result[..]));
        assert!(error <= kernel.bound, "{} of {case:?} is off by {error:.2e}", kernel.name);
    };
    judge((kernel.single)(&case).unwrap());
    on_every_backend(|| {
        judge(kernel.run(Form::Slices, std::slice::from_ref(&case)).unwrap().remove(0))
    });
}

pub fn rotation(expected: Quat) -> impl Fn(Quat) -> f64 {
    move |found| rotation_error(found, unit(expected))
}

pub fn vector(expected: Vec3, size: f64) -> impl Fn(Vec3) -> f64 {
    move |found| relative_error(found.wide(), expected.wide(), size)
}

#[test]
fn rotation_vectors_and_matrices() {
    let names = ["to_rotation_vector", "from_rotation_vector", "to_matrix", "from_matrix"];
    let [to_vector, from_vector, to_matrix, from_matrix] = names.map(Kernel::named);
    for line in lines("forms") {
        let (q, v, rows): (Quat, Vec3, _) =
            (take(&mut &line[..]), take(&mut &line[4..]), take(&mut &line[7..]));
        let matrix = Mat3::from_rows(rows);
        agree(&to_vector, &[floats(&[q])], vector(v, reference::length(v.wide()).min(1.0)));
        agree(&from_vector, &[floats(&[v])], rotation(q));
        agree(&to_matrix, &[floats(&[q])], |found: Mat3| entry_error(found.wide(), matrix.wide()));
        agree(&from_matrix, &[floats(&[matrix])], rotation(q));
    }
}

#[test]
fn products_angles_and_rotated_vectors() {
    let [multiply, angle_between, rotate] =
        ["multiply", "angle_between", "rotate"].map(Kernel::named);
    for line in lines("product") {
        let rest = &mut &line[..];
        let ([a, b, product], angle, [v, rotated]): ([Quat; 3], Real, [Vec3; 2]) =
            (take(rest), take(rest), take(rest));
        agree(&multiply, &[floats(&[a, b])], rotation(product));
        agree(&angle_between, &[floats(&[a, b])], |found: Real| (found - angle).abs().wide());
        agree(&rotate, &[floats(&[a]), floats(&[v])], vector(rotated, reference::length(v.wide())));
    }
}

#[test]
fn slerp() {
    for kernel in ["slerp", "corrected_nlerp"].map(Kernel::named) {
        for line in lines("slerp") {
            agree(&kernel, &[&line[..9]], rotation(take(&mut &line[9..])));
        }
    }
}

#[test]
fn euler_angles_in_every_order() {
    for order in EulerOrder::all() {
        let [from_euler, to_euler, _] = euler_kernels(order);
        for line in lines(&name_of(order)) {
            let (q, angles) = line.split_at(4);
            agree(&from_euler, &[angles], rotation(take(&mut &*q)));
            agree(&to_euler, &[q], vector(take(&mut &*angles), 1.0));
        }
    }
}

/// In upper case if intrinsic.
pub fn name_of(order: EulerOrder) -> String {
    match order {
        EulerOrder::Intrinsic(axes) => format!("{axes:?}"),
        EulerOrder::Extrinsic(axes) => format!("{axes:?}").to_lowercase(),
    }
}
