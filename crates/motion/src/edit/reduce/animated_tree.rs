//! Selects the nodes of a model that matter for key reduction, which removes keys from one
//! animation. Also bounds how far a change to each track can move the model.
//!
//! The bounds apply to the *watched points*, at which key reduction measures how far the model has
//! moved from the original animation. A node's watched points are its origin, six points on its
//! axes at `shell_radius` from it, and the `corners` of a box around the vertices bound to it.

use std::collections::HashMap;
use std::sync::Arc;

use super::geometry::{ModelGeometry, WatchedPoints};
use crate::motion::{ChannelTarget, Curve, CurveAnimation, Property, Result};
use quatrack_core::{Transform, Vec3};

const TRANSFORM_PROPERTIES: [Property; 3] =
    [Property::Translation, Property::Rotation, Property::Scale];

/// The animated nodes of a rig, with their ancestors and descendants.
pub struct AnimatedTree {
    /// The nodes in depth-first order, so every subtree is a contiguous range.
    pub nodes: Vec<TreeNode>,
    /// The tracks, in the order of their nodes.
    pub tracks: Vec<NodeTrack>,
    /// For each node of the rig, an upper bound on its scale in world space during the animation.
    pub max_world_scales: Vec<f32>,
}

/// One node of an [`AnimatedTree`].
pub struct TreeNode {
    /// The node's index in the rig.
    pub rig_index: usize,
    /// The parent's index in the tree.
    pub parent: Option<usize>,
    /// The number of ancestors.
    pub depth: usize,
    /// The index in the tree just past the node's last descendant.
    pub subtree_end: usize,
    pub rest: Transform,
    pub watched_points: WatchedPoints,
    pub tracks: TrackIndices,
    /// An upper bound on the distance from the node to any watched point in its subtree.
    pub reach: f32,
}

/// The indices in [`AnimatedTree::tracks`] of the tracks that animate one node.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct TrackIndices {
    pub translation: Option<usize>,
    pub rotation: Option<usize>,
    pub scale: Option<usize>,
}

/// A channel that animates the translation, rotation or scale of a node.
pub struct NodeTrack {
    /// The channel's index in the animation.
    pub channel: usize,
    /// The node's index in the tree.
    pub node: usize,
    pub property: Property,
    /// The keys before reduction.
    pub curve: Arc<Curve>,
    /// The furthest that a watched point moves when the track changes by one radian or one unit.
    pub sensitivity: f32,
}

/// A curve, with the index of its channel in the animation.
#[derive(Clone, Copy)]
struct ChannelCurve<'a> {
    channel: usize,
    curve: &'a Arc<Curve>,
}

/// An animation's transform curves, by the index of the node in the rig and the property.
type CurvesByTarget<'a> = HashMap<ChannelTarget, ChannelCurve<'a>>;

impl AnimatedTree {
    /// Builds the tree for one animation. Fails if the keys of a track cannot be read.
    pub fn new(geometry: &ModelGeometry, animation: &CurveAnimation) -> Result<Self> {
        let mut curves = CurvesByTarget::new();
        // If two channels have the same target, the later channel wins.
        for (index, channel) in animation.channels().iter().enumerate() {
            if let Some(target) = channel.target.filter(|target| !target.property.is_weight()) {
                curves.insert(target, ChannelCurve { channel: index, curve: channel.curve()? });
            }
        }

        let mut tree = Self::without_tracks(geometry, &curves);
        tree.include_descendants(&curves);
        tree.add_tracks(&curves);
        Ok(tree)
    }

    /// Builds a tree without tracks. Each node's `subtree_end` and `reach` ignore its descendants.
    fn without_tracks(geometry: &ModelGeometry, curves: &CurvesByTarget) -> Self {
        let rig = geometry.rig;
        let curves_in_subtree = rig.count_in_subtrees(curves.keys().map(|target| target.node));
        let mut nodes = Vec::<TreeNode>::new();
        let mut max_world_scales = vec![1.0; rig.node_count()];
        let mut tree_indices = vec![0; rig.node_count()];
        let mut is_moved = vec![false; rig.node_count()];
        for &(rig_index, rig_parent) in rig.depth_first_order() {
            let rest = rig.rest_pose[rig_index];
            let local_scales = largest_components(curves, rig_index, Property::Scale, rest.scale);
            let local_scale = local_scales.into_iter().fold(0.0, f32::max);
            let parent_scale = rig_parent.map_or(1.0, |parent| max_world_scales[parent]);
            let world_scale = parent_scale * local_scale;
            max_world_scales[rig_index] = world_scale;

            let is_animated = |&property: &Property| {
                curves.contains_key(&ChannelTarget { node: rig_index, property })
            };
            is_moved[rig_index] = rig_parent.is_some_and(|parent| is_moved[parent])
                || TRANSFORM_PROPERTIES.iter().any(is_animated);
            if !is_moved[rig_index] && curves_in_subtree[rig_index] == 0 {
                continue;
            }

            let parent = rig_parent.map(|parent| tree_indices[parent]);
            let watched_points = geometry.watched_points[rig_index].clone();
            let corner_distances =
                watched_points.corners.iter().map(|corner| corner.length() * world_scale);
            tree_indices[rig_index] = nodes.len();
            nodes.push(TreeNode {
                rig_index,
                parent,
                depth: parent.map_or(0, |parent| nodes[parent].depth + 1),
                subtree_end: nodes.len() + 1,
                rest,
                reach: corner_distances.fold(watched_points.shell_radius, f32::max),
                watched_points,
                tracks: TrackIndices::default(),
            });
        }
        Self { nodes, tracks: Vec::new(), max_world_scales }
    }

    /// Extends each node's `subtree_end` and `reach` to cover its descendants.
    fn include_descendants(&mut self, curves: &CurvesByTarget) {
        for index in (0..self.nodes.len()).rev() {
            let TreeNode { rig_index, parent, subtree_end, reach, rest, .. } = self.nodes[index];
            let Some(parent) = parent else { continue };
            let parent = &mut self.nodes[parent];

            let bone =
                largest_components(curves, rig_index, Property::Translation, rest.translation);
            let local_length = Vec3::new(bone[0], bone[1], bone[2]).length();
            let bone_length = local_length * self.max_world_scales[parent.rig_index];
            parent.subtree_end = parent.subtree_end.max(subtree_end);
            parent.reach = parent.reach.max(bone_length + reach);
        }
    }

    /// Adds a track for each curve. Each node's `reach` must already include its descendants.
    fn add_tracks(&mut self, curves: &CurvesByTarget) {
        for index in 0..self.nodes.len() {
            let parent_scale = self.nodes[index]
                .parent
                .map_or(1.0, |parent| self.max_world_scales[self.nodes[parent].rig_index]);
            let node = &mut self.nodes[index];
            for property in TRANSFORM_PROPERTIES {
                let Some(&ChannelCurve { channel, curve }) =
                    curves.get(&ChannelTarget { node: node.rig_index, property })
                else {
                    continue;
                };
                let (track_index, sensitivity) = match property {
                    Property::Translation => (&mut node.tracks.translation, parent_scale),
                    Property::Rotation => (&mut node.tracks.rotation, node.reach),
                    _ => {
                        // Adding 1 to a scale `s` moves a point by `1 / s` of its distance.
                        let scales = curve.component_bounds().into_iter().map(smallest_magnitude);
                        (&mut node.tracks.scale, node.reach / scales.fold(f32::MAX, f32::min))
                    }
                };
                *track_index = Some(self.tracks.len());
                let curve = curve.clone();
                self.tracks.push(NodeTrack { channel, node: index, property, curve, sensitivity });
            }
        }
    }

    /// Returns the value in the rest pose of the property that a track animates.
    pub fn rest_value(&self, track: usize) -> Vec<f32> {
        let NodeTrack { node, property, .. } = self.tracks[track];
        property_value(self.nodes[node].rest, property)
    }

    /// Returns the largest [`TreeNode::reach`] of an animated node, or 0 if no node is animated.
    pub fn longest_reach(&self) -> f32 {
        self.tracks.iter().map(|track| self.nodes[track.node].reach).fold(0.0, f32::max)
    }

    /// Estimates how far `f32` rounding can move a watched point.
    ///
    /// Each node from the root down adds a rounding error of a few `f32::EPSILON` times the lengths
    /// that it computes with. Those lengths are its translation and its `reach`.
    pub fn rounding_error(&self) -> f32 {
        // For each node, the sum of those lengths from the root down to the node.
        let mut length_sums = vec![0.0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            let parent_sum = node.parent.map_or(0.0, |parent| length_sums[parent]);
            let from_translation = node.tracks.translation.map_or(0.0, |track| {
                let NodeTrack { curve, sensitivity, .. } = &self.tracks[track];
                sensitivity
                    * curve.component_bounds().into_iter().map(largest_magnitude).sum::<f32>()
            });
            // A node adds no error if neither it nor any ancestor is animated.
            let is_static = parent_sum == 0.0 && node.tracks == TrackIndices::default();
            let from_rotation = if is_static { 0.0 } else { 4.0 * node.reach };
            length_sums[index] = parent_sum + from_translation + from_rotation;
        }
        length_sums.into_iter().fold(0.0, f32::max) * f32::EPSILON
    }
}

/// Returns the components of a transform's translation, rotation or scale.
pub fn property_value(transform: Transform, property: Property) -> Vec<f32> {
    match property {
        Property::Translation => transform.translation.to_array().into(),
        Property::Rotation => transform.rotation.to_xyzw().into(),
        _ => transform.scale.to_array().into(),
    }
}

/// Returns the largest magnitude that each component of a node's translation or scale reaches.
/// `rest` is the property's value if it is not animated.
fn largest_components(
    curves: &CurvesByTarget,
    rig_index: usize,
    property: Property,
    rest: Vec3,
) -> Vec<f32> {
    match curves.get(&ChannelTarget { node: rig_index, property }) {
        Some(animated) => {
            animated.curve.component_bounds().into_iter().map(largest_magnitude).collect()
        }
        None => Vec::from(rest.to_array().map(f32::abs)),
    }
}

/// Returns the largest absolute value within a range.
fn largest_magnitude([low, high]: [f32; 2]) -> f32 {
    low.abs().max(high.abs())
}

/// Returns the smallest absolute value within a range.
fn smallest_magnitude([low, high]: [f32; 2]) -> f32 {
    low.max(-high).max(0.0)
}
