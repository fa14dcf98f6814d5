//! Takes that loop. They are pinned as the middle one of three rounds, so that their ends still meet.

use super::leg::LegPose;
use crate::motion::body::place::{Place, across, arc};
use quatrack_core::{Quat, Vec3};

/// In radians, and in leg lengths: how far the legs may differ in two frames that are meant to show the same pose.
const SAME_POSE: f32 = 0.04;

#[derive(Clone, Copy)]
pub struct Cycle {
    /// The frames of one round. A last frame that repeats the first is not counted.
    period: usize,
    frame_count: usize,
    /// Takes a point of one round to the next.
    step: Place,
}

impl Cycle {
    /// Finds whether the legs end as they start, or one frame before that.
    pub fn find(legs: &[Vec<LegPose>; 2], up: Vec3, leg: f32) -> Option<Self> {
        let frame_count = legs[0].len();
        let last = frame_count.checked_sub(1).filter(|&last| last >= 3)?;
        let difference = |a: usize, b: usize| {
            let of_leg = |poses: &Vec<LegPose>| {
                let (a, b) = (poses[a].local_rotations(), poses[b].local_rotations());
                (0..3).map(|joint| a[joint].angle_between(b[joint])).fold(0.0, f32::max)
            };
            let rise = (legs[0][a].joints[0].position - legs[0][b].joints[0].position).dot(up);
            of_leg(&legs[0]).max(of_leg(&legs[1])).max(rise.abs() / leg)
        };
        let hip = |frame: usize| legs[0][frame].joints[0].position;
        let seam = difference(last, 0);
        let pace = difference(0, 1).max(difference(last - 1, last));
        let (period, end) = if seam <= 0.5 * pace || (1.25 * pace..SAME_POSE).contains(&seam) {
            (last, hip(last))
        } else if seam < 1.25 * pace {
            (frame_count, hip(last) * 2.0 - hip(last - 1))
        } else {
            return None;
        };
        let turn = legs[0][last].parents[0] * legs[0][0].parents[0].conjugate();
        let rotation: Quat = arc(turn * up, up) * turn;
        let position = across(end - rotation * hip(0), up);
        Some(Self { period, frame_count, step: Place { rotation, position, scale: 1.0 } })
    }

    /// Repeats values that are the same in each round.
    pub fn repeat<T: Copy>(&self, values: &[T]) -> Vec<T> {
        values[..self.period].repeat(3)
    }

    /// Continues a path by a round at each end.
    pub fn extend(&self, path: &[Vec3]) -> Vec<Vec3> {
        let round = path[..self.period].iter().copied();
        let before = round.clone().map(|point| self.step.local_step(point - self.step.position));
        before.chain(round.clone()).chain(round.map(|point| self.step.point(point))).collect()
    }

    /// Keeps what belongs to the take's own frames.
    pub fn middle<T: Copy>(&self, values: &[T]) -> Vec<T> {
        values[self.period..][..self.frame_count].to_vec()
    }
}
