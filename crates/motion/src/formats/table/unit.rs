//! The units of a table's times, lengths and angles.

use std::{fmt, str::FromStr};

use quatrack_core::{AngleUnit, Error, FrameRate};

/// Each unit of length with its metres, its symbol, and the word that Motive has for it.
const LENGTHS: [(f64, &str, &str); 7] = [
    (1.0, "m", "Meters"),
    (0.01, "cm", "Centimeters"),
    (0.001, "mm", "Millimeters"),
    (1e-6, "um", "Micrometers"),
    (1000.0, "km", "Kilometers"),
    (0.0254, "in", "Inches"),
    (0.3048, "ft", "Feet"),
];

/// The metres in a unit such as `mm` or `Meters`.
pub fn metres_in(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_ascii_lowercase().replace("metre", "meter");
    let is_named = |word: &str| {
        [word, word.trim_end_matches('s')].iter().any(|word| word.eq_ignore_ascii_case(&unit))
    };
    LENGTHS
        .into_iter()
        .find(|(_, symbol, word)| unit == *symbol || is_named(word))
        .map(|(metres, ..)| metres)
}

/// Splits `m s^-1` or `mm/s` after its length, if it starts with one.
fn split_length(unit: &str) -> Option<(f64, &str, &str)> {
    let (length, rest) = unit.split_at(unit.find([' ', '/', '*', '.']).unwrap_or(unit.len()));
    Some((metres_in(length)?, length, rest))
}

pub fn has_length(unit: &str) -> bool {
    split_length(unit).is_some()
}

/// The unit of numbers that were multiplied by `factor`. `None` if no unit makes up for that.
pub fn rescaled(unit: &str, factor: f64) -> Option<String> {
    let (metres, length, rest) = split_length(unit)?;
    let (_, symbol, word) =
        LENGTHS.into_iter().find(|new| (new.0 * factor / metres - 1.0).abs() < 1e-5)?;
    Some(format!("{}{rest}", if length.len() > 2 { word } else { symbol }))
}

pub fn angle_unit(unit: &str) -> Option<AngleUnit> {
    match unit.trim().to_lowercase().rsplit(' ').next()? {
        "rad" | "rads" | "radian" | "radians" => Some(AngleUnit::Radians),
        "deg" | "degs" | "degree" | "degrees" | "°" => Some(AngleUnit::Degrees),
        _ => None,
    }
}

/// The unit of a table's time column. It reads and prints as `s`, `ms`, `us`, `ns`, `min`, `h` or `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeUnit {
    /// `s`.
    Seconds,
    /// `ms`.
    Milliseconds,
    /// `us`.
    Microseconds,
    /// `ns`.
    Nanoseconds,
    /// `min`.
    Minutes,
    /// `h`.
    Hours,
    /// `d`, as a spreadsheet counts dates.
    Days,
}

impl TimeUnit {
    pub(crate) const ALL: [Self; 7] = [
        Self::Seconds,
        Self::Milliseconds,
        Self::Microseconds,
        Self::Nanoseconds,
        Self::Minutes,
        Self::Hours,
        Self::Days,
    ];

    pub(crate) fn ticks(self) -> FrameRate {
        let rate = match self {
            Self::Minutes => FrameRate::new(1, 60),
            Self::Hours => FrameRate::new(1, 3600),
            Self::Days => FrameRate::new(1, 86_400),
            _ => FrameRate::whole(1000_u32.pow(self as u32)),
        };
        rate.expect("a positive rate")
    }

    pub(crate) fn of_ticks(ticks: FrameRate) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.ticks() == ticks)
    }
}

impl FromStr for TimeUnit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.trim().to_lowercase().as_str() {
            "s" | "sec" | "secs" | "second" | "seconds" => Ok(Self::Seconds),
            "ms" | "msec" | "millis" | "milliseconds" => Ok(Self::Milliseconds),
            "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Ok(Self::Microseconds),
            "ns" | "nsec" | "nanos" | "nanoseconds" => Ok(Self::Nanoseconds),
            "min" | "mins" | "minute" | "minutes" => Ok(Self::Minutes),
            "h" | "hr" | "hrs" | "hour" | "hours" => Ok(Self::Hours),
            "d" | "day" | "days" => Ok(Self::Days),
            _ => Err(Error::UnknownName {
                kind: "time unit",
                name: name.to_owned(),
                expected: "s, ms, us, ns, min, h or d",
            }),
        }
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["s", "ms", "us", "ns", "min", "h", "d"][*self as usize])
    }
}
