//! Which nodes show their meshes, and where.

use std::collections::{HashMap, HashSet};

use bytemuck::{Pod, cast_slice};

use crate::formats::gltf::{
    data::{accessor::Reader, layout::Shape},
    document::Document,
    json::At,
    nodes::{local_matrix, local_transform},
};
use crate::motion::Result;
use quatrack_core::{Affine, Quat, Transform, Vec3};

pub(crate) const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// A node whose rest pose is all there is to a mesh's place, and the way from it to the mesh.
pub(super) type Anchor = (usize, Affine);

impl Document {
    /// The nodes of the default scene, each with whether it can be seen. One that an animation
    /// shows and hides counts as seen, because a clip has one set of vertices.
    pub(super) fn scene_nodes(&self) -> Result<Vec<(usize, bool)>> {
        let scenes = self.at("scenes");
        let nodes = self.at("nodes");
        let mut is_in_scene = vec![scenes.items()?.next().is_none(); self.node_count()];
        let scene = self.at("scene").present().map_or(Ok(0), |scene| scene.index_into(&scenes))?;
        for root in scenes.item(scene).get("nodes").items()? {
            is_in_scene[root.index_into(&nodes)?] = true;
        }
        let toggled: HashSet<usize> =
            self.channels().filter_map(|channel| channel.toggled_node()).collect();
        let mut is_hidden = vec![false; self.node_count()];
        for &node in &self.hierarchy.order {
            let visible =
                nodes.value.item(node).get("extensions").get("KHR_node_visibility").get("visible");
            is_hidden[node] = visible.as_bool() == Some(false) && !toggled.contains(&node);
            if let Some(parent) = self.hierarchy.parents[node] {
                is_in_scene[node] |= is_in_scene[parent];
                is_hidden[node] |= is_hidden[parent];
            }
        }
        Ok((0..self.node_count())
            .filter(|&node| is_in_scene[node])
            .map(|node| (node, !is_hidden[node]))
            .collect())
    }

    /// For each node at or below a flawed transform, which the skeleton cannot hold. No joint that
    /// moves is among them, so the way down is fixed.
    pub(super) fn anchors(&self) -> HashMap<usize, Result<Anchor>> {
        let nodes = self.at("nodes");
        let mut anchors = HashMap::<_, Result<Anchor>>::new();
        for &index in &self.hierarchy.order {
            let node = nodes.item(index);
            let anchor =
                match self.hierarchy.parents[index].and_then(|parent| anchors.get(&parent)) {
                    Some(above) => {
                        above.clone().and_then(|(top, way)| Ok((top, way * local_matrix(&node)?)))
                    }
                    None if local_transform(&node).is_ok() => continue,
                    None => local_matrix(&node)
                        .map(|own| (index, Affine::new(own.linear(), Vec3::ZERO))),
                };
            anchors.insert(index, anchor);
        }
        anchors
    }
}

/// The place of each copy of a node's mesh within the node, if it has instances.
pub(super) fn instances(reader: &Reader, node: &At) -> Result<Option<Vec<Affine>>> {
    let attributes = node.get("extensions").get(INSTANCING).get("attributes");
    let members = attributes.members()?;
    let Some((first, reference)) = members.first() else { return Ok(None) };
    let count = reader.any_accessor(reference)?.layout.count;
    reader.spend(&attributes.path, 12 * count as u64)?;

    fn read<T: Pod>(
        reader: &Reader,
        reference: At,
        shape: Shape,
        (first, count): (&str, usize),
        default: T,
    ) -> Result<Vec<T>> {
        if !reference.exists() {
            return Ok(vec![default; count]);
        }
        let accessor = reader.accessor(&reference, shape)?;
        if accessor.layout.count != count {
            let path = accessor.path();
            let found = accessor.layout.count;
            let first = crate::text::printable(first);
            return Err(
                reference.invalid(format!("{path} has {found} elements, but {first} has {count}"))
            );
        }
        Ok(cast_slice(&accessor.floats()?).to_vec())
    }
    let translations =
        read(reader, attributes.get("TRANSLATION"), Shape::VEC3, (first, count), Vec3::ZERO)?;
    let rotations =
        read(reader, attributes.get("ROTATION"), Shape::VEC4, (first, count), Quat::IDENTITY)?;
    let scales =
        read(reader, attributes.get("SCALE"), Shape::VEC3, (first, count), Vec3::splat(1.0))?;
    let place = |index: usize| {
        let rotation = rotations[index].normalize();
        let rotation = rotation.map_err(|_| {
            attributes.get("ROTATION").invalid(format!("element {index} has length zero"))
        })?;
        Ok(Transform { rotation, translation: translations[index], scale: scales[index] }
            .to_affine())
    };
    (0..count).map(place).collect::<Result<_>>().map(Some)
}
