//! Resamples evenly spaced tracks from one frame rate to another.
//!
//! The position of each new frame among the source frames is an exact fraction, so it does not
//! drift over long tracks. A new frame at the same time as a source frame is an exact copy of that
//! frame.
//!
//! Tracks are stored in groups of sixteen, and a row is one frame of a group. `L` is the SIMD
//! register type, and `K` stores one key in each lane of `L`.

use std::ops::Range;

use super::Real;
use super::key::dispatch_keys;
use super::lowpass::LowpassFilter;
use super::sample::interpolate;
use super::simd::{Engine, prefetch};
use super::store::TrackStore;
use super::timing::FramePosition;
use crate::common::FrameRate;
use crate::common::Interpolation;
use crate::common::timeline::KeyPosition;
use crate::error::{Error, Result};

/// The distance, in frames, at which keys and results are prefetched. The CPU's hardware prefetcher
/// is not enough, because it stops at every page boundary.
const PREFETCH_FRAMES: usize = 8;

/// A plan for converting tracks to another frame rate, with an optional low-pass filter.
///
/// The frames can be computed all at once, or one window (a range of frames) at a time. The results
/// are the same.
#[derive(Clone, Debug)]
pub struct Resampling {
    /// The frame rate of the result.
    rate: FrameRate,
    /// The number of frames in the result.
    frame_count: usize,
    source_frame_count: usize,
    /// Frame `k` of the result is at source frame `k * step_numerator / denominator`.
    step_numerator: u64,
    denominator: u64,
    interpolation: Interpolation,
    /// The filter that is applied to the source before it is sampled.
    filter: Option<LowpassFilter>,
}

#[doc(hidden)]
impl Resampling {
    /// Plans a conversion from `source_rate` to `rate`. If `cutoff_hz` is set, the source is
    /// low-pass filtered first.
    ///
    /// # Errors
    ///
    /// Fails if the result has too many frames, if the cutoff is not positive and finite, or if the
    /// filter does not fit in memory.
    pub fn new(
        source_rate: FrameRate,
        source_frame_count: usize,
        rate: FrameRate,
        interpolation: Interpolation,
        cutoff_hz: Option<f64>,
    ) -> Result<Self> {
        let frame_count = source_rate.resampled_frame_count(source_frame_count, rate)?;
        let (step_numerator, denominator) = source_rate.ratio_to(rate);
        let filter = cutoff_hz
            .map(|hz| LowpassFilter::new(hz, source_rate, source_frame_count))
            .transpose()?
            .flatten();
        Ok(Self {
            rate,
            frame_count,
            source_frame_count,
            step_numerator,
            denominator,
            interpolation,
            filter,
        })
    }

    /// Returns the number of frames in the result.
    pub fn frame_count(&self) -> usize {
        self.frame_count
    }

    /// Returns whether a low-pass filter is applied. If so, even a new frame that coincides with a
    /// source frame is not an exact copy of it.
    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }

    /// Returns the source frame at or before the new frame `frame`, and the fraction of the way
    /// from there to the next source frame.
    pub fn position(&self, frame: usize) -> (usize, Real) {
        let FramePosition { frame, t } = self.cursor(frame).position();
        (frame, t)
    }

    /// Returns [`position`](Self::position) as a [`KeyPosition`], which the sampler for unevenly
    /// timed tracks needs.
    #[inline]
    pub(crate) fn key_position(&self, frame: usize) -> KeyPosition {
        let (from, t) = self.position(frame);
        KeyPosition { from, to: from + usize::from(t > 0.0), t: t.into(), is_clamped: false }
    }

    /// Returns the source frames that are needed to compute the range `frames` of the new frames.
    pub fn source_range(&self, frames: Range<usize>) -> Range<usize> {
        if frames.is_empty() {
            return 0..0;
        }
        // A spline reads one more frame on each side, and the filter adds its own margin.
        let margin = usize::from(self.interpolation == Interpolation::Spline)
            + self.filter.as_ref().map_or(0, LowpassFilter::margin);
        let (first, _) = self.position(frames.start);
        let (last, _) = self.position(frames.end - 1);
        // Interpolation also reads the frame after `last`, and the end of the range is exclusive.
        first.saturating_sub(margin)..(last + 2 + margin).min(self.source_frame_count)
    }

    /// Returns a cursor at the source position of the new frame `frame`.
    fn cursor(&self, frame: usize) -> FrameCursor {
        let numerator = frame as u128 * u128::from(self.step_numerator);
        let denominator = u128::from(self.denominator);
        FrameCursor {
            frame: (numerator / denominator) as usize,
            remainder: (numerator % denominator) as u64,
            frames_per_step: (self.step_numerator / self.denominator) as usize,
            remainder_per_step: self.step_numerator % self.denominator,
            denominator: self.denominator,
            inverse_denominator: 1.0 / self.denominator as f64,
        }
    }

    /// Fills `out` with the range `frames` of the new frames. `source` may be only a part of the
    /// source animation, and `source_start` is the index of its first frame.
    pub(crate) fn run(
        &self,
        source: &TrackStore,
        source_start: usize,
        frames: Range<usize>,
        out: &mut TrackStore,
    ) -> Result<()> {
        let filtered =
            self.filter.as_ref().map(|filter| filter.apply(source, source_start)).transpose()?;
        let source = filtered.as_ref().unwrap_or(source);
        out.reshape(source.track_count, frames.len(), |group| source.is_animated(group))?;
        out.rate = self.rate;
        out.wrap = source.wrap;

        let engine = Engine::current();
        // The estimated work, in units of one slerp, decides how the frames are split over threads.
        let work_per_key = if self.interpolation == Interpolation::Spline { 10 } else { 2 };
        out.for_each_frame_range(work_per_key, |group, first_frame, rows| {
            // The second cursor runs ahead of the first, to prefetch the keys.
            let cursors = [0, PREFETCH_FRAMES].map(|frames_ahead| {
                let cursor = self.cursor(frames.start + first_frame + frames_ahead);
                FrameCursor { frame: cursor.frame.wrapping_sub(source_start), ..cursor }
            });
            dispatch_keys!(engine, source.kind, L, K => {
                let keys = &source.groups[group][..];
                let wrap = source.wrap;
                let interpolation = self.interpolation;
                let [mut cursor, mut prefetch_cursor] = cursors;
                let width = <K as kernels::Record<L>>::COMPONENTS;
                for row in rows.chunks_exact_mut(width) {
                    prefetch(keys, prefetch_cursor.frame.wrapping_mul(width), width);
                    if prefetch_cursor.remainder != 0 {
                        let next_frame = prefetch_cursor.frame.wrapping_add(1);
                        prefetch(keys, next_frame.wrapping_mul(width), width);
                    }
                    prefetch(row, PREFETCH_FRAMES * width, width);
                    interpolate::<L, K>(Some((keys, row)), wrap, cursor.position(), interpolation);
                    cursor.advance();
                    prefetch_cursor.advance();
                }
            });
        });
        Ok(())
    }

    /// Computes the range `frames` of the new frames. `window` must contain exactly the source
    /// frames in their [`source_range`](Self::source_range).
    pub(crate) fn run_window(
        &self,
        window: &TrackStore,
        frames: Range<usize>,
    ) -> Result<TrackStore> {
        let range = self.source_range(frames.clone());
        Error::check_length("window", window.frame_count, range.len())?;
        let mut out = TrackStore::empty(window.kind, self.rate);
        self.run(window, range.start, frames, &mut out)?;
        Ok(out)
    }
}

/// A position in the source that advances by one new frame at a time.
///
/// The position is `frame + remainder / denominator`. It uses integers, so no error accumulates.
#[derive(Clone, Copy, Debug)]
struct FrameCursor {
    frame: usize,
    remainder: u64,
    /// The whole part of the distance between two new frames, in source frames.
    frames_per_step: usize,
    /// The fractional part of that distance, multiplied by `denominator`.
    remainder_per_step: u64,
    denominator: u64,
    inverse_denominator: f64,
}

impl FrameCursor {
    #[inline(always)]
    fn position(&self) -> FramePosition {
        FramePosition {
            frame: self.frame,
            t: (self.remainder as f64 * self.inverse_denominator) as Real,
        }
    }

    #[inline(always)]
    fn advance(&mut self) {
        // Compare before adding, because the sum of the remainders could overflow.
        let carry_threshold = self.denominator - self.remainder_per_step;
        let has_carry = self.remainder >= carry_threshold;
        self.remainder = if has_carry {
            self.remainder - carry_threshold
        } else {
            self.remainder + self.remainder_per_step
        };
        self.frame =
            self.frame.saturating_add(self.frames_per_step).saturating_add(usize::from(has_carry));
    }
}
