//! Frames from all parts of a take, and averages over them.

use crate::motion::body::figure::Figure;
use crate::motion::body::place::{Place, places_of, sum, unit};
use crate::motion::body::roles::Limb;
use crate::motion::{Motion, Result};
use quatrack_core::Vec3;

/// The most frames that are looked at.
const FRAME_COUNT: usize = 160;

/// The seconds over which a speed is measured.
const MOMENT: f64 = 0.04;

/// Where every node is in one frame.
pub struct Frame {
    pub places: Vec<Place>,
    /// The same a moment later, and the seconds until then. At the end of the take it is a moment earlier.
    pub nearby: Vec<Place>,
    pub seconds: f32,
}

impl Frame {
    /// Returns the frames to look at. A motion that has none gives its rest pose.
    pub fn spread_over(motion: &Motion, rest: &Figure) -> Result<Vec<Self>> {
        let count = motion.frame_count()?;
        if count == 0 {
            let places = rest.places.clone();
            return Ok(vec![Self { nearby: places.clone(), places, seconds: 0.0 }]);
        }
        let places_at = |frame: usize| -> Result<Vec<Place>> {
            Ok(places_of(&motion.rig, motion.poses(frame..frame + 1)?.transforms()))
        };
        let step = ((MOMENT * motion.rate().fps()) as usize).max(1);
        let sample = |frame: usize| {
            let other =
                if frame + step < count { frame + step } else { frame.saturating_sub(step) };
            let seconds = (motion.time_of(other) - motion.time_of(frame)).abs() as f32;
            Ok(Self { places: places_at(frame)?, nearby: places_at(other)?, seconds })
        };
        let taken = count.min(FRAME_COUNT);
        (0..taken)
            .map(|index| sample((index as u64 * count as u64 / taken as u64) as usize))
            .collect()
    }

    /// The step from one node to another.
    pub fn bone(&self, from: usize, to: usize) -> Vec3 {
        self.places[to].position - self.places[from].position
    }

    /// The direction from the right limb to the left one.
    pub fn left(&self, limbs: &[Limb; 2]) -> Vec3 {
        unit(self.bone(limbs[1].joints[0], limbs[0].joints[0]))
    }

    /// The direction from between two lower joints to between two upper ones.
    pub fn rise(&self, lower: [usize; 2], upper: [usize; 2]) -> Vec3 {
        unit(self.bone(lower[0], upper[0]) + self.bone(lower[1], upper[1]))
    }

    /// The normal of a limb's plane. Its length is 1 at a right angle, and falls quickly as the limb straightens.
    pub fn plane(&self, [upper, lower, end]: [usize; 3]) -> Vec3 {
        let normal = unit(self.bone(upper, lower)).cross(unit(self.bone(lower, end)));
        normal * normal.dot(normal)
    }

    /// A vector of the world, in a node's own axes.
    pub fn seen_from(&self, node: usize, vector: Vec3) -> Vec3 {
        self.places[node].rotation.conjugate() * vector
    }
}

/// Returns the mean direction of a vector of the world, in a node's own axes. Longer vectors count for more.
pub fn mean_direction(frames: &[&Frame], node: usize, vector: impl Fn(&Frame) -> Vec3) -> Vec3 {
    unit(sum(frames.iter().map(|frame| frame.seen_from(node, vector(frame)))))
}

/// Keeps this share of the frames, and at least one: those with the lowest cost.
pub fn keep_best(frames: &mut Vec<&Frame>, share: f32, cost: impl Fn(&Frame) -> f32) {
    frames.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    frames.truncate((frames.len() as f32 * share).ceil() as usize);
}
