//! Every track at each of many times, dealt out to the lanes.

use super::Real;
use super::batch::sink::Sink;
use super::simd::{Block, LANES, Lanes};
use crate::common::timeline::{Spot, Timeline};
use crate::error::{Error, Fault, Result};

/// What one lane computes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Query {
    pub spot: Spot,
    pub track: usize,
}

/// How far each lane's query is between its keys.
#[inline(always)]
pub fn fractions<L: Lanes>(queries: &[Query]) -> L {
    L::from_fn(|lane| queries[lane].spot.t as Real)
}

/// Results go time after time, with all tracks at each.
#[derive(Clone, Copy, Debug)]
pub struct Queries<'a> {
    pub timeline: &'a Timeline,
    pub track_count: usize,
    pub times: &'a [f64],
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
            _ => Error::check_each("times", self.times, |&time| self.timeline.check(time)),
        }
    }

    /// Calls `compute(queries, row, part)` for each register of `rows`, which start at `first_row`
    /// and are `width` blocks each. A time is located once for all its tracks.
    #[inline(always)]
    pub fn for_registers<L: Lanes>(
        self,
        (first_row, width): (usize, usize),
        rows: &mut [Block],
        mut compute: impl FnMut(&[Query], &mut [Block], usize),
    ) {
        let (first, count) = (first_row * LANES, self.track_count);
        let mut times = self.times[first / count..].iter();
        let Some(&time) = times.next() else { return };
        let mut next = Query { spot: self.timeline.locate(time, 0), track: first % count };
        let mut queries = [Query::default(); LANES];
        for row in rows.chunks_exact_mut(width) {
            let mut filled = 0;
            for query in &mut queries {
                if next.track == count {
                    let Some(&time) = times.next() else { break };
                    next = Query { spot: self.timeline.locate(time, next.spot.from), track: 0 };
                }
                (*query, next.track, filled) = (next, next.track + 1, filled + 1);
            }
            for part in 0..usize::div_ceil(filled, L::WIDTH) {
                compute(&queries[part * L::WIDTH..][..L::WIDTH], row, part);
            }
        }
    }
}
