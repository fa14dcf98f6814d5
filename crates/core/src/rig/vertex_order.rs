//! Chooses the order in which a mesh's vertices are skinned.
//!
//! Vertices are skinned in groups of sixteen, and a group is cheapest when its vertices share their
//! joints. The mesh is therefore divided into sections of consecutive vertices, and each section
//! may be sorted by joint. A section is sorted only if the saving exceeds the cost of restoring the
//! original order afterwards. Sorting also makes duplicate vertices adjacent, so that they can be
//! skinned only once.

use std::cmp::Ordering;
use std::ops::Range;

use super::Real;
use super::influences::Influences;
use super::joint_weights::{VertexGroup, joint_blend_cost};
use super::simd::LANES;

/// The number of vertices in a section. It is small enough for the results to stay in the L1 cache.
pub const SECTION_LEN: usize = 1024;

/// The cost of transforming a group's vertices. The unit is the cost of blending one joint's
/// transform for a group, as in [`joint_blend_cost`].
const TRANSFORM_COST: usize = 5;
/// The cost of copying a group's results back into the original order, in the same unit.
const REORDER_COST: usize = 3;

/// A range of up to [`SECTION_LEN`] consecutive vertices of a mesh.
#[derive(Clone, Debug, PartialEq)]
pub struct MeshSection {
    /// The indices of the section's vertex groups in the mesh's list of groups.
    pub groups: Range<usize>,
    /// For each vertex in the original order, its index among the section's sorted and deduplicated
    /// vertices, in arrays of sixteen. The list is empty if the section is not sorted.
    pub sorted_indices: Vec<[u16; LANES]>,
}

/// Divides a mesh into sections, and returns them together with the vertex groups of all sections.
///
/// `influences` has the joints and weights of each vertex. `attributes` must contain every other
/// per-vertex array of the mesh, so that duplicates can be found.
pub fn order_vertices(
    influences: &Influences,
    attributes: &[&[Real]],
) -> (Vec<MeshSection>, Vec<VertexGroup>) {
    let vertex_count = influences.vertex_count();
    let mut sections = Vec::new();
    let mut groups = Vec::new();
    let cost = |groups: &[VertexGroup]| {
        groups
            .iter()
            .map(|group| TRANSFORM_COST + joint_blend_cost(influences, group))
            .sum::<usize>()
    };
    for first_vertex in (0..vertex_count).step_by(SECTION_LEN) {
        let mut vertices =
            Vec::from_iter(first_vertex..vertex_count.min(first_vertex + SECTION_LEN));
        let unsorted_groups = to_groups(&vertices);

        vertices.sort_by(|&a, &b| compare_vertices(influences, attributes, [a, b]));
        let mut distinct_vertices = Vec::new();
        let mut sorted_indices = vec![[0; LANES]; unsorted_groups.len()];
        for duplicates in
            vertices.chunk_by(|&a, &b| compare_vertices(influences, attributes, [a, b]).is_eq())
        {
            for vertex in duplicates {
                sorted_indices.as_flattened_mut()[vertex - first_vertex] =
                    distinct_vertices.len() as u16;
            }
            distinct_vertices.push(duplicates[0]);
        }
        let sorted_groups = to_groups(&distinct_vertices);

        let is_sorting_cheaper =
            cost(&sorted_groups) + REORDER_COST * unsorted_groups.len() < cost(&unsorted_groups);
        let (section_groups, sorted_indices) = if is_sorting_cheaper {
            (sorted_groups, sorted_indices)
        } else {
            (unsorted_groups, Vec::new())
        };
        sections.push(MeshSection {
            groups: groups.len()..groups.len() + section_groups.len(),
            sorted_indices,
        });
        groups.extend(section_groups);
    }
    (sections, groups)
}

/// Splits vertices into groups of sixteen. The last group is padded by repeating the last vertex.
fn to_groups(vertices: &[usize]) -> Vec<VertexGroup> {
    let pad_chunk = |chunk: &[usize]| std::array::from_fn(|lane| chunk[lane.min(chunk.len() - 1)]);
    vertices.chunks(LANES).map(pad_chunk).collect()
}

/// Compares two vertices by their joints, then by their weights and attributes. Two vertices are
/// equal only if they are identical bit for bit.
fn compare_vertices(
    influences: &Influences,
    attributes: &[&[Real]],
    vertices: [usize; 2],
) -> Ordering {
    // An influence's `entry` is the index of its joint in the table of joint transforms.
    let [joints_a, joints_b] =
        vertices.map(|vertex| influences.of_vertex(vertex).iter().map(|influence| influence.entry));
    joints_a.cmp(joints_b).then_with(|| {
        let [bits_a, bits_b] = vertices.map(|vertex| {
            let attribute_floats = attributes.iter().flat_map(move |floats| {
                let width = floats.len() / influences.vertex_count();
                &floats[vertex * width..][..width]
            });
            let weights = influences.of_vertex(vertex).iter().map(|influence| &influence.weight);
            weights.chain(attribute_floats).map(|float| float.to_bits())
        });
        bits_a.cmp(bits_b)
    })
}
