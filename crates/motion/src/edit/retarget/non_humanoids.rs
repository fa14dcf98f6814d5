//! Aligns two rigs for retargeting if they are not both humanoids, such as two animals.
//!
//! Such rigs have no known body parts and no standing pose to compare. Only the caller's joint map
//! is known, which pairs each *mapped* target joint with a source joint, its *partner*. The rigs'
//! rest poses are therefore compared bone by bone. A joint's *alignment* is the world rotation that
//! makes its bone parallel to its partner's.

use super::mapping::JointMap;
use super::per_rig::PerRig;
use super::plan_inputs::PlanInputs;
use crate::motion::body::directions::shortest_arc;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::{Motion, Warning};
use quatrack_core::Quat;

/// Returns the rotation from the source's up axis to the target's, if both axes are known.
pub fn axis_conversion(motions: PerRig<&Motion>) -> Option<Quat> {
    let up = motions.map(|motion| motion.up().value());
    Some(shortest_arc(up.source?.to_vec3(), up.target?.to_vec3()))
}

/// Sets the alignments in `inputs`, and returns the target's size divided by the source's.
///
/// A mapped joint's *mapped children* are the nearest mapped joints below it, on each branch. A
/// joint with one mapped child is aligned along the bone to that child. A joint with several is not
/// rotated, and a joint with none inherits its parent's alignment. A rig's size is the total length
/// of the bones between mapped joints.
pub fn align(inputs: &mut PlanInputs) -> f32 {
    let PerRig { source, target } = inputs.poses;
    let map = inputs.map;

    // List the mapped children of each mapped target node, each with its source partner.
    let mut mapped_ancestor = vec![None; map.len()];
    let mut mapped_children = vec![Vec::new(); map.len()];
    for &(node, parent) in target.reparented_rig.depth_first_order() {
        let Some(parent) = parent else { continue };
        mapped_ancestor[node] =
            if map[parent].is_some() { Some(parent) } else { mapped_ancestor[parent] };
        if let (Some(ancestor), Some(partner)) = (mapped_ancestor[node], map[node]) {
            mapped_children[ancestor].push(PerRig { source: partner, target: node });
        }
    }

    let mut source_size = 0.0;
    let mut target_size = 0.0;
    for (node, &partner) in map.iter().enumerate() {
        let Some(partner) = partner else { continue };
        for child in &mapped_children[node] {
            source_size += source.distance(partner, child.source);
            target_size += target.distance(node, child.target);
        }
        inputs.alignments[node] = match mapped_children[node][..] {
            [] => None,
            [child] => {
                let goal = inputs.axis_conversion * source.vector_between(partner, child.source);
                Some(shortest_arc(target.vector_between(node, child.target), goal))
            }
            _ => Some(Quat::IDENTITY),
        };
    }
    if source_size > 0.0 && target_size > 0.0 { target_size / source_size } else { 1.0 }
}

/// Returns the warning that tells the user what is assumed about the two rigs.
pub fn assumption_warning(map: &JointMap, target: &PosedRig, are_up_axes_known: bool) -> Warning {
    let shared_properties = if are_up_axes_known {
        "facing direction and floor"
    } else {
        "up axis, facing direction and floor"
    };
    let mapped_count = map.iter().flatten().count();
    let joint_count = target.reparented_rig.joints.len();
    Warning::assumption(format!(
        "the rigs are not two upright humanoids, so they are assumed to have the same \
         {shared_properties}; {mapped_count} of {joint_count} joints are in the map"
    ))
}
