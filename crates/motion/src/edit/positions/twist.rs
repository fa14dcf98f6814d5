//! The twist of a bone about its own axis, which its two ends leave open.

use std::ops::Range;

use super::Points;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::{across, smooth_step, unit};
use crate::motion::body::roles::Limb;
use quatrack_core::{Quat, Vec3};

/// The sines of 8° and 25°. Within this range of bends, the plane of a limb goes from noise to certain.
const BENT: Range<f32> = 0.14..0.42;

/// The seconds in which a straight limb forgets the plane that it was last bent in.
const MEMORY: f64 = 0.5;

/// A bone twists by at most this many degrees a second, and this many from one frame to the next.
const FASTEST: f64 = 1200.0;
const LARGEST_STEP: f64 = 15.0;

/// The same for a twist that a bone [shares](share), which the positions do show.
pub const LARGEST_SHARED_STEP: f32 = 28.0;

/// What decides a bone's twist. Directions are along the axes of the bone's joint.
pub enum Guide {
    /// An upper arm or a thigh twists so that the limb folds to one side.
    Limb {
        /// The lower bone's two joints.
        lower: [usize; 2],
        fold: Vec3,
        /// The ankle, the toes, and where those point from there. They tell the twist of a straight leg.
        foot: Option<([usize; 2], Vec3)>,
    },
    /// A joint of the spine takes its share of the twist between the hips and the shoulders.
    Spine { hips: [usize; 2], shoulders: [usize; 2], height: f32, left: Vec3 },
}

/// Returns the joints of a body in a T-pose that have a guide.
pub fn guides(body: &Neutral) -> Vec<(usize, Guide)> {
    let Neutral { figure, roles, .. } = body;
    let joint_of = |node: usize| figure.real.joint_of(node);
    let seen_from =
        |node: usize, direction: Vec3| figure.places[node].rotation.conjugate() * direction;
    let pair = |from: usize, to: usize| Some([joint_of(from)?, joint_of(to)?]);
    let of_limb = |limb: &Limb, fold: Vec3, toes: Option<usize>| {
        let [upper, lower, end] = limb.joints;
        let foot = toes
            .and_then(|toes| Some((pair(end, toes)?, seen_from(upper, figure.bone(end, toes)))));
        Some((
            joint_of(upper)?,
            Guide::Limb { lower: pair(lower, end)?, fold: seen_from(upper, fold), foot },
        ))
    };
    let line = |[left, right]: &[Limb; 2]| pair(right.joints[0], left.joints[0]);
    let of_spine = |(place, &node): (usize, &usize)| {
        let height = (place + 1) as f32 / roles.spine.len() as f32;
        let left = seen_from(node, body.left());
        Some((
            joint_of(node)?,
            Guide::Spine { hips: line(&roles.legs)?, shoulders: line(&roles.arms)?, height, left },
        ))
    };
    let arms = roles.arms.iter().map(|arm| of_limb(arm, body.front, None));
    let legs = roles.legs.iter().map(|leg| of_limb(leg, -body.front, leg.extra));
    arms.chain(legs).chain(roles.spine.iter().enumerate().map(of_spine)).flatten().collect()
}

impl Guide {
    /// Twists world rotations that are aimed already. `axis` is the bone's, along its joint's axes.
    pub fn twist(&self, track: &mut [Quat], axis: Vec3, points: Points, fps: f64) {
        // Returns how `side` must turn about the bone to point as a direction of the world does. The result is the
        // cosine and the sine of that angle in X and Y, times how far the direction is off the bone.
        let turn_to = |frame: usize, side: Vec3, direction: Vec3| {
            let wanted = track[frame].conjugate() * direction;
            Vec3::new(side.dot(wanted), axis.cross(side).dot(wanted), 0.0)
        };
        let direction = |frame: usize, [from, to]: [usize; 2]| unit(points.step(frame, from, to));
        let beside = |direction: Vec3| unit(across(direction, axis));
        let frames = 0..track.len();
        let turns = match *self {
            Self::Spine { hips, shoulders, height, left } => {
                let left = beside(left);
                let line = |frame| direction(frame, hips).lerp(direction(frame, shoulders), height);
                frames.map(|frame| turn_to(frame, left, line(frame))).collect()
            }
            Self::Limb { lower, fold, foot } => {
                let fold = beside(fold);
                let foot = foot.map(|(joints, forward)| (joints, beside(forward)));
                let bends =
                    frames.clone().map(|frame| turn_to(frame, fold, direction(frame, lower)));
                let usual = frames.map(|frame| match foot {
                    Some((joints, forward)) => {
                        unit(Vec3::X * 0.2 + turn_to(frame, forward, direction(frame, joints)))
                    }
                    None => Vec3::X,
                });
                carried(
                    &Vec::from_iter(bends),
                    &Vec::from_iter(usual),
                    (1.0 / (MEMORY * fps)).min(1.0) as f32,
                )
            }
        };
        for (rotation, turn) in track.iter_mut().zip(turns) {
            *rotation *= about(axis, turn);
        }
    }
}

/// Returns the rotation about an axis whose cosine and sine are in proportion to the X and Y of `turn`.
fn about(axis: Vec3, turn: Vec3) -> Quat {
    // Half of the angle lies half way between X and the turn.
    let half = unit(Vec3::X * turn.length() + turn);
    let [cosine, sine] =
        if half == Vec3::ZERO && turn.x < 0.0 { [0.0, 1.0] } else { [half.x, half.y] };
    let Vec3 { x, y, z } = axis * sine;
    if turn == Vec3::ZERO { Quat::IDENTITY } else { Quat::from_xyzw([x, y, z, cosine]) }
}

/// Returns the turns of the frames in which a limb is bent, carried through those in which it is straight. There
/// they fade to the `usual` ones by the share `fading` a frame.
fn carried(bends: &[Vec3], usual: &[Vec3], fading: f32) -> Vec<Vec3> {
    let step = |turn: &mut Vec3, frame: usize| {
        let bend = bends[frame];
        // A limb that is bent a little the wrong way is overstretched, and has not turned over.
        let certainty = smooth_step(BENT, bend.length() + bend.x.min(0.0) * 0.6);
        *turn = turn.lerp(usual[frame], fading).lerp(unit(bend), certainty);
        Some(*turn)
    };
    let last = bends.len() - 1;
    let mut turns = Vec::from_iter((0..=last).scan(usual[0], step));
    let backwards = (0..=last).rev().scan(usual[last], step);
    turns.iter_mut().rev().zip(backwards).for_each(|(turn, other)| *turn += other);
    turns
}

/// Gives a bone half of the twist of the joint at its end, which has this `neutral` rotation relative to it.
pub fn share(track: &mut [Quat], ends: &[Quat], neutral: Quat, axis: Vec3) {
    for (rotation, &end) in track.iter_mut().zip(ends) {
        let [x, y, z, w] = (rotation.conjugate() * end * neutral.conjugate()).canonical().to_xyzw();
        *rotation *= Quat::from_rotation_vector(axis * Vec3::new(x, y, z).dot(axis).atan2(w));
    }
}

/// Returns the degrees by which a bone may twist from one frame to the next.
pub fn largest_step(fps: f64) -> f32 {
    (FASTEST / fps).min(LARGEST_STEP) as f32
}

/// Spreads a twist of more than so many degrees, relative to the parent, over the frames after it.
pub fn limit_speed(track: &mut [Quat], parents: &[Quat], axis: Vec3, degrees: f32) {
    let limit = degrees.to_radians();
    let tangent = (limit / 2.0).tan();
    let mut before = parents[0].conjugate() * track[0];
    for (rotation, parent) in track.iter_mut().zip(parents).skip(1) {
        let mut local = parent.conjugate() * *rotation;
        let [x, y, z, w] = (before.conjugate() * local).to_xyzw();
        let along = Vec3::new(x, y, z).dot(axis);
        if along.abs() > tangent * w.abs() {
            let twist = 2.0 * (along / w).atan();
            local *= Quat::from_rotation_vector(axis * (limit.copysign(twist) - twist));
            *rotation = *parent * local;
        }
        before = local;
    }
}
