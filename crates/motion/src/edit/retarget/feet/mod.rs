//! Holds the target's feet through the source's contacts, and keeps its soles above the floor.
//!
//! In a contact the target's ankle goes along the floor as the source's does, scaled, and its height follows from
//! the target's own sole. So a heel still lifts and rolls, with a shoe of any size. The hips sink where a foot would
//! be out of reach. Toes that would go through the floor bend up, and a foot that still would is lifted.

mod contacts;
mod cycle;
mod foot;
mod leg;
mod smoothing;

pub use contacts::{low, runs_below, speeds};

use super::bodies::Bodies;
use super::fitting::Fitting;
use super::keys::Keys;
use crate::motion::Result;
use contacts::FADE;
use cycle::Cycle;
use foot::Foot;
use leg::LegPose;
use smoothing::Smoothing;

/// The hips sink by at most this share of a leg, to bring a foot within reach.
const DEEPEST: f32 = 0.1;

/// In leg lengths: how far a knee bends to lift a foot out of the floor. For the remainder the hips rise.
const LIFT_BY_KNEE: f32 = 0.08;

/// In leg lengths: the hips do not sink for a foot that is out of reach by less than this.
const SLACK: f32 = 0.002;

/// When the feet are pinned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pinning {
    Never,
    /// A take on its own rig keeps its rotations, unless the lengths of the bones differ.
    IfSliding,
    Always,
}

/// Pins both feet. `keys` has the source's ankles on the target's floor.
pub fn pin(
    keys: &mut Keys,
    fitting: &Fitting,
    bodies: &Bodies,
    pinning: Pinning,
    fps: f64,
) -> Result<()> {
    let body = &bodies.neutral[1];
    let legs = [0, 1].map(|side| LegPose::at_each_frame(keys, body, side));
    let smoothing = Smoothing { fps, cycle: Cycle::find(&legs, body.up, body.leg) };
    let feet = [0, 1].map(|side| Foot::new(bodies, side, &legs[side], &keys.ankles[side]));

    if pinning == Pinning::IfSliding && !feet.iter().any(Foot::slides) {
        return Ok(());
    }
    let goals = feet.each_ref().map(|foot| foot.goals(smoothing));

    let frames = 0..keys.travel.len();
    let buried = frames
        .clone()
        .map(|frame| feet[0].buried(frame).max(feet[1].buried(frame)) - LIFT_BY_KNEE * body.leg);
    let raised = smoothing.cover(&Vec::from_iter(buried), FADE);
    let need = |frame: usize| {
        let of_side = |side: usize| {
            let goal = goals[side][frame];
            goal.firmness
                * legs[side][frame].sinking(goal.position - body.up * raised[frame], body.up)
        };
        (of_side(0).max(of_side(1)) - SLACK * body.leg).min(DEEPEST * body.leg + raised[frame])
    };
    let mut sunk = smoothing.cover(&Vec::from_iter(frames.map(need)), FADE);
    sunk.iter_mut().zip(&raised).for_each(|(sunk, raised)| *sunk -= raised);
    for (travel, &depth) in keys.travel.iter_mut().zip(&sunk) {
        *travel -= fitting.above.local_step(body.up * depth);
    }
    feet.iter().zip(&goals).try_for_each(|(foot, goals)| foot.place(keys, goals, &sunk, smoothing))
}
