//! Defines [`Mesh`], the vertex data that skinning deforms, and [`MeshBuilder`], which validates
//! that data and lays it out for SIMD. The skinning itself is in `deform.rs`.

use super::Real;
use super::attributes::Attributes;
use super::batch::Batch;
use super::influences::{Influences, JointPair, MAX_JOINTS, RawInfluences};
use super::joint_weights::{MeshJointWeights, VertexGroup};
use super::many_poses::VertexList;
use super::math::{Element, Vec3, as_floats};
use super::vertex_order::{MeshSection, order_vertices};
use crate::common::memory::check_available_memory;
use crate::error::{Error, Fault, Result};

/// Vertices that are bound to joints, validated and laid out for skinning. It has no triangles.
///
/// ```
/// use quatrack::{Affine, Deformed, Mat3, Mesh, Skinning, Vec3};
///
/// // One vertex, shared equally between two joints.
/// let mesh = Mesh::builder(&[Vec3::X]).influences(2, 2, &[0, 1], &[0.5, 0.5]).build()?;
/// let palette = [Affine::IDENTITY, Affine::new(Mat3::IDENTITY, Vec3::Y * 2.0)];
/// let mut deformed = Deformed::new(&mesh);
/// mesh.skin(&palette, &[], Skinning::Linear, &mut deformed)?;
/// assert_eq!(deformed.positions(), [Vec3::new(1.0, 1.0, 0.0)]);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    vertex_count: usize,
    joint_count: usize,
    /// The sections into which the mesh is divided. The vertices of a section may be reordered, and
    /// are skinned in *groups* of sixteen, with one vertex in each SIMD lane.
    pub(super) sections: Vec<MeshSection>,
    /// The vertex data, in the order of the groups. An attribute that the mesh lacks is empty.
    pub(super) attributes: Attributes<Batch<Vec3>>,
    /// The handedness of each tangent, 1 or -1, in the same order.
    pub(super) handedness: Batch<Real>,
    /// The offsets of each morph target, in the same order.
    pub(super) morph_targets: Vec<Attributes<Batch<Vec3>>>,
    /// The joint indices and weights for linear blend skinning. The indices refer to the palette.
    pub(super) linear_weights: MeshJointWeights,
    /// The indices and weights for dual quaternion skinning. The indices refer to `joint_pairs`.
    pub(super) dual_quat_weights: MeshJointWeights,
    /// The distinct pairs of a joint and the strongest joint of a vertex that it influences. The
    /// sign of a joint's dual quaternion is chosen once for each pair, instead of for each vertex.
    pub(super) joint_pairs: Vec<JointPair>,
    /// A second copy of the vertices, in their original order, for skinning many poses at once. It
    /// is `None` unless that is faster than using the groups.
    pub(super) vertex_list: Option<VertexList>,
}

/// A morph target (blend shape): offsets that are scaled by a weight and added to a mesh's vertices
/// before skinning.
#[derive(Clone, Copy, Debug)]
pub struct MorphTarget<'a> {
    offsets: Attributes<Option<&'a [Vec3]>>,
}

impl<'a> MorphTarget<'a> {
    /// Creates a morph target from an offset for each position.
    pub fn new(positions: &'a [Vec3]) -> Self {
        Self { offsets: Attributes { positions: Some(positions), normals: None, tangents: None } }
    }

    /// Sets an offset for each normal. The offsets are ignored if the mesh has no normals.
    #[must_use]
    pub fn normals(mut self, normals: &'a [Vec3]) -> Self {
        self.offsets.normals = Some(normals);
        self
    }

    /// Sets an offset for each tangent. The offsets are ignored if the mesh has no tangents.
    #[must_use]
    pub fn tangents(mut self, tangents: &'a [Vec3]) -> Self {
        self.offsets.tangents = Some(tangents);
        self
    }
}

/// A builder for a [`Mesh`], created by [`Mesh::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder<'a> {
    positions: &'a [Vec3],
    normals: Option<&'a [Vec3]>,
    tangents: Option<&'a [[Real; 4]]>,
    influences: Option<RawInfluences<'a>>,
    morph_targets: Vec<MorphTarget<'a>>,
}

impl Mesh {
    /// The maximum number of joints that a mesh can be bound to.
    pub const MAX_JOINTS: usize = MAX_JOINTS;

    /// Starts building a mesh from the position of each vertex.
    pub fn builder(positions: &[Vec3]) -> MeshBuilder<'_> {
        MeshBuilder {
            positions,
            normals: None,
            tangents: None,
            influences: None,
            morph_targets: Vec::new(),
        }
    }

    /// Returns the number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// Returns the number of joints, which is the length of a [palette](super::Skin::palette) for
    /// this mesh.
    pub fn joint_count(&self) -> usize {
        self.joint_count
    }

    /// Returns the number of morph targets.
    pub fn morph_target_count(&self) -> usize {
        self.morph_targets.len()
    }

    /// Returns the number of values of each attribute: the vertex count, or 0 if the mesh lacks it.
    pub(super) fn attribute_lens(&self) -> Attributes<usize> {
        self.attributes.map(|values| if values.is_empty() { 0 } else { self.vertex_count })
    }
}

impl<'a> MeshBuilder<'a> {
    /// Sets a normal for each vertex.
    pub fn normals(self, normals: &'a [Vec3]) -> Self {
        Self { normals: Some(normals), ..self }
    }

    /// Sets a tangent for each vertex: a direction, then the bitangent's handedness, 1 or -1.
    pub fn tangents(self, tangents: &'a [[Real; 4]]) -> Self {
        Self { tangents: Some(tangents), ..self }
    }

    /// Binds each vertex to `per_vertex` joints of a palette that has `joint_count` matrices.
    ///
    /// `joints` and `weights` list the influences of the first vertex, then those of the second,
    /// and so on. Each vertex's weights are normalised to add up to 1. A joint index is ignored if
    /// its weight is zero, and a vertex whose weights are all zero is not moved by any joint.
    ///
    /// If this method is not called, the palette has one matrix, which moves every vertex.
    pub fn influences(
        self,
        joint_count: usize,
        per_vertex: usize,
        joints: &'a [u32],
        weights: &'a [Real],
    ) -> Self {
        Self {
            influences: Some(RawInfluences { joint_count, per_vertex, joints, weights }),
            ..self
        }
    }

    /// Adds a morph target.
    pub fn morph_target(mut self, target: MorphTarget<'a>) -> Self {
        self.morph_targets.push(target);
        self
    }

    /// Returns an upper bound on the memory needed to build the mesh and one
    /// [`Deformed`](super::Deformed) for it.
    fn peak_bytes(&self) -> u128 {
        /// The floats to allow for one influence, which is one joint's weight for one vertex. It is
        /// stored once after validation, once for each skinning method and once in `vertex_list`.
        /// Each of those `Vec`s may have twice the capacity that it needs.
        const FLOATS_PER_INFLUENCE: usize = 24;
        /// The floats to allow for one 3D vector. It is stored four times: in SIMD layout, in
        /// `vertex_list`, in the output, and temporarily while the mesh is built.
        const FLOATS_PER_VECTOR: usize = 12;

        let influence_count =
            self.influences.map_or(0, |raw| raw.weights.len()).max(self.positions.len());
        // A tangent counts twice, because it also has a handedness.
        let vectors_per_vertex =
            1 + usize::from(self.normals.is_some()) + 2 * usize::from(self.tangents.is_some());
        let offsets_per_vertex = self.morph_offsets().flatten().count();
        // One more vector for each vertex covers its indices in the sections and groups.
        let floats_per_vertex =
            (vectors_per_vertex + 1) * FLOATS_PER_VECTOR + 3 * offsets_per_vertex;
        let float_count = influence_count as u128 * FLOATS_PER_INFLUENCE as u128
            + self.positions.len() as u128 * floats_per_vertex as u128;
        float_count * size_of::<Real>() as u128
    }

    /// Returns the position, normal and tangent offsets of each morph target in turn.
    fn morph_offsets(&self) -> impl Iterator<Item = Option<&'a [Vec3]>> {
        self.morph_targets.iter().flat_map(|target| target.offsets.into_array())
    }

    /// Validates the data and builds the mesh.
    ///
    /// # Errors
    ///
    /// Fails if there are no vertices, if an array has the wrong length, if the joint count is zero
    /// or above [`Mesh::MAX_JOINTS`], or if the mesh would not fit in memory.
    ///
    /// Also fails on a NaN, an infinity, a negative weight or a joint index outside the palette.
    /// The error then identifies the vertex.
    pub fn build(self) -> Result<Mesh> {
        let vertex_count = self.positions.len();
        if vertex_count == 0 {
            return Err(Error::Empty { name: "positions" });
        }
        check_attribute("tangents", self.tangents, vertex_count)?;
        check_attribute("positions", Some(self.positions), vertex_count)?;
        check_attribute("normals", self.normals, vertex_count)?;
        for MorphTarget { offsets } in &self.morph_targets {
            check_attribute("morph target positions", offsets.positions, vertex_count)?;
            check_attribute("morph target normals", offsets.normals, vertex_count)?;
            check_attribute("morph target tangents", offsets.tangents, vertex_count)?;
        }
        check_available_memory(self.peak_bytes())?;
        let influences = Influences::new(vertex_count, self.influences)?;

        let tangents = self.tangents.into_iter().flatten();
        let (tangent_directions, handedness): (Vec<_>, Vec<_>) =
            tangents.map(|&[x, y, z, handedness]| (Vec3::new(x, y, z), handedness)).unzip();
        let attributes = Attributes {
            positions: Some(self.positions),
            normals: self.normals,
            tangents: Some(&tangent_directions[..]),
        };

        // `order_vertices` merges identical vertices, so it must compare every per-vertex array.
        let mut vertex_arrays =
            Vec::from_iter(attributes.into_array().into_iter().flatten().map(as_floats));
        vertex_arrays.extend(self.morph_offsets().flatten().map(as_floats));
        vertex_arrays.push(&handedness);
        let (sections, groups) = order_vertices(&influences, &vertex_arrays);

        let to_batches = |arrays: Attributes<Option<&[Vec3]>>| {
            arrays.map(|values| in_group_order(values.unwrap_or_default(), &groups))
        };
        let linear_weights = MeshJointWeights::new(&influences, &groups);
        let vertex_list = VertexList::is_worthwhile(&influences, &groups).then(|| {
            VertexList::new(
                &influences,
                self.positions,
                self.normals.unwrap_or_default(),
                self.tangents.unwrap_or_default(),
            )
        });
        let (pair_influences, joint_pairs) = influences.into_pairs();
        Ok(Mesh {
            vertex_count,
            joint_count: pair_influences.joint_count,
            sections,
            attributes: to_batches(attributes),
            handedness: in_group_order(&handedness, &groups),
            morph_targets: self
                .morph_targets
                .iter()
                .map(|target| to_batches(target.offsets))
                .collect(),
            linear_weights,
            dual_quat_weights: MeshJointWeights::new(&pair_influences, &groups),
            joint_pairs,
            vertex_list,
        })
    }
}

/// Copies per-vertex values into the order of `groups`. The result is empty if `values` is empty.
fn in_group_order<T: Element>(values: &[T], groups: &[VertexGroup]) -> Batch<T> {
    groups.as_flattened().iter().map_while(|&vertex| values.get(vertex).copied()).collect()
}

/// Checks that an optional attribute has `count` values, all of them finite.
fn check_attribute<T: bytemuck::Pod>(
    name: &'static str,
    values: Option<&[T]>,
    count: usize,
) -> Result<()> {
    let Some(values) = values else { return Ok(()) };
    Error::check_length(name, values.len(), count)?;
    Error::check_each(name, values, |&value| {
        if as_floats(&[value]).iter().all(|float| float.is_finite()) {
            Ok(())
        } else {
            Err(Fault::NotFinite)
        }
    })
}
