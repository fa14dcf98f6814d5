//! Tracks where their owner holds them: a plain array, in any notation.

use std::borrow::Cow;

use bytemuck::{cast_slice, cast_slice_mut, cast_vec};

use super::Real;
use super::batch::{self, sink::Target};
use super::even::lowpass::Filter;
use super::even::resampling::Resampling;
use super::even::store::Store;
use super::kernels::layout::Layout;
use super::key::Kind;
use super::uneven::keys::{Keys, zeroed};
use super::uneven::queries::Times;
use crate::common::memory::copy_of;
use crate::common::timeline::{Timeline, check_duration};
use crate::common::{FrameRate, Interpolation, Notation, Wrap};
use crate::error::{Error, Fault, Place, Result};

/// Tracks in a plain array, frame after frame, for one job from array to array.
///
/// Rotations are read as by [`batch::read_rotations`], and results have the same notation. Numbers
/// and unit `x y z w` quaternions are not copied. A key that holds a NaN is missing, as in
/// [`TimedTracks`](crate::TimedTracks). A quaternion between two keys has the sign of the earlier.
///
/// ```
/// use quatrack::{AngleUnit, FrameRate, Interpolation, Notation, TrackArray};
///
/// // One joint, which turns across the half turn.
/// let poses = [0.0, 0.0, 170.0, 0.0, 0.0, -150.0];
/// let tracks = TrackArray::rotations(&poses, Notation::RotationVector(AngleUnit::Degrees), 1)?;
/// let mut out = [0.0; 9];
/// tracks.resample(FrameRate::whole(30)?, FrameRate::whole(60)?, Interpolation::Slerp, &mut out)?;
/// assert!((out[5] + 170.0).abs() < 1e-3);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TrackArray<'a> {
    /// Unit quaternions, if there is a notation.
    values: Cow<'a, [Real]>,
    notation: Option<Notation>,
    track_count: usize,
    wrap: Wrap,
    max_gap: f64,
}

impl<'a> TrackArray<'a> {
    /// From `track_count` rotations for the first frame, then as many for the second, and so on.
    ///
    /// Fails without tracks or frames, if the last frame is not whole, and on what is no rotation.
    pub fn rotations(numbers: &'a [Real], notation: Notation, track_count: usize) -> Result<Self> {
        check_shape(numbers.len(), notation.width(), track_count)?;
        let mut spare = Vec::new();
        let read = batch::read_rotations(numbers, notation, &mut spare).map(drop);
        let values =
            read.map(|()| if spare.is_empty() { numbers.into() } else { cast_vec(spare).into() });
        Self::new(values, Some(notation), track_count)
    }

    /// The same for tracks of single numbers, such as the components of positions.
    pub fn numbers(numbers: &'a [Real], track_count: usize) -> Result<Self> {
        check_shape(numbers.len(), 1, track_count)?;
        Self::new(batch::check_no_infinity(numbers, 1).map(|()| numbers.into()), None, track_count)
    }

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

    /// See [`TimedTracks::with_wrap`](crate::TimedTracks::with_wrap).
    #[must_use]
    pub fn with_wrap(self, wrap: Wrap) -> Self {
        Self { wrap, ..self }
    }

    /// See [`TimedTracks::with_max_gap`](crate::TimedTracks::with_max_gap). It counts where times
    /// are given, and is also the longest gap that is [filled](Self::fill_gaps).
    pub fn with_max_gap(self, seconds: f64) -> Result<Self> {
        check_duration("max_gap", seconds).map(|()| Self { max_gap: seconds, ..self })
    }

    /// The number of keys in each track.
    pub fn frame_count(&self) -> usize {
        self.values.len() / self.kind().width() / self.track_count
    }

    /// As [`Tracks::lowpass`](crate::Tracks::lowpass), for frames at `rate`. It also fails on a
    /// missing key. The signs of quaternions become continuous.
    pub fn lowpass(self, rate: FrameRate, cutoff_hz: f64) -> Result<Self> {
        let Some(filter) = Filter::new(cutoff_hz, rate, self.frame_count())? else {
            return Ok(self);
        };
        let kind = self.kind();
        let width = self.kind().width();
        let filtered =
            Store::from_frames(kind, rate, self.track_count, &self.values, Layout::packed(width))
                .map_err(|error| match self.values.iter().position(|value| value.is_nan()) {
                    Some(index) => key_error(index / width, self.track_count, Fault::Missing),
                    None => error,
                })
                .and_then(|store| filter.apply(&store, 0))?;
        let count = self.values.len() / width;
        let mut values = match self.values {
            Cow::Owned(values) => values,
            Cow::Borrowed(_) => zeroed(count, 1, width)?,
        };
        filtered.copy_to(kind.sink(Target::Packed(&mut values), count))?;
        Ok(Self { values: values.into(), ..self })
    }

    /// As [`Tracks::resample`](crate::Tracks::resample), from one rate to another. Fails unless `out`
    /// has the numbers of [`FrameRate::resampled_frame_count`] frames.
    pub fn resample(
        &self,
        rate: FrameRate,
        new_rate: FrameRate,
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        let resampling = Resampling::new(rate, self.frame_count(), new_rate, interpolation, None)?;
        let frames = Timeline::of_frames(self.frame_count(), self.wrap)?;
        self.sample(frames, Times::Frames(&resampling), interpolation, out)
    }

    /// As [`TimedTracks::sample_many`](crate::TimedTracks::sample_many) at `new_times`, for frames
    /// at `times`. Fails unless there is a time for each frame, and they are finite and in order.
    pub fn interpolate(
        &self,
        times: &[f64],
        new_times: &[f64],
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        let timeline = self.timeline(times)?;
        Error::check_each("new_times", new_times, |&time| timeline.check(time))?;
        self.sample(timeline, Times::Seconds(new_times), interpolation, out)
    }

    /// As [`TimedTracks::fill_gaps`](crate::TimedTracks::fill_gaps), for frames at `times`. What is
    /// not filled stays NaN, and the signs of quaternions become continuous.
    pub fn fill_gaps(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        self.check_out(self.frame_count(), out)?;
        let timeline = self.timeline(times)?;
        let values = copy_of(&self.values)?;
        let mut keys = Keys::admitted(self.kind(), timeline, self.track_count, values)?;
        keys.fill_gaps(self.max_gap, interpolation)?;
        let Some(notation) = self.notation else {
            out.copy_from_slice(&keys.values);
            return Ok(());
        };
        batch::write_rotations(cast_slice(&keys.values), notation, out)
    }

    fn kind(&self) -> Kind {
        if self.notation.is_some() { Kind::Rotation } else { Kind::Number }
    }

    fn timeline(&self, times: &[f64]) -> Result<Timeline> {
        Error::check_length("times", times.len(), self.frame_count())?;
        let mut timeline = Timeline::new(times)?;
        timeline.wrap = self.wrap;
        timeline.set_max_gap(self.max_gap).map(|()| timeline)
    }

    fn check_out(&self, frames: usize, out: &[Real]) -> Result<()> {
        let each = self.track_count * self.notation.map_or(1, Notation::width);
        Error::check_length("out", out.len(), frames.saturating_mul(each))
    }

    fn sample(
        &self,
        timeline: Timeline,
        times: Times,
        interpolation: Interpolation,
        out: &mut [Real],
    ) -> Result<()> {
        self.check_out(times.len(), out)?;
        let kind = self.kind();
        let track_count = self.track_count;
        let values = (*self.values).into();
        let keys = Keys { kind, timeline, track_count, values, are_unit: true, tangents: None };
        let count = times.len() * track_count;
        let sample = |out: &mut [Real]| {
            keys.sample_many(times, interpolation, kind.sink(Target::Packed(out), count))
        };
        match self.notation {
            None | Some(Notation::Xyzw) => sample(out),
            Some(notation) => {
                let mut rotations = zeroed(times.len(), track_count, 1)?;
                sample(cast_slice_mut(&mut rotations))?;
                batch::write_rotations(&rotations, notation, out)
            }
        }
    }
}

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

fn key_error(index: usize, track_count: usize, fault: Fault) -> Error {
    Error::invalid(Place::Key { track: index % track_count, frame: index / track_count }, fault)
}
