//! Finds the frames in which a foot is flat on the floor. The foot's rotation in those frames is
//! used for the body's neutral standing pose.

use super::frames::{SampledFrame, keep_lowest_fraction};
use crate::motion::body::directions::degrees_between;
use crate::motion::body::roles::HumanoidLimb;
use quatrack_core::Vec3;

/// The most that a shin leans from the vertical while it bears weight.
const MAX_SHIN_LEAN_DEGREES: f32 = 40.0;

/// The most that an ankle is above the other ankle while it bears weight, in shin lengths.
const MAX_HEIGHT_ABOVE_OTHER_ANKLE: f32 = 0.15;

/// The fastest that a planted foot tilts, in degrees a second.
const MAX_PLANTED_TILT_SPEED: f32 = 45.0;

/// The fraction of the weight-bearing frames to keep. Those with the lowest ankle are kept.
const LOWEST_FRAME_FRACTION: f32 = 0.4;

/// The fraction of the remaining frames to keep next. Those where the foot tilts slowest are kept.
const STEADIEST_FRAME_FRACTION: f32 = 0.5;

/// Returns the frames in which the foot of `legs[side]` is most likely to be flat: it is under the
/// knee, it is low, and it hardly tilts.
pub fn flat_foot_frames<'a>(
    frames: &'a [SampledFrame],
    legs: &[HumanoidLimb; 2],
    side: usize,
    up: Vec3,
) -> Vec<&'a SampledFrame> {
    let [_, knee, ankle] = legs[side].joints;
    let other_ankle = legs[1 - side].end();
    let bears_weight = |frame: &&SampledFrame| {
        let shin = frame.vector_between(ankle, knee);
        let height_above_other = frame.vector_between(other_ankle, ankle).dot(up);
        degrees_between(shin, up) < MAX_SHIN_LEAN_DEGREES
            && height_above_other < MAX_HEIGHT_ABOVE_OTHER_ANKLE * shin.length()
    };

    let mut flat_frames = Vec::from_iter(frames.iter().filter(bears_weight));
    keep_lowest_fraction(&mut flat_frames, LOWEST_FRAME_FRACTION, |frame| {
        frame.world[ankle].position.dot(up)
    });
    keep_lowest_fraction(&mut flat_frames, STEADIEST_FRAME_FRACTION, |frame| {
        tilt_speed(frame, ankle, up)
    });
    flat_frames
}

/// Returns whether a foot is planted, which means that its tilt hardly changes.
pub fn is_planted(frame: &SampledFrame, ankle: usize, up: Vec3) -> bool {
    tilt_speed(frame, ankle, up) < MAX_PLANTED_TILT_SPEED
}

/// Returns how fast a foot tilts, in degrees a second. The speed is infinite if there is no nearby
/// frame to compare with.
fn tilt_speed(frame: &SampledFrame, ankle: usize, up: Vec3) -> f32 {
    let nearby_local_up = frame.nearby_world[ankle].rotation.conjugate() * up;
    let degrees = degrees_between(frame.in_local_axes(ankle, up), nearby_local_up);
    if frame.seconds_to_nearby > 0.0 { degrees / frame.seconds_to_nearby } else { f32::INFINITY }
}
