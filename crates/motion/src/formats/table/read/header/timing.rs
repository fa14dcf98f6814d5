//! Finds the column or columns that contain a table's times, and their unit and origin.
//!
//! Times are measured in *ticks*, the unit in which the file counts, such as milliseconds or packet
//! numbers. A table without a time column is timed by its row numbers and a frame rate.
//!
//! A *dialect* is the set of conventions of the program or device that wrote the table.

use std::collections::HashMap;

use super::name_syntax::{
    NamedTimeColumn, find_time_column, is_ros_header_stamp, normalise_name, split_words,
    unit_of_descriptive_time_name,
};
use super::sample::RowSample;
use crate::formats::table::dialect::{Dialect, RENUMBERED_COMMENT, ROS, find_value_after_key};
use crate::formats::table::layout::{ColumnKind, TableRateSource};
use crate::formats::table::syntax::cells::{self, CellSyntax};
use crate::formats::table::syntax::timestamps::{
    CalendarFormat, DayFormat, HeaderStartTime, NANOSECONDS_PER_DAY, TimestampFormat,
};
use crate::formats::table::{ReadOptions, TimeUnit};
use crate::motion::Setting;
use crate::motion::rows::{TickKind, TimeBase};
use crate::motion::{Error, ErrorKind, Result, period::nearest_rate};
use crate::text::printable;
use quatrack_core::FrameRate;

/// If the first time is in this range of seconds, times are stored relative to an origin near that
/// time. An `f64` could not store such large times to the nanosecond.
const SECONDS_NEEDING_ORIGIN: std::ops::Range<f64> = 1e6..1e19;

/// The largest origin in seconds, which is a little less than `i64::MAX`.
const MAX_ORIGIN_SECONDS: f64 = 9e18;

/// The relative error allowed in rounding a frame rate to a simple fraction, for a rate that is
/// stated in the lines above the header.
const HEADER_RATE_TOLERANCE: f64 = 1e-5;

/// The source and the meaning of a table's times.
pub struct TableTiming {
    /// The time columns. There can be none, one, or two whose values are added together.
    pub time_columns: Vec<TimeColumn>,
    /// The length of a tick, and the moment from which ticks are counted.
    pub time_base: TimeBase,
    pub stated_rate: Option<StatedRate>,
    /// Whether the times are treated as seconds only because nothing states their unit.
    pub is_unit_assumed: bool,
}

/// A column that contains a row's time, or one of two columns that add up to it.
#[derive(Clone, Copy)]
pub struct TimeColumn {
    pub column: usize,
    /// Either [`ColumnKind::Time`] for a plain number, or [`ColumnKind::FormattedTime`] for another
    /// format.
    pub kind: ColumnKind,
}

/// A frame rate that the file or the user states, as opposed to one measured from the times.
#[derive(Clone, Copy)]
pub struct StatedRate {
    pub rate: FrameRate,
    pub source: TableRateSource,
}

impl TimeColumn {
    fn number(column: usize) -> Self {
        Self { column, kind: ColumnKind::Time }
    }

    fn timestamp(column: usize, format: TimestampFormat) -> Self {
        Self { column, kind: ColumnKind::FormattedTime(format) }
    }
}

impl TableTiming {
    /// Finds the table's times, trying the most reliable sources first.
    pub fn detect(
        names: &[String],
        units: &[Option<String>],
        dialect: &Dialect,
        above_header: &str,
        sample: &RowSample,
        options: &ReadOptions,
    ) -> Result<Self> {
        let header_rate = find_value_after_key(above_header, dialect.rate_key)
            .and_then(|range| above_header[range].replace(',', ".").parse().ok())
            .and_then(|fps| nearest_rate(fps, HEADER_RATE_TOLERANCE))
            .map(|rate| StatedRate { rate, source: TableRateSource::Header });
        let search =
            TimingSearch { names, units, dialect, above_header, sample, options, header_rate };

        let timing = search
            .try_dialect_column()
            .or_else(|| search.try_ros_header_stamp())
            .or_else(|| search.try_seconds_and_fraction())
            .or_else(|| search.try_usual_name())
            .or_else(|| search.try_dates())
            .or_else(|| search.try_descriptive_name())
            .or_else(|| search.try_frame_counter())
            .or_else(|| search.try_row_indices())
            .or_else(|| search.try_unreadable_time_column())
            .ok_or_else(|| match dialect.time_columns {
                [] => Error::missing_rate("the table has no time column, such as `time`"),
                _ => Error::missing_rate("the table has no times and states no rate"),
            })?;

        // If the column states a unit that was not understood, seconds must not be assumed.
        if let [TimeColumn { column, .. }] = timing.time_columns[..]
            && timing.is_unit_assumed
            && units[column].is_some()
            && sample.cells(column).any(cells::is_number)
        {
            return Err(ambiguous_unit_error(format!(
                "the unit of `{}` is not a known unit of time",
                printable(&names[column])
            )));
        }
        Ok(timing)
    }

    pub fn has_time_column(&self) -> bool {
        !self.time_columns.is_empty()
    }

    /// Chooses the origin of the time base, which is the moment from which row times are counted.
    ///
    /// For large numbers and formatted timestamps, the origin is the first row's whole second.
    /// Otherwise the origin stays at zero. If the lines above the header then state a start time,
    /// the date and time of tick 0 are computed from it and recorded.
    pub fn set_origin(&mut self, sample: &RowSample, syntax: CellSyntax, above_header: &str) {
        let time_base = &mut self.time_base;
        if time_base.tick_kind != TickKind::Time {
            return;
        }

        let seconds_in_first_cell = |time_column: &TimeColumn| {
            let cell = sample.cells(time_column.column).next()?;
            match time_column.kind {
                ColumnKind::FormattedTime(format) => Some(format.parse(cell)? as f64 / 1e9),
                _ => Some(time_base.ticks_to_seconds(syntax.parse_number(cell)?)),
            }
        };
        let start_seconds: f64 = self.time_columns.iter().filter_map(seconds_in_first_cell).sum();
        let is_formatted = matches!(
            self.time_columns[..],
            [TimeColumn { kind: ColumnKind::FormattedTime(_), .. }, ..]
        );
        let needs_origin = SECONDS_NEEDING_ORIGIN.contains(&start_seconds) || is_formatted;
        let has_whole_ticks_per_second = time_base.tick_rate.denominator() == 1;

        if needs_origin && time_base.wrap_period.is_none() && has_whole_ticks_per_second {
            time_base.origin = start_seconds.min(MAX_ORIGIN_SECONDS) as i64;
        } else {
            time_base.stated_origin_ns = HeaderStartTime::find(above_header)
                .map(|start| start.utc_nanoseconds().saturating_sub((start_seconds * 1e9) as i128));
        }
    }
}

/// Creates an error that asks the user for the unit of the time column.
pub fn ambiguous_unit_error(cause: String) -> Error {
    // The front end replaces `{}` in a remedy with its name for the option.
    Error::new(ErrorKind::Ambiguous, cause)
        .remedy(Setting::TimeUnit, "give the time unit (s, ms, us, ns, min, h or d) with {}")
}

/// The inputs to the search for a table's times. Each `try_` method looks for one kind of source.
struct TimingSearch<'a> {
    names: &'a [String],
    /// The unit that each column states.
    units: &'a [Option<String>],
    dialect: &'a Dialect,
    above_header: &'a str,
    sample: &'a RowSample<'a>,
    options: &'a ReadOptions,
    /// The frame rate in the lines above the header.
    header_rate: Option<StatedRate>,
}

impl TimingSearch<'_> {
    /// Looks for a time column that the dialect defines, such as the `SampleTimeFine` of Xsens.
    fn try_dialect_column(&self) -> Option<TableTiming> {
        // A sensor's log states its rate in the lines above the header. Someone may have removed
        // those lines and added a first column of seconds instead. Such a table is left to
        // `try_usual_name`, which finds the added column.
        let has_added_seconds = self.above_header.is_empty()
            && self.dialect.is_sensor_log
            && self.names.first().is_some_and(|name| name == "time");
        if has_added_seconds {
            return None;
        }

        self.dialect.time_columns.iter().find_map(|time_column| {
            let column =
                self.names.iter().position(|name| normalise_name(name) == time_column.name)?;
            // A column without values is skipped.
            self.sample.cells(column).next()?;
            let wrap_period = time_column.counter_bits.map(|bits| 2_f64.powi(bits));
            match time_column.ticks_per_second {
                Some(ticks_per_second) => Some(self.tick_timing(
                    column,
                    FrameRate::whole(ticks_per_second).ok(),
                    wrap_period,
                )),
                None => self.counter_timing(Some(column), TickKind::Packets, wrap_period),
            }
        })
    }

    /// Looks for the `header.stamp` of ROS messages, in one column or two.
    ///
    /// That timestamp says when a value was measured, whereas other times say when the message
    /// arrived. Some publishers leave it at zero, and then it is not used.
    fn try_ros_header_stamp(&self) -> Option<TableTiming> {
        let is_header_stamp = |column: usize| is_ros_header_stamp(&self.names[column]);
        let has_nonzero_value =
            |column: usize| self.sample.numbers(&[column]).iter().any(|row| row[0] != 0.0);

        if let Some(time_columns) = find_seconds_and_fraction(self.names, is_header_stamp) {
            let is_set =
                time_columns.iter().any(|time_column| has_nonzero_value(time_column.column));
            return is_set.then(|| self.timestamp_timing(time_columns));
        }

        let column = (0..self.names.len()).find(|&column| is_header_stamp(column))?;
        let unit = is_rostopic_name(&self.names[column]).then_some(TimeUnit::Nanoseconds);
        has_nonzero_value(column).then(|| self.numeric_timing(column, unit))
    }

    /// Looks for any pair of columns such as `secs` and `nsecs`.
    fn try_seconds_and_fraction(&self) -> Option<TableTiming> {
        find_seconds_and_fraction(self.names, |_| true)
            .map(|time_columns| self.timestamp_timing(time_columns))
    }

    /// Looks for a column of numbers with a usual name, such as `time` or `timestamp_ms`.
    fn try_usual_name(&self) -> Option<TableTiming> {
        let NamedTimeColumn { column, unit } = find_time_column(self.names)
            .filter(|time| self.sample.cells(time.column).any(cells::is_number))?;
        let is_rostopic_time = self.names[column] == "time"
            && *self.dialect == ROS
            && self.names.iter().any(|name| is_rostopic_name(name));
        Some(
            self.numeric_timing(column, unit.or(is_rostopic_time.then_some(TimeUnit::Nanoseconds))),
        )
    }

    /// Looks for dates or times of day.
    ///
    /// If the user gives a rate and no time unit, the rate wins and the dates are an ordinary
    /// column.
    fn try_dates(&self) -> Option<TableTiming> {
        if self.options.rate.is_some() && self.options.time_unit.is_none() {
            return None;
        }
        find_date_and_time(self.names, self.sample)
            .map(|time_columns| self.timestamp_timing(time_columns))
    }

    /// Looks for increasing numbers under a name such as `Time since start in ms`, unless the user
    /// gives a rate.
    fn try_descriptive_name(&self) -> Option<TableTiming> {
        if self.options.rate.is_some() {
            return None;
        }
        self.names.iter().enumerate().find_map(|(column, name)| {
            let unit = unit_of_descriptive_time_name(name)?;
            self.sample.is_increasing(column).then(|| self.numeric_timing(column, Some(unit)))
        })
    }

    /// Looks for a column that numbers the rows, such as `frame`.
    fn try_frame_counter(&self) -> Option<TableTiming> {
        let is_counter = |name: &String| self.dialect.counter_column == Some(&normalise_name(name));
        let column = self.names.iter().position(is_counter)?;
        if !self.sample.cells(column).next().is_some_and(cells::is_number) {
            return None;
        }
        self.counter_timing(Some(column), TickKind::Packets, None)
    }

    /// Times the rows by their indices, if the user or the header states a rate.
    fn try_row_indices(&self) -> Option<TableTiming> {
        self.counter_timing(None, TickKind::Rows, None)
    }

    /// Accepts a column with a usual name although its cells are not times. The row parser then
    /// reports the first bad cell, which is more helpful than saying that there is no time column.
    fn try_unreadable_time_column(&self) -> Option<TableTiming> {
        find_time_column(self.names).map(|time| self.tick_timing(time.column, None, None))
    }

    /// Builds the timing for a column of plain numbers. If `unit` is `None`, the column's stated
    /// unit is used, or else the unit in which its numbers are plausible Unix timestamps.
    fn numeric_timing(&self, column: usize, unit: Option<TimeUnit>) -> TableTiming {
        let unit = unit
            .or_else(|| self.units[column].as_ref()?.parse().ok())
            .or_else(|| infer_unix_time_unit(self.sample, column));
        self.tick_timing(column, unit.map(TimeUnit::tick_rate), None)
    }

    /// Builds the timing for a column of ticks, which restarts from zero after `wrap_period` ticks.
    ///
    /// The user's time unit overrides `tick_rate`. If there is neither, the ticks are seconds.
    fn tick_timing(
        &self,
        column: usize,
        tick_rate: Option<FrameRate>,
        wrap_period: Option<f64>,
    ) -> TableTiming {
        let tick_rate = self.options.time_unit.map(TimeUnit::tick_rate).or(tick_rate);
        TableTiming {
            time_columns: vec![TimeColumn::number(column)],
            time_base: TimeBase {
                wrap_period,
                device_hash: unsynchronised_device_hash(self.above_header),
                ..TimeBase::new(TickKind::Time, tick_rate.unwrap_or(TimeUnit::Seconds.tick_rate()))
            },
            stated_rate: self.header_rate,
            is_unit_assumed: tick_rate.is_none() && self.header_rate.is_none(),
        }
    }

    /// Builds the timing for a table that counts packets in `column`, or that counts its rows.
    /// Returns `None` if neither the user nor the header states a rate.
    fn counter_timing(
        &self,
        column: Option<usize>,
        tick_kind: TickKind,
        wrap_period: Option<f64>,
    ) -> Option<TableTiming> {
        let user_rate =
            self.options.rate.map(|rate| StatedRate { rate, source: TableRateSource::Given });
        let stated_rate = user_rate.or(self.header_rate)?;
        // Synchronised sensors give the same number to simultaneous packets, with a counter that
        // wraps. Their files can therefore be matched by packet number. That is impossible for
        // other counters, and for packets that were renumbered by resampling.
        let may_share_clock =
            wrap_period.is_some() && !self.above_header.contains(RENUMBERED_COMMENT);
        Some(TableTiming {
            time_columns: Vec::from_iter(column.map(TimeColumn::number)),
            time_base: TimeBase {
                wrap_period,
                may_share_clock,
                ..TimeBase::new(tick_kind, stated_rate.rate)
            },
            stated_rate: Some(stated_rate),
            is_unit_assumed: false,
        })
    }

    /// Builds the timing for formatted timestamps, whose ticks are nanoseconds. A time of day
    /// without a date wraps at midnight.
    fn timestamp_timing(&self, time_columns: Vec<TimeColumn>) -> TableTiming {
        let is_time_of_day = matches!(
            time_columns[..],
            [TimeColumn {
                kind: ColumnKind::FormattedTime(TimestampFormat::Calendar(CalendarFormat {
                    days: DayFormat::None,
                    ..
                })),
                ..
            }]
        );
        let time_base = TimeBase {
            wrap_period: is_time_of_day.then_some(NANOSECONDS_PER_DAY as f64),
            ..TimeBase::new(TickKind::Time, TimeUnit::Nanoseconds.tick_rate())
        };
        TableTiming {
            time_columns,
            time_base,
            stated_rate: self.header_rate,
            is_unit_assumed: false,
        }
    }
}

/// Returns whether a column was named by the ROS tool `rostopic`, which writes times in
/// nanoseconds.
fn is_rostopic_name(name: &str) -> bool {
    name.starts_with("field.")
}

/// Finds a column of whole seconds and a column of fractions with the same prefix, such as
/// `stamp.secs` and `stamp.nsecs`. Only columns for which `is_candidate` is true are considered.
fn find_seconds_and_fraction(
    names: &[String],
    is_candidate: impl Fn(usize) -> bool,
) -> Option<Vec<TimeColumn>> {
    let words_by_column = Vec::from_iter(names.iter().map(|name| split_words(name)));
    let candidates = || (0..names.len()).filter(|&column| is_candidate(column));

    let mut seconds_column_by_prefix = HashMap::new();
    for column in candidates() {
        if let Some((last_word, prefix)) = words_by_column[column].split_last()
            && ["sec", "secs", "seconds"].contains(&last_word.as_str())
        {
            seconds_column_by_prefix.entry(prefix).or_insert(column);
        }
    }

    candidates().find_map(|column| {
        let (last_word, prefix) = words_by_column[column].split_last()?;
        let nanoseconds_per_unit = match last_word.as_str() {
            "nsec" | "nsecs" | "nanosec" | "nanosecs" | "nanoseconds" => 1,
            "usec" | "usecs" | "microseconds" => 1000,
            _ => return None,
        };
        Some(vec![
            TimeColumn::timestamp(*seconds_column_by_prefix.get(prefix)?, TimestampFormat::Seconds),
            TimeColumn::timestamp(column, TimestampFormat::Fraction(nanoseconds_per_unit)),
        ])
    })
}

/// Finds a column that contains times of day, with or without dates. If the dates are in a separate
/// column, both are returned, with the date column first.
fn find_date_and_time(names: &[String], sample: &RowSample) -> Option<Vec<TimeColumn>> {
    let with_format = |column: usize| Some((column, CalendarFormat::detect(sample.cells(column))?));

    // A column with one of the usual names is tried first.
    let preferred_column = find_time_column(names).map(|time| time.column);
    let (time_column, time_format) = preferred_column
        .into_iter()
        .chain(0..names.len())
        .filter_map(with_format)
        .find(|(_, format)| format.has_time)?;

    let mut time_columns = Vec::new();
    if time_format.days == DayFormat::None
        && let Some((date_column, date_format)) =
            (0..names.len()).filter_map(with_format).find(|(_, format)| !format.has_time)
    {
        time_columns
            .push(TimeColumn::timestamp(date_column, TimestampFormat::Calendar(date_format)));
    }
    time_columns.push(TimeColumn::timestamp(time_column, TimestampFormat::Calendar(time_format)));
    Some(time_columns)
}

/// Returns the unit in which a column's numbers are Unix timestamps of a plausible date.
///
/// A device that counts from power-on in a finer unit can reach the same numbers. If those were
/// mistaken for Unix timestamps, the rows would seem to be far apart, so the mean step between rows
/// is checked as well.
fn infer_unix_time_unit(sample: &RowSample, column: usize) -> Option<TimeUnit> {
    /// The longest mean step, in seconds, for timestamps in milliseconds or microseconds.
    const MAX_STEP_FOR_FINE_UNITS: f64 = 0.5;
    /// The mean step, in seconds, that timestamps in seconds must stay below.
    const MAX_STEP_FOR_SECONDS: f64 = 100.0;

    let times = sample.numbers(&[column]).concat();
    let first = *times.first()?;
    let last = *times.last()?;
    let mean_step = (last - first).abs() / (times.len() - 1) as f64;

    // The first four units are seconds, milliseconds, microseconds and nanoseconds.
    TimeUnit::ALL[..4].iter().copied().find(|&unit| {
        let ticks_per_second = unit.tick_rate().fps();
        let is_step_plausible = match unit {
            // There is no finer unit to confuse this one with.
            TimeUnit::Nanoseconds => true,
            TimeUnit::Seconds => mean_step < MAX_STEP_FOR_SECONDS,
            _ => mean_step <= MAX_STEP_FOR_FINE_UNITS * ticks_per_second,
        };
        TimeBase::CALENDAR_YEARS.contains(&(first / ticks_per_second)) && is_step_plausible
    })
}

/// Returns a hash that identifies a sensor's clock, if the lines above the header say `Un-synced`.
///
/// Such a sensor counts from when it was switched on, so its times cannot be compared directly with
/// those of another sensor.
fn unsynchronised_device_hash(above_header: &str) -> Option<u32> {
    // The hash covers the lines with the device's tag and its start time. A start time that can be
    // parsed is left out. Two recordings from one device then get the same hash, and their start
    // times give the offset between them.
    let hashes_start_time = HeaderStartTime::find(above_header).is_none();
    let lower_case = above_header.to_ascii_lowercase();

    let mut hash = flate2::Crc::new();
    for line in lower_case.lines() {
        if line.contains("devicetag") || (hashes_start_time && line.contains("starttime")) {
            hash.update(line.as_bytes());
        }
    }
    lower_case.contains("un-synced").then(|| hash.sum())
}
