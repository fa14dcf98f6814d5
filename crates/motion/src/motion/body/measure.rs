//! Measures a body in a few frames of its take, for its height and for the direction that is up.

use super::figure::Figure;
use super::place::{places_of, sum, unit};
use super::posture::{Flaw, leg_length, upright_direction};
use super::roles::Humanoid;
use crate::motion::{Direction, Motion};
use quatrack_core::{Transform, Vec3};

/// The most frames that are measured.
const SAMPLE_COUNT: usize = 24;

/// The cosine of 45°. Two directions that are closer than this point the same way.
const ALIGNED: f32 = 0.7;

/// In leg lengths: the heights at which a body's lowest joint counts as on the floor, and the least
/// height of hips that lie on it.
const ON_FLOOR: std::ops::Range<f32> = -0.15..0.3;
const LOWEST_HIPS: f32 = 0.04;
/// In leg lengths: the lowest that a joint gets on a real floor, and how far hips that are held still move.
const SUNKEN: f32 = -0.08;
const STILL: f32 = 1e-4;
/// In leg lengths: the heights of the lowest joint of a person on a bed or a sofa.
const FURNITURE: std::ops::Range<f32> = 0.0..1.0;

/// In leg lengths: what a person has below the ankles, above the head's joint, and above the shoulders.
pub const BELOW_ANKLES: f32 = 0.08;
const ABOVE_HEAD: [f32; 2] = [0.1, 0.25];
const ABOVE_SHOULDERS: f32 = 0.35;

/// A full human body: two arms, two legs, and a trunk that stands on the legs.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    /// Its height when it stands straight, in the motion's own unit.
    pub height: f32,
    /// The direction that is up in its take; `None` if the take leaves that in doubt.
    pub up: Option<Direction>,
    /// The direction in which its rest pose stands, if it does.
    pub rest_up: Option<Direction>,
    /// The direction that leads from its feet to its shoulders on average.
    pub mean_rise: Direction,
}

/// A body in one pose.
pub struct Sample {
    /// The unit vector from the ankles to the shoulders.
    pub rise: Vec3,
    /// The length of a leg.
    pub leg: f32,
    /// Whether the trunk goes on in the direction of the legs, as it does not in a quadruped.
    is_straight: bool,
    height: f32,
    hips: Vec3,
    /// The joints of the limbs, the toes and the head.
    joints: Vec<Vec3>,
}

impl Body {
    /// Finds and measures the body of a motion's chosen animation. `None` if it is no full body.
    pub fn of(motion: &Motion) -> Option<Self> {
        let figure = Figure::at_rest(motion).ok()?;
        let roles = Humanoid::find(&figure).ok()?;
        let stance = upright_direction(&figure, &roles);
        let mut samples = Sample::of_frames(motion, &roles);
        if samples.is_empty() {
            samples.extend(Sample::of_pose(motion, &roles, &motion.rig.rest));
        }
        let walks_on_four = matches!(stance, Err(Flaw::Leaning))
            && share(&samples, |sample| sample.is_straight) < 0.25;
        if samples.is_empty() || walks_on_four {
            return None;
        }
        samples.sort_by(|a, b| a.height.total_cmp(&b.height));
        let rest_up = stance.ok();
        // Every SMPL take has the same rest pose, whichever way is up in it.
        let evidence = rest_up.filter(|_| !motion.rig.keeps_axes);
        Some(Self {
            height: samples[samples.len() / 2].height,
            up: find_up(&samples, evidence),
            rest_up,
            mean_rise: Direction::nearest(sum(samples.iter().map(|sample| sample.rise))),
        })
    }
}

/// Weighs how the body stands, and where the floor is. Either alone can mislead: a swimmer in a world
/// with Y up looks like a person who stands along Z.
fn find_up(samples: &[Sample], rest_up: Option<Direction>) -> Option<Direction> {
    let mut candidates = vec![Direction::Y, Direction::Z];
    candidates.extend(rest_up.filter(|up| ![Direction::Y, Direction::Z].contains(up)));
    let upright = |up: Direction| share(samples, |sample| sample.is_upright(up));
    let grounded = |up: Direction| share(samples, |sample| sample.is_on_floor(up));
    let standing = |up| share(samples, |sample| sample.is_upright(up) && sample.is_on_floor(up));

    let stands_on_floor =
        candidates.iter().copied().filter(|&up| grounded(up) >= 0.5 && standing(up) >= 0.1);
    let best = stands_on_floor.max_by(|&a, &b| standing(a).total_cmp(&standing(b)));
    let stands_as_at_rest = || {
        let mut expected =
            candidates.iter().copied().filter(|&up| rest_up.is_none_or(|rest| rest == up));
        expected.find(|&up| upright(up) >= 0.5)
    };
    let lies_on_floor =
        || match Vec::from_iter(candidates.iter().filter(|&&up| grounded(up) >= 0.9))[..] {
            [only] => Some(*only),
            _ => None,
        };
    let Some(standing_up) = stands_as_at_rest().filter(|_| best.is_none()) else {
        return best.or_else(lies_on_floor);
    };

    // It stands along one axis, but on no floor. A person who lies on the floor of another axis looks the same, and
    // so does an animal that runs on it. A take without a moving root says nothing of its floor.
    let has_root_motion =
        samples.iter().any(|sample| (sample.hips - samples[0].hips).length() > STILL * sample.leg);
    let floor = candidates
        .iter()
        .copied()
        .find(|&up| up != standing_up && grounded(up) >= 0.5 && has_root_motion);
    let keeps_above = |up: Direction| {
        grounded(up) >= 0.9 && samples.iter().all(|sample| sample.lowest(up) > SUNKEN)
    };
    let may_be_on_furniture = |up: Direction| {
        up != standing_up
            && has_root_motion
            && share(samples, |sample| FURNITURE.contains(&sample.lowest(up))) >= 0.9
    };
    match (floor, rest_up) {
        (None, None) if candidates.iter().copied().any(may_be_on_furniture) => None,
        (None, _) => Some(standing_up),
        (Some(floor), None) => Some(floor).filter(|&floor| keeps_above(floor)),
        (Some(floor), Some(_)) => Some(standing_up).filter(|_| !keeps_above(floor)),
    }
}

fn share(samples: &[Sample], applies: impl Fn(&Sample) -> bool) -> f32 {
    samples.iter().filter(|sample| applies(sample)).count() as f32 / samples.len() as f32
}

impl Sample {
    /// Measures frames from all parts of the chosen animation. Those with a missing key are left out.
    pub fn of_frames(motion: &Motion, roles: &Humanoid) -> Vec<Self> {
        let count = motion.frame_count().unwrap_or(0);
        let frames = (0..count).step_by(count.div_ceil(SAMPLE_COUNT).max(1));
        let poses = frames.flat_map(|frame| motion.keys().poses(&motion.rig, frame..frame + 1));
        poses.filter_map(|pose| Self::of_pose(motion, roles, &pose)).collect()
    }

    fn of_pose(motion: &Motion, roles: &Humanoid, pose: &[Transform]) -> Option<Self> {
        let rig = &motion.rig;
        let places = places_of(rig, pose);
        let at = |node: usize| places[node].position;
        let [shoulders, hips, ankles] = [(&roles.arms, 0), (&roles.legs, 0), (&roles.legs, 2)]
            .map(|([left, right], joint)| (at(left.joints[joint]) + at(right.joints[joint])) * 0.5);
        let leg = leg_length(roles, at);
        let head = roles.neck.last().copied();
        let above_hips = match head {
            Some(head) => {
                let sites = rig.end_sites.iter().filter(|site| rig.joints[site.0] == head);
                let children = rig.order().iter().filter(|link| link.1 == Some(head));
                let tips = sites
                    .map(|site| places[head].point(site.1))
                    .chain(children.map(|link| at(link.0)));
                let crown = tips.map(|tip| (tip - at(head)).length()).fold(0.0, f32::max);
                let chest = at(roles.chest());
                let [least, most] = ABOVE_HEAD.map(|share| share * leg);
                (chest - hips).length() + (at(head) - chest).length() + crown.max(least).min(most)
            }
            None => (shoulders - hips).length() + ABOVE_SHOULDERS * leg,
        };
        let toes = roles.legs.iter().filter_map(|leg| leg.extra);
        let joints =
            Vec::from_iter(roles.limbs().into_iter().flatten().chain(toes).chain(head).map(at));
        let height = (1.0 + BELOW_ANKLES) * leg + above_hips;
        let is_straight = unit(shoulders - hips).dot(unit(hips - ankles)) > ALIGNED;
        let is_sound =
            leg.is_normal() && height.is_finite() && joints.iter().all(|joint| joint.is_finite());
        is_sound.then(|| Self {
            rise: unit(shoulders - ankles),
            leg,
            is_straight,
            height,
            hips,
            joints,
        })
    }

    fn is_upright(&self, up: Direction) -> bool {
        self.rise.dot(up.to_vec3()) > ALIGNED
    }

    /// Whether it rests on the plane through the origin.
    fn is_on_floor(&self, up: Direction) -> bool {
        ON_FLOOR.contains(&self.lowest(up)) && self.hips.dot(up.to_vec3()) / self.leg > LOWEST_HIPS
    }

    /// The height of its lowest joint, in leg lengths.
    fn lowest(&self, up: Direction) -> f32 {
        self.joints.iter().map(|joint| joint.dot(up.to_vec3()) / self.leg).fold(f32::MAX, f32::min)
    }
}
