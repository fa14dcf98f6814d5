//! The meshes of the default scene, each with the skin that places it.

use std::{
    collections::{HashMap, hash_map::Entry},
    hash::Hash,
    sync::Arc,
};

use crate::formats::gltf::{
    data::accessor::Reader,
    data::layout::Shape,
    document::Document,
    error::Result,
    json::At,
    meshes::primitive::{Elements, Primitive},
    nodes::to_affine,
};
use crate::{
    math::Affine,
    rig::{Mesh, Skin},
};

/// What a part costs in the allowance of decoded numbers, even when it shares its mesh.
const PART_COST: u64 = 64;

/// One primitive of one node, ready to be deformed into world space.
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

    /// `TEXCOORD_0` of each vertex, with the origin at the top left; empty if there is none.
    pub fn texture_coordinates(&self) -> &[[f32; 2]] {
        &self.primitive.texture_coordinates
    }
}

impl Document {
    /// The primitives of the default scene, by node index and then in their mesh's order.
    /// A model without scenes gives those of every node.
    pub fn parts(&self) -> Result<Vec<Part>> {
        let reader = Reader::new(self);
        let (mut skins, mut primitives, mut parts) = (HashMap::new(), HashMap::new(), Vec::new());
        for index in self.scene_nodes()? {
            let node = self.at("nodes").item(index);
            let Some(mesh_index) = node.get("mesh").present() else { continue };
            let (mesh_index, name) = (mesh_index.whole()?, Arc::<str>::from(self.node_name(index)));
            let mesh = self.at("meshes").item(mesh_index);
            let weights = node.get("weights").present().unwrap_or(mesh.get("weights"));

            for (number, primitive) in mesh.get("primitives").items()?.iter().enumerate() {
                let (attributes, targets) =
                    (primitive.get("attributes"), primitive.get("targets").len());
                reader.spend(&node.path, PART_COST + targets.max(weights.len()) as u64)?;
                if !attributes.get("POSITION").exists() {
                    continue;
                }
                let is_skinned = node.get("skin").exists() && attributes.get("JOINTS_0").exists();
                let skin = if is_skinned {
                    let skin = node.get("skin").whole()?;
                    shared(&mut skins, skin, || read_skin(&reader, &self.at("skins").item(skin)))?
                } else {
                    Skin::new(vec![index], vec![Affine::default()])?.into()
                };
                let joint_count = is_skinned.then(|| skin.joint_count());
                let primitive = shared(&mut primitives, (mesh_index, number, joint_count), || {
                    Primitive::read(&reader, primitive, joint_count)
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
                });
            }
        }
        Ok(parts)
    }

    fn scene_nodes(&self) -> Result<Vec<usize>> {
        let scenes = self.at("scenes");
        let mut is_shown = vec![scenes.len() == 0; self.node_count()];
        for root in scenes.item(self.at("scene").whole_or(0)?).get("nodes").items()? {
            is_shown[root.whole()?] = true;
        }
        for &node in &self.hierarchy.order {
            is_shown[node] |= self.hierarchy.parents[node].is_some_and(|parent| is_shown[parent]);
        }
        Ok((0..is_shown.len()).filter(|&node| is_shown[node]).collect())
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
    let joints = skin.get("joints").items()?.iter().map(At::whole).collect::<Result<Vec<_>>>()?;
    if joints.is_empty() {
        return Err(skin.get("joints").expected("at least one joint"));
    }
    let mut inverse_binds = vec![Affine::default(); joints.len()];
    if let Some(reference) = skin.get("inverseBindMatrices").present() {
        let accessor = reader.accessor(&reference, Shape::MAT4)?;
        if accessor.layout.count < joints.len() {
            let (found, needed) = (accessor.layout.count, joints.len());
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
