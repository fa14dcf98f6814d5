//! A clip as timed rows of `f64`, which tables and SMPL archives both are.
//!
//! Some columns are the joints' rotations and positions. The rest are carried through every edit.

mod clock;
mod cycle;
mod filter;
mod gaps;
mod increments;
mod keys;
mod plan;
mod remap;
mod sample;
mod two_clocks;

use std::{borrow::Cow, ops::Range, sync::Arc};

use crate::motion::{AnimationStore, Error, ErrorKind, Motion, Result, Rig, Warning};
pub use clock::{Clock, Counts};
pub use cycle::Cycle;
pub use plan::{Plan, Position, Rotation};
use quatrack_core::{FrameRate, Interpolation, internal::check_room};

/// The most numbers that are held in memory: 8 GiB of them.
pub const MAX_HELD: u128 = 1 << 30;

/// The largest part of a rotation or a position, which must fit an `f32`.
pub const MAX_PART: f64 = 1e30;

/// The most rows and numbers in a resampled result, which is made as it is written.
const MAX_SAMPLED_ROWS: u128 = 1 << 28;
const MAX_SAMPLED: u128 = 1 << 34;

/// A step of more than so many usual ones is unusually long.
pub const LONG_STEP: f64 = 4.0;

/// Printed times are rounded. One that is this near to a row, in steps, may have been meant for it.
const NEAR: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Rows {
    pub plan: Arc<Plan>,
    pub clock: Clock,
    /// The rate that the rows come at, but for jitter and for those that are skipped.
    pub rate: FrameRate,

    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    pub is_resampled: bool,
    /// A longer step between two stored rows, in ticks, is a dropout: nothing is known between them.
    pub longest_step: f64,
    /// The factor by which edits have scaled the lengths.
    pub scale: f64,
    /// A column that an edit has left behind, and what that edit did.
    pub stale: Option<(usize, Change)>,
    /// The node whose travel the points have followed.
    points_follow: Option<usize>,
    /// Whether an edit moved the joints.
    pub is_moved: bool,
    /// Whether an edit swapped their sides.
    pub is_mirrored: bool,
    /// Whether the first stored row is a reference pose, which sampling and filters keep apart.
    has_reference_pose: bool,
    stored: Arc<Stored>,
    /// New times, whose rows are made from the stored ones only as they are needed.
    sampled: Option<(Arc<Vec<f64>>, Interpolation)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Turn,
    Scale,
    Travel,
}

#[derive(Clone, Debug)]
struct Stored {
    /// In ticks: at least one, and each later than the one before.
    times: Vec<f64>,
    /// Row after row. A NaN is missing.
    values: Vec<f64>,
    /// The usual ticks from row to row.
    step: f64,
}

impl Rows {
    /// The rotations in `values` must have passed [`Rotation::check`].
    pub fn new(
        plan: Plan,
        (clock, rate): (Clock, FrameRate),
        (times, values): (Vec<f64>, Vec<f64>),
    ) -> Self {
        Self {
            plan: plan.into(),
            clock,
            rate,

            is_resampled: false,
            longest_step: f64::INFINITY,
            scale: 1.0,
            stale: None,
            points_follow: None,
            is_moved: false,
            is_mirrored: false,
            has_reference_pose: false,
            stored: Stored { times, values, step: clock.ticks_of(1, rate) }.into(),
            sampled: None,
        }
    }

    pub fn into_motion(self, rig: Rig, warnings: Vec<Warning>) -> Motion {
        let has_gaps = self.lacks_keys();
        let rig = Rig { keeps_axes: true, ..rig };
        Motion { has_gaps, warnings, ..Motion::new(rig, vec![AnimationStore::Rows(self.into())]) }
    }

    /// Each row's, in ticks.
    pub fn times(&self) -> &[f64] {
        self.sampled.as_ref().map_or(&self.stored.times, |sampled| &sampled.0)
    }

    /// The ticks from the first row to the last.
    pub fn span(&self) -> f64 {
        self.times()[self.times().len() - 1] - self.times()[0]
    }

    /// Whether a time lies among the rows.
    #[cfg(feature = "tables")]
    pub fn covers(&self, time: f64) -> bool {
        let near = NEAR * self.clock.ticks_of(1, self.rate);
        (-near..=self.span() + near).contains(&(time - self.times()[0]))
    }

    /// The last stored row up to the first time, or else the first.
    #[cfg(feature = "tables")]
    pub fn row_at_start(&self) -> &[f64] {
        let row = self.stored.times.partition_point(|&time| time <= self.times()[0]);
        &self.stored.values[row.saturating_sub(1) * self.plan.width..][..self.plan.width]
    }

    pub fn values(&self, rows: Range<usize>) -> Result<Cow<'_, [f64]>> {
        let width = self.plan.width;
        Ok(match &self.sampled {
            None => self.stored.values[rows.start * width..rows.end * width].into(),
            Some((times, interpolation)) => {
                let mut values = self.sample(&times[rows.clone()], *interpolation)?;
                self.accumulate(rows.start, &mut values);
                values.into()
            }
        })
    }

    /// Splits the rows into runs whose numbers fit a cache.
    pub fn windows(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.times().len();
        let size = self.plan.window_size();
        (0..count).step_by(size).map(move |start| start..count.min(start + size))
    }

    /// Whether row `k` is at frame `k` of the rate, but for the rounding of printed times.
    pub fn are_even(&self) -> bool {
        let times = self.times();
        let step = self.clock.ticks_of(1, self.rate);
        times
            .iter()
            .enumerate()
            .all(|(row, time)| (time - times[0] - row as f64 * step).abs() <= NEAR * step)
    }

    /// Fails if the nodes' places in the world are not known.
    pub fn check_in_world(&self) -> Result<()> {
        let cause = "its bones are relative to their parents, so their places in the world are unknown; export it with Global coordinates";
        if self.plan.lacks_parents {
            Err(Error::new(ErrorKind::Unsupported, cause))
        } else {
            Ok(())
        }
    }

    /// As `longest_step`, for the rows as they are now. New rows have their dropouts as gaps.
    pub fn longest_own_step(&self) -> f64 {
        let new_step = if self.sampled.is_some() { self.clock.ticks_of(1, self.rate) } else { 0.0 };
        self.longest_step.max(LONG_STEP * new_step)
    }

    /// The rows, made and held for editing.
    fn settled(&mut self) -> Result<&mut Stored> {
        if self.sampled.is_some() {
            let times = self.times().to_vec();
            check_held(times.len(), self.plan.width)?;
            let values = self.values(0..times.len())?.into_owned();
            self.stored = Stored { times, values, step: self.clock.ticks_of(1, self.rate) }.into();
            self.longest_step = self.longest_own_step();
            self.sampled = None;
            self.has_reference_pose = false;
        }
        Ok(Arc::make_mut(&mut self.stored))
    }
}

pub fn check_held(row_count: usize, width: usize) -> Result<()> {
    let count = row_count as u128 * (width as u128 + 1);
    Error::check_limit(count, MAX_HELD, "numbers in memory")?;
    // The rows, and the copy that an edit or a writer makes.
    Ok(check_room(2 * count * size_of::<f64>() as u128)?)
}
