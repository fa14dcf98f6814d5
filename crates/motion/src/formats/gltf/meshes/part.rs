//! The meshes of the default scene, each with the skin that places it.

use std::{collections::HashMap, collections::hash_map::Entry, hash::Hash, sync::Arc};

use crate::formats::gltf::{
    data::{accessor::Reader, layout::Shape},
    document::Document,
    json::At,
    meshes::{
        placement::instances,
        primitive::{Elements, Points, Primitive},
    },
    nodes::to_affine,
};
use crate::motion::{Error, Result, body::sole::BoundVertex};
use quatrack_core::{Affine, Mesh, Skin, Vec3};

/// What a part costs in the allowance of decoded numbers, even when it shares its mesh.
const PART_COST: u64 = 64;

/// One primitive of one node or of one of its instances, ready to be deformed into world space.
///
/// A part that the file does not skin gets a skin of one joint, its own node, so all parts are
/// posed alike.
#[derive(Clone, Debug)]
pub struct Part {
    node: usize,
    name: Arc<str>,
    primitive: Arc<Primitive>,
    skin: Arc<Skin>,
    is_skinned: bool,
    morph_weights: Vec<f32>,
    /// Its mesh, and its place among that mesh's primitives.
    source: [usize; 2],
}

impl Part {
    /// The index of the node that holds the mesh.
    pub fn node(&self) -> usize {
        self.node
    }

    /// The node's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The vertices, with their influences and morph targets.
    pub fn mesh(&self) -> &Mesh {
        &self.primitive.mesh
    }

    /// The skin. Its joints are those of [`Document::skeleton`].
    pub fn skin(&self) -> &Skin {
        &self.skin
    }

    /// Whether the file gives this part a skin and joint weights.
    pub fn is_skinned(&self) -> bool {
        self.is_skinned
    }

    /// The weight of each morph target where no animation sets it.
    pub fn morph_weights(&self) -> &[f32] {
        &self.morph_weights
    }

    /// How the vertices are joined. Strips, fans and loops are unrolled.
    pub fn elements(&self) -> &Elements {
        &self.primitive.elements
    }

    /// Its triangles under a palette. One that mirrors turns them inside out, so their corners are
    /// then reversed.
    pub(crate) fn faces(&self, palette: &[Affine]) -> impl Iterator<Item = [u32; 3]> + use<'_> {
        let mirrors = palette.iter().all(|matrix| matrix.linear().determinant() < 0.0);
        let triangles = if let Elements::Triangles(all) = self.elements() { &all[..] } else { &[] };
        triangles.iter().map(move |&[a, b, c]| if mirrors { [a, c, b] } else { [a, b, c] })
    }

    /// `TEXCOORD_0` of each vertex, with the origin at the top left and the material's
    /// `KHR_texture_transform` applied; empty if there is none.
    pub fn texture_coordinates(&self) -> &[[f32; 2]] {
        &self.primitive.texture_coordinates
    }

    /// Its vertices as the file has them.
    pub(crate) fn points(&self, reader: &Reader) -> Result<Points> {
        let mesh = reader.document.at("meshes").item(self.source[0]);
        let joint_count = self.is_skinned.then(|| self.skin.joint_count());
        Points::read(reader, &mesh.get("primitives").item(self.source[1]), joint_count)
    }

    /// The first fault in its normals, faces or texture coordinates, which are then left out.
    pub(crate) fn flaw(&self) -> Option<&Error> {
        self.primitive.flaw.as_ref()
    }
}

impl Document {
    /// The primitives of the default scene that are not hidden: by node index, then by instance,
    /// then in their mesh's order. A model without scenes gives those of every node.
    pub fn parts(&self) -> Result<Vec<Part>> {
        let parts = self.placed_parts()?;
        parts
            .iter()
            .find_map(|part| part.flaw().or(part.primitive.other_flaw.as_ref()))
            .cloned()
            .map_or(Ok(parts), Err)
    }

    /// As [`parts`](Self::parts), but a part may have a [flaw](Part::flaw).
    pub(crate) fn placed_parts(&self) -> Result<Vec<Part>> {
        self.parts_of(self.scene_nodes()?.into_iter().filter(|node| node.1).map(|node| node.0))
    }

    pub(crate) fn parts_of(&self, nodes: impl Iterator<Item = usize>) -> Result<Vec<Part>> {
        let reader = Reader::new(self);
        let anchors = self.anchors();
        let mut skins = HashMap::new();
        let mut primitives = HashMap::new();
        let mut parts = Vec::new();
        for index in nodes {
            let node = self.at("nodes").item(index);
            let Some(mesh) = node.get("mesh").present() else { continue };
            let (mesh_index, mesh) = mesh.follow(&self.at("meshes"))?;
            let name = Arc::<str>::from(self.node_name(index));
            let weights = node.get("weights").present().unwrap_or(mesh.get("weights"));
            let places = if node.value.has("skin") { None } else { instances(&reader, &node)? };
            let rigid = |place: Option<Affine>| -> Result<Arc<Skin>> {
                let (top, way) =
                    anchors.get(&index).cloned().unwrap_or(Ok((index, Affine::IDENTITY)))?;
                let skin = Skin::new(vec![top], vec![place.map_or(way, |place| way * place)]);
                Ok(skin.map_err(|error| node.invalid(error))?.into())
            };

            let first = parts.len();
            for (number, primitive) in mesh.get("primitives").objects()?.enumerate() {
                let attributes = primitive.get("attributes");
                let targets = primitive.get("targets").len();
                let copies = places.as_ref().map_or(1, Vec::len) as u64;
                reader
                    .spend(&node.path, copies * (PART_COST + targets.max(weights.len()) as u64))?;
                if !attributes.clone().object()?.value.has("POSITION") {
                    continue;
                }
                let is_skinned = node.value.has("skin") && attributes.value.has("JOINTS_0");
                let skin = if is_skinned {
                    let (skin, json) = node.get("skin").follow(&self.at("skins"))?;
                    shared(&mut skins, skin, || read_skin(&reader, &json))?
                } else {
                    rigid(None)?
                };
                let joint_count = is_skinned.then(|| skin.joint_count());
                let primitive = shared(&mut primitives, (mesh_index, number, joint_count), || {
                    Primitive::read(&reader, &primitive, joint_count)
                })?;
                let mut morph_weights = weights.numbers()?;
                morph_weights.resize(targets, 0.0);
                parts.push(Part {
                    node: index,
                    name: name.clone(),
                    primitive,
                    skin,
                    is_skinned,
                    morph_weights,
                    source: [mesh_index, number],
                });
            }
            if let Some(places) = places {
                let originals = parts.split_off(first);
                for place in places {
                    let skin = rigid(Some(place))?;
                    parts.extend(
                        originals.iter().map(|part| Part { skin: skin.clone(), ..part.clone() }),
                    );
                }
            }
        }
        Ok(parts)
    }

    /// Returns each vertex of the default scene in some pose. `place` takes a point
    /// from a node's own space to the world.
    pub(crate) fn bound_vertices(
        &self,
        place: impl Fn(usize, Vec3) -> Vec3,
    ) -> Result<Vec<BoundVertex>> {
        let reader = Reader::new(self);
        let mut vertices = Vec::new();
        for part in self.placed_parts()? {
            let points = part.points(&reader)?;
            let joints = part.skin.joints();
            let inverse_binds = part.skin.inverse_binds();
            for (vertex, &position) in points.positions.iter().enumerate() {
                let influences = points.influences_of(vertex);
                let total: f32 = influences.clone().map(|(_, weight)| weight).sum();
                let placed = influences.clone().fold(Vec3::ZERO, |sum, (slot, weight)| {
                    let bound = inverse_binds[slot].transform_point(position);
                    sum + place(joints[slot], bound) * (weight / total)
                });
                let by_weight = |a: &(usize, f32), b: &(usize, f32)| a.1.total_cmp(&b.1);
                let Some(first) =
                    influences.clone().max_by(by_weight).filter(|_| placed.is_finite())
                else {
                    continue;
                };
                let second = influences
                    .filter(|other| other.0 != first.0)
                    .max_by(by_weight)
                    .unwrap_or((first.0, 0.0));
                let nodes = [joints[first.0], joints[second.0]];
                vertices.push(BoundVertex {
                    position: placed,
                    nodes,
                    share: second.1 / (first.1 + second.1),
                });
            }
        }
        Ok(vertices)
    }

    /// How many nodes of the default scene have a mesh that `KHR_node_visibility` hides.
    pub(crate) fn hidden_mesh_count(&self) -> Result<usize> {
        let is_hidden = |&(node, is_seen): &(usize, bool)| {
            !is_seen && self.json.get("nodes").item(node).has("mesh")
        };
        Ok(self.scene_nodes()?.into_iter().filter(is_hidden).count())
    }
}

fn shared<K: Eq + Hash, T>(
    cache: &mut HashMap<K, Arc<T>>,
    key: K,
    read: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    Ok(match cache.entry(key) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(slot) => slot.insert(read()?.into()).clone(),
    })
}

pub(crate) fn read_skin(reader: &Reader, skin: &At) -> Result<Skin> {
    let joints =
        skin.get("joints").items()?.map(|joint| joint.whole()).collect::<Result<Vec<_>>>()?;
    if joints.is_empty() {
        return Err(skin.get("joints").expected("at least one joint"));
    }
    let mut inverse_binds = vec![Affine::default(); joints.len()];
    if let Some(reference) = skin.get("inverseBindMatrices").present() {
        let accessor = reader.accessor(&reference, Shape::MAT4)?;
        if accessor.layout.count < joints.len() {
            let found = accessor.layout.count;
            let needed = joints.len();
            return Err(reference.invalid(format!("has {found} matrices for {needed} joints")));
        }
        let matrices = accessor.floats()?;
        for (joint, (out, matrix)) in
            inverse_binds.iter_mut().zip(matrices.as_chunks().0).enumerate()
        {
            *out = to_affine(matrix)
                .map_err(|cause| reference.invalid(format!("matrix {joint} {cause}")))?;
        }
    }
    Skin::new(joints, inverse_binds).map_err(|error| skin.invalid(error))
}
