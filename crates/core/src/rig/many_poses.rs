//! Skins up to sixteen poses of one mesh together, with one pose in each SIMD lane.
//!
//! All lanes work on the same vertex. Its joints, weights and attributes are therefore the same in
//! every lane, and no lane blends a joint that the vertex does not use. `vertices.rs` has the
//! single-pose method, which has one vertex in each lane. Both methods give the same results.
//!
//! A *vertex group* is sixteen vertices, and a *section* is [`SECTION_LEN`] consecutive vertices.

use super::Real;
use super::influences::Influences;
use super::joint_weights::VertexGroup;
use super::kernels::skinning::Influence;
use super::kernels::{self, Record, inlined};
use super::math::{Affine, Vec3, as_floats, as_floats_mut};
use super::simd::{Engine, LANES, Lanes, Quad, dispatch};
use super::vertex_order::SECTION_LEN;
use super::vertices::VertexOutput;
use crate::common::parallel::{self, WorkUnits};

/// The length of the table of joint matrices, which is on the stack. One entry is for the identity
/// matrix of vertices without weights.
const TABLE_LEN: usize = 128;

/// The fewest vertices for which this method saves more time than filling the table takes.
const MIN_VERTICES: usize = 256;

/// The fewest poses for which skinning them together in sixteen lanes is faster than skinning them
/// one at a time.
const MIN_POSES: usize = 12;

/// The estimated time to skin one vertex in one pose, as a multiple of the time for one slerp.
/// [`parallel`] uses it to split the job among threads.
const WORK_PER_VERTEX: usize = 3;

/// Returns how many of the poses to skin together, up to sixteen at a time. The remaining poses are
/// fewer than [`MIN_POSES`], and are faster to skin one by one.
pub fn grouped_pose_count(pose_count: usize) -> usize {
    let remainder = pose_count % LANES;
    if remainder < MIN_POSES { pose_count - remainder } else { pose_count }
}

/// The vertices of a mesh in their original order. Each array is padded to whole groups of sixteen
/// vertices by repeating the last one, or is empty if the mesh lacks that attribute.
#[derive(Clone, Debug, PartialEq)]
pub struct VertexList {
    joint_count: usize,
    positions: Vec<[Vec3; LANES]>,
    normals: Vec<[Vec3; LANES]>,
    tangents: Vec<[Quad; LANES]>,
    /// The index in `influences` at which each vertex starts, followed by the total length.
    influence_starts: Vec<usize>,
    /// The joints and weights of all vertices, one vertex after another.
    influences: Vec<Influence>,
}

/// Divides values into groups of sixteen, and repeats the last value to fill the last group.
fn to_padded_groups<T: Copy>(values: &[T]) -> Vec<[T; LANES]> {
    let pad = |chunk: &[T]| std::array::from_fn(|index| chunk[index.min(chunk.len() - 1)]);
    values.chunks(LANES).map(pad).collect()
}

impl VertexList {
    /// Returns whether skinning many poses together suits a mesh. `groups` are the vertex groups of
    /// the single-pose method.
    ///
    /// The single-pose method skins duplicate vertices only once, so it is faster if more than half
    /// of the vertices are duplicates.
    pub fn is_worthwhile(influences: &Influences, groups: &[VertexGroup]) -> bool {
        let vertex_count = influences.vertex_count();
        influences.joint_count < TABLE_LEN
            && vertex_count >= MIN_VERTICES
            && 2 * groups.len() * LANES >= vertex_count
    }

    pub fn new(
        influences: &Influences,
        positions: &[Vec3],
        normals: &[Vec3],
        tangents: &[Quad],
    ) -> Self {
        let mut list = Self {
            joint_count: influences.joint_count,
            positions: to_padded_groups(positions),
            normals: to_padded_groups(normals),
            tangents: to_padded_groups(tangents),
            influence_starts: vec![0],
            influences: Vec::new(),
        };
        for vertex in 0..positions.len().next_multiple_of(LANES) {
            list.influences.extend(influences.of_vertex(vertex.min(positions.len() - 1)));
            list.influence_starts.push(list.influences.len());
        }
        list
    }

    /// Skins one pose for each of `outputs`. Unused outputs are empty, and come last.
    pub fn skin(&self, engine: Engine, palettes: &[Affine], outputs: [VertexOutput; LANES]) {
        const GROUPS_PER_SECTION: usize = SECTION_LEN / LANES;
        let units = WorkUnits {
            count: self.positions.len().div_ceil(GROUPS_PER_SECTION),
            work_per_unit: SECTION_LEN * LANES * WORK_PER_VERTEX,
        };
        // The task cannot fail, so the result is always `Ok`.
        let _ = parallel::try_split(
            outputs,
            units,
            &|mut outputs, section_count| {
                let front = outputs
                    .each_mut()
                    .map(|out| out.take_groups(section_count * GROUPS_PER_SECTION));
                (front, outputs)
            },
            &|first_section, mut outputs| {
                dispatch!(engine, L => {
                    let width = <L as Lanes>::WIDTH;
                    for (palettes, outputs) in palettes.chunks(width * self.joint_count).zip(outputs.chunks_mut(width)) {
                        self.skin_register::<L>(palettes, first_section * GROUPS_PER_SECTION, outputs);
                    }
                });
                Ok(())
            },
        );
    }

    /// Skins as many poses as a register has lanes, for the vertex groups from `first_group` on.
    #[inline(always)]
    fn skin_register<L: Lanes>(
        &self,
        palettes: &[Affine],
        first_group: usize,
        outputs: &mut [VertexOutput],
    ) {
        let identity = kernels::Affine::<L>::broadcast(as_floats(&[Affine::IDENTITY]));
        let mut table = [identity; TABLE_LEN];
        // Unused lanes repeat the last pose.
        let last_pose = palettes.len() / self.joint_count - 1;
        for (joint, entry) in table[..self.joint_count].iter_mut().enumerate() {
            let row = inlined!(|row: usize| {
                L::gather_quads(inlined!(|lane: usize| palettes
                    [lane.min(last_pose) * self.joint_count + joint]
                    .rows[row]))
            });
            *entry = kernels::Affine { rows: [row(0), row(1), row(2)] };
        }

        let zero = L::splat(0.0);
        let mut positions = [[zero; 3]; LANES];
        let mut normals = [[zero; 3]; LANES];
        let mut tangents = [[zero; 4]; LANES];
        let mut staging = [[Quad::default(); LANES]; LANES];
        for index in 0..outputs[0].positions.len() {
            let group = first_group + index;
            let starts = &self.influence_starts[group * LANES..][..=LANES];
            let input_positions = &self.positions[group];
            let input_normals = self.normals.get(group);
            let input_tangents = self.tangents.get(group);
            for vertex in 0..LANES {
                let matrix =
                    blend_joints(&table, &self.influences[starts[vertex]..starts[vertex + 1]]);
                positions[vertex] =
                    to_array(matrix.transform_point(broadcast(&input_positions[vertex])));
                let linear = matrix.linear();
                if let Some(input) = input_normals {
                    normals[vertex] = to_array(linear.transform_normal(broadcast(&input[vertex])));
                }
                if let Some(input) = input_tangents {
                    let [x, y, z] = to_array(linear.mul_vec3(Record::broadcast(&input[vertex])));
                    let handedness = L::splat(input[vertex][3]).flip_by(linear.mirror_sign());
                    tangents[vertex] = [x, y, z, handedness];
                }
            }

            transpose_group::<L, 3, false>(&positions, &mut staging);
            copy_out::<L>(&staging, outputs, |out| as_floats_mut(&mut out.positions[index]));
            if input_normals.is_some() {
                transpose_group::<L, 3, true>(&normals, &mut staging);
                copy_out::<L>(&staging, outputs, |out| as_floats_mut(&mut out.normals[index]));
            }
            if input_tangents.is_some() {
                transpose_group::<L, 4, true>(&tangents, &mut staging);
                copy_out::<L>(&staging, outputs, |out| as_floats_mut(&mut out.tangents[index]));
            }
        }
    }
}

#[inline(always)]
fn to_array<L: Lanes>(kernels::Vec3 { x, y, z }: kernels::Vec3<L>) -> [L; 3] {
    [x, y, z]
}

#[inline(always)]
fn broadcast<L: Lanes>(vector: &Vec3) -> kernels::Vec3<L> {
    kernels::Vec3::constant(vector.x, vector.y, vector.z)
}

/// Returns the weighted sum of one vertex's joint matrices, in every pose.
#[inline(always)]
fn blend_joints<L: Lanes>(
    table: &[kernels::Affine<L>; TABLE_LEN],
    influences: &[Influence],
) -> kernels::Affine<L> {
    // `%` does not change the index. It lets the compiler remove the bounds check.
    let rows_of =
        inlined!(|influence: &Influence| &table[influence.entry as usize % TABLE_LEN].rows);
    let first = rows_of(&influences[0]);
    let weight = L::splat(influences[0].weight);
    let mut sum =
        kernels::Affine::gather(0, &inlined!(|index: usize| first[index / 4][index % 4] * weight));
    for influence in &influences[1..] {
        let rows = rows_of(influence);
        let weight = L::splat(influence.weight);
        let add =
            inlined!(|index: usize| rows[index / 4][index % 4]
                .fma(weight, sum.rows[index / 4][index % 4]));
        sum = kernels::Affine::gather(0, &add);
    }
    sum
}

/// A buffer for one attribute of sixteen vertices in each pose. Results are collected here first,
/// so that the output is written in whole cache lines.
type Staging = [[Quad; LANES]; LANES];

/// Transposes one attribute of sixteen vertices, from a pose in each lane to an array for each pose.
///
/// `values` has the `N` components of each vertex. If `IS_DIRECTION` is true, the first three
/// components are normalised on the way.
#[inline(always)]
fn transpose_group<L: Lanes, const N: usize, const IS_DIRECTION: bool>(
    values: &[[L; N]; LANES],
    staging: &mut Staging,
) {
    // A quad is four floats, so four vertices of `N` components each fill exactly `N` quads.
    for (index, vertices) in values.as_chunks::<4>().0.iter().enumerate() {
        let finish = inlined!(|mut value: [L; N]| {
            if IS_DIRECTION {
                let unit = kernels::Vec3 { x: value[0], y: value[1], z: value[2] }.unit_or_zero();
                value[..3].copy_from_slice(&to_array(unit));
            }
            value
        });
        let vertices =
            [finish(vertices[0]), finish(vertices[1]), finish(vertices[2]), finish(vertices[3])];
        for (quad_index, &registers) in
            vertices.as_flattened().as_chunks::<4>().0.iter().enumerate()
        {
            L::scatter_quads(
                registers,
                inlined!(|lane: usize, quad: Quad| staging[lane][index * N + quad_index] = quad),
            );
        }
    }
}

/// Copies each pose's staged floats to the part of its output that `select` returns.
#[inline(always)]
fn copy_out<L: Lanes>(
    staging: &Staging,
    outputs: &mut [VertexOutput],
    select: impl for<'a> Fn(&'a mut VertexOutput) -> &'a mut [Real],
) {
    for (out, quads) in outputs[..L::WIDTH].iter_mut().zip(staging) {
        if !out.positions.is_empty() {
            let out = select(out);
            out.copy_from_slice(&quads.as_flattened()[..out.len()]);
        }
    }
}
