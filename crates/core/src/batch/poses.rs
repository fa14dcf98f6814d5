//! Many poses of one skeleton, side by side in the lanes.

use std::{fmt, marker::PhantomData};

use super::array::{default_rows, read_lane, write_lane};
use super::math::{Affine, Element, Vec3, components};
use super::operand::{copy, sealed};
use super::order::Order;
use super::simd::{Block, LANES};
use super::sink::{Sink, Target};
use super::source::Source;
use crate::common::parallel;
use crate::error::{Error, Result};

/// One value per joint for each of many poses: the frames of a take, or a crowd's characters.
///
/// A chain of joints cannot be computed side by side, but sixteen poses can, so here the poses lie
/// in the SIMD lanes. As an ordinary slice the values go pose after pose, and so they do as an
/// operand of a [`batch`](super) operation.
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
    /// `[group of sixteen poses][joint][component]`.
    rows: Vec<Block>,
    pose_count: usize,
    joint_count: usize,
    element: PhantomData<T>,
}

impl<T: Element> PoseBatch<T> {
    /// Default values: identities, or zeros for numbers and vectors.
    pub fn new(pose_count: usize, joint_count: usize) -> Self {
        let rows = default_rows::<T>(pose_count.div_ceil(LANES).saturating_mul(joint_count));
        Self { rows, pose_count, joint_count, element: PhantomData }
    }

    /// A copy of `values`, pose after pose. Fails unless they are a whole number of poses.
    pub fn from_poses(joint_count: usize, values: &[T]) -> Result<Self> {
        let mut poses = Self::new(values.len().checked_div(joint_count).unwrap_or(0), joint_count);
        poses.copy_from(values)?;
        Ok(poses)
    }

    /// The number of poses.
    pub fn pose_count(&self) -> usize {
        self.pose_count
    }

    /// The number of values in each pose.
    pub fn joint_count(&self) -> usize {
        self.joint_count
    }

    /// One joint of one pose, or `None` if either does not exist.
    pub fn get(&self, pose: usize, joint: usize) -> Option<T> {
        let exists = pose < self.pose_count && joint < self.joint_count;
        exists.then(|| read_lane(&self.rows[self.start_of(pose, joint)..], pose % LANES))
    }

    /// Replaces one joint of one pose. Fails if either does not exist.
    pub fn set(&mut self, pose: usize, joint: usize, value: T) -> Result<()> {
        Error::check_index("pose", pose, self.pose_count)?;
        Error::check_index("joint", joint, self.joint_count)?;
        let start = self.start_of(pose, joint);
        write_lane(&mut self.rows[start..], pose % LANES, value);
        Ok(())
    }

    /// Replaces all values, pose after pose. Fails if their number differs.
    pub fn copy_from(&mut self, values: &[T]) -> Result<()> {
        copy(values, self)
    }

    /// Writes all values, pose after pose. Fails if `out` has another length.
    pub fn copy_to(&self, out: &mut [T]) -> Result<()> {
        Error::check_length("out", out.len(), self.pose_count * self.joint_count)?;
        copy(self, out)
    }

    /// All values, pose after pose.
    pub fn to_vec(&self) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.pose_count * self.joint_count];
        copy(self, &mut values).expect("the lengths agree");
        values
    }

    fn start_of(&self, pose: usize, joint: usize) -> usize {
        pose / LANES * self.group_len() + joint * components::<T>()
    }

    /// The number of blocks that sixteen poses take.
    #[doc(hidden)]
    pub fn group_len(&self) -> usize {
        self.joint_count * components::<T>()
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn rows(&self) -> &[Block] {
        &self.rows
    }

    pub(super) fn rows_mut(&mut self) -> &mut [Block] {
        &mut self.rows
    }

    /// Runs `task(first_group, rows)` on whole groups of poses, in parallel if that pays.
    pub(crate) fn for_groups(
        &mut self,
        work_per_value: usize,
        task: impl Fn(usize, &mut [Block]) + Sync,
    ) {
        let group_len = self.group_len();
        parallel::chunks(
            &mut self.rows,
            group_len,
            LANES * self.joint_count * work_per_value,
            task,
        );
    }

    /// Fails unless there are these numbers of poses and joints. The two names are for the error.
    pub(crate) fn check_shape(
        &self,
        names: [&'static str; 2],
        pose_count: usize,
        joint_count: usize,
    ) -> Result<()> {
        Error::check_length(names[0], self.pose_count, pose_count)?;
        Error::check_length(names[1], self.joint_count, joint_count)
    }
}

impl<T: Element> sealed::Input<T> for &PoseBatch<T> {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        let order = Order::Poses { joints: self.joint_count };
        (Source::Rows(&self.rows, order), Some(self.pose_count * self.joint_count))
    }
}

impl<T: Element> sealed::Output<T> for &mut PoseBatch<T> {
    #[inline(always)]
    fn sink(&mut self) -> Sink<'_> {
        let order = Order::Poses { joints: self.joint_count };
        Sink::new::<T>(Target::Rows(&mut self.rows, order), self.pose_count * self.joint_count)
    }
}

/// The names by which [`PoseBatch::check_shape`] calls an output.
pub(crate) const OUT_SHAPE: [&str; 2] = ["out (poses)", "out (joints)"];

impl PoseBatch<Affine> {
    /// The translation of each matrix: for model matrices, the joints' positions. Fails if `out`
    /// has another shape.
    pub fn translations(&self, out: &mut PoseBatch<Vec3>) -> Result<()> {
        out.check_shape(OUT_SHAPE, self.pose_count, self.joint_count)?;
        out.for_groups(1, |first, rows| {
            let matrices = self.rows[first * self.group_len()..].as_chunks::<12>().0;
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
