//! Summarises the differences that a comparison of two motions measured at every joint and frame.

use crate::motion::Motion;

/// The largest number of time intervals in [`ErrorStats::over_time`]. More intervals than a plot
/// has pixels would only make the plot's file larger.
const MAX_INTERVALS: usize = 1500;

/// Statistics of one kind of error, such as the rotation error, over all paired joints and frames.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorStats {
    /// The largest error.
    pub max: f32,
    /// The 99th percentile: the smallest value that 99 % of the errors do not exceed.
    pub p99: f32,
    /// The mean error.
    pub mean: f32,
    /// The name of the joint with the largest error.
    pub worst_joint: String,
    /// The time of the largest error, in seconds.
    pub worst_time: f64,
    /// The error over time, in up to 1,500 intervals of consecutive frames. Each entry has the
    /// interval's start in seconds, its largest error and its mean error.
    pub over_time: Vec<(f64, f32, f32)>,
}

impl ErrorStats {
    /// Computes the statistics. `errors` has an entry for each of `joint_names`, for one or more
    /// frames in sequence. `motion` provides the times of those frames.
    pub(super) fn new(mut errors: Vec<f32>, joint_names: &[&str], motion: &Motion) -> Self {
        let joint_count = joint_names.len();
        let frames_per_interval = (errors.len() / joint_count).div_ceil(MAX_INTERVALS);
        let intervals = errors.chunks(frames_per_interval * joint_count).enumerate();
        let over_time = intervals
            .map(|(index, interval)| {
                let start = motion.rate().time_of(index * frames_per_interval);
                (start, largest(interval), mean(interval))
            })
            .collect();

        let max = largest(&errors);
        let mean = mean(&errors);
        let worst_index = errors.iter().position(|&error| error == max).unwrap_or(0);
        let worst_time = motion.time_of(worst_index / joint_count);
        let worst_joint = joint_names[worst_index % joint_count].to_owned();

        // Selecting the percentile reorders the errors, so it comes last.
        let p99_rank = errors.len() - 1 - errors.len() / 100;
        let (_, &mut p99, _) = errors.select_nth_unstable_by(p99_rank, f32::total_cmp);
        Self { max, p99, mean, worst_joint, worst_time, over_time }
    }
}

fn largest(errors: &[f32]) -> f32 {
    errors.iter().copied().fold(0.0, f32::max)
}

fn mean(errors: &[f32]) -> f32 {
    (errors.iter().copied().map(f64::from).sum::<f64>() / errors.len() as f64) as f32
}
