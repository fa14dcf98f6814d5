//! Lays out a mesh's joint weights for the skinning kernels, in groups of sixteen vertices.
//!
//! The vertices of a group are skinned together, one in each SIMD lane. Each group stores its
//! weights in the cheaper of two layouts, which [`WeightLayout`] describes.
//!
//! The kernels blend joint transforms, which they read from a table. An *entry* is the index of a
//! transform in that table, and an *influence* is an entry with its weight for one vertex.

use std::ops::Range;

use super::influences::Influences;
use super::kernels::skinning::Influence;
use super::simd::{Block, LANES};

/// The indices of sixteen vertices that are skinned together, one in each SIMD lane.
pub type VertexGroup = [usize; LANES];

/// The joint weights of a mesh, for all of its vertex groups.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshJointWeights {
    /// The layout of each group, with its range in the arrays below.
    pub groups: Vec<WeightLayout>,
    /// The table entries of the groups that use [`WeightLayout::Shared`].
    pub entries: Vec<u32>,
    /// The weights that belong to `entries`. Each block has one entry's weight for each of the
    /// group's sixteen vertices.
    pub weights: Vec<Block>,
    /// The influences of the groups that use [`WeightLayout::PerVertex`], vertex by vertex.
    pub influences: Vec<Influence>,
}

/// The layout in which one group of vertices stores its joint weights.
#[derive(Clone, Debug, PartialEq)]
pub enum WeightLayout {
    /// All vertices blend the same entries, with weight zero for a joint that a vertex does not
    /// use. The range indexes [`MeshJointWeights::entries`] and [`MeshJointWeights::weights`].
    Shared(Range<usize>),
    /// Each vertex has a separate list of influences, and the lists are padded to one length. The
    /// range indexes [`MeshJointWeights::influences`].
    PerVertex(Range<usize>),
}

impl MeshJointWeights {
    /// Chooses the cheaper layout for each group, and stores its weights.
    pub fn new(influences: &Influences, groups: &[VertexGroup]) -> Self {
        let mut result = Self::default();
        for group in groups {
            let lists = group.map(|vertex| influences.of_vertex(vertex));
            let layout = if let Some(terms) = shared_terms(lists) {
                let start = result.entries.len();
                result.entries.extend(terms.iter().map(|term| term.entry));
                result.weights.extend(terms.iter().map(|term| term.weights));
                WeightLayout::Shared(start..result.entries.len())
            } else {
                let start = result.influences.len();
                let padded_len = max_list_len(lists);
                for list in lists {
                    let padding = std::iter::repeat(Influence { weight: 0.0, ..list[0] });
                    result.influences.extend(list.iter().copied().chain(padding).take(padded_len));
                }
                WeightLayout::PerVertex(start..result.influences.len())
            };
            result.groups.push(layout);
        }
        result
    }
}

/// The influences of each vertex of a group.
type InfluenceLists<'a> = [&'a [Influence]; LANES];

/// One term of the weighted sum in [`WeightLayout::Shared`]: a table entry, and its weight for each
/// vertex of the group.
struct SharedTerm {
    entry: u32,
    weights: Block,
}

/// Estimates the cost of blending a group's joint transforms in the cheaper layout. One
/// [`SharedTerm`] costs 1.
pub fn joint_blend_cost(influences: &Influences, group: &VertexGroup) -> usize {
    let lists = group.map(|vertex| influences.of_vertex(vertex));
    shared_terms(lists).map_or_else(|| per_vertex_cost(lists), |terms| terms.len())
}

fn max_list_len(lists: InfluenceLists) -> usize {
    lists.iter().map(|list| list.len()).max().unwrap_or(0)
}

/// Estimates the cost of [`WeightLayout::PerVertex`], in the unit of [`joint_blend_cost`]: 2 for
/// each influence, and 4 for transposing the sums into SIMD lanes.
fn per_vertex_cost(lists: InfluenceLists) -> usize {
    2 * max_list_len(lists) + 4
}

/// Merges the vertices' lists of influences into one short sequence of terms. Returns `None` if
/// that sequence would cost more than blending each vertex separately.
///
/// Each list keeps its order within the sequence. Every vertex therefore sums its influences in its
/// own order, and its rounding errors do not depend on the other vertices of the group.
fn shared_terms(mut lists: InfluenceLists) -> Option<Vec<SharedTerm>> {
    let mut terms = Vec::new();
    let max_terms = per_vertex_cost(lists);
    loop {
        // The next term must be an entry at the front of some list. Score each such entry by the
        // total length of the lists that start with it, and choose the highest score.
        let score = |&entry: &u32| {
            let matching_lists =
                lists.iter().filter(|list| list.first().is_some_and(|front| front.entry == entry));
            matching_lists.map(|list| list.len()).sum::<usize>()
        };
        let front_entries = lists.iter().filter_map(|list| Some(list.first()?.entry));
        let Some(entry) = front_entries.max_by_key(score) else { return Some(terms) };
        if terms.len() == max_terms {
            return None;
        }

        // Remove that entry from the lists that start with it. The other vertices get weight zero.
        let weights = lists.each_mut().map(|list| match **list {
            [front, ..] if front.entry == entry => {
                *list = &list[1..];
                front.weight
            }
            _ => 0.0,
        });
        terms.push(SharedTerm { entry, weights: Block(weights) });
    }
}
