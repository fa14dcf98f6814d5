//! Implements quaternion algebra in scalar `f64`, as a reference for the SIMD kernels. It includes
//! [`angle_between`], which measures the error between two rotations.

use super::vector::{direction_or_x, dot, length, normalize, scale};
use super::{Quat, Vec3};

/// The identity rotation.
pub const IDENTITY: Quat = [0.0, 0.0, 0.0, 1.0];

/// Builds a quaternion from its vector part and its real part.
pub(super) fn from_parts([x, y, z]: Vec3, w: f64) -> Quat {
    [x, y, z, w]
}

pub(super) fn vector_part([x, y, z, _]: Quat) -> Vec3 {
    [x, y, z]
}

/// Returns `q` or `-q`, whichever is in the same hemisphere as `anchor`.
pub(super) fn in_hemisphere_of(q: Quat, anchor: Quat) -> Quat {
    if dot(q, anchor) < 0.0 { scale(q, -1.0) } else { q }
}

/// Converts `f32` components in the order `x y z w` to `f64`, and normalises them.
pub fn widen_rotation(xyzw: [f32; 4]) -> Quat {
    normalize(xyzw.map(f64::from))
}

/// Returns the Hamilton product `a b`, which applies the rotation `b` first and then `a`.
pub fn multiply([ax, ay, az, aw]: Quat, [bx, by, bz, bw]: Quat) -> Quat {
    [
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    ]
}

/// Returns the conjugate, which is the inverse of a unit quaternion.
pub fn conjugate([x, y, z, w]: Quat) -> Quat {
    [-x, -y, -z, w]
}

/// Returns the inverse of a quaternion of any length.
pub fn inverse(q: Quat) -> Quat {
    scale(conjugate(q), dot(q, q).recip())
}

/// Rotates `v` by computing `q v q*`, where `q*` is the conjugate.
pub fn rotate(q: Quat, v: Vec3) -> Vec3 {
    vector_part(multiply(multiply(q, from_parts(v, 0.0)), conjugate(q)))
}

/// Returns `q` or `-q`, chosen so that the first non-zero component of `w x y z` is positive.
pub fn canonical(q: Quat) -> Quat {
    let leading = [q[3], q[0], q[1], q[2]].into_iter().find(|&component| component != 0.0);
    if leading.is_some_and(|component| component < 0.0) { scale(q, -1.0) } else { q }
}

/// Returns the exponential of any quaternion `(v, w)`: `e^w (v/|v| sin |v|, cos |v|)`.
pub fn exp(q: Quat) -> Quat {
    let (sin, cos) = length(vector_part(q)).sin_cos();
    scale(from_parts(scale(direction_or_x(vector_part(q)), sin), cos), q[3].exp())
}

/// Returns the principal logarithm of any quaternion. For a negative real number, the vector part
/// of the result is along X.
pub fn log(q: Quat) -> Quat {
    let angle = length(vector_part(q)).atan2(q[3]);
    from_parts(scale(direction_or_x(vector_part(q)), angle), length(q).ln())
}

/// Returns `exp(t log q)`. The sign of `q` matters: if `w < 0`, the result follows the longer arc.
pub fn pow(q: Quat, t: f64) -> Quat {
    exp(scale(log(q), t))
}

/// Returns the angle of the rotation from `a` to `b`, in `0..=π`. The signs and lengths of the
/// quaternions do not matter.
///
/// The library's error bounds for rotations refer to this angle. The formula resolves angles down
/// to about 1e-16, whereas `acos` of the dot product cannot resolve less than about 1e-8. The
/// result is NaN for a zero quaternion, so that such a quaternion fails every comparison with a
/// tolerance.
pub fn angle_between(a: Quat, b: Quat) -> f64 {
    let difference = multiply(conjugate(normalize(a)), normalize(b));
    2.0 * length(vector_part(difference)).atan2(difference[3].abs())
}
