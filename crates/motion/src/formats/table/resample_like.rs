//! Resamples one table at the timestamps of another, which puts several sensors on one time base.
//!
//! [`Times`] stores the timestamps, and [`Motion::resample_like`] resamples at them.
//!
//! A tick is the file's unit of time, such as a millisecond or a packet. Two tables' clocks are
//! *related* if the offset between them is known: the tables were timed by the same clock, or both
//! state when they start.

use std::{io::Read, path::Path};

use super::read;
use crate::formats::stream::gzip::InputSource;
use crate::formats::table::ReadOptions;
use crate::motion::rows::{TickKind, TimeBase, TimedRows};
use crate::motion::{AnimationStore, Setting};
use crate::motion::{Error, ErrorKind, Motion, ResampleOptions, Result, Warning};
use crate::text::counted;
use quatrack_core::FrameRate;

/// The timestamps of a table's rows, at which [`Motion::resample_like`] resamples another table.
#[derive(Clone, Debug)]
pub struct Times {
    /// The name of the table in messages.
    name: String,
    time_base: TimeBase,
    /// The nominal rate of the rows.
    rate: FrameRate,
    /// The time of each row, in ticks of `time_base`. There is at least one.
    ticks: Vec<f64>,
    /// The seconds that were set with [`offset`](Self::offset).
    offset: Option<f64>,
    warnings: Vec<Warning>,
}

impl Times {
    /// Reads the timestamps of a table. The table may consist of its time column alone. If
    /// `options` has column names, they name the table's first columns.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, is not a valid table, or exceeds a size limit. It also
    /// fails if neither the file nor `options` determine the times and their unit.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let source = InputSource::open(path.as_ref()).map_err(Error::from);
        let times = source.and_then(|source| Self::read(source, options));
        Ok(Self { name: name.clone(), ..times.map_err(|error| error.in_file(&name))? })
    }

    /// Reads the timestamps of a table from a stream.
    ///
    /// # Errors
    ///
    /// Fails for the same reasons as [`open`](Self::open).
    pub fn from_reader(stream: impl Read, options: &ReadOptions) -> Result<Self> {
        let unknown_size = 0;
        Self::read(InputSource::new(stream, unknown_size)?, options)
    }

    /// Returns the timestamps of a motion that was read from a table or an SMPL archive.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Argument`] if the motion came from any other format.
    pub fn of(motion: &Motion) -> Result<Self> {
        Ok(Self::from_rows(rows_of(motion)?, motion.name(), Vec::new()))
    }

    /// Sets an offset in seconds. It is added to these times after they are converted to the clock
    /// of the table that is resampled.
    ///
    /// If the two tables share no clock and state no start times, the offset is instead the time
    /// from the first row of the resampled table to the first of these times.
    #[must_use]
    pub fn offset(self, seconds: impl Into<Option<f64>>) -> Self {
        Self { offset: seconds.into(), ..self }
    }

    /// Returns only the times between the first and last rows of `motion`, so that the resampled
    /// motion has no gaps at its ends.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Ambiguous`] if nothing relates the two clocks and no
    /// [offset](Self::offset) is set. Fails with [`ErrorKind::Argument`] if no time remains, if the
    /// offset is not finite, or if `motion` came from neither a table nor an SMPL archive.
    pub fn overlap(&self, motion: &Motion) -> Result<Self> {
        let rows = rows_of(motion)?;
        let converted =
            self.converted_to_clock_of(rows).map_err(|error| motion.label_error(error))?;
        check_overlap(rows, &converted, Some(self)).map_err(|error| motion.label_error(error))?;
        let kept_ticks = Vec::from_iter(
            self.ticks
                .iter()
                .zip(converted)
                .filter_map(|(&ticks, converted)| rows.covers(converted).then_some(ticks)),
        );

        // Between unrelated clocks, the offset is measured to the first of these times. If leading
        // times were dropped, the offset grows by their duration.
        let first_kept = kept_ticks[0];
        let are_clocks_related =
            rows.ticks_to_origin_of(&self.time_base, [first_kept; 2]).is_some();
        let removed_seconds = self.time_base.ticks_to_seconds(first_kept - self.ticks[0]);
        let offset = self
            .offset
            .map(|offset| if are_clocks_related { offset } else { offset + removed_seconds });

        let name = self.name.clone();
        let warnings = self.warnings.clone();
        Ok(Self { ticks: kept_ticks, offset, name, warnings, ..*self })
    }

    /// Returns the problems that reading had to work around.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Returns whether the times imply a suspiciously low rate: they were read as seconds, and are
    /// at least a second apart. They may really be in a smaller unit, such as milliseconds.
    pub fn is_slow(&self) -> bool {
        self.time_base.tick_kind == TickKind::Time
            && self.time_base.tick_rate.fps() == 1.0
            && self.rate.fps() <= 1.0
    }

    fn read(source: InputSource, options: &ReadOptions) -> Result<Self> {
        let table = read::read_table(source, options, read::ReadPurpose::Times)?;
        Ok(Self::from_rows(&table.rows, "", table.warnings))
    }

    fn from_rows(rows: &TimedRows, name: &str, warnings: Vec<Warning>) -> Self {
        let name = if name.is_empty() { "the other table" } else { name }.to_owned();
        Self {
            name,
            time_base: rows.time_base,
            rate: rows.rate,
            ticks: rows.times().to_vec(),
            offset: None,
            warnings,
        }
    }

    /// Converts these times to the ticks of `rows`, and adds the offset.
    fn converted_to_clock_of(&self, rows: &TimedRows) -> Result<Vec<f64>> {
        let target_clock = rows.time_base;
        let first = self.ticks[0];
        let last = self.ticks[self.ticks.len() - 1];
        let tick_ratio = target_clock.frames_to_ticks(1, self.time_base.tick_rate);

        let clock_offset =
            match (rows.ticks_to_origin_of(&self.time_base, [first, last]), self.offset) {
                (_, Some(offset)) if !offset.is_finite() => {
                    return Err(Error::argument(format!(
                        "an offset of {offset} s is not a finite time"
                    )));
                }
                (Some(clock_offset), _) => clock_offset,
                // Unrelated clocks are aligned at their first rows before the offset is added.
                (None, Some(_)) => rows.times()[0] - first * tick_ratio,
                (None, None) => {
                    let error = Error::new(
                        ErrorKind::Ambiguous,
                        format!("the table shares no clock with {}", self.name),
                    );
                    return Err(error.remedy(
                    Setting::Offset.with_number(0.0),
                    // The front end replaces `{}` in a remedy with its name for the option.
                    "give the number of seconds by which the other table starts later, such as {} \
                     if both start together",
                ));
                }
            };

        let total_offset = clock_offset + target_clock.seconds_to_ticks(self.offset.unwrap_or(0.0));
        let convert =
            |time: &f64| target_clock.round_to_precision(time * tick_ratio + total_offset);
        Ok(self.ticks.iter().map(convert).collect())
    }
}

/// Checks that at least one of `new_times`, which are in the ticks of `rows`, lies between the
/// first row and the last. `source` is the table that the times came from, if there is one.
fn check_overlap(rows: &TimedRows, new_times: &[f64], source: Option<&Times>) -> Result<()> {
    if new_times.iter().any(|&time| rows.covers(time)) {
        return Ok(());
    }

    let seconds = |ticks: f64| rows.time_base.seconds_from_zero(ticks);
    let format_range = |times: &[f64]| {
        format!("{:.3} s to {:.3} s", seconds(times[0]), seconds(times[times.len() - 1]))
    };
    let new_times_name =
        source.map_or("the new times".to_owned(), |source| format!("those of {}", source.name));
    let error = Error::argument(format!(
        "the table's times run from {}, and {new_times_name} from {}, so they do not overlap",
        format_range(rows.times()),
        format_range(new_times)
    ));

    // Suggest the offset that makes both tables start together, rounded to the microsecond.
    let Some(source) = source else { return Err(error) };
    let aligning_offset = source.offset.unwrap_or(0.0)
        + rows.time_base.ticks_to_seconds(rows.times()[0] - new_times[0]);
    Err(error.remedy(
        Setting::Offset.with_number((aligning_offset * 1e6).round() / 1e6),
        "if both start together, give {}",
    ))
}

/// Returns the rows of a motion, or an error if it came from neither a table nor an SMPL archive.
fn rows_of(motion: &Motion) -> Result<&TimedRows> {
    motion.animation().as_rows().ok_or_else(|| {
        let error = Error::argument("the motion has no timestamps")
            .remedy(Setting::Like, "{} applies only to tables");
        motion.label_error(error.remedy(Setting::Fps, "give a rate with {}"))
    })
}

impl Motion {
    /// Resamples a table so that it has a row at each of `times`. This puts the data of several
    /// sensors on one time base.
    ///
    /// New rows before the first or after the last old row are gaps, and cause a warning.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Ambiguous`] if nothing relates the two clocks and no
    /// [offset](Times::offset) is set. Fails with [`ErrorKind::Argument`] if all of `times` lie
    /// outside the motion's times, if the offset is not finite, or if the motion came from neither
    /// a table nor an SMPL archive. It also fails if the result exceeds a size limit.
    pub fn resample_like(self, times: &Times, options: &ResampleOptions) -> Result<Self> {
        let new_times = times
            .converted_to_clock_of(rows_of(&self)?)
            .map_err(|error| self.label_error(error))?;
        self.resample_at_ticks(new_times, times.rate, Some(times), options)
    }

    /// Resamples at `new_times`, which are in the motion's ticks and have the nominal rate `rate`.
    /// `source` is the table that the times came from, if there is one.
    pub(super) fn resample_at_ticks(
        self,
        new_times: Vec<f64>,
        rate: FrameRate,
        source: Option<&Times>,
        options: &ResampleOptions,
    ) -> Result<Self> {
        self.run_edit(|motion| {
            let rows = rows_of(motion)?;
            check_overlap(rows, &new_times, source)?;
            let outside_count = new_times.iter().filter(|&&time| !rows.covers(time)).count();
            let resampled =
                rows.resampled_at_times(new_times, rate, &motion.options_for_animation(options))?;
            motion.warnings.extend(motion.ineffective_filter_warning(options));
            motion.warnings.extend(motion.rate_warnings(rate)?);
            if outside_count > 0 {
                let count = counted(outside_count, "row");
                let location = "before the table's first row or after its last";
                motion.warnings.push(match source {
                    Some(source) => Warning::caution(format!(
                        "the table has no data for {count} of {}, {location}",
                        source.name
                    ))
                    .remedy(Setting::Overlap, "those rows are gaps, which {} leaves out"),
                    None => Warning::caution(format!(
                        "the table has no data for {count}, {location}; those rows are gaps"
                    )),
                });
            }

            motion.extra_keys.clear();
            motion.animations = vec![AnimationStore::Rows(resampled.into())];
            motion.has_gaps = motion.animation().has_missing_keys();
            Ok(())
        })
    }
}
