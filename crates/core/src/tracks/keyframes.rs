//! One track with its own key times.

use std::marker::PhantomData;

use super::batch::{Output, read_lane};
use super::key::Key;
use super::math::floats;
use super::uneven::keys::Keys;
use super::uneven::queries::Times;
use crate::common::{Interpolation, Wrap};
use crate::error::{Fault, Result};

/// One track with its own, possibly uneven, key times: sparse keyframes or sensor readings.
///
/// Times are in seconds. Two keys at one time make a jump, and that time takes the later key.
/// [`Tracks::bake`](super::Tracks::bake) turns many of these into a store that samples faster, and
/// [`TimedTracks`](super::TimedTracks) holds many tracks that share their times, with gaps.
///
/// ```
/// use quatrack::{Interpolation, Keyframes};
///
/// let height = Keyframes::new(&[0.0, 0.1, 2.1], &[0.0_f32, 1.0, 3.0])?;
/// assert_eq!(height.sample(1.1, Interpolation::Slerp)?, 2.0);
/// assert_eq!(height.sample(9.0, Interpolation::Slerp)?, 3.0);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Keyframes<T> {
    keys: Keys<'static>,
    key: PhantomData<T>,
}

impl<T: Key> Keyframes<T> {
    /// One value for each time. Rotations may have any length and sign.
    ///
    /// Fails, naming the key, on a time earlier than the one before it, on a NaN or an infinity and
    /// on a zero rotation; and if there are no keys or the lengths differ.
    pub fn new(times: &[f64], values: &[T]) -> Result<Self> {
        Keys::as_given(T::KIND, times, floats(values), None)
            .map(|keys| Self { keys, key: PhantomData })
    }

    /// Keys with their own tangents, in units per second, as in glTF's `CUBICSPLINE`.
    ///
    /// [`Interpolation::Spline`] is then the cubic Hermite curve of each component, and rotations
    /// are normalised afterwards. Other methods ignore the tangents. Fails as [`new`](Self::new) does.
    pub fn with_tangents(
        times: &[f64],
        values: &[T],
        in_tangents: &[T],
        out_tangents: &[T],
    ) -> Result<Self> {
        let tangents = Some([floats(in_tangents), floats(out_tangents)]);
        Keys::as_given(T::KIND, times, floats(values), tangents)
            .map(|keys| Self { keys, key: PhantomData })
    }

    /// With this rule for times outside the keys. The default is to clamp.
    #[must_use]
    pub fn with_wrap(mut self, wrap: Wrap) -> Self {
        self.keys.timeline.wrap = wrap;
        self
    }

    /// The rule for times outside the keys.
    pub fn wrap(&self) -> Wrap {
        self.keys.timeline.wrap
    }

    /// The time of each key in seconds.
    pub fn times(&self) -> &[f64] {
        &self.keys.timeline.times
    }

    /// The value of each key, as it was given.
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(&self.keys.values)
    }

    pub(super) fn check(&self, seconds: f64) -> Result<(), Fault> {
        self.keys.timeline.check(seconds)
    }

    /// The value at one time. Fails if `seconds` is not finite.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation) -> Result<T> {
        Ok(read_lane(&self.keys.sample(seconds, interpolation)?, 0))
    }

    /// The value at each of `times`, in any order, sixteen at once. Allocates nothing.
    ///
    /// Fails if a time is not finite, or unless `out` has one element per time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        mut out: impl Output<T>,
    ) -> Result<()> {
        self.keys.sample_many(Times::Seconds(times), interpolation, out.sink())
    }
}
