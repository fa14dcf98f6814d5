//! Converts a time to a position between two evenly spaced frames.
//!
//! The *wrap mode*, [`Wrap`], says what happens to a time before the first frame or after the last.

use super::Real;
use crate::common::timeline::TIME_TOLERANCE;
use crate::common::{FrameRate, Wrap};
use crate::error::{Fault, Result};

/// A position between two frames.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FramePosition {
    /// The frame at or before the position.
    pub frame: usize,
    /// The fraction of the way to the next frame. It is 0 at the last frame, and NaN for a time
    /// outside the keys under [`Wrap::Nan`].
    pub t: Real,
}

/// The times of a sequence of evenly spaced frames, of which the first is at time 0.
#[derive(Clone, Copy, Debug)]
pub struct FrameTiming {
    fps: f64,
    last_frame: i64,
    pub wrap: Wrap,
}

impl FrameTiming {
    /// Creates the timing of `frame_count` frames. There must be at least one.
    #[inline]
    pub fn new(rate: FrameRate, frame_count: usize, wrap: Wrap) -> Self {
        Self { fps: rate.fps(), last_frame: frame_count as i64 - 1, wrap }
    }

    /// Converts a time to a position between two frames, after applying the wrap mode.
    ///
    /// Fails if `seconds` is not finite, or is outside the keys under [`Wrap::Error`].
    #[inline]
    pub fn position_of(&self, seconds: f64) -> Result<FramePosition, Fault> {
        let exact_frame = seconds * self.fps;
        let frame = exact_frame as i64;
        let t = exact_frame - frame as f64;
        // Fast path: the time is positive, and is not within rounding error of a frame.
        // `TIME_TOLERANCE` is that error as a fraction of the time.
        if 0.0 < t && exact_frame * TIME_TOLERANCE < t.min(1.0 - t) {
            if frame < self.last_frame {
                return Ok(FramePosition { frame: frame as usize, t: t as Real });
            }
            if self.wrap == Wrap::Loop && self.last_frame > 0 {
                return Ok(FramePosition {
                    frame: (frame % self.last_frame) as usize,
                    t: t as Real,
                });
            }
        }
        self.position_of_slow(seconds)
    }

    /// Handles every case of [`position_of`](Self::position_of), including negative times and times
    /// that are exactly on a frame.
    fn position_of_slow(&self, seconds: f64) -> Result<FramePosition, Fault> {
        if !seconds.is_finite() {
            return Err(Fault::NotFinite);
        }
        let last_frame = self.last_frame as f64;
        let mut exact_frame = (seconds * self.fps).clamp(f64::MIN, f64::MAX);

        // The time of a frame is rounded when it is written in seconds. Snap it back to the frame,
        // so that the time is not treated as the very end of the previous interval.
        let nearest = (exact_frame + 0.5_f64.copysign(exact_frame)) as i64 as f64;
        if (exact_frame - nearest).abs() <= exact_frame.abs() * TIME_TOLERANCE {
            exact_frame = nearest;
        }

        let is_outside = !(-last_frame * TIME_TOLERANCE..=last_frame + last_frame * TIME_TOLERANCE)
            .contains(&exact_frame);
        match self.wrap {
            Wrap::Loop if is_outside && last_frame > 0.0 => {
                exact_frame = exact_frame.rem_euclid(last_frame)
            }
            Wrap::Loop if exact_frame >= last_frame => exact_frame = 0.0,
            Wrap::Error if is_outside => return Err(Fault::OutsideKeys),
            Wrap::Nan if is_outside => return Ok(FramePosition { frame: 0, t: Real::NAN }),
            _ => {}
        }
        let exact_frame = exact_frame.clamp(0.0, last_frame);
        let frame = exact_frame as i64;
        Ok(FramePosition { frame: frame as usize, t: (exact_frame - frame as f64) as Real })
    }
}
