//! Defines [`Curve`], the keys of one animated property with their times.
//!
//! A curve stores plain numbers, whatever its type of value. For sampling, it is converted into
//! [`CurveTrack`]s, which contain typed keys.

use std::sync::Arc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::error::{Error, ErrorKind, Result};
use quatrack_core::internal::KeyKind;
use quatrack_core::{
    Error as CoreError, FrameRate, Interpolation, Key, Keyframes, Mat3, Place, Quat, Vec3,
};

/// The largest number of `f32` values in the keys or poses that one call may create. That many
/// values take 2 GiB.
pub const MAX_VALUES: u128 = 1 << 29;

/// A function that samples a curve at a list of times, and returns the values one after another.
pub type CurveSampler = Box<dyn Fn(&[f32]) -> Result<Vec<f32>>>;

/// The interpolation between the keys of a curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CurveMode {
    /// Linear interpolation, which is slerp for rotations.
    Linear,
    /// Each value lasts until the next key.
    Step,
    /// A cubic Hermite spline, with tangents stored in the keys.
    Cubic,
}

impl CurveMode {
    /// Returns the number of elements in a key. A cubic key has three: the in-tangent, the value
    /// and the out-tangent. Other keys have only the value.
    pub fn elements_per_key(self) -> usize {
        if self == Self::Cubic { 3 } else { 1 }
    }
}

/// The keys of one animated property. There is always at least one key.
///
/// Before the first key and after the last, the curve is constant. A NaN marks a missing number.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// The time of each key in seconds. The times never decrease.
    pub times: Arc<[f32]>,
    /// The elements of all keys, one key after another. An element is a value or a tangent.
    pub values: Vec<f32>,
    /// The number of components in an element: 3 for a vector, 4 for a rotation, or one for each
    /// morph target.
    pub width: usize,
    /// Whether the values are plain numbers, vectors or rotations.
    pub kind: KeyKind,
    pub mode: CurveMode,
}

impl Curve {
    /// The index of the in-tangent among the three elements of a cubic key.
    pub(super) const IN_TANGENT: usize = 0;
    /// The index of the value among the three elements of a cubic key.
    pub(super) const CUBIC_VALUE: usize = 1;
    /// The index of the out-tangent among the three elements of a cubic key.
    pub(super) const OUT_TANGENT: usize = 2;

    /// Creates a linear curve with one value for each of `times`.
    pub fn linear<T: Key + Pod>(times: Arc<[f32]>, values: &[T]) -> Self {
        let kind = T::KIND;
        let values = cast_slice(values).to_vec();
        Self { times, values, width: kind.width(), kind, mode: CurveMode::Linear }
    }

    /// Returns the times of the first `frame_count` frames at `rate`. Fails if two frames have the
    /// same time as an `f32`.
    pub fn frame_times(rate: FrameRate, frame_count: usize) -> Result<Arc<[f32]>> {
        let times: Arc<[f32]> = (0..frame_count).map(|frame| rate.time_of(frame) as f32).collect();
        let Some(frame) = times.windows(2).position(|pair| pair[0] == pair[1]) else {
            return Ok(times);
        };
        let cause = format!(
            "frames {frame} and {} have the same time as 32-bit numbers; split the animation into \
             shorter ones",
            frame + 1
        );
        Err(Error::new(ErrorKind::Limit, cause))
    }

    /// Returns the numbers of one key, including its tangents.
    pub fn key(&self, index: usize) -> &[f32] {
        let size = self.width * self.mode.elements_per_key();
        &self.values[index * size..][..size]
    }

    /// Returns the value of one key, without its tangents.
    pub fn value(&self, index: usize) -> &[f32] {
        // The value is the middle element: the second of three, or the only one.
        &self.key(index)[self.mode.elements_per_key() / 2 * self.width..][..self.width]
    }

    /// Returns whether the element with this index is a tangent, and not a value.
    pub fn is_tangent(&self, element: usize) -> bool {
        self.mode == CurveMode::Cubic && element % 3 != Self::CUBIC_VALUE
    }

    /// Returns the index of the key at the animation's second frame. That is the first key of the
    /// movement if the animation starts with a reference pose.
    ///
    /// Returns `None` unless a key lies within 1 % of `second_frame_time` and is not the first key.
    pub fn key_at_second_frame(&self, second_frame_time: f64) -> Option<usize> {
        let key = self.times.partition_point(|&time| f64::from(time) < 0.99 * second_frame_time);
        let key_time = f64::from(*self.times.get(key)?);
        (key > 0 && key_time < 1.01 * second_frame_time).then_some(key)
    }

    /// Returns whether the curve is nearly constant. Every component of a value must be within
    /// `tolerance` of the first key, and every component of a tangent within `tolerance` of zero.
    pub fn is_nearly_constant(&self, tolerance: f32) -> bool {
        self.values.chunks(self.width).enumerate().all(|(element, numbers)| {
            // A value is compared with the first key's value, and a tangent with zero.
            let first_key_factor = if self.is_tangent(element) { 0.0 } else { 1.0 };
            numbers
                .iter()
                .zip(self.value(0))
                .all(|(number, first)| (number - first * first_key_factor).abs() <= tolerance)
        })
    }

    /// Returns whether all values are equal and all tangents are zero.
    pub fn is_constant(&self) -> bool {
        self.is_nearly_constant(0.0)
    }

    /// Returns `[min, max]` bounds for each component. The curve also stays within them between
    /// keys.
    #[cfg(feature = "gltf")]
    pub fn component_bounds(&self) -> Vec<[f32; 2]> {
        let mut bounds = vec![[f32::MAX, f32::MIN]; self.width];
        let last_key = self.times.len() - 1;
        for key in 0..=last_key {
            let time_to_previous = self.times[key.saturating_sub(1)] - self.times[key];
            let time_to_next = self.times[last_key.min(key + 1)] - self.times[key];
            for (component, &value) in self.value(key).iter().enumerate() {
                // A cubic lies within the convex hull of its Bézier control points, so those give
                // the bounds. A control point lies a third of the way along a tangent.
                let control_point = |tangent: usize, seconds: f32| match self.mode {
                    CurveMode::Cubic => {
                        value + self.key(key)[tangent * self.width + component] * seconds / 3.0
                    }
                    _ => value,
                };
                let incoming = control_point(Self::IN_TANGENT, time_to_previous);
                let outgoing = control_point(Self::OUT_TANGENT, time_to_next);
                let [min, max] = &mut bounds[component];
                for point in [value, incoming, outgoing] {
                    *min = min.min(point);
                    *max = max.max(point);
                }
            }
        }
        bounds
    }

    /// Returns a copy that has only the keys with these indices.
    pub fn select_keys(&self, keys: &[usize]) -> Self {
        let values = keys.iter().flat_map(|&key| self.key(key)).copied().collect();
        Self { times: keys.iter().map(|&key| self.times[key]).collect(), values, ..*self }
    }

    /// Returns a copy of a vector curve in which each value `v` becomes `matrix * v + offset`.
    /// Tangents are only multiplied by the matrix.
    pub fn transformed(&self, matrix: Mat3, offset: Vec3) -> Self {
        let mut curve = self.clone();
        for (element, vector) in cast_slice_mut::<_, Vec3>(&mut curve.values).iter_mut().enumerate()
        {
            *vector = matrix * *vector + if self.is_tangent(element) { Vec3::ZERO } else { offset };
        }
        curve
    }

    /// Returns the sum of two vector curves.
    ///
    /// Curves with the same times and interpolation are added key by key. Otherwise the sum is a
    /// linear curve with the key times of both. If either curve is cubic or stepped, the sum also
    /// gets a key at every frame of `rate`, so that it follows that curve's shape.
    pub fn plus(&self, other: &Self, rate: FrameRate) -> Result<Self> {
        let sum = |a: &[f32], b: &[f32]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a + b));
        if (&self.times, self.mode) == (&other.times, other.mode) {
            return Ok(Self {
                values: sum(&self.values, &other.values),
                times: self.times.clone(),
                ..*self
            });
        }

        let mut times = [&self.times[..], &other.times[..]].concat();
        if [self, other].iter().any(|curve| curve.mode != CurveMode::Linear) {
            let end = times.iter().copied().fold(0.0, f32::max);
            let frame_count = rate.frames_between(0.0, end.into())?;
            // Each key needs a time and three components.
            Error::check_limit(frame_count as u128 * 4, MAX_VALUES, "numbers in keys")?;
            times.extend_from_slice(&Self::frame_times(rate, frame_count)?);
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        let values = sum(&self.sample(&times)?, &other.sample(&times)?);
        Ok(Self { times: times.into(), values, mode: CurveMode::Linear, ..*self })
    }

    /// Evaluates the curve at each of `times`, and returns the values one after another.
    pub fn sample(&self, times: &[f32]) -> Result<Vec<f32>> {
        self.sampler()?(times)
    }

    /// Returns a function that is equivalent to [`sample`](Self::sample), but prepares the keys
    /// only once. Use it to sample the same curve repeatedly.
    pub fn sampler(&self) -> Result<CurveSampler> {
        fn typed_sampler<T: Key + Pod>(curve: &Curve) -> Result<CurveSampler> {
            let tracks = curve.tracks::<T>()?;
            Ok(Box::new(move |times| CurveTrack::sample_all(&tracks, times, Interpolation::Slerp)))
        }
        match self.kind {
            KeyKind::Number => typed_sampler::<f32>(self),
            KeyKind::Vector => typed_sampler::<Vec3>(self),
            KeyKind::Rotation => typed_sampler::<Quat>(self),
        }
    }

    /// Converts the curve into typed tracks for sampling. A curve of morph weights has a track for
    /// each morph target, and any other curve has one track.
    pub fn tracks<T: Key + Pod>(&self) -> Result<Vec<CurveTrack<T>>> {
        let values = cast_slice::<f32, T>(&self.values);
        let times = times_to_f64(&self.times);
        // `stride` is the number of `T` values in one key, counting all tracks and all tangents.
        let stride = values.len() / times.len();
        let track_count = stride / self.mode.elements_per_key();
        let build_track = |track: usize| {
            // Collects this track's entry of one element, such as the in-tangent, from every key.
            let gather = |element: usize| {
                let first = element * track_count + track;
                Vec::from_iter(values[first..].iter().step_by(stride).copied())
            };
            let keys = match self.mode {
                CurveMode::Cubic => Keyframes::with_tangents(
                    &times,
                    &gather(Self::CUBIC_VALUE),
                    &gather(Self::IN_TANGENT),
                    &gather(Self::OUT_TANGENT),
                ),
                _ => Keyframes::new(&times, &gather(0)),
            };
            let keys = keys.map_err(|error| match error {
                CoreError::Invalid { place: Place::Element { index, .. }, fault: problem } => {
                    Error::invalid(format!("key {index} {problem}"))
                }
                other => Error::invalid(other),
            })?;
            Ok(CurveTrack { keys, mode: self.mode })
        };
        (0..track_count).map(build_track).collect()
    }
}

/// Converts key times from `f32` to `f64`.
pub fn times_to_f64(times: &[f32]) -> Vec<f64> {
    times.iter().copied().map(f64::from).collect()
}

/// The typed keys of one track of a curve, ready for sampling.
///
/// The sampling methods take a `linear_interpolation`, such as slerp or nlerp. It applies only to
/// linear curves, because stepped and cubic curves define their interpolation themselves.
#[derive(Clone, Debug)]
pub struct CurveTrack<T: Key> {
    keys: Keyframes<T>,
    mode: CurveMode,
}

impl<T: Key + Pod> CurveTrack<T> {
    /// Creates a linear track with one value for each of `times`.
    pub fn linear(times: &[f64], values: &[T]) -> Result<Self> {
        Ok(Self { keys: Keyframes::new(times, values)?, mode: CurveMode::Linear })
    }

    /// Returns the interpolation to sample this track with.
    fn interpolation(&self, linear_interpolation: Interpolation) -> Interpolation {
        match self.mode {
            CurveMode::Linear => linear_interpolation,
            CurveMode::Step => Interpolation::Step,
            CurveMode::Cubic => Interpolation::Spline,
        }
    }

    /// Evaluates the track at one time, in seconds.
    #[cfg(feature = "gltf")]
    pub fn sample(&self, time: f64, linear_interpolation: Interpolation) -> Result<T> {
        Ok(self.keys.sample(time, self.interpolation(linear_interpolation))?)
    }

    /// Evaluates the track at each of `times`.
    pub fn sample_many(
        &self,
        times: &[f64],
        linear_interpolation: Interpolation,
    ) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); times.len()];
        self.keys.sample_many(times, self.interpolation(linear_interpolation), &mut values)?;
        Ok(values)
    }

    /// Evaluates all tracks at each of `times`. The result has the layout of a curve's values: the
    /// numbers of all tracks at the first time, then at the second time, and so on.
    pub fn sample_all(
        tracks: &[Self],
        times: &[f32],
        linear_interpolation: Interpolation,
    ) -> Result<Vec<f32>> {
        let times = times_to_f64(times);
        let mut numbers = vec![0.0; times.len() * tracks.len() * T::KIND.width()];
        for (index, track) in tracks.iter().enumerate() {
            let keys =
                cast_slice_mut::<f32, T>(&mut numbers)[index..].iter_mut().step_by(tracks.len());
            keys.zip(track.sample_many(&times, linear_interpolation)?)
                .for_each(|(key, value)| *key = value);
        }
        Ok(numbers)
    }
}
