//! The unit of a table's times.

use std::{fmt, str::FromStr};

use quatrack_core::{Error, FrameRate};

/// The unit of a table's time column. It reads and prints as `s`, `ms`, `us` or `ns`.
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
}

impl TimeUnit {
    pub(crate) const ALL: [Self; 4] =
        [Self::Seconds, Self::Milliseconds, Self::Microseconds, Self::Nanoseconds];

    pub(crate) fn ticks(self) -> FrameRate {
        FrameRate::whole(1000_u32.pow(self as u32)).expect("a positive rate")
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
            _ => Err(Error::UnknownName {
                kind: "time unit",
                name: name.to_owned(),
                expected: "s, ms, us or ns",
            }),
        }
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["s", "ms", "us", "ns"][*self as usize])
    }
}
