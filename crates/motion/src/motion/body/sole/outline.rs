//! The few points of a foot that can be its lowest.

use crate::motion::body::figure::Figure;
use quatrack_core::{Quat, Vec3};

/// The directions in which a foot's outermost vertices are looked for.
const DIRECTION_COUNT: usize = 200;

/// A point on the outside of a foot or its toes.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// The step from the joint, along the joint's axes.
    step: Vec3,
    /// How much it goes with the joint above, as the skin of a heel does with the shin.
    share: f32,
}

/// The outside of a foot or its toes.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    points: Vec<Point>,
    /// The joint's neutral rotation relative to the joint above.
    neutral: Quat,
}

impl Point {
    /// A point of the world that goes with a joint.
    pub fn new(figure: &Figure, joint: usize, position: Vec3, share: f32) -> Self {
        Self {
            step: figure.places[joint].rotation.conjugate() * (position - figure.at(joint)),
            share,
        }
    }
}

impl Outline {
    /// Keeps the points that stick out by more than `detail`. They go with the second joint, which is below the first.
    pub fn new(figure: &Figure, [above, joint]: [usize; 2], points: &[Point], detail: f32) -> Self {
        let neutral = figure.places[above].rotation.conjugate() * figure.places[joint].rotation;
        Self { points: outermost(points, detail), neutral }
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// Returns how far the lowest point is below the joint, from the world rotations of the joint above and the joint.
    pub fn depth(&self, [above, rotation]: [Quat; 2], up: Vec3) -> f32 {
        let down = rotation.conjugate() * -up;
        let drag = (above * self.neutral).conjugate() * -up - down;
        let depths = self.points.iter().map(|point| point.step.dot(down + drag * point.share));
        depths.fold(f32::MIN, |deepest, depth| if depth > deepest { depth } else { deepest })
    }

    /// Returns it for a joint with other axes and in another size, and rigid.
    pub fn transformed(&self, turn: Quat, scale: f32) -> Self {
        let points =
            self.points.iter().map(|point| Point { step: turn * point.step * scale, share: 0.0 });
        Self { points: points.collect(), neutral: Quat::IDENTITY }
    }
}

/// Picks the few points that are the lowest, to within `detail`, whichever way they are all turned.
fn outermost(points: &[Point], detail: f32) -> Vec<Point> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let mut kept = Vec::<Point>::new();
    for index in 0..DIRECTION_COUNT {
        // These directions cover the sphere evenly.
        let height = 1.0 - (2 * index + 1) as f32 / DIRECTION_COUNT as f32;
        let (sine, cosine) = (GOLDEN_ANGLE * index as f32).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        let direction = Vec3::new(radius * cosine, height, radius * sine);
        let farthest =
            points.iter().max_by(|a, b| a.step.dot(direction).total_cmp(&b.step.dot(direction)));
        let sticks_out = |point: &&Point| {
            kept.iter().all(|other| (point.step - other.step).dot(direction) > detail)
        };
        kept.extend(farthest.filter(sticks_out));
    }
    kept
}
