//! Defines matrices and transforms for SIMD kernels, and converts between matrices and quaternions.
//!
//! Each component is a register of type `L`, so a `Mat3<L>` contains one matrix in each lane. The
//! macro `record!` defines a struct that kernels can load and store component by component.
//!
//! `a.fma(b, c)` is `a * b + c`, and `a.fnma(b, c)` is `c - a * b`.

use std::ops::Mul;

use super::Real;
use super::quat::Quat;
use super::record::{inlined, record};
use super::simd::{Lanes, Quad};
use super::vector::{Vec3, Vector};

record! {
    /// A 3x3 matrix, stored as its three columns.
    pub struct Mat3<L> { pub x: Vec3<L>, pub y: Vec3<L>, pub z: Vec3<L> }
}

record! {
    /// An affine transform, stored as the top three rows of a 4x4 matrix.
    pub struct Affine<L> { pub rows: [[L; 4]; 3] }
}

record! {
    /// A transform that scales, then rotates, then translates.
    pub struct Transform<L> { pub rotation: Quat<L>, pub translation: Vec3<L>, pub scale: Vec3<L> }
}

impl<L: Lanes> Quat<L> {
    /// Returns the rotation matrix of a unit quaternion.
    #[inline(always)]
    pub fn to_matrix(self) -> Mat3<L> {
        let Self { x, y, z, w } = self;
        let one = L::splat(1.0);
        let (x2, y2, z2) = (x + x, y + y, z + z);
        let (wx, wy, wz) = (w * x2, w * y2, w * z2);
        let one_minus_2xx = x.fnma(x2, one);
        Mat3 {
            x: Vec3 { x: z.fnma(z2, y.fnma(y2, one)), y: x.fma(y2, wz), z: x.fma(z2, -wy) },
            y: Vec3 { x: x.fma(y2, -wz), y: z.fnma(z2, one_minus_2xx), z: y.fma(z2, wx) },
            z: Vec3 { x: x.fma(z2, wy), y: y.fma(z2, -wx), z: y.fnma(y2, one_minus_2xx) },
        }
    }

    /// Returns the rotation matrix, using a few more operations than [`Self::to_matrix`].
    ///
    /// The diagonal is computed from the squares of all four components. Equal products then cancel
    /// exactly, so a 90° rotation about a coordinate axis has exact zeros.
    #[inline(always)]
    pub fn to_matrix_by_squares(self) -> Mat3<L> {
        let Self { x, y, z, w } = self;
        let (xx, yy, zz, ww) = (x * x, y * y, z * z, w * w);
        let (x2, y2, z2) = (x + x, y + y, z + z);
        let (xy, xz, yz, wx, wy, wz) = (x * y2, x * z2, y * z2, w * x2, w * y2, w * z2);
        Mat3 {
            x: Vec3 { x: (ww - zz) + (xx - yy), y: xy + wz, z: xz - wy },
            y: Vec3 { x: xy - wz, y: (ww - zz) - (xx - yy), z: yz + wx },
            z: Vec3 { x: xz + wy, y: yz - wx, z: (ww + zz) - (xx + yy) },
        }
    }

    /// Returns the rotation as an affine transform with no translation.
    #[inline(always)]
    pub fn to_affine(self) -> Affine<L> {
        Affine::new(self.to_matrix(), Vec3::constant(0.0, 0.0, 0.0))
    }

    /// Returns the quaternion of a rotation matrix, with the [canonical](Self::canonical) sign.
    #[inline(always)]
    pub fn from_matrix(matrix: Mat3<L>) -> Self {
        Self::from_matrix_largest_positive(matrix).canonical()
    }

    /// Returns the quaternion `q` of the rotation matrix `m`, with its largest component positive.
    ///
    /// Sums and differences of the entries of `m` form the 4x4 matrix `4 q qᵀ`, in which each row
    /// is a multiple of `q`. The row with the largest diagonal entry is far from zero at every
    /// angle, so normalising that row gives a precise result.
    #[inline(always)]
    pub fn from_matrix_largest_positive(m: Mat3<L>) -> Self {
        let one = L::splat(1.0);
        let (wx, wy, wz) = (m.y.z - m.z.y, m.z.x - m.x.z, m.x.y - m.y.x);
        let (xy, xz, yz) = (m.x.y + m.y.x, m.z.x + m.x.z, m.y.z + m.z.y);
        let sum = m.x.x + m.y.y;
        let difference = m.x.x - m.y.y;

        let row_x = Self { x: one - m.z.z + difference, y: xy, z: xz, w: wx };
        let row_y = Self { x: xy, y: one - m.z.z - difference, z: yz, w: wy };
        let row_z = Self { x: xz, y: yz, z: one + m.z.z - sum, w: wz };
        let row_w = Self { x: wx, y: wy, z: wz, w: one + m.z.z + sum };

        let row_x_or_y = Self::choose(difference.is_negative(), row_y, row_x);
        let row_z_or_w = Self::choose(sum.is_negative(), row_z, row_w);
        let is_x_or_y_largest = row_z.z.lane_max(row_w.w).less_than(row_x.x.lane_max(row_y.y));
        Self::choose(is_x_or_y_largest, row_x_or_y, row_z_or_w).renormalized()
    }
}

impl<L: Lanes> Mat3<L> {
    /// Returns the product of the matrix and the column vector `v`.
    #[inline(always)]
    pub fn mul_vec3(self, v: Vec3<L>) -> Vec3<L> {
        self.x.scaled_add(v.x, self.y.scaled_add(v.y, self.z.scaled(v.z)))
    }

    #[inline(always)]
    pub fn transpose(self) -> Self {
        let Self { x, y, z } = self;
        Self {
            x: Vec3 { x: x.x, y: y.x, z: z.x },
            y: Vec3 { x: x.y, y: y.y, z: z.y },
            z: Vec3 { x: x.z, y: y.z, z: z.z },
        }
    }

    #[inline(always)]
    pub fn determinant(self) -> L {
        self.x.dot(self.y.cross(self.z))
    }

    /// Returns a mask of the lanes where the matrix is a rotation to within rounding error.
    #[inline(always)]
    pub fn is_rotation(self) -> L::Mask {
        const TOLERANCE: Real = 24.0 * Real::EPSILON;

        // In a rotation, `x` and `y` are perpendicular unit vectors and `z` is their cross product.
        let Self { x, y, z } = self;
        let one = L::splat(1.0);
        let z_error = x.cross(y) - z;
        let xy_errors = Vec3 { x: x.dot(x) - one, y: y.dot(y) - one, z: x.dot(y) };
        (z_error.dot(z_error) + xy_errors.dot(xy_errors)).less_than(L::splat(TOLERANCE * TOLERANCE))
    }

    /// Returns the cofactor matrix, which is the inverse transpose times the determinant.
    ///
    /// Unlike the inverse, it also exists for a singular matrix.
    #[inline(always)]
    pub fn cofactors(self) -> Self {
        Self { x: self.y.cross(self.z), y: self.z.cross(self.x), z: self.x.cross(self.y) }
    }

    #[inline(always)]
    pub fn scaled(self, factor: L) -> Self {
        self.scaled_columns(Vec3 { x: factor, y: factor, z: factor })
    }

    /// Multiplies each column by the corresponding component of `scale`.
    #[inline(always)]
    pub fn scaled_columns(self, scale: Vec3<L>) -> Self {
        Self { x: self.x.scaled(scale.x), y: self.y.scaled(scale.y), z: self.z.scaled(scale.z) }
    }

    /// Returns `if_true` in the lanes where `mask` is set, and `if_false` in the others.
    #[inline(always)]
    pub fn choose(mask: L::Mask, if_true: Self, if_false: Self) -> Self {
        Self {
            x: Vec3::choose(mask, if_true.x, if_false.x),
            y: Vec3::choose(mask, if_true.y, if_false.y),
            z: Vec3::choose(mask, if_true.z, if_false.z),
        }
    }

    /// Returns the largest absolute value among the entries.
    #[inline(always)]
    pub fn max_abs(self) -> L {
        self.x.max_abs().lane_max(self.y.max_abs()).lane_max(self.z.max_abs())
    }
}

impl<L: Lanes> Mul for Mat3<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { x: self.mul_vec3(other.x), y: self.mul_vec3(other.y), z: self.mul_vec3(other.z) }
    }
}

impl<L: Lanes> Affine<L> {
    #[inline(always)]
    pub fn new(Mat3 { x, y, z }: Mat3<L>, translation: Vec3<L>) -> Self {
        Self {
            rows: [
                [x.x, y.x, z.x, translation.x],
                [x.y, y.y, z.y, translation.y],
                [x.z, y.z, z.z, translation.z],
            ],
        }
    }

    #[inline(always)]
    fn column(self, index: usize) -> Vec3<L> {
        Vec3 { x: self.rows[0][index], y: self.rows[1][index], z: self.rows[2][index] }
    }

    /// Returns the linear part, without the translation.
    #[inline(always)]
    pub fn linear(self) -> Mat3<L> {
        Mat3 { x: self.column(0), y: self.column(1), z: self.column(2) }
    }

    #[inline(always)]
    pub fn translation(self) -> Vec3<L> {
        self.column(3)
    }

    #[inline(always)]
    pub fn transform_point(self, point: Vec3<L>) -> Vec3<L> {
        self.linear().mul_vec3(point) + self.translation()
    }

    /// Returns one row of the product `left * self`, given the same row of `left`.
    #[inline(always)]
    pub fn premultiplied_row(&self, [x, y, z, translation]: [L; 4]) -> [L; 4] {
        let [a, b, c] = &self.rows;
        let entry = inlined!(|column: usize| x.fma(a[column], y.fma(b[column], z * c[column])));
        [entry(0), entry(1), entry(2), entry(3) + translation]
    }

    /// Returns the columns of the full 4x4 matrix.
    #[inline(always)]
    pub fn to_columns(self) -> [[L; 4]; 4] {
        let [a, b, c] = self.rows;
        let zero = L::splat(0.0);
        [
            [a[0], b[0], c[0], zero],
            [a[1], b[1], c[1], zero],
            [a[2], b[2], c[2], zero],
            [a[3], b[3], c[3], L::splat(1.0)],
        ]
    }
}

impl<L: Lanes> Mul for Affine<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let [x, y, z] = self.rows;
        Self {
            rows: [
                other.premultiplied_row(x),
                other.premultiplied_row(y),
                other.premultiplied_row(z),
            ],
        }
    }
}

impl<L: Lanes> Transform<L> {
    #[inline(always)]
    pub fn identity() -> Self {
        Self {
            rotation: Quat::identity(),
            translation: Vec3::constant(0.0, 0.0, 0.0),
            scale: Vec3::constant(1.0, 1.0, 1.0),
        }
    }

    #[inline(always)]
    pub fn to_affine(self) -> Affine<L> {
        Affine::new(self.rotation.to_matrix().scaled_columns(self.scale), self.translation)
    }
}

/// Multiplies two individual affine matrices, each given as three rows.
///
/// Here a register contains one row of a matrix, a [`Quad`] of four floats, instead of one entry of
/// many matrices. The result is rounded exactly as the product of two `Affine<L>` values is.
#[inline(always)]
pub fn multiply_affine_rows<L: Lanes>(a: &[Quad; 3], b: &[Quad; 3]) -> [Quad; 3] {
    let row = inlined!(|[x, y, z, t]: Quad| {
        let linear = L::quad_fma(b[0], x, L::quad_fma(b[1], y, L::quad_fma(b[2], z, [-0.0; 4])));
        L::quad_fma([0.0, 0.0, 0.0, 1.0], t, linear)
    });
    [row(a[0]), row(a[1]), row(a[2])]
}
