//! Estimates a neutral T-pose from an animation, for a file that contains no upright, symmetric
//! pose.
//!
//! Each joint is estimated separately, so no single frame has to show the whole pose. The *mean
//! pose* is the average of the most upright frames.
//!
//! | Joint | Its direction | Its twist |
//! | --- | --- | --- |
//! | Hips to head | A mix of its bone and the mean pose | From the left-right axis of the trunk |
//! | Upper and lower limbs | Along its bone | From the mean direction of the limb's hinge |
//! | Feet, toes | Flat, as when the body stands on them | The toes point forwards |
//! | Hands | Along the forearm | From the knuckles, or else the mean pose |
//! | Collarbones | The mean pose, made symmetric and never forwards | The mean pose |
//! | All others | The mean pose, relative to the parent | The mean pose |
//!
//! A limb's *hinge* is the axis about which its elbow or knee bends. `roles` says which joint is
//! which body part, and `side` is 0 for left and 1 for right. Angles in the constants are in
//! degrees, and a leg length is the distance from hip to knee to ankle.

use super::check::{MIN_BONE_LENGTH, foot_heading, foot_vector};
use super::feet::flat_foot_frames;
use super::frames::{SampledFrame, keep_lowest_fraction, mean_local_direction};
use super::t_pose::Palm;
use super::{BodyAxes, with_body_transforms};
use crate::motion::body::directions::{
    aim_rotation, degrees_between, normalize_or_zero, perpendicular_part, reflect, shortest_arc,
    vector_sum,
};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::{Humanoid, HumanoidLimb};
use crate::motion::body::stance::mean_leg_length;
use crate::motion::body::world_transform::WorldTransform;
use crate::motion::{Direction, Error, Motion, Result, Setting};
use quatrack_core::{Quat, Transform, Vec3};

/// The fraction of the frames, the most upright ones, from which the mean pose is computed.
const UPRIGHT_FRAME_FRACTION: f32 = 0.4;

/// A body whose trunk never comes within this angle of the line of its legs is a quadruped.
const MAX_BIPED_HIP_BEND: f32 = 60.0;

/// The most that the trunk's direction in a frame is corrected towards the vertical.
const MAX_TRUNK_CORRECTION: f32 = 4.0;

/// The most that the head's direction is corrected towards the vertical. It is larger because
/// people keep the head level as the trunk leans.
const MAX_HEAD_CORRECTION: f32 = 30.0;

/// The most that a bone of the spine or neck leans in the estimated pose.
const MAX_BONE_LEAN: f32 = 7.0;

/// The weight, from 0 to 1, of the mean pose when it is mixed with a bone's direction to estimate
/// "up". In real rigs, each of the two is about 10° from the true direction. The mean pose has less
/// weight, because it also reflects how the actor happens to stand in this animation.
const MEAN_POSE_WEIGHT: f32 = 0.35;

/// The angles by which the line from the ankle to the toes can slope downwards in a flat foot.
const PLAUSIBLE_FOOT_SLOPES: std::ops::Range<f32> = -10.0..70.0;

/// The slope that is assumed for a foot that is never seen flat.
const USUAL_FOOT_SLOPE: f32 = 30.0;

/// A foot that points further than this from the body's front points backwards.
const MAX_FOOT_HEADING: f32 = 120.0;

/// A bone that is further than this from the trunk's direction is not used to estimate "up".
const MAX_SPINE_BONE_ANGLE: f32 = 50.0;

/// A hand's bone is trusted only if it is within this angle of the outstretched arm.
const MAX_HAND_BONE_ANGLE: f32 = 60.0;

/// A bone that is within this angle of a local axis counts as lying along that axis.
const MAX_AXIS_ALIGNED_ANGLE: f32 = 6.0;

/// In a rig whose bones lie along local axes, a direction this near to an axis is snapped to it.
const AXIS_SNAP_ANGLE: f32 = 25.0;

/// A limb's measured hinge is averaged with the usual hinge, which folds arms forwards and legs
/// backwards. This is the weight of the usual hinge in each frame. For comparison, the measured
/// hinge has a weight of 1 in a frame in which the limb is bent at a right angle.
const USUAL_HINGE_WEIGHT: f32 = 0.003;

/// The shortest bones that are used to estimate "up" for the hips and for other joints, in leg
/// lengths.
const MIN_HIPS_BONE_LENGTH: f32 = 0.2;
const MIN_SPINE_BONE_LENGTH: f32 = 0.02;

/// A joint is static if its mean translation is within this many leg lengths of its rest value.
const MAX_STATIC_DISPLACEMENT: f32 = 0.01;

/// The signs of the front direction for limbs that fold forwards (arms) and backwards (legs).
const FOLDS_FORWARDS: f32 = 1.0;
const FOLDS_BACKWARDS: f32 = -1.0;

/// Returns the body in a T-pose along `axes`, or `None` if it never stands upright.
pub(super) fn estimate_neutral_pose(
    motion: &Motion,
    rest: &PosedRig,
    roles: &Humanoid,
    axes: BodyAxes,
) -> Result<Option<PosedRig>> {
    let BodyAxes { up, front } = axes;
    let frames = SampledFrame::sample_evenly(motion, rest)?;
    let is_straight = |frame: &SampledFrame| {
        degrees_between(hips_to_shoulders(frame, roles), ankles_to_hips(frame, roles))
            < MAX_BIPED_HIP_BEND
    };
    if !frames.iter().any(is_straight) {
        return Ok(None);
    }

    let mut upright_frames = Vec::from_iter(&frames);
    keep_lowest_fraction(&mut upright_frames, UPRIGHT_FRAME_FRACTION, |frame| {
        let trunk = hips_to_shoulders(frame, roles);
        let legs = ankles_to_hips(frame, roles);
        // A vertical trunk counts twice as much as vertical legs, or as straight hips.
        let uprightness = 2.0 * trunk.dot(up) + legs.dot(up) + trunk.dot(legs);
        -uprightness
    });
    let pose = mean_pose(rest, roles, &upright_frames);
    let mut estimator = PoseEstimator {
        has_axis_aligned_bones: has_axis_aligned_bones(&pose, roles),
        leg_length: mean_leg_length(roles, |node| pose.position(node)),
        pose,
        roles,
        frames: &frames,
        upright_frames,
        up,
        front,
    };

    estimator.straighten_spine();
    estimator.make_collarbones_symmetric();
    let left = up.cross(front);
    for (side, outwards) in [left, -left].into_iter().enumerate() {
        estimator.straighten_limb(&roles.arms[side], outwards, FOLDS_FORWARDS);
        estimator.straighten_hand(side, outwards);
        estimator.straighten_limb(&roles.legs[side], -up, FOLDS_BACKWARDS);
        estimator.flatten_foot(side).map_err(|error| motion.label_error(error))?;
    }
    Ok(Some(estimator.pose))
}

/// Turns the mean pose into a T-pose, one body part at a time.
struct PoseEstimator<'a> {
    /// The estimate so far.
    pose: PosedRig,
    roles: &'a Humanoid,
    frames: &'a [SampledFrame],
    /// The frames from which the mean pose was computed.
    upright_frames: Vec<&'a SampledFrame>,
    up: Vec3,
    front: Vec3,
    leg_length: f32,
    /// Whether the limbs' bones lie along the local axes of their joints.
    has_axis_aligned_bones: bool,
}

impl PoseEstimator<'_> {
    /// Sets the rotations of the joints from the hips to the head.
    fn straighten_spine(&mut self) {
        let roles = self.roles;
        let chain = roles.hips_to_head();
        // The pelvis, where the legs branch, is not in the chain. It is treated like the hips,
        // which have the index 0.
        let hips_and_pelvis = [(0, roles.hips), (0, roles.pelvis)];
        for (index, node) in
            hips_and_pelvis.into_iter().chain(chain.iter().copied().enumerate().skip(1))
        {
            // A joint's left direction is interpolated between the line across the hips and the
            // line across the shoulders. The higher the joint is in the spine, the more weight the
            // shoulders get.
            let shoulder_weight = (index as f32 / roles.spine.len() as f32).min(1.0);
            let local_left = mean_local_direction(&self.upright_frames, node, |frame| {
                frame
                    .left_direction(&roles.legs)
                    .lerp(frame.left_direction(&roles.arms), shoulder_weight)
            });

            let is_head = roles.head() == Some(node);
            let max_correction = if is_head { MAX_HEAD_CORRECTION } else { MAX_TRUNK_CORRECTION };
            let mean_up = mean_local_direction(&self.upright_frames, node, |frame| {
                rotate_towards(hips_to_shoulders(frame, roles), self.up, max_correction)
            });
            let local_up = match self.upward_bone(node, &chain[index + 1..], mean_up) {
                Some(bone) => {
                    let lean = MEAN_POSE_WEIGHT * degrees_between(bone, mean_up);
                    rotate_towards(bone, mean_up, lean.min(MAX_BONE_LEAN))
                }
                None => mean_up,
            };

            let left = self.up.cross(self.front);
            let rotation =
                aim_rotation([self.snap_to_local_axis(local_left), local_up], [left, self.up]);
            self.pose.set_world_rotation(node, rotation);
        }
    }

    /// Returns the direction of the bone that leads up the body from a joint, in its local axes.
    ///
    /// `higher_joints` are the joints on the way to the head, and `mean_up` is the up direction in
    /// the mean pose, in the same local axes.
    fn upward_bone(&self, node: usize, higher_joints: &[usize], mean_up: Vec3) -> Option<Vec3> {
        let pose = &self.pose;
        let is_hips = node == self.roles.hips;
        let is_topmost = higher_joints.is_empty();
        let mut candidates = higher_joints
            .iter()
            .map(|&joint| pose.vector_between(node, joint))
            .chain(is_topmost.then_some(pose.longest_bone_from(node)));
        // The first joint of a spine is often behind the hips instead of above them, so the bone of
        // the hips ends at a more distant joint.
        let min_length =
            if is_hips { MIN_HIPS_BONE_LENGTH } else { MIN_SPINE_BONE_LENGTH } * self.leg_length;
        let bone = candidates
            .find(|vector| vector.length() > min_length)
            .map(|vector| normalize_or_zero(pose.world[node].vector_to_local(vector)));

        // For the hips and the head, prefer a nearly vertical local axis to the bone. In real rigs,
        // that axis is exactly vertical more often than the bone is.
        let axis = self.snap_to_local_axis(mean_up);
        let prefers_axis = (is_hips || is_topmost) && axis != mean_up;
        let direction = if prefers_axis { Some(axis) } else { bone };
        direction.filter(|&direction| degrees_between(direction, mean_up) < MAX_SPINE_BONE_ANGLE)
    }

    /// Makes the collarbones mirror each other. An actor's shoulders are mostly further forward
    /// than they are at rest, so any forward part of the direction is removed.
    fn make_collarbones_symmetric(&mut self) {
        let [left_arm, right_arm] = &self.roles.arms;
        let Some(left_collarbone) = left_arm.collarbone else { return };
        let Some(right_collarbone) = right_arm.collarbone else { return };
        let left_bone =
            normalize_or_zero(self.pose.vector_between(left_collarbone, left_arm.upper()));
        let right_bone =
            normalize_or_zero(self.pose.vector_between(right_collarbone, right_arm.upper()));

        let mirror_normal = self.up.cross(self.front);
        let mean = left_bone + reflect(right_bone, mirror_normal);
        let left_goal = mean - self.front * mean.dot(self.front).max(0.0);
        self.pose.rotate(left_collarbone, shortest_arc(left_bone, left_goal));
        self.pose
            .rotate(right_collarbone, shortest_arc(right_bone, reflect(left_goal, mirror_normal)));
    }

    /// Points both bones of a limb along `direction`, twisted so that its hinge folds it the right
    /// way. `fold_sign` is [`FOLDS_FORWARDS`] or [`FOLDS_BACKWARDS`].
    fn straighten_limb(&mut self, limb: &HumanoidLimb, direction: Vec3, fold_sign: f32) {
        let [upper, lower, end] = limb.joints;
        let frames = Vec::from_iter(self.frames);
        // A limb that never bends has no measurable hinge, so the usual hinge is added with a small
        // weight.
        let hinge_in = |frame: &SampledFrame| {
            let usual_fold = body_front(frame, self.roles) * fold_sign;
            let usual_hinge =
                normalize_or_zero(frame.vector_between(upper, lower)).cross(usual_fold);
            frame.weighted_limb_normal(limb.joints) + usual_hinge * USUAL_HINGE_WEIGHT
        };
        let goal_hinge = direction.cross(self.front * fold_sign);
        for [joint, next] in [[upper, lower], [lower, end]] {
            let bone =
                self.pose.world[joint].vector_to_local(self.pose.vector_between(joint, next));
            let hinge = self.snap_to_local_axis(mean_local_direction(&frames, joint, hinge_in));
            self.pose
                .set_world_rotation(joint, aim_rotation([bone, hinge], [direction, goal_hinge]));
        }
    }

    /// Points a hand along `outwards`, with its thumb to the front.
    fn straighten_hand(&mut self, side: usize, outwards: Vec3) {
        let wrist = self.roles.arms[side].end();
        let [along, thumb_side] = match Palm::find(&self.pose, self.roles, side) {
            Some(palm) => [palm.along, palm.across],
            None => {
                let bone = self.pose.longest_bone_from(wrist);
                let is_trusted =
                    bone != Vec3::ZERO && degrees_between(bone, outwards) < MAX_HAND_BONE_ANGLE;
                [if is_trusted { bone } else { outwards }, self.front]
            }
        };
        let world_to_local = self.pose.world[wrist].rotation.conjugate();
        let local_directions = [along, thumb_side]
            .map(|direction| self.snap_to_local_axis(world_to_local * direction));
        self.pose.set_world_rotation(wrist, aim_rotation(local_directions, [outwards, self.front]));
    }

    /// Lays a foot and its toes flat, pointing forwards. Fails if the animation shows the foot
    /// pointing backwards.
    fn flatten_foot(&mut self, side: usize) -> Result<()> {
        let leg = &self.roles.legs[side];
        let ankle = leg.end();
        let world_to_local = self.pose.world[ankle].rotation.conjugate();
        let local_foot = world_to_local * foot_vector(&self.pose, leg);
        let has_foot_bone = local_foot.length() > MIN_BONE_LENGTH * self.leg_length;

        let mut flat_frames = flat_foot_frames(self.frames, &self.roles.legs, side, self.up);
        let mut local_up = mean_local_direction(&flat_frames, ankle, |_| self.up);
        let slope = degrees_between(local_foot, local_up) - 90.0;
        if flat_frames.is_empty() || (has_foot_bone && !PLAUSIBLE_FOOT_SLOPES.contains(&slope)) {
            // The animation never shows this foot flat, so the usual slope is assumed.
            flat_frames.clear();
            local_up = if has_foot_bone {
                let local_left = world_to_local * self.up.cross(self.front);
                let instep_normal = normalize_or_zero(local_foot.cross(local_left));
                let (sine, cosine) = USUAL_FOOT_SLOPE.to_radians().sin_cos();
                instep_normal * cosine - normalize_or_zero(local_foot) * sine
            } else {
                world_to_local * self.up
            };
        }

        let heading = foot_heading(local_foot, local_up, self.leg_length);
        let local_front = mean_local_direction(&self.upright_frames, ankle, |frame| {
            body_front(frame, self.roles)
        });
        let level_front = perpendicular_part(local_front, local_up);
        if heading.is_some_and(|heading| degrees_between(heading, level_front) > MAX_FOOT_HEADING) {
            // The front end replaces `{}` in a remedy with its name for the option.
            return Err(Error::argument(
                "the body's feet point backwards, as if left and right were swapped",
            )
            .remedy(Setting::FindMap, "list the paired joints with {}")
            .remedy(Setting::Map, "correct them with {}"));
        }

        let rotation =
            aim_rotation([local_up, heading.unwrap_or(local_front)], [self.up, self.front]);
        self.pose.set_world_rotation(ankle, rotation);
        if let Some(toes) = leg.toes.filter(|_| !flat_frames.is_empty()) {
            let toes_local_up = mean_local_direction(&flat_frames, toes, |_| self.up);
            let toes_up = self.pose.world[toes].rotation * toes_local_up;
            self.pose.rotate(toes, shortest_arc(toes_up, self.up));
        }
        Ok(())
    }

    /// Returns the local axis that is near to `direction`, if there is one and the rig's bones lie
    /// along local axes. Otherwise returns `direction`.
    fn snap_to_local_axis(&self, direction: Vec3) -> Vec3 {
        let axis = Direction::nearest(direction).to_vec3();
        if self.has_axis_aligned_bones && degrees_between(direction, axis) < AXIS_SNAP_ANGLE {
            axis
        } else {
            direction
        }
    }
}

/// Returns the body with each joint's local transform averaged over the frames.
fn mean_pose(rest: &PosedRig, roles: &Humanoid, frames: &[&SampledFrame]) -> PosedRig {
    let leg_length = mean_leg_length(roles, |node| rest.position(node));
    let mean_transform = |node: usize| {
        let parent = rest.reparented_rig.parent(node);
        let locals = Vec::from_iter(frames.iter().map(|frame| {
            let parent_world =
                parent.map_or(WorldTransform::IDENTITY, |parent| frame.world[parent]);
            parent_world.local_transform_of(frame.world[node])
        }));
        let weighted_rotations = Vec::from_iter(locals.iter().map(|local| (local.rotation, 1.0)));
        let mean_translation =
            vector_sum(locals.iter().map(|local| local.translation)) * (1.0 / locals.len() as f32);

        // A joint that the animation hardly translates keeps its exact rest translation.
        let at_rest = rest.local[node];
        let displacement =
            mean_translation.distance(at_rest.translation) * rest.parent_world(node).scale;
        let is_static = displacement < MAX_STATIC_DISPLACEMENT * leg_length;
        Transform {
            rotation: Quat::blend(&weighted_rotations).unwrap_or(at_rest.rotation),
            translation: if is_static { at_rest.translation } else { mean_translation },
            scale: at_rest.scale,
        }
    };
    with_body_transforms(rest, roles, &Vec::from_iter((0..rest.local.len()).map(mean_transform)))
}

/// Returns whether the limbs' bones lie along local axes, as in rigs from most animation programs.
fn has_axis_aligned_bones(pose: &PosedRig, roles: &Humanoid) -> bool {
    roles.limbs().into_iter().flat_map(|[_, lower, end]| [lower, end]).all(|joint| {
        let offset = pose.local[joint].translation;
        degrees_between(offset, Direction::nearest(offset).to_vec3()) < MAX_AXIS_ALIGNED_ANGLE
    })
}

/// Rotates the direction `from` towards `to`, by at most `max_degrees`.
fn rotate_towards(from: Vec3, to: Vec3, max_degrees: f32) -> Vec3 {
    let fraction = (max_degrees / degrees_between(from, to).max(1e-3)).min(1.0);
    shortest_arc(from, to).pow(fraction) * from
}

/// Returns the unit vector from the hips to the shoulders.
fn hips_to_shoulders(frame: &SampledFrame, roles: &Humanoid) -> Vec3 {
    let hips = roles.legs.each_ref().map(HumanoidLimb::upper);
    let shoulders = roles.arms.each_ref().map(HumanoidLimb::upper);
    frame.direction_between_pairs(hips, shoulders)
}

/// Returns the unit vector from the ankles to the hips.
fn ankles_to_hips(frame: &SampledFrame, roles: &Humanoid) -> Vec3 {
    let ankles = roles.legs.each_ref().map(HumanoidLimb::end);
    let hips = roles.legs.each_ref().map(HumanoidLimb::upper);
    frame.direction_between_pairs(ankles, hips)
}

/// Returns the unit vector along which the trunk faces.
fn body_front(frame: &SampledFrame, roles: &Humanoid) -> Vec3 {
    let leftwards = frame.left_direction(&roles.legs) + frame.left_direction(&roles.arms);
    normalize_or_zero(leftwards.cross(hips_to_shoulders(frame, roles)))
}
