//! The public [`Table`].

use std::{io::Read, path::Path};

use quatrack_core::FrameRate;

use super::contents::Contents;
use super::layout::Layout;
use super::read::{self, Wanted};
use super::{Column, ReadOptions, Role, Values, steps::Steps, values};
use crate::formats::stream::gzip::Source;
use crate::motion::rows::{Counts, Rows};
use crate::motion::{Error, Motion, ResampleOptions, Result, Warning};

/// A table's own rows: nothing is resampled or rounded until that is asked for.
///
/// It needs no rotation, so a camera's list of stamps is a table too. It converts to a [`Motion`] for the
/// edits and the other formats, and back. A clone shares its rows.
#[derive(Clone, Debug)]
pub struct Table(Motion);

impl Table {
    /// Reads a table of any dialect, which may be in gzip.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// As [`open`](Self::open), with options. One that the file has no use for is refused.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let table =
            Source::open(path).map_err(Error::from).and_then(|source| Self::read(source, options));
        let mut motion = table.map_err(|error| error.in_file(path.display()))?.0;
        motion.files.push(path.to_owned());
        Ok(Self(motion.with_name(path.display().to_string())))
    }

    /// Reads a stream, which needs no buffering, or bytes.
    pub fn from_reader(stream: impl Read, options: &ReadOptions) -> Result<Self> {
        Self::read(Source::new(stream, 0)?, options)
    }

    fn read(source: Source, options: &ReadOptions) -> Result<Self> {
        let motion = read::table(source, options, Wanted::Table)?.into_motion()?;
        motion.check_options_used()?;
        Ok(Self(motion))
    }

    fn parts(&self) -> (&Rows, &Layout) {
        self.0.table().expect("a table keeps its rows")
    }

    /// The same table as a motion, which can be described, or saved with options.
    pub fn as_motion(&self) -> &Motion {
        &self.0
    }

    /// What reading and resampling had to work around.
    pub fn warnings(&self) -> &[Warning] {
        self.0.warnings()
    }

    /// The number of rows. Where a column names the body of each line, the lines of one time are one row.
    pub fn row_count(&self) -> usize {
        self.parts().0.times().len()
    }

    /// The name of each body. There may be none.
    pub fn body_names(&self) -> Vec<&str> {
        self.0.joint_names()
    }

    /// Each row's seconds on the table's own clock. A clock that wraps goes on counting.
    pub fn times(&self) -> Vec<f64> {
        let rows = self.parts().0;
        rows.times().iter().map(|&ticks| rows.clock.seconds_from_zero(ticks)).collect()
    }

    /// The same times in nanoseconds, which are exact. Fails on one past 292 years.
    pub fn times_ns(&self) -> Result<Vec<i64>> {
        let rows = self.parts().0;
        let all = rows.times().iter().map(|&ticks| i64::try_from(rows.clock.nanoseconds(ticks)));
        all.collect::<Result<_, _>>().map_err(|_| {
            self.0.named(Error::invalid("its times are too large for 64-bit nanoseconds"))
        })
    }

    /// Each body's quaternion as `x y z w`, row after row. Those of a file are its own numbers. What is missing is NaN.
    pub fn rotations(&self) -> Result<Vec<[f64; 4]>> {
        let (rows, layout) = self.parts();
        let count = self.0.joints().len();
        values::per_body(rows, layout, count, |values, out| {
            rows.plan.fill_rotations(values, count, out)
        })
    }

    /// Each body's position in the file's unit, row after row. What is missing is NaN.
    pub fn positions(&self) -> Result<Vec<[f64; 3]>> {
        let (rows, layout) = self.parts();
        let count = self.0.joints().len();
        values::per_body(rows, layout, count, |values, out| {
            rows.plan.fill_positions(values, count, out);
            Ok(())
        })
    }

    /// The columns besides the clock and the bodies' rotations and positions.
    pub fn other_columns(&self) -> Result<Vec<Column>> {
        let (rows, layout) = self.parts();
        values::columns(rows, layout, |column| column.kind.is_other())
    }

    /// Every column, in the file's order. If the file only counts its rows, a column `time` in seconds comes first.
    pub fn all_columns(&self) -> Result<Vec<Column>> {
        let (rows, layout) = self.parts();
        let time = (rows.clock.counts != Counts::Time).then(|| Column {
            name: "time".to_owned(),
            role: Role::Time,
            unit: Some("s".to_owned()),
            values: Values::Numbers(self.times()),
        });
        Ok(time.into_iter().chain(values::columns(rows, layout, |_| true)?).collect())
    }

    /// With a row at each frame of `rate`, from the first row on.
    pub fn resample(&self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        self.0.clone().resample(rate, options).map(Self)
    }

    /// With a row at each of these seconds of its own clock. Those before its first row and after its last are
    /// gaps, with a warning. Fails unless the times rise, and if none is among its own.
    pub fn resample_at(&self, seconds: &[f64], options: &ResampleOptions) -> Result<Self> {
        let rows = self.parts().0;
        let known = self.times();
        // Seconds since 1970 are rounded in an `f64`, so one that equals a row's stands for that row.
        let ticks = |&time: &f64| match known.binary_search_by(|row| row.total_cmp(&time)) {
            Ok(row) => rows.times()[row],
            Err(_) => rows.clock.ticks_in(time - rows.clock.origin as f64, 1.0),
        };
        self.at_ticks(seconds.iter().map(ticks).collect(), options)
    }

    /// As [`resample_at`](Self::resample_at), with exact nanoseconds.
    pub fn resample_at_ns(&self, nanoseconds: &[i64], options: &ResampleOptions) -> Result<Self> {
        let rows = self.parts().0;
        let known = self.times_ns()?;
        let ticks = |time: &i64| match known.binary_search(time) {
            Ok(row) => rows.times()[row],
            Err(_) => {
                rows.clock.ticks_in((i128::from(*time) - rows.clock.nanoseconds(0.0)) as f64, 1e9)
            }
        };
        self.at_ticks(nanoseconds.iter().map(ticks).collect(), options)
    }

    fn at_ticks(&self, ticks: Vec<f64>, options: &ResampleOptions) -> Result<Self> {
        let is_wrong = |&place: &usize| {
            !ticks[place].is_finite() || (place > 0 && ticks[place] <= ticks[place - 1])
        };
        if let Some(place) = (0..ticks.len()).find(is_wrong) {
            return Err(Error::argument(format!(
                "new time {place} is not a finite time later than the one before it"
            )));
        }
        if ticks.is_empty() {
            return Err(Error::argument("there are no new times"));
        }
        let rows = self.parts().0;
        let rate =
            Steps::of(&ticks, &rows.clock).and_then(|steps| steps.rate()).unwrap_or(rows.rate);
        self.0.clone().with_rows_at(ticks, rate, None, options).map(Self)
    }

    /// Fills the gaps and dropouts of up to `max_gap` seconds. A longer one stays, with a warning.
    pub fn fill_gaps(&self, max_gap: f64) -> Result<Self> {
        self.0.clone().fill_gaps(max_gap).map(Self)
    }

    /// Writes it as [`Motion::save`] does: as a table, in its own dialect.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.0.save(path)
    }
}

impl From<Table> for Motion {
    fn from(table: Table) -> Self {
        table.0
    }
}

/// Fails unless the motion came from a table, and if an edit could not take a column along.
impl TryFrom<Motion> for Table {
    type Error = Error;

    fn try_from(motion: Motion) -> Result<Self> {
        let (rows, layout) = motion
            .table()
            .ok_or_else(|| motion.named(Error::argument("it did not come from a table")))?;
        Contents::new(rows, layout).check_edits().map_err(|error| motion.named(error))?;
        Ok(Self(motion))
    }
}
