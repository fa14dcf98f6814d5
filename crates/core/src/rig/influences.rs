//! Validates and normalises the joint indices and weights of a mesh's vertices.
//!
//! An influence is one joint with its weight for one vertex. The skinning kernels read joint
//! transforms from a table, and an influence's `entry` is an index into that table. For linear
//! blend skinning, the entry is simply the joint's index.

use std::collections::HashMap;

use super::Real;
use super::kernels::check;
use super::kernels::skinning::Influence;
use crate::error::{Error, Fault, Place, Result};

/// The maximum number of joints that a mesh can be bound to.
pub const MAX_JOINTS: usize = 1 << 20;

/// The influences of each vertex, sorted by decreasing weight. A vertex's weights are positive and
/// add up to 1.
///
/// A vertex that has no weights must stay where it is. The table of joint transforms therefore has
/// an extra identity transform at index `joint_count`, and such a vertex is bound to that entry.
#[derive(Debug)]
pub struct Influences {
    pub joint_count: usize,
    /// For each vertex, the index of its first influence in `influences`. One more item at the end
    /// is the length of `influences`.
    starts: Vec<usize>,
    influences: Vec<Influence>,
}

/// A joint that influences a vertex, together with that vertex's main joint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JointPair {
    /// The joint that has the largest weight for the vertex.
    pub main_joint: u32,
    pub joint: u32,
}

/// The unvalidated arguments of [`MeshBuilder::influences`](super::MeshBuilder::influences).
#[derive(Clone, Copy, Debug)]
pub struct RawInfluences<'a> {
    pub joint_count: usize,
    /// The number of items of `joints` and of `weights` that belong to each vertex.
    pub per_vertex: usize,
    pub joints: &'a [u32],
    pub weights: &'a [Real],
}

impl RawInfluences<'_> {
    /// Validates, sorts and normalises one vertex's influences into `out`, which must be empty.
    fn read_vertex(&self, vertex: usize, out: &mut Vec<Influence>) -> Result<(), Fault> {
        let range = vertex * self.per_vertex..(vertex + 1) * self.per_vertex;
        for (&entry, &weight) in self.joints[range.clone()].iter().zip(&self.weights[range]) {
            check::weight(weight)?;
            // Skip a zero weight without checking its joint index, because exporters may write any
            // index there.
            if weight > 0.0 {
                if entry as usize >= self.joint_count {
                    return Err(Fault::OutOfRange {
                        index: entry as usize,
                        count: self.joint_count,
                    });
                }
                out.push(Influence { entry, weight });
            }
        }
        out.sort_by(|a, b| b.weight.total_cmp(&a.weight));

        // Make the weights add up to 1. If they are so large that their sum could overflow `f64`,
        // scale them down first.
        let is_huge = out.first().is_some_and(|heaviest| f64::from(heaviest.weight) > 1e200);
        let scale = if is_huge { 1e-100 } else { 1.0 };
        let scaled_weight = |influence: &Influence| f64::from(influence.weight) * scale;
        let total: f64 = out.iter().map(scaled_weight).sum();
        for influence in out.iter_mut() {
            influence.weight = (scaled_weight(influence) / total) as Real;
        }

        if out.is_empty() {
            let identity_entry = self.joint_count as u32;
            out.push(Influence { entry: identity_entry, weight: 1.0 });
        }
        Ok(())
    }
}

impl Influences {
    /// Validates and normalises `raw`. If `raw` is `None`, the mesh has one joint, and every vertex
    /// is bound to it.
    pub fn new(vertex_count: usize, raw: Option<RawInfluences>) -> Result<Self> {
        if let Some(raw) = raw {
            let expected = vertex_count.saturating_mul(raw.per_vertex);
            Error::check_length("joints", raw.joints.len(), expected)?;
            Error::check_length("weights", raw.weights.len(), expected)?;
            if raw.joint_count == 0 {
                return Err(Error::argument("joint_count", Fault::NotPositive));
            }
            if raw.joint_count > MAX_JOINTS {
                return Err(Error::TooLarge { count: raw.joint_count as u128, unit: "joints" });
            }
        }

        let joint_count = raw.map_or(1, |raw| raw.joint_count);
        let mut starts = vec![0];
        let mut influences = Vec::new();
        let mut vertex_influences = Vec::new();
        for vertex in 0..vertex_count {
            match raw {
                Some(raw) => raw
                    .read_vertex(vertex, &mut vertex_influences)
                    .map_err(|fault| Error::invalid(Place::Vertex(vertex), fault))?,
                None => vertex_influences.push(Influence { entry: 0, weight: 1.0 }),
            }
            influences.append(&mut vertex_influences);
            starts.push(influences.len());
        }
        Ok(Self { joint_count, starts, influences })
    }

    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Returns the influences of one vertex. There is always at least one.
    pub fn of_vertex(&self, vertex: usize) -> &[Influence] {
        &self.influences[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// Converts the influences for dual quaternion skinning. Returns the converted influences and a
    /// list of the distinct [`JointPair`]s. Each converted entry is an index into that list.
    ///
    /// Dual quaternion skinning negates a joint's dual quaternion if that brings it nearer to the
    /// dual quaternion of the vertex's main joint. That choice depends only on the two joints, so
    /// it is made once for each pair and not for each vertex.
    pub fn into_pairs(mut self) -> (Self, Vec<JointPair>) {
        let mut pairs = Vec::new();
        let mut pair_indices = HashMap::new();
        for bounds in self.starts.windows(2) {
            let vertex_influences = &mut self.influences[bounds[0]..bounds[1]];
            let main_joint = vertex_influences[0].entry;
            for Influence { entry, .. } in vertex_influences {
                let pair = JointPair { main_joint, joint: *entry };
                *entry = *pair_indices.entry(pair).or_insert_with(|| {
                    pairs.push(pair);
                    pairs.len() as u32 - 1
                });
            }
        }
        (self, pairs)
    }
}
