//! Defines [`Keyframes`], a single animation track whose keys have arbitrary times.

use std::marker::PhantomData;

use super::batch::{Output, read_lane};
use super::key::Key;
use super::math::as_floats;
use super::uneven::keys::{Tangents, TimedKeys};
use super::uneven::queries::SampleTimes;
use crate::common::{Interpolation, Wrap};
use crate::error::{Fault, Result};

/// A single track whose keys may be unevenly spaced, such as sparse keyframes or sensor readings.
///
/// Times are in seconds. Two keys at the same time form a jump, and sampling at that time returns
/// the later key.
///
/// [`Tracks::bake`](super::Tracks::bake) converts many `Keyframes` to a fixed frame rate, which is
/// faster to sample. For many tracks that share their times, or that have gaps, use
/// [`TimedTracks`](super::TimedTracks).
///
/// ```
/// use quatrack::{Interpolation, Keyframes};
///
/// let height = Keyframes::new(&[0.0, 0.1, 2.1], &[0.0_f32, 1.0, 3.0])?;
/// assert_eq!(height.sample(1.1, Interpolation::Slerp)?, 2.0);
/// assert_eq!(height.sample(9.0, Interpolation::Slerp)?, 3.0);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[doc(alias = "Slerp")]
#[derive(Clone, Debug, PartialEq)]
pub struct Keyframes<T> {
    keys: TimedKeys<'static>,
    key_type: PhantomData<T>,
}

impl<T: Key> Keyframes<T> {
    /// Creates a track with one value for each time. Rotations may have any length and sign.
    ///
    /// # Errors
    ///
    /// Fails if there are no keys, or if `times` and `values` differ in length. Also fails on a
    /// time that is earlier than the previous one, a NaN, an infinity or a zero rotation. The error
    /// then identifies the key.
    pub fn new(times: &[f64], values: &[T]) -> Result<Self> {
        TimedKeys::from_one_track(T::KIND, times, as_floats(values), None)
            .map(|keys| Self { keys, key_type: PhantomData })
    }

    /// Creates a track with explicit tangents in units per second, as in glTF's `CUBICSPLINE`.
    ///
    /// [`Interpolation::Spline`] then evaluates a cubic Hermite curve for each component, and
    /// normalises rotations afterwards. The other interpolation methods ignore the tangents.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`new`](Self::new). Also fails unless each key has a finite
    /// in-tangent and a finite out-tangent.
    pub fn with_tangents(
        times: &[f64],
        values: &[T],
        in_tangents: &[T],
        out_tangents: &[T],
    ) -> Result<Self> {
        let tangents =
            Some(Tangents { incoming: as_floats(in_tangents), outgoing: as_floats(out_tangents) });
        TimedKeys::from_one_track(T::KIND, times, as_floats(values), tangents)
            .map(|keys| Self { keys, key_type: PhantomData })
    }

    /// Sets the behaviour for times outside the keys. The default is [`Wrap::Clamp`].
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.keys.timeline.wrap = wrap;
        self
    }

    /// Returns the behaviour for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.keys.timeline.wrap
    }

    /// Returns the time of each key in seconds.
    pub fn times(&self) -> &[f64] {
        &self.keys.timeline.times
    }

    /// Returns the value of each key. Rotations are as they were passed in, not normalised.
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(&self.keys.values)
    }

    /// Checks that the track can be sampled at this time.
    pub(super) fn check(&self, seconds: f64) -> Result<(), Fault> {
        self.keys.timeline.check(seconds)
    }

    /// Samples the track at one time.
    ///
    /// # Errors
    ///
    /// Fails if `seconds` is not finite, or is outside the keys under [`Wrap::Error`].
    pub fn sample(&self, seconds: f64, interpolation: Interpolation) -> Result<T> {
        // The sampler computes sixteen values at once. The value for `seconds` is the first.
        let blocks = self.keys.sample(seconds, interpolation)?;
        Ok(read_lane(&blocks, 0))
    }

    /// Samples the track at each of `times`, which may be in any order. This method computes
    /// sixteen samples at once, and does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if a time is not finite, or is outside the keys under [`Wrap::Error`]. Also fails
    /// unless `out` has one element for each time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.keys.sample_many(SampleTimes::Seconds(times), interpolation, out.sink())
    }
}
