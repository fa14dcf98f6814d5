//! A zero-phase low-pass filter: a Kaiser-windowed sinc on the keys' components.

use std::f64::consts::{PI, TAU};

use super::Real;
use super::kernels::{Curve, check};
use super::key::dispatch_keys;
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::Store;
use crate::common::FrameRate;
use crate::common::parallel;
use crate::error::{Error, Fault, Place, Result};

/// What the window is designed to remove in the stop band, in decibels. The shortest ones reach 72.
const ATTENUATION: f64 = 80.0;

#[derive(Clone, Debug)]
pub struct Filter {
    /// The weights of the keys 1, 2, … frames away. The key itself has the rest.
    taps: Vec<Real>,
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
            let (x, edge) = (tap as f64, tap as f64 / reach as f64);
            bessel_i0(beta * (1.0 - edge * edge).sqrt()) * (TAU * cutoff * x).sin() / (PI * x)
        };
        let total = bessel_i0(beta) * 2.0 * cutoff + 2.0 * (1..=reach).map(weight).sum::<f64>();
        Ok(Some(Self { taps: (1..=reach).map(|tap| (weight(tap) / total) as Real).collect() }))
    }

    /// How many frames to each side a result depends on.
    pub fn reach(&self) -> usize {
        self.taps.len()
    }

    /// `source` has more than [`reach`](Self::reach) frames; errors count them from `origin`.
    pub fn apply(&self, source: &Store, origin: usize) -> Result<Store> {
        let (engine, kind, reach) = (Engine::current(), source.kind, self.reach());
        let (width, last) = (kind.width(), source.frame_count - 1);
        let mut out = source.same_shape(kind)?;
        out.try_for_groups(reach / 2 + 1, |group, rows| {
            let keys = &source.groups[group];
            if !source.moves(group) {
                rows.copy_from_slice(keys);
                return Ok(());
            }
            let mut padded = vec![Block::default(); keys.len() + 2 * reach * width];
            dispatch_keys!(engine, kind, L, K => pad::<L, K>(keys, reach, &mut padded));
            let inner = &mut rows[width..last * width];
            parallel::try_chunks(inner, width, LANES * (reach / 2 + 1), |first, rows| {
                let padded = &padded[(first + 1) * width..];
                let fault = dispatch_keys!(engine, kind, L, K => convolve::<L, K>(padded, &self.taps, rows));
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

/// The modified Bessel function of order zero, by its series.
fn bessel_i0(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

/// Copies the keys into one hemisphere and mirrors them through both ends, which keeps each end's
/// place and speed.
#[inline(always)]
fn pad<L: Lanes, K: Curve<L>>(keys: &[Block], reach: usize, padded: &mut [Block]) {
    let width = K::COMPONENTS;
    let (first, last) = (reach, reach + keys.len() / width - 1);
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

/// Returns the frame and lane of the first key that the filter leaves no value for.
#[inline(always)]
fn convolve<L: Lanes, K: Curve<L>>(
    padded: &[Block],
    taps: &[Real],
    rows: &mut [Block],
) -> Option<(usize, usize, Fault)> {
    let (width, reach) = (K::COMPONENTS, taps.len());
    for (frame, row) in rows.chunks_exact_mut(width).enumerate() {
        let (before, rest) = padded[frame * width..].split_at(reach * width);
        for part in 0..L::PARTS {
            // Summing differences from the key leaves a still track exactly as it is.
            let key = K::load(rest, part);
            let (twice, mut change) = (key + key, key.scaled(L::splat(0.0)));
            for ((&tap, before), after) in
                taps.iter().zip(before.rchunks_exact(width)).zip(rest[width..].chunks_exact(width))
            {
                change = (K::load(before, part) + K::load(after, part) - twice)
                    .scaled_add(L::splat(tap), change);
            }
            let mean = key + change;
            for (mask, fault) in [
                (check::not_finite(mean), Fault::NotFinite),
                (mean.has_cancelled(), Fault::SpinsPastCutoff),
            ] {
                if L::any(mask) {
                    return Some((frame, part * L::WIDTH + L::first_lane(mask), fault));
                }
            }
            mean.to_key().store(row, part);
        }
    }
    None
}
