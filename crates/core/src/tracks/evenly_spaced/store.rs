//! Defines [`TrackStore`], the memory layout of evenly spaced tracks, and the parallel loops over
//! it. The public type `Tracks` is a typed wrapper around it.

use super::batch::driver::{self, run_kernel};
use super::batch::sink::{KeyStore, OutputSink};
use super::key::KeyKind;
use super::simd::{Block, LANES};
use crate::common::FrameRate;
use crate::common::Wrap;
use crate::common::parallel;
use crate::error::{Error, Result};

/// The keys of evenly spaced tracks, laid out as `[group][frame][component][lane]`.
///
/// A group is sixteen tracks, one in each SIMD lane. Unused lanes of the last group repeat the last
/// track. A row is one frame of a group, with one [`Block`] of sixteen floats for each component.
///
/// A group's rows are contiguous. Resampling therefore reads memory sequentially, and sampling a
/// pose reads two adjacent rows from each group.
#[derive(Clone, Debug)]
pub struct TrackStore {
    /// The type of the keys: numbers, vectors or rotations.
    pub kind: KeyKind,
    pub rate: FrameRate,
    /// What sampling does at times before the first frame and after the last.
    pub wrap: Wrap,
    pub track_count: usize,
    pub frame_count: usize,
    /// The rows of each group. A group whose tracks are all constant has only one row.
    pub groups: Vec<Vec<Block>>,
}

impl TrackStore {
    /// Creates a store without keys. Call [`reshape`](Self::reshape) before using it.
    pub fn empty(kind: KeyKind, rate: FrameRate) -> Self {
        Self { kind, rate, wrap: Wrap::Clamp, track_count: 0, frame_count: 0, groups: Vec::new() }
    }

    /// Resizes the store for new keys, and reuses the allocations that are large enough.
    ///
    /// A group gets a single row if `is_animated(group)` is false. If an allocation fails, the
    /// store is unchanged.
    pub fn reshape(
        &mut self,
        track_count: usize,
        frame_count: usize,
        is_animated: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let old_group_count = self.groups.len();
        let group_count = track_count.div_ceil(LANES);
        let width = self.kind.width();
        let group_len =
            |group| if is_animated(group) { frame_count.saturating_mul(width) } else { width };

        // Reserve all memory before changing any keys, so that a failure can be undone.
        self.groups.resize_with(old_group_count.max(group_count), Vec::new);
        for (index, group) in self.groups[..group_count].iter_mut().enumerate() {
            if group.try_reserve_exact(group_len(index).saturating_sub(group.len())).is_err() {
                self.groups.truncate(old_group_count);
                return Err(Error::TooLarge {
                    count: track_count as u128 * frame_count as u128,
                    unit: "keys",
                });
            }
        }

        self.groups.truncate(group_count);
        for (index, group) in self.groups.iter_mut().enumerate() {
            group.resize(group_len(index), Block::default());
        }
        self.track_count = track_count;
        self.frame_count = frame_count;
        Ok(())
    }

    /// Allocates a store for keys of `kind`, with this store's track count and frame count. The
    /// same groups are constant in both stores.
    pub fn new_with_same_shape(&self, kind: KeyKind) -> Result<Self> {
        let mut store = Self { wrap: self.wrap, ..Self::empty(kind, self.rate) };
        store.reshape(self.track_count, self.frame_count, |group| self.is_animated(group))?;
        Ok(store)
    }

    /// Returns whether a group has more than one row. If not, its tracks are constant.
    #[inline(always)]
    pub fn is_animated(&self, group: usize) -> bool {
        self.groups[group].len() > self.kind.width()
    }

    /// Returns the keys of one group at one frame.
    #[inline(always)]
    pub fn row(&self, group: usize, frame: usize) -> &[Block] {
        let start = if self.is_animated(group) { frame * self.kind.width() } else { 0 };
        &self.groups[group][start..start + self.kind.width()]
    }

    /// Writes every key to `out`, frame by frame. `out` must have exactly one element for each key.
    pub fn copy_to(&self, out: OutputSink) -> Result<()> {
        // A packed loop works directly on ordinary slices, and the copy kernel has one.
        let has_packed_loop = true;
        run_kernel(&[(self.source(), self.kind.width())], out, has_packed_loop, &driver::copy)
    }

    /// Returns the number of tracks in a group, not counting unused lanes.
    pub fn used_lanes(&self, group: usize) -> usize {
        (self.track_count - group * LANES).min(LANES)
    }

    /// Runs `task(group, rows)` on every group, in parallel if there is enough work. `work_per_key`
    /// is the estimated cost of one key, as a multiple of the cost of a slerp.
    pub fn try_for_each_group(
        &mut self,
        work_per_key: usize,
        task: impl Fn(usize, &mut [Block]) -> Result<()> + Sync,
    ) -> Result<()> {
        let row_count = self.groups.iter().map(Vec::len).sum::<usize>() / self.kind.width();
        let keys_per_group = row_count / self.groups.len().max(1) * LANES;
        let work_per_group = keys_per_group.saturating_mul(work_per_key);
        // The work may be divided between threads after any group.
        let groups_per_unit = 1;
        parallel::try_for_each_chunk(
            &mut self.groups,
            groups_per_unit,
            work_per_group,
            |first_group, groups| {
                groups.iter_mut().zip(first_group..).try_for_each(|(rows, group)| task(group, rows))
            },
        )
    }

    /// Runs `task(group, first_frame, rows)` on all rows. Each group is also split into ranges of
    /// frames, so that a long animation with few joints still uses every thread.
    pub fn for_each_frame_range(
        &mut self,
        work_per_key: usize,
        task: impl Fn(usize, usize, &mut [Block]) + Sync,
    ) {
        let width = self.kind.width();
        // The task cannot fail, so the result is always `Ok`.
        let _ = self.try_for_each_group(work_per_key, |group, rows| {
            parallel::for_each_chunk(rows, width, LANES * work_per_key, |first_frame, rows| {
                task(group, first_frame, rows)
            });
            Ok(())
        });
    }
}
