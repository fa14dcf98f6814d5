//! Generates random meshes and palettes for the skinning tests, and computes the expected results
//! with the `f64` reference implementation. A palette is the list of joint matrices that deforms a
//! mesh.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`.
//!
//! `Real` is the floating-point type under test, `f32` or `f64`.

use crate::api::{Affine, Deformed, Mesh, MorphTarget, Skinning, Transform, Vec3, reference};

use crate::support::*;

pub const SKINNING_METHODS: [Skinning; 2] = [Skinning::Linear, Skinning::DualQuaternion];
/// The number of joints in every random mesh and palette.
pub const JOINT_COUNT: usize = 21;

/// The dimensions of a random mesh.
#[derive(Clone, Copy)]
pub struct MeshShape {
    pub vertex_count: usize,
    pub joints_per_vertex: usize,
    /// 1 for positions only, 2 for positions and normals, and 3 for tangents as well.
    pub attribute_count: usize,
    pub morph_target_count: usize,
}

/// One vector per vertex for each attribute. In a morph target, the vectors are offsets.
struct VertexAttributes {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    /// The directions of the tangents, without their handedness.
    tangents: Vec<Vec3>,
}

impl VertexAttributes {
    /// Generates vectors of the given length in random directions.
    fn random(random: &mut Random, vertex_count: usize, length: f64) -> Self {
        let [positions, normals, tangents] =
            [(); 3].map(|()| random.vec_of(vertex_count, |random| random.vector_of_length(length)));
        Self { positions, normals, tangents }
    }

    /// Returns a copy of the attributes of one vertex.
    fn extract_vertex(&self, vertex: usize) -> Self {
        Self {
            positions: vec![self.positions[vertex]],
            normals: vec![self.normals[vertex]],
            tangents: vec![self.tangents[vertex]],
        }
    }
}

/// A random mesh as plain arrays, from which both a `Mesh` and the expected results are computed.
pub struct TestMesh {
    shape: MeshShape,
    /// The attributes of the undeformed mesh, followed by those of each morph target.
    attribute_sets: Vec<VertexAttributes>,
    /// The fourth component of each vertex's tangent: 1 or -1.
    handedness: Vec<Real>,
    /// The joint indices of one vertex after another.
    joints: Vec<u32>,
    /// The weight of each entry of `joints`.
    weights: Vec<Real>,
}

impl TestMesh {
    /// Generates a random mesh. The weights are not normalised, and about a third of them are zero.
    pub fn random(random: &mut Random, shape: MeshShape) -> Self {
        let influence_count = shape.vertex_count * shape.joints_per_vertex;
        let generate_attributes = |index| {
            // Set 0 is the mesh itself, with unit vectors. The offsets of morph targets are
            // shorter.
            let length = if index == 0 { 1.0 } else { 0.2 };
            VertexAttributes::random(random, shape.vertex_count, length)
        };
        Self {
            shape,
            attribute_sets: (0..=shape.morph_target_count).map(generate_attributes).collect(),
            handedness: random.vec_of(shape.vertex_count, |random| random.sign() as Real),
            joints: random.vec_of(influence_count, |random| random.below(JOINT_COUNT) as u32),
            weights: random.vec_of(influence_count, |random| {
                random.between(0.01, 2.0) as Real * random.pick(&[0.0, 1.0, 1.0])
            }),
        }
    }

    /// Returns the indices into `joints` and `weights` that belong to `vertex`.
    fn influence_range(&self, vertex: usize) -> std::ops::Range<usize> {
        vertex * self.shape.joints_per_vertex..(vertex + 1) * self.shape.joints_per_vertex
    }

    /// Returns whether `vertex` lists `joint` among its joints, even with a weight of zero.
    pub fn uses_joint(&self, vertex: usize, joint: usize) -> bool {
        self.joints[self.influence_range(vertex)].contains(&(joint as u32))
    }

    /// Makes the mesh resemble a real one, with few sets of joints and with duplicate vertices.
    ///
    /// Every vertex gets the joints of one of the first `joint_set_count` vertices. About a third
    /// of the vertices become copies of a recent vertex. Some copies differ from their original in
    /// exactly one weight, handedness, attribute or morph offset. The library merges duplicate
    /// vertices, and must not merge these inexact copies.
    pub fn with_shared_joints(mut self, random: &mut Random, joint_set_count: usize) -> Self {
        // For each vertex, a random integer `differing_property` selects how a copy differs:
        // - 0 changes a weight, and 1 changes the handedness.
        // - 2, 3 and 4 select the positions, normals and tangents of the undeformed mesh. The next
        //   three integers select those of the first morph target, and so on.
        // - An integer past the last of those arrays selects nothing, so the copy is exact.
        const WEIGHT: usize = 0;
        const HANDEDNESS: usize = 1;
        const FIRST_ARRAY: usize = 2;

        for vertex in joint_set_count..self.shape.vertex_count {
            let is_copy = random.below(3) == 0;
            let original = if is_copy {
                vertex - 1 - random.below(joint_set_count)
            } else {
                random.below(joint_set_count)
            };
            let original_influences = self.influence_range(original);
            let first_influence = self.influence_range(vertex).start;
            self.joints.copy_within(original_influences.clone(), first_influence);
            self.weights.copy_within(original_influences, first_influence);

            // There are 6 possible integers for each attribute set, but only 3 arrays. Up to half
            // of the copies are therefore exact.
            let differing_property = random.below(6 * self.attribute_sets.len() + FIRST_ARRAY);
            if !is_copy || differing_property == WEIGHT {
                self.weights[first_influence] *= random.between(0.7, 1.3) as Real;
            }
            if is_copy {
                let sign = if differing_property == HANDEDNESS { -1.0 } else { 1.0 };
                self.handedness[vertex] = self.handedness[original] * sign;
                let arrays = self
                    .attribute_sets
                    .iter_mut()
                    .flat_map(|set| [&mut set.positions, &mut set.normals, &mut set.tangents]);
                for (property, array) in (FIRST_ARRAY..).zip(arrays) {
                    if property != differing_property {
                        array[vertex] = array[original];
                    }
                }
            }
        }
        self
    }

    /// Returns a mesh that consists of one vertex of this mesh.
    pub fn extract_vertex(&self, vertex: usize) -> Self {
        Self {
            shape: MeshShape { vertex_count: 1, ..self.shape },
            attribute_sets: self
                .attribute_sets
                .iter()
                .map(|set| set.extract_vertex(vertex))
                .collect(),
            handedness: vec![self.handedness[vertex]],
            joints: self.joints[self.influence_range(vertex)].to_vec(),
            weights: self.weights[self.influence_range(vertex)].to_vec(),
        }
    }

    /// Builds the library's `Mesh` from the arrays.
    pub fn build(&self) -> Mesh {
        let has_normals = self.shape.attribute_count > 1;
        let has_tangents = self.shape.attribute_count > 2;
        let (base, morph_targets) = self.attribute_sets.split_first().unwrap();
        let tangents: Vec<_> =
            base.tangents.iter().zip(&self.handedness).map(|(v, &w)| [v.x, v.y, v.z, w]).collect();

        let mut builder = Mesh::builder(&base.positions).influences(
            JOINT_COUNT,
            self.shape.joints_per_vertex,
            &self.joints,
            &self.weights,
        );
        builder = if has_normals { builder.normals(&base.normals) } else { builder };
        builder = if has_tangents { builder.tangents(&tangents) } else { builder };
        for offsets in morph_targets {
            let mut target = MorphTarget::new(&offsets.positions);
            target = if has_normals { target.normals(&offsets.normals) } else { target };
            target = if has_tangents { target.tangents(&offsets.tangents) } else { target };
            builder = builder.morph_target(target);
        }
        builder.build().unwrap()
    }

    /// Morphs and skins one vertex with the reference implementation.
    pub fn expected_vertex(
        &self,
        vertex: usize,
        palette: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
    ) -> reference::Vertex {
        let to_reference_vertex = |set: &VertexAttributes| {
            let [x, y, z] = set.tangents[vertex].widen();
            reference::Vertex {
                position: set.positions[vertex].widen(),
                normal: set.normals[vertex].widen(),
                tangent: [x, y, z, self.handedness[vertex].widen()],
            }
        };
        let (base, morph_targets) = self.attribute_sets.split_first().unwrap();
        let mut morphed = to_reference_vertex(base);
        for (offsets, weight) in morph_targets.iter().zip(morph_weights) {
            morphed = morphed.morphed(to_reference_vertex(offsets), weight.widen());
        }

        let influences: Vec<_> = self
            .influence_range(vertex)
            .map(|index| {
                (palette[self.joints[index] as usize].widen(), self.weights[index].widen())
            })
            .collect();
        let matrix = match method {
            Skinning::Linear => reference::linear_skin_matrix(&influences),
            _ => reference::dual_quaternion_skin_matrix(&influences),
        };
        // A vertex with no weight has no skinning matrix, and does not move.
        morphed.transformed(matrix.unwrap_or(Affine::IDENTITY.widen()))
    }

    /// Returns the largest error among the attributes of one skinned vertex. Also asserts that the
    /// output has exactly the attributes that the mesh has.
    pub fn vertex_error(
        &self,
        actual: &Deformed,
        vertex: usize,
        expected: reference::Vertex,
    ) -> f64 {
        let MeshShape { vertex_count, attribute_count, .. } = self.shape;
        let lengths = [actual.positions().len(), actual.normals().len(), actual.tangents().len()];
        let expected_lengths =
            [0, 1, 2].map(|attribute| if attribute < attribute_count { vertex_count } else { 0 });
        assert_eq!(lengths, expected_lengths);

        let normal = actual.normals().get(vertex);
        let tangent = actual.tangents().get(vertex);
        max_abs([
            reference::distance(actual.positions()[vertex].widen(), expected.position),
            normal.map_or(0.0, |normal| reference::distance(normal.widen(), expected.normal)),
            tangent.map_or(0.0, |tangent| reference::distance(tangent.widen(), expected.tangent)),
        ])
    }
}

/// Generates a random palette that is rigid, uniformly scaled, sheared, or both sheared and
/// mirrored.
///
/// The joints' rotations are within 120° of each other, so that a linear blend cannot collapse.
pub fn random_palette(random: &mut Random) -> Vec<Affine> {
    let centre = random.rotation();
    let palette_kind = random.below(4);
    random.vec_of(JOINT_COUNT, |random| {
        // 1.04 radians is just under 60°.
        let angle = random.between(0.0, 1.04);
        let rigid =
            Transform { rotation: random.rotated_by(centre, angle), ..random.rigid_transform() };
        let Transform { rotation, scale, .. } = random.transform();
        let linear_matrix = |rotation, scale| {
            Transform { rotation, translation: Vec3::ZERO, scale }.widen().to_affine()
        };
        // The matrices are computed in `f64`, so that the palette is the same on every CPU.
        let shear = reference::affine_multiply(
            linear_matrix(rotation, scale),
            linear_matrix(rotation.conjugate(), Vec3::ONE),
        );
        let rigid_with_scale = |scale| Transform { scale, ..rigid }.widen().to_affine();
        affine(match palette_kind {
            0 => rigid_with_scale(Vec3::ONE),
            1 => rigid_with_scale(Vec3::splat(scale.x)),
            2 => reference::affine_multiply(rigid_with_scale(Vec3::ONE), shear),
            _ => reference::affine_multiply(rigid_with_scale(Vec3::new(1.0, -1.0, 1.0)), shear),
        })
    })
}
