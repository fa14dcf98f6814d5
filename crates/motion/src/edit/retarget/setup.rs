//! Computes everything for retargeting that depends only on the two rigs, and not on an animation.
//!
//! The animation goes from the *source* rig to the *target* rig. The parent module lists the steps,
//! and explains these terms in full:
//!
//! - The *joint map* gives a target node its *partner*, the source node that it follows. A node
//!   that has a partner is *mapped*.
//! - The *roles* of a humanoid say which joints are its hips, spine, arms and so on.
//! - The *axis conversion* rotates the source's up and front directions onto the target's.
//! - A joint's *alignment* is the world rotation that makes its bone parallel to its partner's.

use super::bodies::HumanoidPair;
use super::mapping::{self, JointMap, RigMatch};
use super::per_rig::PerRig;
use super::plan::RetargetPlan;
use super::plan_inputs::{BlendedJoint, PlanInputs, TargetBone};
use super::{Pairing, RetargetOptions, alignment, detached_joints, non_humanoids, same_rig};
use crate::motion::body::neutral::NeutralBody;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::{HumanoidLimb, limb_midpoint};
use crate::motion::body::world_transform::WorldTransform;
use crate::motion::{Error, Motion, Result, Setting, Warning};
use quatrack_core::{Quat, Vec3};

/// The largest allowed ratio between a joint's scales along two axes. A non-uniform scale of this
/// ratio changes the direction of a bone below the joint by up to 5°.
const MAX_SCALE_RATIO: f32 = 1.2;

/// The data for retargeting any animation from one rig to another.
#[derive(Clone, Debug)]
pub struct RetargetSetup {
    /// The poses in which the rigs are compared. For humanoids these are the neutral poses.
    pub poses: PerRig<PosedRig>,
    /// The rigs as humanoids, or `None` unless both are humanoids that stand upright.
    pub bodies: Option<HumanoidPair>,
    /// Whether both files have the same rig, so that the target copies the source's rotations.
    pub is_same_rig: bool,
    /// The pairs of nodes whose translations are copied. These are all mapped nodes except the root
    /// if `is_same_rig` is true, and none otherwise.
    pub copied_joints: Vec<PerRig<usize>>,
    /// A summary of the joint map, for the user.
    pub pairing: Pairing,
    /// The precomputed steps that turn a source pose into the target's rotations.
    pub plan: RetargetPlan,
    /// The target node that travels through the world.
    pub root: usize,
    /// The transform from the source's world to the target's. It is only used if `bodies` is
    /// `None`. For humanoids, the module `ground` computes the transform for each animation.
    pub source_to_target: WorldTransform,
    /// The world transform of the root's parent.
    pub root_parent: WorldTransform,
    /// The vector from the source's root to the target's root, after the source has been scaled to
    /// the target's size. It is in the local axes of the target's root, and in the units of that
    /// root's parent.
    root_offset: Vec3,
}

impl RetargetSetup {
    pub fn new(
        motions: PerRig<&Motion>,
        options: &RetargetOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        // Pair the joints.
        let mut rest_poses = motions.try_map(PosedRig::at_rest)?;
        let RigMatch { map, roles } = mapping::match_rigs(motions, rest_poses.as_ref(), options)?;
        let has_same_bones = roles.as_ref().is_some_and(|roles| {
            same_rig::has_same_bones(rest_poses.as_ref(), roles.target.hips, &map)
        });

        // Choose the poses in which the rigs are compared.
        let mut bodies = None;
        if let Some(roles) = &roles {
            // Attach nodes such as IK controls to the limb that they should move with.
            rest_poses.target.reparent(&detached_joints::find_detached_joints(
                &rest_poses.target,
                &roles.target,
                &map,
            ))?;
            bodies = HumanoidPair::find(motions, rest_poses.as_ref(), roles.as_ref(), options)?;
        }
        let neutral = bodies.as_ref().map(|bodies| bodies.neutral.as_ref());
        if neutral.is_none() && options.rest.is_some() {
            // The front end replaces `{}` in a remedy with its name for the option.
            return Err(Error::argument("the rigs are not two upright humanoids")
                .remedy(Setting::Rest, "{} is only for humanoids"));
        }
        let poses = match (neutral, options.reference_frame) {
            (Some(neutral), _) => neutral.map(|body| body.pose.clone()),
            (None, None) => rest_poses,
            (None, frame) => {
                PerRig { source: PosedRig::new(motions.source, frame)?, target: rest_poses.target }
            }
        };
        let target = &poses.target;

        let label_with_target_file = |error: Error| motions.target.label_error(error);
        let target_hips = neutral.map(|neutral| neutral.target.roles.hips);
        let roots = find_roots(target, &map, target_hips).map_err(label_with_target_file)?;
        let root = roots.target;
        check_scales(target, &map, root).map_err(label_with_target_file)?;

        // Align the two poses, and compare their sizes.
        let mut inputs = PlanInputs::new(poses.as_ref(), &map, roots.source);
        let mut is_same_rig = false;
        let mut world_root_offset = Vec3::ZERO;
        let size_ratio;
        if let Some(neutral) = neutral {
            add_humanoid_inputs(&mut inputs, neutral);
            is_same_rig = has_same_bones && same_rig::try_copy_rotations(&mut inputs, neutral);
            size_ratio = neutral.target.leg_length / neutral.source.leg_length;
            world_root_offset = offset_between_roots(&inputs, neutral, roots, size_ratio);
        } else {
            // The module `non_humanoids` handles rigs that are not both upright humanoids.
            let axis_conversion = non_humanoids::axis_conversion(motions);
            warnings.push(non_humanoids::assumption_warning(
                &map,
                target,
                axis_conversion.is_some(),
            ));
            inputs.axis_conversion = axis_conversion.unwrap_or_default();
            size_ratio = non_humanoids::align(&mut inputs);
        }

        let root_parent = target.parent_world(root);
        let root_offset = WorldTransform { scale: root_parent.scale, ..target.world[root] }
            .vector_to_local(world_root_offset);
        if !(size_ratio.is_normal() && root_offset.is_finite() && root_parent.scale.is_normal()) {
            let error = Error::invalid("has a scale that is zero or out of range");
            return Err(label_with_target_file(error.at(target.reparented_rig.node_label(root))));
        }

        let plan = RetargetPlan::new(&inputs);
        let source_to_target = WorldTransform {
            rotation: inputs.axis_conversion,
            position: Vec3::ZERO,
            scale: size_ratio,
        };
        let pairing = Pairing::new(&map, neutral.map(|neutral| neutral.map(|body| &body.roles)));
        let copied_joints = (0..map.len())
            .filter(|&node| is_same_rig && node != root)
            .filter_map(|node| Some(PerRig { source: map[node]?, target: node }))
            .collect();
        Ok(Self {
            poses,
            bodies,
            is_same_rig,
            copied_joints,
            pairing,
            plan,
            root,
            source_to_target,
            root_parent,
            root_offset,
        })
    }

    /// Returns the local translation of the target's root, given the position of the source's root
    /// in the target's world and the local rotation of the target's root.
    pub fn root_translation(&self, source_position: Vec3, local_rotation: Quat) -> Vec3 {
        self.root_parent.vector_to_local(source_position - self.root_parent.position)
            + local_rotation * self.root_offset
    }
}

/// Returns each rig's root, the node that travels through the world. The target's root is its hips
/// or, without hips, its topmost mapped node. The source's root is the partner of that node.
///
/// Fails if the hips have no partner, or if a mapped node is not below the root.
fn find_roots(target: &PosedRig, map: &JointMap, hips: Option<usize>) -> Result<PerRig<usize>> {
    let mut nodes = target.reparented_rig.depth_first_order().iter().map(|&(node, _)| node);
    let root = hips.or_else(|| nodes.find(|&node| map[node].is_some())).unwrap_or(0);
    let name = target.printable_name(root);
    let Some(source_root) = map[root] else {
        return Err(Error::argument(format!(
            "the map must pair the target's hips, `{name}`, with a joint of the source"
        )));
    };

    let is_mapped_outside_root =
        |&node: &usize| map[node].is_some() && !target.is_at_or_below(node, root);
    if let Some(outside_node) = (0..map.len()).find(is_mapped_outside_root) {
        let cause =
            format!("is in the map, but is not below `{name}`, so it would not move with the body");
        return Err(Error::argument(cause).at(target.reparented_rig.node_label(outside_node)));
    }
    Ok(PerRig { source: source_root, target: root })
}

/// Fails on a mirroring or non-uniform scale that would bend the mapped bones below it.
fn check_scales(target: &PosedRig, map: &JointMap, root: usize) -> Result<()> {
    let mapped_count_in_subtree =
        target.reparented_rig.count_in_subtrees((0..map.len()).filter(|&node| map[node].is_some()));
    let distorts_bones = |&node: &usize| {
        let Vec3 { x, y, z } = target.local[node].scale;
        let is_non_uniform = x.max(y).max(z) > MAX_SCALE_RATIO * x.min(y).min(z);
        // The count includes the node itself, if that is mapped.
        mapped_count_in_subtree[node] > 1 && (is_non_uniform || x <= 0.0)
    };
    let cause = "has a mirroring or non-uniform scale in the target, so the bones below it cannot \
                 point as the source's do; apply the scale in the program that made the rig";
    match target.subtree(root).into_iter().find(distorts_bones) {
        Some(node) => Err(Error::invalid(cause).at(target.reparented_rig.node_label(node))),
        None => Ok(()),
    }
}

/// Adds the inputs that come from the roles and the neutral poses of two humanoids.
fn add_humanoid_inputs(inputs: &mut PlanInputs, bodies: PerRig<&NeutralBody>) {
    let PerRig { source, target } = bodies;
    inputs.axis_conversion = alignment::axis_conversion(bodies);
    for (node, alignment) in alignment::align_humanoids(bodies) {
        inputs.alignments[node] = Some(alignment);
    }
    // The upper and lower bone of each limb must point exactly along the source's in every frame.
    for [upper, lower, end] in target.roles.limbs() {
        inputs.aimed_bones.push(TargetBone { start: upper, end: lower });
        inputs.aimed_bones.push(TargetBone { start: lower, end });
    }
    // Root motion and foot pinning need the world positions of the source's ankles and hip joints.
    inputs.tracked_nodes.ankles = source.roles.legs.each_ref().map(HumanoidLimb::end);
    inputs.tracked_nodes.hips = source.roles.legs.each_ref().map(HumanoidLimb::upper);

    // Each unmapped joint of the spine and neck is interpolated between the mapped joints before
    // and after it, so that a bend is spread evenly.
    let chain = target.roles.hips_to_head();
    let mapped_indices =
        Vec::from_iter((0..chain.len()).filter(|&index| inputs.map[chain[index]].is_some()));
    for (&first, &last) in mapped_indices.iter().zip(mapped_indices.iter().skip(1)) {
        if !target.pose.is_at_or_below(chain[last], chain[first]) {
            continue;
        }
        inputs.blended_joints.extend((first + 1..last).map(|index| BlendedJoint {
            node: chain[index],
            from: chain[first],
            to: chain[last],
            weight: (index - first) as f32 / (last - first) as f32,
        }));
    }
}

/// Returns the world vector from the source's root, scaled by `size_ratio`, to the target's root.
///
/// Rigs put their roots at different heights above the legs. With this offset, the point between
/// the target's two hip joints follows the same point of the scaled source, wherever the roots are.
fn offset_between_roots(
    inputs: &PlanInputs,
    bodies: PerRig<&NeutralBody>,
    roots: PerRig<usize>,
    size_ratio: f32,
) -> Vec3 {
    let root_to_hip_centre = |body: &NeutralBody, root: usize| {
        limb_midpoint(&body.pose, &body.roles.legs, HumanoidLimb::UPPER) - body.pose.position(root)
    };
    let in_source = root_to_hip_centre(bodies.source, roots.source);
    let in_target = root_to_hip_centre(bodies.target, roots.target);
    let root_alignment = inputs.alignments[roots.target].unwrap_or_default();
    root_alignment.conjugate() * inputs.axis_conversion * in_source * size_ratio - in_target
}
