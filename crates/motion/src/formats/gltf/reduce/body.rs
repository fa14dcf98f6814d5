//! The points of a model that a reduction must keep in place.
//!
//! A skinned vertex is a weighted mean of where its joints would each put it, so its error is at most
//! the largest of theirs. For one joint that is at most the error at a corner of a box around its
//! vertices. Eight points for each joint thus bound a mesh of any size.

use std::collections::HashMap;

use crate::edit::reduce::{Body, Morphs, Outline};
use crate::formats::gltf::{
    data::accessor::Reader,
    document::Document,
    meshes::{part::Part, primitive::Points},
};
use crate::motion::{Channels, Property, Result, Rig};
use quatrack_core::{Affine, Vec3};

/// A camera or a light acts on things this many shells away.
const SIGHT: f32 = 100.0;

/// The least and the most of each of some numbers.
type Ranges<const N: usize> = [[f32; 2]; N];

const EMPTY: [f32; 2] = [f32::INFINITY, f32::NEG_INFINITY];

fn widen(range: &mut [f32; 2], [low, high]: [f32; 2]) {
    *range = [range[0].min(low), range[1].max(high)];
}

/// Every mesh counts, in any scene and hidden or not.
pub fn of<'a>(
    document: &Document,
    rig: &'a Rig,
    clips: &[Channels],
    shell: f32,
) -> Result<Body<'a>> {
    let reader = Reader::new(document);
    let nodes = document.json.get("nodes");
    let mut boxes = HashMap::<usize, Ranges<3>>::new();
    let mut morphs = HashMap::<_, Morphs>::new();
    let mut is_moved = vec![false; rig.rest.len()];
    let targets = clips.iter().flat_map(Channels::channels).filter_map(|channel| channel.target);
    targets.for_each(|(node, _)| is_moved[node] = true);
    for &(node, parent) in rig.order() {
        is_moved[node] |= parent.is_some_and(|parent| is_moved[parent]);
    }
    let may_move = |&node: &usize| is_moved[node] || nodes.item(node).has("skin");
    let weights = weight_ranges(clips);
    for part in document.parts_of((0..rig.rest.len()).filter(may_move))? {
        let points = part.points(&reader)?;
        let skin = part.skin();
        let mut ranges = Vec::from_iter(part.morph_weights().iter().map(|&weight| [weight; 2]));
        for &(target, range) in weights.get(&part.node()).into_iter().flatten() {
            ranges.get_mut(target).into_iter().for_each(|own| widen(own, range));
        }
        for (vertex, slot) in points.bindings() {
            let own = boxes.entry(skin.joints()[slot]).or_insert([EMPTY; 3]);
            let span = span_of(&points, vertex, &ranges, skin.inverse_binds()[slot]);
            own.iter_mut().zip(span).for_each(|(own, span)| widen(own, span));
        }
        if !points.moves.is_empty() {
            add_morphs(morphs.entry(part.node()).or_default(), &part, &points);
        }
    }
    let outline = |node: usize| {
        let json = nodes.item(node);
        let sees = json.has("camera") || json.get("extensions").has("KHR_lights_punctual");
        let corner =
            |[x, y, z]: &Ranges<3>, at: usize| Vec3::new(x[at & 1], y[at >> 1 & 1], z[at >> 2]);
        let corners =
            boxes.get(&node).into_iter().flat_map(|own| (0..8).map(move |at| corner(own, at)));
        Outline { shell: if sees { SIGHT * shell } else { shell }, corners: corners.collect() }
    };
    Ok(Body { rig, outlines: (0..rig.rest.len()).map(outline).collect(), morphs })
}

/// By node: morph targets, and a range that some clip takes each through.
fn weight_ranges(clips: &[Channels]) -> HashMap<usize, Vec<(usize, [f32; 2])>> {
    let mut all = HashMap::<_, Vec<_>>::new();
    for channel in clips.iter().flat_map(Channels::channels) {
        let (node, first) = match channel.target {
            Some((node, Property::Weights)) => (node, 0),
            Some((node, Property::Weight(target))) => (node, target),
            _ => continue,
        };
        let ranges = channel.curve.iter().flat_map(|curve| curve.ranges());
        all.entry(node).or_default().extend((first..).zip(ranges));
    }
    all
}

/// Where in a joint's space a vertex can be, with any weights in `ranges`.
fn span_of(points: &Points, vertex: usize, ranges: &[[f32; 2]], bind: Affine) -> Ranges<3> {
    let mut span = bind.transform_point(points.positions[vertex]).to_array().map(|own| [own; 2]);
    for (moves, [low, high]) in points.moves.iter().zip(ranges) {
        for (span, step) in span.iter_mut().zip((bind.linear() * moves[vertex]).to_array()) {
            let (a, b) = (low * step, high * step);
            *span = [span[0] + a.min(b), span[1] + a.max(b)];
        }
    }
    span
}

fn add_morphs(morphs: &mut Morphs, part: &Part, points: &Points) {
    morphs.reaches.resize(morphs.reaches.len().max(points.moves.len()), 0.0);
    for (reach, moves) in morphs.reaches.iter_mut().zip(&points.moves) {
        *reach = moves.iter().map(|step| step.length()).fold(*reach, f32::max);
    }
    // The largest row sum of `MᵀM` bounds its eigenvalues, and is exact for a rotation and a scale.
    let gain = |bind: &Affine| {
        let squares = (bind.linear().transpose() * bind.linear()).to_rows();
        squares.iter().map(|row| row.iter().map(|own| own.abs()).sum()).fold(0.0, f32::max).sqrt()
    };
    let skin = part.skin();
    morphs
        .carriers
        .extend(skin.joints().iter().copied().zip(skin.inverse_binds().iter().map(gain)));
}
