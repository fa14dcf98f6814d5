//! Prepares a skeleton for computing rotations from positions.
//!
//! A joint's rotation shows in the positions of the joints that it *carries*: its children, and the
//! children of any child that lies at its origin. If those are spread out, the joint is *fitted* to
//! all of them. If they lie on one line, it is *aimed* at the farthest. Joints are numbered by
//! their index in [`Rig::joints`].

use super::JointPositions;
use super::twist::{self, TwistGuide};
use crate::motion::body::directions::{normalize_or_zero, perpendicular_part};
use crate::motion::body::neutral::NeutralBody;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::Humanoid;
use crate::motion::body::world_transform::{WorldTransform, world_transforms};
use crate::motion::{Motion, Result, Rig};
use quatrack_core::{Quat, Vec3};

/// A bone shorter than this fraction of the skeleton's size has no direction, and a smaller
/// movement is noise.
const NEGLIGIBLE_LENGTH: f32 = 2e-4;

/// Joints lie on one line if none is further from it than this fraction of the longest bone.
const COLLINEAR_TOLERANCE: f32 = 0.004;

/// In a rig that is not a humanoid, a joint gets translation keys if its distance from its parent
/// varies by more than this fraction.
const MAX_RIGID_LENGTH_VARIATION: f32 = 0.3;

/// The most carried joints that a joint without an offset passes on to its parent. A long chain of
/// such joints would otherwise copy an ever longer list at each joint.
const MAX_INHERITED_JOINTS: usize = 16;

/// A joint whose position shows the rotation of the joint that carries it.
#[derive(Clone, Copy)]
pub struct CarriedJoint {
    pub joint: usize,
    /// The vector from the carrying joint to this joint, in the carrying joint's axes.
    pub offset: Vec3,
}

/// The solver's description of one joint.
#[derive(Default)]
pub struct SolverJoint {
    pub parent: Option<usize>,
    /// The vector from the parent to this joint, in the parent's axes.
    pub offset: Vec3,
    /// The rotation relative to the parent in the neutral pose.
    pub neutral_rotation: Quat,
    /// Whether the joint gets translation keys.
    pub is_translated: bool,
    /// The joints that this joint is fitted to. It is empty if they would lie on one line.
    pub fit_targets: Vec<CarriedJoint>,
    /// The joint that this joint points at exactly, after any fitting.
    pub aim_target: Option<CarriedJoint>,
    /// The rule that decides the twist of an aimed joint.
    pub twist_guide: Option<TwistGuide>,
    /// Whether this is a head on a neck. People keep the head more level than the neck.
    pub is_head: bool,
}

/// The solver's description of a skeleton.
pub struct SolverSkeleton {
    pub joints: Vec<SolverJoint>,
    /// The joints' indices, each after its parent's.
    pub order: Vec<usize>,
    /// The length of the longest chain of bones.
    pub size: f32,
}

impl SolverSkeleton {
    /// Describes a motion's skeleton. `body` is the skeleton in a T-pose, if it is a humanoid.
    pub fn new(
        motion: &Motion,
        body: Option<&NeutralBody>,
        points: JointPositions,
    ) -> Result<Self> {
        let first_pose = world_transforms(&motion.rig, &motion.first_pose()?);
        let mut skeleton = Self::measure(&motion.rig, &first_pose, body, points);
        skeleton.choose_targets(motion, &first_pose)?;
        if let Some(body) = body {
            for (joint, guide) in twist::find_guides(body) {
                skeleton.joints[joint].twist_guide = Some(guide);
            }
            if let [_, .., head_node] = body.roles.neck[..]
                && let Some(head) = motion.rig.joint_index(head_node)
            {
                skeleton.joints[head].is_head = true;
            }
        }
        Ok(skeleton)
    }

    /// Takes the offsets from the pose `world`, and the neutral rotations from `body` if there is
    /// one.
    fn measure(
        rig: &Rig,
        world: &[WorldTransform],
        body: Option<&NeutralBody>,
        points: JointPositions,
    ) -> Self {
        let neutral = body.map_or(world, |body| &body.pose.world);
        let measure_joint = |joint: usize| {
            let node = rig.joints[joint];
            let Some(parent) = rig.joint_parents[joint] else {
                return SolverJoint {
                    neutral_rotation: neutral[node].rotation,
                    is_translated: true,
                    ..SolverJoint::default()
                };
            };
            let is_translated = match body {
                // The hips and their ancestors move the body through the world.
                Some(body) => body.pose.is_at_or_below(body.roles.hips, node),
                None => {
                    let distances = points.sorted_distances(parent, joint);
                    let longest = distances[distances.len() - 1];
                    distances[0] < (1.0 - MAX_RIGID_LENGTH_VARIATION) * longest
                }
            };
            let parent_node = rig.joints[parent];
            SolverJoint {
                parent: Some(parent),
                offset: world[parent_node].rotation.conjugate()
                    * (world[node].position - world[parent_node].position),
                neutral_rotation: neutral[parent_node].rotation.conjugate()
                    * neutral[node].rotation,
                is_translated,
                ..SolverJoint::default()
            }
        };
        let joints = Vec::from_iter((0..rig.joints.len()).map(measure_joint));
        let order = Vec::from_iter(
            rig.depth_first_order().iter().filter_map(|&(node, _)| rig.joint_index(node)),
        );

        let mut chain_lengths = vec![0.0_f32; joints.len()];
        for &joint in order.iter().filter(|&&joint| !joints[joint].is_translated) {
            let parent_length = joints[joint].parent.map_or(0.0, |parent| chain_lengths[parent]);
            chain_lengths[joint] = parent_length + joints[joint].offset.length();
        }
        Self { joints, order, size: chain_lengths.into_iter().fold(0.0, f32::max) }
    }

    /// Chooses the joints that each joint is fitted to and aimed at. A joint that moves freely,
    /// such as the hips, says nothing about its parent's rotation and is never chosen.
    fn choose_targets(&mut self, motion: &Motion, world: &[WorldTransform]) -> Result<()> {
        let negligible_length = NEGLIGIBLE_LENGTH * self.size;
        // A joint carries a child rigidly if the child's offset is constant. It carries a joint
        // loosely if that joint slides a little, or hangs from a child that has no offset.
        let mut rigidly_carried = vec![Vec::<CarriedJoint>::new(); self.joints.len()];
        let mut loosely_carried = rigidly_carried.clone();
        for &index in self.order.iter().rev() {
            let joint = &mut self.joints[index];
            let carried = [&rigidly_carried[index][..], &loosely_carried[index]].concat();
            joint.set_targets(&rigidly_carried[index], &carried);
            let Some(parent) = joint.parent.filter(|_| !joint.is_translated) else { continue };

            let node = motion.rig.joints[index];
            let parent_scale = motion.rig.parent(node).map_or(1.0, |parent| world[parent].scale);
            joint.is_translated = motion
                .animation()
                .translation(node)?
                .is_some_and(|curve| !curve.is_nearly_constant(negligible_length / parent_scale));
            if joint.offset.length() > negligible_length {
                let lists =
                    if joint.is_translated { &mut loosely_carried } else { &mut rigidly_carried };
                lists[parent].push(CarriedJoint { joint: index, offset: joint.offset });
            } else {
                let in_parent_axes = |carried: &CarriedJoint| CarriedJoint {
                    offset: joint.neutral_rotation * carried.offset,
                    ..*carried
                };
                let inherited = carried.iter().take(MAX_INHERITED_JOINTS).map(in_parent_axes);
                loosely_carried[parent].extend(inherited);
            }
        }
        Ok(())
    }

    /// Returns the parent of a fitted joint if nothing else decides that parent's twist. The usual
    /// case is the forearm above a hand with fingers.
    pub fn parent_with_free_twist(&self, index: usize) -> Option<usize> {
        let joint = &self.joints[index];
        let is_only_fitted = !joint.fit_targets.is_empty() && joint.aim_target.is_none();
        let has_free_twist = |parent: &SolverJoint| {
            parent.fit_targets.is_empty()
                && parent.twist_guide.is_none()
                && parent.aim_target.is_some_and(|target| target.joint == index)
        };
        joint.parent.filter(|&parent| is_only_fitted && has_free_twist(&self.joints[parent]))
    }
}

impl SolverJoint {
    /// Sets the targets from the joints that this joint carries, preferring the rigidly carried
    /// ones.
    fn set_targets(&mut self, rigidly_carried: &[CarriedJoint], all_carried: &[CarriedJoint]) {
        if spans_a_plane(rigidly_carried) {
            self.fit_targets = rigidly_carried.to_vec();
        } else if spans_a_plane(all_carried) {
            self.fit_targets = all_carried.to_vec();
            self.aim_target = farthest(rigidly_carried);
        } else {
            self.aim_target = farthest(rigidly_carried).or(farthest(all_carried));
        }
    }
}

/// Returns the motion's body in a T-pose, or `None` if it is not a humanoid.
///
/// Aiming starts from a T-pose because a limb never points the opposite way to it. In the opposite
/// direction, the smallest rotation would be ambiguous.
pub fn find_t_pose(motion: &Motion) -> Result<Option<NeutralBody>> {
    let rest = PosedRig::at_rest(motion)?;
    let body = Humanoid::find(&rest)
        .ok()
        .and_then(|roles| NeutralBody::find(motion, &rest, &roles).ok()?);
    Ok(body.map(|mut body| {
        body.make_t_pose(0.0);
        body
    }))
}

fn farthest(joints: &[CarriedJoint]) -> Option<CarriedJoint> {
    joints.iter().copied().max_by(|a, b| a.offset.length().total_cmp(&b.offset.length()))
}

/// Returns whether the joints' offsets are not all on one line, so that they determine a rotation.
fn spans_a_plane(joints: &[CarriedJoint]) -> bool {
    farthest(joints).is_some_and(|CarriedJoint { offset: line, .. }| {
        let distance_from_line =
            |offset: Vec3| perpendicular_part(offset, normalize_or_zero(line)).length();
        joints
            .iter()
            .any(|joint| distance_from_line(joint.offset) > COLLINEAR_TOLERANCE * line.length())
    })
}
