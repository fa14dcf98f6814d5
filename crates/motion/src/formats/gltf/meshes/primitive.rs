//! Decodes one glTF mesh primitive: its vertices, joint influences, morph targets and topology.
//!
//! `VertexGeometry` has only the data that determines vertex positions. `Primitive` adds normals,
//! tangents, texture coordinates and faces.

use super::attributes::{AttributeReader, Elements, JointInfluences};
use super::texture;
use crate::formats::gltf::data::{accessor::AccessorReader, layout::AccessorType};
use crate::formats::gltf::json::JsonCursor;
use crate::motion::{Error, Result};
use quatrack_core::{Mesh, MorphTarget, Vec3};

/// A decoded mesh primitive. An error in data that does not affect positions, such as normals, is
/// not fatal. That data is left out, and the error is stored as a *defect*.
#[derive(Debug)]
pub(crate) struct Primitive {
    pub mesh: Mesh,
    /// The vertex indices of the primitive's triangles, lines or points.
    pub elements: Elements,
    /// The `TEXCOORD_0` of each vertex, after the material's texture transform. The list is empty
    /// if the primitive has no such attribute.
    pub texture_coordinates: Vec<[f32; 2]>,
    /// The first defect in the normals, faces or texture coordinates.
    pub surface_defect: Option<Error>,
    /// The first defect in the tangents, or in any attribute's accessor index.
    pub tangent_or_attribute_defect: Option<Error>,
}

/// The data of a primitive that determines where its vertices are in any pose.
pub(crate) struct VertexGeometry {
    /// The `POSITION` of each vertex.
    pub positions: Vec<Vec3>,
    /// The joints and weights, or `None` if the primitive is not skinned.
    influences: Option<JointInfluences>,
    /// For each morph target, the displacement of each vertex.
    pub morph_displacements: Vec<Vec<Vec3>>,
}

/// The per-vertex displacements of one morph target. `normals` and `tangents` may be empty.
struct MorphDisplacements {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    tangents: Vec<Vec3>,
}

impl VertexGeometry {
    /// Decodes the positions, influences and morph displacements of a primitive. `joint_count` is
    /// the number of joints in its skin. If that is `None`, influences are not read.
    pub fn read(
        reader: &AccessorReader,
        primitive: &JsonCursor,
        joint_count: Option<usize>,
    ) -> Result<Self> {
        AttributeReader::with_primitive(reader, primitive, |attribute_reader| {
            Self::decode(attribute_reader, primitive, joint_count)
        })
    }

    /// Does the work of [`read`](Self::read), after any Draco stream has been decompressed.
    fn decode(
        attribute_reader: AttributeReader,
        primitive: &JsonCursor,
        joint_count: Option<usize>,
    ) -> Result<Self> {
        let attributes = primitive.get("attributes");
        let positions = attribute_reader.read(&attributes, "POSITION", AccessorType::VEC3)?;
        let influences = joint_count
            .map(|count| attribute_reader.read_influences(&attributes, count))
            .transpose()?;

        let mut morph_displacements = Vec::new();
        for target in primitive.get("targets").objects()? {
            let mut displacements = attribute_reader.for_morph_targets().read(
                &target,
                "POSITION",
                AccessorType::VEC3,
            )?;
            // A target without `POSITION` does not move the vertices.
            if displacements.is_empty() {
                let vertex_count = attribute_reader.vertex_count;
                let component_count = AccessorType::VEC3.component_count() as u64;
                attribute_reader.reader.count_towards_decode_limit(
                    &target.path,
                    component_count * vertex_count as u64,
                )?;
                displacements.resize(vertex_count, Vec3::default());
            }
            morph_displacements.push(displacements);
        }
        Ok(Self { positions, influences, morph_displacements })
    }

    /// Returns a `(vertex, joint)` pair for every joint that influences a vertex. The joint is an
    /// index into the skin's joints.
    pub fn vertex_joint_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs_of_vertex = |vertex: usize| {
            self.influences_of(vertex).map(move |influence| (vertex, influence.joint))
        };
        (0..self.positions.len()).flat_map(pairs_of_vertex)
    }

    /// Returns the joints that move a vertex, with their weights. Weights of zero are skipped. A
    /// vertex of an unskinned primitive has joint 0 with weight 1.
    pub fn influences_of(&self, vertex: usize) -> impl Iterator<Item = VertexInfluence> + Clone {
        let (joints, weights): (&[u32], &[f32]) = match &self.influences {
            Some(JointInfluences { joints, weights }) => {
                let per_vertex = joints.len() / self.positions.len();
                let start = vertex * per_vertex;
                (&joints[start..][..per_vertex], &weights[start..][..per_vertex])
            }
            None => (&[0], &[1.0]),
        };
        joints
            .iter()
            .zip(weights)
            .map(|(&joint, &weight)| VertexInfluence { joint: joint as usize, weight })
            .filter(|influence| influence.weight != 0.0)
    }
}

/// The influence of one joint on one vertex.
#[derive(Clone, Copy)]
pub(crate) struct VertexInfluence {
    /// An index into the skin's joints.
    pub joint: usize,
    /// The weight as the file stores it. The weights of a vertex need not sum to 1.
    pub weight: f32,
}

impl Primitive {
    /// Decodes a whole primitive. `joint_count` is the number of joints in its skin. If that is
    /// `None`, influences are not read.
    pub fn read(
        reader: &AccessorReader,
        primitive: &JsonCursor,
        joint_count: Option<usize>,
    ) -> Result<Self> {
        AttributeReader::with_primitive(reader, primitive, |attribute_reader| {
            Self::decode(attribute_reader, primitive, joint_count)
        })
    }

    /// Does the work of [`read`](Self::read), after any Draco stream has been decompressed.
    fn decode(
        attribute_reader: AttributeReader,
        primitive: &JsonCursor,
        joint_count: Option<usize>,
    ) -> Result<Self> {
        let attributes = primitive.get("attributes");
        let mut surface_defect = None;
        let mut tangent_or_attribute_defect =
            attributes.members()?.iter().find_map(|(_, reference)| reference.whole_number().err());

        // Decode the vertex attributes and the morph targets.
        let VertexGeometry { positions, influences, morph_displacements } =
            VertexGeometry::decode(attribute_reader, primitive, joint_count)?;
        let normals: Vec<Vec3> = default_on_error(
            attribute_reader.read(&attributes, "NORMAL", AccessorType::VEC3),
            &mut surface_defect,
        );
        let tangents: Vec<[f32; 4]> = default_on_error(
            attribute_reader.read(&attributes, "TANGENT", AccessorType::VEC4),
            &mut tangent_or_attribute_defect,
        );
        let mut targets = Vec::new();
        for (target, displacements) in primitive.get("targets").objects()?.zip(morph_displacements)
        {
            let read =
                |name| attribute_reader.for_morph_targets().read(&target, name, AccessorType::VEC3);
            targets.push(MorphDisplacements {
                positions: displacements,
                normals: default_on_error(read("NORMAL"), &mut surface_defect),
                tangents: default_on_error(read("TANGENT"), &mut tangent_or_attribute_defect),
            });
        }

        // Build the mesh from them.
        let mut builder = Mesh::builder(&positions);
        if !normals.is_empty() {
            builder = builder.normals(&normals);
        }
        if !tangents.is_empty() {
            builder = builder.tangents(&tangents);
        }
        if let (Some(joint_count), Some(JointInfluences { joints, weights })) =
            (joint_count, &influences)
        {
            let per_vertex = joints.len() / attribute_reader.vertex_count;
            builder = builder.influences(joint_count, per_vertex, joints, weights);
        }
        for displacements in &targets {
            let mut target = MorphTarget::new(&displacements.positions);
            if !displacements.normals.is_empty() && !normals.is_empty() {
                target = target.normals(&displacements.normals);
            }
            if !displacements.tangents.is_empty() && !tangents.is_empty() {
                target = target.tangents(&displacements.tangents);
            }
            builder = builder.morph_target(target);
        }
        let mesh = builder.build().map_err(|error| attributes.invalid(error))?;

        // Decode the faces and the texture coordinates, which skinning and morphing do not change.
        let elements = default_on_error(
            attribute_reader.read_elements(primitive).map(Some),
            &mut surface_defect,
        );
        let texture_coordinates = attribute_reader
            .read(&attributes, "TEXCOORD_0", AccessorType::VEC2)
            .and_then(|mut coordinates| {
                let document = attribute_reader.reader.document;
                texture::apply_transform(document, primitive, &mut coordinates)?;
                Ok(coordinates)
            });
        Ok(Self {
            mesh,
            elements: elements.unwrap_or(Elements::Points(Vec::new())),
            texture_coordinates: default_on_error(texture_coordinates, &mut surface_defect),
            surface_defect,
            tangent_or_attribute_defect,
        })
    }
}

/// Returns the result's value, or an empty default if it failed. The error is stored in
/// `first_error`, unless that already contains one.
fn default_on_error<T: Default>(result: Result<T>, first_error: &mut Option<Error>) -> T {
    result.unwrap_or_else(|error| {
        first_error.get_or_insert(error);
        T::default()
    })
}
