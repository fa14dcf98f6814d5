//! Validates and normalises the joint indices and weights of a mesh's vertices.
//!
//! An influence is one joint with its weight for one vertex. Its `entry` is an index into the table
//! of joint transforms that the skinning kernels read.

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
/// A vertex without weights gets the entry `joint_count`, which is an identity transform.
#[derive(Debug)]
pub struct Influences {
    pub joint_count: usize,
    /// The index in `influences` at which each vertex starts, followed by the total length.
    starts: Vec<usize>,
    influences: Vec<Influence>,
}

/// One joint of a vertex, together with the joint that has that vertex's largest weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JointPair {
    pub main_joint: u32,
    pub joint: u32,
}

/// The unvalidated arguments of [`MeshBuilder::influences`](super::MeshBuilder::influences).
#[derive(Clone, Copy, Debug)]
pub struct RawInfluences<'a> {
    pub joint_count: usize,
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
            // Exporters may write any joint index beside a zero weight, so it is not checked.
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

        // Scale down `f64` weights that are so large that their sum could overflow.
        let is_huge = out.first().is_some_and(|heaviest| f64::from(heaviest.weight) > 1e200);
        let widen = |weight: Real| f64::from(weight) * if is_huge { 1e-100 } else { 1.0 };
        let total: f64 = out.iter().map(|influence| widen(influence.weight)).sum();
        for influence in out.iter_mut() {
            influence.weight = (widen(influence.weight) / total) as Real;
        }
        if out.is_empty() {
            out.push(Influence { entry: self.joint_count as u32, weight: 1.0 });
        }
        Ok(())
    }
}

impl Influences {
    /// Validates and normalises `raw`. If it is `None`, every vertex is bound to a single joint.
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

    /// Returns the distinct [`JointPair`]s of all vertices, and these influences with each entry
    /// replaced by the index of its pair.
    ///
    /// Dual quaternion skinning aligns each joint's sign with the vertex's main joint. The sign
    /// depends only on the pair, so it can be computed once for each pair instead of each vertex.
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
