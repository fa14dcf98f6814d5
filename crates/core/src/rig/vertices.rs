//! Runs the inner loops of skinning: blending joints, applying morph targets, and transforming
//! positions, normals and tangents.
//!
//! Vertices are processed in groups of sixteen, one in each SIMD lane. A `Block` stores one
//! component for a whole group. `dispatch!` runs code with `L` set to the back end's register type.
//! A block is processed as `L::PARTS` registers, and `part` is the index of one of those registers.
//!
//! The work has *stages*: blending the joints, and then morphing and transforming each attribute.
//! Each stage is a separate loop over a *tile*, which is a few consecutive groups. If one loop did
//! all stages, the matrices would not fit in registers, and the CPU would stall on each vertex's
//! chain of dependent steps.
//!
//! A mesh is also divided into *sections* of many groups. The vertices of a section may be sorted
//! so that each group uses few joints (see `vertex_order.rs`). The results are then copied back
//! into the original order.

use std::cell::RefCell;
use std::ops::Range;

use super::Real;
use super::attributes::{Attribute, Attributes};
use super::batch::Batch;
use super::joint_weights::WeightLayout;
use super::kernels::skinning::{
    blend_entries, blend_shared, dual_quat_skinning_matrix, linear_skinning_matrix, transpose_sums,
};
use super::kernels::{self, Affine, Record, Vector, inlined};
use super::math::{Vec3, as_floats, as_floats_mut};
use super::mesh::Mesh;
use super::simd::{Block, Engine, LANES, Lanes, Portable, Quad, dispatch};
use super::vertex_order::SECTION_LEN;
use crate::common::Skinning;
use bytemuck::Zeroable;

const GROUPS_PER_SECTION: usize = SECTION_LEN / LANES;
/// The number of groups that go through each stage together.
const GROUPS_PER_TILE: usize = 8;

// These are the two values of the parameter `IS_DUAL` of `blend_joints`.
const LINEAR: bool = false;
const DUAL_QUATERNION: bool = true;

/// The output arrays for a range of vertex groups. Normals and tangents are empty if the mesh has
/// none.
#[derive(Default)]
pub struct VertexOutput<'a> {
    pub positions: &'a mut [[Vec3; LANES]],
    pub normals: &'a mut [[Vec3; LANES]],
    pub tangents: &'a mut [[Quad; LANES]],
}

impl<'a> VertexOutput<'a> {
    /// Divides arrays whose lengths are multiples of sixteen into groups.
    pub fn new(
        positions: &'a mut [Vec3],
        normals: &'a mut [Vec3],
        tangents: &'a mut [Quad],
    ) -> Self {
        Self {
            positions: positions.as_chunks_mut().0,
            normals: normals.as_chunks_mut().0,
            tangents: tangents.as_chunks_mut().0,
        }
    }

    /// Splits the output after `section_count` sections.
    pub fn split_at(mut self, section_count: usize) -> (Self, Self) {
        (self.take_groups(section_count * GROUPS_PER_SECTION), self)
    }

    /// Removes and returns the first `group_count` groups, or all groups if there are fewer.
    pub fn take_groups(&mut self, group_count: usize) -> Self {
        fn take_front<'b, T>(slice: &mut &'b mut [T], count: usize) -> &'b mut [T] {
            slice.split_off_mut(..count.min(slice.len())).unwrap_or_default()
        }
        Self {
            positions: take_front(&mut self.positions, group_count),
            normals: take_front(&mut self.normals, group_count),
            tangents: take_front(&mut self.tangents, group_count),
        }
    }
}

/// The results of a sorted section, before they are copied back into the original order.
///
/// The positions and normals have one extra group as padding, so that [`restore_order`] can read
/// the last vector as four floats.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
struct SortedSection {
    positions: [[Vec3; LANES]; GROUPS_PER_SECTION + 1],
    normals: [[Vec3; LANES]; GROUPS_PER_SECTION + 1],
    tangents: [[Quad; LANES]; GROUPS_PER_SECTION],
}

/// The 3x4 skinning matrices of one group, with one block for each component.
type GroupMatrices = [Block; 12];
/// The vectors of one group, with one block for each component.
type GroupVectors = [Block; 3];

/// The intermediate results that pass between the stages of one tile.
#[derive(Clone, Copy, Zeroable)]
struct TileScratch {
    /// The weighted sum of joint transforms for each vertex of one group. Here each vertex has a
    /// whole block, which is later transposed into the vertex's lane.
    sums: [Block; LANES],
    /// The skinning matrix of each vertex.
    matrices: [GroupMatrices; GROUPS_PER_TILE],
    /// The positions, normals or tangents, with the morph targets applied.
    morphed: [GroupVectors; GROUPS_PER_TILE],
    /// The transformed normals, before they are normalised.
    normals: [GroupVectors; GROUPS_PER_TILE],
}

thread_local! {
    /// Each thread's scratch space. It is thread-local because a stack variable would have to be
    /// zeroed on every call.
    static SCRATCH: RefCell<(TileScratch, SortedSection)> = const { RefCell::new(bytemuck::zeroed()) };
}

/// The input for skinning one character.
#[derive(Clone, Copy)]
pub struct SkinningJob<'a> {
    /// The SIMD back end.
    pub engine: Engine,
    pub method: Skinning,
    pub mesh: &'a Mesh,
    /// The joint transforms. Each is called an *entry*, and fills one block. The mesh's joint
    /// weights refer to the entries by index.
    pub table: &'a [Block],
    pub morph_weights: &'a [Real],
}

impl SkinningJob<'_> {
    /// Skins as many sections as fit in `remaining_out`, starting at `first_section`.
    pub fn run(self, first_section: usize, mut remaining_out: VertexOutput) {
        SCRATCH.with_borrow_mut(|(tile, sorted)| {
            let section_count = remaining_out.positions.len().div_ceil(GROUPS_PER_SECTION);
            for section in &self.mesh.sections[first_section..][..section_count] {
                let out = remaining_out.take_groups(GROUPS_PER_SECTION);
                if section.sorted_indices.is_empty() {
                    self.skin_groups(section.groups.clone(), tile, out);
                    continue;
                }

                let sorted_out = VertexOutput {
                    positions: &mut sorted.positions[..out.positions.len()],
                    normals: &mut sorted.normals[..out.normals.len()],
                    tangents: &mut sorted.tangents[..out.tangents.len()],
                };
                self.skin_groups(section.groups.clone(), tile, sorted_out);

                restore_order(&sorted.positions, &section.sorted_indices, out.positions);
                restore_order(&sorted.normals, &section.sorted_indices, out.normals);
                let sorted_indices = section.sorted_indices.as_flattened();
                for (tangent, &sorted_index) in
                    out.tangents.as_flattened_mut().iter_mut().zip(sorted_indices)
                {
                    *tangent =
                        sorted.tangents.as_flattened()[usize::from(sorted_index) % SECTION_LEN];
                }
            }
        });
    }

    /// Skins a range of vertex groups, one tile at a time.
    fn skin_groups(
        self,
        all_groups: Range<usize>,
        tile: &mut TileScratch,
        mut remaining_out: VertexOutput,
    ) {
        let TileScratch { sums, matrices, morphed, normals } = tile;
        for first_group in all_groups.clone().step_by(GROUPS_PER_TILE) {
            let groups = first_group..all_groups.end.min(first_group + GROUPS_PER_TILE);
            let out = remaining_out.take_groups(GROUPS_PER_TILE);
            let matrices = &mut matrices[..groups.len()];
            match self.method {
                Skinning::Linear => {
                    dispatch!(self.engine, L => {
                        self.blend_joints::<L, LINEAR>(first_group, sums, matrices)
                    });
                }
                Skinning::DualQuaternion => {
                    dispatch!(self.engine, L => {
                        self.blend_joints::<L, DUAL_QUATERNION>(first_group, sums, matrices)
                    });
                }
            }

            let input = self.morph(Attribute::Position, groups.clone(), morphed);
            dispatch!(self.engine, L => transform_positions::<L>(matrices, input, out.positions));
            if !out.normals.is_empty() {
                let input = self.morph(Attribute::Normal, groups.clone(), morphed);
                dispatch!(self.engine, L => {
                    transform_normals::<L>(matrices, input, normals, out.normals)
                });
            }
            if !out.tangents.is_empty() {
                let input = self.morph(Attribute::Tangent, groups, morphed);
                let handedness = &self.mesh.handedness.rows()[first_group..];
                dispatch!(self.engine, L => {
                    transform_tangents::<L>(matrices, input, handedness, out.tangents)
                });
            }
        }
    }

    /// Computes the skinning matrix of each vertex, for the groups from `first_group` on.
    #[inline(always)]
    fn blend_joints<L: Lanes, const IS_DUAL: bool>(
        self,
        first_group: usize,
        sums: &mut [Block; LANES],
        out: &mut [GroupMatrices],
    ) {
        let mesh_weights =
            if IS_DUAL { &self.mesh.dual_quat_weights } else { &self.mesh.linear_weights };
        let to_matrix = inlined!(|sum| if IS_DUAL {
            dual_quat_skinning_matrix::<L>(sum)
        } else {
            linear_skinning_matrix(sum)
        });
        for (layout, out) in mesh_weights.groups[first_group..].iter().zip(out) {
            match layout.clone() {
                // The group uses few joints in total, so each entry is blended into all lanes.
                WeightLayout::Shared(terms) => {
                    let entries = &mesh_weights.entries[terms.clone()];
                    let weights = &mesh_weights.weights[terms];
                    for part in 0..L::PARTS {
                        to_matrix(blend_shared(self.table, entries, weights, part))
                            .store(out, part);
                    }
                }
                // Each vertex's entries are summed separately, and then moved into its lane.
                WeightLayout::PerVertex(range) => {
                    // In the table, dual quaternion skinning uses all 16 floats of a block. A
                    // matrix uses only 12.
                    match IS_DUAL {
                        true => blend_entries::<L, 16>(
                            self.table,
                            &mesh_weights.influences[range],
                            sums,
                        ),
                        false => blend_entries::<L, 12>(
                            self.table,
                            &mesh_weights.influences[range],
                            sums,
                        ),
                    }
                    for part in 0..L::PARTS {
                        to_matrix(transpose_sums(sums, part)).store(out, part);
                    }
                }
            }
        }
    }

    /// Returns one attribute of `groups` with the morph targets applied.
    ///
    /// The result is in `scratch` if any target affects the attribute. Otherwise it borrows the
    /// mesh's data.
    fn morph<'a>(
        &'a self,
        attribute: Attribute,
        groups: Range<usize>,
        scratch: &'a mut [GroupVectors],
    ) -> &'a [GroupVectors] {
        let select_groups = |attributes: &'a Attributes<Batch<Vec3>>| {
            let (all_groups, _) = attributes.get(attribute).rows().as_chunks();
            all_groups.get(groups.clone())
        };
        let base = select_groups(&self.mesh.attributes).unwrap_or_default();
        let weighted_targets = self.morph_weights.iter().zip(&self.mesh.morph_targets);
        let mut active_targets = weighted_targets
            .filter(|&(&weight, _)| weight != 0.0)
            .filter_map(|(&weight, target)| Some((weight, select_groups(target)?)))
            .peekable();
        if active_targets.peek().is_none() {
            return base;
        }

        let morphed = &mut scratch[..base.len()];
        morphed.copy_from_slice(base);
        for (weight, offsets) in active_targets {
            dispatch!(self.engine, L => for (sum, offset) in morphed.iter_mut().zip(offsets) {
                for part in 0..L::PARTS {
                    let offset = kernels::Vec3::<L>::load(offset, part);
                    offset.scaled_add(L::splat(weight), Record::load(sum, part)).store(sum, part);
                }
            });
        }
        morphed
    }
}

#[inline(always)]
fn transform_positions<L: Lanes>(
    matrices: &[GroupMatrices],
    input: &[GroupVectors],
    out: &mut [[Vec3; LANES]],
) {
    for ((matrix, input), out) in matrices.iter().zip(input).zip(out) {
        for part in 0..L::PARTS {
            let transformed =
                Affine::<L>::load(matrix, part).transform_point(Record::load(input, part));
            write_vectors(transformed, &mut out[part * L::WIDTH..]);
        }
    }
}

/// Transforms the normals into the scratch space `transformed`, and then normalises them into
/// `out`.
#[inline(always)]
fn transform_normals<L: Lanes>(
    matrices: &[GroupMatrices],
    input: &[GroupVectors],
    transformed: &mut [GroupVectors],
    out: &mut [[Vec3; LANES]],
) {
    for ((matrix, input), transformed) in matrices.iter().zip(input).zip(&mut *transformed) {
        for part in 0..L::PARTS {
            let linear = Affine::<L>::load(matrix, part).linear();
            linear.transform_normal(Record::load(input, part)).store(transformed, part);
        }
    }
    for (transformed, out) in transformed[..matrices.len()].iter().zip(out) {
        for part in 0..L::PARTS {
            let normal = kernels::Vec3::<L>::load(transformed, part).unit_or_zero();
            write_vectors(normal, &mut out[part * L::WIDTH..]);
        }
    }
}

/// Transforms and normalises tangents, and flips the handedness where a matrix mirrors.
#[inline(always)]
fn transform_tangents<L: Lanes>(
    matrices: &[GroupMatrices],
    input: &[GroupVectors],
    handedness: &[Block],
    out: &mut [[Quad; LANES]],
) {
    for (index, ((matrix, input), out)) in matrices.iter().zip(input).zip(out).enumerate() {
        for part in 0..L::PARTS {
            let linear = Affine::<L>::load(matrix, part).linear();
            let kernels::Vec3 { x, y, z } =
                linear.mul_vec3(Record::load(input, part)).unit_or_zero();
            let handedness = L::load(&handedness[index..], part).flip_by(linear.mirror_sign());
            let store_tangent =
                inlined!(|lane: usize, quad: Quad| out[part * L::WIDTH + lane] = quad);
            L::scatter_quads([x, y, z, handedness], store_tangent);
        }
    }
}

/// Writes the vector in each lane to consecutive elements of `out`.
#[inline(always)]
fn write_vectors<L: Lanes>(kernels::Vec3 { x, y, z }: kernels::Vec3<L>, out: &mut [Vec3]) {
    let out = as_floats_mut(&mut out[..L::WIDTH]);
    // Interleave the components into `x y z` order, and write the three resulting registers.
    let write = &mut inlined!(|index: usize, floats: L| floats.write(&mut out[index * L::WIDTH..]));
    L::join_triples([x, y, z]).scatter(0, write);
}

/// Copies a sorted section's vectors into the original order. `sorted_indices` has each vertex's
/// index in `sorted`.
///
/// For speed, each vector of three floats is copied as four floats. The next vector overwrites the
/// extra float.
fn restore_order(
    sorted: &[[Vec3; LANES]; GROUPS_PER_SECTION + 1],
    sorted_indices: &[[u16; LANES]],
    out: &mut [[Vec3; LANES]],
) {
    let sorted = as_floats(sorted.as_flattened());
    for (out, sorted_indices) in out.iter_mut().zip(sorted_indices) {
        let out = as_floats_mut(out);
        for (lane, &sorted_index) in sorted_indices.iter().enumerate() {
            // `%` does not change the index. It lets the compiler remove the bounds check.
            let (quads, _) = sorted[usize::from(sorted_index) % SECTION_LEN * 3..].as_chunks::<4>();
            let quad = Portable::from(quads[0]);
            match out[3 * lane..].first_chunk_mut() {
                Some(out) => *out = quad.to_array(),
                // The last vector of a group has no room for a fourth float.
                None => out[3 * lane..].copy_from_slice(&quad.to_array()[..3]),
            }
        }
    }
}
