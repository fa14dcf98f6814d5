//! Samples frames from all parts of an animation, and averages directions over them.
//!
//! The neutral pose is estimated or corrected from these samples.

use crate::motion::body::directions::{normalize_or_zero, vector_sum};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::HumanoidLimb;
use crate::motion::body::world_transform::{WorldTransform, world_transforms};
use crate::motion::{Motion, Result};
use quatrack_core::Vec3;

/// The most frames that are sampled.
const MAX_SAMPLES: usize = 160;

/// The time over which a speed is measured.
const SPEED_INTERVAL_SECONDS: f64 = 0.04;

/// The world transforms of all nodes in one frame, and in a nearby frame for measuring speeds.
pub struct SampledFrame {
    pub world: Vec<WorldTransform>,
    /// The transforms slightly later or, at the end of the animation, slightly earlier.
    pub nearby_world: Vec<WorldTransform>,
    /// The time between the two frames.
    pub seconds_to_nearby: f32,
}

impl SampledFrame {
    /// Samples evenly spaced frames of a motion. If it has no frames, `fallback` is the one sample.
    pub fn sample_evenly(motion: &Motion, fallback: &PosedRig) -> Result<Vec<Self>> {
        let frame_count = motion.frame_count()?;
        if frame_count == 0 {
            let world = fallback.world.clone();
            return Ok(vec![Self { nearby_world: world.clone(), world, seconds_to_nearby: 0.0 }]);
        }

        let world_at = |frame: usize| -> Result<Vec<WorldTransform>> {
            Ok(world_transforms(&motion.rig, motion.poses(frame..frame + 1)?.transforms()))
        };
        let interval = ((SPEED_INTERVAL_SECONDS * motion.rate().fps()) as usize).max(1);
        let sample = |frame: usize| {
            let later = frame + interval;
            let nearby = if later < frame_count { later } else { frame.saturating_sub(interval) };
            let seconds_to_nearby = (motion.time_of(nearby) - motion.time_of(frame)).abs() as f32;
            Ok(Self { world: world_at(frame)?, nearby_world: world_at(nearby)?, seconds_to_nearby })
        };
        let sample_count = frame_count.min(MAX_SAMPLES);
        (0..sample_count)
            .map(|index| sample((index as u64 * frame_count as u64 / sample_count as u64) as usize))
            .collect()
    }

    /// Returns the vector from one node to another.
    pub fn vector_between(&self, from: usize, to: usize) -> Vec3 {
        self.world[to].position - self.world[from].position
    }

    /// Returns the unit vector from the right limb's upper joint to the left limb's.
    pub fn leftwards(&self, [left, right]: &[HumanoidLimb; 2]) -> Vec3 {
        normalize_or_zero(self.vector_between(right.upper(), left.upper()))
    }

    /// Returns the unit vector from the midpoint of two nodes to the midpoint of two others.
    pub fn direction_between_pairs(&self, from: [usize; 2], to: [usize; 2]) -> Vec3 {
        normalize_or_zero(self.vector_between(from[0], to[0]) + self.vector_between(from[1], to[1]))
    }

    /// Returns the normal of a limb's plane, with a length that says how reliable it is. The length
    /// is 1 if the limb is bent at a right angle, and falls quickly as the limb straightens.
    pub fn weighted_limb_normal(&self, [upper, lower, end]: [usize; 3]) -> Vec3 {
        let normal = normalize_or_zero(self.vector_between(upper, lower))
            .cross(normalize_or_zero(self.vector_between(lower, end)));
        normal * normal.dot(normal)
    }

    /// Converts a vector from world axes to a node's local axes.
    pub fn in_local_axes(&self, node: usize, vector: Vec3) -> Vec3 {
        self.world[node].rotation.conjugate() * vector
    }
}

/// Returns the mean direction, in a node's local axes, of the world vector that `vector_in` returns
/// for each frame. Longer vectors have more weight.
pub fn mean_local_direction(
    frames: &[&SampledFrame],
    node: usize,
    vector_in: impl Fn(&SampledFrame) -> Vec3,
) -> Vec3 {
    normalize_or_zero(vector_sum(
        frames.iter().map(|frame| frame.in_local_axes(node, vector_in(frame))),
    ))
}

/// Keeps the given fraction of the frames, rounded up, that have the lowest cost.
pub fn keep_lowest(
    frames: &mut Vec<&SampledFrame>,
    fraction: f32,
    cost: impl Fn(&SampledFrame) -> f32,
) {
    frames.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    frames.truncate((frames.len() as f32 * fraction).ceil() as usize);
}
