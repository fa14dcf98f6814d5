//! The turns that bring the joints of the target's neutral pose to where the source's are in its own.

use super::mapping::Both;
use crate::motion::body::neutral::{Neutral, Palm, bent_side};
use crate::motion::body::place::{aim, arc};
use quatrack_core::{Quat, Vec3};

/// Returns the turn that gives the source the up and the front of the target.
pub fn turn_between([source, target]: Both<&Neutral>) -> Quat {
    aim([source.up, source.front], [target.up, target.front])
}

/// Returns joints of the target's limbs and fingers, each with its turn in the world. A joint that is not listed
/// takes its parent's. The trunk needs none, as it is upright in both poses.
pub fn alignments(bodies: Both<&Neutral>) -> Vec<(usize, Quat)> {
    let [source, target] = bodies;
    let mut turns = Vec::new();
    for side in 0..2 {
        let leg = target.roles.legs[side].joints;
        let [thigh, shin] = limb(bodies, [source.roles.legs[side].joints, leg], -target.front);
        // The feet are flat in both poses.
        turns.extend([(leg[0], thigh), (leg[1], shin), (leg[2], Quat::IDENTITY)]);

        let arm = target.roles.arms[side].joints;
        let [upper_arm, forearm] =
            limb(bodies, [source.roles.arms[side].joints, arm], target.front);
        let hand = hand(bodies, side).unwrap_or(forearm);
        turns.extend([(arm[0], upper_arm), (arm[1], forearm), (arm[2], hand)]);
        for (from, to) in source.roles.fingers[side].iter().zip(&target.roles.fingers[side]) {
            turns.extend(finger(bodies, [from, to], hand));
        }
    }
    turns
}

/// Aligns the upper and the lower bone. `usual` is the side that the limb folds to, if it is straight.
fn limb(bodies: Both<&Neutral>, [from, to]: Both<[usize; 3]>, usual: Vec3) -> [Quat; 2] {
    let goals = bodies[0].figure.bones(from).map(|bone| turn_between(bodies) * bone);
    let bones = bodies[1].figure.bones(to);
    let upper = match (bent_side(bones, usual), bent_side(goals, usual)) {
        (Some(side), Some(pole)) => aim([bones[0], side], [goals[0], pole]),
        _ => arc(bones[0], goals[0]),
    };
    [upper, arc(upper * bones[1], goals[1]) * upper]
}

/// Aligns the palms, if both hands show theirs.
fn hand(bodies: Both<&Neutral>, side: usize) -> Option<Quat> {
    let [goal, palm] = bodies.map(|body| Palm::of(&body.figure, &body.roles, side));
    let (goal, palm) = goal.zip(palm)?;
    let goal = [goal.along, goal.across].map(|direction| turn_between(bodies) * direction);
    Some(aim([palm.along, palm.across], goal))
}

/// Aligns each bone of a finger whose end both rigs have.
fn finger(bodies: Both<&Neutral>, [from, to]: Both<&[usize]>, hand: Quat) -> Vec<(usize, Quat)> {
    let mut turn = hand;
    let align = |(&from, &to): (&usize, &usize)| {
        let goal = turn_between(bodies) * bodies[0].figure.finger_bone(from);
        turn = arc(turn * bodies[1].figure.finger_bone(to), goal) * turn;
        (to, turn)
    };
    from.iter().zip(to).map(align).collect()
}
