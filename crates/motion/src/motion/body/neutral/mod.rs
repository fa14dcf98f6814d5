//! A body's neutral pose: upright and symmetric, with the head level and the feet flat.
//!
//! Retargeting counts each turn from this pose, and many rest poses are none: all bones lie along one axis, or
//! the rest pose is simply a frame of the clip. [`Neutral::find`] tries the poses that a file offers, and takes the
//! first that passes the tests in `check`. If none does, `estimate` builds one from the `frames` of the take.
//! If one does, `refine` corrects its feet and arms from those frames.

mod check;
mod estimate;
mod feet;
mod frames;
mod refine;
mod t_pose;

pub use t_pose::{Palm, bent_side};

use super::Body;
use super::figure::Figure;
use super::place::{aim, degrees_between, places_of, unit};
use super::posture::{Flaw, leg_length, upright_direction};
use super::roles::{Humanoid, trunk, usual_front, width};
use crate::motion::{Direction, Error, Motion, Result, Setting};
use quatrack_core::{Quat, Transform, Vec3};

/// A rest pose that faces within this many degrees of an axis is meant to face along it.
const SQUARE: f32 = 10.0;

/// By this many degrees the two sides of a neutral pose may differ. The first is for a rig whose take can give a
/// better pose, and the second for one that has no take.
const ASYMMETRY: [f32; 2] = [5.0, 15.0];

/// By this many degrees a bone's offset may differ between two files of one rig.
const PARALLEL: f32 = 2.0;

/// Where a neutral pose came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// The caller named it.
    Given,
    BindPose,
    RestPose,
    /// All rotations at zero, or a T-pose in the first frame.
    OtherPose,
    Estimate,
}

/// A body in its neutral pose.
#[derive(Clone, Debug)]
pub struct Neutral {
    pub figure: Figure,
    pub roles: Humanoid,
    /// An axis of the world, or its opposite.
    pub up: Vec3,
    pub front: Vec3,
    /// The length from hip to knee to ankle.
    pub leg: f32,
    pub evidence: Evidence,
}

impl Neutral {
    /// Finds the pose from the best evidence. `rest` is the motion's rig at rest. Returns `None` for a creature
    /// that never stands upright.
    pub fn find(motion: &Motion, rest: &Figure, roles: &Humanoid) -> Result<Option<Self>> {
        let rest_up = upright_direction(rest, roles);
        let has_take = motion.frame_count()? > 1;
        let passes =
            |figure: &Figure| check::is_neutral(figure, roles, ASYMMETRY[usize::from(!has_take)]);

        let is_rest_neutral = passes(rest);
        // Players take a VRM's rest pose to be neutral, whatever its skin was bound in.
        let prefers_rest = motion.rig.is_vrm() && is_rest_neutral;
        if let Some(bound) =
            in_bind_pose(rest, roles).filter(|bound| !prefers_rest && passes(bound))
        {
            // A character faces as it is shown at rest.
            let up = rest_up.map_or(Vec3::Y, Direction::to_vec3);
            let front = Some(facing(rest, roles, up)).filter(|_| rest_up.is_ok());
            let front = front.map_or(Vec3::Z, |front| Direction::nearest(front).to_vec3());
            return Ok(Some(Self::standing(bound, roles, [up, front], Evidence::BindPose)));
        }
        if let Some(up) = rest_up.ok().filter(|_| is_rest_neutral).map(Direction::to_vec3) {
            let front = squared(facing(rest, roles, up));
            return Ok(Some(Self::new(rest.clone(), roles, [up, front], Evidence::RestPose)));
        }
        let walks_on_four = rest_up == Err(Flaw::Leaning) && Body::of(motion).is_none();
        if walks_on_four || (rest_up == Err(Flaw::Folded) && motion.animation_names().is_empty()) {
            return Ok(None);
        }

        let axes = axes_of_take(motion)?;
        let mut unturned = rest.clone();
        let body = rest.subtree(roles.hips);
        unturned.edit(|local| body.iter().for_each(|&node| local[node].rotation = Quat::IDENTITY));
        let is_one_tree = rest.grafts.iter().all(|graft| !body.contains(&graft.node));
        let first_frame = Figure::new(motion, Some(0)).ok();
        let t_pose = first_frame.filter(|figure| check::has_level_arms(figure, roles));
        let poses = [
            is_one_tree.then_some(unturned),
            t_pose.map(|figure| with_body_of(rest, roles, &figure.local)),
        ];
        if let Some(figure) = poses.into_iter().flatten().find(passes) {
            return Ok(Some(Self::standing(figure, roles, axes, Evidence::OtherPose)));
        }
        let estimate = estimate::neutral_pose(motion, rest, roles, axes)?;
        Ok(estimate.map(|figure| Self::new(figure, roles, axes, Evidence::Estimate)))
    }

    /// Takes the pose from a frame that the caller chose.
    pub fn in_frame(
        motion: &Motion,
        rest: &Figure,
        roles: &Humanoid,
        frame: usize,
    ) -> Result<Self> {
        let posed = Figure::new(motion, Some(frame))
            .map_err(|error| error.remedy(Setting::ReferenceFrame, "check {}"))?;
        let up = upright_direction(&posed, roles).ok();
        let Some(up) = up.filter(|_| check::is_neutral(&posed, roles, check::ACTOR_ASYMMETRY))
        else {
            let cause =
                format!("in frame {frame} it does not stand straight, with both sides alike");
            let advice = "leave out {} to have a neutral pose found, or name a frame with a T-pose";
            return Err(
                motion.named(Error::argument(cause).remedy(Setting::ReferenceFrame, advice))
            );
        };
        let mut figure = with_body_of(rest, roles, &posed.local);
        figure.set_rotation(roles.hips, posed.places[roles.hips].rotation);
        Ok(Self::standing(
            figure,
            roles,
            [up.to_vec3(), usual_front(up.to_vec3())],
            Evidence::Given,
        ))
    }

    /// Puts another figure of the same rig in this pose. Joints are matched by their names.
    pub fn lend_to(&self, motion: &Motion, rest: &Figure, roles: &Humanoid) -> Result<Self> {
        let mut local = rest.local.clone();
        let is_body = roles.body_nodes(rest);
        let nodes = self.figure.subtree(self.roles.hips);
        for node in (0..local.len()).filter(|&node| is_body[node]) {
            let name = rest.rig.bare_name(node);

            let twin = nodes.iter().copied().find(|&twin| self.figure.rig.bare_name(twin) == name);
            let is_alike = |&twin: &usize| {
                node == roles.hips || are_parallel(local[node], self.figure.local[twin])
            };
            let Some(twin) = twin.filter(is_alike) else {
                let cause = format!(
                    "it is not of the source's rig: it differs at {}",
                    rest.rig.place(node)
                );
                return Err(Error::argument(cause).remedy(Setting::Rest, "check {}"));
            };
            local[node].rotation = self.figure.local[twin].rotation;
        }
        let mut figure = with_body_of(rest, roles, &local);
        figure.set_rotation(roles.hips, self.figure.places[self.roles.hips].rotation);
        Ok(Self::standing(figure, roles, axes_of_take(motion)?, Evidence::Given))
    }

    /// The direction from its right side to its left.
    pub fn left(&self) -> Vec3 {
        self.up.cross(self.front)
    }

    fn new(figure: Figure, roles: &Humanoid, [up, front]: [Vec3; 2], evidence: Evidence) -> Self {
        let leg = leg_length(roles, |node| figure.at(node));
        Self { figure, roles: roles.clone(), up, front, leg, evidence }
    }

    /// Turns a figure that stands along some axis so that it has these directions as its up and its front.
    fn standing(mut figure: Figure, roles: &Humanoid, axes: [Vec3; 2], evidence: Evidence) -> Self {
        let up = Direction::nearest(trunk(&figure, &roles.arms, &roles.legs)).to_vec3();
        figure.turn(roles.hips, aim([up, squared(facing(&figure, roles, up))], axes));
        Self::new(figure, roles, axes, evidence)
    }
}

/// Whether two offsets from a parent point the same way, or are both zero.
pub fn are_parallel(a: Transform, b: Transform) -> bool {
    let [a, b] = [a, b].map(|local| local.translation);
    (a == Vec3::ZERO) == (b == Vec3::ZERO) && degrees_between(a, b) < PARALLEL
}

/// The up axis of the take, and the front that is usual with it.
fn axes_of_take(motion: &Motion) -> Result<[Vec3; 2]> {
    let up = motion.required_up().map_err(|error| motion.named(error))?.to_vec3();
    Ok([up, usual_front(up)])
}

/// The way that the hips and the shoulders face.
fn facing(figure: &Figure, roles: &Humanoid, up: Vec3) -> Vec3 {
    unit((unit(width(figure, &roles.legs)) + unit(width(figure, &roles.arms))).cross(up))
}

fn squared(front: Vec3) -> Vec3 {
    let axis = Direction::nearest(front).to_vec3();
    if degrees_between(front, axis) < SQUARE { axis } else { front }
}

/// Returns `rest` with the transforms that another pose has for the body. The hips keep their place.
fn with_body_of(rest: &Figure, roles: &Humanoid, pose: &[Transform]) -> Figure {
    let is_body = roles.body_nodes(rest);
    let mut figure = rest.clone();
    figure.edit(|local| {
        (0..local.len()).filter(|&node| is_body[node]).for_each(|node| local[node] = pose[node]);
        local[roles.hips].translation = rest.local[roles.hips].translation;
    });
    figure
}

/// Returns the body as its skin was bound. `None` if it has no skin, or rests in that pose.
fn in_bind_pose(rest: &Figure, roles: &Humanoid) -> Option<Figure> {
    let bind_pose = &rest.real.model.as_ref()?.bind_pose;
    let bound = |node: usize| Transform::from_affine(*bind_pose.get(&node)?).ok();
    let is_body = roles.body_nodes(rest);
    let mut world = Vec::from_iter(rest.places.iter().map(|place| place.rotation));
    let mut local = rest.local.clone();
    for &(node, parent) in rest.rig.order().iter().filter(|link| is_body[link.0]) {
        let above = parent.map_or(Quat::IDENTITY, |parent| world[parent]);
        world[node] = bound(node).map_or(above * local[node].rotation, |bound| bound.rotation);
        local[node].rotation = above.conjugate() * world[node];
    }
    let differs =
        |node: usize| local[node].rotation.angle_between(rest.local[node].rotation) > 0.01;
    let places = places_of(&rest.rig, &local);
    // Some exporters bind with other axes than the nodes have. The bones then point elsewhere.
    let agrees = |pair: &[usize]| {
        let step = bound(pair[1])?.translation - bound(pair[0])?.translation;
        Some(degrees_between(step, places[pair[1]].position - places[pair[0]].position) < PARALLEL)
    };
    let is_sound = roles
        .limbs()
        .iter()
        .flat_map(|limb| limb.windows(2))
        .all(|pair| agrees(pair) == Some(true));
    (is_sound && (0..local.len()).filter(|&node| node != roles.hips).any(differs))
        .then(|| with_body_of(rest, roles, &local))
}
