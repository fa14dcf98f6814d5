//! The array functions: each reads its arguments, and chooses a precision.

use std::borrow::Cow;

use pyo3::{prelude::*, types::PyTuple};
use quatrack::{FrameRate, Notation, Space, Wrap};

use crate::arguments::{self, Clock, Tracks, choose, is_set, order};
use crate::arrays::{Few, Given, Object, are_single};
use crate::errors::{of_core, refuse};

/// Evaluates `$call` with `numeric` naming the precision that some [`Given`] arguments call for.
macro_rules! in_precision {
    ($all:expr, $numeric:ident => $call:expr) => {
        if are_single($all) {
            use crate::single::numeric as $numeric;
            $call
        } else {
            use crate::double::numeric as $numeric;
            $call
        }
    };
}

#[pyfunction]
pub fn as_floats<'py>(name: String, x: &Object<'py>) -> PyResult<Object<'py>> {
    let x = Given::new(name, x)?;
    in_precision!([&x], numeric => Ok(x.typed::<numeric::Real>()?.into_object()))
}

/// An element-wise operation. `names` replaces those of its arguments.
#[pyfunction]
#[pyo3(signature = (operation, arguments, scalar_first, out, names=None))]
pub fn apply<'py>(
    operation: &str,
    arguments: &Bound<'py, PyTuple>,
    #[pyo3(from_py_with = is_set)] scalar_first: bool,
    out: &Object<'py>,
    names: Option<Vec<String>>,
) -> PyResult<Object<'py>> {
    let usual: &[&str] = match operation {
        "power" => &["q", "n"],
        "rotate" => &["q", "v"],
        "aim_ik" => &["sight", "target", "pole"],
        "two_bone_ik" => &["limb", "target", "pole"],
        _ if arguments.len() == 1 => &["q"],
        _ => &["a", "b", "t"],
    };
    let mut given = Few::new();
    let mut names = names.into_iter().flatten();
    for (value, &usual) in arguments.iter().zip(usual) {
        given.push(Given::new(names.next().map_or(Cow::Borrowed(usual), Cow::Owned), &value)?);
    }
    in_precision!(&given, numeric => numeric::apply(operation, &given, order(scalar_first), out))
}

/// From one notation to another. `seq` and `degrees` are for whichever has angles.
#[pyfunction]
pub fn convert<'py>(
    argument: (String, Object<'py>),
    source: &str,
    target: &str,
    seq: &str,
    #[pyo3(from_py_with = is_set)] degrees: bool,
    out: &Object<'py>,
) -> PyResult<Object<'py>> {
    let x = Given::new(argument.0, &argument.1)?;
    let source = arguments::notation(source, seq, degrees)?;
    let target = arguments::notation(target, seq, degrees)?;
    in_precision!([&x], numeric => numeric::convert(&x, source, target, out))
}

#[pyfunction]
pub fn mean<'py>(
    q: &Object<'py>,
    weights: &Object<'py>,
    axes: Vec<isize>,
    #[pyo3(from_py_with = is_set)] scalar_first: bool,
) -> PyResult<Object<'py>> {
    let q = Given::new("q", q)?;
    let weights = Given::optional("weights", weights)?;
    in_precision!([&q], numeric => numeric::mean(&q, weights.as_ref(), &axes, order(scalar_first)))
}

/// An array with its name, its notation unless it is `"linear"`, and its axis of time.
type Keys<'py> = (String, Object<'py>, String, isize);

fn tracks((name, x, word, axis): Keys) -> PyResult<Tracks> {
    let notation = (word != "linear").then(|| arguments::notation(&word, "", false)).transpose()?;
    Ok(Tracks { given: Given::new(name, &x)?, notation, axis })
}

#[pyfunction]
pub fn resample<'py>(
    keys: Keys<'py>,
    fps: &Object,
    new_fps: &Object,
    method: &str,
    lowpass: (String, Object),
) -> PyResult<Object<'py>> {
    let x = tracks(keys)?;
    let method = arguments::method(method)?;
    let rates = [arguments::rate("fps", fps)?, arguments::rate("new_fps", new_fps)?];
    let cutoff = arguments::lowpass(&lowpass.0, &lowpass.1)?.cutoff(rates[0], rates[1]);
    in_precision!([&x.given], numeric => numeric::resample(&x, rates, method, cutoff))
}

#[pyfunction]
pub fn interpolate<'py>(
    keys: Keys<'py>,
    times: &Object,
    new_times: &Object,
    method: &str,
    max_gap: f64,
    outside: &str,
) -> PyResult<Object<'py>> {
    let rules =
        [("raise", Wrap::Error), ("clamp", Wrap::Clamp), ("loop", Wrap::Loop), ("nan", Wrap::Nan)];
    let x = tracks(keys)?;
    let method = arguments::method(method)?;
    let wrap = choose("outside", outside, &rules)?;
    let clock = Clock::of_times(times)?;
    let new_times = Given::new("new_times", new_times)?.to_list()?;
    in_precision!([&x.given], numeric => numeric::interpolate(&x, &clock, &new_times, method, (wrap, max_gap)))
}

#[pyfunction]
pub fn fill_gaps<'py>(
    keys: Keys<'py>,
    times: &Object,
    method: &str,
    max_gap: f64,
) -> PyResult<Object<'py>> {
    let x = tracks(keys)?;
    let method = arguments::method(method)?;
    let clock = if times.is_none() {
        Clock::Rate(FrameRate::whole(1).map_err(of_core)?)
    } else {
        Clock::of_times(times)?
    };
    in_precision!([&x.given], numeric => numeric::fill_gaps(&x, &clock, method, max_gap))
}

#[pyfunction]
pub fn unflip<'py>(q: &Object<'py>, axis: isize) -> PyResult<Object<'py>> {
    let q = Tracks { given: Given::new("q", q)?, notation: Some(Notation::Xyzw), axis };
    in_precision!([&q.given], numeric => numeric::unflip(&q))
}

fn clock_and_space(fps: &Object, times: &Object, frame: &str) -> PyResult<(Clock, Space)> {
    let clock = match (arguments::optional_rate("fps", fps)?, times.is_none()) {
        (Some(rate), true) => Clock::Rate(rate),
        (None, false) => Clock::of_times(times)?,
        _ => return Err(refuse("give either `fps` or `times`")),
    };
    let spaces = [("world", Space::World), ("local", Space::Local), ("body", Space::Local)];
    Ok((clock, choose("frame", frame, &spaces)?))
}

#[pyfunction]
pub fn angular_velocity<'py>(
    keys: Keys<'py>,
    fps: &Object,
    times: &Object,
    frame: &str,
) -> PyResult<Object<'py>> {
    let q = tracks(keys)?;
    let (clock, space) = clock_and_space(fps, times, frame)?;
    in_precision!([&q.given], numeric => numeric::angular_velocity(&q, &clock, space))
}

/// The notation in `keys` is that of `start` and the result.
#[pyfunction]
pub fn integrate<'py>(
    keys: Keys<'py>,
    start: &Object<'py>,
    fps: &Object,
    times: &Object,
    frame: &str,
) -> PyResult<Object<'py>> {
    let omega = tracks(keys)?;
    let (clock, space) = clock_and_space(fps, times, frame)?;
    let start = Given::optional("start", start)?;
    let all = start.iter().chain([&omega.given]);
    in_precision!(all, numeric => numeric::integrate(&omega, start.as_ref(), &clock, space))
}

#[pyfunction]
pub fn forward_kinematics<'py>(
    rotations: &Object<'py>,
    offsets: &Object<'py>,
    parents: &Object<'py>,
    root: &Object<'py>,
    #[pyo3(from_py_with = is_set)] scalar_first: bool,
) -> PyResult<(Object<'py>, Object<'py>)> {
    let rotations = Given::new("rotations", rotations)?;
    let offsets = Given::new("offsets", offsets)?;
    let parents = arguments::parents(parents)?;
    let root = Given::optional("root", root)?;
    in_precision!(root.iter().chain([&rotations, &offsets]), numeric => {
        numeric::forward_kinematics(&rotations, &offsets, &parents, root.as_ref(), order(scalar_first))
    })
}

#[pyfunction]
pub fn skin<'py>(
    vertices: &Object<'py>,
    joints: &Object<'py>,
    weights: &Object<'py>,
    matrices: &Object<'py>,
    method: &str,
) -> PyResult<Object<'py>> {
    let vertices = Given::new("vertices", vertices)?;
    let joints = Given::new("joints", joints)?.whole()?;
    let weights = Given::new("weights", weights)?;
    let matrices = Given::new("matrices", matrices)?;
    let method = arguments::method(method)?;
    in_precision!([&vertices, &weights, &matrices], numeric => {
        numeric::skin(&vertices, &joints, &weights, &matrices, method)
    })
}
