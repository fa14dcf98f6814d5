//! Finds a body's neutral pose: upright and symmetric, with the head level and the feet flat.
//!
//! Retargeting measures every rotation from this pose. The rest pose often cannot serve: in some
//! files all bones lie along one axis, and in others it is just a frame of the animation.
//! [`NeutralBody::find`] therefore takes the first of these poses that passes the tests in `check`:
//!
//! 1. the bind pose of the skin (but for a VRM avatar, the rest pose is tried first);
//! 2. the rest pose;
//! 3. the pose in which all of the body's local rotations are zero;
//! 4. a T-pose in the first frame.
//!
//! If none passes, `estimate` builds a pose from the animation. If the rig has no skin, `refine`
//! corrects tilted feet and twisted arms in poses 2 to 4. Both modules use sample frames from
//! `frames`, and `feet` selects the samples in which a foot is flat. `t_pose` turns any neutral
//! pose into a T-pose, for the code that needs one.

mod check;
mod estimate;
mod feet;
mod frames;
mod refine;
mod t_pose;

pub use t_pose::{Palm, fold_direction};

use super::BodyMeasurements;
use super::directions::{aim_rotation, degrees_between, normalize_or_zero};
use super::posed_rig::PosedRig;
use super::roles::{Humanoid, conventional_front, right_to_left, trunk_direction};
use super::stance::{NotUpright, mean_leg_length, upright_direction};
use super::world_transform::world_transforms;
use crate::motion::{Direction, Error, Motion, Result, Setting};
use quatrack_core::{Quat, Transform, Vec3};

/// A pose that faces within this angle of an axis is treated as facing exactly along that axis.
const FACING_SNAP_DEGREES: f32 = 10.0;

/// The largest angle by which a neutral pose's left side may differ from the mirror image of its
/// right side, in an animated motion. The limit is strict, because a better pose can be estimated
/// from the animation.
const MAX_ASYMMETRY_DEGREES: f32 = 5.0;

/// The looser limit that replaces [`MAX_ASYMMETRY_DEGREES`] in a motion that has no animation.
const MAX_UNANIMATED_ASYMMETRY_DEGREES: f32 = 15.0;

/// The largest angle between two bones that count as parallel.
const MAX_PARALLEL_DEGREES: f32 = 2.0;

/// A bind pose counts as the rest pose unless a joint's rotation differs by more than this.
const SAME_ROTATION_RADIANS: f32 = 0.01;

/// The source from which a neutral pose was taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NeutralPoseKind {
    /// The caller chose a frame, or another file to take the pose from.
    ChosenByCaller,
    BindPose,
    RestPose,
    /// The pose has all rotations at zero, or is a T-pose in the first frame.
    ZeroOrReferencePose,
    /// The pose was estimated from the animation.
    Estimated,
}

/// A humanoid in its neutral pose.
#[derive(Clone, Debug)]
pub struct NeutralBody {
    /// The rig in the neutral pose.
    pub pose: PosedRig,
    /// The joints that are the hips, the spine, the arms and so on.
    pub roles: Humanoid,
    /// The unit vector along which the body stands. It is a world axis or the opposite of one.
    pub up: Vec3,
    /// The unit vector along which the body faces.
    pub front: Vec3,
    /// The mean length of the legs, from hip to knee to ankle.
    pub leg_length: f32,
    pub kind: NeutralPoseKind,
}

/// The world directions along which a body stands and faces, as unit vectors.
#[derive(Clone, Copy)]
struct BodyAxes {
    up: Vec3,
    front: Vec3,
}

impl BodyAxes {
    /// Returns the given up direction, with the front that characters usually have for it.
    fn with_conventional_front(up: Direction) -> Self {
        Self { up: up.to_vec3(), front: conventional_front(up.to_vec3()) }
    }

    /// Returns the up direction of a motion's animation, with the conventional front.
    fn from_animation(motion: &Motion) -> Result<Self> {
        let up = motion.required_up().map_err(|error| motion.label_error(error))?;
        Ok(Self::with_conventional_front(up))
    }
}

impl NeutralBody {
    /// Finds the best neutral pose that a motion offers. `rest` is the motion's rig at rest.
    ///
    /// Returns `None` for a creature that never stands upright.
    pub fn find(motion: &Motion, rest: &PosedRig, roles: &Humanoid) -> Result<Option<Self>> {
        let rest_up = upright_direction(rest, roles);
        let is_animated = motion.frame_count()? > 1;
        let max_asymmetry =
            if is_animated { MAX_ASYMMETRY_DEGREES } else { MAX_UNANIMATED_ASYMMETRY_DEGREES };
        let is_neutral = |pose: &PosedRig| check::is_neutral(pose, roles, max_asymmetry);

        let is_rest_neutral = is_neutral(rest);
        // VRM players treat the rest pose as neutral, whichever pose the skin was bound in.
        let prefers_rest = motion.rig.is_vrm() && is_rest_neutral;
        if let Some(pose) = bind_pose(rest, roles).filter(|pose| !prefers_rest && is_neutral(pose))
        {
            // The character keeps the orientation that it has at rest.
            let axes = match rest_up.map(Direction::to_vec3) {
                Ok(up) => {
                    let front = Direction::nearest(facing_direction(rest, roles, up)).to_vec3();
                    BodyAxes { up, front }
                }
                Err(_) => BodyAxes { up: Vec3::Y, front: Vec3::Z },
            };
            return Ok(Some(Self::rotated_to(axes, pose, roles, NeutralPoseKind::BindPose)));
        }
        if let Some(up) = rest_up.ok().filter(|_| is_rest_neutral).map(Direction::to_vec3) {
            let axes = BodyAxes { up, front: snap_to_axis(facing_direction(rest, roles, up)) };
            return Ok(Some(Self::new(axes, rest.clone(), roles, NeutralPoseKind::RestPose)));
        }

        // `measure` returns `None` if a body that leans at rest rarely stands straight in the
        // animation either.
        let is_quadruped =
            rest_up == Err(NotUpright::Leaning) && BodyMeasurements::measure(motion).is_none();
        let never_has_body_shape =
            rest_up == Err(NotUpright::NotBodyShaped) && motion.animation_names().is_empty();
        if is_quadruped || never_has_body_shape {
            return Ok(None);
        }

        let axes = BodyAxes::from_animation(motion)?;
        let body_nodes = rest.subtree(roles.hips);
        let mut zero_pose = rest.clone();
        zero_pose.edit_local(|local| {
            body_nodes.iter().for_each(|&node| local[node].rotation = Quat::IDENTITY);
        });
        // Retargeting may give a node another parent than it has in the file, and a zero rotation
        // then means nothing. The zero pose is therefore only tried if the body has no such node.
        let has_file_hierarchy =
            rest.reparented_nodes.iter().all(|reparented| !body_nodes.contains(&reparented.node));
        let reference_pose = PosedRig::new(motion, Some(0))
            .ok()
            .filter(|first_frame| check::has_outstretched_arms(first_frame, roles))
            .map(|first_frame| with_body_transforms(rest, roles, &first_frame.local));
        let candidates = [has_file_hierarchy.then_some(zero_pose), reference_pose];
        if let Some(pose) = candidates.into_iter().flatten().find(is_neutral) {
            let kind = NeutralPoseKind::ZeroOrReferencePose;
            return Ok(Some(Self::rotated_to(axes, pose, roles, kind)));
        }

        let estimate = estimate::estimate_neutral_pose(motion, rest, roles, axes)?;
        Ok(estimate.map(|pose| Self::new(axes, pose, roles, NeutralPoseKind::Estimated)))
    }

    /// Takes the neutral pose from a frame that the caller chose. Fails if that pose is not
    /// neutral.
    pub fn from_frame(
        motion: &Motion,
        rest: &PosedRig,
        roles: &Humanoid,
        frame: usize,
    ) -> Result<Self> {
        // The front end replaces `{}` in a remedy with its name for the option.
        let frame_pose = PosedRig::new(motion, Some(frame))
            .map_err(|error| error.remedy(Setting::ReferenceFrame, "check {}"))?;
        let is_neutral = || check::is_neutral(&frame_pose, roles, check::MAX_ACTOR_ASYMMETRY);
        let Some(up) = upright_direction(&frame_pose, roles).ok().filter(|_| is_neutral()) else {
            let cause =
                format!("in frame {frame} the body does not stand straight and symmetrically");
            let advice =
                "leave out {} to find a neutral pose automatically, or name a frame with a T-pose";
            return Err(
                motion.label_error(Error::argument(cause).remedy(Setting::ReferenceFrame, advice))
            );
        };

        let mut pose = with_body_transforms(rest, roles, &frame_pose.local);
        pose.set_world_rotation(roles.hips, frame_pose.world[roles.hips].rotation);
        let axes = BodyAxes::with_conventional_front(up);
        Ok(Self::rotated_to(axes, pose, roles, NeutralPoseKind::ChosenByCaller))
    }

    /// Returns the body of `motion` in this neutral pose. `motion` must have the same rig, and the
    /// joints are matched by name.
    ///
    /// `rest` and `roles` belong to `motion`. Fails if a body joint of `motion` is missing from
    /// `self`, or if its offset from its parent points in different directions in the two rigs.
    pub fn transfer_to(&self, motion: &Motion, rest: &PosedRig, roles: &Humanoid) -> Result<Self> {
        let neutral = &self.pose;
        let neutral_nodes = neutral.subtree(self.roles.hips);
        let is_body = roles.body_mask(rest);
        let mut local = rest.local.clone();
        for node in (0..local.len()).filter(|&node| is_body[node]) {
            let name = rest.reparented_rig.name_without_namespace(node);
            let node_with_same_name = neutral_nodes
                .iter()
                .copied()
                .find(|&other| neutral.reparented_rig.name_without_namespace(other) == name);
            let has_same_bone = |&other: &usize| {
                node == roles.hips || have_parallel_offsets(local[node], neutral.local[other])
            };
            let Some(neutral_node) = node_with_same_name.filter(has_same_bone) else {
                let cause = format!(
                    "the file's rig is not the same as the source's: they differ at {}",
                    rest.reparented_rig.node_label(node)
                );
                return Err(Error::argument(cause).remedy(Setting::Rest, "check {}"));
            };
            local[node].rotation = neutral.local[neutral_node].rotation;
        }

        let mut pose = with_body_transforms(rest, roles, &local);
        pose.set_world_rotation(roles.hips, neutral.world[self.roles.hips].rotation);
        let axes = BodyAxes::from_animation(motion)?;
        Ok(Self::rotated_to(axes, pose, roles, NeutralPoseKind::ChosenByCaller))
    }

    /// Returns the unit vector from the body's right side to its left side.
    pub fn left(&self) -> Vec3 {
        self.up.cross(self.front)
    }

    /// Wraps a pose that already stands and faces along `axes`.
    fn new(axes: BodyAxes, pose: PosedRig, roles: &Humanoid, kind: NeutralPoseKind) -> Self {
        let leg_length = mean_leg_length(roles, |node| pose.position(node));
        let BodyAxes { up, front } = axes;
        Self { pose, roles: roles.clone(), up, front, leg_length, kind }
    }

    /// Rotates a pose that stands along any world axis so that it stands and faces along `axes`.
    fn rotated_to(
        axes: BodyAxes,
        mut pose: PosedRig,
        roles: &Humanoid,
        kind: NeutralPoseKind,
    ) -> Self {
        let up = Direction::nearest(trunk_direction(&pose, &roles.arms, &roles.legs)).to_vec3();
        let front = snap_to_axis(facing_direction(&pose, roles, up));
        pose.rotate(roles.hips, aim_rotation([up, front], [axes.up, axes.front]));
        Self::new(axes, pose, roles, kind)
    }
}

/// Returns whether the translations of two local transforms point the same way, or are both zero.
pub fn have_parallel_offsets(a: Transform, b: Transform) -> bool {
    (a.translation == Vec3::ZERO) == (b.translation == Vec3::ZERO)
        && degrees_between(a.translation, b.translation) < MAX_PARALLEL_DEGREES
}

/// Returns the horizontal unit vector along which the hips and the shoulders face.
fn facing_direction(pose: &PosedRig, roles: &Humanoid, up: Vec3) -> Vec3 {
    let leftwards = normalize_or_zero(right_to_left(pose, &roles.legs))
        + normalize_or_zero(right_to_left(pose, &roles.arms));
    normalize_or_zero(leftwards.cross(up))
}

/// Returns the world axis that `front` nearly lies along, or else `front` itself.
fn snap_to_axis(front: Vec3) -> Vec3 {
    let axis = Direction::nearest(front).to_vec3();
    if degrees_between(front, axis) < FACING_SNAP_DEGREES { axis } else { front }
}

/// Returns `rest` with the body's local transforms replaced by those in `transforms`. The hips keep
/// their rest translation.
fn with_body_transforms(rest: &PosedRig, roles: &Humanoid, transforms: &[Transform]) -> PosedRig {
    let is_body = roles.body_mask(rest);
    let mut pose = rest.clone();
    pose.edit_local(|local| {
        for node in (0..local.len()).filter(|&node| is_body[node]) {
            local[node] = transforms[node];
        }
        local[roles.hips].translation = rest.local[roles.hips].translation;
    });
    pose
}

/// Returns the body in the pose that its skin was bound in.
///
/// Returns `None` if the rig has no skin, or if its bind pose equals its rest pose or is unusable.
fn bind_pose(rest: &PosedRig, roles: &Humanoid) -> Option<PosedRig> {
    let bind_matrices = &rest.original_rig.model.as_ref()?.bind_pose;
    let bind_transform = |node: usize| Transform::from_affine(*bind_matrices.get(&node)?).ok();
    let is_body = roles.body_mask(rest);
    let mut world_rotations = Vec::from_iter(rest.world.iter().map(|world| world.rotation));
    let mut local = rest.local.clone();
    for &(node, parent) in
        rest.reparented_rig.depth_first_order().iter().filter(|&&(node, _)| is_body[node])
    {
        let parent_rotation = parent.map_or(Quat::IDENTITY, |parent| world_rotations[parent]);
        world_rotations[node] = bind_transform(node)
            .map_or(parent_rotation * local[node].rotation, |transform| transform.rotation);
        local[node].rotation = parent_rotation.conjugate() * world_rotations[node];
    }

    // Some exporters write bind matrices with other local axes than the nodes have. The bind
    // rotations then point the bones away from the bind positions, and such a bind pose is
    // rejected.
    let world = world_transforms(&rest.reparented_rig, &local);
    let matches_bind_positions = |from: usize, to: usize| {
        bind_transform(from).zip(bind_transform(to)).is_some_and(|(start, end)| {
            let bound_bone = end.translation - start.translation;
            let posed_bone = world[to].position - world[from].position;
            degrees_between(bound_bone, posed_bone) < MAX_PARALLEL_DEGREES
        })
    };
    let is_usable = roles.limbs().into_iter().all(|[upper, lower, end]| {
        matches_bind_positions(upper, lower) && matches_bind_positions(lower, end)
    });

    let differs_from_rest = |node: usize| {
        node != roles.hips
            && local[node].rotation.angle_between(rest.local[node].rotation) > SAME_ROTATION_RADIANS
    };
    (is_usable && (0..local.len()).any(differs_from_rest))
        .then(|| with_body_transforms(rest, roles, &local))
}
