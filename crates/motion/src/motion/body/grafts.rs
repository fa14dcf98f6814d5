//! Rigify's deforming bones follow each other through constraints, which no file holds, so its limbs and its
//! spine come as separate trees. They are worked on as one body, and each tree's top then gets keys that
//! carry it along.

use super::place::Place;
use crate::motion::{Result, Rig};
use quatrack_core::{Joint, Skeleton, Transform, Vec3};

/// The top of a tree that has been given another parent.
#[derive(Clone, Copy, Debug)]
pub struct Graft {
    pub node: usize,
    /// Its own parent, which never moves, and its scale under that.
    above: Place,
    scale: Vec3,
}

impl Graft {
    /// Its transform under its own parent, in a pose of the `whole` body.
    pub fn local(&self, whole: &Rig, local_of: impl Fn(usize) -> Transform) -> Transform {
        let mut place = Place::WORLD;
        for node in std::iter::successors(Some(self.node), |&node| whole.parent(node)) {
            let own = Place::WORLD.then(local_of(node));
            place = Place {
                rotation: own.rotation * place.rotation,
                position: own.point(place.position),
                scale: 1.0,
            };
        }
        Transform { scale: self.scale, ..self.above.local_of(place) }
    }
}

/// If `rig` is Rigify's and in parts: one whose joints are its deforming bones, as one tree. `local` is
/// changed to suit that. The lowest graft is first.
pub fn joined(
    rig: &Rig,
    local: &mut [Transform],
    places: &[Place],
) -> Result<Option<(Rig, Vec<Graft>)>> {
    let name = |node: usize| rig.name(node).strip_prefix("DEF-");
    let bones = Vec::from_iter(rig.joints.iter().copied().filter(|&node| name(node).is_some()));
    let find = |wanted: &str| bones.iter().copied().find(|&node| name(node) == Some(wanted));
    let is_top = |node: usize| {
        std::iter::successors(rig.parent(node), |&own| rig.parent(own))
            .all(|own| name(own).is_none())
    };
    let (Some(hips), Some(chest)) = (find("spine").filter(|&own| is_top(own)), find("spine.003"))
    else {
        return Ok(None);
    };
    let (mut joints, mut grafts) = (rig.skeleton.joints().to_vec(), Vec::new());
    for node in bones.iter().copied().filter(|&node| node != hips && is_top(node)) {
        let (own, distance) = (name(node).unwrap_or_default(), |other: usize| {
            (places[other].position - places[node].position).length()
        });
        let parent = match own.split_once('.').unwrap_or((own, "")) {
            ("thigh" | "pelvis" | "tail", _) => Some(hips),
            ("shoulder" | "breast", _) => Some(chest),
            ("upper_arm", side) => find(&format!("shoulder.{side}")).or(Some(chest)),
            ("spine", number) => number
                .parse::<u32>()
                .ok()
                .and_then(|own| find(&format!("spine.{:03}", own.saturating_sub(1)))),
            // The face and the fingers.
            _ => {
                let ends = ["spine.006", "hand.L", "hand.R"].into_iter().filter_map(find);
                ends.chain([hips, chest]).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            }
        };
        let parent = parent.unwrap_or(hips);
        if std::iter::successors(Some(parent), |&own| joints[own].parent).any(|own| own == node) {
            continue;
        }
        let above = rig.parent(node).map_or(Place::WORLD, |own| places[own]);
        grafts.push(Graft { node, above, scale: local[node].scale });
        local[node] = places[parent].local_of(places[node]);
        joints[node] = Joint::new(rig.name(node), Some(parent), local[node]);
    }
    if grafts.is_empty() {
        return Ok(None);
    }
    let whole = Rig::new(Skeleton::new(joints)?, local.to_vec(), bones);
    let depth = |node: usize| std::iter::successors(Some(node), |&own| whole.parent(own)).count();
    grafts.sort_by_key(|own| std::cmp::Reverse(depth(own.node)));
    Ok(Some((whole, grafts)))
}
