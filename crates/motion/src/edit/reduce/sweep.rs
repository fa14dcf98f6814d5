//! Passes along a track that remove, add, move and refit its keys, a few at a time.

use std::ops::Range;

use super::field::Field;
use super::fit::{Fit, Fitter, Key, WINDOW, Window};

/// A refit that gains less than this is not worth its check.
const LEAST_GAIN: f32 = 0.06;

/// Changes to the track in focus. Each is kept only if all that the track moves stays within `limit`.
pub struct Sweep<'a, 'b> {
    pub field: &'a mut Field<'b>,
    pub fitter: Fitter<'a>,
    /// A key without a value at each time that one may have.
    pub spots: &'a [Key],
    pub is_rotation: bool,
    pub limit: f32,
}

/// What one pass tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The most that the removal of a key may cost.
    pub price: f32,
    /// A key that stays is refitted, and tries a step of this share of the way between its neighbours.
    pub stride: Option<f32>,
    /// Whether two keys try to become one between them.
    pub joins: bool,
}

/// Which keys give way, and to what.
type Change = (Range<usize>, Window);

impl Sweep<'_, '_> {
    /// The first key and the last stay as they are.
    pub fn run(&mut self, keys: &mut Vec<Key>, Effort { price, stride, joins }: Effort) {
        // Keys join `keys` only just ahead of the window, so that a removal moves few.
        let mut ahead = std::mem::take(keys).into_iter();
        for at in 1_usize.. {
            keys.extend(ahead.by_ref().take((at + 4).saturating_sub(keys.len())));
            if at + 1 >= keys.len() {
                return;
            }
            let change = (self.replace(keys, at..at + 1, None, price))
                .or_else(|| joins.then(|| self.join(keys, at, price))?)
                .or_else(|| self.refit(keys, at, stride?));
            if let Some((range, new)) = change {
                keys.splice(range, new.keys().iter().copied());
            }
        }
    }

    /// Gives the track a key at each of `spots`, among which are all of its own, or else leaves it.
    pub fn fill(&mut self, keys: &mut Vec<Key>, spots: &[usize]) {
        let mut new = vec![keys[0]];
        for pair in keys.windows(2) {
            let [from, to] =
                [pair[0], pair[1]].map(|key| spots.partition_point(|&spot| spot < key.spot()));
            if self.fill_between([pair[0], pair[1]], &spots[from + 1..to], &mut new).is_none() {
                return self.field.draw(keys);
            }
        }
        *keys = new;
    }

    /// Appends a key at each of `spots`, and then the second of `pair`. The middle one is made first, as each
    /// is checked all the way between its neighbours.
    fn fill_between(&mut self, pair: [Key; 2], spots: &[usize], new: &mut Vec<Key>) -> Option<()> {
        let (before, rest) = spots.split_at(spots.len() / 2);
        let Some((&spot, after)) = rest.split_first() else {
            new.push(pair[1]);
            return Some(());
        };
        let middle = self.insert(pair, spot)?;
        self.fill_between([pair[0], middle], before, new)?;
        self.fill_between([middle, pair[1]], after, new)
    }

    /// A key between two others, on their line or as near to it as the grid and the limit allow.
    fn insert(&mut self, pair: [Key; 2], spot: usize) -> Option<Key> {
        let old = Window::new(&pair, self.is_rotation)?;
        let mut tries = self.fitter.beside(&old, self.spots[spot]);
        tries.find_map(|fit| self.try_fit(&old, fit, f32::MAX)).map(|new| new.keys()[1])
    }

    /// Replaces a key and the next by one between them.
    fn join(&mut self, keys: &[Key], at: usize, price: f32) -> Option<Change> {
        let from = keys[at].spot();
        let to = keys[at + 1].spot();
        let has_room = at + 2 < keys.len() && to > from + 1;
        has_room
            .then(|| self.replace(keys, at..at + 2, Some(self.spots[(from + to) / 2]), price))?
    }

    /// Replaces the keys that are `gone`, and refits their two neighbours.
    fn replace(
        &mut self,
        keys: &[Key],
        gone: Range<usize>,
        new: Option<Key>,
        price: f32,
    ) -> Option<Change> {
        let range = gone.start.saturating_sub(2)..keys.len().min(gone.end + 2);
        let before = &keys[range.start + 1..gone.start];
        let after = &keys[gone.end..range.end - 1];
        let mut inner = [Key::default(); WINDOW - 2];
        let mut count = 0;
        for key in before.iter().chain(&new).chain(after) {
            (inner[count], count) = (*key, count + 1);
        }
        let old = Window::new(&keys[range.clone()], self.is_rotation)?;
        Some((range, self.try_fit(&old, self.fitter.fit(&old, &inner[..count])?, price)?))
    }

    /// Gives a key the value and the time that lower the errors most.
    fn refit(&mut self, keys: &[Key], at: usize, stride: f32) -> Option<Change> {
        let old = Window::new(&keys[at - 1..at + 2], self.is_rotation)?;
        let [before, own, after] = [at - 1, at, at + 1].map(|key| keys[key].spot());
        let stay = self.fitter.fit(&old, &keys[at..=at])?;
        let step = (after - before) as f32 * stride;
        let moves = [own.saturating_sub((step as usize).max(1)), own + (step as usize).max(1)];
        let moves = moves.into_iter().filter(|&spot| before < spot && spot < after);
        let mut moves = moves.filter_map(|spot| self.fitter.fit(&old, &self.spots[spot..=spot]));
        let best = moves.find(|fit| fit.cost < stay.cost).unwrap_or(stay);
        Some((at - 1..at + 2, self.try_fit(&old, best, -LEAST_GAIN)?))
    }

    fn try_fit(&mut self, old: &Window, fit: Fit, price: f32) -> Option<Window> {
        if fit.cost > price {
            return None;
        }
        let new = self.fitter.rounded(fit);
        if self.fitter.grid.is_coarse() && price < f32::MAX && self.fitter.cost(old, &new) > price {
            return None;
        }
        self.field.try_keys(new.keys(), self.limit).then(|| {
            self.fitter.accept(old, &new);
            new
        })
    }
}
