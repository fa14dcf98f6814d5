//! Works out, once for two rigs, all that does not depend on a take.

use super::RetargetOptions;
use super::mapping::{self, Both, Map};
use super::plan::{Plan, Recipe};
use super::stance::{Stance, alignments};
use crate::motion::Setting;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::Place;
use crate::motion::body::roles::{Humanoid, middle};
use crate::motion::body::{place::arc, posture::Flaw};
use crate::motion::{Error, Motion, Result, Warning};
use quatrack_core::{Quat, Vec3};

/// Two humanoids, and how each stands.
#[derive(Clone, Debug)]
pub struct Bodies {
    pub roles: Both<Humanoid>,
    pub stances: Both<Stance>,
}

#[derive(Clone, Debug)]
pub struct Fitting {
    pub figures: Both<Figure>,
    /// `None` for other creatures.
    pub bodies: Option<Bodies>,
    pub plan: Plan,
    /// The target's node that travels is the second, and follows the first.
    pub roots: Both<usize>,
    /// The target's lengths over the source's.
    pub ratio: f32,
    /// The parent of the target's root.
    pub above: Place,
    /// From the source's root, scaled, to the target's, in that one's parent's units and its own axes.
    root_offset: Vec3,
}

/// The map between two rigs, and their roles if both are humanoids.
pub fn match_up(
    motions: Both<&Motion>,
    figures: Both<&Figure>,
    options: &RetargetOptions,
) -> Result<(Map, Option<Both<Humanoid>>)> {
    let (found, corrections) =
        (figures.map(Humanoid::find), mapping::look_up(figures, &options.map)?);
    let mut map = match &found {
        [Ok(from), Ok(to)] => mapping::of_roles(figures, [from, to]),
        _ => vec![None; figures[1].local.len()],
    };
    mapping::correct(&mut map, &corrections);
    let lacking =
        motions.iter().zip(&found).find_map(|(motion, own)| Some((motion, own.as_ref().err()?)));
    if map.iter().all(Option::is_none) {
        let Some((motion, missing)) = lacking else {
            return Err(Error::argument("the map leaves no joint"));
        };
        let error = Error::argument(format!("no joints were found for {}", missing.join(", ")));
        return Err(motion
            .named(error.remedy(Setting::Map, "name the joints that belong together with {}")));
    }
    let roles = mapping::roles_under(figures, found.each_ref().map(|own| own.as_ref().ok()), &map);
    if let ([Ok(from), Ok(to)], None) = (&found, &roles) {
        let mut joints = from.limbs().concat().into_iter().zip(to.limbs().concat());
        let Some((_, node)) = joints.find(|&(from, to)| map[to].is_some_and(|own| own != from))
        else {
            // Some joints of a limb are only left at rest.
            return Ok((map, Some([from.clone(), to.clone()])));
        };
        let (name, rule) = (
            figures[1].name(node),
            "a limb's three joints must follow three of one limb, in order",
        );
        return Err(Error::argument(format!("the map breaks the limb of `{name}`: {rule}")));
    }
    if let (Some([from, to]), true) = (&roles, lacking.is_some()) {
        // With its limbs known, the rest of a rig can be found too.
        map = mapping::of_roles(figures, [from, to]);
        mapping::correct(&mut map, &corrections);
    }
    Ok((map, roles))
}

/// The poses that the rigs are aligned in. A reference frame is the source's, unless only the target needs one.
pub fn figures_of(motions: Both<&Motion>, options: &RetargetOptions) -> Result<Both<Figure>> {
    let mut figures = [Figure::new(motions[0], None)?, Figure::new(motions[1], None)?];
    if options.reference_frame.is_some() {
        let is_flawed =
            |own: &Figure| Humanoid::find(own).is_ok_and(|roles| Stance::of(own, &roles).is_err());
        let [source, target] = figures.each_ref().map(is_flawed);
        for side in (0..2).filter(|&side| [source || !target, target][side]) {
            let figure = Figure::new(motions[side], options.reference_frame);
            figures[side] =
                figure.map_err(|error| error.remedy(Setting::ReferenceFrame, "check {}"))?;
        }
    }
    Ok(figures)
}

impl Fitting {
    pub fn new(
        motions: Both<&Motion>,
        options: &RetargetOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let figures = figures_of(motions, options)?;
        let (map, roles) = match_up(motions, figures.each_ref(), options)?;
        let bodies = match roles {
            Some(roles) => stances(motions, &figures, &roles, options)?
                .map(|stances| Bodies { roles, stances }),
            None => None,
        };
        let [source, target] = figures.each_ref();
        let mut mapped = target.rig.order().iter().filter_map(|link| Some([map[link.0]?, link.0]));
        let roots = match &bodies {
            Some(Bodies { roles: [_, to], .. }) => map[to.hips].map(|from| [from, to.hips]),
            None => mapped.next(),
        };
        let roots = roots.ok_or_else(|| {
            let hips =
                bodies.as_ref().map(|own| target.name(own.roles[1].hips)).unwrap_or_default();
            Error::argument(format!("the map must give the hips, `{hips}`, a joint to follow"))
        })?;
        if let Some(stray) = (0..map.len())
            .find(|&node| map[node].is_some() && !target.is_at_or_below(node, roots[1]))
        {
            let cause = format!(
                "is in the map, but is not below `{}`, so it would be left behind",
                target.name(roots[1])
            );
            return Err(motions[1].named(Error::argument(cause).at(target.rig.place(stray))));
        }
        let mut recipe = Recipe {
            figures: [source, target],
            map: &map,
            turn: Quat::IDENTITY,
            alignments: vec![None; map.len()],
            shared: Vec::new(),
            aimed: Vec::new(),
            watched: [roots[0]; 3],
        };
        let (ratio, offset) = match &bodies {
            Some(bodies) => for_humanoids(&mut recipe, bodies, roots),
            None => {
                warnings.push(creature_warning(&map, target));
                (for_creatures(&mut recipe), Vec3::ZERO)
            }
        };
        let above =
            target.rig.parent(roots[1]).map_or(Place::WORLD, |parent| target.places[parent]);
        let root_offset =
            Place { scale: above.scale, ..target.places[roots[1]] }.local_step(offset);
        if !(ratio.is_normal() && root_offset.is_finite() && above.scale.is_normal()) {
            return Err(motions[1].named(
                Error::invalid("is scaled to nothing, or out of range")
                    .at(target.rig.place(roots[1])),
            ));
        }
        warnings.extend(stretch_warning(target, &map, roots[1]));
        let plan = Plan::new(&recipe);
        Ok(Self { figures, bodies, plan, roots, ratio, above, root_offset })
    }

    /// The root's translation, from where the source's root is in the target's world and its own local rotation.
    pub fn travel(&self, position: Vec3, rotation: Quat) -> Vec3 {
        self.above.local_step(position - self.above.position) + rotation * self.root_offset
    }
}

/// `None` if a map was given for creatures that do not stand upright.
fn stances(
    motions: Both<&Motion>,
    figures: &Both<Figure>,
    roles: &Both<Humanoid>,
    options: &RetargetOptions,
) -> Result<Option<Both<Stance>>> {
    let (side, flaw) = match [0, 1].map(|side| Stance::of(&figures[side], &roles[side])) {
        [Ok(source), Ok(target)] => return Ok(Some([source, target])),
        [Err(flaw @ (Flaw::Folded | Flaw::Reversed)), _] => (0, flaw),
        [_, Err(flaw @ (Flaw::Folded | Flaw::Reversed))] => (1, flaw),
        _ if !options.map.is_empty() => return Ok(None),
        [source, _] => (usize::from(source.is_ok()), Flaw::Leaning),
    };
    let pose = figures[side].frame.map_or("its rest pose".into(), |frame| format!("frame {frame}"));
    let unusable = |cause: &str| {
        let advice = "name a frame in which it stands straight, best in a T-pose, with {}";
        Error::argument(format!("{pose} {cause}")).remedy(Setting::ReferenceFrame, advice)
    };
    Err(motions[side].named(match flaw {
        Flaw::Reversed => {
            Error::argument("its feet point backwards, as if left and right were swapped")
                .remedy(Setting::FindMap, "see the pairs with {}")
                .remedy(Setting::Map, "correct them with {}")
        }
        Flaw::Folded if options.map.is_empty() => unusable("is no pose that a body can take"),
        Flaw::Folded => unusable("is no pose that a body can take")
            .remedy(Setting::Map, "or check the sides in {}"),
        Flaw::Leaning => unusable("does not stand upright")
            .remedy(Setting::Map, "or for another creature give {}"),
    }))
}

/// Returns the ratio of lengths, and the step in the world from the source's root, scaled, to the target's.
fn for_humanoids(recipe: &mut Recipe, bodies: &Bodies, roots: Both<usize>) -> (f32, Vec3) {
    let (Bodies { roles: [from, to], stances }, [source, target]) = (bodies, recipe.figures);
    recipe.turn = stances[0].turn_to(stances[1]);
    for (node, turn) in alignments(recipe.figures, [from, to], recipe.turn, stances[1]) {
        recipe.alignments[node] = Some(turn);
    }
    recipe.aimed.extend(
        to.limbs().into_iter().flat_map(|[upper, lower, end]| [[upper, lower], [lower, end]]),
    );
    recipe.watched = [roots[0], from.legs[0].joints[2], from.legs[1].joints[2]];

    // The joints of a spine or neck that follow none share the bend of those around them.
    let column = [&[to.hips][..], &to.spine, &to.neck].concat();
    let mapped =
        Vec::from_iter((0..column.len()).filter(|&place| recipe.map[column[place]].is_some()));
    for pair in
        mapped.windows(2).filter(|pair| target.is_at_or_below(column[pair[1]], column[pair[0]]))
    {
        let (ends, steps) = ([column[pair[0]], column[pair[1]]], (pair[1] - pair[0]) as f32);
        recipe.shared.extend(
            (1..pair[1] - pair[0]).map(|step| (column[pair[0] + step], ends, step as f32 / steps)),
        );
    }

    // What travels in proportion is the point between the hip joints.
    let ratio = stances[1].leg / stances[0].leg;
    let [own, other] = [(source, from, roots[0]), (target, to, roots[1])]
        .map(|(figure, roles, root)| middle(figure, &roles.legs, 0) - figure.at(root));
    (ratio, recipe.turn * own * ratio - other)
}

/// Aligns each mapped joint that has one mapped joint below it, and returns the ratio of lengths.
fn for_creatures(recipe: &mut Recipe) -> f32 {
    let ([source, target], map) = (recipe.figures, recipe.map);
    let (mut above, mut below) = (vec![None; map.len()], vec![Vec::new(); map.len()]);
    for &(node, parent) in target.rig.order() {
        above[node] = parent.and_then(|parent| map[parent].map(|_| parent).or(above[parent]));
        above[node]
            .into_iter()
            .zip(map[node])
            .for_each(|(top, from)| below[top].push((node, from)));
    }
    let mut lengths = [0.0; 2];
    for (node, from) in map.iter().enumerate().filter_map(|(node, from)| Some((node, (*from)?))) {
        for &(end, source_end) in &below[node] {
            lengths = [
                lengths[0] + source.distance(from, source_end),
                lengths[1] + target.distance(node, end),
            ];
        }
        recipe.alignments[node] = match below[node][..] {
            [] => None,
            [(end, source_end)] => {
                Some(arc(target.at(end) - target.at(node), source.at(source_end) - source.at(from)))
            }
            _ => Some(Quat::IDENTITY),
        };
    }
    if lengths[0] > 0.0 && lengths[1] > 0.0 { lengths[1] / lengths[0] } else { 1.0 }
}

fn creature_warning(map: &Map, target: &Figure) -> Warning {
    let (mapped, all) = (map.iter().flatten().count(), target.rig.joints.len());
    Warning::assumption(format!(
        "the rigs are not two upright humanoids, so they are taken to share their up axis, facing and \
         floor; {mapped} of {all} joints follow the map"
    ))
}

/// For a scale within the skeleton that bends the directions of the bones below it.
fn stretch_warning(target: &Figure, map: &Map, root: usize) -> Option<Warning> {
    let mapped_below = target.rig.count_below((0..map.len()).filter(|&node| map[node].is_some()));
    let is_uneven = |&node: &usize| {
        let Vec3 { x, y, z } = target.local[node].scale;
        mapped_below[node] > 1 && (x.max(y).max(z) > 1.01 * x.min(y).min(z) || x <= 0.0)
    };
    let node = target.subtree(root).into_iter().find(is_uneven)?;
    let message = "is scaled unevenly or mirrored in the target, so what is below it will not point as the source does";
    Some(Warning::caution(message).at(target.rig.place(node)))
}
