//! Many tracks on one uneven time axis.

use std::{fmt, marker::PhantomData};

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::batch::{self, Input, Output, source::Source};
use super::key::Key;
use super::math::{Quat, Vec3, floats};
use super::typed::Tracks;
use super::uneven::keys::{Keys, zeroed};
use super::uneven::queries::Times;
use super::velocity::{integrate, uneven_angular_velocity};
use crate::common::timeline::Timeline;
use crate::common::{FrameRate, Gap, Interpolation, Space, Wrap};
use crate::error::{Error, Fault, Place, Result};

/// Many tracks with keys at the same uneven times, some of which may be missing: sensors, markers
/// or a robot's links.
///
/// Times are in seconds from any origin, such as 1970. Two frames at one time make a jump, and that
/// time takes the later. A key that holds a NaN is missing: its track is NaN from the key before to
/// the key after, and a spline ends at those as it does at the first and the last. A step still holds
/// the key before until the missing one. Rotations are normalised and given the sign nearer to the
/// key before.
///
/// Velocities and splines take times at their word. Frames that were stamped in bursts, or nearly
/// twice, turn noise into speed: [`resample`](Self::resample) those by slerp first.
///
/// ```
/// use quatrack::{Interpolation, Quat, TimedTracks};
///
/// let (times, lost) = ([0.0, 0.4, 0.5, 1.0], Quat::from_rotation_z(f32::NAN));
/// let keys = [Quat::IDENTITY, Quat::from_rotation_z(0.4), lost, Quat::from_rotation_z(1.0)];
/// let mut tracks = TimedTracks::from_frames(&times, 1, &keys)?;
/// assert_eq!(tracks.gaps()[0].to_string(), "track 0 has a gap from 0.4 s to 1 s");
///
/// assert!(tracks.fill_gaps(0.6, Interpolation::Slerp)?.is_empty());
/// let mut out = [Quat::IDENTITY; 2];
/// tracks.sample_many(&[0.2, 0.7], Interpolation::Slerp, &mut out)?;
/// assert!((out[1].angle() - 0.7).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone)]
pub struct TimedTracks<T> {
    pub(super) keys: Keys<'static>,
    key: PhantomData<T>,
}

impl<T: Key> TimedTracks<T> {
    fn of(keys: Keys<'static>) -> Self {
        Self { keys, key: PhantomData }
    }

    /// From `track_count` keys for the first time, then as many for the second, and so on.
    ///
    /// Fails without tracks or times, if the lengths do not fit, on a time that is not finite or is
    /// earlier than the one before, and on a key that is infinite or a zero rotation.
    pub fn from_frames(times: &[f64], track_count: usize, keys: impl Input<T>) -> Result<Self> {
        let timeline = Timeline::new(times)?;
        if track_count == 0 {
            return Err(Error::Empty { name: "tracks" });
        }
        let values = copied("keys", keys, times.len(), track_count)?;
        Keys::admitted(T::KIND, timeline, track_count, values).map(Self::of)
    }

    /// With this rule for times outside the keys. The default is to clamp.
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.keys.timeline.wrap = wrap;
        self
    }

    /// With a gap in every track wherever two frames are more than `seconds` apart, as when a
    /// recorder drops whole frames. The default is infinity. Fails unless `seconds` is above zero.
    pub fn with_max_gap(mut self, seconds: f64) -> Result<Self> {
        self.keys.timeline.set_max_gap(seconds)?;
        Ok(self)
    }

    /// The rule for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.keys.timeline.wrap
    }

    /// The most seconds between two frames that are not a gap.
    pub fn max_gap(&self) -> f64 {
        self.keys.timeline.max_gap()
    }

    /// The time of each frame in seconds.
    pub fn times(&self) -> &[f64] {
        &self.keys.timeline.times
    }

    /// The number of tracks.
    pub fn track_count(&self) -> usize {
        self.keys.track_count
    }

    /// The number of keys in each track, missing ones included.
    pub fn frame_count(&self) -> usize {
        self.keys.frame_count()
    }

    /// All keys, one frame after another. A missing one is NaN throughout.
    pub fn frames(&self) -> &[T] {
        cast_slice(&self.keys.values)
    }

    /// Every track at the first of `times`, then at the second, and so on. Allocates nothing.
    ///
    /// Times may come in any order, and sorted ones need no search. Fails if one is not finite, or
    /// is outside under [`Wrap::Error`], and unless `out` has an element for each track and time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.keys.sample_many(Times::Seconds(times), interpolation, out.sink())
    }

    /// The same motion at an even rate, as [`Tracks::lowpass`] needs it. Frame 0 is at the first time,
    /// and a frame that lands on a key, but for rounding, is that key.
    ///
    /// Fails if a new frame lies in a gap, and names it; or if the result would not fit in memory.
    pub fn resample(&self, rate: FrameRate, interpolation: Interpolation) -> Result<Tracks<T>> {
        let start = self.times()[0];
        let end = self.times()[self.frame_count() - 1];
        let frames = rate.frames_between(start, end)?;
        let tracks = self.track_count();
        let mut keys = zeroed::<T>(frames, tracks, 1)?;
        let mut times = zeroed(frames, 1, 1)?;
        self.keys.timeline.even_times(rate, &mut times);
        self.sample_many(&times, interpolation, &mut keys)?;
        // A loop takes its very end for its start.
        if times[frames - 1] == end {
            let last = &self.frames()[(self.frame_count() - 1) * tracks..];
            keys[(frames - 1) * tracks..].copy_from_slice(last);
        }
        if let Some(index) = keys.iter().position(|key| floats(&[*key])[0].is_nan()) {
            let place = Place::Key { track: index % tracks, frame: index / tracks };
            return Err(Error::invalid(place, Fault::Missing));
        }
        Ok(Tracks::from_frames(rate, tracks, &keys)?.with_wrap(self.wrap()))
    }

    /// Where keys are missing or frames are [too far apart](Self::with_max_gap), by track and time.
    pub fn gaps(&self) -> Vec<Gap> {
        self.keys.gaps()
    }

    /// Interpolates the missing keys between known ones that are at most `max_gap` seconds apart,
    /// and returns the gaps that remain. Nothing is made up before a track's first known key or
    /// after its last. Frames that were dropped whole are bridged alike, by raising
    /// [`max_gap`](Self::max_gap) to `max_gap`. Fails unless `max_gap` is above zero; it may be infinite.
    pub fn fill_gaps(&mut self, max_gap: f64, interpolation: Interpolation) -> Result<Vec<Gap>> {
        self.keys.fill_gaps(max_gap, interpolation)
    }
}

impl TimedTracks<Quat> {
    /// The angular velocity at each key, as an axis times radians per second.
    ///
    /// It is the mean of the steps before and after the key, in which the shorter counts for more.
    /// At an end, a jump or a gap there is only one step, and a key with none gets NaN. Fails if a
    /// velocity overflows, or the result would not fit in memory.
    pub fn angular_velocity(&self, space: Space) -> Result<TimedTracks<Vec3>> {
        uneven_angular_velocity(&self.keys, space).map(TimedTracks::of)
    }
}

impl TimedTracks<Vec3> {
    /// The rotations that turn at these angular velocities, in radians per second: a gyroscope's
    /// are in [`Space::Local`]. `start` is the first frame: one rotation, or one for each track.
    ///
    /// Velocities are taken to change evenly between keys, so the error falls with the square of the
    /// step. Fails at the first gap, and on a start that is zero or not finite.
    pub fn integrate(&self, start: impl Input<Quat>, space: Space) -> Result<TimedTracks<Quat>> {
        let start = copied("start", start, 1, self.track_count())?;
        integrate(&self.keys, cast_slice(&start), space).map(TimedTracks::of)
    }
}

fn copied<T: Key>(
    name: &'static str,
    keys: impl Input<T>,
    frames: usize,
    tracks: usize,
) -> Result<Vec<Real>> {
    let (source, len) = keys.source();
    let count = frames.saturating_mul(tracks);
    Error::check_length(name, len.unwrap_or(count), count)?;
    match (source, source.order().columns()) {
        (Source::Output, _) => return Err(Error::argument(name, Fault::NotInPlace)),
        (_, Some(found)) if found != tracks => {
            return Err(Error::argument(name, Fault::JointCount { expected: tracks, found }));
        }
        _ => {}
    }
    let mut values = zeroed(frames, tracks, T::KIND.width())?;
    batch::copy(keys, cast_slice_mut::<Real, T>(&mut values))?;
    Ok(values)
}

impl<T: Key> Tracks<T> {
    /// The same keys with their times, which start at 0. Fails if they would not fit in memory.
    pub fn to_timed(&self) -> Result<TimedTracks<T>> {
        let mut times = zeroed(self.frame_count(), 1, 1)?;
        (0..times.len()).for_each(|frame| times[frame] = self.rate().time_of(frame));
        Ok(TimedTracks::from_frames(&times, self.track_count(), self)?.with_wrap(self.wrap()))
    }
}

impl<T: Key> fmt::Debug for TimedTracks<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TimedTracks")
            .field("wrap", &self.wrap())
            .field("track_count", &self.track_count())
            .field("frame_count", &self.frame_count())
            .finish_non_exhaustive()
    }
}
