//! The node hierarchy as a skeleton.

use std::collections::HashSet;

use crate::formats::gltf::{document::Document, json::At};
use crate::motion::{Error, Result};
use quatrack_core::{Affine, Error as CoreError, Joint, Quat, Skeleton, Transform, Vec3};

impl Document {
    /// Every node as a joint: joint `i` is node `i`, so skins and animations apply as they are.
    /// A node without a name is called `node0`, `node1` and so on.
    pub fn skeleton(&self) -> Result<Skeleton> {
        self.check_has_nodes()?;
        self.skeleton_at(&self.rest_pose()?)
    }

    pub(crate) fn check_has_nodes(&self) -> Result<()> {
        match self.node_count() {
            0 => Err(self.at("nodes").invalid("the model has no nodes")),
            _ => Ok(()),
        }
    }

    pub(crate) fn skeleton_at(&self, rest: &[Transform]) -> Result<Skeleton> {
        let parent = |node: usize| self.hierarchy.parents.get(node).copied().flatten();
        let rest = rest.iter().copied().enumerate();
        let joint = |(node, rest)| Joint::new(self.node_name(node), parent(node), rest);
        Ok(Skeleton::new(rest.map(joint).collect())?)
    }

    /// The nodes that are joints in the everyday sense, in file order: those of any skin and
    /// those that any animation moves. In a model without a skin, all nodes. The nodes that hold the
    /// weights of a VRM animation's expressions are no joints.
    pub fn joint_nodes(&self) -> Vec<usize> {
        let mut nodes = match self.skin_count() {
            0 => (0..self.node_count()).collect(),
            _ => self.driven_nodes(),
        };
        let expressions = HashSet::<_>::from_iter(
            self.expressions().into_iter().map(|expression| expression.node),
        );
        nodes.retain(|node| !expressions.contains(node));
        nodes
    }

    /// Those of any skin, and those that any animation moves.
    fn driven_nodes(&self) -> Vec<usize> {
        let mut is_driven = vec![false; self.node_count()];
        let skinned = self.json.get("skins").items().flat_map(|skin| skin.get("joints").items());
        let moving =
            self.channels().filter(|channel| channel.property.is_some_and(|own| !own.is_weight()));
        for node in skinned
            .flat_map(|joint| joint.as_whole().filter(|&node| node < self.node_count()))
            .chain(moving.flat_map(|channel| channel.node))
        {
            is_driven[node] = true;
        }
        (0..is_driven.len()).filter(|&node| is_driven[node]).collect()
    }

    pub(crate) fn node_name(&self, node: usize) -> String {
        let name =
            self.json.get("nodes").item(node).get("name").as_str().filter(|name| !name.is_empty());
        name.map_or_else(|| format!("node{node}"), Into::into)
    }

    /// Fails on a flawed transform that a joint depends on. Any other keeps at most its translation.
    pub(crate) fn rest_pose(&self) -> Result<Vec<Transform>> {
        let (pose, flaw) = self.rest_pose_and_flaw()?;
        flaw.map_or(Ok(pose), Err)
    }

    pub(crate) fn rest_pose_and_flaw(&self) -> Result<(Vec<Transform>, Option<Error>)> {
        let mut pose = Vec::with_capacity(self.node_count());
        let mut flaws = Vec::new();
        for (index, node) in self.at("nodes").items()?.enumerate() {
            pose.push(local_transform(&node).unwrap_or_else(|error| {
                let translation = known_translation(&node);
                flaws.push((index, error, translation.is_some()));
                Transform { translation: translation.unwrap_or_default(), ..Transform::IDENTITY }
            }));
        }
        Ok((pose, if flaws.is_empty() { None } else { self.needed_flaw(flaws) }))
    }

    /// Each flaw is a node, its error, and whether its place is known.
    fn needed_flaw(&self, flaws: Vec<(usize, Error, bool)>) -> Option<Error> {
        let joints = self.joint_nodes();
        let driven = self.driven_nodes();
        let mut carries_joints = vec![false; self.node_count()];
        for &node in self.hierarchy.order.iter().rev() {
            if let Some(parent) = self.hierarchy.parents[node] {
                carries_joints[parent] |=
                    carries_joints[node] || joints.binary_search(&node).is_ok();
            }
        }
        // Without a skin a prop counts as a joint, but its turn and shear move no joint.
        let is_needed = |&(node, _, has_place): &(usize, Error, bool)| {
            let is_prop = has_place && !driven.is_empty() && driven.binary_search(&node).is_err();
            carries_joints[node] || (joints.binary_search(&node).is_ok() && !is_prop)
        };
        flaws.into_iter().find(is_needed).map(|flaw| flaw.1)
    }
}

/// A node's transform even if it shears, which the specification forbids and viewers allow.
pub(crate) fn local_matrix(node: &At) -> Result<Affine> {
    match own_matrix(node) {
        Some(matrix) => {
            to_affine(&matrix.numbers_or([0.0; 16])?).map_err(|cause| matrix.invalid(cause))
        }
        None => local_transform(node).map(Transform::to_affine),
    }
}

/// Where a node is, even if its rotation or scale is flawed.
fn known_translation(node: &At) -> Option<Vec3> {
    match own_matrix(node) {
        Some(_) => local_matrix(node).ok().map(Affine::translation),
        None => node.get("translation").numbers_or([0.0; 3]).ok().map(Vec3::from),
    }
}

fn own_matrix<'a>(node: &At<'a>) -> Option<At<'a>> {
    let counts = node.value.has("matrix")
        && !["translation", "rotation", "scale"].iter().any(|key| node.value.has(key));
    counts.then(|| node.get("matrix"))
}

pub(crate) fn local_transform(node: &At) -> Result<Transform> {
    if let Some(matrix) = own_matrix(node) {
        return Transform::from_affine(local_matrix(node)?)
            .map_err(|error| matrix.invalid(fault_of(error)));
    }
    let [translation, rotation, scale] =
        ["translation", "rotation", "scale"].map(|key| node.get(key));
    let unit = Quat::from_xyzw(rotation.numbers_or([0.0, 0.0, 0.0, 1.0])?).normalize();
    Ok(Transform {
        rotation: unit.map_err(|error| rotation.invalid(fault_of(error)))?,
        translation: Vec3::from(translation.numbers_or([0.0; 3])?),
        scale: Vec3::from(scale.numbers_or([1.0; 3])?),
    })
}

/// Reads a column-major 4x4 matrix.
pub(crate) fn to_affine(matrix: &[f32; 16]) -> Result<Affine, &'static str> {
    Affine::from_mat4(bytemuck::cast(*matrix)).map_err(|_| "has a last row other than 0 0 0 1")
}

/// The cause without the name of the core's argument, which a JSON path replaces.
fn fault_of(error: CoreError) -> String {
    match error {
        CoreError::Invalid { fault, .. } => fault.to_string(),
        other => other.to_string(),
    }
}
