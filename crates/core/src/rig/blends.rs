//! Lays out a mesh's joint weights for the skinning kernels, in groups of sixteen vertices.
//!
//! The kernels read joint transforms from a table, and an entry is an index into that table. Each
//! group uses the cheaper of two layouts, which [`GroupBlend`] describes.

use std::ops::Range;

use super::influences::Influences;
use super::kernels::skinning::Influence;
use super::simd::{Block, LANES};

/// The indices of sixteen vertices that are skinned together, one in each SIMD lane.
pub type VertexGroup = [usize; LANES];

/// The joint weights of all vertex groups of a mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshBlends {
    /// The layout of each group, with its range in the arrays below.
    pub groups: Vec<GroupBlend>,
    /// The table entries of the groups that use [`GroupBlend::Shared`].
    pub entries: Vec<u32>,
    /// For each item of `entries`, its weight for each of the group's sixteen vertices.
    pub weights: Vec<Block>,
    /// The influences of the groups that use [`GroupBlend::PerVertex`], vertex by vertex.
    pub influences: Vec<Influence>,
}

/// The way in which one group of vertices blends its joints.
#[derive(Clone, Debug, PartialEq)]
pub enum GroupBlend {
    /// All vertices blend the same entries, with weight zero for a joint that a vertex does not
    /// use. The range indexes [`MeshBlends::entries`] and [`MeshBlends::weights`].
    Shared(Range<usize>),
    /// Each vertex has a separate list of influences, and the lists are padded to one length. The
    /// range indexes [`MeshBlends::influences`].
    PerVertex(Range<usize>),
}

impl MeshBlends {
    /// Chooses the cheaper layout for each group, and stores its weights.
    pub fn new(influences: &Influences, groups: &[VertexGroup]) -> Self {
        let mut blends = Self::default();
        for group in groups {
            let lists = group.map(|vertex| influences.of_vertex(vertex));
            let blend = if let Some(terms) = shared_terms(lists) {
                let start = blends.entries.len();
                blends.entries.extend(terms.iter().map(|term| term.entry));
                blends.weights.extend(terms.iter().map(|term| term.weights));
                GroupBlend::Shared(start..blends.entries.len())
            } else {
                let start = blends.influences.len();
                let padded_len = longest_len(lists);
                for list in lists {
                    let padding = std::iter::repeat(Influence { weight: 0.0, ..list[0] });
                    blends.influences.extend(list.iter().copied().chain(padding).take(padded_len));
                }
                GroupBlend::PerVertex(start..blends.influences.len())
            };
            blends.groups.push(blend);
        }
        blends
    }
}

/// The influences of each vertex of a group.
type InfluenceLists<'a> = [&'a [Influence]; LANES];

/// One term of a shared blend: a table entry, and its weight for each vertex of the group.
struct SharedTerm {
    entry: u32,
    weights: Block,
}

/// Estimates the cost of blending a group. The unit is the cost of one term of a shared blend.
pub fn blend_cost(influences: &Influences, group: &VertexGroup) -> usize {
    let lists = group.map(|vertex| influences.of_vertex(vertex));
    shared_terms(lists).map_or_else(|| per_vertex_cost(lists), |terms| terms.len())
}

fn longest_len(lists: InfluenceLists) -> usize {
    lists.iter().map(|list| list.len()).max().unwrap_or(0)
}

/// Estimates the cost of [`GroupBlend::PerVertex`], in the unit of [`blend_cost`]: 2 for each
/// influence, and 4 for transposing the sums into SIMD lanes.
fn per_vertex_cost(lists: InfluenceLists) -> usize {
    2 * longest_len(lists) + 4
}

/// Merges the lists into one short sequence of terms, which contains each list in its original
/// order. Returns `None` if that sequence would cost more than blending each vertex separately.
///
/// Keeping the order makes a vertex's rounding errors independent of the other vertices.
fn shared_terms(mut lists: InfluenceLists) -> Option<Vec<SharedTerm>> {
    let mut terms = Vec::new();
    let max_terms = per_vertex_cost(lists);
    loop {
        // Of the entries at the front of a list, choose the one whose lists have the most
        // influences left.
        let influences_waiting = |&entry: &u32| {
            let waiting_lists =
                lists.iter().filter(|list| list.first().is_some_and(|front| front.entry == entry));
            waiting_lists.map(|list| list.len()).sum::<usize>()
        };
        let front_entries = lists.iter().filter_map(|list| Some(list.first()?.entry));
        let Some(entry) = front_entries.max_by_key(influences_waiting) else { return Some(terms) };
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
