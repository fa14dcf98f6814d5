//! The memory behind [`Tracks`](super::Tracks).

use super::batch::driver::{self, drive};
use super::batch::sink::{KeyStore, Sink};
use super::key::Kind;
use super::simd::{Block, LANES};
use crate::common::FrameRate;
use crate::common::Wrap;
use crate::common::parallel;
use crate::error::{Error, Result};

/// Keys as `[group of sixteen tracks][frame][component][lane]`.
///
/// A group's frames are contiguous, so resampling streams and a pose is two adjacent rows per
/// group. Padding lanes repeat the last track. A group that never moves has a single row.
#[derive(Clone, Debug)]
pub struct Store {
    pub kind: Kind,
    pub rate: FrameRate,
    pub wrap: Wrap,
    pub track_count: usize,
    pub frame_count: usize,
    pub groups: Vec<Vec<Block>>,
}

impl Store {
    /// A store that still has to be [shaped](Self::reshape).
    pub fn unshaped(kind: Kind, rate: FrameRate) -> Self {
        Self { kind, rate, wrap: Wrap::Clamp, track_count: 0, frame_count: 0, groups: Vec::new() }
    }

    /// Makes room for new keys, keeping the allocations that are large enough. A failure changes
    /// nothing.
    pub fn reshape(
        &mut self,
        track_count: usize,
        frame_count: usize,
        moves: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let old_count = self.groups.len();
        let count = track_count.div_ceil(LANES);
        let width = self.kind.width();
        let len_of = |group| if moves(group) { frame_count.saturating_mul(width) } else { width };
        self.groups.resize_with(old_count.max(count), Vec::new);
        for (index, group) in self.groups[..count].iter_mut().enumerate() {
            if group.try_reserve_exact(len_of(index).saturating_sub(group.len())).is_err() {
                self.groups.truncate(old_count);
                return Err(Error::TooLarge {
                    count: track_count as u128 * frame_count as u128,
                    unit: "keys",
                });
            }
        }
        self.groups.truncate(count);
        for (index, group) in self.groups.iter_mut().enumerate() {
            group.resize(len_of(index), Block::default());
        }
        (self.track_count, self.frame_count) = (track_count, frame_count);
        Ok(())
    }

    /// Room for one result per key of `self`, with a single row where `self` has one.
    pub fn same_shape(&self, kind: Kind) -> Result<Self> {
        let mut store = Self { wrap: self.wrap, ..Self::unshaped(kind, self.rate) };
        store.reshape(self.track_count, self.frame_count, |group| self.moves(group))?;
        Ok(store)
    }

    #[inline(always)]
    pub fn moves(&self, group: usize) -> bool {
        self.groups[group].len() > self.kind.width()
    }

    #[inline(always)]
    pub fn row(&self, group: usize, frame: usize) -> &[Block] {
        let start = if self.moves(group) { frame * self.kind.width() } else { 0 };
        &self.groups[group][start..start + self.kind.width()]
    }

    /// Writes every key, frame after frame, to an output that has room for just those.
    pub fn copy_to(&self, out: Sink) -> Result<()> {
        drive(&[(self.source(), self.kind.width())], out, true, &driver::copy)
    }

    /// The number of real tracks in a group.
    pub fn lanes_of(&self, group: usize) -> usize {
        (self.track_count - group * LANES).min(LANES)
    }

    /// Runs `task(group, rows)` on every group, in parallel if that pays.
    pub fn try_for_groups(
        &mut self,
        work_per_key: usize,
        task: impl Fn(usize, &mut [Block]) -> Result<()> + Sync,
    ) -> Result<()> {
        let rows = self.groups.iter().map(Vec::len).sum::<usize>() / self.kind.width();
        let work_each = (rows / self.groups.len().max(1) * LANES).saturating_mul(work_per_key);
        parallel::try_chunks(&mut self.groups, 1, work_each, |first, groups| {
            groups.iter_mut().zip(first..).try_for_each(|(rows, group)| task(group, rows))
        })
    }

    /// Runs `task(group, first_frame, rows)` on all rows. Groups are split by frames too, so that
    /// a long take of few joints still uses every thread.
    pub fn for_rows(
        &mut self,
        work_per_key: usize,
        task: impl Fn(usize, usize, &mut [Block]) + Sync,
    ) {
        let width = self.kind.width();
        let _ = self.try_for_groups(work_per_key, |group, rows| {
            parallel::chunks(rows, width, LANES * work_per_key, |first, rows| {
                task(group, first, rows)
            });
            Ok(())
        });
    }
}
