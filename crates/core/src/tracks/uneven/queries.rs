//! Every track at each of many times, dealt out to the lanes.

use super::Real;
use super::batch::sink::Sink;
use super::even::resampling::Resampling;
use super::simd::{Block, LANES, Lanes};
use crate::common::timeline::{Spot, Timeline};
use crate::error::{Error, Fault, Result};

/// What the lanes of a row compute.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    /// The places of the keys before and after.
    pub from: [usize; LANES],
    pub to: [usize; LANES],
    /// How far between them. See [`Spot`].
    pub t: Block,
    /// 0 where an end is held, and 1 elsewhere.
    pub pace: Block,
}

/// Where results are wanted.
#[derive(Clone, Copy, Debug)]
pub enum Times<'a> {
    Seconds(&'a [f64]),
    /// Seconds, of which those outside the keys lie on the first or last step.
    Extrapolated(&'a [f64]),
    /// The frames of another rate, whose places are exact however long the tracks are.
    Frames(&'a Resampling),
}

impl Times<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Seconds(times) | Self::Extrapolated(times) => times.len(),
            Self::Frames(resampling) => resampling.frame_count(),
        }
    }
}

/// Results go time after time, with all tracks at each.
#[derive(Clone, Copy, Debug)]
pub struct Queries<'a> {
    pub timeline: &'a Timeline,
    pub track_count: usize,
    pub times: Times<'a>,
    /// How far apart the keys of neighbouring frames lie, and those of neighbouring tracks.
    pub strides: [usize; 2],
}

impl Queries<'_> {
    /// Fails on a time that cannot be located, and unless `out` fits the results.
    pub fn check(self, out: &Sink) -> Result<()> {
        let expected = self.track_count;
        Error::check_length("out", out.len, self.times.len().saturating_mul(expected))?;
        match out.source().order().columns() {
            // The times of one track may fill any shape.
            Some(found) if expected > 1 && found != expected => {
                Err(Error::argument("out", Fault::JointCount { expected, found }))
            }
            _ => match self.times {
                Times::Seconds(times) | Times::Extrapolated(times) => {
                    Error::check_each("times", times, |&time| self.timeline.check(time))
                }
                Times::Frames(_) => Ok(()),
            },
        }
    }

    /// The place of a time, if there are so many. See [`Timeline::locate`] for `hint`.
    #[inline(always)]
    pub fn spot(self, index: usize, hint: usize) -> Option<Spot> {
        Some(match self.times {
            Times::Seconds(times) => self.timeline.locate(*times.get(index)?, hint),
            Times::Extrapolated(times) => self.timeline.locate_beyond(*times.get(index)?, hint),
            Times::Frames(frames) => (index < frames.frame_count()).then(|| frames.spot(index))?,
        })
    }

    /// Calls `compute(lanes, out, part)` for each register of `rows`, which start at `first_row`
    /// and are `width` blocks each. A time is located once for all its tracks.
    #[inline(always)]
    pub fn for_registers<L: Lanes>(
        self,
        (first_row, width): (usize, usize),
        rows: &mut [Block],
        mut compute: impl FnMut(&Row, &mut [Block], usize),
    ) {
        let first = first_row * LANES;
        let count = self.track_count;
        let [by_frame, by_track] = self.strides;
        let mut index = first / count;
        let Some(Spot { mut from, mut to, mut t, mut is_held }) = self.spot(index, 0) else {
            return;
        };
        let mut track = first % count;
        let mut lanes = Row::default();
        for out in rows.chunks_exact_mut(width) {
            let mut filled = 0;
            while filled < LANES {
                if track == count {
                    let Some(next) = self.spot(index + 1, from) else { break };
                    (Spot { from, to, t, is_held }, track, index) = (next, 0, index + 1);
                }
                lanes.from[filled] = from * by_frame + track * by_track;
                lanes.to[filled] = to * by_frame + track * by_track;
                (lanes.t.0[filled], lanes.pace.0[filled]) =
                    (t as Real, if is_held { 0.0 } else { 1.0 });
                (track, filled) = (track + 1, filled + 1);
            }
            for part in 0..filled.div_ceil(L::WIDTH).min(L::PARTS) {
                compute(&lanes, out, part);
            }
        }
    }
}
