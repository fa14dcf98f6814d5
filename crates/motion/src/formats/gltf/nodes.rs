//! Converts the nodes of a glTF model to a skeleton with a rest pose, and decides which nodes are
//! joints.

use std::collections::HashSet;

use crate::formats::gltf::{document::Document, json::JsonCursor};
use crate::motion::{Error, Result};
use quatrack_core::{Affine, Error as CoreError, Joint, Quat, Skeleton, Transform, Vec3};

/// A rest pose that was read even though some nodes may have invalid transforms.
pub(crate) struct LenientRestPose {
    /// The local transform of each node. An invalid transform keeps at most its translation.
    pub transforms: Vec<Transform>,
    /// The error of the first invalid transform that affects a joint.
    pub joint_error: Option<Error>,
}

/// A node whose transform is invalid, for example because its matrix has shear.
struct InvalidTransform {
    node: usize,
    error: Error,
    /// Whether the node's translation could still be read.
    has_translation: bool,
}

impl Document {
    /// Returns a skeleton with an entry for every node, even for those that are not in
    /// [`joint_nodes`](Self::joint_nodes). Entry `i` is node `i`, so the node indices in skins and
    /// animations apply directly. Unnamed nodes are called `node0`, `node1` and so on.
    ///
    /// # Errors
    ///
    /// Returns an `Invalid` error if the model has no nodes, or if one of the
    /// [`joint_nodes`](Self::joint_nodes) depends on an invalid transform, such as a matrix with
    /// shear.
    pub fn skeleton(&self) -> Result<Skeleton> {
        self.check_has_nodes()?;
        self.skeleton_with_rest(&self.rest_pose()?)
    }

    /// Fails if the model has no nodes.
    pub(crate) fn check_has_nodes(&self) -> Result<()> {
        match self.node_count() {
            0 => Err(self.top_level("nodes").invalid("the model has no nodes")),
            _ => Ok(()),
        }
    }

    /// Returns a skeleton with the model's node names and hierarchy, and with `rest_pose`.
    pub(crate) fn skeleton_with_rest(&self, rest_pose: &[Transform]) -> Result<Skeleton> {
        let joints = rest_pose.iter().enumerate().map(|(node, &transform)| {
            let parent = self.hierarchy.parents.get(node).copied().flatten();
            Joint::new(self.node_name(node), parent, transform)
        });
        Ok(Skeleton::new(joints.collect())?)
    }

    /// Returns the nodes that form the character's skeleton, in file order.
    ///
    /// These are the joints of all skins and the nodes that any animation moves. In a model without
    /// a skin, every node is included. A VRM animation stores the weights of facial expressions in
    /// extra nodes, and those are always excluded.
    pub fn joint_nodes(&self) -> Vec<usize> {
        let mut nodes = match self.skin_count() {
            0 => (0..self.node_count()).collect(),
            _ => self.skin_joints_and_animated_nodes(),
        };
        let expression_nodes = HashSet::<_>::from_iter(
            self.expressions().into_iter().map(|expression| expression.node),
        );
        nodes.retain(|node| !expression_nodes.contains(node));
        nodes
    }

    /// Returns the joints of all skins and the nodes that any animation moves, in ascending order.
    fn skin_joints_and_animated_nodes(&self) -> Vec<usize> {
        let skins = self.json.get("skins").items();
        let skin_joints = skins
            .flat_map(|skin| skin.get("joints").items())
            .flat_map(|joint| joint.as_whole_number().filter(|&node| node < self.node_count()));
        let animated_nodes = self
            .channels()
            .filter(|channel| channel.property.is_some_and(|property| !property.is_weight()))
            .flat_map(|channel| channel.node);

        let mut is_included = vec![false; self.node_count()];
        for node in skin_joints.chain(animated_nodes) {
            is_included[node] = true;
        }
        (0..is_included.len()).filter(|&node| is_included[node]).collect()
    }

    /// Returns the name of a node, or a name such as `node3` if it has none.
    pub(crate) fn node_name(&self, node: usize) -> String {
        let name =
            self.json.get("nodes").item(node).get("name").as_str().filter(|name| !name.is_empty());
        name.map_or_else(|| format!("node{node}"), Into::into)
    }

    /// Returns the local transform of each node, and fails if a joint depends on an invalid
    /// transform. Any other invalid transform keeps at most its translation.
    pub(crate) fn rest_pose(&self) -> Result<Vec<Transform>> {
        let LenientRestPose { transforms, joint_error } = self.lenient_rest_pose()?;
        joint_error.map_or(Ok(transforms), Err)
    }

    /// Reads the rest pose without failing on invalid transforms.
    pub(crate) fn lenient_rest_pose(&self) -> Result<LenientRestPose> {
        let mut transforms = Vec::with_capacity(self.node_count());
        let mut invalid_transforms = Vec::new();
        for (index, node) in self.top_level("nodes").items()?.enumerate() {
            transforms.push(local_transform(&node).unwrap_or_else(|error| {
                let translation = read_translation(&node);
                let has_translation = translation.is_some();
                invalid_transforms.push(InvalidTransform { node: index, error, has_translation });
                Transform { translation: translation.unwrap_or_default(), ..Transform::IDENTITY }
            }));
        }
        Ok(LenientRestPose { transforms, joint_error: self.first_joint_error(invalid_transforms) })
    }

    /// Returns the error of the first invalid transform that affects a joint.
    fn first_joint_error(&self, invalid_transforms: Vec<InvalidTransform>) -> Option<Error> {
        if invalid_transforms.is_empty() {
            return None;
        }
        let joints = self.joint_nodes();
        let is_joint = |node: usize| joints.binary_search(&node).is_ok();
        let movable_nodes = self.skin_joints_and_animated_nodes();

        let mut has_joint_below = vec![false; self.node_count()];
        for &node in self.hierarchy.order.iter().rev() {
            if let Some(parent) = self.hierarchy.parents[node] {
                has_joint_below[parent] |= has_joint_below[node] || is_joint(node);
            }
        }

        // In a model without a skin, every node is a joint, even a prop that is not animated.
        // If no joint is below such a prop, its rotation and shear move no joint. An invalid
        // transform is then tolerated, provided that its translation can be read.
        let affects_joint = |&InvalidTransform { node, has_translation, .. }: &InvalidTransform| {
            let is_static_prop = has_translation
                && !movable_nodes.is_empty()
                && movable_nodes.binary_search(&node).is_err();
            has_joint_below[node] || (is_joint(node) && !is_static_prop)
        };
        invalid_transforms.into_iter().find(affects_joint).map(|invalid| invalid.error)
    }
}

/// Reads a node's local transform as a matrix. Shear is accepted, because viewers accept it even
/// though the specification forbids it.
pub(crate) fn local_matrix(node: &JsonCursor) -> Result<Affine> {
    match effective_matrix(node) {
        Some(matrix) => {
            to_affine(&matrix.numbers_or([0.0; 16])?).map_err(|cause| matrix.invalid(cause))
        }
        None => local_transform(node).map(Transform::to_affine),
    }
}

/// Reads a node's translation, even if its rotation or scale is invalid.
fn read_translation(node: &JsonCursor) -> Option<Vec3> {
    match effective_matrix(node) {
        Some(_) => local_matrix(node).ok().map(Affine::translation),
        None => node.get("translation").numbers_or([0.0; 3]).ok().map(Vec3::from),
    }
}

/// Returns a node's `matrix`, unless a `translation`, `rotation` or `scale` overrides it.
fn effective_matrix<'a>(node: &JsonCursor<'a>) -> Option<JsonCursor<'a>> {
    let is_effective = node.value.has_member("matrix")
        && !["translation", "rotation", "scale"].iter().any(|key| node.value.has_member(key));
    is_effective.then(|| node.get("matrix"))
}

/// Reads a node's local transform as translation, rotation and scale. A `matrix` is decomposed,
/// which fails if the matrix has shear.
pub(crate) fn local_transform(node: &JsonCursor) -> Result<Transform> {
    if let Some(matrix) = effective_matrix(node) {
        return Transform::from_affine(local_matrix(node)?)
            .map_err(|error| matrix.invalid(error_cause(error)));
    }
    let [translation, rotation, scale] =
        ["translation", "rotation", "scale"].map(|key| node.get(key));
    let unit_rotation = Quat::from_xyzw(rotation.numbers_or([0.0, 0.0, 0.0, 1.0])?).normalize();
    Ok(Transform {
        rotation: unit_rotation.map_err(|error| rotation.invalid(error_cause(error)))?,
        translation: Vec3::from(translation.numbers_or([0.0; 3])?),
        scale: Vec3::from(scale.numbers_or([1.0; 3])?),
    })
}

/// Converts a column-major 4x4 matrix. The error is a phrase for the caller's message.
pub(crate) fn to_affine(matrix: &[f32; 16]) -> Result<Affine, &'static str> {
    Affine::from_mat4(bytemuck::cast(*matrix)).map_err(|_| "has a last row other than 0 0 0 1")
}

/// Returns the text of an error from `quatrack_core`, without the name of the function argument
/// that it refers to. The caller reports a JSON path instead.
fn error_cause(error: CoreError) -> String {
    match error {
        CoreError::Invalid { fault, .. } => fault.to_string(),
        other => other.to_string(),
    }
}
