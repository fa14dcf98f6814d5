//! Implements forward kinematics, which converts each joint's local transform to model space. Model
//! space is the coordinate frame in which the skeleton's roots are positioned.
//!
//! The functions for many poses work on groups of sixteen poses, one in each SIMD lane. A `Block`
//! stores one component, such as a rotation's `x`, for a whole group. A *row* is all the blocks of
//! one joint.
//!
//! `dispatch!` runs code with `L` set to the current back end's register type. A block is processed
//! as `L::PARTS` registers, and `part` is the index of one of those registers.

use super::batch::{OUT_DIMENSION_NAMES, PoseBatch, sink::copy_from_rows, source::copy_to_rows};
use super::kernels::layout::{ElementLayout, RowSpan};
use super::kernels::{self, Record, Vector, inlined, multiply_affine_rows};
use super::math::{
    Affine, Element, Quat, Transform, Vec3, as_floats, as_floats_mut, component_count,
};
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use super::skeleton::{ParentLink, Pose, Skeleton};
use crate::common::parallel::{self, WorkUnits};
use crate::error::{Error, Result};

/// The number of blocks in a row of rotations.
const QUAT_WIDTH: usize = component_count::<Quat>();
/// The number of blocks in a row of translations.
const VEC3_WIDTH: usize = component_count::<Vec3>();

impl Skeleton {
    /// Computes each joint's matrix from joint space to model space, for one pose.
    ///
    /// If a parent has a non-uniform scale, the matrices of its descendants may contain shear. This
    /// method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails unless `pose` and `out` have one element for each joint.
    pub fn model_matrices(&self, pose: &Pose, out: &mut [Affine]) -> Result<()> {
        Error::check_length("pose", pose.len(), self.joint_count())?;
        Error::check_length("out", out.len(), self.joint_count())?;
        dispatch!(Engine::current(), L => {
            // Convert the local transforms to matrices. A single `Pose` has a different joint in
            // each lane, so here a row contains sixteen joints.
            let (rows, _) = pose.rows().as_chunks::<{ component_count::<Transform>() }>();
            let (full_groups, remainder) = out.as_chunks_mut::<LANES>();
            for (row, out) in rows.iter().zip(full_groups) {
                write_local_matrices::<L>(row, out);
            }
            if let Some(last) = rows.last() {
                write_local_matrices::<L>(last, remainder);
            }

            // Multiply each matrix by its parent's. The links list parents before their children.
            for &ParentLink { joint, parent } in &self.links {
                out[joint].rows = multiply_affine_rows::<L>(&out[parent].rows, &out[joint].rows);
            }
        });
        Ok(())
    }

    /// Computes [`model_matrices`](Self::model_matrices) for many frames or characters, sixteen at
    /// a time. This method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails unless `poses` and `out` have this skeleton's joint count and the same pose count.
    pub fn model_matrices_many(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<Affine>,
    ) -> Result<()> {
        self.for_each_pose_group(poses, out, |engine, locals, models| {
            dispatch!(engine, L => {
                let convert = inlined!(|local: kernels::Transform<L>| local.to_affine());
                let compose = inlined!(|parent, child| parent * child);
                self.compose_hierarchy::<L, _>(locals, models, convert, compose)
            });
        })
    }

    /// Computes each joint's rotation in model space, for many poses.
    ///
    /// The result is the product of the rotations from the root down to the joint, and ignores
    /// scale. This method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails unless `poses` and `out` have this skeleton's joint count and the same pose count.
    pub fn model_rotations_many(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<Quat>,
    ) -> Result<()> {
        self.for_each_pose_group(poses, out, |engine, locals, models| {
            dispatch!(engine, L => {
                let convert = inlined!(|local: kernels::Transform<L>| local.rotation);
                // Renormalise, or rounding errors in the length would add up along a chain.
                let compose =
                    inlined!(|parent: kernels::Quat<L>, child| (parent * child).renormalized());
                self.compose_hierarchy::<L, _>(locals, models, convert, compose)
            });
        })
    }

    /// Computes each joint's position and rotation in model space, for poses without scale.
    ///
    /// The inputs are each joint's unit rotation and translation relative to its parent. All four
    /// slices list the joints of the first pose, then those of the second, and so on. A NaN affects
    /// only the joints that depend on it.
    ///
    /// # Errors
    ///
    /// Fails unless all four slices have the same length, which is a multiple of the joint count.
    pub fn forward_kinematics(
        &self,
        rotations: &[Quat],
        translations: &[Vec3],
        out_positions: &mut [Vec3],
        out_rotations: &mut [Quat],
    ) -> Result<()> {
        let joint_count = self.joint_count();
        let len = rotations.len();
        let engine = Engine::current();
        Error::check_length("rotations", len, len.next_multiple_of(joint_count))?;
        Error::check_length("translations", translations.len(), len)?;
        Error::check_length("out_positions", out_positions.len(), len)?;
        Error::check_length("out_rotations", out_rotations.len(), len)?;

        // This is the number of elements that one group of poses has in each slice.
        let group_len = LANES * joint_count;
        // The estimated cost of one joint of one pose, as a multiple of the cost of a slerp.
        let work_per_joint = 8;
        parallel::try_split(
            (out_positions, out_rotations),
            WorkUnits { count: len.div_ceil(group_len), work_per_unit: work_per_joint * group_len },
            &|(positions, rotations), group_count| {
                let (left_positions, right_positions) =
                    positions.split_at_mut(group_count * group_len);
                let (left_rotations, right_rotations) =
                    rotations.split_at_mut(group_count * group_len);
                ((left_positions, left_rotations), (right_positions, right_rotations))
            },
            &|first_group, (out_positions, out_rotations)| {
                let rotations = as_floats(&rotations[first_group * group_len..]);
                let translations = as_floats(&translations[first_group * group_len..]);
                let mut rotation_rows = vec![Block::default(); QUAT_WIDTH * joint_count];
                let mut translation_rows = vec![Block::default(); VEC3_WIDTH * joint_count];
                let end = out_positions.len();

                // Transpose each group of poses into SIMD lanes (`copy_to_rows`), convert it to model
                // space, and transpose it back (`copy_from_rows`).
                for first in (0..end).step_by(group_len) {
                    let lanes = ((end - first) / joint_count).min(LANES);
                    // Each joint gets a row, and each pose gets a lane.
                    let span = RowSpan {
                        first,
                        row_step: 1,
                        lane_step: joint_count,
                        rows: joint_count,
                        lanes,
                        end,
                    };
                    copy_to_rows(
                        engine,
                        rotations,
                        ElementLayout::packed(QUAT_WIDTH),
                        span,
                        &mut rotation_rows,
                    );
                    copy_to_rows(
                        engine,
                        translations,
                        ElementLayout::packed(VEC3_WIDTH),
                        span,
                        &mut translation_rows,
                    );
                    dispatch!(engine, L => {
                        self.compose_rigid_in_place::<L>(&mut rotation_rows, &mut translation_rows)
                    });
                    copy_from_rows(
                        engine,
                        &rotation_rows,
                        ElementLayout::packed(QUAT_WIDTH),
                        span,
                        as_floats_mut(out_rotations),
                    );
                    copy_from_rows(
                        engine,
                        &translation_rows,
                        ElementLayout::packed(VEC3_WIDTH),
                        span,
                        as_floats_mut(out_positions),
                    );
                }
                Ok(())
            },
        )
    }

    /// Converts the local rotations and translations of one group of poses to model space.
    #[inline(always)]
    fn compose_rigid_in_place<L: Lanes>(
        &self,
        rotations: &mut [Block],
        translations: &mut [Block],
    ) {
        for &ParentLink { joint, parent } in &self.links {
            for part in 0..L::PARTS {
                let parent_rotation =
                    kernels::Quat::<L>::load(&rotations[QUAT_WIDTH * parent..], part);
                let offset =
                    parent_rotation.rotate(Record::load(&translations[VEC3_WIDTH * joint..], part));
                let position = offset + Record::load(&translations[VEC3_WIDTH * parent..], part);
                position.store(&mut translations[VEC3_WIDTH * joint..], part);

                // Renormalise, or rounding errors in the length would add up along a chain.
                let rotation = (parent_rotation
                    * Record::load(&rotations[QUAT_WIDTH * joint..], part))
                .renormalized();
                rotation.store(&mut rotations[QUAT_WIDTH * joint..], part);
            }
        }
    }

    /// Checks the pose counts and joint counts, then runs `task(engine, locals, models)` on each
    /// group of poses. `locals` is the group's rows in `poses`, and `models` is its rows in `out`.
    fn for_each_pose_group<T: Element>(
        &self,
        poses: &PoseBatch<Transform>,
        out: &mut PoseBatch<T>,
        task: impl Fn(Engine, &[Block], &mut [Block]) + Sync,
    ) -> Result<()> {
        Error::check_length("poses (joints)", poses.joint_count(), self.joint_count())?;
        out.check_shape(OUT_DIMENSION_NAMES, poses.pose_count(), self.joint_count())?;
        let engine = Engine::current();
        let group_len = out.group_len();
        // The estimated cost of one joint of one pose, as a multiple of the cost of a slerp.
        let work_per_joint = 3;
        out.for_each_group_run(work_per_joint, |first_group, rows| {
            let local_groups = poses.rows().chunks(poses.group_len()).skip(first_group);
            for (locals, models) in local_groups.zip(rows.chunks_mut(group_len)) {
                task(engine, locals, models);
            }
        });
        Ok(())
    }

    /// Computes the model-space value of every joint for one group of poses.
    ///
    /// `convert` turns a local transform into the result type, and `compose(parent, child)`
    /// multiplies two results.
    #[inline(always)]
    fn compose_hierarchy<L: Lanes, R: Record<L>>(
        &self,
        locals: &[Block],
        models: &mut [Block],
        convert: impl Fn(kernels::Transform<L>) -> R,
        compose: impl Fn(R, R) -> R,
    ) {
        for &(joint, parent) in &self.order {
            for part in 0..L::PARTS {
                let mut value =
                    convert(Record::load(&locals[joint * component_count::<Transform>()..], part));
                if let Some(parent) = parent {
                    value = compose(R::load(&models[parent * R::COMPONENTS..], part), value);
                }
                value.store(&mut models[joint * R::COMPONENTS..], part);
            }
        }
    }
}

/// Converts sixteen transforms, one in each lane of `blocks`, to matrices. Writes as many of them
/// as fit in `out`.
#[inline(always)]
fn write_local_matrices<L: Lanes>(blocks: &[Block], out: &mut [Affine]) {
    for (part, out) in out.chunks_mut(L::WIDTH).enumerate() {
        let matrix = kernels::Transform::<L>::load(blocks, part).to_affine();
        // Copy each of the matrix's three rows from the lanes. A `Quad` is the row's four floats.
        for row in 0..3 {
            let store_row = inlined!(|lane: usize, quad: Quad| {
                if let Some(out_matrix) = out.get_mut(lane) {
                    out_matrix.rows[row] = quad;
                }
            });
            L::scatter_quads(matrix.rows[row], store_row);
        }
    }
}
