//! Joint indices and weights, checked once and laid out for the skinning kernels.

use std::collections::HashMap;

use crate::error::{Error, Fault, Place, Result};
use crate::kernels::check;
use crate::kernels::skinning::Influence;
use crate::simd::LANES;

pub const MAX_JOINTS: usize = 1 << 20;

/// The influences of all vertices, heaviest first, with weights that add up to 1.
///
/// Within a group of sixteen vertices each has equally many, so a loop needs no test per vertex.
/// The joint after the last is the identity, for vertices without weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Influences {
    pub joint_count: usize,
    /// Where each group starts in the two lists, and where the last ends.
    pub starts: Vec<usize>,
    /// Entries are joints.
    pub by_joint: Vec<Influence>,
    /// Entries are [`pairs`](Self::pairs).
    pub by_pair: Vec<Influence>,
    /// A vertex's heaviest joint and one of its joints. A dual quaternion's sign depends on just
    /// these two, so it is settled once per pair, not once per vertex.
    pub pairs: Vec<[u32; 2]>,
}

/// Influences as the caller gives them.
#[derive(Clone, Copy, Debug)]
pub struct Given<'a> {
    pub joint_count: usize,
    pub per_vertex: usize,
    pub joints: &'a [u32],
    pub weights: &'a [f32],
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
        let total: f64 = out.iter().map(|influence| f64::from(influence.weight)).sum();
        out.iter_mut()
            .for_each(|influence| influence.weight = (f64::from(influence.weight) / total) as f32);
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
        let mut all = Self {
            joint_count,
            starts: vec![0],
            by_joint: Vec::new(),
            by_pair: Vec::new(),
            pairs: Vec::new(),
        };
        let (mut group, mut known_pairs) = ([const { Vec::new() }; LANES], HashMap::new());
        for first in (0..vertex_count).step_by(LANES) {
            for (lane, own) in group.iter_mut().enumerate() {
                let vertex = (first + lane).min(vertex_count - 1);
                own.clear();
                match given {
                    Some(given) => given
                        .of_vertex(vertex, own)
                        .map_err(|fault| Error::invalid(Place::Vertex(vertex), fault))?,
                    None => own.push(Influence { entry: 0, weight: 1.0 }),
                }
            }
            let depth = group.iter().map(Vec::len).max().unwrap_or(1);
            for own in &mut group {
                let heaviest = own[0].entry;
                own.resize(depth, Influence { entry: heaviest, weight: 0.0 });
                all.by_joint.extend(&*own);
                for influence in own {
                    let entry = *known_pairs.entry([heaviest, influence.entry]).or_insert_with_key(
                        |&pair| {
                            all.pairs.push(pair);
                            all.pairs.len() as u32 - 1
                        },
                    );
                    all.by_pair.push(Influence { entry, ..*influence });
                }
            }
            all.starts.push(all.by_joint.len());
        }
        Ok(all)
    }
}
