//! Applies the plan to every frame of a take.

use super::fitting::Fitting;
use super::ground::Stage;
use super::kernels::{self, Record, inlined};
use super::plan::{Plan, WATCHED};

use super::simd::{Engine, LANES, Lanes, Quad, dispatch};
use crate::motion::body::figure::Figure;
use crate::motion::body::place::Place;
use crate::motion::{Error, Motion, Player, Result, Warning};
use quatrack_core::internal::components;
use quatrack_core::{Quat, Transform, Vec3, batch::PoseBatch};

/// In leg lengths: a take whose floor seems this near to that of its own rig was made for it, and is not lifted.
const OWN_FLOOR: f32 = 0.03;

/// A take on the target, frame by frame.
pub struct Keys {
    /// The nodes that turn, and the local rotations of each.
    pub nodes: Vec<usize>,
    pub rotations: Vec<Vec<Quat>>,
    /// By node: the place of its track among those.
    tracks: Vec<Option<usize>>,
    /// The node that travels, and its translation.
    root: usize,
    pub travel: Vec<Vec3>,
    /// By node: the translations of the other joints that a take moves on its own rig, or none.
    pub slides: Vec<Vec<Vec3>>,
    /// The source's, in the target's world.
    pub ankles: [Vec<Vec3>; 2],
    /// The place of the take's world in the target's.
    pub stage: Place,
    /// The height of a standing ankle on the stage, before it is lifted.
    pub standing: f32,
}

impl Keys {
    /// `usual` is the `standing` of another take of the rig.
    pub fn of(
        take: &Motion,
        fitting: &Fitting,
        usual: Option<f32>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let Fitting { figures, bodies, plan, root, .. } = fitting;
        let stage = match bodies {
            Some(bodies) => Stage::of(take, bodies, fitting.is_same_rig, warnings)?,
            None => Stage { place: fitting.stage, is_upright: false },
        };
        let (rotations, [mut travel, left, right, thighs @ ..]) = run(take, plan, stage.place)?;
        let mut ankles = [left, right];
        let mut place = stage.place;
        let mut standing = 0.0;
        if let Some(bodies) = bodies {
            let hips =
                Vec::from_iter(thighs[0].iter().zip(&thighs[1]).map(|(a, b)| a.lerp(*b, 0.5)));
            standing = stage.standing(bodies, &hips, &ankles, take.rate().fps(), usual);
            let soles = &bodies.soles[1];
            let lift = soles.floor + soles.ankle_height - standing;
            if !(fitting.is_same_rig && lift.abs() < OWN_FLOOR * bodies.neutral[1].leg) {
                place.position = bodies.neutral[1].up * lift;
            }
            ankles.iter_mut().flatten().for_each(|point| *point += place.position);
        }
        let mut tracks = vec![None; figures[1].local.len()];
        plan.nodes.iter().enumerate().for_each(|(track, &node)| tracks[node] = Some(track));
        let root_rotations = &rotations[tracks[*root].unwrap_or(0)];
        for (frame, (point, &rotation)) in travel.iter_mut().zip(root_rotations).enumerate() {
            *point = fitting.travel(*point + place.position, rotation);
            if !point.is_finite() {
                return Err(Error::invalid(format!(
                    "at frame {frame}, the root leaves the range of 32-bit numbers"
                )));
            }
        }
        Ok(Self {
            nodes: plan.nodes.clone(),
            rotations,
            tracks,
            root: *root,
            slides: vec![Vec::new(); figures[1].local.len()],
            travel,
            ankles,
            stage: place,
            standing,
        })
    }

    /// A node's transform at a frame.
    pub fn local(&self, target: &Figure, node: usize, frame: usize) -> Transform {
        let rest = target.local[node];
        Transform {
            rotation: self
                .track_of(node)
                .map_or(rest.rotation, |track| self.rotations[track][frame]),
            translation: self.translations(node).get(frame).copied().unwrap_or(rest.translation),
            scale: rest.scale,
        }
    }

    /// A node's translation at each frame. It is empty if the node stays at rest.
    pub fn translations(&self, node: usize) -> &[Vec3] {
        if node == self.root { &self.travel } else { &self.slides[node] }
    }

    /// The place of a node's track among the `rotations`.
    pub fn track_of(&self, node: usize) -> Option<usize> {
        self.tracks[node]
    }

    /// Returns a node's rotations. A node that has none gets a track at rest.
    pub fn track_mut(&mut self, target: &Figure, node: usize) -> &mut [Quat] {
        let track = *self.tracks[node].get_or_insert_with(|| {
            self.nodes.push(node);
            self.rotations.push(vec![target.local[node].rotation; self.travel.len()]);
            self.rotations.len() - 1
        });
        &mut self.rotations[track]
    }
}

type Tracks = (Vec<Vec<Quat>>, [Vec<Vec3>; WATCHED]);

/// The rotations of each link and the watched positions, at every frame.
fn run(take: &Motion, plan: &Plan, stage: Place) -> Result<Tracks> {
    let count = take.frame_count()?;
    let mut scratch = plan.scratch();
    Player::check_size(count, plan.nodes.len())?;
    // Whole registers are written.
    let room = count + LANES;
    let mut rotations = vec![vec![Quat::IDENTITY; room]; plan.nodes.len()];
    let mut points = [(); WATCHED].map(|()| vec![Vec3::ZERO; room]);
    for frames in take.windows(count) {
        let poses =
            PoseBatch::from_poses(take.rig.rest.len(), take.poses(frames.clone())?.transforms())?;
        for (rows, first) in poses.rows().chunks(poses.group_len()).zip(frames.step_by(LANES)) {
            dispatch!(Engine::current(), L => for part in 0..L::PARTS {
                let first = first + part * L::WIDTH;
                let local_of = inlined!(|node: usize| {
                    Record::<L>::load(&rows[node * components::<Transform>()..], part)
                });
                let put = inlined!(|link: usize, kernels::Quat { x, y, z, w }| {
                    let out = &mut rotations[link][first..];
                    let put = inlined!(|lane: usize, own: Quad| out[lane] = Quat::from_xyzw(own));
                    L::scatter_quads([x, y, z, w], put);
                });
                let watched = plan.run::<L>(stage, &mut scratch, local_of, put);
                for (out, kernels::Vec3 { x, y, z }) in points.iter_mut().zip(watched) {
                    let put = inlined!(|lane: usize, [x, y, z, _]: Quad| {
                        out[first + lane] = Vec3::new(x, y, z);
                    });
                    L::scatter_quads([x, y, z, x], put);
                }
            });
        }
    }
    rotations.iter_mut().for_each(|track| track.truncate(count));
    points.iter_mut().for_each(|track| track.truncate(count));
    Ok((rotations, points))
}
