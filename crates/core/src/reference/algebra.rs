//! Quaternion algebra, and the measure of error between rotations.

use super::vector::{direction_or_x, dot, length, normalize, scale};
use super::{Quat, Vec3};

/// The rotation that turns nothing.
pub const IDENTITY: Quat = [0.0, 0.0, 0.0, 1.0];

pub(super) fn join([x, y, z]: Vec3, w: f64) -> Quat {
    [x, y, z, w]
}

pub(super) fn vector_part([x, y, z, _]: Quat) -> Vec3 {
    [x, y, z]
}

/// `q` or `-q`, whichever is in the hemisphere of `anchor`.
pub(super) fn aligned(q: Quat, anchor: Quat) -> Quat {
    if dot(q, anchor) < 0.0 { scale(q, -1.0) } else { q }
}

/// The unit quaternion that `f32` components `x y z w` stand for.
pub fn widen_rotation(xyzw: [f32; 4]) -> Quat {
    normalize(xyzw.map(f64::from))
}

/// The Hamilton product `a b`: the rotation `b`, then the rotation `a`.
pub fn multiply([ax, ay, az, aw]: Quat, [bx, by, bz, bw]: Quat) -> Quat {
    [
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    ]
}

/// The conjugate, which undoes a unit quaternion.
pub fn conjugate([x, y, z, w]: Quat) -> Quat {
    [-x, -y, -z, w]
}

/// The inverse of a quaternion of any length.
pub fn inverse(q: Quat) -> Quat {
    scale(conjugate(q), dot(q, q).recip())
}

/// Rotates `v` as `q v q*`.
pub fn rotate(q: Quat, v: Vec3) -> Vec3 {
    vector_part(multiply(multiply(q, join(v, 0.0)), conjugate(q)))
}

/// `q` or `-q`, whichever has the first non-zero of `w x y z` above zero.
pub fn canonical(q: Quat) -> Quat {
    let leading = [q[3], q[0], q[1], q[2]].into_iter().find(|&component| component != 0.0);
    if leading.is_some_and(|component| component < 0.0) { scale(q, -1.0) } else { q }
}

/// The exponential of any quaternion: `e^w (v/|v| sin |v|, cos |v|)`.
pub fn exp(q: Quat) -> Quat {
    let (sin, cos) = length(vector_part(q)).sin_cos();
    scale(join(scale(direction_or_x(vector_part(q)), sin), cos), q[3].exp())
}

/// The principal logarithm of any quaternion. That of a negative real number lies along X.
pub fn log(q: Quat) -> Quat {
    let angle = length(vector_part(q)).atan2(q[3]);
    join(scale(direction_or_x(vector_part(q)), angle), length(q).ln())
}

/// `exp(t log q)`. It follows the sign of `q`: where `w < 0` that is the long way round.
pub fn pow(q: Quat, t: f64) -> Quat {
    exp(scale(log(q), t))
}

/// The angle of the rotation from `a` to `b`, in `0..=π`, whatever their signs and lengths.
///
/// This is the measure in which the library's error bounds are stated. It resolves angles down to
/// about 1e-16, where `acos` of the dot product stops near 1e-8. A zero quaternion gives NaN, so it
/// never passes for a match.
pub fn angle_between(a: Quat, b: Quat) -> f64 {
    let quotient = multiply(conjugate(normalize(a)), normalize(b));
    2.0 * length(vector_part(quotient)).atan2(quotient[3].abs())
}
