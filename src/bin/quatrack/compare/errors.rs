//! The errors of every joint at every frame, and what is reported about them.

use quatrack::FrameRate;

use crate::plot::{Line, Panel};

/// More points than a plot has pixels only make its file larger.
const MAX_PLOT_POINTS: usize = 1500;

pub struct Errors {
    joint_count: usize,
    /// Frame after frame.
    values: Vec<f32>,
}

pub struct Summary {
    pub max: f32,
    /// The least error that 99 % of all errors do not exceed.
    pub p99: f32,
    pub mean: f32,
    pub worst_frame: usize,
    pub worst_joint: usize,
    /// For each run of frames: its first frame, its largest error and its mean error.
    over_time: Vec<(usize, f32, f32)>,
}

impl Errors {
    pub fn new(joint_count: usize) -> Self {
        Self { joint_count, values: Vec::new() }
    }

    pub fn extend(&mut self, errors: impl Iterator<Item = f32>) {
        self.values.extend(errors);
    }

    /// There must be at least one frame.
    pub fn summarize(self) -> Summary {
        let Self { joint_count, mut values } = self;
        let run = (values.len() / joint_count).div_ceil(MAX_PLOT_POINTS);
        let runs = values.chunks(run * joint_count).enumerate();
        let over_time =
            runs.map(|(index, errors)| (index * run, largest(errors), mean(errors))).collect();
        let (max, mean) = (largest(&values), mean(&values));
        let worst = values.iter().position(|&error| error == max).unwrap_or(0);
        let rank = values.len() - 1 - values.len() / 100;
        let p99 = *values.select_nth_unstable_by(rank, f32::total_cmp).1;
        let (worst_frame, worst_joint) = (worst / joint_count, worst % joint_count);
        Summary { max, p99, mean, worst_frame, worst_joint, over_time }
    }
}

impl Summary {
    pub fn panel(&self, title: &str, unit: &str, rate: FrameRate) -> Panel {
        let line = |name: &str, part: fn(&(usize, f32, f32)) -> f32| Line {
            name: name.to_owned(),
            points: self
                .over_time
                .iter()
                .map(|run| (rate.time_of(run.0), part(run).into()))
                .collect(),
        };
        Panel {
            title: title.to_owned(),
            x_label: "seconds".to_owned(),
            y_label: unit.to_owned(),
            lines: vec![line("worst joint", |run| run.1), line("mean", |run| run.2)],
            ..Panel::default()
        }
    }
}

fn largest(errors: &[f32]) -> f32 {
    errors.iter().copied().fold(0.0, f32::max)
}

fn mean(errors: &[f32]) -> f32 {
    (errors.iter().copied().map(f64::from).sum::<f64>() / errors.len() as f64) as f32
}
