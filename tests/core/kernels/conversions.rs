//! Quaternions to and from the other forms of a rotation.

use crate::api::consts::{FRAC_PI_2, PI};
use std::array::from_fn;

use crate::api::{
    Affine, AxisAngle, EulerOrder, Mat3, Mat4, Quat, Transform, Vec3, batch, reference,
};

use super::{Kernel, kernel};
use crate::support::*;

fn matrix_of(q: Quat) -> Mat3 {
    Mat3::from_rows(reference::to_matrix(unit(q)).map(|row| vec3(row).to_array()))
}

fn affine_error(found: reference::Affine, q: Quat) -> f64 {
    entry_error(found, Transform::from_rotation_translation(q, Vec3::ZERO).wide().to_affine())
}

/// The result must take one direction to the other, and turn no further than they are apart. Near
/// opposite directions the last bit of an input moves the axis, so only there is it left free.
fn arc_error(from: Vec3, to: Vec3, found: Quat) -> f64 {
    let [from, to] = [from, to].wide().map(reference::normalize);
    let angle = |q| reference::to_axis_angle(q).1;
    let expected = reference::shortest_arc(from, to);
    let is_opposed = angle(expected) > 160_f64.to_radians();
    largest([
        rotation_error(found, if is_opposed { unit(found) } else { expected }),
        reference::distance(reference::rotate(unit(found), from), to),
        angle(unit(found)) - angle(expected),
    ])
}

/// Undoing the nearest rotation leaves a matrix that is symmetric and, after a drift, near a multiple
/// of the identity. A wrong turn shows as twice its angle in the difference from the transpose.
fn polar_error(matrix: Mat3, found: Quat) -> f64 {
    let undo = reference::conjugate(unit(found));
    let rest = matrix.columns.map(|column| reference::rotate(undo, column.wide()));
    let size = (rest[0][0] + rest[1][1] + rest[2][2]) / 3.0;
    let skew =
        [0, 1, 2].map(|axis| (rest[axis][(axis + 1) % 3] - rest[(axis + 1) % 3][axis]) / size);
    let is_positive = (0..3).all(|axis| rest[axis][axis] > 0.0);
    provided(
        is_positive,
        largest([reference::length(skew) / 2.0, rotation_error(found, unit(found))]),
    )
}

pub fn kernels() -> Vec<Kernel> {
    let mut kernels = vec![
        kernel!("to_matrix", TIGHT, (q: Quat) -> out: Mat3,
            draw: |random| (random.rotation(),),
            batch: batch::to_matrix(q, out),
            single: q.to_matrix(),
            error: entry_error(out.wide(), reference::to_matrix(unit(q))),
        ),
        kernel!("to_affine", TIGHT, (q: Quat) -> out: Affine,
            draw: |random| (random.rotation(),),
            batch: batch::to_affine(q, out),
            single: Affine::new(q.to_matrix(), Vec3::ZERO),
            error: affine_error(out.wide(), q),
        ),
        kernel!("to_mat4", TIGHT, (q: Quat) -> out: Mat4,
            draw: |random| (random.rotation(),),
            batch: batch::to_mat4(q, out),
            single: Affine::new(q.to_matrix(), Vec3::ZERO).to_mat4(),
            error: {
                let [x, y, z, last] = out.to_rows().wide();
                provided(last == [0.0, 0.0, 0.0, 1.0], affine_error([x, y, z], q))
            },
        ),
        kernel!("from_matrix", CONVERSION, (matrix: Mat3) -> out: Quat,
            draw: |random| (matrix_of(random.rotation()),),
            batch: batch::from_matrix(matrix, out),
            single: Quat::from_matrix(matrix)?,
            error: provided(
                out.wide() == reference::canonical(out.wide()),
                rotation_error(out, reference::from_matrix(matrix.wide()).unwrap()),
            ),
        ),
        kernel!("nearest_rotation", CONVERSION, (matrix: Mat3) -> out: Quat,
            draw: |random| {
                let drift = random.magnitude(-9, 0) / 4.0;
                let size = random.magnitude(-20, 20);
                let mut column = |column: Vec3| (column + random.point() * drift as Real) * size as Real;
                let [x, y, z] = [Vec3::X, Vec3::Y, Vec3::Z].map(&mut column);
                // Spelt out, as a product of matrices is fused on some CPUs and the inputs must be alike on all.
                (Mat3 { columns: matrix_of(random.rotation()).columns.map(|own| x * own.x + y * own.y + z * own.z) },)
            },
            batch: batch::nearest_rotation(matrix, out),
            single: Quat::nearest_rotation(matrix)?,
            error: polar_error(matrix, out),
        ),
        kernel!("to_axis_angle", CONVERSION, (q: Quat) -> out: AxisAngle,
            draw: |random| (random.rotation(),),
            batch: batch::to_axis_angle(q, out),
            single: q.to_axis_angle(),
            error: {
                let turn = reference::from_axis_angle(out.axis.wide(), out.angle.wide());
                let is_unit = (reference::length(out.axis.wide()) - 1.0).abs() <= TIGHT;
                let is_in_range = (0.0..=PI).contains(&out.angle);
                provided(is_unit && is_in_range, reference::angle_between(turn, unit(q)))
            },
        ),
        kernel!("from_axis_angle", CONVERSION, (turn: AxisAngle) -> out: Quat,
            draw: |random| {
                let angle = random.angle() * random.pick(&[-1000.0, -1.0, 1.0, 4.0]);
                (AxisAngle { axis: random.vector(), angle: angle as Real },)
            },
            batch: batch::from_axis_angle(turn, out),
            single: Quat::from_axis_angle(turn.axis, turn.angle)?,
            error: rotation_error(out, reference::from_axis_angle(turn.axis.wide(), turn.angle.wide())),
        ),
        kernel!("to_rotation_vector", CONVERSION, (q: Quat) -> out: Vec3,
            draw: |random| (random.rotation(),),
            batch: batch::to_rotation_vector(q, out),
            single: q.to_rotation_vector(),
            error: provided(
                reference::length(out.wide()) <= PI.wide() + TIGHT,
                reference::angle_between(reference::from_rotation_vector(out.wide()), unit(q)),
            ),
        ),
        kernel!("from_rotation_vector", CONVERSION, (v: Vec3) -> out: Quat,
            draw: |random| {
                let angle = random.angle() * random.pick(&[1.0, 2.0]);
                (random.vector_of_length(angle),)
            },
            batch: batch::from_rotation_vector(v, out),
            single: Quat::from_rotation_vector(v),
            error: rotation_error(out, reference::from_rotation_vector(v.wide())),
        ),
        kernel!("to_6d", TIGHT, (q: Quat) -> out: [Real; 6],
            draw: |random| (random.rotation(),),
            batch: batch::to_6d(q, out),
            single: q.to_6d(),
            error: largest((0..6).map(|index| out[index].wide() - reference::to_6d(unit(q))[index])),
        ),
        kernel!("from_6d", CONVERSION, (columns: [Real; 6]) -> out: Quat,
            draw: |random| {
                let angle = random.between(10.0, 170.0).to_radians();
                (bytemuck::cast(<[Vec3; 2]>::from(random.vectors_apart(angle))),)
            },
            batch: batch::from_6d(columns, out),
            single: Quat::from_6d(columns)?,
            error: rotation_error(out, reference::from_6d(columns.wide()).unwrap()),
        ),
        kernel!("shortest_arc", CONVERSION, (from: Vec3, to: Vec3) -> out: Quat,
            draw: |random| {
                let angle = random.angle();
                random.vectors_apart(angle)
            },
            batch: batch::shortest_arc(from, to, out),
            single: Quat::shortest_arc(from, to)?,
            error: arc_error(from, to, out),
        ),
    ];
    kernels.extend(EulerOrder::all().flat_map(euler_kernels));
    kernels
}

fn repeats_an_axis(
    (EulerOrder::Intrinsic(axes) | EulerOrder::Extrinsic(axes)): EulerOrder,
) -> bool {
    axes.to_axes()[0] == axes.to_axes()[2]
}

fn is_in_range([first, middle, last]: [Real; 3], order: EulerOrder) -> bool {
    let range = if repeats_an_axis(order) { 0.0..=PI } else { -FRAC_PI_2..=FRAC_PI_2 };
    first.abs() <= PI && last.abs() <= PI && range.contains(&middle)
}

/// Whether no whole turns, with or without the mirrored triple, bring `angles` nearer to `near`.
fn is_nearest(angles: [Real; 3], near: [Real; 3], order: EulerOrder) -> bool {
    let [first, middle, last] = angles;
    let mirrored =
        [first + PI, if repeats_an_axis(order) { -middle } else { PI - middle }, last + PI];
    let gaps = |angles: [Real; 3]| from_fn::<_, 3, _>(|axis| angles[axis] - near[axis]);
    let wrapped = |gap: Real| ((gap + PI).rem_euclid(2.0 * PI) - PI).abs();
    let distance: Real = gaps(angles).map(Real::abs).iter().sum();
    [angles, mirrored]
        .iter()
        .all(|&other| distance <= gaps(other).map(wrapped).iter().sum::<Real>() + 1e-4)
}

/// From the angles, to them, and to those nearest to others.
pub fn euler_kernels(order: EulerOrder) -> [Kernel; 3] {
    let error = move |angles: [Real; 3], q| {
        reference::angle_between(composed(angles.wide(), order), unit(q))
    };
    [
        kernel!("from_euler", CONVERSION, (angles: [Real; 3]) -> out: Quat,
            draw: |random| (random.euler_angles(),),
            batch: batch::from_euler(angles, order, out),
            single: Quat::from_euler(angles, order),
            error: rotation_error(out, composed(angles.wide(), order)),
        ),
        kernel!("to_euler", CONVERSION, (q: Quat) -> out: [Real; 3],
            draw: |random| (random.rotation_in(order),),
            batch: batch::to_euler(q, order, out),
            single: q.to_euler(order),
            error: provided(is_in_range(out, order), error(out, q)),
        ),
        kernel!("to_euler_near", CONVERSION, (q: Quat, near: [Real; 3]) -> out: [Real; 3],
            draw: |random| (random.rotation_in(order), from_fn(|_| random.between(-6.3, 6.3) as Real)),
            batch: batch::to_euler_near(q, near, order, out),
            single: q.to_euler_near(near, order),
            error: provided(is_nearest(out, near, order), error(out, q)),
        ),
    ]
}
