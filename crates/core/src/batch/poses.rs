//! Defines [`PoseBatch`], which stores many poses of one skeleton for SIMD processing.
//!
//! A row contains one joint of sixteen poses, with one pose in each SIMD lane. It has one [`Block`]
//! of sixteen floats for each component. A group consists of one row per joint, and so stores
//! sixteen complete poses.

use std::{fmt, marker::PhantomData};

use super::array::{default_rows, read_lane, write_lane};
use super::math::{Affine, Element, Vec3, component_count};
use super::operand::{copy, sealed};
use super::order::LaneOrder;
use super::simd::{Block, LANES};
use super::sink::{OutputSink, OutputStorage};
use super::source::InputSource;
use crate::common::parallel;
use crate::error::{Error, Result};

/// One value per joint for each of many poses, such as the frames of an animation or the characters
/// in a crowd.
///
/// Each joint depends on its parent, so the joints of one pose cannot be computed in parallel.
/// Different poses are independent, so this container puts sixteen poses side by side in the SIMD
/// lanes.
///
/// When the values are copied to or from a slice, or used in a [`batch`](super) operation, their
/// order is all joints of the first pose, then all joints of the second, and so on.
///
/// ```
/// use quatrack::{PoseBatch, Vec3};
///
/// let poses = PoseBatch::from_poses(2, &[Vec3::X, Vec3::Y, Vec3::Z, Vec3::ONE])?;
/// assert_eq!((poses.pose_count(), poses.get(1, 0)), (2, Some(Vec3::Z)));
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct PoseBatch<T> {
    /// The blocks, indexed by `[group of sixteen poses][joint][component]`.
    rows: Vec<Block>,
    pose_count: usize,
    joint_count: usize,
    element: PhantomData<T>,
}

impl<T: Element> PoseBatch<T> {
    /// Creates poses with default values: identities, or zeros for numbers and vectors.
    pub fn new(pose_count: usize, joint_count: usize) -> Self {
        let rows = default_rows::<T>(pose_count.div_ceil(LANES).saturating_mul(joint_count));
        Self { rows, pose_count, joint_count, element: PhantomData }
    }

    /// Creates poses from a copy of `values`, which lists one pose after another.
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] if the length of `values` is not a multiple of
    /// `joint_count`.
    pub fn from_poses(joint_count: usize, values: &[T]) -> Result<Self> {
        let mut poses = Self::new(values.len().checked_div(joint_count).unwrap_or(0), joint_count);
        poses.copy_from(values)?;
        Ok(poses)
    }

    /// Returns the number of poses.
    pub fn pose_count(&self) -> usize {
        self.pose_count
    }

    /// Returns the number of values in each pose.
    pub fn joint_count(&self) -> usize {
        self.joint_count
    }

    /// Returns the value for one joint of one pose, or `None` if either index is out of range.
    pub fn get(&self, pose: usize, joint: usize) -> Option<T> {
        let exists = pose < self.pose_count && joint < self.joint_count;
        exists.then(|| read_lane(&self.rows[self.row_start(pose, joint)..], pose % LANES))
    }

    /// Replaces the value for one joint of one pose.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Invalid`] if `pose` or `joint` is out of range.
    pub fn set(&mut self, pose: usize, joint: usize, value: T) -> Result<()> {
        Error::check_index("pose", pose, self.pose_count)?;
        Error::check_index("joint", joint, self.joint_count)?;
        let start = self.row_start(pose, joint);
        write_lane(&mut self.rows[start..], pose % LANES, value);
        Ok(())
    }

    /// Replaces all values with `values`, which lists one pose after another.
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] unless `values` has one value for each joint of each pose.
    pub fn copy_from(&mut self, values: &[T]) -> Result<()> {
        copy(values, self)
    }

    /// Copies all values to `out`, one pose after another.
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] unless `out` has one value for each joint of each pose.
    pub fn copy_to(&self, out: &mut [T]) -> Result<()> {
        Error::check_length("out", out.len(), self.pose_count * self.joint_count)?;
        copy(self, out)
    }

    /// Copies all values into a `Vec`, one pose after another.
    #[expect(clippy::missing_panics_doc, reason = "the vector is created with the right length")]
    pub fn to_vec(&self) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.pose_count * self.joint_count];
        copy(self, &mut values).expect("the vector has one value for each joint of each pose");
        values
    }

    /// Returns the index of the first block of the row that contains a joint of a pose.
    fn row_start(&self, pose: usize, joint: usize) -> usize {
        pose / LANES * self.group_len() + joint * component_count::<T>()
    }

    /// Returns the number of blocks in a group of sixteen poses.
    #[doc(hidden)]
    pub fn group_len(&self) -> usize {
        self.joint_count * component_count::<T>()
    }

    /// Returns the underlying blocks, indexed by `[group of sixteen poses][joint][component]`.
    #[inline(always)]
    #[doc(hidden)]
    pub fn rows(&self) -> &[Block] {
        &self.rows
    }

    pub(super) fn rows_mut(&mut self) -> &mut [Block] {
        &mut self.rows
    }

    /// Splits the groups into consecutive ranges, and calls `task(first_group, rows)` on each
    /// range. The calls are parallel if there is enough work.
    ///
    /// `work_per_value` estimates the cost of one joint of one pose, as a number of slerps.
    pub(crate) fn for_each_group_run(
        &mut self,
        work_per_value: usize,
        task: impl Fn(usize, &mut [Block]) + Sync,
    ) {
        let group_len = self.group_len();
        parallel::for_each_chunk(
            &mut self.rows,
            group_len,
            LANES * self.joint_count * work_per_value,
            task,
        );
    }

    /// Checks that the batch has the expected numbers of poses and joints.
    ///
    /// An error uses `poses_name` or `joints_name` as the name of the number that is wrong.
    pub(crate) fn check_shape(
        &self,
        [poses_name, joints_name]: [&'static str; 2],
        pose_count: usize,
        joint_count: usize,
    ) -> Result<()> {
        Error::check_length(poses_name, self.pose_count, pose_count)?;
        Error::check_length(joints_name, self.joint_count, joint_count)
    }
}

// These two traits let a `PoseBatch` be the input or the output of a batch operation.
impl<T: Element> sealed::Input<T> for &PoseBatch<T> {
    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        let order = LaneOrder::Poses { joints: self.joint_count };
        (InputSource::Rows(&self.rows, order), Some(self.pose_count * self.joint_count))
    }
}

impl<T: Element> sealed::Output<T> for &mut PoseBatch<T> {
    #[inline(always)]
    fn sink(&mut self) -> OutputSink<'_> {
        let order = LaneOrder::Poses { joints: self.joint_count };
        OutputSink::new::<T>(
            OutputStorage::Rows(&mut self.rows, order),
            self.pose_count * self.joint_count,
        )
    }
}

/// The names for [`PoseBatch::check_shape`] to report when it checks a parameter called `out`.
pub(crate) const OUT_DIMENSION_NAMES: [&str; 2] = ["out (poses)", "out (joints)"];

impl PoseBatch<Affine> {
    /// Writes the translation of each matrix to `out`. For model-space matrices, these are the
    /// positions of the joints.
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] if `out` has a different number of poses or joints.
    pub fn translations(&self, out: &mut PoseBatch<Vec3>) -> Result<()> {
        out.check_shape(OUT_DIMENSION_NAMES, self.pose_count, self.joint_count)?;
        let work_per_value = 1;
        out.for_each_group_run(work_per_value, |first_group, rows| {
            // Each matrix has 3x4 entries, stored by rows. Its last column is the translation.
            let matrices = self.rows[first_group * self.group_len()..].as_chunks::<12>().0;
            for (position, matrix) in rows.as_chunks_mut().0.iter_mut().zip(matrices) {
                *position = [matrix[3], matrix[7], matrix[11]];
            }
        });
        Ok(())
    }
}

impl<T: Element> PartialEq for PoseBatch<T> {
    fn eq(&self, other: &Self) -> bool {
        (self.pose_count, self.joint_count) == (other.pose_count, other.joint_count)
            && self.to_vec() == other.to_vec()
    }
}

impl<T: Element> fmt::Debug for PoseBatch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.to_vec().chunks(self.joint_count.max(1))).finish()
    }
}
