//! Measures a humanoid in a few frames of its animation, to find its height and which way is up.
//!
//! A motion whose file does not state a unit or an up axis gets them from these measurements.
//! Distances in the constants are in leg lengths, from hip to knee to ankle. The floor is assumed
//! to be a plane through the origin.

use std::ops::Range;

use super::directions::{normalize_or_zero, vector_sum};
use super::posed_rig::PosedRig;
use super::roles::{Humanoid, HumanoidLimb};
use super::stance::{NotUpright, mean_leg_length, upright_direction};
use super::world_transform::world_transforms;
use crate::motion::{Direction, Motion};
use quatrack_core::{Transform, Vec3};

/// The most frames that are measured. Each measured frame is called a *sample*.
const MAX_SAMPLES: usize = 24;

/// The cosine of 45°. Two directions that are closer than this count as pointing the same way.
const MIN_ALIGNED_COSINE: f32 = 0.7;

/// The heights at which a body's lowest joint counts as being on the floor.
const ON_FLOOR_HEIGHTS: Range<f32> = -0.15..0.3;

/// The least height of the hips above the floor, even in a body that lies down.
const MIN_HIP_HEIGHT: f32 = 0.04;

/// A plane is convincing as the floor only if no joint is ever lower than this height above it. The
/// height is slightly negative, to allow for noise.
const MIN_JOINT_HEIGHT: f32 = -0.08;

/// The most that the hips move in an animation that has no root motion.
const MAX_STATIC_HIP_TRAVEL: f32 = 1e-4;

/// The heights of the lowest joint of a person on a bed or a sofa.
const ON_FURNITURE_HEIGHTS: Range<f32> = 0.0..1.0;

/// The usual height of a person's ankles above the soles.
pub const USUAL_ANKLE_HEIGHT: f32 = 0.08;

/// The least and the greatest distance from the head joint to the top of the head.
const MIN_SKULL_HEIGHT: f32 = 0.1;
const MAX_SKULL_HEIGHT: f32 = 0.25;

/// The usual distance from the shoulders to the top of the head, for a rig with no head joint.
const USUAL_HEIGHT_ABOVE_SHOULDERS: f32 = 0.35;

/// The fractions of the samples that count as "sometimes", "mostly" and "nearly always".
const SOMETIMES_FRACTION: f32 = 0.1;
const MOSTLY_FRACTION: f32 = 0.5;
const NEARLY_ALWAYS_FRACTION: f32 = 0.9;

/// A body whose rest pose leans is treated as a quadruped unless its trunk is in line with its legs
/// in at least this fraction of the samples.
const MIN_BIPED_STRAIGHT_FRACTION: f32 = 0.25;

/// The measurements of a full human body: two arms, two legs, and a trunk that stands on the legs.
#[derive(Clone, Copy, Debug)]
pub struct BodyMeasurements {
    /// The body's height when it stands straight, in the motion's unit.
    pub height: f32,
    /// The up direction in the animation, or `None` if the animation leaves it in doubt.
    pub up: Option<Direction>,
    /// The up direction of the rest pose, or `None` if the rest pose does not stand upright.
    pub rest_up: Option<Direction>,
    /// The axis direction that is nearest to the mean direction from the ankles to the shoulders.
    pub feet_to_shoulders_axis: Direction,
}

/// The measurements of a body in one pose.
pub struct BodySample {
    /// The unit vector from the ankles to the shoulders.
    pub ankles_to_shoulders: Vec3,
    pub leg_length: f32,
    /// Whether the trunk continues in the direction of the legs, which it does not in a quadruped.
    is_straight: bool,
    /// The height that the body would have if it stood straight.
    height: f32,
    /// The point between the two hip joints.
    hips: Vec3,
    /// The positions of the limbs' joints, the toes and the head.
    joint_positions: Vec<Vec3>,
}

impl BodyMeasurements {
    /// Measures the body in a motion's chosen animation. Returns `None` if it is not a full body.
    pub fn measure(motion: &Motion) -> Option<Self> {
        let rest = PosedRig::at_rest(motion).ok()?;
        let roles = Humanoid::find(&rest).ok()?;
        let rest_stance = upright_direction(&rest, &roles);
        let mut samples = BodySample::from_animation(motion, &roles);
        if samples.is_empty() {
            samples.extend(BodySample::from_pose(motion, &roles, &motion.rig.rest_pose));
        }
        let is_quadruped = matches!(rest_stance, Err(NotUpright::Leaning))
            && fraction_where(&samples, |sample| sample.is_straight) < MIN_BIPED_STRAIGHT_FRACTION;
        if samples.is_empty() || is_quadruped {
            return None;
        }

        samples.sort_by(|a, b| a.height.total_cmp(&b.height));
        let rest_up = rest_stance.ok();
        // Every SMPL motion has the same rest pose, whichever way is up in its animation. The rest
        // pose of such a rig is therefore not used as evidence.
        let trusted_rest_up = rest_up.filter(|_| !motion.rig.has_fixed_axes);
        let summed_body_direction =
            vector_sum(samples.iter().map(|sample| sample.ankles_to_shoulders));
        Some(Self {
            height: samples[samples.len() / 2].height,
            up: find_up(&samples, trusted_rest_up),
            rest_up,
            feet_to_shoulders_axis: Direction::nearest(summed_body_direction),
        })
    }
}

/// Finds the up direction from both the way that the body stands and the position of the floor.
///
/// Either clue alone can mislead: a swimmer in a world with Y up looks like a person who stands
/// along Z.
fn find_up(samples: &[BodySample], rest_up: Option<Direction>) -> Option<Direction> {
    let mut directions = vec![Direction::Y, Direction::Z];
    directions.extend(rest_up.filter(|up| ![Direction::Y, Direction::Z].contains(up)));
    let candidates = || directions.iter().copied();
    let upright_fraction = |up| fraction_where(samples, |sample| sample.is_upright(up));
    let on_floor_fraction = |up| fraction_where(samples, |sample| sample.is_on_floor(up));
    let standing_fraction =
        |up| fraction_where(samples, |sample| sample.is_upright(up) && sample.is_on_floor(up));

    // The best evidence is a body that is mostly on the floor, and sometimes stands on it.
    let standing_on_floor = candidates()
        .filter(|&up| {
            on_floor_fraction(up) >= MOSTLY_FRACTION && standing_fraction(up) >= SOMETIMES_FRACTION
        })
        .max_by(|&a, &b| standing_fraction(a).total_cmp(&standing_fraction(b)));
    if standing_on_floor.is_some() {
        return standing_on_floor;
    }

    let mostly_upright = candidates()
        .filter(|&up| rest_up.is_none_or(|rest_up| rest_up == up))
        .find(|&up| upright_fraction(up) >= MOSTLY_FRACTION);
    let Some(standing_up) = mostly_upright else {
        // The body does not stand. If it lies on the floor for exactly one of the candidate up
        // directions, that direction is the answer.
        return match Vec::from_iter(
            candidates().filter(|&up| on_floor_fraction(up) >= NEARLY_ALWAYS_FRACTION),
        )[..]
        {
            [up] => Some(up),
            _ => None,
        };
    };

    // The body points along one axis as if it stood, but its feet are not on that axis's floor. It
    // may really be a person who lies down, or an animal that runs, in a world with another up
    // axis. So check whether the body is on the floor for another candidate. That check needs root
    // motion, because an animation without root motion may be at any height.
    let has_root_motion = samples.iter().any(|sample| {
        (sample.hips - samples[0].hips).length() > MAX_STATIC_HIP_TRAVEL * sample.leg_length
    });
    let other_floor_up = candidates().find(|&up| {
        up != standing_up && on_floor_fraction(up) >= MOSTLY_FRACTION && has_root_motion
    });
    let is_convincing_floor = |up: Direction| {
        on_floor_fraction(up) >= NEARLY_ALWAYS_FRACTION
            && samples.iter().all(|sample| sample.lowest_joint_height(up) > MIN_JOINT_HEIGHT)
    };
    let may_lie_on_furniture = |up: Direction| {
        let is_on_furniture =
            |sample: &BodySample| ON_FURNITURE_HEIGHTS.contains(&sample.lowest_joint_height(up));
        up != standing_up
            && has_root_motion
            && fraction_where(samples, is_on_furniture) >= NEARLY_ALWAYS_FRACTION
    };
    // If the rest pose is not upright, a convincing floor decides the up axis. An upright rest pose
    // agrees with `standing_up`. A convincing floor then contradicts both, so the axis is unknown.
    match (other_floor_up, rest_up) {
        (None, None) if candidates().any(may_lie_on_furniture) => None,
        (None, _) => Some(standing_up),
        (Some(floor_up), None) => is_convincing_floor(floor_up).then_some(floor_up),
        (Some(floor_up), Some(_)) => (!is_convincing_floor(floor_up)).then_some(standing_up),
    }
}

/// Returns the fraction of the samples that satisfy `predicate`.
fn fraction_where(samples: &[BodySample], predicate: impl Fn(&BodySample) -> bool) -> f32 {
    samples.iter().filter(|sample| predicate(sample)).count() as f32 / samples.len() as f32
}

impl BodySample {
    /// Measures evenly spaced frames of the chosen animation. Frames with missing keys are left
    /// out.
    pub fn from_animation(motion: &Motion, roles: &Humanoid) -> Vec<Self> {
        let frame_count = motion.frame_count().unwrap_or(0);
        let frames = (0..frame_count).step_by(frame_count.div_ceil(MAX_SAMPLES).max(1));
        let poses =
            frames.flat_map(|frame| motion.animation().poses(&motion.rig, frame..frame + 1));
        poses.filter_map(|pose| Self::from_pose(motion, roles, &pose)).collect()
    }

    /// Measures one pose. Returns `None` if the legs have no length or a position is not finite.
    fn from_pose(motion: &Motion, roles: &Humanoid, local: &[Transform]) -> Option<Self> {
        let rig = &motion.rig;
        let world = world_transforms(rig, local);
        let position = |node: usize| world[node].position;
        let midpoint = |[left, right]: &[HumanoidLimb; 2], joint: usize| {
            (position(left.joints[joint]) + position(right.joints[joint])) * 0.5
        };
        let shoulders = midpoint(&roles.arms, HumanoidLimb::UPPER);
        let hips = midpoint(&roles.legs, HumanoidLimb::UPPER);
        let ankles = midpoint(&roles.legs, HumanoidLimb::END);
        let leg_length = mean_leg_length(roles, position);

        let height_above_hips = match roles.head() {
            Some(head) => {
                let end_sites = rig
                    .end_sites
                    .iter()
                    .filter(|&&(joint, _)| rig.joints[joint] == head)
                    .map(|&(_, offset)| world[head].transform_point(offset));
                let children = rig
                    .depth_first_order()
                    .iter()
                    .filter(|&&(_, parent)| parent == Some(head))
                    .map(|&(child, _)| position(child));
                let skull_height = end_sites
                    .chain(children)
                    .map(|tip| (tip - position(head)).length())
                    .fold(0.0, f32::max)
                    .max(MIN_SKULL_HEIGHT * leg_length)
                    .min(MAX_SKULL_HEIGHT * leg_length);
                let chest = position(roles.chest());
                (chest - hips).length() + (position(head) - chest).length() + skull_height
            }
            None => (shoulders - hips).length() + USUAL_HEIGHT_ABOVE_SHOULDERS * leg_length,
        };
        let height = (1.0 + USUAL_ANKLE_HEIGHT) * leg_length + height_above_hips;

        let toes = roles.legs.iter().filter_map(|leg| leg.toes);
        let joints = roles.limbs().into_iter().flatten().chain(toes).chain(roles.head());
        let joint_positions = Vec::from_iter(joints.map(position));
        let is_straight = normalize_or_zero(shoulders - hips).dot(normalize_or_zero(hips - ankles))
            > MIN_ALIGNED_COSINE;
        let is_valid = leg_length.is_normal()
            && height.is_finite()
            && joint_positions.iter().all(|point| point.is_finite());
        is_valid.then(|| Self {
            ankles_to_shoulders: normalize_or_zero(shoulders - ankles),
            leg_length,
            is_straight,
            height,
            hips,
            joint_positions,
        })
    }

    fn is_upright(&self, up: Direction) -> bool {
        self.ankles_to_shoulders.dot(up.to_vec3()) > MIN_ALIGNED_COSINE
    }

    /// Returns whether the body rests on the plane through the origin that has `up` as its normal.
    fn is_on_floor(&self, up: Direction) -> bool {
        ON_FLOOR_HEIGHTS.contains(&self.lowest_joint_height(up))
            && self.hips.dot(up.to_vec3()) / self.leg_length > MIN_HIP_HEIGHT
    }

    /// Returns the height of the lowest joint, in leg lengths.
    fn lowest_joint_height(&self, up: Direction) -> f32 {
        let height = |position: &Vec3| position.dot(up.to_vec3()) / self.leg_length;
        self.joint_positions.iter().map(height).fold(f32::MAX, f32::min)
    }
}
