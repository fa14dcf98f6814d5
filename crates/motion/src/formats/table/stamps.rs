//! Times that are spelt as more than one plain number: dates, clock times, and whole seconds beside their fraction.
//!
//! Each cell stands for whole nanoseconds. A clock in two columns is the sum of both.

use std::io::Write;

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, fmt::temporal::Pieces};

pub const SECOND: i128 = 1_000_000_000;
pub const DAY: i128 = 86_400 * SECOND;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    Calendar(Calendar),
    /// A whole number that is too large for an `f64`.
    Whole,
    /// The whole seconds of a pair of columns, and the rest in units of so many nanoseconds.
    Seconds,
    Fraction(i32),
}

/// How a column spells a date, a time of day or both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Calendar {
    pub days: Days,
    pub has_time: bool,
    /// What stands between the date and the time.
    separator: u8,
    decimal_mark: u8,
    decimals: u8,
    /// Whether whole seconds have no decimals, as Python writes them.
    omits_zero_fraction: bool,
    /// The offset from UTC as it is written, padded with zeros, and in seconds.
    zone: [u8; 9],
    offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Days {
    None,
    /// The year, month and day, with this between them.
    Date(u8),
    /// `2 days`, as pandas writes a duration.
    Counted,
}

impl Stamp {
    pub fn parse(self, cell: &[u8]) -> Option<i128> {
        let whole = || {
            let text = str::from_utf8(cell).ok()?;
            text.strip_suffix(".0").unwrap_or(text).parse::<i64>().ok().map(i128::from)
        };
        match self {
            Self::Calendar(expected) => {
                let (found, nanoseconds) = Calendar::read(cell)?;
                let is_alike = (found.days == Days::None) == (expected.days == Days::None)
                    && (expected.has_time || !found.has_time);
                is_alike.then_some(nanoseconds)
            }
            Self::Whole => whole(),
            Self::Seconds => Some(whole()? * SECOND),
            Self::Fraction(unit) => {
                Some(whole()? * i128::from(unit)).filter(|rest| (0..SECOND).contains(rest))
            }
        }
    }

    /// This column's part of a time, unless it is spelt as a date or a time of day.
    pub fn whole_number(self, nanoseconds: i128) -> Option<i128> {
        match self {
            Self::Calendar(_) => None,
            Self::Whole => Some(nanoseconds),
            Self::Seconds => Some(nanoseconds.div_euclid(SECOND)),
            Self::Fraction(unit) => Some(nanoseconds.rem_euclid(SECOND) / i128::from(unit)),
        }
    }

    /// Appends this column's part of a time.
    pub fn write(self, nanoseconds: i128, out: &mut Vec<u8>) {
        // Writing to a vector cannot fail.
        _ = match self {
            Self::Calendar(calendar) => calendar.write(nanoseconds, out),
            _ => write!(out, "{}", self.whole_number(nanoseconds).unwrap_or_default()),
        };
    }

    pub fn is_date_and_time(self) -> bool {
        matches!(self, Self::Calendar(Calendar { days: Days::Date(_), has_time: true, .. }))
    }
}

impl Calendar {
    /// The spelling of a column, from some of its cells. `None` unless the first is a date or a time.
    pub fn of<'a>(mut cells: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let (mut calendar, _) = Self::read(cells.next()?)?;
        for (other, _) in cells.filter_map(Self::read) {
            calendar.omits_zero_fraction |= (other.decimals == 0) != (calendar.decimals == 0);
            if other.decimals > calendar.decimals {
                (calendar.decimals, calendar.decimal_mark) = (other.decimals, other.decimal_mark);
            }
        }
        Some(calendar)
    }

    /// With decimals enough for all these times, so that a column has one width.
    pub fn widened(self, times: impl Iterator<Item = i128>) -> Self {
        Self {
            decimals: times.map(|time| self.decimals_for(time)).max().unwrap_or(self.decimals),
            omits_zero_fraction: false,
            ..self
        }
    }

    fn decimals_for(self, nanoseconds: i128) -> u8 {
        let is_exact = |decimals: &u8| {
            *decimals >= self.decimals && nanoseconds % 10_i128.pow(9 - u32::from(*decimals)) == 0
        };
        [self.decimals, 3, 6].into_iter().find(is_exact).unwrap_or(9)
    }

    /// Returns a cell's spelling, and its nanoseconds since 1970 in UTC or, without a date, since midnight.
    fn read(cell: &[u8]) -> Option<(Self, i128)> {
        let text = str::from_utf8(cell).ok()?;
        let (days, time_text, nanoseconds, offset) =
            if let [b'0'..=b'9', _, _, _, mark @ (b'-' | b'/'), ..] = *cell {
                let with_dashes = (mark == b'/').then(|| text.replace('/', "-"));
                let pieces = Pieces::parse(with_dashes.as_deref().unwrap_or(text)).ok()?;
                let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
                let local = pieces
                    .date()
                    .to_datetime(pieces.time().unwrap_or_default())
                    .duration_since(EPOCH);
                (
                    Days::Date(mark),
                    text.get(11..).unwrap_or_default(),
                    local.as_nanos() - i128::from(offset) * SECOND,
                    offset,
                )
            } else if let Some((count, time)) = text.split_once(" days ") {
                (
                    Days::Counted,
                    time,
                    i128::from(count.parse::<u16>().ok()?) * DAY + time_of_day(time)?,
                    0,
                )
            } else {
                (Days::None, text, time_of_day(text)?, 0)
            };
        let (time_text, zone_text) = time_text
            .split_at(time_text.find(['Z', 'z', '+', '-', '[']).unwrap_or(time_text.len()));
        let mark = time_text.find(['.', ',']);
        let mut zone = [0; 9];
        zone.get_mut(..zone_text.len())?.copy_from_slice(zone_text.as_bytes());
        let calendar = Self {
            days,
            has_time: !time_text.is_empty(),
            separator: cell.get(10).copied().unwrap_or(b' '),
            decimal_mark: mark.map_or(b'.', |at| time_text.as_bytes()[at]),
            decimals: mark.map_or(0, |at| time_text.len() - at - 1).min(9) as u8,
            omits_zero_fraction: false,
            zone,
            offset,
        };
        Some((calendar, nanoseconds))
    }

    fn write(self, nanoseconds: i128, out: &mut Vec<u8>) -> std::io::Result<()> {
        let local = nanoseconds + i128::from(self.offset) * SECOND;
        match self.days {
            Days::None => {}
            Days::Counted => write!(out, "{} days ", local.div_euclid(DAY))?,
            Days::Date(mark) => {
                let date = date_of(local);
                let mark = char::from(mark);
                write!(out, "{:04}{mark}{:02}{mark}{:02}", date.year(), date.month(), date.day())?;
                out.extend(self.has_time.then_some(self.separator));
            }
        }
        if self.has_time {
            let seconds = (local.rem_euclid(DAY) / SECOND) as u32;
            let fraction = local.rem_euclid(SECOND) as u32;
            write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
            let decimals = self.decimals_for(local);
            if decimals > 0 && !(fraction == 0 && self.omits_zero_fraction) {
                out.push(self.decimal_mark);
                write!(
                    out,
                    "{:01$}",
                    fraction / 10_u32.pow(9 - u32::from(decimals)),
                    usize::from(decimals)
                )?;
            }
            out.extend(self.zone.into_iter().take_while(|&byte| byte != 0));
        }
        Ok(())
    }
}

/// Reads `12:00:59.010` or `9:05:00`. With one colon it could be hours and minutes as well as minutes and seconds.
fn time_of_day(text: &str) -> Option<i128> {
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

fn date_of(nanoseconds: i128) -> Date {
    let seconds = i64::try_from(nanoseconds.div_euclid(SECOND)).unwrap_or(i64::MAX);
    EPOCH.saturating_add(SignedDuration::from_secs(seconds)).date()
}

/// When a Movella DOT began to record, as its header says: `2021-08-20_20:21:13_829 GMT+8`.
#[derive(Clone, Copy)]
pub struct StartTime {
    /// Where the date and time stand in the header's text.
    place: usize,
    /// Of the time as it is written, and its offset from UTC.
    local: i128,
    offset: i128,
}

impl StartTime {
    const LENGTH: usize = "2021-08-20_20:21:13_829".len();

    pub fn find(above: &str) -> Option<Self> {
        let key = above.to_ascii_lowercase().find("starttime")?;
        let line = above[key..].lines().next()?;
        let start = line.find(|character: char| character.is_ascii_digit())?;
        let (text, rest) = line[start..].split_at_checked(Self::LENGTH)?;
        let (_, local) = Calendar::read(text.replacen('_', "T", 1).replace('_', ".").as_bytes())?;
        let zone = rest.split_once("GMT").map_or("", |(_, zone)| zone);
        let mut numbers = zone
            .split(|character: char| !character.is_ascii_digit())
            .flat_map(str::parse::<u8>)
            .map(i128::from);
        let minutes = 60 * numbers.next().unwrap_or(0) + numbers.next().unwrap_or(0);
        Some(Self {
            place: key + start,
            local,
            offset: minutes * 60 * SECOND * if zone.starts_with('-') { -1 } else { 1 },
        })
    }

    /// In nanoseconds since 1970.
    pub fn instant(self) -> i128 {
        self.local - self.offset
    }

    /// Changes the header to say another instant, to the millisecond.
    pub fn restate(self, instant: i128, above: &mut String) {
        let milliseconds = (instant + self.offset + 500_000).div_euclid(1_000_000);
        let seconds = milliseconds.div_euclid(1000).rem_euclid(86_400);
        let hour = seconds / 3600;
        let minute = seconds / 60 % 60;
        let second = seconds % 60;
        let text = format!(
            "{}_{hour:02}:{minute:02}:{second:02}_{:03}",
            date_of(milliseconds * 1_000_000),
            milliseconds.rem_euclid(1000)
        );
        above.replace_range(self.place..self.place + Self::LENGTH, &text);
    }
}
