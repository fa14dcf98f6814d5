//! Defines [`RotationSpline`], which interpolates rotation tracks with continuous angular velocity
//! and acceleration (a C2 spline). The equations of the fit are in `uneven/fit.rs`.
//!
//! The spline is evaluated in rows of sixteen results, with one `Block` of sixteen floats for each
//! component. `dispatch!` defines `L` as the back end's SIMD register type. A block is processed as
//! several such registers, and `part` is the index of one of them.

use std::fmt;

use super::Real;
use super::batch::{Output, driver::generate, sink::OutputSink};
use super::kernels::{self, Record, SplineSegment, Vector, form::gather, inlined};
use super::math::{Quat, Vec3};
use super::simd::{Block, Lanes, dispatch};
use super::timed::TimedTracks;
use super::uneven::fit::fit_segments;
use super::uneven::keys::{TimedKeys, zeroed_key_floats};
use super::uneven::queries::{QueryRow, SampleQueries, SampleTimes};
use crate::common::memory::try_collect_vec;
use crate::common::timeline::Timeline;
use crate::common::{Space, Wrap, parallel};
use crate::error::{Error, Fault, Place, Result};

const FLOATS_PER_SEGMENT: usize = <SplineSegment<Real> as Record<Real>>::COMPONENTS;
/// The estimated time to fit one key, as a multiple of the time for one slerp. [`parallel`] uses it
/// to split the job among threads.
const WORK_PER_KEY: usize = 500;

/// A spline through each track of a [`TimedTracks`], with continuous angular velocity and
/// acceleration. It is the same curve as SciPy's `RotationSpline`.
///
/// Between two keys, the rotation vector is a cubic polynomial of time. At the first and last keys,
/// the curve's velocity is the mean velocity of the one adjacent interval. That also applies to a
/// key beside a gap or beside a jump (two keys at the same time). The two ends are not matched to
/// each other, so a loop is not smooth where it restarts.
///
/// Times outside the keys follow the tracks' wrap mode. Where a time is clamped, the velocity and
/// acceleration are zero.
///
/// ```
/// use quatrack::{Quat, RotationSpline, Space, TimedTracks, Vec3};
///
/// let keys = [0.0, 0.2, 2.0].map(Quat::from_rotation_z);
/// let spline = RotationSpline::new(&TimedTracks::from_frames(&[0.0, 0.1, 1.0], 1, &keys)?)?;
/// let mut velocity = [Vec3::ZERO];
/// spline.angular_velocity(&[0.5], Space::World, &mut velocity)?;
/// assert!((velocity[0].z - 2.0).abs() < 1e-5);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone)]
pub struct RotationSpline {
    timeline: Timeline,
    track_count: usize,
    /// One [`SplineSegment`] for each key, stored as floats, track by track. A segment is the curve
    /// from its key to the next key.
    segments: Vec<Real>,
    /// Whether the first and last segments are extended to times outside the keys.
    extrapolates: bool,
}

/// The quantity to evaluate on the spline.
#[derive(Clone, Copy)]
enum Quantity {
    Rotation,
    Velocity(Space),
    Acceleration(Space),
}

impl RotationSpline {
    /// Fits a spline to each track. The tracks are processed in parallel.
    ///
    /// A track may rotate quickly between two keys, and then have a much longer interval before or
    /// after them. The curve keeps that high speed far into the long interval. Mark dropped frames
    /// as a [gap](TimedTracks::with_max_gap) to avoid this.
    ///
    /// # Errors
    ///
    /// Returns [`Fault::TooAbrupt`], with the key's location, if the speed changes so abruptly that
    /// the fit does not converge. Also fails if the result would not fit in memory.
    pub fn new(tracks: &TimedTracks<Quat>) -> Result<Self> {
        let keys = &tracks.keys;
        let frame_count = tracks.frame_count();
        let mut segments = zeroed_key_floats(frame_count, keys.track_count, FLOATS_PER_SEGMENT)?;
        parallel::try_for_each_chunk(
            &mut segments,
            frame_count * FLOATS_PER_SEGMENT,
            frame_count * WORK_PER_KEY,
            |first_track, segments| {
                let mut tracks =
                    (first_track..).zip(segments.chunks_mut(frame_count * FLOATS_PER_SEGMENT));
                tracks.try_for_each(|(track, out)| fit_track(keys, track, out))
            },
        )?;
        let timeline = keys.timeline.try_clone()?;
        let track_count = keys.track_count;
        Ok(Self { timeline, track_count, segments, extrapolates: false })
    }

    /// Extends the first and last cubic segments beyond the keys, as SciPy does. This replaces the
    /// tracks' wrap mode.
    #[must_use]
    pub fn extrapolated(mut self) -> Self {
        self.extrapolates = true;
        self.timeline.wrap = Wrap::Clamp;
        self
    }

    /// Returns the number of tracks.
    pub fn track_count(&self) -> usize {
        self.track_count
    }

    /// Samples the rotation of every track at the first of `times`, then at the second, and so on.
    /// This method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`TimedTracks::sample_many`].
    pub fn sample_many(&self, times: &[f64], mut out: impl Output<Quat>) -> Result<()> {
        self.evaluate(Quantity::Rotation, times, out.sink())
    }

    /// Samples the angular velocity of every track at each of `times`, as an axis multiplied by
    /// radians per second. The velocity is NaN at an isolated key, which has no interval on either
    /// side.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`TimedTracks::sample_many`].
    pub fn angular_velocity(
        &self,
        times: &[f64],
        space: Space,
        mut out: impl Output<Vec3>,
    ) -> Result<()> {
        self.evaluate(Quantity::Velocity(space), times, out.sink())
    }

    /// Samples the angular acceleration of every track at each of `times`, as an axis multiplied by
    /// radians per second squared.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`TimedTracks::sample_many`].
    pub fn angular_acceleration(
        &self,
        times: &[f64],
        space: Space,
        mut out: impl Output<Vec3>,
    ) -> Result<()> {
        self.evaluate(Quantity::Acceleration(space), times, out.sink())
    }

    /// Evaluates `quantity` for every track at each of `times`.
    fn evaluate(&self, quantity: Quantity, times: &[f64], out: OutputSink) -> Result<()> {
        let times = if self.extrapolates {
            SampleTimes::Extrapolated(times)
        } else {
            SampleTimes::Seconds(times)
        };
        let queries = SampleQueries {
            timeline: &self.timeline,
            track_count: self.track_count,
            times,
            frame_stride: 1,
            track_stride: self.timeline.times.len(),
        };
        queries.check(&out)?;

        // A row of sixteen results has one block for each component of a result.
        let blocks_per_row = out.width;
        generate(out, &|engine, first_row, rows| {
            dispatch!(engine, L => {
                let compute = inlined!(|query_row: &QueryRow, row: &mut [Block], part| {
                    self.evaluate_register::<L>(quantity, query_row, row, part);
                });
                queries.for_each_register::<L>(first_row, blocks_per_row, rows, compute);
            });
        })
    }

    /// Evaluates `quantity` for SIMD register `part` of a row of sixteen results. For each result,
    /// `query_row` has the key before its time, and the fraction `t` of the way to the next key.
    #[inline(always)]
    fn evaluate_register<L: Lanes>(
        &self,
        quantity: Quantity,
        query_row: &QueryRow,
        row: &mut [Block],
        part: usize,
    ) {
        let segment_index = inlined!(|lane: usize| query_row.from[part * L::WIDTH + lane]);
        let segment: SplineSegment<L> = gather(&self.segments, segment_index);
        let t = L::read(&query_row.t.0[part * L::WIDTH..]);
        // This is 0 where the time was clamped to the first or last key, and otherwise 1.
        let velocity_scale = L::read(&query_row.velocity_scale.0[part * L::WIDTH..]);
        // If the curve ends at this segment's key, any later time must give NaN. `t_factor` is NaN
        // for such a segment, and 1 for all others.
        let t = L::select(t.is_zero(), t, t * segment.t_factor);

        let (local, space) = match quantity {
            Quantity::Rotation => return segment.rotation(t).store(row, part),
            Quantity::Velocity(space) => (segment.velocity(t), space),
            Quantity::Acceleration(space) => (segment.acceleration(t), space),
        };
        let local = local.scaled(velocity_scale);
        match space {
            Space::Local => local.store(row, part),
            Space::World => segment.rotation(t).rotate(local).store(row, part),
        }
    }
}

/// Fits one track and writes a segment for each key. The track is split at its gaps and jumps into
/// runs of consecutive keys, and each run is fitted separately.
fn fit_track(keys: &TimedKeys, track: usize, out: &mut [Real]) -> Result<()> {
    let key = |frame| kernels::Quat::broadcast(&keys.values[keys.key_range(track, frame)]);
    // This is `None` if the run ends at `frame`.
    let seconds_to_next_key = |frame| {
        let seconds = keys.timeline.step_duration(frame)?;
        (!keys.is_missing(track, frame) && !keys.is_missing(track, frame + 1))
            .then_some(seconds as Real)
    };

    let mut run_start = 0;
    while run_start < keys.frame_count() {
        let steps = (run_start..).map_while(seconds_to_next_key);
        let seconds = try_collect_vec(steps.clone().count(), steps)?;
        let segments = if seconds.is_empty() {
            // A key without neighbours has a rotation, but its velocity is NaN.
            let zero = kernels::Vec3::constant(0.0, 0.0, 0.0);
            let inverse_duration = Real::NAN;
            let segment = SplineSegment::new(key(run_start), zero, [zero; 2], inverse_duration);
            vec![segment.terminal_segment(key(run_start))]
        } else {
            let run_keys = try_collect_vec(
                seconds.len() + 1,
                (run_start..=run_start + seconds.len()).map(key),
            )?;
            fit_segments(&run_keys, &seconds, &|index| {
                Error::invalid(Place::Key { track, frame: run_start + index }, Fault::TooAbrupt)
            })?
        };
        for (segment, out) in segments
            .iter()
            .zip(out[run_start * FLOATS_PER_SEGMENT..].chunks_exact_mut(FLOATS_PER_SEGMENT))
        {
            segment.scatter(0, &mut |index, float| out[index] = float);
        }
        run_start += segments.len();
    }
    Ok(())
}

impl fmt::Debug for RotationSpline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RotationSpline")
            .field("track_count", &self.track_count)
            .field("frame_count", &self.timeline.times.len())
            .finish_non_exhaustive()
    }
}
