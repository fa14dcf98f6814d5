//! Applies morph targets and skinning to a [`Mesh`], and defines [`Deformed`] for the result.
//!
//! This file validates the input, and copies the palette (one matrix for each joint) into the
//! *joint table* that the kernels read. Each entry of the table is a `Block` of sixteen floats, or
//! four *quads* of four floats. The loops over the vertices are in `vertices.rs`.

use std::fmt;

use super::Real;
use super::attributes::Attributes;
use super::influences::JointPair;
use super::kernels::skinning::{
    aligned_entry, dual_quat_entry, linear_skinning_matrix, transpose_sums,
};
use super::kernels::{check, inlined};
use super::many_poses::grouped_pose_count;
use super::math::{Affine, Lanewise, Vec3, as_floats};
use super::mesh::Mesh;
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use super::vertex_order::SECTION_LEN;
use super::vertices::{SkinningJob, VertexOutput};
use crate::common::Skinning;
use crate::common::parallel::{self, WorkUnits};
use crate::error::{Error, Result};

/// The estimated time to skin one vertex, as a multiple of the time for one slerp. [`parallel`]
/// uses it to divide the work among threads.
const WORK_PER_VERTEX: usize = 6;

/// The output of [`Mesh::skin`]: the deformed vertices, as ordinary arrays.
///
/// Reuse it from frame to frame to avoid allocations.
#[derive(Clone)]
pub struct Deformed {
    /// The length of each array below without its padding. The arrays are padded to a multiple of
    /// 16.
    lens: Attributes<usize>,
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    tangents: Vec<[Real; 4]>,
    /// Scratch space for the joint table, with one block for each joint.
    joint_table: Vec<Block>,
    /// Scratch space for dual quaternion skinning, with one block for each [`JointPair`].
    pair_table: Vec<Block>,
}

impl Deformed {
    /// Allocates the output for `mesh`, filled with zeros.
    pub fn new(mesh: &Mesh) -> Self {
        let lens = mesh.attribute_lens();
        let padded_lens = lens.map(|len| len.next_multiple_of(LANES));
        Self {
            lens,
            positions: vec![Vec3::ZERO; padded_lens.positions],
            normals: vec![Vec3::ZERO; padded_lens.normals],
            tangents: vec![[0.0; 4]; padded_lens.tangents],
            // The tables are filled and not just reserved, because cloning a `Vec` drops its spare
            // capacity. A clone would then allocate when it is first used.
            joint_table: vec![Block::default(); mesh.joint_table_len()],
            pair_table: vec![Block::default(); mesh.joint_pairs.len()],
        }
    }

    /// Returns the position of each vertex.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions[..self.lens.positions]
    }

    /// Returns the unit normal of each vertex, or an empty slice if the mesh has no normals.
    ///
    /// A normal is zero where a zero scale makes it undefined.
    pub fn normals(&self) -> &[Vec3] {
        &self.normals[..self.lens.normals]
    }

    /// Returns the unit tangent and the handedness of each vertex, or an empty slice if the mesh
    /// has no tangents.
    ///
    /// A transform that mirrors a vertex flips its handedness.
    pub fn tangents(&self) -> &[[Real; 4]] {
        &self.tangents[..self.lens.tangents]
    }

    fn vertex_output(&mut self) -> VertexOutput<'_> {
        VertexOutput::new(&mut self.positions, &mut self.normals, &mut self.tangents)
    }
}

impl fmt::Debug for Deformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Deformed");
        fields
            .field("positions", &self.positions())
            .field("normals", &self.normals())
            .field("tangents", &self.tangents())
            .finish()
    }
}

impl Mesh {
    /// Adds the weighted morph targets to the vertices, then skins them with a
    /// [palette](super::Skin::palette) of joint matrices.
    ///
    /// `morph_weights` has one weight for each morph target, or is empty to apply none. This method
    /// does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if the length of `palette`, `morph_weights` or `out` does not match the mesh, or if a
    /// matrix or a weight is not finite.
    pub fn skin(
        &self,
        palette: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
        out: &mut Deformed,
    ) -> Result<()> {
        self.skin_many(palette, morph_weights, method, std::slice::from_mut(out))
    }

    /// Runs [`skin`](Self::skin) for many characters that share this mesh.
    ///
    /// `palettes` contains one palette for each element of `out`. `morph_weights` contains one set
    /// of weights for each character, or one set for all, or is empty.
    ///
    /// The results equal those of `skin`. Linear skinning without active morph targets is usually
    /// faster than separate calls if there are at least twelve characters.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`skin`](Self::skin).
    pub fn skin_many(
        &self,
        palettes: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
        out: &mut [Deformed],
    ) -> Result<()> {
        let joint_count = self.joint_count();
        let target_count = self.morph_target_count();
        Error::check_length("palette", palettes.len(), out.len() * joint_count)?;
        let are_weights_shared = morph_weights.is_empty() || morph_weights.len() == target_count;
        if !are_weights_shared {
            Error::check_length("morph_weights", morph_weights.len(), out.len() * target_count)?;
        }
        // This loop has no early exit, so it is vectorised. The slower search for the invalid
        // matrix runs only if there is one.
        let is_finite =
            as_floats(palettes).iter().fold(true, |so_far, float| so_far & float.is_finite());
        if !is_finite {
            Error::check_each("palette", palettes, |matrix| check::finite(matrix.to_record()))?;
        }
        Error::check_each("morph_weights", morph_weights, |&weight| check::finite(weight))?;
        let expected_lens = self.attribute_lens();
        for Deformed { lens, .. } in &*out {
            Error::check_length("out (positions)", lens.positions, expected_lens.positions)?;
            Error::check_length("out (normals)", lens.normals, expected_lens.normals)?;
            Error::check_length("out (tangents)", lens.tangents, expected_lens.tangents)?;
        }

        let engine = Engine::current();
        let work_per_character = self.vertex_count() * WORK_PER_VERTEX;

        // Where possible, characters are skinned in groups, with one character in each SIMD lane.
        // A mesh has a `vertex_list` only if this is faster than skinning them one at a time.
        let is_plain_linear =
            method == Skinning::Linear && morph_weights.iter().all(|&weight| weight == 0.0);
        let vertex_list = self.vertex_list.as_ref().filter(|_| is_plain_linear);
        let grouped_count = vertex_list.map_or(0, |_| grouped_pose_count(out.len()));
        let (grouped_out, ungrouped_out) = out.split_at_mut(grouped_count);
        if let Some(vertex_list) = vertex_list {
            parallel::for_each_chunk(
                grouped_out,
                LANES,
                LANES * work_per_character,
                |first_group, out| {
                    let palettes =
                        palettes[first_group * LANES * joint_count..].chunks(LANES * joint_count);
                    for (palettes, out) in palettes.zip(out.chunks_mut(LANES)) {
                        let mut outputs = out.iter_mut().map(Deformed::vertex_output);
                        let outputs = std::array::from_fn(|_| outputs.next().unwrap_or_default());
                        vertex_list.skin(engine, palettes, outputs);
                    }
                },
            );
        }

        parallel::for_each_chunk(ungrouped_out, 1, work_per_character, |first, out| {
            for (character, out) in (grouped_count + first..).zip(out) {
                let weights = if are_weights_shared {
                    morph_weights
                } else {
                    &morph_weights[character * target_count..][..target_count]
                };
                let palette = &palettes[character * joint_count..][..joint_count];
                self.deform(engine, palette, weights, method, out);
            }
        });
        Ok(())
    }

    /// Returns the length of the joint table: one entry for each joint, one identity entry for
    /// vertices without weights, and padding to a multiple of 16.
    fn joint_table_len(&self) -> usize {
        (self.joint_count() + 1).next_multiple_of(LANES)
    }

    /// Morphs and skins one character. The input has already been validated.
    fn deform(
        &self,
        engine: Engine,
        palette: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
        out: &mut Deformed,
    ) {
        out.joint_table.clear();
        let matrices =
            palette.iter().chain(std::iter::repeat(&Affine::IDENTITY)).take(self.joint_table_len());
        out.joint_table
            .extend(matrices.map(|&Affine { rows: [x, y, z] }| {
                bytemuck::cast::<_, Block>([x, y, z, [0.0; 4]])
            }));

        let table = match method {
            Skinning::Linear => &out.joint_table,
            Skinning::DualQuaternion => {
                let joint_table = &mut out.joint_table;
                let (groups, _) = joint_table.as_chunks_mut();
                dispatch!(engine, L => for group in groups {
                    matrices_to_dual_quat_entries::<L>(group);
                });

                // A dual quaternion and its negative are the same transform, but cancel in a blend.
                // So each gets the sign nearer to that of the vertex's most heavily weighted joint.
                let pair_entry = |&JointPair { main_joint, joint }: &JointPair| {
                    aligned_entry(joint_table[joint as usize], &joint_table[main_joint as usize])
                };
                out.pair_table.clear();
                out.pair_table.extend(self.joint_pairs.iter().map(pair_entry));
                &out.pair_table
            }
        };

        let vertices = VertexOutput::new(&mut out.positions, &mut out.normals, &mut out.tangents);
        // Threads share the vertices in sections, which are ranges of `SECTION_LEN` vertices.
        let units =
            WorkUnits { count: self.sections.len(), work_per_unit: SECTION_LEN * WORK_PER_VERTEX };
        let job = SkinningJob { engine, method, mesh: self, table, morph_weights };
        // The task cannot fail, so the result is always `Ok`.
        let _ = parallel::try_split(
            vertices,
            units,
            &VertexOutput::split_at,
            &|first_section, vertices| {
                job.run(first_section, vertices);
                Ok(())
            },
        );
    }
}

/// Converts sixteen entries of the joint table in place, from matrices to the form that dual
/// quaternion skinning blends.
#[inline(always)]
fn matrices_to_dual_quat_entries<L: Lanes>(group: &mut [Block; LANES]) {
    // Sixteen lanes take `L::PARTS` SIMD registers of type `L`, so each `part` converts `L::WIDTH`
    // entries. `transpose_sums` loads those entries, one into each lane.
    for part in 0..L::PARTS {
        let entry = dual_quat_entry::<L>(linear_skinning_matrix(transpose_sums(group, part)));
        for (quad_index, columns) in entry.into_iter().enumerate() {
            let store_quad = inlined!(|lane: usize, quad: Quad| {
                let Block(entry_floats) = &mut group[part * L::WIDTH + lane];
                let (quads, _) = entry_floats.as_chunks_mut();
                quads[quad_index] = quad;
            });
            L::scatter_quads(columns, store_quad);
        }
    }
}
