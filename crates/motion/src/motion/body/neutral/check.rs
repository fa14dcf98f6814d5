//! The tests that a pose must pass to count as neutral. All angles are in degrees.

use super::facing;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{across, degrees_between, reflected, unit};
use crate::motion::body::posture::{leg_length, upright_direction};
use crate::motion::body::roles::{Humanoid, middle, trunk, width};
use quatrack_core::Vec3;

/// By this much the two sides may differ when a person holds a T-pose.
pub const ACTOR_ASYMMETRY: f32 = 25.0;

/// The most that the trunk leans, a knee bends, and the head is off the line of the trunk.
const LEAN: f32 = 20.0;
const KNEE_BEND: f32 = 45.0;
const NECK_BEND: f32 = 50.0;

/// The most that a collarbone is off the line of the shoulders. Some start low on the spine.
const COLLARBONE_SLOPE: f32 = 75.0;

/// The most that a foot points away from the front.
const FOOT_SLOPE: f32 = 70.0;

/// The most that an arm in a T-pose is off the line of the shoulders.
const ARM_SLOPE: f32 = 20.0;

/// In leg lengths: a shorter bone has no direction that matters.
pub const SHORT: f32 = 0.04;

/// Whether a figure stands upright along an axis, with its two sides within `asymmetry` of each other.
pub fn is_neutral(figure: &Figure, roles: &Humanoid, asymmetry: f32) -> bool {
    let Ok(up) = upright_direction(figure, roles).map(|up| up.to_vec3()) else { return false };
    let front = facing(figure, roles, up);
    let left = up.cross(front);
    let shortest = SHORT * leg_length(roles, |node| figure.at(node));
    let is_within = |step: Vec3, goal: Vec3, degrees: f32| {
        step.length() < shortest || degrees_between(step, goal) < degrees
    };
    let are_alike =
        |[on_left, on_right]: [Vec3; 2]| is_within(on_left, reflected(on_right, left), asymmetry);

    let has_alike_limbs = [&roles.arms, &roles.legs].into_iter().all(|limbs| {
        let bones = limbs.each_ref().map(|limb| figure.bones(limb.joints));
        (0..2).all(|bone| are_alike(bones.map(|side| side[bone])))
    });
    let has_sound_legs = roles.legs.iter().all(|leg| {
        let [thigh, shin] = figure.bones(leg.joints);
        let foot = foot_of(figure, leg.joints[2], leg.extra);
        is_within(shin, thigh, KNEE_BEND) && is_within(foot, front, FOOT_SLOPE)
    });
    let has_wide_shoulders = roles.arms.iter().zip([left, -left]).all(|(arm, outwards)| {
        let collarbone = arm.extra.map(|collarbone| figure.bone(collarbone, arm.joints[0]));
        collarbone.is_none_or(|bone| is_within(bone, outwards, COLLARBONE_SLOPE))
    });
    let neck = roles.neck.last().map(|&head| figure.at(head) - middle(figure, &roles.arms, 0));
    has_alike_limbs
        && has_sound_legs
        && has_wide_shoulders
        && degrees_between(trunk(figure, &roles.arms, &roles.legs), up) < LEAN
        && neck.is_none_or(|neck| is_within(neck, up, NECK_BEND))
}

/// Whether both arms are stretched out to the sides.
pub fn has_level_arms(figure: &Figure, roles: &Humanoid) -> bool {
    let left = unit(width(figure, &roles.arms));
    roles.arms.iter().zip([left, -left]).all(|(arm, outwards)| {
        figure.bones(arm.joints).iter().all(|&bone| degrees_between(bone, outwards) < ARM_SLOPE)
    })
}

/// Returns the step from an ankle to its toes, or else to the end of the foot. It is zero if there is neither.
pub fn foot_of(figure: &Figure, ankle: usize, toes: Option<usize>) -> Vec3 {
    toes.map_or_else(|| figure.bone_from(ankle), |toes| figure.bone(ankle, toes))
}

/// Returns how far a foot reaches forward on level ground, or `None` if that is too little to show a direction.
pub fn level_part(foot: Vec3, up: Vec3, leg: f32) -> Option<Vec3> {
    Some(across(foot, up)).filter(|step| step.length() > SHORT * leg)
}
