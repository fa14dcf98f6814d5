//! A rig in one pose, as joints that turn, move and scale evenly.

use super::grafts::{self, Graft};
use super::place::{Place, degrees_between, places_of};
use crate::motion::{Motion, Result, Rig};
use crate::text::printable;
use quatrack_core::{Quat, Skeleton, Transform, Vec3};

#[derive(Clone, Debug)]
pub struct Figure {
    /// As one body, and as the file has it. They differ in the `grafts`.
    pub rig: Rig,
    pub real: Rig,
    pub grafts: Vec<Graft>,
    /// By node.
    pub local: Vec<Transform>,
    pub places: Vec<Place>,
    /// Those that are joints or lead to one.
    pub children: Vec<Vec<usize>>,
}

impl Figure {
    /// The rig at rest, or in its first frame if only the frames hold the lengths of its bones.
    pub fn at_rest(motion: &Motion) -> Result<Self> {
        let lacks_offsets =
            motion.rig.rest.iter().skip(1).all(|rest| rest.translation == Vec3::ZERO);
        Self::new(motion, (lacks_offsets && motion.frame_count()? > 0).then_some(0))
    }

    /// The rig in one frame, or as the file has it at rest.
    pub fn new(motion: &Motion, frame: Option<usize>) -> Result<Self> {
        let rig = motion.rig.clone();
        rig.check_rest().map_err(|error| motion.named(error))?;
        let mut local = match frame {
            Some(frame) => motion.poses(frame..frame.saturating_add(1))?.transforms().to_vec(),
            None => rig.rest.clone(),
        };
        let places = places_of(&rig, &local);
        let real = rig.clone();
        let joined =
            grafts::joined(&rig, &mut local, &places).map_err(|error| motion.named(error))?;
        let (rig, grafts) = joined.unwrap_or((rig, Vec::new()));
        let children = children_in(&rig, &local);
        let mut figure = Self { places, rig, real, grafts, local, children };
        let feet = grafts::loose_feet(&figure);
        if !feet.is_empty() {
            figure.graft(&feet).map_err(|error| motion.named(error))?;
            figure.children = children_in(&figure.rig, &figure.local);
        }
        Ok(figure)
    }

    /// Gives nodes other parents, each as a node and its new parent, and leaves them where they are. They do not
    /// become `children`, as they are no part of the body's shape.
    pub fn graft(&mut self, moves: &[(usize, usize)]) -> Result<()> {
        let mut joints = self.rig.skeleton.joints().to_vec();
        for &(node, parent) in moves {
            self.grafts.push(Graft::new(&self.real, node));
            self.local[node] = self.places[parent].local_of(self.places[node]);
            joints[node].parent = Some(parent);
        }
        let whole = Rig::new(Skeleton::new(joints)?, self.local.clone(), self.rig.joints.clone());
        self.rig = Rig { end_sites: std::mem::take(&mut self.rig.end_sites), ..whole };
        Ok(())
    }

    /// Returns a node's place in another pose.
    pub fn place_in(&self, node: usize, local_of: impl Fn(usize) -> Transform) -> Place {
        self.ancestry(node).fold(Place::WORLD, |place, above| {
            let above = Place::WORLD.then(local_of(above));
            Place {
                rotation: above.rotation * place.rotation,
                position: above.point(place.position),
                scale: above.scale * place.scale,
            }
        })
    }

    /// Lets `change` set any local transforms, and places the nodes again.
    pub fn edit(&mut self, change: impl FnOnce(&mut [Transform])) {
        change(&mut self.local);
        self.places = places_of(&self.rig, &self.local);
    }

    /// Sets a node's rotation in the world. What is below it turns along.
    pub fn set_rotation(&mut self, node: usize, rotation: Quat) {
        let parent = self.parent_place(node).rotation;
        let rotation = (parent.conjugate() * rotation).normalize().unwrap_or_default();
        self.edit(|local| local[node].rotation = rotation);
    }

    /// Turns a node about its own origin, by a rotation in the world's axes.
    pub fn turn(&mut self, node: usize, turn: Quat) {
        self.set_rotation(node, turn * self.places[node].rotation);
    }

    /// The step from one node to another.
    pub fn bone(&self, from: usize, to: usize) -> Vec3 {
        self.at(to) - self.at(from)
    }

    /// The steps along the upper and the lower bone of a limb.
    pub fn bones(&self, [upper, lower, end]: [usize; 3]) -> [Vec3; 2] {
        [self.bone(upper, lower), self.bone(lower, end)]
    }

    /// The step from a node to the farthest of its children and End Sites. It is zero if there is none.
    pub fn bone_from(&self, node: usize) -> Vec3 {
        let ends = self.children[node].iter().map(|&child| self.at(child)).chain(self.tips(node));
        let steps = ends.map(|end| end - self.at(node));
        steps.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default()
    }

    /// The place of a node's parent, which for a root is the world.
    pub fn parent_place(&self, node: usize) -> Place {
        self.rig.parent(node).map_or(Place::WORLD, |parent| self.places[parent])
    }

    pub fn at(&self, node: usize) -> Vec3 {
        self.places[node].position
    }

    pub fn distance(&self, from: usize, to: usize) -> f32 {
        (self.at(to) - self.at(from)).length()
    }

    pub fn name(&self, node: usize) -> String {
        printable(self.rig.name(node))
    }

    /// The node, and those above it up to its root.
    pub fn ancestry(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.rig.parent(node))
    }

    pub fn is_at_or_below(&self, node: usize, above: usize) -> bool {
        self.ancestry(node).any(|own| own == above)
    }

    /// The nodes between two, from the top down. None unless `low` is below `top`.
    pub fn between(&self, top: usize, low: usize) -> Vec<usize> {
        let mut nodes = Vec::from_iter(self.ancestry(low).skip(1).take_while(|&own| own != top));
        nodes.reverse();
        if top != low && self.is_at_or_below(low, top) { nodes } else { Vec::new() }
    }

    /// The lowest node that has both at or below it.
    pub fn fork(&self, a: usize, b: usize) -> Option<usize> {
        let above = std::collections::HashSet::<_>::from_iter(self.ancestry(a));
        self.ancestry(b).find(|own| above.contains(own))
    }

    /// The node and all that are below it, depth first.
    pub fn subtree(&self, node: usize) -> Vec<usize> {
        let mut nodes = Vec::new();
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(self.children[node].iter().rev());
        }
        nodes
    }

    /// Returns the bone that a joint of a finger starts. It is zero if that turns sharply from the bone before it, as
    /// some exporters give all End Sites one direction.
    pub fn finger_bone(&self, node: usize) -> Vec3 {
        let bone = self.bone_from(node);
        let before = self.rig.parent(node).map_or(bone, |parent| self.bone(parent, node));
        if self.children[node].is_empty() && degrees_between(bone, before) > 60.0 {
            Vec3::ZERO
        } else {
            bone
        }
    }

    /// Where its End Sites are.
    pub fn tips(&self, node: usize) -> impl Iterator<Item = Vec3> {
        let sites = self.rig.end_sites.iter().filter(move |site| self.rig.joints[site.0] == node);
        sites.map(move |site| self.places[node].point(site.1))
    }

    /// Every joint and End Site at or below a node.
    pub fn points_below(&self, node: usize) -> Vec<Vec3> {
        self.subtree(node)
            .into_iter()
            .flat_map(|own| self.tips(own).chain([self.at(own)]))
            .collect()
    }
}

/// Lists the children of each node that are joints or lead to one.
///
/// three.js exports a character of several meshes with copies of each bone, which hang from that bone, lie
/// at its origin and have its name. These are left out.
fn children_in(rig: &Rig, local: &[Transform]) -> Vec<Vec<usize>> {
    let joints_below = rig.count_below(rig.joints.iter().copied());
    let mut children = vec![Vec::new(); local.len()];
    for &(node, parent) in rig.order().iter().rev().filter(|link| joints_below[link.0] > 0) {
        children[node].reverse();
        let Some(parent) = parent else { continue };
        let stem = |node| rig.name(node).trim_end_matches(|letter: char| !letter.is_alphabetic());
        let is_copy = children[node].is_empty()
            && local[node].translation.length() <= 1e-5 * local[parent].translation.length()
            && stem(node) == stem(parent);
        if !is_copy {
            children[parent].push(node);
        }
    }
    children
}
