//! Holds the target's feet through the source's contacts.
//!
//! In a contact the target's ankle goes as the source's does, scaled, so a heel still lifts and rolls.

use std::ops::Range;

use super::fitting::Bodies;
use super::ground::still_runs;
use super::keys::Keys;
use super::stance::{bones_of, fold_of};
use crate::motion::Result;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{Place, across, unit};
use quatrack_core::{Limb, Quat, Vec3, batch};

/// In leg lengths a second: slower than this, an ankle is in contact.
const CONTACT: f32 = 0.7;

/// The seconds over which a foot is taken hold of and let go.
const FADE: f64 = 0.2;

/// A knee is not straightened past this share of the leg's length, near which it would snap.
const STRETCH: f32 = 0.995;

/// The hips sink by at most this share of a leg, to bring a foot within reach.
const DEEPEST: f32 = 0.1;

/// One leg at one frame: its three joints, and the parent of each.
#[derive(Clone, Copy)]
struct Leg {
    joints: [Place; 3],
    parents: [Quat; 3],
}

impl Leg {
    fn bones(&self) -> [Vec3; 2] {
        [0, 1].map(|bone| self.joints[bone + 1].position - self.joints[bone].position)
    }
}

/// `keys` has the source's ankles on the target's floor.
pub fn pin(keys: &mut Keys, target: &Figure, root: usize, bodies: &Bodies, fps: f64) -> Result<()> {
    let (stance, limbs) =
        (bodies.stances[1], bodies.roles[1].legs.each_ref().map(|leg| leg.joints));
    let legs = limbs.map(|joints| posed(keys, target, root, joints));
    let goals = [0, 1]
        .map(|side| goals(&legs[side], &keys.ankles[side], stance.up, CONTACT * stance.leg, fps));

    let need = |frame: usize| {
        let of_side = |side: usize| {
            goals[side][frame].1 * sinking(&legs[side][frame], goals[side][frame].0, stance.up)
        };
        of_side(0).max(of_side(1)).min(DEEPEST * stance.leg)
    };
    let sunk = smooth_cover(
        &Vec::from_iter((0..keys.travel.len()).map(need)),
        (FADE * fps).ceil() as usize,
    );
    let above = target.rig.parent(root).map_or(Place::WORLD, |parent| target.places[parent]);
    for (travel, &depth) in keys.travel.iter_mut().zip(&sunk) {
        *travel -= above.local_step(stance.up * depth);
    }

    for ((joints, legs), goals) in limbs.into_iter().zip(&legs).zip(&goals) {
        let bones = bones_of(target, joints);
        let hinge = unit(bones[0].cross(fold_of(bones, -stance.front).unwrap_or(-stance.front)));
        let hinge = target.places[joints[0]].rotation.conjugate() * hinge;
        let limbs = Vec::from_iter(legs.iter().map(|leg| limb_of(leg, hinge)));
        let reaches = legs.iter().zip(goals).zip(&sunk);
        let reaches = Vec::from_iter(
            reaches
                .map(|((leg, goal), &depth)| goal.0 - leg.joints[0].position + stance.up * depth),
        );
        let poles =
            Vec::from_iter(limbs.iter().map(|limb| (limb.upper + limb.lower).cross(limb.hinge)));
        let mut turns = vec![[Quat::IDENTITY; 2]; legs.len()];
        batch::two_bone_ik(&limbs, &reaches, &poles, &mut turns)?;

        let tracks = joints.map(|joint| keys.track_of(joint));
        for (frame, ((leg, turns), &(_, hold))) in
            legs.iter().zip(turns).zip(goals).enumerate().filter(|own| own.1.1.1 > 0.0)
        {
            let [upper, lower] = turns.map(|turn| Quat::IDENTITY.slerp(turn, hold));
            // The foot keeps its rotation in the world.
            let turns = [Quat::IDENTITY, upper, lower, Quat::IDENTITY];
            for (joint, track) in
                tracks.iter().enumerate().filter_map(|(joint, track)| Some((joint, (*track)?)))
            {
                let local = (turns[joint] * leg.parents[joint]).conjugate()
                    * turns[joint + 1]
                    * leg.joints[joint].rotation;
                keys.rotations[track][frame] = local.normalize()?;
            }
        }
    }
    Ok(())
}

fn posed(keys: &Keys, target: &Figure, root: usize, joints: [usize; 3]) -> Vec<Leg> {
    let path = Vec::from_iter(target.ancestry(joints[2]));
    let at_frame = |frame: usize| {
        let (mut place, mut leg) =
            (Place::WORLD, Leg { joints: [Place::WORLD; 3], parents: Default::default() });
        for &node in path.iter().rev() {
            let parent = place.rotation;
            place = place.then(keys.local(target, root, node, frame));
            if let Some(joint) = joints.iter().position(|&own| own == node) {
                (leg.joints[joint], leg.parents[joint]) = (place, parent);
            }
        }
        leg
    };
    (0..keys.travel.len()).map(at_frame).collect()
}

/// For each frame: where the ankle should be, and how firmly, from 0 to 1.
fn goals(legs: &[Leg], source: &[Vec3], up: Vec3, speed: f32, fps: f64) -> Vec<(Vec3, f32)> {
    let (count, fade, mut contacts) =
        (legs.len(), (FADE * fps).ceil() as usize, Vec::<Range<usize>>::new());
    for run in still_runs(source, fps, speed) {
        match contacts.last_mut() {
            // Too short a time to let go in.
            Some(last) if run.start - last.end <= fade / 2 => last.end = run.end,
            _ => contacts.push(run),
        }
    }
    let mut sums = vec![(Vec3::ZERO, 0.0_f32); count];
    for (index, run) in contacts.iter().enumerate() {
        let gaps = run.clone().map(|frame| legs[frame].joints[2].position - source[frame]);
        let offset =
            across(gaps.fold(Vec3::ZERO, |sum, own| sum + own), up) * (1.0 / run.len() as f32);
        // One contact's hold is gone when the next one's is whole.
        let before =
            index.checked_sub(1).map_or(fade, |last| fade.min(run.start - contacts[last].end + 1));
        let after = contacts.get(index + 1).map_or(fade, |next| fade.min(next.start - run.end + 1));
        let held = run.start.saturating_sub(before)..count.min(run.end + after);
        for (frame, sum) in held.clone().zip(&mut sums[held]) {
            let outside = (run.start.saturating_sub(frame) as f32 / before as f32)
                .max((frame + 1).saturating_sub(run.end) as f32 / after as f32);
            let hold = 1.0 - outside * outside * (3.0 - 2.0 * outside);
            *sum = (sum.0 + offset * hold, sum.1 + hold);
        }
    }
    let goal = |((sum, hold), &source): ((Vec3, f32), &Vec3)| {
        (source + sum * (1.0 / hold.max(1e-9)), hold.min(1.0))
    };
    sums.into_iter().zip(source).map(goal).collect()
}

/// How far the hip must come down for the ankle to reach `goal`.
fn sinking(leg: &Leg, goal: Vec3, up: Vec3) -> f32 {
    let ([upper, lower], step) = (leg.bones(), leg.joints[0].position - goal);
    let longest = (STRETCH * (upper.length() + lower.length())).max((upper + lower).length());
    let height = (longest * longest - across(step, up).dot(across(step, up))).max(0.0).sqrt();
    (step.dot(up) - height).max(0.0)
}

/// A smooth curve that is nowhere below `values`: their largest within `reach`, averaged twice over half that.
fn smooth_cover(values: &[f32], reach: usize) -> Vec<f32> {
    let over =
        |values: &[f32], reach: usize, combine: fn(&[f32]) -> f32| {
            Vec::from_iter((0..values.len()).map(|at| {
                combine(&values[at.saturating_sub(reach)..values.len().min(at + reach + 1)])
            }))
        };
    let mean = |own: &[f32]| own.iter().sum::<f32>() / own.len() as f32;
    let largest = over(values, reach, |own| own.iter().copied().fold(0.0, f32::max));
    over(&over(&largest, reach / 2, mean), reach / 2, mean)
}

/// The knee bends in the plane that it is in, or about its own `hinge` where it is nearly straight.
fn limb_of(leg: &Leg, hinge: Vec3) -> Limb {
    let ([upper, lower], hinge) = (leg.bones(), leg.joints[0].rotation * hinge);
    let plane = unit(upper).cross(unit(lower));
    Limb { upper, lower, hinge: plane + hinge * (0.15 - plane.dot(hinge).min(0.0)) }
}
