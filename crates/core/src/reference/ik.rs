//! Inverse kinematics, by angles.

use super::algebra::{multiply, rotate};
use super::convert::{from_axis_angle, shortest_arc};
use super::vector::{cross, dot, length, normalize, scale, subtract};
use super::{Quat, Vec3};

/// The turn that takes `forward` along `target`: the smallest one, then a twist of `up` towards `pole`.
pub fn aim_ik([forward, up]: [Vec3; 2], target: Vec3, pole: Vec3) -> Quat {
    let swing = shortest_arc(forward, target);
    let axis = normalize(target);
    let [from, to] =
        [rotate(swing, up), pole].map(|own| subtract(own, scale(axis, dot(own, axis))));
    multiply(from_axis_angle(axis, dot(cross(from, to), axis).atan2(dot(from, to))), swing)
}

/// The turns of two bones with a hinge that bring their end to `target`, or as near as it goes, with
/// the joint between them towards `pole`. The angles are those of the law of cosines.
pub fn two_bone_ik([upper, lower, hinge]: [Vec3; 3], target: Vec3, pole: Vec3) -> [Quat; 2] {
    let a = length(upper);
    let b = length(lower);
    let axis = cross(pole, target);
    let d = length(target).max((a - b).abs()).min(a + b);
    let corner = |own: f64, other: f64| {
        ((own * own + d * d - other * other) / (2.0 * own * d)).clamp(-1.0, 1.0).acos()
    };
    let aim = |bone: Vec3, angle: f64| {
        aim_ik([bone, hinge], rotate(from_axis_angle(axis, angle), target), axis)
    };
    [aim(upper, -corner(a, b)), aim(lower, corner(b, a))]
}
