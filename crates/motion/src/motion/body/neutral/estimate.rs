//! Builds a T-pose from the geometry of a take. No single frame has to show all of it.
//!
//! | Joint | Its direction | Its twist |
//! | --- | --- | --- |
//! | Hips, spine, neck, head | Between its bone and the mean posture | The lines between the thighs and the shoulders |
//! | Upper and lower limbs | The bone | The mean normal of the limb's plane |
//! | Feet, toes | Flat, as while the body stands on them | The toes point forward |
//! | Hands | Along the forearm | The knuckles, or else the mean |
//! | Collarbones | The mean, alike on both sides and never forward | The mean |
//! | All others | The mean, relative to the parent | The same |

use super::check::{SHORT, foot_of, level_part};
use super::feet::flat_frames;
use super::frames::{Frame, keep_best, mean_direction};
use super::t_pose::Palm;
use super::with_body_of;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{Place, across, aim, arc, degrees_between, reflected, sum, unit};
use crate::motion::body::posture::leg_length;
use crate::motion::body::roles::{Humanoid, Limb};
use crate::motion::{Direction, Error, Motion, Result, Setting};
use quatrack_core::{Quat, Transform, Vec3};

/// The share of the frames, the most upright ones, that the mean posture is taken from.
const UPRIGHT_SHARE: f32 = 0.4;

/// A body whose trunk is never within this many degrees of the line of its legs walks on four of them.
const STRAIGHT_BODY: f32 = 60.0;

/// The most degrees by which the trunk of a neutral pose leans, and by which one of its bones does.
const TRUNK_LEAN: f32 = 4.0;
const BONE_LEAN: f32 = 7.0;

/// How much the mean posture counts beside a bone's own direction. Both are about 10° off in real rigs, and the
/// posture also holds the style of the take.
const POSTURE_SHARE: f32 = 0.35;

/// In degrees: how far the line from the ankle to the toes may be below level in a flat foot, and how far it usually is.
const FOOT_SLOPES: std::ops::Range<f32> = -10.0..70.0;
const USUAL_FOOT_SLOPE: f32 = 30.0;

/// A bone that is further than this from the mean posture, in degrees, does not lead up the body.
const STRAY_BONE: f32 = 50.0;

/// In a rig whose bones lie along their joints' axes, a direction this near to an axis, in degrees, is that axis.
const NEAR_AXIS: f32 = 25.0;

/// How much the usual plane of a limb counts, beside 1 for a frame in which it is bent at a right angle.
const USUAL_PLANE: f32 = 0.003;

/// Returns the body in a T-pose with these directions as its up and its front, or `None` if it never stands upright.
pub fn neutral_pose(
    motion: &Motion,
    rest: &Figure,
    roles: &Humanoid,
    [up, front]: [Vec3; 2],
) -> Result<Option<Figure>> {
    let frames = Frame::spread_over(motion, rest)?;
    let trunk_and_legs = |frame: &Frame| [trunk(frame, roles), legs(frame, roles)];
    let is_straight = |[trunk, legs]: [Vec3; 2]| degrees_between(trunk, legs) < STRAIGHT_BODY;
    if !frames.iter().map(trunk_and_legs).any(is_straight) {
        return Ok(None);
    }
    let mut upright = Vec::from_iter(&frames);
    keep_best(&mut upright, UPRIGHT_SHARE, |frame| {
        let [trunk, legs] = trunk_and_legs(frame);
        -(2.0 * trunk.dot(up) + legs.dot(up) + trunk.dot(legs))
    });
    let figure = mean_pose(rest, roles, &upright);
    let has_bone_axes = has_bone_axes(&figure, roles);
    let leg = leg_length(roles, |node| figure.at(node));
    let mut estimate =
        Estimate { figure, roles, frames: &frames, upright, up, front, leg, has_bone_axes };

    estimate.stand_up();
    estimate.square_shoulders();
    let left = up.cross(front);
    for (side, outwards) in [left, -left].into_iter().enumerate() {
        estimate.straighten(&roles.arms[side], outwards, 1.0);
        estimate.straighten_hand(side, outwards);
        estimate.straighten(&roles.legs[side], -up, -1.0);
        estimate.put_down_foot(side).map_err(|error| motion.named(error))?;
    }
    Ok(Some(estimate.figure))
}

struct Estimate<'a> {
    figure: Figure,
    roles: &'a Humanoid,
    frames: &'a [Frame],
    upright: Vec<&'a Frame>,
    up: Vec3,
    front: Vec3,
    leg: f32,
    has_bone_axes: bool,
}

impl Estimate<'_> {
    /// Sets the joints from the hips to the head.
    fn stand_up(&mut self) {
        let roles = self.roles;
        let column = roles.column();

        for (place, node) in [(0, roles.hips), (0, roles.pelvis)]
            .into_iter()
            .chain(column.iter().copied().enumerate().skip(1))
        {
            let is_head = roles.neck.last() == Some(&node);
            let height = (place as f32 / roles.spine.len() as f32).min(1.0);
            let left = mean_direction(&self.upright, node, |frame| {
                frame.left(&roles.legs).lerp(frame.left(&roles.arms), height)
            });
            // People hold the head level while the trunk leans.
            let lean = if is_head { 30.0 } else { TRUNK_LEAN };
            let posture = mean_direction(&self.upright, node, |frame| {
                towards(trunk(frame, roles), self.up, lean)
            });

            let up = match self.bone_up_from(node, &column[place + 1..], posture) {
                Some(bone) => towards(
                    bone,
                    posture,
                    (POSTURE_SHARE * degrees_between(bone, posture)).min(BONE_LEAN),
                ),
                None => posture,
            };
            let rotation = aim([self.snapped(left), up], [self.up.cross(self.front), self.up]);
            self.figure.set_rotation(node, rotation);
        }
    }

    /// Returns the direction of the bone that leads up the body from a joint, along that joint's axes. `above` are the
    /// joints on the way to the head.
    fn bone_up_from(&self, node: usize, above: &[usize], posture: Vec3) -> Option<Vec3> {
        let figure = &self.figure;
        let tip = figure.bone_from(node);
        let mut steps = above
            .iter()
            .map(|&joint| figure.bone(node, joint))
            .chain(above.is_empty().then_some(tip));
        // The first joint of a spine is often behind the hips, so a longer step is taken.
        let shortest = if node == self.roles.hips { 0.2 } else { 0.02 } * self.leg;
        let bone = steps
            .find(|step| step.length() > shortest)
            .map(|step| unit(figure.places[node].local_step(step)));
        // The axes of the hips and the head are more often level than their bones are upright.
        let is_end = node == self.roles.hips || above.is_empty();
        let axis = Some(self.snapped(posture)).filter(|&axis| is_end && axis != posture);
        let bone = axis.or(bone);
        bone.filter(|&bone| degrees_between(bone, posture) < STRAY_BONE)
    }

    /// Makes the collarbones alike. An actor's shoulders are mostly forward of where they rest, so that part is taken out.
    fn square_shoulders(&mut self) {
        let [Some(left), Some(right)] =
            self.roles.arms.each_ref().map(|arm| Some([arm.extra?, arm.joints[0]]))
        else {
            return;
        };
        let side = self.up.cross(self.front);

        let bones = [left, right].map(|[collarbone, arm]| unit(self.figure.bone(collarbone, arm)));
        let mean = bones[0] + reflected(bones[1], side);
        let mean = mean - self.front * mean.dot(self.front).max(0.0);
        self.figure.turn(left[0], arc(bones[0], mean));
        self.figure.turn(right[0], arc(bones[1], reflected(mean, side)));
    }

    /// Lays a limb along a direction. It folds to the front if `fold` is 1, and to the back if that is -1.
    fn straighten(&mut self, limb: &Limb, direction: Vec3, fold: f32) {
        let [upper, lower, end] = limb.joints;
        let frames = Vec::from_iter(self.frames);
        let hinge = |frame: &Frame| {
            let usual = unit(frame.bone(upper, lower)).cross(body_front(frame, self.roles) * fold);
            frame.plane(limb.joints) + usual * USUAL_PLANE
        };
        for [joint, next] in [[upper, lower], [lower, end]] {
            let bone = self.figure.places[joint].local_step(self.figure.bone(joint, next));
            let hinge = self.snapped(mean_direction(&frames, joint, hinge));
            let rotation = aim([bone, hinge], [direction, direction.cross(self.front * fold)]);
            self.figure.set_rotation(joint, rotation);
        }
    }

    fn straighten_hand(&mut self, side: usize, outwards: Vec3) {
        let hand = self.roles.arms[side].joints[2];
        let own_axes = self.figure.places[hand].rotation.conjugate();
        let [along, thumb_side] = match Palm::of(&self.figure, self.roles, side) {
            Some(palm) => [palm.along, palm.across],
            None => match self.figure.bone_from(hand) {
                bone if bone != Vec3::ZERO && degrees_between(bone, outwards) < 60.0 => {
                    [bone, self.front]
                }
                _ => [outwards, self.front],
            },
        };
        let directions = [along, thumb_side].map(|direction| self.snapped(own_axes * direction));
        self.figure.set_rotation(hand, aim(directions, [outwards, self.front]));
    }

    /// Fails if the foot points backwards.
    fn put_down_foot(&mut self, side: usize) -> Result<()> {
        let leg = &self.roles.legs[side];
        let ankle = leg.joints[2];
        let mut flat = flat_frames(self.frames, &self.roles.legs, side, self.up);
        let foot = self.figure.places[ankle].rotation.conjugate()
            * foot_of(&self.figure, ankle, leg.extra);
        let mut up = mean_direction(&flat, ankle, |_| self.up);
        let has_toes = foot.length() > SHORT * self.leg;
        if flat.is_empty()
            || (has_toes && !FOOT_SLOPES.contains(&(degrees_between(foot, up) - 90.0)))
        {
            // The take never shows this foot flat.
            flat.clear();
            let own_axes = self.figure.places[ankle].rotation.conjugate();
            let instep = unit(foot.cross(own_axes * self.up.cross(self.front)));
            let (sine, cosine) = USUAL_FOOT_SLOPE.to_radians().sin_cos();
            up = if has_toes { instep * cosine - unit(foot) * sine } else { own_axes * self.up };
        }
        let toes = level_part(foot, up, self.leg);
        let front = mean_direction(&self.upright, ankle, |frame| body_front(frame, self.roles));
        if toes.is_some_and(|toes| degrees_between(toes, across(front, up)) > 120.0) {
            return Err(Error::argument(
                "its feet point backwards, as if left and right were swapped",
            )
            .remedy(Setting::FindMap, "see the pairs with {}")
            .remedy(Setting::Map, "correct them with {}"));
        }
        self.figure.set_rotation(ankle, aim([up, toes.unwrap_or(front)], [self.up, self.front]));
        if let Some(toes) = leg.extra.filter(|_| !flat.is_empty()) {
            let up = self.figure.places[toes].rotation * mean_direction(&flat, toes, |_| self.up);
            self.figure.turn(toes, arc(up, self.up));
        }
        Ok(())
    }

    /// Returns the axis that a direction in a joint's own axes stands for, or else the direction.
    fn snapped(&self, direction: Vec3) -> Vec3 {
        let axis = Direction::nearest(direction).to_vec3();
        if self.has_bone_axes && degrees_between(direction, axis) < NEAR_AXIS {
            axis
        } else {
            direction
        }
    }
}

/// Returns the body with each joint's mean transform relative to its parent.
fn mean_pose(rest: &Figure, roles: &Humanoid, frames: &[&Frame]) -> Figure {
    let mean = |node: usize| {
        let locals = Vec::from_iter(frames.iter().map(|frame| {
            let parent = rest.rig.parent(node).map_or(Place::WORLD, |parent| frame.places[parent]);
            parent.local_of(frame.places[node])
        }));
        let rotations = Vec::from_iter(locals.iter().map(|local| (local.rotation, 1.0)));
        Transform {
            rotation: Quat::blend(&rotations).unwrap_or(rest.local[node].rotation),
            translation: sum(locals.iter().map(|local| local.translation))
                * (1.0 / locals.len() as f32),
            scale: rest.local[node].scale,
        }
    };
    // What the take hardly moves keeps its offset to the bit.
    let leg = leg_length(roles, |node| rest.at(node));
    let settled = |node: usize| {
        let mean = mean(node);
        let offset = rest.local[node].translation;

        let is_unmoved =
            mean.translation.distance(offset) * rest.parent_place(node).scale < 0.01 * leg;
        Transform { translation: if is_unmoved { offset } else { mean.translation }, ..mean }
    };
    with_body_of(rest, roles, &Vec::from_iter((0..rest.local.len()).map(settled)))
}

/// Whether the limbs lie along their joints' own axes, as in rigs from most animation programs.
fn has_bone_axes(figure: &Figure, roles: &Humanoid) -> bool {
    roles.limbs().iter().flat_map(|limb| &limb[1..]).all(|&joint| {
        let offset = figure.local[joint].translation;
        degrees_between(offset, Direction::nearest(offset).to_vec3()) < 6.0
    })
}

/// Turns a direction towards another by at most so many degrees.
fn towards(from: Vec3, to: Vec3, degrees: f32) -> Vec3 {
    arc(from, to).pow((degrees / degrees_between(from, to).max(1e-3)).min(1.0)) * from
}

fn joints_at(limbs: &[Limb; 2], joint: usize) -> [usize; 2] {
    limbs.each_ref().map(|limb| limb.joints[joint])
}

/// The direction from the hips to the shoulders.
fn trunk(frame: &Frame, roles: &Humanoid) -> Vec3 {
    frame.rise(joints_at(&roles.legs, 0), joints_at(&roles.arms, 0))
}

/// The direction from the ankles to the hips.
fn legs(frame: &Frame, roles: &Humanoid) -> Vec3 {
    frame.rise(joints_at(&roles.legs, 2), joints_at(&roles.legs, 0))
}

fn body_front(frame: &Frame, roles: &Humanoid) -> Vec3 {
    unit((frame.left(&roles.legs) + frame.left(&roles.arms)).cross(trunk(frame, roles)))
}
