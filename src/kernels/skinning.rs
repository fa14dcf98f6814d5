//! Blending joints for each vertex, and moving the vertex.
//!
//! A joint's entry in a table is one block, so a vertex blends its joints with one multiply-add
//! per register and no gather. Sixteen such sums are then transposed, to put vertices in the lanes.

use super::dual_quat::DualQuat;
use super::matrix::{Affine, Mat3};
use super::quat::{Quat, side};
use super::record::{Record, inlined};
use super::vector::{Vec3, Vector};
use crate::simd::{Block, LANES, Lanes};

/// How much one entry of a table counts for a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    pub entry: u32,
    pub weight: f32,
}

/// The weighted sum of the first `FLOATS` floats of table entries, for each of sixteen vertices
/// with equally many influences.
#[inline(always)]
pub fn blend_entries<L: Lanes, const FLOATS: usize>(
    table: &[Block],
    influences: &[Influence],
    sums: &mut [Block; LANES],
) {
    macro_rules! with_depth {
        ($depth:expr) => {
            for (sum, own) in sums.iter_mut().zip(influences.chunks_exact($depth)) {
                for part in 0..FLOATS.div_ceil(L::WIDTH) {
                    let mut total =
                        L::load(std::slice::from_ref(&table[own[0].entry as usize]), part)
                            * own[0].weight;
                    for influence in &own[1..] {
                        let entry =
                            L::load(std::slice::from_ref(&table[influence.entry as usize]), part);
                        total = entry.fma(L::splat(influence.weight), total);
                    }
                    total.store(std::slice::from_mut(sum), part);
                }
            }
        };
    }
    // A constant depth unrolls the inner loop.
    match influences.len() / LANES {
        1 => with_depth!(1),
        2 => with_depth!(2),
        3 => with_depth!(3),
        4 => with_depth!(4),
        depth => with_depth!(depth),
    }
}

/// Floats `4 * quad..` of each lane's block.
#[inline(always)]
fn columns<L: Lanes>(sums: &[Block; LANES], part: usize, quad: usize) -> [L; 4] {
    let sums = &sums[part * L::WIDTH..][..L::WIDTH];
    L::gather_quads(inlined!(|lane: usize| sums[lane].0.as_chunks().0[quad]))
}

/// The matrices of vertices whose table held matrices by rows.
#[inline(always)]
pub fn linear_matrix<L: Lanes>(sums: &[Block; LANES], part: usize) -> Affine<L> {
    Affine { rows: [columns(sums, part, 0), columns(sums, part, 1), columns(sums, part, 2)] }
}

/// A matrix as a symmetric stretch and then a rigid motion: a dual quaternion in two quads, the
/// stretch's diagonal, and the rest of it.
#[inline(always)]
pub fn dual_entry<L: Lanes>(matrix: Affine<L>) -> [[L; 4]; 4] {
    let rotation = matrix.linear().polar_rotation();
    let DualQuat { real: r, dual: d } = DualQuat::new(rotation, matrix.translation());
    let (Mat3 { x, y, z }, zero) =
        (rotation.to_matrix().transpose() * matrix.linear(), L::splat(0.0));
    [[r.x, r.y, r.z, r.w], [d.x, d.y, d.z, d.w], [x.x, y.y, z.z, zero], [x.y, x.z, y.z, zero]]
}

/// A [`dual_entry`] with its dual quaternion on the side of `pivot`'s.
#[inline(always)]
pub fn aligned_entry(mut entry: Block, pivot: &Block) -> Block {
    let sign = side(Quat::<f32>::broadcast(&entry.0).dot(Quat::broadcast(&pivot.0)));
    for float in &mut entry.0[..8] {
        *float = float.flip_by(sign);
    }
    entry
}

/// The matrices of vertices whose table held [`dual_entry`]s.
#[inline(always)]
pub fn dual_matrix<L: Lanes>(sums: &[Block; LANES], part: usize) -> Affine<L> {
    let ([rx, ry, rz, rw], [dx, dy, dz, dw]) =
        (columns::<L>(sums, part, 0), columns(sums, part, 1));
    let motion = DualQuat {
        real: Quat { x: rx, y: ry, z: rz, w: rw },
        dual: Quat { x: dx, y: dy, z: dz, w: dw },
    }
    .renormalized();
    let ([xx, yy, zz, _], [xy, xz, yz, _]) = (columns(sums, part, 2), columns(sums, part, 3));
    let stretch = Mat3 {
        x: Vec3 { x: xx, y: xy, z: xz },
        y: Vec3 { x: xy, y: yy, z: yz },
        z: Vec3 { x: xz, y: yz, z: zz },
    };
    Affine::new(motion.real.to_matrix() * stretch, motion.translation())
}

impl<L: Lanes> Mat3<L> {
    /// A value whose sign bit is set where the matrix mirrors.
    #[inline(always)]
    pub fn mirror_sign(self) -> L {
        side(self.determinant())
    }

    /// The inverse transpose, up to a length that is normalised away.
    #[inline(always)]
    pub fn transform_normal(self, normal: Vec3<L>) -> Vec3<L> {
        self.cofactors().apply(normal).flipped_by(self.mirror_sign()).unit_or_zero()
    }
}

impl<L: Lanes> Vec3<L> {
    #[inline(always)]
    pub fn unit_or_zero(self) -> Self {
        let square = self.dot(self);
        let is_ordinary = L::splat(1e-20).less(square) & square.less(L::splat(1e20));
        let unit = self.renormalized();
        if !L::any(!is_ordinary) {
            return unit;
        }
        Self::choose(
            is_ordinary,
            unit,
            Self::choose(self.largest().is_zero(), self, self.normalized()),
        )
    }
}
