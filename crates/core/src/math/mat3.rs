//! 3x3 matrices.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked, element};
use super::kernels::{self, Vector, check};
use super::vec3::Vec3;
use crate::error::{Error, Fault, Result};

/// A 3x3 matrix that acts on column vectors, stored by columns. The default is the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Mat3 {
    /// The images of X, Y and Z.
    pub columns: [Vec3; 3],
}

element!(Mat3, kernels::Mat3<L>);

impl Mat3 {
    /// The matrix that changes nothing.
    pub const IDENTITY: Self = Self { columns: [Vec3::X, Vec3::Y, Vec3::Z] };

    /// From three columns.
    #[inline]
    pub fn from_columns(columns: [[Real; 3]; 3]) -> Self {
        bytemuck::cast(columns)
    }

    /// From three rows, as a matrix is printed and as NumPy stores it.
    #[inline]
    pub fn from_rows(rows: [[Real; 3]; 3]) -> Self {
        Self::from_columns(rows).transpose()
    }

    /// The three columns.
    #[inline]
    pub fn to_columns(self) -> [[Real; 3]; 3] {
        bytemuck::cast(self)
    }

    /// The three rows.
    #[inline]
    pub fn to_rows(self) -> [[Real; 3]; 3] {
        self.transpose().to_columns()
    }

    /// Rows and columns swapped: for a rotation, its inverse.
    #[inline]
    #[must_use]
    pub fn transpose(self) -> Self {
        Self::from_lane(self.lane().transpose())
    }

    /// The factor by which volumes change; negative for a reflection.
    #[inline]
    pub fn determinant(self) -> Real {
        self.lane().determinant()
    }

    /// The inverse. Fails if the matrix is not finite, or singular to within rounding.
    pub fn inverse(self) -> Result<Self> {
        // With unit columns the determinant says how flat the matrix is, whatever its scale.
        let m = checked("matrix", self, check::finite)?;
        let shrink = kernels::Vec3 {
            x: 1.0 / m.x.safe_length(),
            y: 1.0 / m.y.safe_length(),
            z: 1.0 / m.z.safe_length(),
        };
        let unit = m.scaled_columns(shrink);
        let determinant = unit.determinant();
        let inverse = unit.cofactors().scaled(1.0 / determinant).scaled_columns(shrink).transpose();
        if determinant.abs() < 2.0 * Real::EPSILON || check::finite(inverse).is_err() {
            return Err(Error::argument("matrix", Fault::Singular));
        }
        Ok(Self::from_lane(inverse))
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
        Self::from_lane(self.lane() * other.lane())
    }
}

impl Mul<Vec3> for Mat3 {
    type Output = Vec3;
    #[inline]
    fn mul(self, v: Vec3) -> Vec3 {
        Vec3::from_lane(self.lane().apply(v.lane()))
    }
}
