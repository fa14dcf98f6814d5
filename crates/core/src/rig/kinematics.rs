//! Forward kinematics: from each joint's parent's space to the model's.

use super::batch::{OUT_SHAPE, PoseBatch, sink::unpack, source::pack};
use super::kernels::layout::{Layout, Span};
use super::kernels::{self, Record, Vector, inlined, single_affine_product};
use super::math::{Affine, Element, Quat, Transform, Vec3, components, floats, floats_mut};
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use super::skeleton::{Pose, Skeleton};
use crate::common::parallel::{self, Units};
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
            dispatch!(engine, L => {
                let own = inlined!(|local: kernels::Transform<L>| local.to_affine());
                self.chain::<L, _>(locals, models, own, inlined!(|parent, own| parent * own))
            });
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
            dispatch!(engine, L => {
                let own = inlined!(|local: kernels::Transform<L>| local.rotation);
                // Rounding would otherwise add up along a chain and change the length.
                let join = inlined!(|parent: kernels::Quat<L>, own| (parent * own).renormalized());
                self.chain::<L, _>(locals, models, own, join)
            });
        })
    }

    /// Where joints that only turn and move are in the model's space: each one's position and
    /// rotation, from its unit rotation and its translation relative to its parent.
    ///
    /// All four hold pose after pose. A NaN reaches only the joints that depend on it. Fails unless
    /// they are equally long, and whole poses.
    pub fn forward_kinematics(
        &self,
        rotations: &[Quat],
        translations: &[Vec3],
        out_positions: &mut [Vec3],
        out_rotations: &mut [Quat],
    ) -> Result<()> {
        let count = self.joint_count();
        let len = rotations.len();
        let engine = Engine::current();
        Error::check_length("rotations", len, len.next_multiple_of(count))?;
        Error::check_length("translations", translations.len(), len)?;
        Error::check_length("out_positions", out_positions.len(), len)?;
        Error::check_length("out_rotations", out_rotations.len(), len)?;
        let unit = LANES * count;
        parallel::try_split(
            (out_positions, out_rotations),
            Units { count: len.div_ceil(unit), work_each: 8 * unit },
            &|(positions, rotations), units| {
                let (a, b) =
                    (positions.split_at_mut(units * unit), rotations.split_at_mut(units * unit));
                ((a.0, b.0), (a.1, b.1))
            },
            &|first, (positions, world)| {
                let mut turns = vec![Block::default(); 4 * count];
                let mut moves = vec![Block::default(); 3 * count];
                let end = positions.len();
                let origin = first * unit;
                for first in (0..end).step_by(unit) {
                    let lanes = ((end - first) / count).min(LANES);
                    let span =
                        Span { first, row_step: 1, lane_step: count, rows: count, lanes, end };
                    pack(engine, floats(&rotations[origin..]), Layout::packed(4), span, &mut turns);
                    pack(
                        engine,
                        floats(&translations[origin..]),
                        Layout::packed(3),
                        span,
                        &mut moves,
                    );
                    dispatch!(engine, L => self.chain_rigid::<L>(&mut turns, &mut moves));
                    unpack(engine, &turns, Layout::packed(4), span, floats_mut(world));
                    unpack(engine, &moves, Layout::packed(3), span, floats_mut(positions));
                }
                Ok(())
            },
        )
    }

    /// From one group of local rotations and translations to the model's, in place.
    #[inline(always)]
    fn chain_rigid<L: Lanes>(&self, turns: &mut [Block], moves: &mut [Block]) {
        for &(joint, parent) in &self.links {
            for part in 0..L::PARTS {
                let above = kernels::Quat::<L>::load(&turns[4 * parent..], part);
                let offset = above.rotate(Record::load(&moves[3 * joint..], part));
                (offset + Record::load(&moves[3 * parent..], part))
                    .store(&mut moves[3 * joint..], part);
                // Rounding would otherwise add up along a chain and change the length.
                let turn = (above * Record::load(&turns[4 * joint..], part)).renormalized();
                turn.store(&mut turns[4 * joint..], part);
            }
        }
    }

    fn for_pose_groups<T: Element>(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<T>,
        task: impl Fn(Engine, &[Block], &mut [Block]) + Sync,
    ) -> Result<()> {
        Error::check_length("poses (joints)", poses.joint_count(), self.joint_count())?;
        out.check_shape(OUT_SHAPE, poses.pose_count(), self.joint_count())?;
        let engine = Engine::current();
        let group_len = out.group_len();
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
