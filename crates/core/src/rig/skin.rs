//! From model matrices to the palette that moves a mesh.

use super::batch::PoseBatch;
use super::kernels::{self, Record, check, inlined, single_affine_product};
use super::math::{Affine, Lanewise, components, floats};
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use crate::common::parallel;
use crate::error::{Error, Fault, Result};

/// The joints of a skeleton that a mesh is bound to, and where each was when it was bound.
///
/// A mesh's joint indices point into this list, not into the skeleton.
#[derive(Clone, Debug, PartialEq)]
pub struct Skin {
    joints: Vec<usize>,
    inverse_binds: Vec<Affine>,
    highest_joint: usize,
}

impl Skin {
    /// From joints of a skeleton and, for each, the matrix from the mesh's space to the joint's.
    ///
    /// Fails if there are none, if the lengths differ or if a matrix is not finite.
    pub fn new(joints: Vec<usize>, inverse_binds: Vec<Affine>) -> Result<Self> {
        let highest_joint = joints.iter().copied().max().ok_or(Error::Empty { name: "joints" })?;
        Error::check_length("inverse_binds", inverse_binds.len(), joints.len())?;
        Error::check_each("inverse_binds", &inverse_binds, |matrix| check::finite(matrix.lane()))?;
        Ok(Self { joints, inverse_binds, highest_joint })
    }

    /// The number of matrices in a palette.
    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// The skeleton's index of each joint.
    pub fn joints(&self) -> &[usize] {
        &self.joints
    }

    /// The matrix from the mesh's space to each joint's.
    pub fn inverse_binds(&self) -> &[Affine] {
        &self.inverse_binds
    }

    /// Each joint's [model matrix](super::Skeleton::model_matrices) times its inverse bind matrix,
    /// ready for [`Mesh::skin`](crate::Mesh::skin) or a GPU buffer.
    ///
    /// Allocates nothing. Fails if `model` lacks a joint, or unless `out` has one matrix per joint
    /// of the skin.
    pub fn palette(&self, model: &[Affine], out: &mut [Affine]) -> Result<()> {
        self.check_joints(model.len())?;
        Error::check_length("out", out.len(), self.joint_count())?;
        let entries = out.iter_mut().zip(&self.joints).zip(&self.inverse_binds);
        dispatch!(Engine::current(), L => for ((out, &joint), inverse_bind) in entries {
            out.rows = single_affine_product::<L>(&model[joint].rows, &inverse_bind.rows);
        });
        Ok(())
    }

    /// One [`palette`](Self::palette) after another, for every pose of `models`.
    pub fn palette_many(&self, models: &PoseBatch<Affine>, out: &mut [Affine]) -> Result<()> {
        self.check_joints(models.joint_count())?;
        Error::check_length(
            "out",
            out.len(),
            models.pose_count().saturating_mul(self.joint_count()),
        )?;
        let engine = Engine::current();
        let unit = LANES * self.joint_count();
        parallel::chunks(out, unit, 3 * unit, |first, out| {
            for (models, out) in
                models.rows().chunks(models.group_len()).skip(first).zip(out.chunks_mut(unit))
            {
                dispatch!(engine, L => self.group_palettes::<L>(models, out));
            }
        });
        Ok(())
    }

    #[inline(always)]
    fn group_palettes<L: Lanes>(&self, models: &[Block], out: &mut [Affine]) {
        let count = self.joint_count();
        for (slot, (&joint, inverse_bind)) in
            self.joints.iter().zip(&self.inverse_binds).enumerate()
        {
            let inverse_bind =
                kernels::Affine::<L>::broadcast(floats(std::slice::from_ref(inverse_bind)));
            for part in 0..L::PARTS {
                let product =
                    kernels::Affine::load(&models[joint * components::<Affine>()..], part)
                        * inverse_bind;
                for row in 0..3 {
                    // Lanes past the last pose have no place in `out`.
                    let put = inlined!(|lane: usize, quad: Quad| {
                        if let Some(matrix) = out.get_mut((part * L::WIDTH + lane) * count + slot) {
                            matrix.rows[row] = quad;
                        }
                    });
                    L::scatter_quads(product.rows[row], put);
                }
            }
        }
    }

    fn check_joints(&self, count: usize) -> Result<()> {
        if self.highest_joint < count {
            return Ok(());
        }
        Error::check_each("joints", &self.joints, |&index| {
            if index < count { Ok(()) } else { Err(Fault::OutOfRange { index, count }) }
        })
    }
}
