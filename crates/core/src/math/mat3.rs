//! Defines [`Mat3`], a 3x3 matrix for rotation, scale and shear.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. A *record* is a kernel's own
//! version of a type, here `kernels::Mat3`. `impl_element!` links `Mat3` to its record, so that
//! `to_record` and `from_record` convert between the two. `Real` is `f32` or `f64`, because this
//! file is compiled once for each.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked_argument, impl_element};
use super::kernels::{self, Vector, check};
use super::vec3::Vec3;
use crate::error::{Error, Fault, Result};

/// A 3x3 matrix that acts on column vectors, stored by columns. The default is the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Mat3 {
    /// The columns, which are the transformed X, Y and Z axes.
    pub columns: [Vec3; 3],
}

impl_element!(Mat3, kernels::Mat3<L>);

impl Mat3 {
    /// The identity matrix.
    pub const IDENTITY: Self = Self { columns: [Vec3::X, Vec3::Y, Vec3::Z] };

    /// Creates a matrix from three columns.
    #[doc(alias = "from_cols", alias = "from_cols_array_2d")]
    #[inline]
    pub fn from_columns(columns: [[Real; 3]; 3]) -> Self {
        bytemuck::cast(columns)
    }

    /// Creates a matrix from three rows, the order in which NumPy stores it.
    #[inline]
    pub fn from_rows(rows: [[Real; 3]; 3]) -> Self {
        Self::from_columns(rows).transpose()
    }

    /// Returns the three columns.
    #[doc(alias = "to_cols_array_2d")]
    #[inline]
    pub fn to_columns(self) -> [[Real; 3]; 3] {
        bytemuck::cast(self)
    }

    /// Returns the three rows.
    #[inline]
    pub fn to_rows(self) -> [[Real; 3]; 3] {
        self.transpose().to_columns()
    }

    /// Returns the transpose. The transpose of a rotation matrix is its inverse.
    #[inline]
    #[must_use]
    pub fn transpose(self) -> Self {
        Self::from_record(self.to_record().transpose())
    }

    /// Returns the determinant, the factor by which volumes change. It is negative for a
    /// reflection.
    #[inline]
    pub fn determinant(self) -> Real {
        self.to_record().determinant()
    }

    /// Returns the inverse matrix.
    ///
    /// # Errors
    ///
    /// Fails if the matrix is not finite, or is singular to within rounding error.
    #[doc(alias = "try_inverse")]
    pub fn inverse(self) -> Result<Self> {
        let matrix = checked_argument("matrix", self, check::finite)?;

        // Normalise the columns first, so that the determinant measures how close the matrix is to
        // singular, independently of its scale.
        let inverse_lengths = kernels::Vec3 {
            x: 1.0 / matrix.x.safe_length(),
            y: 1.0 / matrix.y.safe_length(),
            z: 1.0 / matrix.z.safe_length(),
        };
        let normalized = matrix.scaled_columns(inverse_lengths);
        let determinant = normalized.determinant();

        // Invert the normalised matrix by Cramer's rule, and undo the normalisation.
        let inverse = normalized
            .cofactors()
            .scaled(1.0 / determinant)
            .scaled_columns(inverse_lengths)
            .transpose();
        if determinant.abs() < 2.0 * Real::EPSILON || check::finite(inverse).is_err() {
            return Err(Error::argument("matrix", Fault::Singular));
        }
        Ok(Self::from_record(inverse))
    }
}

impl Default for Mat3 {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// `b * a` applies `a` first.
impl Mul for Mat3 {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_record(self.to_record() * other.to_record())
    }
}

impl Mul<Vec3> for Mat3 {
    type Output = Vec3;
    #[inline]
    fn mul(self, vector: Vec3) -> Vec3 {
        Vec3::from_record(self.to_record().mul_vec3(vector.to_record()))
    }
}
