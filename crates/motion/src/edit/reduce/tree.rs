//! The part of a model that one clip moves, and the points on it that must stay in place.

use std::collections::HashMap;
use std::sync::Arc;

use crate::motion::{Channels, Curve, Property, Result, Rig};
use quatrack_core::{Affine, Transform, Vec3};

/// All that is watched in a model.
pub struct Body<'a> {
    pub rig: &'a Rig,
    /// By node.
    pub outlines: Vec<Outline>,
    /// By the node that holds the mesh.
    pub morphs: HashMap<usize, Morphs>,
}

impl Body<'_> {
    /// How far from a top joint, at rest, the furthest joint or vertex below it is.
    pub fn size(&self) -> f32 {
        let rig = self.rig;
        let mut size = 0.0_f32;
        let mut world = vec![(Affine::IDENTITY, None::<Vec3>); rig.rest.len()];
        for &(node, parent) in rig.order() {
            let (above, top) = parent.map_or((Affine::IDENTITY, None), |parent| world[parent]);
            let own = above * rig.rest[node].to_affine();
            let is_joint = rig.joint_of(node).is_some();
            world[node] = (own, top.or(is_joint.then_some(own.translation())));
            let points = self.outlines[node].corners.iter().chain([&Vec3::ZERO]);
            let top = world[node].1.unwrap_or(own.translation());
            size = points
                .map(|&point| (own.transform_point(point) - top).length())
                .fold(size, f32::max);
        }
        size
    }
}

/// What is watched around one node.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// How far along each of its axes, both ways, in the world's units.
    pub shell: f32,
    /// In the node's own space. Every vertex that it carries lies within their hull.
    pub corners: Vec<Vec3>,
}

/// How far the morph targets of a mesh can move a vertex.
#[derive(Clone, Debug, Default)]
pub struct Morphs {
    /// For each target at a weight of 1, in the mesh's space.
    pub reaches: Vec<f32>,
    /// The nodes that carry the mesh, each with the most that the way into its space lengthens.
    pub carriers: Vec<(usize, f32)>,
}

pub struct Node {
    /// Its index in the rig.
    pub id: usize,
    pub parent: Option<usize>,
    pub depth: usize,
    /// The nodes after it and before this one lie below it.
    pub end: usize,
    pub rest: Transform,
    pub outline: Outline,
    /// Of its translation, rotation and scale.
    pub tracks: [Option<usize>; 3],
    /// No point at or below it is further from it.
    pub reach: f32,
}

/// A channel that moves a node.
pub struct Track {
    pub channel: usize,
    pub node: usize,
    pub property: Property,
    pub curve: Arc<Curve>,
    /// The most that a point moves for a radian or a unit of this track.
    pub lever: f32,
}

/// The nodes that are animated, with those above and below them, depth first.
pub struct Tree {
    pub nodes: Vec<Node>,
    /// In the order of their nodes.
    pub tracks: Vec<Track>,
    /// By node of the rig: the most that it and those above it lengthen anything.
    pub stretches: Vec<f32>,
}

const PROPERTIES: [Property; 3] = [Property::Translation, Property::Rotation, Property::Scale];

impl Tree {
    pub fn new(body: &Body, clip: &Channels) -> Result<Self> {
        let rig = body.rig;
        let mut curves = HashMap::new();
        // Of two channels with one target, the last wins.
        for (index, channel) in clip.channels().iter().enumerate() {
            if let Some(target) = channel.target.filter(|target| !target.1.is_weight()) {
                curves.insert(target, (index, channel.curve()?));
            }
        }
        let largest = |id: usize, property, rest: Vec3| match curves.get(&(id, property)) {
            Some((_, curve)) => curve.ranges().into_iter().map(magnitude).collect(),
            None => Vec::from(rest.to_array().map(f32::abs)),
        };
        let animated = rig.count_below(curves.keys().map(|own| own.0));
        let count = rig.rest.len();
        let mut nodes = Vec::<Node>::new();
        let mut stretches = vec![1.0; count];
        let mut places = vec![0; count];
        let mut is_moved = vec![false; count];
        for &(id, parent) in rig.order() {
            let own =
                largest(id, Property::Scale, rig.rest[id].scale).into_iter().fold(0.0, f32::max);
            stretches[id] = parent.map_or(1.0, |parent| stretches[parent]) * own;
            is_moved[id] = parent.is_some_and(|parent| is_moved[parent])
                || PROPERTIES.iter().any(|&property| curves.contains_key(&(id, property)));
            if !is_moved[id] && animated[id] == 0 {
                continue;
            }
            let parent = parent.map(|id| places[id]);
            let outline = body.outlines[id].clone();
            let corners = outline.corners.iter().map(|corner| corner.length() * stretches[id]);
            places[id] = nodes.len();
            nodes.push(Node {
                id,
                parent,
                depth: parent.map_or(0, |parent| nodes[parent].depth + 1),
                end: nodes.len() + 1,
                rest: rig.rest[id],
                reach: corners.fold(outline.shell, f32::max),
                outline,
                tracks: [None; 3],
            });
        }
        for index in (0..nodes.len()).rev() {
            let Node { id, parent: Some(parent), end, reach, rest, .. } = nodes[index] else {
                continue;
            };
            let bone = largest(id, Property::Translation, rest.translation);
            let bone = Vec3::new(bone[0], bone[1], bone[2]).length() * stretches[nodes[parent].id];
            nodes[parent].end = nodes[parent].end.max(end);
            nodes[parent].reach = nodes[parent].reach.max(bone + reach);
        }

        let mut tracks = Vec::new();
        for (index, node) in nodes.iter_mut().enumerate() {
            for (slot, property) in PROPERTIES.into_iter().enumerate() {
                let Some(&(channel, curve)) = curves.get(&(node.id, property)) else { continue };
                let lever = match property {
                    Property::Translation => rig.parent(node.id).map_or(1.0, |id| stretches[id]),
                    Property::Rotation => node.reach,
                    _ => {
                        node.reach / curve.ranges().into_iter().map(least).fold(f32::MAX, f32::min)
                    }
                };
                node.tracks[slot] = Some(tracks.len());
                tracks.push(Track { channel, node: index, property, curve: curve.clone(), lever });
            }
        }
        Ok(Self { nodes, tracks, stretches })
    }

    /// The numbers that a track's node has without it.
    pub fn rest_of(&self, track: usize) -> Vec<f32> {
        let Track { node, property, .. } = self.tracks[track];
        rest_value(self.nodes[node].rest, property)
    }

    /// How far the longest limb reaches, or 0 if nothing is animated.
    pub fn reach(&self) -> f32 {
        self.tracks.iter().map(|track| self.nodes[track.node].reach).fold(0.0, f32::max)
    }

    /// What rounding to `f32` may hide of an error: a few units in the last place for each joint.
    pub fn rounding(&self) -> f32 {
        let mut sums = vec![0.0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            let travel = node.tracks[0].map_or(0.0, |track| {
                let Track { curve, lever, .. } = &self.tracks[track];
                lever * curve.ranges().into_iter().map(magnitude).sum::<f32>()
            });
            let is_still = node.parent.is_none_or(|parent| sums[parent] == 0.0);
            let turn = if is_still && node.tracks == [None; 3] { 0.0 } else { 4.0 * node.reach };
            sums[index] = node.parent.map_or(0.0, |parent| sums[parent]) + travel + turn;
        }
        sums.into_iter().fold(0.0, f32::max) * f32::EPSILON
    }
}

pub fn rest_value(rest: Transform, property: Property) -> Vec<f32> {
    match property {
        Property::Translation => rest.translation.to_array().into(),
        Property::Rotation => rest.rotation.to_xyzw().into(),
        _ => rest.scale.to_array().into(),
    }
}

fn magnitude([low, high]: [f32; 2]) -> f32 {
    low.abs().max(high.abs())
}

/// The smallest magnitude within a range.
fn least([low, high]: [f32; 2]) -> f32 {
    low.max(-high).max(0.0)
}
