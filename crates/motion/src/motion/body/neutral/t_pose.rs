//! The planes of limbs and hands, and the T-pose that follows from them.

use super::Neutral;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{across, aim, arc, degrees_between, sum, unit};
use crate::motion::body::roles::Humanoid;
use quatrack_core::Vec3;

/// The sine of 25°. A limb that is bent by less does not show its plane.
const BENT: f32 = 0.42;

/// Returns the side of a limb's upper bone that its lower bone folds towards: the one that it is bent to, or
/// else `usual`.
pub fn bent_side([upper, lower]: [Vec3; 2], usual: Vec3) -> Option<Vec3> {
    let [bent, usual] = [unit(lower), usual].map(|side| across(side, unit(upper)));
    (bent.length() > BENT).then_some(bent).or((usual.length() > 0.5).then_some(usual))
}

/// The plane of a hand.
#[derive(Clone, Copy, Debug)]
pub struct Palm {
    /// From the wrist to the middle of the knuckles.
    pub along: Vec3,
    /// From the little finger's side to the index finger's.
    pub across: Vec3,
}

impl Palm {
    /// Returns `None` unless the hand has three fingers beside the thumb, and they lie side by side.
    pub fn of(figure: &Figure, roles: &Humanoid, side: usize) -> Option<Self> {
        let hand = roles.arms[side].joints[2];
        let knuckles = roles.fingers[side][1..].iter().filter_map(|finger| finger.first());
        let knuckles = Vec::from_iter(knuckles.map(|&knuckle| figure.bone(hand, knuckle)));
        let [index, _, .., little] = knuckles[..] else { return None };
        let along = sum(knuckles.iter().copied()) * (1.0 / knuckles.len() as f32);
        let across = across(index - little, unit(along));
        (across.length() > 0.15 * along.length()).then_some(Self { along, across })
    }
}

impl Neutral {
    /// Stretches the arms out with the palms down, and straightens the legs and the fingers. A limb or a finger
    /// that is within `tolerance` degrees of that stays as it is.
    pub fn make_t_pose(&mut self, tolerance: f32) {
        let left = self.left();
        let front = self.front;
        for (side, outwards) in [left, -left].into_iter().enumerate() {
            let arm = self.roles.arms[side].joints;
            self.straighten(arm, [outwards, front], tolerance);
            if let Some(palm) = Palm::of(&self.figure, &self.roles, side) {
                let turn = aim([palm.along, palm.across], [outwards, front]);
                if turn.angle().to_degrees() > 2.0 * tolerance {
                    self.figure.turn(arm[2], turn);
                }
            }
            for (finger, joints) in self.roles.fingers[side].iter().enumerate() {
                let goal = if finger == 0 { outwards + front } else { outwards };
                for &joint in joints {
                    let bone = self.figure.finger_bone(joint);
                    if degrees_between(bone, goal) > 2.0 * tolerance {
                        self.figure.turn(joint, arc(bone, goal));
                    }
                }
            }

            let leg = self.roles.legs[side].joints;
            let foot = self.figure.places[leg[2]].rotation;
            self.straighten(leg, [-self.up, -front], tolerance);
            self.figure.set_rotation(leg[2], foot);
        }
    }

    /// Lays a limb along a direction, so that it folds to the given side.
    fn straighten(&mut self, joints: [usize; 3], [direction, fold]: [Vec3; 2], tolerance: f32) {
        let bones = self.figure.bones(joints);
        if bones.iter().all(|&bone| degrees_between(bone, direction) <= tolerance) {
            return;
        }
        let turn = match bent_side(bones, fold) {
            Some(side) => aim([bones[0], side], [direction, fold]),
            None => arc(bones[0], direction),
        };
        self.figure.turn(joints[0], turn);
        self.figure.turn(joints[1], arc(turn * bones[1], direction));
    }
}
