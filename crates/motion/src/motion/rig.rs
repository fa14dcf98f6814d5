//! Defines [`Rig`], the skeleton that a motion animates, with its joints and End Sites.
//!
//! Two kinds of index are used. A node index refers to any member of the hierarchy, which may be a
//! camera or a mesh. A joint index refers to the rig's list of joints.

use std::collections::{BTreeMap, HashMap};

use super::error::{Error, ErrorKind, Result};
use super::remedy::Setting;
use crate::text::{counted, printable};
use quatrack_core::{Affine, Joint, Skeleton, Transform, Vec3};

/// A hierarchy of nodes, of which some or all are joints.
#[derive(Clone, Debug)]
pub struct Rig {
    /// The name, parent and rest transform of every node.
    pub skeleton: Skeleton,
    /// Each node's rest transform relative to its parent, bit for bit as the file stores it.
    pub rest_pose: Vec<Transform>,
    /// The node index of each joint, in ascending order, which is the order in the file.
    pub joints: Vec<usize>,
    /// For each joint, the joint index of its nearest ancestor that is a joint.
    pub joint_parents: Vec<Option<usize>>,
    /// The tips of the last bones, each as a joint index and an offset from that joint. They are
    /// sorted by joint.
    pub end_sites: Vec<(usize, Vec3)>,
    /// The additional data of a rig that belongs to a 3D model.
    pub model: Option<ModelData>,
    /// The error for operations that need the names as text, if a name could not be decoded.
    pub name_error: Option<Error>,
    /// The error for operations that need the rest pose, if the model has no nodes or has an
    /// invalid transform.
    pub rest_pose_error: Option<Error>,
    /// Whether a sensor or a body model such as SMPL defines the joints' local axes. Edits must
    /// then leave those axes as they are.
    pub has_fixed_axes: bool,
    /// Whether the bone lengths are unknown. The rest pose then has the lengths of a generic
    /// mannequin, for operations that only need the rough shape of a body.
    pub lacks_bone_lengths: bool,
}

/// The additional data of a rig that has meshes. The meshes depend on the joints' local axes
/// and on the bone lengths, so edits must preserve both.
#[derive(Clone, Debug)]
pub struct ModelData {
    /// The nodes that edits change in order to rotate or scale the whole model.
    pub roots: Vec<usize>,
    /// The total factor by which edits have multiplied the scale of the root nodes.
    pub scale: f32,
    /// For each node that a skin uses, its world matrix in the bind pose.
    pub bind_pose: HashMap<usize, Affine>,
    /// The number of items of each kind, such as meshes, that other formats cannot store.
    #[cfg_attr(not(feature = "bvh"), expect(dead_code))]
    pub content_counts: Vec<ContentCount>,
    /// The morph targets of each node whose mesh has any.
    pub morph_targets: BTreeMap<usize, Vec<MorphTarget>>,
    /// The facial expressions, if the model is an animation in VRM, a glTF-based avatar format.
    pub expressions: Vec<Expression>,
    /// The node for each humanoid role, such as `leftUpperArm`, if the model is a VRM avatar.
    pub human_bones: HashMap<String, usize>,
}

/// The number of items of one kind in a model.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "bvh"), expect(dead_code))]
pub struct ContentCount {
    /// The name of the items in the plural, such as `meshes`.
    pub kind: &'static str,
    pub count: usize,
}

/// A morph target, also known as a blend shape, of a mesh.
#[derive(Clone, Debug)]
pub struct MorphTarget {
    /// The name, which is empty if the file has none.
    pub name: String,
    /// The weight that applies when no animation sets it.
    pub weight: f32,
}

/// A facial expression of a VRM animation.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub name: String,
    /// The node whose X translation stores the expression's weight, instead of a position.
    pub node: usize,
}

impl Rig {
    /// Creates a rig without End Sites. `joints` lists the nodes that are joints.
    pub fn new(skeleton: Skeleton, rest_pose: Vec<Transform>, joints: Vec<usize>) -> Self {
        // Find the nearest joint at or above each node.
        let mut nearest_joint = vec![None; rest_pose.len()];
        for (joint, &node) in joints.iter().enumerate() {
            nearest_joint[node] = Some(joint);
        }
        for &(node, parent) in skeleton.order() {
            let joint_above = parent.and_then(|parent| nearest_joint[parent]);
            nearest_joint[node] = nearest_joint[node].or(joint_above);
        }

        let joint_parents =
            joints.iter().map(|&node| nearest_joint[skeleton.joints()[node].parent?]).collect();
        Self {
            skeleton,
            rest_pose,
            joints,
            joint_parents,
            end_sites: Vec::new(),
            model: None,
            name_error: None,
            rest_pose_error: None,
            has_fixed_axes: false,
            lacks_bone_lengths: false,
        }
    }

    /// Creates a rig in which every node is a joint.
    pub fn from_skeleton(skeleton: Skeleton) -> Self {
        let rest_pose = Vec::from_iter(skeleton.joints().iter().map(|joint| joint.rest));
        let joints = (0..rest_pose.len()).collect();
        Self::new(skeleton, rest_pose, joints)
    }

    /// Returns the number of nodes, including those that are not joints.
    pub fn node_count(&self) -> usize {
        self.rest_pose.len()
    }

    /// Returns the name of a node.
    pub fn name(&self, node: usize) -> &str {
        &self.skeleton.joints()[node].name
    }

    /// Returns the name of a node without a namespace such as `mixamorig:`.
    pub fn name_without_namespace(&self, node: usize) -> &str {
        let name = self.name(node).rsplit([':', '|']).next().unwrap_or_default();
        // three.js removes the colon from names, and writes `mixamorigHips`.
        name.strip_prefix("mixamorig").unwrap_or(name)
    }

    /// Returns the joint index of a node, or `None` if the node is not a joint.
    pub fn joint_index(&self, node: usize) -> Option<usize> {
        self.joints.binary_search(&node).ok()
    }

    /// Returns the parent node of a node.
    pub fn parent(&self, node: usize) -> Option<usize> {
        self.skeleton.joints()[node].parent
    }

    /// Returns every node with its parent in depth-first order, so parents precede their children.
    pub fn depth_first_order(&self) -> &[(usize, Option<usize>)] {
        self.skeleton.order()
    }

    /// Returns the label of a node for messages, such as ``joint `Hips` ``.
    pub fn node_label(&self, node: usize) -> String {
        format!("joint `{}`", printable(self.name(node)))
    }

    /// Returns the facial expressions of a VRM animation. Other rigs have none.
    pub fn expressions(&self) -> &[Expression] {
        self.model.as_ref().map_or(&[], |model| &model.expressions)
    }

    /// Returns whether the rig has VRM's table of humanoid roles. The VRM specification then
    /// requires the rest pose to be a T-pose.
    pub fn is_vrm(&self) -> bool {
        self.model.as_ref().is_some_and(|model| !model.human_bones.is_empty())
    }

    /// Returns how many frames `value_count` values fill, with one value per joint in each frame.
    ///
    /// Fails unless they fill one or more whole frames. `noun` names the values in that error.
    pub fn count_whole_frames(&self, value_count: usize, noun: &str) -> Result<usize> {
        if value_count == 0 || !value_count.is_multiple_of(self.joints.len()) {
            let values = counted(value_count, noun);
            let joints = counted(self.joints.len(), "joint");
            let cause = format!("{values} do not make one or more whole frames of {joints}");
            return Err(Error::argument(cause));
        }
        Ok(value_count / self.joints.len())
    }

    /// Checks that the file had a valid rest pose.
    pub fn check_rest_pose(&self) -> Result<()> {
        self.rest_pose_error.clone().map_or(Ok(()), Err)
    }

    /// Checks that joint positions can be computed, which needs bone lengths and a valid rest pose.
    pub fn check_bone_lengths(&self) -> Result<()> {
        if self.lacks_bone_lengths {
            let cause = "the motion has no bone lengths, which are needed to compute positions";
            // The front end replaces `{}` in a remedy with its name for the option.
            let advice = "supply a BVH, glTF or FBX file that has the same joints, using {}";
            return Err(
                Error::new(ErrorKind::MissingSkeleton, cause).remedy(Setting::Skeleton, advice)
            );
        }
        self.check_rest_pose()
    }

    /// Returns, for each node, how many of `nodes` are in its subtree. A subtree includes its root.
    pub fn count_in_subtrees(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut counts = vec![0; self.node_count()];
        nodes.into_iter().for_each(|node| counts[node] += 1);
        for &(node, parent) in self.depth_first_order().iter().rev() {
            if let Some(parent) = parent {
                counts[parent] += counts[node];
            }
        }
        counts
    }

    /// Returns, for each node, the root node of the tree that contains it.
    pub fn tree_roots(&self) -> Vec<usize> {
        let mut roots = vec![0; self.node_count()];
        for &(node, parent) in self.depth_first_order() {
            roots[node] = parent.map_or(node, |parent| roots[parent]);
        }
        roots
    }

    /// Returns the node index of the joint with the most joints below it, which is usually the
    /// hips. The first such joint wins a tie.
    pub fn top_joint(&self) -> usize {
        let joint_counts = self.count_in_subtrees(self.joints.iter().copied());
        self.joints.iter().rev().copied().max_by_key(|&node| joint_counts[node]).unwrap_or(0)
    }

    /// Returns a copy with a new rest pose and new End Sites. Fails if a number is not finite.
    pub fn with_rest_pose(
        &self,
        rest_pose: Vec<Transform>,
        end_sites: Vec<(usize, Vec3)>,
    ) -> Result<Self> {
        let old_joints = self.skeleton.joints().iter();
        let joints = old_joints
            .zip(&rest_pose)
            .map(|(joint, &rest)| Joint::new(&joint.name, joint.parent, rest));
        let are_end_sites_finite = end_sites.iter().all(|(_, offset)| offset.is_finite());
        match Skeleton::new(joints.collect()) {
            Ok(skeleton) if are_end_sites_finite => {
                Ok(Self { skeleton, rest_pose, end_sites, ..self.clone() })
            }
            _ => Err(Self::overflow_error()),
        }
    }

    /// Returns the error for an edit that makes a length too large for an `f32`.
    pub fn overflow_error() -> Error {
        Error::argument("a length exceeds the range of 32-bit numbers; use a smaller scale")
    }
}
