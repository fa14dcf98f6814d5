//! A `RotationSpline`, which is fitted once and sampled often.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use quatrack::double::{Quat, RotationSpline, TimedTracks, Vec3};
use quatrack::{Error, Place, Space};

use crate::arrays::{Given, Object, Output};
use crate::errors::{of_core, refuse};
use crate::threads;

/// The time of fitting a key and of sampling one, in those of a product.
const FIT_COST: usize = 200;
const COST: usize = 8;

#[pyclass(frozen, module = "quatrack._native")]
pub struct Spline {
    spline: RotationSpline,
}

fn unfit(error: Error) -> PyErr {
    match error {
        Error::Invalid { place: Place::Key { frame, .. }, .. } => refuse(format!(
            "`rotations` turns too abruptly at `times[{frame}]` for a smooth spline; use Slerp, or \
             interpolate with method=\"spline\""
        )),
        _ => of_core(error),
    }
}

#[pymethods]
impl Spline {
    /// `keys` has the shape `(frames, ..., 4)`.
    #[new]
    fn new(py: Python, times: &Object, keys: &Object) -> PyResult<Self> {
        let times = Given::new("times", times)?.to_list()?;
        let keys = Given::new("rotations", keys)?.typed::<f64>()?;
        let keys = keys.view(&[4])?;
        let track_count = keys.len().checked_div(times.len()).unwrap_or(0);
        let spline = threads::run(py, keys.len().saturating_mul(FIT_COST), || {
            let tracks =
                TimedTracks::from_frames(&times, track_count, cast_slice::<_, Quat>(&keys.all()?));
            Ok(RotationSpline::new(&tracks.map_err(of_core)?).map_err(unfit)?.extrapolated())
        })?;
        Ok(Self { spline })
    }

    /// Rotations, or their first or second derivative, as `(times, tracks, 4 or 3)`.
    fn sample<'py>(&self, times: &Object<'py>, order: u8) -> PyResult<Object<'py>> {
        let py = times.py();
        let times = Given::new("times", times)?.to_list()?;
        let width = if order > 0 { 3 } else { 4 };
        let mut out = Output::<f64>::new(py, &[times.len(), self.spline.track_count(), width])?;
        let numbers = out.numbers();
        threads::run(py, numbers.len() / width * COST, || {
            let spline = &self.spline;
            let local = Space::Local;
            match order {
                0 => spline.sample_many(&times, cast_slice_mut::<_, Quat>(numbers)),
                1 => spline.angular_velocity(&times, local, cast_slice_mut::<_, Vec3>(numbers)),
                _ => spline.angular_acceleration(&times, local, cast_slice_mut::<_, Vec3>(numbers)),
            }
            .map_err(of_core)
        })?;
        Ok(out.into_object())
    }
}
