//! The times at which errors are watched, and those that keys may have.

use std::collections::HashSet;

use super::tree::{Track, Tree};
use crate::motion::{Channels, Curve, Mode, Property, Result};
use quatrack_core::internal::Kind;

/// Where no rotation turns further than this between two keys, in radians, the error half way is all
/// but the mean of theirs.
const SLIGHT_TURN: f32 = 0.06;

/// The most that a rotation turns between two samples.
const TURN_PER_SAMPLE: f32 = 0.25;

/// The most pieces that the time between two keys is cut into.
const MAX_PIECES: f32 = 64.0;

pub struct Samples {
    pub times: Vec<f32>,
    /// The times that keys may have: those of the source's keys, and of curves that were made linear.
    pub spots: Vec<f32>,
}

impl Samples {
    /// `curves` are the keys that each track starts with. Unless `is_thorough`, a time half way between
    /// two keys is left out where little moves.
    pub fn new<'a>(
        tree: &Tree,
        key_times: &'a [f32],
        curves: impl Iterator<Item = &'a Curve>,
        is_thorough: bool,
    ) -> Self {
        let spots = merged(curves.map(|curve| &curve.times[..]).chain([key_times]));
        let mut turns = vec![if is_thorough { SLIGHT_TURN } else { 0.0 }; key_times.len()];
        for track in tree.tracks.iter().filter(|track| track.property != Property::Translation) {
            add_turns(track, key_times, &mut turns);
        }
        let mut between = Vec::new();
        for (pair, &turn) in key_times.windows(2).zip(&turns).filter(|own| *own.1 >= SLIGHT_TURN) {
            let pieces = 2.0 * (turn / TURN_PER_SAMPLE / 2.0).ceil();
            between.extend(inner_times(pair, pieces.min(MAX_PIECES) as usize));
        }
        Self { times: merged([&spots[..], &between]), spots }
    }
}

/// Raises `turns` to the radians that a track turns, or the share that it grows, after each key time.
fn add_turns(Track { curve, property, .. }: &Track, key_times: &[f32], turns: &mut [f32]) {
    let mut index = key_times.partition_point(|&time| time < curve.times[0]);
    for (key, pair) in curve.times.windows(2).enumerate() {
        let from = curve.value(key);
        let to = curve.value(key + 1);
        let turn = match (curve.mode, property) {
            (Mode::Step, _) => 0.0,
            (_, Property::Rotation) => 2.0 * chord(from, to, true),
            _ => {
                chord(from, to, false) / from.iter().chain(to).fold(f32::MAX, |a, b| b.abs().min(a))
            }
        };
        while key_times[index] < pair[1] {
            let share = (key_times[index + 1] - key_times[index]) / (pair[1] - pair[0]);
            let least = if curve.mode == Mode::Cubic { SLIGHT_TURN } else { 0.0 };
            turns[index] = turns[index].max(turn * share).max(least);
            index += 1;
        }
    }
}

/// The distance between two values. Of a rotation's two signs, the nearer counts.
pub fn chord(a: &[f32], b: &[f32], is_rotation: bool) -> f32 {
    let squares = |sign: f32| a.iter().zip(b).map(|(a, b)| (a - sign * b).powi(2)).sum::<f32>();
    if is_rotation { squares(1.0).min(squares(-1.0)).sqrt() } else { squares(1.0).sqrt() }
}

/// The times of a clip's keys, in order and each once.
pub fn key_times(clip: &Channels) -> Vec<f32> {
    let mut seen = HashSet::new();
    merged(clip.curves().map(|curve| &curve.times[..]).filter(|times| seen.insert(times.as_ptr())))
}

/// With the time half way between each two.
pub fn with_halves(times: &[f32]) -> Vec<f32> {
    merged([times, &Vec::from_iter(times.windows(2).flat_map(|pair| inner_times(pair, 2)))])
}

pub fn merged<'a>(lists: impl IntoIterator<Item = &'a [f32]>) -> Vec<f32> {
    let mut all = Vec::new();
    let mut last = &[][..];
    for list in lists {
        if list != std::mem::replace(&mut last, list) {
            all.extend_from_slice(list);
        }
    }
    all.sort_by(f32::total_cmp);
    all.dedup();
    all
}

fn inner_times(pair: &[f32], pieces: usize) -> impl Iterator<Item = f32> + use<> {
    let start = f64::from(pair[0]);
    let end = f64::from(pair[1]);
    (1..pieces).map(move |piece| (start + (end - start) * piece as f64 / pieces as f64) as f32)
}

/// A cubic curve as linear keys that stay well within `slack` of it, unless those that come near it would
/// take more bytes than it does. It is exact at the times that are `checked`.
pub fn straightened(
    curve: &Curve,
    checked: &[f32],
    slack: f32,
    bytes_per_key: usize,
) -> Result<Option<Curve>> {
    let quarters = curve.times.windows(2).flat_map(|pair| inner_times(pair, 4));
    let quarters = Vec::from_iter(quarters);
    let values = curve.sample(&curve.times)?;
    let straight = Curve { times: curve.times.clone(), values, mode: Mode::Linear, ..*curve };
    let bent = curve.sample(&quarters)?;
    let lines = straight.sample(&quarters)?;
    let is_rotation = curve.kind == Kind::Rotation;
    let misses = bent.chunks(curve.width).zip(lines.chunks(curve.width));
    let misses = Vec::from_iter(
        misses.map(|(a, b)| chord(a, b, is_rotation) * if is_rotation { 2.0 } else { 1.0 }),
    );
    // A chord's miss falls with the square of its length.
    let needs =
        misses.chunks(3).map(|own| (own.iter().copied().fold(0.0, f32::max) / slack).sqrt());
    let needs = Vec::from_iter(needs);
    let is_smaller = needs.iter().sum::<f32>() * (bytes_per_key as f32)
        < 4.0 * (curve.values.len() + curve.times.len()) as f32;
    if !is_smaller || needs.iter().any(|&need| need > MAX_PIECES) {
        return Ok(None);
    }
    let pieces = curve.times.windows(2).zip(needs);
    let inner = pieces.flat_map(|(pair, need)| {
        inner_times(pair, ((3.0 * need).ceil() as usize).next_power_of_two())
    });
    let first = curve.times[0];
    let last = curve.times[curve.times.len() - 1];
    let checked =
        Vec::from_iter(checked.iter().copied().filter(|time| (first..=last).contains(time)));
    let times = merged([&checked[..], &Vec::from_iter(inner)]);
    Ok(Some(Curve {
        values: curve.sample(&times)?,
        times: times.into(),
        mode: Mode::Linear,
        ..*curve
    }))
}

/// Whether rounding could send a step between two keys the other way round.
pub fn has_half_turn(curve: &Curve) -> bool {
    let is_half = |key: usize| chord(curve.value(key - 1), curve.value(key), true) > 1.41;
    curve.width == 4 && curve.mode == Mode::Linear && (1..curve.times.len()).any(is_half)
}
