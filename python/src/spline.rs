//! Defines the Python class `_native.Spline`, which does the computing for the package's
//! `RotationSpline`. A spline is fitted once, and can then be sampled many times.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use quatrack::double::{Quat, RotationSpline, TimedTracks, Vec3};
use quatrack::{Error, Place, Space};

use crate::arrays::{ArrayArgument, Object, OutputArray};
use crate::errors::{core_error, value_error};
use crate::threads;

/// The time to fit the spline to one key, as a multiple of the time of one quaternion product. The
/// total cost decides whether a call releases the GIL and uses threads.
const FIT_COST_PER_KEY: usize = 200;
/// The time to compute one sample of one track, in the same unit.
const SAMPLE_COST: usize = 8;

/// A smooth curve through the keys of one or more rotation tracks, computed in `f64`.
#[pyclass(frozen, module = "quatrack._native")]
pub struct Spline {
    spline: RotationSpline,
}

/// Converts an error from fitting. If the fit failed at a key, the message suggests alternatives.
fn fit_error(error: Error) -> PyErr {
    match error {
        Error::Invalid { place: Place::Key { frame, .. }, .. } => value_error(format!(
            "`rotations` changes too abruptly at `times[{frame}]` for a smooth spline; use Slerp, \
             or interpolate with method=\"spline\""
        )),
        _ => core_error(error),
    }
}

#[pymethods]
impl Spline {
    /// Fits a spline to quaternion `keys` of the shape `(frames, ..., 4)`. `times` are in seconds.
    #[new]
    fn new(py: Python, times: &Object, keys: &Object) -> PyResult<Self> {
        let times = ArrayArgument::new("times", times)?.to_vec_1d()?;
        let keys = ArrayArgument::new("rotations", keys)?.to_typed::<f64>()?;
        let keys = keys.view(&[4])?;
        let track_count = keys.len().checked_div(times.len()).unwrap_or(0);
        let spline = threads::run_by_cost(py, keys.len().saturating_mul(FIT_COST_PER_KEY), || {
            let numbers = keys.read_all()?;
            let rotations: &[Quat] = cast_slice(&numbers);
            let tracks =
                TimedTracks::from_frames(&times, track_count, rotations).map_err(core_error)?;
            Ok(RotationSpline::new(&tracks).map_err(fit_error)?.extrapolated())
        })?;
        Ok(Self { spline })
    }

    /// Samples the spline, or its derivative of this `order`, at each of `times`.
    ///
    /// Order 0 returns quaternions of the shape `(times, tracks, 4)`. Orders 1 and 2 return the
    /// angular velocity and acceleration in local space, of the shape `(times, tracks, 3)`.
    fn sample<'py>(&self, times: &Object<'py>, order: u8) -> PyResult<Object<'py>> {
        let py = times.py();
        let times = ArrayArgument::new("times", times)?.to_vec_1d()?;
        let component_count = if order > 0 { 3 } else { 4 };
        let mut out = OutputArray::<f64>::new(
            py,
            &[times.len(), self.spline.track_count(), component_count],
        )?;
        let numbers = out.numbers();
        let sample_count = numbers.len() / component_count;
        threads::run_by_cost(py, sample_count * SAMPLE_COST, || {
            let spline = &self.spline;
            let local = Space::Local;
            match order {
                0 => spline.sample_many(&times, cast_slice_mut::<_, Quat>(numbers)),
                1 => spline.angular_velocity(&times, local, cast_slice_mut::<_, Vec3>(numbers)),
                _ => spline.angular_acceleration(&times, local, cast_slice_mut::<_, Vec3>(numbers)),
            }
            .map_err(core_error)
        })?;
        Ok(out.into_object())
    }
}
