//! Conversions between quaternions and other forms of a rotation.

use std::array::from_fn;
use std::f64::consts::PI;

use super::algebra::{IDENTITY, canonical, conjugate, join, multiply, rotate, vector_part};
use super::matrix::{IDENTITY_MATRIX, determinant, product, transpose};
use super::vector::{cross, direction_or_x, distance, dot, length, normalize, scale};
use super::{Mat3, Quat, Vec3};

/// How far a row of `M Mᵀ` may be from the identity's in a matrix that counts as a rotation.
const ORTHONORMAL_TOLERANCE: f64 = 1e-4;

/// The turn by `angle` about `axis`, which may have any length above zero.
pub fn from_axis_angle(axis: Vec3, angle: f64) -> Quat {
    let (sin, cos) = (angle / 2.0).sin_cos();
    join(scale(normalize(axis), sin), cos)
}

/// The unit axis and the angle in `0..=π`. The identity's axis is X.
pub fn to_axis_angle(q: Quat) -> (Vec3, f64) {
    let q = canonical(q);
    (direction_or_x(vector_part(q)), 2.0 * length(vector_part(q)).atan2(q[3]))
}

/// The turn about `v` by its length.
pub fn from_rotation_vector(v: Vec3) -> Quat {
    from_axis_angle(direction_or_x(v), length(v))
}

/// The axis scaled by the angle, which is at most π.
pub fn to_rotation_vector(q: Quat) -> Vec3 {
    let (axis, angle) = to_axis_angle(q);
    scale(axis, angle)
}

/// The matrix whose columns are the rotated X, Y and Z axes.
pub fn to_matrix(q: Quat) -> Mat3 {
    transpose(IDENTITY_MATRIX.map(|axis| rotate(q, axis)))
}

/// The rotation of a matrix, or `None` if it mirrors, or scales or shears by more than about 1e-4.
pub fn from_matrix(m: Mat3) -> Option<Quat> {
    let gram = product(m, transpose(m));
    let orthonormal = (0..3).all(|i| distance(gram[i], IDENTITY_MATRIX[i]) < ORTHONORMAL_TOLERANCE);
    if !orthonormal || determinant(m) < 0.0 {
        return None;
    }
    let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = m;
    // Each row of 4 q qᵀ is a multiple of q, and the longest has lost the fewest digits.
    let rows = [
        [1.0 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
        [xy + yx, 1.0 - xx + yy - zz, yz + zy, xz - zx],
        [xz + zx, yz + zy, 1.0 - xx - yy + zz, yx - xy],
        [zy - yz, xz - zx, yx - xy, 1.0 + xx + yy + zz],
    ];
    rows.into_iter().max_by(|a, b| length(*a).total_cmp(&length(*b))).map(normalize)
}

/// The first column of the matrix, then the second.
pub fn to_6d(q: Quat) -> [f64; 6] {
    let m = to_matrix(q);
    from_fn(|i| m[i % 3][i / 3])
}

/// The rotation of two columns after Gram-Schmidt, or `None` if they span no plane.
pub fn from_6d([ax, ay, az, bx, by, bz]: [f64; 6]) -> Option<Quat> {
    let x = normalize([ax, ay, az]);
    let z = normalize(cross([ax, ay, az], [bx, by, bz]));
    from_matrix(transpose([x, cross(z, x), z]))
}

/// The rotation that points -Z along `direction` with +Y towards `up`, or `None` if the two span
/// no plane.
pub fn look_to(direction: Vec3, up: Vec3) -> Option<Quat> {
    let back = normalize(scale(direction, -1.0));
    let right = normalize(cross(direction, up));
    from_matrix(transpose([right, cross(back, right), back]))
}

/// The smallest turn from one direction to another. Opposite ones turn about some perpendicular.
pub fn shortest_arc(from: Vec3, to: Vec3) -> Quat {
    let normal = cross(from, to);
    let along = dot(from, to);
    if length(normal) != 0.0 {
        return from_axis_angle(normal, length(normal).atan2(along));
    }
    let other = if from[0].abs() < from[1].abs() { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
    from_axis_angle(cross(from, other), if along < 0.0 { PI } else { 0.0 })
}

/// The unit vectors of an Euler sequence, in which no axis follows itself.
fn euler_axes([first, second, third]: [usize; 3]) -> Option<[Vec3; 3]> {
    let unit = |axis: usize| IDENTITY_MATRIX.get(axis).copied();
    (first != second && second != third).then_some([unit(first)?, unit(second)?, unit(third)?])
}

/// The rotation of intrinsic Euler angles about `axes`, where 0 is X, 1 is Y and 2 is Z.
///
/// For extrinsic angles, reverse both arrays. `None` if `axes` is not one of the 12 sequences.
pub fn from_euler(axes: [usize; 3], angles: [f64; 3]) -> Option<Quat> {
    let turns = euler_axes(axes)?.into_iter().zip(angles);
    Some(turns.fold(IDENTITY, |q, (axis, angle)| multiply(q, from_axis_angle(axis, angle))))
}

/// The intrinsic Euler angles of `q`; see [`from_euler`].
///
/// The outer angles lie in `-π..=π`. The middle one lies in `-π/2..=π/2` for three different axes
/// and in `0..=π` otherwise. At gimbal lock the result is one of the triples that recompose.
pub fn to_euler(q: Quat, axes: [usize; 3]) -> Option<[f64; 3]> {
    let [a, b, c] = euler_axes(axes)?;
    // The last turn leaves its own axis alone, so where that axis ends up gives the other two.
    let moved = rotate(q, c);
    let along = dot(moved, a);
    let across = length(cross(moved, a));
    let (second, before_first) = if a == c {
        (across.atan2(along), cross(b, c))
    } else {
        (dot(cross(b, c), a) * along.atan2(across), c)
    };
    let first = dot(moved, cross(a, before_first)).atan2(dot(moved, before_first));
    let remainder = multiply(conjugate(from_euler(axes, [first, second, 0.0])?), q);
    Some([first, second, dot(to_rotation_vector(remainder), c)])
}
