//! Measures the time steps between consecutive rows of a table. These statistics determine the
//! table's rate, and which steps are dropouts: stretches without rows that are too long to
//! interpolate across.
//!
//! A tick is the file's unit of time, such as a millisecond or a packet.

use crate::motion::{
    period::nearest_rate,
    rows::{LONG_STEP_FACTOR, TimeBase},
};
use quatrack_core::FrameRate;

/// An unusually long step is only a dropout if it also lasts longer than this.
const MIN_DROPOUT_SECONDS: f64 = 0.25;

/// The number of steps above which the median is estimated from a sample, to avoid a full copy.
const MAX_STEPS_FOR_MEDIAN: usize = 1 << 17;

/// The largest difference of a regular step from the median, as a fraction of the median. It is
/// below one half, so that a step across a skipped row, which is twice as long, is never regular.
const REGULAR_STEP_TOLERANCE: f64 = 0.45;

/// Statistics of the time steps between consecutive rows. All times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct StepStatistics {
    pub shortest: f64,
    pub median: f64,
    pub longest: f64,
    /// The time from the first row to the start of the longest step.
    pub longest_start: f64,
    /// The number of steps that are more than [`LONG_STEP_FACTOR`] times the median.
    pub long_step_count: usize,
    /// The mean of the regular steps, which are those near the median.
    regular_mean: f64,
    /// The uncertainty of `regular_mean`, as a fraction of that mean. It comes from the variation
    /// (jitter) among the regular steps.
    relative_uncertainty: f64,
}

impl StepStatistics {
    /// Measures the steps between `times`, which are in ticks of `time_base`. Returns `None` if
    /// there are fewer than two times.
    pub fn measure(times: &[f64], time_base: &TimeBase) -> Option<Self> {
        let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        // The stride is odd, so that the sample sees both lengths if long and short steps
        // alternate.
        let stride = 1 + 2 * (times.len() / MAX_STEPS_FOR_MEDIAN);
        let mut sampled_steps = Vec::from_iter(steps().step_by(stride));
        let middle = sampled_steps.len().checked_sub(1)? / 2;
        let (_, &mut median, _) = sampled_steps.select_nth_unstable_by(middle, f64::total_cmp);

        let mut shortest = median;
        let mut longest = 0.0;
        let mut longest_row = 0;
        let mut long_step_count = 0;
        let mut regular_count = 0.0;
        let mut regular_sum = 0.0;
        let mut shortest_regular = median;
        let mut longest_regular = median;
        for (row, step) in steps().enumerate() {
            if step >= longest {
                longest = step;
                longest_row = row;
            }
            if step < shortest {
                shortest = step;
            }
            long_step_count += usize::from(step > LONG_STEP_FACTOR * median);
            if (step - median).abs() <= median * REGULAR_STEP_TOLERANCE {
                regular_count += 1.0;
                regular_sum += step;
                shortest_regular = if step < shortest_regular { step } else { shortest_regular };
                longest_regular = if step > longest_regular { step } else { longest_regular };
            }
        }

        // The uncertainty is estimated like a standard error: half the range of the regular steps,
        // divided by the square root of their number, as a fraction of their mean.
        let jitter = longest_regular - shortest_regular;
        Some(Self {
            shortest: time_base.ticks_to_seconds(shortest),
            median: time_base.ticks_to_seconds(median),
            longest: time_base.ticks_to_seconds(longest),
            longest_start: time_base.ticks_to_seconds(times[longest_row] - times[0]),
            long_step_count,
            regular_mean: time_base.ticks_to_seconds(regular_sum / regular_count),
            relative_uncertainty: jitter / regular_sum * f64::sqrt(regular_count) / 2.0,
        })
    }

    /// Returns the length of the longest step that would not be a dropout, in seconds.
    pub fn dropout_threshold(&self) -> f64 {
        // The margin keeps a step of exactly this length from becoming a dropout through rounding.
        (LONG_STEP_FACTOR * self.median).max(MIN_DROPOUT_SECONDS) * (1.0 + 1e-6)
    }

    /// Returns the simplest frame rate, such as a whole number, that matches the mean regular step.
    /// The tolerance is the uncertainty of that mean, but at least 0.01 % and at most 2 %.
    pub fn rate(&self) -> Option<FrameRate> {
        let uncertainty = self.relative_uncertainty;
        let tolerance = if uncertainty > 1e-4 { uncertainty.min(0.02) } else { 1e-4 };
        nearest_rate(self.regular_mean.recip(), tolerance)
    }

    /// Returns whether the rows lie on frames of `rate`, even if they skip many frames.
    ///
    /// The regular step must be within 2 % of a whole number of frames, and at least one step must
    /// last about one frame or less.
    pub fn fits_rate(&self, rate: FrameRate) -> bool {
        let frames_per_step = self.regular_mean * rate.fps();
        (frames_per_step / frames_per_step.round() - 1.0).abs() < 0.02
            && self.shortest * rate.fps() < 1.5
    }
}
