//! Smooths a value over the frames of a take, and across the seam of one that loops.

use super::cycle::Cycle;

#[derive(Clone, Copy)]
pub struct Smoothing {
    pub fps: f64,
    pub cycle: Option<Cycle>,
}

impl Smoothing {
    /// Returns a weighted mean of the values within so many seconds of each frame.
    pub fn mean(self, values: &[f32], seconds: f64) -> Vec<f32> {
        let reach = self.frames_in(seconds / 2.0);
        self.filter(values, |values| running_mean(&running_mean(values, reach), reach))
    }

    /// Returns a smooth curve that is nowhere below the values, nor below zero.
    pub fn cover(self, values: &[f32], seconds: f64) -> Vec<f32> {
        let reach = 2 * self.frames_in(seconds / 2.0);
        let largest = |values: &[f32]| {
            let mut largest = vec![0.0_f32; values.len()];
            for (frame, &value) in values.iter().enumerate().filter(|(_, value)| **value > 0.0) {
                let near =
                    &mut largest[frame.saturating_sub(reach)..values.len().min(frame + reach + 1)];
                near.iter_mut()
                    .for_each(|largest| *largest = if value > *largest { value } else { *largest });
            }
            largest
        };
        self.mean(&self.filter(values, largest), seconds)
    }

    fn frames_in(self, seconds: f64) -> usize {
        // Beyond this rate, a take is no capture, and the cost would grow with its square.
        (seconds * self.fps.min(1000.0)).round().max(1.0) as usize
    }

    fn filter(self, values: &[f32], filter: impl Fn(&[f32]) -> Vec<f32>) -> Vec<f32> {
        match self.cycle {
            Some(cycle) => cycle.middle(&filter(&cycle.repeat(values))),
            None => filter(values),
        }
    }
}

/// Returns the mean of the values within `reach` frames of each.
fn running_mean(values: &[f32], reach: usize) -> Vec<f32> {
    let mut sums = vec![0.0_f64; values.len() + 1];
    values
        .iter()
        .enumerate()
        .for_each(|(frame, &value)| sums[frame + 1] = sums[frame] + f64::from(value));
    let mean = |frame: usize| {
        let start = frame.saturating_sub(reach);
        let end = values.len().min(frame + reach + 1);
        (sums[end] - sums[start]) as f32 / (end - start) as f32
    };
    (0..values.len()).map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cover_is_nowhere_below_a_spike_and_rises_gently() {
        let mut values = [0.0; 100];
        values[50] = 1.0;
        let cover = Smoothing { fps: 60.0, cycle: None }.cover(&values, 0.2);
        assert_eq!((cover[50], cover[0], cover[99]), (1.0, 0.0, 0.0));
        assert!(cover.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.08));
    }
}
