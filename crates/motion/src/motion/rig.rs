//! What a motion moves.

use std::collections::{BTreeMap, HashMap};

use super::error::{Error, ErrorKind, Result};
use super::remedy::Setting;
use crate::text::{counted, printable};
use quatrack_core::{Affine, Joint, Skeleton, Transform, Vec3};

/// A hierarchy of nodes, of which some or all are joints.
#[derive(Clone, Debug)]
pub struct Rig {
    pub skeleton: Skeleton,
    /// By node, to the bit as the file has it.
    pub rest: Vec<Transform>,
    /// The nodes that are joints, in file order.
    pub joints: Vec<usize>,
    /// For each of `joints`, the place there of the joint above it.
    pub parents: Vec<Option<usize>>,
    /// A place in `joints` and an offset from that joint, sorted by joint.
    pub end_sites: Vec<(usize, Vec3)>,
    pub model: Option<Model>,
    /// The error for what needs the names as text, if one could not be decoded.
    pub name_flaw: Option<Error>,
    /// The error for what needs the rest pose, if a model has no nodes or a flawed transform.
    pub rest_flaw: Option<Error>,
    /// Whether the joints' own axes are a sensor's or a body model's, which no edit may turn.
    pub keeps_axes: bool,
    /// Whether the bones' lengths are unknown. A mannequin's stand in, for what needs only a body's shape.
    pub lacks_lengths: bool,
}

/// What a rig has if it carries meshes, which depend on its joints' own axes and lengths.
#[derive(Clone, Debug)]
pub struct Model {
    /// The nodes through which the whole model is turned and scaled.
    pub roots: Vec<usize>,
    /// The factor that edits have put into the scale of `roots`.
    pub scale: f32,
    /// By node, where a skin was bound to it.
    pub bind_pose: HashMap<usize, Affine>,
    /// What only its own format holds, such as `meshes`, and how many.
    #[cfg_attr(not(feature = "bvh"), expect(dead_code))]
    pub contents: Vec<(&'static str, usize)>,
    /// By node, the morph targets of its mesh.
    pub morph_targets: BTreeMap<usize, Vec<MorphTarget>>,
    /// The expressions of a VRM animation.
    pub expressions: Vec<Expression>,
    /// A VRM's table from roles, such as `leftUpperArm`, to nodes.
    pub human_bones: HashMap<String, usize>,
}

#[derive(Clone, Debug)]
pub struct MorphTarget {
    /// Empty if the file gives none.
    pub name: String,
    /// Its weight where no animation sets one.
    pub weight: f32,
}

/// A node that is no place: the X of its translation is the weight of a facial expression.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub name: String,
    pub node: usize,
}

impl Rig {
    pub fn new(skeleton: Skeleton, rest: Vec<Transform>, joints: Vec<usize>) -> Self {
        // For each node, the nearest joint at or above it.
        let mut nearest = vec![None; rest.len()];
        joints.iter().enumerate().for_each(|(place, &node)| nearest[node] = Some(place));
        for &(node, parent) in skeleton.order() {
            nearest[node] = nearest[node].or(parent.and_then(|parent| nearest[parent]));
        }
        let parents = joints.iter().map(|&node| nearest[skeleton.joints()[node].parent?]).collect();
        Self {
            skeleton,
            rest,
            joints,
            parents,
            end_sites: Vec::new(),
            model: None,
            name_flaw: None,
            rest_flaw: None,
            keeps_axes: false,
            lacks_lengths: false,
        }
    }

    /// A rig in which every node is a joint.
    pub fn of(skeleton: Skeleton) -> Self {
        let rest = Vec::from_iter(skeleton.joints().iter().map(|joint| joint.rest));
        let joints = (0..rest.len()).collect();
        Self::new(skeleton, rest, joints)
    }

    pub fn name(&self, node: usize) -> &str {
        &self.skeleton.joints()[node].name
    }

    /// A node's name without a namespace such as `mixamorig:`.
    pub fn bare_name(&self, node: usize) -> &str {
        let name = self.name(node).rsplit([':', '|']).next().unwrap_or_default();
        // three.js drops the colon.
        name.strip_prefix("mixamorig").unwrap_or(name)
    }

    /// A node's place among the `joints`, if it is one.
    pub fn joint_of(&self, node: usize) -> Option<usize> {
        self.joints.binary_search(&node).ok()
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        self.skeleton.joints()[node].parent
    }

    /// Every node with its parent, depth first.
    pub fn order(&self) -> &[(usize, Option<usize>)] {
        self.skeleton.order()
    }

    /// What messages call a node.
    pub fn place(&self, node: usize) -> String {
        format!("joint `{}`", printable(self.name(node)))
    }

    pub fn expressions(&self) -> &[Expression] {
        self.model.as_ref().map_or(&[], |model| &model.expressions)
    }

    /// Whether it has VRM's table of roles. It then rests in a T-pose, by that specification.
    pub fn is_vrm(&self) -> bool {
        self.model.as_ref().is_some_and(|model| !model.human_bones.is_empty())
    }

    /// Returns the number of frames in so many values, of which each joint has one a frame. `noun` is what they are.
    pub fn whole_frames(&self, count: usize, noun: &str) -> Result<usize> {
        if count == 0 || !count.is_multiple_of(self.joints.len()) {
            let found = counted(count, noun);
            let joints = counted(self.joints.len(), "joint");
            return Err(Error::argument(format!("{found} are not one or more frames of {joints}")));
        }
        Ok(count / self.joints.len())
    }

    pub fn check_rest(&self) -> Result<()> {
        self.rest_flaw.clone().map_or(Ok(()), Err)
    }

    /// For what needs positions.
    pub fn check_lengths(&self) -> Result<()> {
        if self.lacks_lengths {
            let cause = "it holds no bone lengths, and positions need them";
            let advice = "give a BVH, glTF or FBX file with the same joints as {}";
            return Err(
                Error::new(ErrorKind::MissingSkeleton, cause).remedy(Setting::Skeleton, advice)
            );
        }
        self.check_rest()
    }

    /// For each node, how many of `nodes` are it or lie below it.
    pub fn count_below(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut counts = vec![0; self.rest.len()];
        nodes.into_iter().for_each(|node| counts[node] += 1);
        for &(node, parent) in self.order().iter().rev() {
            if let Some(parent) = parent {
                counts[parent] += counts[node];
            }
        }
        counts
    }

    /// For each node, the root of its tree.
    pub fn roots(&self) -> Vec<usize> {
        let mut roots = vec![0; self.rest.len()];
        for &(node, parent) in self.order() {
            roots[node] = parent.map_or(node, |parent| roots[parent]);
        }
        roots
    }

    /// The node of the joint that has the most joints below it.
    pub fn top_joint(&self) -> usize {
        let counts = self.count_below(self.joints.iter().copied());
        self.joints.iter().rev().copied().max_by_key(|&node| counts[node]).unwrap_or(0)
    }

    /// Fails if a number is not finite.
    pub fn with_rest(&self, rest: Vec<Transform>, end_sites: Vec<(usize, Vec3)>) -> Result<Self> {
        let joints = self.skeleton.joints().iter().zip(&rest);
        let joints = joints.map(|(joint, &rest)| Joint::new(&joint.name, joint.parent, rest));
        let are_tips_finite = end_sites.iter().all(|site| site.1.is_finite());
        let skeleton = Skeleton::new(joints.collect()).ok().filter(|_| are_tips_finite);
        Ok(Self { skeleton: skeleton.ok_or_else(Self::overflow)?, rest, end_sites, ..self.clone() })
    }

    pub fn overflow() -> Error {
        Error::argument("a length leaves the range of 32-bit numbers; use a smaller scale")
    }
}
