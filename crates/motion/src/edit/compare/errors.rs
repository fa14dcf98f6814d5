//! What is reported about the errors of every joint at every frame.

use crate::motion::Motion;

/// More runs than a plot has pixels would only make its file larger.
const MAX_RUNS: usize = 1500;

/// One kind of error, over every paired joint at every frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorStats {
    /// The largest.
    pub max: f32,
    /// The least error that 99 % of all errors do not exceed.
    pub p99: f32,
    /// The mean.
    pub mean: f32,
    /// The joint that has the largest.
    pub worst_joint: String,
    /// When it has it, in seconds.
    pub worst_time: f64,
    /// For each of up to 1,500 runs of frames: when it starts, its largest error and its mean.
    pub over_time: Vec<(f64, f32, f32)>,
}

impl ErrorStats {
    /// `values` has an error for each of `names`, for one or more frames of `clock`.
    pub(super) fn of(mut values: Vec<f32>, names: &[&str], clock: &Motion) -> Self {
        let run = (values.len() / names.len()).div_ceil(MAX_RUNS);
        let runs = values.chunks(run * names.len()).enumerate();
        let over_time = runs
            .map(|(index, errors)| {
                (clock.rate().time_of(index * run), largest(errors), mean(errors))
            })
            .collect();
        let max = largest(&values);
        let mean = mean(&values);
        let worst = values.iter().position(|&error| error == max).unwrap_or(0);
        let rank = values.len() - 1 - values.len() / 100;
        let p99 = *values.select_nth_unstable_by(rank, f32::total_cmp).1;
        let worst_time = clock.time_of(worst / names.len());
        let worst_joint = names[worst % names.len()].to_owned();
        Self { max, p99, mean, worst_joint, worst_time, over_time }
    }
}

fn largest(errors: &[f32]) -> f32 {
    errors.iter().copied().fold(0.0, f32::max)
}

fn mean(errors: &[f32]) -> f32 {
    (errors.iter().copied().map(f64::from).sum::<f64>() / errors.len() as f64) as f32
}
