//! Matrices, and the conversion of rotations and transforms to them.

use std::ops::Mul;

use super::Real;
use super::quat::Quat;
use super::record::{inlined, record};
use super::simd::{Lanes, Quad};
use super::vector::{Vec3, Vector};

record! {
    /// By columns.
    pub struct Mat3<L> { pub x: Vec3<L>, pub y: Vec3<L>, pub z: Vec3<L> }
}

record! {
    /// The top three rows of a 4x4 matrix.
    pub struct Affine<L> { pub rows: [[L; 4]; 3] }
}

record! {
    /// Scales, then rotates, then translates.
    pub struct Transform<L> { pub rotation: Quat<L>, pub translation: Vec3<L>, pub scale: Vec3<L> }
}

impl<L: Lanes> Quat<L> {
    #[inline(always)]
    pub fn to_matrix(self) -> Mat3<L> {
        let (Self { x, y, z, w }, one) = (self, L::splat(1.0));
        let (x2, y2, z2) = (x + x, y + y, z + z);
        let (wx, wy, wz) = (w * x2, w * y2, w * z2);
        let rest_of_x = x.fnma(x2, one);
        Mat3 {
            x: Vec3 { x: z.fnma(z2, y.fnma(y2, one)), y: x.fma(y2, wz), z: x.fma(z2, -wy) },
            y: Vec3 { x: x.fma(y2, -wz), y: z.fnma(z2, rest_of_x), z: y.fma(z2, wx) },
            z: Vec3 { x: x.fma(z2, wy), y: y.fma(z2, -wx), z: y.fnma(y2, rest_of_x) },
        }
    }

    /// [`to_matrix`](Self::to_matrix) with a few more operations. Equal products cancel exactly, so a
    /// quarter turn has true zeros.
    #[inline(always)]
    pub fn to_matrix_by_squares(self) -> Mat3<L> {
        let Self { x, y, z, w } = self;
        let (xx, yy, zz, ww, x2, y2, z2) = (x * x, y * y, z * z, w * w, x + x, y + y, z + z);
        let (xy, xz, yz, wx, wy, wz) = (x * y2, x * z2, y * z2, w * x2, w * y2, w * z2);
        Mat3 {
            x: Vec3 { x: (ww - zz) + (xx - yy), y: xy + wz, z: xz - wy },
            y: Vec3 { x: xy - wz, y: (ww - zz) - (xx - yy), z: yz + wx },
            z: Vec3 { x: xz + wy, y: yz - wx, z: (ww + zz) - (xx + yy) },
        }
    }

    #[inline(always)]
    pub fn to_affine(self) -> Affine<L> {
        Affine::new(self.to_matrix(), Vec3::constant(0.0, 0.0, 0.0))
    }

    #[inline(always)]
    pub fn from_matrix(m: Mat3<L>) -> Self {
        Self::led_by_largest(m).canonical()
    }

    /// Each row of `4 q qᵀ` is a multiple of `q`; the one with the largest diagonal entry keeps
    /// its digits at every angle.
    #[inline(always)]
    pub fn led_by_largest(m: Mat3<L>) -> Self {
        let one = L::splat(1.0);
        let (wx, wy, wz) = (m.y.z - m.z.y, m.z.x - m.x.z, m.x.y - m.y.x);
        let (xy, xz, yz) = (m.x.y + m.y.x, m.z.x + m.x.z, m.y.z + m.z.y);
        let (sum, difference) = (m.x.x + m.y.y, m.x.x - m.y.y);
        let by_x = Self { x: one - m.z.z + difference, y: xy, z: xz, w: wx };
        let by_y = Self { x: xy, y: one - m.z.z - difference, z: yz, w: wy };
        let by_z = Self { x: xz, y: yz, z: one + m.z.z - sum, w: wz };
        let by_w = Self { x: wx, y: wy, z: wz, w: one + m.z.z + sum };
        let by_x_or_y = Self::choose(difference.is_negative(), by_y, by_x);
        let by_z_or_w = Self::choose(sum.is_negative(), by_z, by_w);
        let x_or_y_leads = by_z.z.greater(by_w.w).less(by_x.x.greater(by_y.y));
        Self::choose(x_or_y_leads, by_x_or_y, by_z_or_w).renormalized()
    }
}

impl<L: Lanes> Mat3<L> {
    #[inline(always)]
    pub fn apply(self, v: Vec3<L>) -> Vec3<L> {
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

    /// Whether it is a rotation but for rounding.
    #[inline(always)]
    pub fn is_rotation(self) -> L::Mask {
        let (Self { x, y, z }, one) = (self, L::splat(1.0));
        let (flaws, rest) =
            (x.cross(y) - z, Vec3 { x: x.dot(x) - one, y: y.dot(y) - one, z: x.dot(y) });
        const MOST: Real = 24.0 * Real::EPSILON;
        (flaws.dot(flaws) + rest.dot(rest)).less(L::splat(MOST * MOST))
    }

    /// The inverse transpose times the determinant. It exists for every matrix.
    #[inline(always)]
    pub fn cofactors(self) -> Self {
        Self { x: self.y.cross(self.z), y: self.z.cross(self.x), z: self.x.cross(self.y) }
    }

    #[inline(always)]
    pub fn scaled(self, factor: L) -> Self {
        self.scaled_columns(Vec3 { x: factor, y: factor, z: factor })
    }

    #[inline(always)]
    pub fn scaled_columns(self, scale: Vec3<L>) -> Self {
        Self { x: self.x.scaled(scale.x), y: self.y.scaled(scale.y), z: self.z.scaled(scale.z) }
    }

    #[inline(always)]
    pub fn choose(mask: L::Mask, if_true: Self, if_false: Self) -> Self {
        Self {
            x: Vec3::choose(mask, if_true.x, if_false.x),
            y: Vec3::choose(mask, if_true.y, if_false.y),
            z: Vec3::choose(mask, if_true.z, if_false.z),
        }
    }

    /// The largest absolute entry.
    #[inline(always)]
    pub fn largest(self) -> L {
        self.x.largest().greater(self.y.largest()).greater(self.z.largest())
    }
}

impl<L: Lanes> Mul for Mat3<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { x: self.apply(other.x), y: self.apply(other.y), z: self.apply(other.z) }
    }
}

impl<L: Lanes> Affine<L> {
    #[inline(always)]
    pub fn new(Mat3 { x, y, z }: Mat3<L>, t: Vec3<L>) -> Self {
        Self { rows: [[x.x, y.x, z.x, t.x], [x.y, y.y, z.y, t.y], [x.z, y.z, z.z, t.z]] }
    }

    #[inline(always)]
    fn column(self, index: usize) -> Vec3<L> {
        Vec3 { x: self.rows[0][index], y: self.rows[1][index], z: self.rows[2][index] }
    }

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
        self.linear().apply(point) + self.translation()
    }

    /// The columns of the 4x4 matrix.
    #[inline(always)]
    pub fn to_columns(self) -> [[L; 4]; 4] {
        let ([a, b, c], zero) = (self.rows, L::splat(0.0));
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
        Self::new(self.linear() * other.linear(), self.transform_point(other.translation()))
    }
}

impl<L: Lanes> Transform<L> {
    #[inline(always)]
    pub fn to_affine(self) -> Affine<L> {
        Affine::new(self.rotation.to_matrix().scaled_columns(self.scale), self.translation)
    }
}

/// The product of two single matrices, with a row in each register. It rounds as `Affine<L>` does.
#[inline(always)]
pub fn single_affine_product<L: Lanes>(a: &[Quad; 3], b: &[Quad; 3]) -> [Quad; 3] {
    let row = inlined!(|[x, y, z, t]: Quad| {
        let linear = L::quad_fma(b[0], x, L::quad_fma(b[1], y, L::quad_fma(b[2], z, [-0.0; 4])));
        L::quad_fma([0.0, 0.0, 0.0, 1.0], t, linear)
    });
    [row(a[0]), row(a[1]), row(a[2])]
}
