//! Converts between quaternions and the other forms of a rotation in scalar `f64`, as a reference
//! for the SIMD kernels.

use std::array::from_fn;
use std::f64::consts::PI;

use super::algebra::{IDENTITY, canonical, conjugate, from_parts, multiply, rotate, vector_part};
use super::matrix::{IDENTITY_MATRIX, determinant, product, transpose};
use super::vector::{cross, direction_or_x, distance, dot, length, normalize, scale};
use super::{Mat3, Quat, Vec3};

/// The maximum distance between a row of `M Mᵀ` and the identity's row, for a rotation matrix `M`.
const ORTHONORMAL_TOLERANCE: f64 = 1e-4;

/// Returns the rotation by `angle` about `axis`, which may have any non-zero length.
pub fn from_axis_angle(axis: Vec3, angle: f64) -> Quat {
    let (sin, cos) = (angle / 2.0).sin_cos();
    from_parts(scale(normalize(axis), sin), cos)
}

/// Returns the unit axis and the angle, which is in `0..=π`. The identity's axis is X.
pub fn to_axis_angle(q: Quat) -> (Vec3, f64) {
    let q = canonical(q);
    (direction_or_x(vector_part(q)), 2.0 * length(vector_part(q)).atan2(q[3]))
}

/// Returns the rotation by `|v|` radians about `v`.
pub fn from_rotation_vector(v: Vec3) -> Quat {
    from_axis_angle(direction_or_x(v), length(v))
}

/// Returns the unit axis multiplied by the angle, which is at most π.
pub fn to_rotation_vector(q: Quat) -> Vec3 {
    let (axis, angle) = to_axis_angle(q);
    scale(axis, angle)
}

/// Returns the rotation matrix, whose columns are the rotated X, Y and Z axes.
pub fn to_matrix(q: Quat) -> Mat3 {
    transpose(IDENTITY_MATRIX.map(|axis| rotate(q, axis)))
}

/// Converts a rotation matrix to a quaternion.
///
/// Returns `None` if the matrix is a reflection, or scales or shears by more than about 1e-4.
pub fn from_matrix(m: Mat3) -> Option<Quat> {
    let gram = product(m, transpose(m));
    let orthonormal = (0..3).all(|i| distance(gram[i], IDENTITY_MATRIX[i]) < ORTHONORMAL_TOLERANCE);
    if !orthonormal || determinant(m) < 0.0 {
        return None;
    }

    let [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]] = m;
    // These are the rows of `4 q qᵀ`. Each is a multiple of `q`, and the longest is the most
    // accurate.
    let rows = [
        [1.0 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
        [xy + yx, 1.0 - xx + yy - zz, yz + zy, xz - zx],
        [xz + zx, yz + zy, 1.0 - xx - yy + zz, yx - xy],
        [zy - yz, xz - zx, yx - xy, 1.0 + xx + yy + zz],
    ];
    rows.into_iter().max_by(|a, b| length(*a).total_cmp(&length(*b))).map(normalize)
}

/// Returns the 6D form: the first two columns of the rotation matrix, one after the other.
pub fn to_6d(q: Quat) -> [f64; 6] {
    let m = to_matrix(q);
    from_fn(|i| m[i % 3][i / 3])
}

/// Converts the 6D form to a quaternion, after making its two columns orthonormal by the
/// Gram-Schmidt process. Returns `None` if the columns are parallel, or if either is zero.
pub fn from_6d([ax, ay, az, bx, by, bz]: [f64; 6]) -> Option<Quat> {
    let x = normalize([ax, ay, az]);
    let z = normalize(cross([ax, ay, az], [bx, by, bz]));
    from_matrix(transpose([x, cross(z, x), z]))
}

/// Returns the rotation that points -Z along `direction`, with +Y as close to `up` as possible.
/// Returns `None` if the two directions are parallel, or if either is zero.
pub fn look_to(direction: Vec3, up: Vec3) -> Option<Quat> {
    let back = normalize(scale(direction, -1.0));
    let right = normalize(cross(direction, up));
    from_matrix(transpose([right, cross(back, right), back]))
}

/// Returns the smallest rotation from one direction to another. For opposite directions it is a
/// 180° rotation about an arbitrary perpendicular axis.
pub fn shortest_arc(from: Vec3, to: Vec3) -> Quat {
    let normal = cross(from, to);
    let dot_product = dot(from, to);
    if length(normal) != 0.0 {
        return from_axis_angle(normal, length(normal).atan2(dot_product));
    }
    let non_parallel_axis =
        if from[0].abs() < from[1].abs() { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
    from_axis_angle(cross(from, non_parallel_axis), if dot_product < 0.0 { PI } else { 0.0 })
}

/// Converts axis indices to unit vectors. Returns `None` if an index is out of range, or if two
/// consecutive axes are equal.
fn euler_axes([first, second, third]: [usize; 3]) -> Option<[Vec3; 3]> {
    let unit = |axis: usize| IDENTITY_MATRIX.get(axis).copied();
    (first != second && second != third).then_some([unit(first)?, unit(second)?, unit(third)?])
}

/// Returns the rotation for intrinsic Euler angles about `axes`, where 0 is X, 1 is Y and 2 is Z.
///
/// For extrinsic angles, reverse both arrays. Returns `None` if `axes` is not one of the 12 valid
/// sequences.
pub fn from_euler(axes: [usize; 3], angles: [f64; 3]) -> Option<Quat> {
    let axis_angles = euler_axes(axes)?.into_iter().zip(angles);
    Some(axis_angles.fold(IDENTITY, |q, (axis, angle)| multiply(q, from_axis_angle(axis, angle))))
}

/// Returns the intrinsic Euler angles of `q`. See [`from_euler`] for `axes`.
///
/// axes, and in `0..=π` if the first and third axes are equal. At gimbal lock, the result is one of
/// the many valid solutions.
/// axes, and in `0..=π` otherwise. At gimbal lock, the result is one of the many valid solutions.
pub fn to_euler(q: Quat, axes: [usize; 3]) -> Option<[f64; 3]> {
    let [a, b, c] = euler_axes(axes)?;

    // The third rotation does not move its own axis `c`, so the rotated `c` determines the first
    // two angles.
    let rotated_c = rotate(q, c);
    let along_a = dot(rotated_c, a);
    let perpendicular_to_a = length(cross(rotated_c, a));
    // The first rotation is about `a`, so its angle is measured in the plane perpendicular to `a`.
    // In that plane, `start_direction` is the direction of `c` after only the second rotation. The
    // first angle is the angle from there to `rotated_c`.
    let (second, start_direction) = if a == c {
        (perpendicular_to_a.atan2(along_a), cross(b, c))
    } else {
        (dot(cross(b, c), a) * along_a.atan2(perpendicular_to_a), c)
    };
    let first = dot(rotated_c, cross(a, start_direction)).atan2(dot(rotated_c, start_direction));

    // The rotation that remains is about `c`, and is the third angle.
    let remainder = multiply(conjugate(from_euler(axes, [first, second, 0.0])?), q);
    Some([first, second, dot(to_rotation_vector(remainder), c)])
}
