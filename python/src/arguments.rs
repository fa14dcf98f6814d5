//! The core's names, rates and indices, from the words and numbers that Python gives.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use quatrack::{
    AngleUnit, Axis, EulerAxes, EulerOrder, FrameRate, Lowpass, Notation, ResampleOptions,
};

use crate::arrays::Given;
use crate::errors::{about, refuse, tuple};
use crate::memory::collected;

/// The value that `word` names among `choices`.
pub fn choose<T: Copy>(name: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word));
    found.map(|choice| choice.1).ok_or_else(|| {
        let words = Vec::from_iter(choices.iter().map(|choice| format!("{:?}", choice.0)));
        refuse(format!("`{name}` is {word:?}, expected one of {}", words.join(", ")))
    })
}

/// A flag, by Python's own idea of truth.
pub fn is_set(flag: &Bound<PyAny>) -> PyResult<bool> {
    flag.is_truthy()
}

/// One of the core's methods. Python's habit of `_` for `-` is allowed.
pub fn method<T: std::str::FromStr<Err = quatrack::Error>>(word: &str) -> PyResult<T> {
    word.replace('_', "-").parse().map_err(about("method"))
}

/// The text of a number or a string. That of a `float32` or a `Fraction` is more exact than its value.
fn numeral(name: &str, value: &Bound<PyAny>) -> PyResult<String> {
    let text = value.str()?.to_string();
    let class = value.get_type().name()?;
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || b"./".contains(&byte));
    match value.extract::<f64>() {
        _ if value.is_instance_of::<PyString>() => Ok(text),
        Ok(_) if is_plain => Ok(text),
        // `lowpass=True` must not mean one hertz.
        Ok(number) if text != "True" && text != "False" => Ok(number.to_string()),
        _ => Err(PyTypeError::new_err(format!("`{name}` must be a number, not {class}"))),
    }
}

pub fn rate(name: &str, value: &Bound<PyAny>) -> PyResult<FrameRate> {
    numeral(name, value)?.parse().map_err(about(name))
}

pub fn optional_rate(name: &str, value: &Bound<PyAny>) -> PyResult<Option<FrameRate>> {
    (!value.is_none()).then(|| rate(name, value)).transpose()
}

pub fn lowpass(name: &str, value: &Bound<PyAny>) -> PyResult<Lowpass> {
    if value.is_none() {
        Ok(Lowpass::Off)
    } else {
        numeral(name, value)?.parse().map_err(about(name))
    }
}

pub fn resample_options(word: &str, cutoff: &Bound<PyAny>) -> PyResult<ResampleOptions> {
    let options = ResampleOptions::default().interpolation(method(word)?);
    Ok(options.lowpass(lowpass("lowpass", cutoff)?))
}

pub fn axis(name: &str, word: &str) -> PyResult<Axis> {
    choose(name, word, &[("x", Axis::X), ("y", Axis::Y), ("z", Axis::Z)])
}

/// Three of `x y z` in either case, of which no two neighbours are alike.
pub fn euler_axes(letters: &str) -> Option<EulerAxes> {
    let axis =
        |letter: u8| Axis::ALL.get(usize::from(letter.to_ascii_lowercase().checked_sub(b'x')?));
    let &[first, second, third] = letters.as_bytes() else { return None };
    EulerAxes::from_axes([*axis(first)?, *axis(second)?, *axis(third)?])
}

fn euler_order(seq: &str) -> PyResult<EulerOrder> {
    match euler_axes(seq) {
        Some(axes) if seq.bytes().all(|own| own.is_ascii_uppercase()) => {
            Ok(EulerOrder::Intrinsic(axes))
        }
        Some(axes) if seq.bytes().all(|own| own.is_ascii_lowercase()) => {
            Ok(EulerOrder::Extrinsic(axes))
        }
        _ => Err(refuse(format!(
            "`seq` is {seq:?}, expected three axes with no two neighbours alike: upper case for \
             intrinsic turns, as in \"ZXY\", or lower case for extrinsic ones"
        ))),
    }
}

/// `word` is one of the package's own, and never a user's.
pub fn notation(word: &str, seq: &str, degrees: bool) -> PyResult<Notation> {
    let unit = if degrees { AngleUnit::Degrees } else { AngleUnit::Radians };
    match word {
        "xyzw" => Ok(Notation::Xyzw),
        "wxyz" => Ok(Notation::Wxyz),
        "matrix" => Ok(Notation::Matrix),
        "columns" => Ok(Notation::TwoColumns),
        "rows" => Ok(Notation::TwoRows),
        "rotvec" => Ok(Notation::RotationVector(unit)),
        "euler" => Ok(Notation::Euler(euler_order(seq)?, unit)),
        _ => Err(refuse(format!("unknown notation {word:?}"))),
    }
}

pub fn order(scalar_first: bool) -> Notation {
    if scalar_first { Notation::Wxyz } else { Notation::Xyzw }
}

/// The last axes of an array of rotations.
pub fn tail(notation: Notation) -> &'static [usize] {
    match notation.width() {
        3 => &[3],
        4 => &[4],
        6 => &[6],
        _ => &[3, 3],
    }
}

/// Each joint's parent, from indices in which a root has -1.
pub fn parents(value: &Bound<PyAny>) -> PyResult<Vec<Option<usize>>> {
    let indices: Vec<i64> = Given::new("parents", value)?.whole()?.to_list()?;
    let parent = |(joint, &index): (usize, &i64)| match usize::try_from(index) {
        Ok(parent) if parent < indices.len() && parent != joint => Ok(Some(parent)),
        _ if index == -1 => Ok(None),
        _ => Err(refuse(format!(
            "`parents[{joint}]` is {index}, expected another of the {} joints, or -1 for a root",
            indices.len()
        ))),
    };
    indices.iter().enumerate().map(parent).collect()
}

pub fn only_root(parents: impl Iterator<Item = Option<usize>>) -> PyResult<usize> {
    match Vec::from_iter(parents.enumerate().filter(|joint| joint.1.is_none()))[..] {
        [(root, _)] => Ok(root),
        ref roots => {
            Err(refuse(format!("`root` places one root, but `parents` has {}", roots.len())))
        }
    }
}

/// An axis as NumPy counts them, which must be among the first `count`.
pub fn leading_axis(array: &Given, axis: isize, count: usize) -> PyResult<usize> {
    let place = usize::try_from(axis).ok().or(array.shape().len().checked_add_signed(axis));
    if let Some(place) = place.filter(|&place| place < count) {
        return Ok(place);
    }
    let name = &array.name;
    let shape = tuple(array.shape());
    let message =
        format!("`axis` is {axis}, but `{name}` of shape {shape} has {count} leading axes");
    let class = array.py().import("numpy.exceptions")?.getattr("AxisError")?;
    Err(PyErr::from_value(class.call1((message,))?))
}

/// When an array's frames are.
pub enum Clock {
    Rate(FrameRate),
    Times(Vec<f64>),
}

impl Clock {
    pub fn of_times(times: &Bound<PyAny>) -> PyResult<Self> {
        Given::new("times", times)?.to_list().map(Self::Times)
    }

    /// `name` is that of the array.
    pub fn times(&self, frame_count: usize, name: &str) -> PyResult<Vec<f64>> {
        match self {
            Self::Rate(rate) => collected((0..frame_count).map(|frame| rate.time_of(frame))),
            Self::Times(times) if times.len() == frame_count => collected(times.iter().copied()),
            Self::Times(times) => Err(refuse(format!(
                "`times` has length {}, but `{name}` has {frame_count} frames",
                times.len()
            ))),
        }
    }
}

/// An array of keys: rotations in a notation, or else plain numbers.
pub struct Tracks<'py> {
    pub given: Given<'py>,
    pub notation: Option<Notation>,
    pub axis: isize,
}
