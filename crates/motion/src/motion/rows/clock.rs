//! What the times of rows mean.

use quatrack_core::FrameRate;

/// A time is a number of ticks since the origin. Counting from there, an `f64` keeps nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub counts: Counts,
    /// Ticks in a second.
    pub ticks: FrameRate,
    /// In whole seconds.
    pub origin: i64,
    /// The file's times start again from 0 after so many ticks. Those of the rows go on.
    pub wrap: Option<f64>,
    /// Whether other tables may have been timed by it too.
    pub is_shared: bool,
    /// A hash of the device and its recording, if the clock is that device's own.
    pub device: Option<u32>,
    /// The nanoseconds since 1970 at tick 0, if a header states when a device's own clock started.
    pub stated_origin: Option<i128>,
    /// New times are whole multiples of one over this, in ticks.
    pub precision: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counts {
    /// Seconds, or parts of them.
    Time,
    /// Numbered samples at an even rate, of which some may be lost.
    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    Packets,
    /// Nothing but the rows themselves.
    Rows,
}

impl Clock {
    /// The seconds since 1970 from 1998 to 2099. A time among them is taken for a date.
    pub const CALENDAR_YEARS: std::ops::Range<f64> = 9e8..4.1e9;

    pub fn new(counts: Counts, ticks: FrameRate) -> Self {
        Self {
            counts,
            ticks,
            origin: 0,
            wrap: None,
            is_shared: counts != Counts::Rows,
            device: None,
            stated_origin: None,
            precision: None,
        }
    }

    /// How long so many frames last. It is exact wherever that is a whole number.
    pub fn ticks_of(&self, frames: usize, rate: FrameRate) -> f64 {
        let (ticks, period) = self.ticks.ratio_to(rate);
        let product = frames as u128 * u128::from(ticks);
        match u64::try_from(product) {
            Ok(small @ ..0x20_0000_0000_0000) => small as f64 / period as f64,
            _ => {
                let period = u128::from(period);
                (product / period) as f64 + (product % period) as f64 / period as f64
            }
        }
    }

    pub fn seconds(&self, ticks: f64) -> f64 {
        ticks * f64::from(self.ticks.denominator()) / f64::from(self.ticks.numerator())
    }

    /// The seconds from the clock's zero, which is not its origin.
    pub fn seconds_from_zero(&self, ticks: f64) -> f64 {
        self.origin as f64 + self.seconds(ticks)
    }

    /// The ticks from the clock's zero to its origin.
    #[cfg(feature = "tables")]
    pub fn origin_ticks(&self) -> i128 {
        i128::from(self.origin) * i128::from(self.ticks.numerator())
    }

    /// The ticks in so many parts of a second, of which a second has `parts`.
    #[cfg(feature = "tables")]
    pub fn ticks_in(&self, count: f64, parts: f64) -> f64 {
        match self.ticks.fps() {
            ticks if ticks >= parts => count * (ticks / parts),
            ticks => count / (parts / ticks),
        }
    }

    /// The whole nanoseconds from the clock's zero, which is not its origin.
    pub fn nanoseconds(&self, ticks: f64) -> i128 {
        let per_tick =
            1e9 * f64::from(self.ticks.denominator()) / f64::from(self.ticks.numerator());
        let small = ticks * per_tick;
        if (0.0..1e14).contains(&small) {
            return i128::from((small + 0.5) as i64) + i128::from(self.origin) * 1_000_000_000;
        }
        // Whole ticks are multiplied exactly, as their nanoseconds may be past what an `f64` holds.
        let (whole, rest) = match per_tick.fract() == 0.0 {
            true => ((ticks as i128).saturating_mul(per_tick as i128), ticks.fract()),
            false => (0, ticks),
        };
        whole
            .saturating_add((rest * per_tick).round() as i128)
            .saturating_add(i128::from(self.origin) * 1_000_000_000)
    }

    /// The nearest time that the file can hold.
    pub fn rounded(&self, ticks: f64) -> f64 {
        self.precision.map_or(ticks, |parts| (ticks * parts).round() / parts)
    }
}
