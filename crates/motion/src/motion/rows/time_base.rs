//! Defines [`TimeBase`], which says what the times in a table or an SMPL archive mean. It converts
//! between seconds, nanoseconds and ticks, which are the file's own unit of time.

use quatrack_core::FrameRate;

/// The time base of a table or an SMPL archive.
///
/// A tick is the file's unit of time, such as a second, a nanosecond or a packet. The clock's zero
/// is the moment that the file calls time 0, which is often the start of 1970. The times of rows
/// are counted from an origin near the first row instead, so that an `f64` resolves nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeBase {
    /// The kind of thing that the ticks count.
    pub tick_kind: TickKind,
    /// The number of ticks per second.
    pub tick_rate: FrameRate,
    /// The time of tick 0, in whole seconds since the clock's zero.
    pub origin: i64,
    /// The number of ticks after which the file's times wrap around to 0. The times of the rows
    /// are unwrapped, and keep increasing.
    pub wrap_period: Option<f64>,
    /// Whether other tables may have been timed by the same clock, so that their times can be
    /// compared with these.
    pub may_share_clock: bool,
    /// A hash that identifies the device and its recording, if the device's clock was not
    /// synchronised with any other.
    pub device_hash: Option<u32>,
    /// The time of tick 0 in nanoseconds since 1970, if the file's header states a start time.
    pub stated_origin_ns: Option<i128>,
    /// The number of subdivisions of a tick that the file can represent. New times are rounded to
    /// multiples of `1 / tick_subdivisions` ticks.
    pub tick_subdivisions: Option<f64>,
}

/// The kind of thing that the ticks of a [`TimeBase`] count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TickKind {
    /// A unit of time, such as seconds or nanoseconds.
    Time,
    /// Numbered samples that were taken at a fixed rate. Some numbers may be missing.
    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    Packets,
    /// The rows themselves, because the file has neither times nor sample numbers.
    Rows,
}

impl TimeBase {
    /// The years from 1998 to 2099, in seconds since 1970. A time in this range is treated as a
    /// calendar date.
    pub const CALENDAR_YEARS: std::ops::Range<f64> = 9e8..4.1e9;

    /// Creates a time base that starts at zero and does not wrap.
    pub fn new(tick_kind: TickKind, tick_rate: FrameRate) -> Self {
        Self {
            tick_kind,
            tick_rate,
            origin: 0,
            wrap_period: None,
            may_share_clock: tick_kind != TickKind::Rows,
            device_hash: None,
            stated_origin_ns: None,
            tick_subdivisions: None,
        }
    }

    /// Returns the duration of `frames` frames at `rate`, in ticks. The result is exact whenever
    /// it is a whole number.
    pub fn frames_to_ticks(&self, frames: usize, rate: FrameRate) -> f64 {
        /// An `f64` represents every integer below this limit exactly.
        const EXACT_LIMIT: u64 = 1 << 53;

        // One frame lasts `numerator / denominator` ticks.
        let (numerator, denominator) = self.tick_rate.ratio_to(rate);
        let product = frames as u128 * u128::from(numerator);
        match u64::try_from(product) {
            Ok(exact @ ..EXACT_LIMIT) => exact as f64 / denominator as f64,
            _ => {
                let denominator = u128::from(denominator);
                (product / denominator) as f64 + (product % denominator) as f64 / denominator as f64
            }
        }
    }

    /// Converts a duration from ticks to seconds.
    pub fn ticks_to_seconds(&self, ticks: f64) -> f64 {
        ticks * f64::from(self.tick_rate.denominator()) / f64::from(self.tick_rate.numerator())
    }

    /// Converts a time in ticks since the origin to seconds since the clock's zero.
    pub fn seconds_from_zero(&self, ticks: f64) -> f64 {
        self.origin as f64 + self.ticks_to_seconds(ticks)
    }

    /// Returns the time from the clock's zero to [`origin`](Self::origin), in ticks.
    #[cfg(feature = "tables")]
    pub fn origin_ticks(&self) -> i128 {
        i128::from(self.origin) * i128::from(self.tick_rate.numerator())
    }

    /// Converts a duration from seconds to ticks.
    #[cfg(feature = "tables")]
    pub fn seconds_to_ticks(&self, seconds: f64) -> f64 {
        self.duration_to_ticks(seconds, 1.0)
    }

    /// Converts a duration from nanoseconds to ticks.
    #[cfg(feature = "tables")]
    pub fn nanoseconds_to_ticks(&self, nanoseconds: f64) -> f64 {
        self.duration_to_ticks(nanoseconds, 1e9)
    }

    /// Converts a duration to ticks. `units_per_second` is 1 for a duration in seconds, and 1e9 for
    /// one in nanoseconds.
    #[cfg(feature = "tables")]
    fn duration_to_ticks(&self, duration: f64, units_per_second: f64) -> f64 {
        // Divide the larger of the two rates by the smaller. For the usual units that quotient is a
        // whole number, which an `f64` stores exactly, whereas its reciprocal would be rounded.
        let ticks_per_second = self.tick_rate.fps();
        if ticks_per_second >= units_per_second {
            duration * (ticks_per_second / units_per_second)
        } else {
            duration / (units_per_second / ticks_per_second)
        }
    }

    /// Converts a time in ticks since the origin to whole nanoseconds since the clock's zero.
    pub fn nanoseconds_from_zero(&self, ticks: f64) -> i128 {
        let ns_per_tick =
            1e9 * f64::from(self.tick_rate.denominator()) / f64::from(self.tick_rate.numerator());
        let origin_ns = i128::from(self.origin) * 1_000_000_000;

        // Up to 1e14 ns, which is about a day, an `f64` is accurate to a small fraction of a
        // nanosecond, so a plain multiplication is enough.
        let elapsed_ns = ticks * ns_per_tick;
        if (0.0..1e14).contains(&elapsed_ns) {
            return i128::from((elapsed_ns + 0.5) as i64) + origin_ns;
        }

        // Whole ticks are multiplied as integers, because an `f64` might round the product.
        let (whole_ticks_ns, remaining_ticks) = match ns_per_tick.fract() == 0.0 {
            true => ((ticks as i128).saturating_mul(ns_per_tick as i128), ticks.fract()),
            false => (0, ticks),
        };
        whole_ticks_ns
            .saturating_add((remaining_ticks * ns_per_tick).round() as i128)
            .saturating_add(origin_ns)
    }

    /// Rounds a time in ticks to the nearest time that the file can represent.
    pub fn round_to_precision(&self, ticks: f64) -> f64 {
        self.tick_subdivisions
            .map_or(ticks, |subdivisions| (ticks * subdivisions).round() / subdivisions)
    }
}
