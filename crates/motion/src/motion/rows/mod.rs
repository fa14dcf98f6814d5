//! Stores an animation as rows of `f64` numbers, each with a time. Tables (CSV and similar logs)
//! and SMPL archives are both read into this form, so that no digit of the file is lost.
//!
//! [`TimedRows`] owns the times and the numbers. Its [`TimeBase`] says what the times mean. They
//! are counted in ticks, and a tick is the file's unit of time, such as a millisecond or a packet.
//! Its [`ColumnPlan`] says what each column contains. Some columns are the rotations and positions
//! of the joints. The others, such as sensor readings, are kept through every edit.
//!
//! A missing number is a NaN, and consecutive missing numbers are a gap. A dropout is a step
//! between two rows that is too long to interpolate across.
//!
//! Resampling is lazy: it only records the new times. [`TimedRows::values`] interpolates a range of
//! rows on request, so a writer never needs the whole result in memory.

mod clock_offset;
mod cycle;
mod filter;
mod gaps;
mod increments;
mod keys;
mod plan;
mod remap;
mod sample;
mod time_base;

use std::{borrow::Cow, ops::Range, sync::Arc};

use crate::motion::{AnimationStore, Error, ErrorKind, Motion, Result, Rig, Warning};
pub use cycle::CyclicColumn;
pub use plan::{ColumnPlan, PositionColumns, RotationColumns, RotationGroupColumns};
use quatrack_core::{FrameRate, Interpolation, internal::check_available_memory};
pub use time_base::{TickKind, TimeBase};

/// The largest count of numbers that may be stored in memory. They take 8 GiB.
const MAX_NUMBERS_IN_MEMORY: u128 = 1 << 30;

/// The largest magnitude of a component of a rotation or a position, which must fit an `f32`.
pub const MAX_COMPONENT: f64 = 1e30;

/// The largest count of rows in a resampled result.
const MAX_RESAMPLED_ROWS: u128 = 1 << 28;

/// The largest count of numbers in a resampled result. It may exceed [`MAX_NUMBERS_IN_MEMORY`],
/// because the result is computed piece by piece while it is written.
const MAX_RESAMPLED_NUMBERS: u128 = 1 << 34;

/// A step between two rows is unusually long if it exceeds the usual step by this factor.
pub const LONG_STEP_FACTOR: f64 = 4.0;

/// The distance within which a time is treated as the time of a row, as a fraction of the usual
/// step. It allows for the rounding of times that were printed as text.
const ROW_TIME_TOLERANCE: f64 = 1e-3;

/// An animation that is stored as timed rows of numbers. A clone shares the numbers.
#[derive(Clone, Debug)]
pub struct TimedRows {
    /// The meaning of each column.
    pub plan: Arc<ColumnPlan>,
    /// The meaning of the rows' times.
    pub time_base: TimeBase,
    /// The nominal rate of the rows, which ignores jitter and skipped rows.
    pub rate: FrameRate,

    /// Whether the rows have been resampled since they were read.
    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    pub is_resampled: bool,
    /// The longest step between two stored rows that is interpolated across, in ticks. A longer
    /// step is a dropout.
    pub dropout_threshold: f64,
    /// The product of all factors by which edits have scaled the lengths.
    pub length_scale: f64,
    /// The first column that an edit could not update.
    pub stale_column: Option<StaleColumn>,
    /// The node that optical markers and other points in world space ([`ColumnPlan::points`]) move
    /// with when root motion is edited. It is the first node whose positions an edit has replaced.
    point_anchor_node: Option<usize>,
    /// Whether an edit has rotated, scaled or translated the joints.
    pub has_spatial_edits: bool,
    /// Whether an edit has mirrored the joints.
    pub is_mirrored: bool,
    /// Whether the first stored row is a reference pose, which takes no part in interpolation or
    /// filtering.
    has_reference_pose: bool,
    /// The rows in memory, to which `pending_resample` has not been applied.
    stored: Arc<StoredRows>,
    /// The resampling to apply to the stored rows whenever values are requested.
    pending_resample: Option<PendingResample>,
}

/// A column that is out of date, because it is not known how an edit should have changed it.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "tables"), expect(dead_code))]
pub struct StaleColumn {
    /// The index of the column in a row.
    pub column: usize,
    pub edit: SpatialEdit,
}

/// A kind of edit that moves the joints in space.
#[derive(Clone, Copy, Debug)]
pub enum SpatialEdit {
    /// The axes are rotated or mirrored.
    Rotation,
    /// All lengths are multiplied by one factor.
    Scale,
    /// The positions of a node are replaced, as when root motion is removed.
    Translation,
}

/// The rows that exist in memory.
#[derive(Clone, Debug)]
struct StoredRows {
    /// The time of each row, in ticks. There is at least one, and they are strictly increasing.
    times: Vec<f64>,
    /// The numbers in row-major order. A missing number is NaN.
    values: Vec<f64>,
    /// The usual step from one row to the next, in ticks.
    usual_step: f64,
}

/// A resampling that has been requested but not computed.
#[derive(Clone, Debug)]
struct PendingResample {
    /// The time of each new row, in ticks.
    times: Arc<Vec<f64>>,
    interpolation: Interpolation,
}

impl TimedRows {
    /// Creates rows from their times in ticks and their values in row-major order.
    ///
    /// The rotations in `values` must have passed [`RotationColumns::check`].
    pub fn new(
        plan: ColumnPlan,
        time_base: TimeBase,
        rate: FrameRate,
        times: Vec<f64>,
        values: Vec<f64>,
    ) -> Self {
        Self {
            plan: plan.into(),
            time_base,
            rate,

            is_resampled: false,
            dropout_threshold: f64::INFINITY,
            length_scale: 1.0,
            stale_column: None,
            point_anchor_node: None,
            has_spatial_edits: false,
            is_mirrored: false,
            has_reference_pose: false,
            stored: StoredRows { times, values, usual_step: time_base.frames_to_ticks(1, rate) }
                .into(),
            pending_resample: None,
        }
    }

    /// Returns a motion that has these rows as its only animation.
    pub fn into_motion(self, rig: Rig, warnings: Vec<Warning>) -> Motion {
        let has_gaps = self.has_joint_gaps();
        let rig = Rig { has_fixed_axes: true, ..rig };
        Motion { has_gaps, warnings, ..Motion::new(rig, vec![AnimationStore::Rows(self.into())]) }
    }

    /// Returns the time of each row, in ticks. After resampling, these are the new times.
    pub fn times(&self) -> &[f64] {
        self.pending_resample.as_ref().map_or(&self.stored.times, |resample| &resample.times)
    }

    /// Returns the time from the first row to the last, in ticks.
    pub fn duration_in_ticks(&self) -> f64 {
        self.times()[self.times().len() - 1] - self.times()[0]
    }

    /// Returns whether `time`, in ticks, lies between the first row and the last.
    #[cfg(feature = "tables")]
    pub fn covers(&self, time: f64) -> bool {
        let tolerance = ROW_TIME_TOLERANCE * self.time_base.frames_to_ticks(1, self.rate);
        (-tolerance..=self.duration_in_ticks() + tolerance).contains(&(time - self.times()[0]))
    }

    /// Returns the numbers of the stored row that is current at the first of
    /// [`times`](Self::times). This is the last stored row at or before that time, or else the
    /// first stored row.
    #[cfg(feature = "tables")]
    pub fn row_at_start(&self) -> &[f64] {
        let rows_up_to_start = self.stored.times.partition_point(|&time| time <= self.times()[0]);
        let row = rows_up_to_start.saturating_sub(1);
        &self.stored.values[row * self.plan.width..][..self.plan.width]
    }

    /// Returns the numbers of a range of rows in row-major order. Resampled rows are computed here.
    pub fn values(&self, rows: Range<usize>) -> Result<Cow<'_, [f64]>> {
        let width = self.plan.width;
        Ok(match &self.pending_resample {
            None => self.stored.values[rows.start * width..rows.end * width].into(),
            Some(PendingResample { times, interpolation }) => {
                let mut values = self.sample(&times[rows.clone()], *interpolation)?;
                // A column that stores the change since the previous row cannot be interpolated.
                // Its changes are added up over each new step instead.
                self.accumulate_increments(rows.start, &mut values);
                values.into()
            }
        })
    }

    /// Splits the rows into windows: consecutive ranges whose numbers fit in the processor's cache.
    pub fn windows(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.times().len();
        let size = self.plan.rows_per_window();
        (0..count).step_by(size).map(move |start| start..count.min(start + size))
    }

    /// Returns whether every row `k` lies at frame `k` of the rate, apart from rounding.
    pub fn are_evenly_spaced(&self) -> bool {
        let times = self.times();
        let step = self.time_base.frames_to_ticks(1, self.rate);
        times.iter().enumerate().all(|(row, time)| {
            (time - times[0] - row as f64 * step).abs() <= ROW_TIME_TOLERANCE * step
        })
    }

    /// Checks that the world positions of the nodes are known.
    pub fn check_world_space(&self) -> Result<()> {
        let cause = "the table's bones are relative to their parents, so their world positions are \
                     unknown; export the table from OptiTrack Motive with Global coordinates";
        if self.plan.has_unknown_parents {
            Err(Error::new(ErrorKind::Unsupported, cause))
        } else {
            Ok(())
        }
    }

    /// Returns the longest step between the rows of [`times`](Self::times) that is not a dropout,
    /// in ticks.
    ///
    /// This is `dropout_threshold`, unless a pending resampling has longer steps. The threshold is
    /// then raised, so that the regular step between the new rows does not count as a dropout. A
    /// real dropout still remains a gap, because the new rows inside it are NaN.
    pub fn effective_dropout_threshold(&self) -> f64 {
        let new_step = if self.pending_resample.is_some() {
            self.time_base.frames_to_ticks(1, self.rate)
        } else {
            0.0
        };
        self.dropout_threshold.max(LONG_STEP_FACTOR * new_step)
    }

    /// Computes any pending resampling, and returns the stored rows for editing.
    fn materialise(&mut self) -> Result<&mut StoredRows> {
        if self.pending_resample.is_some() {
            let times = self.times().to_vec();
            check_rows_fit_in_memory(times.len(), self.plan.width)?;
            let values = self.values(0..times.len())?.into_owned();
            let usual_step = self.time_base.frames_to_ticks(1, self.rate);
            self.stored = StoredRows { times, values, usual_step }.into();
            self.dropout_threshold = self.effective_dropout_threshold();
            self.pending_resample = None;
            self.has_reference_pose = false;
        }
        Ok(Arc::make_mut(&mut self.stored))
    }
}

/// Checks that `row_count` rows, each with a time and `width` numbers, fit in memory.
pub fn check_rows_fit_in_memory(row_count: usize, width: usize) -> Result<()> {
    let count = row_count as u128 * (width as u128 + 1);
    Error::check_limit(count, MAX_NUMBERS_IN_MEMORY, "numbers in memory")?;
    // The factor of two leaves room for the copy that an edit or a writer makes.
    Ok(check_available_memory(2 * count * size_of::<f64>() as u128)?)
}
