//! Resamples evenly spaced tracks from one frame rate to another.
//!
//! Positions in the source are exact fractions. They therefore do not drift over long tracks, and a
//! new frame at the same time as a source frame is an exact copy of it.

use std::ops::Range;

use super::Real;
use super::key::dispatch_keys;
use super::lowpass::LowpassFilter;
use super::sample::{FramePosition, interpolate};
use super::simd::{Engine, prefetch};
use super::store::TrackStore;
use crate::common::FrameRate;
use crate::common::Interpolation;
use crate::common::timeline::KeyPosition;
use crate::error::{Error, Result};

/// The distance, in frames, at which keys and results are prefetched. The CPU's hardware prefetcher
/// is not enough, because it stops at every page boundary.
const PREFETCH_FRAMES: usize = 8;

/// A plan for converting tracks to another frame rate, with an optional low-pass filter.
///
/// It can be run on one window of frames at a time, and gives the same result as a single pass.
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
    /// Plans a conversion from `source_rate` to `rate`, which first filters at `cutoff_hz` if that
    /// is set.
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

    /// Returns whether a filter is applied. If so, a new frame can differ from the source frame at
    /// the same time.
    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }

    /// Returns the source frame at or before the new frame `frame`, and the fraction of the way
    /// from there to the next source frame.
    pub fn position(&self, frame: usize) -> (usize, Real) {
        let FramePosition { frame, t } = self.cursor(frame).position();
        (frame, t)
    }

    /// Returns [`position`](Self::position) in the form that unevenly timed tracks use.
    #[inline]
    pub(crate) fn key_interval(&self, frame: usize) -> KeyPosition {
        let (from, t) = self.position(frame);
        KeyPosition { from, to: from + usize::from(t > 0.0), t: t.into(), is_clamped: false }
    }

    /// Returns the range of source frames that the new frames `frames` depend on.
    pub fn source_range(&self, frames: Range<usize>) -> Range<usize> {
        if frames.is_empty() {
            return 0..0;
        }
        let margin = usize::from(self.interpolation == Interpolation::Spline)
            + self.filter.as_ref().map_or(0, LowpassFilter::margin);
        let (first, _) = self.position(frames.start);
        let (last, _) = self.position(frames.end - 1);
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

    /// Fills `out` with the new frames `frames`. `source` starts at source frame `origin`.
    pub(crate) fn run(
        &self,
        source: &TrackStore,
        origin: usize,
        frames: Range<usize>,
        out: &mut TrackStore,
    ) -> Result<()> {
        let filtered =
            self.filter.as_ref().map(|filter| filter.apply(source, origin)).transpose()?;
        let source = filtered.as_ref().unwrap_or(source);
        out.reshape(source.track_count, frames.len(), |group| source.is_animated(group))?;
        out.rate = self.rate;
        out.wrap = source.wrap;

        let engine = Engine::current();
        let work_per_key = if self.interpolation == Interpolation::Spline { 10 } else { 2 };
        out.for_rows(work_per_key, |group, first_frame, rows| {
            let cursors = [0, PREFETCH_FRAMES].map(|lead| {
                let cursor = self.cursor(frames.start + first_frame + lead);
                FrameCursor { frame: cursor.frame.wrapping_sub(origin), ..cursor }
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

    /// Computes the new frames `frames` from a `window` that contains exactly their
    /// [`source_range`](Self::source_range).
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
    /// The fractional part of that distance, over `denominator`.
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
        let to_next_frame = self.denominator - self.remainder_per_step;
        let carries = self.remainder >= to_next_frame;
        self.remainder = if carries {
            self.remainder - to_next_frame
        } else {
            self.remainder + self.remainder_per_step
        };
        self.frame =
            self.frame.saturating_add(self.frames_per_step).saturating_add(usize::from(carries));
    }
}
