//! Blends the joint transforms that influence each vertex of a skinned mesh, and applies the result
//! to normals.
//!
//! The transforms are in a table in which each entry is one [`Block`] of sixteen floats. Vertices
//! are processed sixteen at a time, one in each SIMD lane. A register of type `L` may have fewer
//! than sixteen lanes, so a `part` argument says which `L::WIDTH` of the vertices to process.
//!
//! There are two ways to blend without a SIMD gather instruction:
//!
//! - If the sixteen vertices use few joints in total, [`blend_shared`] copies each joint's entry to
//!   all lanes, and multiplies each lane by the weight that its vertex has for that joint.
//! - Otherwise [`blend_entries`] sums the entries for one vertex at a time, and [`transpose_sums`]
//!   moves the sums into the lanes.
//!
//! Both ways add up a vertex's weighted entries in the same order, so they round identically.

use super::Real;
use super::algebra::dual_quat::DualQuat;
use super::algebra::matrix::{Affine, Mat3};
use super::algebra::quat::{Quat, without_negative_zero};
use super::algebra::vector::{Vec3, Vector};
use super::record::{Record, inlined};
use super::simd::{Block, LANES, Lanes};

/// The influence of one joint transform on a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    /// The transform's index in the table.
    pub entry: u32,
    pub weight: Real,
}

/// A table entry for each lane. Each of the entry's sixteen floats is in a separate register, and
/// the registers are arranged as four quads (groups of four).
///
/// The compiler removes the work for any floats that a skinning method does not use.
pub type Entry<L> = [[L; 4]; 4];

/// Returns the weighted sums of the table entries that sixteen vertices share.
///
/// `weights` has a block for each of `entries`, with one weight per vertex. The weight is zero for
/// a vertex that the entry does not influence.
#[inline(always)]
pub fn blend_shared<L: Lanes>(
    table: &[Block],
    entries: &[u32],
    weights: &[Block],
    part: usize,
) -> Entry<L> {
    let first_entry = &table[entries[0] as usize].0;
    let weight = L::load(weights, part);
    // `Record::gather(0, f)` builds an array of registers from `f(0)`, `f(1)` and so on. It is not
    // the gather instruction. `inlined!` marks a closure as `#[inline(always)]`.
    let mut sum = Entry::gather(0, &inlined!(|index: usize| L::splat(first_entry[index]) * weight));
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

/// Writes the weighted sum of each vertex's table entries to that vertex's block of `sums`.
///
/// `influences` lists the influences of sixteen vertices, with the same number for each. Only the
/// first `FLOATS` floats of each entry are summed.
#[inline(always)]
pub fn blend_entries<L: Lanes, const FLOATS: usize>(
    table: &[Block],
    influences: &[Influence],
    sums: &mut [Block; LANES],
) {
    macro_rules! blend_with_count {
        ($influence_count:expr) => {
            for (sum, vertex_influences) in
                sums.iter_mut().zip(influences.chunks_exact($influence_count))
            {
                // Accumulate in a local. The compiler cannot rule out that a store to `sum` changes
                // the influences, so it would load them again after each such store.
                let mut total = Block::default();
                for (index, &Influence { entry, weight }) in vertex_influences.iter().enumerate() {
                    let entry = &table[entry as usize].0;
                    for first in (0..FLOATS).step_by(L::WIDTH) {
                        let entry = L::read(&entry[first..]);
                        let total = &mut total.0[first..];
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
    // A constant number of influences lets the compiler unroll the loop over them.
    match influences.len() / LANES {
        1 => blend_with_count!(1),
        2 => blend_with_count!(2),
        3 => blend_with_count!(3),
        4 => blend_with_count!(4),
        influence_count => blend_with_count!(influence_count),
    }
}

/// Transposes one block per vertex into registers with one vertex per lane.
#[inline(always)]
pub fn transpose_sums<L: Lanes>(blocks: &[Block; LANES], part: usize) -> Entry<L> {
    let blocks = &blocks[part * L::WIDTH..][..L::WIDTH];
    let load_quad = inlined!(|quad: usize| {
        L::gather_quads(inlined!(|lane: usize| blocks[lane].0.as_chunks().0[quad]))
    });
    [load_quad(0), load_quad(1), load_quad(2), load_quad(3)]
}

/// Returns the matrix for linear blend skinning, given a weighted sum of table entries.
///
/// The first three quads of such an entry are the rows of a joint matrix.
#[inline(always)]
pub fn linear_skinning_matrix<L: Lanes>([x, y, z, _]: Entry<L>) -> Affine<L> {
    Affine { rows: [x, y, z] }
}

/// Converts a joint matrix to a table entry for dual quaternion skinning.
///
/// The matrix is split into a symmetric stretch followed by a rigid transform. The entry's first
/// two quads are the rigid transform as a dual quaternion. The third quad is the stretch's
/// diagonal, and the fourth is its off-diagonal values.
#[inline(always)]
pub fn dual_quat_entry<L: Lanes>(matrix: Affine<L>) -> Entry<L> {
    let rotation = matrix.linear().polar_rotation();
    let DualQuat { real, dual } = DualQuat::new(rotation, matrix.translation());
    let Mat3 { x, y, z } = rotation.to_matrix().transpose() * matrix.linear();
    let zero = L::splat(0.0);

    // Clamp overflows to finite values. An infinity times a weight of zero would be NaN, and would
    // spoil vertices that the joint does not influence.
    let max = L::splat(Real::MAX);
    let min = L::splat(Real::MIN);
    let clamp = inlined!(|quad: [L; 4]| {
        Record::gather(0, &inlined!(|index: usize| quad[index].lane_min(max).lane_max(min)))
    });
    let diagonal = [x.x, y.y, z.z, zero];
    let off_diagonal = [x.y, x.z, y.z, zero];
    [
        [real.x, real.y, real.z, real.w],
        clamp([dual.x, dual.y, dual.z, dual.w]),
        clamp(diagonal),
        clamp(off_diagonal),
    ]
}

/// Chooses the sign of a [`dual_quat_entry`] so that its rotation is in the same hemisphere as the
/// rotation of the entry `pivot`. Otherwise the two would partly cancel when they are blended.
///
/// If necessary, this negates the dual quaternion, which is the entry's first eight floats.
#[inline(always)]
pub fn aligned_entry(mut entry: Block, pivot: &Block) -> Block {
    let sign =
        without_negative_zero(Quat::<Real>::broadcast(&entry.0).dot(Quat::broadcast(&pivot.0)));
    for float in &mut entry.0[..8] {
        *float = float.flip_by(sign);
    }
    entry
}

/// Returns the matrix for dual quaternion skinning, given a weighted sum of [`dual_quat_entry`]
/// values.
#[inline(always)]
pub fn dual_quat_skinning_matrix<L: Lanes>(sum: Entry<L>) -> Affine<L> {
    let [[rx, ry, rz, rw], [dx, dy, dz, dw], [xx, yy, zz, _], [xy, xz, yz, _]] = sum;
    let rigid = DualQuat {
        real: Quat { x: rx, y: ry, z: rz, w: rw },
        dual: Quat { x: dx, y: dy, z: dz, w: dw },
    }
    .renormalized();
    let stretch = Mat3 {
        x: Vec3 { x: xx, y: xy, z: xz },
        y: Vec3 { x: xy, y: yy, z: yz },
        z: Vec3 { x: xz, y: yz, z: zz },
    };
    Affine::new(rigid.real.to_matrix() * stretch, rigid.translation())
}

impl<L: Lanes> Mat3<L> {
    /// Returns a value whose sign bit is set where the matrix is a reflection.
    #[inline(always)]
    pub fn mirror_sign(self) -> L {
        without_negative_zero(self.determinant())
    }

    /// Multiplies a normal by the inverse transpose of the matrix, up to a positive factor.
    ///
    /// The caller must normalise the result.
    #[inline(always)]
    pub fn transform_normal(self, normal: Vec3<L>) -> Vec3<L> {
        self.cofactors().mul_vec3(normal).flipped_by(self.mirror_sign())
    }
}

impl<L: Lanes> Vec3<L> {
    /// Returns the vector at unit length. A zero vector stays zero.
    #[inline(always)]
    pub fn unit_or_zero(self) -> Self {
        let length_squared = self.dot(self);
        // Within this range, the squared length has neither overflowed nor underflowed, so the
        // vector can be normalised without rescaling it first.
        let is_safe_length =
            L::splat(1e-20).less_than(length_squared) & length_squared.less_than(L::splat(1e20));
        let unit = self.renormalized();
        if !L::any(!is_safe_length) {
            return unit;
        }
        Self::choose(
            is_safe_length,
            unit,
            Self::choose(self.max_abs().is_zero(), self, self.normalized()),
        )
    }
}
