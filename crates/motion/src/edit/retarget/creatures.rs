//! Rigs that are not two humanoids, of which only the map is known.

use super::mapping::{Both, Map};
use super::plan::Recipe;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::arc;
use crate::motion::{Motion, Warning};
use quatrack_core::Quat;

/// The turn from the source's up axis to the target's, if both are known.
pub fn turn_between(motions: Both<&Motion>) -> Option<Quat> {
    let [source, target] = motions.map(|motion| motion.up().value());
    Some(arc(source?.to_vec3(), target?.to_vec3()))
}

/// Aligns each mapped joint that has one mapped joint below it, and returns the ratio of lengths.
pub fn align(recipe: &mut Recipe) -> f32 {
    let [source, target] = recipe.figures;
    let map = recipe.map;
    let mut above = vec![None; map.len()];
    let mut below = vec![Vec::new(); map.len()];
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
                Some(arc(target.bone(node, end), recipe.turn * source.bone(from, source_end)))
            }
            _ => Some(Quat::IDENTITY),
        };
    }
    if lengths[0] > 0.0 && lengths[1] > 0.0 { lengths[1] / lengths[0] } else { 1.0 }
}

pub fn warning(map: &Map, target: &Figure, knows_up: bool) -> Warning {
    let shared = if knows_up { "facing and floor" } else { "up axis, facing and floor" };
    let mapped = map.iter().flatten().count();
    let all = target.rig.joints.len();
    Warning::assumption(format!(
        "the rigs are not two upright humanoids, so they are taken to share their {shared}; \
         {mapped} of {all} joints follow the map"
    ))
}
