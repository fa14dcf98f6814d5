//! Stores a rig in one pose, and answers questions about its geometry and its hierarchy.
//!
//! The searches for body parts and for a standing pose work on [`PosedRig`], and so does
//! retargeting. Some files store a body part, such as a foot, outside its limb's hierarchy. Such a
//! node is *reparented*: it gets the joint that it moves with as its parent (see `reparenting`).

use super::directions::degrees_between;
use super::reparenting::{self, ReparentedNode, Reparenting};
use super::world_transform::{WorldTransform, world_transforms};
use crate::motion::{Motion, Result, Rig};
use crate::text::printable;
use quatrack_core::{Quat, Skeleton, Transform, Vec3};

/// The largest angle between a finger's last bone and the bone before it for which the End Site at
/// the fingertip is trusted.
const MAX_FINGERTIP_BEND_DEGREES: f32 = 60.0;

/// A node lies at its parent's origin if its offset is at most this fraction of the parent's
/// offset.
const ZERO_OFFSET_FRACTION: f32 = 1e-5;

/// A rig in one pose. All vectors are in world space unless their comment says otherwise.
#[derive(Clone, Debug)]
pub struct PosedRig {
    /// The hierarchy after reparenting, in which the body is one tree. The methods use this
    /// hierarchy, and not `original_rig`.
    pub reparented_rig: Rig,
    /// The hierarchy as the file stores it.
    pub original_rig: Rig,
    /// The nodes whose parent in `reparented_rig` is not their parent in `original_rig`.
    pub reparented_nodes: Vec<ReparentedNode>,
    /// Each node's transform relative to its parent in `reparented_rig`.
    pub local: Vec<Transform>,
    /// Each node's world transform.
    pub world: Vec<WorldTransform>,
    /// Each node's children that are joints or have a joint below them.
    pub children: Vec<Vec<usize>>,
}

impl PosedRig {
    /// Returns the rig in its rest pose. Some rigs have no shape at rest, because every node after
    /// the first has a zero offset. Such a rig is returned in its first frame instead.
    pub fn at_rest(motion: &Motion) -> Result<Self> {
        let lacks_offsets =
            motion.rig.rest_pose.iter().skip(1).all(|rest| rest.translation == Vec3::ZERO);
        Self::new(motion, (lacks_offsets && motion.frame_count()? > 0).then_some(0))
    }

    /// Returns the rig in the given frame, or in the file's rest pose if `frame` is `None`.
    pub fn new(motion: &Motion, frame: Option<usize>) -> Result<Self> {
        let original_rig = motion.rig.clone();
        original_rig.check_rest_pose().map_err(|error| motion.label_error(error))?;
        let mut local = match frame {
            Some(frame) => motion.poses(frame..frame.saturating_add(1))?.transforms().to_vec(),
            None => original_rig.rest_pose.clone(),
        };
        let world = world_transforms(&original_rig, &local);

        let joined = reparenting::join_rigify_trees(&original_rig, &mut local, &world)
            .map_err(|error| motion.label_error(error))?;
        let (reparented_rig, reparented_nodes) =
            joined.unwrap_or_else(|| (original_rig.clone(), Vec::new()));
        let children = list_children(&reparented_rig, &local);
        let mut pose =
            Self { reparented_rig, original_rig, reparented_nodes, local, world, children };

        let detached_feet = reparenting::find_detached_feet(&pose);
        if !detached_feet.is_empty() {
            pose.reparent(&detached_feet).map_err(|error| motion.label_error(error))?;
            pose.children = list_children(&pose.reparented_rig, &pose.local);
        }
        Ok(pose)
    }

    /// Gives nodes new parents without moving them in the world.
    ///
    /// The nodes are not added to `children`, because they are not part of the body's shape.
    pub fn reparent(&mut self, reparentings: &[Reparenting]) -> Result<()> {
        let mut joints = self.reparented_rig.skeleton.joints().to_vec();
        for &Reparenting { node, new_parent } in reparentings {
            self.reparented_nodes.push(ReparentedNode::new(&self.original_rig, node));
            self.local[node] = self.world[new_parent].local_transform_of(self.world[node]);
            joints[node].parent = Some(new_parent);
        }
        let new_rig = Rig::new(
            Skeleton::new(joints)?,
            self.local.clone(),
            self.reparented_rig.joints.clone(),
        );
        self.reparented_rig =
            Rig { end_sites: std::mem::take(&mut self.reparented_rig.end_sites), ..new_rig };
        Ok(())
    }

    /// Returns a node's world transform in another pose of this rig. `local_of` returns each node's
    /// local transform in that pose.
    pub fn world_transform_in(
        &self,
        node: usize,
        local_of: impl Fn(usize) -> Transform,
    ) -> WorldTransform {
        self.path_to_root(node).fold(WorldTransform::IDENTITY, |inner, ancestor| {
            let outer = WorldTransform::IDENTITY.child(local_of(ancestor));
            WorldTransform {
                rotation: outer.rotation * inner.rotation,
                position: outer.transform_point(inner.position),
                scale: outer.scale * inner.scale,
            }
        })
    }

    /// Lets `change` edit the local transforms, and then updates the world transforms.
    pub fn edit_local(&mut self, change: impl FnOnce(&mut [Transform])) {
        change(&mut self.local);
        self.world = world_transforms(&self.reparented_rig, &self.local);
    }

    /// Sets a node's world rotation. Its descendants rotate with it.
    pub fn set_world_rotation(&mut self, node: usize, rotation: Quat) {
        let parent_rotation = self.parent_world(node).rotation;
        let local_rotation =
            (parent_rotation.conjugate() * rotation).normalize().unwrap_or_default();
        self.edit_local(|local| local[node].rotation = local_rotation);
    }

    /// Rotates a node about its origin, by a rotation that is given in world axes.
    pub fn rotate(&mut self, node: usize, rotation: Quat) {
        self.set_world_rotation(node, rotation * self.world[node].rotation);
    }

    /// Returns the vector from one node to another.
    pub fn vector_between(&self, from: usize, to: usize) -> Vec3 {
        self.position(to) - self.position(from)
    }

    /// Returns the vectors along the upper and the lower bone of a limb.
    pub fn limb_bones(&self, [upper, lower, end]: [usize; 3]) -> [Vec3; 2] {
        [self.vector_between(upper, lower), self.vector_between(lower, end)]
    }

    /// Returns the vector from a node to its farthest child or End Site, or zero if it has neither.
    pub fn longest_bone_from(&self, node: usize) -> Vec3 {
        let child_positions = self.children[node].iter().map(|&child| self.position(child));
        let ends = child_positions.chain(self.end_site_positions(node));
        let bones = ends.map(|end| end - self.position(node));
        bones.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default()
    }

    /// Returns the world transform of a node's parent, or the identity for a root.
    pub fn parent_world(&self, node: usize) -> WorldTransform {
        self.reparented_rig
            .parent(node)
            .map_or(WorldTransform::IDENTITY, |parent| self.world[parent])
    }

    /// Returns a node's world position.
    pub fn position(&self, node: usize) -> Vec3 {
        self.world[node].position
    }

    pub fn distance(&self, from: usize, to: usize) -> f32 {
        (self.position(to) - self.position(from)).length()
    }

    /// Returns a node's name in a form that is safe to print in a message.
    pub fn printable_name(&self, node: usize) -> String {
        printable(self.reparented_rig.name(node))
    }

    /// Iterates over the node, its parent, and so on up to its root.
    pub fn path_to_root(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.reparented_rig.parent(node))
    }

    /// Returns whether `node` is `top` or one of its descendants.
    pub fn is_at_or_below(&self, node: usize, top: usize) -> bool {
        self.path_to_root(node).any(|ancestor| ancestor == top)
    }

    /// Returns the nodes strictly between `top` and `bottom`, from the top down. The list is empty
    /// unless `bottom` is a descendant of `top`.
    pub fn nodes_between(&self, top: usize, bottom: usize) -> Vec<usize> {
        let ancestors = self.path_to_root(bottom).skip(1);
        let mut nodes = Vec::from_iter(ancestors.take_while(|&ancestor| ancestor != top));
        nodes.reverse();
        if top != bottom && self.is_at_or_below(bottom, top) { nodes } else { Vec::new() }
    }

    /// Returns the lowest node that has both `a` and `b` at or below it.
    pub fn common_ancestor(&self, a: usize, b: usize) -> Option<usize> {
        let ancestors_of_a = std::collections::HashSet::<_>::from_iter(self.path_to_root(a));
        self.path_to_root(b).find(|ancestor| ancestors_of_a.contains(ancestor))
    }

    /// Returns the node and its descendants, depth first.
    pub fn subtree(&self, node: usize) -> Vec<usize> {
        let mut nodes = Vec::new();
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(self.children[node].iter().rev());
        }
        nodes
    }

    /// Returns the bone that starts at a finger joint.
    ///
    /// Some exporters give all End Sites the same direction, whichever way the finger points. If
    /// the last bone bends sharply from the previous bone, it is not trusted, and zero is returned.
    pub fn finger_bone(&self, node: usize) -> Vec3 {
        let bone = self.longest_bone_from(node);
        let previous_bone = self
            .reparented_rig
            .parent(node)
            .map_or(bone, |parent| self.vector_between(parent, node));
        let is_last = self.children[node].is_empty();
        if is_last && degrees_between(bone, previous_bone) > MAX_FINGERTIP_BEND_DEGREES {
            Vec3::ZERO
        } else {
            bone
        }
    }

    /// Returns the positions of a node's End Sites, with which BVH marks where a last bone ends.
    pub fn end_site_positions(&self, node: usize) -> impl Iterator<Item = Vec3> {
        let end_sites = self.reparented_rig.end_sites.iter();
        end_sites
            .filter(move |&&(joint, _)| self.reparented_rig.joints[joint] == node)
            .map(move |&(_, offset)| self.world[node].transform_point(offset))
    }

    /// Returns the position of every joint and End Site at or below `top`.
    pub fn subtree_positions(&self, top: usize) -> Vec<Vec3> {
        self.subtree(top)
            .into_iter()
            .flat_map(|node| self.end_site_positions(node).chain([self.position(node)]))
            .collect()
    }
}

/// Lists each node's children that are joints or have a joint below them.
///
/// When three.js exports a character with several meshes, it adds copies of each joint. A copy is a
/// child of the joint, lies at the joint's origin and has the joint's name with a number added.
/// Such copies are left out.
fn list_children(rig: &Rig, local: &[Transform]) -> Vec<Vec<usize>> {
    let joints_below = rig.count_in_subtrees(rig.joints.iter().copied());
    let name_without_number =
        |node| rig.name(node).trim_end_matches(|letter: char| !letter.is_alphabetic());

    let mut children = vec![Vec::new(); local.len()];
    for &(node, parent) in
        rig.depth_first_order().iter().rev().filter(|&&(node, _)| joints_below[node] > 0)
    {
        // The nodes are visited backwards, so this node's list is complete but reversed.
        children[node].reverse();
        let Some(parent) = parent else { continue };
        let is_copy = children[node].is_empty()
            && local[node].translation.length()
                <= ZERO_OFFSET_FRACTION * local[parent].translation.length()
            && name_without_number(node) == name_without_number(parent);
        if !is_copy {
            children[parent].push(node);
        }
    }
    children
}
