//! How the axes of each joint correspond to its partner's.
//!
//! No file says so. Several guesses are made, and the one that best maps each bone to its partner wins.

use super::sides::Sides;
use crate::motion::body::place::nearest_axis;
use crate::motion::{Error, Motion, Result, Rig};
use quatrack_core::{Affine, Mat3, Quat, Transform, Vec3};

/// Bones that miss their partners by less than this share of their length are symmetric, as far
/// as a measured skeleton is.
const SYMMETRIC: f32 = 0.05;
const MAX_MISFIT: f32 = 0.25;

/// The frames that settle what the bones leave open.
const SAMPLED_FRAMES: usize = 16;

/// The reflections that keep a joint's axes on its partner's: in three planes, and through a point.
const ALONG_AXES: [Quat; 4] =
    [half_turn(Vec3::X), half_turn(Vec3::Y), half_turn(Vec3::Z), Quat::IDENTITY];

/// Each reflection is held as the turn that is its negative.
pub struct Reflections {
    pub world: Quat,
    /// By node.
    pub nodes: Vec<Quat>,
    /// By node, where it lies from its parent in the skeleton that must stay.
    pub bones: Vec<Vec3>,
}

/// The direction across the world's mirror, and a reflection for each node.
type Guess = (Vec3, Vec<Quat>);

/// By node: its world rotation and position. A bind pose has only the nodes of a skin.
type WorldPose = Vec<Option<(Quat, Vec3)>>;

impl Reflections {
    pub fn find(motion: &Motion, sides: &Sides) -> Result<Self> {
        let rig = &motion.rig;
        let count = motion.frame_count()?;
        if rig.lacks_lengths {
            // Every joint of SMPL has its X to the left.
            let world = half_turn(Vec3::X);
            let nodes = rig.rest.len();
            return Ok(Self { world, nodes: vec![world; nodes], bones: vec![Vec3::ZERO; nodes] });
        }
        let frames =
            (0..count.min(SAMPLED_FRAMES)).map(|index| index * count / count.min(SAMPLED_FRAMES));
        let poses = frames
            .map(|frame| Ok(motion.poses(frame..frame + 1)?.transforms().to_vec()))
            .collect::<Result<Vec<_>>>()?;
        let first = poses.first().unwrap_or(&rig.rest);
        // Some takes hold their bones' lengths in the frames alone.
        let bone = |(rest, first): (&Transform, &Transform)| {
            if rest.translation == Vec3::ZERO { first.translation } else { rest.translation }
        };
        let body = Body {
            rig,
            sides,
            bones: rig.rest.iter().zip(first).map(bone).collect(),
            sided_below: rig.count_below(sides.pairs.iter().flatten().copied()),
        };

        let at_rest = body.in_world(&rig.rest);
        let at_first = body.in_world(first);
        let from_rest = |across| (across, body.reflections_in(&at_rest, across, None));
        let across = nearest_axis(body.across(&at_rest));
        let mut best = body.better(from_rest(across), from_rest(body.across(&at_rest)));
        if let Some(model) = &rig.model {
            let placed = |matrix: Affine| {
                Some((Quat::nearest_rotation(matrix.linear()).ok()?, matrix.translation()))
            };
            let bound = Vec::from_iter(
                (0..rig.rest.len()).map(|node| placed(*model.bind_pose.get(&node)?)),
            );
            let others = from_rest(across).1;
            for own in [nearest_axis(body.across(&bound)), body.across(&bound)] {
                best = body.better(best, (across, body.reflections_in(&bound, own, Some(&others))));
            }
        }
        if body.misfit(&best) > SYMMETRIC {
            best = body.better(best, body.along_axes(&poses));
        }
        let facing = body.across(&at_first);
        let posed = (nearest_axis(facing), body.reflections_in(&at_first, facing, None));
        if body.misfit(&best) > SYMMETRIC && body.misfit(&posed) < SYMMETRIC {
            best = body.better(best, posed);
        }
        if body.misfit(&best) > MAX_MISFIT {
            return Err(Error::argument(
                "cannot mirror: its left and right bones are not mirror images; a T-pose \
                 as the first frame would show how they match",
            ));
        }
        // A rest pose that lies on its side must not turn the take upside down.
        let is_vertical =
            best.0.to_array()[motion.coordinates.usual_up().axis as usize].abs() > 0.5;
        let world = half_turn(if is_vertical { nearest_axis(facing) } else { best.0 });
        Ok(Self { world, nodes: best.1, bones: body.bones })
    }
}

struct Body<'a> {
    rig: &'a Rig,
    sides: &'a Sides,
    bones: Vec<Vec3>,
    /// By node, how many joints with a side are at or below it.
    sided_below: Vec<usize>,
}

impl Body<'_> {
    fn in_world(&self, pose: &[Transform]) -> WorldPose {
        let mut world = vec![(Quat::IDENTITY, Affine::IDENTITY); pose.len()];
        for &(node, parent) in self.rig.order() {
            let (turn, matrix) = parent.map(|parent| world[parent]).unwrap_or_default();
            let translation = if self.sides.carries_body[node] {
                pose[node].translation
            } else {
                self.bones[node]
            };
            world[node] = (
                turn * pose[node].rotation,
                matrix * Transform { translation, ..pose[node] }.to_affine(),
            );
        }
        world.iter().map(|node| Some((node.0, node.1.translation()))).collect()
    }

    /// The direction from one side to the other.
    fn across(&self, pose: &WorldPose) -> Vec3 {
        let spans = self
            .sides
            .pairs
            .iter()
            .filter_map(|&[left, right]| Some(pose[left]?.1 - pose[right]?.1));
        let sum = spans.fold(
            Vec3::ZERO,
            |sum, span| if sum.dot(span) < 0.0 { sum - span } else { sum + span },
        );
        sum.normalize().unwrap_or(Vec3::X)
    }

    /// Takes `pose` to be symmetric. The nodes that it lacks get `others`.
    fn reflections_in(&self, pose: &WorldPose, across: Vec3, others: Option<&[Quat]>) -> Vec<Quat> {
        let own = |node: usize| {
            Some(
                pose[self.sides.partners[node]?]?.0.conjugate() * half_turn(across) * pose[node]?.0,
            )
        };
        (0..pose.len())
            .map(|node| own(node).or(others.map(|others| others[node])).unwrap_or_default())
            .collect()
    }

    /// Takes each joint's axes to lie along its partner's, which needs no symmetric pose. Of the
    /// ways that fit the bones, it picks that in which partners turn most alike in `poses`.
    fn along_axes(&self, poses: &[Vec<Transform>]) -> Guess {
        /// A bone that points the wrong way outweighs any difference in rotation.
        const BONE_WEIGHT: f32 = 100.0;
        let partners = &self.sides.partners;
        let count = self.bones.len();
        // A joint in the middle has a plane.
        let choices = |node: usize| 0..if partners[node] == Some(node) { 3 } else { 4 };
        let least = |node: usize, cost: &dyn Fn(usize) -> f32| {
            choices(node).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
        };

        // From the leaves up: what each choice costs below a node, and its best for each of its parent's.
        let mut costs = vec![[0.0_f32; 4]; count];
        let mut replies = vec![[0; 4]; count];
        let mean_bone = self.bones.iter().map(|bone| bone.length()).sum::<f32>() / count as f32;
        for &(node, parent) in self.rig.order().iter().rev() {
            let (Some(partner), Some(parent)) = (partners[node], parent) else { continue };
            for (above, before) in ALONG_AXES.into_iter().enumerate() {
                let cost = |own: usize| {
                    let apart = |pose: &Vec<Transform>| {
                        (before * pose[partner].rotation * ALONG_AXES[own])
                            .angle_between(pose[node].rotation)
                    };
                    costs[node][own]
                        + poses.iter().map(apart).sum::<f32>() / poses.len().max(1) as f32
                };
                replies[node][above] = least(node, &cost);
                let miss =
                    self.miss(node, before).unwrap_or(0.0) / mean_bone.max(f32::MIN_POSITIVE);
                // A measured skeleton is a little uneven whatever the choice.
                costs[parent][above] +=
                    cost(replies[node][above]) + BONE_WEIGHT * miss * miss.min(1.0);
            }
        }
        let mut chosen = vec![None; count];
        for &(node, parent) in self.rig.order() {
            let own =
                parent.and_then(|parent| chosen[parent]).map(|above: usize| replies[node][above]);
            let partners_own = partners[node].and_then(|partner| chosen[partner]);
            chosen[node] =
                partners_own.or(own).or_else(|| Some(least(node, &|own| costs[node][own])));
        }
        let root = self.rig.roots()[self.sides.pairs[0][0]];
        let across =
            self.rig.rest[root].rotation * Mat3::IDENTITY.columns[chosen[root].unwrap_or(0) % 3];
        (nearest_axis(across), chosen.into_iter().map(|own| ALONG_AXES[own.unwrap_or(0)]).collect())
    }

    /// How far a node's bone is from the image of its partner's, under their parent's reflection.
    fn miss(&self, node: usize, above: Quat) -> Option<f32> {
        let partner = self.sides.partners[node].filter(|_| !self.sides.carries_body[node])?;
        Some((self.bones[node] + above.conjugate() * self.bones[partner]).length())
    }

    /// The misses of the bones, as a share of their lengths. Hair and the like have no side, and need not be symmetric.
    fn misfit(&self, guess: &Guess) -> f32 {
        let own = |&(node, parent): &(usize, Option<usize>)| {
            Some((self.miss(node, guess.1[parent?])?, self.bones[node].length()))
        };
        let (missed, length) = self
            .rig
            .order()
            .iter()
            .filter(|link| {
                self.sided_below[link.0] > 0 || self.sides.partners[link.0] != Some(link.0)
            })
            .filter_map(own)
            .fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        missed / f32::max(length, f32::MIN_POSITIVE)
    }

    /// The earlier guess, unless the later is clearly better.
    fn better(&self, earlier: Guess, later: Guess) -> Guess {
        if 2.0 * self.misfit(&later) + 1e-4 < self.misfit(&earlier) { later } else { earlier }
    }
}

const fn half_turn(Vec3 { x, y, z }: Vec3) -> Quat {
    Quat::from_xyzw([x, y, z, 0.0])
}
