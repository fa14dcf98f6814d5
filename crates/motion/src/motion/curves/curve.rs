//! One property over time, with its own key times.

use std::sync::Arc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::error::{Error, ErrorKind, Result};
use quatrack_core::internal::Kind;
use quatrack_core::{
    Error as CoreError, FrameRate, Interpolation, Key, Keyframes, Mat3, Place, Quat, Vec3,
};

/// The most numbers in the keys or poses that one call makes: 2 GiB of them.
pub const MAX_VALUES: u128 = 1 << 29;

pub type Sampler = Box<dyn Fn(&[f32]) -> Result<Vec<f32>>>;

/// How keys are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Linear,
    Step,
    Cubic,
}

impl Mode {
    /// A cubic key is an in-tangent, a value and an out-tangent.
    pub fn values_per_key(self) -> usize {
        if self == Self::Cubic { 3 } else { 1 }
    }
}

/// At least one key. It holds its end values outside its keys, and a NaN is a missing number.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Seconds, which never go backwards.
    pub times: Arc<[f32]>,
    pub values: Vec<f32>,
    /// Numbers in one value: 3, 4, or one for each morph target.
    pub width: usize,
    pub kind: Kind,
    pub mode: Mode,
}

impl Curve {
    pub fn linear<T: Key + Pod>(times: Arc<[f32]>, values: &[T]) -> Self {
        let kind = T::KIND;
        let values = cast_slice(values).to_vec();
        Self { times, values, width: kind.width(), kind, mode: Mode::Linear }
    }

    /// Fails where a 32-bit time cannot tell two frames apart.
    pub fn frame_times(rate: FrameRate, frame_count: usize) -> Result<Arc<[f32]>> {
        let times: Arc<[f32]> = (0..frame_count).map(|frame| rate.time_of(frame) as f32).collect();
        let Some(frame) = times.windows(2).position(|pair| pair[0] == pair[1]) else {
            return Ok(times);
        };
        let cause = format!(
            "32-bit times cannot tell frames {frame} and {} apart; split the take",
            frame + 1
        );
        Err(Error::new(ErrorKind::Limit, cause))
    }

    /// The numbers of one key, tangents included.
    pub fn key(&self, index: usize) -> &[f32] {
        let size = self.width * self.mode.values_per_key();
        &self.values[index * size..][..size]
    }

    pub fn value(&self, index: usize) -> &[f32] {
        &self.key(index)[self.mode.values_per_key() / 2 * self.width..][..self.width]
    }

    pub fn is_tangent(&self, element: usize) -> bool {
        self.mode == Mode::Cubic && element % 3 != 1
    }

    /// Whether no number is further than `slack` from the first key's, or from a flat tangent.
    pub fn stays_within(&self, slack: f32) -> bool {
        self.values.chunks(self.width).enumerate().all(|(element, numbers)| {
            let share = if self.is_tangent(element) { 0.0 } else { 1.0 };
            numbers
                .iter()
                .zip(self.value(0))
                .all(|(own, first)| (own - first * share).abs() <= slack)
        })
    }

    pub fn is_constant(&self) -> bool {
        self.stays_within(0.0)
    }

    /// For each number of a value, a least and a most that it never passes.
    #[cfg(feature = "gltf")]
    pub fn ranges(&self) -> Vec<[f32; 2]> {
        let mut ranges = vec![[f32::MAX, f32::MIN]; self.width];
        let last = self.times.len() - 1;
        for key in 0..=last {
            let [before, after] = [key.saturating_sub(1), last.min(key + 1)]
                .map(|other| self.times[other] - self.times[key]);
            for (index, (range, &value)) in ranges.iter_mut().zip(self.value(key)).enumerate() {
                // A cubic lies within the hull of its Bézier points.
                let handle = |part: usize, time: f32| match self.mode {
                    Mode::Cubic => value + self.key(key)[part * self.width + index] * time / 3.0,
                    _ => value,
                };
                for own in [value, handle(0, before), handle(2, after)] {
                    *range = [range[0].min(own), range[1].max(own)];
                }
            }
        }
        ranges
    }

    /// With only these of its keys.
    pub fn with_only(&self, keys: &[usize]) -> Self {
        let values = keys.iter().flat_map(|&key| self.key(key)).copied().collect();
        Self { times: keys.iter().map(|&key| self.times[key]).collect(), values, ..*self }
    }

    /// A curve of vectors, with each `v` replaced by `linear * v + shift`.
    pub fn mapped(&self, linear: Mat3, shift: Vec3) -> Self {
        let mut curve = self.clone();
        for (element, vector) in cast_slice_mut::<_, Vec3>(&mut curve.values).iter_mut().enumerate()
        {
            *vector = linear * *vector + if self.is_tangent(element) { Vec3::ZERO } else { shift };
        }
        curve
    }

    /// The sum of two curves of vectors. Curved or stepped keys at different times are joined by
    /// straight lines, through the frames of `rate` as well.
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
        if [self, other].iter().any(|curve| curve.mode != Mode::Linear) {
            let frames =
                rate.frames_between(0.0, times.iter().copied().fold(0.0, f32::max).into())?;
            Error::check_limit(frames as u128 * 4, MAX_VALUES, "numbers in keys")?;
            times.extend_from_slice(&Self::frame_times(rate, frames)?);
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        let values = sum(&self.sample(&times)?, &other.sample(&times)?);
        Ok(Self { times: times.into(), values, mode: Mode::Linear, ..*self })
    }

    /// The numbers at each of `times`.
    pub fn sample(&self, times: &[f32]) -> Result<Vec<f32>> {
        self.sampler()?(times)
    }

    /// For many calls of [`sample`](Self::sample).
    pub fn sampler(&self) -> Result<Sampler> {
        fn of<T: Key + Pod>(curve: &Curve) -> Result<Sampler> {
            let tracks = curve.tracks::<T>()?;
            Ok(Box::new(move |times| Track::sample_all(&tracks, times, Interpolation::Slerp)))
        }
        match self.kind {
            Kind::Number => of::<f32>(self),
            Kind::Vector => of::<Vec3>(self),
            Kind::Rotation => of::<Quat>(self),
        }
    }

    /// The curve in the form that samples: one track, or one for each morph target.
    pub fn tracks<T: Key + Pod>(&self) -> Result<Vec<Track<T>>> {
        let values = cast_slice::<f32, T>(&self.values);
        let times = widened(&self.times);
        let per_key = values.len() / times.len();
        let count = per_key / self.mode.values_per_key();
        let track = |track: usize| {
            let column = |part: usize| {
                Vec::from_iter(values[part * count + track..].iter().step_by(per_key).copied())
            };
            let keys = match self.mode {
                Mode::Cubic => Keyframes::with_tangents(&times, &column(1), &column(0), &column(2)),
                _ => Keyframes::new(&times, &column(0)),
            };
            let keys = keys.map_err(|error| match error {
                CoreError::Invalid { place: Place::Element { index, .. }, fault } => {
                    Error::invalid(format!("key {index} {fault}"))
                }
                other => Error::invalid(other),
            })?;
            Ok(Track { keys, mode: self.mode })
        };
        (0..count).map(track).collect()
    }
}

pub fn widened(times: &[f32]) -> Vec<f64> {
    times.iter().copied().map(f64::from).collect()
}

#[derive(Clone, Debug)]
pub struct Track<T: Key> {
    keys: Keyframes<T>,
    mode: Mode,
}

impl<T: Key + Pod> Track<T> {
    pub fn linear(times: &[f64], values: &[T]) -> Result<Self> {
        Ok(Self { keys: Keyframes::new(times, values)?, mode: Mode::Linear })
    }

    /// The caller chooses only how linear keys are joined.
    fn interpolation(&self, linear: Interpolation) -> Interpolation {
        match self.mode {
            Mode::Linear => linear,
            Mode::Step => Interpolation::Step,
            Mode::Cubic => Interpolation::Spline,
        }
    }

    #[cfg(feature = "gltf")]
    pub fn sample(&self, time: f64, linear: Interpolation) -> Result<T> {
        Ok(self.keys.sample(time, self.interpolation(linear))?)
    }

    pub fn sample_many(&self, times: &[f64], linear: Interpolation) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); times.len()];
        self.keys.sample_many(times, self.interpolation(linear), &mut values)?;
        Ok(values)
    }

    /// The numbers of all tracks, time after time.
    pub fn sample_all(tracks: &[Self], times: &[f32], linear: Interpolation) -> Result<Vec<f32>> {
        let times = widened(times);
        let mut numbers = vec![0.0; times.len() * tracks.len() * T::KIND.width()];
        for (index, track) in tracks.iter().enumerate() {
            let keys =
                cast_slice_mut::<f32, T>(&mut numbers)[index..].iter_mut().step_by(tracks.len());
            keys.zip(track.sample_many(&times, linear)?).for_each(|(key, value)| *key = value);
        }
        Ok(numbers)
    }
}
