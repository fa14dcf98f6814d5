//! When the source's feet are in contact, and where that holds the target's.

use std::ops::Range;

use crate::motion::body::place::{across, smooth_step, sum};
use quatrack_core::Vec3;

/// In leg lengths a second: slower than this, an ankle is in contact.
const CONTACT: f32 = 0.7;

/// In leg lengths a second: within this range of speeds, an ankle goes from standing to moving.
const STILL: Range<f32> = 0.15..0.4;

/// The seconds over which a foot is taken hold of and let go.
pub const FADE: f64 = 0.2;

/// In leg lengths: a contact at such a height is on the floor. One above that is on a step.
const ON_FLOOR: Range<f32> = -super::foot::NO_FLOOR..0.08;

/// One foot at each frame.
pub struct Paths {
    /// The source's ankle, in the target's world.
    pub source: Vec<Vec3>,
    /// The target's ankle before it is pinned.
    pub target: Vec<Vec3>,
    /// How far the source's foot is above the floor.
    pub clearance: Vec<f32>,
}

/// How a foot is held at one frame.
#[derive(Clone, Copy, Default)]
pub struct Hold {
    /// The step from the source's ankle to where the target's is held. Its vertical part puts the contact on the floor.
    pub offset: Vec3,
    /// From 0, for a free foot, to 1.
    pub firmness: f32,
    /// From 0, for a foot that moves, to 1.
    pub stillness: f32,
}

/// Returns the hold at each frame. Each contact has one offset, so the foot slides only as the source's does.
pub fn holds(paths: &Paths, up: Vec3, leg: f32, fps: f64) -> Vec<Hold> {
    let count = paths.source.len();
    let fade = (FADE * fps).ceil() as usize;
    let mut contacts = Vec::<Range<usize>>::new();
    let speeds = speeds(&paths.source, fps);
    for run in runs_below(&speeds, CONTACT * leg) {
        match contacts.last_mut() {
            // The time in between is too short to let go in.
            Some(last) if run.start - last.end <= fade / 2 => last.end = run.end,
            _ => contacts.push(run),
        }
    }
    let mut holds = vec![Hold::default(); count];
    for (index, run) in contacts.iter().enumerate() {
        let gaps = run.clone().map(|frame| paths.target[frame] - paths.source[frame]);
        let height = low(paths.clearance[run.clone()].to_vec())
            .filter(|height| ON_FLOOR.contains(&(height / leg)));
        let offset = across(sum(gaps), up) * (1.0 / run.len() as f32) - up * height.unwrap_or(0.0);
        // One contact's hold is gone when the next one's is whole.
        let before =
            index.checked_sub(1).map_or(fade, |last| fade.min(run.start - contacts[last].end + 1));
        let after = contacts.get(index + 1).map_or(fade, |next| fade.min(next.start - run.end + 1));
        let held = run.start.saturating_sub(before)..count.min(run.end + after);
        for (frame, hold) in held.clone().zip(&mut holds[held]) {
            let outside = (run.start.saturating_sub(frame) as f32 / before as f32)
                .max((frame + 1).saturating_sub(run.end) as f32 / after as f32);
            let firmness = 1.0 - smooth_step(0.0..1.0, outside);
            hold.offset += offset * firmness;
            hold.firmness += firmness;
        }
    }
    for (hold, speed) in holds.iter_mut().zip(speeds) {
        hold.stillness = 1.0 - smooth_step(STILL, speed / leg);
        hold.offset *= 1.0 / hold.firmness.max(1e-9);
        hold.firmness = hold.firmness.min(1.0);
    }
    holds
}

/// Returns the value that a tenth are below.
pub fn low(mut values: Vec<f32>) -> Option<f32> {
    let place = values.len() / 10;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(place, f32::total_cmp).1)
}

/// Returns the speed of a point at each frame.
pub fn speeds(points: &[Vec3], fps: f64) -> Vec<f32> {
    // The step from one frame to the next is mostly noise, so a longer time is measured.
    let reach = ((fps / 40.0) as usize).max(1);
    let speed = |frame: usize| {
        let from = frame.saturating_sub(reach);
        let to = (points.len() - 1).min(frame.saturating_add(reach));
        points[to].distance(points[from]) * fps as f32 / (to - from).max(1) as f32
    };
    (0..points.len()).map(speed).collect()
}

/// Returns the runs of frames whose values are at most `limit`.
pub fn runs_below(values: &[f32], limit: f32) -> Vec<Range<usize>> {
    let mut runs = Vec::<Range<usize>>::new();
    for frame in (0..values.len()).filter(|&frame| values[frame] <= limit) {
        match runs.last_mut() {
            Some(run) if run.end == frame => run.end += 1,
            _ => runs.push(frame..frame + 1),
        }
    }
    runs
}
