//! A zero-phase low-pass filter: a Kaiser-windowed sinc on the keys' components.

use std::{
    f64::consts::{PI, TAU},
    ops::RangeInclusive,
};

use super::Real;
use super::kernels::{Curve, not_finite};
use super::key::dispatch_keys;
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::Store;
use crate::common::FrameRate;
use crate::common::memory::collected;
use crate::common::parallel;
use crate::error::{Error, Fault, Place, Result};

/// What the window is designed to remove in the stop band, in decibels. The shortest ones reach 72.
const ATTENUATION: f64 = 80.0;

/// What a long filter leaves is so smooth that cubics through this many results for each reach give
/// the rest, to 5e-5 of a wave. So the time for a frame does not grow with the filter.
const NODES_PER_REACH: usize = 128;

#[derive(Clone, Debug)]
pub struct Filter {
    /// The weights of the keys 1, 2, … frames away. The key itself has the rest.
    taps: Vec<Real>,
    /// The frames at which it is computed, unless that is all of them.
    nodes: Option<Nodes>,
}

impl Filter {
    /// `None` where the filter would change nothing.
    pub fn new(cutoff_hz: f64, rate: FrameRate, frame_count: usize) -> Result<Option<Self>> {
        if !cutoff_hz.is_finite() {
            return Err(Error::argument("cutoff", Fault::NotFinite));
        }
        if cutoff_hz <= 0.0 {
            return Err(Error::argument("cutoff", Fault::NotPositive));
        }
        let cutoff = (cutoff_hz / rate.fps()).max(1e-30);
        if cutoff >= 0.5 || frame_count < 3 {
            return Ok(None);
        }
        // Kaiser's estimates of the length and the window's shape. A track can mirror only as many
        // frames as it has.
        let length = (ATTENUATION - 7.95) / (2.285 * TAU * 2.0 * FrameRate::TRANSITION * cutoff);
        let reach = ((length / 2.0).ceil() as usize).min(frame_count - 1);
        let beta = 0.1102 * (ATTENUATION - 8.7);
        let weight = |tap: usize| {
            let x = tap as f64;
            let edge = tap as f64 / reach as f64;
            bessel_i0(beta * (1.0 - edge * edge).sqrt()) * (TAU * cutoff * x).sin() / (PI * x)
        };
        let total = bessel_i0(beta) * 2.0 * cutoff + 2.0 * (1..=reach).map(weight).sum::<f64>();
        let gap = reach / NODES_PER_REACH;
        let last_frame = frame_count - 1;
        Ok(Some(Self {
            taps: collected(reach, (1..=reach).map(|tap| (weight(tap) / total) as Real))?,
            nodes: (gap > 1).then(|| Nodes { last: last_frame.div_ceil(gap), last_frame }),
        }))
    }

    /// How many frames to each side a result depends on.
    pub fn reach(&self) -> usize {
        self.taps.len() + self.nodes.map_or(0, |nodes| 4 * (nodes.frame(1) + 1))
    }

    /// `source` starts at frame `origin`, and holds all frames or more than [`reach`](Self::reach).
    pub fn apply(&self, source: &Store, origin: usize) -> Result<Store> {
        let engine = Engine::current();
        let kind = source.kind;
        let reach = self.taps.len();
        let width = kind.width();
        let last = source.frame_count - 1;
        let mut out = source.same_shape(kind)?;
        let work = reach.min(2 * NODES_PER_REACH) / 2 + 1;
        out.try_for_groups(work, |group, rows| {
            let keys = &source.groups[group];
            if !source.moves(group) {
                rows.copy_from_slice(keys);
                return Ok(());
            }
            let length = keys.len() + 2 * reach * width;
            let mut padded = collected(length, std::iter::repeat_n(Block::default(), length))?;
            dispatch_keys!(engine, kind, L, K => pad::<L, K>(keys, reach, &mut padded));
            let sparse = self.nodes.map(|nodes| {
                let frames = nodes.within(origin..=origin + last);
                let length = frames.len() * width;
                let mut means = collected(length, std::iter::repeat_n(Block::default(), length))?;
                parallel::chunks(&mut means, width, LANES * reach / 2, |first, rows| {
                    dispatch_keys!(engine, kind, L, K => convolve_at::<L, K>(&padded, &self.taps, &frames[first..], rows));
                });
                Ok::<_, Error>((frames, means))
            });
            let sparse = sparse.transpose()?;
            let inner = &mut rows[width..last * width];
            parallel::try_chunks(inner, width, LANES * work, |first, rows| {
                let padded = &padded[(first + 1) * width..];
                let fault = match &sparse {
                    None => dispatch_keys!(engine, kind, L, K => convolve::<L, K>(padded, &self.taps, rows)),
                    Some((frames, means)) => dispatch_keys!(engine, kind, L, K => join::<L, K>(frames, means, first + 1, rows)),
                };
                fault.map_or(Ok(()), |(frame, lane, fault)| {
                    Err(Error::invalid(Place::Key { track: group * LANES + lane, frame: origin + first + 1 + frame }, fault))
                })
            })?;
            for end in [0, last] {
                rows[end * width..][..width].copy_from_slice(&padded[(reach + end) * width..][..width]);
            }
            Ok(())
        })?;
        Ok(out)
    }
}

/// Nearly even frames, from the first of a track to its last.
#[derive(Clone, Copy, Debug)]
struct Nodes {
    last: usize,
    last_frame: usize,
}

impl Nodes {
    fn frame(self, node: usize) -> usize {
        (node as u64 * self.last_frame as u64 / self.last as u64) as usize
    }

    /// Those among these frames, counted from the first.
    fn within(self, frames: RangeInclusive<usize>) -> Vec<usize> {
        let first =
            (*frames.start() as u64 * self.last as u64).div_ceil(self.last_frame as u64) as usize;
        let own = (first..=self.last)
            .map(|node| self.frame(node))
            .take_while(|frame| frames.contains(frame));
        own.map(|frame| frame - frames.start()).collect()
    }
}

/// The modified Bessel function of order zero, by its series.
fn bessel_i0(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

/// Copies the keys into one hemisphere and mirrors them through both ends, which keeps each end's
/// place and speed.
#[inline(always)]
fn pad<L: Lanes, K: Curve<L>>(keys: &[Block], reach: usize, padded: &mut [Block]) {
    let width = K::COMPONENTS;
    let first = reach;
    let last = reach + keys.len() / width - 1;
    for part in 0..L::PARTS {
        let mut previous = K::load(keys, part);
        for (frame, row) in (first..).zip(keys.chunks_exact(width)) {
            previous = K::load(row, part).beside(previous);
            previous.store(&mut padded[frame * width..], part);
        }
        for away in 1..=reach {
            for (end, inside, outside) in
                [(first, first + away, first - away), (last, last - away, last + away)]
            {
                let mirrored = K::load(&padded[inside * width..], part)
                    .mirrored(K::load(&padded[end * width..], part));
                mirrored.store(&mut padded[outside * width..], part);
            }
        }
    }
}

/// The filtered key in the middle of the first rows of `padded`, before it is normalised.
#[inline(always)]
fn weighted_mean<L: Lanes, K: Curve<L>>(padded: &[Block], taps: &[Real], part: usize) -> K {
    let width = K::COMPONENTS;
    let (before, rest) = padded.split_at(taps.len() * width);
    // Summing differences from the key leaves a still track exactly as it is.
    let key = K::load(rest, part);
    let twice = key + key;
    let mut change = key.scaled(L::splat(0.0));
    for ((&tap, before), after) in
        taps.iter().zip(before.rchunks_exact(width)).zip(rest[width..].chunks_exact(width))
    {
        change = (K::load(before, part) + K::load(after, part) - twice)
            .scaled_add(L::splat(tap), change);
    }
    key + change
}

/// Stores a mean as a key, or returns the first lane that has no value left.
#[inline(always)]
fn store_key<L: Lanes, K: Curve<L>>(
    mean: K,
    row: &mut [Block],
    part: usize,
) -> Option<(usize, Fault)> {
    for (mask, fault) in
        [(not_finite(mean), Fault::NotFinite), (mean.has_cancelled(), Fault::SpinsPastCutoff)]
    {
        if L::any(mask) {
            return Some((part * L::WIDTH + L::first_lane(mask), fault));
        }
    }
    mean.to_key().store(row, part);
    None
}

/// Returns the frame and lane of the first key that the filter leaves no value for.
#[inline(always)]
fn convolve<L: Lanes, K: Curve<L>>(
    padded: &[Block],
    taps: &[Real],
    rows: &mut [Block],
) -> Option<(usize, usize, Fault)> {
    for (frame, row) in rows.chunks_exact_mut(K::COMPONENTS).enumerate() {
        for part in 0..L::PARTS {
            let mean = weighted_mean::<L, K>(&padded[frame * K::COMPONENTS..], taps, part);
            if let Some((lane, fault)) = store_key(mean, row, part) {
                return Some((frame, lane, fault));
            }
        }
    }
    None
}

#[inline(always)]
fn convolve_at<L: Lanes, K: Curve<L>>(
    padded: &[Block],
    taps: &[Real],
    frames: &[usize],
    means: &mut [Block],
) {
    for (frame, row) in frames.iter().zip(means.chunks_exact_mut(K::COMPONENTS)) {
        for part in 0..L::PARTS {
            weighted_mean::<L, K>(&padded[frame * K::COMPONENTS..], taps, part).store(row, part);
        }
    }
}

/// As [`convolve`] from frame `first`, by cubics through the `means` at the nearest four `nodes`.
#[inline(always)]
fn join<L: Lanes, K: Curve<L>>(
    nodes: &[usize],
    means: &[Block],
    first: usize,
    rows: &mut [Block],
) -> Option<(usize, usize, Fault)> {
    for (index, row) in rows.chunks_exact_mut(K::COMPONENTS).enumerate() {
        let (start, weights) = cubic_weights(nodes, first + index);
        for part in 0..L::PARTS {
            let base = K::load(&means[start * K::COMPONENTS..], part);
            let mut change = base.scaled(L::splat(0.0));
            for (node, weight) in (start + 1..).zip(weights) {
                change = (K::load(&means[node * K::COMPONENTS..], part) - base)
                    .scaled_add(L::splat(weight), change);
            }
            if let Some((lane, fault)) = store_key(base + change, row, part) {
                return Some((index, lane, fault));
            }
        }
    }
    None
}

/// The first of the four nodes around a frame, and Lagrange's weights of the other three.
fn cubic_weights(nodes: &[usize], frame: usize) -> (usize, [Real; 3]) {
    let start = nodes.partition_point(|&node| node <= frame).saturating_sub(2).min(nodes.len() - 4);
    let away = [0, 1, 2, 3].map(|node| nodes[start + node] as f64 - frame as f64);
    let weight = |own: usize| {
        let others = (0..4).filter(|&other| other != own);
        let (top, bottom) = others.fold((1.0, 1.0), |(top, bottom), other| {
            (top * away[other], bottom * (away[other] - away[own]))
        });
        (top / bottom) as Real
    };
    (start, [1, 2, 3].map(weight))
}
