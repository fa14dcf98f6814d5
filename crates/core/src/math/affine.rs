//! Defines the two matrix types that renderers use: the 3x4 [`Affine`] and the 4x4 [`Mat4`].
//!
//! The formulas are SIMD kernels, which these methods run on one lane. A *record* is the form of a
//! value that a kernel works on: `to_record` and `from_record` convert to and from it, and
//! `impl_element!` names its type. `Real` is `f32` or `f64`, because this file is compiled once for
//! each.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked_argument, impl_element};
use super::kernels::{self, check};
use super::mat3::Mat3;
use super::vec3::Vec3;
use crate::error::{Error, Fault, Result};

/// An affine transform, stored as the top three rows of its 4x4 matrix. The default is the
/// identity.
///
/// A slice of these can be uploaded to a GPU directly: in `f32`, each matrix is three `vec4` rows,
/// or 48 bytes. In GLSL or WGSL, declare the matrix as `mat3x4` and write `vec4(point, 1) * m`.
#[doc(alias = "Affine3A", alias = "Affine3")]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Affine {
    /// The rows. The last number of each row is a component of the translation.
    pub rows: [[Real; 4]; 3],
}

impl_element!(Affine, kernels::Affine<L>);

impl Affine {
    /// The identity transform.
    pub const IDENTITY: Self =
        Self { rows: [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]] };

    /// Creates a transform that applies `linear` and then translates.
    #[doc(alias = "from_mat3_translation")]
    #[inline]
    pub fn new(linear: Mat3, translation: Vec3) -> Self {
        Self::from_record(kernels::Affine::new(linear.to_record(), translation.to_record()))
    }

    /// Converts a 4x4 matrix by dropping its last row.
    ///
    /// # Errors
    ///
    /// Fails if an entry is not finite, or if the last row differs from `0 0 0 1` by more than
    /// 1e-4. The tolerance allows for the rounding error of a matrix that was inverted in `f32`.
    pub fn from_mat4(matrix: Mat4) -> Result<Self> {
        const LAST_ROW_TOLERANCE: Real = 1e-4;

        let [x, y, z, translation] = checked_argument("matrix", matrix, check::finite)?;
        let last_row_errors = [x[3], y[3], z[3], translation[3] - 1.0];
        if last_row_errors.iter().any(|error| error.abs() > LAST_ROW_TOLERANCE) {
            return Err(Error::argument("matrix", Fault::NotAffine));
        }
        Ok(Self { rows: [0, 1, 2].map(|row| [x[row], y[row], z[row], translation[row]]) })
    }

    /// Returns the full 4x4 matrix.
    #[inline]
    pub fn to_mat4(self) -> Mat4 {
        Mat4 { columns: self.to_record().to_columns() }
    }

    /// Returns the 3x3 part, which contains the rotation, scale and shear.
    #[doc(alias = "matrix3")]
    #[inline]
    pub fn linear(self) -> Mat3 {
        Mat3::from_record(self.to_record().linear())
    }

    /// Returns the translation.
    #[inline]
    pub fn translation(self) -> Vec3 {
        Vec3::from_record(self.to_record().translation())
    }

    /// Applies the transform to a point.
    #[doc(alias = "transform_point3")]
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        Vec3::from_record(self.to_record().transform_point(point.to_record()))
    }

    /// Returns the inverse transform.
    ///
    /// # Errors
    ///
    /// Fails if the matrix is not finite, or is singular to within rounding error.
    pub fn inverse(self) -> Result<Self> {
        checked_argument("matrix", self, check::finite)?;
        let linear = self.linear().inverse()?;
        Ok(Self::new(linear, -(linear * self.translation())))
    }
}

impl Default for Affine {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// `b * a` applies `a` first.
impl Mul for Affine {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_record(self.to_record() * other.to_record())
    }
}

/// A 4x4 matrix that acts on column vectors, stored by columns as in OpenGL, glTF and glam. The
/// default is the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Mat4 {
    /// The columns. The last column contains the translation.
    pub columns: [[Real; 4]; 4],
}

impl_element!(Mat4, [[L; 4]; 4]);

impl Mat4 {
    /// The identity matrix.
    pub const IDENTITY: Self = Self {
        columns: [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ],
    };

    /// Returns the four rows, the order in which NumPy stores a matrix.
    #[inline]
    pub fn to_rows(self) -> [[Real; 4]; 4] {
        [0, 1, 2, 3].map(|row| self.columns.map(|column| column[row]))
    }
}

impl Default for Mat4 {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// `b * a` applies `a` first.
impl Mul for Mat4 {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        let rows = self.to_rows();
        let dot = |row: [Real; 4], column: [Real; 4]| {
            (0..4).map(|index| row[index] * column[index]).sum()
        };
        Self { columns: other.columns.map(|column| rows.map(|row| dot(row, column))) }
    }
}

impl From<Affine> for Mat4 {
    #[inline]
    fn from(matrix: Affine) -> Self {
        matrix.to_mat4()
    }
}
