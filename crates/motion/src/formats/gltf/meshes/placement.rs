//! Finds the nodes of a glTF model whose meshes are shown, and the extra transforms that position
//! those meshes: GPU instances, and node matrices that a skeleton cannot represent.

use std::collections::{HashMap, HashSet};

use bytemuck::{Pod, cast_slice};

use crate::formats::gltf::{
    data::{accessor::AccessorReader, layout::AccessorType},
    document::Document,
    json::JsonCursor,
    nodes::{local_matrix, local_transform},
};
use crate::motion::Result;
use crate::text::printable;
use quatrack_core::{Affine, Quat, Transform, Vec3};

/// The name of the extension that draws a node's mesh several times.
pub(crate) const INSTANCING_EXTENSION: &str = "EXT_mesh_gpu_instancing";

/// The number of values in an instance's affine matrix. They count towards the `AccessorReader`'s
/// limit on the amount of data that a model may decode to.
const VALUES_PER_INSTANCE: u64 = 12;

/// The node that an unskinned mesh follows, with a constant offset from that node.
#[derive(Clone, Copy)]
pub(super) struct MeshAnchor {
    pub node: usize,
    /// The transform from the mesh's local space to the local space that `node` has in the
    /// skeleton.
    pub offset: Affine,
}

/// A node of the default scene.
pub(super) struct SceneNode {
    pub index: usize,
    /// Whether `KHR_node_visibility` hides this node or one of its ancestors.
    pub is_hidden: bool,
}

impl Document {
    /// Returns the nodes of the default scene, or all nodes if the model has no scenes.
    ///
    /// A node whose visibility is animated counts as visible, because every frame must have the
    /// same vertices.
    pub(super) fn scene_nodes(&self) -> Result<Vec<SceneNode>> {
        let scenes = self.top_level("scenes");
        let nodes = self.top_level("nodes");
        let has_no_scenes = scenes.items()?.next().is_none();
        let mut is_in_scene = vec![has_no_scenes; self.node_count()];
        let scene = self
            .top_level("scene")
            .if_present()
            .map_or(Ok(0), |scene| scene.index_into(&scenes))?;
        for root in scenes.item(scene).get("nodes").items()? {
            is_in_scene[root.index_into(&nodes)?] = true;
        }

        let animated_visibility: HashSet<usize> =
            self.channels().filter_map(|channel| channel.visibility_target()).collect();
        let mut is_hidden = vec![false; self.node_count()];
        for &node in &self.hierarchy.order {
            let visible =
                nodes.value.item(node).get("extensions").get("KHR_node_visibility").get("visible");
            is_hidden[node] =
                visible.as_bool() == Some(false) && !animated_visibility.contains(&node);
            if let Some(parent) = self.hierarchy.parents[node] {
                is_in_scene[node] |= is_in_scene[parent];
                is_hidden[node] |= is_hidden[parent];
            }
        }
        Ok((0..self.node_count())
            .filter(|&node| is_in_scene[node])
            .map(|index| SceneNode { index, is_hidden: is_hidden[index] })
            .collect())
    }

    /// Returns an anchor for each node that has an invalid transform or lies below one.
    ///
    /// A transform is invalid if it cannot be read as a translation, rotation and scale, as with a
    /// matrix that has shear. The skeleton keeps only the translation of such a node, so it would
    /// misplace the meshes at or below the node. Their anchor's offset supplies what is missing: the
    /// rest of that matrix, times the transforms down to the mesh. The offset is constant, because
    /// none of these nodes is an animated joint.
    pub(super) fn mesh_anchors(&self) -> HashMap<usize, Result<MeshAnchor>> {
        let nodes = self.top_level("nodes");
        let mut anchors = HashMap::<_, Result<MeshAnchor>>::new();
        for &index in &self.hierarchy.order {
            let node = nodes.item(index);
            let parent_anchor =
                self.hierarchy.parents[index].and_then(|parent| anchors.get(&parent));
            let anchor = match parent_anchor {
                Some(parent_anchor) => parent_anchor.clone().and_then(|anchor| {
                    Ok(MeshAnchor { offset: anchor.offset * local_matrix(&node)?, ..anchor })
                }),
                None if local_transform(&node).is_ok() => continue,
                None => local_matrix(&node).map(|matrix| MeshAnchor {
                    node: index,
                    offset: Affine::new(matrix.linear(), Vec3::ZERO),
                }),
            };
            anchors.insert(index, anchor);
        }
        anchors
    }
}

/// Returns the transform of each GPU instance of a node's mesh, in the node's local space. Returns
/// `None` if the node does not use instancing.
pub(super) fn read_instances(
    reader: &AccessorReader,
    node: &JsonCursor,
) -> Result<Option<Vec<Affine>>> {
    let json = node.get("extensions").get(INSTANCING_EXTENSION).get("attributes");
    let members = json.members()?;
    let Some((first_name, first_reference)) = members.first() else { return Ok(None) };
    let count = reader.any_accessor(first_reference)?.layout.count;
    reader.count_towards_decode_limit(&json.path, VALUES_PER_INSTANCE * count as u64)?;

    let attributes = InstanceAttributes { reader, json: &json, first_name, count };
    let translations = attributes.read("TRANSLATION", AccessorType::VEC3, Vec3::ZERO)?;
    let rotations = attributes.read("ROTATION", AccessorType::VEC4, Quat::IDENTITY)?;
    let scales = attributes.read("SCALE", AccessorType::VEC3, Vec3::splat(1.0))?;

    let instance_matrix = |index: usize| {
        let rotation = rotations[index].normalize().map_err(|_| {
            json.get("ROTATION").invalid(format!("element {index} has length zero"))
        })?;
        Ok(Transform { rotation, translation: translations[index], scale: scales[index] }
            .to_affine())
    };
    (0..count).map(instance_matrix).collect::<Result<_>>().map(Some)
}

/// The `attributes` of a node's instancing extension. Each must have one element per instance.
struct InstanceAttributes<'a> {
    reader: &'a AccessorReader<'a>,
    json: &'a JsonCursor<'a>,
    /// The name of the first attribute, which determines `count`.
    first_name: &'a str,
    /// The number of instances.
    count: usize,
}

impl InstanceAttributes<'_> {
    /// Decodes one attribute. If it is missing, every instance gets `default`.
    fn read<T: Pod>(&self, name: &str, accessor_type: AccessorType, default: T) -> Result<Vec<T>> {
        let reference = self.json.get(name);
        if !reference.exists() {
            return Ok(vec![default; self.count]);
        }
        let accessor = self.reader.accessor(&reference, accessor_type)?;
        if accessor.layout.count != self.count {
            return Err(reference.invalid(format!(
                "{} has {} elements, but {} has {}",
                accessor.path(),
                accessor.layout.count,
                printable(self.first_name),
                self.count
            )));
        }
        Ok(cast_slice(&accessor.read_floats()?).to_vec())
    }
}
