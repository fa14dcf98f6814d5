//! A rig in one pose, as joints that turn, move and scale evenly.

use super::grafts::{self, Graft};
use super::place::{Place, places_of};
use crate::motion::{Motion, Result, Rig};
use crate::text::printable;
use quatrack_core::{Transform, Vec3};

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
    /// The frame that it is of; `None` at rest.
    pub frame: Option<usize>,
}

impl Figure {
    pub fn new(motion: &Motion, frame: Option<usize>) -> Result<Self> {
        let rig = motion.rig.clone();
        rig.check_rest().map_err(|error| motion.named(error))?;
        let mut local = match frame {
            Some(frame) => motion.poses(frame..frame.saturating_add(1))?.transforms().to_vec(),
            None => rig.rest.clone(),
        };
        let (places, real) = (places_of(&rig, &local), rig.clone());
        let joined =
            grafts::joined(&rig, &mut local, &places).map_err(|error| motion.named(error))?;
        let (rig, grafts) = joined.unwrap_or((rig, Vec::new()));
        let (below, mut children) =
            (rig.count_below(rig.joints.iter().copied()), vec![Vec::new(); local.len()]);
        for &(node, parent) in rig.order().iter().filter(|link| below[link.0] > 0) {
            parent.into_iter().for_each(|parent| children[parent].push(node));
        }
        Ok(Self { places, rig, real, grafts, local, children, frame })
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
        let (mut nodes, mut pending) = (Vec::new(), vec![node]);
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(self.children[node].iter().rev());
        }
        nodes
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
