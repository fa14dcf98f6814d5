//! The loops over a mesh's vertices.
//!
//! A few groups at a time go through each stage. In one long loop the matrices would not fit in
//! registers, and the CPU would wait for each vertex's chain of steps.

use std::cell::RefCell;
use std::ops::Range;

use super::Real;
use super::arrangement::SECTION;
use super::batch::Batch;
use super::blends::Blend;
use super::kernels::skinning::{
    blend_entries, blend_shared, dual_matrix, linear_matrix, transposed,
};
use super::kernels::{self, Affine, Record, Vector, inlined};
use super::math::{Vec3, floats, floats_mut};
use super::mesh::Mesh;
use super::simd::{Block, Engine, LANES, Lanes, Portable, Quad, dispatch};
use crate::common::Skinning;
use bytemuck::Zeroable;

const GROUPS: usize = SECTION / LANES;
/// The groups that go through the stages together.
const TILE: usize = 8;

/// Output for some groups of vertices. Normals and tangents may be empty.
pub struct Vertices<'a> {
    pub positions: &'a mut [[Vec3; LANES]],
    pub normals: &'a mut [[Vec3; LANES]],
    pub tangents: &'a mut [[Quad; LANES]],
}

impl Vertices<'_> {
    /// Cuts after some sections.
    pub fn split_at(mut self, sections: usize) -> (Self, Self) {
        (self.take(sections * GROUPS), self)
    }

    /// Removes some groups from the front, or all if there are fewer.
    fn take(&mut self, groups: usize) -> Self {
        fn front<'a, T>(all: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            all.split_off_mut(..count.min(all.len())).unwrap_or_default()
        }
        Self {
            positions: front(&mut self.positions, groups),
            normals: front(&mut self.normals, groups),
            tangents: front(&mut self.tangents, groups),
        }
    }
}

/// The results of a sorted section. A spare group lets the last vector be read as a quad.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
struct Sorted {
    positions: [[Vec3; LANES]; GROUPS + 1],
    normals: [[Vec3; LANES]; GROUPS + 1],
    tangents: [[Quad; LANES]; GROUPS],
}

type Matrices = [Block; 12];
type Vectors = [Block; 3];

/// What one stage leaves for the next.
#[derive(Clone, Copy, Zeroable)]
struct Tile {
    sums: [Block; LANES],
    matrices: [Matrices; TILE],
    morphed: [Vectors; TILE],
    normals: [Vectors; TILE],
}

thread_local! {
    /// Not on the stack, where it would be cleared on every call.
    static SCRATCH: RefCell<(Tile, Sorted)> = const { RefCell::new(bytemuck::zeroed()) };
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub engine: Engine,
    pub method: Skinning,
    pub mesh: &'a Mesh,
    pub table: &'a [Block],
    pub morph_weights: &'a [Real],
}

impl Job<'_> {
    /// Fills `rest`, which starts with section `first`.
    pub fn run(self, first: usize, mut rest: Vertices) {
        SCRATCH.with_borrow_mut(|(tile, sorted)| {
            for section in &self.mesh.sections[first..][..rest.positions.len().div_ceil(GROUPS)] {
                let out = rest.take(GROUPS);
                if section.slots.is_empty() {
                    self.compute(section.groups.clone(), tile, out);
                    continue;
                }
                let scratch = Vertices {
                    positions: &mut sorted.positions[..out.positions.len()],
                    normals: &mut sorted.normals[..out.normals.len()],
                    tangents: &mut sorted.tangents[..out.tangents.len()],
                };
                self.compute(section.groups.clone(), tile, scratch);
                put_in_order(&sorted.positions, &section.slots, out.positions);
                put_in_order(&sorted.normals, &section.slots, out.normals);
                let slots = section.slots.as_flattened();
                for (tangent, &slot) in out.tangents.as_flattened_mut().iter_mut().zip(slots) {
                    *tangent = sorted.tangents.as_flattened()[usize::from(slot) % SECTION];
                }
            }
        });
    }

    fn compute(self, all: Range<usize>, tile: &mut Tile, mut rest: Vertices) {
        let Tile { sums, matrices, morphed, normals } = tile;
        for first in all.clone().step_by(TILE) {
            let groups = first..all.end.min(first + TILE);
            let out = rest.take(TILE);
            let matrices = &mut matrices[..groups.len()];
            match self.method {
                Skinning::Linear => {
                    dispatch!(self.engine, L => self.blend::<L, false>(first, sums, matrices));
                }
                Skinning::DualQuaternion => {
                    dispatch!(self.engine, L => self.blend::<L, true>(first, sums, matrices));
                }
            }
            let given = self.morphed(0, groups.clone(), morphed);
            dispatch!(self.engine, L => move_positions::<L>(matrices, given, out.positions));
            if !out.normals.is_empty() {
                let given = self.morphed(1, groups.clone(), morphed);
                dispatch!(self.engine, L => move_normals::<L>(matrices, given, normals, out.normals));
            }
            if !out.tangents.is_empty() {
                let given =
                    (self.morphed(2, groups, morphed), &self.mesh.handedness.rows()[first..]);
                dispatch!(self.engine, L => move_tangents::<L>(matrices, given, out.tangents));
            }
        }
    }

    /// The matrices of the groups from `first` on.
    #[inline(always)]
    fn blend<L: Lanes, const IS_DUAL: bool>(
        self,
        first: usize,
        sums: &mut [Block; LANES],
        out: &mut [Matrices],
    ) {
        let blends = if IS_DUAL { &self.mesh.by_pair } else { &self.mesh.by_joint };
        let matrix =
            inlined!(|sum| if IS_DUAL { dual_matrix::<L>(sum) } else { linear_matrix(sum) });
        for (blend, out) in blends.groups[first..].iter().zip(out) {
            match blend.clone() {
                Blend::Shared(terms) => {
                    let entries = &blends.entries[terms.clone()];
                    let weights = &blends.weights[terms];
                    for part in 0..L::PARTS {
                        matrix(blend_shared(self.table, entries, weights, part)).store(out, part);
                    }
                }
                Blend::Each(own) => {
                    match IS_DUAL {
                        true => blend_entries::<L, 16>(self.table, &blends.influences[own], sums),
                        false => blend_entries::<L, 12>(self.table, &blends.influences[own], sums),
                    }
                    for part in 0..L::PARTS {
                        matrix(transposed(sums, part)).store(out, part);
                    }
                }
            }
        }
    }

    /// An attribute of some groups: where it is stored, or in `tile` if a morph target moves it.
    fn morphed<'a>(
        &'a self,
        attribute: usize,
        groups: Range<usize>,
        tile: &'a mut [Vectors],
    ) -> &'a [Vectors] {
        let rows =
            |all: &'a [Batch<Vec3>; 3]| all[attribute].rows().as_chunks().0.get(groups.clone());
        let given = rows(&self.mesh.attributes).unwrap_or_default();
        let targets = self.morph_weights.iter().zip(&self.mesh.morph_targets);
        let active = targets.filter(|target| *target.0 != 0.0);
        let mut active =
            active.filter_map(|(&weight, target)| Some((weight, rows(target)?))).peekable();
        if active.peek().is_none() {
            return given;
        }
        let tile = &mut tile[..given.len()];
        tile.copy_from_slice(given);
        for (weight, offsets) in active {
            dispatch!(self.engine, L => for (sum, offset) in tile.iter_mut().zip(offsets) {
                for part in 0..L::PARTS {
                    let offset = kernels::Vec3::<L>::load(offset, part);
                    offset.scaled_add(L::splat(weight), Record::load(sum, part)).store(sum, part);
                }
            });
        }
        tile
    }
}

#[inline(always)]
fn move_positions<L: Lanes>(matrices: &[Matrices], given: &[Vectors], out: &mut [[Vec3; LANES]]) {
    for ((matrix, given), out) in matrices.iter().zip(given).zip(out) {
        for part in 0..L::PARTS {
            let moved = Affine::<L>::load(matrix, part).transform_point(Record::load(given, part));
            write_vectors(moved, &mut out[part * L::WIDTH..]);
        }
    }
}

#[inline(always)]
fn move_normals<L: Lanes>(
    matrices: &[Matrices],
    given: &[Vectors],
    moved: &mut [Vectors],
    out: &mut [[Vec3; LANES]],
) {
    for ((matrix, given), moved) in matrices.iter().zip(given).zip(&mut *moved) {
        for part in 0..L::PARTS {
            let linear = Affine::<L>::load(matrix, part).linear();
            linear.transform_normal(Record::load(given, part)).store(moved, part);
        }
    }
    for (moved, out) in moved[..matrices.len()].iter().zip(out) {
        for part in 0..L::PARTS {
            let unit = kernels::Vec3::<L>::load(moved, part).unit_or_zero();
            write_vectors(unit, &mut out[part * L::WIDTH..]);
        }
    }
}

#[inline(always)]
fn move_tangents<L: Lanes>(
    matrices: &[Matrices],
    (given, handedness): (&[Vectors], &[Block]),
    out: &mut [[Quad; LANES]],
) {
    for (index, ((matrix, given), out)) in matrices.iter().zip(given).zip(out).enumerate() {
        for part in 0..L::PARTS {
            let linear = Affine::<L>::load(matrix, part).linear();
            let kernels::Vec3 { x, y, z } = linear.apply(Record::load(given, part)).unit_or_zero();
            let handedness = L::load(&handedness[index..], part).flip_by(linear.mirror_sign());
            let put = inlined!(|lane: usize, quad: Quad| out[part * L::WIDTH + lane] = quad);
            L::scatter_quads([x, y, z, handedness], put);
        }
    }
}

#[inline(always)]
fn write_vectors<L: Lanes>(kernels::Vec3 { x, y, z }: kernels::Vec3<L>, out: &mut [Vec3]) {
    let out = floats_mut(&mut out[..L::WIDTH]);
    let write = &mut inlined!(|index: usize, floats: L| floats.write(&mut out[index * L::WIDTH..]));
    L::join_triples([x, y, z]).scatter(0, write);
}

/// A vector moves as one quad, whose spare float the next one overwrites.
fn put_in_order(
    sorted: &[[Vec3; LANES]; GROUPS + 1],
    slots: &[[u16; LANES]],
    out: &mut [[Vec3; LANES]],
) {
    let sorted = floats(sorted.as_flattened());
    for (out, slots) in out.iter_mut().zip(slots) {
        let out = floats_mut(out);
        for (lane, &slot) in slots.iter().enumerate() {
            let quad =
                Portable::from(sorted[usize::from(slot) % SECTION * 3..].as_chunks::<4>().0[0]);
            match out[3 * lane..].first_chunk_mut() {
                Some(out) => *out = quad.to_array(),
                None => out[3 * lane..].copy_from_slice(&quad.to_array()[..3]),
            }
        }
    }
}
