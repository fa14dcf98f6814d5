//! Solves aim and two-bone inverse kinematics in scalar `f64` with explicit angles, as a reference
//! for the SIMD kernels.

use super::algebra::{multiply, rotate};
use super::convert::{from_axis_angle, shortest_arc};
use super::vector::{cross, dot, length, normalize, scale, subtract};
use super::{Quat, Vec3};

/// Returns the rotation that points `forward` along `target`, with `up` as close to `pole` as
/// possible. It is the shortest arc to the target, followed by a twist about the target.
pub fn aim_ik([forward, up]: [Vec3; 2], target: Vec3, pole: Vec3) -> Quat {
    let swing = shortest_arc(forward, target);
    let axis = normalize(target);

    let perpendicular_part = |v: Vec3| subtract(v, scale(axis, dot(v, axis)));
    let from = perpendicular_part(rotate(swing, up));
    let to = perpendicular_part(pole);
    let twist_angle = dot(cross(from, to), axis).atan2(dot(from, to));
    multiply(from_axis_angle(axis, twist_angle), swing)
}

/// Returns the rotations of the upper and the lower bone that move a limb's end as close to
/// `target` as possible, with the middle joint pointing towards `pole`.
///
/// `upper` and `lower` are the two bones as vectors, and `hinge` is the axis about which the middle
/// joint bends. `target` is relative to the start of the upper bone.
pub fn two_bone_ik([upper, lower, hinge]: [Vec3; 3], target: Vec3, pole: Vec3) -> [Quat; 2] {
    let upper_length = length(upper);
    let lower_length = length(lower);
    let bend_axis = cross(pole, target);
    let reach =
        length(target).max((upper_length - lower_length).abs()).min(upper_length + lower_length);

    // The bones and the line to the target form a triangle. The law of cosines gives the angle
    // between that line and the bone of length `a`, where the other bone has length `b`.
    let angle_to_target = |a: f64, b: f64| {
        ((a * a + reach * reach - b * b) / (2.0 * a * reach)).clamp(-1.0, 1.0).acos()
    };
    let aim_bone = |bone: Vec3, angle: f64| {
        aim_ik([bone, hinge], rotate(from_axis_angle(bend_axis, angle), target), bend_axis)
    };
    [
        aim_bone(upper, -angle_to_target(upper_length, lower_length)),
        aim_bone(lower, angle_to_target(lower_length, upper_length)),
    ]
}
