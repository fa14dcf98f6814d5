//! The vertices that skinning moves.

use super::Real;
use super::arrangement::{Section, arrange};
use super::batch::Batch;
use super::blends::{Blends, Group};
use super::influences::{Given, Influences, MAX_JOINTS};
use super::math::{Element, Vec3, floats};
use crate::common::memory::check_room;
use crate::error::{Error, Fault, Result};

/// Vertices bound to joints, checked and laid out for skinning. It holds no triangles.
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
    pub(super) sections: Vec<Section>,
    /// Positions, normals and tangents, by the groups of the sections; empty where there are none.
    pub(super) attributes: [Batch<Vec3>; 3],
    pub(super) handedness: Batch<Real>,
    pub(super) morph_targets: Vec<[Batch<Vec3>; 3]>,
    pub(super) by_joint: Blends,
    pub(super) by_pair: Blends,
    /// See [`Influences::into_pairs`].
    pub(super) pairs: Vec<[u32; 2]>,
}

/// Offsets that a weight adds to a mesh's vertices before they are skinned.
#[derive(Clone, Copy, Debug)]
pub struct MorphTarget<'a> {
    offsets: [Option<&'a [Vec3]>; 3],
}

impl<'a> MorphTarget<'a> {
    /// From the offset of each position.
    pub fn new(positions: &'a [Vec3]) -> Self {
        Self { offsets: [Some(positions), None, None] }
    }

    /// With an offset for each normal. It is ignored if the mesh has no normals.
    #[must_use]
    pub fn normals(mut self, normals: &'a [Vec3]) -> Self {
        self.offsets[1] = Some(normals);
        self
    }

    /// With an offset for each tangent. It is ignored if the mesh has no tangents.
    #[must_use]
    pub fn tangents(mut self, tangents: &'a [Vec3]) -> Self {
        self.offsets[2] = Some(tangents);
        self
    }
}

/// Collects the parts of a [`Mesh`].
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder<'a> {
    positions: &'a [Vec3],
    normals: Option<&'a [Vec3]>,
    tangents: Option<&'a [[Real; 4]]>,
    influences: Option<Given<'a>>,
    morph_targets: Vec<MorphTarget<'a>>,
}

impl Mesh {
    /// The most joints that a mesh can be bound to.
    pub const MAX_JOINTS: usize = MAX_JOINTS;

    /// Starts a mesh from the position of each vertex.
    pub fn builder(positions: &[Vec3]) -> MeshBuilder<'_> {
        MeshBuilder {
            positions,
            normals: None,
            tangents: None,
            influences: None,
            morph_targets: Vec::new(),
        }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// The number of matrices that a palette for this mesh has.
    pub fn joint_count(&self) -> usize {
        self.joint_count
    }

    /// The number of morph targets.
    pub fn morph_target_count(&self) -> usize {
        self.morph_targets.len()
    }

    /// The numbers of positions, normals and tangents.
    pub(super) fn lens(&self) -> [usize; 3] {
        self.attributes.each_ref().map(|own| if own.is_empty() { 0 } else { self.vertex_count })
    }
}

impl<'a> MeshBuilder<'a> {
    /// With a normal for each vertex.
    pub fn normals(self, normals: &'a [Vec3]) -> Self {
        Self { normals: Some(normals), ..self }
    }

    /// With a tangent for each vertex: a direction, then the bitangent's handedness, 1 or -1.
    pub fn tangents(self, tangents: &'a [[Real; 4]]) -> Self {
        Self { tangents: Some(tangents), ..self }
    }

    /// Binds each vertex to `per_vertex` joints out of a palette of `joint_count`. Without this,
    /// the palette has one matrix and every vertex follows it.
    ///
    /// `joints` and `weights` go vertex after vertex. Weights are scaled to add up to 1, and the
    /// joint beside a zero weight is ignored. A vertex with no weight at all is not moved by any
    /// joint.
    pub fn influences(
        self,
        joint_count: usize,
        per_vertex: usize,
        joints: &'a [u32],
        weights: &'a [Real],
    ) -> Self {
        Self { influences: Some(Given { joint_count, per_vertex, joints, weights }), ..self }
    }

    /// With one more morph target.
    pub fn morph_target(mut self, target: MorphTarget<'a>) -> Self {
        self.morph_targets.push(target);
        self
    }

    /// A bound on the memory that building takes, and the first [`Deformed`](super::Deformed) after it.
    fn peak_bytes(&self) -> u128 {
        /// In numbers. An influence is listed once and laid out twice, in lists that grow by doubling.
        const FOR_INFLUENCE: usize = 20;
        const FOR_VECTOR: usize = 9;
        let influences =
            self.influences.map_or(0, |given| given.weights.len()).max(self.positions.len());
        let attributes =
            1 + usize::from(self.normals.is_some()) + 2 * usize::from(self.tangents.is_some());
        let offsets = self.morph_targets.iter().flat_map(|target| target.offsets).flatten().count();
        let vectors = (attributes + 1) * FOR_VECTOR + 3 * offsets;
        let numbers = influences as u128 * FOR_INFLUENCE as u128
            + self.positions.len() as u128 * vectors as u128;
        numbers * size_of::<Real>() as u128
    }

    /// Fails if the mesh would not fit in memory, if there are no vertices or lengths differ, and, naming the vertex, on a NaN or an
    /// infinity, a negative weight or a joint past the palette.
    pub fn build(self) -> Result<Mesh> {
        let count = self.positions.len();
        if count == 0 {
            return Err(Error::Empty { name: "positions" });
        }
        check_attribute("tangents", self.tangents, count)?;
        check_attribute("positions", Some(self.positions), count)?;
        check_attribute("normals", self.normals, count)?;
        let names = ["morph target positions", "morph target normals", "morph target tangents"];
        for target in &self.morph_targets {
            for (name, offsets) in names.into_iter().zip(target.offsets) {
                check_attribute(name, offsets, count)?;
            }
        }
        check_room(self.peak_bytes())?;
        let influences = Influences::new(count, self.influences)?;

        let (directions, handedness): (Vec<_>, Vec<_>) = (self.tangents.into_iter().flatten())
            .map(|&[x, y, z, handedness]| (Vec3::new(x, y, z), handedness))
            .unzip();
        let attributes = [Some(self.positions), self.normals, Some(&directions)];
        let offsets = self.morph_targets.iter().flat_map(|target| target.offsets);
        let vectors = attributes.into_iter().chain(offsets).flatten().map(floats);
        let (sections, groups) =
            arrange(&influences, &Vec::from_iter(vectors.chain([&handedness[..]])));
        let batches = |arrays: [Option<&[Vec3]>; 3]| {
            arrays.map(|values| by_groups(values.unwrap_or_default(), &groups))
        };
        let by_joint = Blends::new(&influences, &groups);
        let (influences, pairs) = influences.into_pairs();
        Ok(Mesh {
            vertex_count: count,
            joint_count: influences.joint_count,
            sections,
            attributes: batches(attributes),
            handedness: by_groups(&handedness, &groups),
            morph_targets: self.morph_targets.iter().map(|own| batches(own.offsets)).collect(),
            by_joint,
            by_pair: Blends::new(&influences, &groups),
            pairs,
        })
    }
}

/// Empty if `values` is.
fn by_groups<T: Element>(values: &[T], groups: &[Group]) -> Batch<T> {
    groups.as_flattened().iter().map_while(|&vertex| values.get(vertex).copied()).collect()
}

fn check_attribute<T: bytemuck::Pod>(
    name: &'static str,
    values: Option<&[T]>,
    count: usize,
) -> Result<()> {
    let Some(values) = values else { return Ok(()) };
    Error::check_length(name, values.len(), count)?;
    Error::check_each(name, values, |&value| {
        if floats(&[value]).iter().all(|float| float.is_finite()) {
            Ok(())
        } else {
            Err(Fault::NotFinite)
        }
    })
}
