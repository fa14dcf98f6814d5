//! Agreement with mpmath, whose answers `tools/generators/make_mpmath_fixture.py` wrote down.

use std::cell::RefCell;

use crate::api::{AxisAngle, EulerOrder, Mat3, Quat, Vec3, reference};
use crate::kernels::conversions::euler_kernels;
use crate::kernels::scipy::{agree, lines_of, name_of, rotation, vector};
use crate::kernels::{Floats, Kernel, take};
use crate::support::*;

fn lines(kind: &str) -> Vec<Floats> {
    lines_of(include_str!("mpmath.txt"), kind)
}

/// Holds kernels to one bound, and keeps the worst error.
struct Judge(RefCell<Gauge>);

impl Judge {
    fn new(name: &str, bound: f64) -> Self {
        Self(Gauge::new(format!("{name}, against mpmath"), bound).into())
    }

    fn check<T: bytemuck::Pod>(&self, kernel: &Kernel, inputs: &[f64], error: impl Fn(T) -> f64) {
        agree(kernel, &[inputs], |found| {
            self.0.borrow_mut().check(error(found), (kernel.name, inputs));
            error(found)
        });
    }
}

#[test]
fn slerp_multiply_and_rotate() {
    let [slerp, multiply, rotate] = ["slerp", "multiply", "rotate"].map(Kernel::named);
    let judges = [&slerp, &multiply, &rotate].map(|kernel| Judge::new(kernel.name, 1e-14));
    for line in lines("pair") {
        let rest = &mut &line[9..];
        let ([between, product], [v, rotated]): ([Quat; 2], [Vec3; 2]) = (take(rest), take(rest));
        judges[0].check(&slerp, &line[..9], rotation(between));
        judges[1].check(&multiply, &line[..8], rotation(product));
        judges[2].check(&rotate, &[&line[..4], floats(&[v])].concat(), vector(rotated, v.length()));
    }
}

#[test]
fn matrices_rotation_vectors_and_axes() {
    let judge = Judge::new("conversions", 1e-13);
    let named = Kernel::named;
    let [to_matrix, from_matrix, nearest, to_6d, from_6d] =
        ["to_matrix", "from_matrix", "nearest_rotation", "to_6d", "from_6d"].map(named);
    let [to_vector, from_vector, to_axis, from_axis] =
        ["to_rotation_vector", "from_rotation_vector", "to_axis_angle", "from_axis_angle"]
            .map(named);
    for line in lines("forms") {
        let rest = &mut &line[..];
        let (q, v, turn, matrix): (Quat, Vec3, AxisAngle, Mat3) =
            (take(rest), take(rest), take(rest), take(rest));
        let given = &line[..4];
        let columns = &line[11..];
        judge.check(&to_matrix, given, |found: Mat3| entry_error(found.wide(), matrix.wide()));
        judge.check(&from_matrix, columns, rotation(q));
        judge.check(&nearest, columns, rotation(q));
        judge.check(&to_6d, given, |found: [f64; 6]| {
            largest(found.iter().zip(columns).map(|(a, b)| a - b))
        });
        judge.check(&from_6d, &columns[..6], rotation(q));
        judge.check(&to_vector, given, vector(v, turn.angle.min(1.0)));
        judge.check(&from_vector, floats(&[v]), rotation(q));
        judge.check(&to_axis, given, |found: AxisAngle| {
            largest([(found.axis - turn.axis).length(), found.angle / turn.angle - 1.0])
        });
        judge.check(&from_axis, floats(&[turn]), rotation(q));
    }
}

#[test]
fn euler_angles_in_every_order_at_and_near_gimbal_lock() {
    let judge = Judge::new("Euler angles", 1e-13);
    for order in EulerOrder::all() {
        let [from_euler, to_euler, _] = euler_kernels(order);
        for line in lines(&name_of(order)) {
            let angles = &line[..3];
            let q = take::<Quat>(&mut &line[3..]);
            judge.check(&from_euler, angles, rotation(q));
            // Near lock many angles are right, so these are judged by the rotation that they make.
            judge.check(&to_euler, &line[3..], |found| {
                reference::angle_between(composed(found, order), q.wide())
            });
        }
    }
}
