//! How a humanoid stands in its reference pose, and the turns that bring one rig's limbs to another's.

use super::mapping::Both;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{across, arc, unit};
use crate::motion::body::roles::{Humanoid, middle, usual_front, width};
use crate::motion::{
    Direction,
    body::posture::{Flaw, leg_length, upright_direction},
};
use quatrack_core::{Quat, Sight, Vec3};

/// The cosine of 10°, and the sines of 25° and 10°.
const SQUARE: f32 = 0.985;
const BENT: f32 = 0.42;
const SPREAD: f32 = 0.17;

#[derive(Clone, Copy, Debug)]
pub struct Stance {
    /// An axis of the world, or its opposite.
    pub up: Vec3,
    pub front: Vec3,
    /// From hip to knee to ankle.
    pub leg: f32,
    /// How far the ankles are above the lowest point of the feet.
    pub sole: f32,
    /// The ankles' height, if the figure stands on the plane through the origin.
    pub ankles: Option<f32>,
}

impl Stance {
    pub fn of(figure: &Figure, roles: &Humanoid) -> Result<Self, Flaw> {
        let (arms, legs) = (&roles.arms, &roles.legs);
        let up = upright_direction(figure, roles)?.to_vec3();
        let [hips, shoulders] = [legs, arms].map(|limbs| unit(width(figure, limbs)));
        let front = unit((hips + shoulders).cross(up));
        // A rest pose that is a little askew still means an axis, and an actor in a frame does not.
        let square_front = Direction::nearest(front).to_vec3();
        let is_square = figure.frame.is_none() && front.dot(square_front) > SQUARE;
        let leg = leg_length(roles, |node| figure.at(node));
        let feet = legs.iter().flat_map(|leg| figure.points_below(leg.joints[2]));
        let ahead = feet.clone().map(|point| (point - middle(figure, legs, 2)).dot(front) / leg);
        let [heel, toe] =
            ahead.fold([0.0_f32; 2], |[heel, toe], own| [heel.min(own), toe.max(own)]);
        if figure.frame.is_none() && heel + toe < -0.06 {
            return Err(Flaw::Reversed);
        }
        let (lowest, ankles) = (
            feet.map(|point| point.dot(up)).fold(f32::MAX, f32::min),
            middle(figure, legs, 2).dot(up),
        );
        Ok(Self {
            up,
            front: if is_square { square_front } else { front },
            leg,
            sole: ankles - lowest,
            ankles: (-0.05..0.2).contains(&(lowest / leg)).then_some(ankles),
        })
    }

    /// The turn that gives this figure the up and the front of another.
    pub fn turn_to(self, other: Self) -> Quat {
        aim([self.up, self.front], [other.up, other.front])
    }

    /// The axes that a figure's takes are counted in: its own at rest, or else the usual ones.
    pub fn of_takes(self, figure: &Figure) -> Self {
        if figure.frame.is_none() { self } else { Self { front: usual_front(self.up), ..self } }
    }
}

fn aim([forward, up]: [Vec3; 2], [target, pole]: [Vec3; 2]) -> Quat {
    Sight { forward, up }.aim_ik(target, pole).unwrap_or_else(|_| arc(forward, target))
}

/// The side of a limb's upper bone that its lower bone folds towards: the one that it is bent to, or `usual`.
pub fn fold_of([upper, lower]: [Vec3; 2], usual: Vec3) -> Option<Vec3> {
    let [bent, usual] = [unit(lower), usual].map(|own| across(own, unit(upper)));
    (bent.length() > BENT).then_some(bent).or((usual.length() > 0.5).then_some(usual))
}

pub fn bones_of(figure: &Figure, [upper, lower, end]: [usize; 3]) -> [Vec3; 2] {
    [figure.at(lower) - figure.at(upper), figure.at(end) - figure.at(lower)]
}

/// For joints of the target's limbs, the turn that puts each as the source's is. `turn` brings the source
/// to the target's axes, whose `stance` this is.
pub fn alignments(
    figures: Both<&Figure>,
    roles: Both<&Humanoid>,
    turn: Quat,
    stance: Stance,
) -> Vec<(usize, Quat)> {
    let mut turns = Vec::new();
    for (limb, (from, to)) in roles[0].limbs().into_iter().zip(roles[1].limbs()).enumerate() {
        let (goal, own) =
            (bones_of(figures[0], from).map(|bone| turn * bone), bones_of(figures[1], to));
        let (is_arm, front) = (limb < 2, stance.front);
        let usual = if is_arm { front } else { -front };
        let upper = match (fold_of(own, usual), fold_of(goal, usual)) {
            (Some(fold), Some(pole)) => aim([own[0], fold], [goal[0], pole]),
            _ => arc(own[0], goal[0]),
        };
        let lower = arc(upper * own[1], goal[1]) * upper;
        // Feet are flat in both poses, unless one has its legs spread wide, and its feet tilted with them.
        let [own, goal] = [own, goal].map(|[a, b]| unit(across(a + b, front)));
        let foot = if own.cross(goal).length() > SPREAD { arc(own, goal) } else { Quat::IDENTITY };
        turns.extend([(to[0], upper), (to[1], lower), (to[2], if is_arm { lower } else { foot })]);
    }
    turns
}
