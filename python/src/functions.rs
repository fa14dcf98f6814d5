//! Defines the array functions that the Python package calls.
//!
//! Each function parses its arguments, chooses `f32` or `f64` from their dtypes, and calls the
//! function of the same name in the module `numeric`, which is compiled once for each precision.
//! The docstrings in `python/quatrack` describe the shapes.

use std::borrow::Cow;

use pyo3::{prelude::*, types::PyTuple};
use quatrack::{FrameRate, Notation, Space, Wrap};

use crate::arguments::{
    self, FrameTimes, SeriesArgument, component_order, is_truthy, parse_choice,
};
use crate::arrays::{ArrayArgument, Object, ShortVec, result_is_f32};
use crate::errors::{core_error, value_error};

/// Evaluates `$call` with `$numeric` as the name of either the `f32` or the `f64` version of the
/// module `numeric`. The dtypes of `$arguments`, which are [`ArrayArgument`]s, decide which.
macro_rules! with_matching_precision {
    ($arguments:expr, $numeric:ident => $call:expr) => {
        if result_is_f32($arguments) {
            use crate::float32::numeric as $numeric;
            $call
        } else {
            use crate::float64::numeric as $numeric;
            $call
        }
    };
}

/// Converts `values` to an array of `float32` or `float64`. `name` is what error messages call the
/// argument.
#[pyfunction]
pub fn as_floats<'py>(name: String, values: &Object<'py>) -> PyResult<Object<'py>> {
    let values = ArrayArgument::new(name, values)?;
    with_matching_precision!([&values], numeric => {
        Ok(values.to_typed::<numeric::Real>()?.into_object())
    })
}

/// Applies the element-wise `operation`, such as `"slerp"`, to its broadcast arguments.
///
/// `names` replaces the default names of the arguments in error messages.
#[pyfunction]
#[pyo3(signature = (operation, arguments, scalar_first, out, names=None))]
pub fn apply<'py>(
    operation: &str,
    arguments: &Bound<'py, PyTuple>,
    #[pyo3(from_py_with = is_truthy)] scalar_first: bool,
    out: &Object<'py>,
    names: Option<Vec<String>>,
) -> PyResult<Object<'py>> {
    let default_names: &[&str] = match operation {
        "power" => &["q", "n"],
        "rotate" => &["q", "v"],
        "aim_ik" => &["sight", "target", "pole"],
        "two_bone_ik" => &["limb", "target", "pole"],
        _ if arguments.len() == 1 => &["q"],
        _ => &["a", "b", "t"],
    };
    let mut arrays = ShortVec::new();
    let mut names = names.into_iter().flatten();
    for (value, &default_name) in arguments.iter().zip(default_names) {
        let name = names.next().map_or(Cow::Borrowed(default_name), Cow::Owned);
        arrays.push(ArrayArgument::new(name, &value)?);
    }
    let order = component_order(scalar_first);
    with_matching_precision!(&arrays, numeric => numeric::apply(operation, &arrays, order, out))
}

/// Converts rotations from the notation `source` to the notation `target`.
///
/// A notation is a way to store a rotation as numbers, such as `"xyzw"` or `"matrix"`. `seq` has
/// the axis letters of Euler angles, and `degrees` says whether angles are in degrees or radians.
/// `name` is what error messages call the argument `rotations`.
#[pyfunction]
pub fn convert<'py>(
    name: String,
    rotations: &Object<'py>,
    source: &str,
    target: &str,
    seq: &str,
    #[pyo3(from_py_with = is_truthy)] degrees: bool,
    out: &Object<'py>,
) -> PyResult<Object<'py>> {
    let rotations = ArrayArgument::new(name, rotations)?;
    let source = arguments::parse_notation(source, seq, degrees)?;
    let target = arguments::parse_notation(target, seq, degrees)?;
    with_matching_precision!([&rotations], numeric => {
        numeric::convert(&rotations, source, target, out)
    })
}

/// Returns the mean of the quaternions `q` over `axes`.
#[pyfunction]
pub fn mean<'py>(
    q: &Object<'py>,
    weights: &Object<'py>,
    axes: Vec<isize>,
    #[pyo3(from_py_with = is_truthy)] scalar_first: bool,
) -> PyResult<Object<'py>> {
    let q = ArrayArgument::new("q", q)?;
    let weights = ArrayArgument::optional("weights", weights)?;
    let order = component_order(scalar_first);
    with_matching_precision!([&q], numeric => numeric::mean(&q, weights.as_ref(), &axes, order))
}

/// A time series as the Python package passes it: the argument's name, the array, the name of its
/// notation (see [`convert`]), and the time axis.
type SeriesTuple<'py> = (String, Object<'py>, String, isize);

/// Parses a time series. The notation `"linear"` means plain numbers rather than rotations.
fn parse_series((name, values, notation, axis): SeriesTuple) -> PyResult<SeriesArgument> {
    let notation = match notation.as_str() {
        "linear" => None,
        notation => {
            // A time series never contains Euler angles, and its rotation vectors are in radians.
            let euler_axes = "";
            let degrees = false;
            Some(arguments::parse_notation(notation, euler_axes, degrees)?)
        }
    };
    Ok(SeriesArgument { array: ArrayArgument::new(name, &values)?, notation, axis })
}

/// Resamples a time series from `fps` to `new_fps`.
///
/// `lowpass_name` is the name that error messages use for the argument `lowpass`.
#[pyfunction]
pub fn resample<'py>(
    keys: SeriesTuple<'py>,
    fps: &Object,
    new_fps: &Object,
    method: &str,
    lowpass: &Object,
    lowpass_name: &str,
) -> PyResult<Object<'py>> {
    let keys = parse_series(keys)?;
    let method = arguments::parse_method(method)?;
    let rate = arguments::parse_rate("fps", fps)?;
    let new_rate = arguments::parse_rate("new_fps", new_fps)?;
    let cutoff = arguments::parse_lowpass(lowpass_name, lowpass)?.cutoff(rate, new_rate);
    with_matching_precision!([&keys.array], numeric => {
        numeric::resample(&keys, rate, new_rate, method, cutoff)
    })
}

/// Samples a time series at each of `new_times`. `times` has the time of each key, and `outside`
/// says what happens before the first key and after the last.
#[pyfunction]
pub fn interpolate<'py>(
    keys: SeriesTuple<'py>,
    times: &Object,
    new_times: &Object,
    method: &str,
    max_gap: f64,
    outside: &str,
) -> PyResult<Object<'py>> {
    let wrap_modes =
        [("raise", Wrap::Error), ("clamp", Wrap::Clamp), ("loop", Wrap::Loop), ("nan", Wrap::Nan)];
    let keys = parse_series(keys)?;
    let method = arguments::parse_method(method)?;
    let wrap = parse_choice("outside", outside, &wrap_modes)?;
    let timing = FrameTimes::from_array(times)?;
    let new_times = ArrayArgument::new("new_times", new_times)?.to_vec_1d()?;
    with_matching_precision!([&keys.array], numeric => {
        numeric::interpolate(&keys, &timing, &new_times, method, wrap, max_gap)
    })
}

/// Interpolates the missing keys of a time series.
#[pyfunction]
pub fn fill_gaps<'py>(
    keys: SeriesTuple<'py>,
    times: &Object,
    method: &str,
    max_gap: f64,
) -> PyResult<Object<'py>> {
    let keys = parse_series(keys)?;
    let method = arguments::parse_method(method)?;
    let timing = if times.is_none() {
        // Assume one frame per second, so that `max_gap` is a number of frames.
        FrameTimes::Rate(FrameRate::whole(1).map_err(core_error)?)
    } else {
        FrameTimes::from_array(times)?
    };
    with_matching_precision!([&keys.array], numeric => {
        numeric::fill_gaps(&keys, &timing, method, max_gap)
    })
}

/// Negates quaternions as needed to keep their sign continuous along `axis`.
#[pyfunction]
pub fn unflip<'py>(q: &Object<'py>, axis: isize) -> PyResult<Object<'py>> {
    let array = ArrayArgument::new("q", q)?;
    let keys = SeriesArgument { array, notation: Some(Notation::Xyzw), axis };
    with_matching_precision!([&keys.array], numeric => numeric::unflip(&keys))
}

/// Parses the arguments that `angular_velocity` and `integrate` share. Exactly one of `fps` and
/// `times` must be given. `frame` names the coordinate frame of the velocities.
fn parse_timing_and_space(
    fps: &Object,
    times: &Object,
    frame: &str,
) -> PyResult<(FrameTimes, Space)> {
    let timing = match (arguments::parse_optional_rate("fps", fps)?, times.is_none()) {
        (Some(rate), true) => FrameTimes::Rate(rate),
        (None, false) => FrameTimes::from_array(times)?,
        _ => return Err(value_error("give either `fps` or `times`")),
    };
    let spaces = [("world", Space::World), ("local", Space::Local), ("body", Space::Local)];
    Ok((timing, parse_choice("frame", frame, &spaces)?))
}

/// Returns the angular velocity at each key of a time series of quaternions.
#[pyfunction]
pub fn angular_velocity<'py>(
    keys: SeriesTuple<'py>,
    fps: &Object,
    times: &Object,
    frame: &str,
) -> PyResult<Object<'py>> {
    let keys = parse_series(keys)?;
    let (timing, space) = parse_timing_and_space(fps, times, frame)?;
    with_matching_precision!([&keys.array], numeric => {
        numeric::angular_velocity(&keys, &timing, space)
    })
}

/// Integrates a time series of angular velocities to rotations.
///
/// `keys` has the velocities, but its notation does not describe them. That notation is the
/// component order of the quaternions in `start` and in the result.
#[pyfunction]
pub fn integrate<'py>(
    keys: SeriesTuple<'py>,
    start: &Object<'py>,
    fps: &Object,
    times: &Object,
    frame: &str,
) -> PyResult<Object<'py>> {
    let omega = parse_series(keys)?;
    let (timing, space) = parse_timing_and_space(fps, times, frame)?;
    let start = ArrayArgument::optional("start", start)?;
    let arguments = start.iter().chain([&omega.array]);
    with_matching_precision!(arguments, numeric => {
        numeric::integrate(&omega, start.as_ref(), &timing, space)
    })
}

/// Returns the world positions and the world rotations of all joints.
#[pyfunction]
pub fn forward_kinematics<'py>(
    rotations: &Object<'py>,
    offsets: &Object<'py>,
    parents: &Object<'py>,
    root: &Object<'py>,
    #[pyo3(from_py_with = is_truthy)] scalar_first: bool,
) -> PyResult<(Object<'py>, Object<'py>)> {
    let rotations = ArrayArgument::new("rotations", rotations)?;
    let offsets = ArrayArgument::new("offsets", offsets)?;
    let parents = arguments::parse_parents(parents)?;
    let root = ArrayArgument::optional("root", root)?;
    let order = component_order(scalar_first);
    with_matching_precision!(root.iter().chain([&rotations, &offsets]), numeric => {
        numeric::forward_kinematics(&rotations, &offsets, &parents, root.as_ref(), order)
    })
}

/// Returns the vertices of a mesh, skinned by each pose of `matrices`.
#[pyfunction]
pub fn skin<'py>(
    vertices: &Object<'py>,
    joints: &Object<'py>,
    weights: &Object<'py>,
    matrices: &Object<'py>,
    method: &str,
) -> PyResult<Object<'py>> {
    let vertices = ArrayArgument::new("vertices", vertices)?;
    let joints = ArrayArgument::new("joints", joints)?.require_integers()?;
    let weights = ArrayArgument::new("weights", weights)?;
    let matrices = ArrayArgument::new("matrices", matrices)?;
    let method = arguments::parse_method(method)?;
    with_matching_precision!([&vertices, &weights, &matrices], numeric => {
        numeric::skin(&vertices, &joints, &weights, &matrices, method)
    })
}
