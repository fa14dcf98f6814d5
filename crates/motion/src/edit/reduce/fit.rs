//! Least squares for a few keys that replace a few others.

use wide::f32x4;

use super::grid::{Grid, Value};
use quatrack_core::{Quat, Vec3};

/// The most keys in a window. Its first and last never change.
pub const WINDOW: usize = 6;
const UNKNOWNS: usize = 3 * (WINDOW - 2);

/// A longer step between two keys is left alone: near a half turn, its direction is in doubt.
const LONGEST_TURN: f32 = 2.2;

/// Up to this square of a quaternion's vector part, three terms of a series are exact enough.
const SERIES_LIMIT: f32 = 0.015;

#[derive(Clone, Copy, Debug, Default)]
pub struct Key {
    pub time: f32,
    /// The first sample that is not before it.
    pub sample: u32,
    /// Its place among the [`spots`](super::samples::Samples::spots).
    pub spot: u32,
    /// Before it is rounded to the track's grid, and as a player gets it.
    pub wanted: Value,
    pub value: Value,
}

impl Key {
    pub fn sample(&self) -> usize {
        self.sample as usize
    }

    pub fn spot(&self) -> usize {
        self.spot as usize
    }
}

/// The rows of `[H | g]` at one sample: a change `d` there costs `d·Hd - 2 g·d`.
pub type Pull = [f32x4; 3];

/// A run of keys as points in a flat space: vectors as they are, and rotations as rotation vectors
/// from the one in the middle.
pub struct Window {
    keys: [Key; WINDOW],
    points: [f32x4; WINDOW],
    len: usize,
    centre: Option<Quat>,
}

/// What a track's keys are fitted to.
pub struct Fitter<'a> {
    pub times: &'a [f32],
    pub pulls: &'a mut [Pull],
    pub grid: Grid,
}

impl Window {
    pub fn new(keys: &[Key], is_rotation: bool) -> Option<Self> {
        let centre = is_rotation.then(|| Quat::from_xyzw(keys[keys.len() / 2].value));
        let len = keys.len();
        let points = [f32x4::ZERO; WINDOW];
        let mut window = Self { keys: Default::default(), points, len, centre };
        window.keys[..len].copy_from_slice(keys);
        for (index, key) in keys.iter().enumerate() {
            window.points[index] = window.point_of(key.value);
        }
        window.has_short_steps().then_some(window)
    }

    pub fn keys(&self) -> &[Key] {
        &self.keys[..self.len]
    }

    fn has_short_steps(&self) -> bool {
        let is_short = |pair: &[f32x4]| length_squared(pair[1] - pair[0]) < LONGEST_TURN.powi(2);
        self.centre.is_none() || self.points[..self.len].windows(2).all(is_short)
    }

    fn point_of(&self, value: Value) -> f32x4 {
        let Some(centre) = self.centre else { return value.into() };
        let turn = Quat::from_xyzw(value) * centre.conjugate();
        let [x, y, z, w] = turn.to_xyzw();
        let square = turn.x * turn.x + turn.y * turn.y + turn.z * turn.z;
        if square < SERIES_LIMIT {
            let arcsine = 2.0 + square * (1.0 / 3.0 + square * (3.0 / 20.0));
            return f32x4::from([x, y, z, 0.0]) * arcsine.copysign(w);
        }
        let Vec3 { x, y, z } = turn.to_rotation_vector();
        [x, y, z, 0.0].into()
    }

    fn value_of(&self, point: f32x4) -> Value {
        let (Some(centre), [x, y, z, _]) = (self.centre, point.to_array()) else {
            return point.into();
        };
        let square = length_squared(point) / 4.0;
        let turn = if square < SERIES_LIMIT {
            let sine = 0.5 - square * (1.0 / 12.0 - square * (1.0 / 240.0));
            Quat::from_xyzw([
                x * sine,
                y * sine,
                z * sine,
                1.0 - square * (0.5 - square * (1.0 / 24.0)),
            ])
        } else {
            Quat::from_rotation_vector(Vec3::new(x, y, z))
        };
        super::grid::unit((turn * centre).to_xyzw())
    }

    /// The line from key `index` to the next: its start, its change in a second, and one over its time.
    fn line(&self, index: usize) -> (f32x4, f32x4, f32) {
        let rate = 1.0 / (self.keys[index + 1].time - self.keys[index].time);
        (self.points[index], (self.points[index + 1] - self.points[index]) * rate, rate)
    }

    /// The same curve and ends, with keys at these other times between them.
    fn with_inner(&self, inner: &[Key]) -> Self {
        let mut new = Self { len: inner.len() + 2, ..*self };
        let mut index = 0;
        for (place, key) in (1..).zip(inner) {
            while self.keys[index + 1].time <= key.time {
                index += 1;
            }
            let (start, slope, _) = self.line(index);
            new.keys[place] = *key;
            new.points[place] = start + slope * (key.time - self.keys[index].time);
        }
        new.keys[new.len - 1] = self.keys[self.len - 1];
        new.points[new.len - 1] = self.points[self.len - 1];
        new
    }

    /// Visits the samples between key `index` and the next, with the share of the way that each has
    /// gone and how far it is from `old`.
    #[inline(always)]
    fn compare(
        &self,
        index: usize,
        old: &Self,
        times: &[f32],
        mut visit: impl FnMut(usize, f32, f32x4),
    ) {
        let from = &self.keys[index];
        let to = &self.keys[index + 1];
        let (start, slope, rate) = self.line(index);
        for (other, pair) in old.keys().windows(2).enumerate() {
            let samples = from.sample().max(pair[0].sample())..to.sample().min(pair[1].sample());
            if samples.is_empty() {
                continue;
            }
            let (old_start, old_slope, _) = old.line(other);
            let gap = (start - old_start) - old_slope * (from.time - pair[0].time);
            let drift = slope - old_slope;
            for (sample, time) in samples.clone().zip(&times[samples]) {
                let since = time - from.time;
                visit(sample, since * rate, gap + drift * since);
            }
        }
    }
}

/// New keys whose points are the best for their times, and what they cost.
pub struct Fit {
    window: Window,
    pub cost: f32,
}

impl Fitter<'_> {
    /// The best values at the times of `inner`, which lie between the ends of `old`, in order.
    pub fn fit(&self, old: &Window, inner: &[Key]) -> Option<Fit> {
        let mut window = old.with_inner(inner);
        let size = 3 * inner.len();
        // The ends have rows too, which are left out of the solution.
        let mut own = [Pull::default(); WINDOW];
        let mut coupling = [Pull::default(); WINDOW];
        let mut pushes = [f32x4::ZERO; WINDOW];
        let mut costs = f32x4::ZERO;
        for index in 0..window.len - 1 {
            let mut sums = [Pull::default(); 3];
            let mut loads = [f32x4::ZERO; 2];
            window.compare(index, old, self.times, |sample, t, change| {
                let pull = &self.pulls[sample];
                let rest = 1.0 - t;
                for (sum, share) in sums.iter_mut().zip([rest * rest, rest * t, t * t]) {
                    (0..3).for_each(|row| sum[row] += pull[row] * share);
                }
                let push = apply(pull, change);
                (loads[0], loads[1]) = (loads[0] + push * rest, loads[1] + push * t);
                costs += cost_terms(push, change);
            });
            coupling[index] = sums[1];
            for (end, load) in loads.into_iter().enumerate() {
                (0..3).for_each(|row| own[index + end][row] += sums[2 * end][row]);
                pushes[index + end] += load;
            }
        }

        let mut matrix = [[0.0; UNKNOWNS]; UNKNOWNS];
        let mut right = [0.0; UNKNOWNS];
        for row in 0..size {
            let key = row / 3 + 1;
            let axis = row % 3;
            let [own, before, after] =
                [own[key], coupling[key - 1], coupling[key]].map(|rows| rows[axis].to_array());
            matrix[row][row - axis..][..3].copy_from_slice(&own[..3]);
            if key > 1 {
                matrix[row][row - axis - 3..][..3].copy_from_slice(&before[..3]);
            }
            // The three shares of a sample that touch a key add up to its weight there.
            right[row] = own[3] + before[3] + after[3] - pushes[key].to_array()[axis];
        }
        let gain = solve(&mut matrix[..size], &mut right[..size]);
        for (point, &[x, y, z]) in window.points[1..].iter_mut().zip(right[..size].as_chunks().0) {
            *point += f32x4::from([x, y, z, 0.0]);
        }
        let cost = costs.to_array().iter().sum::<f32>() - gain;
        (cost.is_finite() && window.has_short_steps()).then_some(Fit { window, cost })
    }

    /// Ways to add one key to a pair: on their line, or moved by half a step of the grid along each axis.
    pub fn beside<'b>(&self, pair: &'b Window, spot: Key) -> impl Iterator<Item = Fit> + use<'b> {
        let step = self.grid.step();
        (0..25).map(move |way: usize| {
            let mut window = pair.with_inner(&[spot]);
            let size = step * way.div_ceil(8) as f32 * 0.35;
            let [x, y, z] = [1, 2, 4].map(|axis| if way & axis == 0 { size } else { -size });
            window.points[1] += f32x4::from([x, y, z, 0.0]);
            Fit { window, cost: 0.0 }
        })
    }

    /// The keys of a fit, on the grid.
    pub fn rounded(&self, Fit { mut window, .. }: Fit) -> Window {
        for index in 1..window.len - 1 {
            let wanted = window.value_of(window.points[index]);
            let value = self.grid.snap(wanted, window.centre.is_some());
            (window.keys[index].wanted, window.keys[index].value) = (wanted, value);
            if self.grid.is_coarse() {
                window.points[index] = window.point_of(value);
            }
        }
        window
    }

    pub fn cost(&self, old: &Window, new: &Window) -> f32 {
        let mut costs = f32x4::ZERO;
        for index in 0..new.len - 1 {
            new.compare(index, old, self.times, |sample, _, change| {
                costs += cost_terms(apply(&self.pulls[sample], change), change);
            });
        }
        costs.to_array().iter().sum()
    }

    /// Makes `new` the curve that changes are measured from.
    pub fn accept(&mut self, old: &Window, new: &Window) {
        for index in 0..new.len - 1 {
            new.compare(index, old, self.times, |sample, _, change| {
                let pull = &mut self.pulls[sample];
                let push = apply(pull, change).to_array();
                (0..3).for_each(|row| pull[row] -= f32x4::from([0.0, 0.0, 0.0, push[row]]));
            });
        }
    }
}

/// `[Hd, g·d]`, as `H` is symmetric.
#[inline(always)]
fn apply(pull: &Pull, change: f32x4) -> f32x4 {
    let [x, y, z, _] = change.to_array();
    pull[0] * x + pull[1] * y + pull[2] * z
}

/// They add up to `d·Hd - 2 g·d`.
#[inline(always)]
fn cost_terms(push: f32x4, change: f32x4) -> f32x4 {
    push * (change + f32x4::from([0.0, 0.0, 0.0, -2.0]))
}

fn length_squared(vector: f32x4) -> f32 {
    (vector * vector).to_array().iter().sum()
}

/// Solves `M x = b` in place by `L D Lᵀ`, and returns `b·x`. It reads the lower half of `M`, which
/// has blocks of three on and beside its diagonal.
fn solve(matrix: &mut [[f32; UNKNOWNS]], right: &mut [f32]) -> f32 {
    let size = right.len();
    let mut gain = 0.0;
    let below = |pivot: usize| pivot + 1..size.min(pivot / 3 * 3 + 6);
    for pivot in 0..size {
        // A direction that nothing depends on must not be chosen by rounding errors.
        let inverse = 1.0 / (matrix[pivot][pivot] * 1.0001);
        for row in below(pivot).rev() {
            let factor = matrix[row][pivot] * inverse;
            (pivot + 1..=row)
                .for_each(|column| matrix[row][column] -= factor * matrix[column][pivot]);
            matrix[row][pivot] = factor;
            right[row] -= factor * right[pivot];
        }
        gain += right[pivot] * right[pivot] * inverse;
        right[pivot] *= inverse;
    }
    for pivot in (0..size).rev() {
        right[pivot] -= below(pivot).map(|row| matrix[row][pivot] * right[row]).sum::<f32>();
    }
    gain
}
