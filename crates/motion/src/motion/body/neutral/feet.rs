//! Finds the frames in which a foot is flat on the floor.

use super::frames::{Frame, keep_best};
use crate::motion::body::place::degrees_between;
use crate::motion::body::roles::Limb;
use quatrack_core::Vec3;

/// A shin that bears weight is within this many degrees of upright.
const UPRIGHT_SHIN: f32 = 40.0;

/// In degrees a second: a foot that tilts more slowly than this is planted.
const PLANTED: f32 = 45.0;

/// Returns the frames in which a foot is most likely to be flat: it is low, under the knee, and hardly tilts.
pub fn flat_frames<'a>(
    frames: &'a [Frame],
    legs: &[Limb; 2],
    side: usize,
    up: Vec3,
) -> Vec<&'a Frame> {
    let [_, knee, ankle] = legs[side].joints;
    let bears_weight = |frame: &&Frame| {
        let shin = frame.bone(ankle, knee);
        let above_other = frame.bone(legs[1 - side].joints[2], ankle).dot(up);
        degrees_between(shin, up) < UPRIGHT_SHIN && above_other < 0.15 * shin.length()
    };
    let mut flat = Vec::from_iter(frames.iter().filter(bears_weight));
    keep_best(&mut flat, 0.4, |frame| frame.places[ankle].position.dot(up));
    keep_best(&mut flat, 0.5, |frame| tilting_speed(frame, ankle, up));
    flat
}

/// Whether a foot hardly tilts.
pub fn is_planted(frame: &Frame, ankle: usize, up: Vec3) -> bool {
    tilting_speed(frame, ankle, up) < PLANTED
}

/// In degrees a second. It is infinite in a take of one frame.
fn tilting_speed(frame: &Frame, ankle: usize, up: Vec3) -> f32 {
    let nearby = frame.nearby[ankle].rotation.conjugate() * up;
    let degrees = degrees_between(frame.seen_from(ankle, up), nearby);
    if frame.seconds > 0.0 { degrees / frame.seconds } else { f32::INFINITY }
}
