//! Converts the errors of the quatrack library to Python exceptions, and builds the exceptions for
//! invalid arguments.

use std::{fmt::Display, io};

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use quatrack::motion::{self, Remedy, Setting, Value};
use quatrack::{Error, Fault};

/// Formats a remedy in Python syntax, as a keyword argument or a method call.
///
/// A remedy is the setting that an error or a warning suggests, such as `input_fps=30`.
pub fn format_remedy(remedy: &Remedy) -> String {
    let value = match &remedy.value {
        Some(Value::Number(number)) => number.to_string(),
        Some(Value::Word(word)) => format!("{word:?}"),
        None => String::new(),
    };
    let keyword = |name: &str| format!("{name}={value}");
    let method = |name: &str| format!("{name}({value})");
    match remedy.setting {
        Setting::AlignToRest => keyword("align_to_rest"),
        Setting::Animation => method("select_animation"),
        Setting::Name => keyword("name"),
        Setting::AssetRoot => keyword("asset_root"),
        Setting::Columns => keyword("columns"),
        Setting::DropReferencePose => method("drop_reference_pose"),
        Setting::Embed => "embed=True".to_owned(),
        Setting::Encoding => keyword("encoding"),
        Setting::FillGaps => "fill_gaps=SECONDS".to_owned(),
        Setting::FindMap => method("find_map"),
        Setting::Fps => method("resample"),
        Setting::InputFps => keyword("input_fps"),
        Setting::Joints => keyword("joints"),
        Setting::Like => method("resample_like"),
        Setting::Lowpass => keyword("lowpass"),
        Setting::Map => keyword("map"),
        Setting::Offset => keyword("offset"),
        Setting::Overlap => "overlap=True".to_owned(),
        Setting::PinFeet => "pin_feet=True".to_owned(),
        Setting::PositionChannels => keyword("position_channels"),
        Setting::ReferenceFrame => keyword("reference_frame"),
        Setting::Rest => keyword("rest"),
        Setting::RotationOrder => keyword("rotation_order"),
        Setting::Scale => method("scaled"),
        Setting::Skeleton => keyword("skeleton"),
        Setting::TimeUnit => keyword("time_unit"),
        Setting::ToUp => method("to_up"),
        Setting::Translations => keyword("translations"),
        Setting::Unwrap => method("unwrap_angles"),
        Setting::Up => method("with_up"),
        Setting::UpOfPositions => keyword("up"),
    }
}

/// Returns a `ValueError` with this message.
pub fn value_error(message: impl Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

/// Converts an error of the core library to a `MemoryError` or a `ValueError`.
pub fn core_error(error: Error) -> PyErr {
    match error {
        Error::TooLarge { .. } => PyMemoryError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

/// Returns a function that converts a library error about one argument to a Python exception. The
/// message uses the argument's Python `name`, instead of the name that the library uses.
pub fn argument_error(name: &str) -> impl Fn(Error) -> PyErr {
    move |error| match error {
        Error::Invalid { fault, .. } => value_error(format!("`{name}` {fault}")),
        Error::TooLarge { .. } => core_error(error),
        _ => value_error(format!("`{name}`: {error}")),
    }
}

/// Returns a `ValueError` about one element of an array, such as "`q[4, 2]` has length zero".
/// `fault` is the library's description of what is wrong with the element.
pub fn element_error(name: &str, index: &[usize], fault: Fault) -> PyErr {
    match index {
        [] => value_error(format!("`{name}` {fault}")),
        _ => value_error(format!("`{name}{index:?}` {fault}")),
    }
}

/// Converts an error about a motion or a file to an `OSError`, a `MemoryError` or a `ValueError`.
pub fn motion_error(error: motion::Error) -> PyErr {
    let message = error.to_text(&format_remedy);
    match (error.kind(), error.raw_os_error()) {
        // Given an `errno`, Python chooses a subclass of `OSError`, such as `FileNotFoundError`.
        // Windows error codes are not `errno` values. On Windows, the later `Io` arm therefore lets
        // PyO3 choose the subclass from the `io::ErrorKind`.
        (motion::ErrorKind::Io(_), Some(errno)) if cfg!(unix) => {
            PyOSError::new_err((errno, message))
        }
        (motion::ErrorKind::OutOfMemory, _) => PyMemoryError::new_err(message),
        (motion::ErrorKind::Io(kind), _) => io::Error::new(kind, message).into(),
        _ => value_error(message),
    }
}

/// Formats a shape as Python prints a tuple, such as `(3,)` or `(2, 4)`.
pub fn format_shape(shape: &[usize]) -> String {
    let lengths = Vec::from_iter(shape.iter().map(usize::to_string)).join(", ");
    format!("({lengths}{})", if shape.len() == 1 { "," } else { "" })
}

/// Returns a `ValueError` that says that the argument `name` has the wrong shape.
pub fn shape_error(name: &str, shape: &[usize], expected: impl Display) -> PyErr {
    value_error(format!("`{name}` has shape {}, expected {expected}", format_shape(shape)))
}
