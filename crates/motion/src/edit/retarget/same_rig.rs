//! A take on its own rig, where each joint simply gets the take's rotation.

use super::alignment::turn_between;
use super::mapping::{Both, Map};
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::{Neutral, are_parallel};

use quatrack_core::Quat;

/// In degrees: how far the neutral poses may disagree on the twist of a limb. Rigs whose bones lie along one
/// axis can have equal offsets and yet be rolled differently about it.
const ROLL: f32 = 40.0;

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
        let is_joint = target.rig.joints.binary_search(&node).is_ok();
        if map[node].is_none() && is_joint {
            map[node] = children.find(|&from| is_same_bone(figures, [from, node]));
        }
    }
}

/// Returns for each node of the target the alignment with which it copies its partner's rotation. It is `None`
/// if that disagrees with the alignments that were `found` from the neutral poses.
pub fn alignments(
    bodies: Both<&Neutral>,
    map: &Map,
    found: &[Option<Quat>],
) -> Option<Vec<Option<Quat>>> {
    let [source, target] = bodies;
    let turn = turn_between(bodies);
    let copying = |(to, from): (usize, &Option<usize>)| {
        Some(
            turn * source.figure.places[(*from)?].rotation
                * target.figure.places[to].rotation.conjugate(),
        )
    };
    let alignments = Vec::from_iter(map.iter().enumerate().map(copying));
    let agrees = |node: usize| {
        let found = found[node].unwrap_or_default();
        alignments[node].is_none_or(|copying| copying.angle_between(found).to_degrees() < ROLL)
    };
    let upper_bones = target.roles.limbs().map(|limb| limb[0]);
    upper_bones.into_iter().chain([target.roles.hips]).all(agrees).then_some(alignments)
}

fn is_same_bone([source, target]: Both<&Figure>, [from, to]: Both<usize>) -> bool {
    source.rig.bare_name(from) == target.rig.bare_name(to)
        && are_parallel(source.local[from], target.local[to])
}
