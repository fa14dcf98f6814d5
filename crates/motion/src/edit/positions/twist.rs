//! Computes the twist of a bone about its own axis, when rotations are derived from joint
//! positions.
//!
//! A bone is first *aimed*: it is rotated to point at the joint at its end. The positions of its
//! two ends do not determine its twist, so the twist is derived from the positions of other joints.
//!
//! Here a *track* is the world rotations of one joint in all frames. A *twist vector* represents a
//! twist by the angle θ as (cos θ, sin θ, 0) times a weight, so that twists can be added and
//! interpolated.

use std::ops::Range;

use super::JointPositions;
use crate::motion::body::directions::{normalize_or_zero, perpendicular_part, smooth_step};
use crate::motion::body::neutral::NeutralBody;
use crate::motion::body::roles::HumanoidLimb;
use quatrack_core::{Quat, Vec3};

/// The sines of 8° and 25°. The plane of a limb that is bent by less than 8° is ignored as noise,
/// and that of a limb bent by more than 25° is fully trusted.
const BEND_SINES: Range<f32> = 0.14..0.42;

/// A straight limb has no measurable twist, so it starts from the twist of the nearest bent frame.
/// This is the time over which that twist fades.
const TWIST_MEMORY_SECONDS: f64 = 0.5;

/// The highest speed at which a bone may twist after it has been aimed at its end joint.
const MAX_DEGREES_PER_SECOND: f64 = 1200.0;

/// The most that such a bone may twist from one frame to the next, at any frame rate.
const MAX_DEGREES_PER_FRAME: f64 = 15.0;

/// The per-frame limit for a twist from [`add_half_of_child_twist`]. It is higher than
/// [`MAX_DEGREES_PER_FRAME`] because that twist is measured from the child, and not guessed.
pub const MAX_CHILD_TWIST_DEGREES_PER_FRAME: f32 = 28.0;

/// The twist vector of no twist.
const NO_TWIST: Vec3 = Vec3::X;

/// The weight of [`NO_TWIST`] that is added to the twist that a foot indicates.
const FOOT_NO_TWIST_WEIGHT: f32 = 0.2;

/// A limb that bends backwards is probably overextended, and not twisted by 180°. This fraction of
/// a backward bend is therefore ignored.
const IGNORED_OVEREXTENSION: f32 = 0.6;

/// The line from one joint to another. Both are indices into the rig's list of joints.
#[derive(Clone, Copy)]
pub struct JointLine {
    from: usize,
    to: usize,
}

/// A foot, whose direction shows the twist of a straight leg.
#[derive(Clone, Copy)]
pub struct FootGuide {
    ankle_to_toes: JointLine,
    /// The direction of that line in the T-pose, in the thigh's axes.
    neutral_direction: Vec3,
}

/// The rule that decides a bone's twist. Its vectors are in the axes of the bone's joint.
pub enum TwistGuide {
    /// An upper arm or a thigh twists so that the elbow or knee acts as a hinge.
    Limb {
        lower_bone: JointLine,
        /// The direction towards which the lower bone folds.
        fold: Vec3,
        foot: Option<FootGuide>,
    },
    /// A joint of the spine gets a fraction of the twist between the hips and the shoulders.
    Spine {
        /// The line from the right hip to the left hip.
        hip_line: JointLine,
        /// The line from the right shoulder to the left shoulder.
        shoulder_line: JointLine,
        /// The weight of the shoulder line against the hip line, from 0 to 1.
        shoulder_weight: f32,
        /// The direction to the body's left.
        left: Vec3,
    },
}

/// Returns the joints that have a twist guide, each with its guide. `body` must be in a T-pose.
pub fn find_twist_guides(body: &NeutralBody) -> Vec<(usize, TwistGuide)> {
    let pose = &body.pose;
    let roles = &body.roles;
    let joint_of = |node: usize| pose.original_rig.joint_index(node);
    let in_local_axes = |node: usize, vector: Vec3| pose.world[node].rotation.conjugate() * vector;
    let line =
        |from: usize, to: usize| Some(JointLine { from: joint_of(from)?, to: joint_of(to)? });

    let limb_guide = |limb: &HumanoidLimb, fold: Vec3| {
        let [upper, lower, end] = limb.joints;
        let foot = limb.toes.and_then(|toes| {
            let neutral_direction = in_local_axes(upper, pose.vector_between(end, toes));
            Some(FootGuide { ankle_to_toes: line(end, toes)?, neutral_direction })
        });
        let fold = in_local_axes(upper, fold);
        Some((joint_of(upper)?, TwistGuide::Limb { lower_bone: line(lower, end)?, fold, foot }))
    };
    let right_to_left = |[left, right]: &[HumanoidLimb; 2]| line(right.upper(), left.upper());
    let spine_guide = |(index, &node): (usize, &usize)| {
        let guide = TwistGuide::Spine {
            hip_line: right_to_left(&roles.legs)?,
            shoulder_line: right_to_left(&roles.arms)?,
            shoulder_weight: (index + 1) as f32 / roles.spine.len() as f32,
            left: in_local_axes(node, body.left()),
        };
        Some((joint_of(node)?, guide))
    };

    let arms = roles.arms.iter().map(|arm| limb_guide(arm, body.front));
    let legs = roles.legs.iter().map(|leg| limb_guide(leg, -body.front));
    let spine = roles.spine.iter().enumerate().map(spine_guide);
    arms.chain(legs).chain(spine).flatten().collect()
}

impl TwistGuide {
    /// Twists a track that has already been aimed. `axis` is the bone's direction in local axes.
    pub fn apply(&self, track: &mut [Quat], axis: Vec3, positions: JointPositions, fps: f64) {
        // Returns the twist vector that turns `local_side`, a direction perpendicular to the bone,
        // towards `world_direction`. The vector is shorter the nearer `world_direction` is to the
        // bone's axis.
        let twist_towards = |frame: usize, local_side: Vec3, world_direction: Vec3| {
            let goal = track[frame].conjugate() * world_direction;
            Vec3::new(local_side.dot(goal), axis.cross(local_side).dot(goal), 0.0)
        };
        let direction = |frame: usize, line: JointLine| {
            normalize_or_zero(positions.vector_between(frame, line.from, line.to))
        };
        let perpendicular_to_bone =
            |vector: Vec3| normalize_or_zero(perpendicular_part(vector, axis));

        let frames = 0..track.len();
        let twists = match *self {
            Self::Spine { hip_line, shoulder_line, shoulder_weight, left } => {
                let left = perpendicular_to_bone(left);
                let world_left = |frame| {
                    direction(frame, hip_line)
                        .lerp(direction(frame, shoulder_line), shoulder_weight)
                };
                frames.map(|frame| twist_towards(frame, left, world_left(frame))).collect()
            }
            Self::Limb { lower_bone, fold, foot } => {
                let fold = perpendicular_to_bone(fold);
                let bend_twist = |frame| twist_towards(frame, fold, direction(frame, lower_bone));
                let bend_twists = Vec::from_iter(frames.clone().map(bend_twist));
                let straight_twists = match foot {
                    Some(FootGuide { ankle_to_toes, neutral_direction }) => {
                        let forwards = perpendicular_to_bone(neutral_direction);
                        // A foot that is in line with the leg indicates no twist, so a small bias
                        // towards zero twist is added.
                        let foot_twist = |frame| {
                            let toes = direction(frame, ankle_to_toes);
                            normalize_or_zero(
                                NO_TWIST * FOOT_NO_TWIST_WEIGHT
                                    + twist_towards(frame, forwards, toes),
                            )
                        };
                        frames.map(foot_twist).collect()
                    }
                    None => vec![NO_TWIST; frames.len()],
                };
                let fade_per_frame = (1.0 / (TWIST_MEMORY_SECONDS * fps)).min(1.0) as f32;
                fill_straight_frames(&bend_twists, &straight_twists, fade_per_frame)
            }
        };
        for (rotation, twist) in track.iter_mut().zip(twists) {
            *rotation *= twist_rotation(axis, twist);
        }
    }
}

/// Converts a twist vector to a rotation about `axis`.
fn twist_rotation(axis: Vec3, twist: Vec3) -> Quat {
    // A quaternion needs the cosine and sine of θ/2. They are the unit vector half way between X
    // and the twist vector.
    let half = normalize_or_zero(Vec3::X * twist.length() + twist);
    let is_half_turn = half == Vec3::ZERO && twist.x < 0.0;
    let [cosine, sine] = if is_half_turn { [0.0, 1.0] } else { [half.x, half.y] };
    let Vec3 { x, y, z } = axis * sine;
    if twist == Vec3::ZERO { Quat::IDENTITY } else { Quat::from_xyzw([x, y, z, cosine]) }
}

/// Returns a limb's twist vector in each frame.
///
/// Where the limb is bent, the result follows `bend_twists`. Where it is straight, the result
/// starts from the twists of the nearest bent frames before and after, and fades towards
/// `straight_twists`.
fn fill_straight_frames(
    bend_twists: &[Vec3],
    straight_twists: &[Vec3],
    fade_per_frame: f32,
) -> Vec<Vec3> {
    let update_twist = |twist: &mut Vec3, frame: usize| {
        let bend = bend_twists[frame];
        // A limb that bends slightly the wrong way is overextended, and has not twisted by 180°.
        // Such a bend is therefore trusted less.
        let overextension_discount = bend.x.min(0.0) * IGNORED_OVEREXTENSION;
        let certainty = smooth_step(BEND_SINES, bend.length() + overextension_discount);
        *twist = twist
            .lerp(straight_twists[frame], fade_per_frame)
            .lerp(normalize_or_zero(bend), certainty);
        Some(*twist)
    };

    // The result is the sum of a forward pass and a backward pass, so that a straight frame is
    // influenced by the bent frames on both sides.
    let last = bend_twists.len() - 1;
    let mut twists = Vec::from_iter((0..=last).scan(straight_twists[0], update_twist));
    let backward_pass = (0..=last).rev().scan(straight_twists[last], update_twist);
    twists.iter_mut().rev().zip(backward_pass).for_each(|(twist, backward)| *twist += backward);
    twists
}

/// Twists a bone about `axis` by half of its child's twist, as a forearm follows its hand.
///
/// `child_neutral` is the child's rotation relative to the bone in the neutral pose.
pub fn add_half_of_child_twist(
    track: &mut [Quat],
    child_track: &[Quat],
    child_neutral: Quat,
    axis: Vec3,
) {
    for (rotation, &child) in track.iter_mut().zip(child_track) {
        let from_neutral = rotation.conjugate() * child * child_neutral.conjugate();
        let [x, y, z, w] = from_neutral.canonical().to_xyzw();
        let half_twist = Vec3::new(x, y, z).dot(axis).atan2(w);
        *rotation *= Quat::from_rotation_vector(axis * half_twist);
    }
}

/// Returns the most that an aimed bone may twist from one frame to the next.
pub fn max_degrees_per_frame(fps: f64) -> f32 {
    (MAX_DEGREES_PER_SECOND / fps).min(MAX_DEGREES_PER_FRAME) as f32
}

/// Limits a bone's twist relative to its parent to `max_degrees` a frame. A faster twist is spread
/// over the frames that follow it.
pub fn limit_twist_speed(track: &mut [Quat], parent_track: &[Quat], axis: Vec3, max_degrees: f32) {
    let max_radians = max_degrees.to_radians();
    let max_half_tangent = (max_radians / 2.0).tan();
    let mut previous_local = parent_track[0].conjugate() * track[0];
    for (rotation, parent) in track.iter_mut().zip(parent_track).skip(1) {
        let mut local = parent.conjugate() * *rotation;
        let [x, y, z, w] = (previous_local.conjugate() * local).to_xyzw();
        let along_axis = Vec3::new(x, y, z).dot(axis);
        if along_axis.abs() > max_half_tangent * w.abs() {
            let twist = 2.0 * (along_axis / w).atan();
            local *= Quat::from_rotation_vector(axis * (max_radians.copysign(twist) - twist));
            *rotation = *parent * local;
        }
        previous_local = local;
    }
}
