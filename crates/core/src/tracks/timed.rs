//! Defines [`TimedTracks`], a set of animation tracks that share unevenly spaced key times and may
//! have missing keys.

use std::{fmt, marker::PhantomData};

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::batch::{self, Input, Output, source::InputSource};
use super::fixed_rate::Tracks;
use super::key::Key;
use super::math::{Quat, Vec3, as_floats};
use super::uneven::keys::{TimedKeys, zeroed_key_floats, zeroed_keys, zeroed_times};
use super::uneven::queries::SampleTimes;
use super::velocity::{integrate, uneven_angular_velocity};
use crate::common::timeline::Timeline;
use crate::common::{FrameRate, Gap, Interpolation, Space, Wrap};
use crate::error::{Error, Fault, Place, Result};

/// A set of tracks that share the same key times, which may be unevenly spaced. Typical sources are
/// sensors, motion capture markers and the links of a robot.
///
/// Times are in seconds from any origin, such as the Unix epoch. Two frames at the same time form a
/// jump, and sampling at that time returns the later frame. Rotations are normalised, and each
/// quaternion is negated if that brings it nearer to the previous key's.
///
/// A key that contains a NaN is *missing*, and the other keys are *known*. Sampling returns NaN
/// between the known keys on either side of a missing key, and a spline treats those known keys as
/// ends of the track. [`Interpolation::Step`] keeps the previous key's value until the time of the
/// missing key.
///
/// Velocities and splines rely on the times being accurate. Timestamps that arrive in bursts, or
/// are nearly equal, amplify noise into high speeds. [`resample`](Self::resample) such data with
/// slerp first.
///
/// ```
/// use quatrack::{Interpolation, Quat, TimedTracks};
///
/// let times = [0.0, 0.4, 0.5, 1.0];
/// // The third key is missing.
/// let keys = [0.0, 0.4, f32::NAN, 1.0].map(Quat::from_rotation_z);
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
    pub(super) keys: TimedKeys<'static>,
    key: PhantomData<T>,
}

impl<T: Key> TimedTracks<T> {
    fn from_keys(keys: TimedKeys<'static>) -> Self {
        Self { keys, key: PhantomData }
    }

    /// Creates tracks from keys that are listed frame by frame: `track_count` keys for `times[0]`,
    /// then `track_count` keys for `times[1]`, and so on.
    ///
    /// # Errors
    ///
    /// Fails if there are no tracks or no times, if there is not one key for each track at each
    /// time, if a time is not finite or is earlier than the previous one, or if a key is infinite
    /// or a zero rotation. Also fails if the keys would not fit in memory.
    pub fn from_frames(times: &[f64], track_count: usize, keys: impl Input<T>) -> Result<Self> {
        let timeline = Timeline::new(times)?;
        if track_count == 0 {
            return Err(Error::Empty { name: "tracks" });
        }
        let values = copy_input("keys", keys, times.len(), track_count)?;
        TimedKeys::new_normalized(T::KIND, timeline, track_count, values).map(Self::from_keys)
    }

    /// Sets the behaviour for times outside the keys. The default is [`Wrap::Clamp`].
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.keys.timeline.wrap = wrap;
        self
    }

    /// Sets the longest time between two frames that is interpolated. The default is infinity.
    ///
    /// Frames that are further apart, as when a recorder drops frames, form a gap in every track.
    ///
    /// # Errors
    ///
    /// Fails if `seconds` is NaN or not positive.
    pub fn with_max_gap(mut self, seconds: f64) -> Result<Self> {
        self.keys.timeline.set_max_gap(seconds)?;
        Ok(self)
    }

    /// Returns the behaviour for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.keys.timeline.wrap
    }

    /// Returns the longest time between two frames, in seconds, that is not treated as a gap.
    pub fn max_gap(&self) -> f64 {
        self.keys.timeline.max_gap()
    }

    /// Returns the time of each frame in seconds.
    pub fn times(&self) -> &[f64] {
        &self.keys.timeline.times
    }

    /// Returns the number of tracks.
    pub fn track_count(&self) -> usize {
        self.keys.track_count
    }

    /// Returns the number of keys in each track, including missing keys.
    pub fn frame_count(&self) -> usize {
        self.keys.frame_count()
    }

    /// Returns all keys, frame by frame. Every component of a missing key is NaN.
    pub fn frames(&self) -> &[T] {
        cast_slice(&self.keys.values)
    }

    /// Samples every track at the first of `times`, then at the second, and so on.
    ///
    /// The times may be in any order, but sorted times are faster because they need no search. This
    /// method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if a time is not finite, or is outside the keys under [`Wrap::Error`]. Also fails
    /// unless `out` has one element for each track at each time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.keys.sample_many(SampleTimes::Seconds(times), interpolation, out.sink())
    }

    /// Resamples the tracks to a fixed frame rate, for example to filter them with
    /// [`Tracks::lowpass`].
    ///
    /// Frame 0 is at the time of the first key. A frame whose time equals a key's, to within
    /// rounding error, is a copy of that key.
    ///
    /// # Errors
    ///
    /// Fails if a new frame lies in a gap, and the error identifies that frame. Also fails if the
    /// result has too many frames or would not fit in memory.
    pub fn resample(&self, rate: FrameRate, interpolation: Interpolation) -> Result<Tracks<T>> {
        let start = self.times()[0];
        let end = self.times()[self.frame_count() - 1];
        let frame_count = rate.frames_between(start, end)?;
        let track_count = self.track_count();
        let mut keys = zeroed_keys::<T>(frame_count, track_count)?;
        let mut times = zeroed_times(frame_count)?;
        self.keys.timeline.fill_frame_times(rate, &mut times);
        self.sample_many(&times, interpolation, &mut keys)?;

        // Under `Wrap::Loop` the end time samples the first key, so copy the last key explicitly.
        if times[frame_count - 1] == end {
            let last_frame = &self.frames()[(self.frame_count() - 1) * track_count..];
            keys[(frame_count - 1) * track_count..].copy_from_slice(last_frame);
        }
        if let Some(index) = keys.iter().position(|key| as_floats(&[*key])[0].is_nan()) {
            let location = Place::Key { track: index % track_count, frame: index / track_count };
            return Err(Error::invalid(location, Fault::Missing));
        }
        Ok(Tracks::from_frames(rate, track_count, &keys)?.with_wrap(self.wrap()))
    }

    /// Returns the spans where keys are missing or frames are [too far apart](Self::with_max_gap),
    /// sorted by track and then by time.
    pub fn gaps(&self) -> Vec<Gap> {
        self.keys.gaps()
    }

    /// Interpolates the missing keys between known keys that are at most `max_gap` seconds apart,
    /// and returns the gaps that remain.
    ///
    /// Keys before a track's first known key or after its last stay missing. The argument may be
    /// infinite. If the setting [`Self::max_gap`] is smaller than the argument, the setting is
    /// raised to the argument, so that sampling also interpolates across dropped frames.
    ///
    /// # Errors
    ///
    /// Fails if `max_gap` is NaN or not positive, if an interpolated key overflows, or if memory
    /// runs out.
    pub fn fill_gaps(&mut self, max_gap: f64, interpolation: Interpolation) -> Result<Vec<Gap>> {
        self.keys.fill_gaps(max_gap, interpolation)
    }
}

impl TimedTracks<Quat> {
    /// Returns the angular velocity at each key, as an axis multiplied by radians per second.
    ///
    /// The result is a weighted mean of the velocities over the intervals before and after the key,
    /// in which the shorter interval has more weight. Beside an end, a jump or a gap, only one
    /// interval is used. A key with no interval on either side gets NaN.
    ///
    /// # Errors
    ///
    /// Fails if a velocity overflows, or if the result would not fit in memory.
    pub fn angular_velocity(&self, space: Space) -> Result<TimedTracks<Vec3>> {
        uneven_angular_velocity(&self.keys, space).map(TimedTracks::from_keys)
    }
}

impl TimedTracks<Vec3> {
    /// Integrates these tracks as angular velocities in radians per second, and returns the
    /// rotation at each key.
    ///
    /// A gyroscope measures velocities in [`Space::Local`]. `start` is the rotation at the first
    /// frame: either one for all tracks, or one for each track.
    ///
    /// Velocities are assumed to change linearly between keys, so the error is proportional to the
    /// square of the time between keys.
    ///
    /// # Errors
    ///
    /// Fails at the first gap, or if the rotation between two keys overflows. Also fails if `start`
    /// has the wrong length or contains a rotation that is zero or not finite, or if the result
    /// would not fit in memory.
    pub fn integrate(&self, start: impl Input<Quat>, space: Space) -> Result<TimedTracks<Quat>> {
        let frame_count = 1;
        let start = copy_input("start", start, frame_count, self.track_count())?;
        integrate(&self.keys, cast_slice(&start), space).map(TimedTracks::from_keys)
    }
}

/// Checks that the argument called `name` has one key for each frame and track, and copies the keys
/// into a new array of floats.
fn copy_input<T: Key>(
    name: &'static str,
    keys: impl Input<T>,
    frame_count: usize,
    track_count: usize,
) -> Result<Vec<Real>> {
    let (source, len) = keys.source();
    let key_count = frame_count.saturating_mul(track_count);
    // An input has no length if it is one value that applies to every key.
    Error::check_length(name, len.unwrap_or(key_count), key_count)?;
    match (source, source.order().values_per_frame()) {
        (InputSource::InPlace, _) => return Err(Error::argument(name, Fault::NotInPlace)),
        (_, Some(found)) if found != track_count => {
            return Err(Error::argument(name, Fault::JointCount { expected: track_count, found }));
        }
        _ => {}
    }
    let mut values = zeroed_key_floats(frame_count, track_count, T::KIND.width())?;
    batch::copy(keys, cast_slice_mut::<Real, T>(&mut values))?;
    Ok(values)
}

impl<T: Key> Tracks<T> {
    /// Converts the tracks to [`TimedTracks`], with times that start at 0.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if the result would not fit in memory.
    pub fn to_timed(&self) -> Result<TimedTracks<T>> {
        let mut times = zeroed_times(self.frame_count())?;
        for (frame, time) in times.iter_mut().enumerate() {
            *time = self.rate().time_of(frame);
        }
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
