//! Defines [`Tracks`], the public type for animation tracks at a fixed frame rate.
//!
//! `Tracks` is a typed wrapper around [`TrackStore`], which implements the operations for all key
//! types. The store keeps tracks in groups of sixteen (`LANES`), one in each SIMD lane. A row is
//! one frame of a group, with one [`Block`] of sixteen floats for each component.

use std::{fmt, marker::PhantomData, ops::RangeInclusive};

use super::Real;
use super::batch::operand::sealed;
use super::batch::sink::{KeyStore, OutputSink, OutputStorage};
use super::batch::source::InputSource;
use super::batch::{self, Output, read_lane};
use super::evenly_spaced::lowpass::LowpassFilter;
use super::evenly_spaced::resampling::Resampling;
use super::evenly_spaced::store::TrackStore;
use super::evenly_spaced::timing::FramePosition;
use super::kernels::layout::ElementLayout;
use super::key::{Key, KeyKind};
use super::keyframes::Keyframes;
use super::math::{Quat, Vec3, as_floats};
use super::simd::{Block, Engine, LANES};
use super::velocity::angular_velocity;
use crate::common::FrameRate;
use crate::common::Space;
use crate::common::parallel;
use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Fault, Result};

/// A set of tracks with a key at every frame of a fixed frame rate, laid out for SIMD.
///
/// There is always at least one track and one frame. Keys are validated when they are stored: a
/// NaN, an infinity or a zero rotation is an error that identifies its track and frame. Rotations
/// are normalised, and each is negated if that brings it nearer to the previous key.
///
/// Tracks are stored in groups of sixteen. If all tracks of a group are constant, only one key is
/// stored for each track.
///
/// A [`batch`] operation treats `Tracks` as an array of all keys, frame by frame, and ignores the
/// frame rate. Results written to `Tracks` are validated like any other keys. Such a write
/// allocates, and leaves the tracks unchanged if it fails.
///
/// ```
/// use quatrack::{FrameRate, Interpolation, Quat, Tracks};
///
/// let keys = Vec::from_iter((0..=120).map(|frame| Quat::from_rotation_z(frame as f32 / 120.0)));
/// let tracks = Tracks::from_tracks(FrameRate::whole(120)?, &[keys])?;
/// let resampled = tracks.resample(FrameRate::whole(30)?, Interpolation::Slerp)?;
/// assert_eq!(resampled.frame_count(), 31);
///
/// let mut pose = [Quat::IDENTITY];
/// resampled.sample(0.55, Interpolation::Slerp, &mut pose)?;
/// assert!((pose[0].angle() - 0.55).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone)]
pub struct Tracks<T> {
    pub(super) store: TrackStore,
    key: PhantomData<T>,
}

impl<T: Key> Tracks<T> {
    fn from_store(store: TrackStore) -> Self {
        Self { store, key: PhantomData }
    }

    /// Creates constant tracks, to be used as the output of a [`batch`] operation. Rotations are
    /// the identity, and vectors and numbers are zero.
    ///
    /// # Errors
    ///
    /// Fails if either count is zero. Returns [`Error::TooLarge`] if there are too many frames or
    /// keys.
    ///
    /// # Examples
    ///
    /// ```
    /// use quatrack::{EulerAxes, EulerOrder, FrameRate, Quat, Tracks, batch};
    ///
    /// // Three frames of two joints.
    /// let angles = [[0.0, 0.0, 0.5]; 6];
    /// let mut tracks = Tracks::<Quat>::new(FrameRate::whole(30)?, 2, 3)?;
    /// batch::from_euler(&angles, EulerOrder::Intrinsic(EulerAxes::XYZ), &mut tracks)?;
    /// assert!((tracks.key(1, 2).unwrap().angle() - 0.5).abs() < 1e-6);
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    pub fn new(rate: FrameRate, track_count: usize, frame_count: usize) -> Result<Self> {
        TrackStore::new_constant(
            T::KIND,
            rate,
            track_count,
            frame_count,
            as_floats(&[T::default()]),
        )
        .map(Self::from_store)
    }

    /// Creates tracks from keys that are listed frame by frame, with `track_count` keys in each
    /// frame.
    ///
    /// # Errors
    ///
    /// Fails if there are no tracks or no keys, if the last frame is incomplete, if a key is not
    /// finite or is a zero rotation, or if the keys would not fit in memory.
    pub fn from_frames(rate: FrameRate, track_count: usize, keys: &[T]) -> Result<Self> {
        TrackStore::from_frames(
            T::KIND,
            rate,
            track_count,
            as_floats(keys),
            ElementLayout::packed(T::KIND.width()),
        )
        .map(Self::from_store)
    }

    /// Creates tracks from separate slices of keys, one slice for each track.
    ///
    /// # Errors
    ///
    /// Fails if there are no tracks or no keys, if the tracks differ in length, if a key is not
    /// finite or is a zero rotation, or if the keys would not fit in memory.
    pub fn from_tracks(rate: FrameRate, tracks: &[impl AsRef<[T]>]) -> Result<Self> {
        let tracks = Vec::from_iter(tracks.iter().map(|track| as_floats(track.as_ref())));
        TrackStore::from_tracks(T::KIND, rate, &tracks).map(Self::from_store)
    }

    /// Creates tracks by sampling `curves` at `rate` over the time span `seconds`. Frame 0 is at
    /// the start of the span.
    ///
    /// # Errors
    ///
    /// Fails if `curves` is empty, if the span is not finite or ends before it starts, or if it
    /// extends outside a curve that uses [`Wrap::Error`] or [`Wrap::Nan`]. Also fails if the result
    /// has too many frames or would not fit in memory.
    pub fn bake(
        curves: &[Keyframes<T>],
        seconds: RangeInclusive<f64>,
        rate: FrameRate,
        interpolation: Interpolation,
    ) -> Result<Self> {
        let (start, end) = seconds.into_inner();
        if !start.is_finite() || !end.is_finite() {
            return Err(Error::argument("seconds", Fault::NotFinite));
        }
        if end < start {
            let end_index = 1;
            return Err(Error::element("seconds", end_index, Fault::TimeGoesBackwards));
        }
        if curves.is_empty() {
            return Err(Error::Empty { name: "curves" });
        }
        let frame_count = rate.frames_between(start, end)?;
        Error::check_each("curves", curves, |curve| curve.check(start).and(curve.check(end)))?;

        let mut keys = Vec::new();
        let key_count = curves.len().saturating_mul(frame_count);
        keys.try_reserve_exact(key_count)
            .map_err(|_| Error::TooLarge { count: key_count as u128, unit: "keys" })?;
        keys.resize(key_count, T::default());
        let times = Vec::from_iter((0..frame_count).map(|frame| start + rate.time_of(frame)));
        // Sampling one key takes about as long as 16 slerps (quaternion interpolations). `parallel`
        // uses this estimate to split the job among threads.
        let work_per_key = 16;
        parallel::try_for_each_chunk(
            &mut keys,
            frame_count,
            work_per_key * frame_count,
            |first_curve, keys| {
                let mut pairs = curves[first_curve..].iter().zip(keys.chunks_mut(frame_count));
                pairs.try_for_each(|(curve, keys)| curve.sample_many(&times, interpolation, keys))
            },
        )?;
        Self::from_tracks(rate, &Vec::from_iter(keys.chunks(frame_count)))
    }

    /// Sets the behaviour for times outside the keys. The default is [`Wrap::Clamp`].
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.store.wrap = wrap;
        self
    }

    /// Returns the behaviour for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.store.wrap
    }

    /// Returns the frame rate.
    pub fn rate(&self) -> FrameRate {
        self.store.rate
    }

    /// Returns the number of tracks.
    pub fn track_count(&self) -> usize {
        self.store.track_count
    }

    /// Returns the number of keys in each track.
    pub fn frame_count(&self) -> usize {
        self.store.frame_count
    }

    /// Returns the time of the last frame in seconds. The first frame is at 0.
    pub fn duration(&self) -> f64 {
        self.rate().time_of(self.frame_count() - 1)
    }

    /// Returns one key, or `None` if the track or the frame does not exist.
    pub fn key(&self, track: usize, frame: usize) -> Option<T> {
        let exists = track < self.track_count() && frame < self.frame_count();
        exists.then(|| read_lane(self.store.row(track / LANES, frame), track % LANES))
    }

    /// Returns all keys, frame by frame.
    #[expect(clippy::missing_panics_doc, reason = "the vector is allocated with the right length")]
    pub fn to_frames(&self) -> Vec<T> {
        let mut keys = vec![T::zeroed(); self.track_count() * self.frame_count()];
        batch::copy(self, &mut keys).expect("the lengths agree");
        keys
    }

    /// Samples every track at one time. This method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if `seconds` is not finite, if it is outside the keys under [`Wrap::Error`], or if
    /// `out` does not have one element for each track.
    pub fn sample(
        &self,
        seconds: f64,
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.store.sample(seconds, interpolation, out.sink())
    }

    /// Returns the tracks resampled to another frame rate. The playback speed does not change.
    ///
    /// [`FrameRate::resampled_frame_count`] returns the number of new frames. A new frame at the
    /// same time as a source frame is an exact copy of it. No filter is applied, so consider
    /// calling [`lowpass`](Self::lowpass) before lowering the rate.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if the result has too many frames or would not fit in memory.
    pub fn resample(&self, rate: FrameRate, interpolation: Interpolation) -> Result<Self> {
        let mut out = Self::from_store(TrackStore::empty(T::KIND, rate));
        self.resample_into(rate, interpolation, &mut out)?;
        Ok(out)
    }

    /// Works like [`resample`](Self::resample), but writes the result to `out`. It allocates only
    /// if `out` must grow.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`resample`](Self::resample).
    pub fn resample_into(
        &self,
        rate: FrameRate,
        interpolation: Interpolation,
        out: &mut Self,
    ) -> Result<()> {
        let resampling =
            Resampling::new(self.rate(), self.frame_count(), rate, interpolation, None)?;
        // `self.store` contains the whole source, from its frame 0.
        let source_start = 0;
        resampling.run(&self.store, source_start, 0..resampling.frame_count(), &mut out.store)
    }

    /// Computes only the range `frames` of the resampled tracks. `self` must contain exactly the
    /// source frames `resampling.source_range(frames)`.
    ///
    /// # Errors
    ///
    /// Fails if `self` has any other number of frames, if the resampling's low-pass
    /// filter fails, or if the result would not fit in memory.
    #[doc(hidden)]
    pub fn resample_window(
        &self,
        resampling: &Resampling,
        frames: std::ops::Range<usize>,
    ) -> Result<Self> {
        resampling.run_window(&self.store, frames).map(Self::from_store)
    }

    /// Removes frequencies above `cutoff_hz`. The filter adds no delay, and keeps the
    /// first and last keys.
    ///
    /// A frequency below 0.75 times the cutoff changes by at most 2.5e-4 of its amplitude. A
    /// frequency above 1.25 times the cutoff is reduced to at most 2.5e-4 of its amplitude. This
    /// accuracy needs `5 / cutoff_hz` seconds of keys on each side of a key, so a shorter track is
    /// filtered less sharply. A cutoff at or above half the frame rate changes nothing.
    ///
    /// # Errors
    ///
    /// Fails if the cutoff is not positive and finite, or if a rotation track spins continuously at
    /// more than `2 * cutoff_hz` revolutions per second. Also fails if a result overflows or would
    /// not fit in memory.
    pub fn lowpass(&self, cutoff_hz: f64) -> Result<Self> {
        // `self.store` contains the whole source, from its frame 0.
        let source_start = 0;
        match LowpassFilter::new(cutoff_hz, self.rate(), self.frame_count())? {
            Some(filter) => filter.apply(&self.store, source_start).map(Self::from_store),
            None => Ok(self.clone()),
        }
    }
}

impl Tracks<Quat> {
    /// Creates rotation tracks from quaternions with the real part last, frame by frame.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`from_frames`](Self::from_frames).
    pub fn from_xyzw(rate: FrameRate, track_count: usize, keys: &[[Real; 4]]) -> Result<Self> {
        Self::from_frames(rate, track_count, bytemuck::cast_slice(keys))
    }

    /// Creates rotation tracks from quaternions with the real part first, frame by frame.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`from_frames`](Self::from_frames).
    pub fn from_wxyz(rate: FrameRate, track_count: usize, keys: &[[Real; 4]]) -> Result<Self> {
        TrackStore::from_frames(
            KeyKind::Rotation,
            rate,
            track_count,
            keys.as_flattened(),
            ElementLayout::WXYZ,
        )
        .map(Self::from_store)
    }

    /// Compares `frame` of these tracks with `other_frame` of `other`, and sets `out[track]` to
    /// whether the two rotations are equal. Signs and rounding errors are ignored.
    #[doc(hidden)]
    pub fn match_frames(
        &self,
        frame: usize,
        (other, other_frame): (&Self, usize),
        out: &mut [bool],
    ) {
        for (group, out) in out.chunks_mut(LANES).enumerate() {
            let mut is_near = [true; LANES];
            let mut is_opposite = [true; LANES];
            let row = self.store.row(group, frame);
            let other_row = other.store.row(group, other_frame);
            for (Block(a), Block(b)) in row.iter().zip(other_row) {
                for lane in 0..LANES {
                    is_near[lane] &= (a[lane] - b[lane]).abs() <= 2.0 * Real::EPSILON;
                    is_opposite[lane] &= (a[lane] + b[lane]).abs() <= 2.0 * Real::EPSILON;
                }
            }
            (0..out.len()).for_each(|lane| out[lane] = is_near[lane] | is_opposite[lane]);
        }
    }

    /// Returns the angular velocity at each key, as an axis multiplied by radians per second.
    ///
    /// The result is the mean of the velocities over the intervals before and after the key.
    /// [`Interpolation::Spline`] passes through the key at this velocity. The first and last keys
    /// use only one interval, unless the tracks loop.
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if the result would not fit in memory.
    pub fn angular_velocity(&self, space: Space) -> Result<Tracks<Vec3>> {
        angular_velocity(&self.store, space).map(Tracks::from_store)
    }
}

// These two implementations let `Tracks` be an input or the output of a `batch` operation.
impl<T: Key> sealed::Input<T> for &Tracks<T> {
    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        (self.store.source(), Some(self.track_count().saturating_mul(self.frame_count())))
    }
}

impl<T: Key> sealed::Output<T> for &mut Tracks<T> {
    #[inline(always)]
    fn sink(&mut self) -> OutputSink<'_> {
        let len = self.track_count().saturating_mul(self.frame_count());
        OutputSink::new::<T>(OutputStorage::Tracks(&mut self.store), len)
    }
}

impl<T: Key> PartialEq for Tracks<T> {
    fn eq(&self, other: &Self) -> bool {
        let shape = |tracks: &Self| {
            (tracks.rate(), tracks.wrap(), tracks.track_count(), tracks.frame_count())
        };
        shape(self) == shape(other) && self.to_frames() == other.to_frames()
    }
}

impl<T: Key> fmt::Debug for Tracks<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracks")
            .field("rate", &self.rate())
            .field("wrap", &self.wrap())
            .field("track_count", &self.track_count())
            .field("frame_count", &self.frame_count())
            .finish_non_exhaustive()
    }
}

// `Clip` uses these methods to locate a time once, and then to sample its rotations, translations
// and scales at that position.
impl<T: Key> Tracks<T> {
    /// Converts a time to a position between two frames, after applying the wrap mode.
    #[inline]
    pub(crate) fn position_of(&self, seconds: f64) -> Result<FramePosition, Fault> {
        self.store.position_of(seconds)
    }

    /// Samples the groups of sixteen tracks from `first_group` on. Each group's results are one row
    /// in `out`, and consecutive rows start `stride` blocks apart.
    #[inline]
    pub(crate) fn sample_groups(
        &self,
        engine: Engine,
        position: FramePosition,
        interpolation: Interpolation,
        first_group: usize,
        out: &mut [Block],
        stride: usize,
    ) {
        self.store.sample_groups(engine, position, interpolation, first_group, out, stride);
    }
}
