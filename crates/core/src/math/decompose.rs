//! Taking a matrix apart into rotation, translation and scale.

use super::affine::Affine;
use super::element::checked;
use super::kernels::check;
use super::mat3::Mat3;
use super::quat::Quat;
use super::transform::Transform;
use super::vec3::Vec3;
use crate::error::{Error, Fault, Result};

impl Transform {
    /// The transform that recomposes to `matrix`.
    ///
    /// A reflection becomes a negative scale on the axis that leaves the smallest rotation, and a
    /// zero column a zero scale. Fails on shear and on non-finite entries.
    pub fn from_affine(matrix: Affine) -> Result<Self> {
        checked("matrix", matrix, check::finite)?;
        let columns = matrix.linear().columns;
        let mut scale = columns.map(Vec3::length);
        let mut axes = completed(columns.map(|column| column.normalize().ok()));
        if (Mat3 { columns: axes }).determinant() < 0.0 {
            let agreement = |axis: usize| axes[axis].to_array()[axis];
            let mirrored =
                (0..3).min_by(|&a, &b| agreement(a).total_cmp(&agreement(b))).unwrap_or(0);
            (axes[mirrored], scale[mirrored]) = (-axes[mirrored], -scale[mirrored]);
        }
        let rotation = Quat::from_matrix(Mat3 { columns: axes })
            .map_err(|_| Error::argument("matrix", Fault::Sheared))?;
        Ok(Self { rotation, translation: matrix.translation(), scale: scale.into() })
    }
}

/// Fills in missing axes so that they are right-handed with the others.
fn completed(axes: [Option<Vec3>; 3]) -> [Vec3; 3] {
    let mut all = Mat3::IDENTITY.columns;
    for (index, axis) in axes.into_iter().enumerate() {
        let Some(axis) = axis else { continue };
        let next = (index + 1) % 3;
        let last = (index + 2) % 3;
        match (axes[next], axes[last]) {
            (None, None) => {
                return Quat::shortest_arc(all[index], axis)
                    .unwrap_or_default()
                    .to_matrix()
                    .columns;
            }
            (Some(following), None) => all[last] = axis.cross(following),
            _ => {}
        }
        all[index] = axis;
    }
    all
}
