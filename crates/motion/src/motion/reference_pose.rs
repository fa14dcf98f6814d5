//! Spots the T-pose that many takes start with. It is no part of the motion, so resampling keeps it apart.

use std::fmt;

use crate::motion::{AnimationKeys, Channels, Curve, Motion, Result};
use quatrack_core::{Quat, batch};

/// The frames that are looked at.
const FRAMES: usize = 6;

/// How a node leaves a reference pose.
pub(crate) struct Leap {
    /// The largest turn of any node.
    degrees: f32,
    /// How far the node moves, unless the turn alone gives the pose away.
    distance: Option<f32>,
}

/// Prints as `turns 80 degrees`.
impl fmt::Display for Leap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.distance {
            Some(distance) => write!(f, "moves by {distance:.2}"),
            None => write!(f, "turns {:.0} degrees", self.degrees),
        }
    }
}

impl Motion {
    /// Whether the first frame looks like a reference pose. That is so if a joint turns from it by more
    /// than 30° and four times as much as any in the next few frames, or moves by half of the limb
    /// below it and ten times as far as in those.
    pub fn has_reference_pose(&self) -> Result<bool> {
        Ok(self.first_leap()?.is_some())
    }

    pub(crate) fn first_leap(&self) -> Result<Option<Leap>> {
        if self.frame_count()? < FRAMES || !self.keys().curves().is_none_or(may_leap) {
            return Ok(None);
        }
        self.rig.check_rest()?;
        let count = self.rig.rest.len();
        let poses = self.keys().poses(&self.rig, 0..FRAMES)?;
        let rotations: Vec<Quat> = poses.iter().map(|node| node.rotation).collect();
        let mut turns = vec![0.0_f32; rotations.len() - count];
        batch::angle_between(&rotations[..turns.len()], &rotations[count..], &mut turns)?;
        let largest = |turns: &[f32]| turns.iter().copied().fold(0.0, f32::max).to_degrees();
        let degrees = largest(&turns[..count]);
        let later = largest(&turns[count..]);
        if degrees > 30.0 && degrees > 4.0 * later {
            return Ok(Some(Leap { degrees, distance: None }));
        }

        let reaches = self.reaches();
        let place = |frame: usize, node: usize| poses[frame * count + node].translation;
        Ok((0..count).find_map(|node| {
            let step = |frame: usize| (place(frame, node) - place(frame - 1, node)).length();
            let is_far = reaches[node] > 0.0 && step(1) > reaches[node] / 2.0;
            (is_far && (2..FRAMES).all(|frame| step(1) > 10.0 * step(frame)))
                .then(|| Leap { degrees, distance: Some(step(1)) })
        }))
    }

    /// For each node, the length of the longest chain of bones below it.
    fn reaches(&self) -> Vec<f32> {
        let mut reaches = vec![0.0_f32; self.rig.rest.len()];
        for &(node, parent) in self.rig.order().iter().rev() {
            if let Some(parent) = parent {
                reaches[parent] =
                    reaches[parent].max(reaches[node] + self.rig.rest[node].translation.length());
            }
        }
        reaches
    }
}

/// Whether some curve changes far more between the first two frames than between the next two. This spares
/// most clips the cost of being posed.
fn may_leap(clip: &Channels) -> bool {
    let second_frame = clip.time_of(1);
    let leaps = |curve: &Curve| {
        let second = curve.times.partition_point(|&time| f64::from(time) < 0.99 * second_frame);
        let change = |from: usize, to: usize| {
            let differences =
                curve.value(from).iter().zip(curve.value(to)).map(|(a, b)| (a - b).abs());
            differences.sum::<f32>()
        };
        let last = curve.times.len() - 1;
        (1..=last).contains(&second)
            && f64::from(curve.times[second]) < 1.01 * second_frame
            && change(0, second) > 2.0 * change(second, last.min(second + 1))
    };
    clip.node_curves(false).any(|curve| leaps(curve))
}
