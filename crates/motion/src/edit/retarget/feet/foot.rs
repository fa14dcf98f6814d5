//! One foot of the target: how deep its sole reaches, where it is held, and the keys that put it there.

use std::ops::Range;

use super::contacts::{self, Hold, Paths};
use super::leg::{self, LegPose};
use super::smoothing::Smoothing;
use crate::edit::retarget::alignment::turn_between;
use crate::edit::retarget::bodies::Bodies;
use crate::edit::retarget::keys::Keys;
use crate::motion::Result;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::{across, arc, smooth_step};
use crate::motion::body::sole::Sole;
use quatrack_core::{Quat, Vec3};

/// In leg lengths: a foot that goes further below the floor than this leaves it, as in a dive, and is not held up.
pub const NO_FLOOR: f32 = 0.6;

/// The seconds over which toes bend and straighten.
const TOE_SMOOTHING: f64 = 0.07;

/// In leg lengths: within this range of heights, a still foot goes from standing on the floor to being held up.
const HOVERING: Range<f32> = 0.04..0.08;

/// The seconds over which the height of a standing foot is averaged.
const DRIFT: f64 = 0.1;

/// In leg lengths: a foot that keeps this near to the path of the source's does not slide.
const NEGLIGIBLE: f32 = 0.005;

/// Where an ankle is held at one frame, and how firmly.
#[derive(Clone, Copy)]
pub struct Goal {
    pub position: Vec3,
    pub firmness: f32,
}

/// How far a sole reaches below its ankle at one frame.
#[derive(Clone, Copy)]
struct Depth {
    /// The foot without its toes, and with them as the take has them.
    foot: f32,
    whole: f32,
    /// The toes when they are bent flat, if that is less.
    flat_toes: f32,
}

impl Depth {
    /// With the toes bent up as far as helps.
    fn least(self) -> f32 {
        self.foot.max(self.flat_toes)
    }
}

/// One foot of the target through a take.
pub struct Foot<'a> {
    body: &'a Neutral,
    side: usize,
    sole: &'a Sole,
    floor: f32,
    leaves_floor: bool,
    poses: &'a [LegPose],
    paths: Paths,
    depths: Vec<Depth>,
}

impl<'a> Foot<'a> {
    pub fn new(
        bodies: &'a Bodies,
        side: usize,
        poses: &'a [LegPose],
        source_ankles: &[Vec3],
    ) -> Self {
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
        let leaves_floor = paths.clearance.iter().any(|&height| height < -NO_FLOOR * body.leg);
        let mut foot = Self {
            body,
            side,
            sole,
            floor: soles.floor,
            leaves_floor,
            poses,
            paths,
            depths: Vec::new(),
        };
        foot.depths = poses.iter().map(|pose| foot.depth(pose)).collect();
        foot
    }

    fn toes(&self) -> Option<usize> {
        self.body.roles.legs[self.side].extra.filter(|_| self.sole.toes.point_count() > 0)
    }

    /// How far the toes reach below the ankle after a turn.
    fn toe_depth(&self, pose: &LegPose, turn: Quat) -> f32 {
        let up = self.body.up;
        (pose.ankle().position - pose.toes.position).dot(up)
            + self.sole.toes.depth([pose.ankle().rotation, turn * pose.toes.rotation], up)
    }

    /// The turn in the world that makes the toes flat. Toes that lie on their backs, as when kneeling, do not bend.
    fn flattening(&self, pose: &LegPose, toes: usize) -> Quat {
        let up = self.body.up;
        let toes_up =
            pose.toes.rotation * (self.body.figure.places[toes].rotation.conjugate() * up);
        Quat::IDENTITY.nlerp(arc(toes_up, up), smooth_step(-0.2..0.3, toes_up.dot(up)))
    }

    fn depth(&self, pose: &LegPose) -> Depth {
        let foot =
            self.sole.foot.depth([pose.joints[1].rotation, pose.ankle().rotation], self.body.up);
        let toes = self.toes().map(|toes| (toes, self.toe_depth(pose, Quat::IDENTITY)));
        match toes.filter(|&(_, depth)| depth > foot) {
            Some((toes, whole)) => Depth {
                foot,
                whole,
                flat_toes: self.toe_depth(pose, self.flattening(pose, toes)).min(whole),
            },
            None => Depth { foot, whole: foot, flat_toes: foot },
        }
    }

    /// How far the sole is under the floor before it is pinned.
    pub fn buried(&self, frame: usize) -> f32 {
        self.floor_at(frame) + self.depths[frame].least()
            - self.paths.target[frame].dot(self.body.up)
    }

    pub fn slides(&self) -> bool {
        let mut gaps = self
            .paths
            .target
            .iter()
            .zip(&self.paths.source)
            .map(|(&target, &source)| target - source);
        gaps.next()
            .is_some_and(|first| gaps.any(|gap| gap.distance(first) > NEGLIGIBLE * self.body.leg))
    }

    pub fn goals(&self, smoothing: Smoothing) -> Vec<Goal> {
        let Neutral { up, leg, .. } = *self.body;
        let Paths { source, target, clearance } = &self.paths;
        let holds = match smoothing.cycle {
            Some(cycle) => {
                let source = cycle.extend(source);
                let target = cycle.extend(target);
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
            let height = self.floor_at(frame)
                + (heights[frame] - drift).max(0.0)
                + self.depths[frame].least();
            Goal {
                position: across(source[frame] + hold.offset, up) + up * height,
                firmness: hold.firmness,
            }
        };
        holds.iter().enumerate().map(goal).collect()
    }

    fn floor_at(&self, frame: usize) -> f32 {
        self.floor + if self.leaves_floor { self.paths.clearance[frame].min(0.0) } else { 0.0 }
    }

    /// Sets the keys of the leg and the toes. The hips have `sunk` so far at each frame.
    pub fn place(
        &self,
        keys: &mut Keys,
        goals: &[Goal],
        sunk: &[f32],
        smoothing: Smoothing,
    ) -> Result<()> {
        let up = self.body.up;
        let mut steps = Vec::with_capacity(goals.len());
        // How far the ankle is above the floor after its step.
        let mut rooms = Vec::with_capacity(goals.len());
        for (frame, goal) in goals.iter().enumerate() {
            let free = self.paths.target[frame] - up * sunk[frame];
            steps.push((goal.position - free) * goal.firmness);
            rooms.push((free + steps[frame]).dot(up) - self.floor_at(frame));
        }
        let depths = match self.toes() {
            Some(toes) => self.bend_toes(keys, toes, &rooms, smoothing)?,
            None => self.depths.iter().map(|depth| depth.whole).collect(),
        };
        for ((step, depth), room) in steps.iter_mut().zip(depths).zip(rooms) {
            *step += up * (depth - room).max(0.0);
        }
        leg::move_ankle(keys, self.body, self.side, self.poses, &steps, smoothing)
    }

    /// Bends the toes up where they have no room, and returns how far the sole then reaches below the ankle.
    fn bend_toes(
        &self,
        keys: &mut Keys,
        toes: usize,
        rooms: &[f32],
        smoothing: Smoothing,
    ) -> Result<Vec<f32>> {
        let needed = self.depths.iter().zip(rooms).map(|(depth, &room)| {
            (depth.whole - room.max(depth.least()))
                / (depth.whole - depth.flat_toes).max(0.01 * self.body.leg)
        });
        let shares = smoothing.cover(&Vec::from_iter(needed), TOE_SMOOTHING);
        let mut depths = Vec::from_iter(self.depths.iter().map(|depth| depth.whole));
        for (frame, pose) in
            self.poses.iter().enumerate().filter(|&(frame, _)| shares[frame] > 1e-4)
        {
            let turn = Quat::IDENTITY.nlerp(self.flattening(pose, toes), shares[frame]);
            let key = &mut keys.track_mut(&self.body.figure, toes)[frame];
            *key =
                (*key * pose.toes.rotation.conjugate() * turn * pose.toes.rotation).normalize()?;
            depths[frame] = self.toe_depth(pose, turn).max(self.depths[frame].foot);
        }
        Ok(depths)
    }
}
