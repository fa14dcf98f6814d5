//! The two matrix layouts that renderers take.

use std::ops::Mul;

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked, element};
use super::kernels::{self, check};
use super::mat3::Mat3;
use super::vec3::Vec3;
use crate::error::{Error, Fault, Result};

/// An affine map as the top three rows of its 4x4 matrix. The default is the identity.
///
/// A slice of these uploads to a GPU as it is: 48 bytes each, three `vec4` rows. In GLSL or WGSL
/// declare it `mat3x4` and write `vec4(point, 1) * m`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Affine {
    /// Each row ends with its component of the translation.
    pub rows: [[Real; 4]; 3],
}

element!(Affine, kernels::Affine<L>);

impl Affine {
    /// The map that changes nothing.
    pub const IDENTITY: Self =
        Self { rows: [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]] };

    /// Applies `linear`, then translates.
    #[inline]
    pub fn new(linear: Mat3, translation: Vec3) -> Self {
        Self::from_lane(kernels::Affine::new(linear.lane(), translation.lane()))
    }

    /// Drops the last row. Fails on non-finite entries, and unless that row is `0 0 0 1` to 1e-4,
    /// which allows for the noise that inverting a matrix in `f32` leaves there.
    pub fn from_mat4(matrix: Mat4) -> Result<Self> {
        let [x, y, z, t] = checked("matrix", matrix, check::finite)?;
        if [x[3], y[3], z[3], t[3] - 1.0].iter().any(|entry| entry.abs() > 1e-4) {
            return Err(Error::argument("matrix", Fault::NotAffine));
        }
        Ok(Self { rows: [0, 1, 2].map(|row| [x[row], y[row], z[row], t[row]]) })
    }

    /// The whole 4x4 matrix.
    #[inline]
    pub fn to_mat4(self) -> Mat4 {
        Mat4 { columns: self.lane().to_columns() }
    }

    /// The rotation, scale and shear.
    #[inline]
    pub fn linear(self) -> Mat3 {
        Mat3::from_lane(self.lane().linear())
    }

    /// Where the origin goes.
    #[inline]
    pub fn translation(self) -> Vec3 {
        Vec3::from_lane(self.lane().translation())
    }

    /// Maps a point.
    #[inline]
    pub fn transform_point(self, point: Vec3) -> Vec3 {
        Vec3::from_lane(self.lane().transform_point(point.lane()))
    }

    /// The map that undoes this one. Fails if it is not finite, or singular to within rounding.
    pub fn inverse(self) -> Result<Self> {
        checked("matrix", self, check::finite)?;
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
        Self::from_lane(self.lane() * other.lane())
    }
}

/// A 4x4 matrix that acts on column vectors, stored by columns as in OpenGL, glTF and glam. The
/// default is the identity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Mat4 {
    /// The last column holds the translation.
    pub columns: [[Real; 4]; 4],
}

element!(Mat4, [[L; 4]; 4]);

impl Mat4 {
    /// The matrix that changes nothing.
    pub const IDENTITY: Self = Self {
        columns: [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ],
    };

    /// The four rows, as a matrix is printed and as NumPy stores it.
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
        let dot = |row: [Real; 4], column: [Real; 4]| (0..4).map(|at| row[at] * column[at]).sum();
        Self { columns: other.columns.map(|column| rows.map(|row| dot(row, column))) }
    }
}

impl From<Affine> for Mat4 {
    #[inline]
    fn from(matrix: Affine) -> Self {
        matrix.to_mat4()
    }
}
