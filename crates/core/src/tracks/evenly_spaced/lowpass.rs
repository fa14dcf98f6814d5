//! Implements the zero-phase low-pass filter for evenly spaced tracks.
//!
//! The filter convolves each component of the keys with a Kaiser-windowed sinc. Its radius is the
//! number of frames that it reads on each side of a key. A filter with a large radius is evaluated
//! only at a regular subset of the frames, called the sparse frames. The other frames are
//! interpolated.
//!
//! Tracks are processed in groups of sixteen, and a row is one frame of a group. A row has one
//! `Block` of sixteen floats for each component of a key. A block is processed as `L::PARTS` SIMD
//! registers of type `L`, and `part` is the index of one of those registers. `K` stores one key in
//! each lane of `L`. The macro `dispatch_keys!` chooses `L` for the back end and `K` for the kind
//! of key, and runs its body with those types.

use std::{
    f64::consts::{PI, TAU},
    ops::RangeInclusive,
};

use super::Real;
use super::kernels::{Interpolable, not_finite};
use super::key::dispatch_keys;
use super::simd::{Block, Engine, LANES, Lanes};
use super::store::TrackStore;
use crate::common::FrameRate;
use crate::common::memory::try_collect_vec;
use crate::common::parallel;
use crate::error::{Error, Fault, Place, Result};

/// The stop-band attenuation that the window is designed for. Kaiser's formulas are approximate, so
/// the shortest filters achieve only 72 dB.
const STOP_BAND_ATTENUATION_DB: f64 = 80.0;

/// The number of sparse frames within one filter radius.
///
/// A filter with a large radius has a very smooth output. Cubic interpolation between the sparse
/// frames therefore has an error of at most 5e-5 of a wave's amplitude. Because this number is
/// fixed, the cost per frame does not grow with the radius.
const SPARSE_FRAMES_PER_RADIUS: usize = 128;

/// A low-pass filter, designed for one cutoff, frame rate and track length.
#[derive(Clone, Debug)]
pub struct LowpassFilter {
    /// The weights of the keys that are 1, 2, … frames from the centre, on either side. The centre
    /// key's weight is not stored: it is 1 minus the sum of all other weights.
    taps: Vec<Real>,
    /// The frames at which the filter is evaluated, or `None` if it is evaluated at every frame.
    sparse_frames: Option<SparseFrames>,
}

/// The first key for which the filter produced no valid value.
struct InvalidKey {
    /// The index of the key's row among the rows that were being computed.
    row: usize,
    /// The index of the key's track within its group.
    lane: usize,
    fault: Fault,
}

impl LowpassFilter {
    /// Designs the filter. Returns `None` if it would change nothing.
    pub fn new(cutoff_hz: f64, rate: FrameRate, frame_count: usize) -> Result<Option<Self>> {
        if !cutoff_hz.is_finite() {
            return Err(Error::argument("cutoff", Fault::NotFinite));
        }
        if cutoff_hz <= 0.0 {
            return Err(Error::argument("cutoff", Fault::NotPositive));
        }
        // From here on the cutoff is in cycles per frame. The lower limit prevents underflow.
        let cutoff = (cutoff_hz / rate.fps()).max(1e-30);
        // No frequency exceeds half a cycle per frame, and the first and last keys never change.
        if cutoff >= 0.5 || frame_count < 3 {
            return Ok(None);
        }

        // These are Kaiser's empirical formulas for the filter's length and the window's shape.
        // The radius cannot exceed the track's length, because the padding is one mirror image of
        // the track.
        let length = (STOP_BAND_ATTENUATION_DB - 7.95)
            / (2.285 * TAU * 2.0 * FrameRate::TRANSITION_HALF_WIDTH * cutoff);
        let radius = ((length / 2.0).ceil() as usize).min(frame_count - 1);
        let beta = 0.1102 * (STOP_BAND_ATTENUATION_DB - 8.7);
        let tap_weight = |tap: usize| {
            let x = tap as f64;
            let window_position = tap as f64 / radius as f64;
            bessel_i0(beta * (1.0 - window_position * window_position).sqrt())
                * (TAU * cutoff * x).sin()
                / (PI * x)
        };
        let total_weight =
            bessel_i0(beta) * 2.0 * cutoff + 2.0 * (1..=radius).map(tap_weight).sum::<f64>();

        let spacing = radius / SPARSE_FRAMES_PER_RADIUS;
        let last_frame = frame_count - 1;
        Ok(Some(Self {
            taps: try_collect_vec(
                radius,
                (1..=radius).map(|tap| (tap_weight(tap) / total_weight) as Real),
            )?,
            sparse_frames: (spacing > 1)
                .then(|| SparseFrames { last_index: last_frame.div_ceil(spacing), last_frame }),
        }))
    }

    /// Returns how many source frames on each side a result depends on.
    pub fn margin(&self) -> usize {
        // Cubic interpolation reads up to four sparse frames away from the result.
        let max_spacing = self.sparse_frames.map_or(0, SparseFrames::max_spacing);
        self.taps.len() + 4 * max_spacing
    }

    /// Filters `source`, which starts at frame `source_start` of the whole animation.
    ///
    /// `source` must contain either all frames, or more than [`margin`](Self::margin) frames.
    pub fn apply(&self, source: &TrackStore, source_start: usize) -> Result<TrackStore> {
        let engine = Engine::current();
        let kind = source.kind;
        let radius = self.taps.len();
        let width = kind.width();
        let last_frame = source.frame_count - 1;
        let mut out = source.new_with_same_shape(kind)?;
        // The work is estimated in slerps, to divide it among threads. Two taps cost about one
        // slerp. Sparse evaluation limits the cost of a large radius.
        let work_per_key = radius.min(2 * SPARSE_FRAMES_PER_RADIUS) / 2 + 1;
        out.try_for_each_group(work_per_key, |group, rows| {
            let keys = &source.groups[group];
            if !source.is_animated(group) {
                rows.copy_from_slice(keys);
                return Ok(());
            }

            let mut padded = zeroed_blocks(keys.len() + 2 * radius * width)?;
            dispatch_keys!(engine, kind, L, K => {
                pad_with_mirrored_keys::<L, K>(keys, radius, &mut padded)
            });

            // If the radius is large, first evaluate the filter at the sparse frames.
            let sparse_results = self.sparse_frames.map(|sparse_frames| {
                let frames = sparse_frames.frames_within(source_start..=source_start + last_frame);
                let mut means = zeroed_blocks(frames.len() * width)?;
                let work_per_row = LANES * radius / 2;
                parallel::for_each_chunk(&mut means, width, work_per_row, |first, rows| {
                    dispatch_keys!(engine, kind, L, K => {
                        convolve_at::<L, K>(&padded, &self.taps, &frames[first..], rows)
                    });
                });
                Ok::<_, Error>((frames, means))
            });
            let sparse_results = sparse_results.transpose()?;

            // Compute every frame but the first and the last.
            let inner_rows = &mut rows[width..last_frame * width];
            parallel::try_for_each_chunk(
                inner_rows,
                width,
                LANES * work_per_key,
                |first_inner, rows| {
                    let first_frame = first_inner + 1;
                    let padded = &padded[first_frame * width..];
                    let invalid_key = match &sparse_results {
                        None => dispatch_keys!(engine, kind, L, K => {
                            convolve::<L, K>(padded, &self.taps, rows)
                        }),
                        Some((frames, means)) => dispatch_keys!(engine, kind, L, K => {
                            interpolate_sparse::<L, K>(frames, means, first_frame, rows)
                        }),
                    };
                    let Some(InvalidKey { row, lane, fault }) = invalid_key else { return Ok(()) };
                    let track = group * LANES + lane;
                    Err(Error::invalid(
                        Place::Key { track, frame: source_start + first_frame + row },
                        fault,
                    ))
                },
            )?;

            // The first and the last key keep their values.
            for frame in [0, last_frame] {
                let key = &padded[(radius + frame) * width..][..width];
                rows[frame * width..][..width].copy_from_slice(key);
            }
            Ok(())
        })?;
        Ok(out)
    }
}

/// Allocates `len` blocks of zeros, or returns an error if they would not fit in memory.
fn zeroed_blocks(len: usize) -> Result<Vec<Block>> {
    try_collect_vec(len, std::iter::repeat_n(Block::default(), len))
}

/// A nearly evenly spaced subset of a track's frames, which includes the first and the last.
#[derive(Clone, Copy, Debug)]
struct SparseFrames {
    /// The index of the last sparse frame, which is their number minus 1.
    last_index: usize,
    /// The last frame of the track.
    last_frame: usize,
}

impl SparseFrames {
    /// Returns the frame number of the sparse frame with this index.
    fn frame(self, index: usize) -> usize {
        (index as u64 * self.last_frame as u64 / self.last_index as u64) as usize
    }

    /// Returns an upper bound on the distance between two consecutive sparse frames.
    fn max_spacing(self) -> usize {
        self.frame(1) + 1
    }

    /// Returns the sparse frames that lie in `range`, relative to the start of the range.
    fn frames_within(self, range: RangeInclusive<usize>) -> Vec<usize> {
        let first_index = (*range.start() as u64 * self.last_index as u64)
            .div_ceil(self.last_frame as u64) as usize;
        (first_index..=self.last_index)
            .map(|index| self.frame(index))
            .take_while(|frame| range.contains(frame))
            .map(|frame| frame - range.start())
            .collect()
    }
}

/// Evaluates the modified Bessel function of order zero, from the first 30 terms of its series.
fn bessel_i0(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

/// Copies `keys` into the middle of `padded`, and extends them by `radius` frames on each side.
///
/// Each rotation is negated if that brings it nearer to the previous key. The extra keys are point
/// reflections through the first and the last key, which preserves the value and the velocity at
/// both ends.
#[inline(always)]
fn pad_with_mirrored_keys<L: Lanes, K: Interpolable<L>>(
    keys: &[Block],
    radius: usize,
    padded: &mut [Block],
) {
    let width = K::COMPONENTS;
    let first = radius;
    let last = radius + keys.len() / width - 1;
    for part in 0..L::PARTS {
        let mut previous = K::load(keys, part);
        for (frame, row) in (first..).zip(keys.chunks_exact(width)) {
            previous = K::load(row, part).nearest_equivalent(previous);
            previous.store(&mut padded[frame * width..], part);
        }
        for distance in 1..=radius {
            for (end, inside, outside) in [
                (first, first + distance, first - distance),
                (last, last - distance, last + distance),
            ] {
                let mirrored = K::load(&padded[inside * width..], part)
                    .reflected_through(K::load(&padded[end * width..], part));
                mirrored.store(&mut padded[outside * width..], part);
            }
        }
    }
}

/// Returns the filtered value of one key, without normalising it. `padded` must start one radius
/// before that key.
#[inline(always)]
fn weighted_mean<L: Lanes, K: Interpolable<L>>(padded: &[Block], taps: &[Real], part: usize) -> K {
    let width = K::COMPONENTS;
    let (before, rest) = padded.split_at(taps.len() * width);
    // Sum the differences from the centre key, so that a constant track stays exactly unchanged.
    let key = K::load(rest, part);
    let twice_key = key + key;
    let mut change = key.scaled(L::splat(0.0));
    for ((&tap, before), after) in
        taps.iter().zip(before.rchunks_exact(width)).zip(rest[width..].chunks_exact(width))
    {
        change = (K::load(before, part) + K::load(after, part) - twice_key)
            .scaled_add(L::splat(tap), change);
    }
    key + change
}

/// Normalises and stores a filtered value. If a lane is invalid, returns that lane and its problem
/// instead.
#[inline(always)]
fn store_key<L: Lanes, K: Interpolable<L>>(
    mean: K,
    row: &mut [Block],
    part: usize,
) -> Option<(usize, Fault)> {
    // If a track spins faster than the cutoff, its quaternions cancel out in the weighted mean.
    // The mean is then nearly zero, and cannot be normalised.
    for (mask, fault) in [
        (not_finite(mean), Fault::NotFinite),
        (mean.is_too_short_to_normalize(), Fault::SpinsPastCutoff),
    ] {
        if L::any(mask) {
            return Some((part * L::WIDTH + L::first_lane(mask), fault));
        }
    }
    mean.to_key().store(row, part);
    None
}

/// Filters consecutive frames into `rows`. Stops at the first invalid result, and returns it.
#[inline(always)]
fn convolve<L: Lanes, K: Interpolable<L>>(
    padded: &[Block],
    taps: &[Real],
    rows: &mut [Block],
) -> Option<InvalidKey> {
    for (frame, row) in rows.chunks_exact_mut(K::COMPONENTS).enumerate() {
        for part in 0..L::PARTS {
            let mean = weighted_mean::<L, K>(&padded[frame * K::COMPONENTS..], taps, part);
            if let Some((lane, fault)) = store_key(mean, row, part) {
                return Some(InvalidKey { row: frame, lane, fault });
            }
        }
    }
    None
}

/// Filters only the listed `frames`, and writes the results to `means` without normalising them.
#[inline(always)]
fn convolve_at<L: Lanes, K: Interpolable<L>>(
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

/// Fills `rows` with the frames from `first_frame` on. `means` has the filtered key at each sparse
/// frame, and each result is a cubic interpolation of the four nearest. Stops at the first invalid
/// result, and returns it.
#[inline(always)]
fn interpolate_sparse<L: Lanes, K: Interpolable<L>>(
    sparse_frames: &[usize],
    means: &[Block],
    first_frame: usize,
    rows: &mut [Block],
) -> Option<InvalidKey> {
    for (index, row) in rows.chunks_exact_mut(K::COMPONENTS).enumerate() {
        let (start, weights) = cubic_weights(sparse_frames, first_frame + index);
        for part in 0..L::PARTS {
            let base = K::load(&means[start * K::COMPONENTS..], part);
            let mut change = base.scaled(L::splat(0.0));
            for (sample, weight) in (start + 1..).zip(weights) {
                change = (K::load(&means[sample * K::COMPONENTS..], part) - base)
                    .scaled_add(L::splat(weight), change);
            }
            if let Some((lane, fault)) = store_key(base + change, row, part) {
                return Some(InvalidKey { row: index, lane, fault });
            }
        }
    }
    None
}

/// Chooses the four sparse frames around `frame`. Returns the index of the first one, and the
/// Lagrange interpolation weights of the other three.
fn cubic_weights(sparse_frames: &[usize], frame: usize) -> (usize, [Real; 3]) {
    let next_index = sparse_frames.partition_point(|&sparse_frame| sparse_frame <= frame);
    let start = next_index.saturating_sub(2).min(sparse_frames.len() - 4);
    let offsets = [0, 1, 2, 3].map(|sample| sparse_frames[start + sample] as f64 - frame as f64);
    let weight = |sample: usize| {
        let others = (0..4).filter(|&other| other != sample);
        let (numerator, denominator) =
            others.fold((1.0, 1.0), |(numerator, denominator), other| {
                (numerator * offsets[other], denominator * (offsets[other] - offsets[sample]))
            });
        (numerator / denominator) as Real
    };
    (start, [1, 2, 3].map(weight))
}
