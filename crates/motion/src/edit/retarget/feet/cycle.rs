//! Detects an animation that loops, such as a walk cycle, so that foot pinning keeps it seamless.
//!
//! Foot pinning holds a foot in place while it touches the ground. For a loop it processes three
//! repetitions of the animation, and keeps the middle one. A ground contact that spans the *seam*,
//! where the last frame leads into the first, is then treated the same on both sides.

use super::leg::LegPose;
use crate::motion::body::directions::{perpendicular_part, shortest_arc};
use crate::motion::body::world_transform::WorldTransform;
use quatrack_core::Vec3;

/// The largest [`pose_difference`] between two frames that are meant to show the same pose.
const MAX_SAME_POSE_DIFFERENCE: f32 = 0.04;

/// An animation with fewer frames is never treated as a loop.
const MIN_LOOP_FRAMES: usize = 4;

/// The largest change across the seam for which the first frame can be the last frame's successor,
/// as a multiple of the change in an ordinary frame.
const MAX_NEXT_FRAME_RATIO: f32 = 1.25;

/// The largest change across the seam for which the last frame counts as a copy of the first, as a
/// multiple of the change in an ordinary frame.
const MAX_REPEATED_FRAME_RATIO: f32 = 0.5;

/// The way in which a looping animation repeats.
#[derive(Clone, Copy)]
pub struct AnimationCycle {
    /// The number of frames in one repetition. A last frame that repeats the first is not counted.
    period: usize,
    /// The number of frames in the animation.
    frame_count: usize,
    /// The transform that moves a point of one repetition to the same point of the next.
    to_next_repetition: WorldTransform,
}

impl AnimationCycle {
    /// Returns the cycle if the animation loops. It does if the legs end in their starting pose, or
    /// one frame before that pose. `legs` has the pose of each leg in every frame.
    pub fn detect(legs: &[Vec<LegPose>; 2], up: Vec3, leg_length: f32) -> Option<Self> {
        let [left_leg, _] = legs;
        let frame_count = left_leg.len();
        let last = (frame_count >= MIN_LOOP_FRAMES).then(|| frame_count - 1)?;
        let hip_at = |frame: usize| left_leg[frame].hip().position;

        // Compare the change across the seam with the change in an ordinary frame next to it.
        let difference = |a: usize, b: usize| pose_difference(legs, a, b, up, leg_length);
        let seam_change = difference(last, 0);
        let frame_change = difference(0, 1).max(difference(last - 1, last));
        let max_next_frame_change = MAX_NEXT_FRAME_RATIO * frame_change;
        // The last frame is a copy of the first if their poses differ much less than those of
        // neighbouring frames. It is an imperfect copy if the poses are nearly equal, but differ
        // too much for the first frame to be the next one after the last.
        let last_frame_repeats_first = seam_change <= MAX_REPEATED_FRAME_RATIO * frame_change
            || (max_next_frame_change..MAX_SAME_POSE_DIFFERENCE).contains(&seam_change);
        let (period, hip_after_period) = if last_frame_repeats_first {
            (last, hip_at(last))
        } else if seam_change < max_next_frame_change {
            // The next repetition starts one frame after the end, so the hip is extrapolated.
            (frame_count, hip_at(last) * 2.0 - hip_at(last - 1))
        } else {
            return None;
        };

        // A repetition may turn about the vertical and travel along the floor, but not tilt or
        // climb.
        let pelvis_change =
            left_leg[last].pelvis_rotation() * left_leg[0].pelvis_rotation().conjugate();
        let rotation = shortest_arc(pelvis_change * up, up) * pelvis_change;
        let position = perpendicular_part(hip_after_period - rotation * hip_at(0), up);
        Some(Self {
            period,
            frame_count,
            to_next_repetition: WorldTransform { rotation, position, scale: 1.0 },
        })
    }

    /// Returns three repetitions of per-frame values. Unlike a path, the values are not transformed
    /// from one repetition to the next.
    pub fn repeat_values<T: Copy>(&self, values: &[T]) -> Vec<T> {
        values[..self.period].repeat(3)
    }

    /// Returns three repetitions of a path through the world, with the given path in the middle.
    pub fn repeat_path(&self, path: &[Vec3]) -> Vec<Vec3> {
        let to_next_repetition = self.to_next_repetition;
        let middle = path[..self.period].iter().copied();
        let before = middle
            .clone()
            .map(|point| to_next_repetition.vector_to_local(point - to_next_repetition.position));
        let after = middle.clone().map(|point| to_next_repetition.transform_point(point));
        before.chain(middle).chain(after).collect()
    }

    /// Returns one value for each frame of the animation, from the middle of three repetitions.
    pub fn middle_repetition<T: Copy>(&self, values: &[T]) -> Vec<T> {
        values[self.period..][..self.frame_count].to_vec()
    }
}

/// Measures how much the legs differ between frames `a` and `b`. The result is the largest change
/// in a joint's rotation, in radians, or in the hip's height, in leg lengths.
fn pose_difference(legs: &[Vec<LegPose>; 2], a: usize, b: usize, up: Vec3, leg_length: f32) -> f32 {
    let largest_angle = |leg: &[LegPose]| {
        let rotations = leg[a].local_rotations().into_iter().zip(leg[b].local_rotations());
        rotations.map(|(in_a, in_b)| in_a.angle_between(in_b)).fold(0.0, f32::max)
    };
    let [left_leg, right_leg] = legs;
    let height_change = (left_leg[a].hip().position - left_leg[b].hip().position).dot(up);
    largest_angle(left_leg).max(largest_angle(right_leg)).max(height_change.abs() / leg_length)
}

#[cfg(test)]
impl AnimationCycle {
    /// Returns the cycle of an animation that loops in place, with a period of `frame_count`
    /// frames.
    pub fn stationary(frame_count: usize) -> Self {
        Self { period: frame_count, frame_count, to_next_repetition: WorldTransform::IDENTITY }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::{assert_vector_near, rotation};
    use quatrack_core::Quat;

    /// Detects the cycle of legs that swing with a period of 20 frames, while the pelvis has the
    /// world transform `pelvis_at(frame)`.
    fn detect(
        frame_count: usize,
        pelvis_at: impl Fn(f32) -> WorldTransform,
    ) -> Option<AnimationCycle> {
        let pose_at = |frame: usize| {
            let pelvis = pelvis_at(frame as f32);
            let swing = 30.0 * (std::f32::consts::TAU * frame as f32 / 20.0).sin();
            let leg =
                WorldTransform { rotation: pelvis.rotation * rotation(Vec3::X, swing), ..pelvis };
            LegPose::new([leg; 3], [pelvis.rotation, leg.rotation, leg.rotation], leg)
        };
        let poses = Vec::from_iter((0..frame_count).map(pose_at));
        AnimationCycle::detect(&[poses.clone(), poses], Vec3::Y, 1.0)
    }

    fn walk_along_z(frame: f32) -> WorldTransform {
        let position = Vec3::new(0.0, 1.0, 0.1 * frame);
        WorldTransform { rotation: Quat::IDENTITY, position, scale: 1.0 }
    }

    #[test]
    fn a_loop_has_the_same_period_and_stride_with_or_without_a_repeated_last_frame() {
        for frame_count in [20, 21] {
            let cycle = detect(frame_count, walk_along_z).unwrap();
            assert_eq!(cycle.period, 20);
            assert_vector_near(cycle.to_next_repetition.position, [0.0, 0.0, 2.0]);
        }
    }

    #[test]
    fn an_animation_that_ends_in_mid_stride_is_not_a_loop() {
        assert!(detect(26, walk_along_z).is_none());
    }

    #[test]
    fn an_animation_that_ends_higher_than_it_starts_is_not_a_loop() {
        let climb =
            |frame: f32| WorldTransform { position: Vec3::Y * (0.02 * frame), ..walk_along_z(0.0) };
        assert!(detect(21, climb).is_none());
    }

    #[test]
    fn a_path_around_a_corner_is_continued_along_its_circle() {
        // One repetition is a quarter of the unit circle, from +X to -Z.
        let walk_in_circle = |frame: f32| {
            let heading = rotation(Vec3::Y, 4.5 * frame);
            WorldTransform { rotation: heading, position: heading * Vec3::X, scale: 1.0 }
        };
        let path = Vec::from_iter((0..21).map(|frame| walk_in_circle(frame as f32).position));
        let cycle = detect(21, walk_in_circle).unwrap();

        let repeated = cycle.repeat_path(&path);
        assert_vector_near(repeated[0], [0.0, 0.0, 1.0]);
        assert_vector_near(repeated[20], [1.0, 0.0, 0.0]);
        assert_vector_near(repeated[40], [0.0, 0.0, -1.0]);
        assert_eq!(cycle.middle_repetition(&repeated), repeated[20..41]);
    }
}
