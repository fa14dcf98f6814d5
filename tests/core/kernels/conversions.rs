//! Defines how the conversions between quaternions and other notations are tested: matrices, axis
//! and angle, rotation vectors, Euler angles and the 6D form (the first two columns of the matrix).
//!
//! Each `kernel!` entry describes one operation, starting with its name, error bound and signature.
//! `generate` returns random arguments. `batch` runs the operation on arrays, and `unbatched` runs
//! it on one set of arguments. `error` measures the result. `every_kernel.rs` runs the entries.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`.

use crate::api::consts::{FRAC_PI_2, PI};
use std::array::from_fn;

use crate::api::{
    Affine, AxisAngle, EulerOrder, Mat3, Mat4, Quat, Transform, Vec3, batch, reference,
};

use super::{Kernel, kernel};
use crate::support::*;

/// Returns the rotation matrix of `q`, computed in `f64` and then rounded.
fn reference_matrix(q: Quat) -> Mat3 {
    Mat3::from_rows(reference::to_matrix(normalized_f64(q)).map(|row| vec3(row).to_array()))
}

/// Returns the largest difference between an entry of `actual` and the matrix of the rotation `q`.
fn affine_error(actual: reference::Affine, q: Quat) -> f64 {
    max_entry_error(actual, Transform::from_rotation_translation(q, Vec3::ZERO).widen().to_affine())
}

/// Measures how far `actual` is from the shortest rotation that aligns `from` with `to`.
///
/// If the directions are nearly opposite, the last bit of an input changes the axis noticeably. In
/// that case alone, any axis is accepted.
fn shortest_arc_error(from: Vec3, to: Vec3, actual: Quat) -> f64 {
    let [from, to] = [from, to].widen().map(reference::normalize);
    let angle = |q| {
        let (_axis, angle) = reference::to_axis_angle(q);
        angle
    };
    let expected = reference::shortest_arc(from, to);
    let are_nearly_opposite = angle(expected) > 160_f64.to_radians();
    max_abs([
        rotation_error(actual, if are_nearly_opposite { normalized_f64(actual) } else { expected }),
        reference::distance(reference::rotate(normalized_f64(actual), from), to),
        angle(normalized_f64(actual)) - angle(expected),
    ])
}

/// Measures how far `actual` is from the rotation that is nearest to a slightly distorted `matrix`.
///
/// Removing the nearest rotation from the matrix leaves a symmetric stretch matrix, which is close
/// to a multiple of the identity. An error in the rotation makes the stretch matrix asymmetric. It
/// then differs from its transpose by twice the angle of the error.
fn nearest_rotation_error(matrix: Mat3, actual: Quat) -> f64 {
    let inverse = reference::conjugate(normalized_f64(actual));
    let stretch = matrix.columns.map(|column| reference::rotate(inverse, column.widen()));
    let mean_scale = (stretch[0][0] + stretch[1][1] + stretch[2][2]) / 3.0;
    let asymmetry = [0, 1, 2].map(|axis| {
        let next_axis = (axis + 1) % 3;
        (stretch[axis][next_axis] - stretch[next_axis][axis]) / mean_scale
    });
    let has_positive_diagonal = (0..3).all(|axis| stretch[axis][axis] > 0.0);
    // Comparing the rotation with itself only checks that it has unit length.
    let length_error = rotation_error(actual, normalized_f64(actual));
    infinite_unless(
        has_positive_diagonal,
        max_abs([reference::length(asymmetry) / 2.0, length_error]),
    )
}

/// Returns the test entries for conversions.
pub fn kernels() -> Vec<Kernel> {
    let mut kernels = vec![
        kernel!("to_matrix", TIGHT_BOUND, (q: Quat) -> out: Mat3,
            generate: |random| (random.rotation(),),
            batch: batch::to_matrix(q, out),
            unbatched: q.to_matrix(),
            error: max_entry_error(out.widen(), reference::to_matrix(normalized_f64(q))),
        ),
        kernel!("to_affine", TIGHT_BOUND, (q: Quat) -> out: Affine,
            generate: |random| (random.rotation(),),
            batch: batch::to_affine(q, out),
            unbatched: Affine::new(q.to_matrix(), Vec3::ZERO),
            error: affine_error(out.widen(), q),
        ),
        kernel!("to_mat4", TIGHT_BOUND, (q: Quat) -> out: Mat4,
            generate: |random| (random.rotation(),),
            batch: batch::to_mat4(q, out),
            unbatched: Affine::new(q.to_matrix(), Vec3::ZERO).to_mat4(),
            error: {
                let [x, y, z, bottom_row] = out.to_rows().widen();
                infinite_unless(bottom_row == [0.0, 0.0, 0.0, 1.0], affine_error([x, y, z], q))
            },
        ),
        kernel!("from_matrix", CONVERSION_BOUND, (matrix: Mat3) -> out: Quat,
            generate: |random| (reference_matrix(random.rotation()),),
            batch: batch::from_matrix(matrix, out),
            unbatched: Quat::from_matrix(matrix)?,
            // Of `q` and `-q`, the result must be the one with the canonical sign.
            error: infinite_unless(
                out.widen() == reference::canonical(out.widen()),
                rotation_error(out, reference::from_matrix(matrix.widen()).unwrap()),
            ),
        ),
        kernel!("nearest_rotation", CONVERSION_BOUND, (matrix: Mat3) -> out: Quat,
            generate: |random| {
                let max_distortion = random.power_of_ten(-9, 0) / 4.0;
                let scale = random.power_of_ten(-20, 20);
                let mut distort = |axis: Vec3| {
                    (axis + random.point_in_unit_ball() * max_distortion as Real) * scale as Real
                };
                let [x, y, z] = [Vec3::X, Vec3::Y, Vec3::Z].map(&mut distort);
                // The matrix product is written out because the library's product uses fused
                // multiply-add on some CPUs, and the inputs must be identical on all of them.
                let rotation = reference_matrix(random.rotation());
                let columns =
                    rotation.columns.map(|column| x * column.x + y * column.y + z * column.z);
                (Mat3 { columns },)
            },
            batch: batch::nearest_rotation(matrix, out),
            unbatched: Quat::nearest_rotation(matrix)?,
            error: nearest_rotation_error(matrix, out),
        ),
        kernel!("to_axis_angle", CONVERSION_BOUND, (q: Quat) -> out: AxisAngle,
            generate: |random| (random.rotation(),),
            batch: batch::to_axis_angle(q, out),
            unbatched: q.to_axis_angle(),
            error: {
                let rotation = reference::from_axis_angle(out.axis.widen(), out.angle.widen());
                let is_unit = (reference::length(out.axis.widen()) - 1.0).abs() <= TIGHT_BOUND;
                let is_in_range = (0.0..=PI).contains(&out.angle);
                let error = reference::angle_between(rotation, normalized_f64(q));
                infinite_unless(is_unit && is_in_range, error)
            },
        ),
        kernel!("from_axis_angle", CONVERSION_BOUND, (axis_angle: AxisAngle) -> out: Quat,
            generate: |random| {
                let angle = random.angle() * random.pick(&[-1000.0, -1.0, 1.0, 4.0]);
                (AxisAngle { axis: random.vector(), angle: angle as Real },)
            },
            batch: batch::from_axis_angle(axis_angle, out),
            unbatched: Quat::from_axis_angle(axis_angle.axis, axis_angle.angle)?,
            error: {
                let AxisAngle { axis, angle } = axis_angle;
                rotation_error(out, reference::from_axis_angle(axis.widen(), angle.widen()))
            },
        ),
        kernel!("to_rotation_vector", CONVERSION_BOUND, (q: Quat) -> out: Vec3,
            generate: |random| (random.rotation(),),
            batch: batch::to_rotation_vector(q, out),
            unbatched: q.to_rotation_vector(),
            error: infinite_unless(
                reference::length(out.widen()) <= PI.widen() + TIGHT_BOUND,
                reference::angle_between(
                    reference::from_rotation_vector(out.widen()),
                    normalized_f64(q),
                ),
            ),
        ),
        kernel!("from_rotation_vector", CONVERSION_BOUND, (v: Vec3) -> out: Quat,
            generate: |random| {
                let angle = random.angle() * random.pick(&[1.0, 2.0]);
                (random.vector_of_length(angle),)
            },
            batch: batch::from_rotation_vector(v, out),
            unbatched: Quat::from_rotation_vector(v),
            error: rotation_error(out, reference::from_rotation_vector(v.widen())),
        ),
        kernel!("to_6d", TIGHT_BOUND, (q: Quat) -> out: [Real; 6],
            generate: |random| (random.rotation(),),
            batch: batch::to_6d(q, out),
            unbatched: q.to_6d(),
            error: {
                let expected = reference::to_6d(normalized_f64(q));
                max_abs((0..6).map(|index| out[index].widen() - expected[index]))
            },
        ),
        kernel!("from_6d", CONVERSION_BOUND, (columns: [Real; 6]) -> out: Quat,
            generate: |random| {
                let angle = random.between(10.0, 170.0).to_radians();
                (bytemuck::cast(<[Vec3; 2]>::from(random.vectors_at_angle(angle))),)
            },
            batch: batch::from_6d(columns, out),
            unbatched: Quat::from_6d(columns)?,
            error: rotation_error(out, reference::from_6d(columns.widen()).unwrap()),
        ),
        kernel!("shortest_arc", CONVERSION_BOUND, (from: Vec3, to: Vec3) -> out: Quat,
            generate: |random| {
                let angle = random.angle();
                random.vectors_at_angle(angle)
            },
            batch: batch::shortest_arc(from, to, out),
            unbatched: Quat::shortest_arc(from, to)?,
            error: shortest_arc_error(from, to, out),
        ),
    ];
    for order in EulerOrder::all() {
        let EulerKernels { from_euler, to_euler, to_euler_near } = euler_kernels(order);
        kernels.extend([from_euler, to_euler, to_euler_near]);
    }
    kernels
}

/// Returns whether the first and last axes of `order` are the same, as in ZXZ.
fn repeats_an_axis(order: EulerOrder) -> bool {
    let (EulerOrder::Intrinsic(axes) | EulerOrder::Extrinsic(axes)) = order;
    axes.to_axes()[0] == axes.to_axes()[2]
}

/// Returns whether Euler angles are in the ranges that `to_euler` promises.
fn is_in_principal_range([first, middle, last]: [Real; 3], order: EulerOrder) -> bool {
    let range = if repeats_an_axis(order) { 0.0..=PI } else { -FRAC_PI_2..=FRAC_PI_2 };
    first.abs() <= PI && last.abs() <= PI && range.contains(&middle)
}

/// Returns whether no other Euler angles for the same rotation are closer to `near` than `angles`.
///
/// Every rotation has a second triple of angles, and any angle can change by a multiple of 2π. The
/// distance between two triples is the sum of their absolute differences.
fn are_nearest_angles(angles: [Real; 3], near: [Real; 3], order: EulerOrder) -> bool {
    let [first, middle, last] = angles;
    let second_triple =
        [first + PI, if repeats_an_axis(order) { -middle } else { PI - middle }, last + PI];
    let differences = |angles: [Real; 3]| from_fn::<_, 3, _>(|axis| angles[axis] - near[axis]);
    let distance_modulo_2_pi =
        |difference: Real| ((difference + PI).rem_euclid(2.0 * PI) - PI).abs();

    let distance: Real = differences(angles).map(Real::abs).iter().sum();
    [angles, second_triple].iter().all(|&candidate| {
        let best_distance: Real = differences(candidate).map(distance_modulo_2_pi).iter().sum();
        distance <= best_distance + 1e-4
    })
}

/// The test entries for the Euler angles of one order.
pub struct EulerKernels {
    pub from_euler: Kernel,
    pub to_euler: Kernel,
    /// The conversion to the Euler angles that are nearest to a given triple.
    pub to_euler_near: Kernel,
}

/// Returns the test entries that convert to and from Euler angles in `order`.
pub fn euler_kernels(order: EulerOrder) -> EulerKernels {
    let error = move |angles: [Real; 3], q| {
        reference::angle_between(reference_from_euler(angles.widen(), order), normalized_f64(q))
    };
    EulerKernels {
        from_euler: kernel!("from_euler", CONVERSION_BOUND, (angles: [Real; 3]) -> out: Quat,
            generate: |random| (random.euler_angles(),),
            batch: batch::from_euler(angles, order, out),
            unbatched: Quat::from_euler(angles, order),
            error: rotation_error(out, reference_from_euler(angles.widen(), order)),
        ),
        to_euler: kernel!("to_euler", CONVERSION_BOUND, (q: Quat) -> out: [Real; 3],
            generate: |random| (random.rotation_from_euler(order),),
            batch: batch::to_euler(q, order, out),
            unbatched: q.to_euler(order),
            error: infinite_unless(is_in_principal_range(out, order), error(out, q)),
        ),
        to_euler_near: kernel!("to_euler_near", CONVERSION_BOUND,
            (q: Quat, near: [Real; 3]) -> out: [Real; 3],
            generate: |random| {
                let q = random.rotation_from_euler(order);
                (q, from_fn(|_| random.between(-6.3, 6.3) as Real))
            },
            batch: batch::to_euler_near(q, near, order, out),
            unbatched: q.to_euler_near(near, order),
            error: infinite_unless(are_nearest_angles(out, near, order), error(out, q)),
        ),
    }
}
