//! Chooses the *watched points* of a glTF model. Key reduction measures how far these points move
//! from their original positions, and keeps that error within the tolerance.
//!
//! Each joint that influences a vertex would by itself put the vertex at some position, and
//! skinning takes the weighted mean of those positions. So the vertex's error is at most the
//! largest error for any one of its joints. For one joint, the error is largest at a corner of a
//! box around the joint's vertices. Watching the eight corners of each joint's box therefore bounds
//! the error of a mesh of any size.

use std::collections::HashMap;

use crate::edit::reduce::{MeshBinding, ModelGeometry, MorphBounds, WatchedPoints};
use crate::formats::gltf::{
    data::accessor::AccessorReader,
    document::Document,
    meshes::{part::Part, primitive::VertexGeometry},
};
use crate::motion::{ChannelTarget, CurveAnimation, Property, Result, Rig};
use quatrack_core::{Affine, Vec3};

/// A node's *shell* is six watched points around it, two on each axis. The shell of a camera or a
/// light is this many times larger, because its rotation affects distant objects.
const CAMERA_SHELL_FACTOR: f32 = 100.0;

/// The lowest and the highest value of a number.
type ValueRange = [f32; 2];

/// An axis-aligned box, as the ranges of x, y and z.
type AxisRanges = [ValueRange; 3];

const EMPTY_RANGE: ValueRange = [f32::INFINITY, f32::NEG_INFINITY];

/// The range of values that one channel gives to the weight of one morph target.
struct WeightRange {
    /// The morph target's index in its mesh.
    target: usize,
    range: ValueRange,
}

/// Returns the points to watch around each node, and the bounds of each mesh's morph targets.
///
/// Every mesh that can move is included, whichever scene it is in and even if it is hidden. Each
/// node also gets a shell: six points at `shell_radius` along its axes. The shell makes a node's
/// rotation count even if the node moves no vertices.
pub fn model_geometry<'a>(
    document: &Document,
    rig: &'a Rig,
    animations: &[CurveAnimation],
    shell_radius: f32,
) -> Result<ModelGeometry<'a>> {
    let reader = AccessorReader::new(document);
    let nodes = document.json.get("nodes");
    let is_moved = moved_nodes(rig, animations);
    let may_move = |&node: &usize| is_moved[node] || nodes.item(node).has_member("skin");
    let animated_weights = animated_weight_ranges(animations);

    let mut boxes_by_node = HashMap::<usize, AxisRanges>::new();
    let mut morph_bounds = HashMap::<_, MorphBounds>::new();
    for part in document.parts_of_nodes((0..rig.node_count()).filter(may_move))? {
        let geometry = part.read_geometry(&reader)?;

        // A weight ranges over its default value and all its animated values.
        let mut weight_ranges =
            Vec::from_iter(part.morph_weights().iter().map(|&weight| [weight; 2]));
        for animated in animated_weights.get(&part.node()).into_iter().flatten() {
            if let Some(range) = weight_ranges.get_mut(animated.target) {
                extend_range(range, animated.range);
            }
        }

        let skin = part.skin();
        for (vertex, joint) in geometry.vertex_joint_pairs() {
            let joint_box = boxes_by_node.entry(skin.joints()[joint]).or_insert([EMPTY_RANGE; 3]);
            let vertex_box =
                vertex_bounds(&geometry, vertex, &weight_ranges, skin.inverse_binds()[joint]);
            for (range, vertex_range) in joint_box.iter_mut().zip(vertex_box) {
                extend_range(range, vertex_range);
            }
        }
        if !geometry.morph_displacements.is_empty() {
            extend_morph_bounds(morph_bounds.entry(part.node()).or_default(), &part, &geometry);
        }
    }

    let watched_points = (0..rig.node_count()).map(|node| {
        let json = nodes.item(node);
        let is_camera_or_light =
            json.has_member("camera") || json.get("extensions").has_member("KHR_lights_punctual");
        WatchedPoints {
            shell_radius: if is_camera_or_light {
                CAMERA_SHELL_FACTOR * shell_radius
            } else {
                shell_radius
            },
            corners: boxes_by_node.get(&node).map(box_corners).unwrap_or_default(),
        }
    });
    Ok(ModelGeometry { rig, watched_points: watched_points.collect(), morph_bounds })
}

/// Returns for each node whether any animation targets the node or one of its ancestors.
fn moved_nodes(rig: &Rig, animations: &[CurveAnimation]) -> Vec<bool> {
    let mut is_moved = vec![false; rig.node_count()];
    let channels = animations.iter().flat_map(CurveAnimation::channels);
    for target in channels.filter_map(|channel| channel.target) {
        is_moved[target.node] = true;
    }
    for &(node, parent) in rig.depth_first_order() {
        is_moved[node] |= parent.is_some_and(|parent| is_moved[parent]);
    }
    is_moved
}

/// Returns the ranges of all animated morph weights, by the index of the node that has the mesh.
fn animated_weight_ranges(animations: &[CurveAnimation]) -> HashMap<usize, Vec<WeightRange>> {
    let mut ranges_by_node = HashMap::<_, Vec<_>>::new();
    for channel in animations.iter().flat_map(CurveAnimation::channels) {
        let (node, first_target) = match channel.target {
            Some(ChannelTarget { node, property: Property::Weights }) => (node, 0),
            Some(ChannelTarget { node, property: Property::Weight(target) }) => (node, target),
            _ => continue,
        };
        let ranges = channel.curve.iter().flat_map(|curve| curve.component_bounds());
        let ranges =
            (first_target..).zip(ranges).map(|(target, range)| WeightRange { target, range });
        ranges_by_node.entry(node).or_default().extend(ranges);
    }
    ranges_by_node
}

/// Returns a box, in a joint's local space, around all positions that morphing can give a vertex.
/// `weight_ranges` has the range of each morph target's weight.
fn vertex_bounds(
    geometry: &VertexGeometry,
    vertex: usize,
    weight_ranges: &[ValueRange],
    inverse_bind: Affine,
) -> AxisRanges {
    let position = inverse_bind.transform_point(geometry.positions[vertex]);
    let mut bounds = position.to_array().map(|coordinate| [coordinate; 2]);
    for (displacements, [lowest_weight, highest_weight]) in
        geometry.morph_displacements.iter().zip(weight_ranges)
    {
        let displacement = inverse_bind.linear() * displacements[vertex];
        for ([low, high], distance) in bounds.iter_mut().zip(displacement.to_array()) {
            let at_lowest_weight = lowest_weight * distance;
            let at_highest_weight = highest_weight * distance;
            *low += at_lowest_weight.min(at_highest_weight);
            *high += at_lowest_weight.max(at_highest_weight);
        }
    }
    bounds
}

/// Extends the bounds of a mesh's morph targets to cover `part`, which is one of its primitives.
fn extend_morph_bounds(bounds: &mut MorphBounds, part: &Part, geometry: &VertexGeometry) {
    let target_count = bounds.max_displacements.len().max(geometry.morph_displacements.len());
    bounds.max_displacements.resize(target_count, 0.0);
    for (longest, displacements) in
        bounds.max_displacements.iter_mut().zip(&geometry.morph_displacements)
    {
        *longest = displacements.iter().map(|vector| vector.length()).fold(*longest, f32::max);
    }

    let skin = part.skin();
    for (&node, inverse_bind) in skin.joints().iter().zip(skin.inverse_binds()) {
        bounds.bindings.push(MeshBinding { node, max_scale: max_scale(inverse_bind) });
    }
}

/// Returns an upper bound on the factor by which a matrix `M` lengthens any vector.
///
/// That factor is the square root of the largest eigenvalue of `MᵀM`, and no eigenvalue exceeds the
/// largest absolute row sum of `MᵀM`. The bound is exact if `M` is a scale followed by a rotation.
fn max_scale(matrix: &Affine) -> f32 {
    let rows = (matrix.linear().transpose() * matrix.linear()).to_rows();
    let row_sums = rows.iter().map(|row| row.iter().map(|entry| entry.abs()).sum());
    row_sums.fold(0.0, f32::max).sqrt()
}

/// Returns the eight corners of a box.
fn box_corners([x, y, z]: &AxisRanges) -> Vec<Vec3> {
    // Each bit of `corner` chooses the low or the high end of one axis.
    (0..8)
        .map(|corner: usize| Vec3::new(x[corner & 1], y[corner >> 1 & 1], z[corner >> 2]))
        .collect()
}

/// Extends `range` to include another range.
fn extend_range(range: &mut ValueRange, [other_low, other_high]: ValueRange) {
    let [low, high] = *range;
    *range = [low.min(other_low), high.max(other_high)];
}
