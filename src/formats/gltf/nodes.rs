//! The node hierarchy as a skeleton.

use crate::formats::gltf::{
    clips::channel::Channel,
    document::Document,
    error::Result,
    file::validate::matches,
    json::{At, as_whole},
};
use crate::{
    error::Error as CoreError,
    math::{Affine, Quat, Transform, Vec3},
    motion::Property,
    rig::{Joint, Skeleton},
};

impl Document {
    /// Every node as a joint: joint `i` is node `i`, so skins and animations apply as they are.
    /// A node without a name is called `node0`, `node1` and so on.
    pub fn skeleton(&self) -> Result<Skeleton> {
        if self.node_count() == 0 {
            return Err(self.at("nodes").invalid("the model has no nodes"));
        }
        let rest = self.rest_pose()?.into_iter().enumerate();
        let joint =
            |(node, rest)| Joint::new(self.node_name(node), self.hierarchy.parents[node], rest);
        Ok(Skeleton::new(rest.map(joint).collect())?)
    }

    /// The nodes that are joints in the everyday sense, in file order: those of any skin and
    /// those that any animation moves. In a model without a skin, all nodes.
    pub fn joint_nodes(&self) -> Vec<usize> {
        let mut is_joint = vec![self.skin_count() == 0; self.node_count()];
        // Both were checked when the model was opened.
        let skinned = matches(self, "skins.[].joints.[]").unwrap_or_default();
        let animations = self.at("animations").items().unwrap_or_default();
        let channels =
            animations.iter().flat_map(|at| Channel::parse_all(self, at).unwrap_or_default());
        let moving =
            channels.filter(|channel| !matches!(channel.property, None | Some(Property::Weights)));
        for node in skinned
            .iter()
            .flat_map(|at| as_whole(at.value))
            .chain(moving.flat_map(|channel| channel.node))
        {
            is_joint[node] = true;
        }
        (0..is_joint.len()).filter(|&node| is_joint[node]).collect()
    }

    pub(crate) fn node_name(&self, node: usize) -> String {
        let name = self.json["nodes"][node]["name"].as_str().filter(|name| !name.is_empty());
        name.map_or_else(|| format!("node{node}"), str::to_owned)
    }

    pub(crate) fn rest_pose(&self) -> Result<Vec<Transform>> {
        self.at("nodes").items()?.iter().map(local_transform).collect()
    }
}

fn local_transform(node: &At) -> Result<Transform> {
    let parts = ["translation", "rotation", "scale"].map(|key| node.get(key));
    let matrix = node.get("matrix");
    if matrix.exists() && !parts.iter().any(At::exists) {
        let affine =
            to_affine(&matrix.numbers_or([0.0; 16])?).map_err(|cause| matrix.invalid(cause))?;
        return Transform::from_affine(affine).map_err(|error| matrix.invalid(fault_of(error)));
    }
    let [translation, rotation, scale] = parts;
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
