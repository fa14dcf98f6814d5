//! Finds the target's joints that belong with a limb, though they do not hang from it.

use super::mapping::Map;
use crate::motion::body::figure::Figure;
use crate::motion::body::posture::leg_length;
use crate::motion::body::roles::{Humanoid, Limb, Names};

/// In leg lengths: joints that are this near are in one place.
const SAME_PLACE: f32 = 0.01;

/// In leg lengths: how far an IK control may be from the joint that it follows.
const CONTROL_REACH: f32 = 1.0;

/// Returns each such joint with the joint that it follows.
pub fn find(figure: &Figure, roles: &Humanoid, map: &Map) -> Vec<(usize, usize)> {
    let leg = leg_length(roles, |node| figure.at(node));
    let is_body = roles.body_nodes(figure);
    let is_free = |&node: &usize| {
        !is_body[node] && map[node].is_none() && !figure.is_at_or_below(roles.hips, node)
    };
    let free = Vec::from_iter(figure.rig.joints.iter().copied().filter(is_free));
    let limbs = || roles.arms.iter().chain(&roles.legs);
    let mut pairs =
        Vec::from_iter(limbs().flat_map(|limb| twin_of(figure, limb, &free, SAME_PLACE * leg)));

    // An IK control that is outside the body would stay behind.
    let names = Names::of(&figure.rig);
    let toes = roles.legs.iter().filter_map(|leg| leg.extra);
    let leaders = Vec::from_iter(limbs().flat_map(|limb| limb.joints).chain(toes));
    let distance = |node: usize, leader: usize| figure.distance(node, leader) / leg;
    for &node in free.iter().filter(|&&node| !figure.is_at_or_below(node, roles.hips)) {
        let nearest = leaders
            .iter()
            .copied()
            .min_by(|&a, &b| distance(node, a).total_cmp(&distance(node, b)));
        let reach = if names.is_ik_control(node) && names.side(node).is_some() {
            CONTROL_REACH
        } else {
            SAME_PLACE
        };
        if !pairs.iter().any(|pair| pair.0 == node) {
            pairs.extend(
                nearest
                    .filter(|&leader| distance(node, leader) < reach)
                    .map(|leader| (node, leader)),
            );
        }
    }
    pairs
}

/// Pairs a limb with a second chain that lies in the same place, such as the skinned legs of MikuMikuDance.
fn twin_of(figure: &Figure, limb: &Limb, free: &[usize], tolerance: f32) -> Vec<(usize, usize)> {
    let mut pairs = Vec::<(usize, usize)>::new();
    let toes = limb.extra.filter(|&toes| figure.is_at_or_below(toes, limb.joints[2]));
    for leader in limb.joints.into_iter().chain(toes) {
        let is_twin = |&&node: &&usize| {
            figure.distance(node, leader) < tolerance
                && !figure.is_at_or_below(node, limb.joints[0])
                && (pairs.len() >= 2 || !figure.children[node].is_empty())
                && pairs.last().is_none_or(|above| figure.is_at_or_below(node, above.0))
        };
        let Some(&twin) = free.iter().find(is_twin) else { break };
        pairs.push((twin, leader));
    }
    if pairs.len() >= limb.joints.len() { pairs } else { Vec::new() }
}
