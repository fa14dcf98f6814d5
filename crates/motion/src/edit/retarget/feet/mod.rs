//! Pins the target's feet after retargeting, so that they neither slide nor sink into the floor.
//!
//! Copying rotations is not enough for the feet. A target with other proportions puts its ankles
//! elsewhere than the source does, so its feet slide while they should be planted.
//!
//! A *contact* is a range of consecutive frames in which the source's ankle moves slowly. During a
//! contact, the target's ankle copies the horizontal movement of the source's ankle, scaled to the
//! target's size. The ankle's height is computed from the shape of the target's sole, so that the
//! sole touches the floor. The heel can therefore still lift and roll, whatever the size of the
//! shoe.
//!
//! [`pin_feet`] runs these steps, most of which are in the submodules named:
//!
//! 1. `leg` computes both legs' world transforms in each frame.
//! 2. `cycle` detects whether the animation loops. If so, the corrections must loop too.
//! 3. `contacts` finds the contacts, and `foot` turns them into a goal position for each ankle in
//!    each frame.
//! 4. The hips rise where a foot is deep under the floor, and sink where a goal is out of reach.
//! 5. `foot` bends the toes upwards where they would go through the floor, and lifts a foot that is
//!    still under the floor.
//! 6. `leg` moves each ankle to its final position with two-bone inverse kinematics.
//!
//! `smoothing` makes the corrections gradual. Distances in the constants are in leg lengths, from
//! hip to knee to ankle.

mod contacts;
mod cycle;
mod foot;
mod leg;
mod smoothing;

pub use contacts::{frame_ranges_at_or_below, speeds, tenth_percentile};

use super::bodies::HumanoidPair;
use super::keys::RetargetedKeys;
use super::setup::RetargetSetup;
use crate::motion::Result;
use contacts::FADE_SECONDS;
use cycle::AnimationCycle;
use foot::FootPinner;
use leg::LegPose;
use smoothing::Smoother;

/// The most that the hips sink to bring a foot within reach.
const MAX_HIP_DROP: f32 = 0.1;

/// The most that a foot is lifted out of the floor by bending its knee. If the foot is deeper than
/// this, the hips rise by the difference.
const MAX_LIFT_BY_KNEE: f32 = 0.08;

/// The hips do not sink for a goal that is out of reach by less than this.
const REACH_TOLERANCE: f32 = 0.002;

/// The condition under which the feet are pinned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PinningMode {
    Never,
    /// The feet are pinned only if they would slide. This is the default if the source and the
    /// target are the same rig. Their feet slide only if the bone lengths differ, so the rotations
    /// are otherwise copied unchanged.
    IfSliding,
    Always,
}

/// Pins both feet, by changing the legs' rotations and the root's translations in `keys`.
pub fn pin_feet(
    keys: &mut RetargetedKeys,
    setup: &RetargetSetup,
    bodies: &HumanoidPair,
    mode: PinningMode,
    fps: f64,
) -> Result<()> {
    let body = &bodies.neutral.target;
    // Side 0 is the left, and side 1 is the right.
    let legs = [0, 1].map(|side| LegPose::in_each_frame(keys, body, side));
    let smoother = Smoother { fps, cycle: AnimationCycle::detect(&legs, body.up, body.leg_length) };
    let feet =
        [0, 1].map(|side| FootPinner::new(bodies, side, &legs[side], &keys.source_ankles[side]));
    if mode == PinningMode::IfSliding && !feet.iter().any(FootPinner::would_slide) {
        return Ok(());
    }
    let goals = feet.each_ref().map(|foot| foot.ankle_goals(smoother));
    let frames = 0..keys.frame_count();

    // Raise the hips where a foot is further under the floor than `MAX_LIFT_BY_KNEE`.
    let needed_rise = |frame: usize| {
        let [left, right] = feet.each_ref().map(|foot| foot.depth_under_floor(frame));
        left.max(right) - MAX_LIFT_BY_KNEE * body.leg_length
    };
    let needed_rises = Vec::from_iter(frames.clone().map(needed_rise));
    let hip_rises = smoother.upper_envelope(&needed_rises, FADE_SECONDS);

    // Lower the raised hips where a leg cannot reach its goal.
    let needed_drop = |frame: usize| {
        let [left, right] = [0, 1].map(|side| {
            let goal = goals[side][frame];
            let goal_for_raised_hips = goal.position - body.up * hip_rises[frame];
            goal.weight * legs[side][frame].hip_drop_to_reach(goal_for_raised_hips, body.up)
        });
        (left.max(right) - REACH_TOLERANCE * body.leg_length)
            .min(MAX_HIP_DROP * body.leg_length + hip_rises[frame])
    };
    let needed_drops = Vec::from_iter(frames.map(needed_drop));
    let mut hip_drops = smoother.upper_envelope(&needed_drops, FADE_SECONDS);
    // From here on, a drop is the net downward movement, and is negative where the hips rise.
    hip_drops.iter_mut().zip(&hip_rises).for_each(|(drop, rise)| *drop -= rise);
    for (translation, &drop) in keys.root_translations.iter_mut().zip(&hip_drops) {
        *translation -= setup.root_parent.vector_to_local(body.up * drop);
    }

    for (foot, goals) in feet.iter().zip(&goals) {
        foot.write_keys(keys, goals, &hip_drops, smoother)?;
    }
    Ok(())
}
