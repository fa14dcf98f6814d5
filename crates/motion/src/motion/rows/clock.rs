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
    /// New times are whole multiples of one over this, in ticks.
    pub precision: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counts {
    /// Seconds, or parts of them.
    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    Time,
    /// Numbered samples at an even rate, of which some may be lost.
    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    Packets,
    /// Nothing but the rows themselves.
    Rows,
}

impl Clock {
    pub fn new(counts: Counts, ticks: FrameRate) -> Self {
        Self {
            counts,
            ticks,
            origin: 0,
            wrap: None,
            is_shared: counts != Counts::Rows,
            device: None,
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

    /// The nearest time that the file can hold.
    pub fn rounded(&self, ticks: f64) -> f64 {
        self.precision.map_or(ticks, |parts| (ticks * parts).round() / parts)
    }
}
