//! Parses and formats the timestamps in a table that are not one plain number: dates, times of day,
//! very large integers, and whole seconds with their fraction in a second column.
//!
//! Every cell converts to whole nanoseconds. If a time is spread over two columns, it is the sum of
//! both cells. The format of each column is remembered, so that it is written as it was read.

use std::io::Write;

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, fmt::temporal::Pieces};

/// One second, in nanoseconds.
pub const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;

/// One day, in nanoseconds.
pub const NANOSECONDS_PER_DAY: i128 = 86_400 * NANOSECONDS_PER_SECOND;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The format of a column of timestamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimestampFormat {
    /// A date, a time of day, or both.
    Calendar(CalendarFormat),
    /// An integer that is too large for an `f64`. It is treated as nanoseconds.
    LargeInteger,
    /// The whole seconds of a timestamp whose fraction of a second is in another column.
    Seconds,
    /// The fraction of a second that belongs to a `Seconds` column. The number is the column's unit
    /// in nanoseconds, such as 1000 for microseconds.
    Fraction(i32),
}

/// The format of a column that contains a date, a time of day, or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CalendarFormat {
    pub days: DayFormat,
    /// Whether the cells contain a time of day.
    pub has_time: bool,
    /// The character between the date and the time, such as `T` or a space.
    time_separator: u8,
    /// The point or comma before the fraction of a second.
    decimal_mark: u8,
    /// The number of decimals of the seconds, from 0 to 9.
    decimals: u8,
    /// Whether whole seconds are written without decimals, as Python does.
    omits_zero_fraction: bool,
    /// The time zone as it is written, such as `Z` or `+01:00`, padded with zero bytes.
    zone_text: [u8; 9],
    /// The offset of the time zone from UTC, in seconds.
    utc_offset_seconds: i32,
}

/// The format of the part of a timestamp that states the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayFormat {
    /// The timestamp has only a time of day.
    None,
    /// The year, month and day, separated by this character.
    Date(u8),
    /// A number of days such as `2 days`, which is how pandas writes a duration.
    Duration,
}

impl TimestampFormat {
    /// Parses a cell to nanoseconds. Returns `None` if the cell does not have this format.
    pub fn parse(self, cell: &[u8]) -> Option<i128> {
        let parse_integer = || {
            let text = str::from_utf8(cell).ok()?;
            text.strip_suffix(".0").unwrap_or(text).parse::<i64>().ok().map(i128::from)
        };
        match self {
            Self::Calendar(expected) => {
                let (actual, nanoseconds) = CalendarFormat::parse_cell(cell)?;
                let is_compatible = (actual.days == DayFormat::None)
                    == (expected.days == DayFormat::None)
                    && (expected.has_time || !actual.has_time);
                is_compatible.then_some(nanoseconds)
            }
            Self::LargeInteger => parse_integer(),
            Self::Seconds => Some(parse_integer()? * NANOSECONDS_PER_SECOND),
            Self::Fraction(ns_per_unit) => Some(parse_integer()? * i128::from(ns_per_unit))
                .filter(|nanoseconds| (0..NANOSECONDS_PER_SECOND).contains(nanoseconds)),
        }
    }

    /// Returns the integer that this column contains for a time, or `None` if the column contains
    /// dates or times of day.
    pub fn to_integer(self, nanoseconds: i128) -> Option<i128> {
        match self {
            Self::Calendar(_) => None,
            Self::LargeInteger => Some(nanoseconds),
            Self::Seconds => Some(nanoseconds.div_euclid(NANOSECONDS_PER_SECOND)),
            Self::Fraction(ns_per_unit) => {
                Some(nanoseconds.rem_euclid(NANOSECONDS_PER_SECOND) / i128::from(ns_per_unit))
            }
        }
    }

    /// Appends the text that this column contains for a time.
    pub fn write(self, nanoseconds: i128, out: &mut Vec<u8>) {
        // Writing to a vector cannot fail.
        _ = match self {
            Self::Calendar(calendar) => calendar.write(nanoseconds, out),
            _ => write!(out, "{}", self.to_integer(nanoseconds).unwrap_or_default()),
        };
    }

    /// Returns whether each cell contains both a date and a time of day.
    pub fn is_date_and_time(self) -> bool {
        matches!(
            self,
            Self::Calendar(CalendarFormat { days: DayFormat::Date(_), has_time: true, .. })
        )
    }
}

impl CalendarFormat {
    /// Detects the format of a column from some of its cells. Returns `None` unless the first cell
    /// is a date or a time.
    pub fn detect<'a>(mut cells: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let (mut calendar, _) = Self::parse_cell(cells.next()?)?;
        for (other, _) in cells.filter_map(Self::parse_cell) {
            calendar.omits_zero_fraction |= (other.decimals == 0) != (calendar.decimals == 0);
            if other.decimals > calendar.decimals {
                calendar.decimals = other.decimals;
                calendar.decimal_mark = other.decimal_mark;
            }
        }
        Some(calendar)
    }

    /// Returns this format with enough decimals for all of `times`, which are in nanoseconds, so
    /// that every cell of the column has the same width.
    pub fn with_decimals_for(self, times: impl Iterator<Item = i128>) -> Self {
        Self {
            decimals: times.map(|time| self.decimals_needed(time)).max().unwrap_or(self.decimals),
            omits_zero_fraction: false,
            ..self
        }
    }

    /// Returns the number of decimals to write a time with. This is `self.decimals` if that is
    /// enough to write the time exactly, and otherwise 3, 6 or 9.
    fn decimals_needed(self, nanoseconds: i128) -> u8 {
        let is_exact = |decimals: &u8| {
            *decimals >= self.decimals && nanoseconds % 10_i128.pow(9 - u32::from(*decimals)) == 0
        };
        [self.decimals, 3, 6].into_iter().find(is_exact).unwrap_or(9)
    }

    /// Parses a cell, and returns its format and its time in nanoseconds. The time counts from the
    /// start of 1970 in UTC if the cell has a date, and otherwise from midnight.
    fn parse_cell(cell: &[u8]) -> Option<(Self, i128)> {
        const DATE_LENGTH: usize = "2024-03-05".len();

        let text = str::from_utf8(cell).ok()?;
        let days;
        let time_and_zone;
        let nanoseconds;
        let mut utc_offset_seconds = 0;
        if let [b'0'..=b'9', _, _, _, date_separator @ (b'-' | b'/'), ..] = *cell {
            let with_dashes = (date_separator == b'/').then(|| text.replace('/', "-"));
            let pieces = Pieces::parse(with_dashes.as_deref().unwrap_or(text)).ok()?;
            let local_time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
            days = DayFormat::Date(date_separator);
            time_and_zone = text.get(DATE_LENGTH + 1..).unwrap_or_default();
            utc_offset_seconds = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
            nanoseconds = local_time.duration_since(EPOCH).as_nanos()
                - i128::from(utc_offset_seconds) * NANOSECONDS_PER_SECOND;
        } else if let Some((day_count, time)) = text.split_once(" days ") {
            days = DayFormat::Duration;
            time_and_zone = time;
            nanoseconds = i128::from(day_count.parse::<u16>().ok()?) * NANOSECONDS_PER_DAY
                + parse_time_of_day(time)?;
        } else {
            days = DayFormat::None;
            time_and_zone = text;
            nanoseconds = parse_time_of_day(text)?;
        }

        let zone_start = time_and_zone.find(['Z', 'z', '+', '-', '[']);
        let (time, zone) = time_and_zone.split_at(zone_start.unwrap_or(time_and_zone.len()));
        let mut zone_text = [0; 9];
        zone_text.get_mut(..zone.len())?.copy_from_slice(zone.as_bytes());

        let decimal_mark_index = time.find(['.', ',']);
        let calendar = Self {
            days,
            has_time: !time.is_empty(),
            time_separator: cell.get(DATE_LENGTH).copied().unwrap_or(b' '),
            decimal_mark: decimal_mark_index.map_or(b'.', |index| time.as_bytes()[index]),
            decimals: decimal_mark_index.map_or(0, |index| time.len() - index - 1).min(9) as u8,
            omits_zero_fraction: false,
            zone_text,
            utc_offset_seconds,
        };
        Some((calendar, nanoseconds))
    }

    /// Appends a time in this format.
    fn write(self, nanoseconds: i128, out: &mut Vec<u8>) -> std::io::Result<()> {
        let local_ns = nanoseconds + i128::from(self.utc_offset_seconds) * NANOSECONDS_PER_SECOND;
        match self.days {
            DayFormat::None => {}
            DayFormat::Duration => {
                write!(out, "{} days ", local_ns.div_euclid(NANOSECONDS_PER_DAY))?
            }
            DayFormat::Date(date_separator) => {
                let date = date_at(local_ns);
                let separator = char::from(date_separator);
                let year = date.year();
                let month = date.month();
                let day = date.day();
                write!(out, "{year:04}{separator}{month:02}{separator}{day:02}")?;
                out.extend(self.has_time.then_some(self.time_separator));
            }
        }

        if self.has_time {
            let seconds =
                (local_ns.rem_euclid(NANOSECONDS_PER_DAY) / NANOSECONDS_PER_SECOND) as u32;
            let fraction = local_ns.rem_euclid(NANOSECONDS_PER_SECOND) as u32;
            write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
            let decimals = self.decimals_needed(local_ns);
            if decimals > 0 && !(fraction == 0 && self.omits_zero_fraction) {
                out.push(self.decimal_mark);
                let digits = fraction / 10_u32.pow(9 - u32::from(decimals));
                write!(out, "{digits:0width$}", width = usize::from(decimals))?;
            }
            out.extend(self.zone_text.into_iter().take_while(|&byte| byte != 0));
        }
        Ok(())
    }
}

/// Parses a time such as `12:00:59.010` or `9:05:00` to nanoseconds since midnight.
///
/// A time with only one colon is rejected, because it could mean either hours and minutes or
/// minutes and seconds.
fn parse_time_of_day(text: &str) -> Option<i128> {
    let time: Time = match text.as_bytes() {
        _ if !text.bytes().all(|byte| byte.is_ascii_digit() || b":.,".contains(&byte)) => {
            return None;
        }
        [_, _, b':', _, _, b':', ..] => text.parse().ok()?,
        [_, b':', _, _, b':', ..] => format!("0{text}").parse().ok()?,
        _ => return None,
    };
    Some(time.duration_since(Time::midnight()).as_nanos())
}

/// Returns the date of a time that is given in nanoseconds since 1970.
fn date_at(nanoseconds: i128) -> Date {
    let seconds = i64::try_from(nanoseconds.div_euclid(NANOSECONDS_PER_SECOND)).unwrap_or(i64::MAX);
    EPOCH.saturating_add(SignedDuration::from_secs(seconds)).date()
}

/// The start of a recording, as the header of a Movella DOT sensor's log states it. An example is
/// `2021-08-20_20:21:13_829 GMT+8`.
#[derive(Clone, Copy)]
pub struct HeaderStartTime {
    /// The byte offset of the date in the lines that precede the table's column names.
    text_start: usize,
    /// The local time as it is written, in nanoseconds since 1970.
    local_ns: i128,
    /// The offset of the time zone from UTC, in nanoseconds.
    utc_offset_ns: i128,
}

impl HeaderStartTime {
    /// The length of the date and time in bytes, without the time zone.
    const LENGTH: usize = "2021-08-20_20:21:13_829".len();

    /// Finds and parses the `StartTime` entry in the lines that precede the table's column names.
    pub fn find(above_header: &str) -> Option<Self> {
        let key_start = above_header.to_ascii_lowercase().find("starttime")?;
        let line = above_header[key_start..].lines().next()?;
        let date_start = line.find(|character: char| character.is_ascii_digit())?;
        let (text, rest) = line[date_start..].split_at_checked(Self::LENGTH)?;
        let iso_text = text.replacen('_', "T", 1).replace('_', ".");
        let (_, local_ns) = CalendarFormat::parse_cell(iso_text.as_bytes())?;

        // The zone has hours and optionally minutes, as in `GMT+8` or `GMT+5:30`.
        let zone = rest.split_once("GMT").map_or("", |(_, zone)| zone);
        let mut numbers = zone
            .split(|character: char| !character.is_ascii_digit())
            .flat_map(str::parse::<u8>)
            .map(i128::from);
        let minutes = 60 * numbers.next().unwrap_or(0) + numbers.next().unwrap_or(0);
        let sign = if zone.starts_with('-') { -1 } else { 1 };
        Some(Self {
            text_start: key_start + date_start,
            local_ns,
            utc_offset_ns: minutes * 60 * NANOSECONDS_PER_SECOND * sign,
        })
    }

    /// Returns the start in nanoseconds since 1970 in UTC.
    pub fn utc_nanoseconds(self) -> i128 {
        self.local_ns - self.utc_offset_ns
    }

    /// Replaces the start time in `above_header` with `instant`, which is in nanoseconds since 1970
    /// in UTC. It is written in the same time zone, and rounded to the millisecond.
    pub fn overwrite(self, instant: i128, above_header: &mut String) {
        let milliseconds = (instant + self.utc_offset_ns + 500_000).div_euclid(1_000_000);
        let seconds = milliseconds.div_euclid(1000).rem_euclid(86_400);
        let hour = seconds / 3600;
        let minute = seconds / 60 % 60;
        let second = seconds % 60;
        let text = format!(
            "{}_{hour:02}:{minute:02}:{second:02}_{:03}",
            date_at(milliseconds * 1_000_000),
            milliseconds.rem_euclid(1000)
        );
        above_header.replace_range(self.text_start..self.text_start + Self::LENGTH, &text);
    }
}
