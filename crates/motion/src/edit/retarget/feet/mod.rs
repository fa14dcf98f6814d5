//! Holds the target's feet through the source's contacts, and keeps its soles above the floor.
//!
//! In a contact the target's ankle goes along the floor as the source's does, scaled, and its height follows from
//! the target's own sole. So a heel still lifts and rolls, with a shoe of any size. The hips sink where a foot would
//! be out of reach. Toes that would go through the floor bend up, and a foot that still would is lifted.

mod contacts;
mod cycle;
mod leg;
mod smoothing;

pub use contacts::{low, runs_below, speeds};

use std::ops::Range;

use super::alignment::turn_between;
use super::bodies::Bodies;
use super::fitting::Fitting;
use super::keys::Keys;
use crate::motion::Result;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::{across, arc, smooth_step};
use crate::motion::body::sole::Sole;
use contacts::{FADE, Hold, Paths};
use cycle::Cycle;
use leg::LegPose;
use quatrack_core::{Quat, Vec3};
use smoothing::Smoothing;

/// The hips sink by at most this share of a leg, to bring a foot within reach.
const DEEPEST: f32 = 0.1;

/// In leg lengths: where the source's foot is further below the floor than this, there is no floor.
const NO_FLOOR: f32 = 0.25;

/// In leg lengths: the hips do not sink for a foot that is out of reach by less than this.
const SLACK: f32 = 0.002;

/// In leg lengths: within this range of heights, a still foot goes from standing on the floor to being held up.
const HOVERING: Range<f32> = 0.04..0.08;

/// The seconds over which the height of a standing foot is averaged.
const DRIFT: f64 = 0.1;

/// In leg lengths: a foot that keeps this near to the path of the source's does not slide.
const NEGLIGIBLE: f32 = 0.005;

/// When the feet are pinned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pinning {
    Never,
    /// A take on its own rig keeps its rotations, unless the lengths of the bones differ.
    IfSliding,
    Always,
}

/// Pins both feet. `keys` has the source's ankles on the target's floor.
pub fn pin(
    keys: &mut Keys,
    fitting: &Fitting,
    bodies: &Bodies,
    pinning: Pinning,
    fps: f64,
) -> Result<()> {
    let body = &bodies.neutral[1];
    let legs = [0, 1].map(|side| LegPose::at_each_frame(keys, body, side));
    let smoothing = Smoothing { fps, cycle: Cycle::find(&legs, body.up, body.leg) };
    let feet = [0, 1].map(|side| Foot::new(bodies, side, &legs[side], &keys.ankles[side]));

    if pinning == Pinning::IfSliding && !feet.iter().any(Foot::slides) {
        return Ok(());
    }
    let goals = feet.each_ref().map(|foot| foot.goals(smoothing));

    let need = |frame: usize| {
        let of_side = |side: usize| {
            let goal = goals[side][frame];
            goal.firmness * legs[side][frame].sinking(goal.position, body.up)
        };
        (of_side(0).max(of_side(1)) - SLACK * body.leg).min(DEEPEST * body.leg)
    };
    let needs = Vec::from_iter((0..keys.travel.len()).map(need));
    let sunk = smoothing.cover(&needs, FADE);
    for (travel, &depth) in keys.travel.iter_mut().zip(&sunk) {
        *travel -= fitting.above.local_step(body.up * depth);
    }
    feet.iter().zip(&goals).try_for_each(|(foot, goals)| foot.place(keys, goals, &sunk, smoothing))
}

/// Where an ankle is held at one frame, and how firmly.
#[derive(Clone, Copy)]
struct Goal {
    position: Vec3,
    firmness: f32,
}

/// How far a sole reaches below its ankle at one frame.
#[derive(Clone, Copy)]
struct Depth {
    /// With the toes as the take has them.
    whole: f32,
    /// With the toes bent up as far as helps, and the turn in the world that bends them.
    bent: f32,
    bend: Quat,
}

/// One foot of the target through a take.
struct Foot<'a> {
    body: &'a Neutral,
    side: usize,
    sole: &'a Sole,
    floor: f32,
    poses: &'a [LegPose],
    paths: Paths,
    depths: Vec<Depth>,
}

impl<'a> Foot<'a> {
    fn new(bodies: &'a Bodies, side: usize, poses: &'a [LegPose], source_ankles: &[Vec3]) -> Self {
        let [source, body] = &bodies.neutral;
        let [source_soles, soles] = &bodies.soles;
        let sole = &soles.feet[side];

        // Both feet turn alike, so the source's sole is measured on the target's foot.
        let [from, to] =
            [source, body].map(|body| body.figure.places[body.roles.legs[side].joints[2]].rotation);
        let turn = to.conjugate() * turn_between([source, body]) * from;
        let source_foot = source_soles.feet[side].foot.transformed(turn, body.leg / source.leg);
        let flat_height = soles.floor + soles.ankle_height - source_foot.depth([to; 2], body.up);
        let clearance = poses.iter().zip(source_ankles).map(|(pose, ankle)| {
            ankle.dot(body.up)
                - source_foot.depth([pose.ankle().rotation; 2], body.up)
                - flat_height
        });
        let paths = Paths {
            source: source_ankles.to_vec(),
            target: poses.iter().map(|pose| pose.ankle().position).collect(),
            clearance: clearance.collect(),
        };
        let mut foot =
            Self { body, side, sole, floor: soles.floor, poses, paths, depths: Vec::new() };
        foot.depths = poses.iter().map(|pose| foot.depth(pose)).collect();
        foot
    }

    fn toes(&self) -> Option<usize> {
        self.body.roles.legs[self.side].extra.filter(|_| !self.sole.toes.is_empty())
    }

    /// How far the toes reach below the ankle after a turn.
    fn toe_depth(&self, pose: &LegPose, turn: Quat) -> f32 {
        let up = self.body.up;
        (pose.ankle().position - pose.toes.position).dot(up)
            + self.sole.toes.depth([pose.ankle().rotation, turn * pose.toes.rotation], up)
    }

    fn depth(&self, pose: &LegPose) -> Depth {
        let up = self.body.up;
        let foot = self.sole.foot.depth([pose.joints[1].rotation, pose.ankle().rotation], up);
        let toes = self.toes().map(|toes| (toes, self.toe_depth(pose, Quat::IDENTITY)));
        let Some((toes, whole)) = toes.filter(|&(_, depth)| depth > foot) else {
            return Depth { whole: foot, bent: foot, bend: Quat::IDENTITY };
        };
        let toes_up =
            pose.toes.rotation * (self.body.figure.places[toes].rotation.conjugate() * up);
        // Toes that lie on their backs, as when kneeling, do not bend.
        let bend = Quat::IDENTITY.nlerp(arc(toes_up, up), smooth_step(-0.2..0.3, toes_up.dot(up)));
        Depth { whole, bent: self.toe_depth(pose, bend).clamp(foot, whole), bend }
    }

    fn slides(&self) -> bool {
        let mut gaps = self
            .paths
            .target
            .iter()
            .zip(&self.paths.source)
            .map(|(&target, &source)| target - source);
        gaps.next()
            .is_some_and(|first| gaps.any(|gap| gap.distance(first) > NEGLIGIBLE * self.body.leg))
    }

    fn goals(&self, smoothing: Smoothing) -> Vec<Goal> {
        let Neutral { up, leg, .. } = *self.body;
        let Paths { source, target, clearance } = &self.paths;
        let holds = match smoothing.cycle {
            Some(cycle) => {
                let (source, target) = (cycle.extend(source), cycle.extend(target));
                let rounds = Paths { source, target, clearance: cycle.repeat(clearance) };
                cycle.middle(&contacts::holds(&rounds, up, leg, smoothing.fps))
            }
            None => contacts::holds(&self.paths, up, leg, smoothing.fps),
        };

        // A captured foot drifts up and down while it stands. That is taken out, and a quick lift is kept.
        let heights = Vec::from_iter(
            holds.iter().zip(clearance).map(|(hold, height)| height + hold.offset.dot(up)),
        );
        let standing = |(hold, height): (&Hold, &f32)| {
            hold.stillness * (1.0 - smooth_step(HOVERING, height.abs() / leg))
        };
        let weights = Vec::from_iter(holds.iter().zip(&heights).map(standing));
        let weighted =
            Vec::from_iter(weights.iter().zip(&heights).map(|(weight, height)| weight * height));
        let [weights, weighted] = [weights, weighted].map(|values| smoothing.mean(&values, DRIFT));

        let goal = |(frame, hold): (usize, &Hold)| {
            let drift = weighted[frame] / (weights[frame] + 0.1 * (1.0 - weights[frame]));
            let height =
                self.floor_at(frame) + (heights[frame] - drift).max(0.0) + self.depths[frame].bent;
            Goal {
                position: across(source[frame] + hold.offset, up) + up * height,
                firmness: hold.firmness,
            }
        };
        holds.iter().enumerate().map(goal).collect()
    }

    /// The floor gives way where the source is far below it, as in a dive.
    fn floor_at(&self, frame: usize) -> f32 {
        self.floor + (self.paths.clearance[frame] + NO_FLOOR * self.body.leg).min(0.0)
    }

    /// Sets the keys of the leg and the toes. The hips have `sunk` so far at each frame.
    fn place(
        &self,
        keys: &mut Keys,
        goals: &[Goal],
        sunk: &[f32],
        smoothing: Smoothing,
    ) -> Result<()> {
        let up = self.body.up;
        let mut steps = Vec::with_capacity(goals.len());
        for (frame, (pose, goal)) in self.poses.iter().zip(goals).enumerate() {
            let free = pose.ankle().position - up * sunk[frame];
            let step = (goal.position - free) * goal.firmness;
            let room = (free + step).dot(up) - self.floor_at(frame);
            let Depth { whole, bent, bend } = self.depths[frame];
            let mut depth = whole;
            if let Some(toes) = self.toes().filter(|_| room < whole && bent < whole) {
                let turn = Quat::IDENTITY.nlerp(bend, ((whole - room) / (whole - bent)).min(1.0));
                let key = &mut keys.track_mut(&self.body.figure, toes)[frame];
                *key = (*key * pose.toes.rotation.conjugate() * turn * pose.toes.rotation)
                    .normalize()?;
                depth = self.toe_depth(pose, turn).max(bent);
            }
            steps.push(step + up * (depth - room).max(0.0));
        }
        leg::move_ankle(keys, self.body, self.side, self.poses, &steps, smoothing)
    }
}
