//! The steps from row to row, and the rate that they show.

use crate::motion::{
    period::nearest_rate,
    rows::{Clock, LONG_STEP},
};
use quatrack_core::FrameRate;

/// An unusually long step is a dropout if it is longer than this many seconds too.
const SHORTEST_DROPOUT: f64 = 0.25;

/// The median of more steps than this is taken from a sample, which spares a copy of them all.
const MAX_SORTED: usize = 1 << 17;

/// In seconds.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub shortest: f64,
    pub median: f64,
    pub longest: f64,
    /// When the longest starts, from the first row.
    pub longest_at: f64,
    pub long_count: usize,
    /// Of the steps near the median: their mean, and how far that may be off, as a share.
    usual: (f64, f64),
}

impl Steps {
    /// `None` for a single row.
    pub fn of(times: &[f64], clock: &Clock) -> Option<Self> {
        let all = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let mut some = Vec::from_iter(all().step_by(1 + 2 * (times.len() / MAX_SORTED)));
        let middle = some.len().checked_sub(1)? / 2;
        let median = *some.select_nth_unstable_by(middle, f64::total_cmp).1;

        let mut shortest = median;
        let mut longest = 0.0;
        let mut longest_row = 0;
        let mut long_count = 0;
        let mut count = 0.0;
        let mut sum = 0.0;
        let mut low = median;
        let mut high = median;
        for (row, step) in all().enumerate() {
            if step >= longest {
                (longest, longest_row) = (step, row);
            }
            if step < shortest {
                shortest = step;
            }
            long_count += usize::from(step > LONG_STEP * median);
            if (step - median).abs() <= median * 0.45 {
                count += 1.0;
                sum += step;
                low = if step < low { step } else { low };
                high = if step > high { step } else { high };
            }
        }
        Some(Self {
            shortest: clock.seconds(shortest),
            median: clock.seconds(median),
            longest: clock.seconds(longest),
            longest_at: clock.seconds(times[longest_row] - times[0]),
            long_count,
            usual: (clock.seconds(sum / count), (high - low) / sum * f64::sqrt(count) / 2.0),
        })
    }

    /// The seconds of the longest step that is no dropout.
    pub fn longest_bridged(&self) -> f64 {
        // A step of just that length must not become a dropout by the rounding of its times.
        (LONG_STEP * self.median).max(SHORTEST_DROPOUT) * (1.0 + 1e-6)
    }

    /// The simplest rate that the jitter allows.
    pub fn rate(&self) -> Option<FrameRate> {
        let (mean, doubt) = self.usual;
        nearest_rate(mean.recip(), if doubt > 1e-4 { doubt.min(0.02) } else { 1e-4 })
    }

    /// Whether the rows lie on frames of this rate, though they may skip many.
    pub fn suit(&self, rate: FrameRate) -> bool {
        let frames = self.usual.0 * rate.fps();
        (frames / frames.round() - 1.0).abs() < 0.02 && self.shortest * rate.fps() < 1.5
    }
}
