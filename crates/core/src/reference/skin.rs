//! Morphs and skins a single vertex in scalar `f64`, as a reference for the SIMD kernels.

use super::algebra::from_parts;
use super::convert::{from_matrix, to_matrix};
use super::dual::{dual_blend, dual_from_rigid, dual_to_rigid};
use super::interpolate::weighted_mean;
use super::matrix::{
    affine, apply, determinant, inverse_transpose, linear_part, polar_rotation, product,
    transform_point, translation_part, transpose,
};
use super::vector::{add, normalize, scale};
use super::{Affine, Vec3};

/// A vertex of a mesh.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vertex {
    /// The position.
    pub position: Vec3,
    /// The surface normal.
    pub normal: Vec3,
    /// The tangent direction, followed by the handedness of the bitangent: 1 or -1.
    pub tangent: [f64; 4],
}

impl Vertex {
    /// Adds a morph target's `offsets`, scaled by `weight`. The handedness is unchanged.
    pub fn morphed(self, offsets: Self, weight: f64) -> Self {
        let [x, y, z, _] = offsets.tangent;
        Self {
            position: add(self.position, scale(offsets.position, weight)),
            normal: add(self.normal, scale(offsets.normal, weight)),
            tangent: add(self.tangent, scale([x, y, z, 0.0], weight)),
        }
    }

    /// Transforms the vertex by `matrix`, and normalises the normal and the tangent. A reflection
    /// flips the handedness.
    pub fn transformed(self, matrix: Affine) -> Self {
        let linear = linear_part(matrix);
        let [x, y, z, handedness] = self.tangent;
        Self {
            position: transform_point(matrix, self.position),
            normal: normalize(apply(inverse_transpose(linear), self.normal)),
            // `from_parts` appends the handedness to the three components of the direction.
            tangent: from_parts(
                normalize(apply(linear, [x, y, z])),
                if determinant(linear) < 0.0 { -handedness } else { handedness },
            ),
        }
    }
}

/// Returns a vertex's matrix in linear blend skinning: the weighted mean of its joints' matrices.
///
/// Returns `None` unless the weights sum to more than zero.
pub fn linear_skin_matrix(influences: &[(Affine, f64)]) -> Option<Affine> {
    let row = |index: usize| weighted_mean(influences, |matrix| matrix[index]);
    Some([row(0)?, row(1)?, row(2)?])
}

/// Returns a vertex's matrix in dual quaternion skinning.
///
/// Each joint's matrix is split into a symmetric stretch followed by a rigid transform. The
/// stretches are blended linearly, and the rigid transforms as dual quaternions.
///
/// Returns `None` unless the weights sum to more than zero and the matrices are finite.
pub fn dual_quaternion_skin_matrix(influences: &[(Affine, f64)]) -> Option<Affine> {
    let mut stretches = Vec::new();
    let mut rigid_transforms = Vec::new();
    for &(matrix, weight) in influences {
        let rotation = polar_rotation(linear_part(matrix));
        stretches
            .push((affine(product(transpose(rotation), linear_part(matrix)), [0.0; 3]), weight));
        rigid_transforms
            .push((dual_from_rigid(from_matrix(rotation)?, translation_part(matrix)), weight));
    }

    let (rotation, translation) = dual_to_rigid(dual_blend(&rigid_transforms)?);
    let stretch = linear_part(linear_skin_matrix(&stretches)?);
    Some(affine(product(to_matrix(rotation), stretch), translation))
}
