//! Prepares a skeleton for computing rotations from positions.
//!
//! A joint's rotation is computed from the positions of the descendants that it moves directly.
//! These are its children and, if a child lies at the joint's origin, that child's children. If
//! those descendants are spread out, the joint is *fitted* to all of them, which gives its whole
//! rotation. If they lie on one line, the joint is *aimed* at the farthest, which leaves its twist
//! about that line undetermined.
//!
//! Joints are numbered by their index in [`Rig::joints`].

use super::JointPositions;
use super::twist::{self, TwistGuide};
use crate::motion::body::directions::{normalize_or_zero, perpendicular_part};
use crate::motion::body::neutral::NeutralBody;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::Humanoid;
use crate::motion::body::world_transform::{WorldTransform, world_transforms};
use crate::motion::{Motion, Result, Rig};
use quatrack_core::{Quat, Vec3};

/// A length below this fraction of the skeleton's size is negligible. A bone that short has no
/// usable direction, and a translation that small is treated as noise.
const NEGLIGIBLE_LENGTH_FRACTION: f32 = 2e-4;

/// Joints lie on one line if none is further from it than this fraction of the longest bone.
const COLLINEAR_TOLERANCE: f32 = 0.004;

/// In a rig that is not a humanoid, a joint gets translation keys if its distance from its parent
/// varies by more than this fraction.
const MAX_RIGID_LENGTH_VARIATION: f32 = 0.3;

/// A joint that lies at its parent's origin passes its descendants on to that parent, up to this
/// many. A long chain of such joints would otherwise copy an ever longer list at each joint.
const MAX_INHERITED_JOINTS: usize = 16;

/// A descendant of a joint, whose position is used to compute that joint's rotation.
#[derive(Clone, Copy)]
pub struct DescendantOffset {
    /// The index of the descendant.
    pub joint: usize,
    /// The vector from the ancestor to the descendant, in the ancestor's local axes.
    pub offset: Vec3,
}

/// The solver's description of one joint.
#[derive(Default)]
pub struct SolverJoint {
    pub parent: Option<usize>,
    /// The vector from the parent to this joint, in the parent's axes.
    pub offset: Vec3,
    /// The rotation relative to the parent in a T-pose or, for a non-humanoid, in the first frame.
    pub neutral_rotation: Quat,
    /// Whether the joint gets translation keys.
    pub is_translated: bool,
    /// The descendants that this joint is fitted to. The list is empty if all lie on one line.
    pub fit_targets: Vec<DescendantOffset>,
    /// The joint that this joint points at exactly, after any fitting.
    pub aim_target: Option<DescendantOffset>,
    /// The rule that decides the twist of an aimed joint.
    pub twist_guide: Option<TwistGuide>,
    /// Whether this is a head on a neck. It gets only half of the neck's bend, as people keep the
    /// head more level than the neck.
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
        positions: JointPositions,
    ) -> Result<Self> {
        let first_pose = world_transforms(&motion.rig, &motion.first_pose()?);
        let mut skeleton = Self::measure(&motion.rig, &first_pose, body, positions);
        skeleton.choose_targets(motion, &first_pose)?;
        if let Some(body) = body {
            for (joint, guide) in twist::find_twist_guides(body) {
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

    /// Measures each joint's offset in the pose `world`. The neutral rotations come from `body` if
    /// there is one, and otherwise from `world` too.
    fn measure(
        rig: &Rig,
        world: &[WorldTransform],
        body: Option<&NeutralBody>,
        positions: JointPositions,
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
                    let distances = positions.sorted_distances(parent, joint);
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
        let negligible_length = NEGLIGIBLE_LENGTH_FRACTION * self.size;
        // A joint's *rigid* descendants are the children that have a constant offset. Its *loose*
        // descendants are less reliable: the children whose translation is animated, and the
        // descendants of any child that lies at the joint's origin.
        let mut rigid_descendants = vec![Vec::<DescendantOffset>::new(); self.joints.len()];
        let mut loose_descendants = rigid_descendants.clone();
        for &index in self.order.iter().rev() {
            let joint = &mut self.joints[index];
            let all_descendants =
                [&rigid_descendants[index][..], &loose_descendants[index]].concat();
            joint.set_targets(&rigid_descendants[index], &all_descendants);
            let Some(parent) = joint.parent.filter(|_| !joint.is_translated) else { continue };

            let node = motion.rig.joints[index];
            let parent_scale = motion.rig.parent(node).map_or(1.0, |parent| world[parent].scale);
            joint.is_translated = motion
                .animation()
                .translation(node)?
                .is_some_and(|curve| !curve.is_nearly_constant(negligible_length / parent_scale));
            if joint.offset.length() > negligible_length {
                let lists = if joint.is_translated {
                    &mut loose_descendants
                } else {
                    &mut rigid_descendants
                };
                lists[parent].push(DescendantOffset { joint: index, offset: joint.offset });
            } else {
                let in_parent_axes = |descendant: &DescendantOffset| DescendantOffset {
                    offset: joint.neutral_rotation * descendant.offset,
                    ..*descendant
                };
                let inherited =
                    all_descendants.iter().take(MAX_INHERITED_JOINTS).map(in_parent_axes);
                loose_descendants[parent].extend(inherited);
            }
        }
        Ok(())
    }

    /// Returns the parent of joint `index` if the parent's twist should be derived from this joint.
    /// The usual case is the forearm above a hand with fingers.
    ///
    /// This joint must be fitted and not aimed. The parent must be aimed at this joint, must not be
    /// fitted, and must have no twist guide.
    pub fn parent_with_undetermined_twist(&self, index: usize) -> Option<usize> {
        let joint = &self.joints[index];
        let is_only_fitted = !joint.fit_targets.is_empty() && joint.aim_target.is_none();
        let has_undetermined_twist = |parent: &SolverJoint| {
            parent.fit_targets.is_empty()
                && parent.twist_guide.is_none()
                && parent.aim_target.is_some_and(|target| target.joint == index)
        };
        joint
            .parent
            .filter(|&parent| is_only_fitted && has_undetermined_twist(&self.joints[parent]))
    }
}

impl SolverJoint {
    /// Chooses the descendants to fit to and to aim at, preferring those with a constant offset.
    fn set_targets(
        &mut self,
        rigid_descendants: &[DescendantOffset],
        all_descendants: &[DescendantOffset],
    ) {
        if spans_a_plane(rigid_descendants) {
            self.fit_targets = rigid_descendants.to_vec();
        } else if spans_a_plane(all_descendants) {
            self.fit_targets = all_descendants.to_vec();
            self.aim_target = farthest(rigid_descendants);
        } else {
            self.aim_target = farthest(rigid_descendants).or(farthest(all_descendants));
        }
    }
}

/// Returns the motion's body in a T-pose, or `None` if it is not a humanoid.
///
/// Aiming starts from a T-pose because a real limb never points opposite to its T-pose direction.
/// The smallest rotation between opposite directions would be ambiguous.
pub fn find_t_pose(motion: &Motion) -> Result<Option<NeutralBody>> {
    let rest = PosedRig::at_rest(motion)?;
    let body = Humanoid::find(&rest)
        .ok()
        .and_then(|roles| NeutralBody::find(motion, &rest, &roles).ok()?);
    Ok(body.map(|mut body| {
        let tolerance_degrees = 0.0;
        body.make_t_pose(tolerance_degrees);
        body
    }))
}

fn farthest(joints: &[DescendantOffset]) -> Option<DescendantOffset> {
    joints.iter().copied().max_by(|a, b| a.offset.length().total_cmp(&b.offset.length()))
}

/// Returns whether the joints' offsets are not all on one line, so that they determine a rotation.
fn spans_a_plane(joints: &[DescendantOffset]) -> bool {
    farthest(joints).is_some_and(|DescendantOffset { offset: line, .. }| {
        let distance_from_line =
            |offset: Vec3| perpendicular_part(offset, normalize_or_zero(line)).length();
        joints
            .iter()
            .any(|joint| distance_from_line(joint.offset) > COLLINEAR_TOLERANCE * line.length())
    })
}
