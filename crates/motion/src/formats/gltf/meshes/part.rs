//! Defines `Part`, a glTF mesh primitive together with the skin that positions it, and collects the
//! parts of a model's default scene.

use std::{collections::HashMap, collections::hash_map::Entry, hash::Hash, sync::Arc};

use crate::formats::gltf::{
    data::{accessor::AccessorReader, layout::AccessorType},
    document::Document,
    json::JsonCursor,
    meshes::{
        attributes::Elements,
        placement::{MeshAnchor, read_instances},
        primitive::{Primitive, VertexGeometry, VertexInfluence},
    },
    nodes::to_affine,
};
use crate::motion::{Error, Result, body::sole::SkinnedVertex};
use quatrack_core::{Affine, Mesh, Skin, Vec3};

/// `AccessorReader` limits the total number of values that a model may decode to. Each part counts
/// as this many values towards that limit, because a part uses memory even when it shares its mesh.
const VALUES_PER_PART: u64 = 64;

/// One mesh primitive of one node, or of one GPU instance of a node, ready to be deformed into
/// world space.
///
/// A primitive that has no skin in the file gets a skin whose only joint is its node. All parts can
/// therefore be posed in the same way.
#[derive(Clone, Debug)]
pub struct Part {
    node: usize,
    name: Arc<str>,
    primitive: Arc<Primitive>,
    skin: Arc<Skin>,
    is_skinned: bool,
    morph_weights: Vec<f32>,
    /// The index in the model's `meshes`.
    mesh_index: usize,
    /// The index in that mesh's `primitives`.
    primitive_index: usize,
}

impl Part {
    /// Returns the index of the node that has the mesh.
    pub fn node(&self) -> usize {
        self.node
    }

    /// Returns the node's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the vertices, with their joint influences and morph targets.
    pub fn mesh(&self) -> &Mesh {
        &self.primitive.mesh
    }

    /// Returns the skin. Its joint indices refer to [`Document::skeleton`].
    pub fn skin(&self) -> &Skin {
        &self.skin
    }

    /// Returns whether the part has a skin and joint weights in the file.
    pub fn is_skinned(&self) -> bool {
        self.is_skinned
    }

    /// Returns the default weight of each morph target, which applies unless an animation sets it.
    pub fn morph_weights(&self) -> &[f32] {
        &self.morph_weights
    }

    /// Returns the part's points, lines or triangles. Strips, fans and loops are converted to
    /// separate lines and triangles.
    pub fn elements(&self) -> &Elements {
        &self.primitive.elements
    }

    /// Returns the triangles as they are after skinning with `palette`. If every matrix of the
    /// palette mirrors, the winding order is reversed so that the front faces stay outside.
    pub(crate) fn triangles(&self, palette: &[Affine]) -> impl Iterator<Item = [u32; 3]> + use<'_> {
        let is_mirrored = palette.iter().all(|matrix| matrix.linear().determinant() < 0.0);
        let triangles = match self.elements() {
            Elements::Triangles(triangles) => &triangles[..],
            _ => &[],
        };
        triangles.iter().map(move |&[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] })
    }

    /// Returns the `TEXCOORD_0` of each vertex, or an empty slice if there is none. The origin is
    /// at the top left, and the material's `KHR_texture_transform` has been applied.
    pub fn texture_coordinates(&self) -> &[[f32; 2]] {
        &self.primitive.texture_coordinates
    }

    /// Decodes the part's positions, influences and morph displacements as the file stores them.
    pub(crate) fn read_geometry(&self, reader: &AccessorReader) -> Result<VertexGeometry> {
        let mesh = reader.document.top_level("meshes").item(self.mesh_index);
        let joint_count = self.is_skinned.then(|| self.skin.joint_count());
        VertexGeometry::read(
            reader,
            &mesh.get("primitives").item(self.primitive_index),
            joint_count,
        )
    }

    /// Returns the first error in the normals, faces or texture coordinates. The part was built
    /// without the data that had the error.
    pub(crate) fn surface_defect(&self) -> Option<&Error> {
        self.primitive.surface_defect.as_ref()
    }
}

impl Document {
    /// Decodes every skin of the model.
    pub(crate) fn skins(&self) -> Result<Vec<Skin>> {
        let reader = AccessorReader::new(self);
        self.top_level("skins").items()?.map(|skin| read_skin(&reader, &skin)).collect()
    }

    /// Returns the visible primitives of the default scene. They are sorted by node index, then by
    /// instance, and then by their order in the mesh. If the model has no scenes, every node is
    /// included.
    ///
    /// # Errors
    ///
    /// - `Invalid` if the scene, or a mesh, a skin or an accessor that it uses, is malformed.
    /// - `Unsupported` if a mesh is compressed and this build lacks the decoder.
    /// - `Limit` if the meshes decode to far more data than the model stores.
    /// - If a mesh is in a buffer that could not be loaded, the error from loading it.
    pub fn parts(&self) -> Result<Vec<Part>> {
        let parts = self.parts_lenient()?;
        let first_defect = parts.iter().find_map(|part| {
            part.surface_defect().or(part.primitive.tangent_or_attribute_defect.as_ref())
        });
        match first_defect {
            Some(error) => Err(error.clone()),
            None => Ok(parts),
        }
    }

    /// Returns the same parts as [`parts`](Self::parts), but tolerates the defects that do not
    /// affect vertex positions.
    pub(crate) fn parts_lenient(&self) -> Result<Vec<Part>> {
        let visible_nodes = self.scene_nodes()?.into_iter().filter(|node| !node.is_hidden);
        self.parts_of_nodes(visible_nodes.map(|node| node.index))
    }

    /// Returns the parts of the given nodes. A primitive or a skin that several nodes use is
    /// decoded once and shared.
    pub(crate) fn parts_of_nodes(&self, nodes: impl Iterator<Item = usize>) -> Result<Vec<Part>> {
        let reader = AccessorReader::new(self);
        // The skeleton cannot store a node's transform if it has shear. A mesh at or below such a
        // node therefore gets an anchor, which is a node to follow and a constant offset matrix.
        // The offset supplies the transform that the skeleton could not store.
        let anchors = self.mesh_anchors();
        let mut skins = HashMap::new();
        let mut primitives = HashMap::new();
        let mut parts = Vec::new();
        for node_index in nodes {
            let node = self.top_level("nodes").item(node_index);
            let Some(mesh_reference) = node.get("mesh").if_present() else { continue };
            let (mesh_index, mesh) = mesh_reference.follow_index(&self.top_level("meshes"))?;
            let name = Arc::<str>::from(self.node_name(node_index));
            let weights = node.get("weights").if_present().unwrap_or(mesh.get("weights"));
            let instances =
                if node.value.has_member("skin") { None } else { read_instances(&reader, &node)? };

            // Creates a one-joint skin, which makes an unskinned primitive move with its node.
            let rigid_skin = |instance: Option<Affine>| -> Result<Arc<Skin>> {
                let anchor = match anchors.get(&node_index) {
                    Some(anchor) => anchor.clone()?,
                    None => MeshAnchor { node: node_index, offset: Affine::IDENTITY },
                };
                let offset = instance.map_or(anchor.offset, |instance| anchor.offset * instance);
                let skin = Skin::new(vec![anchor.node], vec![offset]);
                Ok(skin.map_err(|error| node.invalid(error))?.into())
            };

            let first_part_of_node = parts.len();
            for (primitive_index, json) in mesh.get("primitives").objects()?.enumerate() {
                let attributes = json.get("attributes");
                let target_count = json.get("targets").len();
                let instance_count = instances.as_ref().map_or(1, Vec::len) as u64;
                let values_per_part = VALUES_PER_PART + target_count.max(weights.len()) as u64;
                reader.count_towards_decode_limit(&node.path, instance_count * values_per_part)?;
                if !attributes.clone().require_object()?.value.has_member("POSITION") {
                    continue;
                }

                let is_skinned =
                    node.value.has_member("skin") && attributes.value.has_member("JOINTS_0");
                let skin = if is_skinned {
                    let (skin_index, skin_json) =
                        node.get("skin").follow_index(&self.top_level("skins"))?;
                    get_or_read(&mut skins, skin_index, || read_skin(&reader, &skin_json))?
                } else {
                    rigid_skin(None)?
                };
                let joint_count = is_skinned.then(|| skin.joint_count());
                let cache_key = (mesh_index, primitive_index, joint_count);
                let primitive = get_or_read(&mut primitives, cache_key, || {
                    Primitive::read(&reader, &json, joint_count)
                })?;
                let mut morph_weights = weights.numbers()?;
                morph_weights.resize(target_count, 0.0);
                parts.push(Part {
                    node: node_index,
                    name: name.clone(),
                    primitive,
                    skin,
                    is_skinned,
                    morph_weights,
                    mesh_index,
                    primitive_index,
                });
            }

            // Replace the node's parts with one copy for each instance.
            if let Some(instances) = instances {
                let templates = parts.split_off(first_part_of_node);
                for instance in instances {
                    let skin = rigid_skin(Some(instance))?;
                    parts.extend(
                        templates.iter().map(|part| Part { skin: skin.clone(), ..part.clone() }),
                    );
                }
            }
        }
        Ok(parts)
    }

    /// Skins the visible vertices of the default scene in one pose, and finds the two joints with
    /// the most influence on each. `to_world` defines the pose: it transforms a point from a node's
    /// local space to world space. Vertices without a weight or without a finite position are left
    /// out.
    pub(crate) fn skinned_vertices(
        &self,
        to_world: impl Fn(usize, Vec3) -> Vec3,
    ) -> Result<Vec<SkinnedVertex>> {
        let reader = AccessorReader::new(self);
        let mut vertices = Vec::new();
        for part in self.parts_lenient()? {
            let geometry = part.read_geometry(&reader)?;
            let joint_nodes = part.skin.joints();
            let inverse_binds = part.skin.inverse_binds();
            for (vertex, &bind_position) in geometry.positions.iter().enumerate() {
                let influences = geometry.influences_of(vertex);
                let total_weight: f32 = influences.clone().map(|influence| influence.weight).sum();
                let mut position = Vec3::ZERO;
                for VertexInfluence { joint, weight } in influences.clone() {
                    let in_joint_space = inverse_binds[joint].transform_point(bind_position);
                    position +=
                        to_world(joint_nodes[joint], in_joint_space) * (weight / total_weight);
                }
                if !position.is_finite() {
                    continue;
                }

                let by_weight =
                    |a: &VertexInfluence, b: &VertexInfluence| a.weight.total_cmp(&b.weight);
                let Some(strongest) = influences.clone().max_by(by_weight) else { continue };
                let second = influences
                    .filter(|influence| influence.joint != strongest.joint)
                    .max_by(by_weight)
                    .unwrap_or(VertexInfluence { weight: 0.0, ..strongest });
                vertices.push(SkinnedVertex {
                    position,
                    nodes: [joint_nodes[strongest.joint], joint_nodes[second.joint]],
                    second_weight: second.weight / (strongest.weight + second.weight),
                });
            }
        }
        Ok(vertices)
    }

    /// Returns the number of nodes in the default scene whose mesh `KHR_node_visibility` hides.
    pub(crate) fn hidden_mesh_count(&self) -> Result<usize> {
        let has_mesh = |node: usize| self.json.get("nodes").item(node).has_member("mesh");
        Ok(self.scene_nodes()?.iter().filter(|node| node.is_hidden && has_mesh(node.index)).count())
    }
}

/// Returns the cached value for `key`. If there is none, it is read with `read` and cached.
fn get_or_read<K: Eq + Hash, T>(
    cache: &mut HashMap<K, Arc<T>>,
    key: K,
    read: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    Ok(match cache.entry(key) {
        Entry::Occupied(entry) => entry.get().clone(),
        Entry::Vacant(entry) => entry.insert(read()?.into()).clone(),
    })
}

/// Decodes a skin. If it has no `inverseBindMatrices`, they are identity matrices.
pub(crate) fn read_skin(reader: &AccessorReader, skin: &JsonCursor) -> Result<Skin> {
    let joints = skin
        .get("joints")
        .items()?
        .map(|joint| joint.whole_number())
        .collect::<Result<Vec<_>>>()?;
    if joints.is_empty() {
        return Err(skin.get("joints").expected("at least one joint"));
    }

    let mut inverse_binds = vec![Affine::default(); joints.len()];
    if let Some(reference) = skin.get("inverseBindMatrices").if_present() {
        let accessor = reader.accessor(&reference, AccessorType::MAT4)?;
        if accessor.layout.count < joints.len() {
            let matrix_count = accessor.layout.count;
            let joint_count = joints.len();
            return Err(
                reference.invalid(format!("has {matrix_count} matrices for {joint_count} joints"))
            );
        }
        let matrices = accessor.read_floats()?;
        for (joint, (inverse_bind, matrix)) in
            inverse_binds.iter_mut().zip(matrices.as_chunks().0).enumerate()
        {
            *inverse_bind = to_affine(matrix)
                .map_err(|cause| reference.invalid(format!("matrix {joint} {cause}")))?;
        }
    }
    Skin::new(joints, inverse_binds).map_err(|error| skin.invalid(error))
}
