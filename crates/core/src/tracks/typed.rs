//! The public track store.

use std::{fmt, marker::PhantomData, ops::RangeInclusive};

use super::Real;
use super::batch::operand::sealed;
use super::batch::sink::{KeyStore, Sink, Target};
use super::batch::source::Source;
use super::batch::{self, Output, read_lane};
use super::even::lowpass::Filter;
use super::even::resampling::Resampling;
use super::even::sample::Position;
use super::even::store::Store;
use super::kernels::layout::Layout;
use super::key::{Key, Kind};
use super::keyframes::Keyframes;
use super::math::{Quat, Vec3, floats};
use super::simd::{Block, Engine, LANES};
use super::velocity::angular_velocity;
use crate::common::FrameRate;
use crate::common::Space;
use crate::common::parallel;
use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Fault, Result};

/// Many tracks with keys at the same evenly spaced times, laid out for SIMD.
///
/// Keys are checked on the way in, and a NaN, an infinity or a zero rotation is an error that names
/// its track and frame. Rotations are normalised and given the sign nearer to the key before.
/// There is always at least one track and one frame. Tracks are stored sixteen together, and
/// sixteen that never move cost one key each.
///
/// As an operand of a [`batch`] operation, tracks are their keys, frame after frame, whatever their
/// rate. A result that is written to them is checked like any other keys; that allocates, and a refusal changes nothing.
///
/// ```
/// use quatrack::{FrameRate, Interpolation, Quat, Tracks};
///
/// let keys: Vec<Quat> = (0..=120).map(|frame| Quat::from_rotation_z(frame as f32 / 120.0)).collect();
/// let tracks = Tracks::from_tracks(FrameRate::whole(120)?, &[keys])?;
/// let slower = tracks.resample(FrameRate::whole(30)?, Interpolation::Slerp)?;
/// assert_eq!(slower.frame_count(), 31);
///
/// let mut pose = [Quat::IDENTITY];
/// slower.sample(0.55, Interpolation::Slerp, &mut pose)?;
/// assert!((pose[0].angle() - 0.55).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone)]
pub struct Tracks<T> {
    pub(super) store: Store,
    key: PhantomData<T>,
}

impl<T: Key> Tracks<T> {
    fn of(store: Store) -> Self {
        Self { store, key: PhantomData }
    }

    /// Tracks that hold still at the identity or at zero, for a [`batch`] operation to write to.
    /// Fails unless there is a track and a frame, and on more keys than can be counted.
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
        Store::still(T::KIND, rate, track_count, frame_count, floats(&[T::default()])).map(Self::of)
    }

    /// From `track_count` keys for the first frame, then as many for the second, and so on.
    pub fn from_frames(rate: FrameRate, track_count: usize, keys: &[T]) -> Result<Self> {
        Store::from_frames(
            T::KIND,
            rate,
            track_count,
            floats(keys),
            Layout::packed(T::KIND.width()),
        )
        .map(Self::of)
    }

    /// From the keys of each track. Fails unless all have the same number.
    pub fn from_tracks(rate: FrameRate, tracks: &[impl AsRef<[T]>]) -> Result<Self> {
        let tracks = Vec::from_iter(tracks.iter().map(|track| floats(track.as_ref())));
        Store::from_tracks(T::KIND, rate, &tracks).map(Self::of)
    }

    /// Samples curves that have their own key times, at `rate` over a span of `seconds`. Frame 0
    /// is at the start of the span. Fails if the span is not finite or ends before it starts,
    /// and on a curve that refuses its times.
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
            return Err(Error::element("seconds", 1, Fault::TimeGoesBackwards));
        }
        if curves.is_empty() {
            return Err(Error::Empty { name: "curves" });
        }
        let frame_count = rate.frames_between(start, end)?;
        Error::check_each("curves", curves, |curve| curve.check(start).and(curve.check(end)))?;
        let mut keys = Vec::new();
        let count = curves.len().saturating_mul(frame_count);
        keys.try_reserve_exact(count)
            .map_err(|_| Error::TooLarge { count: count as u128, unit: "keys" })?;
        keys.resize(count, T::default());
        let times = Vec::from_iter((0..frame_count).map(|frame| start + rate.time_of(frame)));
        parallel::try_chunks(&mut keys, frame_count, 16 * frame_count, |first, keys| {
            let mut pairs = curves[first..].iter().zip(keys.chunks_mut(frame_count));
            pairs.try_for_each(|(curve, keys)| curve.sample_many(&times, interpolation, keys))
        })?;
        Self::from_tracks(rate, &Vec::from_iter(keys.chunks(frame_count)))
    }

    /// With this rule for times outside the keys. The default is to clamp.
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.store.wrap = wrap;
        self
    }

    /// The rule for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.store.wrap
    }

    /// Frames per second.
    pub fn rate(&self) -> FrameRate {
        self.store.rate
    }

    /// The number of tracks.
    pub fn track_count(&self) -> usize {
        self.store.track_count
    }

    /// The number of keys in each track.
    pub fn frame_count(&self) -> usize {
        self.store.frame_count
    }

    /// The time of the last frame in seconds. The first is at 0.
    pub fn duration(&self) -> f64 {
        self.rate().time_of(self.frame_count() - 1)
    }

    /// One key, or `None` if the track or the frame does not exist.
    pub fn key(&self, track: usize, frame: usize) -> Option<T> {
        let exists = track < self.track_count() && frame < self.frame_count();
        exists.then(|| read_lane(self.store.row(track / LANES, frame), track % LANES))
    }

    /// All keys, one frame after another.
    pub fn to_frames(&self) -> Vec<T> {
        let mut keys = vec![T::zeroed(); self.track_count() * self.frame_count()];
        batch::copy(self, &mut keys).expect("the lengths agree");
        keys
    }

    /// The value of every track at one time. Allocates nothing.
    ///
    /// Fails if `seconds` is not finite, or unless `out` has one element per track.
    pub fn sample(
        &self,
        seconds: f64,
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.store.sample(seconds, interpolation, out.sink())
    }

    /// The same motion at another rate, at the same speed.
    ///
    /// [`FrameRate::resampled_frame_count`] gives the number of frames, and one that lands on a
    /// source frame is that frame exactly. Nothing is filtered: before lowering the rate, consider
    /// [`lowpass`](Self::lowpass). Fails if the result would not fit in memory.
    pub fn resample(&self, rate: FrameRate, interpolation: Interpolation) -> Result<Self> {
        let mut out = Self::of(Store::unshaped(T::KIND, rate));
        self.resample_into(rate, interpolation, &mut out)?;
        Ok(out)
    }

    /// [`resample`](Self::resample) into an existing store, which allocates only if it must grow.
    pub fn resample_into(
        &self,
        rate: FrameRate,
        interpolation: Interpolation,
        out: &mut Self,
    ) -> Result<()> {
        let resampling =
            Resampling::new(self.rate(), self.frame_count(), rate, interpolation, None)?;
        resampling.run(&self.store, 0, 0..resampling.frame_count(), &mut out.store)
    }

    /// Some frames of a resampling, from tracks that hold exactly their source range.
    #[doc(hidden)]
    pub fn resample_window(
        &self,
        resampling: &Resampling,
        frames: std::ops::Range<usize>,
    ) -> Result<Self> {
        resampling.run_window(&self.store, frames).map(Self::of)
    }

    /// Removes motion faster than `cutoff_hz`, without delay, and keeps the first and last keys.
    ///
    /// Motion below 0.75 of the cutoff changes by at most 2.5e-4 of its size, and above 1.25 of it at
    /// most as much remains. That takes five periods of the cutoff to each side of a key; a shorter
    /// track is filtered less sharply. A cutoff at or above half the rate changes nothing.
    /// Fails unless the cutoff is
    /// positive and finite, and where a joint keeps spinning at over twice the cutoff.
    pub fn lowpass(&self, cutoff_hz: f64) -> Result<Self> {
        match Filter::new(cutoff_hz, self.rate(), self.frame_count())? {
            Some(filter) => filter.apply(&self.store, 0).map(Self::of),
            None => Ok(self.clone()),
        }
    }
}

impl Tracks<Quat> {
    /// [`from_frames`](Self::from_frames) for quaternions with the real part last.
    pub fn from_xyzw(rate: FrameRate, track_count: usize, keys: &[[Real; 4]]) -> Result<Self> {
        Self::from_frames(rate, track_count, bytemuck::cast_slice(keys))
    }

    /// [`from_frames`](Self::from_frames) for quaternions with the real part first.
    pub fn from_wxyz(rate: FrameRate, track_count: usize, keys: &[[Real; 4]]) -> Result<Self> {
        Store::from_frames(Kind::Rotation, rate, track_count, keys.as_flattened(), Layout::WXYZ)
            .map(Self::of)
    }

    /// For each track, whether its rotation in `frame` is that in a frame of `other`, but for rounding.
    #[doc(hidden)]
    pub fn match_frames(&self, frame: usize, other: (&Self, usize), out: &mut [bool]) {
        for (group, out) in out.chunks_mut(LANES).enumerate() {
            let mut is_near = [true; LANES];
            let mut is_opposite = [true; LANES];
            for (a, b) in self.store.row(group, frame).iter().zip(other.0.store.row(group, other.1))
            {
                for lane in 0..LANES {
                    is_near[lane] &= (a.0[lane] - b.0[lane]).abs() <= 2.0 * Real::EPSILON;
                    is_opposite[lane] &= (a.0[lane] + b.0[lane]).abs() <= 2.0 * Real::EPSILON;
                }
            }
            (0..out.len()).for_each(|lane| out[lane] = is_near[lane] | is_opposite[lane]);
        }
    }

    /// The angular velocity at each key, as an axis times radians per second.
    ///
    /// It is the mean of the steps before and after the key, at which the spline passes it. An open
    /// end has only one step. Fails if the result would not fit in memory.
    pub fn angular_velocity(&self, space: Space) -> Result<Tracks<Vec3>> {
        angular_velocity(&self.store, space).map(Tracks::of)
    }
}

impl<T: Key> sealed::Input<T> for &Tracks<T> {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        (self.store.source(), Some(self.track_count().saturating_mul(self.frame_count())))
    }
}

impl<T: Key> sealed::Output<T> for &mut Tracks<T> {
    #[inline(always)]
    fn sink(&mut self) -> Sink<'_> {
        let len = self.track_count().saturating_mul(self.frame_count());
        Sink::new::<T>(Target::Keys(&mut self.store), len)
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

/// For sampling several stores of one rate and length side by side.
impl<T: Key> Tracks<T> {
    #[inline]
    pub(crate) fn position_of(&self, seconds: f64) -> Result<Position, Fault> {
        self.store.position_of(seconds)
    }

    /// Fills the start of each row of `out`, which is `stride` blocks long, from group `first` on.
    #[inline]
    pub(crate) fn sample_groups(
        &self,
        engine: Engine,
        position: Position,
        interpolation: Interpolation,
        first: usize,
        out: &mut [Block],
        stride: usize,
    ) {
        self.store.sample_groups(engine, position, interpolation, first, out, stride);
    }
}
