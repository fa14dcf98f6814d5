//! What the solver knows of a skeleton: for each joint, the joints that it carries and what decides its twist.

use super::Points;
use super::twist::{self, Guide};
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::{across, places_of, unit};
use crate::motion::body::roles::Humanoid;
use crate::motion::{Error, Motion, Result};
use quatrack_core::{Quat, Vec3};

/// As a share of the skeleton's size: a shorter bone has no direction, and a smaller movement is noise.
const NEGLIGIBLE: f32 = 2e-4;

/// Joints lie on one line if none is further from it than this share of the longest bone.
const STRAIGHT: f32 = 0.004;

/// In a creature that is no humanoid, a joint slides if its distance from its parent varies by this share.
const SLIDING: f32 = 0.3;

/// A joint that another one carries, and the step to it along that one's axes.
#[derive(Clone, Copy)]
pub struct End {
    pub joint: usize,
    pub offset: Vec3,
}

/// One joint. All numbers of joints are places among the motion's joints.
#[derive(Default)]
pub struct Bone {
    pub parent: Option<usize>,
    /// The step from the parent along that one's axes, and the neutral rotation relative to it.
    pub offset: Vec3,
    pub neutral: Quat,
    /// Whether it gets translations.
    pub is_placed: bool,
    /// The joints that it is fitted to, if they do not lie on one line.
    pub fitted: Vec<End>,
    /// The joint that it then points at exactly.
    pub aimed: Option<End>,
    pub guide: Option<Guide>,
    /// Whether it is a head on a neck, which people keep more level than that.
    pub is_head: bool,
}

pub struct Bones {
    pub joints: Vec<Bone>,
    /// The joints, each after its parent.
    pub order: Vec<usize>,
    /// The length of the longest chain of bones.
    pub size: f32,
}

impl Bones {
    pub fn of(motion: &Motion, points: Points) -> Result<Self> {
        let rig = &motion.rig;
        let places = places_of(rig, &motion.first_pose()?);
        let body = t_pose_of(motion)?;
        body.iter().try_for_each(|body| check_handedness(body, points))?;
        let neutral = body.as_ref().map_or(&places, |body| &body.figure.places);
        let joint_of = |node: usize| rig.joints.binary_search(&node).ok();
        let order = Vec::from_iter(rig.order().iter().filter_map(|link| joint_of(link.0)));

        let mut joints = Vec::from_iter(rig.joints.iter().map(|_| Bone::default()));
        let mut slides = vec![false; joints.len()];
        let mut reaches = vec![0.0_f32; joints.len()];
        for &joint in &order {
            let node = rig.joints[joint];
            let Some(parent) = rig.parents[joint] else {
                joints[joint] =
                    Bone { neutral: neutral[node].rotation, is_placed: true, ..Bone::default() };
                continue;
            };
            slides[joint] = match &body {
                Some(body) => body.figure.is_at_or_below(body.roles.hips, node),
                None => {
                    let distances = points.distances(parent, joint);
                    distances[0] < (1.0 - SLIDING) * distances[distances.len() - 1]
                }
            };
            let above = rig.joints[parent];
            let offset = places[above].rotation.conjugate()
                * (places[node].position - places[above].position);
            let neutral = neutral[above].rotation.conjugate() * neutral[node].rotation;
            reaches[joint] = reaches[parent] + if slides[joint] { 0.0 } else { offset.length() };
            joints[joint] = Bone {
                parent: Some(parent),
                offset,
                neutral,
                is_placed: slides[joint],
                ..Bone::default()
            };
        }
        let size = reaches.into_iter().fold(0.0, f32::max);

        // By joint: the joints that are fixed to it, and those that only go along. These move a little, or hang
        // from a joint in between that has no offset.
        let mut rigid = vec![Vec::<End>::new(); joints.len()];
        let mut loose = rigid.clone();
        for &joint in order.iter().rev() {
            let bone = &mut joints[joint];
            let node = rig.joints[joint];
            let scale = rig.parent(node).map_or(1.0, |parent| places[parent].scale);
            let moves = motion
                .keys()
                .translation(node)?
                .is_some_and(|curve| !curve.stays_within(NEGLIGIBLE * size / scale));
            bone.is_placed |= moves;
            let all = [&rigid[joint][..], &loose[joint]].concat();
            bone.choose_ends(&rigid[joint], &all);
            match bone.parent.filter(|_| !slides[joint]) {
                Some(parent) if bone.offset.length() > NEGLIGIBLE * size => {
                    let ends = if moves { &mut loose } else { &mut rigid };
                    ends[parent].push(End { joint, offset: bone.offset });
                }
                Some(parent) => {
                    // A long chain without offsets would hand the same ends on at each step.
                    let ends = all.iter().take(16);
                    loose[parent]
                        .extend(ends.map(|end| End { offset: bone.neutral * end.offset, ..*end }));
                }
                None => {}
            }
        }
        for (joint, guide) in body.iter().flat_map(|body| twist::guides(body, joint_of)) {
            joints[joint].guide = Some(guide);
        }
        if let Some([_, .., head]) = body.as_ref().map(|body| &body.roles.neck[..]) {
            joint_of(*head).into_iter().for_each(|head| joints[head].is_head = true);
        }
        Ok(Self { joints, order, size })
    }

    /// Returns the parent of a fitted joint if nothing else decides that one's twist, as with the forearm of a hand.
    pub fn untwisted_parent(&self, joint: usize) -> Option<usize> {
        let bone = &self.joints[joint];
        let is_untwisted = |&parent: &usize| {
            let Bone { fitted, aimed, guide, .. } = &self.joints[parent];
            fitted.is_empty() && guide.is_none() && aimed.is_some_and(|end| end.joint == joint)
        };
        bone.parent.filter(is_untwisted).filter(|_| !bone.fitted.is_empty())
    }
}

impl Bone {
    fn choose_ends(&mut self, rigid: &[End], all: &[End]) {
        if is_spread(rigid) {
            self.fitted = rigid.to_vec();
        } else if is_spread(all) {
            self.fitted = all.to_vec();
            self.aimed = farthest(rigid);
        } else {
            self.aimed = farthest(rigid).or(farthest(all));
        }
    }
}

/// Returns the motion's body in a T-pose, if it has one. No limb points the opposite way to that, where the
/// smallest turn would be ambiguous.
fn t_pose_of(motion: &Motion) -> Result<Option<Neutral>> {
    let rest = Figure::at_rest(motion)?;
    let body =
        Humanoid::find(&rest).ok().and_then(|roles| Neutral::find(motion, &rest, &roles).ok()?);
    Ok(body.map(|mut body| {
        body.make_t_pose(0.0);
        body
    }))
}

/// Fails on positions that are a mirror image, in which the feet point away from the front of the hips.
fn check_handedness(body: &Neutral, points: Points) -> Result<()> {
    let Neutral { figure, roles, .. } = body;
    let joint_of = |node: usize| figure.real.joints.binary_search(&node).ok();
    let direction = |frame: usize, from: usize, to: usize| {
        Some(unit(points.step(frame, joint_of(from)?, joint_of(to)?)))
    };
    let forwards = |frame: usize| {
        let step = |from, to| direction(frame, from, to);
        let [left, right] = &roles.legs;
        let front = step(right.joints[0], left.joints[0])?
            .cross(step(left.joints[0], roles.arms[0].joints[0])?);
        Some(front.dot(step(left.joints[2], left.extra?)? + step(right.joints[2], right.extra?)?))
    };
    // Feet also point backwards in a kneeling or flying body, but its knees still bend the right way.
    let bends = |frame: usize| {
        let step = |from, to| direction(frame, from, to);
        let left = step(roles.legs[1].joints[0], roles.legs[0].joints[0])?;
        let of_leg = |[hip, knee, ankle]: [usize; 3]| {
            Some(step(hip, knee)?.cross(step(knee, ankle)?).dot(left))
        };
        Some(of_leg(roles.legs[0].joints)? + of_leg(roles.legs[1].joints)?)
    };
    let is_mirrored = |&frame: &usize| {
        forwards(frame).zip(bends(frame)).is_some_and(|(feet, knees)| feet < 0.0 && knees < 0.0)
    };
    if 2 * points.sampled_frames().filter(is_mirrored).count() > points.sampled_frames().count() {
        let cause = "its feet and knees point backwards, so the positions are left-handed or have their sides swapped; negate one axis";
        return Err(Error::invalid(cause));
    }
    Ok(())
}

fn farthest(ends: &[End]) -> Option<End> {
    ends.iter().copied().max_by(|a, b| a.offset.length().total_cmp(&b.offset.length()))
}

fn is_spread(ends: &[End]) -> bool {
    farthest(ends).is_some_and(|End { offset: line, .. }| {
        ends.iter().any(|end| across(end.offset, unit(line)).length() > STRAIGHT * line.length())
    })
}
