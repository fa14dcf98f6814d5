//! Works out, once for two rigs, all that does not depend on a take.

use super::alignment::{alignments, turn_between};
use super::bodies::Bodies;
use super::mapping::{self, Both, Map};
use super::plan::{Plan, Recipe, WATCHED};
use super::{Pairing, RetargetOptions, creatures, followers, same_rig};
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::Place;
use crate::motion::body::roles::middle;
use crate::motion::{Error, Motion, Result, Setting, Warning};
use quatrack_core::{Quat, Vec3};

/// A joint's scale may be this many times larger along one axis than along another. That bends a bone by up to 5°.
const UNEVEN: f32 = 1.2;

#[derive(Clone, Debug)]
pub struct Fitting {
    /// The poses that the rigs are aligned in.
    pub figures: Both<Figure>,
    /// `None` for other creatures.
    pub bodies: Option<Bodies>,
    /// Whether the target simply gets the source's rotations.
    pub is_same_rig: bool,
    /// For such a rig, the joints below the root: each of the source with its own in the target.
    pub shared_joints: Vec<Both<usize>>,
    pub pairing: Pairing,
    pub plan: Plan,
    /// The target's node that travels.
    pub root: usize,
    /// The source's world within the target's. With `bodies`, each take finds its own.
    pub stage: Place,
    /// The parent of the target's root.
    pub above: Place,
    /// From the source's root, scaled, to the target's, in that one's parent's units and its own axes.
    root_offset: Vec3,
}

impl Fitting {
    pub fn new(
        motions: Both<&Motion>,
        options: &RetargetOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut rests = [Figure::at_rest(motions[0])?, Figure::at_rest(motions[1])?];
        let (map, roles) = mapping::match_up(motions, rests.each_ref(), options)?;
        let has_same_bones = roles
            .as_ref()
            .is_some_and(|roles| same_rig::has_same_bones(rests.each_ref(), roles[1].hips, &map));
        let mut bodies = None;
        if let Some(roles) = &roles {
            rests[1].graft(&followers::find(&rests[1], &roles[1], &map))?;
            bodies = Bodies::find(motions, rests.each_ref(), roles, options)?;
        }
        let neutral = bodies.as_ref().map(|bodies| bodies.neutral.each_ref());
        if neutral.is_none() && options.rest.is_some() {
            return Err(Error::argument("the rigs are not two upright humanoids")
                .remedy(Setting::Rest, "{} is only for those"));
        }
        let figures = match (neutral, options.reference_frame) {
            (Some(neutral), _) => neutral.map(|body| body.figure.clone()),
            (None, None) => rests,
            (None, frame) => [Figure::new(motions[0], frame)?, rests[1].clone()],
        };
        let [source, target] = figures.each_ref();
        let in_target = |error: Error| motions[1].named(error);
        let roots = roots_of(target, &map, neutral.map(|bodies| bodies[1].roles.hips))
            .map_err(in_target)?;
        check_scales(target, &map, roots[1]).map_err(in_target)?;

        let mut recipe = Recipe {
            figures: [source, target],
            map: &map,
            turn: Quat::IDENTITY,
            alignments: vec![None; map.len()],
            shared: Vec::new(),
            aimed: Vec::new(),
            watched: [roots[0]; WATCHED],
        };
        let mut is_same_rig = false;
        let (ratio, offset) = match neutral {
            Some(neutral) => {
                for_humanoids(&mut recipe, neutral);
                is_same_rig = has_same_bones && same_rig::copy_rotations(&mut recipe, neutral);
                travel_of(&recipe, neutral, roots)
            }
            None => {
                let turn = creatures::turn_between(motions);
                warnings.push(creatures::warning(&map, target, turn.is_some()));
                recipe.turn = turn.unwrap_or_default();
                (creatures::align(&mut recipe), Vec3::ZERO)
            }
        };
        let root = roots[1];
        let above = target.parent_place(root);
        let root_offset = Place { scale: above.scale, ..target.places[root] }.local_step(offset);
        if !(ratio.is_normal() && root_offset.is_finite() && above.scale.is_normal()) {
            let error = Error::invalid("is scaled to nothing, or out of range");
            return Err(in_target(error.at(target.rig.place(root))));
        }
        let plan = Plan::new(&recipe);
        let stage = Place { rotation: recipe.turn, position: Vec3::ZERO, scale: ratio };
        let pairing = Pairing::new(&map, neutral.map(|bodies| bodies.map(|body| &body.roles)));
        let pairs = (0..map.len()).filter(|&node| is_same_rig && node != root);
        let shared_joints = pairs.filter_map(|node| Some([map[node]?, node])).collect();
        Ok(Self {
            figures,
            bodies,
            is_same_rig,
            shared_joints,
            pairing,
            plan,
            root,
            stage,
            above,
            root_offset,
        })
    }

    /// The root's translation, from where the source's root is in the target's world and its own local rotation.
    pub fn travel(&self, position: Vec3, rotation: Quat) -> Vec3 {
        self.above.local_step(position - self.above.position) + rotation * self.root_offset
    }
}

/// Returns the source's node and the target's that travel: the hips, or else the topmost in the map.
fn roots_of(target: &Figure, map: &Map, hips: Option<usize>) -> Result<Both<usize>> {
    let mut nodes = target.rig.order().iter().map(|link| link.0);
    let root = hips.or_else(|| nodes.find(|&node| map[node].is_some())).unwrap_or(0);
    let name = target.name(root);
    let Some(leader) = map[root] else {
        return Err(Error::argument(format!(
            "the map must give the hips, `{name}`, a joint to follow"
        )));
    };
    match (0..map.len()).find(|&node| map[node].is_some() && !target.is_at_or_below(node, root)) {
        Some(stray) => {
            let cause =
                format!("is in the map, but is not below `{name}`, so it would be left behind");
            Err(Error::argument(cause).at(target.rig.place(stray)))
        }
        None => Ok([leader, root]),
    }
}

/// Fails on a scale within the skeleton that would bend the directions of the bones below it.
fn check_scales(target: &Figure, map: &Map, root: usize) -> Result<()> {
    let mapped_below = target.rig.count_below((0..map.len()).filter(|&node| map[node].is_some()));
    let is_uneven = |&node: &usize| {
        let Vec3 { x, y, z } = target.local[node].scale;
        mapped_below[node] > 1 && (x.max(y).max(z) > UNEVEN * x.min(y).min(z) || x <= 0.0)
    };
    let cause = "is mirrored or scaled unevenly in the target, so the bones below it cannot point as the source's do; \
                 apply the scale in the program that made the rig";
    match target.subtree(root).into_iter().find(is_uneven) {
        Some(node) => Err(Error::invalid(cause).at(target.rig.place(node))),
        None => Ok(()),
    }
}

fn for_humanoids(recipe: &mut Recipe, bodies: Both<&Neutral>) {
    let [source, target] = bodies;
    recipe.turn = turn_between(bodies);
    for (node, turn) in alignments(bodies) {
        recipe.alignments[node] = Some(turn);
    }
    let limbs = target.roles.limbs().into_iter();
    recipe.aimed.extend(limbs.flat_map(|[upper, lower, end]| [[upper, lower], [lower, end]]));
    let [left, right] = source.roles.legs.each_ref().map(|leg| leg.joints);
    recipe.watched[1..].copy_from_slice(&[left[2], right[2], left[0], right[0]]);

    // The joints of a spine or neck that follow none share the bend of those around them.
    let column = target.roles.column();
    let mapped =
        Vec::from_iter((0..column.len()).filter(|&place| recipe.map[column[place]].is_some()));
    let is_chain = |pair: &&[usize]| target.figure.is_at_or_below(column[pair[1]], column[pair[0]]);
    for pair in mapped.windows(2).filter(is_chain) {
        let ends = [column[pair[0]], column[pair[1]]];
        let steps = pair[1] - pair[0];
        recipe.shared.extend(
            (1..steps).map(|step| (column[pair[0] + step], ends, step as f32 / steps as f32)),
        );
    }
}

/// Returns the ratio of lengths, and the step in the world from the source's root, scaled, to the target's.
fn travel_of(recipe: &Recipe, bodies: Both<&Neutral>, roots: Both<usize>) -> (f32, Vec3) {
    // What travels in proportion is the point between the hip joints.
    let ratio = bodies[1].leg / bodies[0].leg;
    let [source, target] = [0, 1].map(|side| {
        let Neutral { figure, roles, .. } = bodies[side];
        middle(figure, &roles.legs, 0) - figure.at(roots[side])
    });
    let alignment = recipe.alignments[roots[1]].unwrap_or_default();
    (ratio, alignment.conjugate() * recipe.turn * source * ratio - target)
}
