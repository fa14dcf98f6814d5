//! Converts poses of the source rig into poses of the target rig. This is retargeting's inner loop.
//!
//! A [`RetargetPlan`] is built once from [`PlanInputs`]. For each target joint that moves, it
//! stores a source joint and a constant rotation. The product of that source joint's world rotation
//! and the constant is the target joint's world rotation. The parent module derives the formula.
//!
//! A target joint's *partner* is the source joint that it follows. Its *alignment* is the rotation
//! that makes its bone parallel to its partner's in the neutral pose. The *axis conversion* rotates
//! the source's up and front directions onto the target's.
//!
//! The plan is generic over the number of SIMD lanes. The same code therefore converts a single
//! pose, or several frames at once with one frame in each lane. Its scratch memory consists of
//! [`Block`]s, each of which stores one number for every lane. In the SIMD code, `inlined!` makes a
//! closure `#[inline(always)]`, and the 0 passed to `load` and `store` selects the first register
//! of each block.

use super::kernels::{self, Record, Vector, inlined};
use super::per_rig::PerRig;
use super::plan_inputs::{PlanInputs, TrackedJoints};
use super::simd::{Block, Lanes};
use crate::motion::body::world_transform::{WorldTransform, uniform_scale};
use quatrack_core::internal::{Lanewise, as_floats};
use quatrack_core::{Quat, Vec3};

/// The number of scratch blocks for a source node's world transform: 4 for rotation, 3 for
/// position, 1 for scale.
const BLOCKS_PER_TRANSFORM: usize = 8;

/// The indices among those blocks at which the position and the scale start.
const POSITION_BLOCK: usize = 4;
const SCALE_BLOCK: usize = 7;

/// The number of scratch blocks for a target joint's world rotation.
const BLOCKS_PER_ROTATION: usize = 4;

/// A source bone that is shorter than this fraction of its neutral length has no usable direction.
const MIN_BONE_LENGTH_FRACTION: f32 = 0.25;

/// A [`BoneAim`] is skipped if 1 plus the cosine of the angle between the target's bone and the
/// source's is at most this. The bones are then within about 8° of pointing in opposite directions,
/// where the axis of the correction is unstable.
const MIN_ONE_PLUS_COSINE: f32 = 0.01;

/// The precomputed steps that convert a source pose into local rotations of the target.
///
/// A *slot* is the index of a source world transform in the scratch memory. Slot 0 has the
/// transform from the source's world to the target's, and `source_nodes[i]` has slot `i + 1`.
#[derive(Clone, Debug)]
pub struct RetargetPlan {
    /// The source nodes whose world transforms are needed, each after its parent.
    source_nodes: Vec<SourceNode>,
    /// The target joints that move, each after its parent.
    joints: Vec<PlannedJoint>,
    /// The target node of each entry in `joints`.
    pub target_nodes: Vec<usize>,
    /// The slots of the source's root, ankles and hips, whose positions [`Self::run`] returns.
    tracked_slots: TrackedJoints<usize>,
}

/// One step of the source's forward kinematics.
#[derive(Clone, Copy, Debug)]
struct SourceNode {
    node: usize,
    parent_slot: usize,
}

/// The rule for one target joint that moves.
#[derive(Clone, Debug)]
struct PlannedJoint {
    /// The index in the plan's `joints` of the nearest ancestor that moves.
    moving_ancestor: Option<usize>,
    /// The constant rotation of this joint's parent relative to `moving_ancestor`, or relative to
    /// the world if there is no such ancestor.
    parent_from_ancestor: Quat,
    rotation: RotationFromSource,
    /// A second rotation to interpolate towards, and its weight from 0 to 1. A joint without a
    /// partner uses it to take a share of the bend between two joints that have partners.
    blend: Option<(RotationFromSource, f32)>,
    aim: Option<BoneAim>,
}

/// A target joint's world rotation, as a source node's world rotation times a constant.
#[derive(Clone, Copy, Debug)]
struct RotationFromSource {
    /// The slot of the source node.
    slot: usize,
    /// The constant, which multiplies the source node's rotation from the right.
    offset: Quat,
}

/// A correction that keeps a target bone exactly parallel to the source's bone. It matters if the
/// source has extra joints between the two ends of that bone, and those joints move.
#[derive(Clone, Copy, Debug)]
struct BoneAim {
    /// The target bone's unit direction in its joint's local axes.
    local_direction: Vec3,
    /// The slot of the node at which the source's bone ends.
    end_slot: usize,
    /// The length, in source units, below which the source's bone is ignored.
    min_length: f32,
}

/// The values that a target node passes on to its children while a plan is built.
#[derive(Clone, Copy, Default)]
struct InheritedState {
    alignment: Quat,
    /// The index in the plan's `joints` of the nearest moving joint at or above the node.
    moving_ancestor: Option<usize>,
    /// The node's constant rotation relative to `moving_ancestor`.
    from_ancestor: Quat,
}

impl RetargetPlan {
    pub fn new(inputs: &PlanInputs) -> Self {
        let PlanInputs { poses: PerRig { source, target }, map, .. } = *inputs;

        // The source's forward kinematics needs only the nodes that are used, and their ancestors.
        // Those are the partners, and the root, ankles and hips (`tracked_nodes`).
        let used_nodes = map.iter().flatten().chain(inputs.tracked_nodes.each_ref()).copied();
        let used_count_in_subtree = source.original_rig.count_in_subtrees(used_nodes);
        let mut source_nodes = Vec::new();
        let mut slots = vec![0; used_count_in_subtree.len()];
        for &(node, parent) in source.original_rig.depth_first_order() {
            if used_count_in_subtree[node] > 0 {
                let parent_slot = parent.map_or(0, |parent| slots[parent]);
                source_nodes.push(SourceNode { node, parent_slot });
                slots[node] = source_nodes.len();
            }
        }

        let mut joints = Vec::new();
        let mut target_nodes = Vec::new();
        let mut states = vec![InheritedState::default(); map.len()];
        for &(node, parent) in target.reparented_rig.depth_first_order() {
            let inherited = parent.map(|parent| states[parent]).unwrap_or_default();
            let alignment = inputs.alignments[node].unwrap_or(inherited.alignment);
            let aligned_rotation = alignment * target.world[node].rotation;
            let rotation_from_partner_of = |target_node: usize| {
                let partner = map[target_node]?;
                let partner_rotation = inputs.axis_conversion * source.world[partner].rotation;
                let offset = partner_rotation.conjugate() * aligned_rotation;
                Some(RotationFromSource { slot: slots[partner], offset })
            };

            let blended = inputs.blended_joints.iter().find(|blended| blended.node == node);
            let Some(rotation) =
                rotation_from_partner_of(blended.map_or(node, |blended| blended.from))
            else {
                // The node follows nothing, so it keeps its local rotation.
                let from_ancestor = inherited.from_ancestor * target.local[node].rotation;
                states[node] = InheritedState { alignment, from_ancestor, ..inherited };
                continue;
            };
            let blend = blended
                .and_then(|blended| Some((rotation_from_partner_of(blended.to)?, blended.weight)));
            // `aimed_bones` are the target bones that must stay exactly parallel to the source's.
            let aim = inputs.aimed_bones.iter().find(|bone| bone.start == node).and_then(|bone| {
                let source_start = map[bone.start]?;
                let source_end = map[bone.end]?;
                let world_bone = target.vector_between(bone.start, bone.end);
                Some(BoneAim {
                    local_direction: target.world[node]
                        .vector_to_local(world_bone)
                        .normalize()
                        .ok()?,
                    end_slot: slots[source_end],
                    min_length: MIN_BONE_LENGTH_FRACTION
                        * source.distance(source_start, source_end),
                })
            });

            states[node] = InheritedState {
                alignment,
                moving_ancestor: Some(joints.len()),
                from_ancestor: Quat::IDENTITY,
            };
            joints.push(PlannedJoint {
                moving_ancestor: inherited.moving_ancestor,
                parent_from_ancestor: inherited.from_ancestor,
                rotation,
                blend,
                aim,
            });
            target_nodes.push(node);
        }

        let tracked_slots = inputs.tracked_nodes.map(|node| slots[node]);
        Self { source_nodes, joints, target_nodes, tracked_slots }
    }

    /// Allocates the working memory that [`run`](Self::run) needs.
    pub fn new_scratch(&self) -> Vec<Block> {
        vec![Block::default(); self.source_block_count() + self.joints.len() * BLOCKS_PER_ROTATION]
    }

    /// Returns how many blocks at the start of the scratch memory store the source's slots.
    #[inline(always)]
    fn source_block_count(&self) -> usize {
        (self.source_nodes.len() + 1) * BLOCKS_PER_TRANSFORM
    }

    /// Converts one source pose in each lane. Returns the positions of the source's root, ankles
    /// and hips in the target's world.
    ///
    /// `source_local` returns a source node's local transform. `write_rotation` receives each index
    /// into `target_nodes` with that node's local rotation.
    #[inline(always)]
    pub fn run<L: Lanes>(
        &self,
        source_to_target: WorldTransform,
        scratch: &mut [Block],
        source_local: impl Fn(usize) -> kernels::Transform<L>,
        mut write_rotation: impl FnMut(usize, kernels::Quat<L>),
    ) -> TrackedJoints<kernels::Vec3<L>> {
        let (slots, target_rotations) = scratch.split_at_mut(self.source_block_count());

        // Compute the source's world transforms, within the target's world.
        let source_world = LaneTransform::<L> {
            rotation: splat(source_to_target.rotation),
            position: splat(source_to_target.position),
            scale: L::splat(source_to_target.scale),
        };
        source_world.store(slots, 0);
        for (index, &SourceNode { node, parent_slot }) in self.source_nodes.iter().enumerate() {
            let parent = LaneTransform::<L>::load(slots, parent_slot);
            let local = source_local(node);
            let offset = parent.rotation.rotate(local.translation);
            let world = LaneTransform {
                rotation: parent.rotation * local.rotation,
                position: offset.scaled_add(parent.scale, parent.position),
                scale: parent.scale * uniform_scale_in_lanes(local.scale),
            };
            world.store(slots, index + 1);
        }

        // Compute each target joint's world rotation, and from that its local rotation.
        let position_in_slot =
            inlined!(|slot: usize| LaneTransform::<L>::load(slots, slot).position);
        let world_rotation_of = inlined!(|from_source: RotationFromSource| {
            LaneTransform::<L>::load(slots, from_source.slot).rotation * splat(from_source.offset)
        });
        for (index, joint) in self.joints.iter().enumerate() {
            let mut world = world_rotation_of(joint.rotation);
            if let Some((other, weight)) = joint.blend {
                world = world.slerp(world_rotation_of(other), L::splat(weight));
            }
            if let Some(BoneAim { local_direction, end_slot, min_length }) = joint.aim {
                let goal = position_in_slot(end_slot) - position_in_slot(joint.rotation.slot);
                let direction = world.rotate(splat(local_direction));
                let length = goal.length();
                // This is the smallest rotation from `direction` to `goal`, not yet normalised. It
                // is usually tiny, and is skipped if the goal is too short or almost opposite.
                let swing = kernels::Quat::new(direction.cross(goal), length + direction.dot(goal));
                let is_long_enough =
                    L::splat(min_length * source_to_target.scale).less_than(length);
                let is_not_opposite = (length * MIN_ONE_PLUS_COSINE).less_than(swing.w);
                world =
                    kernels::Quat::choose(is_long_enough & is_not_opposite, swing * world, world);
            }
            let world = world.renormalized();
            world.store(&mut target_rotations[index * BLOCKS_PER_ROTATION..], 0);

            let parent_from_ancestor = splat(joint.parent_from_ancestor);
            let parent_world = match joint.moving_ancestor {
                Some(ancestor) => {
                    let blocks = &target_rotations[ancestor * BLOCKS_PER_ROTATION..];
                    kernels::Quat::load(blocks, 0) * parent_from_ancestor
                }
                None => parent_from_ancestor,
            };
            write_rotation(index, (parent_world.conjugate() * world).renormalized());
        }

        let TrackedJoints { root, ankles, hips } = self.tracked_slots;
        TrackedJoints {
            root: position_in_slot(root),
            ankles: [position_in_slot(ankles[0]), position_in_slot(ankles[1])],
            hips: [position_in_slot(hips[0]), position_in_slot(hips[1])],
        }
    }
}

/// One [`WorldTransform`] in each SIMD lane.
struct LaneTransform<L: Lanes> {
    rotation: kernels::Quat<L>,
    position: kernels::Vec3<L>,
    scale: L,
}

impl<L: Lanes> LaneTransform<L> {
    #[inline(always)]
    fn load(slots: &[Block], slot: usize) -> Self {
        let blocks = &slots[slot * BLOCKS_PER_TRANSFORM..];
        Self {
            rotation: Record::load(blocks, 0),
            position: Record::load(&blocks[POSITION_BLOCK..], 0),
            scale: Record::load(&blocks[SCALE_BLOCK..], 0),
        }
    }

    #[inline(always)]
    fn store(self, slots: &mut [Block], slot: usize) {
        let blocks = &mut slots[slot * BLOCKS_PER_TRANSFORM..];
        self.rotation.store(blocks, 0);
        self.position.store(&mut blocks[POSITION_BLOCK..], 0);
        self.scale.store(&mut blocks[SCALE_BLOCK..], 0);
    }
}

/// Copies a value into every lane.
#[inline(always)]
fn splat<L: Lanes, T: Lanewise>(value: T) -> T::In<L> {
    Record::broadcast(as_floats(&[value]))
}

/// Computes [`uniform_scale`] in each lane: the uniform scale that changes volumes as `scale` does.
#[inline(always)]
fn uniform_scale_in_lanes<L: Lanes>(scale: kernels::Vec3<L>) -> L {
    let is_uniform = scale.x.equals(scale.y) & scale.y.equals(scale.z);
    if !L::any(!is_uniform) {
        return scale.x.abs();
    }
    let mut blocks = [Block::default(); 3];
    scale.store(&mut blocks, 0);
    L::from_fn(|lane| uniform_scale(Vec3::from(blocks.map(|Block(lanes)| lanes[lane]))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::retarget::plan_inputs::{BlendedJoint, TargetBone};
    use crate::motion::body::fixtures::{
        TestRig, assert_rotation_near, assert_vector_near, rotation,
    };
    use quatrack_core::Transform;
    use quatrack_core::internal::Real;

    /// Returns the nodes 0, 1 and 2 as a chain of two bones of length 1 along X.
    fn chain() -> TestRig {
        TestRig::default()
            .joint("First", None, [0.0; 3])
            .child("Second", [1.0, 0.0, 0.0])
            .child("Third", [1.0, 0.0, 0.0])
    }

    /// The result of running a plan on one pose.
    struct PlanResult {
        /// The local rotation of each target node that the plan moves.
        rotations: [Option<Quat>; 3],
        tracked_root: Vec3,
    }

    fn run(
        inputs: &PlanInputs,
        source_to_target: WorldTransform,
        pose: &[Transform],
    ) -> PlanResult {
        let plan = RetargetPlan::new(inputs);
        let mut rotations = [None; 3];
        let positions = plan.run::<Real>(
            source_to_target,
            &mut plan.new_scratch(),
            |node| pose[node].to_record(),
            |joint, rotation| {
                rotations[plan.target_nodes[joint]] = Some(Quat::from_record(rotation))
            },
        );
        PlanResult { rotations, tracked_root: Vec3::from_record(positions.root) }
    }

    #[test]
    fn one_joint_follows_the_retargeting_formula() {
        // No two of these rotations commute, so any other order gives another result.
        let source_neutral = rotation(Vec3::X, 20.0);
        let target_neutral = rotation(Vec3::Y, 30.0);
        let conversion = rotation(Vec3::Z, 40.0);
        let alignment = rotation(Vec3::new(1.0, 1.0, 0.0), 50.0);
        let world = rotation(Vec3::new(0.0, 1.0, 1.0), 60.0);
        let animated = rotation(Vec3::new(1.0, 0.0, 1.0), 70.0);

        let source = chain().rotated("First", source_neutral).rest_pose();
        let target = chain().rotated("First", target_neutral).rest_pose();
        let map = vec![Some(0), None, None];
        let mut inputs = PlanInputs::new(PerRig { source: &source, target: &target }, &map, 0);
        inputs.axis_conversion = conversion;
        inputs.alignments[0] = Some(alignment);
        let pose = chain().rotated("First", animated).rest_pose().local;
        let result =
            run(&inputs, WorldTransform { rotation: world, ..WorldTransform::IDENTITY }, &pose);

        let constant = (conversion * source_neutral).conjugate() * alignment * target_neutral;
        assert_rotation_near(result.rotations[0].unwrap(), world * animated * constant);
    }

    #[test]
    fn a_bend_is_expressed_in_the_axes_of_an_unmapped_parent() {
        // The unmapped node rests twisted by 90° about X, so the world's Z is its local Y.
        let source = chain().rest_pose();
        let target = chain().rotated("Second", rotation(Vec3::X, 90.0)).rest_pose();
        let map = vec![Some(0), None, Some(2)];
        let inputs = PlanInputs::new(PerRig { source: &source, target: &target }, &map, 0);
        let pose = chain()
            .rotated("First", rotation(Vec3::Z, 10.0))
            .rotated("Third", rotation(Vec3::Z, 30.0));

        let rotations = run(&inputs, WorldTransform::IDENTITY, &pose.rest_pose().local).rotations;
        assert_eq!(rotations[1], None);
        assert_rotation_near(rotations[2].unwrap(), rotation(Vec3::Y, 30.0));
    }

    #[test]
    fn a_child_inherits_the_alignment_of_its_parent() {
        let rest = chain().rest_pose();
        let map = vec![Some(0), Some(1), Some(2)];
        let mut inputs = PlanInputs::new(PerRig { source: &rest, target: &rest }, &map, 0);
        inputs.alignments = vec![Some(rotation(Vec3::Z, 45.0)), None, Some(Quat::IDENTITY)];

        let rotations = run(&inputs, WorldTransform::IDENTITY, &rest.local).rotations;
        for (actual, degrees) in rotations.into_iter().zip([45.0, 0.0, -45.0]) {
            assert_rotation_near(actual.unwrap(), rotation(Vec3::Z, degrees));
        }
    }

    #[test]
    fn a_blended_joint_takes_its_share_of_a_bend() {
        let rest = chain().rest_pose();
        let map = vec![Some(0), None, Some(2)];
        let mut inputs = PlanInputs::new(PerRig { source: &rest, target: &rest }, &map, 0);
        inputs.blended_joints.push(BlendedJoint { node: 1, from: 0, to: 2, weight: 0.25 });
        let pose = chain().rotated("Third", rotation(Vec3::Z, 80.0)).rest_pose().local;

        let rotations = run(&inputs, WorldTransform::IDENTITY, &pose).rotations;
        assert_rotation_near(rotations[1].unwrap(), rotation(Vec3::Z, 20.0));
        assert_rotation_near(rotations[2].unwrap(), rotation(Vec3::Z, 60.0));
    }

    #[test]
    fn an_aimed_bone_points_at_the_source_joint_unless_the_source_bone_has_collapsed() {
        let rest = chain().rest_pose();
        let map = vec![Some(0), None, Some(2)];
        let mut inputs = PlanInputs::new(PerRig { source: &rest, target: &rest }, &map, 0);
        inputs.aimed_bones.push(TargetBone { start: 0, end: 2 });
        let first_rotation = |middle_bend: f32| {
            let pose = chain().rotated("Second", rotation(Vec3::Z, middle_bend)).rest_pose().local;
            run(&inputs, WorldTransform::IDENTITY, &pose).rotations[0].unwrap()
        };

        // A right angle puts the source's third joint at (1, 1, 0).
        assert_rotation_near(first_rotation(90.0), rotation(Vec3::Z, 45.0));
        // A bend of 170° puts it 0.17 from the first, which is under a quarter of its rest
        // distance.
        assert_rotation_near(first_rotation(170.0), Quat::IDENTITY);
    }

    #[test]
    fn a_tracked_position_is_scaled_and_moved_into_the_world_of_the_target() {
        let rest = chain().rest_pose();
        let map = vec![Some(0), None, None];
        let inputs = PlanInputs::new(PerRig { source: &rest, target: &rest }, &map, 2);
        let mut pose = rest.local.clone();
        // This scale has the volume of a uniform scale of 2, so the third joint is at X = 1 + 2.
        pose[1].scale = Vec3::new(1.0, 2.0, 4.0);
        let source_to_target = WorldTransform {
            rotation: rotation(Vec3::Z, 90.0),
            position: Vec3::new(0.0, 0.0, 5.0),
            scale: 10.0,
        };
        assert_vector_near(run(&inputs, source_to_target, &pose).tracked_root, [0.0, 30.0, 5.0]);
    }
}
