//! What the solver knows of a skeleton: for each joint, the joints that it carries and what decides its twist.

use super::Points;
use super::twist::{self, Guide};
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::{Place, across, places_of, unit};
use crate::motion::body::roles::Humanoid;
use crate::motion::{Motion, Result, Rig};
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
    pub fn of(motion: &Motion, body: Option<&Neutral>, points: Points) -> Result<Self> {
        let places = places_of(&motion.rig, &motion.first_pose()?);
        let mut bones = Self::measured(&motion.rig, &places, body, points);
        bones.find_ends(motion, &places)?;
        if let Some(body) = body {
            for (joint, guide) in twist::guides(body) {
                bones.joints[joint].guide = Some(guide);
            }
            if let [_, .., head] = body.roles.neck[..] {
                motion
                    .rig
                    .joint_of(head)
                    .into_iter()
                    .for_each(|head| bones.joints[head].is_head = true);
            }
        }
        Ok(bones)
    }

    /// Takes the offsets from the `places` of one pose, and the neutral rotations from the body if there is one.
    fn measured(rig: &Rig, places: &[Place], body: Option<&Neutral>, points: Points) -> Self {
        let neutral = body.map_or(places, |body| &body.figure.places);
        let bone_of = |(joint, (&node, &parent)): (usize, (&usize, &Option<usize>))| {
            let Some(parent) = parent else {
                return Bone {
                    neutral: neutral[node].rotation,
                    is_placed: true,
                    ..Bone::default()
                };
            };
            let travels = match body {
                Some(body) => body.figure.is_at_or_below(body.roles.hips, node),
                None => {
                    let distances = points.distances(parent, joint);
                    distances[0] < (1.0 - SLIDING) * distances[distances.len() - 1]
                }
            };
            let above = rig.joints[parent];
            Bone {
                parent: Some(parent),
                offset: places[above].rotation.conjugate()
                    * (places[node].position - places[above].position),
                neutral: neutral[above].rotation.conjugate() * neutral[node].rotation,
                is_placed: travels,
                ..Bone::default()
            }
        };
        let joints = Vec::from_iter(rig.joints.iter().zip(&rig.parents).enumerate().map(bone_of));
        let order = Vec::from_iter(rig.order().iter().filter_map(|link| rig.joint_of(link.0)));
        let mut reaches = vec![0.0_f32; joints.len()];
        for &joint in order.iter().filter(|&&joint| !joints[joint].is_placed) {
            reaches[joint] = joints[joint].parent.map_or(0.0, |parent| reaches[parent])
                + joints[joint].offset.length();
        }
        Self { joints, order, size: reaches.into_iter().fold(0.0, f32::max) }
    }

    /// Chooses what each joint is fitted to and aimed at. A joint that travels tells nothing of its parent.
    fn find_ends(&mut self, motion: &Motion, places: &[Place]) -> Result<()> {
        let negligible = NEGLIGIBLE * self.size;
        // By joint: the joints that are fixed to it, and those that only go along. These move a little, or hang
        // from a joint in between that has no offset.
        let mut rigid = vec![Vec::<End>::new(); self.joints.len()];
        let mut loose = rigid.clone();
        for &joint in self.order.iter().rev() {
            let bone = &mut self.joints[joint];
            let all = [&rigid[joint][..], &loose[joint]].concat();
            bone.choose_ends(&rigid[joint], &all);
            let Some(parent) = bone.parent.filter(|_| !bone.is_placed) else { continue };

            let node = motion.rig.joints[joint];
            let scale = motion.rig.parent(node).map_or(1.0, |parent| places[parent].scale);
            bone.is_placed = motion
                .keys()
                .translation(node)?
                .is_some_and(|curve| !curve.stays_within(negligible / scale));
            if bone.offset.length() > negligible {
                let ends = if bone.is_placed { &mut loose } else { &mut rigid };
                ends[parent].push(End { joint, offset: bone.offset });
            } else {
                // A long chain without offsets would hand the same ends on at each step.
                let ends = all.iter().take(16);
                loose[parent]
                    .extend(ends.map(|end| End { offset: bone.neutral * end.offset, ..*end }));
            }
        }
        Ok(())
    }

    /// Returns the parent of a fitted joint if nothing else decides that one's twist, as with the forearm of a hand.
    pub fn untwisted_parent(&self, joint: usize) -> Option<usize> {
        let bone = &self.joints[joint];
        let is_untwisted = |&parent: &usize| {
            let Bone { fitted, aimed, guide, .. } = &self.joints[parent];
            fitted.is_empty() && guide.is_none() && aimed.is_some_and(|end| end.joint == joint)
        };
        bone.parent.filter(is_untwisted).filter(|_| !bone.fitted.is_empty() && bone.aimed.is_none())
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
pub fn t_pose_of(motion: &Motion) -> Result<Option<Neutral>> {
    let rest = Figure::at_rest(motion)?;
    let body =
        Humanoid::find(&rest).ok().and_then(|roles| Neutral::find(motion, &rest, &roles).ok()?);
    Ok(body.map(|mut body| {
        body.make_t_pose(0.0);
        body
    }))
}

fn farthest(ends: &[End]) -> Option<End> {
    ends.iter().copied().max_by(|a, b| a.offset.length().total_cmp(&b.offset.length()))
}

fn is_spread(ends: &[End]) -> bool {
    farthest(ends).is_some_and(|End { offset: line, .. }| {
        ends.iter().any(|end| across(end.offset, unit(line)).length() > STRAIGHT * line.length())
    })
}
