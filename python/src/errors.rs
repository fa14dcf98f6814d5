//! The core's errors as the exceptions that Python users expect.

use std::{fmt::Display, io};

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use quatrack::{Error, Fault, motion};

/// What messages call an option of the program, and what Python calls it.
const SPELLINGS: [(&str, &str); 27] = [
    ("--asset-root DIR", "asset_root="),
    ("--asset-root", "asset_root="),
    ("--columns ", "columns="),
    ("--columns", "columns="),
    ("--drop-reference-pose", "drop_reference_pose()"),
    ("--embed", "embed=True"),
    ("--encoding shift_jis", "encoding=\"shift_jis\""),
    ("--encoding", "encoding="),
    ("--fill-gaps SECONDS", "fill_gaps=SECONDS"),
    ("--input-fps ", "input_fps="),
    ("--input-fps", "input_fps="),
    ("--like", "resample_like()"),
    ("--map", "map="),
    ("--overlap", "overlap=True"),
    ("--pin-feet", "pin_feet=True"),
    ("--print-map", "find_map()"),
    ("--reference-frame", "reference_frame="),
    ("--scale", "scaled()"),
    ("--skeleton FILE", "skeleton="),
    ("--skeleton", "skeleton="),
    ("--time-unit s|ms|us|ns", "time_unit="),
    ("--time-unit", "time_unit="),
    ("--position-channels add", "position_channels=\"add\""),
    ("--translations moving", "translations=\"moving\""),
    ("--to-up", "to_up()"),
    ("--up AXIS", "with_up()"),
    ("--up z", "with_up(\"z\")"),
];

pub fn in_python(message: impl Display) -> String {
    let plain = [("--lowpass", "lowpass"), ("--fps", "fps")];
    // A flag may start the message, and the columns that one suggests must be a string.
    let words = Vec::from_iter(format!(" {message}").split(' ').map(str::to_owned));
    let quoted =
        words.windows(2).map(|pair| match pair[0] == "--columns" && pair[1].contains(",q") {
            true => format!(" \"{}\"", pair[1]),
            false => format!(" {}", pair[1]),
        });
    let spelt = (SPELLINGS.iter().chain(&plain))
        .fold(quoted.collect(), |text: String, (flag, own)| {
            text.replace(&format!(" {flag}"), &format!(" {own}"))
        });
    spelt[1..].to_owned()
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
    let message = in_python(&error);
    match error.kind() {
        motion::ErrorKind::Io(kind) => of_system(kind, message),
        motion::ErrorKind::MissingRate => refuse(message + "; give the rate with input_fps="),
        motion::ErrorKind::Gap
            if !message.contains("fill_gaps") && !message.ends_with("be filled") =>
        {
            refuse(message + "; fill_gaps=SECONDS would interpolate it")
        }
        _ => refuse(message),
    }
}

/// With `errno` where the message has one. Python then chooses the subclass.
fn of_system(kind: io::ErrorKind, message: String) -> PyErr {
    let parts = message.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (os error "));
    match parts.and_then(|(text, number)| Some((number.parse::<i32>().ok()?, text.to_owned()))) {
        // Windows numbers its errors differently.
        Some(arguments) if cfg!(unix) => PyOSError::new_err(arguments),
        _ => io::Error::new(kind, message).into(),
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
