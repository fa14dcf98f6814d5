//! Finds the two keys around a given time, in a list of key times that may be unevenly spaced.
//!
//! A step is the interval from one key to the next. A step of zero duration is a jump, and a step
//! longer than the timeline's `max_gap` is a gap. Values are not interpolated across either.

use super::memory::{try_collect_vec, try_to_vec};
use super::{FrameRate, Wrap};
use crate::error::{Error, Fault, Result};

/// The relative difference below which two times are considered equal, to allow for rounding.
pub const TIME_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// The key times of a track, with the rules for sampling outside them and across gaps.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Timeline {
    /// The time of each key in seconds. There is at least one, and all are finite and sorted.
    pub times: Vec<f64>,
    /// The behaviour before the first key and after the last.
    pub wrap: Wrap,
    /// The duration in seconds of the longest step that is not a gap.
    max_gap: f64,
}

/// The position of a time between two keys.
///
/// `from` equals `to` if the time is exactly on a key, or has been clamped to one.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeyPosition {
    /// The index of the key at or before the time.
    pub from: usize,
    /// The index of the key at or after the time.
    pub to: usize,
    /// The fraction of the way from `from` to `to`. It is NaN if the time is in a gap, or is
    /// outside the keys under [`Wrap::Nan`].
    pub t: f64,
    /// Whether the time is outside the keys and has been clamped to the first or last key.
    pub is_clamped: bool,
}

/// A step: the interval from one key to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeyStep {
    /// The index of the key at which the step starts.
    pub from: usize,
    /// The index of the key at which the step ends.
    pub to: usize,
    /// The step's duration. [`Timeline::steps_around`] returns it in seconds, and
    /// [`Timeline::relative_steps_around`] returns it as a multiple of another step's duration.
    pub length: f64,
}

fn check_finite(times: &[f64]) -> Result<()> {
    Error::check_each(
        "times",
        times,
        |time| if time.is_finite() { Ok(()) } else { Err(Fault::NotFinite) },
    )
}

#[doc(hidden)]
impl Timeline {
    /// Copies and validates key times. The new timeline uses [`Wrap::Clamp`], and its `max_gap` is
    /// infinite.
    ///
    /// # Errors
    ///
    /// Fails if `times` is empty or not sorted, if a time or the total duration is not finite, or
    /// if the copy does not fit in memory.
    pub fn new(times: &[f64]) -> Result<Self> {
        check_finite(times)?;
        let (Some(first), Some(last)) = (times.first(), times.last()) else {
            return Err(Error::Empty { name: "times" });
        };
        if let Some(index) = times.windows(2).position(|pair| pair[1] < pair[0]) {
            return Err(Error::element("times", index + 1, Fault::TimeGoesBackwards));
        }
        if !(last - first).is_finite() {
            return Err(Error::argument("times", Fault::NotFinite));
        }
        Ok(Self { times: try_to_vec(times)?, wrap: Wrap::Clamp, max_gap: f64::INFINITY })
    }

    /// Creates a timeline with the times `0, 1, 2, …`. `count` must be at least 1.
    ///
    /// # Errors
    ///
    /// Fails if the times do not fit in memory.
    pub fn from_frame_count(count: usize, wrap: Wrap) -> Result<Self> {
        let times = try_collect_vec(count, (0..count).map(|frame| frame as f64))?;
        Ok(Self { times, wrap, max_gap: f64::INFINITY })
    }

    /// Clones the timeline.
    ///
    /// # Errors
    ///
    /// Fails if the copy does not fit in memory.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { times: try_to_vec(&self.times)?, ..*self })
    }

    /// Returns the duration in seconds of the longest step that is not a gap.
    pub fn max_gap(&self) -> f64 {
        self.max_gap
    }

    /// Sets the duration of the longest step that is not a gap.
    ///
    /// # Errors
    ///
    /// Fails if `seconds` is NaN or not positive.
    pub fn set_max_gap(&mut self, seconds: f64) -> Result<()> {
        check_duration("seconds", seconds)?;
        self.max_gap = seconds;
        Ok(())
    }

    /// Returns the times of the first and the last key.
    #[inline]
    fn time_range(&self) -> (f64, f64) {
        (self.times[0], self.times[self.times.len() - 1])
    }

    /// Returns the rounding error, in seconds, to allow for in a time or a difference of times.
    #[inline]
    pub fn rounding_tolerance(&self) -> f64 {
        let (start, end) = self.time_range();
        TIME_TOLERANCE * start.abs().max(end.abs())
    }

    /// Returns whether `time` is outside the keys by more than rounding error.
    #[inline]
    fn is_outside(&self, time: f64) -> bool {
        let (start, end) = self.time_range();
        start - time > self.rounding_tolerance() || time - end > self.rounding_tolerance()
    }

    /// Checks that `time` may be passed to [`locate`](Self::locate).
    ///
    /// # Errors
    ///
    /// Fails if `time` is not finite, or if it is outside the keys under [`Wrap::Error`].
    #[inline]
    pub fn check(&self, time: f64) -> Result<(), Fault> {
        match self.wrap {
            _ if !time.is_finite() => Err(Fault::NotFinite),
            Wrap::Error if self.is_outside(time) => Err(Fault::OutsideKeys),
            _ => Ok(()),
        }
    }

    /// Returns the keys around `time`, after applying the wrap mode.
    ///
    /// `hint` is the index of a key that is probably just before `time`. Passing the previous
    /// result's `from` avoids a search when times are looked up in order.
    #[inline(always)]
    pub fn locate(&self, time: f64, hint: usize) -> KeyPosition {
        // Try the three steps that start at key `hint` and the two keys after it. Choose between
        // them without branching, because the CPU cannot predict such branches when the times are
        // unevenly spaced.
        if let Some(&[first, second, third, fourth]) = self.times[hint..].first_chunk() {
            let from = hint + usize::from(second <= time) + usize::from(third <= time);
            if first < time && time < fourth && self.times[from] < time {
                return self.position_in_step(from, time);
            }
        }
        self.locate_slow(time, hint)
    }

    /// Returns the keys around `time` like [`locate`](Self::locate), but extends the first and the
    /// last step to times outside the keys. `t` is then outside `0..=1`.
    pub fn locate_extrapolated(&self, time: f64, hint: usize) -> KeyPosition {
        let (start, end) = self.time_range();
        // A timeline with only one key has no step to extend.
        let last_step = self.times.len().checked_sub(2);
        match last_step {
            Some(_) if time < start => self.position_in_step(0, time),
            Some(last_step) if time > end => self.position_in_step(last_step, time),
            _ => self.locate(time, hint),
        }
    }

    /// Handles every case of [`locate`](Self::locate), including wrapping and exact key times.
    fn locate_slow(&self, mut time: f64, hint: usize) -> KeyPosition {
        let (start, end) = self.time_range();
        let is_outside = self.is_outside(time);
        match self.wrap {
            // The clamp keeps the difference finite if the subtraction overflows.
            Wrap::Loop if is_outside && start < end => {
                time = start + (time - start).clamp(f64::MIN, f64::MAX).rem_euclid(end - start);
            }
            Wrap::Loop if time >= end => time = start,
            Wrap::Nan if is_outside => {
                return KeyPosition { t: f64::NAN, ..KeyPosition::default() };
            }
            Wrap::Clamp => {}
            // A time that precedes the first key only by rounding error becomes that key's time.
            _ if !is_outside => time = time.max(start),
            _ => {}
        }

        let from = self.last_key_at_or_before(time, hint);
        if self.times[from] < time && time < end {
            return self.position_in_step(from, time);
        }
        KeyPosition { from, to: from, t: 0.0, is_clamped: is_outside && self.wrap != Wrap::Loop }
    }

    /// Fills `out` with the times of frames at `rate`, starting at the first key. A time that
    /// differs from a key's time only by rounding error is snapped to the key's time.
    pub fn fill_frame_times(&self, rate: FrameRate, out: &mut [f64]) {
        let (start, end) = self.time_range();
        let tolerance = self.rounding_tolerance();
        let mut key = 0;
        for (frame, time) in out.iter_mut().enumerate() {
            *time = end.min(start + rate.time_of(frame));
            key = self.last_key_at_or_before(*time + tolerance, key);
            if *time - self.times[key] <= tolerance {
                *time = self.times[key];
            }
        }
    }

    /// Returns the index of the last key at or before `time`, or 0 if there is none.
    ///
    /// The search moves forwards from key `hint` and doubles its distance each time. It is
    /// therefore fast even if `time` is many keys ahead.
    fn last_key_at_or_before(&self, time: f64, hint: usize) -> usize {
        let mut low = 0;
        let mut high = hint;
        while self.times.get(high).is_some_and(|&key_time| key_time <= time) {
            (low, high) = (high, 2 * high - hint + 1);
        }
        let candidates = &self.times[low..high.min(self.times.len())];
        (low + candidates.partition_point(|&key_time| key_time <= time)).saturating_sub(1)
    }

    /// Returns the position of `time` on the step that starts at key `from`.
    #[inline(always)]
    fn position_in_step(&self, from: usize, time: f64) -> KeyPosition {
        let t = self
            .step_duration(from)
            .map_or(f64::NAN, |seconds| (time - self.times[from]) / seconds);
        KeyPosition { from, to: from + 1, t, is_clamped: false }
    }

    /// Returns the seconds from `key` to the next key, or `None` at the last key, a jump or a gap.
    #[inline]
    pub fn step_duration(&self, key: usize) -> Option<f64> {
        let seconds = self.times.get(key + 1)? - self.times[key];
        let is_within_max_gap =
            seconds <= self.max_gap || seconds - self.max_gap <= self.rounding_tolerance();
        (seconds > 0.0 && is_within_max_gap).then_some(seconds)
    }

    /// Returns whether `key` is more than `max_gap` seconds after the previous key.
    pub fn is_after_gap(&self, key: usize) -> bool {
        (1..self.times.len()).contains(&key)
            && self.times[key - 1] < self.times[key]
            && self.step_duration(key - 1).is_none()
    }

    /// Returns the step that ends at key `first` and the step that starts at key `last`, with
    /// lengths in seconds. A step is `None` if it would be a jump or a gap. It is also `None`
    /// beyond the first or last key, unless the timeline loops.
    pub fn steps_around(&self, first: usize, last: usize) -> [Option<KeyStep>; 2] {
        let final_key = self.times.len() - 1;
        let loops = self.wrap == Wrap::Loop;
        let incoming_end = if loops && first == 0 { final_key } else { first };
        let outgoing_start = if loops && last == final_key { 0 } else { last };
        [incoming_end.checked_sub(1), Some(outgoing_start)].map(|from| {
            let from = from?;
            Some(KeyStep { from, to: from + 1, length: self.step_duration(from)? })
        })
    }

    /// Returns the steps before and after the step `from..to`. Their lengths are divided by the
    /// duration of `from..to`. A neighbour that does not exist is replaced by the step `from..to`
    /// itself.
    pub fn relative_steps_around(&self, from: usize, to: usize) -> [KeyStep; 2] {
        let seconds = self.times[to] - self.times[from];
        self.steps_around(from, to).map(|step| match step {
            Some(step) if from != to => {
                // The limits keep the ratio and its inverse well within the range of `f32`.
                KeyStep { length: (step.length / seconds).clamp(1e-12, 1e12), ..step }
            }
            _ => KeyStep { from, to, length: 1.0 },
        })
    }
}

/// Checks that the argument called `name` is a positive duration. Infinity is allowed.
pub fn check_duration(name: &'static str, seconds: f64) -> Result<()> {
    match seconds {
        _ if seconds.is_nan() => Err(Error::argument(name, Fault::NotFinite)),
        ..=0.0 => Err(Error::argument(name, Fault::NotPositive)),
        _ => Ok(()),
    }
}
