//! A take on its own rig, where each joint simply gets the take's rotation, and slides as the take's does.

use bytemuck::cast_slice;

use super::fitting::Fitting;
use super::mapping::{Both, Map};
use super::plan::Recipe;
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::{Neutral, are_parallel};
use crate::motion::{Motion, Result};
use quatrack_core::Vec3;

/// In degrees: how far the neutral poses may disagree on the twist of a limb. Rigs whose bones lie along one
/// axis can have equal offsets and yet be rolled differently about it.
const ROLL: f32 = 40.0;

/// In leg lengths: a joint that stays this near to its rest does not slide.
const STILL: f32 = 1e-4;

/// Whether the joints below the hips that the map pairs have equal names and parallel offsets.
pub fn has_same_bones(figures: Both<&Figure>, hips: usize, map: &Map) -> bool {
    let mut pairs = map.iter().enumerate().filter_map(|(to, from)| Some([(*from)?, to]));
    pairs.all(|pair| pair[1] == hips || is_same_bone(figures, pair))
}

/// Pairs all other joints that the two rigs share, such as twist bones and those of the face.
pub fn extend_map(figures: Both<&Figure>, map: &mut Map) {
    let [source, target] = figures;
    for &(node, parent) in target.rig.order() {
        let Some(above) = parent.and_then(|parent| map[parent]) else { continue };
        let mut children = source.children[above].iter().copied();
        let is_joint = target.rig.joint_of(node).is_some();
        if map[node].is_none() && is_joint {
            map[node] = children.find(|&from| is_same_bone(figures, [from, node]));
        }
    }
}

/// Changes a recipe so that each joint copies its partner's rotation. Returns `false`, and changes nothing, if that
/// disagrees with the alignments that were found from the neutral poses.
pub fn copy_rotations(recipe: &mut Recipe, [source, target]: Both<&Neutral>) -> bool {
    let copying = |(to, from): (usize, &Option<usize>)| {
        Some(
            recipe.turn
                * source.figure.places[(*from)?].rotation
                * target.figure.places[to].rotation.conjugate(),
        )
    };
    let alignments = Vec::from_iter(recipe.map.iter().enumerate().map(copying));
    let agrees = |node: usize| {
        let found = recipe.alignments[node].unwrap_or_default();
        alignments[node].is_none_or(|copying| copying.angle_between(found).to_degrees() < ROLL)
    };
    let upper_bones = target.roles.limbs().map(|limb| limb[0]);
    let is_same = upper_bones.into_iter().chain([target.roles.hips]).all(agrees);
    if is_same {
        recipe.alignments = alignments;
        recipe.aimed.clear();
    }
    is_same
}

/// Returns for each node of the target the translations that the take gives its partner, or none. `ratio` is
/// the target's lengths over the take's.
pub fn slides(take: &Motion, fitting: &Fitting, ratio: f32) -> Result<Vec<Vec<Vec3>>> {
    let [source, target] = &fitting.figures;
    let mut slides = vec![Vec::new(); target.local.len()];
    let scale_above = |figure: &Figure, node| {
        figure.real.parent(node).map_or(1.0, |parent| figure.places[parent].scale)
    };
    let leg = fitting.bodies.as_ref().map_or(0.0, |bodies| bodies.neutral[1].leg);
    let times = Vec::from_iter((0..take.frame_count()?).map(|frame| take.time_of(frame) as f32));
    for &[from, to] in &fitting.shared_joints {
        let Some(curve) = take.keys().translation(from)? else { continue };

        let scale = ratio * scale_above(source, from) / scale_above(target, to);
        let keys = curve.sample(&times)?;
        let steps = cast_slice::<f32, Vec3>(&keys)
            .iter()
            .map(|&key| (key - take.rig.rest[from].translation) * scale);
        let is_grafted = target.grafts.iter().any(|graft| graft.node == to);
        if !is_grafted
            && steps.clone().any(|step| step.length() * scale_above(target, to) > STILL * leg)
        {
            slides[to] = steps.map(|step| target.real.rest[to].translation + step).collect();
        }
    }
    Ok(slides)
}

fn is_same_bone([source, target]: Both<&Figure>, [from, to]: Both<usize>) -> bool {
    source.rig.bare_name(from) == target.rig.bare_name(to)
        && are_parallel(source.local[from], target.local[to])
}
