//! Defines [`Skin`], which converts a skeleton's model-space matrices into the palette: the array
//! of skinning matrices that deforms a mesh.

use super::batch::PoseBatch;
use super::kernels::{self, Record, check, inlined, multiply_affine_rows};
use super::math::{Affine, Lanewise, as_floats, component_count};
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use crate::common::parallel;
use crate::error::{Error, Fault, Result};

/// The joints of a skeleton that a mesh is bound to, with their inverse bind matrices.
///
/// A mesh's joint indices refer to this list of joints, not to the skeleton's.
#[derive(Clone, Debug, PartialEq)]
pub struct Skin {
    joints: Vec<usize>,
    inverse_binds: Vec<Affine>,
    /// The largest index in `joints`, so that one comparison validates them all.
    highest_joint: usize,
}

impl Skin {
    /// Creates a skin from skeleton joint indices and, for each, the inverse bind matrix. That
    /// matrix converts from the mesh's space to the joint's space in the bind pose.
    ///
    /// # Errors
    ///
    /// Fails if `joints` is empty, if the lengths differ, or if a matrix is not finite.
    pub fn new(joints: Vec<usize>, inverse_binds: Vec<Affine>) -> Result<Self> {
        let highest_joint = joints.iter().copied().max().ok_or(Error::Empty { name: "joints" })?;
        Error::check_length("inverse_binds", inverse_binds.len(), joints.len())?;
        Error::check_each("inverse_binds", &inverse_binds, |matrix| {
            check::finite(matrix.to_record())
        })?;
        Ok(Self { joints, inverse_binds, highest_joint })
    }

    /// Returns the number of joints, which is the number of matrices in a palette.
    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// Returns each joint's index in the skeleton.
    pub fn joints(&self) -> &[usize] {
        &self.joints
    }

    /// Returns each joint's inverse bind matrix, which converts from mesh space to joint space.
    pub fn inverse_binds(&self) -> &[Affine] {
        &self.inverse_binds
    }

    /// Computes the palette: each joint's [model matrix](super::Skeleton::model_matrices)
    /// multiplied by its inverse bind matrix.
    ///
    /// The result is ready for [`Mesh::skin`](crate::Mesh::skin) or for a GPU buffer. This method
    /// does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if a joint of the skin is out of range for `model`, or if `out` does not have one
    /// matrix for each joint of the skin.
    pub fn palette(&self, model: &[Affine], out: &mut [Affine]) -> Result<()> {
        self.check_joints(model.len())?;
        Error::check_length("out", out.len(), self.joint_count())?;
        let entries = out.iter_mut().zip(&self.joints).zip(&self.inverse_binds);
        dispatch!(Engine::current(), L => for ((out, &joint), inverse_bind) in entries {
            out.rows = multiply_affine_rows::<L>(&model[joint].rows, &inverse_bind.rows);
        });
        Ok(())
    }

    /// Computes the [`palette`](Self::palette) for every pose of `models`, and writes the palettes
    /// one after another.
    ///
    /// # Errors
    ///
    /// Fails if a joint of the skin is out of range for `models`, or if `out` does not have the
    /// length of one palette for each pose.
    pub fn palette_many(&self, models: &PoseBatch<Affine>, out: &mut [Affine]) -> Result<()> {
        self.check_joints(models.joint_count())?;
        Error::check_length(
            "out",
            out.len(),
            models.pose_count().saturating_mul(self.joint_count()),
        )?;
        let engine = Engine::current();
        // A group is `LANES` poses. The threads share the groups according to the estimated work,
        // which is measured in slerps: one matrix takes about as long as three.
        let matrices_per_group = LANES * self.joint_count();
        let work_per_group = 3 * matrices_per_group;
        parallel::for_each_chunk(out, matrices_per_group, work_per_group, |first_group, out| {
            let model_groups = models.rows().chunks(models.group_len()).skip(first_group);
            for (models, out) in model_groups.zip(out.chunks_mut(matrices_per_group)) {
                dispatch!(engine, L => self.group_palettes::<L>(models, out));
            }
        });
        Ok(())
    }

    /// Computes the palettes of a group of up to sixteen poses, one in each SIMD lane. The group
    /// takes `L::PARTS` registers of type `L` for each matrix entry.
    #[inline(always)]
    fn group_palettes<L: Lanes>(&self, models: &[Block], out: &mut [Affine]) {
        let palette_len = self.joint_count();
        for (palette_index, (&joint, inverse_bind)) in
            self.joints.iter().zip(&self.inverse_binds).enumerate()
        {
            let inverse_bind =
                kernels::Affine::<L>::broadcast(as_floats(std::slice::from_ref(inverse_bind)));
            for register in 0..L::PARTS {
                let product =
                    kernels::Affine::load(&models[joint * component_count::<Affine>()..], register)
                        * inverse_bind;
                for row in 0..3 {
                    // The last group may have unused lanes, which are beyond the end of `out`.
                    let store_row = inlined!(|lane: usize, quad: Quad| {
                        let pose = register * L::WIDTH + lane;
                        if let Some(matrix) = out.get_mut(pose * palette_len + palette_index) {
                            matrix.rows[row] = quad;
                        }
                    });
                    L::scatter_quads(product.rows[row], store_row);
                }
            }
        }
    }

    /// Checks that every joint of the skin exists in a skeleton with `count` joints.
    pub(crate) fn check_joints(&self, count: usize) -> Result<()> {
        if self.highest_joint < count {
            return Ok(());
        }
        Error::check_each("joints", &self.joints, |&index| {
            if index < count { Ok(()) } else { Err(Fault::OutOfRange { index, count }) }
        })
    }
}
