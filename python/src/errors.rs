//! The core's errors as the exceptions that Python users expect.

use std::{fmt::Display, io};

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use quatrack::motion::{self, Remedy, Setting, Value};
use quatrack::{Error, Fault};

/// Spells a remedy as a keyword argument or a method.
pub fn spell(remedy: &Remedy) -> String {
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

pub fn refuse(message: impl Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

pub fn of_core(error: Error) -> PyErr {
    match error {
        Error::TooLarge { .. } => PyMemoryError::new_err(error.to_string()),
        _ => refuse(error),
    }
}

/// For an error about one argument, whatever the core calls it.
pub fn about(name: &str) -> impl Fn(Error) -> PyErr {
    move |error| match error {
        Error::Invalid { fault, .. } => refuse(format!("`{name}` {fault}")),
        Error::TooLarge { .. } => of_core(error),
        _ => refuse(format!("`{name}`: {error}")),
    }
}

pub fn at(name: &str, index: &[usize], fault: Fault) -> PyErr {
    match index {
        [] => refuse(format!("`{name}` {fault}")),
        _ => refuse(format!("`{name}{index:?}` {fault}")),
    }
}

pub fn of_motion(error: motion::Error) -> PyErr {
    let message = error.to_text(&spell);
    match (error.kind(), error.raw_os_error()) {
        // Python chooses the subclass by `errno`, which Windows numbers differently.
        (motion::ErrorKind::Io(_), Some(errno)) if cfg!(unix) => {
            PyOSError::new_err((errno, message))
        }
        (motion::ErrorKind::OutOfMemory, _) => PyMemoryError::new_err(message),
        (motion::ErrorKind::Io(kind), _) => io::Error::new(kind, message).into(),
        _ => refuse(message),
    }
}

/// A shape as Python prints it.
pub fn tuple(shape: &[usize]) -> String {
    let items = Vec::from_iter(shape.iter().map(usize::to_string)).join(", ");
    format!("({items}{})", if shape.len() == 1 { "," } else { "" })
}

pub fn wrong_shape(name: &str, found: &[usize], expected: impl Display) -> PyErr {
    refuse(format!("`{name}` has shape {}, expected {expected}", tuple(found)))
}
