//! From one frame rate to another, with exact positions.

use std::ops::Range;

use super::Real;
use super::key::dispatch_keys;
use super::lowpass::Filter;
use super::sample::{Position, interpolate};
use super::simd::{Engine, prefetch};
use super::store::Store;
use crate::common::FrameRate;
use crate::common::Interpolation;
use crate::common::timeline::Spot;
use crate::error::{Error, Result};

/// How many frames ahead keys and results are fetched. The CPU's own prefetcher stops at every page.
const LOOKAHEAD: usize = 8;

/// A change of rate. It can run a window of frames at a time, with the result of a single pass.
#[derive(Clone, Debug)]
pub struct Resampling {
    rate: FrameRate,
    frame_count: usize,
    source_frame_count: usize,
    /// Frame `k` lies at source frame `k * step / unit`.
    step: u64,
    unit: u64,
    interpolation: Interpolation,
    filter: Option<Filter>,
}

#[doc(hidden)]
impl Resampling {
    pub fn new(
        source_rate: FrameRate,
        source_frame_count: usize,
        rate: FrameRate,
        interpolation: Interpolation,
        cutoff_hz: Option<f64>,
    ) -> Result<Self> {
        let frame_count = source_rate.resampled_frame_count(source_frame_count, rate)?;
        let (step, unit) = source_rate.ratio_to(rate);
        let filter = cutoff_hz
            .map(|hz| Filter::new(hz, source_rate, source_frame_count))
            .transpose()?
            .flatten();
        Ok(Self { rate, frame_count, source_frame_count, step, unit, interpolation, filter })
    }

    pub fn frame_count(&self) -> usize {
        self.frame_count
    }

    /// Whether a frame that lands on a source frame can differ from it.
    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }

    /// The source frame at or before `frame`, and how far on towards the next it lies.
    pub fn position(&self, frame: usize) -> (usize, Real) {
        let Position { frame, t } = self.cursor(frame).position();
        (frame, t)
    }

    /// The same place, as keys with their own times name it.
    #[inline]
    pub(crate) fn spot(&self, frame: usize) -> Spot {
        let (from, t) = self.position(frame);
        Spot { from, to: from + usize::from(t > 0.0), t: t.into(), is_held: false }
    }

    /// The source frames that these frames depend on.
    pub fn source_range(&self, frames: Range<usize>) -> Range<usize> {
        if frames.is_empty() {
            return 0..0;
        }
        let margin = usize::from(self.interpolation == Interpolation::Spline)
            + self.filter.as_ref().map_or(0, Filter::reach);
        let first = self.position(frames.start).0;
        let last = self.position(frames.end - 1).0;
        first.saturating_sub(margin)..(last + 2 + margin).min(self.source_frame_count)
    }

    fn cursor(&self, frame: usize) -> Cursor {
        let place = frame as u128 * u128::from(self.step);
        let unit = u128::from(self.unit);
        Cursor {
            frame: (place / unit) as usize,
            remainder: (place % unit) as u64,
            whole_step: (self.step / self.unit) as usize,
            part_step: self.step % self.unit,
            unit: self.unit,
            per_unit: 1.0 / self.unit as f64,
        }
    }

    /// Fills `out` with `frames`, from a store that starts at source frame `origin`.
    pub(crate) fn run(
        &self,
        source: &Store,
        origin: usize,
        frames: Range<usize>,
        out: &mut Store,
    ) -> Result<()> {
        let filtered =
            self.filter.as_ref().map(|filter| filter.apply(source, origin)).transpose()?;
        let source = filtered.as_ref().unwrap_or(source);
        out.reshape(source.track_count, frames.len(), |group| source.moves(group))?;
        (out.rate, out.wrap) = (self.rate, source.wrap);
        let engine = Engine::current();
        let work = if self.interpolation == Interpolation::Spline { 10 } else { 2 };
        out.for_rows(work, |group, first, rows| {
            let cursors = [0, LOOKAHEAD].map(|lead| {
                let cursor = self.cursor(frames.start + first + lead);
                Cursor { frame: cursor.frame.wrapping_sub(origin), ..cursor }
            });
            dispatch_keys!(engine, source.kind, L, K => {
                let keys = &source.groups[group][..];
                let wrap = source.wrap;
                let interpolation = self.interpolation;
                let [mut cursor, mut ahead] = cursors;
                let width = <K as kernels::Record<L>>::COMPONENTS;
                for row in rows.chunks_exact_mut(width) {
                    prefetch(keys, ahead.frame.wrapping_mul(width), width);
                    if ahead.remainder != 0 {
                        prefetch(keys, ahead.frame.wrapping_add(1).wrapping_mul(width), width);
                    }
                    prefetch(row, LOOKAHEAD * width, width);
                    interpolate::<L, K>(Some((keys, row)), wrap, cursor.position(), interpolation);
                    cursor.advance();
                    ahead.advance();
                }
            });
        });
        Ok(())
    }

    /// [`run`](Self::run) for a store that holds exactly the source range of `frames`.
    pub(crate) fn run_window(&self, window: &Store, frames: Range<usize>) -> Result<Store> {
        let range = self.source_range(frames.clone());
        Error::check_length("window", window.frame_count, range.len())?;
        let mut out = Store::unshaped(window.kind, self.rate);
        self.run(window, range.start, frames, &mut out)?;
        Ok(out)
    }
}

/// A position as a whole frame and an exact remainder, so that no error builds up.
#[derive(Clone, Copy, Debug)]
struct Cursor {
    frame: usize,
    remainder: u64,
    whole_step: usize,
    part_step: u64,
    unit: u64,
    per_unit: f64,
}

impl Cursor {
    #[inline(always)]
    fn position(&self) -> Position {
        Position { frame: self.frame, t: (self.remainder as f64 * self.per_unit) as Real }
    }

    #[inline(always)]
    fn advance(&mut self) {
        let to_next_frame = self.unit - self.part_step;
        let carries = self.remainder >= to_next_frame;
        self.remainder =
            if carries { self.remainder - to_next_frame } else { self.remainder + self.part_step };
        self.frame =
            self.frame.saturating_add(self.whole_step).saturating_add(usize::from(carries));
    }
}
