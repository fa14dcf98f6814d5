//! Defines [`TrackArray`], which resamples, filters and fills tracks in a plain array of numbers,
//! with rotations in any notation, such as quaternions, Euler angles or matrices.

use std::borrow::Cow;

use bytemuck::{cast_slice, cast_slice_mut, cast_vec};

use super::Real;
use super::batch::{self, sink::OutputStorage};
use super::evenly_spaced::lowpass::LowpassFilter;
use super::evenly_spaced::resampling::Resampling;
use super::evenly_spaced::store::TrackStore;
use super::kernels::layout::ElementLayout;
use super::key::KeyKind;
use super::uneven::keys::{TimedKeys, zeroed_key_floats, zeroed_keys};
use super::uneven::queries::SampleTimes;
use crate::common::memory::try_to_vec;
use crate::common::timeline::{Timeline, check_duration};
use crate::common::{FrameRate, Interpolation, Notation, Wrap};
use crate::error::{Error, Fault, Place, Result};

/// Tracks in a plain array, frame by frame, for one-off operations that write to another array.
///
/// Rotations are read as [`batch::read_rotations`] reads them, and results are written in the same
/// notation. Plain numbers and unit `x y z w` quaternions are borrowed without copying.
///
/// A key that contains a NaN is missing, as in [`TimedTracks`](crate::TimedTracks). An interpolated
/// quaternion is in the same hemisphere as the key before it.
///
/// ```
/// use quatrack::{AngleUnit, FrameRate, Interpolation, Notation, TrackArray};
///
/// // One joint, which rotates about Z from 170° through 180° to -150°.
/// let poses = [0.0, 0.0, 170.0, 0.0, 0.0, -150.0];
/// let tracks = TrackArray::rotations(&poses, Notation::RotationVector(AngleUnit::Degrees), 1)?;
/// let mut out = [0.0; 9];
/// let rate = FrameRate::whole(30)?;
/// tracks.resample(rate, FrameRate::whole(60)?, Interpolation::Slerp, &mut out)?;
/// assert!((out[5] + 170.0).abs() < 1e-3);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TrackArray<'a> {
    /// The keys, frame by frame. Rotations have been converted to unit `x y z w` quaternions.
    values: Cow<'a, [Real]>,
    /// The notation of the caller's rotations, or `None` for tracks of plain numbers.
    notation: Option<Notation>,
    track_count: usize,
    wrap: Wrap,
    /// The longest time between two keys, in seconds, that is interpolated.
    max_gap: f64,
}

impl<'a> TrackArray<'a> {
    /// Reads rotations that are listed frame by frame, with `track_count` rotations in each frame.
    ///
    /// # Errors
    ///
    /// Fails if there are no tracks or no numbers, if the last frame is incomplete, or if
    /// [`batch::read_rotations`] rejects a rotation.
    pub fn rotations(numbers: &'a [Real], notation: Notation, track_count: usize) -> Result<Self> {
        check_shape(numbers.len(), notation.width(), track_count)?;

        // `converted` stays empty if the numbers are already unit `x y z w` quaternions.
        let mut converted = Vec::new();
        let result = batch::read_rotations(numbers, notation, &mut converted).map(drop);
        let values = result.map(|()| {
            if converted.is_empty() { numbers.into() } else { cast_vec(converted).into() }
        });
        Self::new(values, Some(notation), track_count)
    }

    /// Borrows numbers that are listed frame by frame, with `track_count` numbers in each frame.
    /// Use this for data such as the components of positions.
    ///
    /// # Errors
    ///
    /// Fails if there are no tracks or no numbers, if the last frame is incomplete, or if a number
    /// is infinite.
    pub fn numbers(numbers: &'a [Real], track_count: usize) -> Result<Self> {
        let width = KeyKind::Number.width();
        check_shape(numbers.len(), width, track_count)?;
        let values = batch::check_no_infinity(numbers, width).map(|()| numbers.into());
        Self::new(values, None, track_count)
    }

    /// Creates the tracks if `values` is `Ok`. Otherwise returns its error, with the array index
    /// replaced by a track and a frame.
    fn new(
        values: Result<Cow<'a, [Real]>>,
        notation: Option<Notation>,
        track_count: usize,
    ) -> Result<Self> {
        let values = values.map_err(|error| match error {
            Error::Invalid { place: Place::Element { index, .. }, fault } => {
                key_error(index, track_count, fault)
            }
            other => other,
        })?;
        Ok(Self { values, notation, track_count, wrap: Wrap::Clamp, max_gap: f64::INFINITY })
    }

    /// Sets the behaviour for times outside the keys. The default is [`Wrap::Clamp`].
    #[must_use]
    pub fn with_wrap(self, wrap: Wrap) -> Self {
        Self { wrap, ..self }
    }

    /// Sets the longest allowed time between two keys. [`interpolate`](Self::interpolate) and
    /// [`fill_gaps`](Self::fill_gaps) do not interpolate across a longer gap. The default is
    /// infinity.
    ///
    /// See [`TimedTracks::with_max_gap`](crate::TimedTracks::with_max_gap).
    ///
    /// # Errors
    ///
    /// Fails if `seconds` is NaN or not positive.
    pub fn with_max_gap(self, seconds: f64) -> Result<Self> {
        check_duration("max_gap", seconds).map(|()| Self { max_gap: seconds, ..self })
    }

    /// Returns the number of keys in each track.
    pub fn frame_count(&self) -> usize {
        self.values.len() / self.kind().width() / self.track_count
    }

    /// Applies the filter of [`Tracks::lowpass`](crate::Tracks::lowpass) to frames at `rate`. Each
    /// filtered quaternion is in the same hemisphere as the previous key.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Tracks::lowpass`](crate::Tracks::lowpass), and if a key is
    /// missing.
    pub fn lowpass(self, rate: FrameRate, cutoff_hz: f64) -> Result<Self> {
        let Some(filter) = LowpassFilter::new(cutoff_hz, rate, self.frame_count())? else {
            return Ok(self);
        };
        let kind = self.kind();
        let width = self.kind().width();
        // The store below contains the whole source, from its frame 0.
        let source_start = 0;
        let filtered = TrackStore::from_frames(
            kind,
            rate,
            self.track_count,
            &self.values,
            ElementLayout::packed(width),
        )
        .map_err(|error| match self.values.iter().position(|value| value.is_nan()) {
            Some(index) => key_error(index / width, self.track_count, Fault::Missing),
            None => error,
        })
        .and_then(|store| filter.apply(&store, source_start))?;

        let frame_count = self.frame_count();
        let key_count = self.values.len() / width;
        let mut values = match self.values {
            Cow::Owned(values) => values,
            Cow::Borrowed(_) => zeroed_key_floats(frame_count, self.track_count, width)?,
        };
        filtered.copy_to(kind.sink(OutputStorage::Packed(&mut values), key_count))?;
        Ok(Self { values: values.into(), ..self })
    }

    /// Resamples the tracks from `rate` to `new_rate`, as
    /// [`Tracks::resample`](crate::Tracks::resample) does.
    ///
    /// # Errors
    ///
    /// Fails unless `out` has room for exactly [`FrameRate::resampled_frame_count`] frames. Also
    /// fails if there are too many new frames, or if memory runs out.
    pub fn resample(
        &self,
        rate: FrameRate,
        new_rate: FrameRate,
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        let resampling = Resampling::new(rate, self.frame_count(), new_rate, interpolation, None)?;
        let timeline = Timeline::from_frame_count(self.frame_count(), self.wrap)?;
        self.sample(timeline, SampleTimes::Frames(&resampling), interpolation, out)
    }

    /// Samples the tracks at `new_times`, given the time of each frame in `times`. It works like
    /// [`TimedTracks::sample_many`](crate::TimedTracks::sample_many).
    ///
    /// # Errors
    ///
    /// Fails unless `times` has one time for each frame, and the times are finite and sorted. Also
    /// fails if a new time is not finite or is outside the keys under [`Wrap::Error`], if `out`
    /// does not have exactly one frame for each new time, or if memory runs out.
    pub fn interpolate(
        &self,
        times: &[f64],
        new_times: &[f64],
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        let timeline = self.timeline(times)?;
        Error::check_each("new_times", new_times, |&time| timeline.check(time))?;
        self.sample(timeline, SampleTimes::Seconds(new_times), interpolation, out)
    }

    /// Writes the tracks to `out` with their missing keys interpolated, given the time of each
    /// frame in `times`. It works like [`TimedTracks::fill_gaps`](crate::TimedTracks::fill_gaps).
    ///
    /// Keys that are not filled stay NaN. Each quaternion is in the same hemisphere as the previous
    /// key.
    ///
    /// # Errors
    ///
    /// Fails unless `times` has one time for each frame, and the times are finite and sorted. Also
    /// fails if `out` is not as long as the input, or if memory runs out.
    pub fn fill_gaps(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        self.check_out(self.frame_count(), out)?;
        let timeline = self.timeline(times)?;
        let values = try_to_vec(&self.values)?;
        let mut keys = TimedKeys::new_normalized(self.kind(), timeline, self.track_count, values)?;
        keys.fill_gaps(self.max_gap, interpolation)?;
        let Some(notation) = self.notation else {
            out.copy_from_slice(&keys.values);
            return Ok(());
        };
        batch::write_rotations(cast_slice(&keys.values), notation, out)
    }

    fn kind(&self) -> KeyKind {
        if self.notation.is_some() { KeyKind::Rotation } else { KeyKind::Number }
    }

    /// Validates the frames' times, and combines them with the wrap mode and the maximum gap.
    fn timeline(&self, times: &[f64]) -> Result<Timeline> {
        Error::check_length("times", times.len(), self.frame_count())?;
        let mut timeline = Timeline::new(times)?;
        timeline.wrap = self.wrap;
        timeline.set_max_gap(self.max_gap).map(|()| timeline)
    }

    /// Checks that `out` is exactly `frame_count` frames long.
    fn check_out(&self, frame_count: usize, out: &[Real]) -> Result<()> {
        let numbers_per_frame = self.track_count * self.notation.map_or(1, Notation::width);
        Error::check_length("out", out.len(), frame_count.saturating_mul(numbers_per_frame))
    }

    /// Samples every track at `times`, and writes the results in the caller's notation.
    fn sample(
        &self,
        timeline: Timeline,
        times: SampleTimes,
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        self.check_out(times.len(), out)?;
        let kind = self.kind();
        let track_count = self.track_count;
        let values = (*self.values).into();
        let keys =
            TimedKeys { kind, timeline, track_count, values, is_normalized: true, tangents: None };
        let key_count = times.len() * track_count;
        let sample = |out: &mut [Real]| {
            keys.sample_many(times, interpolation, kind.sink(OutputStorage::Packed(out), key_count))
        };
        match self.notation {
            None | Some(Notation::Xyzw) => sample(out),
            Some(notation) => {
                let mut rotations = zeroed_keys(times.len(), track_count)?;
                sample(cast_slice_mut(&mut rotations))?;
                batch::write_rotations(&rotations, notation, out)
            }
        }
    }
}

/// Checks that `len` numbers make one or more whole frames, where each key is `width` numbers.
fn check_shape(len: usize, width: usize, track_count: usize) -> Result<()> {
    match (track_count, len) {
        (0, _) => Err(Error::Empty { name: "tracks" }),
        (_, 0) => Err(Error::Empty { name: "numbers" }),
        _ => Error::check_length(
            "numbers",
            len,
            len.next_multiple_of(track_count.saturating_mul(width)),
        ),
    }
}

/// Creates an error that names the track and the frame of key `index` in a frame-by-frame array.
fn key_error(index: usize, track_count: usize, fault: Fault) -> Error {
    Error::invalid(Place::Key { track: index % track_count, frame: index / track_count }, fault)
}
