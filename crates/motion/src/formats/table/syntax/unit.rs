//! Parses the units of time, length and angle that a table states, and finds the unit that a length
//! has after scaling.

use std::{fmt, str::FromStr};

use quatrack_core::{AngleUnit, Error, FrameRate};

/// A unit of length that a table may state.
#[derive(Clone, Copy)]
struct NamedLength {
    metres: f64,
    symbol: &'static str,
    /// The full name, as OptiTrack Motive writes it.
    name: &'static str,
}

const LENGTH_UNITS: [NamedLength; 7] = [
    NamedLength { metres: 1.0, symbol: "m", name: "Meters" },
    NamedLength { metres: 0.01, symbol: "cm", name: "Centimeters" },
    NamedLength { metres: 0.001, symbol: "mm", name: "Millimeters" },
    NamedLength { metres: 1e-6, symbol: "um", name: "Micrometers" },
    NamedLength { metres: 1000.0, symbol: "km", name: "Kilometers" },
    NamedLength { metres: 0.0254, symbol: "in", name: "Inches" },
    NamedLength { metres: 0.3048, symbol: "ft", name: "Feet" },
];

/// Returns the size in metres of a unit such as `mm` or `Meters`, or `None` if it is not a known
/// unit of length.
pub fn length_unit_in_metres(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_ascii_lowercase().replace("metre", "meter");
    let matches_name = |plural: &str| {
        [plural, plural.trim_end_matches('s')].iter().any(|name| name.eq_ignore_ascii_case(&unit))
    };
    LENGTH_UNITS
        .into_iter()
        .find(|length| unit == length.symbol || matches_name(length.name))
        .map(|length| length.metres)
}

/// Splits a compound unit after its first factor. For example, `mm/s` becomes `mm` and `/s`.
fn split_first_factor(unit: &str) -> (&str, &str) {
    unit.split_at(unit.find([' ', '/', '*', '.']).unwrap_or(unit.len()))
}

/// Returns whether a unit starts with a unit of length, as `m s^-1` and `mm/s` do.
pub fn starts_with_length(unit: &str) -> bool {
    let (first_factor, _) = split_first_factor(unit);
    length_unit_in_metres(first_factor).is_some()
}

/// Returns the unit in which numbers describe the same quantity after they have been multiplied by
/// `factor`. For example, a factor of 1000 turns `m/s` into `mm/s`. Returns `None` if no known unit
/// fits.
pub fn unit_after_scaling(unit: &str, factor: f64) -> Option<String> {
    let (old_length, rest) = split_first_factor(unit);
    let old_metres = length_unit_in_metres(old_length)?;
    let new_length = LENGTH_UNITS
        .into_iter()
        .find(|length| (length.metres * factor / old_metres - 1.0).abs() < 1e-5)?;

    // A full name is replaced by a full name, and a symbol by a symbol.
    let is_full_name = old_length.len() > 2;
    Some(format!("{}{rest}", if is_full_name { new_length.name } else { new_length.symbol }))
}

/// Parses the last word of `unit` as a unit of angle.
pub fn parse_angle_unit(unit: &str) -> Option<AngleUnit> {
    match unit.trim().to_lowercase().rsplit(' ').next()? {
        "rad" | "rads" | "radian" | "radians" => Some(AngleUnit::Radians),
        "deg" | "degs" | "degree" | "degrees" | "°" => Some(AngleUnit::Degrees),
        _ => None,
    }
}

/// The unit of a table's time column. It is parsed from and displayed as `s`, `ms`, `us`, `ns`,
/// `min`, `h` or `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds, written `s`.
    Seconds,
    /// Milliseconds, written `ms`.
    Milliseconds,
    /// Microseconds, written `us`.
    Microseconds,
    /// Nanoseconds, written `ns`.
    Nanoseconds,
    /// Minutes, written `min`.
    Minutes,
    /// Hours, written `h`.
    Hours,
    /// Days, written `d`. Spreadsheets count dates in this unit.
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

    /// Returns how many of this unit make one second.
    pub(crate) fn tick_rate(self) -> FrameRate {
        let rate = match self {
            Self::Minutes => FrameRate::new(1, 60),
            Self::Hours => FrameRate::new(1, 3600),
            Self::Days => FrameRate::new(1, 86_400),
            // The first four variants are in order, and each is a thousandth of the one before.
            _ => FrameRate::whole(1000_u32.pow(self as u32)),
        };
        rate.expect("a positive rate")
    }

    /// Returns the unit that occurs `units_per_second` times in a second, if there is one.
    pub(crate) fn from_tick_rate(units_per_second: FrameRate) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.tick_rate() == units_per_second)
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
