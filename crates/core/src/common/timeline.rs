//! Finding a time among uneven key times.

use super::memory::{collected, copy_of};
use super::{FrameRate, Wrap};
use crate::error::{Error, Fault, Result};

/// The relative error of a time that was meant to be another.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Key times in seconds: at least one, all finite, in order.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Timeline {
    pub times: Vec<f64>,
    pub wrap: Wrap,
    /// Nothing is known between keys that are more seconds apart.
    max_gap: f64,
}

/// A place `t` of the way between two keys. On a key, and beyond the ends, both are the same.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    pub from: usize,
    pub to: usize,
    /// NaN where nothing is known.
    pub t: f64,
    /// Whether the time is outside the keys, and the nearer end stands in.
    pub is_held: bool,
}

/// From one key to another.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub from: usize,
    pub to: usize,
    /// Its duration.
    pub length: f64,
}

fn check_times(times: &[f64]) -> Result<()> {
    Error::check_each(
        "times",
        times,
        |time| if time.is_finite() { Ok(()) } else { Err(Fault::NotFinite) },
    )
}

#[doc(hidden)]
impl Timeline {
    pub fn new(times: &[f64]) -> Result<Self> {
        check_times(times)?;
        let (Some(first), Some(last)) = (times.first(), times.last()) else {
            return Err(Error::Empty { name: "times" });
        };
        if let Some(index) = times.windows(2).position(|pair| pair[1] < pair[0]) {
            return Err(Error::element("times", index + 1, Fault::TimeGoesBackwards));
        }
        if !(last - first).is_finite() {
            return Err(Error::argument("times", Fault::NotFinite));
        }
        Ok(Self { times: copy_of(times)?, wrap: Wrap::Clamp, max_gap: f64::INFINITY })
    }

    /// With each frame's number as its time. There is at least one.
    pub fn of_frames(count: usize, wrap: Wrap) -> Result<Self> {
        let times = collected(count, (0..count).map(|frame| frame as f64))?;
        Ok(Self { times, wrap, max_gap: f64::INFINITY })
    }

    /// Clones it, unless that would not fit in memory.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { times: copy_of(&self.times)?, ..*self })
    }

    pub fn max_gap(&self) -> f64 {
        self.max_gap
    }

    pub fn set_max_gap(&mut self, seconds: f64) -> Result<()> {
        check_duration("seconds", seconds)?;
        self.max_gap = seconds;
        Ok(())
    }

    #[inline]
    fn ends(&self) -> (f64, f64) {
        (self.times[0], self.times[self.times.len() - 1])
    }

    /// What rounding may have added to a time, or to the difference of two.
    #[inline]
    pub fn slack(&self) -> f64 {
        let (start, end) = self.ends();
        ROUNDING * start.abs().max(end.abs())
    }

    #[inline]
    fn is_outside(&self, time: f64) -> bool {
        let (start, end) = self.ends();
        start - time > self.slack() || time - end > self.slack()
    }

    /// Fails on a time that cannot be located.
    #[inline]
    pub fn check(&self, time: f64) -> Result<(), Fault> {
        match self.wrap {
            _ if !time.is_finite() => Err(Fault::NotFinite),
            Wrap::Error if self.is_outside(time) => Err(Fault::OutsideKeys),
            _ => Ok(()),
        }
    }

    /// `hint` is a key that `time` may well follow, which saves the search when times come in order.
    #[inline(always)]
    pub fn locate(&self, time: f64, hint: usize) -> Spot {
        // Without a branch on each step, which uneven times would keep mispredicting.
        if let Some(&[first, second, third, fourth]) = self.times[hint..].first_chunk() {
            let from = hint + usize::from(second <= time) + usize::from(third <= time);
            if first < time && time < fourth && self.times[from] < time {
                return self.within(from, time);
            }
        }
        self.locate_any(time, hint)
    }

    /// As [`locate`](Self::locate), but a time outside the keys lies on the nearest step, drawn out.
    pub fn locate_beyond(&self, time: f64, hint: usize) -> Spot {
        match (self.ends(), self.times.len().checked_sub(2)) {
            ((start, _), Some(_)) if time < start => self.within(0, time),
            ((_, end), Some(last_step)) if time > end => self.within(last_step, time),
            _ => self.locate(time, hint),
        }
    }

    fn locate_any(&self, mut time: f64, hint: usize) -> Spot {
        let (start, end) = self.ends();
        let is_outside = self.is_outside(time);
        match self.wrap {
            Wrap::Loop if is_outside && start < end => {
                time = start + (time - start).clamp(f64::MIN, f64::MAX).rem_euclid(end - start);
            }
            Wrap::Loop if time >= end => time = start,
            Wrap::Nan if is_outside => return Spot { t: f64::NAN, ..Spot::default() },
            Wrap::Clamp => {}
            _ if !is_outside => time = time.max(start),
            _ => {}
        }
        let from = self.key_before(time, hint);
        if self.times[from] < time && time < end {
            return self.within(from, time);
        }
        Spot { from, to: from, t: 0.0, is_held: is_outside && self.wrap != Wrap::Loop }
    }

    /// The times of frames at an even rate from the first key on. One that misses a key's only by
    /// rounding is that key's.
    pub fn even_times(&self, rate: FrameRate, out: &mut [f64]) {
        let (start, end) = self.ends();
        let slack = self.slack();
        let mut key = 0;
        for (frame, time) in out.iter_mut().enumerate() {
            *time = end.min(start + rate.time_of(frame));
            key = self.key_before(*time + slack, key);
            if *time - self.times[key] <= slack {
                *time = self.times[key];
            }
        }
    }

    /// The last key at or before `time`, or else the first. Going on from `hint` in doubling leaps
    /// costs little however many keys sorted times skip.
    fn key_before(&self, time: f64, hint: usize) -> usize {
        let mut low = 0;
        let mut high = hint;
        while self.times.get(high).is_some_and(|&key| key <= time) {
            (low, high) = (high, 2 * high - hint + 1);
        }
        let candidates = &self.times[low..high.min(self.times.len())];
        (low + candidates.partition_point(|&key| key <= time)).saturating_sub(1)
    }

    #[inline(always)]
    fn within(&self, from: usize, time: f64) -> Spot {
        let t =
            self.step_from(from).map_or(f64::NAN, |seconds| (time - self.times[from]) / seconds);
        Spot { from, to: from + 1, t, is_held: false }
    }

    /// The seconds to the next key. `None` at the last key, at a jump and where they are too many.
    #[inline]
    pub fn step_from(&self, key: usize) -> Option<f64> {
        let seconds = self.times.get(key + 1)? - self.times[key];
        let is_short = seconds <= self.max_gap || seconds - self.max_gap <= self.slack();
        (seconds > 0.0 && is_short).then_some(seconds)
    }

    /// Whether a key follows the one before it by too many seconds.
    pub fn is_after_gap(&self, key: usize) -> bool {
        (1..self.times.len()).contains(&key)
            && self.times[key - 1] < self.times[key]
            && self.step_from(key - 1).is_none()
    }

    /// The steps into key `first` and out of key `last`, where there are any, in seconds.
    pub fn steps_around(&self, first: usize, last: usize) -> [Option<Step>; 2] {
        let end = self.times.len() - 1;
        let loops = self.wrap == Wrap::Loop;
        let before = if loops && first == 0 { end } else { first }.checked_sub(1);
        [before, Some(if loops && last == end { 0 } else { last })]
            .map(|from| Some(Step { from: from?, to: from? + 1, length: self.step_from(from?)? }))
    }

    /// The steps before and after one between two keys, in units of it. It stands in for one that lacks.
    pub fn neighbours(&self, from: usize, to: usize) -> [Step; 2] {
        let seconds = self.times[to] - self.times[from];
        self.steps_around(from, to).map(|step| match step {
            Some(step) if from != to => {
                Step { length: (step.length / seconds).clamp(1e-12, 1e12), ..step }
            }
            _ => Step { from, to, length: 1.0 },
        })
    }
}

/// Infinity is allowed.
pub fn check_duration(name: &'static str, seconds: f64) -> Result<()> {
    match seconds {
        _ if seconds.is_nan() => Err(Error::argument(name, Fault::NotFinite)),
        ..=0.0 => Err(Error::argument(name, Fault::NotPositive)),
        _ => Ok(()),
    }
}
