//! Tests whether a pose is neutral: upright and symmetric, with its feet pointing forwards.
//!
//! All angles are in degrees. A leg length is the distance from hip to knee to ankle. `roles` says
//! which joint of the rig is which body part.

use super::facing_direction;
use crate::motion::body::directions::{
    degrees_between, normalize_or_zero, perpendicular_part, reflect,
};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::{
    Humanoid, HumanoidLimb, limb_midpoint, right_to_left, trunk_direction,
};
use crate::motion::body::stance::{mean_leg_length, upright_direction};
use quatrack_core::Vec3;

/// The most that a left bone may differ from the mirrored right bone when a real person stands in a
/// T-pose.
pub const MAX_ACTOR_ASYMMETRY: f32 = 25.0;

/// The most that the trunk leans from the vertical.
const MAX_TRUNK_LEAN: f32 = 20.0;

/// The most that a shin bends from the line of its thigh.
const MAX_KNEE_BEND: f32 = 45.0;

/// The most that the line from the shoulders to the head leans from the vertical.
const MAX_NECK_LEAN: f32 = 50.0;

/// The largest angle between a collarbone and the sideways direction. It is generous, because some
/// rigs start their collarbones low on the spine, from where they point steeply up.
const MAX_COLLARBONE_ANGLE: f32 = 75.0;

/// The most that a foot points away from the front.
const MAX_FOOT_ANGLE: f32 = 70.0;

/// The most that an arm in a T-pose deviates from the line of the shoulders.
const MAX_T_POSE_ARM_ANGLE: f32 = 20.0;

/// The length of the shortest bone whose direction matters, in leg lengths.
pub const MIN_BONE_LENGTH: f32 = 0.04;

/// Returns whether a pose is neutral. A left bone and the mirror image of the right one may differ
/// by `max_asymmetry` degrees.
pub fn is_neutral(pose: &PosedRig, roles: &Humanoid, max_asymmetry: f32) -> bool {
    let Ok(up) = upright_direction(pose, roles).map(|up| up.to_vec3()) else { return false };
    let front = facing_direction(pose, roles, up);
    let left = up.cross(front);
    let min_length = MIN_BONE_LENGTH * mean_leg_length(roles, |node| pose.position(node));
    let is_aligned_with = |bone: Vec3, direction: Vec3, tolerance: f32| {
        bone.length() < min_length || degrees_between(bone, direction) < tolerance
    };

    let has_symmetric_limbs = [&roles.arms, &roles.legs].into_iter().all(|limbs| {
        let [left_bones, right_bones] = limbs.each_ref().map(|limb| pose.limb_bones(limb.joints));
        left_bones.into_iter().zip(right_bones).all(|(left_bone, right_bone)| {
            is_aligned_with(left_bone, reflect(right_bone, left), max_asymmetry)
        })
    });
    let has_standing_legs = roles.legs.iter().all(|leg| {
        let [thigh, shin] = pose.limb_bones(leg.joints);
        is_aligned_with(shin, thigh, MAX_KNEE_BEND)
            && is_aligned_with(foot_vector(pose, leg), front, MAX_FOOT_ANGLE)
    });
    let has_outward_collarbones = roles.arms.iter().zip([left, -left]).all(|(arm, outwards)| {
        let bone = arm.collarbone.map(|collarbone| pose.vector_between(collarbone, arm.upper()));
        bone.is_none_or(|bone| is_aligned_with(bone, outwards, MAX_COLLARBONE_ANGLE))
    });
    let shoulders = limb_midpoint(pose, &roles.arms, HumanoidLimb::UPPER);
    let neck = roles.head().map(|head| pose.position(head) - shoulders);
    has_symmetric_limbs
        && has_standing_legs
        && has_outward_collarbones
        && degrees_between(trunk_direction(pose, &roles.arms, &roles.legs), up) < MAX_TRUNK_LEAN
        && neck.is_none_or(|neck| is_aligned_with(neck, up, MAX_NECK_LEAN))
}

/// Returns whether both arms are stretched out to the sides, as in a T-pose.
pub fn has_outstretched_arms(pose: &PosedRig, roles: &Humanoid) -> bool {
    let left = normalize_or_zero(right_to_left(pose, &roles.arms));
    roles.arms.iter().zip([left, -left]).all(|(arm, outwards)| {
        let bones = pose.limb_bones(arm.joints);
        bones.iter().all(|&bone| degrees_between(bone, outwards) < MAX_T_POSE_ARM_ANGLE)
    })
}

/// Returns the vector from a leg's ankle to its toes, or else to the end of the foot. It is zero if
/// the rig has neither.
pub fn foot_vector(pose: &PosedRig, leg: &HumanoidLimb) -> Vec3 {
    match leg.toes {
        Some(toes) => pose.vector_between(leg.end(), toes),
        None => pose.longest_bone_from(leg.end()),
    }
}

/// Returns the horizontal part of a foot's vector, or `None` if it is too short to show a
/// direction.
pub fn foot_heading(foot: Vec3, up: Vec3, leg_length: f32) -> Option<Vec3> {
    let heading = perpendicular_part(foot, up);
    (heading.length() > MIN_BONE_LENGTH * leg_length).then_some(heading)
}
