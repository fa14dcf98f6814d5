//! A sampler's keys as keyframes that can be sampled.

use bytemuck::{Pod, cast_slice};

use super::{
    channel::{Mode, Sampler},
    error::{Error, Result},
};
use crate::common::Interpolation;
use crate::error::{Error as CoreError, Place};
use crate::tracks::{Key, Keyframes};

/// One translation, rotation, scale or morph weight over time.
#[derive(Clone, Debug)]
pub(super) struct Curve<T: Key> {
    keys: Keyframes<T>,
    mode: Mode,
}

impl<T: Key + Pod> Curve<T> {
    /// One curve, or one for each morph target.
    pub fn from_sampler(sampler: &Sampler, times: &[f32], output: &[f32]) -> Result<Vec<Self>> {
        let (values, mode) = (cast_slice::<f32, T>(output), sampler.mode);
        let times: Vec<f64> = times.iter().copied().map(f64::from).collect();
        let per_key = values.len() / times.len();
        let curve_count = per_key / mode.values_per_key();
        let read = |curve: usize| {
            let column = |part: usize| {
                Vec::from_iter(
                    values[part * curve_count + curve..].iter().step_by(per_key).copied(),
                )
            };
            let keys = match mode {
                Mode::CubicSpline => {
                    Keyframes::with_tangents(&times, &column(1), &column(0), &column(2))
                }
                _ => Keyframes::new(&times, &column(0)),
            };
            let keys = keys.map_err(|error| match error {
                CoreError::Invalid { place: Place::Element { index, .. }, fault } => {
                    Error::invalid(sampler.output.path(), format!("key {index} {fault}"))
                }
                other => Error::invalid(sampler.output.path(), other),
            })?;
            Ok(Self { keys, mode })
        };
        (0..curve_count).map(read).collect()
    }

    pub fn linear(times: &[f64], values: &[T]) -> Result<Self> {
        Ok(Self { keys: Keyframes::new(times, values)?, mode: Mode::Linear })
    }

    #[cfg(feature = "bvh")]
    pub fn has_steps(&self) -> bool {
        let values = self.keys.values();
        self.mode == Mode::Step
            && values
                .iter()
                .any(|value| bytemuck::bytes_of(value) != bytemuck::bytes_of(&values[0]))
    }

    /// The caller chooses only how LINEAR keys are joined.
    fn interpolation(&self, linear: Interpolation) -> Interpolation {
        match self.mode {
            Mode::Linear => linear,
            Mode::Step => Interpolation::Step,
            Mode::CubicSpline => Interpolation::Spline,
        }
    }

    pub fn sample(&self, time: f64, linear: Interpolation) -> Result<T> {
        Ok(self.keys.sample(time, self.interpolation(linear))?)
    }

    pub fn sample_many(&self, times: &[f64], linear: Interpolation) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); times.len()];
        self.keys.sample_many(times, self.interpolation(linear), &mut values)?;
        Ok(values)
    }
}

/// A time as glTF stores it. A key at `0.1` is later than 3/30 in `f64`, which would make a step
/// land one frame late.
pub(super) fn as_key_time(time: f64) -> f64 {
    let rounded = time as f32;
    if rounded.is_finite() { rounded.into() } else { time }
}
