//! Joint indices and weights, checked once.

use std::collections::HashMap;

use super::Real;
use super::kernels::check;
use super::kernels::skinning::Influence;
use crate::error::{Error, Fault, Place, Result};

pub const MAX_JOINTS: usize = 1 << 20;

/// The joints of each vertex, heaviest first, with weights that are positive and add up to 1.
///
/// The joint after the last is the identity, for vertices without weight.
#[derive(Debug)]
pub struct Influences {
    pub joint_count: usize,
    /// Where each vertex starts, and where the last ends.
    starts: Vec<usize>,
    all: Vec<Influence>,
}

/// Influences as the caller gives them.
#[derive(Clone, Copy, Debug)]
pub struct Given<'a> {
    pub joint_count: usize,
    pub per_vertex: usize,
    pub joints: &'a [u32],
    pub weights: &'a [Real],
}

impl Given<'_> {
    fn of_vertex(&self, vertex: usize, out: &mut Vec<Influence>) -> Result<(), Fault> {
        let range = vertex * self.per_vertex..(vertex + 1) * self.per_vertex;
        for (&entry, &weight) in self.joints[range.clone()].iter().zip(&self.weights[range]) {
            check::weight(weight)?;
            // Exporters leave any number in a slot that has no weight.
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
        // Huge weights must not overflow their sum.
        let is_huge = out.first().is_some_and(|heaviest| f64::from(heaviest.weight) > 1e200);
        let wide = |weight: Real| f64::from(weight) * if is_huge { 1e-100 } else { 1.0 };
        let total: f64 = out.iter().map(|influence| wide(influence.weight)).sum();
        out.iter_mut()
            .for_each(|influence| influence.weight = (wide(influence.weight) / total) as Real);
        if out.is_empty() {
            out.push(Influence { entry: self.joint_count as u32, weight: 1.0 });
        }
        Ok(())
    }
}

impl Influences {
    /// With none given, every vertex follows a single joint.
    pub fn new(vertex_count: usize, given: Option<Given>) -> Result<Self> {
        if let Some(given) = given {
            let expected = vertex_count.saturating_mul(given.per_vertex);
            Error::check_length("joints", given.joints.len(), expected)?;
            Error::check_length("weights", given.weights.len(), expected)?;
            if given.joint_count == 0 {
                return Err(Error::argument("joint_count", Fault::NotPositive));
            }
            if given.joint_count > MAX_JOINTS {
                return Err(Error::TooLarge { count: given.joint_count as u128, unit: "joints" });
            }
        }
        let joint_count = given.map_or(1, |given| given.joint_count);
        let mut starts = vec![0];
        let mut all = Vec::new();
        let mut own = Vec::new();
        for vertex in 0..vertex_count {
            match given {
                Some(given) => given
                    .of_vertex(vertex, &mut own)
                    .map_err(|fault| Error::invalid(Place::Vertex(vertex), fault))?,
                None => own.push(Influence { entry: 0, weight: 1.0 }),
            }
            all.append(&mut own);
            starts.push(all.len());
        }
        Ok(Self { joint_count, starts, all })
    }

    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, vertex: usize) -> &[Influence] {
        &self.all[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// The same influences, with entries that index pairs: a vertex's heaviest joint and one of its
    /// joints. A dual quaternion's sign depends on just these two, so it is settled once per pair,
    /// not once per vertex.
    pub fn into_pairs(mut self) -> (Self, Vec<[u32; 2]>) {
        let mut pairs = Vec::new();
        let mut known = HashMap::new();
        for ends in self.starts.windows(2) {
            let heaviest = self.all[ends[0]].entry;
            for Influence { entry, .. } in &mut self.all[ends[0]..ends[1]] {
                *entry = *known.entry([heaviest, *entry]).or_insert_with_key(|&pair| {
                    pairs.push(pair);
                    pairs.len() as u32 - 1
                });
            }
        }
        (self, pairs)
    }
}
