//! Blending joints for each vertex, and moving the vertex.
//!
//! A joint's entry in a table is one block, and there are two ways to blend entries without a
//! gather. Where sixteen vertices have few joints between them, each entry is broadcast and weighed
//! in all lanes. Otherwise each vertex sums its own entries, and the sums are transposed. Both add a
//! vertex's joints in the same order, so they round alike.

use super::Real;
use super::algebra::dual_quat::DualQuat;
use super::algebra::matrix::{Affine, Mat3};
use super::algebra::quat::{Quat, side};
use super::algebra::vector::{Vec3, Vector};
use super::record::{Record, inlined};
use super::simd::{Block, LANES, Lanes};

/// How much one entry of a table counts for a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    pub entry: u32,
    pub weight: Real,
}

/// The floats of a table's entry, by quads. Those that a method does not use cost nothing.
pub type Entry<L> = [[L; 4]; 4];

/// The weighted sum of entries that sixteen vertices share. One that lacks an entry weighs it zero.
#[inline(always)]
pub fn blend_shared<L: Lanes>(
    table: &[Block],
    entries: &[u32],
    weights: &[Block],
    part: usize,
) -> Entry<L> {
    let (first, weight) = (&table[entries[0] as usize].0, L::load(weights, part));
    let mut sum = Entry::gather(0, &inlined!(|index: usize| L::splat(first[index]) * weight));
    for (&entry, weights) in entries[1..].iter().zip(&weights[1..]) {
        let entry = &table[entry as usize].0;
        let weight = L::load(std::slice::from_ref(weights), part);
        let add = inlined!(|index: usize| {
            L::splat(entry[index]).fma(weight, sum[index / 4][index % 4])
        });
        sum = Entry::gather(0, &add);
    }
    sum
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
                // Stored only at the end, or each part would read the influences again.
                let mut total = Block::default();
                for (index, &Influence { entry, weight }) in own.iter().enumerate() {
                    let entry = &table[entry as usize].0;
                    for first in (0..FLOATS).step_by(L::WIDTH) {
                        let (entry, total) = (L::read(&entry[first..]), &mut total.0[first..]);
                        match index {
                            0 => (entry * weight).write(total),
                            _ => entry.fma(L::splat(weight), L::read(total)).write(total),
                        }
                    }
                }
                *sum = total;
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

/// One block for each lane.
#[inline(always)]
pub fn transposed<L: Lanes>(blocks: &[Block; LANES], part: usize) -> Entry<L> {
    let blocks = &blocks[part * L::WIDTH..][..L::WIDTH];
    let quad = inlined!(|quad: usize| {
        L::gather_quads(inlined!(|lane: usize| blocks[lane].0.as_chunks().0[quad]))
    });
    [quad(0), quad(1), quad(2), quad(3)]
}

/// The matrices of vertices whose table held matrices by rows.
#[inline(always)]
pub fn linear_matrix<L: Lanes>([x, y, z, _]: Entry<L>) -> Affine<L> {
    Affine { rows: [x, y, z] }
}

/// A matrix as a symmetric stretch and then a rigid motion: a dual quaternion in two quads, the
/// stretch's diagonal, and the rest of it.
#[inline(always)]
pub fn dual_entry<L: Lanes>(matrix: Affine<L>) -> Entry<L> {
    let rotation = matrix.linear().polar_rotation();
    let DualQuat { real: r, dual: d } = DualQuat::new(rotation, matrix.translation());
    let (Mat3 { x, y, z }, zero) =
        (rotation.to_matrix().transpose() * matrix.linear(), L::splat(0.0));
    // An overflow must stay finite, or a weight of zero would not keep it from other vertices.
    let (top, bottom) = (L::splat(Real::MAX), L::splat(Real::MIN));
    let quad = inlined!(|quad: [L; 4]| {
        Record::gather(0, &inlined!(|index: usize| quad[index].lesser(top).greater(bottom)))
    });
    let (diagonal, rest) = ([x.x, y.y, z.z, zero], [x.y, x.z, y.z, zero]);
    [[r.x, r.y, r.z, r.w], quad([d.x, d.y, d.z, d.w]), quad(diagonal), quad(rest)]
}

/// A [`dual_entry`] with its dual quaternion on the side of `pivot`'s.
#[inline(always)]
pub fn aligned_entry(mut entry: Block, pivot: &Block) -> Block {
    let sign = side(Quat::<Real>::broadcast(&entry.0).dot(Quat::broadcast(&pivot.0)));
    for float in &mut entry.0[..8] {
        *float = float.flip_by(sign);
    }
    entry
}

/// The matrices of vertices whose table held [`dual_entry`]s.
#[inline(always)]
pub fn dual_matrix<L: Lanes>(sum: Entry<L>) -> Affine<L> {
    let [[rx, ry, rz, rw], [dx, dy, dz, dw], [xx, yy, zz, _], [xy, xz, yz, _]] = sum;
    let motion = DualQuat {
        real: Quat { x: rx, y: ry, z: rz, w: rw },
        dual: Quat { x: dx, y: dy, z: dz, w: dw },
    }
    .renormalized();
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

    /// The inverse transpose, up to a length that the caller normalises away.
    #[inline(always)]
    pub fn transform_normal(self, normal: Vec3<L>) -> Vec3<L> {
        self.cofactors().apply(normal).flipped_by(self.mirror_sign())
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
