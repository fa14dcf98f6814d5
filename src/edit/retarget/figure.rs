//! A rig in one pose, as joints that turn, move and scale evenly.

use crate::math::{Quat, Transform, Vec3};
use crate::motion::{Motion, Result, Rig};
use crate::text::printable;

/// A node's place in the world. An uneven or mirroring scale counts as the even one of the same volume,
/// so what lies below it is worked on as if it were not stretched.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub rotation: Quat,
    pub position: Vec3,
    pub scale: f32,
}

impl Place {
    pub const WORLD: Self = Self { rotation: Quat::IDENTITY, position: Vec3::ZERO, scale: 1.0 };

    pub fn then(self, local: Transform) -> Self {
        Self {
            rotation: self.rotation * local.rotation,
            position: self.point(local.translation),
            scale: self.scale * even_scale(local.scale),
        }
    }

    pub fn point(self, local: Vec3) -> Vec3 {
        self.position + self.rotation * (local * self.scale)
    }

    /// A step in the world, in this place's own axes and units.
    pub fn local_step(self, step: Vec3) -> Vec3 {
        self.rotation.conjugate() * step * (1.0 / self.scale)
    }
}

pub fn even_scale(Vec3 { x, y, z }: Vec3) -> f32 {
    if x == y && y == z { x.abs() } else { x.abs().cbrt() * y.abs().cbrt() * z.abs().cbrt() }
}

#[derive(Clone, Debug)]
pub struct Figure {
    pub rig: Rig,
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
        rig.check_lengths().map_err(|error| motion.named(error))?;
        let local = match frame {
            Some(frame) => motion.poses(frame..frame.saturating_add(1))?.transforms().to_vec(),
            None => rig.rest.clone(),
        };
        let (below, mut children) =
            (rig.count_below(rig.joints.iter().copied()), vec![Vec::new(); local.len()]);
        for &(node, parent) in rig.order().iter().filter(|link| below[link.0] > 0) {
            parent.into_iter().for_each(|parent| children[parent].push(node));
        }
        Ok(Self { places: places_of(&rig, &local), rig, local, children, frame })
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

pub fn places_of(rig: &Rig, local: &[Transform]) -> Vec<Place> {
    let mut places = vec![Place::WORLD; local.len()];
    for &(node, parent) in rig.order() {
        places[node] = parent.map_or(Place::WORLD, |parent| places[parent]).then(local[node]);
    }
    places
}

/// Zero for zero.
pub fn unit(vector: Vec3) -> Vec3 {
    vector.normalize().unwrap_or(Vec3::ZERO)
}

/// Without its part along a unit vector.
pub fn across(vector: Vec3, axis: Vec3) -> Vec3 {
    vector - axis * vector.dot(axis)
}
