//! Converts the reports of `Motion.compare` and `Motion.reduce` for Python.
//!
//! Each struct here becomes a dictionary. Its keys match the fields of a data class in
//! `python/quatrack/_reports.py`, which documents them.

use pyo3::prelude::*;
use quatrack::edit::{Comparison, ErrorStats};
use quatrack::gltf::{AnimationSize, Reduction};

/// The fields of the Python class `ErrorStats`.
#[derive(IntoPyObject)]
struct ErrorStatsDict {
    max: f32,
    p99: f32,
    mean: f32,
    worst_joint: String,
    worst_time: f64,
}

impl From<ErrorStats> for ErrorStatsDict {
    fn from(stats: ErrorStats) -> Self {
        let ErrorStats { max, p99, mean, worst_joint, worst_time, .. } = stats;
        Self { max, p99, mean, worst_joint, worst_time }
    }
}

/// The fields of the Python class `Comparison`.
#[derive(IntoPyObject)]
pub struct ComparisonDict {
    rotation_degrees: ErrorStatsDict,
    world_distance: ErrorStatsDict,
    joint_count: usize,
    frame_count: usize,
    fps: f64,
    missing: Vec<String>,
}

impl From<Comparison> for ComparisonDict {
    fn from(comparison: Comparison) -> Self {
        Self {
            rotation_degrees: comparison.rotation_degrees.into(),
            world_distance: comparison.world_distance.into(),
            joint_count: comparison.joint_count,
            frame_count: comparison.frame_count,
            fps: comparison.rate.fps(),
            missing: comparison.missing,
        }
    }
}

/// The fields of the Python class `AnimationSize`.
#[derive(IntoPyObject)]
struct AnimationSizeDict {
    bytes: u64,
    keys: usize,
}

impl From<AnimationSize> for AnimationSizeDict {
    fn from(size: AnimationSize) -> Self {
        Self { bytes: size.bytes, keys: size.keys }
    }
}

/// The fields of the Python class `Reduction`.
#[derive(IntoPyObject)]
pub struct ReductionDict {
    before: AnimationSizeDict,
    after: AnimationSizeDict,
    error: f32,
    worst_joint: Option<String>,
    worst_animation: usize,
    worst_time: f64,
}

impl From<Reduction> for ReductionDict {
    fn from(reduction: Reduction) -> Self {
        Self {
            before: reduction.before.into(),
            after: reduction.after.into(),
            error: reduction.error,
            worst_joint: reduction.worst_joint,
            worst_animation: reduction.worst_animation,
            worst_time: reduction.worst_time,
        }
    }
}
