//! The order in which a mesh's vertices are skinned.
//!
//! Sixteen vertices are cheap to skin together when they share their joints. So each section of a
//! mesh is sorted by joints, where that saves more than it costs to put the results back in order.
//! Sorting also brings copies of a vertex together, and those are skinned once.

use std::cmp::Ordering;
use std::ops::Range;

use super::Real;
use super::blends::{self, Group};
use super::influences::Influences;
use super::simd::LANES;

/// Vertices in a section: few enough for its results to stay in the first-level cache.
pub const SECTION: usize = 1024;

/// In the units of [`blends::cost`]: moving a group once it is blended, and putting it in order.
const MOVING_COST: usize = 5;
const ORDERING_COST: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub groups: Range<usize>,
    /// Where among those groups each vertex is computed. Empty if they are in their own order.
    pub slots: Vec<[u16; LANES]>,
}

/// The sections and their groups. `attributes` holds the floats of all that vertices differ in.
pub fn arrange(influences: &Influences, attributes: &[&[Real]]) -> (Vec<Section>, Vec<Group>) {
    let count = influences.vertex_count();
    let mut sections = Vec::new();
    let mut groups = Vec::new();
    let cost = |groups: &[Group]| {
        groups.iter().map(|group| MOVING_COST + blends::cost(influences, group)).sum::<usize>()
    };
    for first in (0..count).step_by(SECTION) {
        let mut vertices = Vec::from_iter(first..count.min(first + SECTION));
        let in_order = to_groups(&vertices);

        vertices.sort_by(|&a, &b| compare(influences, attributes, [a, b]));
        let mut distinct = Vec::new();
        let mut slots = vec![[0; LANES]; in_order.len()];
        for copies in vertices.chunk_by(|&a, &b| compare(influences, attributes, [a, b]).is_eq()) {
            for vertex in copies {
                slots.as_flattened_mut()[vertex - first] = distinct.len() as u16;
            }
            distinct.push(copies[0]);
        }
        let sorted = to_groups(&distinct);

        let pays = cost(&sorted) + ORDERING_COST * in_order.len() < cost(&in_order);
        let (own, slots) = if pays { (sorted, slots) } else { (in_order, Vec::new()) };
        sections.push(Section { groups: groups.len()..groups.len() + own.len(), slots });
        groups.extend(own);
    }
    (sections, groups)
}

/// The last group is filled with its last vertex.
fn to_groups(vertices: &[usize]) -> Vec<Group> {
    let padded = |some: &[usize]| std::array::from_fn(|lane| some[lane.min(some.len() - 1)]);
    vertices.chunks(LANES).map(padded).collect()
}

/// By joints first. Only vertices with the same bits throughout are equal.
fn compare(influences: &Influences, attributes: &[&[Real]], vertices: [usize; 2]) -> Ordering {
    let [a, b] = vertices.map(|vertex| influences.of(vertex).iter().map(|own| own.entry));
    a.cmp(b).then_with(|| {
        let [a, b] = vertices.map(|vertex| {
            let own = attributes.iter().flat_map(move |floats| {
                let width = floats.len() / influences.vertex_count();
                &floats[vertex * width..][..width]
            });
            let weights = influences.of(vertex).iter().map(|own| &own.weight);
            weights.chain(own).map(|float| float.to_bits())
        });
        a.cmp(b)
    })
}
