//! Smooths a value over the frames of an animation. Retargeting holds a foot in position while it
//! is on the ground, and uses this smoothing to make those corrections change gradually.
//!
//! In an animation that loops, the smoothing continues from the last frame into the first.

use super::cycle::AnimationCycle;

/// Higher frame rates are treated as this one. No motion capture is faster, and the cost of
/// smoothing grows with the square of the rate.
const MAX_FPS: f64 = 1000.0;

/// Smoothing filters for the frames of one animation. Their input has one value for each frame.
#[derive(Clone, Copy)]
pub struct Smoother {
    pub fps: f64,
    /// The way in which the animation repeats, or `None` if it does not loop.
    pub cycle: Option<AnimationCycle>,
}

impl Smoother {
    /// Returns a mean of the values within `seconds` of each frame, with triangular weights.
    pub fn mean(self, values: &[f32], seconds: f64) -> Vec<f32> {
        // Two passes of a plain mean, each with half of the radius, give the triangular weights.
        let radius = self.frames_in(seconds / 2.0);
        self.apply_filter(values, |values| moving_mean(&moving_mean(values, radius), radius))
    }

    /// Returns a smooth curve that is nowhere below the values and nowhere below zero.
    pub fn upper_envelope(self, values: &[f32], seconds: f64) -> Vec<f32> {
        // Each peak is first widened by the total radius of the mean's two passes, so that the mean
        // cannot lower the peak.
        let radius = 2 * self.frames_in(seconds / 2.0);
        self.mean(&self.apply_filter(values, |values| moving_maximum(values, radius)), seconds)
    }

    /// Converts seconds to a number of frames. The result is at least 1.
    fn frames_in(self, seconds: f64) -> usize {
        (seconds * self.fps.min(MAX_FPS)).round().max(1.0) as usize
    }

    /// Applies a filter to the values. If the animation loops, three repetitions are filtered and
    /// the middle one is returned.
    fn apply_filter(self, values: &[f32], filter: impl Fn(&[f32]) -> Vec<f32>) -> Vec<f32> {
        match self.cycle {
            Some(cycle) => cycle.middle_repetition(&filter(&cycle.repeat_values(values))),
            None => filter(values),
        }
    }
}

/// Returns the mean of the values within `radius` frames of each frame.
fn moving_mean(values: &[f32], radius: usize) -> Vec<f32> {
    let mut prefix_sums = vec![0.0_f64; values.len() + 1];
    for (frame, &value) in values.iter().enumerate() {
        prefix_sums[frame + 1] = prefix_sums[frame] + f64::from(value);
    }
    let mean_around = |frame: usize| {
        let start = frame.saturating_sub(radius);
        let end = values.len().min(frame + radius + 1);
        (prefix_sums[end] - prefix_sums[start]) as f32 / (end - start) as f32
    };
    (0..values.len()).map(mean_around).collect()
}

/// Returns the largest value within `radius` frames of each frame. Negative values count as zero.
fn moving_maximum(values: &[f32], radius: usize) -> Vec<f32> {
    let mut maxima = vec![0.0_f32; values.len()];
    for (frame, &value) in values.iter().enumerate().filter(|(_, value)| **value > 0.0) {
        let start = frame.saturating_sub(radius);
        let end = values.len().min(frame + radius + 1);
        for maximum in &mut maxima[start..end] {
            *maximum = if value > *maximum { value } else { *maximum };
        }
    }
    maxima
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::assert_values_near;

    /// At this rate, smoothing over 0.2 s applies a mean of three frames twice.
    const SMOOTHER: Smoother = Smoother { fps: 10.0, cycle: None };

    #[test]
    fn a_moving_mean_uses_fewer_values_at_the_ends() {
        assert_values_near(&moving_mean(&[3.0, 9.0, 0.0, 6.0], 1), &[6.0, 4.0, 5.0, 3.0]);
    }

    #[test]
    fn the_mean_spreads_a_spike_into_a_triangle() {
        let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
        let triangle = [0.0, 0.0, 1.0, 2.0, 3.0, 2.0, 1.0, 0.0, 0.0];
        assert_values_near(&SMOOTHER.mean(&spike, 0.2), &triangle);
    }

    #[test]
    fn the_mean_of_a_loop_continues_across_its_seam() {
        let smoother = Smoother { cycle: Some(AnimationCycle::stationary(6)), ..SMOOTHER };
        let spike = [9.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        assert_values_near(&smoother.mean(&spike, 0.2), &[3.0, 2.0, 1.0, 0.0, 1.0, 2.0]);
    }

    #[test]
    fn the_upper_envelope_of_negative_values_is_zero() {
        assert_values_near(&SMOOTHER.upper_envelope(&[-1.0, -5.0, -2.0], 0.2), &[0.0; 3]);
    }

    #[test]
    fn the_upper_envelope_reaches_a_spike_and_rises_gently() {
        let mut values = [0.0; 100];
        values[50] = 1.0;
        let envelope = Smoother { fps: 60.0, cycle: None }.upper_envelope(&values, 0.2);
        assert_eq!((envelope[50], envelope[0], envelope[99]), (1.0, 0.0, 0.0));
        assert!(envelope.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.08));
    }
}
