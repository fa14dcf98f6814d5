//! Decomposes an affine matrix into the rotation, translation and scale of a [`Transform`].

use super::affine::Affine;
use super::element::checked_argument;
use super::kernels::check;
use super::mat3::Mat3;
use super::quat::Quat;
use super::transform::Transform;
use super::vec3::Vec3;
use crate::error::{Error, Fault, Result};

impl Transform {
    /// Decomposes `matrix` into rotation, translation and scale.
    ///
    /// A reflection becomes a negative scale on one axis, chosen so that the remaining rotation is
    /// smallest. A zero column becomes a zero scale.
    ///
    /// # Errors
    ///
    /// Fails if the matrix contains shear, or if an entry is not finite.
    #[doc(alias = "to_scale_rotation_translation")]
    pub fn from_affine(matrix: Affine) -> Result<Self> {
        checked_argument("matrix", matrix, check::finite)?;
        let columns = matrix.linear().columns;
        let mut scale = columns.map(Vec3::length);
        // A zero column has no direction, so its axis is derived from the other columns.
        let mut axes = complete_basis(columns.map(|column| column.normalize().ok()));

        if (Mat3 { columns: axes }).determinant() < 0.0 {
            // Flip the axis that points furthest away from its unrotated direction.
            let diagonal_entry = |axis: usize| axes[axis].to_array()[axis];
            let mirrored_axis = (0..3)
                .min_by(|&a, &b| diagonal_entry(a).total_cmp(&diagonal_entry(b)))
                .unwrap_or(0);
            axes[mirrored_axis] = -axes[mirrored_axis];
            scale[mirrored_axis] = -scale[mirrored_axis];
        }

        let rotation = Quat::from_matrix(Mat3 { columns: axes })
            .map_err(|_| Error::argument("matrix", Fault::Sheared))?;
        Ok(Self { rotation, translation: matrix.translation(), scale: scale.into() })
    }
}

/// Fills in the missing axes of a basis, so that they form a right-handed basis with the known
/// axes.
fn complete_basis(axes: [Option<Vec3>; 3]) -> [Vec3; 3] {
    let mut basis = Mat3::IDENTITY.columns;
    for (index, axis) in axes.into_iter().enumerate() {
        let Some(axis) = axis else { continue };
        let next = (index + 1) % 3;
        let last = (index + 2) % 3;
        match (axes[next], axes[last]) {
            // Only this axis is known. Use the smallest rotation that moves the corresponding
            // coordinate axis onto it.
            (None, None) => {
                let rotation = Quat::shortest_arc(basis[index], axis).unwrap_or_default();
                return rotation.to_matrix().columns;
            }
            // Two axes are known, so the third is their cross product.
            (Some(next_axis), None) => basis[last] = axis.cross(next_axis),
            _ => {}
        }
        basis[index] = axis;
    }
    basis
}
