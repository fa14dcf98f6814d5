//! 20,000 vertices with normals, each bound to four of 64 joints at random.
//!
//! The joints scale non-uniformly, so both sides move normals by the inverse transpose, and both
//! keep the scale under dual quaternions.

use criterion::Criterion;
use glam::{Affine3A, Mat3A, Quat, Vec3A, Vec4};
use quatrack::{Deformed, Mesh, Skinning, reference};

use super::contest::{Contest, Expected};
use super::data::{Random, floats, narrow, to_glam_affine, to_glam_vector, wide_vector};

const VERTICES: usize = 20_000;
pub const JOINTS: usize = 64;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Vec3A,
    pub normal: Vec3A,
    /// Adding up to 1. Dual quaternions need the heaviest first.
    pub weights: [f32; 4],
    pub joints: [u8; 4],
}

impl Vertex {
    #[inline(always)]
    pub fn matrix(&self, palette: &[Affine3A; JOINTS]) -> Affine3A {
        let joint =
            |slot: usize| (&palette[usize::from(self.joints[slot]) % JOINTS], self.weights[slot]);
        let (first, weight) = joint(0);
        let mut matrix3 = first.matrix3 * weight;
        let mut translation = first.translation * weight;
        for (matrix, weight) in [joint(1), joint(2), joint(3)] {
            matrix3 += matrix.matrix3 * weight;
            translation += matrix.translation * weight;
        }
        Affine3A { matrix3, translation }
    }
}

type Output = Vec<[Vec3A; 2]>;

pub fn run(criterion: &mut Criterion) {
    let mut random = Random(6);
    let palette = random.many(JOINTS, |random| random.transform().to_affine());
    let positions = random.many(VERTICES, Random::vector);
    let normals = random.many(VERTICES, |random| random.vector().normalize().unwrap());
    let joints = random.many(VERTICES, |random| [(); 4].map(|()| random.below(JOINTS) as u32));
    // One joint leads, or the mean of unrelated matrices would be too flat to have a normal.
    let weights = random.many(VERTICES, |random| {
        let rest = [(); 3].map(|()| 0.01 + 0.1 * random.unit());
        [1.0 - rest.iter().sum::<f32>(), rest[0], rest[1], rest[2]]
    });
    let mesh = Mesh::builder(&positions)
        .normals(&normals)
        .influences(JOINTS, 4, joints.as_flattened(), weights.as_flattened())
        .build()
        .unwrap();
    let vertices = Vec::from_iter((0..VERTICES).map(|index| Vertex {
        position: to_glam_vector(positions[index]),
        normal: to_glam_vector(normals[index]),
        weights: weights[index],
        joints: joints[index].map(|joint| joint as u8),
    }));
    let glam_palette: [Affine3A; JOINTS] =
        std::array::from_fn(|joint| to_glam_affine(palette[joint]));

    for (name, method) in
        [("skin_linear", Skinning::Linear), ("skin_dual", Skinning::DualQuaternion)]
    {
        let is_linear = method == Skinning::Linear;
        let exact = Vec::from_iter((0..VERTICES).map(|index| {
            let influence = |slot: usize| {
                (
                    palette[joints[index][slot] as usize].rows.map(|row| row.map(f64::from)),
                    weights[index][slot].into(),
                )
            };
            let blend = if is_linear {
                reference::linear_skin_matrix
            } else {
                reference::dual_quaternion_skin_matrix
            };
            let vertex = reference::Vertex {
                position: wide_vector(positions[index]),
                normal: wide_vector(normals[index]),
                tangent: [1.0; 4],
            };
            vertex.transformed(blend(&[0, 1, 2, 3].map(influence)).unwrap())
        }));
        let expected = narrow(
            exact
                .iter()
                .map(|vertex| vertex.position)
                .chain(exact.iter().map(|vertex| vertex.normal)),
        );
        let mut contest = Contest::new(criterion, name, VERTICES, Expected::Numbers(expected));
        contest.quatrack(
            Deformed::new(&mesh),
            |out| mesh.skin(&palette, &[], method, out).unwrap(),
            |out| floats(&[out.positions(), out.normals()].concat()),
        );
        let work = if is_linear { skin_linear } else { skin_dual };
        contest.enter(
            "glam",
            vec![[Vec3A::ZERO; 2]; VERTICES],
            |out| work(&glam_palette, &vertices, out),
            |out| {
                [0, 1]
                    .iter()
                    .flat_map(|&which| out.iter().flat_map(move |vertex| vertex[which].to_array()))
                    .collect()
            },
        );
    }
}

/// The inverse transpose up to a positive factor, without the division.
#[inline(always)]
fn transform_normal(m: Mat3A, normal: Vec3A) -> Vec3A {
    let cofactors = Mat3A::from_cols(
        m.y_axis.cross(m.z_axis),
        m.z_axis.cross(m.x_axis),
        m.x_axis.cross(m.y_axis),
    );
    (cofactors * normal * m.x_axis.dot_into_vec(cofactors.x_axis)).normalize()
}

pub fn skin_linear(palette: &[Affine3A; JOINTS], vertices: &[Vertex], out: &mut Output) {
    for (vertex, out) in vertices.iter().zip(out) {
        let Affine3A { matrix3, translation } = vertex.matrix(palette);
        *out = [matrix3 * vertex.position + translation, transform_normal(matrix3, vertex.normal)];
    }
}

fn skin_dual(palette: &[Affine3A; JOINTS], vertices: &[Vertex], out: &mut Output) {
    // This palette has no shear, so the stretch is a scale along the axes and needs no matrix.
    let joints = palette.map(|matrix| {
        let (scale, real, translation) = matrix.to_scale_rotation_translation();
        (
            Vec4::from(real),
            Vec4::from(Quat::from_vec4((translation * 0.5).extend(0.0)) * real),
            Vec3A::from(scale),
        )
    });
    for (vertex, out) in vertices.iter().zip(out) {
        let joint =
            |slot: usize| (joints[usize::from(vertex.joints[slot]) % JOINTS], vertex.weights[slot]);
        let ((pivot, dual, scale), weight) = joint(0);
        let mut real = pivot * weight;
        let mut dual = dual * weight;
        let mut scale = scale * weight;
        for ((own_real, own_dual, own_scale), weight) in [joint(1), joint(2), joint(3)] {
            let signed = Vec4::splat(weight).copysign(own_real.dot_into_vec(pivot));
            real += own_real * signed;
            dual += own_dual * signed;
            scale += own_scale * weight;
        }
        let shrink = real.length_recip();
        let real = Quat::from_vec4(real * shrink);
        let dual = Quat::from_vec4(dual * shrink);
        let translation = Vec3A::from_vec4((dual * real.conjugate()).into()) * 2.0;
        *out = [
            real * (vertex.position * scale) + translation,
            (real * (vertex.normal / scale)).normalize(),
        ];
    }
}
