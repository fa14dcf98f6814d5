//! The influences of groups of sixteen vertices, laid out for the skinning kernels.

use std::ops::Range;

use super::influences::Influences;
use super::kernels::skinning::Influence;
use super::simd::{Block, LANES};

/// The vertices in the lanes of a group.
pub type Group = [usize; LANES];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Blends {
    pub groups: Vec<Blend>,
    pub entries: Vec<u32>,
    /// Of each of `entries`, for sixteen vertices.
    pub weights: Vec<Block>,
    pub influences: Vec<Influence>,
}

/// How a group blends its joints: whichever is less work.
#[derive(Clone, Debug, PartialEq)]
pub enum Blend {
    /// All vertices take these entries and weights.
    Shared(Range<usize>),
    /// Each takes its own of these influences, and all equally many.
    Each(Range<usize>),
}

impl Blends {
    pub fn new(influences: &Influences, groups: &[Group]) -> Self {
        let mut all = Self::default();
        for group in groups {
            let lists = group.map(|vertex| influences.of(vertex));
            let blend = if let Some(terms) = shared_terms(lists) {
                let first = all.entries.len();
                all.entries.extend(terms.iter().map(|term| term.0));
                all.weights.extend(terms.iter().map(|term| term.1));
                Blend::Shared(first..all.entries.len())
            } else {
                let first = all.influences.len();
                let depth = depth(lists);
                for own in lists {
                    let padding = std::iter::repeat(Influence { weight: 0.0, ..own[0] });
                    all.influences.extend(own.iter().copied().chain(padding).take(depth));
                }
                Blend::Each(first..all.influences.len())
            };
            all.groups.push(blend);
        }
        all
    }
}

type Lists<'a> = [&'a [Influence]; LANES];

/// The work of blending a group, counted in shared entries.
pub fn cost(influences: &Influences, group: &Group) -> usize {
    let lists = group.map(|vertex| influences.of(vertex));
    shared_terms(lists).map_or_else(|| cost_of_each(lists), |terms| terms.len())
}

fn depth(lists: Lists) -> usize {
    lists.iter().map(|own| own.len()).max().unwrap_or(0)
}

fn cost_of_each(lists: Lists) -> usize {
    2 * depth(lists) + 4
}

/// A short sequence of entries that holds every list in its order, unless it is too long to pay.
fn shared_terms(mut lists: Lists) -> Option<Vec<(u32, Block)>> {
    let mut terms = Vec::new();
    let limit = cost_of_each(lists);
    loop {
        // The entry that holds up most of what remains goes next.
        let held_up_by = |&entry: &u32| {
            let waiting =
                lists.iter().filter(|own| own.first().is_some_and(|it| it.entry == entry));
            waiting.map(|own| own.len()).sum::<usize>()
        };
        let heads = lists.iter().filter_map(|own| Some(own.first()?.entry));
        let Some(entry) = heads.max_by_key(held_up_by) else { return Some(terms) };
        if terms.len() == limit {
            return None;
        }
        let weights = lists.each_mut().map(|own| match **own {
            [first, ..] if first.entry == entry => {
                *own = &own[1..];
                first.weight
            }
            _ => 0.0,
        });
        terms.push((entry, Block(weights)));
    }
}
