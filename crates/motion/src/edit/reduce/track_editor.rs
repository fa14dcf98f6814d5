//! Removes, merges, moves and inserts the keys of one track during key reduction, a few at a time.
//!
//! An *error* is the distance between a point of the model and its original position. Each edit has
//! two tests. A least-squares fit first estimates the edit's *cost*, which is the amount that it
//! adds to the model's weighted squared errors. If the cost is acceptable, the model is posed with
//! the new keys, and the edit stays only if no error exceeds the *limit*, the allowed maximum.
//!
//! To *refit* a key is to give it the value that has the lowest cost.

use std::ops::Range;

use super::error_field::ErrorField;
use super::key_window::{KeyWindow, MAX_WINDOW_KEYS, SearchKey};
use super::least_squares::{KeyFitter, ProposedKeys};

/// A refit that saves less than this cost is not worth the time that checking its errors takes.
const MIN_REFIT_SAVING: f32 = 0.06;

/// Edits the keys of one track: the track that is currently selected in `field`.
pub struct TrackEditor<'a, 'tree> {
    /// The posed model with its current errors, against which each edit is tested.
    pub field: &'a mut ErrorField<'tree>,
    /// The least-squares fit that proposes new key values, and estimates their cost.
    pub fitter: KeyFitter<'a>,
    /// A template key for each *candidate*, which is a time at which a key may be put.
    pub candidates: &'a [SearchKey],
    pub is_rotation: bool,
    /// The largest error that an edit may leave, in world units.
    pub limit: f32,
}

/// The edits that one pass along a track tries.
#[derive(Clone, Copy)]
pub struct PassSettings {
    /// The highest cost at which a key is removed, or two keys are merged.
    pub max_cost: f32,
    /// When a key is refitted, it is also tried at an earlier and a later time. This is the size of
    /// that move, as a fraction of the time between the key's neighbours. `None` turns refitting
    /// off.
    pub move_fraction: Option<f32>,
    /// Whether the pass tries to replace two neighbouring keys with one key between them.
    pub merges_keys: bool,
}

/// An edit that has passed both tests.
struct KeyReplacement {
    /// The indices of the keys to replace.
    old_range: Range<usize>,
    new_keys: KeyWindow,
}

impl TrackEditor<'_, '_> {
    /// Passes along the track once, and tries to remove, merge or refit each key, in that order.
    /// The first key and the last key stay as they are.
    pub fn run_pass(&mut self, keys: &mut Vec<SearchKey>, settings: PassSettings) {
        let PassSettings { max_cost, move_fraction, merges_keys } = settings;
        // The keys are moved to `pending`, and return to `keys` only when an edit may need them, at
        // most three keys ahead. A removal then shifts a few keys instead of the rest of the track.
        let mut pending = std::mem::take(keys).into_iter();
        for index in 1_usize.. {
            keys.extend(pending.by_ref().take((index + 4).saturating_sub(keys.len())));
            if index + 1 >= keys.len() {
                return;
            }
            let replacement = self
                .try_replace(keys, index..index + 1, None, max_cost)
                .or_else(|| if merges_keys { self.try_merge(keys, index, max_cost) } else { None })
                .or_else(|| self.try_refit(keys, index, move_fraction?));
            if let Some(KeyReplacement { old_range, new_keys }) = replacement {
                keys.splice(old_range, new_keys.keys().iter().copied());
            }
        }
    }

    /// Gives the track a key at each of `candidates`, which are indices into `self.candidates`.
    /// They must include the times of all current keys. Leaves the track unchanged if any new key
    /// would exceed the limit.
    pub fn add_keys_at(&mut self, keys: &mut Vec<SearchKey>, candidates: &[usize]) {
        let mut new_keys = vec![keys[0]];
        for pair in keys.windows(2) {
            let pair = [pair[0], pair[1]];
            let [from, to] = pair
                .map(|key| candidates.partition_point(|&candidate| candidate < key.candidate()));
            if self.add_keys_between(pair, &candidates[from + 1..to], &mut new_keys).is_none() {
                // Undo the earlier insertions, which have already changed the errors in `field`.
                self.field.set_keys(keys);
                return;
            }
        }
        *keys = new_keys;
    }

    /// Appends to `new_keys` a key at each of `candidates`, followed by `end`. Returns `None` if a
    /// key cannot be inserted.
    ///
    /// The middle key is inserted first. Each insertion checks errors all the way between its
    /// neighbours, so halving the interval keeps the work small.
    fn add_keys_between(
        &mut self,
        [start, end]: [SearchKey; 2],
        candidates: &[usize],
        new_keys: &mut Vec<SearchKey>,
    ) -> Option<()> {
        let (before, second_half) = candidates.split_at(candidates.len() / 2);
        let Some((&middle_candidate, after)) = second_half.split_first() else {
            new_keys.push(end);
            return Some(());
        };
        let middle = self.try_insert([start, end], middle_candidate)?;
        self.add_keys_between([start, middle], before, new_keys)?;
        self.add_keys_between([middle, end], after, new_keys)
    }

    /// Inserts a key between two keys, as near to the line between them as rounding and the limit
    /// allow. Returns the new key.
    fn try_insert(&mut self, pair: [SearchKey; 2], candidate: usize) -> Option<SearchKey> {
        let old = KeyWindow::new(&pair, self.is_rotation)?;
        let mut proposals = self.fitter.insertion_proposals(&old, self.candidates[candidate]);
        let new = proposals.find_map(|proposal| self.try_apply(&old, proposal, f32::MAX))?;
        Some(new.keys()[1])
    }

    /// Tries to replace the key at `index` and the next key with one key half way between them.
    fn try_merge(
        &mut self,
        keys: &[SearchKey],
        index: usize,
        max_cost: f32,
    ) -> Option<KeyReplacement> {
        let from = keys[index].candidate();
        let to = keys[index + 1].candidate();
        let next_is_last = index + 2 >= keys.len();
        let has_candidate_between = to > from + 1;
        if next_is_last || !has_candidate_between {
            return None;
        }
        self.try_replace(keys, index..index + 2, Some(self.candidates[(from + to) / 2]), max_cost)
    }

    /// Tries to replace the keys in `removed` with the `inserted` key, or with nothing. The
    /// neighbour on each side is refitted too, unless it is an end of the track.
    fn try_replace(
        &mut self,
        keys: &[SearchKey],
        removed: Range<usize>,
        inserted: Option<SearchKey>,
        max_cost: f32,
    ) -> Option<KeyReplacement> {
        let old_range = removed.start.saturating_sub(2)..keys.len().min(removed.end + 2);
        let before = &keys[old_range.start + 1..removed.start];
        let after = &keys[removed.end..old_range.end - 1];
        let mut inner_keys = [SearchKey::default(); MAX_WINDOW_KEYS - 2];
        let mut inner_count = 0;
        for key in before.iter().chain(&inserted).chain(after) {
            inner_keys[inner_count] = *key;
            inner_count += 1;
        }

        let old = KeyWindow::new(&keys[old_range.clone()], self.is_rotation)?;
        let proposal = self.fitter.fit(&old, &inner_keys[..inner_count])?;
        Some(KeyReplacement { old_range, new_keys: self.try_apply(&old, proposal, max_cost)? })
    }

    /// Tries to lower the errors by giving the key at `index` a better value, and an earlier or
    /// later time if that is better still.
    fn try_refit(
        &mut self,
        keys: &[SearchKey],
        index: usize,
        move_fraction: f32,
    ) -> Option<KeyReplacement> {
        let old_range = index - 1..index + 2;
        let old = KeyWindow::new(&keys[old_range.clone()], self.is_rotation)?;
        let unmoved = self.fitter.fit(&old, &keys[index..=index])?;

        let [previous, current, next] =
            [index - 1, index, index + 1].map(|key| keys[key].candidate());
        let distance = (((next - previous) as f32 * move_fraction) as usize).max(1);
        let best = [current.saturating_sub(distance), current + distance]
            .into_iter()
            .filter(|&candidate| previous < candidate && candidate < next)
            .filter_map(|candidate| self.fitter.fit(&old, &self.candidates[candidate..=candidate]))
            .find(|moved| moved.cost < unmoved.cost)
            .unwrap_or(unmoved);
        Some(KeyReplacement { old_range, new_keys: self.try_apply(&old, best, -MIN_REFIT_SAVING)? })
    }

    /// Rounds the proposed keys, and tests them against `max_cost` and the limit. If they pass,
    /// updates the errors and the fitter's costs, and returns the keys.
    fn try_apply(
        &mut self,
        old: &KeyWindow,
        proposal: ProposedKeys,
        max_cost: f32,
    ) -> Option<KeyWindow> {
        if proposal.cost > max_cost {
            return None;
        }

        // Coarse rounding changes the cost so much that it must be computed again.
        let new = self.fitter.round(proposal);
        let needs_new_cost = self.fitter.grid.is_coarse() && max_cost < f32::MAX;
        if needs_new_cost && self.fitter.cost(old, &new) > max_cost {
            return None;
        }

        if !self.field.try_keys(new.keys(), self.limit) {
            return None;
        }
        self.fitter.accept(old, &new);
        Some(new)
    }
}
