//! The loop over a mesh's vertices.

use std::cell::RefCell;
use std::ops::Range;

use super::arrangement::SECTION;
use super::blends::Blend;
use super::mesh::Mesh;
use super::skinning::Skinning;
use crate::kernels::skinning::{
    blend_entries, blend_shared, dual_matrix, linear_matrix, transposed,
};
use crate::kernels::{self, Record, Vector, inlined};
use crate::math::{Vec3, floats, floats_mut};
use crate::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};

const GROUPS: usize = SECTION / LANES;

/// Output for some groups of vertices. Normals and tangents may be empty.
pub struct Vertices<'a> {
    pub positions: &'a mut [[Vec3; LANES]],
    pub normals: &'a mut [[Vec3; LANES]],
    pub tangents: &'a mut [[Quad; LANES]],
}

impl Vertices<'_> {
    /// Cuts after some sections, or at the end.
    pub fn split_at(self, sections: usize) -> (Self, Self) {
        fn cut<T>(groups: &mut [T], sections: usize) -> (&mut [T], &mut [T]) {
            groups.split_at_mut(groups.len().min(sections * GROUPS))
        }
        let (positions, normals) = (cut(self.positions, sections), cut(self.normals, sections));
        let tangents = cut(self.tangents, sections);
        (
            Self { positions: positions.0, normals: normals.0, tangents: tangents.0 },
            Self { positions: positions.1, normals: normals.1, tangents: tangents.1 },
        )
    }
}

/// The results of a sorted section. A spare group lets the last vector be read as a quad.
#[repr(C, align(64))]
struct Sorted {
    positions: [[Vec3; LANES]; GROUPS + 1],
    normals: [[Vec3; LANES]; GROUPS + 1],
    tangents: [[Quad; LANES]; GROUPS],
}

thread_local! {
    /// Not on the stack, where it would be cleared on every call.
    static SORTED: RefCell<Sorted> = const {
        let vectors = [[Vec3::ZERO; LANES]; GROUPS + 1];
        let tangents = [[[0.0; 4]; LANES]; GROUPS];
        RefCell::new(Sorted { positions: vectors, normals: vectors, tangents })
    };
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub mesh: &'a Mesh,
    pub table: &'a [Block],
    pub morph_weights: &'a [f32],
}

impl Job<'_> {
    /// Fills `rest`, which starts with section `first`.
    pub fn run(self, engine: Engine, method: Skinning, first: usize, mut rest: Vertices) {
        let compute = |groups: Range<usize>, out: Vertices| match method {
            Skinning::Linear => dispatch!(engine, L => self.compute::<L, false>(groups, out)),
            Skinning::DualQuaternion => {
                dispatch!(engine, L => self.compute::<L, true>(groups, out))
            }
        };
        for section in &self.mesh.sections[first..][..rest.positions.len().div_ceil(GROUPS)] {
            let out;
            (out, rest) = rest.split_at(1);
            if section.slots.is_empty() {
                compute(section.groups.clone(), out);
                continue;
            }
            SORTED.with_borrow_mut(|sorted| {
                let scratch = Vertices {
                    positions: &mut sorted.positions[..out.positions.len()],
                    normals: &mut sorted.normals[..out.normals.len()],
                    tangents: &mut sorted.tangents[..out.tangents.len()],
                };
                compute(section.groups.clone(), scratch);
                put_in_order(&sorted.positions, &section.slots, out.positions);
                put_in_order(&sorted.normals, &section.slots, out.normals);
                let slots = section.slots.as_flattened();
                for (tangent, &slot) in out.tangents.as_flattened_mut().iter_mut().zip(slots) {
                    *tangent = sorted.tangents.as_flattened()[usize::from(slot) % SECTION];
                }
            });
        }
    }

    #[inline(always)]
    fn compute<L: Lanes, const IS_DUAL: bool>(self, groups: Range<usize>, out: Vertices) {
        let blends = if IS_DUAL { &self.mesh.by_pair } else { &self.mesh.by_joint };
        let mut sums = [Block::default(); LANES];
        for (index, group) in groups.enumerate() {
            match blends.groups[group].clone() {
                Blend::Shared(_) => {}
                Blend::Each(own) if IS_DUAL => {
                    blend_entries::<L, 16>(self.table, &blends.influences[own], &mut sums);
                }
                Blend::Each(own) => {
                    blend_entries::<L, 12>(self.table, &blends.influences[own], &mut sums);
                }
            }
            for part in 0..L::PARTS {
                let sum = match blends.groups[group].clone() {
                    Blend::Shared(terms) => {
                        let (entries, weights) =
                            (&blends.entries[terms.clone()], &blends.weights[terms]);
                        blend_shared::<L>(self.table, entries, weights, part)
                    }
                    Blend::Each(_) => transposed(&sums, part),
                };
                let matrix = if IS_DUAL { dual_matrix(sum) } else { linear_matrix(sum) };
                let (linear, lane) = (matrix.linear(), part * L::WIDTH);
                let position = matrix.transform_point(self.morphed(0, group, part));
                write_vectors(position, &mut out.positions[index][lane..]);
                if let Some(normals) = out.normals.get_mut(index) {
                    let normal = linear.transform_normal(self.morphed(1, group, part));
                    write_vectors(normal, &mut normals[lane..]);
                }
                if let Some(tangents) = out.tangents.get_mut(index) {
                    let kernels::Vec3 { x, y, z } =
                        linear.apply(self.morphed(2, group, part)).unit_or_zero();
                    let handedness = L::load(&self.mesh.handedness.rows()[group..], part)
                        .flip_by(linear.mirror_sign());
                    let put = inlined!(|own: usize, quad: Quad| tangents[lane + own] = quad);
                    L::scatter_quads([x, y, z, handedness], put);
                }
            }
        }
    }

    #[inline(always)]
    fn morphed<L: Lanes>(self, attribute: usize, group: usize, part: usize) -> kernels::Vec3<L> {
        let mut value =
            kernels::Vec3::load(&self.mesh.attributes[attribute].rows()[3 * group..], part);
        for (&weight, target) in self.morph_weights.iter().zip(&self.mesh.morph_targets) {
            if weight != 0.0 && !target[attribute].is_empty() {
                value = kernels::Vec3::load(&target[attribute].rows()[3 * group..], part)
                    .scaled_add(L::splat(weight), value);
            }
        }
        value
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
            let (from, len) =
                (usize::from(slot) % SECTION * 3, if lane + 1 < LANES { 4 } else { 3 });
            out[3 * lane..][..len].copy_from_slice(&sorted[from..][..len]);
        }
    }
}
