//! Defines [`Table`], the public type for reading, inspecting, resampling and saving a table.
//!
//! A `Table` wraps a [`Motion`] that is known to have been read from a table. The table's edits are
//! implemented by that motion's methods.

use std::{io::Read, path::Path};

use quatrack_core::FrameRate;

use super::contents::TableContents;
use super::layout::TableLayout;
use super::read::{self, ReadPurpose};
use super::{Column, ReadOptions, Role, Values, time_steps::StepStatistics, values};
use crate::formats::stream::gzip::InputSource;
use crate::motion::rows::{TickKind, TimedRows};
use crate::motion::{Error, Motion, ResampleOptions, Result, Warning};

/// A table of timed rows, with the exact times and `f64` values of its file.
///
/// Nothing is resampled or rounded unless it is requested. A body is a tracked object whose
/// rotation or position is in some of the columns. A table need not have any bodies, so a list of a
/// camera's timestamps is a table too.
///
/// A table converts to a [`Motion`] for editing and for saving in other formats, and back with
/// [`TryFrom`]. A clone shares the rows.
#[derive(Clone, Debug)]
pub struct Table {
    motion: Motion,
}

impl Table {
    /// Reads a table in any supported dialect, that is, the layout of any recognised program or
    /// device. The file may be compressed with gzip.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, is not a valid table, or exceeds a size limit. It also
    /// fails if the file lacks information that [`open_with`](Self::open_with) can supply, such as
    /// its rate, the unit of its times or the order of a quaternion's components.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Reads a table like [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// Fails for the same reasons as [`open`](Self::open), and if an option does not apply to the
    /// file.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let table = InputSource::open(path)
            .map_err(Error::from)
            .and_then(|source| Self::read(source, options));
        let mut motion = table.map_err(|error| error.in_file(path.display()))?.motion;
        motion.source_files.push(path.to_owned());
        Ok(Self { motion: motion.with_name(path.display().to_string()) })
    }

    /// Reads a table from a stream or a byte slice. The stream does not need to be buffered.
    ///
    /// # Errors
    ///
    /// Fails for the same reasons as [`open_with`](Self::open_with).
    pub fn from_reader(stream: impl Read, options: &ReadOptions) -> Result<Self> {
        let unknown_size = 0;
        Self::read(InputSource::new(stream, unknown_size)?, options)
    }

    fn read(source: InputSource, options: &ReadOptions) -> Result<Self> {
        let motion = read::read_table(source, options, ReadPurpose::Table)?.into_motion()?;
        motion.check_options_used()?;
        Ok(Self { motion })
    }

    fn rows_and_layout(&self) -> (&TimedRows, &TableLayout) {
        self.motion.table().expect("a table keeps its rows")
    }

    /// Returns the table as a motion, which can be described or saved with options.
    pub fn as_motion(&self) -> &Motion {
        &self.motion
    }

    /// Returns the problems that reading and resampling had to work around.
    pub fn warnings(&self) -> &[Warning] {
        self.motion.warnings()
    }

    /// Returns the number of rows. If the file has a separate line for each body, all lines with
    /// the same time count as one row.
    pub fn row_count(&self) -> usize {
        let (rows, _) = self.rows_and_layout();
        rows.times().len()
    }

    /// Returns the name of each body. The list may be empty.
    pub fn body_names(&self) -> Vec<&str> {
        self.motion.joint_names()
    }

    /// Returns the time of each row in seconds, in the table's own time base. If the file's times
    /// wrap around, these times keep increasing.
    pub fn times(&self) -> Vec<f64> {
        let (rows, _) = self.rows_and_layout();
        rows.times().iter().map(|&ticks| rows.time_base.seconds_from_zero(ticks)).collect()
    }

    /// Returns the time of each row like [`times`](Self::times), but in exact nanoseconds.
    ///
    /// # Errors
    ///
    /// Fails with [`Invalid`](crate::motion::ErrorKind::Invalid) if a time is more than 292 years
    /// from zero, because its nanoseconds then do not fit in an `i64`.
    pub fn times_ns(&self) -> Result<Vec<i64>> {
        let (rows, _) = self.rows_and_layout();
        let times = rows
            .times()
            .iter()
            .map(|&ticks| i64::try_from(rows.time_base.nanoseconds_from_zero(ticks)));
        times.collect::<Result<_, _>>().map_err(|_| {
            self.motion.label_error(Error::invalid(
                "the table's times are too large for 64-bit nanoseconds",
            ))
        })
    }

    /// Returns the rotation of each body in each row as an `x y z w` quaternion, row after row.
    ///
    /// If the file contains quaternions, these are its exact numbers. A missing rotation is NaN.
    ///
    /// # Errors
    ///
    /// Fails if the result exceeds the size limit or the available memory.
    pub fn rotations(&self) -> Result<Vec<[f64; 4]>> {
        let (rows, layout) = self.rows_and_layout();
        let body_count = self.motion.joints().len();
        values::body_values(rows, layout, body_count, |values, out| {
            rows.plan.copy_rotations_to(values, body_count, out)
        })
    }

    /// Returns the position of each body in each row, row after row.
    ///
    /// The positions are in the file's unit of length. A missing position is NaN.
    ///
    /// # Errors
    ///
    /// Fails if the result exceeds the size limit or the available memory.
    pub fn positions(&self) -> Result<Vec<[f64; 3]>> {
        let (rows, layout) = self.rows_and_layout();
        let body_count = self.motion.joints().len();
        values::body_values(rows, layout, body_count, |values, out| {
            rows.plan.copy_positions_to(values, body_count, out);
            Ok(())
        })
    }

    /// Returns the columns other than the time and the bodies' rotations and positions.
    ///
    /// # Errors
    ///
    /// Fails if the result exceeds the size limit or the available memory.
    pub fn other_columns(&self) -> Result<Vec<Column>> {
        let (rows, layout) = self.rows_and_layout();
        values::columns(rows, layout, |column| column.kind.is_auxiliary())
    }

    /// Returns every column, in the file's order. If the file has no times, or has only a row
    /// counter, a column `time` in seconds is added at the front.
    ///
    /// # Errors
    ///
    /// Fails if the result exceeds the size limit or the available memory.
    pub fn all_columns(&self) -> Result<Vec<Column>> {
        let (rows, layout) = self.rows_and_layout();
        let time = (rows.time_base.tick_kind != TickKind::Time).then(|| Column {
            name: "time".to_owned(),
            role: Role::Time,
            unit: Some("s".to_owned()),
            values: Values::Numbers(self.times()),
        });
        Ok(time.into_iter().chain(values::columns(rows, layout, |_| true)?).collect())
    }

    /// Returns a table with a row at each frame of `rate`, starting at the time of the first row.
    ///
    /// # Errors
    ///
    /// Fails if the table's timestamps are too coarse for `rate`, if the low-pass cutoff in
    /// `options` is invalid, or if the result exceeds a size limit.
    pub fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        self.motion.clone().resample(rate, options).map(|motion| Self { motion })
    }

    /// Returns a table with a row at each of `seconds`, which are in the time base of
    /// [`times`](Self::times).
    ///
    /// New rows before the first or after the last old row are gaps, and cause a warning.
    ///
    /// # Errors
    ///
    /// Fails with [`Argument`](crate::motion::ErrorKind::Argument) if `seconds` is empty, is not
    /// finite and strictly increasing, or lies entirely outside the table's times. It also fails if
    /// the low-pass cutoff in `options` is invalid, or if the result exceeds a size limit.
    pub fn resample_at(&self, seconds: &[f64], options: &ResampleOptions) -> Result<Self> {
        let (rows, _) = self.rows_and_layout();
        let row_times = self.times();
        // An `f64` rounds a large time, such as the seconds since 1970, so the caller only knows
        // the rounded time of each row. A time that equals one is replaced by that row's exact
        // time.
        let to_ticks = |&time: &f64| match row_times.binary_search_by(|row| row.total_cmp(&time)) {
            Ok(row) => rows.times()[row],
            Err(_) => rows.time_base.seconds_to_ticks(time - rows.time_base.origin as f64),
        };
        self.resample_at_ticks(seconds.iter().map(to_ticks).collect(), options)
    }

    /// Resamples like [`resample_at`](Self::resample_at), but at times in exact nanoseconds.
    ///
    /// # Errors
    ///
    /// Fails for the same reasons as [`resample_at`](Self::resample_at) and
    /// [`times_ns`](Self::times_ns).
    pub fn resample_at_ns(&self, nanoseconds: &[i64], options: &ResampleOptions) -> Result<Self> {
        let (rows, _) = self.rows_and_layout();
        let row_times = self.times_ns()?;
        let to_ticks = |time: &i64| match row_times.binary_search(time) {
            Ok(row) => rows.times()[row],
            Err(_) => {
                let since_origin = i128::from(*time) - rows.time_base.nanoseconds_from_zero(0.0);
                rows.time_base.nanoseconds_to_ticks(since_origin as f64)
            }
        };
        self.resample_at_ticks(nanoseconds.iter().map(to_ticks).collect(), options)
    }

    /// Validates new times and resamples at them. The times are in ticks, the file's unit of time.
    fn resample_at_ticks(&self, ticks: Vec<f64>, options: &ResampleOptions) -> Result<Self> {
        let is_invalid = |&index: &usize| {
            !ticks[index].is_finite() || (index > 0 && ticks[index] <= ticks[index - 1])
        };
        if let Some(index) = (0..ticks.len()).find(is_invalid) {
            return Err(Error::argument(format!(
                "the new time at index {index} is not finite, or is not later than the one before it"
            )));
        }
        if ticks.is_empty() {
            return Err(Error::argument("there are no new times to resample at"));
        }

        let (rows, _) = self.rows_and_layout();
        let rate = StepStatistics::measure(&ticks, &rows.time_base)
            .and_then(|steps| steps.rate())
            .unwrap_or(rows.rate);
        // The new times were not taken from another table.
        let source_table = None;
        self.motion
            .clone()
            .resample_at_ticks(ticks, rate, source_table, options)
            .map(|motion| Self { motion })
    }

    /// Returns a table in which the gaps of up to `max_gap` seconds are filled by interpolation.
    ///
    /// This includes dropouts, which are stretches of time without rows. A longer gap remains, and
    /// causes a warning.
    ///
    /// # Errors
    ///
    /// Fails if `max_gap` is negative or NaN, or if the result exceeds a size limit.
    pub fn fill_gaps(&self, max_gap: f64) -> Result<Self> {
        self.motion.clone().fill_gaps(max_gap).map(|motion| Self { motion })
    }

    /// Saves the table with [`Motion::save`], which chooses the format by the file's extension.
    /// When it is saved as a table, it keeps its dialect.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be written, or if the format cannot represent the table.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.motion.save(path)
    }
}

impl From<Table> for Motion {
    fn from(table: Table) -> Self {
        table.motion
    }
}

/// Converts a motion back to a table. This fails if the motion was not read from a table, or if an
/// edit could not update one of the columns.
impl TryFrom<Motion> for Table {
    type Error = Error;

    fn try_from(motion: Motion) -> Result<Self> {
        let (rows, layout) = motion.table().ok_or_else(|| {
            motion.label_error(Error::argument("the motion was not read from a table"))
        })?;
        TableContents::new(rows, layout)
            .check_edits()
            .map_err(|error| motion.label_error(error))?;
        Ok(Self { motion })
    }
}
