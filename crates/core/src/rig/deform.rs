//! Morphing and skinning a mesh.

use std::fmt;

use super::Real;
use super::arrangement::SECTION;
use super::kernels::skinning::{aligned_entry, dual_entry, linear_matrix, transposed};
use super::kernels::{check, inlined};
use super::math::{Affine, Lanewise, Vec3, floats};
use super::mesh::Mesh;
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use super::vertices::{Job, Vertices};
use crate::common::Skinning;
use crate::common::parallel::{self, Units};
use crate::error::{Error, Result};

/// The work of skinning one vertex, in the units of [`parallel`].
const VERTEX_WORK: usize = 6;

/// A mesh's vertices after skinning, as ordinary arrays. Reuse it from frame to frame.
#[derive(Clone)]
pub struct Deformed {
    /// Of positions, normals and tangents. The arrays are padded to whole groups of sixteen.
    lens: [usize; 3],
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    tangents: Vec<[Real; 4]>,
    /// The kernels' form of the palette, by joint and by pair of joints.
    joints: Vec<Block>,
    pairs: Vec<Block>,
}

impl Deformed {
    /// Room for the vertices of `mesh`, all zero.
    pub fn new(mesh: &Mesh) -> Self {
        let lens = mesh.lens();
        let [positions, normals, tangents] = lens.map(|len| len.next_multiple_of(LANES));
        Self {
            lens,
            positions: vec![Vec3::ZERO; positions],
            normals: vec![Vec3::ZERO; normals],
            tangents: vec![[0.0; 4]; tangents],
            // Filled, because a clone keeps only the length and would allocate in its first frame.
            joints: vec![Block::default(); mesh.table_len()],
            pairs: vec![Block::default(); mesh.pairs.len()],
        }
    }

    /// The position of each vertex.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions[..self.lens[0]]
    }

    /// The unit normal of each vertex, or zero where a scale of zero leaves none. Empty if the mesh
    /// has no normals.
    pub fn normals(&self) -> &[Vec3] {
        &self.normals[..self.lens[1]]
    }

    /// The unit tangent of each vertex and its handedness, which a mirror flips. Empty if the mesh
    /// has no tangents.
    pub fn tangents(&self) -> &[[Real; 4]] {
        &self.tangents[..self.lens[2]]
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
    /// Adds the weighted morph targets to the vertices, then moves them by a
    /// [palette](super::Skin::palette). Allocates nothing.
    ///
    /// `morph_weights` has one weight per target, or is empty for none. Fails if a length does not
    /// fit the mesh or a number is not finite.
    pub fn skin(
        &self,
        palette: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
        out: &mut Deformed,
    ) -> Result<()> {
        self.skin_many(palette, morph_weights, method, std::slice::from_mut(out))
    }

    /// [`skin`](Self::skin) for a crowd: `palettes` holds one palette for each element of `out`.
    ///
    /// `morph_weights` holds one set for each character, one for all, or none.
    pub fn skin_many(
        &self,
        palettes: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
        out: &mut [Deformed],
    ) -> Result<()> {
        let joints = self.joint_count();
        let targets = self.morph_target_count();
        Error::check_length("palette", palettes.len(), out.len() * joints)?;
        let is_shared = morph_weights.is_empty() || morph_weights.len() == targets;
        if !is_shared {
            Error::check_length("morph_weights", morph_weights.len(), out.len() * targets)?;
        }
        // Without an early exit the common case is vectorised.
        if !floats(palettes).iter().fold(true, |all, float| all & float.is_finite()) {
            Error::check_each("palette", palettes, |matrix| check::finite(matrix.lane()))?;
        }
        Error::check_each("morph_weights", morph_weights, |&weight| check::finite(weight))?;
        for deformed in &*out {
            for (index, name) in
                ["out (positions)", "out (normals)", "out (tangents)"].into_iter().enumerate()
            {
                Error::check_length(name, deformed.lens[index], self.lens()[index])?;
            }
        }
        let engine = Engine::current();
        parallel::chunks(out, 1, self.vertex_count() * VERTEX_WORK, |first, out| {
            for (index, out) in (first..).zip(out) {
                let weights = if is_shared {
                    morph_weights
                } else {
                    &morph_weights[index * targets..][..targets]
                };
                self.deform(engine, &palettes[index * joints..][..joints], weights, method, out);
            }
        });
        Ok(())
    }

    /// The joints, the identity after them, and padding.
    fn table_len(&self) -> usize {
        (self.joint_count() + 1).next_multiple_of(LANES)
    }

    fn deform(
        &self,
        engine: Engine,
        palette: &[Affine],
        morph_weights: &[Real],
        method: Skinning,
        out: &mut Deformed,
    ) {
        out.joints.clear();
        let matrices =
            palette.iter().chain(std::iter::repeat(&Affine::IDENTITY)).take(self.table_len());
        out.joints
            .extend(matrices.map(|&Affine { rows: [x, y, z] }| {
                bytemuck::cast::<_, Block>([x, y, z, [0.0; 4]])
            }));
        let table = match method {
            Skinning::Linear => &out.joints,
            Skinning::DualQuaternion => {
                let joints = &mut out.joints;
                dispatch!(engine, L => for group in joints.as_chunks_mut().0 {
                    matrices_to_dual_entries::<L>(group);
                });
                let entry = |&[pivot, joint]: &[u32; 2]| {
                    aligned_entry(joints[joint as usize], &joints[pivot as usize])
                };
                out.pairs.clear();
                out.pairs.extend(self.pairs.iter().map(entry));
                &out.pairs
            }
        };
        let vertices = Vertices {
            positions: out.positions.as_chunks_mut().0,
            normals: out.normals.as_chunks_mut().0,
            tangents: out.tangents.as_chunks_mut().0,
        };
        let units = Units { count: self.sections.len(), work_each: SECTION * VERTEX_WORK };
        let job = Job { engine, method, mesh: self, table, morph_weights };
        let _ = parallel::try_split(vertices, units, &Vertices::split_at, &|first, vertices| {
            job.run(first, vertices);
            Ok(())
        });
    }
}

#[inline(always)]
fn matrices_to_dual_entries<L: Lanes>(group: &mut [Block; LANES]) {
    for part in 0..L::PARTS {
        for (index, columns) in
            dual_entry::<L>(linear_matrix(transposed(group, part))).into_iter().enumerate()
        {
            let put = inlined!(|lane: usize, quad: Quad| group[part * L::WIDTH + lane]
                .0
                .as_chunks_mut()
                .0[index] = quad);
            L::scatter_quads(columns, put);
        }
    }
}
