//! Samples evenly spaced frames of an animation, and averages directions over them.
//!
//! The samples are used to estimate or correct a body's neutral pose, in which the body stands
//! upright with flat feet.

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
    /// The world transforms in a slightly later frame or, at the end of the animation, in a
    /// slightly earlier frame.
    pub nearby_world: Vec<WorldTransform>,
    /// The time between the two frames.
    pub seconds_to_nearby: f32,
}

impl SampledFrame {
    /// Samples evenly spaced frames of a motion. If the motion has no frames, the only sample is
    /// the pose `fallback`.
    pub fn sample_evenly(motion: &Motion, fallback: &PosedRig) -> Result<Vec<Self>> {
        let frame_count = motion.frame_count()?;
        if frame_count == 0 {
            let world = fallback.world.clone();
            return Ok(vec![Self { nearby_world: world.clone(), world, seconds_to_nearby: 0.0 }]);
        }

        let world_at = |frame: usize| -> Result<Vec<WorldTransform>> {
            Ok(world_transforms(&motion.rig, motion.poses(frame..frame + 1)?.transforms()))
        };
        let interval_frames = ((SPEED_INTERVAL_SECONDS * motion.rate().fps()) as usize).max(1);
        let sample = |frame: usize| {
            let later = frame + interval_frames;
            let nearby =
                if later < frame_count { later } else { frame.saturating_sub(interval_frames) };
            let seconds_to_nearby = (motion.time_of(nearby) - motion.time_of(frame)).abs() as f32;
            Ok(Self { world: world_at(frame)?, nearby_world: world_at(nearby)?, seconds_to_nearby })
        };
        let sample_count = frame_count.min(MAX_SAMPLES);
        // The product is computed in 64 bits, because it could overflow a 32-bit `usize`.
        (0..sample_count)
            .map(|index| sample((index as u64 * frame_count as u64 / sample_count as u64) as usize))
            .collect()
    }

    /// Returns the vector from one node to another.
    pub fn vector_between(&self, from: usize, to: usize) -> Vec3 {
        self.world[to].position - self.world[from].position
    }

    /// Returns the unit vector from the right shoulder or hip to the left one, given both arms or
    /// both legs.
    pub fn left_direction(&self, [left, right]: &[HumanoidLimb; 2]) -> Vec3 {
        normalize_or_zero(self.vector_between(right.upper(), left.upper()))
    }

    /// Returns the unit vector from the midpoint of two nodes to the midpoint of two others.
    pub fn direction_between_pairs(&self, from: [usize; 2], to: [usize; 2]) -> Vec3 {
        normalize_or_zero(self.vector_between(from[0], to[0]) + self.vector_between(from[1], to[1]))
    }

    /// Returns the normal of the plane through a limb's three joints.
    ///
    /// A nearly straight limb hardly defines a plane, so the normal's length serves as a weight.
    /// The length is the cubed sine of the limb's bend: 1 at a right angle, and 0 for a straight
    /// limb.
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

/// Returns the mean direction of a vector over the frames, in the local axes of `node`.
///
/// `world_vector_in` returns the vector for one frame, in world axes. Longer vectors have more
/// weight.
pub fn mean_local_direction(
    frames: &[&SampledFrame],
    node: usize,
    world_vector_in: impl Fn(&SampledFrame) -> Vec3,
) -> Vec3 {
    normalize_or_zero(vector_sum(
        frames.iter().map(|frame| frame.in_local_axes(node, world_vector_in(frame))),
    ))
}

/// Sorts the frames by ascending `key`, and keeps only the first `fraction` of them, rounded up.
pub fn keep_lowest_fraction(
    frames: &mut Vec<&SampledFrame>,
    fraction: f32,
    key: impl Fn(&SampledFrame) -> f32,
) {
    frames.sort_by(|a, b| key(a).total_cmp(&key(b)));
    frames.truncate((frames.len() as f32 * fraction).ceil() as usize);
}
