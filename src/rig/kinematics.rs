//! Forward kinematics: from each joint's parent's space to the model's.

use super::batch::{OUT_SHAPE, PoseBatch};
use super::kernels::{self, Record, Vector, inlined, single_affine_product};
use super::math::{Affine, Element, Quat, Transform, components};
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use super::skeleton::{Pose, Skeleton};
use crate::error::{Error, Result};

impl Skeleton {
    /// The matrix from each joint's space to the model's, for one pose. Non-uniform scale is
    /// inherited as shear.
    ///
    /// Allocates nothing. Fails unless `pose` and `out` have one element per joint.
    pub fn model_matrices(&self, pose: &Pose, out: &mut [Affine]) -> Result<()> {
        Error::check_length("pose", pose.len(), self.joint_count())?;
        Error::check_length("out", out.len(), self.joint_count())?;
        dispatch!(Engine::current(), L => {
            let rows = pose.rows().as_chunks::<{ components::<Transform>() }>().0;
            let (whole, rest) = out.as_chunks_mut::<LANES>();
            for (row, out) in rows.iter().zip(whole) {
                local_matrices::<L>(row, out);
            }
            if let Some(last) = rows.last() {
                local_matrices::<L>(last, rest);
            }
            for &(joint, parent) in &self.links {
                out[joint].rows = single_affine_product::<L>(&out[parent].rows, &out[joint].rows);
            }
        });
        Ok(())
    }

    /// [`model_matrices`](Self::model_matrices) for many frames or characters, sixteen at once.
    ///
    /// Allocates nothing. Fails unless both have this skeleton's joints and equally many poses.
    pub fn model_matrices_many(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<Affine>,
    ) -> Result<()> {
        self.for_pose_groups(poses, out, |engine, locals, models| {
            dispatch!(engine, L => self.chain::<L, _>(locals, models, inlined!(|local: kernels::Transform<L>| local.to_affine()), inlined!(|parent, own| parent * own)));
        })
    }

    /// The product of the rotations from the root down to each joint, whatever the scales.
    ///
    /// Allocates nothing. Fails as [`model_matrices_many`](Self::model_matrices_many) does.
    pub fn model_rotations_many(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<Quat>,
    ) -> Result<()> {
        self.for_pose_groups(poses, out, |engine, locals, models| {
            // Rounding would otherwise add up along a chain and change the length.
            dispatch!(engine, L => self.chain::<L, _>(locals, models, inlined!(|local: kernels::Transform<L>| local.rotation), inlined!(|parent: kernels::Quat<L>, own| (parent * own).renormalized())));
        })
    }

    fn for_pose_groups<T: Element>(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<T>,
        task: impl Fn(Engine, &[Block], &mut [Block]) + Sync,
    ) -> Result<()> {
        Error::check_length("poses (joints)", poses.joint_count(), self.joint_count())?;
        out.check_shape(OUT_SHAPE, poses.pose_count(), self.joint_count())?;
        let (engine, group_len) = (Engine::current(), out.group_len());
        out.for_groups(3, |first, rows| {
            for (locals, models) in
                poses.rows().chunks(poses.group_len()).skip(first).zip(rows.chunks_mut(group_len))
            {
                task(engine, locals, models);
            }
        });
        Ok(())
    }

    /// Composes down the hierarchy for one group of poses.
    #[inline(always)]
    fn chain<L: Lanes, R: Record<L>>(
        &self,
        locals: &[Block],
        models: &mut [Block],
        convert: impl Fn(kernels::Transform<L>) -> R,
        compose: impl Fn(R, R) -> R,
    ) {
        for &(joint, parent) in &self.order {
            for part in 0..L::PARTS {
                let mut own =
                    convert(Record::load(&locals[joint * components::<Transform>()..], part));
                if let Some(parent) = parent {
                    own = compose(R::load(&models[parent * R::COMPONENTS..], part), own);
                }
                own.store(&mut models[joint * R::COMPONENTS..], part);
            }
        }
    }
}

/// The matrices of a row of transforms, as far as `out` goes.
#[inline(always)]
fn local_matrices<L: Lanes>(row: &[Block], out: &mut [Affine]) {
    for (part, out) in out.chunks_mut(L::WIDTH).enumerate() {
        let matrix = kernels::Transform::<L>::load(row, part).to_affine();
        for row in 0..3 {
            let put = inlined!(|lane: usize, quad: Quad| if let Some(own) = out.get_mut(lane) {
                own.rows[row] = quad;
            });
            L::scatter_quads(matrix.rows[row], put);
        }
    }
}
