//! Parses the Python arguments that are not bulk data, such as option names, frame rates, axes and
//! parent indices, into the types of the quatrack library.
//!
//! A parameter called `name` is the argument's name in Python, which error messages quote.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use quatrack::{
    AngleUnit, Axis, EulerAxes, EulerOrder, FrameRate, Lowpass, Notation, ResampleOptions,
};

use crate::allocation::try_collect;
use crate::arrays::ArrayArgument;
use crate::errors::{argument_error, format_shape, value_error};

/// Returns the value whose label in `choices` matches `text`, ignoring case.
pub fn parse_choice<T: Copy>(name: &str, text: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let choice = choices.iter().find(|(label, _)| label.eq_ignore_ascii_case(text));
    choice.map(|&(_, value)| value).ok_or_else(|| {
        let labels = Vec::from_iter(choices.iter().map(|(label, _)| format!("{label:?}")));
        value_error(format!("`{name}` is {text:?}, expected one of {}", labels.join(", ")))
    })
}

/// Reads a flag as Python's `bool()` would, so that values such as `1` and `None` are accepted.
pub fn is_truthy(flag: &Bound<PyAny>) -> PyResult<bool> {
    flag.is_truthy()
}

/// Parses the name of an interpolation or skinning method. It may have `_` in place of `-`.
pub fn parse_method<T: std::str::FromStr<Err = quatrack::Error>>(text: &str) -> PyResult<T> {
    text.replace('_', "-").parse().map_err(argument_error("method"))
}

/// Returns a number or a string as text for the library to parse.
///
/// A number is converted with Python's `str()` where possible, because that text is closer to what
/// the user meant than the `f64` value. For example, `Fraction(30000, 1001)` becomes `30000/1001`,
/// and `float32(29.97)` becomes `29.97` instead of `29.969999313354492`.
fn number_text(name: &str, value: &Bound<PyAny>) -> PyResult<String> {
    let text = value.str()?.to_string();
    let type_name = value.get_type().name()?;
    let is_decimal_or_fraction =
        text.bytes().all(|byte| byte.is_ascii_digit() || b"./".contains(&byte));
    match value.extract::<f64>() {
        _ if value.is_instance_of::<PyString>() => Ok(text),
        Ok(_) if is_decimal_or_fraction => Ok(text),
        // Booleans are rejected, so that `lowpass=True` does not mean one hertz.
        Ok(number) if text != "True" && text != "False" => Ok(number.to_string()),
        _ => Err(PyTypeError::new_err(format!("`{name}` must be a number, not {type_name}"))),
    }
}

/// Parses a frame rate from a number or a string.
pub fn parse_rate(name: &str, value: &Bound<PyAny>) -> PyResult<FrameRate> {
    number_text(name, value)?.parse().map_err(argument_error(name))
}

/// Parses a frame rate that may be `None`.
pub fn parse_optional_rate(name: &str, value: &Bound<PyAny>) -> PyResult<Option<FrameRate>> {
    (!value.is_none()).then(|| parse_rate(name, value)).transpose()
}

/// Parses a low-pass setting, which is `None`, `"auto"` or a cutoff in hertz.
pub fn parse_lowpass(name: &str, value: &Bound<PyAny>) -> PyResult<Lowpass> {
    if value.is_none() {
        Ok(Lowpass::Off)
    } else {
        number_text(name, value)?.parse().map_err(argument_error(name))
    }
}

/// Parses the arguments `method` and `lowpass` of a Python call that resamples.
pub fn parse_resample_options(method: &str, lowpass: &Bound<PyAny>) -> PyResult<ResampleOptions> {
    let options = ResampleOptions::default().interpolation(parse_method(method)?);
    Ok(options.lowpass(parse_lowpass("lowpass", lowpass)?))
}

/// Parses the name of a coordinate axis.
pub fn parse_axis(name: &str, text: &str) -> PyResult<Axis> {
    parse_choice(name, text, &[("x", Axis::X), ("y", Axis::Y), ("z", Axis::Z)])
}

/// Parses three axis letters such as `ZXY`, ignoring case. Consecutive axes must differ.
pub fn parse_euler_axes(letters: &str) -> Option<EulerAxes> {
    let axis = |letter: u8| {
        let index = letter.to_ascii_lowercase().checked_sub(b'x')?;
        Axis::ALL.get(usize::from(index))
    };
    let &[first, second, third] = letters.as_bytes() else { return None };
    EulerAxes::from_axes([*axis(first)?, *axis(second)?, *axis(third)?])
}

/// Parses an Euler sequence as SciPy does: upper case is intrinsic, and lower case is extrinsic.
fn parse_euler_order(seq: &str) -> PyResult<EulerOrder> {
    match parse_euler_axes(seq) {
        Some(axes) if seq.bytes().all(|letter| letter.is_ascii_uppercase()) => {
            Ok(EulerOrder::Intrinsic(axes))
        }
        Some(axes) if seq.bytes().all(|letter| letter.is_ascii_lowercase()) => {
            Ok(EulerOrder::Extrinsic(axes))
        }
        _ => Err(value_error(format!(
            "`seq` is {seq:?}, expected three axis letters with no letter twice in a row; use \
             upper case for intrinsic rotations, as in \"ZXY\", or lower case for extrinsic ones"
        ))),
    }
}

/// Parses the name of a notation, which is a way to store a rotation as numbers.
///
/// The Python package chooses `notation`, so it never comes directly from a user. `seq` has the
/// axis letters of Euler angles. `degrees` applies only to Euler angles and rotation vectors.
pub fn parse_notation(notation: &str, seq: &str, degrees: bool) -> PyResult<Notation> {
    let unit = if degrees { AngleUnit::Degrees } else { AngleUnit::Radians };
    match notation {
        "xyzw" => Ok(Notation::Xyzw),
        "wxyz" => Ok(Notation::Wxyz),
        "matrix" => Ok(Notation::Matrix),
        "columns" => Ok(Notation::TwoColumns),
        "rows" => Ok(Notation::TwoRows),
        "rotvec" => Ok(Notation::RotationVector(unit)),
        "euler" => Ok(Notation::Euler(parse_euler_order(seq)?, unit)),
        _ => Err(value_error(format!("unknown notation {notation:?}"))),
    }
}

/// Returns the quaternion notation that the argument `scalar_first` selects.
pub fn component_order(scalar_first: bool) -> Notation {
    if scalar_first { Notation::Wxyz } else { Notation::Xyzw }
}

/// Returns the shape of one rotation in this notation. These are an array's last axes.
pub fn rotation_shape(notation: Notation) -> &'static [usize] {
    match notation.width() {
        3 => &[3],
        4 => &[4],
        6 => &[6],
        _ => &[3, 3],
    }
}

/// Parses an array with the index of each joint's parent, in which a root has -1.
pub fn parse_parents(value: &Bound<PyAny>) -> PyResult<Vec<Option<usize>>> {
    let indices: Vec<i64> =
        ArrayArgument::new("parents", value)?.require_integers()?.to_vec_1d()?;
    let parent = |(joint, &index): (usize, &i64)| match usize::try_from(index) {
        Ok(parent) if parent < indices.len() && parent != joint => Ok(Some(parent)),
        _ if index == -1 => Ok(None),
        _ => Err(value_error(format!(
            "`parents[{joint}]` is {index}, expected -1 for a root, or the index of a different \
             joint, below {}",
            indices.len()
        ))),
    };
    indices.iter().enumerate().map(parent).collect()
}

/// Returns the index of the root joint, whose position the Python argument `root` sets. Fails
/// unless exactly one joint has no parent.
pub fn find_only_root(parents: impl Iterator<Item = Option<usize>>) -> PyResult<usize> {
    let roots = Vec::from_iter(parents.enumerate().filter(|(_, parent)| parent.is_none()));
    match roots[..] {
        [(root, _)] => Ok(root),
        _ => Err(value_error(format!(
            "`root` is the position of a single root joint, but `parents` has {} roots",
            roots.len()
        ))),
    }
}

/// Converts a NumPy axis number, which may be negative, to an index into the shape of `array`.
///
/// Raises NumPy's `AxisError` unless the axis is one of the first `leading_count` axes. These
/// leading axes exclude the last ones, which contain the components of a quaternion or a vector.
pub fn resolve_leading_axis(
    array: &ArrayArgument,
    axis: isize,
    leading_count: usize,
) -> PyResult<usize> {
    let index = usize::try_from(axis).ok().or(array.shape().len().checked_add_signed(axis));
    if let Some(index) = index.filter(|&index| index < leading_count) {
        return Ok(index);
    }

    let name = &array.name;
    let shape = format_shape(array.shape());
    let message =
        format!("`axis` is {axis}, but `{name}` of shape {shape} has {leading_count} leading axes");
    let axis_error = array.py().import("numpy.exceptions")?.getattr("AxisError")?;
    Err(PyErr::from_value(axis_error.call1((message,))?))
}

/// The timing of the frames of a time series.
pub enum FrameTimes {
    /// The frames are evenly spaced at this rate, starting at 0 seconds.
    Rate(FrameRate),
    /// Each frame has its own time, in seconds.
    Times(Vec<f64>),
}

impl FrameTimes {
    /// Reads the argument `times`, which must be one-dimensional.
    pub fn from_array(times: &Bound<PyAny>) -> PyResult<Self> {
        ArrayArgument::new("times", times)?.to_vec_1d().map(Self::Times)
    }

    /// Returns the time of each frame in seconds. Fails unless there are `frame_count` times.
    /// `name` is the name of the argument that contains the frames.
    pub fn to_seconds(&self, frame_count: usize, name: &str) -> PyResult<Vec<f64>> {
        match self {
            Self::Rate(rate) => try_collect((0..frame_count).map(|frame| rate.time_of(frame))),
            Self::Times(times) if times.len() == frame_count => try_collect(times.iter().copied()),
            Self::Times(times) => Err(value_error(format!(
                "`times` has length {}, but `{name}` has {frame_count} frames",
                times.len()
            ))),
        }
    }
}

/// An array argument that is a time series of rotations or of plain numbers.
pub struct SeriesArgument<'py> {
    pub array: ArrayArgument<'py>,
    /// The way in which the rotations are stored, or `None` for plain numbers.
    pub notation: Option<Notation>,
    /// The time axis as the user gave it. A negative number counts from the end.
    pub axis: isize,
}
