//! Finding a time among uneven key times.

use super::interpolation::Wrap;
use crate::error::{Error, Fault, Result};

/// Key times in seconds: at least one, all finite, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    pub times: Vec<f64>,
    pub wrap: Wrap,
}

/// A place `t` of the way between two keys. On a key, and beyond the ends, both are the same.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    pub from: usize,
    pub to: usize,
    pub t: f32,
}

/// The step beside a spot's own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Neighbour {
    pub from: usize,
    pub to: usize,
    /// Its duration, over that of the spot's step.
    pub gap: f32,
}

pub fn check_times(times: &[f64]) -> Result<()> {
    Error::check_each(
        "times",
        times,
        |time| if time.is_finite() { Ok(()) } else { Err(Fault::NotFinite) },
    )
}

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
        Ok(Self { times: times.to_vec(), wrap: Wrap::Clamp })
    }

    /// `hint` is a key that `time` may well follow, which saves the search when times come in order.
    pub fn locate(&self, mut time: f64, hint: usize) -> Spot {
        let times = &self.times[..];
        let (start, end) = (times[0], times[times.len() - 1]);
        if self.wrap == Wrap::Loop && start < end && !(start..end).contains(&time) {
            time = start + (time - start).clamp(f64::MIN, f64::MAX).rem_euclid(end - start);
        }
        let from = match times[hint..] {
            [before, after, ..] if (before..after).contains(&time) => hint,
            [_, before, after, ..] if (before..after).contains(&time) => hint + 1,
            _ => times.partition_point(|&key| key <= time).saturating_sub(1),
        };
        match times[from..] {
            [before, after, ..] if before < time => {
                Spot { from, to: from + 1, t: ((time - before) / (after - before)) as f32 }
            }
            _ => Spot { from, to: from, t: 0.0 },
        }
    }

    pub fn seconds_of(&self, spot: Spot) -> f64 {
        self.times[spot.to] - self.times[spot.from]
    }

    /// The steps before and after a spot's. At an open end and at a jump its own stands in.
    pub fn neighbours(&self, spot: Spot) -> [Neighbour; 2] {
        let (last, loops) = (self.times.len() - 1, self.wrap == Wrap::Loop);
        let before = if loops && spot.from == 0 { last } else { spot.from }.checked_sub(1);
        let after =
            Some(if loops && spot.to == last { 0 } else { spot.to }).filter(|&key| key < last);
        [before, after].map(|from| {
            match from.map(|from| (from, self.times[from + 1] - self.times[from])) {
                Some((from, seconds)) if seconds > 0.0 && spot.from != spot.to => Neighbour {
                    from,
                    to: from + 1,
                    gap: (seconds / self.seconds_of(spot)).clamp(1e-12, 1e12) as f32,
                },
                _ => Neighbour { from: spot.from, to: spot.to, gap: 1.0 },
            }
        })
    }
}
