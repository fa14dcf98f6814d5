//! Decides whether a humanoid stands upright in one pose, and along which axis.

use super::directions::normalize_or_zero;
use super::posed_rig::PosedRig;
use super::roles::{Humanoid, HumanoidLimb, limb_midpoint, right_to_left, trunk_direction};
use crate::motion::Direction;
use quatrack_core::Vec3;

/// The cosine of 35°, which is the most that an upright trunk or leg leans from the up axis.
const MIN_UPRIGHT_COSINE: f32 = 0.82;

/// The reason that a pose is not an upright one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NotUpright {
    /// The pose does not have the shape of a body, as when every bone lies along one axis.
    NotBodyShaped,
    /// The trunk and the legs do not rise along one axis, as in a quadruped or a person who bends.
    Leaning,
}

/// Returns the axis direction, such as +Y, along which both the legs and the trunk rise. `roles`
/// says which joints form the arms and the legs.
pub fn upright_direction(pose: &PosedRig, roles: &Humanoid) -> Result<Direction, NotUpright> {
    let Humanoid { arms, legs, .. } = roles;
    let trunk = trunk_direction(pose, arms, legs);
    let ankles_to_hips = normalize_or_zero(
        limb_midpoint(pose, legs, HumanoidLimb::UPPER)
            - limb_midpoint(pose, legs, HumanoidLimb::END),
    );
    let hip_line = normalize_or_zero(right_to_left(pose, legs));
    let shoulder_line = normalize_or_zero(right_to_left(pose, arms));

    // The limits are cosines. In a body, the trunk is within 120° of the direction from the ankles
    // to the hips, the shoulder line is within 60° of the hip line, and the hip line is at least
    // 45° from the trunk.
    let has_body_shape = trunk.dot(ankles_to_hips) > -0.5
        && hip_line.dot(shoulder_line) > 0.5
        && hip_line.dot(trunk).abs() < 0.7;
    if !has_body_shape {
        return Err(NotUpright::NotBodyShaped);
    }

    let up = Direction::nearest(trunk + ankles_to_hips);
    if trunk.dot(up.to_vec3()).min(ankles_to_hips.dot(up.to_vec3())) < MIN_UPRIGHT_COSINE {
        return Err(NotUpright::Leaning);
    }
    Ok(up)
}

/// Returns the mean length of the two legs, from hip to knee to ankle.
///
/// Other modules state their tolerances in leg lengths, so that they suit a rig of any size.
pub fn mean_leg_length(roles: &Humanoid, position_of: impl Fn(usize) -> Vec3) -> f32 {
    let bones = roles.legs.iter().flat_map(|leg| leg.joints.windows(2));
    bones.map(|ends| (position_of(ends[1]) - position_of(ends[0])).length()).sum::<f32>() / 2.0
}
