//! Skinning of one vertex: morph targets, the blend of its joints, and the deformation.

use super::algebra::join;
use super::convert::{from_matrix, to_matrix};
use super::dual::{dual_blend, dual_from_rigid, dual_to_rigid};
use super::interpolate::mean;
use super::matrix::{
    affine, apply, determinant, inverse_transpose, linear_part, polar_rotation, product,
    transform_point, translation_part, transpose,
};
use super::vector::{add, normalize, scale};
use super::{Affine, Vec3};

/// A point of a surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vertex {
    /// Where it is.
    pub position: Vec3,
    /// The direction out of the surface.
    pub normal: Vec3,
    /// A direction along the surface, then the handedness of the bitangent: 1 or -1.
    pub tangent: [f64; 4],
}

impl Vertex {
    /// The vertex with `weight` of a morph target's offsets added. The handedness stays.
    pub fn morphed(self, offsets: Self, weight: f64) -> Self {
        let [x, y, z, _] = offsets.tangent;
        Self {
            position: add(self.position, scale(offsets.position, weight)),
            normal: add(self.normal, scale(offsets.normal, weight)),
            tangent: add(self.tangent, scale([x, y, z, 0.0], weight)),
        }
    }

    /// The vertex moved by `m`, with a unit normal and tangent. A mirror flips the handedness.
    pub fn transformed(self, m: Affine) -> Self {
        let linear = linear_part(m);
        let [x, y, z, handedness] = self.tangent;
        Self {
            position: transform_point(m, self.position),
            normal: normalize(apply(inverse_transpose(linear), self.normal)),
            tangent: join(
                normalize(apply(linear, [x, y, z])),
                if determinant(linear) < 0.0 { -handedness } else { handedness },
            ),
        }
    }
}

/// The matrix of a vertex in linear blend skinning: the weighted mean of its joints' matrices.
///
/// `None` unless the weights sum to more than zero.
pub fn linear_skin_matrix(influences: &[(Affine, f64)]) -> Option<Affine> {
    let row = |index: usize| mean(influences, |m| m[index]);
    Some([row(0)?, row(1)?, row(2)?])
}

/// The matrix of a vertex in dual quaternion skinning.
///
/// Each joint's matrix is split into a symmetric stretch followed by a rigid motion. Stretches
/// blend linearly and rigid motions as dual quaternions. `None` unless the weights sum to more than
/// zero and the matrices are finite.
pub fn dual_quaternion_skin_matrix(influences: &[(Affine, f64)]) -> Option<Affine> {
    let mut stretches = Vec::new();
    let mut motions = Vec::new();
    for &(m, weight) in influences {
        let rotation = polar_rotation(linear_part(m));
        stretches.push((affine(product(transpose(rotation), linear_part(m)), [0.0; 3]), weight));
        motions.push((dual_from_rigid(from_matrix(rotation)?, translation_part(m)), weight));
    }
    let (rotation, translation) = dual_to_rigid(dual_blend(&motions)?);
    let stretch = linear_part(linear_skin_matrix(&stretches)?);
    Some(affine(product(to_matrix(rotation), stretch), translation))
}
