//! Which tracks should have the same key times, so that those are stored once.

use super::Storage;
use super::grid::Grid;

/// How many of the latest groups a track is tried with, which keeps the time linear.
const TRIED: usize = 24;

/// About the bytes of JSON for a list of times.
const ACCESSOR: f32 = 100.0;

/// About what numbers take, in bytes.
#[derive(Clone, Copy)]
pub struct Prices {
    time: f32,
}

impl Prices {
    pub fn of(storage: Storage) -> Self {
        Self { time: if storage.packs { 1.5 } else { 4.0 } }
    }

    pub fn of_value(self, grid: Grid, width: usize) -> f32 {
        match grid {
            Grid::SmallestThree(_) | Grid::PowerOfTwo(_) => 3.0,
            Grid::Short => 2.0 * width as f32,
            Grid::Float => 4.0 * width as f32,
        }
    }
}

/// Tracks, and where they have or are to have keys.
#[derive(Clone)]
pub struct Group {
    pub members: Vec<usize>,
    pub spots: Vec<usize>,
    /// The price of a value for each member.
    pub values: f32,
}

/// Joins the groups that take fewer bytes together.
pub fn merge(mut groups: Vec<Group>, prices: Prices) -> Vec<Group> {
    let cost = |group: &Group| ACCESSOR + group.spots.len() as f32 * (prices.time + group.values);
    groups.sort_by_key(|group| std::cmp::Reverse(group.spots.len()));

    // No two dense tracks may gain by sharing, while all of them together do.
    let mut all = None::<Group>;
    let mut apart = 0.0;
    let mut best = (0.0, 0, None);
    for (count, own) in (1..).zip(&groups) {
        apart += cost(own);
        let Some(both) = all.map_or(Some(own.clone()), |all| joined(&all, own)) else { break };
        if apart - cost(&both) > best.0 {
            best = (apart - cost(&both), count, Some(both.clone()));
        }
        all = Some(both);
    }
    let mut merged = Vec::from_iter(best.2);
    for own in groups.into_iter().skip(best.1) {
        let saving = |(index, other): (usize, &Group)| {
            let both = joined(other, &own)?;
            Some((cost(other) + cost(&own) - cost(&both), index, both))
        };
        let savings = merged.iter().enumerate().rev().take(TRIED).filter_map(saving);
        match savings.filter(|own| own.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, index, both)) => merged[index] = both,
            None => merged.push(own),
        }
    }
    merged
}

/// `None` unless both start and end together.
fn joined(a: &Group, b: &Group) -> Option<Group> {
    if (a.spots.first(), a.spots.last()) != (b.spots.first(), b.spots.last()) {
        return None;
    }
    let mut spots = [&a.spots[..], &b.spots].concat();
    // The stable sort merges two sorted runs in one pass.
    spots.sort();
    spots.dedup();
    Some(Group {
        members: [&a.members[..], &b.members].concat(),
        spots,
        values: a.values + b.values,
    })
}
