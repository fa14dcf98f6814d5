//! Rigs that are not two humanoids, of which only the map is known.

use super::mapping::Map;
use super::plan::Recipe;
use crate::motion::Warning;
use crate::motion::body::figure::Figure;
use crate::motion::body::place::arc;
use quatrack_core::Quat;

/// Aligns each mapped joint that has one mapped joint below it, and returns the ratio of lengths.
pub fn align(recipe: &mut Recipe) -> f32 {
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
            [(end, source_end)] => Some(arc(target.bone(node, end), source.bone(from, source_end))),
            _ => Some(Quat::IDENTITY),
        };
    }
    if lengths[0] > 0.0 && lengths[1] > 0.0 { lengths[1] / lengths[0] } else { 1.0 }
}

pub fn warning(map: &Map, target: &Figure) -> Warning {
    let (mapped, all) = (map.iter().flatten().count(), target.rig.joints.len());
    Warning::assumption(format!(
        "the rigs are not two upright humanoids, so they are taken to share their up axis, facing and \
         floor; {mapped} of {all} joints follow the map"
    ))
}
