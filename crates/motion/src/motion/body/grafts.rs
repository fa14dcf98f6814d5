//! Joints that constraints tie to a part of the body, though they hang elsewhere. No file holds the constraints.
//!
//! Such a joint is grafted onto the part that it follows, so that the rig can be worked on as one body. In the
//! result it gets keys that carry it along. Rigify's limbs and spine are of this kind: they are exported as
//! separate trees. So are the feet of many Blender rigs, which are their own IK goals.

use super::figure::Figure;
use super::place::Place;
use super::roles::Names;
use super::side::Side;
use crate::motion::{Result, Rig};
use quatrack_core::{Joint, Skeleton, Transform, Vec3};

/// A node that has been given another parent.
#[derive(Clone, Copy, Debug)]
pub struct Graft {
    pub node: usize,
    /// Its parent in the file, and its scale under that.
    parent: Option<usize>,
    scale: Vec3,
}

impl Graft {
    pub fn new(real: &Rig, node: usize) -> Self {
        Self { node, parent: real.parent(node), scale: real.rest[node].scale }
    }

    /// Returns its transform under its parent in the file. `place_of` gives a node's place in the world.
    pub fn local(&self, place_of: impl Fn(usize) -> Place) -> Transform {
        let parent = self.parent.map_or(Place::WORLD, &place_of);
        Transform { scale: self.scale, ..parent.local_of(place_of(self.node)) }
    }
}

/// If `rig` is Rigify's and in parts: one whose joints are its deforming bones, as one tree. `local` is
/// changed to suit that.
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
    let mut joints = rig.skeleton.joints().to_vec();
    let mut grafts = Vec::new();
    for node in bones.iter().copied().filter(|&node| node != hips && is_top(node)) {
        let own = name(node).unwrap_or_default();
        let distance = |other: usize| (places[other].position - places[node].position).length();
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
        grafts.push(Graft::new(rig, node));
        local[node] = places[parent].local_of(places[node]);
        joints[node] = Joint::new(rig.name(node), Some(parent), local[node]);
    }
    if grafts.is_empty() {
        return Ok(None);
    }
    let whole = Rig::new(Skeleton::new(joints)?, local.to_vec(), bones);

    Ok(Some((whole, grafts)))
}

/// Returns each foot that does not hang from a leg, with the shin on its side that has no foot.
pub fn loose_feet(figure: &Figure) -> Vec<(usize, usize)> {
    let names = Names::of(&figure.rig);
    let on_side = |side: Side| {
        let mut joints =
            figure.rig.joints.iter().copied().filter(|&node| names.side(node) == Some(side));
        let shin =
            joints.clone().find(|&node| names.is_shin(node) && !names.is_ik_control(node))?;
        let ends_at_shin = figure.children[shin].iter().all(|&child| names.is_tip(child));
        let foot = joints.find(|&node| {
            ends_at_shin && names.is_foot(node) && !figure.is_at_or_below(shin, node)
        })?;
        let has_leg = figure.ancestry(foot).any(|node| names.is_shin(node));
        (!has_leg && figure.grafts.is_empty()).then_some((foot, shin))
    };
    let feet = [Side::Left, Side::Right].map(on_side);
    // A leg in a file of sensors is no chain, and has nothing to graft onto.
    feet.into_iter().flatten().filter(|&(_, shin)| figure.rig.parent(shin).is_some()).collect()
}
