//! Finds a table's clock among its columns.

use std::collections::HashMap;

use super::{names, sample::Sample};
use crate::formats::table::cells::{self, Syntax};
use crate::formats::table::dialect::{Dialect, RENUMBERED, ROS, value_after};
use crate::formats::table::layout::{Kind, RateSource};
use crate::formats::table::stamps::{Calendar, DAY, Days, Stamp, StartTime};
use crate::formats::table::{ReadOptions, TimeUnit};
use crate::motion::Setting;
use crate::motion::rows::{Clock, Counts};
use crate::motion::{Error, ErrorKind, Result, period::nearest_rate};
use crate::text::printable;
use quatrack_core::FrameRate;

/// From so many seconds on, times are counted from an origin of their own.
const FAR: f64 = 1e6;

/// Where a table's times come from.
pub struct Timing {
    /// None, one, or two whose times add up.
    pub columns: Vec<(usize, Kind)>,
    pub clock: Clock,
    /// The rate that the file or the caller states.
    pub rate: Option<(FrameRate, RateSource)>,
    /// Whether nothing says that its times are seconds.
    pub is_unit_assumed: bool,
}

impl Timing {
    /// `units` are those that the columns state.
    pub fn find(
        names: &[String],
        (dialect, above): (&Dialect, &str),
        units: &[Option<String>],
        sample: &Sample,
        options: &ReadOptions,
    ) -> Result<Self> {
        let stated = value_after(above, dialect.rate_key)
            .and_then(|place| nearest_rate(above[place].replace(',', ".").parse().ok()?, 1e-5));
        let stated = stated.map(|rate| (rate, RateSource::Header));
        let rate = options.rate.map(|rate| (rate, RateSource::Given)).or(stated);
        let timed = |column: usize, ticks: Option<FrameRate>, wrap: Option<f64>| {
            let ticks = options.time_unit.map(TimeUnit::ticks).or(ticks);
            let clock = Clock {
                wrap,
                device: own_clock_of(above),
                ..Clock::new(Counts::Time, ticks.unwrap_or(TimeUnit::Seconds.ticks()))
            };
            Self {
                columns: vec![(column, Kind::Time)],
                clock,
                rate: stated,
                is_unit_assumed: ticks.is_none() && stated.is_none(),
            }
        };
        let counted = |column: Option<usize>, counts: Counts, wrap: Option<f64>| {
            // Only a sensor's packets, which wrap, are numbered in step with another's.
            let is_shared = wrap.is_some() && !above.contains(RENUMBERED);
            let clock = Clock { wrap, is_shared, ..Clock::new(counts, rate?.0) };
            Some(Self {
                columns: Vec::from_iter(column.map(|column| (column, Kind::Time))),
                clock,
                rate,
                is_unit_assumed: false,
            })
        };
        let stamped = |stamps: Vec<(usize, Stamp)>| {
            let is_time_of_day =
                matches!(stamps[..], [(_, Stamp::Calendar(Calendar { days: Days::None, .. }))]);
            let clock = Clock {
                wrap: is_time_of_day.then_some(DAY as f64),
                ..Clock::new(Counts::Time, TimeUnit::Nanoseconds.ticks())
            };
            let columns =
                stamps.into_iter().map(|(column, stamp)| (column, Kind::Clock(stamp))).collect();
            Self { columns, clock, rate: stated, is_unit_assumed: false }
        };
        let numeric = |column: usize, unit: Option<TimeUnit>| {
            let unit = unit.or_else(|| units[column].as_ref()?.parse().ok());
            timed(column, unit.or_else(|| unit_of_dates(sample, column)).map(TimeUnit::ticks), None)
        };

        // Without the lines above its header, a sensor's log may have been given seconds in their place.
        let has_seconds = above.is_empty()
            && dialect.is_sensor
            && names.first().is_some_and(|name| name == "time");
        let of_dialect = dialect.clocks.iter().filter(|_| !has_seconds).find_map(|clock| {
            let column = names.iter().position(|name| names::key(name) == clock.name)?;
            let wrap = clock.bits.map(|bits| 2_f64.powi(bits));
            sample.cells(column).next()?;
            match clock.ticks {
                Some(ticks) => Some(timed(column, FrameRate::whole(ticks).ok(), wrap)),
                None => counted(Some(column), Counts::Packets, wrap),
            }
        });
        // A header's stamp says when a message was measured, and any other time when it arrived. Some are left at zero.
        let is_set = |column: &usize| sample.numbers(&[*column]).iter().any(|row| row[0] != 0.0);
        let is_header = |column: &usize| names::is_header_stamp(&names[*column]);
        let of_header = || match find_pair(names, |column| is_header(&column)) {
            Some(pair) => pair.iter().any(|(column, _)| is_set(column)).then(|| stamped(pair)),
            None => {
                let column = (0..names.len()).find(is_header).filter(is_set)?;
                Some(numeric(
                    column,
                    names[column].starts_with("field.").then_some(TimeUnit::Nanoseconds),
                ))
            }
        };
        let usual = || {
            let (column, unit) = names::find_time(names)
                .filter(|(column, _)| sample.cells(*column).any(cells::is_number))?;
            Some(numeric(
                column,
                unit.or((names[column] == "time"
                    && *dialect == ROS
                    && names.iter().any(|name| name.starts_with("field.")))
                .then_some(TimeUnit::Nanoseconds)),
            ))
        };
        let paired = || find_pair(names, |_| true).map(stamped);
        // A rate that is given overrides dates, which are then one more column.
        let dated = || {
            find_dates(names, sample)
                .filter(|_| options.rate.is_none() || options.time_unit.is_some())
                .map(stamped)
        };
        let described = || {
            let is_clock = |&column: &usize| {
                options.rate.is_none()
                    && names::unit_of_clock(&names[column]).is_some()
                    && sample.rises(column)
            };
            (0..names.len())
                .find(is_clock)
                .map(|column| numeric(column, names::unit_of_clock(&names[column])))
        };
        let numbered = || {
            let column = names.iter().position(|name| dialect.counter == Some(&names::key(name)));
            counted(
                Some(
                    column.filter(|&column| {
                        sample.cells(column).next().is_some_and(cells::is_number)
                    })?,
                ),
                Counts::Packets,
                None,
            )
        };
        let unreadable = || Some(timed(names::find_time(names)?.0, None, None));
        let timing = (of_dialect.or_else(of_header).or_else(paired).or_else(usual).or_else(dated))
            .or_else(described)
            .or_else(numbered)
            .or_else(|| counted(None, Counts::Rows, None))
            .or_else(unreadable)
            .ok_or_else(|| match dialect.clocks {
                [] => Error::missing_rate("it has no time column, such as `time`"),
                _ => Error::missing_rate("it has no times and states no rate"),
            })?;
        match timing.columns[..] {
            [(column, _)]
                if timing.is_unit_assumed
                    && units[column].is_some()
                    && sample.cells(column).any(cells::is_number) =>
            {
                Err(ask_for_unit(format!(
                    "the unit of `{}` is none of time that is known",
                    printable(&names[column])
                )))
            }
            _ => Ok(timing),
        }
    }

    /// Moves the origin near the first time, if that is far from zero, and notes when a header says that time was.
    pub fn start_at(&mut self, sample: &Sample, syntax: Syntax, above: &str) {
        let clock = &mut self.clock;
        let seconds_in =
            |&(column, kind): &(usize, Kind)| match (kind, sample.cells(column).next()?) {
                (Kind::Clock(stamp), cell) => Some(stamp.parse(cell)? as f64 / 1e9),
                (_, cell) => Some(clock.seconds(syntax.number(cell)?)),
            };
        let seconds: f64 = self.columns.iter().filter_map(seconds_in).sum();
        let has_stamps = matches!(self.columns[..], [(_, Kind::Clock(_)), ..]);
        let is_far = (FAR..1e19).contains(&seconds) || has_stamps;
        if is_far
            && clock.counts == Counts::Time
            && clock.wrap.is_none()
            && clock.ticks.denominator() == 1
        {
            clock.origin = seconds.min(9e18) as i64;
        } else if clock.counts == Counts::Time {
            clock.stated_origin = StartTime::find(above)
                .map(|start| start.instant().saturating_sub((seconds * 1e9) as i128));
        }
    }
}

pub fn ask_for_unit(cause: String) -> Error {
    Error::new(ErrorKind::Ambiguous, cause)
        .remedy(Setting::TimeUnit, "give their unit (s, ms, us, ns, min, h or d) with {}")
}

/// Finds whole seconds and their fraction under one name, as in `stamp.secs` and `stamp.nsecs`.
fn find_pair(names: &[String], is_wanted: impl Fn(usize) -> bool) -> Option<Vec<(usize, Stamp)>> {
    const FRACTIONS: [(&[&str], i32); 2] = [
        (&["nsec", "nsecs", "nanosec", "nanosecs", "nanoseconds"], 1),
        (&["usec", "usecs", "microseconds"], 1000),
    ];
    let words = Vec::from_iter(names.iter().map(|name| names::words(name)));
    let ends = || {
        (0..names.len())
            .filter(|&column| is_wanted(column))
            .filter_map(|column| Some((column, words[column].split_last()?)))
    };
    let of_seconds =
        ends().filter(|(_, (last, _))| ["sec", "secs", "seconds"].contains(&last.as_str()));
    let seconds =
        HashMap::<_, _>::from_iter(of_seconds.rev().map(|(column, (_, stem))| (stem, column)));
    ends().find_map(|(column, (last, stem))| {
        let (_, unit) = FRACTIONS.into_iter().find(|(list, _)| list.contains(&last.as_str()))?;
        Some(vec![(*seconds.get(stem)?, Stamp::Seconds), (column, Stamp::Fraction(unit))])
    })
}

/// Finds the column of dates with times, or of times of day and perhaps a column of their dates.
fn find_dates(names: &[String], sample: &Sample) -> Option<Vec<(usize, Stamp)>> {
    let calendar_of = |column: usize| Some((column, Calendar::of(sample.cells(column))?));
    let mut columns =
        names::find_time(names).map(|(column, _)| column).into_iter().chain(0..names.len());
    let time =
        columns.find_map(|column| calendar_of(column).filter(|(_, calendar)| calendar.has_time))?;
    let date = (0..names.len())
        .filter_map(calendar_of)
        .find(|(_, calendar)| !calendar.has_time && time.1.days == Days::None);
    Some(
        date.into_iter()
            .chain([time])
            .map(|(column, calendar)| (column, Stamp::Calendar(calendar)))
            .collect(),
    )
}

/// The unit in which a column's numbers are dates of our time. A clock since a device was switched on can reach
/// the same numbers in a finer unit, but its rows would then seem far apart.
fn unit_of_dates(sample: &Sample, column: usize) -> Option<TimeUnit> {
    const LONGEST_STEP: f64 = 0.5;
    let numbers = sample.numbers(&[column]);
    let first = numbers.first()?[0];
    let last = numbers.last()?[0];
    let step = (last - first).abs() / (numbers.len() - 1) as f64;
    TimeUnit::ALL[..4].iter().copied().find(|&unit| {
        let ticks = unit.ticks().fps();
        let has_no_rival =
            unit == TimeUnit::Nanoseconds || (unit == TimeUnit::Seconds && step < 100.0);
        Clock::CALENDAR_YEARS.contains(&(first / ticks))
            && (has_no_rival || step <= LONGEST_STEP * ticks)
    })
}

/// A sensor that was not synchronised counts from when it was switched on.
fn own_clock_of(above: &str) -> Option<u32> {
    // A start time that can be read relates two recordings by itself.
    let needs_start = StartTime::find(above).is_none();
    let above = above.to_ascii_lowercase();
    let mut hash = flate2::Crc::new();
    let names_it =
        |line: &&str| line.contains("devicetag") || (needs_start && line.contains("starttime"));
    above.lines().filter(names_it).for_each(|line| hash.update(line.as_bytes()));
    above.contains("un-synced").then(|| hash.sum())
}
