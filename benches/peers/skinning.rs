//! Benchmarks linear and dual-quaternion skinning of a random mesh against loops over glam's types.
//!
//! The mesh has 20,000 vertices with normals. Each vertex has four influences, where an influence
//! is one of the 64 joints together with a weight. The joints have non-uniform scale. So quatrack
//! and the glam loops both transform normals by the inverse transpose, and both preserve the scale
//! in dual-quaternion skinning.
//!
//! `Comparison::bench` checks and times one implementation. It takes a name, an output buffer, the
//! work to time, and a function that converts the output to floats for the check.

use criterion::Criterion;
use glam::{Affine3A, Mat3A, Quat, Vec3A, Vec4};
use quatrack::{Deformed, Mesh, Skinning, reference};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{
    Random, flatten_to_f32, to_floats, to_glam_affine, to_glam_vector, to_reference_vector,
};

const VERTEX_COUNT: usize = 20_000;
const INFLUENCES_PER_VERTEX: usize = 4;
pub const JOINT_COUNT: usize = 64;

/// An input vertex of the glam loops.
#[derive(Clone, Copy)]
pub struct GlamVertex {
    pub position: Vec3A,
    pub normal: Vec3A,
    /// The weights add up to 1. For dual-quaternion skinning, the largest weight must come first.
    pub weights: [f32; 4],
    pub joints: [u8; 4],
}

impl GlamVertex {
    /// Returns the weighted sum of the matrices of the vertex's joints.
    #[inline(always)]
    pub fn blended_matrix(&self, palette: &[Affine3A; JOINT_COUNT]) -> Affine3A {
        // Taking the joint index modulo `JOINT_COUNT` lets the compiler omit the bounds check.
        let influence = |influence_index: usize| {
            (
                &palette[usize::from(self.joints[influence_index]) % JOINT_COUNT],
                self.weights[influence_index],
            )
        };
        let (first, weight) = influence(0);
        let mut matrix3 = first.matrix3 * weight;
        let mut translation = first.translation * weight;
        for (matrix, weight) in [influence(1), influence(2), influence(3)] {
            matrix3 += matrix.matrix3 * weight;
            translation += matrix.translation * weight;
        }
        Affine3A { matrix3, translation }
    }
}

/// An output vertex of the glam loops.
#[derive(Clone, Copy, Default)]
pub struct SkinnedVertex {
    position: Vec3A,
    normal: Vec3A,
}

/// Returns the components of all positions, followed by the components of all normals.
pub fn positions_then_normals(vertices: &[SkinnedVertex]) -> Vec<f32> {
    let positions = vertices.iter().map(|vertex| vertex.position);
    let normals = vertices.iter().map(|vertex| vertex.normal);
    positions.chain(normals).flat_map(|vector| vector.to_array()).collect()
}

pub fn run(criterion: &mut Criterion) {
    let mut random = Random::new(6);
    let palette = random.generate(JOINT_COUNT, |random| random.transform().to_affine());
    let positions = random.generate(VERTEX_COUNT, Random::vector);
    let normals = random.generate(VERTEX_COUNT, |random| random.vector().normalize().unwrap());
    let joints = random
        .generate(VERTEX_COUNT, |random| [(); 4].map(|()| random.index_below(JOINT_COUNT) as u32));
    // One joint gets most of the weight, because an equal blend of unrelated matrices can be nearly
    // singular. The normal would then be undefined.
    let weights = random.generate(VERTEX_COUNT, |random| {
        let minor_weights = [(); 3].map(|()| 0.01 + 0.1 * random.fraction());
        [
            1.0 - minor_weights.iter().sum::<f32>(),
            minor_weights[0],
            minor_weights[1],
            minor_weights[2],
        ]
    });
    let mesh = Mesh::builder(&positions)
        .normals(&normals)
        .influences(
            JOINT_COUNT,
            INFLUENCES_PER_VERTEX,
            joints.as_flattened(),
            weights.as_flattened(),
        )
        .build()
        .unwrap();
    let vertices = Vec::from_iter((0..VERTEX_COUNT).map(|index| GlamVertex {
        position: to_glam_vector(positions[index]),
        normal: to_glam_vector(normals[index]),
        weights: weights[index],
        joints: joints[index].map(|joint| joint as u8),
    }));
    let glam_palette: [Affine3A; JOINT_COUNT] =
        std::array::from_fn(|joint| to_glam_affine(palette[joint]));

    for (name, method) in
        [("skin_linear", Skinning::Linear), ("skin_dual", Skinning::DualQuaternion)]
    {
        let is_linear = method == Skinning::Linear;
        let reference_vertices = Vec::from_iter((0..VERTEX_COUNT).map(|index| {
            let influence = |influence_index: usize| {
                (
                    palette[joints[index][influence_index] as usize]
                        .rows
                        .map(|row| row.map(f64::from)),
                    weights[index][influence_index].into(),
                )
            };
            let skin_matrix = if is_linear {
                reference::linear_skin_matrix
            } else {
                reference::dual_quaternion_skin_matrix
            };
            let vertex = reference::Vertex {
                position: to_reference_vector(positions[index]),
                normal: to_reference_vector(normals[index]),
                tangent: [1.0; 4],
            };
            vertex.transformed(skin_matrix(&[0, 1, 2, 3].map(influence)).unwrap())
        }));
        let expected = flatten_to_f32(
            reference_vertices
                .iter()
                .map(|vertex| vertex.position)
                .chain(reference_vertices.iter().map(|vertex| vertex.normal)),
        );
        let mut comparison =
            Comparison::new(criterion, name, VERTEX_COUNT, ExpectedResult::Numbers(expected));
        let no_morph_weights = &[];
        comparison.bench_quatrack(
            Deformed::new(&mesh),
            |out| mesh.skin(&palette, no_morph_weights, method, out).unwrap(),
            |out| to_floats(&[out.positions(), out.normals()].concat()),
        );
        let work = if is_linear { glam_skin_linear } else { glam_skin_dual_quaternion };
        comparison.bench(
            "glam",
            vec![SkinnedVertex::default(); VERTEX_COUNT],
            |out| work(&glam_palette, &vertices, out),
            |out| positions_then_normals(out),
        );
    }
}

/// Multiplies a normal by the inverse transpose of `m`, and normalises it.
///
/// The cofactor matrix times the determinant is a positive multiple of the inverse transpose, and
/// needs no division.
#[inline(always)]
fn transform_normal(m: Mat3A, normal: Vec3A) -> Vec3A {
    let cofactors = Mat3A::from_cols(
        m.y_axis.cross(m.z_axis),
        m.z_axis.cross(m.x_axis),
        m.x_axis.cross(m.y_axis),
    );
    (cofactors * normal * m.x_axis.dot_into_vec(cofactors.x_axis)).normalize()
}

pub fn glam_skin_linear(
    palette: &[Affine3A; JOINT_COUNT],
    vertices: &[GlamVertex],
    out: &mut [SkinnedVertex],
) {
    for (vertex, out) in vertices.iter().zip(out) {
        let Affine3A { matrix3, translation } = vertex.blended_matrix(palette);
        *out = SkinnedVertex {
            position: matrix3 * vertex.position + translation,
            normal: transform_normal(matrix3, vertex.normal),
        };
    }
}

/// A joint's transform as a scale along the axes, followed by a dual quaternion.
///
/// This form cannot represent shear, which the benchmark's joints do not have.
#[derive(Clone, Copy)]
struct DualQuaternionJoint {
    /// The rotation.
    real: Vec4,
    /// Half the translation, as a quaternion, times the rotation.
    dual: Vec4,
    scale: Vec3A,
}

fn glam_skin_dual_quaternion(
    palette: &[Affine3A; JOINT_COUNT],
    vertices: &[GlamVertex],
    out: &mut [SkinnedVertex],
) {
    let joints = palette.map(|matrix| {
        let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
        DualQuaternionJoint {
            real: Vec4::from(rotation),
            dual: Vec4::from(Quat::from_vec4((translation * 0.5).extend(0.0)) * rotation),
            scale: Vec3A::from(scale),
        }
    });
    for (vertex, out) in vertices.iter().zip(out) {
        let influence = |influence_index: usize| {
            (
                joints[usize::from(vertex.joints[influence_index]) % JOINT_COUNT],
                vertex.weights[influence_index],
            )
        };
        let (main_joint, weight) = influence(0);
        let mut real = main_joint.real * weight;
        let mut dual = main_joint.dual * weight;
        let mut scale = main_joint.scale * weight;
        for (joint, weight) in [influence(1), influence(2), influence(3)] {
            // `q` and `-q` are the same rotation. The blend uses whichever of them is closer to the
            // quaternion of the main joint, which has the largest weight.
            let signed_weight =
                Vec4::splat(weight).copysign(joint.real.dot_into_vec(main_joint.real));
            real += joint.real * signed_weight;
            dual += joint.dual * signed_weight;
            scale += joint.scale * weight;
        }

        let inverse_length = real.length_recip();
        let real = Quat::from_vec4(real * inverse_length);
        let dual = Quat::from_vec4(dual * inverse_length);
        let translation = Vec3A::from_vec4((dual * real.conjugate()).into()) * 2.0;
        *out = SkinnedVertex {
            position: real * (vertex.position * scale) + translation,
            normal: (real * (vertex.normal / scale)).normalize(),
        };
    }
}
