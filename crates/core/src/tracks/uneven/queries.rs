//! Distributes the work of sampling unevenly timed tracks over SIMD lanes.
//!
//! Each result is one track at one time. Results are computed in rows of sixteen, one in each lane,
//! so the lanes are full even if there is only one track. A row has one `Block` of sixteen floats
//! for each component of a result. A block is processed as `L::PARTS` registers of type `L`, and
//! `part` is the index of one of those registers.
//!
//! A [`Timeline`] has the times of the keys, which all tracks share.

use super::Real;
use super::batch::sink::OutputSink;
use super::evenly_spaced::resampling::Resampling;
use super::simd::{Block, LANES, Lanes};
use crate::common::timeline::{KeyPosition, Timeline};
use crate::error::{Error, Fault, Result};

/// The inputs for one row of results. For each lane, it has two keys and the position between them.
#[derive(Clone, Copy, Debug, Default)]
pub struct QueryRow {
    /// The index, in the array of all keys, of the key before each lane's time.
    pub from: [usize; LANES],
    /// The index of the key after each lane's time.
    pub to: [usize; LANES],
    /// The fraction of the way between the two keys, as in [`KeyPosition`].
    pub t: Block,
    /// The factor by which a sampled velocity is multiplied. It is 0 if the time was clamped to the
    /// first or last key, where the track stands still, and otherwise 1.
    pub velocity_scale: Block,
}

/// The times at which to sample.
#[derive(Clone, Copy, Debug)]
pub enum SampleTimes<'a> {
    /// Times in seconds. The timeline's wrap mode applies outside the keys.
    Seconds(&'a [f64]),
    /// Times in seconds. Outside the keys, the first or last interval is extrapolated.
    Extrapolated(&'a [f64]),
    /// The frames of a new frame rate. Their positions are computed with integers, so they do not
    /// drift in long tracks.
    Frames(&'a Resampling),
}

impl SampleTimes<'_> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Seconds(times) | Self::Extrapolated(times) => times.len(),
            Self::Frames(resampling) => resampling.frame_count(),
        }
    }
}

/// A request to sample every track at each of many times.
///
/// The results are all tracks at the first time, then all tracks at the second, and so on.
#[derive(Clone, Copy, Debug)]
pub struct SampleQueries<'a> {
    pub timeline: &'a Timeline,
    pub track_count: usize,
    pub times: SampleTimes<'a>,
    /// The distance in the key array between consecutive frames of one track.
    pub frame_stride: usize,
    /// The distance in the key array between consecutive tracks of one frame.
    pub track_stride: usize,
}

impl SampleQueries<'_> {
    /// Checks that the timeline accepts every time, and that the caller's output buffer `out` has
    /// the shape of the results.
    pub fn check(self, out: &OutputSink) -> Result<()> {
        let track_count = self.track_count;
        Error::check_length("out", out.len, self.times.len().saturating_mul(track_count))?;
        match out.source().order().values_per_frame() {
            // The results of a single track may be written to an output of any shape.
            Some(found) if track_count > 1 && found != track_count => {
                Err(Error::argument("out", Fault::JointCount { expected: track_count, found }))
            }
            _ => match self.times {
                SampleTimes::Seconds(times) | SampleTimes::Extrapolated(times) => {
                    Error::check_each("times", times, |&time| self.timeline.check(time))
                }
                SampleTimes::Frames(_) => Ok(()),
            },
        }
    }

    /// Returns the keys around the sample time `time_index`, or `None` if there is no such time.
    /// `hint` is the key at which the search starts.
    #[inline(always)]
    pub fn locate(self, time_index: usize, hint: usize) -> Option<KeyPosition> {
        Some(match self.times {
            SampleTimes::Seconds(times) => self.timeline.locate(*times.get(time_index)?, hint),
            SampleTimes::Extrapolated(times) => {
                self.timeline.locate_extrapolated(*times.get(time_index)?, hint)
            }
            SampleTimes::Frames(resampling) => (time_index < resampling.frame_count())
                .then(|| resampling.key_position(time_index))?,
        })
    }

    /// Calls `compute(query_row, out_row, part)` for each SIMD register of results in `rows`.
    ///
    /// `rows` starts at row `first_row` of the results. The keys around each sample time are looked
    /// up once, and reused for all tracks.
    #[inline(always)]
    pub fn for_each_register<L: Lanes>(
        self,
        first_row: usize,
        blocks_per_row: usize,
        rows: &mut [Block],
        mut compute: impl FnMut(&QueryRow, &mut [Block], usize),
    ) {
        let first_result = first_row * LANES;
        let track_count = self.track_count;
        let Self { frame_stride, track_stride, .. } = self;
        let mut time_index = first_result / track_count;
        let Some(KeyPosition { mut from, mut to, mut t, mut is_clamped }) =
            self.locate(time_index, 0)
        else {
            return;
        };
        let mut track = first_result % track_count;
        let mut query_row = QueryRow::default();
        for out in rows.chunks_exact_mut(blocks_per_row) {
            let mut lane = 0;
            while lane < LANES {
                if track == track_count {
                    let Some(next) = self.locate(time_index + 1, from) else { break };
                    KeyPosition { from, to, t, is_clamped } = next;
                    track = 0;
                    time_index += 1;
                }
                query_row.from[lane] = from * frame_stride + track * track_stride;
                query_row.to[lane] = to * frame_stride + track * track_stride;
                query_row.t.0[lane] = t as Real;
                query_row.velocity_scale.0[lane] = if is_clamped { 0.0 } else { 1.0 };
                track += 1;
                lane += 1;
            }

            let used_lanes = lane;
            for part in 0..used_lanes.div_ceil(L::WIDTH).min(L::PARTS) {
                compute(&query_row, out, part);
            }
        }
    }
}
