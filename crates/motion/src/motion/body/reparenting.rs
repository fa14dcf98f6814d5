//! Reattaches joints that belong to a body part but are stored elsewhere in the hierarchy.
//!
//! In an animation program, constraints tie such joints to the body, but exported files do not
//! contain the constraints. Blender's rig generator Rigify exports limbs and spine as separate
//! trees. In many other Blender rigs, the feet are children of the root, because they are also the
//! targets of inverse kinematics.
//!
//! Such a joint is *reparented*: the joint that it should move with becomes its parent, so that the
//! rig can be treated as one body. The file's hierarchy is not changed. A retargeted animation
//! instead gets keys that produce the same movement under the joint's original parent.

use super::posed_rig::PosedRig;
use super::roles::JointNames;
use super::side::Side;
use super::world_transform::WorldTransform;
use crate::motion::{Result, Rig};
use quatrack_core::{Joint, Skeleton, Transform, Vec3};

/// A request to give a node another parent.
#[derive(Clone, Copy, Debug)]
pub struct Reparenting {
    pub node: usize,
    pub new_parent: usize,
}

/// A node that has been given another parent, with the data needed to undo that.
#[derive(Clone, Copy, Debug)]
pub struct ReparentedNode {
    pub node: usize,
    /// The node's parent in the file.
    original_parent: Option<usize>,
    /// The node's local scale in the file.
    original_scale: Vec3,
}

impl ReparentedNode {
    pub fn new(original_rig: &Rig, node: usize) -> Self {
        Self {
            node,
            original_parent: original_rig.parent(node),
            original_scale: original_rig.rest_pose[node].scale,
        }
    }

    /// Returns the node's transform relative to its parent in the file, in any pose. `world_of`
    /// returns each node's world transform in that pose.
    pub fn local_under_original_parent(
        &self,
        world_of: impl Fn(usize) -> WorldTransform,
    ) -> Transform {
        let parent = self.original_parent.map_or(WorldTransform::IDENTITY, &world_of);
        Transform { scale: self.original_scale, ..parent.local_transform_of(world_of(self.node)) }
    }
}

/// Joins the separate trees of a Rigify rig's deforming bones, whose names start with `DEF-`.
///
/// Returns a rig that has those bones as its joints, and the list of reparented nodes. `local` and
/// `world` are the nodes' transforms in one pose, and `local` is updated for the new parents.
/// Returns `None` if the rig is not Rigify's or is one tree already.
pub fn join_rigify_trees(
    rig: &Rig,
    local: &mut [Transform],
    world: &[WorldTransform],
) -> Result<Option<(Rig, Vec<ReparentedNode>)>> {
    let deform_name = |node: usize| rig.name(node).strip_prefix("DEF-");
    let deform_bones =
        Vec::from_iter(rig.joints.iter().copied().filter(|&node| deform_name(node).is_some()));
    let find_bone =
        |name: &str| deform_bones.iter().copied().find(|&node| deform_name(node) == Some(name));
    let is_root_of_deform_tree = |node: usize| {
        std::iter::successors(rig.parent(node), |&ancestor| rig.parent(ancestor))
            .all(|ancestor| deform_name(ancestor).is_none())
    };

    // Rigify numbers one chain from the hips (`spine`) to the head (`spine.006`).
    let Some(hips) = find_bone("spine").filter(|&node| is_root_of_deform_tree(node)) else {
        return Ok(None);
    };
    let Some(chest) = find_bone("spine.003") else { return Ok(None) };

    let mut joints = rig.skeleton.joints().to_vec();
    let mut reparented_nodes = Vec::new();
    for node in
        deform_bones.iter().copied().filter(|&node| node != hips && is_root_of_deform_tree(node))
    {
        let name = deform_name(node).unwrap_or_default();
        let distance = |other: usize| (world[other].position - world[node].position).length();
        let parent = match name.split_once('.').unwrap_or((name, "")) {
            ("thigh" | "pelvis" | "tail", _) => Some(hips),
            ("shoulder" | "breast", _) => Some(chest),
            ("upper_arm", side) => find_bone(&format!("shoulder.{side}")).or(Some(chest)),
            ("spine", suffix) => suffix
                .parse::<u32>()
                .ok()
                .and_then(|number| find_bone(&format!("spine.{:03}", number.saturating_sub(1)))),
            // Other bones, such as those of the face and the fingers, are attached to the head, a
            // hand, the hips or the chest, whichever is nearest.
            _ => {
                let head_and_hands =
                    ["spine.006", "hand.L", "hand.R"].into_iter().filter_map(find_bone);
                let candidates = head_and_hands.chain([hips, chest]);
                candidates.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            }
        };
        let parent = parent.unwrap_or(hips);

        let would_form_cycle =
            std::iter::successors(Some(parent), |&ancestor| joints[ancestor].parent)
                .any(|ancestor| ancestor == node);
        if would_form_cycle {
            continue;
        }
        reparented_nodes.push(ReparentedNode::new(rig, node));
        local[node] = world[parent].local_transform_of(world[node]);
        joints[node] = Joint::new(rig.name(node), Some(parent), local[node]);
    }
    if reparented_nodes.is_empty() {
        return Ok(None);
    }

    let joined = Rig::new(Skeleton::new(joints)?, local.to_vec(), deform_bones);
    Ok(Some((joined, reparented_nodes)))
}

/// Finds each foot that is not below a shin, and makes the shin on the same side its new parent,
/// provided that shin has no foot.
pub fn find_detached_feet(pose: &PosedRig) -> Vec<Reparenting> {
    let names = JointNames::new(&pose.reparented_rig);
    let find_on_side = |side: Side| {
        let mut joints = pose
            .reparented_rig
            .joints
            .iter()
            .copied()
            .filter(|&node| names.side(node) == Some(side));
        let shin =
            joints.clone().find(|&node| names.is_shin(node) && !names.is_ik_control(node))?;
        let leg_ends_at_shin = pose.children[shin].iter().all(|&child| names.is_tip(child));
        let foot = joints.find(|&node| {
            leg_ends_at_shin && names.is_foot(node) && !pose.is_at_or_below(shin, node)
        })?;
        let is_attached = pose.path_to_root(foot).any(|node| names.is_shin(node));
        (!is_attached && pose.reparented_nodes.is_empty())
            .then_some(Reparenting { node: foot, new_parent: shin })
    };

    let feet = [Side::Left, Side::Right].map(find_on_side);
    // A recording of separate body-worn sensors has each shin as a root. Such a shin is not part
    // of a leg, so no foot is attached to it.
    feet.into_iter()
        .flatten()
        .filter(|foot| pose.reparented_rig.parent(foot.new_parent).is_some())
        .collect()
}
