//! The fewest bytes for the tracks that move nodes.
//!
//! Every step keeps all errors within the limit, so the search may stop anywhere. Each round allows a
//! removal to add more squared error than the last did, so the cheapest keys of all tracks go first.

use super::field::Field;
use super::fit::{Fitter, Key, Pull};
use super::grid::{Grid, Value};
use super::samples::{Samples, has_half_turn};
use super::share::{self, Group, Prices};
use super::start::Start;
use super::sweep::{Effort, Sweep};
use super::tree::Tree;
use super::{Job, Storage, Stored};
use crate::motion::{Curve, Mode, Property, Result};
use quatrack_core::{Quat, batch};

/// Twice as many give 3 % fewer bytes.
pub const ROUNDS: usize = 12;

/// The share of the limit that a track may take to be rid of its JSON, before any key is removed.
const FOR_DROPPING: f32 = 0.6;

/// The first step of a grid that is tried, as a share of the limit at the end of the track's lever.
const FIRST_STEP: f32 = 0.4;

fn effort(round: usize) -> Effort {
    Effort {
        // In squares of the limit, summed over nodes and samples.
        price: if round + 2 < ROUNDS { 0.1 * 2.2_f32.powi(round as i32) } else { f32::MAX },
        stride: (round >= 2).then_some([0.08, 0.15, 0.04][round % 3]),
        joins: round >= 4 && (round.is_multiple_of(2) || round > 8),
    }
}

struct State {
    /// What it started as. It stays that, but for its grid, if it has no `keys`.
    curve: Curve,
    keys: Vec<Key>,
    grid: Grid,
    is_dropped: bool,
}

struct Search<'a> {
    job: &'a Job<'a>,
    tree: &'a Tree,
    field: Field<'a>,
    times: Vec<f32>,
    spots: Vec<Key>,
    tracks: Vec<State>,
    pulls: Vec<Pull>,
    limit: f32,
}

/// For each track its new keys, or `None` if it needs none.
pub fn run(job: &Job, tree: &Tree, limit: f32) -> Result<Vec<Option<Stored>>> {
    if tree.tracks.is_empty() {
        return Ok(Vec::new());
    }
    let mut search = Search::new(job, tree, limit)?;
    let all = || 0..tree.tracks.len();
    let limit = search.limit;
    all().for_each(|track| search.try_drop(track, FOR_DROPPING * limit));
    all().try_for_each(|track| search.choose_grid(track))?;
    for round in 0..ROUNDS {
        all().for_each(|track| search.improve(track, effort(round)));
        (job.step)();
    }
    all().for_each(|track| search.try_drop(track, limit));
    search.share_times();
    all().map(|track| search.stored(track)).collect()
}

impl<'a> Search<'a> {
    fn new(job: &'a Job, tree: &'a Tree, limit: f32) -> Result<Self> {
        let Start { field, samples: Samples { times, spots }, curves, limit } =
            Start::new(job, tree, limit)?;
        let spots = Vec::from_iter((0..).zip(spots).map(|(spot, time)| {
            let sample = times.partition_point(|&own| own < time) as u32;
            Key { time, sample, spot, ..Key::default() }
        }));
        let state = |(curve, is_free): (Curve, bool)| {
            let mut ahead = spots.iter();
            let key = |(time, numbers): (&f32, &[f32])| {
                let wanted = value_of(numbers);
                Some(Key { wanted, value: wanted, ..*ahead.find(|own| own.time == *time)? })
            };
            let pairs = curve.times.iter().zip(curve.values.chunks(curve.width));
            let keys = pairs.take_while(|_| is_free).filter_map(key).collect();
            State { curve, keys, grid: Grid::Float, is_dropped: false }
        };
        let tracks = curves.into_iter().map(state).collect();
        Ok(Self { job, tree, field, times, spots, tracks, pulls: Vec::new(), limit })
    }

    fn is_rotation(&self, track: usize) -> bool {
        self.tree.tracks[track].property == Property::Rotation
    }

    /// Leaves a node at rest in place of a track.
    fn try_drop(&mut self, track: usize, limit: f32) {
        if !self.tracks[track].is_dropped && (self.job.may_drop)(self.tree.tracks[track].channel) {
            self.field.focus(track);
            self.tracks[track].is_dropped =
                self.field.try_numbers(&self.tree.rest_of(track), limit);
        }
    }

    /// Takes the coarsest grid that leaves enough of the limit for the removal of keys.
    fn choose_grid(&mut self, track: usize) -> Result<()> {
        let Storage { quantizes, packs } = self.job.storage;
        let state = &self.tracks[track];
        let is_rotation = self.is_rotation(track);
        let own = &self.tree.tracks[track];
        let is_kept = state.is_dropped || self.job.is_fixed(own.channel);
        if !quantizes || is_kept || state.curve.mode == Mode::Cubic || has_half_turn(&state.curve) {
            return Ok(());
        }
        let widest = self.limit / own.lever;
        let grid =
            |finer: i32| Grid::with_step(FIRST_STEP * widest * 0.7_f32.powi(finer), is_rotation);
        let grids = match packs {
            _ if is_rotation && widest < Grid::SHORT_TURN => Vec::new(),
            true => (0..8).map(grid).collect(),
            false => Vec::from_iter(is_rotation.then_some(Grid::Short)),
        };
        // The tracks below need their share too.
        let share = 0.8 - 0.4 / (1.0 + self.tree.nodes[own.node].depth as f32);
        self.field.focus(track);
        for grid in grids {
            let state = &mut self.tracks[track];
            let values = state.curve.values.chunks(state.curve.width);
            let snapped = Vec::from_iter(values.map(|own| grid.snap(value_of(own), is_rotation)));
            let curve =
                curve_like(&state.curve, state.curve.times.iter().copied().zip(snapped.clone()));
            if self.field.try_numbers(&curve.sample(&self.times)?, share * self.limit) {
                state.keys.iter_mut().zip(snapped).for_each(|(key, value)| key.value = value);
                state.grid = grid;
                break;
            }
        }
        Ok(())
    }

    /// Readies a track for changes, and returns its keys too.
    fn sweep(&mut self, track: usize) -> (Sweep<'_, 'a>, &mut Vec<Key>) {
        self.field.focus(track);
        self.field.pulls(self.limit, &mut self.pulls);
        let is_rotation = self.is_rotation(track);
        let state = &mut self.tracks[track];
        let fitter = Fitter { times: &self.times, pulls: &mut self.pulls, grid: state.grid };
        let field = &mut self.field;
        let spots = &self.spots[..];
        let limit = self.limit;
        (Sweep { field, fitter, spots, is_rotation, limit }, &mut state.keys)
    }

    fn improve(&mut self, track: usize, mut effort: Effort) {
        if self.tracks[track].is_dropped || self.tracks[track].keys.len() < 3 {
            return;
        }
        let (mut sweep, keys) = self.sweep(track);
        // One pass removes at most every other key.
        loop {
            let before = keys.len();
            sweep.run(keys, effort);
            if (before - keys.len()) * 4 < before {
                break;
            }
            effort.stride = None;
        }
    }

    /// Gives tracks more keys where one list of times for several saves bytes.
    fn share_times(&mut self) {
        let prices = Prices::of(self.job.storage);
        let open =
            self.tracks.iter().enumerate().filter(|(_, own)| !own.is_dropped && own.keys.len() > 1);
        let groups = open.map(|(track, state)| Group {
            members: vec![track],
            spots: state.keys.iter().map(Key::spot).collect(),
            values: prices.of_value(state.grid, state.curve.width),
        });
        for Group { members, spots, .. } in share::merge(groups.collect(), prices) {
            for track in members {
                if self.tracks[track].keys.len() < spots.len() {
                    let (mut sweep, keys) = self.sweep(track);
                    sweep.fill(keys, &spots);
                }
            }
        }
    }

    fn stored(&self, track: usize) -> Result<Option<Stored>> {
        let State { curve, keys, grid, is_dropped } = &self.tracks[track];
        if *is_dropped || keys.is_empty() {
            return Ok((!is_dropped).then(|| Stored { curve: curve.clone(), grid: *grid }));
        }
        let mut curve = curve_like(curve, keys.iter().map(|key| (key.time, key.wanted)));
        if self.is_rotation(track) && !has_half_turn(&curve) {
            // Some players blend neighbouring keys without checking their signs.
            batch::unflip(1, bytemuck::cast_slice_mut::<_, Quat>(&mut curve.values))?;
        }
        Ok(Some(Stored { curve, grid: *grid }))
    }
}

fn curve_like(like: &Curve, keys: impl Iterator<Item = (f32, Value)>) -> Curve {
    let (times, values): (Vec<_>, Vec<_>) = keys.unzip();
    let values = values.iter().flat_map(|value| &value[..like.width]).copied().collect();
    Curve { times: times.into(), values, ..*like }
}

fn value_of(numbers: &[f32]) -> Value {
    std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0.0))
}
