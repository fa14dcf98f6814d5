//! Rotations over time with continuous angular acceleration.

use std::fmt;

use super::Real;
use super::batch::{Output, driver::generate, sink::Sink};
use super::kernels::{self, Record, Segment, Vector, form::gather, inlined};
use super::math::{Quat, Vec3};
use super::simd::{Block, Lanes, dispatch};
use super::timed::TimedTracks;
use super::uneven::fit::fit;
use super::uneven::keys::{Keys, zeroed};
use super::uneven::queries::{Queries, Row, Times};
use crate::common::memory::collected;
use crate::common::timeline::Timeline;
use crate::common::{Space, Wrap, parallel};
use crate::error::{Error, Fault, Place, Result};

const WIDTH: usize = <Segment<Real> as Record<Real>>::COMPONENTS;
/// The work of fitting one key, in the units of [`parallel`].
const KEY_WORK: usize = 500;

/// A curve through each of some [`TimedTracks`], whose angular velocity and acceleration are
/// continuous. It is the curve of SciPy's `RotationSpline`.
///
/// Between two keys it is a cubic in the rotation vector. It ends at a gap or a jump as it does at
/// the first and the last key: at the mean velocity of the step there. A loop is therefore not
/// smooth at its seam. Times outside follow the tracks' rule, and a held end does not move.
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
    /// The segment from each key, track after track.
    segments: Vec<Real>,
    extrapolates: bool,
}

#[derive(Clone, Copy)]
enum Quantity {
    Rotation,
    Velocity(Space),
    Acceleration(Space),
}

impl RotationSpline {
    /// Fits the curves, in parallel over tracks.
    ///
    /// The curve carries a key's speed far into a much longer step, so make a dropout a
    /// [gap](TimedTracks::with_max_gap). Fails, naming the key, where that is so extreme that the fit
    /// does not settle; and if the result would not fit in memory.
    pub fn new(tracks: &TimedTracks<Quat>) -> Result<Self> {
        let keys = &tracks.keys;
        let frames = tracks.frame_count();
        let mut segments = zeroed(frames, keys.track_count, WIDTH)?;
        parallel::try_chunks(&mut segments, frames * WIDTH, frames * KEY_WORK, |first, all| {
            let mut tracks = (first..).zip(all.chunks_mut(frames * WIDTH));
            tracks.try_for_each(|(track, out)| fit_track(keys, track, out))
        })?;
        let timeline = keys.timeline.try_clone()?;
        let track_count = keys.track_count;
        Ok(Self { timeline, track_count, segments, extrapolates: false })
    }

    /// With the first and the last cubic drawn out beyond the keys, as SciPy's are, in place of the
    /// tracks' rule for times outside.
    #[must_use]
    pub fn extrapolated(mut self) -> Self {
        (self.extrapolates, self.timeline.wrap) = (true, Wrap::Clamp);
        self
    }

    /// The number of tracks.
    pub fn track_count(&self) -> usize {
        self.track_count
    }

    /// Every track at each of `times`. Allocates nothing, and fails as
    /// [`TimedTracks::sample_many`] does.
    pub fn sample_many(&self, times: &[f64], mut out: impl Output<Quat>) -> Result<()> {
        self.evaluate(Quantity::Rotation, times, out.sink())
    }

    /// The same for the angular velocity, as an axis times radians per second. It is NaN at a key
    /// that has no known neighbour.
    pub fn angular_velocity(
        &self,
        times: &[f64],
        space: Space,
        mut out: impl Output<Vec3>,
    ) -> Result<()> {
        self.evaluate(Quantity::Velocity(space), times, out.sink())
    }

    /// The same for the angular acceleration, in radians per second squared.
    pub fn angular_acceleration(
        &self,
        times: &[f64],
        space: Space,
        mut out: impl Output<Vec3>,
    ) -> Result<()> {
        self.evaluate(Quantity::Acceleration(space), times, out.sink())
    }

    fn evaluate(&self, quantity: Quantity, times: &[f64], out: Sink) -> Result<()> {
        let timeline = &self.timeline;
        let strides = [1, self.timeline.times.len()];
        let times =
            if self.extrapolates { Times::Extrapolated(times) } else { Times::Seconds(times) };
        let all = Queries { timeline, track_count: self.track_count, times, strides };
        all.check(&out)?;
        let width = out.width;
        generate(out, &|engine, first, rows| {
            dispatch!(engine, L => {
                let compute = inlined!(|lanes: &Row, row: &mut [Block], part| {
                    self.register::<L>(quantity, lanes, row, part);
                });
                all.for_registers::<L>((first, width), rows, compute);
            });
        })
    }

    #[inline(always)]
    fn register<L: Lanes>(&self, quantity: Quantity, lanes: &Row, row: &mut [Block], part: usize) {
        let place = inlined!(|lane: usize| lanes.from[part * L::WIDTH + lane]);
        let segment: Segment<L> = gather(&self.segments, place);
        let t = L::read(&lanes.t.0[part * L::WIDTH..]);
        let pace = L::read(&lanes.pace.0[part * L::WIDTH..]);
        let t = L::select(t.is_zero(), t, t * segment.reach);
        let (local, space) = match quantity {
            Quantity::Rotation => return segment.rotation(t).store(row, part),
            Quantity::Velocity(space) => (segment.velocity(t), space),
            Quantity::Acceleration(space) => (segment.acceleration(t), space),
        };
        let local = local.scaled(pace);
        match space {
            Space::Local => local.store(row, part),
            Space::World => segment.rotation(t).rotate(local).store(row, part),
        }
    }
}

/// Fits each run of keys that has no gap or jump.
fn fit_track(keys: &Keys, track: usize, out: &mut [Real]) -> Result<()> {
    let key = |frame| kernels::Quat::broadcast(&keys.values[keys.range_of(track, frame)]);
    let step_from = |frame| {
        let seconds = keys.timeline.step_from(frame)?;
        (!keys.is_missing(track, frame) && !keys.is_missing(track, frame + 1))
            .then_some(seconds as Real)
    };
    let mut first = 0;
    while first < keys.frame_count() {
        let steps = (first..).map_while(step_from);
        let seconds = collected(steps.clone().count(), steps)?;
        let segments = if seconds.is_empty() {
            let none = kernels::Vec3::constant(0.0, 0.0, 0.0);
            vec![Segment::new(key(first), none, [none; 2], Real::NAN).ending_at(key(first))]
        } else {
            let run = collected(seconds.len() + 1, (first..=first + seconds.len()).map(key))?;
            fit(&run, &seconds, &|index| {
                Error::invalid(Place::Key { track, frame: first + index }, Fault::TooAbrupt)
            })?
        };
        for (segment, out) in segments.iter().zip(out[first * WIDTH..].chunks_exact_mut(WIDTH)) {
            segment.scatter(0, &mut |index, float| out[index] = float);
        }
        first += segments.len();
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
